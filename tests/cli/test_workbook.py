"""What every command's workbook holds, and its progress on a terminal."""

import sys

import openpyxl
import pandas as pd
from support import close

import pyres
from pyres.cli import _output


def notes_of(path):
    return dict(row for row in openpyxl.load_workbook(path)["Inputs"].values if any(row))


def test_a_workbook_starts_with_the_plain_table(command, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    status, _, errors = command("revub", "-o", "r.xlsx")
    assert (status, "1/1" in errors) == (0, True)
    sheets = pd.read_excel("r.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["Data", "Inputs", "Plants", "Energy by year"]
    data, plants, years = sheets["Data"], sheets["Plants"], sheets["Energy by year"]
    assert list(data)[:3] == ["plant", "operation", "guaranteed_power"]
    close(plants["Hydropower (GWh a year)"], data["hydro_energy"])
    close(plants["Operating reserve (%)"][1], 100 * data["operating_reserve"][1])
    conventional = pyres.revub.conventional(*pyres.revub.example())
    close(years["Total (GWh)"][:4], conventional.energy["total"])
    notes = notes_of("r.xlsx")
    assert notes["Version"] == f"pyres {pyres.__version__}"
    assert notes["Command"] == "pyres revub -o r.xlsx"
    assert "synthetic example" in notes["Input"]


def test_numbers_are_rounded_only_for_show(tmp_path):
    table = pd.DataFrame(
        {
            "date": pd.date_range("2001", periods=2),
            "a long heading with its unit (hm³)": [1234.5678, 2e6 / 3],
            "small": [0.0123456, 0.02],
            "round": [0.5, 1.0],
            "Level (m)": [1754.266, 1738.6],
            "year": [2001, 2002],
        }
    )
    pyres.io.write_table(table, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    formats = [cell.number_format for cell in sheet[2]]
    assert formats == ["yyyy-mm-dd", "#,##0", "#,##0.00000", "#,##0.0", "#,##0.00", "General"]
    assert (sheet["B2"].value, sheet.freeze_panes, sheet["A1"].font.b) == (1234.5678, "A2", True)
    assert sheet.column_dimensions["B"].width > len(sheet["B1"].value) / 2


def test_progress_shows_only_on_a_terminal(capsys, monkeypatch):
    assert list(_output.counted("ab", "case")) == ["a", "b"]
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(_output.counted("ab", "case")) == ["a", "b"]
    out, errors = capsys.readouterr()
    assert (out, "2/2" in errors) == ("", True)


def test_a_long_sheet_shows_its_progress(command, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("pyres.io._worksheets._QUICK_CELLS", 100)
    assert "52/52" in command("schedule", "-o", "plan.xlsx")[2]
