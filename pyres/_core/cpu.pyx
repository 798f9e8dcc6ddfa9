"""What this processor can run. Built for the baseline only."""

cdef extern from "cpu.h":
    bint pyres_has_avx2()


def has_avx2():
    return pyres_has_avx2()
