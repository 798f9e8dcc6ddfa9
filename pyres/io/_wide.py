"""Tables with months, days or years across."""

import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from pyres._core.types import Flags, Ints
from pyres._inputs.calendar import month_at
from pyres._inputs.months import fold, month_headings, month_of
from pyres._inputs.units import DAY
from pyres._running.warnings import warn
from pyres.io._dates import Dates, first_days, rough_days
from pyres.io._fixed_width import refuse_spaced
from pyres.io._headings import column_names
from pyres.io._numbers import holds_number, is_number, parse_numbers
from pyres.io._options import Options
from pyres.io._stamps import rough_months
from pyres.io._tables import CARRIED, Across, Table, Timing
from pyres.io._timing import are_parts, named_parts, repeats
from pyres.io._years import YEAR_HEADING, first_years, is_usual_year, year_of

_NUMBERED = re.compile(r"(\D*?)[ _]?0?(\d\d?)(?:st|nd|rd|th)?(\D*?)(?: ?[(\[].*)?")
_DAYS = list(range(1, 32))


def with_months_across(table: Table, given: Options) -> Table | None:
    """Recognise twelve months for each year, or for each day of a year's months."""
    grid, header, year = table.grid, table.block.header, table.key.positions[0]
    heading = grid.row(header[0]) if header else []
    if not (months := month_headings(heading)):
        return (
            None if header or table.key.years is not None else _unheaded_months(table, year, given)
        )
    shift = _shift(table, heading, min(months), year)
    positions, order = np.array(list(months)) + shift, np.array(list(months.values()))
    if year in positions:
        raise ValueError(
            f"Line {header[0]} names the months, but no column beside them has years such as 1930."
        )
    width = max(len(table.positions), len(heading) + shift)
    names = column_names([] if shift else heading, width)
    above = [[name] for name in names]
    above[positions[0]] = [heading[min(months)]]
    table = replace(
        table,
        positions={name: position for position, name in enumerate(names)},
        above=above,
        notes=[*table.notes, *map(grid.text, range(header[0], table.lines[0]))][-400:],
    )
    if grid.separator == ",":
        require_headed(table, len(heading) + shift)
    elif table.is_spaced:
        _require_aligned(table, positions.max() + 1, len(heading) + shift)
    day = named_parts(table).get("day")
    timing = Timing("years", (year,) if day is None else (year, day))
    if table.key.years is not None:
        timing = Timing("years", (CARRIED, year))
    first = _first_month(order)
    if first == 1 and given.labels_water_years and given.first_month:
        first = given.first_month
        if heading[min(months)].isdecimal():  # then they count the months of that year
            order = (order + first - 2) % 12 + 1
    return replace(table, timing=timing, across=_months(positions, order, first))


def _first_month(order: Ints) -> int:
    return int(order[0]) if (np.diff(order) % 12 == 1).all() else 1


def _months(positions: Ints, order: Ints, first: int) -> Across:
    return Across("months", {"flow": positions}, order - 1 + 12 * (order < first), 0 * order, first)


def _unheaded_months(table: Table, year: int, given: Options) -> Table | None:
    """Take the twelve values that follow each year as its months, unless one is asked for."""
    row, head = table.grid.row(int(table.lines[0])), table.take(slice(200))
    first = year + 1 + bool(re.fullmatch(r"0\d{3,}|\d{7,}", "".join(row[year + 1 : year + 2])))
    count = _numbers_from(row, first)
    if count not in (12, 13):
        return None
    if repeats(head, [year]) and are_parts(head.at(first), 1, 31):
        return None
    if count == 13:  # then the last must be their total or their mean
        cells = head.at(np.arange(13) + first)
        values = parse_numbers(cells, given.decimal).reshape(-1, 13)
        totals = values[:, :12].sum(axis=1) / [[1], [12]]
        if not np.isclose(values[:, 12], totals, rtol=0.02).any(axis=0).mean() > 0.5:
            return None
    if given.column is not None:
        warn("Each year has twelve values, as if of months. If they are, leave out column=.")
        return None
    if table.is_spaced:
        _require_aligned(table, first + 12, first + 13)
    order = (np.arange(12) + (given.first_month or 1) - 1) % 12 + 1
    across = _months(np.arange(12) + first, order, int(order[0]))._replace(
        assumed=not given.first_month
    )
    return replace(table, timing=Timing("years", (year,)), across=across)


def with_years_across(table: Table, given: Options) -> Table:
    """Describe a table that has a row for each month, under a row of years."""
    header = table.block.header
    heading = table.grid.row(header[0]) if header else []
    is_short = 0 < len(heading) < len(table.grid.row(int(table.lines[0])))
    shift = is_short and is_usual_year(heading[0])
    years = {
        at + shift: year
        for at, cell in enumerate(heading)
        if is_usual_year(cell) and (year := year_of(cell))
    }
    if not years or len(table.lines) != 12:
        raise ValueError(
            f"The months from line {table.lines[0]} on are not twelve under a row of years. Give "
            "their lines in rows=, and that of the years in header=."
        )
    if table.is_spaced:
        _require_aligned(table, max(years) + 1, len(heading) + shift)
    first = _first_month(table.at(0).looked_up(month_of, int))
    starts = first_years(list(years.values()), first, " ".join([*table.notes, *heading]), given)
    columns = {"flow": np.array(list(years))}
    across = Across("years", columns, 12 * (starts - 1970), 0 * starts, first)
    notes = [*table.notes, heading[0]]
    return replace(table, timing=Timing("months", (0,)), across=across, notes=notes)


