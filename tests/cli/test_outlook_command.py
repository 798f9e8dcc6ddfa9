"""`pyres outlook` continues a file from its last whole month."""

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres

SITE = "--capacity", 40, "--demand", "250 ML/day", "--traces", 40


def written(flows):
    flows.rename("flow (hm3)").to_csv("q.csv")
    return "q.csv"


def test_it_gives_the_librarys_answer_up_to_the_last_month(command, brook):
    record = brook[-180:-5].copy()
    record.iloc[135] = np.nan
    flags = "--storage", "30%", "--restrictions", "0.2:0.8", "--below", "5000 ML", "--months", 6
    status, out, errors = command("outlook", written(record), *SITE, *flags, "-o", "o.xlsx")
    assert (status, errors) == (0, "")
    result = pyres.outlook(
        record[136:],
        40,
        "250 ML/day",
        initial_storage=12,
        steps=6,
        traces=40,
        rules=pyres.rules.Restrictions({0.2: 0.8}),
        generator=pyres.synthetic.Bayesian.fit(record[:132]),
        rng=0,
    )
    sheets = pd.read_excel("o.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Data"]["month"][0] == "2024-05"
    close(sheets["Data"].iloc[:, 1:], result.to_frame(below=5))
    close(sheets["Inflow"]["Inflow (hm³)"], record[136:])
    chances = [result.chance_of_failure, *result.chance_of_restriction, result.chance_below(5)]
    close(sheets["Chances"]["Chance within 6 months (%)"], 100 * np.array(chances))
    lines = dict(map(str.strip, line.split("  ", 1)) for line in out.split("\n\n")[0].splitlines())
    assert lines["Chance of failure"] == f"{result.chance_of_failure:.1%}"
    assert lines["Continued from"] == "2021-02 to 2024-04, 39 months"


def test_a_last_month_that_is_missing_is_pointed_out(command, brook):
    record = brook[-132:].copy()
    record.iloc[-1] = np.nan
    status, out, errors = command("outlook", written(record), *SITE, "--storage", 9, "--months", 1)
    assert status == 0
    assert "2024-09 to 2024-09" in out
    assert "incomplete from 2024-09" in errors
    record.iloc[-3] = np.nan
    assert "lacks some of 2024-07" in command("outlook", written(record), *SITE, "--storage", 9)[2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((*SITE, "--storage", 50), "--initial-storage (50 hm³) exceeds capacity (40 hm³)"),
        ((*SITE, "--storage", 5, "--months", 0), "--months must be at least 1"),
        ((*SITE, "--storage", 5, "--below", 0), "--below is the empty reservoir"),
        (("--capacity", 40, "--storage", 5), "Give --demand"),
    ],
)
def test_a_mistake_names_its_flag(command, flags, message):
    status, _, errors = command("outlook", *flags)
    assert status == 1
    assert message in errors
