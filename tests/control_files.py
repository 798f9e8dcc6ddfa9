"""REVUB's workbooks for one year of the example."""

import functools
import io
import re
import zipfile

import numpy as np
import openpyxl

import pyres
from pyres import revub

#: Few rows, since each costs time to write and read.
SHAPE = pyres.Bathymetry([0, 500, 1800, 4200], [0, 40, 90, 150], [0, 30, 50, 70])
_SERIES = {"inflow": "inflow", "load": "load", "CF_solar": "solar"}


@functools.cache
def year_of_hours():
    return revub.example()[1].loc["2001", list(_SERIES.values())]


def _workbook(sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(file)
    return file.getvalue()


def _write_column(path, values):
    """Put the cells straight into an empty workbook, as openpyxl is slow over a year of them."""
    rows = "".join(
        f'<row r="{row}"><c r="A{row}"><v>{value!r}</v></c></row>'
        for row, value in enumerate(values.tolist(), 1)
    )
    empty = io.BytesIO(_workbook({"Site": [[0]]}))
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub("<row .*</row>", rows, source.read(name).decode()))


def write_data(folder):
    """Write the data workbooks, each with a worksheet "Site"."""
    for kind, name in _SERIES.items():
        _write_column(folder / f"data_{kind}.xlsx", year_of_hours()[name])
    table = np.c_[SHAPE.volume * 1e6, SHAPE.area * 1e6, SHAPE.head]
    (folder / "data_bathymetry.xlsx").write_bytes(_workbook({"Site": table.tolist()}))
    return folder


def write_control(folder, year_end=2001, **changes):
    """Write a control file for one plant on those data, and return its path."""
    own = {"HPP_name": "Lake", "HPP_active": 1, "P_r_turb": 200, "eta_turb": 0.85, "d_min": 0.4}
    own |= {f"HPP_name_data_{kind}": "Site" for kind in (*_SERIES, "bathymetry")}
    own |= {"c_solar_relative": 1} | changes
    sheets = {
        "Hydropower plant parameters": [(name, "a note", value) for name, value in own.items()],
        "General parameters": [("year_start", 2001), ("year_end", year_end)],
    }
    (folder / "control.xlsx").write_bytes(_workbook(sheets))
    return folder / "control.xlsx"
