"""Twins of `pyres.supply`: simulate, count the failures, and bisect."""

import math
from statistics import fmean
from typing import Any

import numpy as np

from pyres import supply
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import Flows, Numbers, OverTime
from pyres._running.warnings import held_warnings
from pyres.reference._crossing import Trial, safe_crossing
from pyres.reference._twin import twin_of
from pyres.reference._water_balance import Orders, Trace, deficits
from pyres.reservoir._lake import Losses, check_losses
from pyres.rules._demand import StatedDemand, check_demand, check_drafts
from pyres.rules._layout import RuleArrays
from pyres.rules._operation import SLACK, Measure, check_capacity, check_cycles, check_operation
from pyres.rules._pattern import Pattern, check_pattern
from pyres.rules._settings import Settings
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

_NO_PERIOD = -1, -1, -1, 0  # start, end, refill and length


@twin_of(supply.critical_period)
def critical_period(
    inflow: Flows, demand: OverTime, draft: float, cycles: int, pattern: OverTime
) -> supply.CriticalPeriod:
    """Read the critical period off the net cumulative inflow curve."""
    record, cycles = _check_record(inflow), check_cycles(cycles)
    stated = check_demand(record, demand=demand, draft=draft, pattern=pattern)
    series, periods = [], []
    for trace in range(record.traces):
        (wanted,) = _demands(record, stated, trace)
        drops = deficits(record.values[:, trace].tolist() * cycles, wanted * cycles)
        series.append(drops[-record.steps :])
        rounding, deepest = SLACK * max(wanted), max(drops)
        full = [t for t, drop in enumerate(drops) if drop <= rounding]
        end = next(t for t, drop in enumerate(drops) if drop >= deepest - rounding)
        start = max((t + 1 for t in full if t < end), default=0)
        refill = min((t for t in full if t > end), default=-1)
        periods.append((start, end, refill, end - start + 1) if deepest > rounding else _NO_PERIOD)
    starts, ends, refills, lengths = np.array(periods).T
    return _results.label_critical_period(
        record,
        capacity=np.array([max(drops) for drops in series]),
        steps={"start": starts, "end": ends, "refill": refills},
        length=lengths,
        deficits=np.array(series).T,
    )


@twin_of(supply.sequent_peak)
def sequent_peak(**arguments: Any) -> object:
    """Take the largest drop of the net cumulative inflow curve."""
    return critical_period(**arguments).capacity


@twin_of(supply.simulate)
def simulate(
    inflow: Flows, capacity: Numbers, demand: OverTime, draft: float, **options: Any
) -> supply.Simulation:
    """Run the water balance of each trace."""
    study = _Study(inflow, Settings(cycles=1, **options), measure=None)
    stated = study.check_demand(demand, draft)
    capacities = check_capacity(study.record, study.checked, capacity)
    runs, scores = [], []
    for k, trace in enumerate(study.traces):
        (wanted,) = _demands(study.record, stated, k)
        runs.append(trace.run(float(capacities[k]), wanted))
        scores.append(trace.score(runs[-1], wanted))
    return _results.label_simulation(
        study.record,
        study.checked.additions,
        capacity=capacities,
        figures={name: np.array([score[name] for score in scores]).T for name in scores[0]},
        paths={
            name: np.array([[getattr(step, name) for step in run] for run in runs]).T
            for name in _results.paths_of(study.checked.additions)
        },
    )


@twin_of(supply.performance)
def performance(**arguments: Any) -> object:
    """Score a full simulation."""
    return simulate(**arguments).performance


@twin_of(supply.required_storage)
def required_storage(
    inflow: Flows,
    demand: OverTime,
    draft: float,
    reliability: float,
    measure: Measure,
    rounding: str,
    **options: Any,
) -> object:
    """Bisect on capacity, simulating each trial (Silva 4.2)."""
    study = _Study(inflow, Settings(**options), measure=_targets.check_measure(measure))
    levels = np.array([checks.reliability("reliability", reliability)])
    capacity = _capacities(study, study.check_demand(demand, draft), levels, measure, rounding)
    _targets.require_reachable(
        study.record, study.checked, capacity, measure=measure, levels=levels
    )
    return study.record.per_trace(capacity[0, 0], "storage", study.record.unit)


