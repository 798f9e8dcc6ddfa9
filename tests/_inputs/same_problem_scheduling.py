"""The cases of weekly scheduling."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd
from same_problem_energy import ZONE, twin
from same_problem_supply import DRAWN, LONG, MIXED, ROWS, SEASONS, SHORT
from same_problem_tags import (
    Case,
    Given,
    Made,
    by_label,
    by_month,
    price,
    record,
    table,
    volume,
)

from pyres import scheduling


def _scheduling():
    dates, steps = (
        pd.date_range("2001-10-01", periods=8, freq="7D"),
        pd.RangeIndex(1, 5, name="week"),
    )
    inflow = pd.Series(SHORT.to_numpy()[:8] / 4, dates)
    peak = pd.Series([0.05, 0.08, 0.03, 0.04, 0.09, 0.06, 0.07, 0.045], dates)
    terms = {"capacity": 6.0, "energy_rate": 1.1, "max_release": 4.0}
    limits = {"max_release": volume(2.5, days=7), "min_release": volume(1.6, days=7)}

    def scheme_of(prices):
        return scheduling.Scheme(prices=prices, **terms)

    def planned(scheme):
        return scheduling.optimize(inflow, scheme, initial_storage=scheme.capacity).to_frame()

    curve, sold = scheduling.ExponentialPrices(peak, 3), {"use": lambda p: planned(scheme_of(p))}
    rates = by_label([1, 1.15, 1.2], [0.0, 2.0, 6.0], name="storage")
    scheme = {"prices": curve, "capacity": volume(6.0), "energy_rate": rates}
    yield Case("scheduling.Scheme", scheme | limits, use=planned)
    by_date = {
        "max_release": record(pd.Series([2.5, 2.5, 0, 1, 3, 3, 2.5, 2], dates), free=("span",)),
        "min_release": record(pd.Series([1, 0.5, 0, 0.2, 0, 1.6, 1, 1], dates), free=("span",)),
        "availability": Given(pd.Series([1, 0.5, 1, 1, 0, 1, 0.75, 1], dates), rows="dates"),
    }
    yield Case("scheduling.Scheme", scheme | by_date, "limits by date", use=planned)
    yield Case("scheduling.Scheme.from_bathymetry", ZONE | limits | {"prices": curve}, use=planned)
    dated = {"peak": price(peak, rows="dates", free=("span",)), "scale": volume(3.0)}
    yield Case("scheduling.ExponentialPrices", dated, **sold)
    monthly = replace(by_month(SEASONS / 20, "EUR/kWh"), free=())
    # Twelve prices without labels are those of twelve steps.
    labelled = {"peak": monthly, "scale": 3.0}
    yield Case("scheduling.ExponentialPrices", labelled, "by month", without=("list",), **sold)
    blocks = {
        "prices": price(
            pd.DataFrame({"high": peak, "low": peak / 2.1}), rows="dates", columns=True
        ),
        "volumes": by_label([1, 2.5], ["high", "low"], "hm3"),
    }
    yield Case("scheduling.BlockPrices", blocks, **sold)
    classes = {
        "prices": by_label([0.09, 0.05, 0.03, 0.02], ROWS, "EUR/kWh"),
        "hours": by_label([20, 30, 50, 68], ROWS),
        "max_release": volume(4.0, days=7),
        "levels": price(peak, rows="dates", free=("span",)),
    }
    yield Case("scheduling.BlockPrices.from_hours", classes, **sold)
    days = pd.date_range("2001-01-01", "2001-12-31")
    market = pd.Series(np.random.default_rng(0).uniform(0.02, 0.09, 365), days)
    traded = {"max_release": volume(4.0, days=7), "blocks": 7}
    autumn = price(market["2001-10-01":"2001-11-25"], rows="dates", free=("span",))
    yield Case("scheduling.BlockPrices.from_hourly", traded | {"prices": autumn}, **sold)
    yield Case("scheduling.Scheme", terms | {"prices": autumn}, "dated prices", use=planned)
    daily = pd.Series(
        np.resize(LONG.to_numpy(), 1096) / 40, pd.date_range("2002-10-01", "2005-09-30")
    )
    water_years = functools.cache(lambda: scheduling.weekly_years(daily))
    yield Case(
        "scheduling.BlockPrices.from_hourly",
        traded | {"prices": price(market, rows="dates", free=("year",))},
        "for any year",
        use=lambda prices: scheduling.water_values(water_years(), scheme_of(prices), [3]),
        only=("another first month", *MIXED),
    )
    yield Case("scheduling.weekly_years", {"volumes": record(daily)})
    yield Case("scheduling.weekly_prices", {"monthly": monthly})
    ends = {"initial_storage": volume(3.0), "final_storage": volume(2.0)}
    plan = {"inflow": record(inflow), "scheme": scheme_of(curve)} | ends
    optimum = Case("scheduling.optimize", plan, use=lambda plan: plan.to_frame(), like="inflow")
    yield from (optimum, twin(optimum))
    yield Case("plot.schedule", {"result": Made(scheduling.optimize, **plan)}, only=DRAWN)

    named = pd.Index(range(2001, 2009), name="year")
    years = pd.DataFrame(LONG.to_numpy()[:32].reshape(4, 8) / 4, steps, named)
    short = scheme_of(scheduling.ExponentialPrices(peak.to_numpy()[:4], 3))

    inflows = volume(years, rows="weeks", columns=True)
    grid = {"inflows": inflows, "scheme": short, "storages": volume(np.array([1.0, 4]))}
    grid |= {"final_storage": volume(5.0)}

    def cells(values):
        return values.set_axis(np.round(values.columns.astype(float), 9), axis=1)

    values = Case("scheduling.water_values", grid, use=cells)
    yield values
    yield twin(values, arguments=grid | {"inflows": replace(inflows, values=years.iloc[:, :2])})
    yield Case(
        "scheduling.water_value_samples",
        grid,
        use=lambda found: found.samples.reset_index(drop=True),
    )
    # The first columns are the training years, so their order is part of the problem.
    past = grid | {"inflows": replace(inflows, columns=False), "training_years": 6}
    past |= {"predictor": Given(years[::-1].cumsum()[::-1] ** 0.9, rows="labels", columns=True)}
    tested = Case(
        "scheduling.backtest",
        past | {"initial_storage": volume(3.0)},
        use=lambda result: result.revenue,
        only=("xarray", *MIXED),
    )
    yield tested
    seven = {
        name: replace(past[name], values=past[name].values.iloc[:, :7])
        for name in ("inflows", "predictor")
    }
    yield twin(tested, arguments=tested.arguments | seven)
    worth = table(lambda: scheduling.water_values(years, short, [0, 3, 6]))
    state = {"values": worth, "scheme": short, "week": 2, "storage": volume(3.0)}
    release = Case("scheduling.masse_release", state | {"inflow": volume(1.0, days=7)})
    yield from (release, twin(release))
    yield Case("plot.water_values", {"values": worth}, only=DRAWN)
    yield Case(
        "scheduling.Forecast",
        {
            "mean": volume(3.0),
            "std": volume(1.0),
            "first_week": 2,
            "last_week": 4,
        },
        use=lambda forecast: scheduling.water_values(years, short, [1, 4], forecast=forecast),
    )
    terms_by_year = years.T[[1, 2]].set_axis(["snow", "rain"], axis=1)
    fitted = {
        "predictors": Given(terms_by_year, rows="labels", columns=True),
        "runoff": volume(years.loc[4].rename(None), rows="labels"),
    }
    yield Case("scheduling.fit_forecast", fitted)
    yield Case(
        "scheduling.fit_flow_forecast", {"inflows": inflows, "first_week": 3, "last_week": 4}
    )
    equation = Made(scheduling.fit_forecast, predictors=terms_by_year, runoff=years.loc[4])
    known = by_label([1.5, 0.7], ["snow", "rain"])
    yield Case("scheduling.Regression.predict", {"self": equation, "predictors": known})


CASES = list(_scheduling())
