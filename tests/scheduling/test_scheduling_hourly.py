"""Plans by the hour, against a linear programme and the calendar."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog
from support import close

from pyres import ReservoirWarning, reference, scheduling
from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme, optimize

AN_HOUR = 0.0036  # hm³ for each m³/s


def market(start, end, freq="h", tz="Europe/Zurich"):
    """Prices per MWh, of which about a sixth are negative."""
    index = pd.date_range(start, end, freq=freq, tz=tz, inclusive="left")
    prices = pd.Series(np.random.default_rng(0).normal(40, 40, len(index)).round(2), index)
    prices.attrs["unit"] = "EUR/MWh"
    return prices


def plant(prices, **changes):
    terms = {"capacity": 0.5, "energy_rate": 1.2, "max_release": "10 m3/s"} | changes
    return Scheme(prices=prices, **terms)


def by_linprog(prices, inflow, least, most):
    """Return the best revenue from half full to full, over release, spill and storage."""
    eye = sparse.eye(count := len(prices))
    balance = sparse.hstack([eye, eye, eye - sparse.eye(count, k=-1)])
    low = np.r_[least * np.ones(count), np.zeros(2 * count - 1), 0.5]
    high = np.r_[most * np.ones(count), np.full(count, np.inf), np.full(count, 0.5)]
    gains = np.r_[1.2 * prices, np.zeros(2 * count)]
    water = inflow + 0.25 * (np.arange(count) == 0)
    return -linprog(-gains, A_eq=balance, b_eq=water, bounds=np.c_[low, high]).fun / 1000


@pytest.mark.parametrize(("start", "change"), [("2024-03-25", 23), ("2024-10-21", 25)])
def test_the_plan_is_that_of_a_linear_programme_over_a_clock_change(start, change):
    days = pd.date_range(start, periods=10)
    prices, lengths = (
        market(days[0], days[-1] + days.freq),
        np.where(np.arange(10) == 6, change, 24),
    )
    inflow = pd.Series([0.1, 0, 0.9, 1.4, 0.2, 0.1, 0.3, 0.1, 0.2, 0.6], days)
    most, least = (pd.Series(flow, days) for flow in ([10] * 4 + [0, 4] + [10] * 4, 0.5))
    least.iloc[4] = 0
    most.attrs = least.attrs = {"unit": "m3/s"}
    scheme = plant(prices, max_release=most, min_release=least)
    plan = optimize(inflow, scheme, initial_storage=0.25, hourly=True)
    hours = np.repeat(inflow.to_numpy() / lengths, lengths)
    bounds = [AN_HOUR * np.repeat(limit.to_numpy(), lengths) for limit in (least, most)]
    close(plan.revenue, by_linprog(prices, hours, *bounds), 1e-7)
    table = plan.to_frame()
    assert (table.index == prices.index).all()
    close(np.diff(plan.storage, prepend=0.25) + plan.release + plan.spill + 1, hours + 1)
    close(table["price"], prices / 1000)
    close(table["power"], 1.2 * plan.release * 1000)
    close(table["step_revenue"], table["power"] * prices / 1e6)
    close(plan.release[prices < 0], bounds[0][prices < 0])
    assert table.attrs["units"]["power"] == "MW"
    # An inflow by the hour needs no flag.
    close(
        optimize(pd.Series(hours, prices.index), scheme, initial_storage=0.25).revenue, plan.revenue
    )


def test_the_twin_agrees_and_blocks_serve_as_well_as_a_series():
    prices = market("2024-02-28", "2024-03-02", tz=None)
    inflow = pd.Series([0.5, 0.2, 0.6], pd.date_range("2024-02-28", periods=3))
    best = by_linprog(prices, np.repeat(inflow.to_numpy() / 24, 24), 0, 10 * AN_HOUR)
    blocks = BlockPrices.from_hourly(prices, max_release="10 m3/s", blocks=4)
    grown = dataclasses.replace(plant(prices, max_release=1), max_release="10 m3/s")
    for api, scheme in (reference.scheduling, plant(blocks)), (scheduling, grown):
        close(api.optimize(inflow, scheme, initial_storage=0.25, hourly=True).revenue, best, 1e-7)


@pytest.mark.parametrize(("year", "hours"), [(2023, 8760), (2024, 8784)])
def test_a_year_of_weeks_has_all_its_hours_and_all_its_water(year, hours):
    days = pd.date_range("2019", "2024-12-31")
    years = scheduling.weekly_years(pd.Series(0.1 + days.month / 50, days), first_month=1)
    running = pd.Series(1.0, years.index).mask(years.index == 52, 0)
    scheme = plant(market(str(year), str(year + 1)), availability=running)
    for inflow in years[year], years[2020], years.mean(axis=1):
        plan = optimize(inflow, scheme, initial_storage=0.5, hourly=True)
        assert len(plan.release) == hours
        close((plan.release + plan.spill).sum(), inflow.sum())
        assert plan.release[f"{year}-12-24" :].max() == 0 < plan.release[f"{year}-12-22"].max()


def test_shorter_prices_are_blocks_of_an_hour_and_hours_those_of_a_day():
    quarters = market("2024-05-01", "2024-05-03", "15min")
    inflow = pd.Series(9.0, pd.date_range("2024-05-01", periods=2))
    best = quarters.clip(lower=0).sum() * 1.2 * 10 * AN_HOUR / 4 / 1000
    for hourly, steps in (True, 48), (False, 2):
        plan = optimize(inflow, plant(quarters, capacity=0), initial_storage=0, hourly=hourly)
        assert len(plan.release) == steps
        close(plan.revenue, best)
    close(plan.power, plan.energy * 1000 / 24)


def test_a_lower_max_release_beside_dated_prices_is_fewer_turbines():
    prices = market("2024-05-06", "2024-05-20")
    inflow = pd.Series(9.0, pd.date_range("2024-05-06", periods=2, freq="7D"))
    scheme = plant(prices, capacity=0, max_release=["10 m3/s", "4 m3/s"])
    weekly, hours = (optimize(inflow, scheme, initial_storage=0, hourly=flag) for flag in (0, 1))
    close(weekly.step_revenue, hours.step_revenue.resample("7D").sum())
    close(hours.power.resample("7D").max(), [43.2, 17.28])
    close(weekly.power, weekly.energy * 1000 / 168)


def test_an_hourly_plan_says_when_it_is_empty():
    prices = pd.Series(
        np.r_[np.linspace(0.2, 0.1, 200), np.zeros(40)], market("2024", "2024-01-11").index
    )
    scheme = plant(prices, capacity=1.8, max_release=1.68)
    plan = optimize(0 * prices, scheme, initial_storage=1.8, final_storage=0)
    assert (plan.empty_week, "step of 2024-01-08 11:00" in repr(plan)) == (2, True)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"prices": ExponentialPrices(0.1, 3)}, {}, "needs a market's dated prices"),
        ({"prices": market("2024-05-01", "2024-05-03")}, {}, "do not cover 2024-05-03"),
        ({"max_release": np.inf}, {}, "need a max_release that is finite"),
        ({"min_release": "5 m3/s"}, {}, "runs dry at 2024-05-02 05:00"),
        ({"min_release": 0.1, "availability": [1, 0, 1]}, {}, "exceeds .* at 2024-05-02 "),
        ({}, {"next_year": [1.0]}, "next_year is for weekly plans"),
    ],
)
def test_what_cannot_be_planned_by_the_hour_is_explained(changes, options, message):
    inflow = pd.Series(0.024, pd.date_range("2024-05-01", periods=3))
    terms = {"prices": market("2024-05-01", "2024-05-09")} | changes
    with pytest.raises(ValueError, match=message):
        optimize(inflow, plant(**terms), initial_storage=0.5, hourly=True, **options)


def test_an_undated_inflow_with_a_value_for_each_price_goes_by_their_hours():
    prices, inflow = market("2024-01-01", "2024-01-08"), np.full(168, 0.02)
    plan = optimize(inflow, plant(prices), initial_storage=0.25)
    close(plan.revenue, by_linprog(prices, inflow, 0, 10 * AN_HOUR), 1e-7)


def test_a_bare_limit_that_was_meant_for_an_hour_is_questioned():
    prices = market("2024-01-01", "2024-01-08")
    inflow = pd.Series(0.02, prices.index)
    with pytest.warns(ReservoirWarning, match="0.036 hm³ a week, .* brings 3.36 hm³ a week"):
        optimize(inflow, plant(prices, max_release=0.036), initial_storage=0.5)
    stated = optimize(inflow, plant(prices, max_release="0.036 hm3/week"), initial_storage=0.5)
    close(stated.release.max(), 0.036 / 168)
