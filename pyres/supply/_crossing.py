"""The one search for a capacity or a demand, which ends within 2.4·10⁻¹⁰ of it on the safe side.

Under restrictions or hedging, reliability can cross its target several times. The answer is then
the safe crossing: every larger capacity, or smaller demand, is proved to meet the target too.
"""

import numpy as np

from pyres._core import behaviour, search
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Floats
from pyres.rules._operation import Operation
from pyres.supply._targets import Targets

GROUP = search.TRACES_IN_A_GROUP  # which are searched for at the cost of one
PASSES = 12  # roughly what a search costs, in simulations
_RUNGS = 2.0 ** np.arange(0, -32, -0.25)  # shares of the largest capacity


def smallest_capacities(
    operation: Operation, targets: Targets, scale: Floats, *, guess: Floats | None = None
) -> Floats:
    """Return `capacity[demand, target, trace]` for `scale[demand, trace]`.

    It is infinite where none is enough. Any `guess`, of that shape, is overwritten.
    """
    largest = None
    if operation.additions.rules is not None:
        largest = _largest_capacities(operation, scale)[:, None].repeat(len(targets.levels), axis=1)
        if targets.measure == "volumetric" and operation.additions.restrictions:
            largest = _seen_to_pass(operation, targets, scale, largest)
    found = _cross(operation, targets, scale, seek_capacity=True, largest=largest, guess=guess)
    return found if largest is None else np.where(largest > 0, found, np.inf)


def largest_demands(operation: Operation, targets: Targets, capacity: Floats) -> Floats:
    """Return the largest scale of demand that each trace's capacity meets, for the one target."""
    return _cross(operation, targets, capacity[None], seek_capacity=False)[0, 0]


def _cross(
    operation: Operation,
    targets: Targets,
    given: Floats,
    *,
    seek_capacity: bool,
    largest: Floats | None = None,
    guess: Floats | None = None,
) -> Floats:
    found = np.empty((len(given), len(targets.levels), given.shape[1])) if guess is None else guess
    search.crossings(
        operation,
        given,
        seek_capacity=seek_capacity,
        measure=behaviour.MEASURES[targets.measure],
        targets=targets.levels,
        allowed=targets.allowed,
        largest=largest,
        guessed=guess is not None,
        found=found,
    )
    return found


def _largest_capacities(operation: Operation, scale: Floats) -> Floats:
    """Return the most that a search under rules may try, by demand and trace."""
    largest, rules = np.full(scale.shape, operation.largest_capacity), operation.additions.rules
    if rules is None or operation.additions.lake is not None:
        return largest
    inflow = operation.inflow
    flows = np.abs(inflow).mean(axis=0)
    flows = flows + rules.mean_environmental_flow(inflow) + scale * operation.profile.mean()
    # A power of two, so that the order of NumPy's sums cannot reach the answer.
    return np.minimum(largest, np.ldexp(search.WIDEST_RATIO, np.frexp(flows)[1]))


def _seen_to_pass(operation: Operation, targets: Targets, scale: Floats, largest: Floats) -> Floats:
    """Work down from the largest capacities to the first that meet a volumetric target.

    A huge reservoir may never rise above a trigger, where a smaller one would. Zero means none.
    """
    figures = np.empty((len(behaviour.FIGURES), scale.shape[1]))
    restricted = np.empty(
        (len(behaviour.RESTRICTED), len(operation.additions.restrictions), scale.shape[1])
    )
    reached, seen = figures[behaviour.FIGURES["volumetric_reliability"]], np.zeros(largest.shape)
    for demands, most, first in zip(scale, largest[:, 0], seen, strict=True):
        for rung in _RUNGS:
            check_interrupt()
            tried = rung * most
            behaviour.assess(
                operation, tried, demands, figures, paths=None, names=(), restricted=restricted
            )
            np.maximum(first, tried * (reached >= targets.levels[:, None]), out=first)
            if first.all():
                break
    return seen
