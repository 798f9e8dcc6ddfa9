"""Silting against its differential equation, and the allowance as its inverse."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import close, doubts_ignored

import pyres
from pyres.dam import Sediment, sediment_allowance, siltation
from pyres.rules import EnvironmentalFlow, Restrictions

RIVER = np.array([60.0, 5, 0, 35, 70, 10, 5, 15, 90, 30, 20, 60])  # 400 in three years
YEARLY = {"steps_per_year": 4}
SURVEY = pyres.Bathymetry([0, 10, 60, 200], [0, 1.5, 5, 11], [0, 12, 30, 48])


def brune(gross):
    ratio = gross / (400 / 3)
    return ratio / (0.012 + 1.02 * ratio)


@doubts_ignored
@pytest.mark.parametrize(("capacity", "dead"), [(20, 5), (0.5, 0), (4000, 100)])
def test_the_deposit_follows_brunes_curve(capacity, dead):
    life = siltation(RIVER, capacity, Sediment(0.3), years=80, dead_storage=dead, **YEARLY)
    built = capacity + dead
    exact = solve_ivp(
        lambda _, settled: 0.3 * brune(built - settled), (0, 80), [0], t_eval=range(81),
        rtol=1e-10, atol=1e-12, method="DOP853",
    ).y[0]  # fmt: skip
    close(life.deposit, exact, 1e-8)
    close(life.trap_efficiency, brune(built - exact), 1e-8)
    close(life.deposit + life.active_storage + life.dead_storage, built)
    assert life.trap_efficiency.is_monotonic_decreasing


def test_the_fit_is_near_dendys_fit_to_the_same_curve():
    ratios = np.array([0.01, 0.03, 0.1, 0.3, 1])
    rivers = np.tile(RIVER[:, None], 5)
    with pytest.warns(pyres.ReservoirWarning, match="first so in trace"):
        life = siltation(rivers, ratios * 400 / 3, Sediment(0), years=1, **YEARLY)
    np.testing.assert_allclose(life.trap_efficiency.loc[0], 0.97**0.19 ** np.log10(ratios), 0.05)


def test_once_a_zone_is_full_all_settles_in_the_other():
    mud = Sediment(0.5, active_share=0.2, trap_efficiency=0.8)  # 0.08 above and 0.32 below
    life = siltation(RIVER, 20, mud, years=20, dead_storage=3.2, **YEARLY)
    close(life.dead_storage[[0, 5, 10, 20]], [3.2, 1.6, 0, 0])
    close(life.active_storage[[0, 5, 10, 20]], [20, 19.6, 19.2, 15.2])
    assert np.isnan(life.silted_year)
    with pytest.warns(pyres.ReservoirWarning, match="silts up in year 10 of its 20-year life: "):
        life = siltation(
            RIVER, 4, Sediment(0.4, trap_efficiency=1), years=20, dead_storage=3, **YEARLY
        )
    close(life.active_storage[[9, 10, 20]], [0.4, 0, 0])
    close(life.dead_storage[[10, 15, 20]], [3, 1, 0])
    assert (life.silted_year, life.deposit[20], life.trap_efficiency[20]) == (10, 7, 0)


@pytest.mark.parametrize("rules", [None, [EnvironmentalFlow(0.5), Restrictions({0.4: 0.8})]])
def test_each_years_yield_is_that_of_its_storage(brook, rules):
    options = {"reliability": 0.95, "pattern": range(1, 13), "initial_fill": 0.7, "rules": rules}
    life = siltation(brook, "40000 ML", Sediment("200000 m3/year"), years=60, **options)
    for year in (0, 17, 60):
        alone = pyres.reliable_yield(brook, life.active_storage[year], **options)
        assert life.reliable_yield[year] == alone
    assert life.active_storage[0] == 40 > life.active_storage[60] > 28
    assert life.to_frame().attrs["units"]["reliable_yield"] == "hm3"
    assert "40 as built, then 28." in repr(pickle.loads(pickle.dumps(life)))


def test_a_silted_lake_keeps_its_levels_and_areas(brook):
    lake = pyres.supply.Lake(SURVEY, evaporation="1400 mm/year", dead_storage=10)
    mud = Sediment(5, trap_efficiency=1)
    life = siltation(brook, 50, mud, years=4, lake=lake, reliability=0.98)
    silted = pyres.Bathymetry([0, 30], [1.5, 5], [12, 30])
    expected = pyres.reliable_yield(
        brook, 30, lake=pyres.supply.Lake(silted, evaporation="1400 mm/year"), reliability=0.98
    )
    close(life.reliable_yield[4], expected)
    assert life.dead_storage[4] == 10
    with pytest.raises(ValueError, match="dead_storage differs from that of lake"):
        siltation(brook, 50, mud, lake=lake, dead_storage=3)


def test_an_ensemble_is_its_traces(brook):
    rivers = pd.DataFrame({"a": brook, "b": 2 * brook})
    capacity, mud = {"b": 30, "a": 20}, Sediment(0.2)
    life = siltation(rivers, capacity, mud, years=5, reliability=0.9)
    allowance = sediment_allowance(rivers, capacity, mud)
    for name, river in rivers.items():
        alone = siltation(river, capacity[name], mud, years=5, reliability=0.9)
        close(life.to_frame().xs(name, axis=1, level=1), alone.to_frame())
        close(allowance[name], sediment_allowance(river, capacity[name], mud))


@doubts_ignored
@given(
    needed=st.floats(0.01, 500),
    load=st.floats(0, 3),
    share=st.sampled_from([0, 0.3, 1]),
    dead=st.sampled_from([0, 2, 90]),
    fixed=st.sampled_from([None, None, 0.7]),
)
def test_the_allowance_leaves_just_what_is_needed(needed, load, share, dead, fixed):
    mud = Sediment(load, active_share=share, trap_efficiency=fixed)
    options = YEARLY | {"years": 30, "dead_storage": dead}
    built = needed + sediment_allowance(RIVER, needed, mud, **options)
    close(siltation(RIVER, built, mud, **options).active_storage[30], needed)


def test_dead_storage_that_takes_it_all_needs_no_allowance():
    assert (
        sediment_allowance(RIVER, 9, Sediment(0.1, active_share=0), dead_storage=5, **YEARLY) == 0
    )


def test_a_bare_load_with_a_density_is_in_tonnes(brook):
    expected = sediment_allowance(brook, 20, Sediment(0.05))
    close(sediment_allowance(brook, 20, Sediment(65_000, density=1.3)), expected)
    in_ml = pd.Series(1000 * brook.to_numpy(), brook.index)
    in_ml.attrs["unit"] = "ML"
    close(sediment_allowance(in_ml, "20 hm3", Sediment(65_000, density=1.3)), 1000 * expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Sediment(-1), "load must not be negative"),
        (lambda: Sediment("3 km2"), "load is in km2"),
        (lambda: Sediment("3 ML/year", density=1.3), "density has no use"),
        (lambda: Sediment(1, density=1300), "1300 kg/m3"),
        (lambda: Sediment(1, active_share=60), "pass 0.6"),
        (lambda: siltation(RIVER, 5, Sediment(1)), "steps_per_year"),
        (lambda: siltation(RIVER, 5, Sediment(1), years=0, **YEARLY), "years must be at least 1"),
        (lambda: sediment_allowance(0 * RIVER, 5, Sediment(1), **YEARLY), "positive mean"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_tonnes_without_a_density_are_doubted(brook):
    with pytest.warns(pyres.ReservoirWarning, match="give density if it is a mass"):
        sediment_allowance(brook, 20, Sediment(65_000))
