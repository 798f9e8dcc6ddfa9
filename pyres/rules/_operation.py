"""A reservoir's settings, checked against a record and laid out for the kernels."""

import operator
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.units import for_reading
from pyres._inputs.years import year_bounds
from pyres._running.warnings import warn
from pyres.reservoir._lake import LakeArrays, lake_arrays
from pyres.rules._layout import RuleArrays, rule_arrays
from pyres.rules._settings import Settings
from pyres.rules._spans import KIND, WARM_UP, cut_spans, year_lengths

#: A shortfall below this share of the demand is rounding, not failure. Without it, flows that tie
#: with the demand would fail in one unit and pass in another.
SLACK = 1e-12

Measure: TypeAlias = Literal["time", "annual", "volumetric"]


class Additions(NamedTuple):
    """Whatever makes a step differ from Koutsoyiannis's eq. 2. The defaults say "absent"."""

    sudden: bool = False
    lake: LakeArrays | None = None
    rules: RuleArrays | None = None

    @property
    def restrictions(self) -> list[str]:
        """The names of the rules by which the supply depends on the fill."""
        return [] if self.rules is None else self.rules.restrictions

    @property
    def rules_vary(self) -> bool:
        """Whether any figure of a rule changes in time."""
        parts = (part for part in self.rules or () if isinstance(part, np.ndarray))
        return any(np.ptp(part, axis=0).any() for part in parts)

    def by_trace(self, change: Callable[[Floats], Floats]) -> "Additions":
        """Change every array that has a column for each trace."""
        lake, rules = self.lake, self.rules
        return self._replace(
            lake=lake and lake.by_trace(change), rules=rules and rules.by_trace(change)
        )


_NO_ADDITIONS = Additions()


class Operation(NamedTuple):
    """Everything the kernels need but capacity and the scale of demand."""

    inflow: Floats
    profile: Floats  # of the demand over time
    spans: Ints
    counted_steps: int
    counted_years: int
    counted_profile: float
    all_in_years: bool  # whether every counted step lies in a complete year
    cycles: int
    fill: float
    additions: Additions
    slack: float = SLACK

    @property
    def plain(self) -> bool:
        """Whether storage follows eq. 2 alone, which the quick solvers and loops rest on."""
        return all(map(operator.is_, self.additions, _NO_ADDITIONS))

    @property
    def pass_cost(self) -> float:
        """Rough nanoseconds to simulate one trace."""
        lake, rules = self.additions.lake is not None, self.additions.rules is not None
        return self.inflow.shape[0] * self.cycles * (1.0 + 7 * lake + 7 * rules)

    @property
    def largest_capacity(self) -> float:
        """The most that a search may try."""
        lake = self.additions.lake
        return checks.LARGEST if lake is None else float(lake.storage[-1])

    @property
    def largest_demand(self) -> float:
        """Likewise for the scale of the demand."""
        return checks.LARGEST

    def on(self, inflow: Floats) -> "Operation":
        """Return the same for other traces of this length, which share this one's only column."""
        if self.additions.lake is self.additions.rules is None:
            return Operation._make((inflow, *self[1:]))  # a third of the time of _replace
        additions = self.additions.by_trace(lambda column: np.broadcast_to(column, inflow.shape))
        return self._replace(inflow=inflow, additions=additions)

    def of(self, traces: slice) -> "Operation":
        """Keep only some traces."""
        if traces.stop - traces.start == self.inflow.shape[1]:
            return self
        additions = self.additions.by_trace(lambda columns: columns[:, traces])
        return self._replace(inflow=self.inflow[:, traces], additions=additions)

    @property
    def spare_text(self) -> str:
        """The words for `spare_inflow` in a message."""
        rules = self.additions.rules
        whole = rules is None or rules.environmental_flow is None
        return "mean inflow" if whole else "mean inflow less the environmental flow"

    def spare_inflow(self, means: Floats) -> Floats:
        """Return what the environmental flow leaves of each trace's mean inflow."""
        rules = self.additions.rules
        return means if rules is None else means - rules.mean_environmental_flow(self.inflow)


