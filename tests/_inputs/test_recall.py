"""What is remembered of an input never outlives a change to it."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from support import close, doubts_ignored

import pyres
from pyres._inputs import recall
from pyres._inputs.records import Record
from pyres.supply import Lake

FLAT = pyres.Bathymetry([0, 99], [1, 1], [0, 1])
MONTHS = pd.date_range("2001-01", periods=24, freq="MS")


def lost(inflow, lake, **options):
    return np.asarray(pyres.simulate(inflow, 50, 1, lake=lake, **options).evaporation)


def test_a_calendar_is_read_once():
    first, second = (Record("inflow", pd.Series(flow, MONTHS)) for flow in (1.0, 2.0))
    assert first.calendar is second.calendar


def test_a_change_of_attrs_changes_the_calendar():
    days = pd.Series(1.0, pd.date_range("2001-01-02", periods=9))
    start = Record("inflow", days).calendar.start
    days.attrs["stamps"] = "end"
    assert Record("inflow", days).calendar.start == start - 86400


@pytest.mark.parametrize(
    "depths",
    [np.full(12, 100.0), [100] * 12, dict.fromkeys(range(1, 13), 100), pd.Series(100.0, MONTHS)],
    ids=["array", "list", "dict", "Series"],
)
def test_a_lake_whose_series_is_changed_in_place_is_read_again(depths):
    inflow, lake = pd.Series(5.0, MONTHS), Lake(FLAT, evaporation=depths)
    close(lost(inflow, lake), 0.1)
    getattr(depths, "iloc", depths)[3] = 150
    close(lost(inflow, lake).max(), 0.15)


@doubts_ignored
def test_one_lake_serves_records_of_other_seasons_units_and_lengths():
    lake = Lake(FLAT, evaporation=np.arange(1, 13) * 10.0)
    inflow = pd.Series(5.0, MONTHS)
    close(lost(inflow, lake)[0], 0.01)
    close(lost(inflow.shift(3, "MS"), lake)[0], 0.04)
    inflow.attrs["unit"] = "ML"
    close(lost(inflow * 1000, lake)[0], 10)
    for steps in 12, 24:
        assert len(lost(np.full(steps, 5.0), lake, steps_per_year=12)) == steps


def test_a_warning_is_given_every_time():
    for _ in range(2):
        with pytest.warns(pyres.ReservoirWarning, match="leave out 1 steps"):
            pyres.performance([9, 3, 9, 9, 0], 5, 5, steps_per_year=2)


def test_true_is_not_taken_for_a_one_that_was_accepted():
    pyres.performance([9, 3], 5, 5, warmup=1)
    with pytest.raises(TypeError, match="warmup must be a whole number"):
        pyres.performance([9, 3], 5, 5, warmup=True)


def test_neither_flows_nor_long_indexes_are_kept():
    flows, index = np.ones(24), pd.date_range("2001", periods=recall.LONGEST + 1, freq="h")
    lost(pd.Series(flows, MONTHS, copy=False), Lake(FLAT, evaporation=50))
    Record("inflow", pd.Series(1.0, index))
    kept = weakref.ref(flows), weakref.ref(index)
    del flows, index
    gc.collect()
    assert [each() for each in kept] == [None, None]
