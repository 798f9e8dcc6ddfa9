"""Recognising a time index: its dates, its step, its gaps, and which end of a step it stamps."""

import datetime
import re
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs import checks
from pyres._inputs.calendar import (
    Calendar,
    holds_dates,
    is_model_time,
    label_text,
    month_ordinals,
    stamps_of,
    wall_clock,
    year_of,
)
from pyres._inputs.numbered import numbered_calendar, numbers_in_order
from pyres._inputs.uneven import uneven_calendar
from pyres._inputs.units import DAY
from pyres._running.optional import require

Stamps: TypeAlias = Literal["start", "end"]

_DAY = pd.Timedelta(days=1)
_ISO_DATE = re.compile(r"\d{4}[-/]\d\d")
_ISO_MONTH = r"\d{4,8}-(?:0[1-9]|1[0-2])"
_OFFSET = r"[-+]\d\d:\d\d$"


def calendar_of(
    name: str, index: pd.Index | None, attrs: Mapping[str, Any] | None = None
) -> Calendar | None:
    """Check that an index is regular, and describe it if it or the data's attrs tell the time."""
    if index is None:
        return None
    attrs = attrs or {}
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return numbered_calendar(name, index, attrs) if attrs else None
    if numbers_in_order(index):
        return numbered_calendar(name, index, attrs)
    index = _as_counts(as_dates(index))
    dated = holds_dates(index)
    if not dated and index.dtype.kind not in "ium":
        return None
    if index.hasnans:
        raise ValueError(
            f"{name} has no date at position {np.argmax(index.isna())}; correct or drop that row."
        )
    gaps: Any = np.diff(index.asi8 if dated else np.asarray(index).astype(np.int64))
    _require_order(name, index, gaps)
    if not dated:
        _require_even(name, index, gaps)
        return numbered_calendar(name, index, attrs) if attrs and index.dtype.kind != "m" else None
    if len(index) == 1 and (is_model_time(index) or index.freq is None):
        return None
    # One step tells its length only by its frequency.
    sample = index if len(index) > 1 else index.append(index.shift(1))
    if isinstance(index, pd.PeriodIndex):
        _require_even(name, index, gaps)
        if index.freqstr.lstrip("0123456789")[0] in "MQYA":
            return Calendar(index, months=int(np.diff(month_ordinals(sample[:2]))[0]))
        first, second = sample[:2].to_timestamp()
        return Calendar(index, duration=second - first)
    stamps = attrs.get("stamps")
    if stamps is not None:
        checks.choice("stamps", stamps, ("start", "end"))
    return _date_step(name, index, sample, None if stamps is None else stamps == "end")


def _date_step(name: str, index: Any, sample: Any, by_end: bool | None) -> Calendar:
    year = year_of(index)
    local = stamps_of(sample).astype("M8[s]") if is_model_time(index) else wall_clock(sample).values
    gaps = np.diff(local)
    ticks = gaps.view(np.int64)  # whose least is found many times faster
    shortest, even = pd.Timedelta(gaps[ticks.argmin()]), ticks.max() == ticks.min()
    if shortest >= 25 * _DAY:  # as between two last working days
        months = np.diff(month_ordinals(sample))
        # Steps of exactly four weeks, or of 30 days, are not months.
        monthly = len(gaps) < 3 or not even or shortest >= 365 * _DAY or year == "360_day"
        if months.min() > 0 and monthly and (shortest >= 27 * _DAY or not even):
            _require_even(name, index, months)
            return Calendar(index, months=int(months[0]), year=year, by_end=by_end)
    # Clock changes make days uneven in absolute time, and hours uneven in local time.
    if getattr(sample, "tz", None) is not None:
        absolute = np.diff(sample.tz_convert(None).to_numpy())
        if shortest < _DAY / 2 or absolute.min() == absolute.max():
            gaps, even = absolute, absolute.min() == absolute.max()
    if (shortest >= 3 * _DAY or (shortest >= _DAY and not even)) and (
        calendar := uneven_calendar(name, index, by_end=by_end)
    ):
        return calendar
    if not even:
        _require_even(name, index, gaps)
    duration = pd.Timedelta(gaps[0])
    by_end = ends_its_steps(index, duration.total_seconds()) if by_end is None else by_end
    return Calendar(index, duration=duration, year=year, by_end=by_end)


