"""The time of each row, from however many columns tell it."""

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import month_of
from pyres._inputs.units import DAY
from pyres.io._date_formats import read_formatted
from pyres.io._dates import (
    Dates,
    first_days,
    read_clocks,
    read_dates,
    require_real_times,
    skip_advice,
)
from pyres.io._options import Options
from pyres.io._outlines import Column, joined
from pyres.io._tables import Table
from pyres.io._timing import ends_follow, part_of, whole
from pyres.io._years import Year, calendar_years, first_months, first_years, year_number, year_of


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
        numbers = (cells := table.at(position)).looked_up(part_of, np.int32)
        require_real_times(cells, np.where(numbers > highest, -1, numbers))
        clock += size * numbers
    return clock, None


def _from_parts(table: Table, dayfirst: bool | None, given: Options) -> Dates:
    # The hours of a day share its date, so only the first of them needs writing out.
    fresh = np.zeros(len(table.lines), dtype=bool)
    for position in table.timing.day:
        fresh |= np.diff(table.at(position).distinct()[0], prepend=-1) != 0
    firsts = table.take(fresh)
    parts = [firsts.at(position).mapped(whole) for position in table.timing.day]
    years, months = parts[0].looked_up(year_number, int), parts[1].looked_up(part_of, int)
    if max(years.max(), parts[-1].looked_up(part_of, int).max()) < 100:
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
    first, second = (table.at(position).looked_up(part_of, int) for position in table.timing.day)
    return 12 * (np.maximum(first, second) - 1970) + np.minimum(first, second) - 1


def _from_years(table: Table, given: Options) -> Dates:
    """Date a year, or a quarter or a day that is counted within it."""
    timing, header = table.timing, table.block.header
    cells = table.at(timing.day[0])
    codes, texts = cells.distinct()
    labels = [year_of(text) or Year(0, names_both=False) for text in texts]
    if ends_follow(table, timing.day[0]):
        labels = [label._replace(names_both=True) for label in labels]
    if timing.kind == "years" and table.across is None:
        heading, notes = " ".join(table.above[timing.day[0]]), " ".join([*table.notes, texts[0]])
        return Dates.of_months(first_months(labels, heading, notes, given)[codes])
    heading = " ".join([*table.notes[-3:], *map(table.grid.text, header[:1])])
    first = table.across.first_month if table.across else 1
    januaries = 12 * (first_years(labels, first, heading, given)[codes] - 1970)
    if len(timing.day) == 1:
        return Dates.of_months(januaries)
    counts = (within := table.at(timing.day[1])).looked_up(part_of, int)
    lengths = first_days(januaries + 12) - first_days(januaries)
    most = 4 if timing.kind == "quarters" else 31 if table.across else lengths
    if (wrong := (counts < 1) | (counts > most)).any():
        row, part = wrong.argmax(), "quarter" if timing.kind == "quarters" else "day"
        raise ValueError(
            f"The year {cells[row]} has no {part} {within.cite(row)}. "
            + skip_advice(cells.lines[row])
        )
    if timing.kind == "quarters":
        return Dates.of_months(januaries + 3 * (counts - 1))
    dates = Dates.of_months(januaries)
    return dates._replace(seconds=dates.seconds + DAY * (counts - 1), has_day=True)
