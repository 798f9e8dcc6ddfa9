# The rows in which a schedule is worked out, and the steps of a horizon that it covers.

from libc.math cimport fabs
from libc.string cimport memcpy

from .allocation cimport Cuts
from .folds cimport WIDEST
from .margins cimport Margins, Pieces
from .market cimport Market, scale_in, top_price
from .stretch cimport Plan
from .transfer cimport Uses

cdef enum:  # rows of the scratch; the first six keep the best of the next six, and are pickled
    BEST_RELEASE, BEST_SPILL, BEST_STORAGE, BEST_VALUE, BEST_RATE, BEST_EARNED
    RELEASE, SPILL, STORAGE, MARGINAL, NEW_RATE, EARNED
    RICHEST_RELEASE, RICHEST_SPILL, RICHEST_STORAGE
    PEAK, SCALE, INFLOW, LEAST, MOST, RATE, HELD, ANCHOR, VALUE, GIVE, OPENS, CLOSES
    PINNED, PIECE_LOW, PIECE_HIGH, PIECE_STORAGE, PIECE_RATE, SLOPE_ABOVE, SLOPE_BELOW
    NEW_SLOPE, NEXT_PRICE, LAST_PRICE, UP, DOWN, OWN, EARLIER, LATER, GAIN, NEW_HELD
    SLOPE, LAST_CHANGE, LAST_MEAN, SOFTNESS, LAST_STEP
    NUMBER, UNLIMITED, ROWS  # never changed: each step's own, and storages that hint at no limit

cdef enum:  # rows of the indices
    PERIOD, BLOCK, LISTED, PENDING, INDICES

cdef enum:  # rows of what a round leaves for the same round of the next schedule
    ITS_STORAGE, ITS_CHANGE, ITS_START, MEMORIES

cdef enum:
    SPARE = WIDEST + 1  # steps in a row beyond the horizon: the final storage, and a vector


cdef struct Reach:  # of the final storage
    double lowest, highest
    Py_ssize_t dry  # the first step that cannot give the least release, or -1


cdef struct Work:
    double* scratch  # [ROWS, stride]
    Py_ssize_t* indices  # [INDICES, stride]
    double* memory  # [remembered, MEMORIES, stride]
    Py_ssize_t stride, remembered
    Py_ssize_t period  # of the horizon's first step
    Py_ssize_t first, stop  # the steps that are covered
    bint exact
    double unit  # the highest marginal price at the start, over the size of the plan
    double* row[ROWS]  # from `first` on, as are the rows of the next four
    Plan plan
    Cuts cuts
    Margins margins
    Uses uses


cdef inline Work work_in(
    const Market* market, double[:, ::1] scratch, Py_ssize_t[:, ::1] indices, Py_ssize_t period,
    bint exact,
) noexcept nogil:
    # It covers nothing yet, and remembers nothing.
    cdef Work work
    cdef Py_ssize_t i
    work.scratch, work.indices, work.stride = &scratch[0, 0], &indices[0, 0], scratch.shape[1]
    work.memory = NULL
    work.remembered = work.first = work.stop = 0
    work.plan.market, work.plan.budget, work.period, work.exact = market, 0, period, exact
    for i in range(work.stride):
        scratch[NUMBER, i], scratch[UNLIMITED, i] = <double>i, market.capacity / 2
        scratch[PIECE_LOW, i] = scratch[PIECE_HIGH, i] = scratch[GIVE, i] = 0
        indices[BLOCK, i] = 0
    return work


