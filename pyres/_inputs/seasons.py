"""Values by season, and the steps of a record that each one falls on."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import Calendar, Overlaps, month_at, month_starts
from pyres._inputs.containers import is_unlabelled
from pyres._inputs.indexes import as_dates, calendar_of
from pyres._inputs.months import month_of
from pyres._inputs.numbered import WEEKS, kind_of_year
from pyres._inputs.uneven import PARTS, part_starts
from pyres._inputs.units import DAY

#: The kind of season that so many values have.
KINDS = {12: "month", 36: "ten days", WEEKS: "week", 53: "week", 360: "day", 365: "day", 366: "day"}
FORMS = "12, 52, 365 or 366 values from January, or values labelled by month (1-12), week or day"
_SEASONS = ("DJF", "MAM", "JJA", "SON")
_LEAP_YEAR = month_starts("all_leap", np.arange(12)) // DAY
_FEBRUARY_29 = 59


class Seasons(NamedTuple):
    """A year of values."""

    values: Floats  # [season, column], in order from `first_month`
    kind: str  # as in `KINDS`; or "quarter", with a value for each month; or "date", with 366
    first_month: int = 1
    labelled: bool = True
    first_day: int = 1  # of week 1

    @property
    def days(self) -> float:
        """Mean length of a season."""
        return 365.25 / (4 if self.kind == "quarter" else len(self.values))

    def cut(self, calendar: Calendar) -> tuple[Ints, Ints]:
        """Return the edges of the seasons over a record's years, and the row of each."""
        year, count = calendar.year, len(self.values)
        months = calendar.months_around(self.first_month)
        starts = month_starts(year, months)
        if self.kind in ("month", "quarter"):
            edges, rows = starts, months[:-1] % 12
        elif self.kind == "ten days":
            parts = np.arange(3 * months[0], 3 * months[-1] + 1)
            edges, rows = part_starts(year, PARTS[count], parts), parts[:-1] % count
        elif self.kind == "week" and (count == WEEKS or year != "standard"):
            years = month_starts(year, np.append(months[0] - 12, months[::12]))
            edges = np.append(years[:-1, None] + 7 * DAY * np.arange(WEEKS), years[-1])
            edges += DAY * (self.first_day - 1)
            rows = np.arange(len(edges) - 1) % WEEKS
        else:
            edges = np.arange(starts[0], starts[-1] + 1, DAY)
            rows = self._rows_of_days(year, edges[:-1])
        return calendar.on_axis(edges), rows

    def _rows_of_days(self, year: str, days: Ints) -> Ints:
        count = len(self.values)
        if self.kind == "week":  # as ISO 8601 numbers them, by their Thursday
            days = days + DAY * (3 - (days // DAY + 3) % 7)
        months = month_at(year, days)
        new_year = month_starts(year, months - months % 12)
        of_year = (days - new_year) // DAY
        if self.kind == "week":
            return of_year // 7
        if (count == 360) != (year == "360_day"):
            length = (month_starts(year, months - months % 12 + 12) - new_year) // DAY
            return (2 * of_year + 1) * min(count, 365) // (2 * length)
        if self.kind == "day" and count != 365:
            return of_year
        date = _LEAP_YEAR[months % 12] + (days - month_starts(year, months)) // DAY
        return date - (date >= _FEBRUARY_29) * (count == 365)

    def over(self, calendar: Calendar) -> Floats:
        """Return the mean value over each step."""
        if self.kind in ("month", "quarter") and calendar.months == 1:
            return self.values[calendar.month_numbers() - 1]
        edges, rows = self.cut(calendar)
        return Overlaps.of(edges, calendar.edges).means(self.values[rows])

    def shared(self, calendar: Calendar) -> Floats:
        """Return each step's share of amounts for whole seasons."""
        edges, rows = self.cut(calendar)
        shares = Overlaps.of(edges, calendar.edges).shares(self.values[rows])
        shares /= 3 if self.kind == "quarter" else 1
        if self.kind == "week" and calendar.per_year == WEEKS:
            return shares
        return shares * (calendar.seconds / np.diff(calendar.edges))[:, None]


def month_numbers(labels: pd.Index) -> Ints | None:
    """Return the month that each of twelve labels numbers or names, if they are all there."""
    if len(labels) != 12 or labels.nlevels > 1:
        return None
    numbers = _numbers(labels)
    if numbers is None and all(isinstance(label, str) for label in labels):
        numbers = np.array([month_of(label) or 0 for label in labels])
    return numbers if numbers is not None and _counts_from_one(numbers) else None


def _numbers(labels: pd.Index) -> Ints | None:
    texts = [str(label).removesuffix(".0") for label in labels]
    whole = all(text.isdecimal() and len(text) < 5 for text in texts)
    return np.array([int(text) for text in texts]) if whole else None


def _counts_from_one(numbers: Ints) -> bool:
    return np.array_equal(np.sort(numbers), np.arange(1, len(numbers) + 1))


def seasons_of(name: str, given: Any, *, one_year: bool = False) -> Seasons | None:
    """Read values as a year of seasons, by their labels or else their number; None if neither.

    With `one_year`, a year of dated values counts too.
    """
    if np.ndim(given) not in (1, 2) or not 4 <= len(given) <= 366:
        return None
    values = checks.floats(name, given).reshape(len(given), -1)
    kind = KINDS.get(len(values))
    if not isinstance(given, pd.Series | pd.DataFrame) or _counts_positions(given.index):
        return None if kind is None else Seasons(values, kind, labelled=False)
    index, title = given.index, str(given.index.name).lower()
    if title not in ("week", "step", "hour") and (months := month_numbers(index)) is not None:
        return Seasons(values[months.argsort()], "month")
    if set(index) == set(_SEASONS):
        return Seasons(values[index.get_indexer(_SEASONS)][np.arange(1, 13) // 3 % 4], "quarter")
    if kind == "day" and all(re.fullmatch(r"\d\d-\d\d", str(label)) for label in index):
        index = index.str.split("-", expand=True)
    if index.nlevels == 2 and kind == "day":
        return _by_date(values, index)
    if (numbers := _numbers(index)) is not None:
        return _by_number(name, values, numbers, title, given.attrs)
    return _of_one_year(name, given.sort_index()) if one_year else None


def _counts_positions(index: pd.Index) -> bool:
    return index.name != "step" and is_unlabelled(index.set_names([None] * index.nlevels))


def _by_number(
    name: str, values: Floats, numbers: Ints, title: str, attrs: Mapping[str, Any]
) -> Seasons | None:
    kind, ordered = KINDS.get(len(values)), values[numbers.argsort()]
    if not _counts_from_one(numbers + (title == "step")):
        return None
    if title == "quarter" and len(values) == 4:
        return Seasons(np.repeat(ordered, 3, axis=0), "quarter")
    if kind is None or kind == "month":
        return None
    # The tables and the generated years of pyres say in which month their first step lies.
    first = checks.month(f"{name}'s first_month", attrs.get("first_month") or 1)
    day = checks.integer(f"{name}'s first_day", attrs.get("first_day", 1), minimum=1, maximum=31)
    if kind == "week":
        return (
            Seasons(ordered, kind, first, first_day=day)
            if len(values) == WEEKS
            else Seasons(ordered, kind)
        )
    year = kind_of_year(len(values))
    before = (
        3 * (first - 1) + day // 10
        if kind == "ten days"
        else month_starts(year, first - 1) // DAY + day - 1
    )
    return Seasons(np.roll(ordered, before if title == "step" else 0, axis=0), kind)


def _by_date(values: Floats, index: pd.Index) -> Seasons | None:
    """Read labels of month and day."""
    months, days = (_numbers(index.get_level_values(level)) for level in (0, 1))
    if months is None or days is None or not 1 <= months.min() <= months.max() <= 12:
        return None
    dates = (30 * (months - 1) if len(values) == 360 else _LEAP_YEAR[months - 1]) + days
    if not _counts_from_one(dates - (dates > _FEBRUARY_29) * (len(values) == 365)):
        return None
    return Seasons(values[dates.argsort()], "date" if len(values) == 366 else "day")


def _of_one_year(name: str, given: Any) -> Seasons | None:
    if as_dates(given.index).dtype.kind in "iuf":
        return None
    own = calendar_of(name, given.index, given.attrs)
    if own is None or abs(own.seconds.sum() / DAY - 365) > (6 if own.days_per_step == 7 else 5):
        return None
    values = checks.floats(name, given).reshape(len(given), -1)
    if own.months:
        by_month = np.repeat(values, own.months, axis=0)
        return Seasons(np.roll(by_month, own.first_month % 12, axis=0), "month")
    # Each date of a leap year takes the step that holds it, or else the day before it.
    days = np.arange(own.edges[0], own.edges[-1], DAY)
    if own.year == "360_day":
        return Seasons(
            np.roll(values[np.searchsorted(own.edges, days, "right") - 1], days[0] // DAY, 0), "day"
        )
    steps = np.full(366, -1)
    dates = Seasons(np.zeros((366, 1)), "date")._rows_of_days(own.year, days)
    steps[dates] = np.searchsorted(own.edges, days, side="right") - 1
    known = np.flatnonzero(steps >= 0)
    latest = known[np.searchsorted(known, np.arange(366), side="right") - 1]
    return Seasons(values[steps[latest]], "date")
