"""The stress test, against single searches on flows that the test changes for itself."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from support import close, doubts_ignored

import pyres
from pyres import ReservoirWarning, rules, supply
from pyres.supply import stress_test
from pyres.supply._stress_flows import with_variability
from pyres.synthetic import Fragments

FLOW = pyres.datasets.flat_brook()[:360]
SURVEY = pyres.Bathymetry([0, 10, 60, 200], [0, 1.5, 5, 11], [0, 12, 30, 48])
LAKE = supply.Lake(SURVEY, evaporation="1400 mm/year")
RULES = [rules.EnvironmentalFlow("0.2 m3/s"), rules.Restrictions({0.4: 0.8})]
GRID = {"mean_factors": [0.8, 1], "variability_factors": [1, 1.3]}
NO_CHANGE = {"mean_factors": 1, "variability_factors": 1}


def variation(totals):
    return totals.std(axis=0) / totals.mean(axis=0)


def varied(months, factor):
    years = np.reshape(np.asarray(months), (-1, 12))
    totals = years.sum(axis=1)
    power = brentq(lambda p: variation(totals**p) - factor * variation(totals), 0.1, 9, xtol=1e-14)
    changed = years * totals[:, None] ** (power - 1)
    return changed.ravel() * totals.sum() / changed.sum()


@doubts_ignored
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"reliability": 0.9, "measure": "annual", "cycles": 2, "first_month": 10},
        {"reliability": 0.97, "measure": "volumetric", "model": "sudden", "warmup": 5},
        {"pattern": np.arange(1, 13), "lake": LAKE, "rules": RULES, "initial_fill": 0.8},
    ],
)
def test_each_case_is_a_search_at_the_unchanged_demand(options):
    storage = stress_test(FLOW, draft=0.4, demand_factors=[1.2, 1], **GRID, **options)
    yields = stress_test(FLOW, capacity=50, **GRID, **options)
    exact = pyres.required_storage(FLOW, draft=0.4, **options)
    assert storage.unchanged == storage.value[1, 1, 1] == exact
    assert yields.unchanged == yields.value[1, 1, 1] == pyres.reliable_yield(FLOW, 50, **options)
    changed, demand = pd.Series(0.8 * varied(FLOW, 1.3), FLOW.index), 1.2 * 0.4 * FLOW.mean()
    close(storage.demand[0.8, 1.3, 1.2], demand)
    close(storage.value[0.8, 1.3, 1.2], pyres.required_storage(changed, demand, **options))
    close(yields.value[0.8, 1.3, 1], pyres.reliable_yield(changed, 50, **options))


@given(st.integers(0, 999), st.floats(0.5, 1.6), st.integers(0, 3), st.integers(0, 3))
def test_variability_changes_alone(seed, factor, before, after):
    rng = np.random.default_rng(seed)
    flows = rng.gamma(1, 9, (before + 120 + after, 2)) * (
        rng.random((1 + 119 + before + after, 2)) > 0.1
    )
    changed, reached = with_variability(flows, before + np.arange(0, 121, 4), factor)
    old, new = (each[before : before + 120].reshape(30, 4, 2) for each in (flows, changed))
    assert reached.all()
    close(changed.mean(axis=0), flows.mean(axis=0))
    close(variation(new.sum(axis=1)), factor * variation(old.sum(axis=1)))
    close(new * old.sum(axis=1, keepdims=True), old * new.sum(axis=1, keepdims=True))
    assert (np.sign(changed) == np.sign(flows)).all()


def test_a_part_of_a_year_is_scaled_as_the_year_that_ends_with_it():
    # The years hold 2 and 6, and become 1 and 7. The last two steps hold 6 too.
    flows = np.array([[1.0, 1, 3, 3, 3]]).T
    changed = np.array([0.5, 0.5, 3.5, 3.5, 3.5])
    close(with_variability(flows, np.array([0, 2, 4]), 1.5)[0][:, 0], changed * 11 / 11.5)


@doubts_ignored
def test_a_yield_reaches_the_demand_just_where_the_capacity_is_enough():
    demand = {month: f"{100 + 9 * month} ML/day" for month in range(1, 13)}
    needed = stress_test(FLOW, demand, **GRID).value
    test = stress_test(FLOW, demand, capacity=f"{1000 * needed[0.8, 1, 1.1]} ML", **GRID)
    close(test.value[0.8, 1, 1], test.demand[0.8, 1, 1.1])
    short = (needed > needed[0.8, 1, 1.1]).sum()
    table = stress_test(FLOW, demand, capacity=1.001 * needed[0.8, 1, 1.1], **GRID)
    assert f"{short} short of the demand" in repr(table)
    assert table.to_frame().attrs["units"] == {"yield": "hm3", "demand": "hm3"}


@doubts_ignored
def test_columns_and_places_are_tested_alone():
    sites = pd.DataFrame({"a": FLOW, "b": FLOW**1.2}).rename_axis("time")
    together = pickle.loads(pickle.dumps(stress_test(sites, draft=0.5, **GRID)))
    assert together.value["b"].equals(stress_test(sites["b"], draft=0.5, **GRID).value)
    cube = xr.DataArray(sites, dims=("time", "site")).chunk(site=1)
    lazy = stress_test(cube, draft=0.5, **GRID)
    assert "not yet computed" in repr(lazy)
    assert lazy.value.dims == ("mean_factor", "variability_factor", "demand_factor", "site")
    close(lazy.to_frame()["storage"].unstack("site"), together.value)


@doubts_ignored
def test_a_confidence_changes_the_same_traces_in_every_case():
    life = {
        "confidence": 0.8,
        "years": 10,
        "traces": 10,
        "rng": 3,
        "generator": Fragments.fit(FLOW),
    }
    test = stress_test(FLOW, draft=0.4, **GRID, **life)
    assert test.value[1, 1, 1] == pyres.assured_storage(FLOW, draft=0.4, **life).value
    traces = life["generator"].generate(10, 10, rng=3)
    changed = np.column_stack([0.8 * varied(traces[k], 1.3) for k in traces])
    close(test.value[0.8, 1.3, 1], np.sort(pyres.sequent_peak(changed, 0.4 * FLOW.mean()))[7])
    found = stress_test(FLOW, capacity=30, **GRID, **life).value[0.8, 1.3, 1]
    close(found, np.sort(pyres.reliable_yield(changed, 30))[2])
    assert "over 10 years, 80% sure" in repr(test)


def test_cases_without_a_sound_answer_are_marked_and_the_rest_found():
    with pytest.warns(ReservoirWarning) as caught:
        test = stress_test(
            FLOW, 3, mean_factors=[0.1, 1], variability_factors=[1, 10], demand_factors=1, lake=LAKE
        )
    assert np.isinf(test.value[0.1, 1, 1])
    assert test.unchanged == pyres.required_storage(FLOW, 3, lake=LAKE)
    assert "as at mean × 0.1, variability × 1, demand × 1, no capacity" in str(caught[0].message)
    # Totals of 0, 8 and 8 cannot vary less while the dry year stays dry.
    with pytest.warns(ReservoirWarning, match="In 1 of 2 cases.* cannot be given that variability"):
        test = stress_test(
            [0, 8, 8],
            2,
            mean_factors=1,
            variability_factors=[0.5, 1],
            demand_factors=1,
            steps_per_year=1,
        )
    close(test.value, [np.nan, 2])
    assert "2; 1 out of reach" in repr(test)


@pytest.mark.parametrize(
    ("flows", "doubt"), [([1, 1, 9, 9], "exceeds the mean inflow"), ([30, 9, 9, 1], "still open")]
)
def test_doubtful_cases(flows, doubt):
    with pytest.warns(ReservoirWarning, match=f"In 1 of 2 cases, .*demand × 6, .*{doubt}"):
        test = stress_test(flows, 1, demand_factors=[0.5, 6], **NO_CHANGE)
    assert test.doubtful.tolist() == [False, True]
    with pytest.warns(ReservoirWarning, match=doubt):
        assert stress_test(flows, capacity=test.value.iloc[1], **NO_CHANGE).doubtful.all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give demand or draft to find the storage, or capacity"),
        ({"demand": 1, "draft": 0.5}, "not both"),
        ({"capacity": 9, "demand_factors": 2}, "demand_factors multiply a demand"),
        ({"demand": 1, "mean_factors": [-0.2, 0]}, "mean_factors must be above 0.*0.8 is 20% less"),
        ({"demand": 1, "demand_factors": [110]}, "demand_factors must be above 0 and at most 10"),
        ({"demand": 1, "steps_per_year": 200}, "two complete years of inflow, which has 1"),
        ({"demand": 1, "rng": 0}, "rng is for synthetic traces"),
        ({"demand": 1, "confidence": 0.9, "cycles": 2}, "cycles does not apply"),
        ({"demand": 1, "confidence": 0.9, "years": 1}, "need years of 2 or more"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        stress_test(FLOW, **options)


@doubts_ignored
def test_the_figure_shows_the_table():
    test = stress_test(FLOW, draft=0.4, demand_factors=[1, 1.25], **GRID)
    _, more = test.plot().axes
    line = next(line for line in more.lines if line.get_label() == "Variability +30%")
    close(line.get_xydata(), np.c_[[-20, 0], test.value[:, 1.3, 1.25]])
    assert more.get_title() == "Demand +25%"
    close(more.get_ylim(), [0, 1.05 * test.value.max()])
    test = stress_test(FLOW, 4, capacity=30, mean_factors=1)
    (ax,) = test.plot().axes
    close(ax.lines[0].get_xydata(), np.c_[[-20, 0, 20, 40], test.value[1, :, 1]])
    close([text.xy[1] for text in ax.texts], [4, 4.4, 4.8])
    assert ax.get_ylabel() == "Yield (hm³ a month)"
