"""Cost follows a file's size, and so does the limit."""

import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from gauge_files import river, same

import pyres
from pyres.io import _grids, _outlines, _text


def test_the_peak_of_memory_is_under_five_times_the_file(tmp_path):
    days, hours = (
        pd.date_range("1980", periods=3000).strftime("%F"),
        pd.date_range("2000", periods=96, freq="15min"),
    )
    day = "".join(f"@ {hour:%H:%M},{hour.hour + 1}.5\n" for hour in hours)
    (path := tmp_path / "q.csv").write_text("".join(day.replace("@", date) for date in days))
    tracemalloc.start()
    flow = pyres.read_flows(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(flow), flow.mean()) == (3000 * 96, 13)
    assert peak < 5 * path.stat().st_size


def test_the_pieces_of_a_file_join_up(read_lines, monkeypatch):
    monkeypatch.setattr(_text, "_PIECE", 37)
    monkeypatch.setattr(_grids, "_PIECE", 50)
    for module in _grids, _outlines:
        monkeypatch.setattr(module, "CHUNK", 16)
    flow = (100 * river(periods=90, step="h")).round()
    lines = [f'Zürich,{at:%d.%m.%Y},{at.hour}:00,"{value:,.1f}"' for at, value in flow.items()]
    same(read_lines(lines, dayfirst=True), flow)


def test_an_error_lists_a_few_of_many_columns(read_lines):
    flows = np.arange(3000) + 0.5
    lines = [",".join(["date", *(f"site_{k}" for k in range(3000))])]
    lines += [",".join([f"2001-01-0{day}", *map(str, flows + day)]) for day in (1, 2, 3)]
    assert read_lines(lines, column="site_1500").tolist() == [1501.5, 1502.5, 1503.5]
    for options, more in ({}, "2,994"), ({"column": "x"}, "2,994"), ({"column": "_299"}, "5"):
        with pytest.raises(ValueError, match=f"'] and {more} more") as error:
            read_lines(lines, **options)
        assert len(str(error.value).partition("flows.txt")[2]) < 200


def test_oversized_files_are_refused_unread(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(600 * 10**6)
    with pytest.raises(ValueError, match="600 MB, and the limit is 500 MB"):
        pyres.read_flows(tmp_path / "huge.csv")
    monkeypatch.setattr("pyres.io._files.LARGEST_FILE", 10**6)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2 * 10**6)
    with pytest.raises(ValueError, match="too large"):
        pyres.read_flows(tmp_path / "packed.xlsx")


def test_the_limit_follows_a_cap_on_memory(tmp_path, monkeypatch):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(80 * 10**6)
    monkeypatch.setattr("pyres.io._files.spare_memory", lambda: 300 * 10**6)
    with pytest.raises(
        ValueError, match="80 MB, and the limit is 60 MB while this process has 300"
    ):
        pyres.read_flows(tmp_path / "large.csv")
