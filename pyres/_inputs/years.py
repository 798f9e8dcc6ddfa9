"""Cutting a record into years. Every model's years come from here."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import Calendar, holds_years, is_model_time, start_months, wall_clock
from pyres._inputs.records import Record

_PERIODS = {"day": ("D", 1), "week": ("D", 7), "month": ("M", 1), "year": ("M", 12)}


def year_bounds(
    record: Record, *, steps_per_year: int | None = None, first_month: int | None = None
) -> Ints | None:
    """Return the positions that bound a record's complete years, or None if nothing tells them.

    `steps_per_year` overrules the dates, which then only place `first_month`. By default years
    count from the first step.
    """
    calendar = record.calendar
    if calendar is None and first_month is not None:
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
    new_years = _model_new_years if is_model_time(calendar.index) else _new_years
    # To the nearest step, since a year is no whole number of weeks.
    positions = np.floor(new_years(calendar, first_month) + 0.5)
    return np.unique(positions[(positions >= 0) & (positions <= steps)]).astype(np.intp)


def first_year_start(calendar: Calendar, first_month: int | None) -> int:
    """Return the position of the first step that starts the given month."""
    if first_month is None:
        return 0
    if not calendar.months:
        bounds = dated_year_bounds(calendar, first_month)
        return int(bounds[0]) if len(bounds) else len(calendar.index)
    start, rest = divmod((first_month - 1 - start_months(calendar)[0]) % 12, calendar.months)
    if rest:
        raise ValueError(f"first_month={first_month} falls inside a step of the record.")
    return int(start)


def _new_years(calendar: Calendar, first_month: int | None) -> Floats:
    """Return when each year starts, in steps from the first."""
    start = wall_clock(calendar.index[:1])[0]
    origin = start if first_month is None else pd.Timestamp(start.year, first_month, 1)
    count = int(len(calendar.index) * calendar.days_per_step / 365) + 3
    months = np.datetime64(origin, "M") + (12 * np.arange(count)).astype("m8[M]")
    into_month = (origin - origin.normalize().replace(day=1)).to_timedelta64().astype("m8[s]")
    seconds = (months + into_month - np.datetime64(start, "s")).astype(float)
    return seconds / (calendar.duration / pd.Timedelta(seconds=1))


def _model_new_years(calendar: Calendar, first_month: int | None) -> Floats:
    """Do the same for a climate model, whose years may have 360 days or no leap day."""
    start, step = calendar.index[0], calendar.index[1] - calendar.index[0]
    month_start = start.replace(day=1, hour=0, minute=0, second=0)
    into_month = start - month_start if first_month is None else datetime.timedelta()
    dates = (
        month_start.replace(year=year, month=first_month or start.month) + into_month
        for year in range(start.year, calendar.index[-1].year + 2)
    )
    return np.array([(date - start) / step for date in dates])


def period_edges(ends: np.ndarray, period: str, *, first_month: int = 1) -> np.ndarray:
    """Return the edges of the days, weeks, months or years that cover two local times.

    Weeks count from the first day, and years from `first_month`.
    """
    tick, length = _PERIODS[period]
    first, last = ends.astype(f"M8[{tick}]").astype(np.int64)
    if period == "year":
        first -= (first - first_month + 1) % 12
    return np.arange(first, last + length + 1, length).astype(f"M8[{tick}]")


class Periods(NamedTuple):
    """The calendar years or months that a date index touches, complete or not."""

    labels: pd.Index
    starts: Ints
    stops: Ints

    @classmethod
    def of(cls, index: pd.Index, period: str) -> "Periods":
        """Cut an index by "year" or "month", in local time."""
        local = wall_clock(index).to_numpy()
        months = period_edges(local[[0, -1]], period)[:-1]
        starts = np.searchsorted(local, months.astype(local.dtype))
        if period == "year":
            labels = pd.Index(months.astype("M8[Y]").astype(int) + 1970, name=period)
        else:
            labels = pd.PeriodIndex.from_ordinals(months.astype(np.int64), freq="M", name=period)
        return cls(labels, starts, np.append(starts[1:], len(index)))

    def cut(self, values: Floats) -> list[Floats]:
        """Return the values of each period."""
        return np.split(values, self.starts[1:])
