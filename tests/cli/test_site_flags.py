"""`pyres size` for a real site gives the library's numbers, and ignores no flag."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres
from pyres import dam, rules
from pyres._running.warnings import held_warnings
from pyres.cli._figures import parse, parse_stages

LAKE = pyres.Bathymetry([0, 5, 40, 135], [0, 1.5, 6, 13.5], [100, 110, 120, 130])
WEIGHTS = [1, 1, 1, 1, 2, 3, 3, 3, 2, 1, 1, 1]
SITE = (
    f"--demand 100 ML/day q.csv --pattern {' '.join(map(str, WEIGHTS))} --survey lake.csv "
    "--dead-storage '110 m' --evaporation '1400 mm/year' --rain 50 --leakage '5 L/s' "
    "--environmental-flow '0.2 m3/s' --limit-to-inflow --restrictions 30%:70% 0.5:0.9 "
    "--flood-space 0.1 --sediment '50000 m3/year' --active-share 80% "
    "--reliability 1 --confidence 0.8 --traces 24 --life 10"
)
OPTIONS = {
    "pattern": WEIGHTS,
    "lake": pyres.supply.Lake(
        LAKE, dead_storage=5, evaporation="1400 mm/year", precipitation=50, leakage="5 L/s"
    ),
    "rules": [
        rules.EnvironmentalFlow("0.2 m3/s", limit_to_inflow=True),
        rules.Restrictions({0.5: 0.9, 0.3: 0.7}),
        rules.FloodSpace(0.1),
    ],
}
STUDY = {"years": 10, "traces": 24, "rng": 0, **OPTIONS}
MUD = dam.Sediment(0.05, active_share=0.8)


@pytest.fixture
def flows(brook):
    return brook[:120]


@pytest.fixture
def size(command, flows):
    flows.rename("flow (hm3)").to_csv("q.csv")
    rows = "100,0,0\n110,150,5000\n120,600,40000\n130,1350,135000"
    Path("lake.csv").write_text(f"Level (m),Area (ha),Volume (ML)\n{rows}")
    Path("bare.csv").write_text(f"Level,Area,Volume\n{rows}")
    return lambda line: command("size", *shlex.split(line))


def sheets_of(path):
    return pd.read_excel(path, sheet_name=None, engine="calamine")


def test_storage_and_levels(size, flows, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    status, out, errors = size(f"{SITE} -o t.xlsx")
    assert (status, "24/24" in errors, "warning" in errors) == (0, True, False)
    for understood in "100 ML/day (36.52 hm³ a year)", "5 hm³, up to 110.00 m", "m, ha and ML":
        assert understood in out
    sheets = sheets_of("t.xlsx")
    assert list(sheets) == ["Data", "Inputs", "Storage", "Inflow", "Survey"]
    row, storage = sheets["Data"].iloc[0], sheets["Storage"]
    with held_warnings():  # of so large a lake's yield
        largest = dam.siltation(flows, 130, MUD, years=10, dead_storage=5)
    most = 130 - largest.active_storage[10]
    silted = {"lake": replace(OPTIONS["lake"], dead_storage=5 + most)}
    close(row["storage_hm3"], pyres.required_storage(flows, "100 ML/day", **OPTIONS | silted))
    design = pyres.assured_storage(flows, "100 ML/day", confidence=0.8, **STUDY | silted)
    silt = dam.sediment_allowance(flows, design.value, MUD, years=10, dead_storage=5)
    level = dam.levels(LAKE, design.value, dead_storage=5, sediment=silt).full_supply_level
    close(row[["design_0.8_hm3", "sediment_0.8_hm3"]].astype(float), [design.value, silt])
    close(row[["gross_0.8_hm3", "level_0.8_m"]].astype(float), [5 + silt + design.value, level])
    assert f"{level:.2f}" in out
    close(storage["Lower sampling limit (hm³)"][1], design.lower)
    close(storage["Area when full (km²)"][1], LAKE.area_at(row["gross_0.8_hm3"]))
    run = pyres.performance(flows, design.value, "100 ML/day", **OPTIONS | silted)
    close(storage["Record's years under stage 1 (%)"][1], 100 * run.restricted_years["stage 1"])
    close(sheets["Inflow"]["Inflow (hm³)"], flows)


def test_yield_and_assurance(size, flows):
    status, out, errors = size(f"{SITE} --capacity '113 m' -o t.xlsx")
    assert (status, errors) == (0, "")
    sheets, capacity = sheets_of("t.xlsx"), 10.5
    built, silted = (row for _, row in sheets["Data"].iterrows())
    days = flows.index.days_in_month.to_numpy().reshape(-1, 12).mean(axis=0)  # from October
    seasons = {"pattern": WEIGHTS * np.roll(days, 9)}
    assured = pyres.assured_yield(flows, capacity, confidence=0.8, **STUDY | seasons)
    close(built["yield_0.8_hm3_per_year"], 12 * assured.value)
    assert f"{12 * assured.value / 0.36525:.3f}" in out.partition("in ML/day")[2]
    close(built["assurance"], pyres.assurance(flows, capacity, "100 ML/day", **STUDY).value)
    life = dam.siltation(flows, capacity, MUD, years=10, **OPTIONS | seasons)
    close(silted["capacity_hm3"], life.active_storage[10])
    close(sheets["Data"]["yield_hm3_per_year"], 12 * life.reliable_yield[[0, 10]])
    run = pyres.simulate(flows, capacity, "100 ML/day", **OPTIONS)
    close(built["record_reliability"], run.performance.time_reliability)
    close(built["record_months_under_stage_2"], (run.stage == 2).mean())
    close(sheets["Record by month"]["Level at the end (m)"], run.level)
    traces = pyres.synthetic.Bayesian.fit(flows).generate(10, 24, rng=0)
    stages = pyres.simulate(traces, capacity, "100 ML/day", **OPTIONS).stage
    close(built["traces_months_under_stage_1"], np.mean(stages >= 1))


def test_a_sized_lake_still_yields_its_demand_when_silted(size):
    line = (
        "q.csv --demand 100 ML/day --survey lake.csv --evaporation 2000 mm/year --sediment 0.5 "
        "--life 10 --reliability 1 --traces 0 --overwrite -o t.csv"
    )
    assert size(line)[::2] == (0, "")
    assert size(f"{line} --capacity {pd.read_csv('t.csv')['level_m'][0]} m")[0] == 0
    silted = pd.read_csv("t.csv").iloc[-1]
    assert 1 <= silted["yield_hm3_per_year"] / silted["demand_hm3_per_year"] < 1.03


def test_a_draft_beyond_the_survey_does_not_stop_the_others(size, flows):
    line = "q.csv --survey lake.csv --draft 0.3 1.5 --reliability 1 --traces 0 -o t.csv"
    status, _, errors = size(line)
    assert (status, "warning: At a draft of 150.0%: No capacity" in errors) == (0, True)
    close(pd.read_csv("t.csv")["storage_hm3"], [pyres.required_storage(flows, draft=0.3), np.inf])


def test_a_demand_by_month_gives_a_yield_its_seasons(size, flows):
    months = ",".join(map(str, WEIGHTS))
    assert size(f"q.csv --demand {months} --capacity 9000 ML --traces 0 -o t.csv")[0] == 0
    expected = pyres.reliable_yield(flows, 9, reliability=0.9, pattern=WEIGHTS)
    close(pd.read_csv("t.csv")["yield_hm3_per_year"][2], 12 * expected)


def test_a_part_of_a_year_is_stated_and_not_doubted(size, brook):
    brook[:366].to_csv("q.csv")
    status, out, errors = size("q.csv --unit hm3 --demand 1 --confidence 0.5 --traces 8 --life 5")
    assert (status, errors, "Whole years  30," in out) == (0, "", True)


def test_hedging_is_doubted_unless_judged_by_volume(size, flows):
    line = "q.csv --demand 3 --hedging 0.4 --reliability 0.95 --traces 0"
    assert "--measure volumetric" in size(line)[2]
    assert size(f"{line} --measure volumetric -o t.csv")[::2] == (0, "")
    options = {"reliability": 0.95, "measure": "volumetric", "rules": rules.Hedging(0.4)}
    close(pd.read_csv("t.csv")["storage_hm3"], pyres.required_storage(flows, 3, **options))


def test_warnings_reach_the_workbook(size):
    line = "q.csv --capacity 1 --sediment 0.2 --trap-efficiency 1 --traces 0 -o t.xlsx"
    message = "The lake silts up in year 5 of its 50-year life"
    assert message in size(line)[2]
    assert message in sheets_of("t.xlsx")["Inputs"].to_csv()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--evaporation 100", "Give --survey, or leave out --evaporation."),
        ("--survey-units m", "Give --survey, or leave out --survey-units."),
        ("--limit-to-inflow", "Give --environmental-flow, or"),
        ("--active-share 0.5", "--active-share describes a load of sediment. Give --sediment"),
        ("--demand 1 --draft 0.5", "--demand and --draft"),
        ("--demand 1 --generator sparta", "no use for --demand"),
        ("--demand 1,400 ML/day", "--demand must be one number, or twelve"),
        ("--demand 25 furlongs", "--demand is in 'furlongs'"),
        ("--environmental-flow -1", "--environmental-flow must"),
        ("--environmental-flow 10%", "--environmental-flow is an amount and not a share"),
        ("--survey lake.csv --dead-storage 700", 'or the level "700 m"'),
        ("--survey lake.csv --evaporation 90 --sediment 2 --life 99", "even if it is built to"),
        ("--pattern 2", "--pattern must be twelve weights"),
        ("--restrictions 0.5 0.9", "--restrictions must be pairs"),
        ("--restrictions 0.5:0.1 0.3:0.3", "as in --restrictions 0.5:0.9 0.3:0.7."),
        ("--restrictions 50:90", "A trigger of --restrictions"),
        ("--hedging 2", "error: --hedging "),
        ("--flood-space 20", "error: --flood-space "),
        ("--dead-storage 110 m", "--dead-storage is a level, which needs --survey"),
        ("--survey lake.csv --dead-storage 10 m", "runs from 100 to 130 m"),
        ("--survey lake.csv --dead-storage 5 --capacity 105 m", "lies below the intake"),
        ("--survey lake.csv --demand 400 ML/day", "The survey ends at 135 hm³"),
        ("--survey lake.csv -o lake.csv --overwrite", "lake.csv is the input file"),
        ("--survey bare.csv", "as in --survey-units m ha ML."),
        ("--survey lake.csv --survey-sheet a", "leave out --survey-sheet."),
    ],
)
def test_errors_name_flags(size, line, message):
    status, out, errors = size(f"q.csv --traces 0 {line}")
    assert (status, out, errors.count("\n")) == (1, "", 1)
    assert message in errors


def test_figures_as_they_are_typed():
    assert parse("--x", ["25ML/day"]).value == "25.0 ML/day"
    by_month = {month: f"{month}.0 mm/day" for month in range(1, 13)}
    assert parse("--x", list(by_month.values())).value == by_month
    assert parse("--x", ["1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12", "mm/day"]).value == by_month
    (fill, share), (lower, _) = parse_stages("--x", ["0.6," * 11 + "0.5:90%,", "0.3 = 0.7"])
    assert (fill.value[12], share.value, lower.value) == (0.5, 0.9, 0.3)
