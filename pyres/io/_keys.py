"""The key of a file: the column by which its rows of data are told from other lines."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from pyres._core.types import Flags, Floats, Ints
from pyres._inputs.months import fold, month_headings, month_of
from pyres._inputs.units import DAY
from pyres.io._carried_years import carried_years, count_of, find_months
from pyres.io._date_formats import local_seconds
from pyres.io._date_outlines import HHMM, date_outline
from pyres.io._dates import rough_days
from pyres.io._grids import Grid, Rows, glance, sample
from pyres.io._lines import is_comment, is_summary
from pyres.io._numbers import holds_number, is_number
from pyres.io._options import Options
from pyres.io._outlines import Column, joined, outline_of, rows_by_code
from pyres.io._years import YEAR_HEADING, is_usual_year, year_number, year_of

_DATE, _DIGITS, _HEADED_YEAR, _YEAR = range(4)  # what a cell may be, the surest first
_FURTHEST = 100  # columns from the left, in which to look for the date
_EXAMPLES = 8  # of an outline, on which to try a format


class Key(NamedTuple):
    """Where the rows have their date, or their year or month, or a date in a stated format."""

    positions: tuple[int, ...]
    kind: Literal["date", "year", "month", "within years", "format"]
    date_format: str = ""
    years: Ints | None = None  # of each line, if the rows count months or days within years

    @property
    def counts_years(self) -> bool:
        """Whether a row's key shows no more than about its year."""
        return self.kind in ("year", "within years")

    def cells(self, grid: Grid, lines: Ints, edges: Ints | None = None) -> Column:
        """Cut out the key of some lines."""
        return joined([grid.column(at, lines, edges) for at in self.positions], " ")

    def rough_days(self, cells: Column) -> Floats:
        """Return the days from 1970 of some keys, well enough to compare runs of rows."""
        if self.kind == "date":
            return rough_days(cells)
        if self.kind == "format":
            return np.nan_to_num(local_seconds(list(cells), self.date_format)[0]) / DAY
        if self.years is not None:
            return 365.0 * self.years[cells.lines - 1] + cells.looked_up(count_of, float)
        if self.kind == "month":
            return 30 * cells.looked_up(month_of, float)
        return 365 * cells.looked_up(year_number, float)


def score(rows: Rows, date_format: str | None = None) -> int:
    """Rate how much some rows look like a table of flows."""
    if date_format:
        return max(_fits(rows, [], date_format).values(), default=0)
    if _heads_years(rows) or find_months(rows):
        return 10**6
    months = {month_of(row[0]) for row in rows if any(map(holds_number, row[1:3]))}
    return max(_vote(rows)[1], 2 * (len(months - {None}) == 12 or _numbers_years(rows)))


