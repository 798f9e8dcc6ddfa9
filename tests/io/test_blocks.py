"""The data are a block of like rows, apart from a header, totals and other stations."""

import numpy as np
import pandas as pd
import pytest
from gauge_files import MONTHS, cells, river, rows, same

import pyres
from pyres.io import read_sites

FLOW, OTHER = river(), river(seed=1)
LATER = river("2003-03-25", seed=2)
YEARS = [river("2001", 36, "MS", seed) for seed in (0, 1)]


def warns(match):
    return pytest.warns(pyres.ReservoirWarning, match=match)


@pytest.mark.parametrize("form", ["%d.%m.%Y;{}", "%d.%m.%Y 00:00;{}"])
@pytest.mark.parametrize(
    "header",
    [
        "Datum of the gauge|since;height|01.01.1990;412.5|01.01.2001;411.5|Unit;m3/s|Values:",
        "Ratings|05.03.2003;7|Date;Flow (m3/s)",
        "Moved|04.03.2003;14 10 20;47 30 40|Unit;m3/s|Values:",
        "19.12.2020||Flows in m3/s",
    ],
)
def test_dated_lines_of_a_header_are_no_data(read_lines, header, form):
    same(flow := read_lines([*header.split("|"), *rows(FLOW, form)]), FLOW)
    assert flow.attrs["unit"] == "m3/s"


def test_a_header_may_have_more_dates_than_the_data(read_lines):
    datums = [f"01.01.{year};41{year % 7}.5" for year in (1931, 1950, 1952, 1977, 1999)]
    same(
        read_lines(["since;height", *datums, "Values:", *rows(FLOW[-4:], "%d.%m.%Y;{}")]), FLOW[-4:]
    )


@pytest.mark.parametrize(
    "between",
    [
        "Total,412.5", "# exported 2020-05-05 10:30", "|Page 2|Date,Flow", "Date,Flow",
        "Station: 0410   Page 2|Date,Flow", f",{FLOW[:10].sum():.1f}",
        f"2003-03,{FLOW[:10].mean():.2f}",
    ],
)  # fmt: skip
def test_totals_remarks_and_pages_do_not_cut_a_record(read_lines, between):
    lines = ["Station: 0410", "Date,Flow", *rows(FLOW[:10]), *between.split("|"), *rows(FLOW[10:])]
    same(read_lines(lines), FLOW)


@pytest.mark.parametrize("at", [1, 10, 19])
@pytest.mark.parametrize(
    "remark", ["# new logger|# on the left bank", "gauge moved, see the report", "Missing days:"]
)
def test_a_remark_loses_no_row_but_under_a_title_may_be_another_title(read_lines, remark, at):
    lines = ["Date,Flow", *rows(FLOW[:at]), *remark.split("|"), *rows(FLOW[at:])]
    same(read_lines(lines), FLOW)
    with warns(f"one record across line {at + 3},"):
        same(read_lines(["Mill Creek", *lines]), FLOW)


def test_a_remark_within_a_day_of_hours(read_lines):
    hours = river(periods=60, step="h")
    lines = rows(hours, "%Y-%m-%d,%H:%M,{}")
    same(read_lines(["Date,Time,Flow", *lines[:53], "# battery changed", *lines[53:]]), hours)


def test_a_first_page_of_one_row_is_data(read_lines):
    same(read_lines(["Date,Flow", *rows(FLOW[:1]), "Page 2", "Date,Flow", *rows(FLOW[1:])]), FLOW)


def test_a_table_of_extremes_is_no_data(read_lines):
    same(read_lines(["Date,Flow", *rows(FLOW), "", "Highest flood:", "1999-05-22,131.5"]), FLOW)


def test_totals_of_years_among_months(read_lines):
    lines = rows(YEARS[0], "%Y,%b,{}")
    same(read_lines(["Year,Month,Flow", *lines[:12], "2001,Total,250", *lines[12:]]), YEARS[0])


