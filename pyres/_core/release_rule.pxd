# The conventional rule (REVUB manual S4), as a series about the lake's volume.
#
# Each hour would else wait for a power and a logarithm. Within its reach, the terms that a series
# leaves out are below 1e-15 of the flow.

from libc.math cimport exp, log, pow, sqrt

cdef enum:
    TERMS = 6


cdef struct Rule:  # filled from a dict with these keys
    double mean_flow, least, kappa, phi, gamma, optimal_fill


cdef struct Series:  # the sum of term[k] * ((volume - centre) * scale)^k
    double centre, scale
    double reach  # of volume, either way
    double term[TERMS]


cdef inline double _logarithmic(const Rule* rule, double fill, double* term) noexcept nogil:
    # In the relative change of volume. Return how fast the terms can grow.
    cdef double inner[TERMS]  # the series of the logarithm's argument, over its value
    cdef double power = rule.kappa * pow(fill / rule.optimal_fill, rule.phi)
    cdef Py_ssize_t j, k
    term[0], inner[0] = rule.least + log(power + 1), power / (power + 1)
    for k in range(1, TERMS):
        term[k] = inner[k] = inner[k - 1] * ((rule.phi - <double>(k - 1)) * (1.0 / <double>k))
        for j in range(1, k):
            term[k] -= term[j] * (inner[k - j] * (<double>j / <double>k))
    return max(rule.phi, 1.0)


cdef inline double _exponential(const Rule* rule, double fill, double* term) noexcept nogil:
    # In the change of fill. Return how fast the terms can grow.
    cdef double excess = fill - rule.optimal_fill, bend = 2 * rule.gamma
    cdef Py_ssize_t k
    term[0] = exp(rule.gamma * excess * excess)
    term[1] = term[0] * bend * excess
    for k in range(2, TERMS):
        term[k] = (term[k - 1] * excess + term[k - 2]) * (bend * (1.0 / <double>k))
    return max(bend * excess + sqrt(bend), 1.0)


cdef inline void expand(
    const Rule* rule, double volume, double capacity, Series* series
) noexcept nogil:
    # The series holds on one side of the optimal fill.
    cdef double growth, unit = capacity
    cdef Py_ssize_t k
    if volume < rule.optimal_fill * capacity:
        growth, unit = _logarithmic(rule, volume / capacity, series.term), max(volume, 1e-300)
    else:
        growth = _exponential(rule, volume / capacity, series.term)
    series.centre, series.scale, series.reach = volume, 1 / unit, 3e-3 * unit / growth
    for k in range(TERMS):
        series.term[k] *= rule.mean_flow


cdef inline double release_at(const Series* series, double volume) noexcept nogil:
    cdef double x = (volume - series.centre) * series.scale, square = x * x
    cdef double last = series.term[2] + series.term[3] * x
    last += square * (series.term[4] + series.term[5] * x)
    return (series.term[0] + series.term[1] * x) + square * last
