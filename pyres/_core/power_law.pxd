# scale * x^exponent + offset, in less time than a step would wait for `pow`.
#
# The leading bits of x name a narrow piece of the curve, whose Taylor series is worked out when it
# is first met. For exponents between 0 and 1, the terms left out are below the last bit. A value
# depends on x alone, and not on which pieces are at hand.

from libc.math cimport pow
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef enum:
    TERMS = 6
    PIECES = 512  # that are kept: enough for a sixteenfold range of x
    DROPPED = 45  # bits of x, which leaves 128 pieces for each doubling


cdef struct Piece:
    uint64_t name
    double middle
    double term[TERMS]


cdef struct PowerLaw:
    double scale, exponent, offset
    Piece pieces[PIECES]


cdef inline void set_law(
    PowerLaw* law, double scale, double exponent, double offset
) noexcept nogil:
    cdef Py_ssize_t k
    law.scale, law.exponent, law.offset = scale, exponent, offset
    for k in range(PIECES):
        law.pieces[k].name = <uint64_t>k + 1  # which belongs in another place


cdef inline void _expand(const PowerLaw* law, uint64_t name, Piece* piece) noexcept nogil:
    cdef uint64_t middle = (2 * name + 1) << (DROPPED - 1)
    cdef Py_ssize_t k
    piece.name = name
    memcpy(&piece.middle, &middle, sizeof(double))
    piece.term[0] = law.scale * pow(piece.middle, law.exponent)
    for k in range(1, TERMS):
        piece.term[k] = piece.term[k - 1] * (
            (law.exponent - <double>(k - 1)) / (<double>k * piece.middle)
        )
    piece.term[0] += law.offset


cdef inline double power_at(PowerLaw* law, double x) noexcept nogil:
    cdef uint64_t name
    memcpy(&name, &x, sizeof(double))
    name >>= DROPPED
    cdef Piece* piece = &law.pieces[name & (PIECES - 1)]
    if piece.name != name:
        if not 1e-30 < x < 1e40:  # where the terms could overflow
            return law.scale * pow(x, law.exponent) + law.offset
        _expand(law, name, piece)
    cdef double step = x - piece.middle, square = step * step
    return (
        (piece.term[0] + piece.term[1] * step) + square * (piece.term[2] + piece.term[3] * step)
    ) + (square * square) * (piece.term[4] + piece.term[5] * step)
