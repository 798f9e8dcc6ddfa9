"""Layouts that spread the time over columns, lines and headings."""

import numpy as np
import pandas as pd
import pytest
from gauge_files import MONTHS, by_month, cells, river, rows, same

import pyres

DAYS = river("2003-12-01", 152)  # over a leap day
YEAR = river("2004", 366)
MONTHLY = river("2001", 36, "MS")
NUMBERS = [str(day) for day in range(1, 32)]


def warns(match):
    return pytest.warns(pyres.ReservoirWarning, match=match)


@pytest.mark.parametrize(
    ("heading", "start", "separator", "fill"),
    [
        (["Year", "Month", *NUMBERS], "%Y,%m", ",", ""),
        (["Year", "Month", *(f"Day{day}" for day in NUMBERS)], "%Y,%b", ",", "-999"),
        (["Date", "Mean", *(f"Q{day:0>2}" for day in NUMBERS)], "01/%m/%Y;7.5", ";", "0"),
        (["Date", *(f"d_{day}" for day in NUMBERS)], "%m/01/%Y", "\t", "NA"),
        (["Month", *NUMBERS], "%Y-%m", " ", ""),
        ([], "0410;%Y;%m", ";", ""),
    ],
)
def test_a_row_for_each_month_with_its_days_across(read_lines, heading, start, separator, fill):
    same(read_lines([separator.join(heading), *by_month(DAYS, start, separator, fill)]), DAYS)


def test_a_day_across_is_no_monthly_flow_but_a_mean_is(read_lines):
    lines = [",".join(["Date", "Mean", *NUMBERS]), *by_month(DAYS, "%Y-%m,%m.5")]
    with pytest.raises(ValueError, match="one of the days across"):
        read_lines(lines, column="1")
    assert read_lines(lines, column="Mean").tolist() == [12.5, 1.5, 2.5, 3.5, 4.5]


def test_a_value_on_a_day_that_does_not_exist_is_named(read_lines):
    lines = [",".join(["Month", *NUMBERS]), *by_month(DAYS, "%Y-%m")]
    lines[3] += "7.5"
    with warns("beyond the end of their month.*line 4"):
        same(read_lines(lines), DAYS)


def test_thirty_one_sites_are_no_days(read_lines):
    sites = [
        f"{month:%Y-%m},{','.join(cells(flow + np.arange(31)))}" for month, flow in MONTHLY.items()
    ]
    same(read_lines([",".join(["Month", *NUMBERS]), *sites], column="3"), MONTHLY + 2)


def test_months_that_are_padded_to_31_rows(read_lines):
    flows = {(at.day, at.month): flow for at, flow in YEAR.items()}
    dates = [(day, month) for month in (1, 2, 3, 4) for day in range(1, 32)]
    lines = [f"{day},{month},2004,{flows.get((day, month), '')}" for day, month in dates]
    same(read_lines(["Day,Month,Year,Flow", *lines]), YEAR[:121])


def days_down(flow, cell):
    table = flow.groupby([flow.index.day, flow.index.month]).first().unstack()
    return [[str(day), *map(cell, cells(row))] for day, row in table.iterrows()]


def test_days_down_and_months_across(read_lines):
    lines = [",".join(["2004", *row]) for row in days_down(YEAR, lambda cell: f"{cell},B")]
    same(
        read_lines([",".join(["YEAR", "DD", *(f"{month},SYM" for month in MONTHS)]), *lines]), YEAR
    )


def test_the_pages_of_a_yearbook(read_lines):
    flow, lines = river("2003", 731), []
    for year, days in flow.groupby(flow.index.year):
        lines += ["", f"Mill Creek at Town, mean daily flow in m3/s, {year}"]
        for row in ["Day", *MONTHS], *days_down(days, str), ["Mean", *["20.5"] * 12]:
            lines.append("".join(f"{cell:>7}" for cell in row))
    same(found := read_lines(lines), flow)
    assert found.attrs["unit"] == "m3/s"


def test_blanks_in_columns_of_a_fixed_width(read_lines):
    flow = MONTHLY.mask(np.isin(np.arange(36), [0, 1, 2, 17, 34, 35]))
    lines = [
        ["Year", *MONTHS],
        *([year, *cells(part)] for year, part in flow.groupby(flow.index.year)),
    ]
    same(read_lines(["".join(f"{cell:>7}" for cell in row) for row in lines]), flow)
    lines = [
        f"{month:%Y-%m} {cell:>7} {month.month:5}.5"
        for month, cell in zip(flow.index, cells(flow), strict=True)
    ]
    same(read_lines(["Month      Flow   Other", *lines], column="Flow"), flow)


def test_a_year_that_is_written_once(read_lines):
    lines = [row if "Jan" in row else row[4:] for row in rows(MONTHLY, "%Y,%b,{}")]
    same(read_lines(["Year,Month,Flow", *lines]), MONTHLY)
    lines = [
        row[5:] if "Jan" not in row else f"Year {row[:4]}\n{row[5:]}"
        for row in rows(MONTHLY, "%Y,%b,{}")
    ]
    same(read_lines(lines), MONTHLY)


def test_twelve_unheaded_values_are_months_with_a_word(read_lines):
    lines = [
        " ".join(["7", str(year), *cells(part)])
        for year, part in MONTHLY.groupby(MONTHLY.index.year)
    ]
    with warns("January to December"):
        same(read_lines(lines), MONTHLY)
    same(read_lines(lines, first_month=10, year_label="start"), MONTHLY.shift(9, freq="MS"))


