"""Where a record's steps lie in time, and how long each lasts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.units import DAY, Period

#: By the kind of year, as climate models name it.
DAYS_IN_YEAR = {
    "standard": 365.25,
    "julian": 365.25,
    "noleap": 365,
    "all_leap": 366,
    "360_day": 360,
}
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def month_starts(year: str, months: Any) -> Ints:
    """Return the seconds from 1970 to some months, which are counted from then too."""
    months = np.asarray(months, dtype=np.int64)
    if year == "standard":
        return months.astype("M8[M]").astype("M8[s]").astype(np.int64)
    if year == "360_day":
        return 30 * DAY * months
    februaries = (months + 10) // 12
    leap_days = {"noleap": 0, "all_leap": februaries, "julian": (februaries + 1) // 4}[year]
    return DAY * (months // 12 * 365 + _DAYS_BEFORE[months % 12] + leap_days)


def month_at(year: str, seconds: Any) -> Any:
    """Return the month, counted from January 1970, in which some times lie."""
    if year == "standard":
        return np.asarray(seconds, np.int64).astype("M8[s]").astype("M8[M]").astype(np.int64)
    months = np.floor_divide(seconds, int(DAYS_IN_YEAR[year] * DAY / 12))
    months = months - (month_starts(year, months) > seconds)
    return months + (month_starts(year, months + 1) <= seconds)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Steps of whole `months`, of a fixed `duration`, or between given `bounds`.

    Times are seconds from 1970. Days and longer steps follow the local clock, so that each day
    lasts 24 hours. Shorter steps follow universal time if they have a zone.
    """

    index: pd.Index  # dates, unless the steps are only `numbered`
    months: int = 0
    duration: pd.Timedelta | None = None
    bounds: Ints | None = None
    per_year: int = 0  # steps between the bounds
    lengths: Floats | None = None  # in seconds, where the bounds only place steps in the seasons
    year: str = "standard"
    by_end: bool | None = None  # whether a stamp ends its step; None leaves months to their look
    numbered: bool = False
    anchored: bool = True  # False if years start in January only for want of a month

    @property
    def days_per_step(self) -> float:
        """Mean length of a step."""
        if self.duration is not None:
            return self.duration.total_seconds() / DAY
        days = DAYS_IN_YEAR[self.year]
        return days / self.per_year if self.per_year else self.months * days / 12

    @property
    def steps_per_year(self) -> float:
        """Mean number of steps in a year."""
        if self.months:
            return 12 / self.months
        return self.per_year or DAYS_IN_YEAR[self.year] / self.days_per_step

    @property
    def zone(self) -> Any:
        """The time zone, if times are universal."""
        return getattr(self.index, "tz", None) if self.days_per_step < 1 else None

    @cached_property
    def first_month(self) -> int:
        """The month in which the first step starts, counted from January 1970."""
        if not self.months:
            return int(month_at(self.year, self.local(self.start)))
        month = int(month_ordinals(self.index[:1])[0])
        if isinstance(self.index, pd.PeriodIndex) or self.by_end is False:
            return month
        if self.by_end:  # a stamp on the first is the instant that ends the month before
            return month - self.months + (self.index[0].day > 1)
        # The last working day of a month can be as early as the 26th.
        return month - (self.months - 1) * (self.months > 1 and min(self.index.day) >= 26)

    @property
    def first_day(self) -> int:
        """The day of its month on which the first step starts."""
        return int(self.local(self.start) - month_starts(self.year, self.first_month)) // DAY + 1

    @cached_property
    def start(self) -> int:
        """When the first step starts."""
        if self.bounds is not None:
            return int(self.bounds[0])
        if self.duration is None:
            return int(month_starts(self.year, self.first_month))
        stamp = stamps_of(self.index[:1], universal=self.zone is not None).item()
        step = int(self.duration.total_seconds())
        if step < DAY:
            return stamp + (-stamp % 60 * (step >= 60) - step if self.by_end else 0)
        date, time = stamp - stamp % DAY, stamp % DAY  # the hour of a reading does not matter
        if not self.by_end:
            return date
        return date - (step - DAY if step > DAY else DAY * (time <= DAY / 2))

    @cached_property
    def edges(self) -> Ints:
        """When each step starts, and the last ends."""
        if self.bounds is not None:
            return self.bounds
        count = np.arange(len(self.index) + 1, dtype=np.int64)
        if self.duration is None:
            return month_starts(self.year, self.first_month + self.months * count)
        if self.duration.total_seconds() % 1:
            raise ValueError("The step must be a whole number of seconds; resample the series.")
        return self.start + int(self.duration.total_seconds()) * count

    @cached_property
    def seconds(self) -> Floats:
        """The length of each step."""
        return np.diff(self.edges).astype(float) if self.lengths is None else self.lengths

    def since(self, step: int) -> "Calendar":
        """Return the calendar of the steps from this one on."""
        bounds = None if self.bounds is None else self.bounds[step:]
        lengths = None if self.lengths is None else self.lengths[step:]
        return replace(self, index=self.index[step:], bounds=bounds, lengths=lengths)

    def count(self, period: Period) -> Floats:
        """Return how many of a period each step lasts."""
        if period == "month":
            if self.months:
                return np.full(len(self.index), float(self.months))
            starts = self.on_axis(month_starts(self.year, self.months_around()))
            months = Overlaps.of(starts, self.edges).shares(np.ones((len(starts) - 1, 1)))[:, 0]
            return months * (self.seconds / np.diff(self.edges))
        if period != "year":
            return self.seconds / float(period)
        if self.months and not self.months % 12:
            return np.full(len(self.index), self.months / 12)
        return self.seconds / (DAYS_IN_YEAR[self.year] * DAY)

    def months_around(self, first_month: int = 1) -> Ints:
        """Return the months of whole years that cover the steps, and the month after them."""
        ends = month_at(self.year, self.edges[[0, -1]] + np.array([-DAY, DAY]))
        first, last = ends - (ends - first_month + 1) % 12
        return np.arange(first, last + 13)

    def on_axis(self, local: Ints, zone: Any = None) -> Ints:
        """Turn times on a clock, by default that of the record, into those of the steps."""
        if self.zone is None:
            return local
        return in_zone(local.astype("M8[s]"), zone or self.zone).as_unit("s").asi8

    def local(self, time: int) -> int:
        """Turn a time of the steps into that on the record's clock."""
        if self.zone is None:
            return time
        universal = pd.DatetimeIndex(np.array([time], "M8[s]"), tz="UTC")
        return stamps_of(universal.tz_convert(self.zone)).item()

    def month_numbers(self) -> Ints:
        """Return the month (1-12) in which each step starts, if it is whole months."""
        return (self.first_month + self.months * np.arange(len(self.index))) % 12 + 1