@twin_of(supply.storage_table)
def storage_table(
    inflow: Flows,
    drafts: Numbers,
    reliabilities: Numbers,
    measure: Measure,
    rounding: str,
    **options: Any,
) -> object:
    """Bisect once for every draft and reliability."""
    study = _Study(inflow, Settings(**options), measure=_targets.check_measure(measure))
    stated = check_drafts(study.record, drafts=drafts, pattern=study.settings.pattern)
    levels = checks.each("reliabilities", reliabilities, checks.reliability)
    capacity = _capacities(study, stated, levels, measure, rounding)
    shares = stated.amounts[:, 0]
    _targets.require_reachable(
        study.record, study.checked, capacity, measure=measure, levels=levels, drafts=shares
    )
    return _targets.label_table(study.record, shares, levels, capacity)


@twin_of(supply.storage_curve)
def storage_curve(
    inflow: Flows,
    demand: OverTime,
    draft: float,
    reliabilities: Numbers,
    measure: Measure,
    **options: Any,
) -> object:
    """Bisect once for every reliability."""
    study = _Study(inflow, Settings(**options), measure=_targets.check_measure(measure))
    levels = _targets.check_curve_levels(study.checked, measure, reliabilities)
    capacity = _capacities(study, study.check_demand(demand, draft), levels, measure, "meet")
    return _targets.label_curve(study.record, levels, capacity[0])


@twin_of(supply.reliable_yield)
def reliable_yield(
    inflow: Flows, capacity: Numbers, reliability: float, measure: Measure, **options: Any
) -> object:
    """Bisect on demand, simulating each trial."""
    study = _Study(inflow, Settings(**options), measure=_targets.check_measure(measure))
    record = study.record
    weights = _weights(check_pattern(record, study.settings.pattern), record.steps)
    level = checks.reliability("reliability", reliability)
    capacities = check_capacity(record, study.checked, capacity).tolist()

    def largest(trace: Trace, size: float) -> float:
        def run(mean: float) -> Trial:
            return trace.trial(measure, level, size, [w * mean for w in weights])

        def reach(mean: float) -> float:  # the demand that moves a drought by two steps' supply
            return 2 * mean * mean / size if size and trace.restrictions else 0.0

        too_much = size + max(map(abs, trace.inflow)) or 1.0
        for _ in range(60):
            if not run(too_much).passes:
                return safe_crossing(run, 0.0, too_much, reach)
            too_much *= 2
        return math.inf

    yields = np.array(list(map(largest, study.traces, capacities)))
    _targets.require_bounded(record, yields)
    return record.per_trace(yields, "yield", record.unit)


def _check_record(inflow: Flows, steps_per_year: int | None = None) -> Record:
    record = Record("inflow", inflow, steps_per_year=steps_per_year)
    record.require_finite()
    return record


class _Study:
    """A checked call. Of the kernels' layout, only the options and the counted steps are read."""

    def __init__(self, inflow: Flows, settings: Settings, *, measure: Measure | None) -> None:
        self.record = record = _check_record(inflow, settings.steps_per_year)
        self.settings, none = settings, np.zeros(record.steps)
        self.checked = check_operation(record, settings, profile=none, measure=measure)
        losses = Losses(none[:, None], none[:, None], none, 1.0)
        if settings.lake:
            with held_warnings():  # the check of the operation gave them
                losses = check_losses(settings.lake, record)
        depths = losses.precipitation, losses.evaporation
        rain, evaporation = (np.broadcast_to(depth, record.values.shape) for depth in depths)
        self.traces = [
            Trace(
                inflow=record.values[:, k].tolist(),
                initial_fill=self.checked.fill,
                cycles=self.checked.cycles,
                spans=self.checked.spans,
                sudden=settings.model == "sudden",
                lake=settings.lake,
                precipitation=rain[:, k].tolist(),
                evaporation=evaporation[:, k].tolist(),
                leakage_stretch=losses.leakage_stretch.tolist(),
                hm3=losses.hm3,
                orders=_orders(self.checked.additions.rules or RuleArrays(), record.steps, k),
                restrictions=self.checked.additions.restrictions,
            )
            for k in range(record.traces)
        ]

    def check_demand(self, demand: OverTime, draft: float) -> StatedDemand:
        return check_demand(self.record, demand=demand, draft=draft, pattern=self.settings.pattern)


