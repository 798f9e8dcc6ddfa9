"""The quantile of inflexible power (REVUB manual S11), for a batch of candidates at once.

A sample brackets each quantile, so that one sweep leaves only a few percent to select from. The
result is exact: if a bracket misses, the sweep is repeated without one.
"""

from libc.math cimport INFINITY, floor, sqrt
from libc.stdint cimport uint64_t

from .batch cimport CANDIDATES
from .lanes cimport WIDTH, at_most, below, bits_of, lanes, load, only, splat, store, unless
from .select cimport place_largest

cdef enum:
    SAMPLE = 4096


cdef void _bracket(double* sample, double quantile, double* low, double* high) noexcept nogil:
    cdef double middle = (1 - quantile) * <int>SAMPLE, margin = 2 + 3.5 * sqrt(middle * quantile)
    cdef Py_ssize_t count = min(<Py_ssize_t>(middle + margin), <Py_ssize_t>SAMPLE)
    if count < SAMPLE:
        place_largest(sample, 0, SAMPLE, count)
        low[0] = sample[count]
    if middle > margin:
        place_largest(sample, 0, count, <Py_ssize_t>(middle - margin))
        high[0] = sample[<Py_ssize_t>(middle - margin)]


cdef void _sweep(
    const double* stable, const double* factor, Py_ssize_t hours, lanes vre, lanes low, lanes high,
    double* found, Py_ssize_t* counts, double* higher,
) noexcept nogil:
    # Every value is written, and kept by moving on: a branch here would often be guessed wrong.
    cdef double* ends[WIDTH]
    cdef double values[WIDTH]
    cdef Py_ssize_t hour, lane
    cdef lanes value, beyond, above = splat(0)
    cdef int inside
    for lane in range(WIDTH):
        ends[lane] = found + lane * (hours + 1)
    for hour in range(hours):
        value = load(stable + CANDIDATES * hour) + vre * factor[hour]
        beyond = below(high, value)
        above += only(beyond, splat(1))
        inside = bits_of(unless(beyond, at_most(low, value)))
        store(values, value)
        for lane in range(WIDTH):
            ends[lane][0] = values[lane]
            ends[lane] += (inside >> lane) & 1
    store(higher, above)
    for lane in range(WIDTH):
        counts[lane] = ends[lane] - (found + lane * (hours + 1))


cdef double _interpolate(
    double* values, Py_ssize_t count, Py_ssize_t rank, double share
) noexcept nogil:
    cdef Py_ssize_t k
    place_largest(values, 0, count, rank)
    cdef double upper = values[0]
    for k in range(rank):
        upper = min(upper, values[k])
    return values[rank] + share * (upper - values[rank])


def quantiles(
    const double[:, ::1] stable,
    const double[::1] factor,
    const double[::1] vre,
    double quantile,
    double[:, ::1] scratch,
    double[::1] level,
):
    """Fill level's first entries from stable[hour, candidate] + vre[candidate] * factor[hour].

    scratch has a row for each candidate of a batch, one longer than factor.
    """
    cdef Py_ssize_t hours = factor.shape[0], wanted = level.shape[0], first, lane, k, hour, _
    cdef double position = quantile * <double>(hours - 1)
    cdef Py_ssize_t rank = hours - 1 - <Py_ssize_t>position, higher
    cdef Py_ssize_t counts[CANDIDATES]
    cdef double low[CANDIDATES]
    cdef double high[CANDIDATES]
    cdef double above[CANDIDATES]
    cdef uint64_t state = 1
    cdef bint sampled = hours > 4 * SAMPLE, missed
    with nogil:
        for k in range(SAMPLE * sampled):
            state = state * 6364136223846793005ULL + 1442695040888963407ULL
            hour = <Py_ssize_t>((state >> 11) * 2.0 ** -53 * <double>hours)
            for lane in range(wanted):
                scratch[lane, k] = stable[hour, lane] + vre[lane] * factor[hour]
        for lane in range(CANDIDATES):
            low[lane], high[lane] = (-INFINITY if lane < wanted else INFINITY), INFINITY
            if sampled and lane < wanted:
                _bracket(&scratch[lane, 0], quantile, &low[lane], &high[lane])
        for _ in range(2):
            first = 0
            while first < wanted:
                _sweep(
                    &stable[0, first], &factor[0], hours, load(&vre[first]), load(&low[first]),
                    load(&high[first]), &scratch[first, 0], &counts[first], &above[first],
                )
                first += WIDTH
            missed = False
            for lane in range(wanted):
                higher = <Py_ssize_t>above[lane]
                if higher >= max(rank, 1) or rank >= higher + counts[lane]:
                    low[lane], high[lane], missed = -INFINITY, INFINITY, True
            if not missed:
                break
        for lane in range(0 if missed else wanted):
            level[lane] = _interpolate(
                &scratch[lane, 0], counts[lane], rank - <Py_ssize_t>above[lane],
                position - floor(position),
            )
