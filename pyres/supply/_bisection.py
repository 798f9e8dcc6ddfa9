"""Bisection to the last bit, on the bit patterns of a capacity or a demand.

Under restrictions or hedging, reliability can cross its target several times. The answer is then
the safe crossing: every larger capacity, or smaller demand, is proved to meet the target too.
"""

import numpy as np

from pyres._core import behaviour
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres.rules._operation import SLACK, Measure, Operation
from pyres.supply._targets import Targets

HALVINGS = 64  # to close any bracket of doubles
_MOST_TRIALS = 4096  # then a proof stops where it is, which is on the safe side
#: Under rules, the most by which a capacity may exceed a step's flows. Beyond it, what a step
#: changes would pass for rounding.
_WIDEST_RATIO = 1e8
_RUNGS = 2.0 ** np.arange(0, -32, -0.25)  # shares of the largest capacity
_STEPS_PER_CALL = 2e7  # of one kernel call, so that Ctrl-C is heard


def bisect_capacities(operation: Operation, targets: Targets, scale: Floats) -> Floats:
    """Return `capacity[demand, target, trace]` for `scale[demand, trace]`."""
    traces = scale.shape[1]
    demands = np.repeat(scale, len(targets.levels), axis=0)
    levels = np.tile(targets.levels, len(scale))
    capacity = np.empty(demands.shape)
    batch = max(4, int(_STEPS_PER_CALL / operation.pass_cost / traces))
    for start in range(0, len(levels), batch):
        rows = slice(start, start + batch)
        capacity[rows] = smallest_capacities(
            operation,
            scale=demands[rows].ravel(),
            measure=targets.measure,
            levels=np.repeat(levels[rows], traces),
        ).reshape(-1, traces)
    return capacity.reshape(len(scale), -1, traces)


def smallest_capacities(
    operation: Operation, *, scale: Floats, measure: Measure, levels: Floats, at_least: float = 0.0
) -> Floats:
    """Return the capacity for each case, or infinity where none is enough."""

    def close(operation: Operation, passing: Ints, failing: Ints) -> Ints:
        return _close(
            operation,
            scale,
            seek_capacity=True,
            measure=measure,
            levels=levels,
            passing=passing.copy(),
            failing=failing - 1,
        )

    largest = _largest_capacities(operation, scale)
    beyond, least = _bits(largest) + 1, _bits(np.full(len(scale), at_least))
    found = close(operation, beyond, least)
    if measure == "volumetric" and operation.additions.restrictions and (found == beyond).any():
        # A huge reservoir may never rise above a trigger, where a smaller one would. Then work
        # down from the largest that is seen to pass.
        start = found.copy()
        for rung in _RUNGS:
            trial = _bits(rung * largest)
            passes = close(operation, trial + 1, trial + (start != beyond)) == trial
            start[passes] = trial[passes]
            if (start != beyond).all():
                break
        found = close(operation, start, np.where(start == found, start, least))
    if operation.additions.restrictions:
        # The merest capacity can be below a trigger, which none cannot. Give that a usable size.
        merest = np.minimum(_bits(scale / _WIDEST_RATIO), beyond - 1)
        found = np.where(found > 0, np.maximum(found, merest), 0)
    # That answer leans on the slack. Look just above it for the one that needs none.
    margin = 4 * SLACK * scale * operation.profile.max() / max(operation.fill, 1e-3)
    ceiling = np.minimum(_bits(found.view(float) + margin * (found > 0)) + 1, beyond)
    exact = close(operation._replace(slack=0.0), ceiling, found)
    return np.where(found == beyond, np.inf, np.where(exact == ceiling, found, exact).view(float))


def largest_demands(
    operation: Operation, *, capacity: Floats, measure: Measure, level: float
) -> Floats:
    """Return the largest scale of demand that each trace's capacity meets."""
    count = len(capacity)
    found = _close(
        operation._replace(slack=0.0),
        capacity,
        seek_capacity=False,
        measure=measure,
        levels=np.full(count, level),
        passing=np.zeros(count, dtype=np.int64),
        failing=_bits(np.full(count, checks.LARGEST)) + 1,
    ).view(float)
    if operation.additions.restrictions:
        found[found < capacity / _WIDEST_RATIO] = 0
    return found


def _largest_capacities(operation: Operation, scale: Floats) -> Floats:
    """Return the most that a search may try for each case."""
    largest, rules = np.full(len(scale), operation.largest_capacity), operation.additions.rules
    if rules is None or operation.additions.lake is not None:
        return largest
    by_trace = np.abs(operation.inflow).mean(axis=0) + rules.mean_environmental_flow(
        operation.inflow
    )
    flows = np.resize(by_trace, len(scale)) + scale * operation.profile.mean()
    # A power of two, so that the order of NumPy's sums cannot reach the answer.
    return np.minimum(largest, np.ldexp(_WIDEST_RATIO, np.frexp(flows)[1]))


def _bits(values: Floats) -> Ints:
    return values.view(np.int64)


def _close(
    operation: Operation,
    given: Floats,
    *,
    seek_capacity: bool,
    measure: Measure,
    levels: Floats,
    passing: Ints,
    failing: Ints,
) -> Ints:
    passes = int(np.clip(_STEPS_PER_CALL / operation.pass_cost / len(given), 1, HALVINGS))
    reach = np.full(len(given), np.iinfo(np.int64).max)
    for done in range(0, _MOST_TRIALS, passes):
        if behaviour.narrow(
            operation,
            given,
            seek_capacity=seek_capacity,
            measure=behaviour.MEASURES[measure],
            target=levels,
            passing=passing,
            failing=failing,
            reach=reach,
            passes=min(passes, _MOST_TRIALS - done),
        ):
            break
        check_interrupt()
    return passing
