"""Storage, reliability and yield: any one from the other two."""

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import ByLabel, Flows, Numbers, OverTime, PerTrace
from pyres.reservoir._lake import Lake
from pyres.rules._demand import check_demand, check_drafts
from pyres.rules._operation import Measure, check_capacity, check_operation
from pyres.rules._pattern import check_pattern, demand_profile
from pyres.rules._rules import Rules
from pyres.rules._settings import InflowModel, Settings
from pyres.supply import _arrays, _targets
from pyres.supply._search import find_capacities, find_yields
from pyres.supply._shortcut import quick_capacity
from pyres.supply._targets import Rounding


@_arrays.gives_figure
def required_storage(
    inflow: Flows,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    reliability: float = 1.0,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    cycles: int = 1,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    rounding: Rounding = "meet",
    workers: int | None = None,
) -> PerTrace:
    """Find the smallest capacity that meets a demand with a given reliability (Silva 4.2).

    The answer meets the target, and is within 10⁻⁹ of the least that does. Under restrictions or
    hedging a larger reservoir can do worse, since it cuts the supply later. The answer is then the
    safe crossing, above which every capacity meets the target.

    Parameters
    ----------
    inflow, demand, draft, initial_fill, steps_per_year, first_month, warmup
        As in `simulate`.
    pattern, model, lake, rules, workers
        As in `simulate`.
    reliability : float, default 1
        The target, as a fraction.
    measure : {"time", "annual", "volumetric"}
        Whether the target is a share of steps, of years or of the demanded volume.
    cycles : {1, 2}
        Runs through the record. Failures are counted over all of them.
    rounding : {"meet", "nearest"}
        How the target becomes a whole number of failures: so that it is met, or to the nearest
        number as Silva does, which can fall just short of it.

    Returns
    -------
    float, ndarray or Series
        Active capacity in the inflow's unit, for each trace.

    Raises
    ------
    ValueError
        If no capacity meets the target.

    Warns
    -----
    ReservoirWarning
        If demand exceeds the mean inflow, or if no failure is allowed and `sequent_peak` warns.

    Examples
    --------
    >>> required_storage([10, 0, 0, 20], 5, reliability=0.75)
    5.0
    """
    settings = Settings(
        initial_fill=initial_fill,
        cycles=cycles,
        steps_per_year=steps_per_year,
        first_month=first_month,
        warmup=warmup,
        pattern=pattern,
        model=model,
        lake=lake,
        rules=rules,
    )
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    measure = _targets.check_measure(measure)
    found = quick_capacity(
        record,
        settings,
        demand=demand,
        draft=draft,
        reliability=reliability,
        measure=measure,
        rounding=rounding,
        workers=workers,
    )
    if found is not None:
        return record.per_trace(found, "storage", record.unit)
    wanted = check_demand(record, demand=demand, draft=draft, pattern=pattern).lay_out(record.steps)
    operation = check_operation(record, settings, profile=wanted.profile, measure=measure)
    levels = np.array([checks.reliability("reliability", reliability)])
    targets = _targets.check_targets(operation, levels, measure=measure, rounding=rounding)
    capacity = find_capacities(record, operation, wanted, targets, workers=workers)
    _targets.require_reachable(record, operation, capacity, measure=measure, levels=levels)
    return record.per_trace(capacity[0, 0], "storage", record.unit)


@_arrays.gives_figure
def reliable_yield(
    inflow: Flows,
    capacity: ByLabel,
    *,
    reliability: float = 1.0,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    cycles: int = 1,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    workers: int | None = None,
) -> PerTrace:
    """Find the largest demand that a capacity meets with a given reliability.

    Under restrictions or hedging it is the safe crossing, below which every demand is met too.

    Parameters
    ----------
    inflow, capacity, initial_fill, steps_per_year, first_month, warmup
        As in `simulate`.
    pattern, model, lake, rules, workers
        As in `simulate`.
    reliability, measure, cycles
        As in `required_storage`.

    Returns
    -------
    float, ndarray or Series
        Demand per step in the inflow's unit, for each trace; its yearly mean if there is a
        `pattern`. Zero if no demand at all can be met.

    Warns
    -----
    ReservoirWarning
        As `required_storage` would for that demand.

    Examples
    --------
    >>> reliable_yield([10, 0, 0, 20], capacity=10)
    5.0
    """
    settings = Settings(
        initial_fill=initial_fill,
        cycles=cycles,
        steps_per_year=steps_per_year,
        first_month=first_month,
        warmup=warmup,
        pattern=pattern,
        model=model,
        lake=lake,
        rules=rules,
    )
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    measure = _targets.check_measure(measure)
    profile = demand_profile(check_pattern(record, pattern), record.steps)
    operation = check_operation(record, settings, profile=profile, measure=measure)
    levels = np.array([checks.reliability("reliability", reliability)])
    targets = _targets.check_targets(operation, levels, measure=measure, rounding="meet")
    capacities = check_capacity(record, operation, capacity)
    yields = find_yields(record, operation, capacities, targets, workers=workers)
    return record.per_trace(yields, "yield", record.unit)


