"""The flows that traces are to continue: their unit, their place in the year, and what follows."""

import calendar as names
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import labels
from pyres._inputs.calendar import DAYS_IN_YEAR, Calendar, month_at, month_starts
from pyres._inputs.following import following
from pyres._inputs.indexes import as_dates, holds_years
from pyres._inputs.numbered import WEEKS, week_numbers
from pyres._inputs.records import Record
from pyres._inputs.units import DAY, unit_of
from pyres._running.warnings import warn
from pyres.synthetic._years import require_range

#: Earlier years are left out. Even under long memory they add next to nothing.
MOST_YEARS = 300
_FAR = 5.0  # times a model's extreme flow


class Recent(NamedTuple):
    """Checked flows on a model's steps and in its unit."""

    values: Floats  # [step, series]
    season: int  # of the model's year, in which the next step lies
    later: Record  # the steps that follow, without values
    order: Ints  # which of the model's steps, counted from the next, falls on each of them


def check_after(model: Any, after: Any, steps: int) -> Recent:
    """Read the flows that so many steps of a model's traces are to follow."""
    seasons = model.steps_per_year
    record = _read(model, after)
    require_range(record, signed=not model._never_negative)
    record = _in_order_of_series(record, model._series())
    if seasons == 1:
        record = _as_years(record)
    _require_same_step(record, seasons)
    later = following(record, np.broadcast_to(0.0, (steps, record.traces)))
    if seasons == 1 or later.calendar is None or not later.calendar.anchored:
        season, order = _season_by_count(record, seasons), np.arange(steps)
    else:
        _warn_if_unplaced(model, record)
        places = _places(later.calendar, model)
        season, order = int(places[0] % seasons), places - places[0]
    return Recent(record.values[-MOST_YEARS * seasons :], season, later, order)


def _read(model: Any, after: Any) -> Record:
    unit: Any = unit_of(model._unit) if model._unit else "own"
    if isinstance(after, pd.Series | pd.DataFrame) and len(after) == 1:
        after = _with_step(after, model.steps_per_year)
    return Record("after", after, unit=unit, steps_per_year=model.steps_per_year)


def _with_step(after: Any, seasons: int) -> Any:
    """Give a lone date the model's step, which it cannot show by itself."""
    index = as_dates(after.index)
    if not isinstance(index, pd.DatetimeIndex) or index.freq is not None:
        return after
    step = {12: pd.DateOffset(months=1), 365: pd.offsets.Day()}.get(seasons)
    if step is None:
        raise ValueError(
            "after has one date, which does not tell the length of its step. Give two or more."
        )
    return after.set_axis(pd.DatetimeIndex(index, freq=step))


def _in_order_of_series(record: Record, series: pd.Index | None) -> Record:
    if series is None:
        record.require_single()
        return record
    if record.traces != len(series):
        raise ValueError(
            f"after must have a column for each of the model's {len(series)} series "
            f"({', '.join(map(str, series))}), but has {record.traces}."
        )
    if record.names is None:
        return record
    order = labels.in_order("after", record.names, series, like="the model's series")
    return record.with_values(record.values[:, order])


def _as_years(record: Record) -> Record:
    """Sum months to the years that end with the last of them."""
    calendar = record.calendar
    if calendar is None or not calendar.months or 12 % calendar.months or calendar.months == 12:
        return record
    count = 12 // calendar.months
    years = record.steps // count
    if not years:
        raise ValueError(
            f"after has {record.steps * calendar.months} months, but an annual model needs at "
            "least 12. Give more of the record."
        )
    last = int(month_at(calendar.year, calendar.edges[-1])) - 1
    ends = pd.offsets.YearEnd(month=last % 12 + 1)
    ordinals = last // 12 + np.arange(1 - years, 1)
    summed = record.with_values(
        record.values[-years * count :].reshape(years, count, -1).sum(axis=1)
    )
    summed.index = pd.PeriodIndex.from_ordinals(ordinals, freq=ends, name="year")
    summed.calendar, summed.attrs = Calendar(summed.index, months=12), {}
    return summed


