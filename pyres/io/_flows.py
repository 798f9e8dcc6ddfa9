"""Reading a flow record, whatever its layout."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.result_units import with_unit
from pyres._running.warnings import warn
from pyres.io import _values
from pyres.io._dates import date_outline, read_dates
from pyres.io._files import check_file, naming_file
from pyres.io._grids import Grid, Rows, read_grid
from pyres.io._long import Table, date_position, long_table
from pyres.io._numbers import read_numbers
from pyres.io._outlines import Column
from pyres.io._regular import regular_series
from pyres.io._units import check_unit
from pyres.io._wide import find_months, turned, wide_table
from pyres.io._zones import changing_zones

_CHOICES: dict[str, tuple[object, ...]] = {
    "decimal": (".", ","),
    "duplicates": ("first", "last"),
    "year_label": ("start", "end"),
    "stamps": ("start", "end"),
    "dayfirst": (True, False),
}


@dataclass(frozen=True, kw_only=True)
class _Settings:
    """What the caller says of a table, in place of a guess."""

    column: str | int | None
    unit: str | None
    dayfirst: bool | None
    decimal: str | None
    missing: list[Any]
    duplicates: str | None
    where: Mapping[str, object] | None
    year_label: str | None
    stamps: str | None

    def __post_init__(self) -> None:
        for name, options in _CHOICES.items():
            if (value := getattr(self, name)) is not None:
                checks.choice(name, value, options)
        checks.instance("where", self.where or {}, Mapping)
        codes = [
            code if isinstance(code, str) else checks.number("missing", code)
            for code in self.missing
        ]
        checks.assign(self, missing=codes, unit=self.unit and check_unit(self.unit))


def read_flows(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: float | str | Collection[float | str] = (),
    duplicates: Literal["first", "last"] | None = None,
    where: Mapping[str, object] | None = None,
    year_label: Literal["start", "end"] | None = None,
    stamps: Literal["start", "end"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read one flow record from an agency's export, or from any table of dates and values.

    The layout of the text file or workbook is worked out from its content. The options settle what
    a file leaves open, and the error then names the one that is needed.

    Parameters
    ----------
    path : str or path
        A file of at most 500 MB. A workbook needs the ``excel`` extra.
    column : str or int, optional
        Heading of the flows; without headings, their column's number from 1.
    unit : str, optional
        As in `to_volumes`. By default the one that the file states, if any.
    dayfirst : bool, optional
        Whether 03/04/2001 is in April.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1,234.
    missing : number, text or a list of them, optional
        Further codes for a missing value. Words, and runs of nines such as -999, are known.
    duplicates : {"first", "last"}, optional
        Which row to keep where a date has different values.
    where : dict, optional
        Keeps the rows with these values, by heading, as in ``{"station": "0410"}``.
    year_label : {"start", "end"}, optional
        Which calendar year names a water year in a table of months; by default its end.
    stamps : {"start", "end"}, optional
        Which end of its period a date marks. By default its start, unless times such as 24:00 or
        23:59 show otherwise. With "end", a time ends its step, and a week's date is its last day.
        A day stamped at or before noon is the day before. The first day of a ten-day period or a
        month ends the period before, and any other day lies in the last part of its own.
    sheet : str, optional
        The worksheet, if several hold dated values.
    encoding : str, optional
        By default UTF-8, UTF-16 or Windows-1252, whichever fits.

    Returns
    -------
    Series
        On a regular index, with NaN for missing values and absent dates. Every period is
        labelled by its start: ten-day periods by days 1, 11 and 21, and half months by 1 and 16.
        Steps shorter than a day are in local time if a column of time zones shows a clock change,
        and in UTC if the times have offsets. ``attrs["unit"]`` is the unit, or None.
    """
    given = _Settings(
        column=column,
        unit=unit,
        dayfirst=dayfirst,
        decimal=decimal,
        missing=list(missing) if isinstance(missing, list | tuple | set) else [missing],
        duplicates=duplicates,
        where=where,
        year_label=year_label,
        stamps=stamps,
    )
    with naming_file(file := check_file(path)):
        return _series(_table(read_grid(file, encoding, sheet, _score), year_label), given)


def _score(rows: Rows) -> int:
    """Rate how much some rows look like a table of flows."""
    return 10**6 if find_months(rows) or turned(rows) else date_position(rows)[2]


def _table(grid: Grid, year_label: str | None) -> Table:
    grid = grid._replace(rows=turned(grid.rows) or grid.rows)
    months = find_months(grid.rows)
    return wide_table(grid, *months, year_label) if months else long_table(grid, year_label)


def _series(table: Table, given: _Settings) -> pd.Series:
    candidates = _values.value_columns(table)
    name, *fillers = _values.choose_column(table, candidates, given.column)
    _values.require_dated(table, name)
    keep, lines = _values.selected_rows(table, [*candidates, name], given.where), table.dates.lines
    unread = table.dates.where([date_outline(outline) is None for outline in table.dates.outlines])
    if unread.any():
        raise ValueError(
            f"The date {table.dates.cite(int(unread.argmax()))} cannot be read; correct it."
        )
    codes = [*given.missing, *_values.stated_codes(table)]
    values, *others = (
        read_numbers(Column(table.columns[key], lines), given.decimal, codes)
        for key in (name, *fillers)
    )
    for other in others:
        values = np.where(np.isnan(values), other, values)
    if np.isnan(values[keep]).all():
        raise ValueError(f"The column {name!r} holds no flow, only missing values.")
    flow = regular_series(
        read_dates(table.dates, given.dayfirst).take(keep),
        values[keep],
        lines[keep],
        zones=changing_zones(table, keep),
        duplicates=given.duplicates,
        stamps="start" if table.names_periods else given.stamps,
    ).rename(name)
    stated = _values.stated_unit(table, name, len(candidates) <= 1 + len(fillers), keep)
    if given.unit and stated and given.unit != stated:
        warn(f"The file states the unit {stated}, but it is read as {given.unit}, as you asked.")
    flow.attrs["unit"] = None
    if given.stamps is not None:  # so that nothing second-guesses the labels
        flow.attrs["stamps"] = "start"
    return with_unit(flow, given.unit or stated)
