"""Dated values onto a regular index, labelled by the start of each period."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import label_text
from pyres._inputs.uneven import part_starts
from pyres._inputs.units import DAY
from pyres.io._dates import Dates
from pyres.io._outlines import Column
from pyres.io._zones import find_zone, zone_offsets

_HOUR = 3600
_MOST_STEPS = 20_000_000
#: The days on which the parts of a month start, and those that may mark them; 30 is its end.
_PARTS_OF_MONTHS = {
    (1, 11, 21): ({1, 11, 21}, {10, 20, 30}, {5, 15, 25}),
    (1, 16): ({1, 16}, {15, 30}),
}
_MOST_REVISIONS = 9  # of one value; more rows of a date are its hours, or other stations


def regular_series(
    dates: Dates,
    values: Floats,
    lines: Ints,
    *,
    zones: Column | None,
    duplicates: str | None,
    stamps: str | None,
) -> pd.Series:
    """Sort the rows, settle duplicates, find the step, and leave NaN where a date is absent."""
    gaps = _gaps(dates.seconds)
    if len(gaps) and np.median(gaps) <= 0.8 * DAY:
        universal, zone = _on_one_clock(dates, zones)
        seconds, values = _distinct(universal, values, lines, duplicates)
        step = _step(seconds)
        return _spread(seconds - _time_since_start(dates.clock, step, stamps), values, step, zone)
    ending = stamps == "end" or (stamps is None and _shows_ends(dates))
    # 24:00 is the end of the date that is written, unless it is said to start the next.
    days = (dates.seconds - ((dates.clock == DAY) & (stamps != "start"))) // DAY
    distinct = np.sort(pd.unique(days)).astype("M8[D]")  # a third of the time of np.unique
    if months := _months(distinct, ending, dates.has_day):
        ticks, step = months
        _, values = _distinct(days * DAY, values, lines, duplicates)
        return _spread(ticks, values, step, unit="M")
    if parts := _parts_of_months(distinct, ending):
        ticks, starts = parts
        _, values = _distinct(days * DAY, values, lines, duplicates)
        return pd.Series(_filled(ticks, values, 1), _usual(pd.DatetimeIndex(starts, name="date")))
    weekly = len(distinct) > 1 and not (_gaps(days) % 7).any()
    if ending:
        days -= 6 if weekly else dates.clock <= DAY / 2
    seconds, values = _distinct(days * DAY, values, lines, duplicates)
    return _spread(seconds, values, 7 * DAY if weekly else DAY)


def _gaps(ticks: Ints) -> Ints:
    gaps = np.diff(np.sort(ticks)).astype(np.int64)
    return gaps[gaps > 0]


def _on_one_clock(dates: Dates, zones: Column | None) -> tuple[Ints, Any]:
    """Return times that no clock change disturbs, and the zone in which to show them."""
    if dates.offsets is not None:
        return dates.seconds - dates.offsets, "UTC"
    if zones is None:
        return dates.seconds, None
    offsets, step = zone_offsets(zones), np.gcd.reduce(_gaps(dates.seconds))
    # Readings at fixed local hours, such as every sixth, are even only by that clock.
    if step > _HOUR and np.ptp(offsets) % step:
        return dates.seconds, None
    return dates.seconds - offsets, find_zone(dates.seconds - offsets, offsets)


def _time_since_start(clock: Ints, step: int, stamps: str | None) -> int:
    """Return how long after the start of its step a sub-daily stamp comes."""
    if stamps == "start":
        return 0
    grid = math.gcd(step, _HOUR)
    for short in (1, 60):  # 00:59:59 and 00:59 stand for 01:00
        if grid >= 300 and not ((clock + short) % grid).any():
            return step - short
    # Days that have both 00:00 and 24:00 hold readings at instants, not periods.
    return step if stamps == "end" or (clock == DAY).sum() > (clock == 0).sum() else 0


def _shows_ends(dates: Dates) -> bool:
    """Tell whether the times of day say that days, or longer periods, are stamped at their end."""
    if not ((dates.clock == DAY) | (dates.clock % _HOUR >= _HOUR - 60)).all():
        return False
    # The evening of a period's first day is not the end of the period before.
    day, _ = _days_of_month(((dates.seconds - dates.clock) // DAY).astype("M8[D]"))
    on_firsts = any(np.isin(day, firsts).all() for firsts in _PARTS_OF_MONTHS)
    return not (on_firsts and (dates.clock > DAY / 2).all())


def _days_of_month(days: np.ndarray) -> tuple[Ints, np.ndarray]:
    """Return each date's number in its month, and whether it is the last."""
    months = days.astype("M8[M]")
    last = (days + np.timedelta64(1, "D")).astype("M8[M]") != months
    return (days - months).astype(np.int64) + 1, last


