"""Control files, `pyres revub`, and the figures."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import close, no_such_file

import pyres
from pyres import plot, revub


def save(path, sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


@pytest.fixture(scope="module")
def control(tmp_path_factory):
    """Write REVUB's workbooks for a year of the example; give a writer of control files."""
    folder = tmp_path_factory.mktemp("revub")
    plant, hourly = revub.example()
    for kind, name in ("inflow", "inflow"), ("load", "load"), ("CF_solar", "solar"):
        save(folder / f"data_{kind}.xlsx", {"Site": hourly.loc["2001", [name]].to_numpy().tolist()})
    save(
        folder / "data_bathymetry.xlsx",
        {"Site": (plant.bathymetry.to_frame() * [1e6, 1e6, 1]).to_numpy().tolist()},
    )

    def write(year_end=2001, **changes):
        own = {"HPP_name": "Lake", "HPP_active": 1, "P_r_turb": 200, "eta_turb": 0.85, "d_min": 0.4}
        own |= {
            f"HPP_name_data_{kind}": "Site" for kind in ("inflow", "load", "CF_solar", "bathymetry")
        }
        own |= {"c_solar_relative": 1} | changes
        sheets = {
            "Hydropower plant parameters": [(name, "a note", value) for name, value in own.items()],
            "General parameters": [("year_start", 2001), ("year_end", year_end)],
        }
        save(folder / "control.xlsx", sheets)
        return folder / "control.xlsx"

    return write


def test_revubs_own_workbooks(shared):
    inputs = pyres.io.read_revub(shared / "revub" / "workbooks" / "control_file.xlsx")
    cases = json.loads((shared / "revub" / "expected.json").read_text())["cases"]
    for name, case in ("Bui", cases[0]), ("Buyo", cases[2]):
        assert inputs.to_frame().loc[name, list(case["plant"])].to_dict() == pytest.approx(
            case["plant"]
        )
        hourly = pd.read_csv(shared / "revub" / f"{case['site']}_hourly.csv.gz", index_col=0)
        close(inputs.hourly[name][hourly.columns], hourly, 1e-7)
    assert inputs.pumps == {"Bui": revub.Pump(**cases[1]["pump"])}
    assert inputs.options["Bui"]["iterations"] == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"HPP_cascade_upstream": "Upper"}, "links Lake and Upper in a cascade"),
        ({"HPP_name_data_load": "Elsewhere"}, "data_load.xlsx has no worksheet 'Elsewhere'"),
        ({"HPP_name_data_CF_wind": "Site"}, f"data_CF_wind.xlsx: {no_such_file()}"),
        ({"year_end": 2002}, "no column for 2002"),
        ({"P_r_turb": "two hundred"}, "P_r_turb must be a number"),
        ({"f_stop": 0.5}, "Plant Lake: The thresholds"),
    ],
)
def test_bad_control_files(command, control, changes, message):
    status, out, errors = command("revub", control(**changes))
    assert (status, out) == (1, "")
    assert message in errors


def test_command_writes_inside_its_folders_only(command, control):
    arguments = (
        "revub",
        control(HPP_name="+../../up"),
        "-o",
        "s.csv",
        "--tables",
        "t",
        "--figures",
        "f",
    )
    assert command(*arguments)[0] == 0
    summary = pd.read_csv("s.csv")
    assert summary["plant"].tolist() == ["'+../../up"] * 2
    plant, hourly = revub.example()
    expected = revub.balance(plant, hourly.loc["2001", ["inflow", "load", "solar"]])
    close(summary["vre_capacity"][1], expected.vre_capacity)
    close(pd.read_csv("t/1_up_balancing_yearly.csv")["elcc"], expected.elcc)
    assert (len(list(Path("t").iterdir())), len(list(Path("f").iterdir()))) == (7, 7)
    status, _, errors = command("revub", control(HPP_name="up"), "--tables", "t")
    assert (status, "already exists" in errors) == (1, True)


def test_example_is_labelled_synthetic(command):
    status, out, errors = command("revub")
    assert (status, "synthetic" in out, errors) == (0, True, "")


def test_power_mix_stacks_up_to_the_total():
    plant, hourly = revub.example()
    fleet = revub.fleet({"a": plant}, {"a": hourly})
    *_, top, carried = plot.power_mix(fleet, by="year").axes[0].patches
    hours = np.array([8760, 8760, 8760, 8784]) / 1000
    close(top.get_data().values * hours, fleet.energy["total"])
    close(carried.get_data().values * hours, fleet.elcc)
    demand = plot.power_mix(fleet.power_mix(90), by="hour", start="2002-03").axes[0].patches[-1]
    assert demand.get_data().values.tolist() == [90] * 72
