"""What Massé's rule earns without knowing the future."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyres._core import masse
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_table, is_unlabelled
from pyres._inputs.indexes import is_dated
from pyres._inputs.labels import positions
from pyres._inputs.quantities import split
from pyres._inputs.records import Record
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Amount, Flows, Numbers
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres._running.warnings import warn
from pyres.scheduling._market import Market, check_market, warn_of_scale
from pyres.scheduling._optimize import solve
from pyres.scheduling._scheme import Scheme, Terms, check_storage
from pyres.scheduling._training import weekly_forecasts, weekly_reserve
from pyres.scheduling._water_values import (
    check_levels,
    sample_values,
    warn_if_out_of_reach,
)
from pyres.scheduling._weeks import check_years, week_index

_POLICIES = ("perfect_foresight", "no_forecast", "forecast")
_FEWEST_FOR_TRAINING = 6

#: Weekly ``release``, ``spill``, ``storage`` and ``revenue``.
Weeks: TypeAlias = dict[str, Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """Three ways to run the same years: ``perfect_foresight``, ``no_forecast`` and ``forecast``.

    Attributes
    ----------
    revenue : DataFrame
        Millions by year and policy. A year that ends with another storage than it began with is
        credited with the difference that makes to an average next year.
    weekly : DataFrame
        ``release``, ``spill``, ``storage`` and ``revenue``, with rows (policy, year, week).
    """

    revenue: pd.DataFrame
    weekly: pd.DataFrame

    @property
    def efficiency(self) -> pd.Series:
        """Each policy's revenue over all years, as a share of that with perfect foresight."""
        totals = self.revenue.sum()
        return (totals / totals[_POLICIES[0]]).rename("efficiency")

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `revenue`."""
        return self.revenue.copy()

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw each year's revenue, with a bar for each policy."""
        from pyres.plot import _scheduling

        return _scheduling.backtest(self, ax=ax)

    def _summary(self) -> dict[str, str]:
        return {"years": str(len(self.revenue))} | {
            name.replace("_", " "): f"{mean:.5g} million a year ({self.efficiency[name]:.2%})"
            for name, mean in self.revenue.mean().items()
        }


class Outcome(NamedTuple):
    """One year under one policy."""

    course: Weeks
    credited: float  # revenue


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The checked arguments of a back-test."""

    record: Record
    market: Market
    training_years: int
    predictor: Floats  # zero without one
    levels: Floats
    initial: float
    final: float


def backtest(
    inflows: Flows,
    scheme: Scheme,
    *,
    training_years: int | None = None,
    predictor: Flows | None = None,
    storages: Numbers | None = None,
    initial_storage: Amount | None = None,
    final_storage: Amount | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> Backtest:
    """Operate years by Massé's rule, and compare their revenue with perfect foresight.

    Water values and forecasts are fitted to the first years alone. Each later year is then run by
    itself, and each week's release is set before its inflow is seen. The forecast regresses the
    week's inflow on the last two weeks', and the rest of the year's on the last week's and on the
    predictor. The water values are regressed on that in turn.

    With a least release, the rule keeps back what the driest training year needs. Where it still
    falls short there is a warning, and perfect foresight is allowed the same shortfall.

    Parameters
    ----------
    inflows, scheme, final_storage, progress, workers
        As in `water_values`.
    training_years : int, optional
        How many of the first columns to learn from, at least 6; by default half. Synthetic years
        may be put in front for this.
    predictor : DataFrame or array_like, optional
        Something known at the start of each week, such as the snowpack, labelled or shaped like
        `inflows`.
    storages : array_like, optional
        Rising levels of the table; by default 15 from empty to full.
    initial_storage : float, optional
        Of every year, in hm³; by default full.

    Returns
    -------
    Backtest
    """
    setup = check_backtest(
        inflows,
        scheme,
        training_years=training_years,
        predictor=predictor,
        storages=storages,
        initial_storage=initial_storage,
        final_storage=final_storage,
    )
    flows, count = setup.record.values, setup.training_years
    training = flows[:, :count]
    average = training.mean(axis=1)
    warn_if_out_of_reach(setup.market.usual, average, storage=setup.initial, final=setup.final)
    samples = sample_values(
        training,
        setup.market.by_year,
        average=average,
        levels=setup.levels,
        final=setup.final,
        exact=True,
        progress=progress,
        workers=workers,
    )
    ahead = np.roll(samples.mean(axis=2), -1, axis=0)
    reserve = weekly_reserve(setup.market.usual, training)
    expected, informed = weekly_forecasts(
        flows, known=setup.predictor, samples=samples, ahead=ahead
    )

    def operate(terms: Terms, year: Floats, values_ahead: Floats, forecast: Floats) -> Weeks:
        course = np.empty((len(masse.COURSE), len(year)))
        masse.operate(
            terms,
            levels=setup.levels,
            values_ahead=values_ahead,
            expected=forecast,
            inflow=year,
            reserve=reserve,
            storage=setup.initial,
            course=course,
        )
        return named(masse.COURSE, course)

    years, short = [], 0
    for k, year in enumerate(np.ascontiguousarray(flows.T[count:])):
        own = setup.market.by_year[count + k]
        ruled = {
            "no_forecast": operate(own._terms, year, ahead, average),
            "forecast": operate(own._terms, year, informed[k], expected[k]),
        }
        least = np.min([course["release"] for course in ruled.values()], axis=0)
        short += int((least < np.resize(own._terms.least, len(year)) * (1 - 1e-9)).sum())
        years.append(_compare(own, setup, ruled, year=year, average=average))
    if short:
        warn(f"Massé's rule ran dry and fell short of min_release in {short} weeks; see .weekly.")
    return label_backtest(setup, years)


def check_backtest(
    inflows: Flows,
    scheme: Scheme,
    *,
    training_years: int | None,
    predictor: Flows | None,
    storages: Numbers | None,
    initial_storage: Amount | None,
    final_storage: Amount | None,
) -> Setup:
    """Check the arguments of `backtest`."""
    record = check_years(inflows)
    market = check_market(scheme, record)
    warn_of_scale(record, scheme)
    count = checks.integer(
        "training_years", record.traces // 2 if training_years is None else training_years
    )
    if not _FEWEST_FOR_TRAINING <= count < record.traces:
        raise ValueError(
            f"training_years must be at least {_FEWEST_FOR_TRAINING} and leave a year to test, but "
            f"is {count} of {record.traces}."
        )
    known = np.zeros_like(record.values)
    if predictor is not None:
        known = _in_order_of(record, as_table(split("predictor", predictor)[0]))
        checks.finite("predictor", known, minimum=-1e100, maximum=1e100)
    if known.shape != record.values.shape:
        raise ValueError(
            f"predictor must have the shape of inflows, {record.values.shape}; got {known.shape}."
        )
    checks.number("The scheme's capacity", scheme.capacity, above=0)
    levels = check_levels(
        "storages", np.linspace(0, scheme.capacity, 15) if storages is None else storages
    )
    return Setup(
        record=record,
        market=market,
        training_years=count,
        predictor=known,
        initial=check_storage("initial_storage", initial_storage, scheme),
        levels=np.minimum(levels, check_storage("storages", levels[-1], scheme)),
        final=check_storage("final_storage", final_storage, scheme),
    )


def _in_order_of(record: Record, predictor: Any) -> Floats:
    """Match a predictor's years and weeks to those of the inflows, where both have labels."""
    known = checks.floats("predictor", predictor)
    if (
        not isinstance(predictor, pd.DataFrame)
        or record.names is None
        or known.shape != record.values.shape
    ):
        return known
    if (
        not (is_unlabelled(predictor.columns) or is_unlabelled(record.names))
        or positions(predictor.columns, record.names) is not None
    ):
        known = known[:, record.order_of("predictor", predictor.columns)]
    if record.index is None:
        return known
    month = record.attrs.get("first_month")
    if month is not None and predictor.attrs.get("first_month", month) != month:
        raise ValueError("predictor's years start in another month than those of inflows.")
    if (rows := positions(predictor.index, record.index)) is not None:
        return known[rows]
    if is_dated(predictor.index) and is_dated(record.index):
        raise ValueError("predictor must have the dates of inflows; use reindex().")
    return known[predictor.index.argsort()]  # weeks from 1 beside steps from 0, or dates