@pytest.mark.parametrize(
    ("line", "at", "refused"),
    [
        ("2003-O3-05,7.5", 0, True), ("2003-03-1x,7.5", 10, True), (",7.5", 10, True),
        ("#VALUE!,7.5", 10, True), ("NaT,7.5", 10, True), ("2003-03-,7.5", 20, True),
        ("estimate,7.5", 10, False), ("estimate,7.5", 0, False), ("estimate,7.5", 20, False),
        (",7.5", 0, True), ("2003-03,7.5", 0, True),
        ("########,7.5", 0, True), ("########,7.5", 20, True),
        (",7.5", 20, False), ("12.0,7.5", 20, False),
        ("2003-03-15;7.5", 10, True), ("P 2003-03-25,7.5", 20, False), ("~2003-03-04,7.5", 0, True),
    ],
)  # fmt: skip
def test_no_row_vanishes_without_a_word(read_lines, line, at, refused):
    lines = ["Date,Flow", *rows(FLOW[:at]), line, *rows(FLOW[at:])]
    with (
        pytest.raises(ValueError, match=rf"skip=\[{at + 2}\]")
        if refused
        else warns(f"line {at + 2},")
    ):
        same(read_lines(lines), FLOW)
    same(read_lines(lines, skip=[at + 2]), FLOW)


def test_unlike_dated_rows_below_the_data_are_named(read_lines):
    with warns("line 23,"):
        same(read_lines(["Date,Flow", *rows(FLOW), "Gaugings", "1999-05-22 10:30,131.5,2.1"]), FLOW)


STACKS = {
    "titles": ("Station: Alfa|Date,Flow", "|Station: Beta|Date,Flow"),
    "plain titles": ("Alfa|Date,Flow", "Beta|Date,Flow"),
    "one row of headings": ("Site Alfa|Date,Flow", "Site Beta"),
    "comments": ("# gauge Alfa", "# gauge Beta"),
    "labels": ("ID: Alfa|Unit: cfs", "ID: Beta|Unit: cfs"),
    "headings": ("Date,Alfa", "Date,Beta"),
}


@pytest.mark.parametrize("second", [OTHER, LATER, OTHER[:2]], ids=["overlapping", "later", "short"])
@pytest.mark.parametrize("stack", STACKS)
def test_stacked_stations_are_chosen_and_never_joined(read_lines, stack, second):
    top, middle = (text.split("|") for text in STACKS[stack])
    lines = [*top, *rows(FLOW), "Mean,21.5", *middle, *rows(second)]
    with pytest.raises(ValueError, match="2 blocks of data.*where={'block': 'Alfa'}"):
        read_lines(lines)
    same(read_lines(lines, where={"block": "Alfa"}), FLOW)
    same(read_lines(lines, where={"block": 2}), second)
    sites = read_lines(lines, read_sites)
    same(sites["Alfa"].dropna(), FLOW)
    same(sites["Beta"].dropna(), second)


def test_each_block_has_its_own_unit_and_code(read_lines):
    def block(number, notes, flow):
        return [f"#SANR{number}|*|{notes}|*|", *rows(flow, "%Y%m%d0000 {}")]

    lines = [
        *block(11, "CNAMEQ|*|CUNITm3/s", FLOW),
        *block(11, "CNAMEW|*|CUNITcm", OTHER),
        *block(12, f"CNAMEQ|*|CUNITl/s|*|RINVAL{OTHER.iloc[3]}", OTHER),
    ]
    same(flow := read_lines(lines, where={"station": 11}), FLOW)
    assert flow.attrs["unit"] == "m3/s"
    same(flow := read_lines(lines, where={"station": 12}), OTHER.mask(np.arange(20) == 3))
    assert flow.attrs["unit"] == "L/s"


def test_a_change_of_unit_starts_a_block(read_lines):
    lines = [
        "#SANR1|*|CUNITm3/s|*|",
        *rows(FLOW, "%Y%m%d {}"),
        "#SANR1|*|CUNITl/s|*|",
        *rows(LATER, "%Y%m%d {}"),
    ]
    with pytest.raises(ValueError, match="2 blocks"):
        read_lines(lines)


def test_the_sites_of_one_rdb_file(read_lines):
    def site(number, flow):
        top = [f"# Data provided for site {number}", f"site_no\tdatetime\t{number}_00060_00003"]
        return [*top, "15s\t20d\t14n", *rows(flow, f"{number}\t%Y-%m-%d\t{{}}")]

    lines = [*site("0144", FLOW), *site("0145", OTHER)]
    same(read_lines(lines, where={"site_no": "0145"}), OTHER)
    assert list(read_lines(lines, read_sites)) == ["0144", "0145"]