def ends_its_steps(index: Any, step: float) -> bool:
    """Recognise the usual ways to stamp steps of so many seconds by their end."""
    if step >= DAY:  # pandas names a week by its last day
        weekly = not is_model_time(index) and isinstance(index.freq, pd.offsets.Week)
        return weekly and index.freq.weekday is not None
    stamp = index[0]
    if step > 60 and stamp.minute == 59:
        return True
    # Whole days from 01:00 to 24:00, unless they are whole days of universal time.
    whole_days = len(index) * step % DAY == 0 and index[-1].hour == index[-1].minute == 0
    offset = stamp.utcoffset() if isinstance(stamp, pd.Timestamp) else None
    shifted = offset is not None and offset.total_seconds() == step
    return whole_days and stamp.hour * 3600 + stamp.minute * 60 == step and not shifted


def as_dates(index: pd.Index) -> pd.Index:
    """Recognise dates given as objects, text or (year, month), so that their gaps are seen too."""
    if isinstance(index, pd.MultiIndex):
        return _from_year_and_month(index)
    if index.dtype.kind == "f" and len(index) > 2:
        return _from_decimal_years(index)
    if index.dtype.kind not in "OMU" or not len(index):
        return index
    if holds_dates(index):
        return index
    first = index[0]
    try:
        if isinstance(first, pd.Period):
            return pd.PeriodIndex(index)
        if type(first).__module__.startswith("cftime"):
            return require("xarray", "arrays").CFTimeIndex(index, name=index.name)
        if isinstance(first, datetime.date):
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        if isinstance(first, str) and _ISO_DATE.match(first) and not _is_year_span(index):
            return _from_text(index)
    except (ValueError, TypeError):
        pass
    return index


def _from_decimal_years(index: pd.Index) -> pd.Index:
    """Recognise months as R's time series label them, or by their middles."""
    years = index.to_numpy(float, na_value=np.nan)
    if not (
        1500 <= years[0] <= years[-1] <= 2300 and np.allclose(np.diff(years), 1 / 12, atol=0.01)
    ):
        return index
    months = np.floor((years - 1970) * 12 + 0.1).astype(np.int64)
    return pd.PeriodIndex.from_ordinals(months, freq="M", name=index.name)


def _from_text(index: pd.Index) -> pd.Index:
    late = len(index[0]) == 7 and (len(index[-1]) > 7 or index[-1] > "2262")
    if late and index.str.fullmatch(_ISO_MONTH).all():  # generated months outlast pandas's dates
        months = np.array(index, dtype="M8[M]").astype(np.int64)
        return pd.PeriodIndex.from_ordinals(months, freq="M", name=index.name)
    if re.search(_OFFSET, index[0]) and index.str[-6:].nunique() > 1:  # over a clock change
        local = pd.to_datetime(index.str[:-6], format="ISO8601")
        if (local == local.normalize()).all():
            return local
        usual = min(pd.Timestamp(text).utcoffset() for text in index[~index.str[-6:].duplicated()])
        return pd.to_datetime(index, format="ISO8601", utc=True).tz_convert(
            datetime.timezone(usual)
        )
    return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))


def _from_year_and_month(index: pd.MultiIndex) -> pd.Index:
    if [kind.kind for kind in index.dtypes] != ["i", "i"]:
        return index
    year, month = (index.get_level_values(k).to_numpy(np.int64) for k in (0, 1))
    named = str(index.names[1]).lower() == "month" and 1 <= month.min() <= month.max() <= 12
    if year.min() < 1000 or len(index) < 2 or not (named or (month.min(), month.max()) == (1, 12)):
        return index
    # A water year's label changes in another month than January, and is that of its end.
    first: Any = np.bincount(month[np.flatnonzero(np.diff(year)) + 1], minlength=2)[1:].argmax() + 1
    if not np.ptp(year):
        first = month[0] if month[-1] < month[0] or len(month) == 12 else 1
    months = (year - 1970 - (first > 1) * (month >= first)) * 12 + month - 1
    return pd.PeriodIndex.from_ordinals(months, freq="M") if np.diff(months).min() >= 0 else index


def _as_counts(index: pd.Index) -> pd.Index:
    """Recognise whole numbers that arrive as floats or as the text of years."""
    if index.dtype.kind == "f":
        whole = (np.abs(index) < 2**53).all() and (index % 1 == 0).all()
    else:
        whole = isinstance(index[0], str) and index.str.fullmatch("[12][0-9]{3}", na=False).all()
    return index.astype(np.int64) if whole else index


def is_dated(index: pd.Index | None) -> bool:
    """Recognise an index of dates, in any form."""
    return index is not None and holds_dates(as_dates(index))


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
    if is_model_time(index):
        return ""
    if isinstance(index, pd.DatetimeIndex) and gaps.dtype.kind == "i":
        step = pd.offsets.MonthEnd(step) if before.is_month_end else pd.DateOffset(months=int(step))
    elif index.dtype.kind == "m" or (
        index.dtype.kind == "O" and not isinstance(index, pd.PeriodIndex)
    ):
        return ""
    return f"from {label_text(before + step)}, "
