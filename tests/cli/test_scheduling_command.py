"""The command `pyres schedule`."""

import pandas as pd
from support import close

from pyres import datasets
from pyres.scheduling import optimize

SCHEME, MEAN = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()["mean"]


def test_command(command):
    status, out, _ = command("schedule", "--method", "laufer", "-o", "t.csv", "--figure", "f.png")
    assert (status, "week 31" in out) == (0, True)
    close(
        pd.read_csv("t.csv")["release"],
        optimize(MEAN, SCHEME, initial_storage=72, method="laufer").release,
    )
    days = pd.Series(3.0, pd.date_range("2000-09-01", "2002-10-05", name="date"), name="flow m3/s")
    days.to_csv("q.csv")
    assert "--capacity" in command("schedule", "q.csv")[2]
    scheme = "--capacity", 20, "--max-release", 4, "--energy-rate", 0.5, 0.6
    assert (
        "2001 to 2002" in command("schedule", "q.csv", *scheme, "--water-values", "-o", "v.csv")[1]
    )
    assert pd.read_csv("v.csv").shape == (52, 16)
