"""The layouts of power markets, beyond those of flows."""

import re
from dataclasses import replace

import numpy as np

from pyres._inputs.months import fold
from pyres.io._blocks import Block
from pyres.io._carried_years import count_of
from pyres.io._dates import read_clocks
from pyres.io._grids import Grid, Rows, glance
from pyres.io._headings import column_names
from pyres.io._keys import Key, is_date
from pyres.io._layouts import find_tables
from pyres.io._options import Options
from pyres.io._outlines import Column
from pyres.io._tables import Across, Table, Timing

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
#: A spreadsheet's formats for money: "$12.50", "12,50 €", and "(3.10)" for a loss.
_COIN = re.compile(r"[$€£][ \xa0]?(?=[-(\d])|(?<=\d)[ \xa0]?[$€£]")
_LOSS = re.compile(r"^\(([\d.,]+)\)$")
_MONEY = re.compile(r"(\$|€|£)( |\xc2\xa0)?[-(\d]|\d( |\xc2\xa0)?(\$|€|£)|\([\d.,]+\)".encode())
_START = re.compile(r"start|begin|(?<![a-z])(from|von)(?![a-z])")
_END = re.compile(r"(interval|period|delivery|hour|time)[ _]?end|end[ _]?time")


def plain_rows(rows: Rows) -> Rows:
    """Name each period by its start."""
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


def without_currency(grid: Grid) -> Grid:
    """Make plain numbers of amounts of money."""
    if not grid.holds(_MONEY):
        return grid
    rows = ([_LOSS.sub(r"-\1", _COIN.sub("", cell)) for cell in row] for row in grid[:])
    return Grid.of(rows, grid.separator)


def price_tables(grid: Grid) -> list[Table]:
    """Find the rows of prices, whether each is a step or a day with its hours across."""
    hours = hour_headings(glance(grid, range(1, min(_HIGHEST_HEADING, len(grid)) + 1)))
    if hours is None:
        rows = plain_rows(grid)
        return find_tables(grid if rows is grid else Grid.of(rows, grid.separator), Options())
    top, times = hours
    clock = read_clocks(Column.of(times.values(), np.full(len(times), top + 1)))[0]
    across = Across("hours", {"price": np.array(list(times))}, 0 * clock, clock)
    return [
        replace(table, across=across, notes=[*table.notes, *map(grid.text, table.block.header)])
        for table in find_tables(grid, Options(header=top + 1))
    ]


def other_dates(table: Table) -> dict[str, str]:
    """Return the first cell of each column of dates besides that which dates the rows."""
    first = table.take([0])
    return {name: cell for name in table.margins if is_date(cell := first.column(name)[0])}


def by_start(table: Table) -> Table:
    """Date the rows by a column that is headed as their start, if another came before it."""
    own = table.take([0]).at(table.timing.day[0])[0]
    for name, cell in other_dates(table).items():
        headed = _START.search(fold(name)) and not re.search("utc|gmt", fold(name))
        if headed and len(cell) == len(own):
            spare = (*table.timing.spare, *table.timing.day)
            return replace(table, timing=Timing("date", (table.positions[name],), spare=spare))
    return table


def names_ends(headings: str) -> bool:
    """Say whether some headings date each period by its end alone, as AEMO's do."""
    ends = _END.search(headings) or ("settlementdate" in headings and "rrp" in headings)
    return bool(ends) and not _START.search(headings)


def hour_headings(rows: Rows) -> tuple[int, dict[int, str]] | None:
    """Return the row that heads the hours of a day, and when each of its columns starts."""
    for k, row in enumerate(rows[:_HIGHEST_HEADING]):
        if len(row) < 25 or any(map(is_date, row[:3])):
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


def season_rows(rows: Rows) -> tuple[int, list[int]] | None:
    """Recognise twelve months or 52 weeks of no year; return their column and their rows."""
    for key in range(3 if len(rows) <= _MOST_SEASON_ROWS else 0):
        body = {
            k: row for k, row in enumerate(rows[:]) if len(row) > (key or 1) and count_of(row[key])
        }
        numbers = sorted(count_of(row[key]) for row in body.values())
        if numbers in (list(range(1, 13)), list(range(1, 53))):
            dated = any(is_date(cell) for row in body.values() for cell in row)
            headings = (fold(cell) for row in rows[: min(body)][-3:] for cell in row)
            years = any(re.fullmatch(r"y(ea)?r|jahr|ann?[oe]e?", heading) for heading in headings)
            return None if dated or years else (key, list(body))
    return None


def table_of_seasons(grid: Grid, key: int, body: list[int]) -> Table:
    """Describe the rows of `season_rows`, whose numbers stand in place of dates."""
    lines = np.array(body) + 1
    header = [line for line in range(1, lines[0]) if any(grid.row(line)[1:])][-1:]
    names = column_names(grid.row(header[0]) if header else [], int(grid.widths(lines).max()))
    notes = [grid.text(line) for line in range(1, lines[0]) if line not in header]
    positions = {name: position for position, name in enumerate(names)}
    block, above = Block(lines, 1, len(grid), header, notes), [[name] for name in names]
    timing = Timing("months", (key,))
    return Table(grid, Key((key,), "month"), block, lines, positions, above, notes, timing)
