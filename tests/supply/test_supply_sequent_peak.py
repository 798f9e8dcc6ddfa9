"""The no-failure capacity and its drought, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from supply_cases import DROUGHT, DRY_ENDS, both, warns

import pyres


def marks(period):
    return period.capacity, period.start, period.end, period.refill, period.length


@pytest.mark.parametrize(
    ("inflow", "expected"),
    [
        (DROUGHT, (13, 1, 5, 6, 5)),
        (DRY_ENDS, (4, 0, 0, 1, 1)),
        ([9, 2, 8, 9, 2, 8], (3, 1, 1, 2, 1)),
        ([9, -2, 30], (7, 1, 1, 2, 1)),
        ([5, 6, 5], (0, None, None, None, 0)),
    ],
    ids=["two dips", "at the start", "earliest of equals", "a loss", "no drought"],
)
def test_critical_period_of_an_undated_record(inflow, expected):
    assert marks(pyres.critical_period(inflow, 5)) == expected
    assert pyres.sequent_peak(inflow, 5) == expected[0]


def test_an_open_drought_has_no_refill():
    with warns("still open when the record ends, so .* cycles=2"):
        assert marks(pyres.critical_period([10, 0, 0, 6], 5)) == (10, 1, 2, None, 2)


def test_a_wrapped_drought_gives_the_deficits_of_the_second_cycle():
    period = pyres.critical_period(DRY_ENDS, 5, cycles=2)
    assert (period.refill, period.length, period.deficit.tolist()) == (1, 2, [7, 0, 3])
    assert pyres.sequent_peak(DRY_ENDS, 5, cycles=2) == 7


def test_each_trace_has_its_own_period():
    frame = pd.DataFrame({"a": [9, 1, 2, 30], "b": [0, 30, 5, 5], "c": 5}, [10, 11, 12, 13])
    period = pyres.critical_period(frame, 5)
    assert [part.tolist() for part in marks(period)] == [
        [7, 5, 0], [11, 10, None], [12, 10, None], [13, 11, None], [2, 1, 0],
    ]  # fmt: skip
    assert [part.name for part in marks(period)] == ["capacity", "start", "end", "refill", "length"]
    assert period.deficit.loc[12].to_dict() == {"a": 7, "b": 0, "c": 0}


def test_open_droughts_are_counted_in_one_warning():
    inflow = np.array([[9, 0], [0, 20], [9, 1], [5, 5], [0, 30]]).T
    with warns("ends in 2 of 5 traces, so") as caught:
        assert pyres.sequent_peak(inflow, 5).tolist() == [5, 5, 4, 0, 5]
    assert len(caught) == 1


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_two_cycles_doubt_only_a_demand_beyond_rounding_of_the_mean(unit):
    inflow = np.tile([8.0, 2.0], 50) * unit
    found = pyres.sequent_peak(inflow, 5 * unit * (1 + 3e-13), cycles=2)
    assert found == pytest.approx(3 * unit)
    with warns("Demand exceeds the mean inflow, so the drought never ends"):
        pyres.sequent_peak(inflow, 5 * unit * (1 + 2e-12), cycles=2)


def test_the_last_step_counts():
    with pytest.warns(pyres.ReservoirWarning, match="still open"):
        assert pyres.sequent_peak([10, 0, 0], 5) == 10


@both
def test_critical_period_has_dates(api):
    inflow = pd.Series([9, 3, 9, 2, 0, 6, 1, 30], pd.date_range("2001-01", periods=8, freq="MS"))
    period = api.critical_period(inflow, 5)
    assert (period.capacity, period.length) == (11, 4)
    assert (period.start, period.end, period.refill) == tuple(inflow.index[[3, 6, 7]])
    assert period.deficit.tolist() == [0, 2, 0, 3, 8, 7, 11, 0]


@both
def test_second_cycle_joins_the_ends(api):
    period = api.critical_period([1, 30, 2], 5, cycles=2)
    assert (period.capacity, period.start, period.end) == (7, 2, 0)
