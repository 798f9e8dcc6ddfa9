"""The no-failure capacity and its critical period."""

import numpy as np

from pyres._core import sequent_peak as kernel
from pyres._core.rows import named
from pyres._core.types import Flags, Floats
from pyres._inputs.records import Record
from pyres._inputs.types import Flows, OverTime, PerTrace
from pyres._running.memory import allocate
from pyres._running.threads import split
from pyres._running.warnings import warn
from pyres.rules._demand import Demand, check_demand, require_share_of
from pyres.rules._operation import SLACK, check_cycles
from pyres.supply import _arrays
from pyres.supply._results import CriticalPeriod, label_critical_period


@_arrays.gives_figure
def sequent_peak(
    inflow: Flows,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    cycles: int = 1,
    pattern: OverTime | None = None,
    workers: int | None = None,
) -> PerTrace:
    """Find the smallest capacity that never fails, starting full (Silva 2.3.2).

    Parameters
    ----------
    inflow, demand, draft, pattern, workers
        As in `simulate`.
    cycles : {1, 2}
        Runs through the record. The second carries a drought that is open at the end on into the
        start.

    Returns
    -------
    float, ndarray or Series
        Capacity in the inflow's unit, for each trace.

    Warns
    -----
    ReservoirWarning
        If the critical drought has not refilled when one cycle ends, or if two cycles cannot
        settle because demand exceeds the mean inflow.

    Examples
    --------
    >>> sequent_peak([10, 0, 0, 20], 5)
    10.0
    """
    record = Record("inflow", inflow)
    wanted = check_demand(record, demand=demand, draft=draft, pattern=pattern).lay_out(record.steps)
    capacity = _deepest_deficits(record, wanted, cycles=check_cycles(cycles), workers=workers)
    return record.per_trace(capacity, "capacity", record.unit)


@_arrays.gives_critical_period
def critical_period(
    inflow: Flows,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    cycles: int = 1,
    pattern: OverTime | None = None,
    workers: int | None = None,
) -> CriticalPeriod:
    """Find the drought behind the sequent peak, with its dates and the deficit series.

    Parameters
    ----------
    inflow, demand, draft, cycles, pattern, workers
        As in `sequent_peak`, whose warnings apply too.

    Returns
    -------
    CriticalPeriod
        The earliest, if two droughts are equally deep.
    """
    record = Record("inflow", inflow)
    wanted = check_demand(record, demand=demand, draft=draft, pattern=pattern).lay_out(record.steps)
    cycles = check_cycles(cycles)
    deficits = allocate("The deficit series", record.traces, record.steps).T
    marks = np.empty((len(kernel.MARKS), record.traces), dtype=np.intp)
    _deepest_deficits(record, wanted, cycles=cycles, workers=workers)  # for its checks and warnings

    def task(traces: slice) -> None:
        scale = wanted.scales(record, traces)[0]
        kernel.drawdown(
            record.values[:, traces],
            profile=wanted.profile,
            scale=scale,
            cycles=cycles,
            slack=SLACK,
            deficits=deficits[:, traces],
            marks=marks[:, traces],
        )

    split(task, record.traces, 3 * record.steps * cycles, workers, align=1)
    steps = named(kernel.MARKS, marks)
    length = np.where(steps["start"] < 0, 0, steps["end"] - steps["start"] + 1)
    return label_critical_period(
        record, capacity=deficits.max(axis=0), steps=steps, length=length, deficits=deficits
    )


def _deepest_deficits(
    record: Record, demand: Demand, *, cycles: int, workers: int | None
) -> Floats:
    """Run the sequent peak on every trace, and warn of droughts without an end."""
    capacity = np.empty(record.traces)
    doubtful = np.empty(record.traces, dtype=bool)

    def task(traces: slice) -> None:
        capacity[traces], doubtful[traces] = run_sequent_peak(
            record,
            traces,
            profile=demand.profile,
            scale=demand.amounts[0] if demand.relative else demand.amounts[0, traces],
            cycles=cycles,
            relative=demand.relative,
        )

    split(task, record.traces, 0.4 * record.steps * cycles, workers)
    warn_of_open_droughts(record, doubtful, cycles)
    return capacity


def run_sequent_peak(
    record: Record,
    traces: slice,
    *,
    profile: Floats,
    scale: Floats,
    cycles: int,
    relative: bool = False,
) -> tuple[Floats, Flags]:
    """Return the capacity of some traces, and whether each one's critical drought is open.

    A `relative` scale is one draft for them all.
    """
    inflow = record.values[:, traces]
    results = np.empty((len(kernel.RESULTS), inflow.shape[1]))
    scale = scale.repeat(inflow.shape[1]) if relative else scale
    if not kernel.capacities(
        inflow, profile, scale, relative=relative, cycles=cycles, slack=SLACK, results=results
    ):
        record.refuse()
    found = named(kernel.RESULTS, results)
    if relative:
        scale = scale * require_share_of(record, traces, found["mean"])
    capacity = found["capacity"]
    if cycles == 1:
        return capacity, (found["open_depth"] == capacity) & (capacity > 0)
    return capacity, found["surplus"] < -SLACK * record.steps * scale


def warn_of_open_droughts(record: Record, doubtful: Flags, cycles: int) -> None:
    """Warn once for all the traces that `run_sequent_peak` doubted."""
    if not doubtful.any():
        return
    if cycles == 2:
        warn_of_overdraft(record, doubtful)
    else:
        warn(
            f"The critical drought is still open when the record ends{_among(record, doubtful)}, "
            "so a longer record may need a larger capacity. cycles=2 carries the drought on."
        )


def warn_of_overdraft(record: Record, doubtful: Flags, *, spare: str = "mean inflow") -> None:
    """Warn once for all the traces that live off their initial storage."""
    if doubtful.any():
        warn(
            f"Demand exceeds the {spare}{_among(record, doubtful)}, so the drought never ends "
            "and a longer record may need a larger capacity."
        )


def _among(record: Record, doubtful: Flags) -> str:
    return "" if record.single else f" in {np.count_nonzero(doubtful)} of {record.traces} traces"
