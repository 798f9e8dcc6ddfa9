"""A `Scheme`: its curve of energy rates, its limits, and the storages that fit it."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scheduling_cases import MEAN, SCHEME, one_price_a_step
from support import close

from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme, optimize

CURVE, BLOCKS = ExponentialPrices([2, 3], 4), BlockPrices([[2, 1], [4, 3]], [[1, 2], [2, 3]])


def scheme(**changes):
    return Scheme(**{"capacity": 10, "energy_rate": 1, "prices": CURVE} | changes)


@pytest.mark.parametrize(
    ("changes", "curve"),
    [
        ({"energy_rate": 1.5}, {0: 1.5, 10: 1.5}),
        ({"energy_rate": {7: 1.5}}, {0: 1.5, 10: 1.5}),
        ({"energy_rate": 1.5, "capacity": 0}, {0: 1.5, 1: 1.5}),
        ({"energy_rate": {10: 3, 0: 1, 0.5: 2}}, {0: 1, 0.5: 2, 10: 3}),
        ({"energy_rate": pd.Series([0.5, 2], [-5, 20])}, {-5: 0.5, 20: 2}),
        ({"energy_rate": {5e-9: 1, 10 - 5e-9: 2}}, {5e-9: 1, 10 - 5e-9: 2}),
    ],
)
def test_the_energy_rate_becomes_a_series_by_rising_storage(changes, curve):
    rate = scheme(**changes).energy_rate
    assert list(rate.items()) == list(curve.items())
    assert (rate.name, rate.index.name) == ("energy_rate", "storage")


def test_releases_are_unlimited_by_default():
    assert (scheme().min_release, scheme().max_release) == (0, np.inf)


def test_the_summary():
    assert repr(scheme(energy_rate={0: 0.8, 10: 1.25}, min_release=0.5, max_release=6)) == (
        "Scheme(10 hm³, 0.8 to 1.25 kWh/m³, releases 0.5 to 6 hm³, "
        "ExponentialPrices(2 steps, peak 2 to 3 per kWh, scale 4 hm³))"
    )


def test_a_scheme_is_frozen_takes_keywords_and_equals_only_itself():
    assert len({scheme(), scheme()}) == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        scheme().capacity = 5
    with pytest.raises(TypeError, match="positional"):
        Scheme(10, 1, CURVE)


@pytest.mark.parametrize(
    ("changes", "releases"),
    [
        ({"max_release": 6}, [6, 6]),
        ({"max_release": 0}, [0, 0]),
        ({"prices": BLOCKS}, [3, 5]),
        ({"prices": BLOCKS, "max_release": 4}, [3, 4]),
        ({"prices": BlockPrices([-1, -2], 2), "min_release": 3}, [3, 3]),
        # A curve is followed for 600 scales, where its price is all but nothing.
        ({}, [2400, 2400]),
        ({"min_release": 3000}, [3000, 3000]),
    ],
)
def test_a_flood_is_turbined_up_to_the_limit_and_then_spilt(changes, releases):
    plan = optimize([5000, 5000], scheme(**changes), initial_storage=10)
    close([plan.release, 5000 - plan.spill], [releases, releases])


def test_the_least_release_may_exceed_the_blocks_by_rounding():
    least = 3 * (1 + 5e-13)
    plan = optimize([9], scheme(prices=BLOCKS, min_release=least), initial_storage=10)
    assert plan.release[0] == pytest.approx(least, abs=1e-14)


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


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": -0.5}, "capacity must not be negative"),
        ({"capacity": 2e15}, r"capacity must be at most 1e\+15"),
        ({"max_release": -0.5}, "max_release must not be negative"),
        ({"min_release": -0.5}, "min_release must not be negative"),
        ({"min_release": 2.5, "max_release": 2}, r"min_release \(2.5\) exceeds .* \(2\)"),
        ({"min_release": 3 + 1e-10, "prices": BLOCKS}, r"exceeds .* \(3\)"),
        ({"energy_rate": 0}, "energy_rate must be at least 1e-15"),
        ({"energy_rate": 2e15}, r"energy_rate must be at most 1e\+15"),
        ({"energy_rate": {-2e15: 1, 10: 2}}, r"volumes must be at least -1e\+15"),
        ({"energy_rate": pd.Series([1, 2, 3], [0, 10, 10])}, "one value for each storage"),
        ({"energy_rate": {0: 1, 1e-15: 2, 10: 3}}, "one value for each storage"),
        ({"energy_rate": {2e-8: 1, 4: 2, 10: 3}}, r"\(10 hm³\), but runs from 2e-08 to 10\."),
        ({"energy_rate": {0: 1, 4: 2, 10 - 2e-8: 3}}, r"but runs from 0 to 10\."),
    ],
)
def test_terms_out_of_range_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        scheme(**changes)


def test_bare_prices_are_refused():
    with pytest.raises(TypeError, match="ExponentialPrices or BlockPrices, not list"):
        scheme(prices=[2, 3])


def test_a_storage_may_exceed_the_capacity_by_rounding():
    plan = optimize([1], one_price_a_step([1]), initial_storage=10 + 5e-12)
    assert plan.initial_storage == 10


@pytest.mark.parametrize("name", ["initial_storage", "final_storage"])
@pytest.mark.parametrize(
    ("storage", "message"),
    [(-0.5, "must not be negative"), (10 + 1e-10, r"\(10 hm³\) exceeds the capacity \(10 hm³\)")],
)
def test_a_storage_outside_the_lake_is_refused(name, storage, message):
    with pytest.raises(ValueError, match=f"{name} {message}"):
        optimize([1], one_price_a_step([1]), **{"initial_storage": 5, name: storage})
