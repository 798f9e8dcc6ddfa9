"""Koutsoyiannis's formulas for independent years."""

import math

import pytest
from scipy import special, stats
from supply_cases import warns
from support import close

from pyres import supply

NORMAL = {"mean": 100, "std": 20}
GOOD = {
    supply.approximate_storage: NORMAL | {"demand": 90, "reliability": 0.9},
    supply.approximate_yield: NORMAL | {"capacity": 20, "reliability": 0.9},
    supply.approximate_reliability: NORMAL | {"capacity": 20, "demand": 90},
    supply.gould_dincer_storage: NORMAL | {"demand": 90, "reliability": 0.9},
    supply.simulation_length: {
        "reliability": 0.9, "error": 0.1, "confidence": 0.9, "steps_per_year": 12,
    },
}  # fmt: skip


@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
@pytest.mark.parametrize(
    ("size", "drift", "log_odds"),
    # The log odds are 2 (drift + 1/4) (size + 1/2)^0.8, with bases of 1, 1.5^5 and 2^5.
    [(0.5, 0.75, 2), (0.5, 0.02, 0.54), (7.09375, 0.15, 4.05), (31.5, 0.05, 9.6)],
)
def test_equation_20_by_hand(size, drift, log_odds, unit):
    moments = 100 * unit, 20 * unit
    capacity, demand, level = 20 * size * unit, (100 - 20 * drift) * unit, special.expit(log_odds)
    close(supply.approximate_storage(*moments, demand=demand, reliability=level), capacity)
    close(supply.approximate_yield(*moments, capacity=capacity, reliability=level), demand)
    close(supply.approximate_reliability(*moments, capacity=capacity, demand=demand), level)


def test_no_capacity_and_no_demand_are_allowed():
    found = supply.approximate_reliability(15, 20, capacity=0, demand=0)
    close(found, special.expit(2**0.2))


def test_estimates_are_never_negative():
    assert supply.approximate_storage(100, 20, demand=10, reliability=0.51) == 0
    assert supply.approximate_yield(100, 90, capacity=0, reliability=0.999) == 0
    assert supply.gould_dincer_storage(100, 200, demand=0, reliability=0.9999) == 0


def test_yield_is_held_at_the_mean_beyond_the_formula():
    # At a size of 1/2 the drift reaches zero where the log odds are 1/2.
    with warns("yield is held at the mean inflow"):
        found = supply.approximate_yield(100, 20, capacity=10, reliability=special.expit(0.499))
    assert found == 100
    close(supply.approximate_yield(100, 20, capacity=10, reliability=special.expit(0.501)), 99.99)


@pytest.mark.parametrize(("options", "correction"), [({}, 8 / 3), ({"distribution": "normal"}, 0)])
def test_gould_dincer_satisfies_equation_19(options, correction):
    level = stats.norm.cdf(3)
    size = supply.gould_dincer_storage(100, 40, demand=75, reliability=level, **options) / 40
    close(2 * math.sqrt(25 / 40 * (size + correction * 40 / 100)), 3)


@pytest.mark.parametrize(
    ("level", "options", "steps"),
    [
        (0.99, {}, 456_366),  # 12 * 99 * 19.59964² is 456,365.3
        (0.9, {"error": 0.3, "steps_per_year": 1}, 385),  # 9 * 6.53321² is 384.1
        (0.8, {"error": 1, "confidence": 0.99, "steps_per_year": 52}, 1381),  # 208 * 2.57583²
    ],
)
def test_simulation_length_is_rounded_up(level, options, steps):
    assert supply.simulation_length(level, **options) == steps


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("mean", 0, "mean must be greater than 0"),
        ("std", 0, "std must be greater than 0"),
        ("std", 1e-61, "std must be at least 1e-60"),
        ("mean", 1e61, r"mean must be at most 1e\+60"),
        ("demand", 100, r"demand \(100\) must be below the mean annual inflow \(100\)"),
        ("demand", 101, "must be below the mean"),
        ("demand", -0.5, "demand must not be negative"),
        ("capacity", -0.5, "capacity must not be negative"),
        ("reliability", 1, "below 1"),
        ("error", 0, "error must be above 0"),
        ("error", 1e-10, "error must be at least 1e-09"),
        ("confidence", 1, "confidence must be above 0 and below 1"),
        ("steps_per_year", 0, "steps_per_year must be at least 1"),
    ],
)
def test_every_formula_refuses_a_bad_argument(name, value, message):
    takers = [formula for formula, arguments in GOOD.items() if name in arguments]
    assert takers
    for formula in takers:
        with pytest.raises(ValueError, match=message):
            formula(**GOOD[formula] | {name: value})


@pytest.mark.parametrize("level", [0.5, 0.4])
@pytest.mark.parametrize(
    "formula", [supply.approximate_storage, supply.approximate_yield, supply.gould_dincer_storage]
)
def test_formulas_need_better_than_even_odds(formula, level):
    with pytest.raises(ValueError, match=f"reliability above 0.5, got {level}"):
        formula(**GOOD[formula] | {"reliability": level})


def test_an_unknown_distribution_is_refused():
    with pytest.raises(ValueError, match="distribution must be one of 'gamma', 'normal'"):
        supply.gould_dincer_storage(100, 20, demand=90, reliability=0.9, distribution="lognormal")


@pytest.mark.parametrize(
    ("drift", "level", "size"), [(0.2, 0.9, 2.41), (0.8, 0.98, 1.67), (0.2, 0.98, 5.9)]
)
def test_equation_20_and_moran_against_simulated_values(drift, level, size):
    demand = 100 - 20 * drift
    capacity = supply.approximate_storage(100, 20, demand=demand, reliability=level)
    assert capacity == pytest.approx(20 * size, rel=0.06)
    close(supply.approximate_yield(100, 20, capacity=capacity, reliability=level), demand)
    close(supply.approximate_reliability(100, 20, capacity=capacity, demand=demand), level)
    assert supply.moran_reliability(stats.norm(100, 20), 20 * size, demand) == pytest.approx(
        level, abs=1e-3
    )


def test_gould_dincer_and_simulation_length():
    # z = 2.326 at 99%, for which Gould tabulates d = 1.5.
    options = {"demand": 75, "reliability": 0.99}
    normal = supply.gould_dincer_storage(100, 40, distribution="normal", **options)
    close(normal, 100 * 2.3263**2 / (4 * 0.25) * 0.4**2, 1e-4)
    assert (normal - supply.gould_dincer_storage(100, 40, **options)) / 16 == pytest.approx(
        1.5, abs=0.05
    )
    assert round(supply.simulation_length(0.99), -3) == 456_000
