"""Flow files in every layout read as the same series, or name what is ambiguous."""

import calendar
import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import close

import pyres
from pyres import read_flows

DAYS = pd.date_range("2001-01-30", periods=4)
CLEAN = pd.Series([1234.5, 0.25, np.nan, 7], DAYS)
MONTHS = pd.Series(np.arange(24) + 0.5, pd.date_range("1990-10", periods=24, freq="MS"))


@pytest.fixture
def read(tmp_path):
    def read(text, written_in="utf-8", **options):
        (tmp_path / "flows.txt").write_bytes(text.encode(written_in))
        return read_flows(tmp_path / "flows.txt", **options)

    return read


def same(found, expected):
    assert found.index.equals(expected.index)
    assert found.index.freq is not None
    close(found, expected, 1e-13)


FORMS = {
    "plain": ("date,flow|2001-01-30,1234.5|2001-01-31,0.25|2001-02-01,|2001-02-02,7", None),
    "usgs": (
        "# 51605 00060 00003 Discharge, cubic feet per "
        "second|agency_cd\tsite_no\tdatetime\t51605_00060_00003\t51605_cd|5s\t15s\t20d\t14n\t10s|USGS\t0144\t2001-01-30\t1234.5\tA|USGS\t0144\t2001-01-31\t0.25\tA"
        "|USGS\t0144\t2001-02-01\tIce\tP|USGS\t0144\t2001-02-02\t7\tP",
        "ft3/s",
    ),
    "grdc": (
        "# Unit of measure: m³/s|YYYY-MM-DD;hh:mm; Original; Calculated; Flag"
        "|2001-01-30;--:--; 1234.500; 5.000; 0|2001-01-31;--:--; -999.000; 0.250; 1"
        "|2001-02-01;--:--; -999.000; -999.000; 0|2001-02-02;--:--; 7.000; -999.000; 0",
        "m3/s",
    ),
    "nrfa": (
        "station,id,39001|dataType,units,m3/s|data,last,2001-02-02|2001-01-30,1234.5|2001-01-31,0.25"
        "|2001-02-01,,M|2001-02-02,7",
        "m3/s",
    ),
    "bom": (
        '#,"Daily streamflow (ML/day)"|Date,Flow (ML),Bureau QCode|2001-01-30,1234.5,A'
        "|2001-01-31,0.25,B|2001-02-02,7,A",
        "ML/day",
    ),
    "hydat": (
        " "
        "ID,PARAM,Date,Flow,SYM|04J,1,2001/01/30,1234.5,B|04J,1,2001/01/31,0.25,|04J,1,2001/02/02,7,"
        '|04J,2,2001/01/30,3.2,||DISCLAIMER|"As is, with no warranty',
        "m3/s",
    ),
    "camels": (
        "01013500 2001 01 30  1234.50 A|01013500 2001 01 31 0.25 A:e|01013500 2001 02 01 -999.00 M"
        "|01013500 2001 02 02 7.00 A",
        "ft3/s",
    ),
    "title and footer": (
        'The "Upper river||Printed;2020-05-05||Day;Runoff (l/s)|30.01.2001;1.234,5|31.01.2001;0,25'
        "|;|02.02.2001;7|Total;1.241,75||Source: somewhere, 2020",
        "L/s",
    ),
    "month first, newest first": (
        'Date,"Flow,|cfs"|2/2/2001,7|2/1/2001,n/a|1/31/2001,.25|1/30/2001,"1,234.5"',
        "ft3/s",
    ),
    "named parts and a row of units": (
        "Tag\tMonat\tJahr\tQ\tQualität|\t\t\tm³/s\t|30\t1\t2001\t1 234,5\t1|31\t1\t2001\t0,25\t2"
        "|2\t2\t2001\t7\t1",
        "m3/s",
    ),
    "month names, times and a counter": (
        ",when,q|0,30-Jan-2001 09:00,1234.5|1,31-Jan-2001 09:00,0.25|2,1-Feb-2001 09:00,-9999"
        "|3,2-Feb-2001 09:00,7",
        None,
    ),
    "a station number like a date, and a flag of ones": (
        "code,date,flow,estimated|200101,2001-01-30,1234.5,0|200101,2001-01-31,0.25,1"
        "|200101,2001-02-02,7,0",
        None,
    ),
    "parts saved as floats": (
        "Year,Month,Day,Q|2001.0,1.0,30.0,1234.5|2001.0,1.0,31.0,0.25|2001.0,2.0,2.0,7.0",
        None,
    ),
    "compact dates and a harmless repeat": (
        "20010130 1234.5|20010131 2.5e-1|20010202 7|20010202 7",
        None,
    ),
}


