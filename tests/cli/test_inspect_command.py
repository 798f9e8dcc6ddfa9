"""`pyres inspect` says what was read, and why."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

FLOWS = [20.5, 18, "Ice", "Ice", -777, 19.5, 22, 31.5]
ROWS = [f"0410;2003-03-{day:02};{flow}" for day, flow in enumerate(FLOWS, 5)]
FILE = ["Mill Creek", "site;date;Q", ";;m³/s", *ROWS, "Total;;111.5"]


@pytest.fixture
def inspect(command):
    def run(lines, *flags):
        Path("q.csv").write_text("\n".join(lines), "utf-8")
        status, out, err = command("inspect", *flags, "q.csv")
        return (
            status,
            dict(map(str.strip, line.partition("  ")[::2]) for line in out.splitlines()),
            err,
        )

    return run


def test_each_line_of_the_account(inspect):
    status, lines, err = inspect(FILE)
    assert (status, err) == (0, "")
    assert lines == {
        "File": "q.csv",
        "Format": "no agency's, so it is guessed; parted by semicolons; a row for each date",
        "Headings": "line 2, with units on line 3: ['site', 'date', 'Q']",
        "Rows": "8 on lines 4 to 11; the block of dated rows",
        "Dates": "'date'; the first is written '2003-03-05'",
        "Column": "'Q', the only one of measured numbers",
        "Unit": "m3/s: from the heading",
        "Missing": "'Ice' (2)",
        "Left out": "totals or means, on line 12; what is above the data, on line 1",
        "Step": "day, from the dates",
        "Period": "2003-03-05 to 2003-03-12, 8 steps",
        "Values": "6; mean -110.917, lowest -777 on 2003-03-09, highest 31.5 on 2003-03-12",
        "Gaps": "2 steps (25.0%) in 1 gap; the longest: 2 from 2003-03-07",
        "Doubt 1": "On line 8, -777 is the only negative value. If no flow is meant, pass "
        '--missing "-777".',
    }


def test_the_table_reads_back_and_the_figure_shows_gaps_and_doubts(inspect, monkeypatch):
    figures = []
    monkeypatch.setattr(
        "pyres.cli._output.save_figure", lambda figure, *_, **__: figures.append(figure)
    )
    assert inspect(FILE, "-o", "out.csv", "--figure", "out.png")[0] == 0
    assert pd.read_csv("out.csv")["Q (m3/s)"].dropna().tolist() == [20.5, 18, -777, 19.5, 22, 31.5]
    top, bottom = figures[0].axes
    assert (top.get_ylabel(), bottom.get_yscale()) == ("Flow (m³/s)", "log")
    assert top.get_legend_handles_labels()[1] == ["Missing", "Doubted"]
    assert top.lines[-1].get_ydata().tolist() == [-777]


def test_what_was_settled_before_a_refusal_is_shown(inspect):
    status, lines, err = inspect(["date,a,b", "2003-03-05,1.5,2.5", "2003-03-06,1.5,3.5"])
    assert (status, lines["Rows"][:17]) == (1, "2 on lines 2 to 3")
    assert "Choose one with --column" in err


def test_several_sites(inspect, command):
    inspect(["date,a,b", "2003-03-05,1.5,", "2003-03-06,2.5,3.5"])
    *_, a, b = command("inspect", "--figure", "q.png", "--sites", "q.csv")[1].splitlines()[:-1]
    assert a.split() == ["a", "unknown", "2", "2003-03-05", "2003-03-06", "0", "2.0000"]
    assert b.split()[2:4] == ["1", "2003-03-06"]


DAYS = [f"2003-03-{day:02},{day}.5" for day in range(1, 6)]


@pytest.mark.parametrize(
    ("lines", "advice", "steps"),
    [
        ([*DAYS, *(f"{row}1" for row in DAYS)], "--rows 1 5", 5),
        ([*DAYS, "2003-03-x6,7.5"], "--skip 6", 5),
        (["Site: Mill Creek", *DAYS, "Site: Weir", *DAYS[:3]], '--where block "Mill Creek"', 5),
        (
            ["year,week,q", "2003,1,1.5", "2003,2,2.5"],
            '--date-column 1 2 and --date-format "%G %V"',
            2,
        ),
        (
            ["t,cfs", *(f"2003-03-01 0{time},1" for time in ("1:00", "2:00", "3:00", "3:10"))],
            "--step hour",
            3,
        ),
        (["WY,month,q", "2003,1,1.5", "2003,2,2.5"], "--year-start", 2),
    ],
)
def test_the_advice_is_in_flags_that_work(inspect, command, lines, advice, steps):
    assert advice in inspect(lines)[2]
    flags = shlex.split(advice.replace(" and ", " ") + " 10" * (advice == "--year-start"))
    assert f", {steps} steps" in command("inspect", "q.csv", *flags)[1]


def test_other_flags(inspect):
    flags = (
        "--header",
        "none",
        "--separator",
        "semicolon",
        "--where",
        "1",
        "0410",
        "--missing",
        "-777",
    )
    lines = inspect(FILE, *flags)[1]
    assert (lines["Headings"], lines["Doubts"]) == ("none", "none")
    assert "where column 1 is 0410" in lines["Rows"]
