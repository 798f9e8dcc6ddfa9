"""Dated values onto a regular index."""

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import label_text
from pyres.io._dates import Dates

_DAY = 86400
_MOST_STEPS = 20_000_000


def regular_series(dates: Dates, values: Floats, lines: Ints, duplicates: str | None) -> pd.Series:
    """Sort the rows, settle duplicates, find the step, and leave NaN where a date is absent."""
    seconds, gaps = dates.seconds, np.diff(np.sort(dates.seconds))
    gaps = gaps[gaps > 0]
    in_days = not len(gaps) or bool(np.median(gaps) > 0.8 * _DAY)
    if in_days:  # the hour of a daily reading does not matter
        seconds = seconds - seconds % _DAY
    elif dates.offsets is not None:
        seconds = seconds - dates.offsets
    seconds, values = _distinct(seconds, values, lines, duplicates)
    spaced = len(seconds) > 1 and np.diff(seconds).min() >= 27 * _DAY
    ticks, step, unit = _months(seconds) if spaced else (seconds, 0, "s")
    if unit == "s":
        step = _step(seconds, in_days)
    count = (ticks[-1] - ticks[0]) // step + 1
    if count > _MOST_STEPS:
        raise ValueError(
            f"The dates run from {_text(seconds[0])} to {_text(seconds[-1])}; check them."
        )
    filled = np.full(count, np.nan)
    filled[(ticks - ticks[0]) // step] = values
    start = ticks[0].astype(f"M8[{unit}]").astype("M8[s]")
    return pd.Series(
        filled, _index(start, count, step, unit, dates.offsets is not None and not in_days)
    )


def _index(start: np.datetime64, count: int, step: int, unit: str, zoned: bool) -> pd.DatetimeIndex:
    frequency = pd.offsets.Day(step // _DAY) if step % _DAY == 0 else pd.Timedelta(seconds=step)
    if unit == "M":
        yearly = pd.offsets.YearBegin(month=pd.Timestamp(start).month)
        frequency = yearly if step == 12 else pd.offsets.MonthBegin(step)
    options = {"periods": count, "freq": frequency, "tz": "UTC" if zoned else None, "name": "date"}
    index = pd.date_range(start, unit="s", **options)
    # In pandas' usual resolution where the years allow, so that it compares equal to other indexes.
    return (
        index.as_unit(pd.date_range("2000", periods=1).unit)
        if index[0].year > 1678 and index[-1].year < 2262
        else index
    )


def _text(second: int) -> str:
    return label_text(pd.Timestamp(np.datetime64(int(second), "s")))


def _distinct(seconds: Ints, values: Floats, lines: Ints, keep: str | None) -> tuple[Ints, Floats]:
    # Rows without a value come last among equal dates, so they never hide one.
    order = np.lexsort((-lines if keep == "last" else lines, np.isnan(values), seconds))
    seconds, values, lines = seconds[order], values[order], lines[order]
    repeated = np.diff(seconds) == 0
    conflicts = np.flatnonzero(repeated & (values[1:] != values[:-1]) & ~np.isnan(values[1:]))
    if keep is None and len(conflicts):
        k = conflicts[0]
        raise ValueError(
            f"{_text(seconds[k])} has conflicting duplicates: {values[k]:g} on line {lines[k]} and "
            f'{values[k + 1]:g} on line {lines[k + 1]}. Choose with duplicates="first" or '
            'duplicates="last", or select rows with where=.'
        )
    first = np.r_[True, ~repeated]
    return seconds[first], values[first]


def _months(seconds: Ints) -> tuple[Ints, int, str]:
    """Count in months if the dates mark them: by a fixed day, their last day, or their middle."""
    days = (seconds // _DAY).astype("M8[D]")
    months = days.astype("M8[M]")
    day, at_end = (
        (days - months).astype(int) + 1,
        ((days + np.timedelta64(1, "D")).astype("M8[M]") != months).all(),
    )
    ticks = months.astype(np.int64)
    marked = at_end or np.ptp(day) == 0 or (day.min() >= 14 and day.max() <= 17)
    if not marked or np.diff(ticks).min() < 1:
        return seconds, 0, "s"
    step = int(np.gcd.reduce(np.diff(ticks)))
    step = step if step in (3, 6, 12) else 1
    return ticks - (step - 1) * at_end, step, "M"


def _step(seconds: Ints, in_days: bool) -> int:
    gaps = np.diff(seconds)
    if in_days:
        return 7 * _DAY if len(gaps) and (gaps % (7 * _DAY) == 0).all() else _DAY
    sizes, counts = np.unique(gaps, return_counts=True)
    step = int(sizes[counts.argmax()])
    if (gaps % step).any():
        raise ValueError(
            f"The times are uneven: most are {pd.Timedelta(seconds=step)} apart, but not "
            f"{_text(seconds[(gaps % step != 0).argmax() + 1])}. Resample them to a fixed step."
        )
    return step
