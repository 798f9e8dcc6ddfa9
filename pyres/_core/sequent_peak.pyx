"""Running sums down each trace: the mean, and the sequent peak (Silva 2.3.2).

Demand at step t of trace j is profile[t] * scale[j].
"""

from libc.math cimport isfinite

from .lanes cimport (
    WIDTH, Columns, Grid, below, columns_of, greater, grid_of, lanes, load_cases, only, read_pair,
    side_by_side, splat, store_cases,
)
from .setup cimport is_level

cdef enum:
    BLOCK = 64  # steps in a partial sum, which keeps rounding small on long records

cdef enum:
    START, END, REFILL

cdef enum:
    CAPACITY, OPEN_DEPTH, SURPLUS, MEAN

MARKS = {"start": START, "end": END, "refill": REFILL}
RESULTS = {"capacity": CAPACITY, "open_depth": OPEN_DEPTH, "surplus": SURPLUS, "mean": MEAN}


cdef struct Pair:  # two vectors of traces, to hide the latency of each recurrence
    Columns one, other
    bint together


cdef struct Drought:
    lanes scale, demand, refilled  # the last is the deficit that counts as none
    lanes deficit, peak, depth, surplus


cdef inline Pair _pair(const Grid* grid, Py_ssize_t first) noexcept nogil:
    cdef Pair pair
    pair.one = columns_of(grid, first, grid.traces)
    pair.other = columns_of(grid, first + WIDTH, grid.traces)
    pair.together = side_by_side(&pair.one, &pair.other)
    return pair


cdef inline void _average(
    const Grid* grid, const Pair* pair, Py_ssize_t first, double* mean
) noexcept nogil:
    cdef lanes a, b, part_a, part_b, total_a = splat(0), total_b = splat(0)
    cdef Py_ssize_t start = 0, step
    while start < grid.steps:
        part_a = part_b = splat(0)
        for step in range(start, min(start + BLOCK, grid.steps)):
            read_pair(&pair.one, &pair.other, pair.together, step, &a, &b)
            part_a, part_b = part_a + a, part_b + b
        total_a, total_b = total_a + part_a, total_b + part_b
        start += BLOCK
    store_cases(mean, first, grid.traces, total_a / splat(<double>grid.steps))
    store_cases(mean, first + WIDTH, grid.traces, total_b / splat(<double>grid.steps))


cdef inline bint _all_finite(const double* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if not isfinite(values[k]):
            return False
    return True


def means(const double[:, :] inflow, double[::1] mean):
    """Average each trace. Return False if a value is not finite."""
    cdef Grid grid = grid_of(inflow)
    cdef Pair pair
    cdef Py_ssize_t first = 0
    with nogil:
        while first < grid.traces:
            pair = _pair(&grid, first)
            _average(&grid, &pair, first, &mean[0])
            first += 2 * WIDTH
    return _all_finite(&mean[0], grid.traces)


cdef inline Drought _begin(lanes scale, double weight, double slack) noexcept nogil:
    cdef lanes zero = splat(0)
    return Drought(
        scale=scale, demand=scale * weight, refilled=scale * slack, deficit=zero, peak=zero,
        depth=zero, surplus=zero,
    )


cdef inline void _draw(Drought* drought, lanes net) noexcept nogil:
    drought.surplus += net
    drought.deficit = greater(drought.deficit - net, splat(0))
    drought.peak = greater(drought.peak, drought.deficit)
    drought.depth = only(
        below(drought.refilled, drought.deficit), greater(drought.depth, drought.deficit)
    )


cdef inline void _keep(
    const Drought* drought, Py_ssize_t first, double[:, ::1] results
) noexcept nogil:
    store_cases(&results[CAPACITY, 0], first, results.shape[1], drought.peak)
    store_cases(&results[OPEN_DEPTH, 0], first, results.shape[1], drought.depth)
    store_cases(&results[SURPLUS, 0], first, results.shape[1], drought.surplus)


def capacities(
    const double[:, :] inflow,
    const double[::1] profile,
    const double[::1] scale,
    *,
    bint relative,
    int cycles,
    double slack,
    double[:, ::1] results,
):
    """Fill results[RESULTS, trace]. Return False if a value is not finite.

    They are the largest deficit, the largest since the last refill, and the total of inflow less
    demand. If relative, scale is a share of the mean inflow, which is then a result too. It is
    taken for a few traces at a time, so that the cache still holds them for their droughts.
    """
    cdef Grid grid = grid_of(inflow)
    cdef Pair pair
    cdef Drought one, other
    cdef lanes a, b
    cdef const double* weights = &profile[0]
    cdef double* mean = &results[MEAN, 0]
    cdef Py_ssize_t first = 0, step, _
    cdef bint steady = is_level(weights, grid.steps)
    with nogil:
        while first < grid.traces:
            pair = _pair(&grid, first)
            a = load_cases(&scale[0], first, grid.traces)
            b = load_cases(&scale[0], first + WIDTH, grid.traces)
            if relative:
                _average(&grid, &pair, first, mean)
                a = a * load_cases(mean, first, grid.traces)
                b = b * load_cases(mean, first + WIDTH, grid.traces)
            one, other = _begin(a, weights[0], slack), _begin(b, weights[0], slack)
            for _ in range(cycles):
                for step in range(grid.steps):
                    read_pair(&pair.one, &pair.other, pair.together, step, &a, &b)
                    _draw(&one, a - (one.demand if steady else one.scale * weights[step]))
                    _draw(&other, b - (other.demand if steady else other.scale * weights[step]))
            _keep(&one, first, results)
            _keep(&other, first + WIDTH, results)
            first += 2 * WIDTH
    return _all_finite(&results[CAPACITY, 0], grid.traces) and _all_finite(
        &results[SURPLUS, 0], grid.traces
    )


def drawdown(
    const double[:, :] inflow,
    const double[::1] profile,
    const double[::1] scale,
    int cycles,
    double slack,
    double[:, :] deficits,
    Py_ssize_t[:, :] marks,
):
    """Write the last cycle's deficits, and mark each trace's critical period.

    marks[MARKS, trace] are its first step, its deepest step and the step that refills, counted on
    through the cycles, or -1 where there is none.
    """
    cdef Py_ssize_t steps = inflow.shape[0], trace, cycle, step, now, began
    cdef double net, deficit, peak
    with nogil:
        for trace in range(inflow.shape[1]):
            deficit = peak = 0
            began = 0
            marks[START, trace] = marks[END, trace] = marks[REFILL, trace] = -1
            for cycle in range(cycles):
                for step in range(steps):
                    now = cycle * steps + step
                    net = inflow[step, trace] - profile[step] * scale[trace]
                    deficit = max(deficit - net, 0.0)
                    deficits[step, trace] = deficit
                    if deficit <= scale[trace] * slack:
                        began = now + 1
                        if peak > 0 and marks[REFILL, trace] < 0:
                            marks[REFILL, trace] = now
                    elif deficit > peak + scale[trace] * slack:
                        peak = deficit
                        marks[START, trace] = began
                        marks[END, trace] = now
                        marks[REFILL, trace] = -1
