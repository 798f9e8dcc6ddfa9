"""Schedules for known inflows: Laufer's tables, general optimisers, and the reference."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from schedule_oracles import by_linprog, by_slsqp, random_case, revenue_of
from support import close, seeds

import pyres
from pyres import datasets, plot, reference, scheduling
from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme, optimize

SCHEME, MEAN = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()["mean"]


def test_tables_4_3_and_4_4():
    plan = optimize(MEAN, SCHEME, initial_storage=72, method="laufer")
    printed = {1: 2.663, 5: 2.983, 9: 3.312, 13: 3.547, 17: 3.566, 21: 3.321, 25: 2.779, 29: 1.149}
    printed |= {31: 1.269, 33: 0.787, 37: 0, 41: 0, 45: 1.072, 49: 2.298, 52: 1.888}
    assert (plan.release - pd.Series(printed)).abs().max() < 0.01
    assert np.abs(100 * plan.marginal_value[[1, 31, 52]] - [3.198, 2.392, 2.643]).max() < 0.005
    assert plan.phases.to_numpy().tolist() == [
        ["drawdown", 1, 30],
        ["refill", 31, 51],
        ["full", 52, 52],
    ]
    assert plan.revenue == pytest.approx(4.7114, abs=0.001)


def test_table_4_5():
    values = [3.198, 3.245, 3.293, 3.341, 3.391, 3.442, 3.495, 3.548, 3.603, 3.658, 3.716, 3.775]
    plans = [optimize(MEAN, SCHEME, initial_storage=s, method="laufer") for s in range(72, 49, -2)]
    assert np.abs([100 * plan.marginal_value[1] for plan in plans] - np.array(values)).max() < 0.005
    assert [plan.empty_week for plan in plans] == [31, 30, 30, 30, 30, 29, 29, 29, 29, 28, 28, 27]


def test_exact_method_earns_more_and_prices_its_water():
    plan = pickle.loads(pickle.dumps(optimize(MEAN, SCHEME, initial_storage=72)))
    assert plan.revenue >= 4.726
    assert plan.converged
    less = optimize(MEAN, SCHEME, initial_storage=72 - 1e-4)
    assert plan.marginal_value[1] == pytest.approx((plan.revenue - less.revenue) / 1e-4, rel=1e-4)
    close(plot.schedule(plan).axes[0].lines[0].get_ydata(), plan.storage)


@given(seeds, st.booleans())
def test_any_schedule_is_feasible_and_optimal_to_first_order(seed, blocks):
    inflow, scheme, ends = random_case(seed, blocks, most_steps=80)
    plan = optimize(inflow, scheme, **ends)
    close(
        np.diff(plan.storage, prepend=ends["initial_storage"]),
        inflow - plan.release - plan.spill,
        1e-10,
    )
    close(plan.storage[-1], ends["final_storage"], 1e-12)
    assert 0 <= plan.storage.min() <= plan.storage.max() <= scheme.capacity
    assert (
        scheme.min_release - 1e-12 <= plan.release.min() <= plan.release.max() <= scheme.max_release
    )
    close(plan.revenue, revenue_of(scheme, ends["initial_storage"], plan.release, plan.storage))
    assert plan.converged


# Older SLSQP oversteps a bound by rounding, clips, and says so.
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds:RuntimeWarning")
def test_no_worse_than_slsqp():
    cases = [random_case(seed, most_steps=12) for seed in range(30)]
    gains = np.array(
        [
            optimize(q, scheme, **ends).revenue - by_slsqp(q, scheme, **ends)
            for q, scheme, ends in cases
        ]
    )
    assert gains.min() >= -1e-9
    assert (gains < 1e-7).sum() >= 20, "SLSQP should find most of these optima too"


@given(seeds)
def test_blocks_at_constant_head_equal_linprog(seed):
    inflow, scheme, ends = random_case(seed, blocks=True, flat=True)
    close(optimize(inflow, scheme, **ends).revenue, by_linprog(inflow, scheme, **ends), 1e-8)


@pytest.mark.parametrize("method", ["exact", "laufer"])
@pytest.mark.parametrize("seed", range(20))
def test_kernel_equals_reference(seed, method):
    inflow, scheme, ends = random_case(seed, most_steps=14)
    scheme = dataclasses.replace(scheme, energy_rate={0: 1, scheme.capacity: 1.1})
    ours, theirs = (
        api.optimize(inflow, scheme, **ends, method=method)
        for api in (scheduling, reference.scheduling)
    )
    close(ours.to_frame(), theirs.to_frame(), 1e-6)


@pytest.mark.parametrize("prices", ["exponential", "blocks"])
def test_kernel_equals_reference_on_the_hinterrhein(prices):
    scheme = datasets.hinterrhein_scheme(prices)
    ours, theirs = (
        api.optimize(MEAN, scheme, initial_storage=72) for api in (scheduling, reference.scheduling)
    )
    close(ours.to_frame(), theirs.to_frame(), 1e-6)


@given(seeds, st.sampled_from([2.0**-20, 1e3]))
def test_scaling_the_volumes_scales_the_revenue(seed, unit):
    inflow, scheme, ends = random_case(seed, flat=True)
    larger = Scheme(
        capacity=scheme.capacity * unit,
        energy_rate=1,
        prices=ExponentialPrices(scheme.prices.peak, scheme.prices.scale * unit),
        max_release=scheme.max_release * unit,
        min_release=scheme.min_release * unit,
    )
    scaled = optimize(inflow * unit, larger, **{name: end * unit for name, end in ends.items()})
    close(scaled.revenue / unit, optimize(inflow, scheme, **ends).revenue)


def test_any_start_and_horizon():
    whole = optimize(MEAN, SCHEME, initial_storage=72)
    rest = optimize(MEAN.loc[20:], SCHEME, initial_storage=whole.storage[19])
    close(rest.release, whole.release.loc[20:], 1e-6)
    assert rest.empty_week == 31
    bare = optimize(MEAN.to_numpy()[19:], SCHEME, initial_storage=whole.storage[19], first_week=20)
    assert bare.revenue == rest.revenue
    close(optimize(np.tile(MEAN, 100), SCHEME, initial_storage=72).revenue, 100 * whole.revenue)


def test_unreachable_ends_and_the_link_to_next_year():
    dry = MEAN.loc[40:] / 2
    with pytest.raises(ValueError, match=f"reachable range is 0 to {20 + dry.sum():.6g}"):
        optimize(dry, SCHEME, initial_storage=20)
    with pytest.raises(ValueError, match="reachable range is 63.7"):
        optimize(MEAN[:3] * 2.55, SCHEME, initial_storage=72, final_storage=10)
    with pytest.raises(ValueError, match="runs dry at 4 "):
        optimize(MEAN, dataclasses.replace(SCHEME, min_release=1.5), initial_storage=1)
    linked = optimize(dry, SCHEME, initial_storage=35, next_year=MEAN)
    following = optimize(MEAN, SCHEME, initial_storage=linked.storage[52])
    assert linked.storage[52] < 35 + dry.sum() < 72
    assert linked.marginal_value[52] == pytest.approx(following.marginal_value[1], rel=0.005)


def test_negative_prices_are_not_sold():
    scheme = Scheme(capacity=5, energy_rate=1, prices=BlockPrices([[-1, 2], [0, -3]], 1))
    plan = optimize([4, 4], scheme, initial_storage=5)
    assert (plan.release.tolist(), plan.spill.tolist(), plan.revenue) == ([1, 0], [3, 4], 2)


def test_prices():
    weekly = scheduling.weekly_prices(100 * datasets.hinterrhein_monthly_prices())
    assert weekly[[5, 9, 31]].round(2).tolist() == [3.09, 3.39, 1.77]
    classes = datasets.hinterrhein_price_classes()
    curve = BlockPrices.from_hours(
        100 * classes["price"], classes["hours"], max_release=6.048
    ).fit_exponential()
    close([curve.peak[0] / 4.73, curve.scale / 4.2], 1, 0.05)
    hourly = np.random.default_rng(0).normal(0.05, 0.05, 8760)
    blocks = BlockPrices.from_hourly(hourly, max_release=16.8)
    close(blocks.prices[1], np.sort(hourly[168:336])[::-1])
    close(blocks.prices[51].mean(), hourly[51 * 168 :].mean())
    close(blocks.volumes, 0.1)


def test_weekly_years_lose_no_day():
    days = pd.Series(1.0, pd.date_range("1998-10-01", "2000-09-30"))
    years = scheduling.weekly_years(days)
    assert years.loc[52].to_dict() == {1999: 8, 2000: 9}
    assert (years.loc[:51] == 7).all().all()
    with pytest.warns(pyres.ReservoirWarning, match="366 days"):
        scheduling.weekly_years(days, first_month=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacity": 80}, "from 0 to the capacity"),
        ({"min_release": 7}, "min_release"),
        ({"energy_rate": {0: 1, 72: np.nan}}, "energy_rate has a missing value"),
        ({"prices": ExponentialPrices(np.ones(50), 4)}, "prices cover 50 steps"),
    ],
)
def test_bad_schemes(change, message):
    with pytest.raises(ValueError, match=message):
        optimize(MEAN, dataclasses.replace(SCHEME, **change), initial_storage=72)


def test_command(command):
    status, out, _ = command("schedule", "--method", "laufer", "-o", "t.csv", "--figure", "f.png")
    assert (status, "week 31" in out) == (0, True)
    close(
        pd.read_csv("t.csv")["release"],
        optimize(MEAN, SCHEME, initial_storage=72, method="laufer").release,
    )
    days = pd.Series(3.0, pd.date_range("2000-09-01", "2002-10-05", name="date"), name="flow m3/s")
    days.to_csv("q.csv")
    assert "--capacity" in command("schedule", "q.csv")[2]
    scheme = "--capacity", 20, "--max-release", 4, "--energy-rate", 0.5, 0.6
    assert (
        "2001 to 2002" in command("schedule", "q.csv", *scheme, "--water-values", "-o", "v.csv")[1]
    )
    assert pd.read_csv("v.csv").shape == (52, 16)


def test_a_lake_that_never_empties_still_has_a_drawdown():
    scheme = dataclasses.replace(SCHEME, capacity=100, energy_rate=1.1)
    plan = optimize(MEAN, scheme, initial_storage=100)
    assert plan.phases["phase"].tolist()[:2] == ["drawdown", "refill"]
    assert plan.phases["last"][0] == plan.storage.idxmin()


def test_weeks_that_run_round_the_year():
    turned = pd.concat([MEAN.loc[45:], MEAN.loc[:44]])
    ends = {"initial_storage": 60, "final_storage": 60}
    plan = optimize(turned, SCHEME, **ends)
    assert plan.revenue == optimize(turned.to_numpy(), SCHEME, first_week=45, **ends).revenue
    assert plan.empty_week == plan.storage.idxmin() + 1


def test_weekly_prices_do_not_fit_days():
    days = pd.Series(0.3, pd.date_range("2020-10-01", periods=364))
    with pytest.raises(ValueError, match="prices are weekly"):
        optimize(days, SCHEME, initial_storage=72)


def test_a_calendar_year_of_prices_turned_to_october():
    hours = pd.date_range("2021-01-01", periods=8760, freq="h")
    prices = BlockPrices.from_hourly(pd.Series(hours.month, hours), max_release=6, first_month=10)
    close(prices.prices[[0, 13 + 1, 51]].mean(axis=1), [10, 1, 9])


@pytest.mark.parametrize(("seed", "from_one_start"), [(741, 1.58128), (3012, 1.01611)])
def test_other_starts_escape_a_local_optimum(seed, from_one_start):
    inflow, scheme, ends = random_case(seed, blocks=True)
    plan = optimize(inflow, scheme, **ends)
    earned = revenue_of(scheme, ends["initial_storage"], plan.release, plan.storage)
    assert earned > from_one_start + 4e-4


def test_weeks_as_the_last_level_of_an_index():
    late = MEAN.loc[20:]
    nested = pd.concat({1950: late.rename_axis("Week")})
    plans = [optimize(inflow, SCHEME, initial_storage=30) for inflow in (late, nested)]
    assert plans[0].revenue == plans[1].revenue