class Overlaps(NamedTuple):
    """The pieces into which the steps of a source and of a target cut each other."""

    source: Ints  # the step of each piece
    seconds: Ints
    firsts: Ints  # the first piece of each step of the target
    source_seconds: Ints
    target_seconds: Ints

    @classmethod
    def of(cls, source: Ints, target: Ints) -> "Overlaps":
        """Cut two rows of edges, over the time that they share."""
        start, stop = max(source[0], target[0]), min(source[-1], target[-1])
        cuts = np.sort(np.concatenate([source, target]), kind="stable")
        cuts = cuts[np.append(True, cuts[1:] > cuts[:-1]) & (cuts >= start) & (cuts <= stop)]
        steps = np.searchsorted(source, cuts[:-1], side="right") - 1
        firsts = np.searchsorted(cuts, target[:-1])
        return cls(steps, np.diff(cuts), firsts, np.diff(source), np.diff(target))

    def pieces(self, amounts: Floats) -> Floats:
        """Return each piece's part of `amounts[step of the source, column]`."""
        return amounts[self.source] * (self.seconds / self.source_seconds[self.source])[:, None]

    def shares(self, amounts: Floats) -> Floats:
        """Share amounts among the steps of the target."""
        return np.add.reduceat(self.pieces(amounts), self.firsts)

    def means(self, levels: Floats) -> Floats:
        """Average levels or rates over each step of the target."""
        whole = np.repeat(self.target_seconds, np.diff(self.firsts, append=len(self.source)))
        return np.add.reduceat(levels[self.source] * (self.seconds / whole)[:, None], self.firsts)


def is_model_time(index: pd.Index) -> bool:
    """Recognise the dates of a climate model."""
    return type(index).__name__ == "CFTimeIndex"


def holds_dates(index: Any) -> bool:
    """Recognise an index whose type is one of dates, real or a climate model's."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or is_model_time(index)


def year_of(index: Any) -> str:
    """Return the kind of year that some dates have."""
    return year_in(index.calendar) if is_model_time(index) else "standard"


def year_in(calendar: str) -> str:
    """Return the kind of year that a CF calendar has."""
    kind = {"365_day": "noleap", "366_day": "all_leap"}.get(calendar, calendar)
    return kind if kind in DAYS_IN_YEAR else "standard"


def stamps_of(index: Any, *, universal: bool = False) -> Ints:
    """Return dates as seconds from 1970, on their own clock and calendar."""
    if is_model_time(index):
        clock = (index.day - 1) * DAY + index.hour * 3600 + index.minute * 60 + index.second
        return month_starts(year_of(index), month_ordinals(index)) + clock
    return (index if universal else wall_clock(index)).as_unit("s").asi8


def wall_clock(index: pd.DatetimeIndex | pd.PeriodIndex) -> pd.DatetimeIndex:
    """Return the local time of each stamp, without a zone."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if is_model_time(index):
        raise ValueError(
            "This needs real dates, but the record has a climate model's calendar. Use xarray's "
            "convert_calendar, or sum it to months with resample."
        )
    return index if index.tz is None else index.tz_localize(None)


def in_zone(local: np.ndarray, zone: Any) -> pd.DatetimeIndex:
    """Give wall-clock times a zone: a repeated time comes early, and a skipped one moves on."""
    earlier = np.ones(len(local), dtype=bool)
    return pd.DatetimeIndex(local).tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward")


def month_ordinals(index: pd.DatetimeIndex | pd.PeriodIndex) -> Ints:
    """Count months from January 1970."""
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq("M", how="start").asi8
    if is_model_time(index):
        return (index.year - 1970) * 12 + index.month - 1
    return wall_clock(index).to_numpy().astype("M8[M]").astype(np.int64)


def label_text(label: Any) -> str:
    """Write an index label as a person would."""
    if isinstance(label, pd.Timestamp):
        text = label.tz_localize(None).isoformat(" ", "minutes")
        return text.removesuffix(" 00:00")
    return str(label)


def time_text(calendar: Calendar, time: int) -> str:
    """Write a time of some steps as a person would."""
    local = calendar.local(int(time))
    month = int(month_at(calendar.year, local))
    day, clock = divmod(local - int(month_starts(calendar.year, month)), DAY)
    date = f"{1970 + month // 12}-{month % 12 + 1:02}-{day + 1:02}"
    return f"{date} {clock // 3600:02}:{clock // 60 % 60:02}" if clock else date