def _orders(rules: RuleArrays, steps: int, trace: int) -> list[Orders]:
    """Return the figures of the rules, step by step."""
    flow, none = rules.environmental_flow, [0.0] * steps
    flows = none if flow is None else flow[:, trace].tolist()
    hedging = none if rules.hedging is None else rules.hedging.tolist()
    space = none if rules.flood_space is None else rules.flood_space.tolist()
    stages: list[Any] = [()] * steps
    if rules.triggers is not None and rules.shares is not None:
        stages = np.stack([rules.triggers, rules.shares], axis=-1).tolist()
    return [
        Orders(flows[t], rules.limit_to_inflow, stages[t], hedging[t], space[t])
        for t in range(steps)
    ]


def _weights(pattern: Pattern | None, steps: int) -> list[float]:
    """Return each step's share of the mean demand."""
    if pattern is None:
        return [1.0] * steps
    mean = fmean(
        pattern.year.tolist(), None if pattern.lengths is None else pattern.lengths.tolist()
    )
    return [weight / mean for weight in pattern.weights.tolist()]


def _demands(record: Record, stated: StatedDemand, trace: int) -> list[list[float]]:
    """Return each demand of a trace, step by step."""
    if stated.series is not None:
        return [stated.series.tolist()]
    if stated.relative:
        mean = fmean(record.values[:, trace])
        if mean < 0:
            raise ValueError("draft is a share of the mean inflow, which is negative.")
        means = [draft * mean for draft in stated.amounts[:, 0].tolist()]
    else:
        means = stated.amounts[:, trace].tolist()
    weights = _weights(stated.pattern, record.steps)
    if stated.stretch is not None:
        weights = [weight * length for weight, length in zip(weights, stated.stretch, strict=True)]
    return [[weight * mean for weight in weights] for mean in means]


def _capacities(
    study: _Study, stated: StatedDemand, levels: Floats, measure: Measure, rounding: str
) -> Floats:
    """Return `capacity[demand, level, trace]`."""
    checks.choice("rounding", rounding, ("meet", "nearest"))
    if rounding == "nearest" and measure != "volumetric":
        checked = study.checked
        periods = checked.counted_years if measure == "annual" else checked.counted_steps
        levels = np.ceil(levels * periods - 0.5 - 1e-9) / periods

    def smallest(trace: Trace, wanted: list[float], level: float) -> float:
        def run(capacity: float) -> Trial:
            return trace.trial(measure, level, capacity, wanted)

        # A reservoir that starts with all it will ever need, and never spills, cannot be bettered.
        for_river = sum(orders.environmental_flow for orders in trace.orders)
        turnover = trace.cycles * (sum(wanted) + for_river + sum(map(abs, trace.inflow)))
        ample = 2 * turnover / (trace.initial_fill or 1)
        if study.settings.rules:  # so that it also stays above the triggers, and out of flood space
            ample *= 1e4
        if trace.lake is not None:
            ample = (
                trace.lake.bathymetry.capacity - float(trace.lake.dead_storage or 0)
            ) * trace.hm3
        if not trace.restrictions:
            if run(0.0).passes:
                return 0.0
            return safe_crossing(run, ample, 0.0, lambda _: 0.0) if run(ample).passes else math.inf
        # One that is too large may never rise above a trigger.
        sizes = (ample * 0.84**rung for rung in range(160 if measure == "volumetric" else 1))
        largest = next((size for size in sizes if run(size).passes), None)
        if largest is None:
            return math.inf
        return safe_crossing(run, largest, 0.0, lambda size: 2 * max(wanted) + size / 10)

    by_trace = [
        [[smallest(trace, wanted, level) for level in levels] for wanted in demands]
        for k, trace in enumerate(study.traces)
        for demands in [_demands(study.record, stated, k)]
    ]
    return np.moveaxis(np.array(by_trace), 0, -1)
