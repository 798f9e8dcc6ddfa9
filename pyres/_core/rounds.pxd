# One round of a schedule: the releases for given rates, and then the rates for those releases.

from libc.math cimport INFINITY, fabs

from .allocation cimport allocate
from .folds cimport Sum, add, greatest, no_sum, sum_of
from .lanes cimport WIDTH, any_of, below, either, greater, lanes, load, only, splat, store
from .margins cimport Margins, price_steps
from .market cimport Market, rate_in, slope_in
from .stretch cimport Plan
from .tables cimport cell_of
from .transfer cimport best_gain, pin_limits
from .workspace cimport (
    ITS_CHANGE, ITS_START, ITS_STORAGE, LAST_CHANGE, LAST_MEAN, LAST_STEP, MEMORIES, NEW_SLOPE,
    PINNED, SLOPE, SOFTNESS, UNLIMITED, Work, copy_rows,
)

cdef enum Change:  # of pace
    KEEP, DAMP, STRIDE, CHANGES


cdef struct Pace:
    double relax  # the share of the way that the rates go
    double stiffness  # of block releases, in units of the highest price over the plan's size


cdef struct Outcome:
    double gain, largest  # of the best transfer, and the highest marginal price
    double off  # the furthest from its storage that a step's slope holds
    double revenue
    double square, along  # the releases' change times itself, and times the change before


cdef inline Pace first_pace(const Market* market) noexcept nogil:
    return Pace(1, 1e-8 if market.blocks else 0)


cdef inline Change change_pace(Pace* pace, Change change) noexcept nogil:
    # Return KEEP if it can go no further that way.
    cdef Pace old = pace[0]
    if change == DAMP and old.stiffness:
        pace.stiffness = min(max(4 * old.stiffness, 1e-3), 1e6)
    elif change == DAMP:
        pace.relax = max(old.relax / 2, 0.01)
    elif change == STRIDE and old.stiffness:
        pace.stiffness = max(old.stiffness / 2, 1e-8)
    elif change == STRIDE:
        pace.relax = min(old.relax * 1.3, 1.0)
    return KEEP if pace.relax == old.relax and pace.stiffness == old.stiffness else change


cdef inline double _follow_slope(Work* work, Py_ssize_t i) noexcept nogil:
    # Update the slope of the rate that step i is credited with; return how far off it holds.
    # An optimum can sit on a corner of the rate curve, with a slope between its two sides. A slope
    # that starts to flip is therefore softened: it moves only as far as should bring the storage
    # to the corner.
    cdef const Market* market = work.plan.market
    cdef double mean = (work.plan.storage[i] + work.plan.storage[i + 1]) / 2
    cdef Py_ssize_t cell = cell_of(market.storage, market.rows - 1, mean)
    cdef double old = work.row[SLOPE][i], slope = slope_in(market, cell), at = mean, corner
    cdef double softness = work.row[SOFTNESS][i], change = work.row[LAST_CHANGE][i]
    cdef Py_ssize_t way = 1 if slope > old else -1
    if fabs(change) > 1e-9 * fabs(old) and (softness > 0 or (slope - old) * change < 0):
        corner = fabs((mean - work.row[LAST_MEAN][i]) / change)
        if softness > 0:
            corner = min(max(corner, softness / 2), softness * 4)
        work.row[SOFTNESS][i] = softness = corner
    if softness > 0 and slope != old:
        while True:
            at = mean + softness * (slope - old)
            if not 0 <= cell + way < market.rows - 1:
                break
            corner = market.storage[cell + (way > 0)]
            if (at - corner) * <double>way <= 0:
                break
            cell += way
            at, slope = corner, old + (corner - mean) / softness
            if (slope - slope_in(market, cell)) * <double>way >= 0:
                break
            slope = slope_in(market, cell)
    work.row[SLOPE][i], work.row[LAST_CHANGE][i], work.row[LAST_MEAN][i] = slope, slope - old, mean
    return fabs(at - mean)


cdef inline double _follow_slopes(Work* work, bint first) noexcept nogil:
    # Credit each step with the slope that it follows. Return the furthest off that one holds.
    cdef Margins* margins = &work.margins
    cdef double* slope = work.row[SLOPE]
    cdef double* change = work.row[LAST_CHANGE]
    cdef double furthest = 0
    cdef lanes old, new, moved, worth
    cdef Py_ssize_t i = 0, lane, steps = work.plan.steps
    if first:
        copy_rows(work, SLOPE, NEW_SLOPE, 1)
    while i < steps:
        old, new = load(slope + i), load(margins.slope + i)
        moved = either(below(old, new), below(new, old))
        store(change + i, only(moved, load(change + i)))
        if any_of(moved):
            for lane in range(i, min(i + WIDTH, steps)):
                if slope[lane] != margins.slope[lane]:
                    furthest = max(furthest, _follow_slope(work, lane))
        worth = load(slope + i) * load(margins.earned + i) * 0.5
        store(margins.up + i, worth)
        store(margins.down + i, worth)
        i += WIDTH
    return furthest


