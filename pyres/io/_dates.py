"""Converting a column of dates, in whichever order of day and month fits them all."""

import functools
import re
from typing import Any, NamedTuple

import numpy as np

from pyres._core.types import Flags, Floats, Ints
from pyres._inputs.units import DAY
from pyres._running.warnings import warn
from pyres.io._date_outlines import DateOutline, Span, date_outline
from pyres.io._outlines import Column


class Dates(NamedTuple):
    """The times of some rows, in seconds from 1970."""

    seconds: Ints  # as the clock showed them
    clock: Ints  # since the start of the date that is written, so 86400 for 24:00
    has_day: bool  # or only a month
    offsets: Ints | None = None  # of that clock from universal time
    unreal: Flags | None = None  # days beyond the end of their month, such as 30 February

    @classmethod
    def of_months(cls, months: Ints) -> "Dates":
        """Date some months, which are counted from January 1970."""
        return cls(DAY * first_days(months), np.zeros(len(months), np.int32), has_day=False)

    def take(self, rows: Any) -> "Dates":
        """Keep some rows."""
        parts: Any = (part[rows] if isinstance(part, np.ndarray) else part for part in self)
        return Dates(*parts)


def first_days(months: Ints) -> Ints:
    """Return the days from 1970 to some months, which are counted from then too."""
    first = months.min()
    return (
        np.arange(first, months.max() + 1)
        .astype("M8[M]")
        .astype("M8[D]")
        .view(np.int64)[months - first]
    )


class _Fields(NamedTuple):
    """The numbers in a column of dates."""

    outlines: list[DateOutline]
    codes: np.ndarray  # of each row's outline
    parts: Ints  # [part, row]: up to three, as they are written
    clock: Ints  # -1 if there is no such time
    offsets: Ints | None


def read_dates(column: Column, dayfirst: bool | None, *, monthly: bool = False) -> Dates:
    """Convert a column of dates. `monthly` says that each row is known to be a month."""
    fields = _fields(column)
    daily = column.where([outline.has_day for outline in fields.outlines])
    if daily.any() and not daily.all():
        raise ValueError(
            f"The date {column.cite(daily.argmin())} has no day, but others do. "
            + skip_advice(column.lines[daily.argmin()])
        )
    require_real_times(column, fields.clock)
    # The hours of a day share its date, so only the first of them needs working out.
    fresh = np.r_[True, fields.codes[1:] != fields.codes[:-1]]
    for part in fields.parts:
        fresh[1:] |= part[1:] != part[:-1]
    firsts: Any = slice(None) if fresh.mean() > 0.5 else np.flatnonzero(fresh)
    brief = fields._replace(codes=fields.codes[firsts], parts=fields.parts[:, firsts])
    reading = _choose(column.take(firsts), _readings(brief, dayfirst), monthly)
    if any(_short_year(outline, outline.orders[0]) for outline in fields.outlines):
        last = reading.days.max().astype("M8[D]").astype("M8[Y]")
        warn(f"The years have two digits, and are taken to end in {last}.")
    repeats = 1 if isinstance(firsts, slice) else np.diff(firsts, append=len(column))
    seconds = np.repeat(DAY * reading.days, repeats)
    seconds += fields.clock
    unreal = None if reading.real.all() else np.repeat(~reading.real, repeats)
    # One named zone throughout leaves the local clock even, as a column of them does.
    names = {outline.zone for outline in fields.outlines}
    is_local = len(names) == 1 and isinstance(zone := names.pop(), int) and zone != 0
    return Dates(
        seconds, fields.clock, bool(daily.all()), None if is_local else fields.offsets, unreal
    )


def rough_days(column: Column) -> Floats:
    """Return the days from 1970 by the likeliest reading of some dates, and raise nothing."""
    fields = _fields(column)
    best = max(_readings(fields, None), key=lambda one: (one.real.sum(), _evenness(one.days)))
    return best.days + fields.clock / DAY


def read_clocks(column: Column) -> tuple[Ints, Ints | None]:
    """Return the seconds of a column of times of day, and their offsets if they have any."""
    fields = _fields(column.mapped(_on_some_day), cited=column)
    require_real_times(column, fields.clock)
    return fields.clock, fields.offsets


def _on_some_day(time: str) -> str:
    if (digits := time.removesuffix(".0")).isdecimal():
        time = digits.zfill(4)
    return f"2000-01-01 {time}" if re.search(r"\d", time) else "2000-01-01"


def skip_advice(line: Any) -> str:
    """Word the option that leaves out one line."""
    return f"To leave that line out, pass skip=[{line}]."


def require_real_times(column: Column, clock: Ints) -> None:
    """Refuse a time of day that is marked as negative."""
    if clock.min() < 0:
        raise ValueError(
            f"The time in {column.cite(clock.argmin())} does not exist. "
            + skip_advice(column.lines[clock.argmin()])
        )


