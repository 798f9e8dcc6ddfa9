"""The step of some dates, and the period in which each of them falls."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Flags, Ints
from pyres._inputs.calendar import label_text, month_at
from pyres._inputs.units import DAY
from pyres.io._dates import Dates
from pyres.io._steps import DAILY, HOURLY, WEEKLY, Step
from pyres.io._zones import find_zone

_HOUR = 3600
_JITTER = 0.1  # of a step
#: The days on which the parts of a month start, and those that may mark them; 30 is its end.
_PARTS_OF_MONTHS = {
    (1, 11, 21): ({1, 11, 21}, {10, 20, 30}, {5, 15, 25}),
    (1, 16): ({1, 16}, {15, 30}),
}


class Periods(NamedTuple):
    """The period of each row."""

    ticks: Ints  # at which it starts
    step: Step
    zone: Any = None  # in which to show it
    #: If the caller's step is not the file's: the time of each row, and whether it ends a reading.
    times: Ints | None = None
    ending: bool = False


def find_periods(
    dates: Dates,
    lines: Ints,
    *,
    zones: Ints | None,
    stamps: str | None,
    step: Step | None = None,
    first_month: int | None = None,
) -> Periods:
    """Find the step of some dates, unless it is given. `zones` are the offsets of the rows."""
    gaps = _gaps(dates.seconds)
    within_days = len(gaps) > 0 and _median(gaps) <= 0.8 * DAY
    with contextlib.suppress(*(() if step is None else (ValueError,))):
        found = (
            _of_hours(dates, lines, gaps, zones, stamps) if within_days else _of_days(dates, stamps)
        )
        if step is None or (step == found.step and not (first_month and step.days > 31)):
            return found
    assert step is not None
    return _of_step(dates, step, zones, stamps, within_days, first_month or 1)


def _gaps(ticks: Ints) -> pd.Series:
    """Count the gaps of each size between successive times."""
    gaps = np.diff(ticks)
    if gaps.min(initial=0) < 0 < gaps.max(initial=0):
        gaps = np.diff(np.sort(ticks))
    counts = pd.Series(np.abs(gaps, out=gaps), copy=False).value_counts(sort=False).sort_index()
    return counts[counts.index > 0]


def _median(gaps: pd.Series) -> float:
    middle = np.searchsorted(gaps.cumsum(), [(gaps.sum() + 1) // 2, gaps.sum() // 2 + 1])
    return float(np.mean(gaps.index[middle]))


def _of_hours(
    dates: Dates, lines: Ints, gaps: pd.Series, zones: Ints | None, stamps: str | None
) -> Periods:
    # Readings at fixed local hours, such as every sixth, are even only by that clock.
    local = int(np.gcd.reduce(gaps.index))
    if dates.offsets is None and zones is not None and local > _HOUR and np.ptp(zones) % local:
        zones = None
    seconds, zone = _on_one_clock(dates, zones)
    gaps = gaps if zone is None else _gaps(seconds)
    size = int(gaps.idxmax()) if len(gaps) else HOURLY.size  # or one instant, by two clocks
    if (gaps.index % size).any():
        phases = seconds % size
        row = (phases != np.bincount(phases).argmax()).argmax()
        raise ValueError(
            f"The times are uneven: most are {pd.Timedelta(seconds=size)} apart, but not "
            f"{time_text(dates.seconds[row])} on line {lines[row]}. To average the readings in "
            f'each step, give one, as in step="{Step(size if DAY % size == 0 else _HOUR).name}".'
        )
    late = _time_since_start(dates.clock, size, stamps)
    return Periods(seconds - late if late else seconds, Step(size), zone)


def _on_one_clock(dates: Dates, zones: Ints | None) -> tuple[Ints, Any]:
    """Return times that no clock change disturbs, and the zone in which to show them."""
    if dates.offsets is not None:
        return dates.seconds - dates.offsets, "UTC"
    if zones is None:
        return dates.seconds, None
    return (universal := dates.seconds - zones), find_zone(universal, zones)


def _time_since_start(clock: Ints, step: int, stamps: str | None) -> int:
    """Return how long after the start of its step a sub-daily stamp comes."""
    if stamps == "start":
        return 0
    grid = math.gcd(step, _HOUR)
    for short in (1, 60):  # 00:59:59 and 00:59 stand for 01:00
        if grid >= 300 and not (clock[0] + short) % grid and not ((clock + short) % grid).any():
            return step - short
    # Days that have both 00:00 and 24:00 hold readings at instants, not periods.
    return step if stamps == "end" or (clock == DAY).sum() > (clock == 0).sum() else 0


def _written_days(dates: Dates, stamps: str | None) -> tuple[Ints, bool]:
    """Return the day of each row, and whether it ends a period."""
    ending = stamps == "end" or (stamps is None and _shows_ends(dates))
    # 24:00 is the end of the date that is written, unless it is said to start the next.
    return (dates.seconds - ((dates.clock == DAY) & (stamps != "start"))) // DAY, ending


def _of_days(dates: Dates, stamps: str | None) -> Periods:
    days, ending = _written_days(dates, stamps)
    gaps = _gaps(days).index
    if not dates.has_day or (len(gaps) and gaps.min() >= 5):
        distinct, rows = np.unique(days, return_inverse=True)
        marked = distinct.astype("M8[D]")
        if long := _months(marked, ending, dates.has_day) or _parts_of_months(marked, ending):
            return long._replace(ticks=long.ticks[rows])
    weekly = len(gaps) > 0 and not (gaps % 7).any()
    if ending:
        days -= 6 if weekly else dates.clock <= DAY / 2
    return Periods(days * DAY, WEEKLY if weekly else DAILY)


def _shows_ends(dates: Dates) -> bool:
    """Tell whether the times of day say that days, or longer periods, are stamped at their end."""
    if not ((dates.clock == DAY) | (dates.clock % _HOUR >= _HOUR - 60)).all():
        return False
    # The evening of a period's first day is not the end of the period before.
    day, _ = _days_of_month(((dates.seconds - dates.clock) // DAY).astype("M8[D]"))
    on_firsts = any(np.isin(day, firsts).all() for firsts in _PARTS_OF_MONTHS)
    return not (on_firsts and (dates.clock > DAY / 2).all())


def _days_of_month(days: np.ndarray) -> tuple[Ints, Flags]:
    """Return each date's number in its month, and whether it is the last, as 28 February is."""
    months = days.astype("M8[M]")
    day = (days - months).astype(np.int64) + 1
    last = (days + np.timedelta64(1, "D")).astype("M8[M]") != months
    return day, last | ((day == 28) & (months.view(np.int64) % 12 == 1))