def find_key(grid: Grid, positions: list[int], given: Options) -> Key:
    """Find the key, unless the caller's `positions` and format state it."""
    first, last = given.rows or (1, len(grid))
    rows = glance(grid, sample(max(first - 8, 1), min(last, len(grid))))
    if given.date_format:
        return _formatted(rows, positions, given.date_format)
    if positions:
        cells = [row[positions[0]] for row in rows if len(row) > positions[0]]
        dates = sum(is_date(cell) for cell in cells)
        years = sum(year_of(cell) is not None for cell in cells)
        return Key((positions[0],), "date" if dates > years else "year")
    if _heads_years(rows):
        return Key((0,), "month")
    key = _vote(rows)[0]
    if _numbers_years(rows):
        return Key((0,), "year")
    by_year = key is None or key.kind == "year"
    if by_year and (carried := carried_years(grid, rows, key.positions[0] if key else None)):
        return Key(carried[:1], "within years", years=carried[1])
    if key is None:
        raise ValueError(
            "No table of dates and values was found. Dates may be such as 2001-03-25 or "
            "25/03/2001, or in columns of year, month and day. For others, give date_column= and "
            "date_format=."
        )
    return key


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date, and not a number that looks like one."""
    if (found := date_outline(outline := outline_of(cell))) is None:
        return False
    if found.bare_time:  # or a flow, cut at its decimal comma
        return bool(HHMM.fullmatch(cell[found.clock[0][0] :][:4]))
    if month_and_year := re.fullmatch(r"\s*\d\d?[.,](\d{4})\s*", cell):  # or a flow of 6.2632
        return is_usual_year(month_and_year[1])
    cell = cell.strip()
    return not outline.strip().isdigit() or (is_usual_year(cell[:4]) and "01" <= cell[4:6] <= "12")


def _marks(rows: Rows) -> Iterator[tuple[tuple[int, int], Sequence[str], bool]]:
    """Yield the kind and position of each date or year, its row, and whether that has a value."""
    headed = _counting_years(rows)
    for row in (row[:_FURTHEST] for row in rows if len(row) > 1):
        outlines = outline_of("\n".join(row)).split("\n")
        if not (numbers := sum(map(is_number, outlines))):
            headed |= {k for k, cell in enumerate(row) if YEAR_HEADING.fullmatch(fold(cell))}
        for k, outline in enumerate(outlines) if not is_comment(row[0]) else ():
            has_value = numbers > is_number(outline)
            if date_outline(outline) and is_date(row[k]):
                yield (_DIGITS if is_number(outline) else _DATE, k), row, has_value
            elif has_value and "999" in outline and (year := year_of(row[k])):
                if k in headed and year.number >= 100:
                    yield (_HEADED_YEAR, k), row, True
                elif is_usual_year(row[k]):
                    yield (_YEAR, k), row, True


def _is_beside_month(row: Sequence[str], at: int) -> bool:
    return any(
        0 < count_of(cell) <= 12 for cell in (*row[max(at - 2, 0) : at], *row[at + 1 : at + 2])
    )


def _vote(rows: Rows) -> tuple[Key | None, int]:
    """Return the position that most often holds a date or else a year, and how often."""
    votes: Counter[tuple[int, int]] = Counter()  # by kind and position
    marked: dict[tuple[int, int], list[Sequence[str]]] = defaultdict(list)
    for choice, row, has_value in _marks(rows):
        votes[choice] += 1 + has_value
        marked[choice].append(row)
    seen = {choice: {row[choice[1]] for row in some} for choice, some in marked.items()}
    for (kind, at), some in marked.items():
        is_constant = len(some) > 2 and len(seen[kind, at]) == 1 and kind != _HEADED_YEAR
        is_year = is_constant and kind == _YEAR and all(_is_beside_month(row, at) for row in some)
        if is_constant and not is_year and len(votes) > 1:
            del votes[kind, at]  # a station number, or the date of the export
    if not votes:
        return None, 0
    # The surest kind with about the most votes, since flows can look like years.
    leaders = sorted(choice for choice in votes if votes[choice] > 0.6 * max(votes.values()))
    variety = {choice: len(seen[choice]) for choice in leaders if choice[0] == leaders[0][0]}
    if leaders[0][0] == _DATE:  # and not one such as that of the last revision
        leaders = [choice for choice in variety if 2 * variety[choice] > max(variety.values())]
    kind, position = leaders[0]
    spans = {cell for cell in seen[kind, position] if year_of(cell)}  # 2001/02 reads as a month too
    are_years = kind > _DIGITS or (len(spans) > 0.8 * variety[kind, position] and kind == _DATE)
    return Key((position,), "year" if are_years else "date"), votes[kind, position]


def _counting_years(rows: Rows) -> set[int]:
    """Return the first position if it counts from row to row, but not from a row's number."""
    numbers = [int(row[0]) for row in rows if len(row) > 1 and re.fullmatch(r"[0-9]{1,4}", row[0])]
    steps = np.abs(np.diff(numbers))
    return {0} if len(steps) > 9 and min(numbers) > 366 and np.mean(steps == 1) > 0.6 else set()


