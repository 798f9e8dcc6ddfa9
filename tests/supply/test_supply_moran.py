"""Moran's chain against chains written out, closed forms and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from supply_cases import warns, yearly
from support import close

import pyres
from pyres import supply
from pyres.supply import moran_reliability


@pytest.mark.parametrize(("capacity", "model"), [(4, "steady"), (9, "sudden")])
def test_two_zones_by_hand(capacity, model):
    # Inflow is even over 0 to 10, and the states hold 0, 1, 3 and 4.
    moves = np.array([[5, 2, 2, 1], [4, 2, 2, 2], [2, 2, 2, 4], [1, 2, 2, 5]]) / 10
    long_run = np.linalg.matrix_power(moves, 200)[0]
    found = moran_reliability(stats.uniform(0, 10), capacity, 5, zones=2, model=model)
    close(found, 1 - long_run[0])


def test_an_uneven_chain_by_hand():
    # One zone, with states that hold 0, 1 and 2, and a demand of 3.
    moves = np.array([[3, 2, 5], [2, 2, 6], [1, 2, 7]]) / 10
    long_run = np.linalg.matrix_power(moves, 200)[0]
    close(moran_reliability(stats.uniform(0, 10), 2, 3, zones=1), 1 - long_run[0])


@pytest.mark.parametrize("inflow", [[3, 0, 2, 1], yearly([3, 0, 2, 1]), stats.randint(0, 4)])
@pytest.mark.parametrize(("capacity", "model"), [(0, "steady"), (1, "sudden")])
def test_without_storage_an_inflow_that_ties_with_the_demand_meets_it(inflow, capacity, model):
    close(moran_reliability(inflow, capacity, 1, zones=3, model=model), 0.75)


@pytest.mark.parametrize(
    ("inflow", "capacity", "demand", "model", "expected"),
    [
        ([-5, 1], 3, 0, "steady", 1),
        ([7, 9], 3, 3.5, "sudden", 0),
        ([7, 9], 3, 5, "steady", 1),
        ([1, 2], 3, 5, "steady", 0),
    ],
    ids=["no demand", "no room for the demand", "always enough", "never enough"],
)
def test_certain_outcomes(inflow, capacity, demand, model, expected):
    close(moran_reliability(inflow, capacity, demand, zones=5, model=model), expected)


def test_there_are_400_zones_by_default():
    default, same, fewer = (
        moran_reliability([1.3, 7.7, 19.1], 30, 9, **options)
        for options in ({}, {"zones": 400}, {"zones": 399})
    )
    assert abs(default - same) < abs(default - fewer) / 10


def test_zones_are_too_wide_once_three_steps_in_ten_stay_in_one():
    inflow = stats.uniform(0, 10)
    moran_reliability(inflow, 2.9, 5, zones=1)
    with warns("Use more zones"):
        moran_reliability(inflow, 3.1, 5, zones=1)


def test_seasons_are_doubted_but_dated_years_are_not(brook):
    with warns("seasons are not"):
        moran_reliability(brook, 30, 7)
    years = pd.Series([3, 0, 2, 1], pd.date_range("2001", periods=4, freq="YS"))
    close(moran_reliability(years, 0, 2, zones=1), 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": -0.5}, "capacity must not be negative"),
        ({"demand": -0.5}, "demand must not be negative"),
        ({"zones": 0}, "zones must be at least 1,"),
        ({"zones": 2001}, "zones must be at most 2000,"),
        ({"model": "slow"}, "model must be one of"),
        ({"inflow": stats.norm(1, -1)}, "distribution gives NaN"),
        ({"inflow": [[1, 2], [3, 4]]}, "must be one record"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        moran_reliability(**{"inflow": [1, 9], "capacity": 3, "demand": 4, "zones": 2} | options)


@pytest.mark.parametrize("model", ["steady", "sudden"])
def test_moran_against_simulation(model):
    flows = np.random.default_rng(0).gamma(2, 50, 10**6)
    simulated = pyres.performance(flows, 200, 85, model=model).time_reliability
    for inflow in stats.gamma(2, scale=50), flows:
        assert supply.moran_reliability(inflow, 200, 85, model=model) == pytest.approx(
            simulated, abs=1.5e-3
        )
