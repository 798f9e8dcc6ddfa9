"""The caller can overrule each guess."""

import inspect

import numpy as np
import pandas as pd
import pytest
from gauge_files import MONTHS, river, rows, same
from support import close

import pyres
from pyres.io._options import ReadingOptions

FLOW = river()
HOURS = river("2003-03-05", 48, "h")


@pytest.mark.parametrize("given", [(7, 16), [7, 16], range(7, 17)])
def test_rows(read_lines, given):
    flow = read_lines(["Date,Flow (m3/s)", *rows(FLOW)], rows=given)
    same(flow, FLOW[5:15])
    assert flow.attrs["unit"] == "m3/s"


def test_rows_take_what_a_guess_would_leave(read_lines):
    lines = ["Before the weir", *rows(FLOW[:1]), "Date,Flow", *rows(FLOW[1:])]
    same(read_lines(lines), FLOW[1:])
    same(read_lines(lines, rows=(2, None)), FLOW)


def test_header(read_lines):
    lines = [
        "when,a (cfs),b (L/s)",
        *["a long note"] * 20,
        "x,y,z",
        *rows(FLOW, "%Y-%m-%d,1.%d,{}"),
    ]
    same(flow := read_lines(lines, header=1, column="b (L/s)"), FLOW)
    assert flow.attrs["unit"] == "L/s"
    assert read_lines(lines, header=False, column=3).name == "column 3"


def test_years_across_need_their_header(read_lines):
    with pytest.raises(ValueError, match="that of the years in header="):
        read_lines(["Month,2001,2002", *(f"{month},1.5,2.5" for month in MONTHS)], header=False)


def test_separator(read_lines):
    same(read_lines(rows(FLOW, "%Y-%m-%d,1;{}"), separator=";", date_format="%Y-%m-%d,1"), FLOW)


def test_widths(read_lines):
    flow = (1000 * river("2001", 36, "MS")).round()
    lines = [
        "Flows in cfs",
        *(
            f"{year:6}" + "".join(f"{value:5.0f}" for value in part)
            for year, part in flow.groupby(flow.index.year)
        ),
    ]
    same(found := read_lines(lines, widths=[6, *[5] * 12], first_month=1), flow)
    assert found.attrs["unit"] == "ft3/s"


def test_advice_to_skip_a_line_keeps_those_already_skipped(read_lines):
    with pytest.raises(ValueError, match=r"skip=\[2, 4\]"):
        read_lines("2003-03-01,1|2003-03-x,2|2003-03-03,3|2003-03-y,4|2003-03-05,5", skip=2)


def test_date_column(read_lines):
    lines = [
        "issued,valid,Flow",
        *(f"{at - pd.Timedelta(days=3):%F},{at:%F},{flow}" for at, flow in FLOW.items()),
    ]
    for column in "valid", 2:
        same(read_lines(lines, date_column=column), FLOW)
    lines = ["a,b,c,d,Flow", *rows(HOURS, "%H,%d,%m,%Y,{}")]
    same(read_lines(lines, date_column=["d", "c", "b", "a"]), HOURS)


def test_each_record_beside_its_own_dates(read_lines):
    other = river("1990-06-01", seed=1)
    lines = ["Date,A,Date,B", *map(",".join, zip(rows(FLOW), rows(other), strict=True))]
    with pytest.raises(ValueError, match="date_column=3"):
        read_lines(lines, column="B")
    same(read_lines(lines, column="B", date_column=3), other)


@pytest.mark.parametrize(
    ("form", "step"),
    [
        ("%d%m%Y", "D"), ("%y%m%d", "D"), ("%Y%j", "D"), ("%Y.%d.%m", "D"), ("%y %m %d", "D"),
        ("%Y年%m月%d日", "D"), ("%Hh%M %d/%m/%Y", "h"), ("%YM%m", "MS"), ("%G-W%V", "W-MON"),
        ("%Y-%m-%d %Hh%z", "h"),
    ],
)  # fmt: skip
def test_date_format(read_lines, form, step):
    flow = river("1950-03-06", 30, step).tz_localize("UTC" if "%z" in form else None)
    same(
        read_lines(["Flows", "when;q", *rows(flow, f"{form};{{}}"), "Total;9"], date_format=form),
        flow,
    )


def test_a_format_spans_columns_and_knows_2400(read_lines):
    lines = [f"{day} 03 2003 {hour:02}00 {hour}.5" for day in (5, 6) for hour in range(1, 25)]
    assert list(read_lines(lines, date_format="%d %m %Y %H%M").index) == list(HOURS.index)


