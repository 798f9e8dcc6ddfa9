"""`optimize`: its ends, its place in the prices, and what it refuses or doubts."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from scheduling_cases import MEAN, SCHEME, one_price_a_step, printed
from support import close

from pyres import ReservoirWarning
from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme, optimize


def prices_met(inflow, periods=52, **options):
    """Return the numbers of the prices at which steps of 1 hm³ are sold, as they flow in."""
    scheme = one_price_a_step(np.arange(1, periods + 1), capacity=0)
    plan = optimize(inflow, scheme, initial_storage=0, **options)
    return np.round(np.asarray(plan.step_revenue), 9).tolist()


def dated(start, steps=2, freq="7D"):
    return pd.Series(1.0, pd.date_range(start, periods=steps, freq=freq))


def numbered(labels, name="week"):
    return pd.Series(1.0, pd.Index(labels, name=name))


def test_exact_method_earns_more_and_prices_its_water():
    plan = pickle.loads(pickle.dumps(optimize(MEAN, SCHEME, initial_storage=72)))
    assert plan.revenue >= 4.726
    assert plan.converged
    less = optimize(MEAN, SCHEME, initial_storage=72 - 1e-4)
    assert plan.marginal_value[1] == pytest.approx((plan.revenue - less.revenue) / 1e-4, rel=1e-4)


def test_a_constant_head_gives_the_closed_form_in_one_round():
    # Equal marginal prices need releases that are 2 ln 3 apart.
    scheme = Scheme(capacity=10, energy_rate=1.5, prices=ExponentialPrices([1, 3], 2))
    plan = optimize([1, 3], scheme, initial_storage=5, final_storage=3)
    close(plan.release, [3 - np.log(3), 3 + np.log(3)])
    close(plan.marginal_value, 1.5 * np.sqrt(3) * np.exp(-1.5))
    close(plan.revenue, 3 * (4 - 2 * np.sqrt(3) * np.exp(-1.5)))
    assert (plan.iterations, plan.converged) == (1, True)
    assert 0 <= plan.residual < 1e-12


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
    with pytest.raises(ValueError, match="runs dry at week 4 "):
        optimize(MEAN, dataclasses.replace(SCHEME, min_release=1.5), initial_storage=1)
    linked = optimize(dry, SCHEME, initial_storage=35, next_year=MEAN)
    following = optimize(MEAN, SCHEME, initial_storage=linked.storage[52])
    assert linked.storage[52] < 35 + dry.sum() < 72
    assert linked.marginal_value[52] == pytest.approx(following.marginal_value[1], rel=0.005)


def test_next_year_shapes_the_schedule_but_adds_no_step_or_revenue():
    ends = {"initial_storage": 2, "final_storage": 1}
    plan = optimize([3, 1], one_price_a_step([2, 1, 5], turbines=4), **ends, next_year=[0])
    # Of the 5 hm³ to sell, the dear step of next year takes 4.
    close(plan.to_frame()[["release", "storage", "step_revenue"]], [[1, 4, 2], [0, 5, 0]])
    close([plan.revenue, *plan.marginal_value], 2)


def test_negative_prices_are_not_sold():
    scheme = Scheme(capacity=5, energy_rate=1, prices=BlockPrices([[-1, 2], [0, -3]], 1))
    plan = optimize([4, 4], scheme, initial_storage=5)
    assert (plan.release.tolist(), plan.spill.tolist(), plan.revenue) == ([1, 0], [3, 4], 2)


@pytest.mark.parametrize(
    ("inflow", "next_year", "where"),
    [
        ([0, 5, 5], None, "position 0"),
        ([1, 1, 0], None, "position 2"),
        ([1, 1, 0], [5], "position 2"),
        ([1, 1, 1], [0], "a step of next_year"),
        ([1, 1, 1], [1, 0], "a step of next_year"),
    ],
)
def test_running_dry_says_where(inflow, next_year, where):
    scheme = one_price_a_step([1], min_release=1)
    with pytest.raises(ValueError, match=rf"runs dry at {where}, .* min_release \(1 hm³\)"):
        optimize(inflow, scheme, initial_storage=0.5, final_storage=0, next_year=next_year)


@pytest.mark.parametrize(("end", "way"), [(3, -1), (7, 1)])
def test_a_final_storage_may_be_out_of_reach_by_rounding_only(end, way):
    def ending(final):
        scheme = one_price_a_step([1], turbines=2, capacity=100)
        return optimize([1, 1], scheme, initial_storage=5, final_storage=final).storage[-1]

    close(ending(end + way * 5e-8), end)
    with pytest.raises(ValueError, match=f"of {end} hm³ is unreachable: .* is 3 to 7 hm³"):
        ending(end + way * 2e-7)


def test_an_unsettled_schedule_warns_and_gives_its_residual():
    # With a frozen head and level prices, the water swings between the first and last step.
    scheme = one_price_a_step([4, 4, 4], turbines=20, energy_rate={0: 1, 10: 5})
    with pytest.warns(ReservoirWarning, match="did not converge") as caught:
        plan = optimize([3, 5, 1], scheme, initial_storage=5, final_storage=5, method="laufer")
    ends = np.r_[5, plan.storage]
    worth = 4 * (1 + 0.2 * (ends[1:] + ends[:-1]))
    gains = [
        worth[to] - worth[source]
        for source in np.flatnonzero(plan.release > 1e-6)
        for to in range(3)
        if (ends[source + 1 : to + 1] < 10 - 1e-6).all()
        and (ends[to + 1 : source + 1] > 1e-6).all()
    ]
    residual = max(gains) / worth.max()
    close(plan.residual, residual)
    assert not plan.converged
    assert plan.iterations > 100
    assert str(caught[0].message).endswith(f"residual is {residual:.1e}.")
    assert printed(plan)[-1] == f"residual {residual:.1e} (not converged)"


@pytest.mark.parametrize(
    ("inflow", "options", "expected"),
    [
        ([1, 1], {}, [1, 2]),
        ([1, 1], {"first_week": 1}, [1, 2]),
        ([1, 1], {"first_week": 52}, [52, 1]),
        ([1, 1], {"periods": 60, "first_week": 59}, [59, 60]),
        ([1, 1], {"periods": 1, "first_week": 52}, [1, 1]),
        ([1] * 4, {"periods": 2}, [1, 2, 1, 2]),
        ([1] * 3, {"periods": 3, "first_week": 3}, [3, 1, 2]),
        (numbered([20, 21]), {}, [20, 21]),
        (numbered([20, 21]), {"first_week": 7}, [7, 8]),
        (numbered([0, 1]), {}, [1, 2]),
        (numbered([51, 52, 1]), {}, [51, 52, 1]),
        (numbered([52, 1], "Week"), {}, [52, 1]),
        (numbered([20, 21]), {"periods": 51}, [1, 2]),
        (numbered([20, 21]), {"periods": 53}, [1, 2]),
        (numbered([20.0, 21.0]), {}, [1, 2]),
        (numbered([1, 2], None), {}, [1, 2]),
        (numbered([0, 1], None), {}, [1, 2]),
        (numbered([53, 54], "year"), {}, [1, 2]),
        (pd.concat({7: numbered([20, 21])}), {}, [20, 21]),
        (pd.concat({(7, 9): numbered([20, 21])}), {}, [20, 21]),
        (dated("2021-09-24", 3), {}, [1, 2, 3]),
        (dated("2021-10-08", 3), {}, [1, 2, 3]),
        (dated("2021-07-01", 3), {"first_week": 40}, [40, 41, 42]),
        (dated("2021-07-01", 3, "D"), {"periods": 3}, [1, 2, 3]),
        (dated("2021-07-01", 3, "D"), {"periods": 365}, [1, 2, 3]),
        (dated("2021-10-01", 52, "D"), {}, list(range(1, 53))),
    ],
)
def test_each_step_meets_its_price(inflow, options, expected):
    assert prices_met(inflow, **options) == expected


@pytest.mark.parametrize(
    ("inflow", "message"),
    [
        (dated("2021-07-01", 52), "starts on 2021-07-01, .* Set first_week"),
        (dated("2021-09-23", 3), "starts on 2021-09-23"),
        (dated("2021-10-09", 3), "starts on 2021-10-09"),
        (numbered(range(20, 53), None), "labels start at 20, "),
        (numbered([2, 3], "day"), "labels start at 2, "),
        (numbered([52, 53], "year"), "labels start at 52, "),
    ],
)
def test_labels_that_seem_to_start_elsewhere_warn_and_meet_the_first_price(inflow, message):
    with pytest.warns(ReservoirWarning, match=message):
        assert prices_met(inflow)[:2] == [1, 2]


def test_weeks_that_run_round_the_year():
    turned = pd.concat([MEAN.loc[45:], MEAN.loc[:44]])
    ends = {"initial_storage": 60, "final_storage": 60}
    plan = optimize(turned, SCHEME, **ends)
    assert plan.revenue == optimize(turned.to_numpy(), SCHEME, first_week=45, **ends).revenue
    assert plan.empty_week == plan.storage.idxmin() + 1


def test_weeks_as_the_last_level_of_an_index():
    late = MEAN.loc[20:]
    nested = pd.concat({1950: late.rename_axis("Week")})
    plans = [optimize(inflow, SCHEME, initial_storage=30) for inflow in (late, nested)]
    assert plans[0].revenue == plans[1].revenue


@pytest.mark.parametrize(
    ("inflow", "options", "message"),
    [
        (dated("2020-10-01", 364, "D"), {}, "52 prices are weekly, .* about 1 days"),
        (dated("2020-10-01", 12, "MS"), {}, r"prices are weekly, .* about 30\.4 days"),
        ([1, 1], {"first_week": 0}, "first_week must be at least 1,"),
        ([1, 1], {"first_week": 53}, "first_week must be at most 52,"),
        ([1, 1], {"periods": 60, "first_week": 60}, "cover 60 steps, but the inflow needs 61"),
        ([1] * 2, {"periods": 5, "first_week": 5}, "cover 5 steps, but the inflow needs 6"),
        ([1] * 2, {"periods": 2, "next_year": [1]}, "cover 2 steps, but the inflow needs 3"),
        (numbered([50, 51, 1]), {}, "not in time order at 1;"),
        (numbered([52, 1, 3]), {}, "not in time order at 1;"),
        (numbered([51, 52, 1], "day"), {}, "not in time order at 1;"),
        ([1, 1], {"method": "best"}, "method must be"),
        (np.ones((2, 2)), {}, "inflow must be one record"),
        ([1, -2e15], {}, r"inflow must be at least -1e\+15"),
        ([1], {"next_year": [2e15]}, r"next_year must be at most 1e\+15"),
    ],
)
def test_inflow_that_does_not_fit_is_refused(inflow, options, message):
    with pytest.raises(ValueError, match=message):
        prices_met(inflow, **options)


def test_a_scheme_and_an_initial_storage_are_required():
    with pytest.raises(TypeError, match="scheme must be"):
        optimize([1], SCHEME.prices, initial_storage=0)
    with pytest.raises(TypeError, match="initial_storage must be a number"):
        optimize([1], SCHEME, initial_storage=None)
