"""Tables with a row for each date: where the data are, and which columns hold the date."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import fold
from pyres.io._dates import HHMM, date_outline
from pyres.io._grids import Grid, Rows, sample
from pyres.io._numbers import is_number
from pyres.io._outlines import Column, outline_of
from pyres.io._stamps import find_stamps

_YEAR = re.compile(r"\s*(1[5-9]|2[0-2])\d\d(\.0)?\s*")
_TIME_WORD = re.compile(r"\b(dat|time|da[yg]|year|month|yy|fecha|jour|jahr|tag|zeit|an[no]|yr?\b)")
COMMENT = re.compile(r"remark|comment|note|condition|qual|flag|bemerk|observ")
_FORMAT_CODE = re.compile(r"\d+[sdn]")  # the row below the headings in USGS RDB


class Table(NamedTuple):
    """The data rows of a file, by column."""

    dates: Column
    columns: dict[str, list[str]]  # the others, by heading
    headings: dict[str, str]  # all that stands above each of them, such as a row of units
    notes: list[str]  # the lines above the data
    strays: dict[int, dict[str, str]]  # rows that may have lost their date, by line
    names_periods: bool = False  # such as years, which `dates` then gives by their start


def date_position(rows: Rows) -> tuple[int, bool, int]:
    """Return the position that most often holds a date or else a year, which, and how often."""
    votes: Counter[tuple[int, int]] = Counter()  # by kind (date, digits alone, year) and position
    seen: dict[tuple[int, int], list[str]] = defaultdict(list)
    for row in rows:
        outlines = [outline_of(cell) for cell in row[:40]]
        if len(row) > 1 and not row[0].startswith("#"):
            numbers = sum(map(is_number, outlines))
            for k, (cell, outline) in enumerate(zip(row, outlines, strict=False)):
                if _is_date(cell, outline):
                    votes[is_number(outline), k] += 1 + (numbers > is_number(outline))
                    seen[is_number(outline), k].append(cell)
                elif _YEAR.fullmatch(cell) and numbers > 1:
                    votes[2, k] += 2
    for key, cells in seen.items():
        if len(cells) > 2 and len(set(cells)) == 1 and len(votes) > 1:
            votes.pop(key)  # a station number, or the date of the export
    if not votes:
        return 0, False, 0
    # The surest kind with about the most votes, since flows can look like years.
    kind, position = min(key for key in votes if votes[key] > 0.6 * max(votes.values()))
    return position, kind < 2, votes[kind, position]


def _is_date(cell: str, outline: str) -> bool:
    if (found := date_outline(outline)) is None:
        return False
    if found.bare_time:  # or a flow, cut at its decimal comma
        return bool(HHMM.fullmatch(cell.strip()[-4:]))
    if month_and_year := re.fullmatch(r"\s*\d\d?[.,](\d{4})\s*", cell):  # or a flow of 6.2632
        return bool(_YEAR.fullmatch(month_and_year[1]))
    compact = outline.strip().isdigit()
    return not compact or bool(
        _YEAR.fullmatch(cell.strip()[:4]) and "01" <= cell.strip()[4:6] <= "12"
    )


def long_table(grid: Grid, year_label: str | None) -> Table:
    """Find the dated rows, their headings, and their date."""
    rows = grid.rows
    position, dated, votes = date_position(sample(rows))
    if not votes:
        raise ValueError(
            "No table of dates and values was found. Dates may be such as 2001-03-25 or "
            "25/03/2001, or in columns of year, month and day. In a workbook, format day numbers "
            "as dates."
        )
    keys = Column(grid.cells_at(position), np.arange(len(rows)) + 1)
    is_data = keys.where(
        [
            bool(date_outline(outline)) if dated else outline.strip() in ("9999", "9999.9")
            for outline in keys.outlines
        ]
    )
    if position:  # a comment's mark would be in another cell
        is_data &= [cell[:1] != "#" for cell in grid.cells_at(0)]
    data = _data_rows(rows, np.flatnonzero(is_data))
    cells = grid.by_column(data)
    above = _heading_rows(grid, data[0], len(cells))
    names = _names(above[0] if above else [], len(cells))
    used, stamps, names_periods = find_stamps(cells, names, position, dated, year_label)
    if grid.separator == ",":
        _require_headed(data, cells[len(above[0]) :] if above else [])
    elif grid.separator == " ":
        _require_filled(grid, data, cells, names, max(used) + 1)
    others = [k for k in range(len(cells)) if k not in used]
    joint = grid.separator or " "
    return Table(
        keys.take(data) if stamps is cells[position] else Column(stamps, data + 1),
        {names[k]: cells[k] for k in others},
        {names[k]: " ".join(row[k] for row in above if k < len(row)) for k in others},
        [
            joint.join(row)
            for row in rows[max(data[0] - 400, 0) : data[0]]
            if list(row) not in above
        ],
        {
            k + 1: dict(zip(names, rows[k], strict=False))
            for k in _strays(rows, keys, data, len(above))
        },
        names_periods,
    )


def _data_rows(rows: Rows, data: Ints) -> Ints:
    def is_aside(row: int, towards: int) -> bool:
        """Tell whether a dated row at an end is a title or footer, such as a date of printing."""
        between = rows[min(row, towards) + 1 : max(row, towards)]
        bare = sum(is_number(outline_of(cell)) for cell in rows[row]) < sum(
            is_number(outline_of(cell)) for cell in rows[towards]
        )
        return bare and (bool(between) or len(rows[row]) == 1)

    first, last = 0, len(data) - 1
    while first < min(last, 20) and is_aside(data[first], data[first + 1]):
        first += 1
    while last > max(first, len(data) - 20) and is_aside(data[last], data[last - 1]):
        last -= 1
    return data[first : last + 1]


def _strays(rows: Rows, keys: Column, data: Ints, headings: int) -> list[int]:
    """Return the rows among or next to the data whose date is blank or garbled."""
    near = np.arange(data[0] - (not headings and data[0] > 0), min(data[-1] + 2, len(rows)))
    return [
        k
        for k in np.delete(near, data - near[0]).tolist()
        if rows[k]
        and not rows[k][0].startswith("#")
        and (
            re.match(r"\W*\d", keys.cells[k])
            or (not keys.cells[k].strip() and data[0] < k < data[-1])
        )
    ]


def _heading_rows(grid: Grid, first: int, width: int) -> Rows:
    """Return the headings above the data, and any row of units below them."""
    found: list[list[str]] = []
    for row in reversed(grid.rows[max(first - 8, 0) : first]):
        cells = [cell.strip(" \t#\xa0") for cell in row]
        if grid.separator == " ":
            cells = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(cells))
        filled = [cell for cell in cells if cell]
        if all(_FORMAT_CODE.fullmatch(cell) or not cell.strip("-=_:+") for cell in filled):
            continue
        fits = len(cells) == width if grid.separator == " " else len(filled) > 1 or not cells[0]
        loose = len(cells) < width or (grid.separator == " " and not _is_units(cells))
        if loose and not _TIME_WORD.search(fold(" ".join(cells))):
            break  # a title that happens to hold the separator
        if not fits or any(
            _is_date(cell, outline_of(cell)) and not cell.isdigit() for cell in filled
        ):
            break
        if found and not _is_units(found[0]):
            break
        found.insert(0, cells)
    return found


def _is_units(cells: list[str]) -> bool:
    unit = (
        r"|-+|[(\[].*|[ymd]+([-/.][ymd]+)+|units?|(m|ft|dam|hm)[3³].*|l/s|ml(/.*)?|mm(/.*)?|cfs|m"
    )
    return all(re.fullmatch(unit, cell.lower()) for cell in cells)


def _names(headings: Sequence[str], width: int) -> list[str]:
    names = [*headings, *[""] * width][:width]
    return [
        name if name and names.count(name) == 1 else f"{name} column {k + 1}".lstrip()
        for k, name in enumerate(names)
    ]


def _require_headed(data: Ints, unheaded: list[list[str]]) -> None:
    for column in unheaded:
        for line, cell in zip(data + 1, column, strict=True):
            if cell[:1].isdigit():
                raise ValueError(
                    f"Line {line} has more cells than there are headings. If a number holds a "
                    "comma, put it in quotes or save the file with semicolons."
                )


def _require_filled(
    grid: Grid, data: Ints, cells: list[list[str]], names: list[str], first: int
) -> None:
    """Refuse a short row of spaced cells, if it has several values from position `first`."""
    if len(cells) < first + 2:
        return
    lengths = np.array([len(grid.rows[k]) for k in data.tolist()])
    full = np.flatnonzero(lengths == len(cells))[:50]
    numeric: list[list[str]] = []
    for column, name in zip(cells[first:], names[first:], strict=True):
        is_numeric = 2 * sum(is_number(outline_of(column[row])) for row in full) > len(full)
        occasional = 2 * np.count_nonzero(lengths == len(cells)) < len(data)
        if numeric and occasional and (not is_numeric or COMMENT.search(fold(name))):
            break  # an occasional remark, which may hold numbers of its own
        numeric += [column] * is_numeric
    short = np.flatnonzero((lengths < len(cells)) & (lengths > first))
    for row in short.tolist() if len(numeric) > 1 else ():
        if not is_number(outline_of(numeric[-1][row])):
            raise ValueError(
                f"Line {data[row] + 1} lacks a cell, and spaces do not tell which. Fill the gap "
                "with a code such as -999."
            )