@pytest.mark.parametrize("later", [0, 3])
def test_a_label_on_the_first_row_of_each_block_of_years(read_lines, later):
    lines = [",," + ",".join([*MONTHS, "Mean"])]
    flows = YEARS[0], YEARS[1].shift(12 * later, freq="MS")
    for name, flow in zip(["Alfa", "Beta"], flows, strict=True):
        for year, months in flow.groupby(flow.index.year):
            label = name if year == flow.index[0].year else ""
            lines.append(",".join([label, str(year), *cells(months), "20.5"]))
        lines += [",".join(["", "max(2001 - 2003)", *["50"] * 12]), "," * 14]
    with pytest.raises(ValueError, match="where={'column 1': 'Alfa'}"):
        read_lines(lines)
    same(read_lines(lines, where={"column 1": "Beta"}), flows[1])


def test_untitled_records_are_not_offered_as_duplicates(read_lines):
    lines = ["Date,Flow", *rows(FLOW), "", *rows(OTHER)]
    with pytest.raises(ValueError, match=r"start again on line 23.*rows=\(2, 21\)"):
        read_lines(lines)
    same(read_lines(lines, rows=(2, 21)), FLOW)
    same(read_lines(lines, rows=(23, None), column="Flow"), OTHER)


def test_one_station_typed_in_two_ways(read_lines):
    same(
        read_lines(["Site,Date,Q", *rows(FLOW[:1], "ALFA.,%F,{}"), *rows(FLOW[1:], "Alfa,%F,{}")]),
        FLOW,
    )


def test_any_column_that_tells_rows_apart_is_offered(read_lines):
    lines = ["Date,Run,Flow", *rows(FLOW, "%Y-%m-%d,wet,{}"), *rows(OTHER, "%Y-%m-%d,dry,{}")]
    with pytest.raises(ValueError, match="where={'Run': 'wet'}"):
        read_lines(lines)


def swat(label, reach, flow):
    return f"REACH {reach:4}        0 {label:>5}{6.5 * reach:12.4E}{flow:12.4E}{2 * flow:12.4E}"


@pytest.mark.parametrize("step", ["YS", "MS"])
def test_swats_closing_means(read_lines, step):
    flow = river("2001", 24, step)
    lines = ["       RCH      GIS   MON     AREAkm2 FLOW_OUTcmsSEDCONCmg/kg"]
    for year, part in flow.groupby(flow.index.year):
        labelled = [
            *(zip(part.index.month, part, strict=True) if step == "MS" else ()),
            (year, part.mean()),
        ]
        lines += [
            swat(label, reach, value * reach) for label, value in labelled for reach in (1, 2)
        ]
    lines += [swat("24.0", reach, flow.mean() * reach) for reach in (1, 2)]
    same(found := read_lines(lines, column="FLOW_OUTcms", where={"RCH": 2}), 2 * flow)
    assert found.attrs["unit"] == "m3/s"


@pytest.mark.parametrize(
    "units",
    ["#,°C,m³/s", ",furlongs,m3/s", "dd.mm.yyyy,K,[m3/s]", "UNITS,deg,m3/s|,Avg,Avg", "TS,?,cms"],
)
def test_a_row_of_units_never_replaces_the_headings(read_lines, units):
    flow = read_lines(["date,x,Q", *units.split("|"), *rows(FLOW, "%Y-%m-%d,1.%d,{}")], column="Q")
    same(flow, FLOW)
    assert (flow.name, flow.attrs["unit"]) == ("Q", "m3/s")


def test_a_title_gives_the_unit_of_several_columns(read_lines):
    lines = [
        "Abfluss [m³/s]",
        "Datum;Mittelwert;Maximum;Status",
        *rows(FLOW, "%Y-%m-%d;{};9%d,5;ok"),
    ]
    same(flow := read_lines(lines), FLOW)
    assert flow.attrs["unit"] == read_lines(lines, column="Maximum").attrs["unit"] == "m3/s"
    lines = ["Flows in m³/s", "Date,Flow,x", *rows(FLOW, "%Y-%m-%d,{},1.%d")]
    assert read_lines(lines, column="x").attrs["unit"] is None


def test_values_without_dates_of_their_own_are_refused(read_lines):
    with pytest.raises(ValueError, match="from line 2 on have no dates"):
        read_lines(["2002-10-01 00:00:00 1.0 20", *cells(FLOW)])


def test_a_declared_code_is_missing_even_once(read_lines):
    holed = FLOW.mask(np.arange(20) == 7)
    for note in "# nodata -777", "Fehlwerte: -777", "-777 = missing data", "Missing value,-777.0,":
        same(read_lines([note, "Date,Flow", *rows(holed.fillna(-777))]), holed)
    assert not pd.isna(read_lines(["Missing days: 12", "Date,Flow", *rows(0 * FLOW + 12)])).any()