def test_a_spreadsheets_day_numbers(read_lines):
    lines = [f"{37685 + hour / 24:.5f},{flow}" for hour, flow in enumerate(HOURS)]
    same(read_lines(lines, date_format="serial"), HOURS)


def test_the_advice_for_weeks_works(read_lines):
    flow = river("2003-12-01", 9, "W-MON")
    lines = ["Year,Week,Flow", *rows(flow, "%G,%V,{}")]
    with pytest.raises(ValueError, match=r'date_column=\[1, 2\] and date_format="%G %V"'):
        read_lines(lines)
    same(read_lines(lines, date_column=[1, 2], date_format="%G %V"), flow)


def test_a_step_that_the_dates_do_not_show(read_lines):
    flow = river("2003", 12, "MS")
    lines = [f"{at:%Y-%m}-{3 + 2 * at.month},{value}" for at, value in flow.items()]
    with pytest.warns(pyres.ReservoirWarning, match="Only 12 of .*give step="):
        read_lines(lines)
    same(read_lines(lines, step="month"), flow)
    same(read_lines(rows(flow[:1]), step="month"), flow[:1])
    weekly = river(step="7D")
    with pytest.warns(pyres.ReservoirWarning, match="Only 20 of 134"):
        same(read_lines(rows(weekly), step="day"), weekly.asfreq("D"))


UNEVEN = [
    f"2003-03-05 {row}"
    for row in ("00:00,4", "01:00,8", "01:15,16", "02:00,6", "03:00,2", "04:00,10")
]


def test_uneven_rates_are_averaged_over_time(read_lines):
    with pytest.raises(ValueError, match='not 2003-03-05 01:15 on line 4.*step="hour"'):
        read_lines(["Time,cfs", *UNEVEN])
    close(read_lines(["Time,cfs", *UNEVEN], step="hour"), [4, 14, 6, 2, 10])
    ending = read_lines(["Time,cfs", *UNEVEN], step="hour", stamps="end")
    assert ending.index[0] == pd.Timestamp("2003-03-04 23:00")
    close(ending, [4, 8, 16 / 4 + 6 * 3 / 4, 2, 10])


@pytest.mark.parametrize(("step", "rule"), [("day", "D"), ("6h", "6h"), ("ten days", None)])
def test_a_longer_step_is_the_mean(read_lines, step, rule):
    flow = river("2003-03-01", 480, "h").mask(np.arange(480) == 30)
    expected = flow.resample(rule or "10D").agg(lambda values: values.mean(skipna=False))
    same(read_lines(["Time,m3/s", *rows(flow, "%Y-%m-%d %H:%M,{}")], step=step), expected)


def test_amounts_are_not_averaged_and_a_thin_step_is_doubted(read_lines):
    with pytest.raises(ValueError, match="only rates"):
        read_lines(["Time,hm3", *UNEVEN], step="hour")
    with pytest.warns(pyres.ReservoirWarning, match="line 28, one reading stands for most"):
        read_lines(["Time,cfs", *rows(HOURS[:27], "%Y-%m-%d %H:%M,{}")], step="day")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": (0, 5)}, "from 1"),
        ({"rows": 5}, "first and the last"),
        ({"rows": (9, 3)}, "before"),
        ({"rows": (99, None)}, "No table|No row"),
        ({"header": 0}, "from 1"),
        ({"header": 99}, "No row"),
        ({"skip": "x"}, "skip must"),
        ({"step": "fortnight"}, "step must"),
        ({"step": 1}, "step must"),
        ({"date_format": "%d.%m"}, "have a year"),
        ({"date_format": "%Y %Q"}, "date_format must"),
        ({"date_format": "%d/%m/%Y"}, "No column has dates"),
        ({"date_column": "when"}, "No line has"),
        ({"date_column": 9}, "has a date in column 9"),
        ({"date_column": [1, 9]}, "number 9, of 2 columns"),
        ({"separator": "::"}, "separator must"),
        ({"first_month": 13}, "first_month must"),
        ({"column": "Date"}, "tells the time"),
        ({"where": {"block": 2}}, "No block"),
        ({"where": {"site": 2}}, "no column 'site'"),
    ],
)
def test_a_wrong_option_is_named(read_lines, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        read_lines(["Date,Flow", *rows(FLOW)], **options)


def test_read_sites_types_each_option_of_read_flows():
    parameters = inspect.signature(pyres.read_flows).parameters
    own = {
        name: one.annotation for name, one in parameters.items() if name not in ("path", "column")
    }
    assert own == ReadingOptions.__annotations__
