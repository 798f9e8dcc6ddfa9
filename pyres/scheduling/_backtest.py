"""What Massé's rule earns without knowing the future."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyres._core import masse
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import Flows
from pyres._running.results import Result
from pyres._running.warnings import warn
from pyres.scheduling._forecast import regress
from pyres.scheduling._optimize import solve
from pyres.scheduling._scheme import Scheme, check_storage
from pyres.scheduling._water_values import (
    require_yearly_prices,
    rising_levels,
    sample_values,
    warn_if_out_of_reach,
)
from pyres.scheduling._weeks import check_years, week_index

_POLICIES = ("perfect_foresight", "no_forecast", "forecast")
_FEWEST_FOR_TRAINING = 6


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

    def _summary(self) -> dict[str, str]:
        return {"years": str(len(self.revenue))} | {
            name.replace("_", " "): f"{mean:.5g} million a year ({self.efficiency[name]:.2%})"
            for name, mean in self.revenue.mean().items()
        }


def backtest(
    inflows: Flows,
    scheme: Scheme,
    *,
    training_years: int | None = None,
    predictor: Flows | None = None,
    storages: Any = None,
    initial_storage: float | None = None,
    final_storage: float | None = None,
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
        Something known at the start of each week, such as the snowpack, shaped like `inflows`.
    storages : array_like, optional
        Rising levels of the table; by default 15 from empty to full.
    initial_storage : float, optional
        Of every year, in hm³; by default full.

    Returns
    -------
    Backtest
    """
    record = check_years(inflows)
    require_yearly_prices(scheme, record.steps)
    flows = record.values
    count = checks.integer(
        "training_years", record.traces // 2 if training_years is None else training_years
    )
    if not _FEWEST_FOR_TRAINING <= count < record.traces:
        raise ValueError(
            f"training_years must be at least {_FEWEST_FOR_TRAINING} and leave a year to test, but "
            f"is {count} of {record.traces}."
        )
    known = (
        np.zeros_like(flows)
        if predictor is None
        else checks.finite(
            "predictor", checks.floats("predictor", predictor), minimum=-1e100, maximum=1e100
        )
    )
    if known.shape != flows.shape:
        raise ValueError(
            f"predictor must have the shape of inflows, {flows.shape}; got {known.shape}."
        )
    checks.number("The scheme's capacity", scheme.capacity, above=0)
    levels = rising_levels(
        "storages", np.linspace(0, scheme.capacity, 15) if storages is None else storages
    )
    initial = check_storage("initial_storage", initial_storage, scheme)
    levels = np.minimum(levels, check_storage("storages", levels[-1], scheme))
    final, training = check_storage("final_storage", final_storage, scheme), flows[:, :count]
    average = training.mean(axis=1)
    warn_if_out_of_reach(scheme, average, initial, final)
    samples = sample_values(training, average, scheme, levels, final, True, progress, workers)
    ahead, reserve = np.roll(samples.mean(axis=2), -1, axis=0), _reserve(scheme, training)
    expected, informed = _forecasts(flows, known, samples, ahead)
    courses = np.empty((len(_POLICIES), record.traces - count, 4, record.steps))
    revenue = np.empty(courses.shape[1::-1])
    for k, year in enumerate(np.ascontiguousarray(flows.T[count:])):
        for policy, values, forecast in (1, ahead, average), (2, informed[k], expected[k]):
            course = courses[policy, k]
            masse.operate(scheme._terms, levels, values, forecast, year, reserve, initial, course)
        revenue[k] = _compare(scheme, year, average, initial, final, courses[:, k])
    if short := np.count_nonzero((courses[1:, :, 0] < scheme.min_release * (1 - 1e-9)).any(axis=0)):
        warn(f"Massé's rule ran dry and fell short of min_release in {short} weeks; see .weekly.")
    years, policies = record.trace_labels()[count:], pd.Index(_POLICIES, name="policy")
    rows = pd.MultiIndex.from_product([policies, years.rename("year"), week_index(record.steps)])
    weekly = pd.DataFrame(
        courses.swapaxes(2, 3).reshape(-1, 4), rows, ["release", "spill", "storage", "revenue"]
    )
    return Backtest(pd.DataFrame(revenue, years, policies), weekly.sort_index())


def _reserve(scheme: Scheme, years: Floats) -> Floats:
    """Return the storage at the end of each week that keeps up the least release in these years."""
    surplus = np.cumsum(np.vstack([years, years]) - scheme.min_release, axis=0)
    needed = surplus - np.minimum.accumulate(surplus[::-1])[::-1]
    return np.minimum(needed[: len(years)].max(axis=1), scheme.capacity)


def _forecasts(
    flows: Floats, known: Floats, samples: Floats, ahead: Floats
) -> tuple[Floats, Floats]:
    """Return, for each tested year and week, the expected inflow and the next week's values."""
    weeks, _, count = samples.shape
    expected = np.empty((flows.shape[1] - count, weeks))
    values = np.tile(ahead, (len(expected), 1, 1))

    def predict(predictors: Floats, outcomes: Floats) -> Floats:
        seen, mean = predictors[:count], outcomes.mean(axis=0)
        _, slopes, rank = regress(seen, outcomes)
        # Flows are too skewed to extrapolate a line beyond what was seen.
        signal = (
            np.clip(predictors, seen.min(axis=0), seen.max(axis=0)) - seen.mean(axis=0)
        ) @ slopes
        # With few years, part of any fit is chance. Shrink it by that part (James and Stein).
        noise = ((outcomes - mean - signal[:count]) ** 2).sum(axis=0) / (count - rank - 1)
        explained = np.maximum((signal[:count] ** 2).sum(axis=0), 1e-100)
        return mean + signal * np.maximum(1 - (rank + 2) * noise / explained, 0)

    for week in range(weeks):  # a regression for each week of the year
        earlier = np.c_[known[week], flows[max(week - 2, 0) : week].T]
        expected[:, week] = predict(earlier, flows[week, :count])[count:]
        if week + 1 < weeks:
            rest = predict(
                np.c_[known[week], flows[max(week - 1, 0) : week].T],
                flows[week + 1 :, :count].sum(axis=0),
            )
            values[:, week] = np.maximum(predict(rest[:, None], samples[week + 1].T)[count:], 0)
    return expected, values


def _compare(
    scheme: Scheme, year: Floats, average: Floats, initial: float, final: float, courses: Floats
) -> Floats:
    """Fill in the course with perfect foresight, and return every policy's credited revenue."""
    # All must end the next year alike, or one that cannot refill would seem to earn more.
    starts, weeks = [initial, *courses[1:, 2, -1].tolist()], len(year)
    final = min(final, solve(scheme, average, 0, min(starts), final, True).highest)
    unchanged, *onward = (solve(scheme, average, 0, start, final, True) for start in starts)
    delivered = np.c_[courses[1:, 0], [plan.rows[0, :-1] for plan in onward]].min(axis=0)
    least = np.minimum(delivered, scheme.min_release)
    best = solve(scheme, np.append(year, average), 0, initial, final, True, least)
    courses[0] = *best.rows[:2, :weeks], best.rows[2, 1 : weeks + 1], best.revenues()[:weeks]
    later = [best.revenues()[weeks:].sum(), *(plan.revenues().sum() for plan in onward)]
    return courses[:, 3].sum(axis=1) + later - unchanged.revenues().sum()
