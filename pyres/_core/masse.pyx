"""Massé's rule (Laufer 5.2.3): release until a unit earns no more than it is worth in store."""

from .market cimport Market, market_of, rate_in, revenue, slope_in
from .tables cimport cell_of

cdef enum:
    RELEASE, SPILL, STORAGE, REVENUE

COURSE = {"release": RELEASE, "spill": SPILL, "storage": STORAGE, "revenue": REVENUE}


cdef struct Table:
    const double* storage
    const double* value
    Py_ssize_t levels


cdef double _gain(
    const Market* market, const Table* table, Py_ssize_t period, double storage, double water,
    double release, bint ahead,
) noexcept nogil:
    # What a little more release earns, less what it is worth: at the end of the week if the table
    # is for the week `ahead`, or else now.
    cdef double end = min(water - release, market.capacity), at = end if ahead else storage
    cdef double mean = (storage + end) / 2, price, unused, share, worth = 0
    cdef Py_ssize_t cell = cell_of(market.storage, market.rows - 1, mean)
    cdef Py_ssize_t level = cell_of(table.storage, table.levels - 1, at)
    cdef double earned = revenue(market, period, release, 0, &price, &unused)
    if water - release <= market.capacity:  # or else it would spill
        share = (at - table.storage[level]) / (table.storage[level + 1] - table.storage[level])
        share = min(max(share, 0.0), 1.0)
        worth = table.value[level] + share * (table.value[level + 1] - table.value[level])
        worth += (0.5 if ahead else -0.5) * slope_in(market, cell) * earned
    return rate_in(market, cell, mean) * price - worth


cdef double _decide(
    const Market* market, const Table* table, Py_ssize_t period, double storage, double inflow,
    bint ahead,
) noexcept nogil:
    cdef double water = max(storage + inflow, 0.0), middle
    cdef double low = min(market.least[period], water), high = min(market.most[period], water)
    cdef int _
    if _gain(market, table, period, storage, water, low, ahead) <= 0:
        return low
    for _ in range(60):
        middle = (low + high) / 2
        if _gain(market, table, period, storage, water, middle, ahead) > 0:
            low = middle
        else:
            high = middle
    return high


def decide(
    terms, const double[::1] levels, const double[::1] values, Py_ssize_t period, double storage,
    double inflow, bint ahead,
):
    """Return one week's release, from the water values of that week or of the week ahead."""
    cdef Market market = market_of(terms)
    cdef Table table = Table(&levels[0], &values[0], levels.shape[0])
    return _decide(&market, &table, period % market.periods, storage, inflow, ahead)


def operate(
    terms,
    *,
    const double[::1] levels,
    const double[:, ::1] values_ahead,
    const double[::1] expected,
    const double[::1] inflow,
    const double[::1] reserve,
    double storage,
    double[:, ::1] course,
):
    """Fill course[COURSE, week], deciding each week before its inflow.

    When the inflow comes, the release is raised if the lake would spill. It is cut to the least
    release if the lake falls to the week's reserve, and further if it runs dry.
    """
    cdef Market market = market_of(terms)
    cdef Table table = Table(&levels[0], NULL, levels.shape[0])
    cdef Py_ssize_t week, period
    cdef double release, water, end, mean, rate, unused
    with nogil:
        for week in range(inflow.shape[0]):
            period, table.value = week % market.periods, &values_ahead[week, 0]
            release = _decide(&market, &table, period, storage, expected[week], True)
            water = max(storage + inflow[week], 0.0)
            release = min(max(min(release, water - reserve[week]), market.least[period]), water)
            if water - release > market.capacity:
                end = _decide(&market, &table, period, storage, inflow[week], True)
                release = max(release, min(end, water - market.capacity))
            end = min(water - release, market.capacity)
            mean, storage = (storage + end) / 2, end
            course[RELEASE, week], course[SPILL, week] = release, water - release - end
            course[STORAGE, week] = end
            rate = rate_in(&market, cell_of(market.storage, market.rows - 1, mean), mean)
            course[REVENUE, week] = revenue(&market, period, release, 0, &unused, &unused) * rate
