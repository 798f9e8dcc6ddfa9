"""The trajectories of a simulation, and the figures drawn from them."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from hydropower_cases import level_lake, mean_profit, prism, river, site
from support import close

from pyres import hydropower

MONTHS = pd.period_range("2001-01", periods=8, freq="M", name="month")
INFLOW = pd.Series([80, 1000, 200, -680, -100, -50, 800, 180], MONTHS)
# Worked by hand for a target of 36 GWh. The lake spills, runs a surplus, empties and refills.
BY_HAND = pd.DataFrame(
    {
        "energy": [34.2, 72, 60, 26.4, 12, 0, 45, 36],
        "storage": [400, 1000, 1000, 200, 0, 0, 500, 500],
        "release": [180, 300, 200, 120, 100, 0, 300, 180],
        "firm_release": [180, 200, 120, 120, 100, 0, 300, 180],
        "secondary_release": [0, 100, 80, 0, 0, 0, 0, 0],
        "spill": [0, 100, 0, 0, 0, 0, 0, 0],
        "net_inflow": [80, 1000, 200, -680, -100, 0, 800, 180],
        "head": [95, 120, 150, 110, 60, 50, 75, 100],
    },
    MONTHS,
    dtype=float,
).assign(target_met=[True, True, True, True, False, False, True, True])
# The second trace keeps the lake at 500 hm³ for a target of 20 GWh.
PAIR = pd.DataFrame({"wild": INFLOW, "calm": 100})


@pytest.fixture
def run():
    return hydropower.simulate(INFLOW, prism(), 36)


@pytest.fixture
def runs():
    return hydropower.simulate(PAIR, prism(), pd.Series({"calm": 20, "wild": 36}))


def test_trajectories_by_hand(run):
    for name, expected in BY_HAND.items():
        pd.testing.assert_series_equal(getattr(run, name), expected, rtol=1e-12)
    pd.testing.assert_frame_equal(run.to_frame(), BY_HAND, rtol=1e-12)


def test_table_of_an_ensemble_has_columns_by_name_and_trace(runs):
    table = runs.to_frame()
    pd.testing.assert_frame_equal(table.xs("wild", axis=1, level=1), BY_HAND, rtol=1e-12)
    close(table["energy", "calm"], 20)


@pytest.mark.parametrize(
    ("figure", "wild", "calm"),
    [
        (lambda run: run.target, 36, 20),
        (lambda run: run.spill_probability, 1 / 8, 0),
        (lambda run: run.surplus_probability, 2 / 8, 0),
        (lambda run: run.target_probability, 6 / 8, 1),
        (lambda run: run.reliable_energy(0.7), 26.4, 20),
        # In all, 216.6 GWh are firm, 69 are surplus and 71.4 are missing.
        (lambda run: run.profit(), (21.66 + 3.45 - 71.4) / 8, 2),
    ],
    ids=["target", "spill", "surplus", "met", "reliable", "profit"],
)
def test_figure_is_a_float_or_labelled_like_the_traces(run, runs, figure, wild, calm):
    assert type(figure(run)) is float
    close(figure(run), wild)
    assert list(figure(runs).index) == ["wild", "calm"]
    close(figure(runs), [wild, calm])
    for traces in 1, 2:
        bare = figure(hydropower.simulate(PAIR.to_numpy()[:, :traces], prism(), [36, 20][:traces]))
        assert (type(bare), bare.shape) == (np.ndarray, (traces,))
        close(bare, [wild, calm][:traces])


@pytest.mark.parametrize(
    "prices",
    [
        {"firm_price": 3, "surplus_price": 7, "deficit_penalty": 11},
        {"firm_price": 0},
        {"surplus_price": 0},
        {"deficit_penalty": 0},
    ],
)
def test_profit_prices_each_step_by_eq_19(run, prices):
    close(run.profit(**prices), mean_profit(BY_HAND["energy"], 36, **prices))


@pytest.mark.parametrize("name", ["firm_price", "surplus_price", "deficit_penalty"])
@pytest.mark.parametrize(("price", "words"), [(-0.5, "not be negative"), (2e30, "be at most 1e")])
def test_bad_price_is_refused(run, name, price, words):
    with pytest.raises(ValueError, match=f"{name} must {words}"):
        run.profit(**{name: price})


@pytest.mark.parametrize(
    ("steps", "reliability", "rank"),
    [
        (100, 1, 1),
        (100, 0.99, 1),
        (100, 0.98999, 2),
        (100, 0.95, 5),
        (100, 0.001, 100),
        (10, 0.9, 1),
        (10, 0.7, 3),
        (1, 0.5, 1),
    ],
)
def test_reliable_energy_counts_from_the_lowest_and_rounds_up(steps, reliability, rank):
    run = hydropower.simulate(np.random.default_rng(0).permutation(steps) + 1, level_lake(0), 1)
    close(run.reliable_energy(reliability), rank)


@pytest.mark.parametrize(("reliability", "words"), [(0, "must be above 0"), (99, "is a fraction")])
def test_bad_reliability_is_refused(run, reliability, words):
    with pytest.raises(ValueError, match=f"reliability {words}"):
        run.reliable_energy(reliability)


def test_curve_ranks_the_steps_with_their_regions(run):
    expected = pd.DataFrame(
        {"energy": [72, 60, 45, 36, 34.2, 26.4, 12, 0], "region": pd.Categorical(list("ABCCCCDD"))},
        pd.Index(np.linspace(1 / 9, 8 / 9, 8), name="exceedance"),
    )
    pd.testing.assert_frame_equal(run.energy_probability(), expected, rtol=1e-12)


def test_curve_pools_the_traces():
    curve = hydropower.simulate([[1, 9], [5, 3]], level_lake(0, 7), [3, 2]).energy_probability()
    close(curve["energy"], [7, 5, 3, 1])
    close(curve.index, [0.2, 0.4, 0.6, 0.8])
    assert "".join(curve["region"]) == "ABBD"


@pytest.mark.parametrize(
    ("inflow", "target", "region", "spill_surplus_and_target"),
    [
        (300.01, 30, "A", [1, 1, 1]),
        (299.99, 30, "B", [0, 1, 1]),
        (100.01, 30, "B", [0, 1, 1]),
        (99.99, 30, "C", [0, 0, 1]),
        (400, 91, "D", [1, 0, 0]),  # more than the turbines can make
    ],
)
def test_edges_of_the_regions(inflow, target, region, spill_surplus_and_target):
    run = hydropower.simulate([inflow], prism(), target, initial_fill=1)
    assert list(run.energy_probability()["region"]) == [region]
    shares = [run.spill_probability, run.surplus_probability, run.target_probability]
    assert shares == spill_surplus_and_target


def test_regions_are_in_order_under_the_implicit_scheme():
    inflow = river()
    plant = site(inflow, 0.5)
    run = hydropower.simulate(inflow, plant, 9, scheme="implicit")
    curve = run.energy_probability()
    energy = dict(list(curve.groupby("region", observed=True)["energy"]))
    close(energy["C"], 9, 1e-12)
    assert energy["D"].max() < 9 < energy["B"].min()
    most = 0.00233 * inflow.mean() / 0.8 * 0.0386 * 0.15**-2.574 * (266 + 964.5 / 2) ** 0.4
    full = (run.spill > 0) & (run.storage.shift() == plant.capacity)
    close([plant.max_energy, *run.energy[full]], most)
    shares = curve["region"].value_counts(normalize=True, sort=False).cumsum()
    close([run.spill_probability, run.surplus_probability, run.target_probability], shares[:3])
    assert 0 < shares["A"] < shares["B"] < shares["C"] < 1
    assert run.reliable_energy() == np.sort(run.energy)[599]
    assert pickle.loads(pickle.dumps(run)).energy.index.equals(inflow.index)


def test_summary_of_a_record():
    # The energies are 1 to 160 GWh, and 160 again in the 40 steps that spill.
    run = hydropower.simulate(np.arange(1, 201), level_lake(0, 160), 20.5)
    assert repr(run).splitlines() == [
        "Simulation",
        "  target                20.5 GWh a step",
        "  mean energy           96.4 GWh a step",
        "  reliable energy, 99%  2 GWh a step",
        "  target probability    0.9",
        "  spill probability     0.2",
    ]


def test_summary_of_an_ensemble_gives_the_mean_and_the_range(runs):
    assert "mean energy           27.85 GWh a step (mean; 20 to 35.7)" in repr(runs)


def test_simulation_is_frozen_and_compared_by_identity(run, runs):
    assert len({run, run, runs}) == 2
    with pytest.raises(FrozenInstanceError, match="target"):
        run.target = 5


@pytest.mark.parametrize(("step", "words"), [("MS", "a month"), ("D", "a day")])
def test_results_without_dates_of_their_own_name_the_step(step, words):
    inflow = pd.Series(np.arange(1.0, 13), pd.date_range("2001", periods=12, freq=step))
    assert hydropower.optimize_target(inflow, level_lake(9), reliability=1).each_step == words
    scan = hydropower.scan_targets(inflow, level_lake(9), [1])
    curves = hydropower.yield_curves(inflow, 0.1, 0.4, 0.5, dead_storage=9, reliability=1)
    assert scan.attrs["each_step"] == curves.attrs["each_step"] == words