def label_backtest(setup: Setup, years: list[dict[str, Outcome]]) -> Backtest:
    """Label each tested year's outcome by policy."""
    labels = setup.record.trace_labels()[setup.training_years :]
    policies = pd.Index(_POLICIES, name="policy")
    weeks = week_index(setup.record.steps)
    rows = pd.MultiIndex.from_product([policies, labels.rename("year"), weeks])
    weekly = {
        name: np.concatenate([year[policy].course[name] for policy in _POLICIES for year in years])
        for name in ("release", "spill", "storage", "revenue")
    }
    revenue = [[year[policy].credited for policy in _POLICIES] for year in years]
    return Backtest(
        revenue=pd.DataFrame(revenue, labels, policies),
        weekly=with_unit(
            pd.DataFrame(weekly, rows).sort_index(),
            dict.fromkeys(("release", "spill", "storage"), "hm3"),
        ),
    )


def _compare(
    own: Scheme, setup: Setup, ruled: dict[str, Weeks], *, year: Floats, average: Floats
) -> dict[str, Outcome]:
    """Add the course with perfect foresight, and credit each policy with the next year."""
    scheme, initial, weeks = setup.market.usual, setup.initial, len(year)
    ends = {policy: float(course["storage"][-1]) for policy, course in ruled.items()}
    # All must end the next year alike, or one that cannot refill would seem to earn more.
    lowest = min(initial, *ends.values())
    final = min(setup.final, solve(scheme, average, initial=lowest, final=setup.final).highest)
    unchanged = solve(scheme, average, initial=initial, final=final).revenues().sum()
    onward = {name: solve(scheme, average, initial=end, final=final) for name, end in ends.items()}
    delivered = [np.append(ruled[name]["release"], onward[name].row("release")) for name in ruled]
    least = np.minimum(np.min(delivered, axis=0), np.resize(own._terms.least, 2 * weeks))
    best = solve(own, np.append(year, average), initial=initial, final=final, least=least)
    foreseen = {name: best.row(name)[:weeks] for name in ("release", "spill", "storage")}
    courses = ruled | {"perfect_foresight": foreseen | {"revenue": best.revenues()[:weeks]}}
    later = {policy: plan.revenues().sum() for policy, plan in onward.items()}
    later["perfect_foresight"] = best.revenues()[weeks:].sum()
    return {
        policy: Outcome(course, course["revenue"].sum() + later[policy] - unchanged)
        for policy, course in courses.items()
    }
