"""Worksheets that read well on screen and on paper, and whose text is never a formula."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyres._running.optional import require
from pyres._running.studies import progress_bar

#: Labelled lines, under the titles of their sections.
Notes: TypeAlias = Mapping[str, Mapping[str, str]]

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # which xlsx cannot hold
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14
_QUICK_CELLS = 20_000  # are written in about a second
_NARROWEST, _WIDEST, _NOTES_WIDTH = 11, 60, 100  # characters
_LINE_HEIGHT = 15  # points
_MOST_DECIMALS = 7
_GENERAL = "General"
_HEADING_FILL = "DDEBF7"


def write_sheets(
    sheets: Mapping[str, pd.DataFrame | Notes], path: Path, *, progress: bool = False
) -> None:
    """Write a worksheet for each table or page of notes. Numbers are rounded only for show."""
    openpyxl = require("openpyxl", "excel")
    for content in sheets.values():
        if isinstance(content, pd.DataFrame) and (
            len(content) >= _MOST_ROWS or content.shape[1] > _MOST_COLUMNS
        ):
            raise ValueError(
                f"A table of shape {content.shape} does not fit a worksheet; write CSV."
            )
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator = "pyres"
    for name, content in sheets.items():
        sheet = _Sheet(openpyxl, book.create_sheet(name))
        if isinstance(content, pd.DataFrame):
            sheet.add_table(content, progress=progress and content.size > _QUICK_CELLS)
        else:
            sheet.add_notes(content)
    book.save(path)


class _Sheet:
    """A worksheet, whose layout must be set before its first row."""

    def __init__(self, openpyxl: Any, sheet: Any) -> None:
        self._openpyxl, self._sheet = openpyxl, sheet
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True

    def add_table(self, table: pd.DataFrame, *, progress: bool) -> None:
        headings = [str(heading) for heading in table.columns]
        layouts = [_layout(column) for _, column in table.items()]
        widths = [
            min(max(width, _NARROWEST, len(heading) // 2 + 2, *map(len, heading.split())), _WIDEST)
            for heading, (_, width) in zip(headings, layouts, strict=True)
        ]
        self._set_widths(widths)
        self._sheet.freeze_panes = "A2"
        self._sheet.print_title_rows = "1:1"
        self._set_height(1, headings, widths)
        sides = ("left" if kind.kind in "OU" else "right" for kind in table.dtypes)
        self._sheet.append([self._heading(*pair) for pair in zip(table, sides, strict=True)])
        formats = [number_format for number_format, _ in layouts]
        with progress_bar(progress, len(table), "row") as bar:
            for row in table.itertuples(index=False, name=None):
                self._sheet.append(list(map(self._cell, row, formats)))
                bar.update(1)

    def add_notes(self, notes: Notes) -> None:
        labels = [label for title, lines in notes.items() for label in (title, *lines)]
        widths = [min(max(map(len, labels)), _WIDEST), _NOTES_WIDTH]
        self._set_widths(widths)
        self._sheet.sheet_view.showGridLines = False
        wrapped = self._openpyxl.styles.Alignment(vertical="top", wrap_text=True)
        rows: list[list[Any]] = []
        for title, lines in notes.items():
            rows.append([self._heading(text, "left") for text in (title, "")])
            for line in lines.items():
                rows.append([self._cell(text, alignment=wrapped) for text in line])
                self._set_height(len(rows), list(line), widths)
            rows.append([])
        for row in rows:
            self._sheet.append(row)

    def _cell(self, value: Any, number_format: str = _GENERAL, **style: Any) -> Any:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return None
        if isinstance(value, pd.Timestamp) and value.tz is None and value.year >= 1900:
            value = value.to_pydatetime()
        elif not (pd.api.types.is_number(value) and abs(value) < float("inf")):
            value = _CONTROL.sub(" ", str(value))
        cell = self._openpyxl.cell.WriteOnlyCell(self._sheet, value)
        if isinstance(value, str):
            cell.data_type = "s"
        elif number_format != _GENERAL:
            cell.number_format = number_format
        for name, setting in style.items():
            setattr(cell, name, setting)
        return cell

    def _heading(self, value: Any, side: str) -> Any:
        styles = self._openpyxl.styles
        return self._cell(
            value,
            font=styles.Font(name="Calibri", size=11, bold=True),
            fill=styles.PatternFill("solid", fgColor=_HEADING_FILL),
            alignment=styles.Alignment(horizontal=side, wrap_text=True),
        )

    def _set_widths(self, widths: list[int]) -> None:
        for number, width in enumerate(widths, 1):
            letter = self._openpyxl.utils.get_column_letter(number)
            self._sheet.column_dimensions[letter].width = width + 3

    def _set_height(self, row: int, texts: list[str], widths: list[int]) -> None:
        """Make room for wrapped text, which not every spreadsheet program does on opening."""
        lines = max(map(len, map(textwrap.wrap, texts, widths)), default=1)
        self._sheet.row_dimensions[row].height = _LINE_HEIGHT * max(lines, 1)


def _layout(column: pd.Series) -> tuple[str, int]:
    """Return a column's number format, and the characters that its values then take."""
    if column.dtype.kind == "M" and column.dt.tz is None:
        whole_days = column.dt.normalize().equals(column)
        style = "yyyy-mm-dd" if whole_days else "yyyy-mm-dd hh:mm"
        return style, len(style)
    if column.dtype.kind != "f":
        return _GENERAL, max((len(str(value)) for value in column.iloc[:1000]), default=0)
    values = np.abs(column.to_numpy(float, na_value=np.nan))
    values = values[np.isfinite(values) & (values > 0)]
    if not len(values):
        return _GENERAL, 0
    # Four digits of a typical value, but no zeros that every value would end in.
    decimals = max(3 - int(np.floor(np.log10(np.median(values)))), 0)
    if decimals > _MOST_DECIMALS or values.max() > 1e15:
        return "0.000E+00", 10
    if str(column.name).endswith(("(m)", "(%)")):  # a level's datum says nothing of its precision
        decimals = 2
    while decimals and np.allclose(values.round(decimals - 1), values, rtol=1e-12, atol=0):
        decimals -= 1
    return f"#,##0.{'0' * decimals}".rstrip("."), len(f"{-values.max():,.{decimals}f}")
