"""Twins of `pyres.scheduling`: bisection on the marginal value, or a linear programme for blocks.

The head is iterated from one starting point. With block prices and a varying head, an optimum
inside a block is only approached, and a warning says so.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean, pstdev
from typing import Any

import numpy as np
import pandas as pd

from pyres import scheduling
from pyres._core.types import Floats
from pyres._inputs.types import Flows, Numbers
from pyres.reference._masse import decide, operate
from pyres.reference._schedule import Week, revenues_of, solve
from pyres.reference._twin import twin_of
from pyres.scheduling import Forecast, Scheme
from pyres.scheduling._backtest import Outcome, Setup, Weeks, check_backtest, label_backtest
from pyres.scheduling._conditioning import check_forecasts
from pyres.scheduling._horizon import Method, check_horizon, check_method
from pyres.scheduling._market import check_market
from pyres.scheduling._optimize import label_schedule
from pyres.scheduling._scheme import check_storage, check_storages
from pyres.scheduling._water_values import check_decision, label_calendar
from pyres.scheduling._weeks import check_years, week_index

__all__ = ["backtest", "masse_release", "optimize", "water_values"]


@twin_of(scheduling.optimize)
def optimize(scheme: Scheme, method: Method, **arguments: Any) -> scheduling.Schedule:
    """Alternate between the releases for a given head, and the head for given releases (4.5)."""
    horizon = check_horizon(scheme=scheme, **arguments)
    found = solve(
        horizon.scheme,
        horizon.inflow,
        exact=check_method(method),
        first=horizon.first,
        initial=horizon.initial,
        final=horizon.final,
    )
    revenue = math.fsum(revenues_of(found)[: horizon.record.steps])
    return label_schedule(horizon, scheme, found, revenue=revenue)


@twin_of(scheduling.water_values)
def water_values(
    inflows: Flows,
    scheme: Scheme,
    storages: Numbers,
    method: Method,
    forecast: Forecast | Sequence[Forecast] | None,
    final_storage: float | None,
) -> pd.DataFrame:
    """Optimise from every week and storage of every year, and average (5.2.4)."""
    record = check_years(inflows)
    years, market = record.values, check_market(scheme, record)
    levels = check_storages(storages, scheme)
    samples = _samples(
        market.by_year,
        years if forecast is None else _rescaled(years, forecast),
        average=years.mean(axis=1),
        levels=levels,
        final=check_storage("final_storage", final_storage, scheme),
        exact=check_method(method),
    )
    columns = pd.Index(levels, name="storage")
    table = pd.DataFrame(samples.mean(axis=0), week_index(len(years)), columns)
    label_calendar(table, record)
    return table


@twin_of(scheduling.masse_release)
def masse_release(scheme: Scheme, **arguments: Any) -> float:
    """Bisect for the release whose marginal return equals the value of the water (5.2.3)."""
    return decide(*check_decision(scheme=scheme, **arguments))


@twin_of(scheduling.backtest)
def backtest(scheme: Scheme, **arguments: Any) -> scheduling.Backtest:
    """Run each tested year week by week, with a regression for every forecast."""
    setup = check_backtest(scheme=scheme, **arguments)
    flows, count = setup.record.values, setup.training_years
    average, weeks = flows[:, :count].mean(axis=1), range(len(flows))
    samples = _samples(
        setup.market.by_year,
        flows[:, :count],
        average=average,
        levels=setup.levels,
        final=setup.final,
        exact=True,
    )
    usual = [samples[:, (week + 1) % len(weeks)].mean(axis=0) for week in weeks]
    reserve = [_reserve(setup.market.usual, flows[:, :count], week) for week in weeks]
    inflow_forecasts, value_forecasts = [], []  # by week, then year
    for week in weeks:
        known = setup.predictor[week]
        earlier = [known, *flows[max(week - 2, 0) : week]]
        inflow_forecasts.append(_predicted(earlier, flows[week, :count]))
        if week + 1 == len(weeks):  # the next year is unknown
            value_forecasts.append(np.tile(usual[week], (len(known), 1)))
            continue
        earlier = [known, *flows[max(week - 1, 0) : week]]
        rest = _predicted(earlier, flows[week + 1 :, :count].sum(axis=0))
        by_level = [_predicted([rest], values) for values in samples[:, week + 1].T]
        value_forecasts.append(np.array(by_level).T.clip(0))

    def run(year: int, values: list[Floats], expected: list[float]) -> Weeks:
        return operate(
            setup.market.by_year[year],
            levels=setup.levels,
            values_ahead=values,
            expected=expected,
            inflow=flows[:, year].tolist(),
            reserve=reserve,
            storage=setup.initial,
        )

    years = []
    for year in range(count, setup.record.traces):
        ruled = {
            "no_forecast": run(year, usual, average.tolist()),
            "forecast": run(
                year,
                [values[year] for values in value_forecasts],
                [inflows[year] for inflows in inflow_forecasts],
            ),
        }
        years.append(
            _credited(
                setup.market.by_year[year], setup, ruled, year=flows[:, year], average=average
            )
        )
    return label_backtest(setup, years)


def _samples(
    schemes: list[Scheme],
    years: Floats,
    *,
    average: Floats,
    levels: Floats,
    final: float,
    exact: bool,
) -> Floats:
    """Return `value[year, week, level]`."""
    values = np.empty((years.shape[1], len(years), len(levels)))
    for year, week, level in np.ndindex(values.shape):
        inflow = np.append(years[week:, year], average)
        found = solve(
            schemes[year], inflow, first=week, initial=levels.item(level), final=final, exact=exact
        )
        values[year, week, level] = found.row("marginal_value")[0]
    return values


def _rescaled(years: Floats, forecasts: Forecast | Sequence[Forecast]) -> Floats:
    """Give each year the totals that have its standard scores under the forecasts (5.4)."""
    scaled, settled = years.copy(), set[int]()
    for forecast in check_forecasts(forecasts, years):
        weeks = set(range(forecast.first_week - 1, forecast.last_week))
        free, fixed = sorted(weeks - settled), sorted(weeks & settled)
        totals = [math.fsum(year[sorted(weeks)]) for year in years.T]
        seen = list(map(math.log, totals)) if forecast.log else totals
        alike = math.isclose(min(seen), max(seen), rel_tol=1e-12)
        for k, value in enumerate(seen):
            score = 0.0 if alike else (value - fmean(seen)) / pstdev(seen)
            wanted = forecast.mean + score * forecast.std
            left = (math.exp(wanted) if forecast.log else wanted) - math.fsum(scaled[fixed, k])
            scaled[free, k] *= max(left, 0) / math.fsum(years[free, k])
        settled |= weeks
    return scaled


def _reserve(scheme: Scheme, years: Floats, week: int) -> float:
    """Return the storage that keeps up the least release after a week, and through a repeat."""
    later = [*range(week + 1, len(years)), *range(len(years))]
    needs = (
        max(accumulate(Week(scheme, step).least - year[step] for step in later)) for year in years.T
    )
    return min(max(0.0, *needs), scheme.capacity)


def _predicted(predictors: list[Floats], outcomes: Floats) -> Floats:
    """Fit the first years, which have outcomes, and predict every year with a shrunken fit."""
    count, columns = len(outcomes), []
    for values in predictors:
        seen = values[:count]
        if not math.isclose(seen.min(), seen.max(), rel_tol=1e-12):
            columns.append((values.clip(seen.min(), seen.max()) - seen.mean()) / seen.std())
    if not columns:
        return np.full(len(predictors[0]), outcomes.mean())
    terms, anomalies = np.array(columns).T, outcomes - outcomes.mean()
    slopes, _, rank, _ = np.linalg.lstsq(terms[:count], anomalies, rcond=1e-10)
    fit = terms @ slopes
    explained, left = (fit[:count] ** 2).sum(), ((anomalies - fit[:count]) ** 2).sum()
    by_chance = (rank + 2) * left / (count - rank - 1)
    return outcomes.mean() + fit * (1 - by_chance / explained if explained > by_chance else 0.0)


def _credited(
    own: Scheme, setup: Setup, ruled: dict[str, Weeks], *, year: Floats, average: Floats
) -> dict[str, Outcome]:
    """Follow each course with an average year, and credit what that earns beyond the usual."""
    scheme = setup.market.usual
    starts = [setup.initial, *(course["storage"][-1] for course in ruled.values())]
    reach = solve(scheme, average, initial=min(starts), final=setup.final).highest
    final, weeks = min(setup.final, reach), len(year)
    usual = revenues_of(solve(scheme, average, initial=setup.initial, final=final)).sum()
    least, outcomes = np.array([Week(own, step).least for step in range(2 * weeks)]), {}
    for policy, course in ruled.items():
        after = solve(scheme, average, initial=course["storage"][-1], final=final)
        least = np.minimum(least, [*course["release"], *after.row("release")])
        earned = course["revenue"].sum() + revenues_of(after).sum()
        outcomes[policy] = Outcome(course, earned - usual)
    best = solve(own, np.append(year, average), initial=setup.initial, final=final, least=least)
    course = {name: best.row(name)[:weeks] for name in ("release", "spill", "storage")}
    course["revenue"] = revenues_of(best)[:weeks]
    return outcomes | {"perfect_foresight": Outcome(course, revenues_of(best).sum() - usual)}
