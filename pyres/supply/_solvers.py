"""Finding capacities: by the sequent peak where that is exact, or else by the search."""

import numpy as np

from pyres._core import critical_capacity
from pyres._core.types import Flags, Floats
from pyres._inputs.records import Record
from pyres.rules._operation import SLACK, Measure, Operation
from pyres.supply._crossing import PASSES, smallest_capacities
from pyres.supply._sequent_peak import run_sequent_peak
from pyres.supply._targets import Targets

_MOST_STEPS_TO_VERIFY = 5e7
_MOST_TARGETS_TO_VERIFY = 64


def is_sequent_peak(operation: Operation, measure: Measure) -> bool:
    """Tell whether the sequent peak is the capacity that allows no failure."""
    return (
        operation.plain
        and operation.fill == 1
        and operation.counted_steps == operation.cycles * len(operation.profile)
        and (measure != "annual" or operation.all_in_years)
        and operation.profile.min() > 0
    )


def cost_of_sizing(operation: Operation, targets: Targets) -> float:
    """Return rough nanoseconds for one trace and one demand."""
    return operation.pass_cost * PASSES * len(targets.levels)


def size(
    record: Record, operation: Operation, targets: Targets, *, traces: slice, scale: Floats
) -> tuple[Floats, Flags]:
    """Size some finite traces for `scale[demand, trace]`.

    Return `capacity[demand, target, trace]`, and whether each trace ends in its critical drought.
    """
    still_open = np.zeros(scale.shape[1], dtype=bool)
    firm = targets.levels == 1
    if not (firm.any() and is_sequent_peak(operation, targets.measure)):
        return _search(operation.of(traces), targets, scale), still_open
    capacity = np.empty((len(scale), len(firm), scale.shape[1]))
    for row, demands in enumerate(scale):  # so that `sequent_peak` itself agrees to the last bit
        peak, doubtful = run_sequent_peak(
            record, traces, profile=operation.profile, scale=demands, cycles=operation.cycles
        )
        capacity[row, firm] = peak * (demands > 0)  # no demand, no failure, even with losses
        still_open |= doubtful
    if not firm.all():
        capacity[:, ~firm] = _search(operation.of(traces), targets.of(~firm), scale)
    return capacity, still_open


def _search(operation: Operation, targets: Targets, scale: Floats) -> Floats:
    """Search for each target; but a whole curve starts from the one pass that gives all of it."""
    steps, count = len(operation.profile) * operation.cycles, len(targets.levels)
    if count <= _MOST_TARGETS_TO_VERIFY or not operation.plain or targets.measure == "volumetric":
        return smallest_capacities(operation, targets, scale)
    capacity = np.empty((len(scale), count, scale.shape[1]))
    order = targets.allowed.argsort()  # the kernel takes them ascending
    critical_capacity.capacities(
        operation,
        scale,
        annual=targets.measure == "annual",
        slack=SLACK / 2,  # stricter than a simulation, which rounds differently
        allowed=targets.allowed[order],
        scratch=np.empty((critical_capacity.SCRATCH_ROWS, steps + 1)),
        capacity=capacity,
    )
    capacity[:, order] = capacity.copy()
    if steps * count > _MOST_STEPS_TO_VERIFY:
        # Simulating a long record's whole curve would take quadratic time; bound the rounding.
        return capacity * (1 + 2 * steps * np.finfo(float).eps)
    return smallest_capacities(operation, targets, scale, guess=capacity)
