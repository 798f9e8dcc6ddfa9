"""The time of each row, from however many columns tell it."""

import re

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import fold, month_of
from pyres._inputs.units import DAY
from pyres.io._date_formats import read_formatted
from pyres.io._dates import (
    HHMM,
    Dates,
    first_days,
    read_clocks,
    read_dates,
    require_real_times,
    skip_advice,
)
from pyres.io._keys import Key
from pyres.io._options import Options
from pyres.io._outlines import Column, joined, outline_of
from pyres.io._quantities import names_a_source
from pyres.io._tables import CARRIED, MARGIN, Table, Timing
from pyres.io._years import YEAR_HEADING, Year, calendar_years, first_months, first_years, year_of

#: The headings of each part of a date, and its lowest and highest value.
_PARTS = {
    "y": (YEAR_HEADING.pattern, 0, 9999),
    "m": (r"m[om]?|mon(th)?|mnth|mth|mes[e]?|mois|monat|maand|manad|month_nu", 1, 12),
    "d": (r"dd?|d[ay]|day|dia|jour|tag|giorno|dag|day_nu", 1, 31),
    "h": (r"hh?|hr|hour|hora|heure|stunde|ora|uur", 0, 24),
    "n": (r"mi|mn|min|minut\w*", 0, 59),
    "s": (r"ss|sec|se[ck][ou]nd\w*", 0, 59),
}
_CLOCK = re.compile(r"99?:99(:99([.,]9+)?)?( ?[AaPp][Mm])?(Z|[-+]99:?99)?")
_CLOCK_HEADING = re.compile(
    rf"(obs.?)?(time|zeit|uhrzeit|h[hr].?m[mi]n?|{_PARTS['h'][0]})( ?[(\[].*|.?[a-z]{{3}})?"
)
_DAY_OF_YEAR = re.compile(rf"doy|day.?of.?year|j(ulian)?.?day|yday|{_PARTS['d'][0]}")
_WEEK = re.compile(r"week|wk|woche")
_QUARTER = re.compile(r"quart|trim|qtr")
_HEAD = 2000  # rows, by which the columns are judged


def named_parts(table: Table) -> dict[str, int]:
    """Return the position of each part of a date that has a heading, by its letter."""
    head = table.take(slice(50))
    return {
        part: position
        for name, position in reversed(list(table.positions.items())[:MARGIN])
        for part, (pattern, low, high) in _PARTS.items()
        if re.fullmatch(pattern, fold(name))
        and all(is_part(cell, low, high) for cell in head.at(position))
    }


def find_timing(table: Table, key: Key, stated: list[int]) -> Timing:
    """Find the columns that tell the time, unless the caller has `stated` several."""
    head, named = table.take(slice(_HEAD)), named_parts(table)
    if key.kind == "date":
        timing = Timing("date", key.positions, tuple(stated[1:]))
    elif key.years is not None:
        day = [named["d"]] if named.get("d", key.positions[0]) != key.positions[0] else []
        timing = Timing("parts", (CARRIED, *key.positions, *day))
    elif len(stated) > 1:
        timing = Timing("parts", tuple(stated[:3]), tuple(stated[3:]))
    else:
        timing = _from_year(
            head, key.positions[0] if stated else named.get("y", key.positions[0]), named
        )
    if timing.clock:
        counts = len(timing.clock) > 1 or all(
            is_part(cell, 0, 24) for cell in head.at(timing.clock[0])
        )
        timing = timing._replace(counts_hours=counts and ":" not in head.at(timing.clock[0])[0])
    elif timing.kind != "years":
        timing = _with_clock(head, timing, named)
    # With one row a day, H is the water level and Min the lowest flow.
    spare = [
        named[part] for part in ("ymdhns" if {"h", "n"} <= set(named) else "ymd") if part in named
    ]
    if timing.kind == "years" and _ends_follow(table, timing.day[0]):
        spare.append(timing.day[0] + 1)
    if key.years is not None:  # the column in which each year is written once
        spare += [at for at in [key.positions[0] - 1] if at >= 0 and year_of(head.at(at)[0])]
    return timing._replace(spare=tuple(spare))


