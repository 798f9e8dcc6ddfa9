"""Running sums down each trace: the mean, and the sequent peak (Silva 2.3.2).

Demand at step t of trace j is profile[t] * scale[j].
"""

from libc.math cimport isfinite

from .lanes cimport (
    WIDTH, Columns, Grid, below, columns_of, greater, grid_of, lanes, load_cases, only, read,
    splat, store_cases,
)

cdef enum:
    PAIR = 2  # vectors in flight, to hide the latency of each recurrence
    BLOCK = 64  # steps in a partial sum, which keeps rounding small on long records

cdef enum:
    START, END, REFILL

MARKS = {"start": START, "end": END, "refill": REFILL}


def means(const double[:, :] inflow, double[::1] mean):
    """Average each trace. Return False if a value is not finite."""
    cdef Grid grid = grid_of(inflow)
    cdef Columns columns[PAIR]
    cdef lanes total[PAIR]
    cdef lanes part[PAIR]
    cdef lanes steps = splat(<double>grid.steps)
    cdef Py_ssize_t first = 0, start, step, k
    cdef bint finite = True
    with nogil:
        while first < grid.traces:
            for k in range(PAIR):
                columns[k] = columns_of(&grid, first + k * WIDTH, grid.traces)
                total[k] = splat(0)
            start = 0
            while start < grid.steps:
                for k in range(PAIR):
                    part[k] = splat(0)
                for step in range(start, min(start + BLOCK, grid.steps)):
                    for k in range(PAIR):
                        part[k] += read(&columns[k], step)
                for k in range(PAIR):
                    total[k] += part[k]
                start += BLOCK
            for k in range(PAIR):
                store_cases(&mean[0], first + k * WIDTH, grid.traces, total[k] / steps)
            first += PAIR * WIDTH
        for k in range(grid.traces):
            finite &= isfinite(mean[k]) != 0
    return finite


def capacities(
    const double[:, :] inflow,
    const double[::1] profile,
    const double[::1] scale,
    int cycles,
    double slack,
    double[::1] capacity,
    double[::1] open_depth,
    double[::1] surplus,
):
    """Find each trace's largest deficit. Return False if a value is not finite.

    open_depth is the largest deficit since the last refill, and surplus the total of inflow less
    demand.
    """
    cdef Grid grid = grid_of(inflow)
    cdef Columns columns[PAIR]
    cdef lanes demand[PAIR]
    cdef lanes deficit[PAIR]
    cdef lanes peak[PAIR]
    cdef lanes depth[PAIR]
    cdef lanes total[PAIR]
    cdef lanes net, weight, full, zero = splat(0)
    cdef Py_ssize_t first = 0, step, k, _
    cdef bint finite = True
    with nogil:
        while first < grid.traces:
            for k in range(PAIR):
                columns[k] = columns_of(&grid, first + k * WIDTH, grid.traces)
                demand[k] = load_cases(&scale[0], first + k * WIDTH, grid.traces)
                deficit[k] = peak[k] = depth[k] = total[k] = zero
            for _ in range(cycles):
                for step in range(grid.steps):
                    weight = splat(profile[step])
                    for k in range(PAIR):
                        net = read(&columns[k], step) - weight * demand[k]
                        total[k] += net
                        deficit[k] = greater(deficit[k] - net, zero)
                        peak[k] = greater(peak[k], deficit[k])
                        full = demand[k] * slack
                        depth[k] = only(below(full, deficit[k]), greater(depth[k], deficit[k]))
            for k in range(PAIR):
                store_cases(&capacity[0], first + k * WIDTH, grid.traces, peak[k])
                store_cases(&open_depth[0], first + k * WIDTH, grid.traces, depth[k])
                store_cases(&surplus[0], first + k * WIDTH, grid.traces, total[k])
            first += PAIR * WIDTH
        for k in range(grid.traces):
            finite &= isfinite(surplus[k]) and isfinite(capacity[k])
    return finite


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
