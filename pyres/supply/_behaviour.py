"""Behaviour analysis of a reservoir of given size."""

from collections.abc import Sequence

import numpy as np

from pyres._core import behaviour as kernel
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._inputs.records import Record
from pyres._inputs.types import ByLabel, Flows, OverTime
from pyres._running.memory import allocate
from pyres._running.threads import split
from pyres.reservoir._lake import Lake
from pyres.rules._demand import Demand, check_demand
from pyres.rules._operation import Operation, check_capacity, check_operation
from pyres.rules._rules import Rules
from pyres.rules._settings import InflowModel, Settings
from pyres.supply import _arrays
from pyres.supply._results import (
    Performance,
    Simulation,
    label_performance,
    label_simulation,
    paths_of,
)


@_arrays.gives_simulation
def simulate(
    inflow: Flows,
    capacity: ByLabel,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    initial_fill: float = 1.0,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    workers: int | None = None,
) -> Simulation:
    """Run a reservoir under the standard operating policy (Koutsoyiannis eq. 2-4), or your rules.

    Each step releases the demand, or all the water there is, and spills what does not fit.

    Parameters
    ----------
    inflow : array_like, Series, DataFrame or DataArray
        Net inflow volume per step, in any one unit; it may be negative. One that states a rate in
        its attrs becomes hm³. 2-D input is an ensemble with a column for each trace. An xarray
        DataArray needs a ``time`` dimension, and gives DataArrays over its others.
    capacity : float, str, array_like or dict
        Active capacity in the inflow's unit or with its own, or one for each trace.
    demand : float, str, array_like or dict, optional
        Volume per step in the inflow's unit, or with its own as in ``"25 ML/day"``: a number, a
        seasonal profile or a series. For one number per trace, give a single row, or label them.
    draft : float, optional
        In place of `demand`: a share of each trace's own mean inflow. A drier trace thus gets a
        smaller demand; to see what a drier river does, give `demand` or use `stress_test`.
    initial_fill : float, default 1
        Storage at the start, as a share of capacity.
    steps_per_year : int, optional
        Length of a year, for annual figures, rates and seasons. By default the date index decides.
    first_month : int, optional
        Month (1-12) that starts a year. By default years count from the first step. Incomplete
        years are left out of annual figures, with a warning.
    warmup : int, default 0
        Leading steps that are simulated but not counted.
    pattern : array_like or dict, optional
        Seasonal weights on a constant demand or draft, which keep its yearly total. With dates,
        12, 52, 365 or 366 weights from January, or weights labelled by season. Without, any number
        of weights, repeated from the first step.
    model : {"steady", "sudden"}
        Whether inflow and release are simultaneous, or a step's inflow arrives, and may spill,
        before anything is released.
    lake : Lake, optional
        Rain, evaporation and leakage that depend on storage.
    rules : rule or list of rules, optional
        From `pyres.rules`: environmental flow, restrictions, hedging and flood space.
    workers : int, optional
        Threads; -1 is every core. By default only large jobs use more than one.

    Returns
    -------
    Simulation
        Storage, release, spill, shortfall and performance.

    Examples
    --------
    >>> simulate([10, 0, 0], capacity=8, demand=5).release
    array([5., 5., 3.])
    """
    settings = Settings(
        initial_fill=initial_fill,
        cycles=1,
        steps_per_year=steps_per_year,
        first_month=first_month,
        warmup=warmup,
        pattern=pattern,
        model=model,
        lake=lake,
        rules=rules,
    )
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    operation, wanted, capacities = _check(record, settings, capacity, demand=demand, draft=draft)
    figures, paths = follow(record, operation, wanted, capacity=capacities, workers=workers)
    return label_simulation(
        record, operation.additions, capacity=capacities, figures=figures, paths=paths
    )


@_arrays.gives_performance
def performance(
    inflow: Flows,
    capacity: ByLabel,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    initial_fill: float = 1.0,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    workers: int | None = None,
) -> Performance:
    """Find reliability, resilience and vulnerability without storing any trajectory.

    Parameters
    ----------
    inflow, capacity, demand, draft, initial_fill, steps_per_year, first_month, warmup
        As in `simulate`.
    pattern, model, lake, rules, workers
        As in `simulate`.

    Returns
    -------
    Performance
        The figures of Silva 2.3.3 and Koutsoyiannis eq. 9-17.

    Examples
    --------
    >>> performance([10, 0, 0, 10], capacity=8, demand=5).time_reliability
    0.75
    """
    settings = Settings(
        initial_fill=initial_fill,
        cycles=1,
        steps_per_year=steps_per_year,
        first_month=first_month,
        warmup=warmup,
        pattern=pattern,
        model=model,
        lake=lake,
        rules=rules,
    )
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    operation, wanted, capacities = _check(record, settings, capacity, demand=demand, draft=draft)
    figures = assess(record, operation, wanted, capacity=capacities, workers=workers)
    return label_performance(record, operation.additions, figures)


def _check(
    record: Record,
    settings: Settings,
    capacity: ByLabel,
    *,
    demand: OverTime | None,
    draft: float | None,
) -> tuple[Operation, Demand, Floats]:
    stated = check_demand(record, demand=demand, draft=draft, pattern=settings.pattern)
    wanted = stated.lay_out(record.steps)
    operation = check_operation(record, settings, profile=wanted.profile, measure=None)
    return operation, wanted, check_capacity(record, operation, capacity)


def follow(
    record: Record, operation: Operation, demand: Demand, *, capacity: Floats, workers: int | None
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return the figures of `assess`, and each path of `Simulation` by step and trace."""
    names = paths_of(operation.additions)
    paths = allocate("The trajectories", len(names), record.steps, record.traces)
    figures = assess(
        record, operation, demand, capacity=capacity, workers=workers, paths=paths, names=names
    )
    return figures, dict(zip(names, paths, strict=True))


def assess(
    record: Record,
    operation: Operation,
    demand: Demand,
    *,
    capacity: Floats,
    workers: int | None,
    paths: Floats | None = None,
    names: Sequence[str] = (),
) -> dict[str, Floats]:
    """Return each figure of `Performance` by trace, and fill any `paths` of those `names`."""
    figures, restricted = np.empty((len(kernel.FIGURES), record.traces)), None
    if count := len(operation.additions.restrictions):
        restricted = np.empty((len(kernel.RESTRICTED), count, record.traces))

    def task(traces: slice) -> None:
        if not kernel.assess(
            operation.of(traces),
            capacity[traces],
            demand.scales(record, traces)[0],
            figures[:, traces],
            paths=None if paths is None else paths[:, :, traces],
            names=names,
            restricted=None if restricted is None else restricted[:, :, traces],
        ):
            record.refuse()

    split(task, record.traces, operation.pass_cost * (1 if paths is None else 10), workers)
    found = named(kernel.FIGURES, figures)
    return found if restricted is None else found | named(kernel.RESTRICTED, restricted)
