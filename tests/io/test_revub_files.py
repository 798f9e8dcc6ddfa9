"""Reading REVUB's control file and data workbooks."""

import json

import pandas as pd
import pytest
from control_files import SHAPE, write_control, write_data, year_of_hours
from support import close

import pyres
from pyres import revub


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


def test_workbooks_give_back_what_was_written(tmp_path):
    inputs = pyres.io.read_revub(write_control(write_data(tmp_path), d_min=0.3))
    plant, written = inputs.plants["Lake"], year_of_hours()
    assert list(inputs.hourly["Lake"].index[[0, -1]]) == list(written.index[[0, -1]])
    close(inputs.hourly["Lake"][written.columns], written)
    close(plant.bathymetry.to_frame(), SHAPE.to_frame())
    assert (plant.rated_power, plant.efficiency, plant.min_flow_fraction) == (200, 0.85, 0.3)
