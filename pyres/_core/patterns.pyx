"""Splitting years by the patterns of observed ones, bent to a given dry season.

`observed` has these arrays, with a row for each year from the driest to the wettest: totals,
shares[year, season], log_shares[year, season], depths, deepening and before. It also has
carry[season], and the number trickle. `synthetic/_uncertain_seasons.py` says what they mean.
"""

from libc.math cimport INFINITY, fabs, log, sqrt

# A pattern's exponent stays between a quarter and three.
cdef double _LEAST_BEND = -0.75, _MOST_BEND = 2.0
BENDS = (_LEAST_BEND, _MOST_BEND)
# Of a few years of like size, the first that needs slight bending is used, or else the one that
# needs least. Bending any one far would invent months much drier than the river has.
cdef Py_ssize_t _CANDIDATES = 4
cdef double _SLIGHT_BEND = 0.1
CANDIDATES, SLIGHT_BEND = _CANDIDATES, _SLIGHT_BEND


cdef inline double _rank(const double* totals, Py_ssize_t count, double total) noexcept nogil:
    """Place a total among the observed ones, which lie at 0.5, 1.5 and so on."""
    cdef Py_ssize_t below = 0, left = count, half
    while left > 1:
        half = left // 2
        below += half * (totals[below + half] <= total)
        left -= half
    if below + 1 == count or total <= totals[below]:
        return <double>below + 0.5
    return <double>below + 0.5 + (total - totals[below]) / (totals[below + 1] - totals[below])


cdef inline Py_ssize_t _year_at(double rank, double count) noexcept nogil:
    """Reflect a rank at both ends, so that every year is used as often."""
    return <Py_ssize_t>min(max(0.0, count - fabs(count - fabs(rank))), count - 1)


cdef inline double _exp(double x) noexcept nogil:
    """Return e^x to 1e-8 for |x| up to 15, by arithmetic that a compiler can put in lanes."""
    cdef int _
    x *= 1.0 / 128
    x = 1 + x * (1 + x * (0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120 + x * (1.0 / 720))))))
    for _ in range(7):
        x *= x
    return x


cdef inline void _fill(
    double* steps,
    const double* shares,
    const double* log_shares,
    const double* carry,
    Py_ssize_t seasons,
    double bend,
    double change,
    double total,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double weight = 0
    for k in range(seasons):
        steps[k] = shares[k] * _exp(bend * log_shares[k] + change * carry[k])
    for k in range(seasons):
        weight += steps[k]
    weight = total / weight
    for k in range(seasons):
        steps[k] *= weight


def split(
    observed,
    *,
    const double[:, ::1] annual,
    const double[:, ::1] depth,
    const double[:, ::1] uniform,
    const double[::1] previous,
    double[:, ::1] flows,
):
    """Fill flows[trace, step] from a total, a depth and a uniform number by [trace, year].

    previous holds the flow of the step before the first, or nothing if that is unknown.
    """
    cdef const double[::1] totals = observed.totals, depths = observed.depths
    cdef const double[::1] deepening = observed.deepening, before = observed.before
    cdef const double[::1] carry = observed.carry
    cdef const double[:, ::1] shares = observed.shares, log_shares = observed.log_shares
    cdef Py_ssize_t count = shares.shape[0], seasons = shares.shape[1], trace, year, like, k, _
    cdef Py_ssize_t other
    cdef double rank, place, needed
    cdef double trickle = observed.trickle, width = sqrt(<double>count)
    cdef double lowest = INFINITY, highest = -INFINITY, bend, change
    with nogil:
        for k in range(count):
            lowest, highest = min(lowest, before[k]), max(highest, before[k])
        for trace in range(annual.shape[0]):
            for year in range(annual.shape[1]):
                rank = _rank(&totals[0], count, annual[trace, year])
                like, bend, place = 0, INFINITY, uniform[trace, year]
                for _ in range(_CANDIDATES):
                    other = _year_at(rank + (place - 0.5) * width, <double>count)
                    needed = (depth[trace, year] - depths[other]) / deepening[other]
                    if fabs(needed) < fabs(bend):
                        like, bend = other, needed
                    if fabs(bend) <= _SLIGHT_BEND:
                        break
                    place += 1 / <double>_CANDIDATES
                    place -= <double>(place >= 1)
                bend = min(max(_LEAST_BEND, bend), _MOST_BEND)
                change = 0
                if year or previous.shape[0]:
                    change = flows[trace, year * seasons - 1] if year else previous[0]
                    change = log(change + trickle)
                    change = min(max(lowest, change), highest) - before[like]
                _fill(
                    &flows[trace, year * seasons], &shares[like, 0], &log_shares[like, 0],
                    &carry[0], seasons, bend, change, annual[trace, year],
                )