cdef inline int _allocate(Work* work, Py_ssize_t turn) except -1 nogil:
    # Start from where the last schedule touched its limits in this round, and move the values as
    # they moved there.
    cdef Plan* plan = &work.plan
    cdef Py_ssize_t i
    if turn >= work.remembered:
        work.cuts.like = work.row[UNLIMITED]
        return allocate(plan, &work.cuts)
    cdef double* memory = work.memory + turn * MEMORIES * work.stride + work.first
    cdef double* storage = memory + ITS_STORAGE * work.stride
    cdef double* change = memory + ITS_CHANGE * work.stride
    cdef double* start = memory + ITS_START * work.stride
    for i in range(plan.steps):
        start[i] = plan.value[i] if turn else 0
        plan.value[i] = start[i] + change[i]
    work.cuts.like = storage
    allocate(plan, &work.cuts)
    for i in range(plan.steps):
        storage[i], change[i] = plan.storage[i], plan.value[i] - start[i]
    return 0


cdef inline void begin(Work* work, double tilt) noexcept nogil:
    # Set rates that rise by `tilt`, so as to release late or early.
    cdef Plan* plan = &work.plan
    cdef const Market* market = plan.market
    cdef Py_ssize_t cell = cell_of(market.storage, market.rows - 1, market.capacity / 2), i = 0
    cdef double middle = rate_in(market, cell, market.capacity / 2)
    cdef lanes zero = splat(0), highest = zero, rate, peak
    while i < plan.steps:
        rate = 2.0 * (load(plan.number + i) - plan.number[0]) / splat(<double>plan.steps)
        rate, peak = middle * (1.0 + tilt * (rate - 1.0)), load(plan.peak + i)
        highest = greater(highest, rate * greater(peak, zero - peak))
        store(plan.rate + i, rate)
        store(plan.value + i, splat(INFINITY))
        store(plan.held + i, zero)
        store(plan.anchor + i, zero)
        store(work.row[PINNED] + i, zero)
        store(work.row[LAST_CHANGE] + i, zero)
        store(work.row[SOFTNESS] + i, zero)
        store(work.row[LAST_STEP] + i, zero)
        i += WIDTH
    work.unit = max(greatest(highest) / plan.size, 1e-200)


cdef inline void _move_anchors(Work* work, Outcome* outcome) noexcept nogil:
    cdef Sum square = no_sum(), product = no_sum()
    cdef lanes release, step
    cdef Py_ssize_t i = 0
    while i < work.plan.steps:
        release = load(work.plan.release + i)
        step = release - load(work.plan.anchor + i)
        add(&product, step * load(work.row[LAST_STEP] + i))
        add(&square, step * step)
        store(work.row[LAST_STEP] + i, step)
        store(work.plan.anchor + i, release)
        i += WIDTH
    outcome.square, outcome.along = sum_of(&square), sum_of(&product)


cdef inline void _approach(
    double* row, const double* aim, Py_ssize_t steps, double share
) noexcept nogil:
    cdef Py_ssize_t i = 0
    while i < steps:
        store(row + i, load(row + i) + share * (load(aim + i) - load(row + i)))
        i += WIDTH


cdef inline int play(
    Work* work, Py_ssize_t turn, Pace pace, double largest, Outcome* outcome
) except -1 nogil:
    # Make a round. `largest` is the highest marginal price of any steps that are not covered.
    cdef Plan* plan = &work.plan
    cdef Margins* margins = &work.margins
    if turn:
        _approach(plan.rate, margins.rate, plan.steps, pace.relax)
        _approach(plan.held, work.uses.held, plan.steps, pace.relax)
    plan.stiffness = pace.stiffness * work.unit
    _allocate(work, turn)
    price_steps(plan, margins, work.exact)
    outcome.revenue, outcome.largest, outcome.off = margins.total, max(margins.largest, largest), 0
    if work.exact and not plan.market.blocks:
        outcome.off = _follow_slopes(work, turn == 0)
    outcome.gain = best_gain(plan, margins, &work.uses)
    pin_limits(plan, margins, &work.uses, outcome.largest, work.row[PINNED])
    _move_anchors(work, outcome)
    return 0
