"""Which columns tell the time of a row, and how."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from pyres._inputs.months import fold, month_of
from pyres.io._agencies import is_match
from pyres.io._date_outlines import HHMM
from pyres.io._keys import is_date
from pyres.io._outlines import Column, joined, outline_of
from pyres.io._quantities import names_a_source
from pyres.io._tables import CARRIED, MARGIN, Table, Timing
from pyres.io._years import YEAR_HEADING, year_of

#: The headings of each part of a time, and its lowest and highest value.
_PARTS = {
    "year": (YEAR_HEADING.pattern, 0, 9999),
    "month": (r"m[om]?|mon(th)?|mnth|mth|mes[e]?|mois|monat|maand|manad|month_nu", 1, 12),
    "day": (r"dd?|d[ay]|day|dia|jour|tag|giorno|dag|day_nu", 1, 31),
    "hour": (r"hh?|hr|hour|hora|heure|stunde|ora|uur", 0, 24),
    "minute": (r"mi|mn|min|minut\w*", 0, 59),
    "second": (r"ss|sec|se[ck][ou]nd\w*", 0, 59),
}
_CLOCK = re.compile(r"99?:99(:99([.,]9+)?)?( ?[AaPp][Mm])?(Z|[-+]99:?99)?")
_CLOCK_HEADING = re.compile(
    rf"(obs.?)?(time|zeit|uhrzeit|h[hr].?m[mi]n?|{_PARTS['hour'][0]})( ?[(\[].*|.?[a-z]{{3}})?"
)
_ANY_HHMM = re.compile(r"([01]\d|2[0-3])[0-5]\d|2400")
_DAY_OF_YEAR = re.compile(rf"doy|day.?of.?year|j(ulian)?.?day|yday|{_PARTS['day'][0]}")
_WEEK = re.compile(r"week|wk|woche")
_QUARTER = re.compile(r"quart|trim|qtr")
_OF_REVISION = re.compile(r"modif|updat|creat|retriev|export|revis")
_HEAD = 2000  # rows, by which the columns are judged


def whole(cell: str) -> str:
    """Drop the decimals that a program gives a whole number."""
    return cell.strip().removesuffix(".0")


def part_of(cell: str) -> int:
    """Return a part of a date, or -1."""
    text = whole(cell)
    if text.isascii() and text.isdigit() and len(text) < 5:
        return int(text)
    return month_of(text) or -1


def are_parts(cells: Column, low: int, high: int) -> bool:
    """Tell whether cells are all whole numbers in a range, or names of months."""
    return all(low <= part_of(cell) <= high for cell in cells.distinct()[1])


def named_parts(table: Table) -> dict[str, int]:
    """Return the position of each part of a time that has a heading."""
    head = table.take(slice(50))
    return {
        part: position
        for name, position in reversed(list(table.positions.items())[:MARGIN])
        for part, (pattern, low, high) in _PARTS.items()
        if re.fullmatch(pattern, fold(name)) and are_parts(head.at(position), low, high)
    }


def find_timing(table: Table, stated: list[int]) -> Timing:
    """Find the columns that tell the time, beyond those whose positions the caller has `stated`."""
    head, named, key = table.take(slice(_HEAD)), named_parts(table), table.key
    if key.kind == "format":
        timing = Timing("format", key.positions)
    elif key.kind == "date":
        timing = Timing("date", key.positions if stated else _own_date(table), tuple(stated[1:]))
    elif key.years is not None:
        day = {named.get("day", key.positions[0])} - {key.positions[0]}
        timing = Timing("parts", (CARRIED, *key.positions, *day))
    elif len(stated) > 1:
        timing = Timing("parts", tuple(stated[:3]), tuple(stated[3:]))
    else:
        timing = _from_year(
            head, stated[0] if stated else named.get("year", key.positions[0]), named
        )
    if timing.clock:
        timing = timing._replace(counts_hours=are_parts(head.at(timing.clock[0]), 0, 24))
    elif timing.kind != "years" and not re.search("%[HI]", key.date_format):
        timing = _with_clock(head, timing, named)
    # With one row a day, H is the water level and Min the lowest flow.
    parts = _PARTS if {"hour", "minute"} <= set(named) else ("year", "month", "day")
    spare = [named[part] for part in parts if part in named]
    if timing.kind == "years" and ends_follow(table, timing.day[0]):
        spare.append(timing.day[0] + 1)
    if key.years is not None and key.positions[0] and year_of(head.at(key.positions[0] - 1)[0]):
        spare.append(key.positions[0] - 1)  # in which each year is written once
    return timing._replace(spare=tuple(spare))


def _own_date(table: Table) -> tuple[int, ...]:
    """Prefer the column that an agency dates by, and any other to the date of a revision."""
    pattern, row = table.agency.date if table.agency else "", table.grid.glance(table.lines[0])
    dates = {name: at for name, at in list(table.positions.items())[: len(row)] if is_date(row[at])}
    known = [at for name, at in dates.items() if pattern and is_match(pattern, name)]
    own = [at for name, at in dates.items() if not _OF_REVISION.search(fold(name))]
    key = table.key.positions[0]
    return ((*known, *([key] if key in own or not own else own))[0],)


def ends_follow(table: Table, year: int) -> bool:
    """Tell whether the next column has the year in which each one ends."""
    head = table.take(slice(50))
    starts, ends = (head.at(at).looked_up(part_of, int) for at in (year, year + 1))
    return len(starts) > 1 and bool((ends == starts + 1).all())


def _from_year(head: Table, year: int, named: dict[str, int]) -> Timing:
    if "month" in named:
        return Timing("parts", (year, *(named[part] for part in ("month", "day") if part in named)))
    headings = {position: fold(name) for name, position in list(head.positions.items())[:MARGIN]}
    for position, heading in headings.items():
        if _WEEK.fullmatch(heading):
            raise ValueError(
                "Weeks are numbered in several ways. If these are ISO weeks, pass "
                f'date_column=[{year + 1}, {position + 1}] and date_format="%G %V".'
            )
        if _DAY_OF_YEAR.fullmatch(heading) and are_parts(head.at(position), 1, 999):
            return Timing("day numbers", (year, position))
        if _QUARTER.match(heading) and are_parts(head.at(position), 1, 4):
            return Timing("quarters", (year, position))
    return _beside_year(head, year, headings)


def _beside_year(head: Table, year: int, headings: dict[int, str]) -> Timing:
    """Take the columns beside the year as its month and day, as long as they tell rows apart."""
    for way in 1, -1:
        parts = [year]
        for position in year + way, year + 2 * way:
            free = position in headings and not names_a_source(headings[position])
            if not (free and len(parts) < len(head.positions) - 1 and repeats(head, parts)):
                break
            if not are_parts(cells := head.at(position), 1, 31):
                if position == year + 1 and _count_days(cells):
                    return Timing("day numbers", (year, position))
                break
            parts.append(position)
        if len(parts) > 1:
            return Timing("parts", tuple(sorted(parts)))
    return Timing("years", (year,))


def _count_days(cells: Column) -> bool:
    """Recognise the numbers of days in a year, by their reaching beyond those of weeks."""
    days = cells.looked_up(part_of, int)
    return days.min() > 0 and 53 < days.max() <= 366 and np.median(np.diff(days)) in (0, 1)


def repeats(head: Table, positions: Sequence[int], share: float = 0.7) -> bool:
    """Tell whether some columns tell apart less than a `share` of the rows."""
    cells = joined([head.at(position) for position in positions], " ")
    return len(cells.distinct()[1]) < share * len(cells)


def _with_clock(head: Table, timing: Timing, named: dict[str, int]) -> Timing:
    row = head.grid.row(int(head.lines[0]), MARGIN)
    for position, cell in enumerate(row):
        if _CLOCK.fullmatch(outline_of(cell)):
            half_day = "".join(row[position + 1 : position + 2]).upper() in ("AM", "PM")
            return timing._replace(clock=tuple(range(position, position + 1 + half_day)))
    if "hour" in named and repeats(head, timing.day, share=1):
        clock = takewhile(named.__contains__, ("hour", "minute", "second"))
        return timing._replace(clock=tuple(map(named.__getitem__, clock)), counts_hours=True)
    for name, position in list(head.positions.items())[:MARGIN]:
        if position not in timing.day and _is_hhmm(head, timing, name):
            return timing._replace(clock=(position,))
    hours: list[int] = []
    for position, highest in enumerate((24, 59), max(timing.day) + 1):
        free = len(timing.day) == 3 and position + 1 < len(row) and not head.above[position]
        if not (
            free
            and repeats(head, [*timing.day, *hours])
            and are_parts(head.at(position), 0, highest)
        ):
            break
        hours.append(position)
    return timing._replace(clock=tuple(hours), counts_hours=bool(hours))


def _is_hhmm(head: Table, timing: Timing, name: str) -> bool:
    """Numbers such as 0100 to 2400 could be flows, so they need a heading or flows after them."""
    position, headed = head.positions[name], _CLOCK_HEADING.fullmatch(fold(name))
    follows = position == max(timing.day) + 1 < len(head.positions) - 1
    if not (headed or (follows and not head.above[position])):
        return False
    cells = head.at(position).distinct()[1]
    times = {whole(cell).zfill(4) for cell in cells}
    if not all(map((_ANY_HHMM if headed else HHMM).fullmatch, times)):
        return False
    if len(times) > 1:
        return repeats(head, timing.day) and max(times) >= "0100"
    return bool(headed) or cells[0] == "2400" or (len(cells[0]) == 4 and cells[0] < "1000")
