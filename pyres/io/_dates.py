"""Dates as people write them."""

import functools
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import month_of
from pyres._running.warnings import warn
from pyres.io._outlines import Column

_TIME = re.compile(
    r"(?:[\sT,]+|(?<=9999):)(99?):(99)(?::(99)(?:[.,]9+)?)?\s*([AaPp]\.?[Mm]\.?)?"
    r"\s*(?:(Z|UTC|GMT)?([-+])(99):?(99)?|(Z|UTC|GMT))?\s*$"
)
_BARE_TIME = re.compile(r"(.*9)[\sT,:]+(99)(99)\s*")  # as in "31 Jan 2001, 2400"
#: What may be a time without a colon, rather than a flow.
HHMM = re.compile(r"([01]?\d|2[0-3])([0-5][05]|[0-5]9|14|44)|2400")
_TOKEN = re.compile(r"9+|[^\W\d_]+|[^\s/.,'-]")
_FILLER = re.compile(
    r"st|nd|rd|th|de|del|er|of|m|(mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE
)
_COMPACT = {6: (4, 2), 8: (4, 2, 2), 10: (4, 2, 2, 2), 12: (4, 2, 2, 2, 2), 14: (4, 2, 2, 2, 2, 2)}

Span = tuple[int, int]


class DateOutline(NamedTuple):
    """Where the parts of a date lie in cells of one outline."""

    orders: tuple[str, ...]  # the readings of `spans`, such as "dmy"
    spans: tuple[Span, ...]
    month: int  # if it is named
    clock: tuple[Span, ...]
    half_day: str = ""  # "a" or "p"
    zone: tuple[int, tuple[Span, ...]] | None = None  # its sign, hours and minutes
    bare_time: bool = False  # four digits that stand apart


@functools.lru_cache(maxsize=4096)
def date_outline(outline: str) -> DateOutline | None:
    """Recognise the outline of a date or a month, perhaps with a time of day."""
    if len(outline) > 60:
        return None
    if (found := _date_and_time(outline)) or not (bare := _BARE_TIME.fullmatch(outline)):
        return found
    # Only after a whole date, since four digits are otherwise a year.
    date = _date_and_time(bare[1])
    if date is None or date.clock or "d" not in date.orders[0]:
        return None
    return date._replace(clock=(bare.span(2), bare.span(3)), bare_time=True)


def _date_and_time(outline: str) -> DateOutline | None:
    time = _TIME.search(outline)
    text, spans, month = outline[: time.start()] if time else outline, [], 0
    for token in _TOKEN.finditer(text):
        if token[0][0] == "9":
            spans.append(token.span())
        elif not month and (named := month_of(token[0])):
            month = named
        elif not _FILLER.fullmatch(token[0]):
            return None
    widths = [stop - start for start, stop in spans]
    if not month and len(widths) == 1 and widths[0] in _COMPACT and text.strip().isdigit():
        edges = (spans[0][0] + np.cumsum([0, *_COMPACT[widths[0]]])).tolist()
        spans = list(pairwise(edges))
        widths = list(_COMPACT[widths[0]][:3])
        if len(spans) > 3:
            return DateOutline(("ymd",), tuple(spans[:3]), 0, tuple(spans[3:]))
    elif not month and len(widths) == 2 and re.search(r"[.,]9*\s*$", text) and widths[1] != 4:
        return None  # a decimal number
    if not (orders := _orders(widths, bool(month))):
        return None
    if time is None:
        return DateOutline(orders, tuple(spans), month, ())
    clock, offset = (
        tuple(time.span(k) for k in groups if time[k]) for groups in ((1, 2, 3), (7, 8))
    )
    zone = (-1 if time[6] == "-" else 1, offset) if offset or time[9] else None
    return DateOutline(
        orders, tuple(spans), month, clock, (time[4] or " ")[0].lower().strip(), zone
    )


def _orders(widths: list[int], named: bool) -> tuple[str, ...]:
    pattern = "".join({1: "n", 2: "n", 4: "Y"}.get(width, "?") for width in widths)
    if named:
        return {"Y": ("y",), "n": ("y",), "nY": ("dy",), "Yn": ("yd",), "nn": ("dy",)}.get(
            pattern, ()
        )
    short = ("dmy", "mdy", "ymd") if widths[:1] == [2] else ("dmy", "mdy")
    orders = {"Ynn": ("ymd",), "nnY": ("dmy", "mdy"), "nnn": short, "Yn": ("ym",), "nY": ("my",)}
    return orders.get(pattern, ())


class Dates(NamedTuple):
    """The times of a column, in seconds from 1970."""

    seconds: Ints  # as the clock showed them
    offsets: Ints | None  # of that clock from universal time
    clock: Ints  # since the start of the date that is written, so 86400 for 24:00
    has_day: bool  # or only a month

    def take(self, keep: np.ndarray) -> "Dates":
        """Keep some rows."""
        offsets = None if self.offsets is None else self.offsets[keep]
        return Dates(self.seconds[keep], offsets, self.clock[keep], self.has_day)


