"""Files are whole, new, and free of formulas."""

import csv
import os

import openpyxl
import pandas as pd
import pytest

from pyres import io
from pyres.io._writing import whole_file

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
NAMES = ["=1+1", "+x", "-x", "@SUM(A1)", " =2", "a\r=3"]


def test_text_stays_text(tmp_path):
    table = pd.DataFrame({"=head": NAMES, "value": -1.5}, pd.Index(NAMES, name="=name"))
    io.write_table(table, tmp_path / "t.csv")
    with open(tmp_path / "t.csv", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["'=name", "'=head", "value"]
    assert rows[1:] == [[f"'{name}"] * 2 + ["-1.5"] for name in NAMES[:-1]] + [
        [NAMES[-1], NAMES[-1], "-1.5"]
    ]
    io.write_table(table, tmp_path / "t.xlsx")
    cells = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.rows)
    assert [cell.value for cell in cells[1]] == ["=1+1", "=1+1", -1.5]
    assert {cell.data_type for row in cells for cell in row[:2]} == {"s"}
    assert table["=head"].tolist() == NAMES


def test_nothing_is_overwritten_unasked(tmp_path, brook):
    target = tmp_path / "t.csv"
    target.write_text("mine")
    with pytest.raises(FileExistsError, match="already exists"):
        io.write_table(brook, target)
    assert target.read_text() == "mine"
    io.write_table(brook, target, overwrite=True)
    assert pd.read_csv(target)["flat_brook"].tolist() == brook.tolist()


def test_a_failed_write_leaves_no_half_file(tmp_path, brook, monkeypatch):
    def run_out_of_space(self, path, **options):
        path.write_text("half")
        raise OSError("No space left")

    target = tmp_path / "t.csv"
    target.write_text("mine")
    monkeypatch.setattr(pd.DataFrame, "to_csv", run_out_of_space)
    with pytest.raises(OSError, match="No space"):
        io.write_table(brook, target, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def mode_of(path):
    return path.stat().st_mode & 0o777


@posix
@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o440])
def test_overwriting_keeps_permissions(tmp_path, brook, name, mode):
    target = tmp_path / name
    io.write_table(brook[:2], target)
    (tmp_path / "usual").touch()
    assert mode_of(target) == mode_of(tmp_path / "usual")
    target.chmod(mode)
    io.write_table(brook[:3], target, overwrite=True)
    assert mode_of(target) == mode


@posix
def test_a_link_is_replaced_by_a_file_as_private_as_its_own(tmp_path):
    private, link = tmp_path / "private.csv", tmp_path / "link.csv"
    private.write_text("old")
    private.chmod(0o640)
    link.symlink_to(private)
    with whole_file(link, True) as draft:
        draft.write_text("new")
        assert mode_of(draft) == 0o600
    assert (link.read_text(), mode_of(link), private.read_text()) == ("new", 0o640, "old")
