/* Whether AVX2 can run. __builtin_cpu_supports needs a library that not every toolchain links. */
#ifndef PYRES_CPU_H
#define PYRES_CPU_H

#if defined(__x86_64__) || defined(_M_X64)
enum { PYRES_EAX, PYRES_EBX, PYRES_ECX, PYRES_EDX };

#ifdef __x86_64__ /* GCC and Clang. On Windows they define _M_X64 too, but refuse _xgetbv. */
static void pyres_cpuid(int *info, int leaf) {
    __asm__("cpuid"
            : "=a"(info[PYRES_EAX]), "=b"(info[PYRES_EBX]), "=c"(info[PYRES_ECX]),
              "=d"(info[PYRES_EDX])
            : "a"(leaf), "c"(0));
}

static unsigned pyres_saved_registers(void) {
    unsigned low;
    /* Volatile, so that it is not run ahead of the test that it exists. */
    __asm__ volatile("xgetbv" : "=a"(low) : "c"(0) : "edx");
    return low;
}
#else
#include <immintrin.h>
#include <intrin.h>
static void pyres_cpuid(int *info, int leaf) { __cpuidex(info, leaf, 0); }
static unsigned pyres_saved_registers(void) { return (unsigned)_xgetbv(0); }
#endif

static int pyres_has_avx2(void) {
    const int xgetbv_and_avx = 1 << 27 | 1 << 28, avx2 = 1 << 5;
    const unsigned wide_registers = 1 << 1 | 1 << 2;
    int info[4];
    pyres_cpuid(info, 0);
    if (info[PYRES_EAX] < 7) return 0;
    pyres_cpuid(info, 1);
    if ((info[PYRES_ECX] & xgetbv_and_avx) != xgetbv_and_avx) return 0;
    /* The system must also save the wide registers when it switches threads. */
    if ((pyres_saved_registers() & wide_registers) != wide_registers) return 0;
    pyres_cpuid(info, 7);
    return (info[PYRES_EBX] & avx2) != 0;
}
#else
static int pyres_has_avx2(void) { return 0; }
#endif

#endif