@pytest.mark.parametrize("written_in", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_one(read, form, written_in):
    text, unit = FORMS[form]
    flow = read(text.replace("|", "\r\n" if "16" in written_in else "\n"), written_in)
    same(flow, CLEAN)
    assert flow.attrs["unit"] == unit


@pytest.mark.parametrize(
    ("names", "written_in"),
    [
        ("Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep", "ascii"),
        ("oct. nov. déc. janv. févr. mars avr. mai juin juil. août sept.", "cp850"),
        ("Okt Nov Dez Jän Feb Mär Apr Mai Jun Jul Aug Sep", "cp1252"),
        ("OCT NOV DIC ENE FEB MAR ABR MAY JUN JUL AGO SEP", "utf-8"),
        ("Out Nov Dez Jan Fev Março Abr Mai Jun Jul Ago Set", "mac-roman"),
        ("ott nov dic gen feb mar apr mag giu lug ago set", "utf-8"),
        ("okt nov dec jan feb mrt apr mei jun jul aug sep", "utf-8"),
        ("paź lis gru sty lut mar kwi maj cze lip sie wrz", "cp1250"),
        ("X XI XII I II III IV V VI VII VIII IX", "ascii"),
    ],
)
def test_water_years_by_months(read, names, written_in):
    rows = [
        ";".join(f"{value}".replace(".", ",") for value in year)
        for year in MONTHS.to_numpy().reshape(2, 12)
    ]
    heading = f"Volumes in hm3\nYear;{names.replace(' ', ';')};Total\n"
    flow = read(
        f"{heading}1990/91;{rows[0]};72\n1991/92;{rows[1]};216\nMean;{rows[0]};1", written_in
    )
    same(flow, MONTHS)
    assert flow.attrs["unit"] == "hm3"
    with pytest.warns(pyres.ReservoirWarning, match="year_label"):
        same(read(f"{heading}1991;{rows[0]};72\n1992;{rows[1]};216", written_in), MONTHS)
    same(
        read(f"{heading}1990;{rows[0]};72\n1991;{rows[1]};216", written_in, year_label="start"),
        MONTHS,
    )


def test_years_across(read):
    years = MONTHS.to_numpy().reshape(2, 12).T
    text = "month,1990,1991\n" + "\n".join(
        f"{calendar.month_name[k]},{a},{b}" for k, (a, b) in enumerate(years, 1)
    )
    same(read(text), MONTHS.shift(-9, freq="MS"))


@pytest.mark.parametrize(
    ("text", "message", "option", "values"),
    [
        (
            "date,a,b|2001-01-01,1.5,2.5|2001-01-02,3.5,4.5",
            r"\['a', 'b'\].*column=",
            {"column": "B"},
            [2.5, 4.5],
        ),
        ("2001-01-01,1.5,2.5|2001-01-02,3.5,4.5", "column 2.*column=", {"column": 3}, [2.5, 4.5]),
        (
            "01/02/2001,1|02/02/2001,2|04/02/2001,3",
            "both ways.*dayfirst=True",
            {"dayfirst": True},
            [1, 2, np.nan, 3],
        ),
        (
            "d;q|2001-01-01;1,234|2001-01-02;987",
            "'1,234' on line 2.*decimal=",
            {"decimal": "."},
            [1234, 987],
        ),
        (
            "d;q|2001-01-01;1.234|2001-01-02;987",
            "'1.234' on line 2.*decimal=",
            {"decimal": ","},
            [1234, 987],
        ),
        (
            "2001-01-01,1|2001-01-02,2|2001-01-02,3",
            "2 on line 2 and 3 on line 3.*duplicates=",
            {"duplicates": "last"},
            [1, 3],
        ),
        (
            "2001-01-01,1|2001-01-02,<0.1|2001-01-03,3",
            "'<0.1' on line 2.*missing=",
            {"missing": "<0.1"},
            [1, np.nan, 3],
        ),
        (
            "site,date,q|"
            + "|".join(f"{'AB'[day > 3]},2001-01-0{day},{day}.5" for day in range(1, 7)),
            "mix.*where=",
            {"where": {"site": "B"}},
            [4.5, 5.5, 6.5],
        ),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, text, message, option, values):
    with pytest.raises(ValueError, match=message):
        read(text.replace("|", "\n"))
    close(read(text.replace("|", "\n"), **option), values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No table"),
        ("1.5|2.5|3.5", "No table"),
        ("a\0b\0\0\0cdefghijklmnopqrstuvwxyz", "neither text nor a workbook"),
        ("2001-02-28,1|2001-02-29,2", "'2001-02-29' on line 2 does not exist"),
        ("2001-02-01,1|2001-O2-02,2|2001-02-03,3", "line 2 has a value but no readable date"),
        ("date,q|2001-02-01,1,5|2001-02-02,2,25", "more cells than there are headings"),
        ("2001-02-01;1.5|2001-02-02;2,5|2001-02-03;2.25", "'2,5' on line 2.*decimal"),
        ("date a b|2001-02-01 1.5 2.5|2001-02-02 3.5", "on line 3 are too few"),
        ("2001-02-01,inf|2001-02-02,2", "'inf' on line 1"),
        ("2001-02-01,Ice|2001-02-02,Ice", "no numbers"),
    ],
)
def test_broken_files(read, text, message):
    with pytest.raises(ValueError, match=f"flows.txt: .*{message}"):
        read(text.replace("|", "\n"))


def test_whole_flows_are_not_taken_for_years_or_stations(read):
    rows = [f"200101,2001-01-{day:02},{1900 + day}" for day in range(1, 21)]
    assert read("\n".join(["station,date,flow", *rows])).tolist() == list(range(1901, 1921))
    rows = [f"2001-01-{day:02},{day % 3},{day}.5" for day in range(1, 21)]
    with pytest.raises(ValueError, match="Several columns"):
        read("\n".join(["date,station_a,station_b", *rows]))


def test_doubts_are_voiced(read):
    with pytest.warns(pyres.ReservoirWarning, match="-1 is the only negative"):
        read("2001-01-01,-1\n2001-01-02,-1\n2001-01-03,4.5")
    with pytest.warns(pyres.ReservoirWarning, match="two digits.*2000"):
        assert read("12/30/99,1\n12/31/99,2\n1/1/00,3").index[0] == pd.Timestamp("1999-12-30")
    with pytest.warns(pyres.ReservoirWarning, match="states the unit ft3/s"):
        flow = read("date,cfs\n2001-01-01,1\n2001-01-02,2", unit="m3/s")
    with pytest.warns(pyres.ReservoirWarning, match="rate in m3/s.*to_volumes"):
        pyres.sequent_peak(flow, 0.05)


def test_times_with_offsets_become_universal(read):
    flow = read("2021-10-31T02:00+02:00,1\n2021-10-31T02:00+01:00,2\n2021-10-31T03:00+01:00,3")
    same(flow, pd.Series([1, 2, 3], pd.date_range("2021-10-31", periods=3, freq="h", tz="UTC")))


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "flows.xlsx"
    book.active.append(["About this file", 2020])
    sheet = book.create_sheet("Flows")
    for row in [["Gauge 7"], [], [None, "Date", "Q [m³/s]"]]:
        sheet.append(row)
    for day, value in zip(DAYS, [1.234, 987, "Ice", "7"], strict=True):
        sheet.append([None, datetime.datetime(*day.timetuple()[:3]), value])
    book.save(path)
    same(read_flows(path), pd.Series([1.234, 987, np.nan, 7], DAYS))
    assert read_flows(path).attrs["unit"] == "m3/s"
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="Flows Copy.*sheet="):
        read_flows(path)
    assert len(read_flows(path, sheet="Flows")) == 4
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ValueError, match="cannot be read as a workbook"):
        read_flows(path)


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [("Date", "Flow"), *zip(DAYS.to_pydatetime(), [1.5, 2, 3, 4], strict=True)]:
        book.active.append(row)
    return book