def read_dates(column: Column, dayfirst: bool | None) -> Dates:
    """Convert a column whose cells all have the outline of a date."""
    outlines = [outline for text in column.outlines if (outline := date_outline(text))]
    daily = column.where(["d" in outline.orders[0] for outline in outlines])
    if daily.any() and not daily.all():
        raise ValueError(f"The date {column.cite(int(daily.argmin()))} has no day, but others do.")
    cells = np.array(column.cells, dtype=object)
    fields = np.zeros((6, len(cells)), dtype=np.int64)  # three of the date, month, clock, offset
    for code, outline in enumerate(outlines):
        rows = np.flatnonzero(column.codes == code)
        # One byte for each character, since only the digits matter.
        text = np.frombuffer("".join(cells[rows]).encode("ascii", "replace"), np.uint8)
        fields[:, rows] = _fields(text.reshape(len(rows), -1), outline)
    if (fields[4] < 0).any():
        raise ValueError(f"The time in {column.cite(int(fields[4].argmin()))} does not exist.")
    choices = {order for outline in outlines if len(outline.orders) > 1 for order in outline.orders}
    if dayfirst is not None:
        choices &= {"dmy" if dayfirst else "mdy"}
    readings = {order: _days(column, outlines, fields, order) for order in sorted(choices) or [""]}
    days = _choose(column, readings)
    if any(_short_year(outline, outline.orders[0]) for outline in outlines):
        last = days.max().astype("M8[D]").astype("M8[Y]")
        warn(
            f"The years have two digits, and are taken to end in {last}. Write them in full if not."
        )
    zoned = any(outline.zone for outline in outlines)
    return Dates(
        86400 * days + fields[4], fields[5] if zoned else None, fields[4], bool(daily.all())
    )


def _fields(digits: np.ndarray, outline: DateOutline) -> Ints:
    def numbers(spans: tuple[Span, ...]) -> list[Ints]:
        found = [np.zeros(len(digits), np.int64) for _ in spans]
        for number, span in zip(found, spans, strict=True):
            for position in range(*span):
                number *= 10
                number += digits[:, position] - 48
        return found + [np.zeros(len(digits), np.int64)] * (3 - len(found))

    hour, minute, second = numbers(outline.clock)
    wrong = (hour > (12 if outline.half_day else 24)) | (minute > 59) | (second > 59)
    if outline.half_day:
        hour = hour % 12 + 12 * (outline.half_day == "p")
    sign, spans = outline.zone or (0, ())
    hours, minutes, _ = numbers(spans)
    clock = np.where(wrong, -1, 3600 * hour + 60 * minute + second)
    return np.array(
        [
            *numbers(outline.spans),
            clock * 0 + outline.month,
            clock,
            sign * (3600 * hours + 60 * minutes),
        ]
    )


def _short_year(outline: DateOutline, order: str) -> bool:
    start, stop = outline.spans[order.index("y")]
    return stop - start < 4


def _days(
    column: Column, outlines: list[DateOutline], fields: Ints, chosen: str
) -> tuple[Ints, np.ndarray]:
    """Return the days from 1970 under one reading, and which of them exist."""
    orders = [chosen if chosen in outline.orders else outline.orders[0] for outline in outlines]

    def part(letter: str, default: Ints | int) -> Ints:
        position = np.array([order.find(letter) for order in orders])[column.codes]
        return np.where(position < 0, default, fields[position, np.arange(len(position))])

    year, month, day = part("y", 0), part("m", fields[3]), part("d", 1)
    short = column.where([_short_year(*pair) for pair in zip(outlines, orders, strict=True)])
    if short.any():
        # Centuries follow from the order of the rows; the latest year is not in the future.
        run = np.unwrap(year[short], period=100)
        now = np.datetime64("today", "Y").astype(int) + 1970
        year[short] = run + (now - run.max()) // 100 * 100
    months = (year - 1970) * 12 + month - 1
    starts = (
        np.arange(months.min(), months.max() + 2).astype("M8[M]").astype("M8[D]").view(np.int64)
    )
    days, ends = starts[months - months.min()] + day - 1, starts[months - months.min() + 1]
    return days, (month >= 1) & (month <= 12) & (year >= 1) & (day >= 1) & (days < ends)


def _choose(column: Column, readings: dict[str, tuple[Ints, np.ndarray]]) -> Ints:
    valid = [days for days, exists in readings.values() if exists.all()]
    if not valid:
        exists = max((exists for _, exists in readings.values()), key=np.count_nonzero)
        raise ValueError(
            f"The date {column.cite(int(exists.argmin()))} does not exist; correct it."
        )
    differing = np.flatnonzero(np.ptp(valid, axis=0))
    if not len(differing):
        return valid[0]
    # Firsts of months read as twelve days of each January too, but only one of those is a record.
    valid.sort(key=_evenness, reverse=True)
    if len(valid[0]) > 12 and _evenness(valid[0]) > 0.8 and _evenness(valid[1]) < 0.5:
        return valid[0]
    raise ValueError(
        f"The dates read both ways, as in {column.cite(differing[0])}. Say whether the day comes "
        "first, with dayfirst=True or dayfirst=False."
    )


def _evenness(days: Ints) -> float:
    """Return the share of a record's span that its steps cover."""
    gaps = np.diff(np.sort(days))
    gaps = gaps[gaps > 0]
    return float(np.median(gaps) / gaps.mean()) if len(gaps) else 0.0
