/* `lanes`: WIDTH doubles that advance together, one independent case in each.
 *
 * Every operation rounds exactly as its scalar form does, so no result depends on WIDTH.
 * A comparison gives a mask, which only `only`, `unless`, `either`, `choose`, `count`,
 * `any_of` and `bits_of` may read.
 *
 * Each name here has a prefix, since system headers use the short ones. lanes.pxd drops it.
 */
#ifndef PYRES_LANES_H
#define PYRES_LANES_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#if defined(_MSC_VER) && !defined(__clang__)
#define PYRES_INLINE static __forceinline
#define PYRES_STRUCT_VECTORS
#else
#define PYRES_INLINE static inline __attribute__((always_inline))
#endif

/* Define an operation by the expression of its result. */
#define PYRES_OF_ONE(name, result) \
    PYRES_INLINE pyres_lanes name(pyres_lanes a) { return result; }
#define PYRES_OF_TWO(name, result) \
    PYRES_INLINE pyres_lanes name(pyres_lanes a, pyres_lanes b) { return result; }
#define PYRES_CHOOSE(result)                                                                \
    PYRES_INLINE pyres_lanes pyres_choose(pyres_lanes mask, pyres_lanes a, pyres_lanes b) { \
        return result;                                                                      \
    }
#define PYRES_GATHER(result) \
    PYRES_INLINE pyres_lanes pyres_gather(const double *p, const ptrdiff_t *at) { return result; }

#if defined(__x86_64__) || defined(_M_X64)
#include <immintrin.h>
#ifdef __AVX2__
#define PYRES_WIDTH 4
#define PYRES_X86(name) _mm256_##name
typedef __m256d pyres_lanes;
PYRES_OF_TWO(pyres_below, _mm256_cmp_pd(a, b, _CMP_LT_OQ))
PYRES_OF_TWO(pyres_at_most, _mm256_cmp_pd(a, b, _CMP_LE_OQ))
PYRES_CHOOSE(_mm256_blendv_pd(b, a, mask))
PYRES_GATHER(_mm256_setr_pd(p[at[0]], p[at[1]], p[at[2]], p[at[3]]))
#else
#define PYRES_WIDTH 2
#define PYRES_X86(name) _mm_##name
typedef __m128d pyres_lanes;
PYRES_OF_TWO(pyres_below, _mm_cmplt_pd(a, b))
PYRES_OF_TWO(pyres_at_most, _mm_cmple_pd(a, b))
PYRES_CHOOSE(_mm_or_pd(_mm_and_pd(mask, a), _mm_andnot_pd(mask, b)))
PYRES_GATHER(_mm_setr_pd(p[at[0]], p[at[1]]))
#endif
PYRES_INLINE pyres_lanes pyres_splat(double value) { return PYRES_X86(set1_pd)(value); }
PYRES_INLINE pyres_lanes pyres_load(const double *p) { return PYRES_X86(loadu_pd)(p); }
PYRES_INLINE void pyres_store(double *p, pyres_lanes a) { PYRES_X86(storeu_pd)(p, a); }
PYRES_INLINE int pyres_bits_of(pyres_lanes mask) { return PYRES_X86(movemask_pd)(mask); }
PYRES_OF_ONE(pyres_root, PYRES_X86(sqrt_pd)(a))
PYRES_OF_TWO(pyres_lesser, PYRES_X86(min_pd)(a, b))
PYRES_OF_TWO(pyres_greater, PYRES_X86(max_pd)(a, b))
PYRES_OF_TWO(pyres_only, PYRES_X86(and_pd)(a, b))
PYRES_OF_TWO(pyres_unless, PYRES_X86(andnot_pd)(a, b))
PYRES_OF_TWO(pyres_either, PYRES_X86(or_pd)(a, b))
#define PYRES_PREFETCH(p) _mm_prefetch(p, _MM_HINT_T1)

#ifdef PYRES_STRUCT_VECTORS /* which have no arithmetic of their own */
#ifndef __cplusplus
#error "MSVC must compile the kernels as C++, as setup.py has it do."
#endif
#define PYRES_OPERATOR(symbol, name)                                    \
    PYRES_OF_TWO(operator symbol, PYRES_X86(name)(a, b))                \
    PYRES_INLINE pyres_lanes operator symbol(pyres_lanes a, double b) { \
        return a symbol pyres_splat(b);                                 \
    }                                                                   \
    PYRES_INLINE pyres_lanes operator symbol(double a, pyres_lanes b) { \
        return pyres_splat(a) symbol b;                                 \
    }
