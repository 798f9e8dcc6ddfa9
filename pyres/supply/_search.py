"""Finding capacities and yields: by the one-pass rule where it holds, else by bisection."""

import numpy as np

from pyres._core import behaviour, critical_capacity
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._running.memory import allocate
from pyres._running.threads import split
from pyres.rules._demand import Demand, mean_inflows
from pyres.rules._operation import MEASURES, SLACK, Operation
from pyres.supply._sequent_peak import run_sequent_peak, warn_of_open_droughts, warn_of_overdraft
from pyres.supply._targets import Targets, require_bounded

_HALVINGS = 64  # to close any bracket of doubles
_STEPS_PER_CALL = 2e7  # of one kernel call, so that Ctrl-C is heard
_MOST_STEPS_TO_VERIFY = 5e7


def find_capacities(
    record: Record, operation: Operation, demand: Demand, targets: Targets, workers: int | None
) -> Floats:
    """Return `capacity[demand, target, trace]`, infinite where out of reach, and warn of doubts."""
    rows, levels = len(demand.amounts), len(targets.levels)
    capacity = allocate("The storage table", rows, levels, record.traces)
    overdrawn = np.empty(record.traces, dtype=bool)
    still_open = np.zeros(record.traces, dtype=bool)
    mean_shape = demand.shape.sum() / record.steps

    def task(traces: slice) -> None:
        means = mean_inflows(record, traces)
        scale = demand.scales(record, traces, means)
        overdrawn[traces] = scale.max(axis=0) * (mean_shape * (1 - SLACK)) > means
        capacity[:, :, traces] = size(record, traces, operation, scale, targets, still_open[traces])

    split(task, record.traces, rows * cost_of_sizing(operation, targets), workers, align=4)
    _warn_of_doubts(record, operation, still_open, overdrawn)
    return capacity


def _warn_of_doubts(
    record: Record, operation: Operation, still_open: np.ndarray, overdrawn: np.ndarray
) -> None:
    if still_open.any():
        warn_of_open_droughts(record, still_open, operation.cycles)
    else:
        warn_of_overdraft(record, overdrawn)


def cost_of_sizing(operation: Operation, targets: Targets) -> float:
    """Return rough nanoseconds for one trace and one demand."""
    levels = len(targets.levels)
    passes = 8 + levels / 2 if _one_pass_applies(operation, targets) else _HALVINGS * levels
    return operation.pass_cost * passes


def size(
    record: Record,
    traces: slice,
    operation: Operation,
    scale: Floats,
    targets: Targets,
    still_open: np.ndarray,
) -> Floats:
    """Size some finite traces for `scale[demand, trace]`, and flag open critical droughts."""
    capacity = np.empty((len(scale), len(targets.levels), scale.shape[1]))
    # Without failures this is the sequent peak: faster, and the two then agree to the last bit.
    firm = targets.levels == 1
    if firm.any() and _sequent_peak_applies(operation, targets):
        for row, demands in enumerate(scale):
            peak, doubtful = run_sequent_peak(
                record, traces, operation.shape, demands, operation.cycles
            )
            capacity[row, firm] = peak * (demands > 0)  # no demand, no failure, even with losses
            still_open |= doubtful
        if not firm.all():
            allowed = targets.allowed[~firm] if len(targets.allowed) else targets.allowed
            rest = Targets(targets.measure, targets.levels[~firm], allowed)
            capacity[:, ~firm] = size(record, traces, operation, scale, rest, still_open)
    elif _one_pass_applies(operation, targets):
        _one_pass(operation.of(traces), scale, targets, capacity)
    else:
        _bisect_capacities(operation.of(traces), scale, targets, capacity)
    return capacity


def _one_pass_applies(operation: Operation, targets: Targets) -> bool:
    return operation.plain and targets.measure != "volumetric"


def _sequent_peak_applies(operation: Operation, targets: Targets) -> bool:
    return bool(
        operation.plain
        and operation.fill == 1
        and operation.counted_steps == operation.cycles * len(operation.shape)
        and (targets.measure != "annual" or operation.all_in_years)
        and operation.shape.min() > 0
    )


