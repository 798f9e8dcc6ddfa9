"""`pyres revub`."""

import functools
from pathlib import Path

import pandas as pd
import pytest
from control_files import SHAPE, write_control, write_data, year_of_hours
from support import close, no_such_file

from pyres import revub


@pytest.fixture(scope="module")
def control(tmp_path_factory):
    """Give a writer of control files, beside their data."""
    return functools.partial(write_control, write_data(tmp_path_factory.mktemp("revub")))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"HPP_cascade_upstream": "Upper"}, "links Lake and Upper in a cascade"),
        ({"HPP_name_data_load": "Elsewhere"}, "data_load.xlsx has no worksheet 'Elsewhere'"),
        ({"HPP_name_data_CF_wind": "Site"}, f"data_CF_wind.xlsx: {no_such_file()}"),
        ({"year_end": 2002}, "no column for 2002"),
        ({"P_r_turb": "two hundred"}, "P_r_turb must be a number"),
        ({"f_stop": 0.5}, "Plant Lake: The thresholds are out of order: f_stop <= f_restart"),
        ({"eta_turb": 80}, "eta_turb is a fraction"),
        ({"f_size": 150}, "f_size must be at most 100"),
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
    plant = revub.Plant(bathymetry=SHAPE, rated_power=200, efficiency=0.85)
    expected = revub.balance(plant, year_of_hours())
    close(summary["vre_capacity"][1], expected.vre_capacity)
    close(pd.read_csv("t/1_up_balancing_yearly.csv")["elcc"], expected.elcc)
    assert (len(list(Path("t").iterdir())), len(list(Path("f").iterdir()))) == (7, 7)
    status, _, errors = command("revub", control(HPP_name="up"), "--tables", "t")
    assert (status, "already exists" in errors) == (1, True)


def test_example_is_labelled_synthetic(command):
    status, out, errors = command("revub")
    assert (status, "synthetic" in out, errors) == (0, True, "")
