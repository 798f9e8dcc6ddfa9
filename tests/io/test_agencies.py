"""The main agencies' formats: their flow, unit and code, and never their gauge height."""

import warnings

import numpy as np
import pandas as pd
import pytest
from gauge_files import by_month, river, rows, same

import pyres
from pyres.io import _agencies

FLOW = river().mask(np.arange(20) == 4)
MARCH = river("2003-02-01", 59)
#: These files state no unit, but their agencies use only one.
IMPLIED = {"hydat": "m3/s", "camels": "ft3/s", "ana": "m3/s", "days": "m3/s"}


def assert_as_expected(flow, row):
    ends = flow.index[[0, -1]]
    ends = ends if ends.tz is None else ends.tz_convert(None)
    assert list(ends.to_numpy()) == [np.datetime64(row[end]) for end in ("first", "last")]
    assert (flow.count(), flow.isna().sum()) == (row["valid"], row["missing"])
    assert flow.mean() == pytest.approx(row["mean"], rel=5e-6)
    assert flow.attrs["unit"] == (row["unit"] or IMPLIED.get(row["file"].partition("_")[0]))


def expected(folder):
    table = pd.read_csv(folder / "expected.csv").fillna({"unit": "", "options": ""})
    return table.rename(columns=lambda name: name.removeprefix("n_")).to_dict("records")


@pytest.mark.parametrize(("folder", "count"), [("gauges", 8), ("gauges/awkward", 3)])
def test_real_exports_read_rightly_and_raise_no_doubt(shared, folder, count):
    files = expected(shared / folder)
    assert len(files) == count
    for row in files:
        assert_as_expected(pyres.read_flows(shared / folder / row["file"]), row)


def test_the_cases_of_each_kind(shared):
    files = expected(folder := shared.parent / "cases" / "files")
    assert len(files) == 17
    for row in files:
        options = eval(f"dict({row['options']})")
        if not row["valid"]:
            with pytest.raises(ValueError, match="holds no flow"):
                pyres.read_flows(folder / row["file"], **options)
            continue
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always")
            assert_as_expected(pyres.read_flows(folder / row["file"], **options), row)
        assert len(doubts) == (row["missing"] > row["valid"])


def coded(code, form):
    return [
        row.replace("@@", f"@{code}@").replace("@", "")
        for row in rows(FLOW, form.replace("{}", "@{}@"))
    ]


