# What a release earns: prices by period (Laufer 3.6), and the energy rate by storage.

from libc.math cimport exp, expm1

from .tables cimport cell_of

cdef enum:  # rows of a scheme's rates; its pickles hold this order
    ROW_STORAGE, ROW_RATE, ROW_SLOPE


cdef struct Market:
    Py_ssize_t periods, blocks  # no blocks: the exponential curve
    const double* price  # [period] peaks, or [period, block] falling prices
    const double* edge  # [period, block + 1] releases at which blocks start
    const double* earned  # [period, block + 1] revenue per unit rate up to each edge
    const double* least  # [period] release
    const double* most
    const double* scales  # [period] of the exponential curve, or NULL if all have `scale`
    double scale, capacity
    Py_ssize_t rows
    const double* storage  # [rows], as the next two
    const double* rate
    const double* slope  # above each row


cdef inline Market market_of(terms) except *:
    # The pointers stay valid because `terms` owns the arrays.
    cdef const double[:, ::1] price = terms.price, edge = terms.edge, earned = terms.earned
    cdef const double[:, ::1] rates = terms.rates
    cdef const double[::1] least = terms.least, most = terms.most, scales = terms.scales
    cdef Market market
    market.periods, market.blocks = price.shape[0], edge.shape[1] - 1
    market.price, market.edge, market.earned = &price[0, 0], &edge[0, 0], &earned[0, 0]
    market.least, market.most, market.scale = &least[0], &most[0], terms.scale
    market.scales = NULL
    if scales is not None:
        market.scales = &scales[0]
    market.rows, market.capacity = rates.shape[1], terms.capacity
    market.storage, market.rate = &rates[ROW_STORAGE, 0], &rates[ROW_RATE, 0]
    market.slope = &rates[ROW_SLOPE, 0]
    return market


cdef inline double top_price(const Market* market, Py_ssize_t period) noexcept nogil:
    return market.price[period * max(market.blocks, <Py_ssize_t>1)]


cdef inline double scale_in(const Market* market, Py_ssize_t period) noexcept nogil:
    return market.scale if market.scales == NULL else market.scales[period]


cdef inline double slope_in(const Market* market, Py_ssize_t cell) noexcept nogil:
    return market.slope[cell]


cdef inline double rate_in(const Market* market, Py_ssize_t cell, double storage) noexcept nogil:
    return market.rate[cell] + market.slope[cell] * (storage - market.storage[cell])


cdef inline double revenue(
    const Market* market, Py_ssize_t period, double release, double slack, double* next_price,
    double* last_price,
) noexcept nogil:
    # Per unit rate. Also the price of a little more, and of the last bit; releases within `slack`
    # of a block's edge count as on it.
    cdef const double* edge = market.edge + period * (market.blocks + 1)
    cdef const double* price = market.price + period * max(market.blocks, <Py_ssize_t>1)
    cdef double used, scale
    cdef Py_ssize_t block, last
    if market.blocks == 0:
        scale = scale_in(market, period)
        used = release / scale
        if used < 0.01:
            used = -expm1(-used)
            next_price[0] = last_price[0] = price[0] * (1 - used)
            return price[0] * scale * used
        next_price[0] = last_price[0] = price[0] * exp(-used)
        return scale * (price[0] - next_price[0])
    block = last = cell_of(edge, market.blocks, release + slack)
    next_price[0] = price[block]
    while last > 0 and edge[last] > release - slack:
        last -= 1
        block -= edge[block] > release
    last_price[0] = price[last]
    return market.earned[period * (market.blocks + 1) + block] + (
        price[block] * (release - edge[block])
    )