def _from_year(head: Table, year: int, named: dict[str, int]) -> Timing:
    headings = {position: fold(name) for name, position in list(head.positions.items())[:MARGIN]}
    if "m" in named:
        return Timing("parts", (year, *(named[part] for part in "md" if part in named)))
    for position, heading in headings.items():
        if _WEEK.fullmatch(heading):
            raise ValueError(
                "Weeks are numbered in several ways. If these are ISO weeks, pass "
                f'date_column=[{year + 1}, {position + 1}] and date_format="%G %V".'
            )
        if _DAY_OF_YEAR.fullmatch(heading) and all(
            is_part(cell, 1, 999) for cell in head.at(position)
        ):
            return Timing("day numbers", (year, position))
        if _QUARTER.match(heading) and all(is_part(cell, 1, 4) for cell in head.at(position)):
            return Timing("quarters", (year, position))
    # The columns beside the year are its month and day, as long as they tell rows apart.
    for way in 1, -1:
        parts = [year]
        for position in year + way, year + 2 * way:
            free = position in headings and not names_a_source(headings[position])
            if not (free and len(parts) < len(head.positions) - 1 and _repeat(head, parts)):
                break
            cells = set(head.at(position))
            if all(is_part(cell, 1, 31) for cell in cells):
                parts.append(position)
            elif way == len(parts) == 1 and _count_days(head.at(position)):
                return Timing("day numbers", (year, position))
            else:
                break
        if len(parts) > 1:
            return Timing("parts", tuple(sorted(parts)))
    return Timing("years", (year,))


def _count_days(cells: Column) -> bool:
    """Recognise the numbers of days in a year, by their reaching beyond those of weeks."""
    days = cells.looked_up(_number, int)
    return days.min() > 0 and 53 < days.max() <= 366 and np.median(np.diff(days)) in (0, 1)


def _repeat(head: Table, positions: list[int]) -> bool:
    """Tell whether the rows need more than these columns to tell them apart."""
    cells = joined([head.at(position) for position in positions], " ")
    return len(cells.distinct()[1]) < 0.7 * len(cells)


def _with_clock(head: Table, timing: Timing, named: dict[str, int]) -> Timing:
    row = head.grid.row(int(head.lines[0]), MARGIN)
    for position, cell in enumerate(row):
        if _CLOCK.fullmatch(outline_of(cell)):
            half_day = "".join(row[position + 1 : position + 2]).upper() in ("AM", "PM")
            return timing._replace(clock=tuple(range(position, position + 1 + half_day)))
    after, names = max(timing.day) + 1, list(head.positions)
    repeats = _repeat(head, list(timing.day))
    if "h" in named and len(joined([*map(head.at, timing.day)], " ").distinct()[1]) < len(
        head.lines
    ):
        clock = [named[part] for part in "hns" if part in named]
        return timing._replace(
            clock=tuple(clock[: 1 if "n" not in named else 3]), counts_hours=True
        )
    # Bare numbers, such as 0100 to 2400, could be flows; so those must follow.
    if after + 1 >= len(names):
        return timing
    cells = set(head.at(after))
    times = {_whole(cell).zfill(4) for cell in cells}
    headed, unheaded = _CLOCK_HEADING.fullmatch(fold(names[after])), not head.above[after]
    if all(map(HHMM.fullmatch, times)) or (headed and all(map(_is_hhmm, times))):
        within_days = len(times) > 1 and repeats and max(times) >= "0100"
        daily = len(times) == 1 and (times == {"2400"} or headed or len(cells.pop()) == 4)
        if (headed or unheaded) and (
            within_days or (daily and (headed or min(times) < "1000" or times == {"2400"}))
        ):
            return timing._replace(clock=(after,))
    hours: list[int] = []
    for position, highest in (after, 24), (after + 1, 59):
        free = timing.kind == "parts" and position + 1 < len(names) and not head.above[position]
        if not (free and len(timing.day) == 3 and _repeat(head, [*timing.day, *hours])):
            break
        if not all(is_part(cell, 0, highest) for cell in set(head.at(position))):
            break
        hours.append(position)
    return timing._replace(clock=tuple(hours), counts_hours=bool(hours))


def _is_hhmm(text: str) -> bool:
    return bool(re.fullmatch(r"([01]\d|2[0-3])[0-5]\d|2400", text))


def read_times(table: Table, given: Options) -> Dates:
    """Return the time of each row."""
    timing, across = table.timing, table.across
    dayfirst = given.dayfirst
    if dayfirst is None and table.agency:
        dayfirst = table.agency.dayfirst
    if timing.kind == "date":
        dates = read_dates(table.at(timing.day[0]), dayfirst, monthly=across is not None)
    elif timing.kind == "format":
        dates = read_formatted(joined([*map(table.at, timing.day)], " "), str(given.date_format))
    elif timing.kind == "parts":
        dates = _from_parts(table, dayfirst, given)
    elif timing.kind == "months":
        months = table.at(0).looked_up(month_of, int)
        dates = Dates.of_months(months - 1 + 12 * (months < (across.first_month if across else 1)))
    else:
        dates = _from_years(table, given)
    if not timing.clock or dates.clock.any():
        return dates
    clock, offsets = _clock(table)
    return dates._replace(seconds=dates.seconds + clock, clock=clock, offsets=offsets)


