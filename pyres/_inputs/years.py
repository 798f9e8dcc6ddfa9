"""Cutting a record into years. Every model's years come from here."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import Calendar, month_starts, wall_clock
from pyres._inputs.indexes import ends_its_steps, holds_years
from pyres._inputs.records import Record
from pyres._inputs.units import DAY


def year_bounds(
    record: Record, *, steps_per_year: int | None = None, first_month: int | None = None
) -> Ints | None:
    """Return the positions that bound a record's complete years, or None if nothing tells them.

    `steps_per_year` overrules the dates, which then only place `first_month`. By default years
    count from the first step.
    """
    calendar = record.calendar
    if first_month is not None and not (calendar and calendar.anchored):
        raise ValueError(f"first_month needs {record.name} with a date index.")
    if steps_per_year is None and holds_years(record.index):
        steps_per_year = 1
    if steps_per_year is not None:
        start = first_year_start(calendar, first_month) if calendar else 0
        return np.arange(start, record.steps + 1, steps_per_year)
    return dated_year_bounds(calendar, first_month) if calendar else None


def dated_year_bounds(calendar: Calendar, first_month: int | None) -> Ints:
    """Return the positions that bound the complete years of a date index."""
    steps = len(calendar.index)
    if calendar.months:
        if 12 % calendar.months:
            return np.zeros(0, np.intp)
        return np.arange(first_year_start(calendar, first_month), steps + 1, 12 // calendar.months)
    # To the nearest step, since a year is no whole number of weeks.
    positions = np.floor(_new_years(calendar, first_month) + 0.5)
    return np.unique(positions[(positions >= 0) & (positions <= steps)]).astype(np.intp)


def first_year_start(calendar: Calendar, first_month: int | None) -> int:
    """Return the position of the first step that starts the given month."""
    if first_month is None:
        return 0
    if not calendar.months:
        bounds = dated_year_bounds(calendar, first_month)
        return int(bounds[0]) if len(bounds) else len(calendar.index)
    start, rest = divmod((first_month - 1 - calendar.first_month) % 12, calendar.months)
    if rest:
        raise ValueError(f"first_month={first_month} falls inside a step of the record.")
    return int(start)


def _new_years(calendar: Calendar, first_month: int | None) -> Floats:
    """Return when each year starts, in steps from the first."""
    year, start, month = calendar.year, calendar.start, calendar.first_month
    into_month = calendar.local(start) - int(month_starts(year, month))
    if first_month is not None:
        month, into_month = month - month % 12 + first_month - 1, 0
    count = int(len(calendar.index) / calendar.steps_per_year) + 3
    times = calendar.on_axis(month_starts(year, month + 12 * np.arange(count)) + into_month)
    if calendar.duration is not None:
        return (times - start) / calendar.duration.total_seconds()
    step, edges = int(calendar.days_per_step * DAY), calendar.edges
    return np.interp(
        times, np.r_[start - step, edges, edges[-1] + step], np.arange(-1, len(edges) + 1)
    )


class Periods(NamedTuple):
    """The calendar years or months that a date index touches, complete or not."""

    labels: pd.Index
    starts: Ints
    stops: Ints

    @classmethod
    def of(cls, index: pd.Index, period: str) -> "Periods":
        """Cut an index of hours by "year" or "month", in local time."""
        local = wall_clock(index).to_numpy()
        if isinstance(index, pd.DatetimeIndex) and ends_its_steps(index, 3600):
            local = local - np.timedelta64(30, "m")
        first, last = local[[0, -1]].astype("M8[Y]" if period == "year" else "M8[M]")
        months = np.arange(first, last + 1).astype("M8[M]")
        starts = np.searchsorted(local, months.astype(local.dtype))
        if period == "year":
            labels = pd.Index(months.astype("M8[Y]").astype(int) + 1970, name=period)
        else:
            labels = pd.PeriodIndex.from_ordinals(months.astype(np.int64), freq="M", name=period)
        return cls(labels, starts, np.append(starts[1:], len(index)))

    def cut(self, values: Floats) -> list[Floats]:
        """Return the values of each period."""
        return np.split(values, self.starts[1:])