def _fields(column: Column, cited: Column | None = None) -> _Fields:
    outlines = [outline for text in column.outlines if (outline := date_outline(text))]
    if len(outlines) < len(column.outlines):
        row = column.outlined(date_outline).argmin()
        raise ValueError(
            f"The date {(column if cited is None else cited).cite(row)} cannot be read. If all are "
            f"written so, give date_column= and date_format=. {skip_advice(column.lines[row])}"
        )
    parts, clock = np.zeros((3, len(column)), np.int16), np.zeros(len(column), np.int32)
    offsets = np.zeros_like(clock) if any(one.zone is not None for one in outlines) else None
    for rows, block in column.blocks():
        codes = column.codes[rows]
        for code in np.flatnonzero(np.bincount(codes)):
            alike: Any = codes == code if len(outlines) > 1 else slice(None)
            numbers = functools.partial(_numbers, block[alike], column.outlines[code])
            outline = outlines[code]
            parts[:, rows][:, alike] = numbers(outline.spans)
            if outline.clock:
                clock[rows][alike] = _seconds(*numbers(outline.clock), half_day=outline.half_day)
            if offsets is not None and isinstance(outline.zone, int):
                offsets[rows][alike] = outline.zone
            elif offsets is not None and isinstance(outline.zone, tuple):
                hours, minutes, _ = numbers(outline.zone[1])
                offsets[rows][alike] = outline.zone[0] * (3600 * hours + 60 * minutes)
    return _Fields(outlines, column.codes, parts, clock, offsets)


def _numbers(block: np.ndarray, outline: str, spans: tuple[Span, ...]) -> Ints:
    """Read up to three numbers from the bytes of cells that have one outline."""
    numbers = np.zeros((3, len(block)), np.int32)
    for number, (start, stop) in zip(numbers, spans, strict=False):
        first = len(outline[:start].encode())
        for place in range(first, first + stop - start):
            number *= 10
            number += block[:, place] - ord("0")
    return numbers


def _seconds(hour: Ints, minute: Ints, second: Ints, *, half_day: str) -> Ints:
    wrong = (hour > (12 if half_day else 24)) | (minute > 59) | (second > 59)
    if half_day:
        hour = hour % 12 + 12 * (half_day == "p")
    return np.where(wrong, -1, 3600 * hour + 60 * minute + second)


def in_centuries(years: Ints) -> Ints:
    """Complete two-digit years by the order of the rows; the latest is not in the future."""
    run = np.unwrap(years, period=100).astype(np.int64)
    now = np.datetime64("today", "Y").astype(int) + 1970
    return run + (now - run.max()) // 100 * 100


def _short_year(outline: DateOutline, order: str) -> bool:
    start, stop = outline.spans[order.index("y")]
    return stop - start < 3


class _Reading(NamedTuple):
    """Dates under one order of day, month and year."""

    days: Ints  # from 1970
    possible: Flags  # a month from 1 to 12, and a day from 1 to 31
    real: Flags


def _readings(fields: _Fields, dayfirst: bool | None) -> list[_Reading]:
    orders = {order for one in fields.outlines if len(one.orders) > 1 for order in one.orders}
    if dayfirst is not None:
        orders &= {"dmy" if dayfirst else "mdy"}
    return [_reading(fields, order) for order in sorted(orders) or [""]]


def _reading(fields: _Fields, chosen: str) -> _Reading:
    outlines, codes = fields.outlines, fields.codes
    orders = [chosen if chosen in outline.orders else outline.orders[0] for outline in outlines]

    def part(letter: str, default: Ints | int) -> Ints:
        positions = [order.find(letter) for order in orders]
        if len(set(positions)) == 1 and positions[0] >= 0:
            return fields.parts[positions[0]].astype(np.int32)
        position = np.array(positions)[codes]
        return np.where(position < 0, default, fields.parts[position, np.arange(len(codes))])

    named = np.array([outline.month for outline in outlines], dtype=np.int32)[codes]
    year, month, day = part("y", 0).astype(np.int32), part("m", named), part("d", 1)
    short = np.array([_short_year(*pair) for pair in zip(outlines, orders, strict=True)])[codes]
    if short.any():
        year[short] = in_centuries(year[short])
    months = (year - 1970) * 12 + month - 1
    days = first_days(months) + (day - 1)
    possible = (month >= 1) & (month <= 12) & (year >= 1) & (day >= 1) & (day <= 31)
    return _Reading(days, possible, possible & (days < first_days(months + 1)))


def _choose(column: Column, readings: list[_Reading], monthly: bool) -> _Reading:
    valid = [one for one in readings if one.real.all()] or [
        one for one in readings if one.possible.all()
    ]
    if not valid:
        row = max((one.possible for one in readings), key=np.count_nonzero).argmin()
        raise ValueError(
            f"The date {column.cite(row)} does not exist. {skip_advice(column.lines[row])}"
        )
    differing = np.flatnonzero(sum(one.days != valid[0].days for one in valid))
    if not len(differing):
        return valid[0]
    if monthly:
        apart = [one for one in valid if np.diff(np.unique(one.days)).min(initial=28) >= 28]
        if len(apart) == 1:
            return apart[0]
    # Firsts of months read as twelve days of each January too, but only one of those is a record.
    best, second, *_ = sorted(valid, key=lambda one: _evenness(one.days), reverse=True)
    if len(best.days) > 12 and _evenness(best.days) > 0.8 and _evenness(second.days) < 0.5:
        return best
    remedy = "Say whether the day comes first, with dayfirst=True or dayfirst=False."
    if len(readings) > 2:
        remedy = f'{remedy[:-1]}; or if the year does, pass date_format="{_year_first(column[0])}".'
    raise ValueError(f"The dates read both ways, as in {column.cite(differing[0])}. {remedy}")


def _year_first(date: str) -> str:
    """Return the format of a date and its time, if it starts with two digits of its year."""
    codes = iter(["%y", "%m", "%d", "%H", "%M", "%S"])
    return re.sub(r"\d\d?", lambda part: next(codes, part[0]), date)


def _evenness(days: Ints) -> float:
    """Return the share of a record's span that its steps cover."""
    gaps = np.diff(np.sort(days))
    gaps = gaps[gaps > 0]
    return float(np.median(gaps) / gaps.mean()) if len(gaps) else 0.0
