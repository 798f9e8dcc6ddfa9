"""A finished record is checked for what only a misreading gives."""

import numpy as np
import pandas as pd
import pytest
from gauge_files import river, rows, same

import pyres

FLOW = river(periods=200)


def warns(match):
    return pytest.warns(pyres.ReservoirWarning, match=match)


def with_value(flow, value, at=(7,)):
    return flow.mask(np.isin(np.arange(len(flow)), at), value)


@pytest.mark.parametrize("periods", [12, 200])
@pytest.mark.parametrize("value", [-777, -1, -1.5, -9.99, -3.4e38, 8888, 32767, 1e20, 2150.5])
def test_one_wild_value_is_named_with_the_option_that_drops_it(read_lines, value, periods):
    flow = FLOW[:periods]
    lines = ["Date,Flow", *rows(with_value(flow, value))]
    with warns("On line 9, .*pass missing=") as caught:
        same(read_lines(lines), with_value(flow, value))
    code = float(str(caught[0].message).rpartition("=")[2].rstrip("."))
    same(read_lines(lines, missing=code), with_value(flow, np.nan))


def test_one_999_may_be_a_flood(read_lines):
    lines = rows(with_value(FLOW, 999))
    with warns("On line 8, 999 is taken as missing"):
        same(read_lines(lines), with_value(FLOW, np.nan))
    same(read_lines(lines, missing=999), with_value(FLOW, np.nan))
    with warns("999 is far above"):
        same(read_lines(["dataType,id,gdf", *lines]), with_value(FLOW, 999))


def test_points_between_semicolons_may_part_thousands(read_lines):
    lines = ["2003-03-05;60.456", "2003-03-06;126.108"]
    with warns("'60.456' on line 1 is taken as the decimal mark"):
        assert read_lines(lines).iloc[0] == 60.456
    assert read_lines(lines, decimal=",").iloc[0] == 60456


def test_a_code_among_net_inflows(read_lines):
    with warns("On line 8, -777 is far below"):
        read_lines(rows(with_value(FLOW - 20, -777)))


def test_a_code_that_fills_most_of_the_record(read_lines):
    with warns("On lines 1 to 170, 7777 is far above"):
        read_lines(rows(with_value(FLOW, 7777, range(170))))


def test_a_stretch_in_another_unit(read_lines):
    with warns("lines 151 to 200 are far above.*Check their unit"):
        read_lines(rows(pd.concat([FLOW[:150], 1000 * FLOW[150:]])))


def test_a_zero_in_a_river_that_is_never_near_dry(read_lines):
    with warns("On line 8, 0 is far below"):
        read_lines(rows(with_value(FLOW, 0)))


SOUND = {
    "net inflows": FLOW - 20,
    "one small loss near dry": with_value(FLOW - FLOW.min(), -0.4),
    "a flood": with_value(FLOW, 6 * FLOW.max()),
    "a wadi": pd.Series(np.r_[np.zeros(193), 0.01, 0.02, 45, 1.5, 0.2, 0.03, 0.01], FLOW.index),
    "whole numbers down to none": (FLOW // 8 - 1).clip(0),
    "a flow of 888": with_value(30 * FLOW, 888),
    "a summer gauge": FLOW.drop(FLOW.index[60:150]),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_record_raises_no_doubt(read_lines, name):
    flow = SOUND[name].round(2)
    same(read_lines(rows(flow)).dropna(), flow)


@pytest.mark.parametrize(
    ("step", "stray", "line"),
    [
        ("D", "1903-03-05", 1),
        ("D", "2030-03-05", 201),
        ("MS", "1950-01-01", 1),
        ("h", "2013-03-05", 201),
    ],
)
def test_a_date_decades_from_the_others(read_lines, step, stray, line):
    flow, form = river("2003", 200, step), "%Y-%m-%d %H:%M,{}"
    lines = rows(pd.concat([flow, pd.Series(20.5, [pd.Timestamp(stray)])]).sort_index(), form)
    with warns(f"{stray} on line {line} is \\d\\d+ years from the others"):
        read_lines(lines)
    same(read_lines(lines, skip=line), flow)


def test_an_index_that_is_mostly_empty(read_lines):
    with warns(r"Only 80 of 200 steps \(day\) have a value.* of 120, is next to line 40"):
        read_lines(rows(FLOW.drop(FLOW.index[40:160])))
    with warns("Only 80 of 200"):
        read_lines(rows(with_value(FLOW, np.nan, range(40, 160))))


def test_months_before_days(read_lines):
    with warns("From line 1 the rows are 31 steps .* apart for a while"):
        read_lines([*rows(river("2002-07", 8, "MS")), *rows(river(periods=400))])


def test_an_index_that_would_fill_the_memory_is_refused(read_lines):
    lines = [*rows(river(step="min"), "%Y-%m-%d %H:%M,{}"), "2103-03-05 00:00,7.5"]
    with pytest.raises(ValueError, match="to 2103-03-05 on line 21, so nearly all"):
        read_lines(lines)
