"""Axes name the real step and its months, and numbers are rounded."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import close, doubts_ignored

import pyres
from pyres._inputs.step_words import each_step, steps_of
from pyres.plot._numbers import percent, rounded
from pyres.plot._time import TimeAxis

pytestmark = doubts_ignored


def ones(index, **attrs):
    series = pd.Series(1.0, index)
    series.attrs = attrs
    return series


@pytest.mark.parametrize(
    ("freq", "words"),
    [
        ("h", "an hour"),
        ("6h", "per 6 hours"),
        ("D", "a day"),
        ("W", "a week"),
        ("14D", "per 2 weeks"),
        ("SMS-16", "a half month"),
        ("MS", "a month"),
        ("2MS", "per 2 months"),
        ("QS", "a quarter"),
        ("YS", "a year"),
    ],
)
def test_a_dated_step_in_words(freq, words):
    assert each_step(steps_of(ones(pd.date_range("2001", periods=30, freq=freq)))) == words


def test_an_undated_step_in_words():
    paths = {
        "a step": np.ones(24),
        "a year": ones([1990, 1991]),
        "a week": ones(pd.Index([5, 6], name="week")),
        "a day": ones(pd.RangeIndex(9, name="step"), steps_per_year=365),
    }
    assert [each_step(steps_of(path)) for path in paths.values()] == list(paths)


def test_behaviour_names_its_step_and_starts_at_zero():
    flow = ones(pd.date_range("2001", periods=40, freq="D"), unit="ML")
    storage, supply, spill = pyres.simulate(flow, 23456.7, 0.5).plot().axes
    assert [supply.get_ylabel(), spill.get_ylabel()] == ["Supply\n(ML a day)", "Spill\n(ML a day)"]
    assert storage.get_legend().get_texts()[1].get_text() == "Capacity 23,460 ML"
    close(storage.get_ylim(), [0, 1.05 * 23456.7])


def test_weeks_show_their_months_through_the_new_year():
    weeks = ones(pd.Index(np.r_[45:53, 1:11], name="week"), first_month=10)
    time = TimeAxis.of(weeks)
    assert time.at.tolist() == list(range(45, 63))
    # 1 September is 335 days after 1 October, in the 48th week.
    assert time.ticks == {48: "48\nSep", 53: "1\nOct", 57: "5\nNov", 61: "9\nDec"}
    assert TimeAxis.of(ones(weeks.index)).ticks[57] == "5"


def test_steps_that_dates_cannot_hold_lie_in_years():
    late = TimeAxis.of(ones(pd.period_range("9000-07", periods=24_000, freq="M")))
    close(late.at[[0, -6]], [9000.5, 11000])
    days = xr.date_range("2001-12-01", periods=90, calendar="360_day", use_cftime=True)
    model = TimeAxis.of(ones(days))
    close(model.at[30], 2002)
    assert list(model.ticks.values()) == ["Dec", "2002", "Feb"]
    water_years = pd.period_range("2002", periods=3, freq="Y-SEP")
    assert TimeAxis.of(ones(water_years)).at.tolist() == [2002, 2003, 2004]


def test_a_single_dated_step_has_a_width():
    start, end = TimeAxis.of(ones(pd.period_range("2001-03", periods=1, freq="M"))).edges
    assert start < np.datetime64("2001-03-01") < end


def test_numbers_are_rounded():
    values = 0, 0.000123456, 8.59321, 999.97, 30372.2, -1.5e7, 2e15
    words = "0", "0.0001235", "8.593", "1,000", "30,370", "-15,000,000", "2e+15"
    assert tuple(map(rounded, values)) == words
    shares = 1 / 3, 0.07, 0.995, 0.99996, 1, 1.2
    assert tuple(map(percent, shares)) == ("33.3%", "7%", "99.5%", "99.996%", "100%", "120%")
