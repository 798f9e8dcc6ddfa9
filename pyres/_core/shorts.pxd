# Vectors of 16-bit integers, four times as many to a vector as doubles.

from libc.stdint cimport int16_t


cdef extern from "shorts.h" nogil:
    ctypedef int16_t shorts "pyres_shorts"
    enum: SHORT_WIDTH "PYRES_SHORT_WIDTH"
    shorts splat "pyres_short_splat"(int16_t value)
    shorts load "pyres_short_load"(const int16_t* source)
    void store "pyres_short_store"(int16_t* target, shorts value)
    shorts plus "pyres_short_plus"(shorts a, shorts b)
    shorts minus "pyres_short_minus"(shorts a, shorts b)
    shorts below "pyres_short_below"(shorts a, shorts b)  # -1 or 0
    shorts greater "pyres_short_greater"(shorts a, shorts b)
    shorts share "pyres_short_share"(shorts a, shorts b)  # a * b // 65536, if neither is negative