def with_days_across(table: Table) -> Table | None:
    """Recognise a row for each month, with its days in columns that are numbered to 31."""
    if not 28 < len(table.positions) < 400 or (months := _monthly(table)) is None:
        return None
    runs: dict[str, dict[int, int]] = defaultdict(dict)
    for name in table.names:
        if numbered := _NUMBERED.fullmatch("".join(table.above[table.positions[name]][:1])):
            runs[numbered[1] + numbered[3]][int(numbered[2])] = table.positions[name]
    columns = {
        stem or "flow": np.array([run[day] for day in _DAYS])
        for stem, run in runs.items()
        if sorted(run) == _DAYS
    }
    first = max(table.timing.day) + 1
    lengths = first_days(months + 1) - first_days(months)
    if not columns and not table.block.header and 31 <= len(table.positions) - first <= 33:
        columns = {"flow": np.arange(31) + first} if lengths.min() < 31 else {}
    is_ragged = table.is_spaced and np.ptp(table.grid.widths(table.lines)) > 0
    are_sites = any(_fills_short_months(table, run, lengths) for run in columns.values())
    if not columns or (are_sites and not is_ragged):
        return None
    if is_ragged:
        _require_days(table, min(run.min() for run in columns.values()))
    return replace(table, across=Across("days", columns, np.zeros(31, int), DAY * np.arange(31)))


def _monthly(table: Table) -> Ints | None:
    """Return the month of each of the first rows, if no two are other days of one month."""
    head, timing = table.take(slice(200)), table.timing
    if timing.kind == "parts" and len(timing.day) == 2:
        return rough_months(head)
    if timing.kind != "date":
        return None
    cells = head.at(timing.day[0])
    if len(set(cells)) < 13 and len(set(cell[:3] for cell in cells)) == 1:  # as 01/03/2001
        cells = cells.mapped(lambda cell: re.sub(r"^0?1\D(?=\d\d?\D\d{4})", "", cell))
    days = rough_days(cells).astype(np.int64)
    if np.diff(np.unique(days)).min(initial=28) < 28:
        return None
    return month_at("standard", DAY * days)


def _fills_short_months(table: Table, run: Ints, lengths: Ints) -> bool:
    """Tell 31 sites from 31 days, by whether they have flows on such as 30 February."""
    cells = table.take(slice(len(lengths))).at(run)
    beyond = cells.take((np.arange(31) >= lengths[:, None]).reshape(-1))
    flows = {cell for cell in beyond if holds_number(cell) and cell.strip("-09.,")}
    return len(flows) > max(0.3 * len(beyond), 1)


def _require_days(table: Table, first: int) -> None:
    """Refuse a row of spaced cells that has neither 31 days nor those of its month."""
    widths = table.grid.widths(table.lines)
    for rows in np.array_split(
        short := np.flatnonzero(widths < widths.max()), len(short) // 200 + 1
    ):
        if len(rows) and (months := _monthly(table.take(rows))) is not None:
            lengths = first_days(months + 1) - first_days(months)
            if (wrong := widths[rows] != max(widths.max() - 31, first) + lengths).any():
                refuse_spaced(table.lines[rows[wrong]])


def dates_across(across: Across, rows: Dates) -> tuple[Dates, Flags]:
    """Date each cell of a run, row by row. Also tell which are on no real day."""
    days = rows.seconds // DAY
    own = month_at("standard", rows.seconds)
    within = (days - first_days(own)) * (across.kind != "days")
    months = (own[:, None] + across.months).reshape(-1)
    days = first_days(months) + np.repeat(within, len(across.months))
    later = np.tile(across.seconds, len(own))
    dates = Dates(DAY * days + later, later % DAY, has_day=across.kind == "days" or rows.has_day)
    return dates, days + later // DAY * (across.kind == "days") >= first_days(months + 1)


def _numbers_from(row: Sequence[str], start: int) -> int:
    return len(list(takewhile(holds_number, row[start:])))


def _shift(table: Table, heading: list[str], first: int, year: int) -> int:
    """Return how far the cells lie to the right of their headings."""
    if table.grid.separator != " ":
        return int(len(heading) == 12)
    # A heading may be two words, or missing, so the months are found from the year.
    widths = table.grid.widths(table.lines[:200])
    paired = first and statistics.mode(widths[widths > 12].tolist() or [0]) == len(heading)
    if paired and not YEAR_HEADING.fullmatch(fold(heading[first - 1])):
        return 0
    return year + 1 - first


def _require_aligned(table: Table, end: int, width: int) -> None:
    """Refuse a row of spaced cells whose values, up to position `end`, may have moved."""
    beyond = table.at(np.arange(end, end + 8)).outlined(is_number).reshape(len(table.lines), -1)
    totals = beyond.cumprod(axis=1, dtype=np.uint8).sum(axis=1, dtype=np.intp)
    widths, usual = table.grid.widths(table.lines), np.bincount(totals).argmax()
    if (odd := (widths < end) | (totals != usual) | (totals > max(width - end, 1))).any():
        refuse_spaced(table.lines[odd])


def require_headed(table: Table, headings: int) -> None:
    """Refuse cells beyond the headings, which an unquoted comma in a number leaves."""
    long = table.take(table.grid.widths(table.lines) > headings)
    for position in range(headings, min(len(table.positions), headings + 40)):
        if len(long.lines) and (digits := long.at(position).outlined(re.compile("9").match)).any():
            raise ValueError(
                f"Line {long.lines[digits.argmax()]} has more cells than there are headings, as "
                "if a number held a comma and had no quotes. Save the file again with semicolons."
            )