def test_a_chart_sheet_is_passed_over(book, tmp_path):
    chart = openpyxl.chart.BarChart()
    chart.add_data(openpyxl.chart.Reference(book.active, 2, 1, 2, 5))
    book.create_chartsheet("Chart", 0).add_chart(chart)
    book.save(tmp_path / "q.xlsx")
    same(read_flows(tmp_path / "q.xlsx"), pd.Series([1.5, 2, 3, 4], DAYS))


@pytest.mark.parametrize("beside_others", [True, False])
def test_a_far_cell_is_an_error_and_no_crash(book, tmp_path, beside_others):
    notes = book.create_sheet("Notes")
    notes["XFD1048576"] = "stray"
    if beside_others:
        notes["A1"] = "Notes"
    book.save(tmp_path / "q.xlsx")
    with pytest.raises(ValueError, match="Worksheet 'Notes' .*(limit exceeded|row 1,048,576)"):
        read_flows(tmp_path / "q.xlsx")
    same(read_flows(tmp_path / "q.xlsx", sheet="Sheet"), pd.Series([1.5, 2, 3, 4], DAYS))


def test_size_on_the_raw_usgs_file(shared, command):
    path = shared / "gauges" / "usgs_rdb_daily_03335000_wildcat.txt"
    status, out, _ = command("size", path, "--draft", 0.5, "--reliability", 1)
    assert status == 0
    assert all(text in out for text in ("read as ft3/s", "1954-06 to ", "Left out", "95% sure"))


def test_command_names_its_own_flags(command, tmp_path):
    (tmp_path / "q.csv").write_text("d;q\n2001-01-01;1,234\n2001-01-02;987")
    assert '--decimal "."' in command("size", "q.csv")[2]
