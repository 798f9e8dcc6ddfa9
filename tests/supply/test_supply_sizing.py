"""Storage, reliability and yield, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from supply_cases import DROUGHT, DROUGHT_CURVE, DRY_ENDS, monthly
from support import close

import pyres
from pyres.supply import Lake

SHAPE = pyres.Bathymetry([0, 100], [0, 10], [0, 20])
YEARS_OF_TWO = {"measure": "annual", "steps_per_year": 2}
#: Inflow, reliability, options, and the capacity that a demand of 5 then needs.
CASES = {
    "firm": (DROUGHT, 1, {}, 13),
    "time": (DROUGHT, 0.75, {}, 9),
    "between two counts": (DROUGHT, 0.68, {}, 9),
    "annual": (DROUGHT, 0.75, YEARS_OF_TWO, 12),
    "firm years": (DROUGHT, 1, YEARS_OF_TWO, 13),
    "volumetric": (DROUGHT, 0.95, {"measure": "volumetric"}, 11),
    "sudden": (DROUGHT, 0.75, {"model": "sudden"}, 14),
    "firm and sudden": (DROUGHT, 1, {"model": "sudden"}, 18),
    "leaking": (DROUGHT, 0.75, {"lake": Lake(SHAPE, leakage=0.5)}, 10),
    "firm and leaking": (DROUGHT, 1, {"lake": Lake(SHAPE, leakage=0.5)}, 15.5),
    "firm pattern": (DROUGHT, 1, {"pattern": [3, 2]}, 12),
    "slow pattern": (DROUGHT, 0.75, {"pattern": [6, 6, 6, 6, 4, 4, 4, 4]}, 5),
    "warm-up": (DROUGHT, 0.75, {"warmup": 1}, 12),
    "dry start": (DRY_ENDS, 1, {}, 4),
    "dry start left out": (DRY_ENDS, 1, {"warmup": 1}, 3),
    "half full": (DRY_ENDS, 1, {"initial_fill": 0.5}, 8),
    "one failure": ([1, 30, 0], 0.6, {}, 4),
    "one failure, half full": ([1, 30, 0], 0.6, {"initial_fill": 0.5}, 5),
    "two cycles": (DRY_ENDS, 1, {"cycles": 2}, 7),
    "failures of both cycles": (DRY_ENDS, 0.8, {"cycles": 2}, 4),
    "a step without demand": ([12, -9, 30, 0, 6, 0], 1, {"pattern": [1, 0]}, 4),
}
every_case = pytest.mark.parametrize(
    ("inflow", "level", "options", "capacity"), CASES.values(), ids=CASES
)


@every_case
def test_storage_is_the_same_by_every_route(inflow, level, options, capacity):
    draft = 5 / np.mean(inflow)
    found = [
        pyres.required_storage(inflow, 5, reliability=level, **options),
        pyres.required_storage(inflow, draft=draft, reliability=level, **options),
        pyres.required_storage(np.c_[inflow], 5, reliability=level, **options).item(),
        pyres.storage_curve(inflow, 5, reliabilities=level, **options).item(),
        pyres.storage_table(inflow, draft, level, **options).iloc[0, 0],
    ]
    close(found, capacity, 1e-11)


@every_case
def test_that_storage_yields_the_demand(inflow, level, options, capacity):
    close(pyres.reliable_yield(inflow, capacity, reliability=level, **options), 5, 1e-11)


def test_no_failure_is_allowed_by_default():
    assert pyres.required_storage(DROUGHT, 5) == 13
    assert pyres.reliable_yield(DROUGHT, 13) == pytest.approx(5)


def test_yield_is_zero_where_no_demand_can_be_met():
    assert pyres.reliable_yield([5, -2, -9], 1) == 0


def test_each_trace_yields_by_its_own_capacity():
    # The smaller one fails in steps 2 and 3, so the 9 of step 4 must last for two steps.
    close(pyres.reliable_yield(np.transpose([DROUGHT] * 2), [7, 9], reliability=0.75), [4.5, 5])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, DROUGHT_CURVE),
        ({"model": "sudden"}, np.add(DROUGHT_CURVE, 5)),
        ({"warmup": 2}, [0, 0, 0, 9, 12, 13]),
        ({"cycles": 2}, np.repeat(DROUGHT_CURVE, 2)),
        (YEARS_OF_TWO, [0, 4, 12, 13]),
    ],
)
def test_whole_curve_has_a_row_for_each_count_of_failures(options, expected):
    curve = pyres.storage_curve(DROUGHT, 5, **options)
    close(curve, expected, 1e-12)
    close(curve.index, np.linspace(0, 1, len(expected) + 1)[1:], 1e-15)
    assert (curve.name, curve.index.name) == ("storage", "reliability")


def test_volumetric_curve_has_a_row_for_each_percent():
    # The shortfall is 17 of 40 without storage. Capacity helps both dips up to 4, then only one.
    levels = np.linspace(0.01, 1, 100)
    curve = pyres.storage_curve(DROUGHT, 5, measure="volumetric")
    close(curve.index, levels)
    close(curve, np.interp(40 * (1 - levels), [0, 9, 17], [13, 4, 0]))


def test_curve_is_infinite_where_no_capacity_is_enough():
    close(pyres.storage_curve(DRY_ENDS, 5, initial_fill=0), [0, 3, np.inf])


def test_curves_of_an_ensemble_keep_the_order_asked_for():
    frame = pd.DataFrame({"a": DROUGHT, "b": np.add(DROUGHT, 1)})
    curves = pyres.storage_curve(frame, 5, reliabilities=[0.75, 1, 0.6, 0.8])
    assert (curves.index.name, list(curves.index)) == ("reliability", [0.75, 1, 0.6, 0.8])
    close(curves[["a", "b"]].T, [[9, 13, 4, 12], [4, 9, 3, 7]])


@pytest.mark.parametrize(("model", "extra"), [("steady", 0), ("sudden", 1)])
def test_table_has_a_row_for_each_draft_and_reliability(model, extra):
    record = np.array([7, 1, 0, 12])  # a mean of 5
    frame = pd.DataFrame({"a": record, "b": 10 * record})
    table = pyres.storage_table(frame, [0.8, 0.4, 0.6], [1, 0.75], model=model)
    assert table.index.names == ["draft", "reliability"]
    assert list(table.index) == [(draft, at) for draft in (0.8, 0.4, 0.6) for at in (1, 0.75)]
    expected = np.array([7, 3, 3, 1, 5, 2]) + extra * np.repeat([4, 2, 3], 2)
    close(table[["a", "b"]].T, [expected, 10 * expected])


@pytest.mark.parametrize(
    ("level", "meet", "nearest"),
    [(1, 0, 0), (0.97, 0, 1), (0.926, 1, 1), (0.925, 1, 2), (0.9 + 1e-12, 1, 2), (0.9, 2, 2),
     (0.88, 2, 2), (0.87, 2, 3), (0.55, 9, 9)],
)  # fmt: skip
def test_failures_allowed_in_twenty_steps(level, meet, nearest):
    # Ten separate dips that lack 10, 9, ... 1, so each failure saves one unit.
    inflow = np.c_[np.arange(10), np.full(10, 35.5)].ravel()
    for options, failures in ({}, meet), ({"rounding": "nearest"}, nearest):
        close(pyres.required_storage(inflow, 10, reliability=level, **options), 10 - failures)
        close(pyres.storage_table(inflow, 0.5, level, **options), 10 - failures)


def test_annual_targets_follow_first_month():
    inflow = monthly([9] * 11 + [1, 1] + [9] * 23)  # a drought over the first New Year
    options = {"measure": "annual", "reliability": 0.5}
    close(pyres.required_storage(inflow, 5, **options), 4)
    with pytest.warns(pyres.ReservoirWarning, match="2 complete years"):
        assert pyres.required_storage(inflow, 5, first_month=7, **options) == 0


def test_a_firm_annual_target_ignores_a_drought_outside_complete_years():
    with pytest.warns(pyres.ReservoirWarning, match="leave out 1 steps"):
        close(pyres.required_storage([9, 3, 9, 9, 0], 5, **YEARS_OF_TWO), 2)


def test_an_unreachable_target_names_its_level_and_trace():
    frame = pd.DataFrame({"wet": [9, 9, 9], "dry": DRY_ENDS, "damp": [9, 9, 9]})
    message = "meet time reliability 0.9 in trace dry. The reservoir fails .* Raise initial_fill"
    with pytest.raises(ValueError, match=message):
        pyres.storage_table(frame, 0.5, [0.3, 0.6, 0.9], initial_fill=0)
    with pytest.raises(ValueError, match=r"at a draft of 0\.5 in trace dry"):
        pyres.storage_table(frame, [0.01, 0.5], 0.9, initial_fill=0)


def test_a_search_reaches_the_top_of_the_lake_and_no_further():
    assert pyres.required_storage(DROUGHT, 5, lake=Lake(SHAPE, dead_storage=87)) == 13
    with pytest.raises(ValueError, match="bathymetry ends at 12.5 hm³ of active storage"):
        pyres.required_storage(DROUGHT, 5, lake=Lake(SHAPE, dead_storage=87.5))


def test_a_yield_without_limit_is_refused():
    frame = pd.DataFrame({"a": DROUGHT})
    with pytest.raises(ValueError, match="yield has no limit in trace a: .* Raise the reliability"):
        pyres.reliable_yield(frame, 5, reliability=0.5, pattern=[1, 0])