def _numbers_years(rows: Rows) -> bool:
    """Recognise the years of a model, which count from 1 under their heading."""
    firsts = [fold(row[0]) for row in rows if len(row) > 1]
    return any(
        YEAR_HEADING.fullmatch(cell) and firsts[k + 1 : k + 4] == ["1", "2", "3"]
        for k, cell in enumerate(firsts)
    )


def _heads_years(rows: Rows) -> bool:
    """Tell whether some row has years across, over the twelve months."""
    for k, row in enumerate(rows):
        if len(row) > 1 and is_usual_year(row[1]):
            labels = [below[0] if below else "" for below in rows[k : k + 13]]
            if labels[-1].isalpha() and month_headings(labels):
                return True
    return False


def _fits(rows: Rows, positions: list[int], date_format: str) -> dict[tuple[int, ...], int]:
    """Count the different dates in a format, at the positions or else at any neighbouring ones."""
    rows = [row for row in rows if len(row) > 1]
    widest = min(max(map(len, rows), default=0), _FURTHEST)
    neighbours = [
        tuple(range(first, first + count))
        for count in range(1, date_format.count(" ") + 2)
        for first in range(widest - count + 1)
    ]
    fits = {}
    for choice in [tuple(positions)] if positions else neighbours:
        cells = [" ".join(row[at] for at in choice) for row in rows if len(row) > max(choice)]
        seconds = local_seconds(cells, date_format)[0]
        fits[choice] = len(np.unique(seconds[~np.isnan(seconds)]))
    return fits


def _formatted(rows: Rows, positions: list[int], date_format: str) -> Key:
    if not any((fits := _fits(rows, positions, date_format)).values()):
        raise ValueError(
            f"No column has dates in the format {date_format!r}. If they are in several columns, "
            "name those in date_column=, and put spaces between them in the format."
        )
    best = next(choice for choice in fits if fits[choice] > 0.6 * max(fits.values()))
    return Key(best, "format", date_format)


def dated_lines(grid: Grid, key: Key, given: Options) -> Ints:
    """Return the lines whose key is a date."""
    lines = np.arange((given.header or 0) + 1, len(grid) + 1, dtype=np.int32)
    cells = key.cells(grid, lines)
    if key.years is not None:
        dated = key.years[lines - 1] > 0
    elif key.kind == "date":
        dated = _are_dates(cells)
    elif key.kind == "year":
        dated = _are_years(cells)
        for beside in range(key.positions[0] + 1, key.positions[0] + 3):  # as in "2001,Total"
            dated &= ~grid.column(beside, lines).outlined(is_summary)
    elif key.kind == "month":
        dated = cells.outlined(month_of)
    else:
        dated = _have_format(cells, key.date_format)
    del cells
    if key.positions[0]:  # a comment's mark would be in another cell
        dated &= ~grid.column(0, lines).outlined(is_comment)
    dated[np.isin(lines, given.skip)] = False
    return lines[dated]


def _are_dates(cells: Column) -> Flags:
    """Among days, a row that is labelled as a month is its total."""
    days = cells.outlined(lambda outline: (found := date_outline(outline)) and found.has_day)
    dates = cells.outlined(date_outline)
    return days if 2 * np.count_nonzero(days) > np.count_nonzero(dates) else dates


def _are_years(cells: Column) -> Flags:
    """A year may have fewer than three digits only if the record runs on through the year 100."""
    years = cells.looked_up(year_number, np.int16)
    return years >= (1 if (years == 100).any() or years.max(initial=0) < 100 else 100)


def _have_format(cells: Column, date_format: str) -> Flags:
    groups = rows_by_code(cells.codes)
    examples = (list(cells.take(rows[:: len(rows) // _EXAMPLES + 1])) for rows in groups)
    return cells.where(
        [bool(np.isfinite(local_seconds(some, date_format)[0]).any()) for some in examples]
    )