def _months(days: np.ndarray, ending: bool, has_day: bool) -> tuple[Ints, int] | None:
    """Count in months if the dates mark them: by a fixed day, their last day, or their middle."""
    if len(days) < 2 or np.diff(days).astype(np.int64).min() < 27:
        return None
    day, last = _days_of_month(days)
    ticks = days.astype("M8[M]").astype(np.int64) - ((day == 1) & ending & has_day)
    at_end = (last | ((day == 1) & ending)).all()
    marked = at_end or np.ptp(day) == 0 or (day.min() >= 14 and day.max() <= 17)
    if not marked or np.diff(ticks).min() < 1:
        return None
    step = int(np.gcd.reduce(np.diff(ticks)))
    step = step if step in (3, 6, 12) else 1
    return ticks - (step - 1) * (at_end or ending), step


def _parts_of_months(days: np.ndarray, ending: bool) -> tuple[Ints, np.ndarray] | None:
    """Count in thirds or halves of months if the dates mark them, and give each one's start."""
    if len(days) < 3 or np.diff(days).min() < np.timedelta64(5, "D"):
        return None
    day, last = _days_of_month(days)
    marks = set(np.unique(np.where(last, 30, day)).tolist())
    firsts = next((firsts for firsts, ways in _PARTS_OF_MONTHS.items() if marks in ways), None)
    if firsts is None:
        return None
    ticks = len(firsts) * days.astype("M8[M]").astype(np.int64)
    ticks += np.searchsorted(firsts, day, side="right") - 1 - (ending and 1 in marks)
    if np.diff(ticks).min() != 1:
        return None
    starts = part_starts("standard", firsts, np.arange(ticks[0], ticks[-1] + 1))
    return ticks, starts.astype("M8[s]")


def _step(seconds: Ints) -> int:
    gaps = np.diff(seconds)
    if not len(gaps):  # one instant, written by two clocks
        return _HOUR
    sizes, counts = np.unique(gaps, return_counts=True)
    step = int(sizes[counts.argmax()])
    if (gaps % step).any():
        raise ValueError(
            f"The times are uneven: most are {pd.Timedelta(seconds=step)} apart, but not "
            f"{_text(seconds[(gaps % step != 0).argmax() + 1])}. Resample them to a fixed step."
        )
    return step


def _distinct(seconds: Ints, values: Floats, lines: Ints, keep: str | None) -> tuple[Ints, Floats]:
    # Rows without a value come last among equal dates, so they never hide one.
    order = np.lexsort((-lines if keep == "last" else lines, np.isnan(values), seconds))
    seconds, values, lines = seconds[order], values[order], lines[order]
    repeated = np.diff(seconds) == 0
    conflicts = np.flatnonzero(repeated & (values[1:] != values[:-1]) & ~np.isnan(values[1:]))
    if keep is None and len(conflicts):
        k = conflicts[0]
        remedy = 'Choose with duplicates="first" or duplicates="last", or select rows with where=.'
        if np.count_nonzero(seconds == seconds[k]) > _MOST_REVISIONS:
            remedy = "So many rows share it that they need a time of day, or a choice with where=."
        raise ValueError(
            f"{_text(seconds[k])} has conflicting duplicates: {values[k]:g} on line {lines[k]} and "
            f"{values[k + 1]:g} on line {lines[k + 1]}. {remedy}"
        )
    first = np.r_[True, ~repeated]
    return seconds[first], values[first]


def _spread(ticks: Ints, values: Floats, step: int, zone: Any = None, unit: str = "s") -> pd.Series:
    """Lay values out on an index whose step is in seconds, or in months for the unit "M"."""
    if (ticks[-1] - ticks[0]) // step >= _MOST_STEPS:
        raise ValueError(f"The dates run from {_text(ticks[0])} to {_text(ticks[-1])}; check them.")
    filled = _filled(ticks, values, step)
    start = ticks[0].astype(f"M8[{unit}]").astype("M8[s]")
    frequency = pd.offsets.Day(step // DAY) if step % DAY == 0 else pd.Timedelta(seconds=step)
    if unit == "M":
        yearly = pd.offsets.YearBegin(month=pd.Timestamp(start).month)
        frequency = yearly if step == 12 else pd.offsets.MonthBegin(step)
    options = {"periods": len(filled), "freq": frequency, "tz": zone and "UTC", "name": "date"}
    index = _usual(pd.date_range(start, unit="s", **options))
    return pd.Series(filled, index if zone is None else index.tz_convert(zone))


def _filled(ticks: Ints, values: Floats, step: int) -> Floats:
    filled = np.full((ticks[-1] - ticks[0]) // step + 1, np.nan)
    filled[(ticks - ticks[0]) // step] = values
    return filled


def _usual(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Use pandas' usual resolution where the years allow, so that indexes compare equal."""
    fits = index[0].year > 1678 and index[-1].year < 2262
    return index.as_unit(pd.date_range("2000", periods=1).unit) if fits else index


def _text(second: int) -> str:
    return label_text(pd.Timestamp(np.datetime64(int(second), "s")))
