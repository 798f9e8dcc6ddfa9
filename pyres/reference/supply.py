"""Twins of `pyres.supply`: simulate, count the failures, and bisect."""

import math
from statistics import fmean
from types import SimpleNamespace
from typing import Any

import numpy as np

from pyres import supply
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres.reference._twin import twin_of
from pyres.reference._water_balance import bisect, deficits, run, score
from pyres.rules._demand import Demand, check_demand, check_drafts, check_pattern
from pyres.rules._operation import (
    MEASURES,
    SLACK,
    Operation,
    check_capacity,
    check_cycles,
    check_operation,
)
from pyres.supply import _results, _targets

__all__ = [
    "critical_period",
    "performance",
    "reliable_yield",
    "required_storage",
    "sequent_peak",
    "simulate",
    "storage_curve",
    "storage_table",
]


@twin_of(supply.critical_period)
def critical_period(**arguments: Any) -> Any:
    """Read the critical period off the net cumulative inflow curve."""
    given: Any = SimpleNamespace(**arguments)
    record, demand = _record_and_demand(given)
    cycles = check_cycles(given.cycles)
    series, marks = [], []
    for trace in range(record.traces):
        wanted = _demands(record, demand, trace)[0]
        drops = deficits(record.values[:, trace].tolist() * cycles, wanted * cycles)
        series.append(drops[-record.steps :])
        rounding = SLACK * max(wanted)
        full = [t for t, drop in enumerate(drops) if drop <= rounding]
        deepest = max(drops)
        end = next(t for t, drop in enumerate(drops) if drop >= deepest - rounding)
        start = max((t + 1 for t in full if t < end), default=0)
        refill = min((t for t in full if t > end), default=-1)
        marks.append((start, end, refill) if deepest > rounding else (-1, -1, -1))
    return _results.label_critical_period(record, np.array(series).T, np.array(marks).T)


@twin_of(supply.sequent_peak)
def sequent_peak(**arguments: Any) -> Any:
    """Take the largest drop of the net cumulative inflow curve."""
    given: Any = SimpleNamespace(**arguments)
    return critical_period(**vars(given)).capacity


@twin_of(supply.simulate)
def simulate(**arguments: Any) -> Any:
    """Run the water balance of each trace."""
    given: Any = SimpleNamespace(**arguments)
    record, demand = _record_and_demand(given)
    operation = _operation(given, record, demand.shape)
    capacity = check_capacity(record, operation, given.capacity)
    paths, figures = [], []
    for trace in range(record.traces):
        wanted = _demands(record, demand, trace)[0]
        paths.append(run(operation, trace, float(capacity[trace]), wanted))
        figures.append(score(operation, paths[-1], wanted))
    return _results.label_simulation(record, capacity, np.array(figures).T, np.array(paths).T)


@twin_of(supply.performance)
def performance(**arguments: Any) -> Any:
    """Score a full simulation."""
    given: Any = SimpleNamespace(**arguments)
    return simulate(**vars(given)).performance


@twin_of(supply.required_storage)
def required_storage(**arguments: Any) -> Any:
    """Bisect on capacity, simulating each trial (Silva 4.2)."""
    given: Any = SimpleNamespace(**arguments)
    record, demand = _record_and_demand(given)
    operation = _operation(given, record, demand.shape)
    levels = np.array([checks.reliability("reliability", given.reliability)])
    capacity = _capacities(given, record, operation, demand, levels)
    _targets.require_reachable(record, operation, given.measure, levels, capacity)
    return record.per_trace(capacity[0, 0], "storage")


@twin_of(supply.storage_table)
def storage_table(**arguments: Any) -> Any:
    """Bisect once for every draft and reliability."""
    given: Any = SimpleNamespace(**arguments)
    record = _record(given)
    demand = check_drafts(record, given.drafts, given.pattern)
    operation = _operation(given, record, demand.shape)
    levels = checks.each("reliabilities", given.reliabilities, checks.reliability)
    capacity = _capacities(given, record, operation, demand, levels)
    _targets.require_reachable(record, operation, given.measure, levels, capacity)
    return _targets.label_table(record, demand.amounts[:, 0], levels, capacity)