def _clock(table: Table) -> tuple[Ints, Ints | None]:
    if not table.timing.counts_hours:
        return read_clocks(joined([*map(table.at, table.timing.clock)], " "))
    clock = np.zeros(len(table.lines), np.int32)
    for position, size, highest in zip(
        table.timing.clock, (3600, 60, 1), (24, 59, 59), strict=False
    ):
        numbers = (cells := table.at(position)).looked_up(_number, np.int32)
        require_real_times(cells, np.where(numbers > highest, -1, numbers))
        clock += size * numbers
    return clock, None


def _from_parts(table: Table, dayfirst: bool | None, given: Options) -> Dates:
    # The hours of a day share its date, so only the first of them needs writing out.
    fresh = np.zeros(len(table.lines), dtype=bool)
    for position in table.timing.day:
        fresh |= np.diff(table.at(position).distinct()[0], prepend=-1) != 0
    firsts = table.take(fresh)
    parts = [firsts.at(position).mapped(_whole) for position in table.timing.day]
    years, months = parts[0].looked_up(_year, int), parts[1].looked_up(_number, int)
    if max(years.max(), parts[-1].looked_up(_number, int).max()) < 100:
        raise ValueError(
            'The years have two digits at most. Give a date_format= such as "%y %m %d", or with '
            "%Y if they are the years 1 to 99."
        )
    if years.min() >= 100 and months.min() >= 1 and months.max() <= 12:
        heading = "" if table.key.years is not None else " ".join(table.above[table.timing.day[0]])
        parts[0] = Column.of_numbers(calendar_years(years, months, heading, given), firsts.lines)
    dates = read_dates(joined(parts, "-"), dayfirst)
    return dates if fresh.all() else dates.take(np.cumsum(fresh, dtype=np.int32) - 1)


def rough_months(table: Table) -> Ints:
    """Return the month, counted from January 1970, of rows that have a year and a month."""
    first, second = (table.at(position).looked_up(_number, int) for position in table.timing.day)
    return 12 * (np.maximum(first, second) - 1970) + np.minimum(first, second) - 1


def _from_years(table: Table, given: Options) -> Dates:
    """Date a year, or a quarter or a day that is counted within it."""
    timing, header = table.timing, table.block.header
    cells = table.at(timing.day[0])
    codes, texts = cells.distinct()
    labels = [year_of(text) or Year(0, names_both=False) for text in texts]
    if _ends_follow(table, timing.day[0]):
        labels = [label._replace(names_both=True) for label in labels]
    heading = " ".join([*table.notes[-3:], *map(table.grid.text, header[:1])])
    if timing.kind == "years" and table.across is None:
        heading = " ".join([*table.notes, *table.above[timing.day[0]]])
        return Dates.of_months(first_months(labels, heading, given)[codes])
    first = table.across.first_month if table.across else 1
    januaries = 12 * (first_years(labels, first, heading, given)[codes] - 1970)
    if len(timing.day) == 1:
        return Dates.of_months(januaries)
    counts = (within := table.at(timing.day[1])).looked_up(_number, int)
    lengths = first_days(januaries + 12) - first_days(januaries)
    most = 4 if timing.kind == "quarters" else 31 if table.across else lengths
    if (wrong := (counts < 1) | (counts > most)).any():
        row, part = wrong.argmax(), "quarter" if timing.kind == "quarters" else "day"
        raise ValueError(
            f"The year {cells[row]} has no {part} {within.cite(row)}. {skip_advice(cells.lines[row])}"
        )
    if timing.kind == "quarters":
        return Dates.of_months(januaries + 3 * (counts - 1))
    dates = Dates.of_months(januaries)
    return dates._replace(seconds=dates.seconds + DAY * (counts - 1), has_day=True)


def _ends_follow(table: Table, year: int) -> bool:
    """Tell whether the next column has the year in which each one ends."""
    head = table.take(slice(50))
    starts, ends = (head.at(at).looked_up(_number, int) for at in (year, year + 1))
    return len(starts) > 1 and bool((ends == starts + 1).all())


def _whole(cell: str) -> str:
    return cell.strip().removesuffix(".0")


def _year(cell: str) -> int:
    return year.number if (year := year_of(cell)) else 0


def _number(cell: str) -> int:
    """Return a part of a date, or -1."""
    text = _whole(cell)
    if text.isascii() and text.isdigit() and len(text) < 5:
        return int(text)
    return month_of(text) or -1


def is_part(cell: str, low: int, high: int) -> bool:
    """Tell whether a cell is a whole number in a range, or the name of a month."""
    return low <= _number(cell) <= high
