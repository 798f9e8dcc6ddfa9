"""The layouts of power markets, rewritten as rows that each have one date and time."""

import re
from collections.abc import Sequence

import numpy as np

from pyres._inputs.months import fold, month_of
from pyres.io._dates import date_outline
from pyres.io._grids import Grid, Rows
from pyres.io._long import Table
from pyres.io._numbers import is_number
from pyres.io._outlines import Column, outline_of

_ZONE = r"(?: ?\(?[A-Z]{3,4}\)?)?"
_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
#: As ENTSO-E's "01.01.2023 00:00 - 01.01.2023 01:00". A bare "-01:00" is an offset.
_PERIOD = re.compile(rf"\s*(\S.*[ T]{_CLOCK}){_ZONE}(?:\s+[-–]\s+.*{_CLOCK}|–{_CLOCK}){_ZONE}\s*")
#: As Nord Pool's "00 - 01". The sign between them is whatever the code page made of a space.
_HOURS = re.compile(r"\s*([01]?\d|2[0-3])(?:[:.](\d\d))?\D?[-–]\D?([01]?\d|2[0-4])(?:[:.]\d\d)?\s*")
#: As EPEX's "Hour 3A" or "Hour 1 Q2", which count from 1.
_NUMBERED = re.compile(r"(?:hour|stunde|hora|heure|ora|he?)?[ _]?(\d\d?) ?[ab]?(?: ?q([1-4]))?")
_HIGHEST_HEADING = 60  # rows from the top
_MOST_SEASON_ROWS = 120
_UNIT = re.compile(r"\S+/[km]wh|[€$£]", re.IGNORECASE)
_START = re.compile(r"start|begin|(?<![a-z])(from|von)(?![a-z])")
_END = re.compile(r"(interval|period|delivery|hour|time)[ _]?end|end[ _]?time")


def plain_rows(rows: Rows) -> Rows:
    """Name each period by its start, and bracket a row of units, as a long table has them."""
    top = rows[: 2 * _HIGHEST_HEADING]
    periods = {at for row in top for at, cell in enumerate(row[:40]) if _plain(cell) != cell}
    if not periods:
        return rows
    return [
        [_plain(cell) if at in periods else cell for at, cell in enumerate(row)] for row in rows
    ]


def _plain(cell: str) -> str:
    if not 2 < len(cell) < 80:
        return cell
    if period := _PERIOD.fullmatch(cell):
        return period[1]
    if (hours := _HOURS.fullmatch(cell)) and (int(hours[3]) - int(hours[1])) % 24 <= 1:
        return f"{hours[1]}:{hours[2] or '00'}"
    return cell


def long_rows(grid: Grid) -> Grid:
    """Return a grid in which `long_table` finds the times, the headings and their units."""
    rows = plain_rows(grid.rows)
    for k, row in enumerate(rows[1:_HIGHEST_HEADING], 1):
        units = any(_UNIT.fullmatch(cell.strip()) for cell in row[1:])
        if units and len(rows[k - 1]) == len(row) and not any(map(_is_date, row)):
            bracketed = [f"({cell.strip(' ()[]')})" if cell.strip() else "" for cell in row]
            rows = [*rows[:k], bracketed, *rows[k + 1 :]] if any(rows[k - 1][1:]) else rows
            break
    return grid._replace(rows=rows)


def _is_date(cell: str) -> bool:
    outline = outline_of(cell)
    return date_outline(outline) is not None and (outline.isdigit() or not is_number(outline))


def by_start(table: Table) -> Table:
    """Date the rows by a column that is headed as their start, if another came before it."""
    for name, cells in table.columns.items():
        whole = _is_date(cells[0]) and len(cells[0]) == len(table.dates.cells[0])
        if whole and _START.search(fold(name)) and not re.search("utc|gmt", fold(name)):
            others = {key: column for key, column in table.columns.items() if key != name}
            return table._replace(dates=Column(cells, table.dates.lines), columns=others)
    return table


def headings_of_dates(table: Table, headings: str) -> str:
    """Leave out of the text above a table what heads its other columns of times."""
    for name, cells in table.columns.items():
        if _is_date(cells[0]):
            headings = headings.replace(fold(name), "")
    return headings


