"""Limits that vary by week: the optimum under them, and the weeks that their labels mean."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scheduling_cases import MEAN, SCHEME
from scipy.optimize import LinearConstraint, linprog, minimize
from support import close, doubts_ignored

import pyres
from pyres import reference, scheduling
from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme, optimize

WEEKS = pd.RangeIndex(1, 53, name="week")
DAYS = pd.date_range("2018-10-01", "2021-09-30")
YEARS = scheduling.weekly_years(pd.Series(10.0, DAYS))
MONTHS = pd.Series(np.arange(1.0, 13), range(1, 13))


def random_limits(seed, steps=8):
    """Return inflows, and limits with outages that a lake of 6 hm³ can keep from half full."""
    rng = np.random.default_rng(seed)
    most, share = rng.choice([0, 1.5, 3, np.inf], steps), rng.choice([0, 0.5, 1, 1], steps)
    least = rng.choice([0, 0.3], steps) * (most > 0) * (share > 0)
    limits = {"min_release": least, "max_release": most, "availability": share}
    bounds = list(zip(least, np.minimum(most, 99) * share, strict=True))
    return rng, rng.gamma(2, 0.8, steps) + 0.3, limits, bounds


def both_plans(inflow, scheme, bounds):
    ends = {"initial_storage": 3, "final_storage": min(6, 3 + inflow.sum() - 0.3 * len(inflow))}
    plan, twin = (
        api.optimize(inflow, scheme, **ends) for api in (scheduling, reference.scheduling)
    )
    close(np.diff(plan.storage, prepend=3) + plan.release + plan.spill, inflow)
    assert (np.clip(plan.release, *np.transpose(bounds)) == plan.release).all()
    assert twin.revenue == pytest.approx(plan.revenue, rel=1e-7, abs=1e-12)
    return plan, ends["final_storage"]


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_blocks_earn_what_a_linear_programme_does(seed):
    rng, inflow, limits, bounds = random_limits(seed)
    prices, volumes = rng.integers(-2, 9, (8, 3)) / 100, np.array([0.7, 1, 2])
    scheme = Scheme(capacity=6, energy_rate=1, prices=BlockPrices(prices, volumes), **limits)
    plan, final = both_plans(inflow, scheme, bounds)
    turbined = np.c_[np.kron(np.eye(8), np.ones(3)), np.zeros((8, 8))]
    gone, natural = np.tri(8) @ (turbined + np.eye(8, 32, 24)), 3 + inflow.cumsum()
    low, high = np.transpose(bounds)
    best = linprog(
        -np.r_[prices.ravel(), np.zeros(8)],
        np.r_[gone, -gone, turbined, -turbined],
        np.r_[natural, 6 - natural, high, -low],
        gone[-1:],
        natural[-1:] - final,
        [(0, room) for room in np.outer(limits["availability"], volumes).flat] + [(0, None)] * 8,
    )
    assert plan.revenue == pytest.approx(-best.fun, rel=1e-7, abs=1e-12)


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_a_curve_with_head_earns_what_slsqp_does(seed):
    rng, inflow, limits, bounds = random_limits(seed)
    peak, scale = rng.uniform(0.02, 0.09, 8), 2 * np.maximum(limits["availability"], 0.1)
    prices = ExponentialPrices(peak, 2)
    scheme = Scheme(capacity=6, energy_rate={0: 1, 6: 1.06}, prices=prices, **limits)
    plan, final = both_plans(inflow, scheme, bounds)
    gone, natural = np.tile(np.tri(8), 2), 3 + inflow.cumsum()

    def loss(flows):
        ends = np.r_[3, natural - gone @ flows]
        rate = 1 + 0.005 * (ends[1:] + ends[:-1])
        return 100 * rate @ (peak * scale * np.expm1(-flows[:8] / scale))

    storage = LinearConstraint(gone[:-1], natural[:-1] - 6, natural[:-1])
    end = LinearConstraint(gone[-1], natural[-1] - final, natural[-1] - final)
    start, bounds = np.r_[np.zeros(8), inflow], bounds + [(0, None)] * 8
    best = minimize(
        loss, start, method="SLSQP", bounds=bounds, constraints=[storage, end], tol=1e-9
    )
    assert plan.revenue == pytest.approx(-best.fun / 100, rel=1e-6)
    close(plan.revenue, -loss(np.r_[plan.release, plan.spill]) / 100)


def test_half_the_turbines_cannot_crowd_their_water_into_the_dear_hours():
    def earned(**limit):
        scheme = Scheme(capacity=0, energy_rate=1, prices=BlockPrices([0.1, 0.02], 2), **limit)
        return optimize([9.0], scheme, initial_storage=0).revenue

    close([earned(), earned(max_release=[2]), earned(availability=0.5)], [0.24, 0.2, 0.12])


def test_a_list_of_one_limit_gives_the_bits_of_the_number():
    listed = dataclasses.replace(
        SCHEME, max_release=[SCHEME.max_release] * 52, min_release=[0] * 52
    )
    listed = pickle.loads(pickle.dumps(dataclasses.replace(listed, capacity=72)))
    plans = [optimize(MEAN, scheme, initial_storage=72).to_frame() for scheme in (SCHEME, listed)]
    assert plans[0].equals(plans[1])
    assert "releases 0 to 6.048 hm³, varying min_release and max_release" in repr(listed)


def passed(inflow, limit, **options):
    """Without a lake, a flood is turbined up to the limit."""
    prices = ExponentialPrices(0.1, 1e6)
    scheme = Scheme(capacity=0, energy_rate=1, prices=prices, max_release=limit)
    return np.asarray(optimize(inflow, scheme, initial_storage=0, **options).release)


def stated(values, unit=None, **attrs):
    values = values.copy()
    values.attrs = attrs if unit is None else {"unit": unit, **attrs}
    return values


BY_DATE = pd.Series(DAYS.month / 7, DAYS)


@pytest.mark.parametrize(
    "limit",
    [
        MONTHS,
        MONTHS.tolist(),
        MONTHS.iloc[::-1].to_dict(),
        MONTHS.set_axis(pd.date_range("2001", periods=12, freq="MS").month_name()),
        stated(1000 * MONTHS, "ML"),
        {month: f"{month / 0.6048!r} m3/s" for month in range(1, 13)},
        BY_DATE,
        BY_DATE.iloc[::-1],
        BY_DATE.resample("MS").sum(),
        stated(BY_DATE / 0.0864, "m3/s"),
        BY_DATE["2019"].to_numpy(),
        stated(BY_DATE["2019"].groupby(lambda day: day.month).sum(), "hm3/month"),
    ],
)
def test_months_and_dates_fall_on_their_weeks(limit):
    expected = scheduling.weekly_years(BY_DATE)[2019]
    close(passed(YEARS[2019], limit), expected)
    dated = pd.Series(99.0, pd.date_range("2018-10-01", periods=20, freq="7D"))
    close(passed(dated, limit), expected[:20])


def test_weeks_follow_their_numbers():
    limit = pd.Series(np.arange(1.0, 53), WEEKS)
    for form in limit.tolist(), limit.iloc[::-1], limit.to_dict():
        close(passed(YEARS[2019].loc[27:30], form), [27, 28, 29, 30])
        close(passed(np.full(4, 99.0), form, first_week=51), [51, 52, 1, 2])
        close(passed(YEARS[2020], form)[-1], 52 * 9 / 7)
    # 1 October is the first day of the 40th week from January.
    close(passed(YEARS[2019], stated(limit, first_month=1))[:2], [40, 41])
    spring = pd.Series(99.0, pd.date_range("2019-04-01", periods=2, freq="7D"))
    close(passed(spring, stated(limit, first_month=10)), [27, 28])
    with pytest.warns(pyres.ReservoirWarning, match="Week 1 of max_release is matched with 2019"):
        passed(spring, limit)


def test_beside_dates_weeks_are_those_of_the_prices_and_a_list_goes_with_theirs():
    spring = pd.Series(99.0, pd.date_range("2019-04-03", periods=2, freq="7D"))
    scheme = dataclasses.replace(SCHEME, capacity=0, max_release=np.arange(1, 53) / 10)
    close(optimize(spring, scheme, initial_storage=0).release, [2.7, 2.8])
    prices = ExponentialPrices([0.1, 0.2], 9)
    scheme = Scheme(capacity=0, energy_rate=1, prices=prices, max_release=[1, 2])
    close(optimize(np.full(4, 9.0), scheme, initial_storage=0).release, [1, 2, 1, 2])


def test_monthly_steps_get_their_own_days_of_a_rate():
    months = pd.Series(999.0, pd.date_range("2020", periods=3, freq="MS"))
    for limit in stated(7 + 0 * MONTHS, "hm3/week"), np.ones(365), pd.Series(1.0, DAYS):
        close(passed(months, limit), [31, 29, 31])


def test_a_dated_outage_is_in_its_own_year():
    days = pd.date_range("2010-10-01", "2018-09-30")
    years, running = scheduling.weekly_years(pd.Series(0.5, days)), pd.Series(1.0, days)
    running["2017-10-08":"2017-10-14"] = 0
    prices = BlockPrices([0.05], [7.0])
    scheme = Scheme(capacity=1, energy_rate=1, prices=prices, availability=running)
    tested = scheduling.backtest(years, scheme, training_years=6, storages=[0, 1])
    second = tested.weekly["release"].xs(2, level="week").unstack()
    assert (second[2018] == 0).all()
    assert (second[2017] > 2).all()


@doubts_ignored
def test_values_rules_and_backtests_keep_the_limits_as_their_twins_do():
    years = np.random.default_rng(1).uniform(0.5, 2.5, (3, 7))
    limits = {"min_release": [0.4, 0, 0.1], "max_release": [3, 0, 4], "availability": [1, 1, 0.5]}
    prices = ExponentialPrices([0.05, 0.08, 0.06], 3)
    scheme = Scheme(capacity=4, energy_rate=1, prices=prices, **limits)
    found = []
    for api in scheduling, reference.scheduling:
        values = api.water_values(years[:, :2], scheme, [0, 2])
        releases = [api.masse_release(values, scheme, week=week, storage=2) for week in (1, 2, 3)]
        weekly = api.backtest(years, scheme, training_years=6, storages=[0, 4]).weekly
        found.append(np.r_[values.to_numpy().ravel(), releases, weekly["release"]])
        assert releases[1] == 0
        assert weekly["release"].between([0.4, 0, 0.1] * 3, [3, 0, 2] * 3).all()
    np.testing.assert_allclose(*found, rtol=1e-5, atol=1e-9)


def outage(usual, **changes):
    return pd.Series(usual, WEEKS).mask(WEEKS == 20, changes.get("to", 0))


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"min_release": 0.1, "max_release": outage(6.0)}, r"\(0.1\) exceeds .* \(0\) at week 20"),
        ({"min_release": 0.1, "availability": outage(1.0)}, r"\(0\) at week 20 \(position 19\)"),
        ({"min_release": MONTHS / 99, "max_release": outage(6.0)}, "exceeds .* at week 20"),
        ({"min_release": pd.Series(5.0, WEEKS) * (WEEKS < 20)}, r"runs dry at week 1\d .*\(5 hm³"),
        ({"max_release": outage(6.0, to=np.nan)}, "max_release has a missing value .* week 20"),
        ({"min_release": outage(0.0, to=-1)}, "must not be negative, but is -1 at week 20"),
        ({"availability": outage(1.0, to=50)}, "availability at week 20 is a fraction"),
        ({"max_release": outage(6.0).drop(20)}, "no value for week 20"),
        ({"max_release": {20: 0, 21: 0}}, "2 values, which do not fit the 52 steps"),
        ({"max_release": BY_DATE[:90]}, "to 2018-12-30, and has no value for week 14"),
        ({"max_release": np.ones((52, 2))}, r"shape \(52, 2\)"),
        ({"max_release": ["3 MW"] * 52}, "cannot be converted"),
    ],
)
def test_bad_limits_name_their_week(limits, message):
    with pytest.raises(ValueError, match=message):
        optimize(MEAN, dataclasses.replace(SCHEME, **limits), initial_storage=72)


def test_months_need_a_calendar_and_dates_must_cover_a_dated_inflow():
    with pytest.raises(ValueError, match="inflow needs a calendar"):
        passed(np.ones(52), MONTHS)
    with pytest.raises(ValueError, match="does not cover 2021-10-01"):
        passed(pd.Series(9.0, pd.date_range("2021-09-17", periods=4, freq="7D")), BY_DATE)


def test_a_list_of_53_is_not_moved_to_january():
    with pytest.raises(ValueError, match="has 53 values, which do not fit the 52 steps"):
        optimize(MEAN, dataclasses.replace(SCHEME, max_release=[6] * 53), initial_storage=72)
