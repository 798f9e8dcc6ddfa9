"""Tables of years by months."""

import re
import statistics
from collections.abc import Sequence
from itertools import takewhile, zip_longest

import numpy as np

from pyres._inputs.months import month_headings
from pyres.io._grids import Grid, Rows
from pyres.io._long import Table
from pyres.io._numbers import is_number
from pyres.io._outlines import Column, outline_of
from pyres.io._stamps import years_before_label
from pyres.io._values import names_a_source

_YEAR = re.compile(
    r"\s*(?:WY ?)?((?:1[5-9]|2[0-2])\d\d)(?:[.,]0+)?(\s*[-/–]\s*(?:\d\d){1,2})?\s*\*?"
)
_GARBLED = re.compile(r"\W*\d\w{2,4}\W*")  # a year with a slip of the pen
_DAYS = re.compile(r"\s*(days|tage|jours|d[ií]as|giorni)", re.IGNORECASE)
_YEAR_WORD = re.compile(r"year|yr|wy|jahr|jaar|ann?[ñeéo]", re.IGNORECASE)
_HIGHEST_HEADING = 200  # rows from the top


def find_months(rows: Rows) -> tuple[int, dict[int, int]] | None:
    """Return the row that heads twelve months, and the month of each position."""
    for k, row in enumerate(rows[:_HIGHEST_HEADING]):
        if len(row) >= 12 and (months := month_headings(row)):
            return k, months
    return None


def turned(rows: Rows) -> Rows | None:
    """Turn a table that has its years across, if this is one."""
    for k, row in enumerate(rows[:_HIGHEST_HEADING]):
        if len(row) < 2 or not _YEAR.fullmatch(row[1]):
            continue
        labels = [below[0] if below else "" for below in rows[k : k + 13]]
        if labels[-1].isalpha() and month_headings(labels):
            return [list(column) for column in zip_longest(*rows[k : k + 13], fillvalue="")]
    return None


def wide_table(grid: Grid, top: int, months: dict[int, int], year_label: str | None) -> Table:
    """Give each month of each year a row of its own. Totals are left out."""
    heading, order = grid.rows[top], list(months.values())
    first_month = order[0] if (np.diff(order) % 12 == 1).all() else 1
    shift = _shift(grid, top, min(months))
    width = len(heading) + shift
    others = [k for k in range(width) if k - shift not in months]
    below = {k: (*row, *[""] * (width + 1)) for k, row in enumerate(grid.rows) if k > top}
    at = max(others, key=lambda k: sum(bool(_year(row[k])) for row in below.values()))
    body = {
        k: label for k, row in below.items() if (label := _year(row[at])) and not _is_prose(grid, k)
    }
    if not body:
        raise ValueError(
            f"Line {top + 1} names the months, but no row below it has a year such as 1930."
        )
    last = max(body)
    for k in range(top + 1, min(last + 2, len(grid.rows))):
        row = below[k]
        flows = sum(is_number(outline_of(row[position + shift])) for position in months)
        summary = (
            _YEAR.fullmatch(row[at])
            or _DAYS.match(row[at])
            or (k > last and not _GARBLED.fullmatch(row[at]))
        )
        if flows > 6 and not (summary or month_headings(grid.rows[k])):
            raise ValueError(f"Line {k + 1} has flows, but {row[at]!r} is no year; correct it.")
    _require_aligned(grid, list(body), max(months) + shift + 1, width)
    named_once = first_month > 1 and not all(label[2] for label in body.values())
    earlier = years_before_label(" ".join(heading), year_label) if named_once else 0
    stamps = [
        f"{int(label[1]) - earlier * (not label[2]) + (month < first_month)}-{month}"
        for label in body.values()
        for month in order
    ]
    columns = {"flow": [below[k][position + shift] for k in body for position in months]}
    for position in others:
        if not shift and position != at and names_a_source(heading[position]):
            columns[heading[position].strip()] = [below[k][position] for k in body for _ in order]
    notes = [" ".join(row) for row in grid.rows[: min(body)]]
    dates = Column(stamps, np.repeat(list(body), 12) + 1)
    return Table(dates, columns, dict.fromkeys(columns, heading[min(months)]), notes, {})


def _year(cell: str) -> re.Match[str] | None:
    """Match one year. A longer span, such as 1991-2020, labels a row of means."""
    label = _YEAR.fullmatch(cell)
    longer = label and label[2] and (int(label[1]) + 1) % 100 != int(label[2][-2:])
    return None if longer else label


def _is_prose(grid: Grid, k: int) -> bool:
    """Recognise a footer that starts with a year."""
    row = grid.rows[k]
    return (
        grid.separator == " "
        and len(row) < 13
        and sum(is_number(outline_of(cell)) for cell in row) < len(row) / 2
    )


def _numbers_from(row: Sequence[str], start: int) -> int:
    return len(list(takewhile(is_number, map(outline_of, row[start:]))))


def _shift(grid: Grid, top: int, first: int) -> int:
    """Return how far the cells lie to the right of their headings."""
    heading = grid.rows[top]
    if grid.separator != " ":
        return int(len(heading) == 12)
    # A heading may be two words, or missing, so the months are found from the year.
    rows = [row for row in grid.rows[top + 1 :] if len(row) > 12]
    years = [next((k for k, cell in enumerate(row) if _year(cell)), 0) for row in rows] or [0]
    paired = first and rows and statistics.mode(map(len, rows)) == len(heading)
    if paired and not _YEAR_WORD.search(heading[first - 1]):
        return 0
    return statistics.mode(years) + 1 - first


def _require_aligned(grid: Grid, body: list[int], end: int, width: int) -> None:
    """Refuse a row whose months, which stop before position `end`, may have moved."""
    totals = statistics.mode(_numbers_from(grid.rows[k], end) for k in body)
    for k in body:
        row = grid.rows[k]
        odd = len(row) < end or not _numbers_from(row, end) == totals <= max(width - end, 1)
        if grid.separator == " " and odd:
            raise ValueError(
                f"Line {k + 1} has {len(row)} cells for {width} columns, and spaces do not tell "
                "which is which. Write -999 for a missing month or total, and remove flags and "
                "spaces in numbers."
            )
        if grid.separator == "," and any(is_number(outline_of(cell)) for cell in row[width:]):
            raise ValueError(
                f"Line {k + 1} has more cells than there are headings; save it with semicolons."
            )
