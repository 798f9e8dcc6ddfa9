"""Files that invite a wrong reading."""

import pandas as pd
import pytest
from support import close

import pyres

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
YEAR = " ".join(f"{month}.5" for month in range(1, 13))


def days(heading, *rows):
    return "|".join([heading, *(f"2001-01-{k:02},{row}" for k, row in enumerate(rows, 1))])


SPELLINGS = {
    "m3/s": "m3ps; m3s; m³ s⁻¹; m3 pro Sekunde; m3 por segundo; mc/s; mÂ³/s; m?s; cbm/s; м3/с",
    "ft3/s": "ft^3/s; cu ft/sec; cubic-feet per-second; ft3ps",
    "L/s": "ls-1; l.s-1; lps; litres per second",
    "1e+03 ft3/s": "1000 cfs; kcfs",
    "m3/h": "m3 h-1; m3/hr",
    "mm/h": "mm/h",
    "mm/day": "mm/j; mm d-1",
    "acre-ft/year": "ac-ft/yr; AFY; acre-feet per year",
    "TAF": "TAF; kaf; thousand acre-feet; 1,000 AF; acre-feet x 1000; ac-ft, thousands; "
    "000s acre-feet",
    "MAF": "MAF; million acre-feet",
    "hm3": "'000 ML; m3 x 10^6; Mill. m3; millions de m3; millones de m3; x10^6 m3; "
    "mln m3; 10**6 m3",
    "dam3": "Tsd. m³",
    "km3": "10⁹ m³",
    None: "cfs-days; cumec days; M m3; 10E6 m3; bn m3; MM m3; m3) x 1000 (; m3/s/km2; l/s/ha; L; "
    "tys. m3; млн м3; 万m3; lakh cusecs; 0.1 m3/s; m3/s x 10; MGD",
}  # fmt: skip


@pytest.mark.parametrize("unit", SPELLINGS)
def test_a_unit_is_known_with_its_scale_or_not_at_all(read_lines, unit):
    for written in SPELLINGS[unit].split("; "):
        assert read_lines(days(f'Date,"Flow ({written})"', 1.5, 2.5)).attrs["unit"] == unit, written


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Date,Flow (ML.d-1)", "ML/day"),
        ("Turbine capacity: 45 m3/s|Inflow in hm3|Date,Inflow", "hm3"),
        ("Licence limit 50 ML/day|Date,Inflow (ML)", "ML"),
        ("Alder Dam (capacity 120 hm3)|Date,Inflow", None),
        ("Reservoir capacity (hm3): 45|Date,Inflow", None),
        ("Rainfall in mm/day is in another file|Date,Inflow", None),
        ("Flows in m3/s|Date,Inflow (MGD)", None),
        ("Station: GL-04|Date,Inflow", None),
        ("Discharge m3/s Mill Creek|Date,Inflow", "m3/s"),
        ("Date,Inflow (millions of cubic metres)", "hm3"),
        ("Flows 1950-2000 m3/s|Date,Inflow", "m3/s"),
    ],
)
def test_only_the_unit_of_the_flows_counts(read_lines, heading, unit):
    assert read_lines(days(heading, 1.5, 2.5)).attrs["unit"] == unit