class _Counted(NamedTuple):
    """The steps and years of a run that count."""

    spans: Ints
    steps: int
    years: int
    all_in_years: bool
    cycles: int
    warmup: int


def check_operation(
    record: Record, settings: Settings, *, profile: Floats, measure: Measure | None
) -> Operation:
    """Check the options shared by simulations and searches. No measure means all of them."""
    counted = record.recalled(
        lambda: _check_counted(record, settings, measure),
        measure,
        settings.cycles,
        settings.warmup,
        settings.steps_per_year,
        settings.first_month,
    )
    counted_profile = 0.0
    if measure in (None, "volumetric"):
        counted_profile = float(np.add.reduce(profile[counted.warmup :]))
        counted_profile += float(profile.sum()) if counted.cycles == 2 else 0
    return Operation(
        inflow=record.values,
        profile=profile,
        spans=counted.spans,
        counted_steps=counted.steps,
        counted_years=counted.years,
        counted_profile=counted_profile,
        all_in_years=counted.all_in_years,
        cycles=counted.cycles,
        fill=checks.share("initial_fill", settings.initial_fill),
        additions=Additions(
            sudden=checks.choice("model", settings.model, ("steady", "sudden")) == "sudden",
            lake=None if settings.lake is None else lake_arrays(settings.lake, record),
            rules=None if settings.rules is None else rule_arrays(settings.rules, record),
        ),
    )


def _check_counted(record: Record, settings: Settings, measure: Measure | None) -> _Counted:
    cycles = check_cycles(settings.cycles)
    warmup = checks.integer("warmup", settings.warmup)
    if warmup >= record.steps:
        raise ValueError(
            f"warmup ({warmup} steps) must be shorter than the record ({record.steps})."
        )
    years = _check_years(record, settings, wanted=measure in (None, "annual"))
    spans = cut_spans(record.steps, warmup=warmup, years=years)
    if cycles == 2:
        again = cut_spans(record.steps, warmup=0, years=years)
        spans = np.concatenate([spans, again[again[:, KIND] != WARM_UP]])
    counted_steps = cycles * record.steps - warmup
    counted_years, left_out = 0, counted_steps
    if years is not None:
        lengths = year_lengths(spans)
        counted_years, left_out = len(lengths), counted_steps - int(lengths.sum())
        if left_out and (counted_years or measure is None):
            warn(
                f"Annual figures cover {counted_years} complete years and leave out {left_out} "
                "steps of incomplete years. Trim the record, or set first_month."
            )
    if measure == "annual" and not counted_years:
        raise ValueError(
            'measure="annual" needs at least one complete year after the warm-up. Give inflow a '
            "date index, or pass steps_per_year."
        )
    return _Counted(spans, counted_steps, counted_years, not left_out, cycles, warmup)


def _check_years(record: Record, settings: Settings, *, wanted: bool) -> Ints | None:
    steps, month = settings.steps_per_year, settings.first_month
    if steps is not None:
        steps = checks.integer("steps_per_year", steps, minimum=1)
    if month is not None:
        month = checks.month("first_month", month)
    return year_bounds(record, steps_per_year=steps, first_month=month) if wanted else None


def check_cycles(cycles: object) -> int:
    """Check the number of runs through the record."""
    return checks.integer("cycles", cycles, minimum=1, maximum=2)


def check_capacity(record: Record, operation: Operation, capacity: object) -> Floats:
    """Check one capacity per trace, which a lake's table must cover."""
    capacities = record.one_per_trace("capacity", capacity, record.volume_unit)
    record.warn_of_bare_volume("capacity", capacity, capacities[0])
    if operation.additions.lake and capacities.max() > operation.largest_capacity * (1 + SLACK):
        unit = for_reading(record.volume_unit)
        raise ValueError(
            f"capacity ({capacities.max():g} {unit}) exceeds the {operation.largest_capacity:g} "
            f"{unit} that the lake's bathymetry holds above dead storage. Extend the table."
        )
    return capacities
