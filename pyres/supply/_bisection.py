"""Bisection to the last bit, on the bit patterns of a capacity or a demand."""

import numpy as np

from pyres._core import behaviour
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres.rules._operation import SLACK, Measure, Operation
from pyres.supply._targets import Targets

HALVINGS = 64  # to close any bracket of doubles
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

    beyond = _bits(np.full(len(scale), operation.largest_capacity)) + 1
    found = close(operation, beyond, _bits(np.full(len(scale), at_least)))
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
    return _close(
        operation._replace(slack=0.0),
        capacity,
        seek_capacity=False,
        measure=measure,
        levels=np.full(count, level),
        passing=np.zeros(count, dtype=np.int64),
        failing=_bits(np.full(count, checks.LARGEST)) + 1,
    ).view(float)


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
    while not behaviour.narrow(
        operation,
        given,
        seek_capacity=seek_capacity,
        measure=behaviour.MEASURES[measure],
        target=levels,
        passing=passing,
        failing=failing,
        passes=passes,
    ):
        check_interrupt()
    return passing
