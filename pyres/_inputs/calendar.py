"""Time indexes: their step and their gaps."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Ints

DAYS_PER_YEAR = 365.25
_DAY = pd.Timedelta(days=1)
_ISO_DATE = re.compile(r"\d{4}[-/]\d\d")


@dataclass(frozen=True, eq=False)
class Calendar:
    """A regular index, whose step is either `months` whole months or a fixed `duration`."""

    index: pd.DatetimeIndex | pd.PeriodIndex
    months: int = 0
    duration: pd.Timedelta | None = None

    @property
    def days_per_step(self) -> float:
        """Mean length of a step."""
        return self.months * DAYS_PER_YEAR / 12 if self.months else self.duration / _DAY

    def month_numbers(self) -> Ints:
        """Return the month (1-12) of each step."""
        if self.months:
            first = month_ordinals(self.index[:1])[0]
            return (first + self.months * np.arange(len(self.index))) % 12 + 1
        return np.asarray(self.index.month, dtype=np.intp)


def is_model_time(index: pd.Index) -> bool:
    """Recognise the dates of a climate model."""
    return type(index).__name__ == "CFTimeIndex"


def _model_calendar(name: str, index: Any) -> Calendar | None:
    if len(index) < 2:
        return None
    gaps = np.diff(index.asi8).astype("m8[us]")
    _require_order(name, index, gaps.astype(np.int64))
    if pd.Timedelta(gaps.min()) < 27 * _DAY:
        _require_even(name, index, gaps)
        return Calendar(index, duration=pd.Timedelta(gaps[0]))
    return calendar_of(name, pd.PeriodIndex.from_ordinals(month_ordinals(index), freq="M"))


def wall_clock(index: pd.DatetimeIndex | pd.PeriodIndex) -> pd.DatetimeIndex:
    """Return the local time at which each step starts, without a zone."""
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


def start_months(calendar: Calendar) -> Ints:
    """Count the month in which each step starts, from January 1970."""
    ordinals = month_ordinals(calendar.index)
    by_end = isinstance(calendar.index, pd.DatetimeIndex) and calendar.index.is_month_end.all()
    return ordinals - (calendar.months - 1) if calendar.months and by_end else ordinals


def step_edges(calendar: Calendar) -> Ints:
    """Return the bounds of the steps, in seconds from 1970.

    Days and longer steps follow the local clock, so that each day lasts 24 hours. Shorter steps
    follow universal time.
    """
    index, count = calendar.index, np.arange(len(calendar.index) + 1, dtype=np.int64)
    if calendar.months:
        months = start_months(calendar)[0] + calendar.months * count
        return months.astype("M8[M]").astype("M8[s]").astype(np.int64)
    seconds, rest = divmod(calendar.duration, pd.Timedelta(seconds=1))
    if rest:
        raise ValueError("The step must be a whole number of seconds; resample the series first.")
    first = index[:1] if isinstance(index, pd.DatetimeIndex) else wall_clock(index[:1])
    if calendar.days_per_step >= 1:  # a value stamped at the hour of reading belongs to its date
        first = wall_clock(first).normalize()
    return first.as_unit("s").asi8[0] + seconds * count


def label_text(label: Any) -> str:
    """Write an index label as a person would."""
    if isinstance(label, pd.Timestamp):
        text = label.tz_localize(None).isoformat(" ", "minutes")
        return text.removesuffix(" 00:00")
    return str(label)


def calendar_of(name: str, index: pd.Index | None) -> Calendar | None:
    """Check that an index is regular, and describe it if it holds dates."""
    if index is None or (isinstance(index, pd.RangeIndex) and index.step > 0):
        return None
    if is_model_time(index):
        return _model_calendar(name, index)
    index = _as_counts(as_dates(index))
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    if not dated and index.dtype.kind not in "ium":
        return None
    if index.hasnans:
        raise ValueError(
            f"{name} has no date at position {np.argmax(index.isna())}; correct or drop that row."
        )
    ticks = index.asi8 if dated else np.asarray(index).astype(np.int64)
    gaps = np.diff(ticks)
    _require_order(name, index, gaps)
    if not dated:
        _require_even(name, index, gaps)
        return None
    if len(index) == 1 and index.freq is None:
        return None
    # One step tells its length only by its frequency.
    sample = index if len(index) > 1 else index.append(index.shift(1))
    if isinstance(index, pd.PeriodIndex):
        _require_even(name, index, gaps)
        sample = sample[:2]
        if index.freqstr.lstrip("0123456789")[0] in "MQYA":
            return Calendar(index, months=int(np.diff(month_ordinals(sample))[0]))
    return _date_step(name, index, sample)


def _date_step(name: str, index: Any, sample: Any) -> Calendar:
    local = wall_clock(sample).to_numpy()
    gaps = np.diff(local)
    shortest = pd.Timedelta(gaps.min())
    if shortest >= 27 * _DAY:
        months = np.diff(month_ordinals(sample))
        # Steps of exactly four weeks, or of 30 days, are not months.
        if months.min() > 0 and (
            len(gaps) < 3 or gaps.max() > gaps.min() or shortest >= 365 * _DAY
        ):
            _require_even(name, index, months)
            return Calendar(index, months=int(months[0]))
    # Clock changes make days uneven in absolute time, and hours uneven in local time.
    if isinstance(sample, pd.DatetimeIndex) and sample.tz is not None:
        absolute = np.diff(sample.tz_convert(None).to_numpy())
        if shortest < _DAY / 2 or absolute.min() == absolute.max():
            gaps = absolute
    _require_even(name, index, gaps)
    return Calendar(index, duration=pd.Timedelta(gaps[0]))


def as_dates(index: pd.Index) -> pd.Index:
    """Recognise dates given as objects, text or (year, month), so that their gaps are seen too."""
    if isinstance(index, pd.MultiIndex):
        return _from_year_and_month(index)
    if index.dtype.kind not in "OM" or not len(index) or isinstance(index, pd.DatetimeIndex):
        return index
    first = index[0]
    if isinstance(first, datetime.date) or (isinstance(first, str) and _ISO_DATE.match(first)):
        try:
            if isinstance(first, str) and _is_year_span(index):
                return index
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except (ValueError, TypeError):
            pass
    return index


def _from_year_and_month(index: pd.MultiIndex) -> pd.Index:
    if [kind.kind for kind in index.dtypes] != ["i", "i"]:
        return index
    year, month = (index.get_level_values(k).to_numpy(np.int64) for k in (0, 1))
    if year.min() < 1000 or (month.min(), month.max()) != (1, 12):
        return index
    # A water year's label changes in another month than January, and is that of its end.
    first = np.bincount(month[np.flatnonzero(np.diff(year)) + 1], minlength=2)[1:].argmax() + 1
    if not np.ptp(year):
        first = month[0]
    months = (year - 1970 - (first > 1) * (month >= first)) * 12 + month - 1
    return pd.PeriodIndex.from_ordinals(months, freq="M") if np.diff(months).min() >= 0 else index


def _as_counts(index: pd.Index) -> pd.Index:
    """Recognise whole numbers that arrive as floats or as the text of years."""
    if index.dtype.kind == "f":
        whole = (np.abs(index) < 2**53).all() and (index % 1 == 0).all()
    else:
        whole = isinstance(index[0], str) and index.str.fullmatch("[12][0-9]{3}", na=False).all()
    return index.astype(np.int64) if whole else index


def is_counted(index: pd.Index | None) -> bool:
    """Say whether an index is absent or holds numbers, and so implies no season."""
    return index is None or _as_counts(index).dtype.kind in "iufm"


def holds_years(index: pd.Index | None) -> bool:
    """Recognise consecutive calendar years."""
    if index is None or (years := _as_counts(index)).dtype.kind not in "iu":
        return False
    sliced = isinstance(index, pd.RangeIndex) and index.name is None
    return not sliced and 1500 <= years[0] == years[-1] - len(years) + 1 <= 2300


def _is_year_span(index: pd.Index) -> bool:
    # "2001-02", "2002-03" name water years, not months.
    return len(index) > 1 and all(
        len(text) == 7 and (int(text[:4]) + 1) % 100 == int(text[5:]) for text in index[:2]
    )


def _require_order(name: str, index: pd.Index, gaps: Ints) -> None:
    if len(gaps) and gaps.min() <= 0:
        position = int(np.argmax(gaps <= 0)) + 1
        label = label_text(index[position])
        if index[position] in index[:position]:
            raise ValueError(
                f"{name} has a duplicate at {label} in its index. Keep one row per step, for "
                "example with series[~series.index.duplicated()]."
            )
        raise ValueError(f"{name} is not in time order at {label}; use sort_index().")


def _require_even(name: str, index: pd.Index, gaps: np.ndarray) -> None:
    if len(gaps) and gaps.max() != gaps.min():
        position = int(np.argmax(gaps != gaps.min()))
        before, after = index[position], index[position + 1]
        raise ValueError(
            f"{name} has a gap in its index: {_first_missing(index, position, gaps)}steps are "
            f"missing between {label_text(before)} and {label_text(after)}. Restore them with "
            "asfreq() and fill them, or use a complete stretch. If the steps are uneven on "
            "purpose, pass to_numpy()."
        )


def _first_missing(index: pd.Index, position: int, gaps: np.ndarray) -> str:
    before, step = index[position], gaps.min()
    if isinstance(index, pd.DatetimeIndex) and gaps.dtype.kind == "i":
        step = pd.offsets.MonthEnd(step) if before.is_month_end else pd.DateOffset(months=int(step))
    elif index.dtype.kind == "m" or (
        index.dtype.kind == "O" and not isinstance(index, pd.PeriodIndex)
    ):
        return ""
    return f"from {label_text(before + step)}, "
