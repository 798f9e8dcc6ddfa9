"""The kinds of input that are taken, and the errors for bad input."""

import numpy as np
import pandas as pd
import pytest
from support import doubts_ignored

import pyres
from pyres.supply import Lake

FIVE_YEARS = pyres.datasets.flat_brook()[:60]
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
        (lambda s: s * 1e306, "too large"),
    ],
)
def test_bad_inflow_is_located(call, spoil, message):
    with pytest.raises(ValueError, match=message):
        call(spoil(FIVE_YEARS))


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