def _months(days: np.ndarray, ending: bool, has_day: bool) -> Periods | None:
    """Count in months if the dates mark them: by a fixed day, their end, or their middle."""
    if has_day and (len(days) < 2 or np.diff(days).astype(np.int64).min() < 27):
        return None
    day, last = _days_of_month(days)
    ticks = days.astype("M8[M]").astype(np.int64) - ((day == 1) & ending & has_day)
    at_end = (last | (day == 30) | ((day == 1) & ending)).all()
    marked = at_end or np.ptp(day) == 0 or day.min() >= 28 or (day.min() >= 14 and day.max() <= 17)
    if not marked or np.diff(ticks).min(initial=1) < 1:
        return None
    size = int(np.gcd.reduce(np.diff(ticks)))
    size = size if size in (3, 6) else 12 if size and size % 12 == 0 else 1
    return Periods(ticks - (size - 1) * (at_end or ending), Step(size, in_months=True))


def _parts_of_months(days: np.ndarray, ending: bool) -> Periods | None:
    """Count in thirds or halves of months if the dates mark them."""
    day, last = _days_of_month(days)
    marks = set(np.unique(np.where(last, 30, day)).tolist())
    firsts = next((firsts for firsts, ways in _PARTS_OF_MONTHS.items() if marks in ways), None)
    if firsts is None or len(days) < 3:
        return None
    ticks = _part_of(days, firsts) - (ending and 1 in marks)
    return Periods(ticks, Step(1, parts=firsts)) if np.diff(ticks).min() == 1 else None


def _part_of(days: np.ndarray, firsts: tuple[int, ...]) -> Ints:
    within = np.searchsorted(firsts, _days_of_month(days)[0], side="right") - 1
    return len(firsts) * days.astype("M8[M]").astype(np.int64) + within


def _of_step(
    dates: Dates,
    step: Step,
    zones: Ints | None,
    stamps: str | None,
    within_days: bool,
    first_month: int,
) -> Periods:
    """Put each row in the caller's step that holds its time."""
    if step.days < 1 or within_days:
        times, zone = _on_one_clock(dates, zones) if step.days < 1 else (dates.seconds, None)
        if step.days < 1:  # a logger's clock may be a little early or late
            nearest = (times + step.size // 2) // step.size * step.size
            is_near = np.abs(times - nearest).max() <= _JITTER * step.size and stamps != "end"
            times = (
                nearest if is_near and _time_since_start(dates.clock, _HOUR, stamps) == 0 else times
            )
        ending = _time_since_start(dates.clock, _HOUR, stamps) > 0
        inside = times - ending
    else:
        days, ending = _written_days(dates, stamps)
        times, zone = DAY * (days - (ending & dates.has_day & (dates.clock <= DAY / 2))), None
        inside, ending = times, False
    if step.parts:
        ticks = _part_of((inside // DAY).astype("M8[D]"), step.parts)
    elif step.in_months:
        ticks = month_at("standard", inside)
        ticks -= (ticks - first_month + 1) % step.size
    else:
        ticks = inside - (inside - inside.min() // DAY * DAY) % step.size
    return Periods(ticks, step, zone, times, ending)


def time_text(second: Any) -> str:
    """Write a time, given in seconds from 1970, as a person would."""
    return label_text(pd.Timestamp(np.datetime64(int(second), "s")))