PYRES_OPERATOR(+, add_pd)
PYRES_OPERATOR(-, sub_pd)
PYRES_OPERATOR(*, mul_pd)
PYRES_OPERATOR(/, div_pd)
#endif

#elif defined(__aarch64__)
#include <arm_neon.h>
#define PYRES_WIDTH 2
#define PYRES_BITS vreinterpretq_u64_f64
#define PYRES_LANES vreinterpretq_f64_u64
typedef float64x2_t pyres_lanes;
PYRES_INLINE pyres_lanes pyres_splat(double value) { return vdupq_n_f64(value); }
PYRES_INLINE pyres_lanes pyres_load(const double *p) { return vld1q_f64(p); }
PYRES_INLINE void pyres_store(double *p, pyres_lanes a) { vst1q_f64(p, a); }
PYRES_INLINE int pyres_bits_of(pyres_lanes mask) {
    uint64x2_t bits = PYRES_BITS(mask);
    return (int)((vgetq_lane_u64(bits, 0) & 1) | (vgetq_lane_u64(bits, 1) & 2));
}
PYRES_GATHER(vcombine_f64(vld1_f64(p + at[0]), vld1_f64(p + at[1])))
PYRES_CHOOSE(vbslq_f64(PYRES_BITS(mask), a, b))
PYRES_OF_ONE(pyres_root, vsqrtq_f64(a))
PYRES_OF_TWO(pyres_below, PYRES_LANES(vcltq_f64(a, b)))
PYRES_OF_TWO(pyres_at_most, PYRES_LANES(vcleq_f64(a, b)))
PYRES_OF_TWO(pyres_only, PYRES_LANES(vandq_u64(PYRES_BITS(a), PYRES_BITS(b))))
PYRES_OF_TWO(pyres_unless, PYRES_LANES(vbicq_u64(PYRES_BITS(b), PYRES_BITS(a))))
PYRES_OF_TWO(pyres_either, PYRES_LANES(vorrq_u64(PYRES_BITS(a), PYRES_BITS(b))))
/* Not vminq and vmaxq, which treat NaN and signed zero unlike x86. */
PYRES_OF_TWO(pyres_lesser, pyres_choose(pyres_below(a, b), a, b))
PYRES_OF_TWO(pyres_greater, pyres_choose(pyres_below(b, a), a, b))
#define PYRES_PREFETCH(p) __builtin_prefetch(p, 0, 2)

#else
#define PYRES_WIDTH 1
typedef double pyres_lanes;
PYRES_INLINE pyres_lanes pyres_splat(double value) { return value; }
PYRES_INLINE pyres_lanes pyres_load(const double *p) { return *p; }
PYRES_INLINE void pyres_store(double *p, pyres_lanes a) { *p = a; }
PYRES_INLINE int pyres_bits_of(pyres_lanes mask) { return mask != 0; }
PYRES_GATHER(p[at[0]])
PYRES_CHOOSE(mask != 0 ? a : b)
PYRES_OF_ONE(pyres_root, sqrt(a))
PYRES_OF_TWO(pyres_below, a < b ? 1.0 : 0.0)
PYRES_OF_TWO(pyres_at_most, a <= b ? 1.0 : 0.0)
PYRES_OF_TWO(pyres_only, pyres_choose(a, b, 0.0))
PYRES_OF_TWO(pyres_unless, pyres_choose(a, 0.0, b))
PYRES_OF_TWO(pyres_either, pyres_choose(a, 1.0, b))
PYRES_OF_TWO(pyres_lesser, a < b ? a : b)
PYRES_OF_TWO(pyres_greater, a > b ? a : b)
#define PYRES_PREFETCH(p) (void)(p)
#endif

PYRES_INLINE int pyres_any_of(pyres_lanes mask) { return pyres_bits_of(mask) != 0; }

/* The sum is taken in integers, as C allows no pointer beyond the end of its array. */
PYRES_INLINE void pyres_prefetch(const double *p, size_t doubles_ahead) {
    PYRES_PREFETCH((const char *)((uintptr_t)p + doubles_ahead * sizeof(double)));
}

#define PYRES_WHOLE 4503599627370496.0 /* 2^52: a whole number added to it is its lowest bits */

/* Add one where a mask is set, to counts that start from PYRES_WHOLE. As an integer, a set mask is
 * minus one. */
PYRES_INLINE pyres_lanes pyres_count(pyres_lanes mask, pyres_lanes counts) {
#if PYRES_WIDTH == 4
    return _mm256_castsi256_pd(
        _mm256_sub_epi64(_mm256_castpd_si256(counts), _mm256_castpd_si256(mask)));
#else
    return counts + pyres_only(mask, pyres_splat(1));
#endif
}