@_arrays.gives_table
def storage_table(
    inflow: Flows,
    drafts: Numbers,
    reliabilities: Numbers,
    *,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    cycles: int = 1,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    rounding: Rounding = "meet",
    workers: int | None = None,
) -> pd.DataFrame:
    """Find the required storage for every pair of draft and reliability.

    Parameters
    ----------
    drafts, reliabilities : array_like
        Shares of each trace's mean inflow, and targets.
    inflow, measure, initial_fill, cycles, steps_per_year, first_month, warmup
        As in `required_storage`, whose errors and warnings apply too.
    pattern, model, lake, rules, rounding, workers
        As in `required_storage`.

    Returns
    -------
    DataFrame
        Capacity in the inflow's unit, with rows (draft, reliability) and a column for each trace.
    """
    settings = Settings(
        initial_fill=initial_fill,
        cycles=cycles,
        steps_per_year=steps_per_year,
        first_month=first_month,
        warmup=warmup,
        pattern=pattern,
        model=model,
        lake=lake,
        rules=rules,
    )
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    measure = _targets.check_measure(measure)
    wanted = check_drafts(record, drafts=drafts, pattern=pattern).lay_out(record.steps)
    operation = check_operation(record, settings, profile=wanted.profile, measure=measure)
    levels = checks.each("reliabilities", reliabilities, checks.reliability)
    targets = _targets.check_targets(operation, levels, measure=measure, rounding=rounding)
    capacity = find_capacities(record, operation, wanted, targets, workers=workers)
    shares = wanted.amounts[:, 0]
    _targets.require_reachable(
        record, operation, capacity, measure=measure, levels=levels, drafts=shares
    )
    return _targets.label_table(record, shares, levels, capacity)


@_arrays.gives_curve
def storage_curve(
    inflow: Flows,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    reliabilities: Numbers | None = None,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    cycles: int = 1,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    workers: int | None = None,
) -> pd.Series | pd.DataFrame:
    """Find the whole storage-reliability curve for one demand.

    Parameters
    ----------
    reliabilities : array_like, optional
        By default every reliability that a whole number of failed steps or years gives, or every
        percent for the volumetric measure. With the sudden model, a lake or rules each one takes
        a search, so name a few for a long record.
    inflow, demand, draft, measure, initial_fill, cycles, steps_per_year, first_month, warmup
        As in `required_storage`.
    pattern, model, lake, rules, workers
        As in `required_storage`.

    Returns
    -------
    Series or DataFrame
        Capacity in the inflow's unit by reliability, with a column for each trace of an ensemble.
        It is infinite where no capacity is enough.
    """
    settings = Settings(
        initial_fill=initial_fill,
        cycles=cycles,
        steps_per_year=steps_per_year,
        first_month=first_month,
        warmup=warmup,
        pattern=pattern,
        model=model,
        lake=lake,
        rules=rules,
    )
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    measure = _targets.check_measure(measure)
    wanted = check_demand(record, demand=demand, draft=draft, pattern=pattern).lay_out(record.steps)
    operation = check_operation(record, settings, profile=wanted.profile, measure=measure)
    levels = _targets.check_curve_levels(operation, measure, reliabilities)
    targets = _targets.check_targets(operation, levels, measure=measure, rounding="meet")
    capacity = find_capacities(record, operation, wanted, targets, workers=workers)
    return _targets.label_curve(record, levels, capacity[0])