def names_ends(headings: str) -> bool:
    """Say whether some headings date each period by its end alone, as AEMO's do."""
    ends = _END.search(headings) or ("settlementdate" in headings and "rrp" in headings)
    return bool(ends) and not _START.search(headings)


def hour_headings(rows: Rows) -> tuple[int, dict[int, str]] | None:
    """Return the row that heads the hours of a day, and when each of its columns starts."""
    for k, row in enumerate(rows[:_HIGHEST_HEADING]):
        if len(row) < 25 or any(map(_is_date, row[:3])):
            continue
        cells = dict(enumerate(re.split(r"\s*[(\[]", _plain(cell).strip())[0] for cell in row))
        times = {at: cell for at, cell in cells.items() if re.fullmatch(_CLOCK, cell)}
        if len(times) >= 24:
            return k, times
        found = {
            at: hour for at, cell in cells.items() if (hour := _NUMBERED.fullmatch(fold(cell)))
        }
        numbers = {int(hour[1]) for hour in found.values()}
        if numbers in (set(range(24)), set(range(1, 25))):
            return k, {
                at: f"{int(hour[1]) - min(numbers)}:{15 * (int(hour[2] or 1) - 1):02}"
                for at, hour in found.items()
            }
    return None


def table_of_hours(grid: Grid, top: int, times: dict[int, str]) -> Table:
    """Give each hour of each day a row of its own. Means and volumes beside them are left out."""
    stamps, cells, lines = [], [], []
    for line, row in enumerate(grid.rows[top + 1 :], top + 2):
        day = next(
            (cell for at, cell in enumerate(row) if at not in times and _is_date(cell)), None
        )
        prices = [row[at] if at < len(row) else "" for at in times]
        if day is None:
            if row and re.match(r"\W*\d|$", row[0]) and any(map(_is_number, prices)):
                raise ValueError(f"Line {line} has prices, but no readable date; correct it.")
            continue
        if grid.separator in (",", " ") and any(map(_is_number, row[len(grid.rows[top]) :])):
            raise ValueError(
                f"Line {line} has more cells than there are headings; save it with semicolons."
            )
        day = day.strip().removesuffix(" 00:00:00")
        stamps += [f"{day} {time}" for time in times.values()]
        cells += prices
        lines += [line] * len(times)
    if not stamps:
        raise ValueError(f"Line {top + 1} names the hours, but no row below it has a date.")
    notes = [" ".join(row) for row in grid.rows[: lines[0] - 1]]
    heading = grid.rows[top][min(times)]
    dates = Column(stamps, np.array(lines))
    return Table(dates, {"price": cells}, {"price": heading}, notes, {}, names_periods=True)


def _is_number(cell: str) -> bool:
    return is_number(outline_of(cell))


def table_of_seasons(rows: Rows) -> tuple[str, Table] | None:
    """Recognise twelve months or 52 weeks of no year. Their numbers stand in place of dates."""
    for key in range(3 if len(rows) <= _MOST_SEASON_ROWS else 0):
        body = {k: row for k, row in enumerate(rows) if len(row) > (key or 1) and _season(row[key])}
        numbers = sorted(_season(row[key]) for row in body.values())
        if numbers in (list(range(1, 13)), list(range(1, 53))):
            break
    else:
        return None
    if any(_is_date(cell) for row in body.values() for cell in row):
        return None
    first, width = min(body), max(map(len, body.values()))
    above: Sequence[str] = next((row for row in rows[:first][::-1] if any(row[1:])), ())
    names = {
        at: above[at].strip() if at < len(above) and above[at].strip() else f"column {at + 1}"
        for at in range(width)
        if at != key
    }
    if any(re.fullmatch(r"y(ea)?r|jahr|ann?[oe]e?", fold(name)) for name in names.values()):
        return None
    columns = {
        name: [row[at] if at < len(row) else "" for row in body.values()]
        for at, name in names.items()
    }
    labels = Column([str(_season(row[key])) for row in body.values()], np.array(list(body)) + 1)
    notes = [" ".join(row) for row in rows[:first] if row != above]
    table = Table(labels, columns, {name: name for name in columns}, notes, {})
    return "month" if len(numbers) == 12 else "week", table


def _season(cell: str) -> int:
    text = cell.strip()
    return int(text) if text.isdecimal() and len(text) < 3 else month_of(text) or 0