@pytest.mark.parametrize("step", ["D", "h", "15min"])
@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("", "%Y%m%d/%H%M {}"), ("", "%Y%m%d_%H%M,{}"), ("", "%Y%m%dT%H%M%S,{}"),
        ("When,Flow", "%Y%m%d %H%M,{}"), ("Date,Time,Flow", "%Y-%m-%d,%H%M,{}"),
        ("", "%Y%m%d,%H%M,{}"), ("Year,DOY,HHMM,Flow", "%Y,%j,%H%M,{}"),
        ("Year Month Day Hour Min Flow", "%Y %m %d %H %M {}"), ("", "%Y %m %d %H %M {}"),
        ("", "%m/%d/%Y %I:%M %p {}"), ("Date,Q", "%H:%M:%S %Y/%m/%d,{}"),
        ("Hora,Fecha,Q", "%H%M,%Y-%m-%d,{}"),
    ],
)  # fmt: skip
def test_ways_to_write_the_time_of_day(read_lines, heading, form, step):
    flow = river("2003-12-30", 120, step)
    same(read_lines([heading, *rows(flow, form)]), flow)


@pytest.mark.parametrize("last", [31, 30, 28])
def test_ends_of_months_with_28_february_in_leap_years(read_lines, last):
    flow = river("2003", 30, "MS")
    ends = [
        f"{at:%Y-%m}-{28 if at.month == 2 else min(at.days_in_month, last)}" for at in flow.index
    ]
    same(read_lines([f"{end},{value}" for end, value in zip(ends, flow, strict=True)]), flow)


def test_offsets_in_a_column_over_a_clock_change(read_lines):
    flow = river(pd.Timestamp("2021-10-31", tz="Europe/Berlin"), 12, "30min")
    lines = [
        f"{row},{at.isoformat()[-6:]}"
        for row, at in zip(rows(flow, "%Y-%m-%d %H:%M,{}"), flow.index, strict=True)
    ]
    same(read_lines(["time,flow,time_zone", *lines]), flow)


ANNUAL = river("1950-10", 20, "YS-OCT")


@pytest.mark.parametrize(
    "heading",
    [
        "Water Year,Q",
        "WY,Q",
        "Flows by water year|Year,Q",
        "Año hidrológico,Q",
        "WatYr,Q",
        "hyd_year,Q",
    ],
)
def test_annual_values_by_water_year(read_lines, heading):
    lines = [*heading.split("|"), *(f"{at.year + 1},{flow}" for at, flow in ANNUAL.items())]
    with warns("start in October, and to be named by their end"):
        same(read_lines(lines), ANNUAL)
    same(read_lines(lines, year_label="end"), ANNUAL)
    same(read_lines(lines, year_label="start"), ANNUAL.shift(12, freq="MS"))
    same(read_lines(lines, first_month=7), ANNUAL.shift(-3, freq="MS"))
    same(read_lines(lines, first_month=1), ANNUAL.shift(3, freq="MS"))


@pytest.mark.parametrize("form", ["{0}/{1}", "{0}-{2:02}", "{0} - {1}", "{0},{1}"])
def test_a_year_named_by_both_its_ends(read_lines, form):
    lines = [
        f"{form.format(at.year, at.year + 1, (at.year + 1) % 100)},{flow}"
        for at, flow in ANNUAL.items()
    ]
    same(read_lines(lines, first_month=10), ANNUAL)


def test_a_heading_may_state_the_first_month_or_that_years_are_no_dates(read_lines):
    lines = [f"{at.year + 1},{flow}" for at, flow in ANNUAL.items()]
    same(read_lines(["Year (Oct-Sep),Q", *lines], year_label="end"), ANNUAL)
    same(read_lines(["Abflussjahr,Q", *lines], year_label="end"), ANNUAL.shift(1, freq="MS"))
    with pytest.raises(ValueError, match="count back from the present"):
        read_lines(["Year BP,Q", *lines])


def test_ano_is_no_month(read_lines):
    lines = [
        ",".join([str(year), *cells(part)]) for year, part in MONTHLY.groupby(MONTHLY.index.year)
    ]
    same(
        read_lines(
            ["Año,Ene,Feb,Mar,Abr,May,Jun,Jul,Ago,Sep,Oct,Nov,Dic", *lines, "90%" + ",7.5" * 12]
        ),
        MONTHLY,
    )


def test_so_much_a_year_is_an_amount_only_for_years(read_lines):
    flow = read_lines(["Year,Flow (ac-ft/yr)", *rows(ANNUAL, "%Y,{}")])
    assert flow.attrs["unit"] == "acre-ft"
    assert pyres.to_volumes(flow, step="year", first_month=1).iloc[0] == pytest.approx(
        flow.iloc[0] * 1233.48184e-6
    )
    assert read_lines(["Month,Flow (ac-ft/yr)", *rows(MONTHLY)]).attrs["unit"] == "acre-ft/year"


@pytest.mark.parametrize(
    ("heading", "first", "last"), [("", 950, 1600), ("Year AD,Q", 622, 700), ("year,Q", 90, 120)]
)
def test_years_before_1000(read_lines, heading, first, last):
    years = range(first, last + 1)
    flow = read_lines([heading, *(f"{year},{1500 + year % 400}" for year in years)])
    assert flow.index.year.tolist() == list(years)
    assert flow.tolist() == [1500 + year % 400 for year in years]


@pytest.mark.parametrize(
    ("heading", "form"), [("Year,Month,Q", "{},{},{}"), ("", "{}-{:02}-01,{}")]
)
def test_months_before_1000(read_lines, heading, form):
    flow = read_lines(
        [
            heading,
            *(
                form.format(year, month, month + 0.5)
                for year in (999, 1000)
                for month in range(1, 13)
            ),
        ]
    )
    assert (
        flow.index.to_numpy().tolist()
        == np.arange("0999-01", "1001-01", dtype="M8[M]").astype("M8[s]").tolist()
    )