RDB = "agency_cd\tsite_no\tdatetime\t7_00065_00003\t8_00060_00001\t9_00060_00003\t9_00060_00003_cd"
API = "last_modified,monitoring_location_id,parameter_code,statistic_id,time,value"
CDEC = "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS"
NRFA = ["station,id,99001", "dataType,id,gdf", "data,first,2003-03-05"]
EHYD = ["Messstelle: ;Au", "  seit: ;Höhe [m]:", "   05.03.2003 ;412,50", "Einheit: ;{}", "Werte:"]
FILES = {
    "USGS RDB": ([RDB, *coded("Ice", "USGS\t0144\t%Y-%m-%d\t2.5\t99.5\t{}\tA")], "ft3/s"),
    "USGS CSV": (
        [
            API,
            *rows(FLOW, "2025-%m-%d,USGS-0144,00065,00003,%Y-%m-%d,1.{}"),
            *rows(2 * FLOW, "2025-%m-%d,USGS-0144,00060,00001,%Y-%m-%d,{}"),
            *rows(FLOW, "2025-%m-%d,USGS-0144,00060,00003,%Y-%m-%d,{}")[::-1],
        ],
        "ft3/s",
    ),
    "HYDAT": (
        [" ID,PARAM,Date,Value,SYM", *rows(FLOW, "9Z,1,%Y/%m/%d,{},B"), "9Z,2,2003/03/05,1.5,"],
        "m3/s",
    ),
    "GRDC": (["YYYY-MM-DD;hh:mm; Value", *coded("-999.000", "%Y-%m-%d;--:--; {}")], "m3/s"),
    "NRFA": ([*NRFA, *coded(",M", "%Y-%m-%d,{}")], "m3/s"),
    "BoM reference station": (
        [
            '#,"Daily streamflow (ML/day)"',
            "Date,Flow (ML),Bureau QCode",
            *rows(FLOW, "%Y-%m-%d,{},A"),
        ],
        "ML/day",
    ),
    "BoM Water Data Online": (
        [
            "#ts_unitsymbol;cumec",
            "#Timestamp;Value;Quality Code;Interpolation Type",
            *rows(FLOW, "%Y-%m-%dT00:00:00.000+10:00;{};%j;603"),
        ],
        "m3/s",
    ),
    "eHYD": (
        [*(line.format("m³/s") for line in EHYD), *coded("Lücke", "%d.%m.%Y 00:00:00 ; {}")],
        "m3/s",
    ),
    "ZRXP": (
        [
            "#SANR1|*|CUNITl/s|*|RINVAL-1|*|",
            "#LAYOUT(timestamp,status,value)|*|",
            *coded("-1", "%Y%m%d000000 %j {}"),
        ],
        "L/s",
    ),
    "CDEC": ([CDEC, *coded("-9998", "ZZZ,D,8,FNF,%Y%m%d 0000,%Y%m%d 0700,{}, ,CFS")], "ft3/s"),
    "CAMELS-US": (
        [f"01013500 {day:%Y %m %d} {flow:8.2f} A" for day, flow in FLOW.fillna(-999).items()],
        "ft3/s",
    ),
    "CAMELS-GB, -CH or -DE": (
        ["date,pet,discharge_spec,discharge_vol", *rows(FLOW, "%Y-%m-%d,1.%d,0.%d,{}")],
        "m3/s",
    ),
    "CAMELS-FR": (["tsd_date;tsd_q_l;tsd_q_mm", *rows(FLOW, "%Y%m%d;{};0.%d")], "L/s"),
    "Caravan": (
        ["date,total_precipitation_sum,streamflow", *rows(FLOW, "%Y-%m-%d,%d,{}")],
        "mm/day",
    ),
}


@pytest.mark.parametrize("agency", FILES)
def test_a_format_is_known_by_its_signature(read_lines, command, agency):
    lines, unit = FILES[agency]
    same(flow := read_lines(lines), FLOW)
    assert flow.attrs["unit"] == unit
    assert f"{agency}, by its signature" in command("inspect", "flows.txt")[1]


def ana(stem="Vazao"):
    days = [f"{stem}{day:02}" for day in range(1, 32)]
    return ";".join(
        ["EstacaoCodigo;NivelConsistencia;Data;Media", *days, *(f"{day}Status" for day in days)]
    )


def test_anas_checked_months_replace_its_raw_ones(read_lines):
    raw, checked = (
        by_month(2 * MARCH, "1122;1;%d/%m/%Y;7.5", ";"),
        by_month(MARCH[:28], "1122;2;%d/%m/%Y;7.5", ";"),
    )
    lines = [ana(), *(row + ";1" * 31 for row in [*raw[::-1], *checked])]
    same(flow := read_lines(lines), pd.concat([MARCH[:28], 2 * MARCH[28:]]))
    assert flow.attrs["unit"] == "m3/s"
    same(read_lines(lines, where={"NivelConsistencia": 1}), 2 * MARCH)


def test_imgw_counts_its_months_from_november(read_lines):
    flow = river("1989-12-20")
    lines = [
        f"149180020,Most,Odra,1990,{(at.month + 1) % 12 + 1},{at.day},113,{value},99.9,{at.month}"
        for at, value in flow.items()
    ]
    same(read_lines(lines), flow)


def test_every_format_has_a_test():
    assert {agency.name for agency in _agencies.AGENCIES} == {*FILES, "ANA", "IMGW"}


def test_one_row_adds_a_format(read_lines, monkeypatch):
    lines = ["Waterboard export", "day,a,b", *coded("0.01", "%Y-%m-%d,1.%d,{}")]
    row = _agencies.Agency("Waterboard", "^Waterboard export", ("b",), "L/s", (0.01,))
    monkeypatch.setattr(_agencies, "AGENCIES", (*_agencies.AGENCIES, row))
    same(flow := read_lines(lines), FLOW)
    assert flow.attrs["unit"] == "L/s"


