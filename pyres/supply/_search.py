"""Finding capacities and yields for every trace, on threads, with warnings of any doubt."""

import numpy as np

from pyres._core.types import Flags, Floats
from pyres._inputs.records import Record
from pyres._running.memory import allocate
from pyres._running.threads import split
from pyres.rules._demand import Demand, mean_inflows
from pyres.rules._operation import SLACK, Operation
from pyres.supply._crossing import GROUP, PASSES, largest_demands
from pyres.supply._sequent_peak import run_sequent_peak, warn_of_open_droughts, warn_of_overdraft
from pyres.supply._solvers import cost_of_sizing, is_sequent_peak, size
from pyres.supply._targets import Targets, require_bounded


def find_capacities(
    record: Record, operation: Operation, demand: Demand, targets: Targets, *, workers: int | None
) -> Floats:
    """Return `capacity[demand, target, trace]`, infinite where out of reach."""
    rows, levels = len(demand.amounts), len(targets.levels)
    capacity = allocate("The storage table", rows, levels, record.traces)
    overdrawn, still_open = np.empty((2, record.traces), dtype=bool)
    mean_profile = demand.profile.sum() / record.steps

    def task(traces: slice) -> None:
        means = mean_inflows(record, traces)
        scale = demand.scales(record, traces, means)
        spare = operation.of(traces).spare_inflow(means)
        overdrawn[traces] = scale.max(axis=0) * (mean_profile * (1 - SLACK)) > spare
        capacity[:, :, traces], still_open[traces] = size(
            record, operation, targets, traces=traces, scale=scale
        )

    split(task, record.traces, rows * cost_of_sizing(operation, targets), workers, align=GROUP)
    _warn_of_doubts(record, operation, still_open=still_open, overdrawn=overdrawn)
    return capacity


def find_yields(
    record: Record, operation: Operation, capacity: Floats, targets: Targets, *, workers: int | None
) -> Floats:
    """Return the largest scale of demand that meets the one target, for each trace."""
    yields = np.empty(record.traces)
    overdrawn, still_open = np.zeros((2, record.traces), dtype=bool)
    # The yield is always searched for, but its doubts are those of sizing for it.
    by_peak = targets.levels.item() == 1 and is_sequent_peak(operation, targets.measure)

    def task(traces: slice) -> None:
        spare = operation.of(traces).spare_inflow(mean_inflows(record, traces))
        yields[traces] = found = largest_demands(operation.of(traces), targets, capacity[traces])
        overdrawn[traces] = found * (operation.profile.mean() * (1 - SLACK)) > np.maximum(spare, 0)
        if by_peak:
            peak, doubtful = run_sequent_peak(
                record, traces, profile=operation.profile, scale=found, cycles=operation.cycles
            )
            still_open[traces] = doubtful & (peak > SLACK * found) & (found > 0)

    split(task, record.traces, operation.pass_cost * PASSES, workers, align=GROUP)
    require_bounded(record, yields)
    _warn_of_doubts(record, operation, still_open=still_open, overdrawn=overdrawn)
    return yields


def _warn_of_doubts(
    record: Record, operation: Operation, *, still_open: Flags, overdrawn: Flags
) -> None:
    if still_open.any():
        warn_of_open_droughts(record, still_open, operation.cycles)
    else:
        warn_of_overdraft(record, overdrawn, spare=operation.spare_text)
