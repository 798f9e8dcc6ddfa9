"""Optimal releases for known inflows, when the energy rate depends on storage (Laufer 4.5).

Each round freezes the rates, and solves the Kuhn-Tucker conditions exactly. Laufer's method stops
there. The exact method also credits each unit of storage with what it earns through head, so that a
fixed point satisfies the conditions of the whole objective. Where the rounds go in circles, as they
can with block prices, single transfers of water finish the job.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from .allocation cimport Cuts, allocate
from .folds cimport WIDEST, Sum, add, greatest, no_sum, sum_of
from .lanes cimport WIDTH, below, bits_of, either, greater, lanes, load, only, splat, store
from .margins cimport Margins, Pieces, price_steps
from .market cimport (
    ROW_RATE, ROW_SLOPE, ROW_STORAGE, Market, market_of, rate_in, scale_in, slope_in, top_price,
)
from .signals cimport spend
from .stretch cimport Plan
from .tables cimport cell_of
from .transfer cimport Uses, best_gain, make_transfer, pin_limits

cdef enum:  # rows of the scratch; the first six keep the best of the next six, and are pickled
    BEST_RELEASE, BEST_SPILL, BEST_STORAGE, BEST_VALUE, BEST_RATE, BEST_EARNED
    RELEASE, SPILL, STORAGE, MARGINAL, NEW_RATE, EARNED
    RICHEST_RELEASE, RICHEST_SPILL, RICHEST_STORAGE
    NUMBER, PEAK, SCALE, INFLOW, LEAST, MOST, RATE, HELD, ANCHOR, VALUE, GIVE, PINNED, UNLIMITED
    PIECE_LOW, PIECE_HIGH, PIECE_STORAGE, PIECE_RATE, SLOPE_ABOVE, SLOPE_BELOW
    NEW_SLOPE, NEXT_PRICE, LAST_PRICE, UP, DOWN, OWN, EARLIER, LATER, GAIN, NEW_HELD
    SLOPE, LAST_CHANGE, LAST_MEAN, SOFTNESS, LAST_STEP, ROWS

cdef enum:  # rows of the indices
    PERIOD, LISTED, PENDING, INDICES

cdef enum:  # rows of what a round leaves for the same round of the next schedule
    ITS_STORAGE, ITS_CHANGE, ITS_START, MEMORIES

SCRATCH_ROWS = ROWS
INDEX_ROWS = INDICES
MEMORY_ROWS = MEMORIES
SPARE_STEPS = WIDEST + 1
RATES = {"storage": ROW_STORAGE, "rate": ROW_RATE, "slope": ROW_SLOPE}
SOLUTION = {
    "release": BEST_RELEASE,
    "spill": BEST_SPILL,
    "storage": BEST_STORAGE,
    "marginal_value": BEST_VALUE,
    "rate": BEST_RATE,
    "earned": BEST_EARNED,
}

cdef enum:
    SETTLED = 15  # rounds; on 6,000 random schemes, other starts helped only from 20


cdef struct Reach:  # of the final storage
    double lowest, highest


cdef struct Work:
    Plan plan
    Cuts cuts
    Margins margins
    Uses uses
    double* row[ROWS]
    double* memory  # [round, MEMORIES, step]
    Py_ssize_t remembered, stride  # rounds, and the length of a row
    bint exact
    double tolerance, revenue, residual  # the last two of the best schedule
    Py_ssize_t rounds


cdef void _start_at(
    Work* work, double* scratch, Py_ssize_t* indices, Py_ssize_t first, Py_ssize_t steps
) noexcept nogil:
    # Point at the steps from `first` on, of all those that are laid out.
    cdef double** row = work.row
    cdef Py_ssize_t k
    for k in range(ROWS):
        row[k] = scratch + k * work.stride + first
    work.plan = Plan(
        market=work.plan.market, steps=steps - first, size=0, stiffness=0, budget=work.plan.budget,
        period=indices + PERIOD * work.stride + first, number=row[NUMBER], peak=row[PEAK],
        scale=row[SCALE], inflow=row[INFLOW], least=row[LEAST], most=row[MOST], rate=row[RATE],
        held=row[HELD], anchor=row[ANCHOR], value=row[VALUE], give=row[GIVE],
        release=row[RELEASE], spill=row[SPILL], storage=row[STORAGE],
    )
    work.cuts = Cuts(
        pinned=row[PINNED], like=row[UNLIMITED], listed=indices + LISTED * work.stride,
        pending=indices + PENDING * work.stride,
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


cdef Work _work(
    const Market* market, double[:, ::1] scratch, Py_ssize_t[:, ::1] indices, Py_ssize_t period,
    bint exact, double tolerance,
) noexcept:
    # Lay the market out by step. The spare steps get no price and no water.
    cdef Work work
    cdef Py_ssize_t steps = scratch.shape[1] - WIDEST - 1, i, k
    work.plan.market, work.plan.budget, work.exact, work.tolerance = market, 0, exact, tolerance
    work.memory, work.remembered, work.stride = NULL, 0, scratch.shape[1]
    _start_at(&work, &scratch[0, 0], &indices[0, 0], 0, steps)
    for k in range(ROWS):
        for i in range(steps, work.stride):
            scratch[k, i] = 0
    for i in range(work.stride):
        scratch[NUMBER, i], scratch[SCALE, i] = <double>i, 1
        scratch[UNLIMITED, i] = market.capacity / 2
        scratch[PIECE_LOW, i] = scratch[PIECE_HIGH, i] = scratch[GIVE, i] = scratch[RELEASE, i] = 0
    period %= market.periods
    for i in range(steps):
        indices[PERIOD, i], scratch[MOST, i] = period, market.most[period]
        scratch[PEAK, i], scratch[SCALE, i] = top_price(market, period), scale_in(market, period)
        period = period + 1 if period + 1 < market.periods else 0
    return work


cdef void _copy(Work* work, int target, int source, int rows) noexcept nogil:
    cdef size_t size = <size_t>(work.plan.steps + 1) * sizeof(double)
    cdef int k
    for k in range(rows):
        memcpy(work.row[target + k], work.row[source + k], size)


cdef Py_ssize_t _prepare(
    Plan* plan, const double* inflow, double initial, double final, Reach* reach
) noexcept nogil:
    # Find the range of final storage, and bring `final` into it. Where even the fullest course
    # runs dry, lower the least release; return the first such step, or -1.
    cdef const Market* market = plan.market
    cdef double low = initial, high = initial, total = 0, least
    cdef Py_ssize_t i, dry = -1, steps = plan.steps
    for i in range(steps):
        plan.inflow[i] = max(inflow[i], -high)
        least = market.least[plan.period[i]]
        plan.least[i] = min(least, high + plan.inflow[i])
        total += fabs(inflow[i])
        if dry < 0 and high + inflow[i] < least - 1e-13 * (market.capacity + total):
            dry = i
        high = min(high + plan.inflow[i] - plan.least[i], market.capacity)
        low = min(max(low + plan.inflow[i] - plan.most[i], 0.0), high)
    plan.size = max(market.capacity + total * min(52.0 / steps, 1.0), 1e-100)
    reach.lowest, reach.highest = low, high
    plan.storage[0], plan.storage[steps] = initial, min(max(final, low), high)
    return dry


cdef double _follow_slope(Work* work, Py_ssize_t i) noexcept nogil:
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


cdef double _follow_slopes(Work* work, bint first) noexcept nogil:
    # Credit each step with the slope that it follows. Return the furthest off that one holds.
    cdef Margins* margins = &work.margins
    cdef double* slope = work.row[SLOPE]
    cdef double* change = work.row[LAST_CHANGE]
    cdef double furthest = 0
    cdef lanes old, new, moved, worth
    cdef Py_ssize_t i = 0, lane, steps = work.plan.steps
    if first:
        _copy(work, SLOPE, NEW_SLOPE, 1)
    while i < steps:
        old, new = load(slope + i), load(margins.slope + i)
        moved = either(below(old, new), below(new, old))
        store(change + i, only(moved, load(change + i)))
        if bits_of(moved):
            for lane in range(i, min(i + WIDTH, steps)):
                if slope[lane] != margins.slope[lane]:
                    furthest = max(furthest, _follow_slope(work, lane))
        worth = load(slope + i) * load(margins.earned + i) * 0.5
        store(margins.up + i, worth)
        store(margins.down + i, worth)
        i += WIDTH
    return furthest


cdef int _allocate(Work* work, Py_ssize_t turn) except -1 nogil:
    # Start from where the last schedule touched its limits in this round, and move the values as
    # they moved there.
    cdef Plan* plan = &work.plan
    cdef Py_ssize_t i
    if turn >= work.remembered:
        work.cuts.like = work.row[UNLIMITED]
        return allocate(plan, &work.cuts)
    cdef double* memory = work.memory + turn * MEMORIES * work.stride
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


cdef double _begin(Work* work, double tilt) noexcept nogil:
    # Set rates that rise by `tilt`, so as to release late or early. Return the highest price.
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
    return greatest(highest)


cdef double _move_anchors(Work* work, double* along) noexcept nogil:
    # Return the square of this round's change of the releases, and its product with the last one.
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
    along[0] = sum_of(&product)
    return sum_of(&square)


cdef inline void _approach(
    double* row, const double* aim, Py_ssize_t steps, double share
) noexcept nogil:
    cdef Py_ssize_t i = 0
    while i < steps:
        store(row + i, load(row + i) + share * (load(aim + i) - load(row + i)))
        i += WIDTH


cdef bint _nears_the_best(const Work* work) noexcept nogil:
    cdef double near = 0.01 * work.plan.market.capacity * (work.plan.market.blocks == 0)
    cdef Py_ssize_t i
    for i in range(work.plan.steps):
        if fabs(work.plan.storage[i] - work.row[BEST_STORAGE][i]) > near:
            return False
    return True


cdef double _alternate(Work* work, double tilt) except -1 nogil:
    # Go round while that makes headway. Return the residual, or infinity if this start is heading
    # for the known optimum.
    cdef Plan* plan = &work.plan
    cdef Margins* margins = &work.margins
    cdef const Market* market = plan.market
    cdef Py_ssize_t turn = 0, deadline = 0
    cdef Py_ssize_t patience = 150 if not work.exact else 2 if market.blocks else 15
    cdef double unit = max(_begin(work, tilt) / plan.size, 1e-200), relax = 1
    cdef double along, now, before = 0, residual, lowest = INFINITY, richest = -INFINITY
    plan.stiffness = 1e-8 * unit if market.blocks else 0
    while True:
        _allocate(work, turn)
        work.rounds += 1
        price_steps(plan, margins, work.exact)
        residual = 0
        if work.exact and not market.blocks:
            residual = _follow_slopes(work, turn == 0) / plan.size
        residual = max(residual, best_gain(plan, margins, &work.uses) / margins.largest)
        if residual <= work.tolerance:
            return residual
        if turn and work.residual <= work.tolerance and _nears_the_best(work):
            return INFINITY
        if margins.total > richest:
            richest = margins.total
            _copy(work, RICHEST_RELEASE, RELEASE, MARGINAL - RELEASE)
        if residual < lowest / 2:
            lowest, deadline = residual, turn + patience
        if turn >= deadline:
            return residual
        now = _move_anchors(work, &along)
        # Damp a swing, and stride out again along a slow drift.
        if turn >= 2 and along < -0.5 * before:
            if market.blocks:
                plan.stiffness = min(max(4 * plan.stiffness, 1e-3 * unit), 1e6 * unit)
            else:
                relax = max(relax / 2, 0.01)
        elif turn >= 2 and along > 0.3 * before:
            plan.stiffness = max(plan.stiffness / 2, 1e-8 * unit) if market.blocks else 0
            relax = min(relax * 1.3, 1.0)
        before = now
        pin_limits(plan, margins, &work.uses, work.row[PINNED])
        _approach(plan.rate, margins.rate, plan.steps, relax)
        _approach(plan.held, work.uses.held, plan.steps, relax)
        turn += 1


cdef double _polish(Work* work) except -1 nogil:
    # Climb from the richest schedule so far. Return the residual.
    cdef double gain
    cdef Py_ssize_t left = 2000 + 20 * work.plan.steps
    _copy(work, RELEASE, RICHEST_RELEASE, MARGINAL - RELEASE)
    while True:
        spend(&work.plan.budget, 1e4 + 30.0 * <double>work.plan.steps)
        price_steps(&work.plan, &work.margins, True)
        gain = best_gain(&work.plan, &work.margins, &work.uses)
        left -= 1
        if gain <= max(work.tolerance, 1e-8) * work.margins.largest or left == 0:
            return gain / work.margins.largest
        make_transfer(&work.plan, &work.margins, &work.uses, gain)


cdef int _solve(Work* work, double tilt) except -1 nogil:
    # Keep the schedule if it is the best so far.
    cdef double residual = _alternate(work, tilt)
    if residual == INFINITY:
        return 0
    if work.exact and residual > work.tolerance:
        residual = _polish(work)
    cdef double total = work.margins.total
    if work.residual == INFINITY or total > work.revenue + 1e-11 * fabs(total):
        work.revenue, work.residual = total, residual
        _copy(work, BEST_RELEASE, RELEASE, RELEASE - BEST_RELEASE)
    return 0


cdef bint _head_varies(const Market* market) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(market.rows):
        if slope_in(market, k) != 0:
            return True
    return False


def optimize(
    terms,
    const double[::1] inflow,
    Py_ssize_t period,
    double initial,
    double final,
    bint exact,
    double tolerance,
    double[:, ::1] scratch,
    Py_ssize_t[:, ::1] indices,
):
    """Leave the best schedule from up to three starts in scratch[SOLUTION, step].

    Its storage starts with the initial one, and `earned` is revenue per unit rate. The rows of
    scratch and indices are SPARE_STEPS longer than inflow. Return the residual, the rounds, the
    first dry step or -1, and the lowest and highest final storage.
    """
    cdef Market market = market_of(terms)
    cdef Work work = _work(&market, scratch, indices, period, exact, tolerance)
    cdef Reach reach
    cdef Py_ssize_t dry
    with nogil:
        dry = _prepare(&work.plan, &inflow[0], initial, final, &reach)
        work.residual, work.rounds = INFINITY, 0
        _solve(&work, 0)
        # The objective need not be concave. A curve that settles fast is nearly so.
        if exact and (market.blocks or work.rounds > SETTLED) and _head_varies(&market):
            _solve(&work, 0.9)
            _solve(&work, -0.9)
    return work.residual, work.rounds, dry, reach.lowest, reach.highest


def first_values(
    terms,
    const double[::1] inflow,
    const double[::1] storages,
    double final,
    bint exact,
    double tolerance,
    double[:, ::1] scratch,
    Py_ssize_t[:, ::1] indices,
    double[:, :, ::1] memory,
    double[:, :] values,
):
    """Fill values[step, level] with the marginal value of storage, optimising on from there.

    Each schedule starts from that of the step before, whose first rounds are kept in
    memory[round, MEMORY_ROWS, step]. Its rows are as long as those of scratch. Return the largest
    residual.
    """
    cdef Market market = market_of(terms)
    cdef Work work = _work(&market, scratch, indices, 0, exact, tolerance)
    cdef Reach reach
    cdef double worst = 0
    cdef Py_ssize_t step, level, turn
    work.remembered = memory.shape[0]
    with nogil:
        for level in range(storages.shape[0]):
            for turn in range(work.remembered):  # so that no level depends on another
                memory[turn, ITS_STORAGE, :] = market.capacity / 2
                memory[turn, ITS_CHANGE, :] = 0 if turn else INFINITY
            for step in range(values.shape[0]):
                _start_at(&work, &scratch[0, 0], &indices[0, 0], step, inflow.shape[0])
                work.memory = &memory[0, 0, step]
                _prepare(&work.plan, &inflow[step], storages[level], final, &reach)
                work.residual, work.rounds = INFINITY, 0
                _solve(&work, 0)
                values[step, level] = work.row[BEST_VALUE][0]
                worst = max(worst, work.residual)
    return worst