@twin_of(supply.storage_curve)
def storage_curve(**arguments: Any) -> Any:
    """Bisect once for every reliability."""
    given: Any = SimpleNamespace(**arguments)
    record, demand = _record_and_demand(given)
    operation = _operation(given, record, demand.shape)
    levels = _targets.curve_levels(operation, given.measure, given.reliabilities)
    capacity = _capacities(given, record, operation, demand, levels)
    return _targets.label_curve(record, levels, capacity[0])


@twin_of(supply.reliable_yield)
def reliable_yield(**arguments: Any) -> Any:
    """Bisect on demand, simulating each trial."""
    given: Any = SimpleNamespace(**arguments)
    record = _record(given)
    shape = check_pattern(record, given.pattern)
    operation = _operation(given, record, shape)
    level = checks.reliability("reliability", given.reliability)
    capacity = check_capacity(record, operation, given.capacity)

    def largest(trace: int) -> float:
        def passes(scale: float) -> bool:
            wanted = [weight * scale for weight in shape.tolist()]
            return _reliability(operation, given.measure, trace, capacity[trace], wanted) >= level

        too_much = float(capacity[trace] + np.abs(record.values[:, trace]).max()) or 1.0
        for _ in range(60):
            if not passes(too_much):
                return bisect(passes, 0.0, too_much)
            too_much *= 2
        return math.inf

    yields = np.array([largest(trace) for trace in range(record.traces)])
    _targets.require_bounded(record, yields)
    return record.per_trace(yields, "yield")


def _record(given: Any) -> Record:
    record = Record("inflow", given.inflow)
    record.require_finite()
    return record


def _record_and_demand(given: Any) -> tuple[Record, Demand]:
    record = _record(given)
    return record, check_demand(record, given.demand, given.draft, given.pattern)


def _operation(given: Any, record: Record, shape: Floats) -> Operation:
    measure = _targets.check_measure(given.measure) if hasattr(given, "measure") else None
    years = given.steps_per_year, given.first_month, given.warmup
    physics = given.model, given.lake, getattr(given, "cycles", 1)
    return check_operation(record, shape, measure, given.initial_fill, *years, *physics)


def _demands(record: Record, demand: Demand, trace: int) -> list[list[float]]:
    if demand.relative:
        mean = fmean(record.values[:, trace])
        if mean < 0:
            raise ValueError("draft is a share of the mean inflow, which is negative.")
        scales = [draft * mean for draft in demand.amounts[:, 0].tolist()]
    else:
        scales = demand.amounts[:, trace].tolist()
    return [[weight * scale for weight in demand.shape.tolist()] for scale in scales]


def _reliability(
    operation: Operation, measure: str, trace: int, capacity: float, demand: list[float]
) -> float:
    steps = run(operation, trace, float(capacity), demand)
    return score(operation, steps, demand)[MEASURES.index(measure)]


def _capacities(
    given: Any, record: Record, operation: Operation, demand: Demand, levels: Floats
) -> Floats:
    rounding = checks.choice("rounding", getattr(given, "rounding", "meet"), ("meet", "nearest"))
    if rounding == "nearest" and given.measure != "volumetric":
        periods = _targets.counted_periods(operation, given.measure)
        levels = np.ceil(levels * periods - 0.5 - 1e-9) / periods

    def smallest(trace: int, wanted: list[float], level: float) -> float:
        def passes(capacity: float) -> bool:
            return _reliability(operation, given.measure, trace, capacity, wanted) >= level

        # A reservoir that starts with all it will ever need, and never spills, cannot be bettered.
        turnover = operation.cycles * (sum(wanted) + np.abs(record.values[:, trace]).sum())
        ample = 2 * float(turnover) / (operation.fill or 1)
        if operation.lake is not None:
            ample = operation.largest_capacity
        if passes(0.0):
            return 0.0
        return bisect(passes, ample, 0.0) if passes(ample) else math.inf

    by_trace = [
        [[smallest(trace, wanted, level) for level in levels] for wanted in demands]
        for trace in range(record.traces)
        for demands in [_demands(record, demand, trace)]
    ]
    return np.moveaxis(np.array(by_trace), 0, -1)
