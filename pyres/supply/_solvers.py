"""The three ways to find a capacity, and the choice among them."""

from enum import Enum, auto

import numpy as np

from pyres._core import behaviour, critical_capacity
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Flags, Floats
from pyres._inputs.records import Record
from pyres.rules._operation import SLACK, Measure, Operation
from pyres.supply._bisection import HALVINGS, bisect_capacities, smallest_capacities
from pyres.supply._sequent_peak import run_sequent_peak
from pyres.supply._targets import Targets

_MOST_STEPS_TO_VERIFY = 5e7


class Solver(Enum):
    """From the quickest to the most general."""

    SEQUENT_PEAK = auto()
    ONE_PASS = auto()
    BISECTION = auto()


def choose_solver(operation: Operation, measure: Measure, *, firm: bool) -> Solver:
    """Return the quickest solver that is exact here. A firm target allows no failure."""
    if not operation.plain:
        return Solver.BISECTION
    if (
        firm
        and operation.fill == 1
        and operation.counted_steps == operation.cycles * len(operation.profile)
        and (measure != "annual" or operation.all_in_years)
        and operation.profile.min() > 0
    ):
        return Solver.SEQUENT_PEAK  # so that `sequent_peak` itself agrees to the last bit
    return Solver.BISECTION if measure == "volumetric" else Solver.ONE_PASS


def cost_of_sizing(operation: Operation, targets: Targets) -> float:
    """Return rough nanoseconds for one trace and one demand."""
    levels = len(targets.levels)
    quick = choose_solver(operation, targets.measure, firm=False) is Solver.ONE_PASS
    return operation.pass_cost * (8 + levels / 2 if quick else HALVINGS * levels)


def size(
    record: Record, operation: Operation, targets: Targets, *, traces: slice, scale: Floats
) -> tuple[Floats, Flags]:
    """Size some finite traces for `scale[demand, trace]`.

    Return `capacity[demand, target, trace]`, and whether each trace ends in its critical drought.
    """
    still_open = np.zeros(scale.shape[1], dtype=bool)
    firm = targets.levels == 1
    solver = choose_solver(operation, targets.measure, firm=bool(firm.any()))
    if solver is Solver.BISECTION:
        return bisect_capacities(operation.of(traces), targets, scale), still_open
    if solver is Solver.ONE_PASS:
        return one_pass(operation.of(traces), targets, scale), still_open
    capacity = np.empty((len(scale), len(firm), scale.shape[1]))
    for row, demands in enumerate(scale):
        peak, doubtful = run_sequent_peak(
            record, traces, profile=operation.profile, scale=demands, cycles=operation.cycles
        )
        capacity[row, firm] = peak * (demands > 0)  # no demand, no failure, even with losses
        still_open |= doubtful
    if not firm.all():
        rest = targets.of(~firm)
        capacity[:, ~firm], _ = size(record, operation, rest, traces=traces, scale=scale)
    return capacity, still_open


def one_pass(operation: Operation, targets: Targets, scale: Floats) -> Floats:
    """Apply the one-pass rule, and verify its answers."""
    steps, count = len(operation.profile) * operation.cycles, len(targets.levels)
    capacity = np.empty((len(scale), count, scale.shape[1]))
    order = targets.allowed.argsort() if count > 1 else None  # the kernel takes them ascending
    critical_capacity.capacities(
        operation,
        scale,
        annual=targets.measure == "annual",
        slack=SLACK / 2,  # stricter than a simulation, which rounds differently
        allowed=targets.allowed if order is None else targets.allowed[order],
        scratch=np.empty((critical_capacity.SCRATCH_ROWS, steps + 1)),
        capacity=capacity,
    )
    if order is not None:
        capacity[:, order] = capacity.copy()
    if steps * count > _MOST_STEPS_TO_VERIFY and count > 64:
        # Simulating a long record's whole curve would take quadratic time; bound the rounding.
        capacity *= 1 + 2 * steps * np.finfo(float).eps
        return capacity
    check_interrupt()
    measure = behaviour.MEASURES[targets.measure]
    for case in behaviour.misses(operation, capacity, scale, measure, targets.levels):
        row, target, trace = np.unravel_index(case, capacity.shape)
        capacity[row, target, trace] = smallest_capacities(
            operation.of(slice(int(trace), int(trace) + 1)),
            scale=scale[row, trace : trace + 1],
            measure=targets.measure,
            levels=targets.levels[target : target + 1],
            at_least=capacity[row, target, trace],
        )[0]
    return capacity
