"""Years as files label them, and when a water year starts."""

import calendar
import functools
import re
from typing import NamedTuple

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import fold, month_of
from pyres._running.warnings import warn
from pyres.io._options import Options

_LABEL = re.compile(r"(?:WY ?)?(\d{1,4})(?:[.,]0+)?(?:\s*[-/–]\s*(\d\d|\d{4}))?\s*\*?")
_WATER = (
    r"wat(?:er)?.?y(?:ea)?r|\bh.?y(?:ea)?r|wasser\w*jahr"
    r"|\bw(?:tr)?[._ ]?y(?:ea)?r?(?![a-z])|hy(?:dro\w*|d)?.?(?:year|yr|jahr)"
    r"|a[nm]\w*.hi?y?drol|abflussjahr"
)
_MONTHS = re.compile(r"([^\W\d]{3,})\.? ?(?:[-–/]|to) ?([^\W\d]{3,})")  # as in "Oct-Sep"
#: A whole heading of a column of years.
YEAR_HEADING = re.compile(
    rf"((?:{_WATER})\w*|(calendar.?)?y(ea)?r?s?|yy(yy)?|ano|an(nee|no)?|jahr|jaar|ar|rok|year_nu"
    r"|(age|year).?(ad|ce))( ?[(\[].*)?"
)
_USUAL = range(1500, 2300)


class Year(NamedTuple):
    """The label of a year."""

    number: int  # the first, if it names two
    names_both: bool  # as 1990/91 does


@functools.lru_cache(maxsize=4096)
def year_of(cell: str) -> Year | None:
    """Read a label of one year. A longer span, such as 1991-2020, labels a row of means."""
    label = _LABEL.fullmatch(cell.strip())
    if not label or not int(label[1]):
        return None
    if label[2] and (len(label[1]) < 4 or (int(label[1]) + 1) % 100 != int(label[2]) % 100):
        return None
    return Year(int(label[1]), bool(label[2]))


def year_number(cell: str) -> int:
    """Return the first year that a label names, or 0."""
    return year.number if (year := year_of(cell)) else 0


def is_usual_year(cell: str) -> bool:
    """Tell whether a cell is a year in which a river may have been measured or modelled."""
    return year_number(cell) in _USUAL


def says_water_year(text: str) -> bool:
    """Tell whether a heading or a note speaks of water years."""
    return bool(re.search(_WATER, fold(text)))


def years_before_label(heading: str, year_label: str | None) -> int:
    """Return 1 if a water year starts in the year before the one that names it."""
    if year_label is None and not says_water_year(heading):
        warn('The years are taken to be named by their end. If not, pass year_label="start".')
    return int(year_label != "start")


def first_years(labels: list[Year], first_month: int, heading: str, given: Options) -> Ints:
    """Return the calendar year in which each of some years starts."""
    numbers, both = np.array(labels, dtype=np.int64).T
    if first_month == 1 or both.all():
        return numbers
    return numbers - years_before_label(heading, given.year_label) * (1 - both)


def _stated_month(text: str) -> int | None:
    """Return the month that starts a year such as "Oct-Sep"."""
    spans = ((month_of(first), month_of(last)) for first, last in _MONTHS.findall(text))
    return next((first for first, last in spans if first and last == (first - 2) % 12 + 1), None)


def first_months(labels: list[Year], heading: str, notes: str, given: Options) -> Ints:
    """Return the month, counted from January 1970, that starts each year of an annual record."""
    if re.search(r"(?<![a-z])(cal)?bp\b|before present", fold(heading)):
        raise ValueError(f"The years of {heading!r} count back from the present, and are no dates.")
    words = heading if "calendar" in fold(heading) else f"{heading} {notes}"
    spans = [label.number for label in labels if label.names_both]
    is_water_year = spans or given.year_label or says_water_year(words)
    stated = given.first_month or _stated_month(words)
    month = stated or (11 if "abflussjahr" in fold(words) else 10 if is_water_year else 1)
    if spans and not stated:
        warn(
            f"Years such as {spans[0]}/{(spans[0] + 1) % 100:02} are dated as if they started in "
            f"{calendar.month_name[month]}. If they do not, pass first_month=."
        )
    elif is_water_year and not (stated or given.year_label):
        warn(
            f"The water years are taken to start in {calendar.month_name[month]}, and to be named "
            'by their end. If not, pass first_month= or year_label="start".'
        )
    return 12 * (first_years(labels, month, words, given) - 1970) + month - 1


def calendar_years(years: Ints, months: Ints, heading: str, given: Options) -> Ints:
    """Recognise water years by a label that stays the same from December to January."""
    steps = (np.diff(months) + 1) % 12 - 1
    in_order = (np.abs(steps) <= 1).sum() >= 0.8 * len(steps)
    if in_order and ((np.abs(np.diff(months)) == 11) & (np.diff(years) == 0)).any():
        way = 1 if steps.sum() > 0 else -1
        changes = np.flatnonzero(np.diff(years[::way])) + 1
        first = int(np.bincount(months[::way][changes if len(changes) else [0]]).argmax())
    elif not (says_water_year(heading) or given.labels_water_years):
        return years
    elif (first := given.first_month or 0) == 0:
        raise ValueError("The rows do not show which month starts a water year; give first_month=.")
    if first == 1:  # a misdated row, which will show as a duplicate
        return years
    return years - years_before_label(heading, given.year_label) + (months < first)
