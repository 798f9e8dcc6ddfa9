"""Dates in a format that the caller states."""

import contextlib
import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.units import DAY
from pyres.io._dates import Dates, in_centuries, skip_advice
from pyres.io._outlines import CHUNK, Column

#: The day numbers of a spreadsheet.
SERIAL = "serial"
_SERIAL_1970, _LAST_SERIAL = 25569, 2958465
_EPOCH = datetime.datetime(1970, 1, 1)
_MIDNIGHT = re.compile(r"(?<=[ T/])24(?=:?00(:?00)?$)")


def check_format(date_format: Any) -> str:
    """Check a format of `strptime`, or "serial"."""
    if not isinstance(date_format, str):
        raise TypeError(f'date_format must be text such as "%d.%m.%Y", not {date_format!r}.')
    codes = re.findall(r"%(.?)", date_format.replace("%%", ""))
    known = set(codes) <= set("YyGmbBdjVUWuwaAHIMSfpz") and len(set(codes)) == len(codes)
    if date_format != SERIAL and not (known and set(codes) & set("YyG")):
        raise ValueError(
            'date_format must be "serial", or have a year and each other code of strptime at most '
            f'once, as in "%d.%m.%Y %H:%M"; got {date_format!r}.'
        )
    return date_format


def local_seconds(cells: list[str], date_format: str) -> tuple[Floats, Floats]:
    """Return the seconds from 1970 on each date's own clock, or NaN, and that clock's offset."""
    offsets = np.zeros(len(cells))
    if date_format == SERIAL:
        plain = pd.Series([cell.replace(",", ".") for cell in cells], dtype=object)
        days = pd.to_numeric(plain, errors="coerce").to_numpy(float)
        days = np.where((days > 60) & (days < _LAST_SERIAL), days, np.nan)  # after 29 February 1900
        return np.round((days - _SERIAL_1970) * DAY / 60) * 60, offsets
    if re.search("%[VUW]", date_format) and not re.search("%[uwaA]", date_format):
        first_day = "0" if "%U" in date_format else "1"
        cells, date_format = [f"{cell} {first_day}" for cell in cells], f"{date_format} %w"
    seconds = np.full(len(cells), np.nan)
    # pandas is the quicker, but knows neither old years nor 24:00, and takes "today" for a date.
    if "%z" not in date_format and all(map(re.compile(r"\d").search, cells)):
        with contextlib.suppress(ValueError):
            times = pd.to_datetime(cells, format=date_format, errors="coerce")
            seconds = np.where(times.isna(), np.nan, times.as_unit("s").asi8)
    for row in np.flatnonzero(np.isnan(seconds)).tolist():
        seconds[row], offsets[row] = _one(cells[row], date_format)
    return seconds, offsets


def _one(cell: str, date_format: str) -> tuple[float, float]:
    if date_format.startswith("%Y") and (year := re.match(r"\d{1,3}(?!\d)", cell)):
        cell = year[0].zfill(4) + cell[year.end() :]
    for text, late in (cell, 0), (_MIDNIGHT.sub("00", cell), DAY):
        with contextlib.suppress(ValueError):
            time = datetime.datetime.strptime(text, date_format)
            offset = time.utcoffset() or datetime.timedelta()
            since = time.replace(tzinfo=None, microsecond=0) - _EPOCH
            return since.total_seconds() + late, offset.total_seconds()
    return np.nan, 0


def read_formatted(column: Column, date_format: str) -> Dates:
    """Convert a column of dates that all have one format."""
    seconds = np.empty(len(column), np.int64)
    clock, offsets = np.empty((2, len(column)), np.int32)
    for first in range(0, len(column), CHUNK):
        rows = slice(first, first + CHUNK)
        cells = column[rows]
        found, offsets[rows] = local_seconds(cells, date_format)
        if np.isnan(found).any():
            row = first + np.isnan(found).argmax()
            raise ValueError(
                f"The date {column.cite(row)} does not have the format {date_format!r}. "
                + skip_advice(column.lines[row])
            )
        seconds[rows], clock[rows] = found, found % DAY
        if "%H" in date_format:
            midnights = np.flatnonzero(found % DAY == 0).tolist()
            clock[rows][[row for row in midnights if _MIDNIGHT.search(cells[row])]] = DAY
    if "%y" in date_format:
        seconds = _in_centuries(seconds)
    has_day = date_format == SERIAL or bool(re.search("%[djVUW]", date_format))
    return Dates(seconds, clock, has_day, offsets if "%z" in date_format else None)


def _in_centuries(seconds: np.ndarray) -> np.ndarray:
    """Undo strptime's rule that two-digit years lie between 1969 and 2068."""
    months = seconds.astype("M8[s]").astype("M8[M]")
    years = months.view(np.int64) // 12 + 1970
    shift = (in_centuries(years % 100) - years) * np.timedelta64(12, "M")
    return seconds + ((months + shift).astype("M8[s]") - months.astype("M8[s]")).view(np.int64)
