"""Rows of months or days whose year is written once for them all, on another line."""

import re

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import month_headings, month_of
from pyres.io._grids import Grid, Rows
from pyres.io._numbers import holds_number, is_number
from pyres.io._years import is_usual_year, year_number

_YEAR_IN_TITLE = re.compile(r"(?<![\d.,])(1[5-9]\d\d|2[0-2]\d\d)(?![\d]|[.,]\d)")
_MOST_TITLES = 20_000


def count_of(cell: str) -> int:
    """Return the number of a month or a day, or 0."""
    return int(cell) if cell.isdecimal() and len(cell) < 3 else month_of(cell) or 0


def find_months(rows: Rows) -> dict[int, int] | None:
    """Return the month of each position, if one of some rows heads twelve."""
    worded = (row for row in rows if len(row) >= 12 and not holds_number(row[0]))
    return next(filter(None, map(month_headings, worded)), None)


def carried_years(grid: Grid, rows: Rows, year: int | None) -> tuple[int, Ints] | None:
    """Return the position that counts within a year, and each line's year or 0, if they are so.

    `rows` are a sample, and `year` is the position at which it has most years.
    """
    months = find_months(rows)
    if year is None or (months and year in months):
        return _from_titles(grid, rows, most=31 if months else 12)
    cells = [(row[year], row[year + 1]) for row in rows if len(row) > year + 1]
    years = sum(is_usual_year(cell) for cell, _ in cells)
    if not months and sum(0 < count_of(cell) <= 12 for cell, _ in cells) >= max(years, 2):
        return year, _spread(grid, year, year, upwards=True)  # as SWAT closes each year
    if not months and sum(not cell and 0 < count_of(after) <= 12 for cell, after in cells) > years:
        return year + 1, _spread(grid, year, year + 1, upwards=False)
    return None


def _spread(grid: Grid, year: int, month: int, *, upwards: bool) -> Ints:
    lines = np.arange(1, len(grid) + 1, dtype=np.int32)
    years = grid.column(year, lines).looked_up(_usual_year, np.int16)
    counts = grid.column(month, lines).looked_up(count_of, np.int8)
    is_row = (counts > 0) & (counts <= 12)
    if year != month:
        is_row &= (years > 0) | ~grid.column(year, lines).filled
    return _filled(years[::-1])[::-1] * is_row if upwards else _filled(years) * is_row


def _usual_year(cell: str) -> int:
    return year_number(cell) if is_usual_year(cell) else 0


def _filled(years: Ints) -> Ints:
    """Let each year stand for the zeros after it."""
    return years[
        np.maximum.accumulate(np.where(years > 0, np.arange(len(years), dtype=np.int32), 0))
    ]


def _from_titles(grid: Grid, rows: Rows, *, most: int) -> tuple[int, Ints] | None:
    """Recognise the pages of a yearbook, each under a title that names one year."""
    counted = {count_of(row[0]) for row in rows if any(map(holds_number, row[1:]))}
    if not set(range(1, min(most, 28) + 1)) <= counted or max(counted) > most:
        return None
    lines = np.arange(1, len(grid) + 1, dtype=np.int32)
    counts = grid.column(0, lines).looked_up(count_of, np.int8)
    is_row = (counts > 0) & (counts <= most)
    is_row &= grid.column([1, 2, 3], lines).outlined(is_number).reshape(-1, 3).any(axis=1) | (
        np.roll(is_row, 1) | np.roll(is_row, -1)
    )
    years, others = np.zeros(len(lines), np.int16), lines[~is_row & ~grid.is_blank(lines)]
    for line in others[:_MOST_TITLES].tolist() if len(others) <= _MOST_TITLES else ():
        found = set(_YEAR_IN_TITLE.findall(text := grid.text(line)))
        if len(found) == 1 and sum(map(holds_number, grid.row(line, 60))) < 4:
            years[line - 1] = years[line - 1] if re.search(r"\d[-./]\d", text) else int(found.pop())
    years = _filled(years) * is_row
    # Each page needs a year of its own, or else that was some other number.
    pages = np.count_nonzero(counts[is_row] == 1)
    return (0, years) if years[is_row].all() and len(np.unique(years[is_row])) >= pages else None
