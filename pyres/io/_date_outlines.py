"""Where the parts of a date lie, in each way that people write one."""

import functools
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyres._inputs.months import month_of
from pyres.io._zone_names import HOURS

_ZONE_NAMES = "|".join(HOURS)
_TIME = re.compile(
    r"(?:[\sT,]+|(?<=9999):)(99?):(99)(?::(99)(?:[.,]9+)?)?\s*([AaPp]\.?[Mm]\.?)?"
    rf"\s*(?:(Z|UTC|GMT)?([-+])(99):?(99)?|({_ZONE_NAMES}))?\s*$"
)
#: As in "31 Jan 2001, 2400" or "20010131/2400".
_BARE_TIME = re.compile(r"(.*9)(?:[\sT,:]+|(?<=9{8})[/_-])(99)(99)(99)?Z?\s*")
_TIME_FIRST = re.compile(r"(99?):(99)(?::(99))?[ _](?=9)")  # as Hydstra has it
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
    zone: tuple[int, tuple[Span, ...]] | int | None = None  # a sign, hours and minutes; or seconds
    bare_time: bool = False  # four or six digits that stand apart

    @property
    def has_day(self) -> bool:
        """Whether this is more than a month."""
        return "d" in self.orders[0]


@functools.lru_cache(maxsize=4096)
def date_outline(outline: str) -> DateOutline | None:
    """Recognise the outline of a date or a month, perhaps with a time of day."""
    if len(outline) > 60:
        return None
    if time := _TIME_FIRST.match(outline):
        date = _date_and_time(" " * time.end() + outline[time.end() :])
        clock = tuple(time.span(k) for k in (1, 2, 3) if time[k])
        return date._replace(clock=clock) if date and date.has_day and not date.clock else None
    if (found := _date_and_time(outline)) or not (bare := _BARE_TIME.fullmatch(outline)):
        return found
    # Only after a whole date, since four digits are otherwise a year.
    date = _date_and_time(bare[1])
    if date is None or date.clock or not date.has_day:
        return None
    clock = tuple(bare.span(k) for k in (2, 3, 4) if bare[k])
    return date._replace(clock=clock, bare_time=True)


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
    named = round(3600 * HOURS[time[9]]) if time[9] else None
    zone = (-1 if time[6] == "-" else 1, offset) if offset else named
    return DateOutline(
        orders, tuple(spans), month, clock, (time[4] or " ")[0].lower().strip(), zone
    )


def _orders(widths: list[int], named: bool) -> tuple[str, ...]:
    pattern = "".join({1: "n", 2: "n", 4: "Y"}.get(width, "?") for width in widths)
    if widths[:1] == [3] and pattern[1:] == "nn" and not named:  # a year before 1000
        return ("ymd",)
    if named:
        return {"Y": ("y",), "n": ("y",), "nY": ("dy",), "Yn": ("yd",), "nn": ("dy",)}.get(
            pattern, ()
        )
    short = ("dmy", "mdy", "ymd") if widths[:1] == [2] else ("dmy", "mdy")
    orders = {"Ynn": ("ymd",), "nnY": ("dmy", "mdy"), "nnn": short, "Yn": ("ym",), "nY": ("my",)}
    return orders.get(pattern, ())