/* Read the two doubles at each offset, the first into one vector and the second into another. */
PYRES_INLINE void pyres_gather_pairs(
    const double *p, const ptrdiff_t *at, pyres_lanes *first, pyres_lanes *second) {
#if PYRES_WIDTH == 4
    pyres_lanes even = _mm256_insertf128_pd(
        _mm256_castpd128_pd256(_mm_loadu_pd(p + at[0])), _mm_loadu_pd(p + at[2]), 1);
    pyres_lanes odd = _mm256_insertf128_pd(
        _mm256_castpd128_pd256(_mm_loadu_pd(p + at[1])), _mm_loadu_pd(p + at[3]), 1);
    *first = _mm256_unpacklo_pd(even, odd);
    *second = _mm256_unpackhi_pd(even, odd);
#else
    *first = pyres_gather(p, at);
    *second = pyres_gather(p + 1, at);
#endif
}

/* Store two vectors as 16-bit integers: the nearest, or else the least or the greatest. */
PYRES_INLINE void pyres_store_shorts(int16_t *p, pyres_lanes a, pyres_lanes b) {
    const pyres_lanes most = pyres_splat(32767); /* which also replaces a NaN */
    a = pyres_lesser(a, most);
    b = pyres_lesser(b, most);
#if PYRES_WIDTH == 4
    _mm_storeu_si128((__m128i *)p, _mm_packs_epi32(_mm256_cvtpd_epi32(a), _mm256_cvtpd_epi32(b)));
#else
    const pyres_lanes least = pyres_splat(-32768), whole = pyres_splat(1.5 * PYRES_WHOLE);
    double values[2 * PYRES_WIDTH];
    pyres_store(values, pyres_greater(a, least) + whole - whole);
    pyres_store(values + PYRES_WIDTH, pyres_greater(b, least) + whole - whole);
    for (int lane = 0; lane < 2 * PYRES_WIDTH; lane++) p[lane] = (int16_t)values[lane];
#endif
}

/* two_to: 2^a, for a whole number from -1022 to 1023.
 * exponent: the floor of log2(a), for a positive normal number. */
#if PYRES_WIDTH == 4
#define PYRES_SHIFT(way, a) _mm256_castsi256_pd(_mm256_s##way##li_epi64(_mm256_castpd_si256(a), 52))
#elif defined(PYRES_X86)
#define PYRES_SHIFT(way, a) _mm_castsi128_pd(_mm_s##way##li_epi64(_mm_castpd_si128(a), 52))
#elif PYRES_WIDTH == 2
#define PYRES_SHIFT(way, a) PYRES_LANES(vsh##way##q_n_u64(PYRES_BITS(a), 52))
#endif
#ifdef PYRES_SHIFT
PYRES_OF_ONE(pyres_two_to, PYRES_SHIFT(l, a + pyres_splat(PYRES_WHOLE + 1023)))
PYRES_OF_ONE(pyres_exponent, pyres_either(PYRES_SHIFT(r, a), pyres_splat(PYRES_WHOLE)) -
                                 pyres_splat(PYRES_WHOLE + 1023))
#else
PYRES_OF_ONE(pyres_two_to, ldexp(1.0, (int)a))
PYRES_OF_ONE(pyres_exponent, logb(a))
#endif

/* Interpolate a table at positions that are not negative. */
static inline pyres_lanes pyres_look_up(const double *table, pyres_lanes position) {
#if PYRES_WIDTH == 4
    __m128i rows = _mm256_cvttpd_epi32(position);
    pyres_lanes even = _mm256_insertf128_pd(
        _mm256_castpd128_pd256(_mm_loadu_pd(table + _mm_cvtsi128_si32(rows))),
        _mm_loadu_pd(table + _mm_extract_epi32(rows, 2)), 1);
    pyres_lanes odd = _mm256_insertf128_pd(
        _mm256_castpd128_pd256(_mm_loadu_pd(table + _mm_extract_epi32(rows, 1))),
        _mm_loadu_pd(table + _mm_extract_epi32(rows, 3)), 1);
    pyres_lanes low = _mm256_unpacklo_pd(even, odd), high = _mm256_unpackhi_pd(even, odd);
    return low + (position - _mm256_cvtepi32_pd(rows)) * (high - low);
#else
    double values[PYRES_WIDTH];
    pyres_store(values, position);
    for (int lane = 0; lane < PYRES_WIDTH; lane++) {
        int row = (int)values[lane];
        values[lane] = table[row] + (values[lane] - row) * (table[row + 1] - table[row]);
    }
    return pyres_load(values);
#endif
}

#endif
