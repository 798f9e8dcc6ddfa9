"""Labels, calendars, and the errors for bad input."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from support import close, doubts_ignored

import pyres
from pyres.supply import Lake

CALLS = {
    "sequent_peak": lambda inflow: pyres.sequent_peak(inflow, 2),
    "draft": lambda inflow: pyres.sequent_peak(inflow, draft=0.5),
    "critical_period": lambda inflow: pyres.critical_period(inflow, 2).capacity,
    "simulate": lambda inflow: pyres.simulate(inflow, 5, 2).storage,
    "performance": lambda inflow: pyres.performance(inflow, 5, 2).time_reliability,
    "required_storage": lambda inflow: pyres.required_storage(inflow, 2, reliability=0.9),
    "reliable_yield": lambda inflow: pyres.reliable_yield(inflow, 5),
    "storage_table": lambda inflow: pyres.storage_table(inflow, [0.5], [0.9]),
    "storage_curve": lambda inflow: pyres.storage_curve(inflow, 2),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@every_call
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: s.mask(s.index == "1950-03"), r"inflow has a missing value.* 1950-03-01"),
        (lambda s: s.mask(s.index == "1950-03", np.inf), r"infinite value at 1950-03-01"),
        (lambda s: s.mask(s.index == "1950-03", -np.inf), r"infinite value at 1950-03-01"),
        (lambda s: s.astype("Float64").mask(s.index == "1950-03"), r"missing.* 1950-03-01"),
        (lambda s: np.ma.masked_array(s, np.arange(len(s)) == 7), r"masked\) at position 7"),
        (lambda s: s.drop("1950-03-01"), r"gap.*from 1950-03-01.*asfreq"),
        (lambda s: s.to_period().drop("1950-03"), r"gap.*1950-03"),
        (lambda s: pd.concat([s[:5], s[4:]]), r"duplicate at 1946-02-01"),
        (lambda s: s[::-1], r"not in time order.*sort_index"),
        (lambda s: s[:0], "empty"),
        (lambda s: np.ones((2, 2, 2)), "3 dimensions"),
        (lambda s: pd.DataFrame({"a": s, "b": s.mask(s.index == "1950-03")}), "in trace b"),
        (lambda s: s * 1e305, "too large"),
    ],
)
def test_bad_inflow_is_located(call, spoil, message, brook):
    with pytest.raises(ValueError, match=message):
        call(spoil(brook))


@every_call
@pytest.mark.parametrize("inflow", [["1", "2"], [1j], None, [True], "flows.csv"])
def test_inflow_must_be_numbers(call, inflow):
    with pytest.raises(TypeError, match="inflow"):
        call(inflow)


@doubts_ignored
@every_call
@pytest.mark.parametrize("kind", ["i1", "u8", "f2", ">f4", "g", "O"])
def test_any_dtype_works(call, kind):
    values = np.array([5, 0, 1, 0, 9, 3])
    assert np.array_equal(call(values.astype(kind)), call(values.astype(float)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draft": 0.5, "reliability": 95}, "pass 0.95"),
        ({"draft": 60}, "pass 0.6"),
        ({"draft": 0.5, "reliability": 0}, "above 0"),
        ({"draft": 0.5, "initial_fill": 50}, "initial_fill.*pass 0.5"),
        ({}, "either demand"),
        ({"demand": 1, "draft": 0.5}, "not both"),
        ({"demand": -1}, "demand must not be negative"),
        ({"demand": np.nan}, "demand must be a finite"),
        ({"demand": [1, 2]}, "948 steps"),
        ({"demand": pd.Series(np.ones(948))}, "different indexes"),
        ({"draft": 0.5, "measure": "monthly"}, "measure must be one of"),
        ({"draft": 0.5, "cycles": 3}, "cycles"),
        ({"draft": 0.5, "warmup": 948}, "shorter than the record"),
        ({"draft": 0.5, "pattern": [1, 2]}, "12 weights"),
        ({"draft": 0.5, "workers": 0}, "workers"),
        ({"demand": 7, "initial_fill": 0}, "No capacity can meet"),
        ({"demand": 7, "initial_fill": 0, "measure": "volumetric"}, "No capacity can meet"),
        ({"demand": 7, "lake": Lake(pyres.Bathymetry([0, 9], [0, 1], [0, 1]))}, "ends at 9 hm³"),
    ],
)
def test_bad_options_are_named(brook, options, message):
    with pytest.raises(ValueError, match=message):
        pyres.required_storage(brook, **options)


def test_labels_come_back(brook):
    frame = pd.DataFrame({"wet": brook * 2, "dry": brook})
    size = pyres.required_storage(frame, 5, reliability=0.95)
    assert size["dry"] == pyres.required_storage(brook, 5, reliability=0.95)
    assert type(pyres.sequent_peak(brook, 5)) is float
    run = pyres.simulate(frame, size[::-1], 5)
    assert run.storage.index.equals(frame.index)
    assert run.storage.max().equals(size.rename(None))
    assert pyres.storage_table(frame, [0.5], [0.9]).columns.equals(frame.columns)
    yields = pyres.reliable_yield(frame, 30)
    assert pyres.performance(frame, 30, yields[::-1]).time_reliability.tolist() == [1, 1]


def test_pattern_follows_the_calendar(brook):
    weights = np.arange(1.0, 13)
    run = pyres.simulate(brook, 1e4, 6.5, pattern=weights)
    close(run.release, brook.index.month)
    close(pyres.simulate(brook, 1e4, dict(enumerate(weights, 1))).release, run.release)
    by_step = pyres.simulate(brook, 1e4, pd.Series(brook.index.month, brook.index))
    close(by_step.release, run.release)


def test_incomplete_years_are_left_out(brook):
    with pytest.warns(pyres.ReservoirWarning, match="78 complete years and leave out 12 steps"):
        run = pyres.simulate(brook, 15, draft=0.6, first_month=1)
    failed = (run.shortfall["1946":"2023"] > 0).resample("YS").max()
    assert run.performance.annual_reliability == pytest.approx(1 - failed.mean())


def test_daily_years_follow_leap_days():
    inflow = pd.Series(2.0, pd.date_range("2000-01-01", "2003-12-31", tz="Europe/Lisbon"))
    inflow[["2000-12-31", "2000-01-01"]] = 0
    assert pyres.performance(inflow, 0, 1).annual_reliability == 0.75


def test_annual_measure_needs_years():
    assert np.isnan(pyres.performance([1, 2, 3], 1, 1).annual_reliability)
    with pytest.raises(ValueError, match="steps_per_year"):
        pyres.required_storage([1, 2, 3], 1, measure="annual")


def test_overdraft_warns(brook):
    with pytest.warns(pyres.ReservoirWarning, match="exceeds the mean inflow") as caught:
        pyres.required_storage(brook, draft=1.2, reliability=0.9)
    assert caught[0].filename == __file__


def test_results_are_frozen_and_pickle(brook):
    run = pyres.simulate(brook, 20, draft=0.6)
    for result in run, run.performance, pyres.critical_period(brook, draft=0.6):
        assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())
        assert 3 < len(repr(result).splitlines()) < 12
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.capacity = 1


def test_bathymetry_reads_either_order():
    shape = pyres.Bathymetry([100, 10, 0], [8, 2, 0], [30, 12, 5])
    assert (shape.area_at(55), shape.head_at(5), shape.volume_at(21)) == (5, 8.5, 55)
    with pytest.raises(ValueError, match="not monotonic: head"):
        pyres.Bathymetry([0, 1, 2], [0, 1, 2], [0, 2, 1])
    with pytest.raises(ValueError, match="at most 100"):
        shape.head_at(101)
