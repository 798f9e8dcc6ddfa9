"""Optimal releases for known inflows, when the energy rate depends on storage (Laufer 4.5).

Each round freezes the rates, and solves the Kuhn-Tucker conditions exactly. Laufer's method stops
there. The exact method also credits each unit of storage with what it earns through head, so that a
fixed point satisfies the conditions of the whole objective. Where the rounds go in circles, as they
can with block prices, single transfers of water finish the job.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from .allocation cimport Plan, allocate
from .market cimport (
    ROW_RATE, ROW_SLOPE, ROW_STORAGE, Market, market_of, rate_in, slope_in, top_price,
)
from .signals cimport spend
from .tables cimport cell_of
from .transfer cimport Margins, Transfer, best_transfer, make_transfer, price_steps

cdef enum:  # rows of the scratch; the first six keep the best of the next six, and are pickled
    BEST_RELEASE, BEST_SPILL, BEST_STORAGE, BEST_VALUE, BEST_RATE, BEST_EARNED
    RELEASE, SPILL, STORAGE, MARGINAL, NEW_RATE, EARNED
    RICHEST_RELEASE, RICHEST_SPILL, RICHEST_STORAGE
    INFLOW, LEAST, MOST, RATE, HELD, ANCHOR, VALUE, GIVE, NEXT_PRICE, LAST_PRICE, UP, DOWN, EARLIER
    NEW_SLOPE, SLOPE, LAST_CHANGE, LAST_MEAN, SOFTNESS, LAST_STEP, ROWS

cdef enum:  # rows of the indices
    PERIOD, PENDING, SINK, PINNED, INDICES

SCRATCH_ROWS = ROWS
INDEX_ROWS = INDICES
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
    Margins margins
    double* row[ROWS]
    bint exact
    double tolerance, revenue, residual  # the last two of the best schedule
    Py_ssize_t rounds


cdef Work _work(
    const Market* market, double[:, ::1] scratch, Py_ssize_t[:, ::1] indices, bint exact,
    double tolerance,
) noexcept:
    cdef Work work
    cdef double** row = work.row
    cdef Py_ssize_t k
    for k in range(ROWS):
        row[k] = &scratch[k, 0]
    work.exact, work.tolerance = exact, tolerance
    work.plan = Plan(
        market=market, steps=0, size=0, stiffness=0, budget=0, period=&indices[PERIOD, 0],
        pending=&indices[PENDING, 0], inflow=row[INFLOW], least=row[LEAST], most=row[MOST],
        rate=row[RATE], held=row[HELD], anchor=row[ANCHOR], value=row[VALUE], give=row[GIVE],
        release=row[RELEASE], spill=row[SPILL], storage=row[STORAGE],
    )
    work.margins = Margins(
        rate=row[NEW_RATE], slope=row[NEW_SLOPE], earned=row[EARNED], next_price=row[NEXT_PRICE],
        last_price=row[LAST_PRICE], up=row[UP], down=row[DOWN], value=row[MARGINAL],
        earlier=row[EARLIER], sink=&indices[SINK, 0], pinned=&indices[PINNED, 0], total=0,
        largest=0,
    )
    return work


cdef void _copy(Work* work, int target, int source, int rows) noexcept nogil:
    cdef size_t size = <size_t>(work.plan.steps + 1) * sizeof(double)
    cdef int k
    for k in range(rows):
        memcpy(work.row[target + k], work.row[source + k], size)


cdef Py_ssize_t _prepare(
    Plan* plan, const double* inflow, Py_ssize_t steps, Py_ssize_t period, double initial,
    double final, Reach* reach,
) noexcept nogil:
    # Find the range of final storage, and bring `final` into it. Where even the fullest course
    # runs dry, lower the least release; return the first such step, or -1.
    cdef const Market* market = plan.market
    cdef double low = initial, high = initial, total = 0, least
    cdef Py_ssize_t i, dry = -1
    plan.steps, period = steps, period % market.periods
    for i in range(steps):
        plan.period[i] = period
        period = period + 1 if period + 1 < market.periods else 0
        plan.inflow[i] = max(inflow[i], -high)
        plan.most[i] = market.most[plan.period[i]]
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


cdef bint _nears_the_best(const Work* work) noexcept nogil:
    cdef double near = 0.01 * work.plan.market.capacity * (work.plan.market.blocks == 0)
    cdef Py_ssize_t i
    for i in range(work.plan.steps):
        if fabs(work.plan.storage[i] - work.row[BEST_STORAGE][i]) > near:
            return False
    return True


cdef double _alternate(Work* work, double tilt) except -1 nogil:
    # Go round while that makes headway, from rates that rise by `tilt` so as to release late or
    # early. Return the residual, or infinity if this start is heading for the known optimum.
    cdef Plan* plan = &work.plan
    cdef Margins* margins = &work.margins
    cdef const Market* market = plan.market
    cdef Py_ssize_t i, turn = 0, steps = plan.steps, deadline = 0
    cdef Py_ssize_t patience = 150 if not work.exact else 2 if market.blocks else 15
    cdef Py_ssize_t cell = cell_of(market.storage, market.rows - 1, market.capacity / 2)
    cdef double unit = 0, relax = 1, held, step, along, now, before = 0
    cdef double residual, lowest = INFINITY, richest = -INFINITY
    for i in range(steps):
        plan.rate[i] = rate_in(market, cell, market.capacity / 2)
        plan.rate[i] *= 1 + tilt * (2.0 * <double>i / <double>steps - 1)
        plan.held[i] = plan.anchor[i] = plan.value[i] = 0
        work.row[LAST_CHANGE][i] = work.row[SOFTNESS][i] = work.row[LAST_STEP][i] = 0
        unit = max(unit, plan.rate[i] * fabs(top_price(market, plan.period[i])))
    unit = max(unit / plan.size, 1e-200)
    plan.stiffness = 1e-8 * unit if market.blocks else 0
    while True:
        allocate(plan, margins.pinned if turn else NULL)
        work.rounds += 1
        price_steps(plan, margins, work.exact)
        residual = 0
        if work.exact and not market.blocks:
            for i in range(steps):
                if turn and margins.slope[i] != work.row[SLOPE][i]:
                    residual = max(residual, _follow_slope(work, i) / plan.size)
                else:
                    work.row[SLOPE][i], work.row[LAST_CHANGE][i] = margins.slope[i], 0
                margins.up[i] = margins.down[i] = work.row[SLOPE][i] * margins.earned[i] / 2
        residual = max(residual, best_transfer(plan, margins).gain / margins.largest)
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
        along = now = 0
        for i in range(steps):
            step = plan.release[i] - plan.anchor[i]
            along += step * work.row[LAST_STEP][i]
            now += step * step
            work.row[LAST_STEP][i], plan.anchor[i] = step, plan.release[i]
        # Damp a swing, and stride out again along a slow drift.
        if turn >= 2 and along < -0.5 * before:
            if market.blocks:
                plan.stiffness = min(max(4 * plan.stiffness, 1e-3 * unit), 1e6 * unit)
            else:
                relax = max(relax / 2, 0.01)
        elif turn >= 2 and along > 0.3 * before:
            plan.stiffness = max(plan.stiffness / 2, 1e-8 * unit) if market.blocks else 0
            relax = min(relax * 1.3, 1.0)
        before, held = now, 0
        for i in range(steps):
            held += margins.up[i]
            plan.rate[i] += relax * (margins.rate[i] - plan.rate[i])
            plan.held[i] += relax * (held - plan.held[i])
            held += margins.up[i]
        turn += 1


cdef double _polish(Work* work) except -1 nogil:
    # Climb from the richest schedule so far. Return the residual.
    cdef Transfer move
    cdef Py_ssize_t left = 2000 + 20 * work.plan.steps
    _copy(work, RELEASE, RICHEST_RELEASE, MARGINAL - RELEASE)
    while True:
        spend(&work.plan.budget, 1e4 + 30.0 * <double>work.plan.steps)
        price_steps(&work.plan, &work.margins, True)
        move = best_transfer(&work.plan, &work.margins)
        left -= 1
        if move.gain <= max(work.tolerance, 1e-8) * work.margins.largest or left == 0:
            return move.gain / work.margins.largest
        make_transfer(&work.plan, &work.margins, move)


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
    scratch and indices are one longer than inflow. Return the residual, the rounds, the first dry
    step or -1, and the lowest and highest final storage.
    """
    cdef Market market = market_of(terms)
    cdef Work work = _work(&market, scratch, indices, exact, tolerance)
    cdef Reach reach
    cdef Py_ssize_t dry
    with nogil:
        dry = _prepare(&work.plan, &inflow[0], inflow.shape[0], period, initial, final, &reach)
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
    double[:, :] values,
):
    """Fill values[step, level] with the marginal value of storage, optimising on from there.

    Return the largest residual.
    """
    cdef Market market = market_of(terms)
    cdef Work work = _work(&market, scratch, indices, exact, tolerance)
    cdef Reach reach
    cdef double worst = 0
    cdef Py_ssize_t step, level
    with nogil:
        for step in range(values.shape[0]):
            for level in range(storages.shape[0]):
                _prepare(
                    &work.plan, &inflow[step], inflow.shape[0] - step, step, storages[level], final,
                    &reach,
                )
                work.residual, work.rounds = INFINITY, 0
                _solve(&work, 0)
                values[step, level] = work.row[BEST_VALUE][0]
                worst = max(worst, work.residual)
    return worst