def test_a_unit_in_the_file_beats_the_agencys(read_lines):
    lines = [*NRFA, "dataType,units,Ml/d", *rows(FLOW)]
    assert read_lines(lines).attrs["unit"] == "ML/day"


NO_DISCHARGE = {
    "ice": [RDB, *rows(FLOW, "USGS\t0144\t%Y-%m-%d\t{}\t\tIce\tP")],
    "RDB": ["site_no\tdatetime\t7_00065_00003", *rows(FLOW, "0144\t%Y-%m-%d\t{}")],
    "API": [API, *rows(FLOW, "2025-01-01,USGS-0144,00065,00003,%Y-%m-%d,{}")],
    "HYDAT": [" ID,PARAM,Date,Value,SYM", *rows(FLOW, "9Z,2,%Y/%m/%d,{},")],
    "NRFA": [*NRFA, "dataType,parameter,Rainfall", *rows(FLOW)],
    "BoM": [
        "#Parameter,Water Course Level",
        "#Timestamp,Value,Quality Code",
        *rows(FLOW, "%Y-%m-%d,{},10"),
    ],
    "eHYD": [*(line.format("cm") for line in EHYD), *rows(FLOW, "%d.%m.%Y 00:00:00 ; {}")],
    "ZRXP": ["#SANR1|*|CNAMEW|*|", *rows(FLOW, "%Y%m%d0000 {}")],
    "ANA": [ana("Cota"), *by_month(MARCH, "1122;1;%d/%m/%Y;7.5", ";")],
    "CDEC": [CDEC, *rows(FLOW, "ZZZ,D,15,STORAGE,%Y%m%d 0000,%Y%m%d 0000,{}, ,AF")],
    "a heading": ["Discharge in m3/s", "Date,Gauge height", *rows(FLOW)],
    "a unit": ["Date,Mill (m)", *rows(FLOW)],
    "a title": ['"Tageswerte Wasserstand [cm]"', "Datum;Mittelwert", *rows(FLOW, "%Y-%m-%d;{}")],
    "an empty flow": ["Date,Flow (cfs),Stage", *rows(FLOW, "%Y-%m-%d,Ice,{}")],
    "a column of variables": ["Date,Variable,Value", *rows(FLOW, "%Y-%m-%d,water level,{}")],
}


@pytest.mark.parametrize("form", NO_DISCHARGE)
def test_what_is_no_discharge_is_refused(read_lines, form):
    with pytest.raises(
        ValueError, match="holds no flow|not flow|or instantaneous discharge"
    ) as error:
        read_lines(NO_DISCHARGE[form])
    assert "column=" not in str(error.value)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("ice", {"column": "7_00065_00003"}),
        ("HYDAT", {"where": {"PARAM": 2}}),
        ("a heading", {"column": 2}),
    ],
)
def test_a_height_that_is_asked_for_has_no_unit_of_flow(read_lines, form, options):
    with pytest.warns(pyres.ReservoirWarning, match="not flow"):
        same(height := read_lines(NO_DISCHARGE[form], **options), FLOW)
    assert height.attrs["unit"] is None


def test_an_empty_column_under_an_unknown_heading_may_be_the_flow(read_lines):
    with pytest.warns(pyres.ReservoirWarning, match="'Vooluhulk' has no values"):
        read_lines(["Date,Veetase,Vooluhulk", *rows(FLOW, "%Y-%m-%d,{},Ice")])


def test_rain_is_read_as_it_was_but_with_a_word(read_lines):
    with pytest.warns(pyres.ReservoirWarning, match="another quantity"):
        same(read_lines(["Date,Rain (mm)", *rows(FLOW)]), FLOW)
    assert read_lines(["Date,Rain (mm)", *rows(FLOW)], column=2).attrs["unit"] == "mm"
