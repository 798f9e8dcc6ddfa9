"""The step of a record: its names, and the index of so many of them."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.calendar import month_starts
from pyres._inputs.uneven import part_starts
from pyres._inputs.units import DAY


class Step(NamedTuple):
    """A number of ticks, which count from 1970 in seconds, in months, or in parts of months."""

    size: int
    in_months: bool = False
    parts: tuple[int, ...] = ()  # the days that start them

    @property
    def name(self) -> str:
        """The step as `step=` takes it."""
        if name := next((name for name, (step, _) in _NAMED.items() if step == self), None):
            return name
        units = ("month",) if self.in_months else ("day", "hour", "minute", "second")
        unit = next(one for one in units if self.size % _NAMED[one][0].size == 0)
        return f"{self.size // _NAMED[unit][0].size} {unit}s"

    @property
    def days(self) -> float:
        """About how long it is."""
        if self.parts:
            return 30.44 / len(self.parts)
        return self.size * 30.44 if self.in_months else self.size / DAY

    def seconds(self, ticks: Ints) -> Ints:
        """Return when some ticks start."""
        if self.parts:
            return part_starts("standard", self.parts, ticks)
        return month_starts("standard", ticks) if self.in_months else ticks

    def labels(self, first: int, count: int, zone: Any) -> pd.DatetimeIndex:
        """Label some steps by their starts, in pandas' usual resolution where the years allow."""
        ends = self.seconds(np.array([first, first + (count - 1) * self.size])).astype("M8[s]")
        start, last = map(pd.Timestamp, ends)
        unit: Any = (
            pd.date_range("2000", periods=1).unit if 1678 < start.year <= last.year < 2262 else "s"
        )
        if self.parts:
            starts = self.seconds(first + np.arange(count)).astype("M8[s]")
            return pd.DatetimeIndex(starts, name="date").as_unit(unit)
        frequency: Any = pd.Timedelta(seconds=self.size)
        if self.in_months:
            yearly = pd.offsets.YearBegin(month=start.month)
            frequency = yearly if self.size == 12 else pd.offsets.MonthBegin(self.size)
        elif self.size % DAY == 0:
            frequency = pd.offsets.Day(self.size // DAY)
        index = pd.date_range(
            start, periods=count, freq=frequency, tz=zone and "UTC", name="date", unit=unit
        )
        return index if zone is None else index.tz_convert(zone)


#: By name: the step, and its other spellings.
_NAMED = {
    "second": (Step(1), "s|sec"),
    "minute": (Step(60), "min"),
    "hour": (Step(3600), "h|hr|hourly"),
    "day": (Step(DAY), "d|daily"),
    "week": (Step(7 * DAY), "w|weekly"),
    "ten days": (Step(1, parts=(1, 11, 21)), "dekad"),
    "half month": (Step(1, parts=(1, 16)), "sms"),
    "month": (Step(1, in_months=True), "ms|me|monthly"),
    "quarter": (Step(3, in_months=True), "qs?|quarterly"),
    "year": (Step(12, in_months=True), "ys?|yearly|annual"),
}
HOURLY, DAILY, WEEKLY, YEARLY = (_NAMED[name][0] for name in ("hour", "day", "week", "year"))


def check_step(text: Any) -> Step:
    """Read a step such as "month", "15 minutes" or "6h"."""
    for name, (step, others) in _NAMED.items() if isinstance(text, str) else ():
        match = re.fullmatch(rf"([1-9]\d{{0,3}})? ?(?:{name}s?|{others})", text.strip().lower())
        if match and not (step.parts and match[1]):
            return step._replace(size=step.size * int(match[1] or 1))
    raise ValueError(
        f'step must be one of {", ".join(list(_NAMED)[1:])}, or such as "15 minutes"; got {text!r}.'
    )