def _require_same_step(record: Record, seasons: int) -> None:
    calendar = record.calendar
    if calendar is None:
        if seasons == 1 or not holds_years(record.index):
            return
        days = DAYS_IN_YEAR["standard"]
    else:
        days = calendar.days_per_step
        spare = DAYS_IN_YEAR[calendar.year] - seasons * days
        if calendar.per_year == seasons or (abs(spare) < 2 and not calendar.per_year):
            return
    remedy = {1: "by year or by month", 12: "by month"}.get(seasons, "on that step")
    raise ValueError(
        f"after has steps of about {days:.3g} days, but the model has {seasons} a year. Give it "
        f"{remedy}; to_volumes sums shorter steps."
    )


def _season_by_count(record: Record, seasons: int) -> int:
    """Place steps that have no dates: generated ones by their number, and others by whole years."""
    if seasons == WEEKS and (weeks := week_numbers(record.index)) is not None:
        return int(weeks[-1]) % seasons
    if seasons > 1 and record.calendar is not None:
        return int(record.index[-1] + 1) % seasons
    if record.steps % seasons:
        raise ValueError(
            f"after has no dates, and its {record.steps} steps are not whole years of {seasons}, "
            "so the season in which it ends is unknown. Give it a date index."
        )
    return 0


def _places(calendar: Calendar, model: Any) -> Ints:
    """Count the model's steps from the start of one of its years to each dated step."""
    seasons, month, count = model.steps_per_year, model.first_month - 1, len(calendar.index)
    if calendar.months:
        return (calendar.first_month - month) % 12 // calendar.months + np.arange(count)
    # Weeks and days leave a spare step in some years, which repeats the one before.
    middles = (calendar.edges[:-1] + calendar.edges[1:]) // 2
    months = calendar.months_around(model.first_month)[::12]
    starts = month_starts(calendar.year, np.r_[months[0] - 12, months])
    starts = calendar.on_axis(starts + DAY * (model._first_day - 1))
    year = np.searchsorted(starts, middles, side="right") - 1
    first = int((middles[0] - starts[year[0]]) / (calendar.days_per_step * DAY))
    into_year = np.arange(count) - np.searchsorted(year, year) + first * (year == year[0])
    return year * seasons + np.minimum(into_year, seasons - 1)


def _warn_if_unplaced(model: Any, record: Record) -> None:
    month = record.calendar.first_month % 12 + 1 if record.calendar else 1
    if model._undated and model.first_month == 1 != month:
        warn(
            "The model was fitted to undated values, so its years are taken to start in January, "
            f"but after starts in {names.month_name[month]}. If its seasons are out of step, fit "
            "it with first_month."
        )


def whole_years(past: Floats, seasons: int) -> Floats:
    """Return `values[year, season]` of one series that ends with a year."""
    return past[len(past) % seasons :, 0].reshape(-1, seasons)


def annual_totals(past: Floats | None, seasons: int) -> Floats | None:
    """Return the same summed to `totals[year, 1]`, if there is a past."""
    return None if past is None else whole_years(past, seasons).sum(axis=1, keepdims=True)


def within_reach(flows: Floats, lowest: Any, highest: Any) -> Floats:
    """Limit recent flows to a model's extremes, and doubt any that lie far beyond them."""
    floor = np.where(lowest > 0, lowest / _FAR, lowest * _FAR)
    # One year may all but fail on a dry river, whereas a slip of unit lowers them all.
    far = np.all(flows < floor) | (flows > highest + (_FAR - 1) * np.abs(highest))
    if np.any(far & (highest > lowest)):
        warn(
            "after has flows far beyond any that the model gives, and they count as its most "
            "extreme. Check their unit, or fit the model to a record that includes them."
        )
    return np.clip(flows, lowest, highest)


def dry_scores(limit: Any, uniform: Floats) -> Floats:
    """Return normal scores for flows of zero, which tell only that the score is below a limit."""
    from scipy.special import ndtr, ndtri

    return ndtri((1 - uniform) * ndtr(limit))
