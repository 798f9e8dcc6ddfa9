# What each step of a schedule earns, and what a little more water would earn there.

from libc.math cimport INFINITY

from .elementary cimport decay
from .folds cimport Sum, add, greatest, no_sum, sum_of
from .lanes cimport WIDTH, at_most, bits_of, either, greater, lanes, load, splat, store
from .market cimport Market, revenue, slope_in
from .stretch cimport Plan
from .tables cimport cell_of


cdef struct Pieces:  # of the rate curve, on which each step was last found
    double* low  # the piece holds for mean storages strictly between these two
    double* high
    double* storage  # at its foot
    double* rate
    double* slope_above  # its own slope, unless the step is on a corner
    double* slope_below


cdef struct Margins:
    Pieces pieces
    double* rate
    double* slope  # of the rate
    double* earned  # revenue per unit rate
    double* next_price
    double* last_price
    double* up  # what a step earns from a unit more in store at one of its ends
    double* down  # and loses from a unit less
    double total, largest  # revenue, and the highest marginal price


cdef inline void _find_piece(const Plan* plan, Margins* margins, Py_ssize_t i) noexcept nogil:
    cdef const Market* market = plan.market
    cdef Pieces* pieces = &margins.pieces
    cdef double slack = 1e-10 * plan.size, mean = (plan.storage[i] + plan.storage[i + 1]) / 2
    cdef Py_ssize_t cell = cell_of(market.storage, market.rows - 1, mean)
    cdef double low = market.storage[cell] if cell > 0 else -INFINITY
    cdef double high = market.storage[cell + 1] if cell < market.rows - 2 else INFINITY
    cdef bint at_foot = mean - slack <= low, at_head = mean + slack >= high
    pieces.low[i], pieces.high[i] = INFINITY if at_foot or at_head else low, high
    pieces.storage[i], pieces.rate[i] = market.storage[cell], market.rate[cell]
    margins.slope[i] = slope_in(market, cell)
    pieces.slope_above[i] = slope_in(market, cell + at_head)
    pieces.slope_below[i] = slope_in(market, cell - at_foot)


cdef inline lanes _mean_storage(const Plan* plan, Py_ssize_t i) noexcept nogil:
    return (load(plan.storage + i) + load(plan.storage + i + 1)) * 0.5


cdef inline void _find_pieces(const Plan* plan, Margins* margins) noexcept nogil:
    # Few steps leave their piece from one round to the next.
    cdef double slack = 1e-10 * plan.size
    cdef lanes mean
    cdef Py_ssize_t i = 0, lane
    cdef int left
    while i < plan.steps:
        mean = _mean_storage(plan, i)
        left = bits_of(either(
            at_most(mean - slack, load(margins.pieces.low + i)),
            at_most(load(margins.pieces.high + i), mean + slack),
        ))
        lane = i
        while left:
            if left & 1:
                _find_piece(plan, margins, lane)
            left >>= 1
            lane += 1
        i += WIDTH


cdef inline void _price_curves(const Plan* plan, Margins* margins) noexcept nogil:
    cdef lanes peak, scale, price, lost
    cdef Py_ssize_t i = 0
    while i < plan.steps:
        peak, scale = load(plan.peak + i), load(plan.scale + i)
        price = peak * decay(load(plan.release + i) / scale, &lost)
        store(margins.next_price + i, price)
        store(margins.last_price + i, price)
        store(margins.earned + i, peak * scale * lost)
        i += WIDTH


cdef inline void _price_blocks(const Plan* plan, Margins* margins) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(plan.steps):
        margins.earned[i] = revenue(
            plan.market, plan.period[i], plan.release[i], 1e-10 * plan.size,
            &margins.next_price[i], &margins.last_price[i],
        )


cdef inline void price_steps(const Plan* plan, Margins* margins, bint head) noexcept nogil:
    # `head` says whether storage is credited with its effect on the rate.
    cdef const Pieces* pieces = &margins.pieces
    cdef Sum total = no_sum()
    cdef lanes largest = splat(1e-300), rate, earned, peak
    cdef double half = 0.5 if head else 0
    cdef Py_ssize_t i = 0
    _find_pieces(plan, margins)
    if plan.market.blocks:
        _price_blocks(plan, margins)
    else:
        _price_curves(plan, margins)
    while i < plan.steps:
        rate = load(margins.slope + i) * (_mean_storage(plan, i) - load(pieces.storage + i))
        rate = load(pieces.rate + i) + rate
        earned, peak = load(margins.earned + i), load(plan.peak + i)
        store(margins.rate + i, rate)
        store(margins.up + i, earned * half * load(pieces.slope_above + i))
        store(margins.down + i, earned * half * load(pieces.slope_below + i))
        add(&total, rate * earned)
        largest = greater(largest, rate * greater(peak, 0.0 - peak))
        i += WIDTH
    margins.total, margins.largest = sum_of(&total), greatest(largest)