def test_written_volumes_read_back_as_volumes(read_lines, tmp_path):
    volumes = pyres.to_volumes(read_lines(days("Date,Flow (ML/day)", 1500, 2500)), step="day")
    pyres.io.write_table(volumes, tmp_path / "volumes.csv")
    close(pyres.to_volumes(pyres.read_flows(tmp_path / "volumes.csv"), step="day"), [1.5, 2.5])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (days("Date,Flow,Other", "0,0.1", "1,0.3"), {}, "Several columns"),
        (days("Date,Flow,Other", "1200,0.1", "1200,0.3"), {}, "Several columns"),
        (days("Date,Flow,Other", ",0.1", ",0.3"), {}, "'Flow' holds no flow"),
        (days("Date,Long Creek,Mill Creek", "0,5", "12,7"), {}, "Several columns"),
        (days("Date,Flow,Unit", "35,cfs", "1.5,m3/s"), {}, "mix the units"),
        ("Date;Q|13.01.2001;0|14.01.2001;1.250|15.01.2001;87", {}, "decimal="),
        (
            days("Date,A,Date,B", "1.5,2005-06-01,7.5", "2.5,2005-06-02,8.5"),
            {"column": "B"},
            "its own dates",
        ),
        (
            "Date Q H F|2001-01-01 0.1 A|2001-01-02 2.5 0.3 A",
            {"column": "Q"},
            "on line 2 are too few",
        ),
        (
            f"Year {MONTHS}|2001 1 {YEAR}|2002 {YEAR}|2003 {YEAR}",
            {},
            "on line 2 are too few or too many",
        ),
        (f"Site Year {MONTHS}|A 2001 {YEAR}|B 2002 {YEAR}", {}, "mix several values of Site"),
        ("Water Year,Month,Flow|2001,1,1.5|2001,2,2.5", {}, "which month starts"),
        ("Year,Week,Flow|2001,1,1.5|2001,2,2.5", {}, "ISO weeks"),
        ("Year,DOY,Flow|2001,365,1.5|2001,366,2.5", {}, "no day '366'"),
        ("Year 2001-01-01|2001-01-01 #| Flow|200101", {}, "flows.txt"),
    ],
)
def test_refused(read_lines, text, options, message):
    with pytest.raises(ValueError, match=message):
        read_lines(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "first", "values"),
    [
        (
            "# Missing value: 9999|" + days("Date,Q", 1500, 9999, 4000),
            {},
            "2001",
            [1500, None, 4000],
        ),
        ("2001 1 11,5|2001 2 12,5|2001 3 13,5", {}, "2001", [11.5, 12.5, 13.5]),
        ("Date;H;Q|2001-01-01;12;1,5|2001-01-02;13;2,5", {"column": "Q"}, "2001", [1.5, 2.5]),
        (days("Date,Flow,Stage", "0,0.1", "1,0.3"), {}, "2001", [0, 1]),
        (days("Date,Flow,Stage", "1200,0.1", "1200,0.3"), {}, "2001", [1200, 1200]),
        (days("Date,mm", 0, 7, 3), {}, "2001", [0, 7, 3]),
        (days("Time,Value,Interpolation Type", "1.5,603", "2.5,603"), {}, "2001", [1.5, 2.5]),
        ("Station,Year,Flow|2135,2001,1.5|2135,2002,2.5", {}, "2001", [1.5, 2.5]),
        ("Water Year,Month,Q|2001,Nov,1|2001,Dec,2|2001,Jan,3", {}, "2000-11", [1, 2, 3]),
        ("WY,Month,Q|2001,1,3|2001,12,2|2001,11,1|2000,10,7", {}, "2000-10", [7, 1, 2, 3]),
        ("Year,DOY,Flow|2000,366,1.5|2001,1,2.5", {}, "2000-12-31", [1.5, 2.5]),
        (days("Date,Flow,Gauge condition", *["1.5,ice", "2.5,ok"] * 3), {}, "2001", [1.5, 2.5] * 3),
        ("Date Q Quality|2001-01-01 1.5|2001-01-02 2.5 3|2001-01-03 4", {}, "2001", [1.5, 2.5, 4]),
        ("Year,Quarter,Q|2001,2,1|2001,3,2|2001,4,3|2002,1,4", {}, "2001-04", [1, 2, 3, 4]),
    ],
)
def test_read_rightly(read_lines, text, options, first, values):
    flow = read_lines(text, **options)
    assert flow.index[0] == pd.Timestamp(first)
    close(flow, pd.Series(values, dtype=float))


@pytest.mark.parametrize(
    "text",
    [
        f"Year Total {MONTHS}|2001 84 {YEAR}",
        f"Water Year {MONTHS} Total|2001 {YEAR} 84",
        f"Water year {MONTHS}|2001 {YEAR} 84",
        f"Year {MONTHS} Annual mean|2001 {YEAR} 7|2002 values are provisional",
        f"Year {MONTHS} Remarks|2001 {YEAR} new gauge",
        f"Year {MONTHS}|Days {YEAR}|2001 {YEAR}|6-year-mean {YEAR}".replace(" ", ","),
        f"Year {MONTHS}|2001 {YEAR}|1991-2020 {YEAR}",
        f"ID PARAM YEAR {MONTHS}|04J 1 2001 {YEAR}|04J 2 2002 {YEAR}".replace(" ", ","),
    ],
)
def test_years_by_months_with_other_columns_and_rows(read_lines, text):
    close(read_lines(text), [month + 0.5 for month in range(1, 13)])


def test_spans_of_years_are_not_months(read_lines):
    with pytest.warns(pyres.ReservoirWarning, match="October"):
        flow = read_lines("Year,Flow|2001/02,1.5|2002/03,2.5")
    assert flow.index.year.tolist() == [2001, 2002]
    assert len(flow) == 2
