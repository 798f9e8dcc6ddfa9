# The quantile of inflexible power (REVUB manual S11), gathered while the hours are run.
#
# The quantile lies near the load level that is being tried. So the values above a bracket are only
# counted, and a few percent are kept to select from. A bracket that misses is opened for a rerun.

from libc.math cimport INFINITY, floor

from .lanes cimport WIDTH, at_most, below, bits_of, lanes, load, only, splat, store, unless
from .select cimport place_largest


cdef struct Bracket:
    lanes low, high
    lanes higher  # how many values lay above it
    double* kept  # [lane, hour]: those that lay inside
    double** ends  # [lane]


cdef inline void clear(Bracket* bracket, Py_ssize_t hours) noexcept nogil:
    cdef Py_ssize_t lane
    bracket.higher = splat(0)
    for lane in range(WIDTH):
        bracket.ends[lane] = bracket.kept + lane * hours


cdef inline void sift(Bracket* bracket, lanes value) noexcept nogil:
    cdef lanes beyond = below(bracket.high, value)
    cdef int inside = bits_of(unless(beyond, at_most(bracket.low, value)))
    cdef double values[WIDTH]
    cdef Py_ssize_t lane
    bracket.higher += only(beyond, splat(1))
    if inside:
        store(values, value)
        for lane in range(WIDTH):  # all are written, as a branch would often be guessed wrong
            bracket.ends[lane][0] = values[lane]
            bracket.ends[lane] += (inside >> lane) & 1


cdef inline double _interpolate(
    double* values, Py_ssize_t count, Py_ssize_t rank, double share
) noexcept nogil:
    cdef Py_ssize_t k
    place_largest(values, 0, count, rank)
    cdef double upper = values[0]
    for k in range(rank):
        upper = min(upper, values[k])
    return values[rank] + share * (upper - values[rank])


cdef inline bint find_quantiles(
    Bracket* bracket, Py_ssize_t hours, double quantile, Py_ssize_t wanted, double* found
) noexcept nogil:
    # Fill found[lane] for the first `wanted` lanes, or open the bracket and return False.
    cdef double position = quantile * <double>(hours - 1)
    cdef Py_ssize_t rank = hours - 1 - <Py_ssize_t>position, lane, count, within
    cdef double* values
    cdef double low[WIDTH]
    cdef double high[WIDTH]
    cdef double higher[WIDTH]
    cdef bint too_low, too_high, held = True
    store(low, bracket.low)
    store(high, bracket.high)
    store(higher, bracket.higher)
    for lane in range(min(wanted, <Py_ssize_t>WIDTH)):
        values = bracket.kept + lane * hours
        count, within = bracket.ends[lane] - values, rank - <Py_ssize_t>higher[lane]
        too_low, too_high = higher[lane] > 0 and within < 1, within >= count
        if too_low or too_high:
            low[lane] = -INFINITY if too_high else low[lane]
            high[lane] = INFINITY if too_low else high[lane]
            held = False
        else:
            found[lane] = _interpolate(values, count, within, position - floor(position))
    bracket.low, bracket.high = load(low), load(high)
    return held
