"""The steps that come after a record's last, labelled in the way that its own are."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import (
    Calendar,
    in_zone,
    is_model_time,
    month_at,
    month_ordinals,
    month_starts,
    stamps_of,
)
from pyres._inputs.indexes import calendar_of, holds_years
from pyres._inputs.numbered import WEEKS, week_numbers
from pyres._inputs.records import Record
from pyres._inputs.uneven import PARTS, part_starts
from pyres._inputs.units import DAY

_EARLIEST_MONTH_END = 26  # of a last working day


def following(record: Record, values: Floats) -> Record:
    """Return `values[step, column]` on the steps that follow a record, in its unit.

    A record that has no calendar is numbered on.
    """
    later, calendar, steps = record.with_values(values), record.calendar, len(values)
    later.trimmed = 0, 0
    later.attrs = {key: value for key, value in record.attrs.items() if key != "steps"}
    if calendar is not None and not calendar.numbered:
        later.calendar = _dates_after(calendar, steps)
        later.index = later.calendar.index
        return later
    later.index = _numbers_after(record, steps)
    later.attrs = {key: value for key, value in later.attrs.items() if key != "year"}
    later.calendar = calendar and calendar_of(record.name, later.index, later.attrs)
    return later


def _numbers_after(record: Record, steps: int) -> pd.Index:
    index = record.index
    if (weeks := week_numbers(index)) is not None:
        return pd.Index((weeks[-1] + np.arange(steps)) % WEEKS + 1, name="week")
    if index is not None and holds_years(years := pd.Index(index.to_numpy())):
        return pd.Index(int(years[-1]) + 1 + np.arange(steps), name=index.name)
    if index is None or index.dtype.kind not in "iu" or index[-1] - index[0] != len(index) - 1:
        return pd.RangeIndex(record.steps, record.steps + steps, name="step")
    return pd.RangeIndex(index[-1] + 1, index[-1] + 1 + steps, name=index.name)


def _dates_after(calendar: Calendar, steps: int) -> Calendar:
    index: Any = calendar.index
    ahead = np.arange(1, steps + 1)
    if isinstance(index, pd.PeriodIndex):
        stride = index.asi8[-1] - index.asi8[-2] if len(index) > 1 else index.freq.n
        ordinals = index.asi8[-1] + stride * ahead
        later = pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq, name=index.name)
        return replace(calendar, index=later)
    universal = calendar.zone is not None
    last = stamps_of(index[-1:], universal=universal).item()
    if calendar.duration is not None:
        stamps = last + int(calendar.duration.total_seconds()) * ahead
        return replace(calendar, index=_dates_like(index, stamps, universal=universal))
    if calendar.months:
        stamps = _same_days(calendar, month_ordinals(index[-1:])[0] + calendar.months * ahead)
        return replace(calendar, index=_dates_like(index, stamps + last % DAY))
    edges = _uneven_edges(calendar, steps)
    into_step = last - calendar.edges[-2]
    by_end = last >= calendar.edges[-1] - DAY
    stamps = edges[1:] + (last - calendar.edges[-1]) if by_end else edges[:-1] + into_step
    return replace(calendar, index=_dates_like(index, stamps), bounds=edges)


def _same_days(calendar: Calendar, months: Ints) -> Ints:
    """Return the day of each month that is like the record's: its end, or the same number."""
    days = np.asarray(calendar.index.day)
    last_days = (calendar.edges[1:] - stamps_of(calendar.index) <= DAY).all()
    ends = days.min() >= _EARLIEST_MONTH_END and (np.ptp(days) > 0 or last_days)
    starts, stops = month_starts(calendar.year, months), month_starts(calendar.year, months + 1)
    return np.minimum(starts + DAY * (30 if ends else days[-1] - 1), stops - DAY)


def _uneven_edges(calendar: Calendar, steps: int) -> Ints:
    """Continue parts of months, or weeks that start again each year."""
    year, known, per_year = calendar.year, calendar.edges, calendar.per_year
    months = month_at(year, known)
    days = np.unique((known - month_starts(year, months)) // DAY + 1)
    if per_year in PARTS:
        layout = tuple(days.tolist()) if len(days) == per_year // 12 else PARTS[per_year]
        edges = part_starts(year, layout, len(layout) * months[-1] + np.arange(steps + 7))
    else:
        step = int(np.median(np.diff(known)))
        new_year = months[np.flatnonzero(np.diff(known) != step)[-1] + 1]
        starts = month_starts(year, new_year + 12 * np.arange(steps // per_year + 3))
        edges = (starts[:, None] + step * np.arange(per_year)).ravel()
    return edges[edges >= known[-1]][: steps + 1]


def _dates_like(index: Any, stamps: Ints, *, universal: bool = False) -> pd.Index:
    """Turn seconds from 1970 into dates of an index's kind, zone and frequency."""
    if is_model_time(index):
        gaps = (stamps - stamps_of(index[-1:])).tolist()
        dates = [index[-1] + datetime.timedelta(seconds=gap) for gap in gaps]
        return type(index)(dates, name=index.name)
    local = stamps.astype("M8[s]")
    if universal:
        later = pd.DatetimeIndex(local, tz="UTC").tz_convert(index.tz)
    else:
        later = pd.DatetimeIndex(local) if index.tz is None else in_zone(local, index.tz)
    if index.unit != "ns" or later[-1].year < pd.Timestamp.max.year:
        later = later.as_unit(index.unit)
    try:  # pandas's weeks are known to end on their date only by their frequency
        return pd.DatetimeIndex(later, freq=index.freq, name=index.name)
    except ValueError:  # as for last working days, which go on as month ends
        return later.rename(index.name)