def _one_pass(operation: Operation, scale: Floats, targets: Targets, capacity: Floats) -> None:
    steps = len(operation.shape) * operation.cycles
    order = targets.allowed.argsort()
    ordered = np.empty_like(capacity)
    critical_capacity.capacities(
        operation.inflow,
        operation.shape,
        scale,
        operation.spans,
        targets.measure == "annual",
        operation.fill,
        SLACK / 2,  # stricter than a simulation, which rounds differently
        targets.allowed[order],
        np.empty((4, steps + 1)),
        ordered,
    )
    capacity[:, order] = ordered
    if steps * len(order) > _MOST_STEPS_TO_VERIFY and len(order) > 64:
        # Simulating a long record's whole curve would take quadratic time; bound the rounding.
        capacity *= 1 + 2 * steps * np.finfo(float).eps
        return
    measure = MEASURES.index(targets.measure)
    check_interrupt()
    for case in behaviour.misses(operation, capacity, scale, measure, targets.levels):
        row, target, trace = np.unravel_index(case, capacity.shape)
        capacity[row, target, trace] = _smallest_capacity(
            operation.of(slice(int(trace), int(trace) + 1)),
            scale[row, trace : trace + 1],
            targets.measure,
            targets.levels[target : target + 1],
            at_least=capacity[row, target, trace],
        )[0]


def _bisect_capacities(
    operation: Operation, scale: Floats, targets: Targets, capacity: Floats
) -> None:
    shape, traces = capacity.shape, capacity.shape[2]
    demands = np.broadcast_to(scale[:, None], shape).reshape(-1, traces)
    levels = np.broadcast_to(targets.levels[:, None], shape).reshape(-1, traces)
    batch = max(4, int(_STEPS_PER_CALL / operation.pass_cost / traces))
    for start in range(0, len(levels), batch):
        rows = slice(start, start + batch)
        capacity.reshape(-1, traces)[rows] = _smallest_capacity(
            operation, demands[rows].ravel(), targets.measure, levels[rows].ravel()
        ).reshape(-1, traces)


def _smallest_capacity(
    operation: Operation, scale: Floats, measure: str, levels: Floats, at_least: float = 0.0
) -> Floats:
    beyond = _bits(np.full(len(scale), operation.largest_capacity)) + 1
    below = _bits(np.full(len(scale), at_least)) - 1
    found = _close(operation, scale, True, measure, levels, beyond.copy(), below)
    # That answer leans on the slack. Look just above it for the one that needs none.
    margin = 4 * SLACK * scale * operation.shape.max() / max(operation.fill, 1e-3)
    ceiling = np.minimum(_bits(found.view(float) + margin * (found > 0)) + 1, beyond)
    strict = operation._replace(slack=0.0)
    exact = _close(strict, scale, True, measure, levels, ceiling.copy(), found - 1)
    return np.where(found == beyond, np.inf, np.where(exact == ceiling, found, exact).view(float))


def find_yields(
    record: Record, operation: Operation, capacity: Floats, targets: Targets, workers: int | None
) -> Floats:
    """Return the largest scale of demand that meets the one target, for each trace."""
    yields = np.empty(record.traces)
    strict = operation._replace(slack=0.0)
    overdrawn, still_open = np.zeros((2, record.traces), dtype=bool)
    firm = targets.levels[0] == 1 and _sequent_peak_applies(operation, targets)

    def task(traces: slice) -> None:
        means = mean_inflows(record, traces)
        count = len(means)
        yields[traces] = _close(
            strict.of(traces),
            capacity[traces],
            False,
            targets.measure,
            np.full(count, targets.levels[0]),
            np.zeros(count, dtype=np.int64),
            _bits(np.full(count, checks.LARGEST)) + 1,
        ).view(float)
        found = yields[traces]
        overdrawn[traces] = found * (operation.shape.mean() * (1 - SLACK)) > np.maximum(means, 0)
        if firm:
            peak = run_sequent_peak(record, traces, operation.shape, found, operation.cycles)
            still_open[traces] = peak[1] & (peak[0] > SLACK * found) & (found > 0)

    split(task, record.traces, operation.pass_cost * _HALVINGS, workers, align=4)
    require_bounded(record, yields)
    _warn_of_doubts(record, operation, still_open, overdrawn)
    return yields


def _bits(values: Floats) -> Ints:
    return values.view(np.int64)


def _close(
    operation: Operation,
    given: Floats,
    seek_capacity: bool,
    measure: str,
    levels: Floats,
    passing: Ints,
    failing: Ints,
) -> Ints:
    passes = int(np.clip(_STEPS_PER_CALL / operation.pass_cost / len(given), 1, _HALVINGS))
    row = MEASURES.index(measure)
    while not behaviour.narrow(
        operation, given, seek_capacity, row, levels, passing, failing, passes
    ):
        check_interrupt()
    return passing