cdef inline void _point(Work* work) noexcept nogil:
    cdef double** row = work.row
    cdef Py_ssize_t k
    for k in range(ROWS):
        row[k] = work.scratch + k * work.stride + work.first
    work.plan = Plan(
        market=work.plan.market, steps=work.stop - work.first, size=0, stiffness=0,
        budget=work.plan.budget, period=work.indices + PERIOD * work.stride + work.first,
        block=work.indices + BLOCK * work.stride + work.first, opens=row[OPENS], closes=row[CLOSES],
        number=row[NUMBER], peak=row[PEAK], scale=row[SCALE], inflow=row[INFLOW], least=row[LEAST],
        most=row[MOST], rate=row[RATE], held=row[HELD], anchor=row[ANCHOR], value=row[VALUE],
        give=row[GIVE], release=row[RELEASE], spill=row[SPILL], storage=row[STORAGE],
    )
    work.cuts = Cuts(
        pinned=row[PINNED], like=row[UNLIMITED], listed=work.indices + LISTED * work.stride,
        pending=work.indices + PENDING * work.stride,
    )
    work.margins = Margins(
        pieces=Pieces(
            low=row[PIECE_LOW], high=row[PIECE_HIGH], storage=row[PIECE_STORAGE],
            rate=row[PIECE_RATE], slope_above=row[SLOPE_ABOVE], slope_below=row[SLOPE_BELOW],
        ),
        rate=row[NEW_RATE], slope=row[NEW_SLOPE], earned=row[EARNED], next_price=row[NEXT_PRICE],
        last_price=row[LAST_PRICE], up=row[UP], down=row[DOWN], total=0, largest=0,
    )
    work.uses = Uses(
        own=row[OWN], earlier=row[EARLIER], later=row[LATER], gain=row[GAIN], value=row[MARGINAL],
        held=row[NEW_HELD],
    )


cdef inline void _lay_out(Work* work) noexcept nogil:
    # Give each step its prices, and the spare steps no price and no water.
    cdef Plan* plan = &work.plan
    cdef const Market* market = plan.market
    cdef Py_ssize_t period = (work.period + work.first) % market.periods, i, k
    for i in range(plan.steps):
        plan.period[i], plan.most[i] = period, market.most[period]
        plan.peak[i], plan.scale[i] = top_price(market, period), scale_in(market, period)
        period = period + 1 if period + 1 < market.periods else 0
    for k in range(NUMBER):
        for i in range(SPARE):
            work.row[k][plan.steps + i] = 0
    for i in range(SPARE):
        plan.scale[plan.steps + i] = 1


cdef inline void cover(Work* work, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    cdef bint laid_out = stop == work.stop and first >= work.first
    work.first, work.stop = first, stop
    _point(work)
    if not laid_out:
        _lay_out(work)


cdef inline double size_of(
    const Market* market, const double* inflow, Py_ssize_t steps
) noexcept nogil:
    # The lake, and a year's inflow.
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(steps):
        total += fabs(inflow[i])
    return max(market.capacity + total * min(52.0 / <double>steps, 1.0), 1e-100)


cdef inline Reach prepare(
    Plan* plan, const double* inflow, double initial, double final, double size
) noexcept nogil:
    # Find the range of final storage, and bring `final` into it. Where even the fullest course
    # runs dry, lower the least release.
    cdef const Market* market = plan.market
    cdef double low = initial, high = initial, total = 0, capacity = market.capacity
    cdef Py_ssize_t i, dry = -1
    for i in range(plan.steps):
        plan.inflow[i], plan.least[i] = inflow[i], market.least[plan.period[i]]
        total += fabs(inflow[i])
        if high + inflow[i] < plan.least[i]:
            if dry < 0 and high + inflow[i] < plan.least[i] - 1e-13 * (capacity + total):
                dry = i
            plan.inflow[i] = max(inflow[i], -high)
            plan.least[i] = high + plan.inflow[i]
        high = min(high + plan.inflow[i] - plan.least[i], capacity)
        low = min(max(low + plan.inflow[i] - plan.most[i], 0.0), high)
    plan.size, plan.storage[0], plan.storage[plan.steps] = size, initial, min(max(final, low), high)
    return Reach(low, high, dry)


cdef inline void copy_rows(Work* work, int target, int source, int rows) noexcept nogil:
    cdef size_t size = <size_t>(work.plan.steps + 1) * sizeof(double)
    cdef int k
    for k in range(rows):
        memcpy(work.row[target + k], work.row[source + k], size)
