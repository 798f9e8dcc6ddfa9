"""`pyres hydropower`."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from support import close

import pyres
from pyres import hydropower
from pyres.cli import _output
from pyres.rules import EnvironmentalFlow

SURVEY = pyres.Bathymetry([0, 12, 55, 140], [0, 1.8, 4.2, 7], [200, 215, 230, 245])
LEVELS = "--survey s.csv --tailwater-level 160 --full-supply-level 240"
SITE = f"{LEVELS} --minimum-operating-level 215"


@pytest.fixture
def run(command, brook):
    """Run the command on ten years of flows, beside a survey."""
    brook[:120].to_csv("q.csv")
    rows = "200,0,0", "215,180,12000", "230,420,55000", "245,700,140000"
    Path("s.csv").write_text("\n".join(["Level (m),Area (ha),Volume (ML)", *rows]), "utf-8")
    return lambda words: command("hydropower", "q.csv", "--unit", "hm3", *words.split())


def test_command(command, brook):
    status, out, _ = command("hydropower", "--storage-ratio", 1, "-o", "t.csv", "--figure", "f.pdf")
    assert status == 0
    plant = hydropower.Plant.generic(
        capacity=12 * brook.mean(),
        shape=0.4,
        dead_storage=hydropower.dead_storage(166),
        max_release=hydropower.design_release(brook.mean(), 0.5),
    )
    best = hydropower.optimize_target(brook, plant)
    close(pd.read_csv("t.csv")["reliable_energy"], best.reliable_energy)
    assert f"{best.higher_target:.4g} loses {best.higher_loss:.0%} of it" in out
    assert f"A safer {best.safer_target:.4g} loses {best.safer_loss:.0%}" in out
    brook.to_csv("q.csv")
    assert "--dead-storage" in command("hydropower", "q.csv", "--unit", "hm3")[2]


def test_surveyed_site_and_its_workbook(run, brook):
    pytest.importorskip("openpyxl")
    status, _, errors = run(
        f"{SITE} --full-supply-level 750 780 ft --rated-power 4 --environmental-flow 400 L/s "
        "--limit-to-inflow --evaporation 900 mm/year --rain 50 -o t.xlsx"
    )
    assert (status, errors) == (0, "")
    plant = hydropower.Plant.from_bathymetry(
        SURVEY, intake_level=215, spill_level="780 ft", tailwater_level=160, rated_power=4
    )
    rule = EnvironmentalFlow("0.4 m3/s", limit_to_inflow=True)
    losses = {"rules": rule, "evaporation": "900 mm/year", "precipitation": 50}
    best = hydropower.optimize_target(brook[:120], plant, **losses)
    course = hydropower.simulate(brook[:120], plant, best.target, **losses)
    book = pd.read_excel("t.xlsx", sheet_name=None, engine="openpyxl")
    close(book["Data"]["full_supply_level"], [228.6, 237.744])
    close(book["Data"].loc[1, ["target", "safer_target"]], [best.target, best.safer_target])
    close(book["Designs"]["Mean energy (GWh a year)"][1], course.energy.sum() / 10)
    close(book["Months"]["Level at the end (m)"], course.level)
    close(
        book["Energy duration"].set_index("Months that reach it (%)").loc[99], best.reliable_energy
    )
    flows = book["Water balance"]["Mean (hm³ a year)"]
    close(flows[:2].sum(), flows[2:].sum())
    close(10 * flows.iloc[-1], course.storage.iloc[-1] - plant.capacity / 2)
    notes = dict(book["Inputs"].to_numpy())
    assert notes["Tailwater level"] == "160 m"
    assert notes["Environmental flow"].endswith("makes no energy")
    assert not {"--shape", "--capacity-factor"} & set(notes)
    assert "design 2 of 2" in notes["Further sheets"]


@pytest.mark.parametrize("rating", [None, 2])
def test_generic_lake_takes_losses_and_a_rating(rating, run, brook):
    flags = "--environmental-flow 2 --environmental-route turbines --evaporation 100"
    flags += f" --rated-power {rating}" if rating else ""
    assert run(f"--storage-ratio 1 --dead-storage 9 --drop 5 {flags} -o t.csv")[0] == 0
    mean = brook[:120].mean()
    size = {"rated_power": rating} if rating else {"max_release": 2 * mean}
    plant = hydropower.Plant.generic(capacity=12 * mean, shape=0.4, dead_storage=9, drop=5, **size)
    losses = {"rules": EnvironmentalFlow(2), "environmental_route": "turbines", "evaporation": 100}
    best = hydropower.optimize_target(brook[:120], plant, objective="profit", **losses)
    close(pd.read_csv("t.csv")["profit"], best.profit)


def test_survey_takes_a_dead_storage_and_a_capacity_factor(run, brook):
    assert run(f"{LEVELS} --dead-storage 20 --capacity-factor 0.8 -o t.csv")[0] == 0
    size = {"dead_storage": 20, "max_release": brook[:120].mean() / 0.8}
    plant = hydropower.Plant.from_bathymetry(SURVEY, spill_level=240, tailwater_level=160, **size)
    best = hydropower.optimize_target(brook[:120], plant)
    close(pd.read_csv("t.csv")["annual_energy"], 12 * best.mean_energy)


def test_figure_names_its_design(run, monkeypatch):
    pytest.importorskip("matplotlib")
    drawn = []
    monkeypatch.setattr(_output, "save_figure", lambda figure, *_, **__: drawn.append(figure))
    run(f"{SITE} --full-supply-level 220 240 --rated-power 4 --figure f.png")
    assert drawn[0].texts[0].get_text() == "Full supply level 240 m, rated power 4 MW"


def test_river_that_takes_all_the_water_is_explained(run):
    assert "No design has any reliable energy" in run(f"{SITE} --environmental-flow 5 m3/s")[1]


@pytest.mark.parametrize(
    ("words", "unit"), [(SITE, "design"), ("--dead-storage 9 --storage-ratio 1", "curve")]
)
def test_terminal_shows_progress(words, unit, run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert unit in run(words)[2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (LEVELS, "Give --minimum-operating-level."),
        ("--tailwater-level 160", "--tailwater-level needs --survey"),
        (f"{SITE} --shape 0.35", "--shape is for a lake without --survey"),
        (f"{SITE} --dead-storage 3", "say the same; give one"),
        (f"{SITE} --rated-power 3 --capacity-factor 0.3", "both size the turbines"),
        (f"{SITE} --environmental-route turbines", "needs --environmental-flow"),
        (f"{SITE} --full-supply-level 260", "--full-supply-level (260 m) is outside the survey's"),
    ],
)
def test_half_described_site_is_refused(words, message, run):
    status, _, errors = run(words)
    assert status == 1
    assert message in errors
