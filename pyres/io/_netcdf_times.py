"""The time axis of a NetCDF file, on a real calendar or a climate model's."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.calendar import month_ordinals, month_starts, stamps_of, year_in, year_of
from pyres._inputs.units import DAY
from pyres._running.optional import require
from pyres.io._dates import Dates

_SINCE = re.compile(r"\s*([a-z]+) since (\d{1,4})-(\d\d?)?.*", re.IGNORECASE)
_MONTHS = {"month": 1, "year": 12}


class Times(NamedTuple):
    """The times of a variable."""

    dates: Dates
    rows: Ints  # that have a time, since a site's may be padded
    stamps: str | None  # "start", if bounds show it
    calendar: str | None  # a model's, whose own seconds date the steps shorter than a month


def is_time(variable: Any) -> bool:
    """Recognise a time by its units."""
    return variable.dtype.kind in "fiu" and bool(_SINCE.fullmatch(str(variable.attrs.get("units"))))


def read_times(data: Any, time: Any) -> Times:
    """Decode a time variable. If it has bounds, each step is dated by the lower."""
    numbers, stamps = time.to_numpy(), None
    if (bounds := time.attrs.get("bounds")) in data and data[bounds].size == 2 * time.size:
        numbers, stamps = data[bounds].transpose(*time.dims, ...).to_numpy().min(axis=1), "start"
    if not len(rows := np.flatnonzero(np.isfinite(numbers))):
        raise ValueError(f"The variable {time.name!r} holds no time.")
    since: Any = _SINCE.fullmatch(time.attrs["units"])
    if length := _MONTHS.get(since[1].lower().removesuffix("s")):  # which xarray does not decode
        first = 12 * (int(since[2]) - 1970) + int(since[3] or 1) - 1
        if np.abs(numbers[rows]).max() * length > 10**5:
            raise ValueError(f"The times of {time.name!r} lie beyond any calendar.")
        months = first + np.floor(length * numbers[rows] + 1e-3).astype(np.int64)
        if length == 12 and np.diff(np.unique(months)).min(initial=12) >= 12:
            months -= (months - first) % 12
        return Times(Dates.of_months(months), rows, "start", None)
    index = _decoded(numbers[rows], time)
    if isinstance(index, pd.DatetimeIndex):
        seconds, calendar = index.round("s").as_unit("s").asi8, None
    else:
        year = year_of(index)
        seconds, calendar = stamps_of(index), None if year == "standard" else index.calendar
        if calendar and np.diff(np.unique(seconds)).min(initial=28 * DAY) >= 28 * DAY:
            seconds = _on_real_months(index)
    if time.dtype.kind == "f" and np.diff(np.unique(seconds)).min(initial=DAY) >= 600:
        seconds = (seconds + 30) // 60 * 60  # fractions of a day are not exact
    return Times(Dates(seconds, seconds % DAY, has_day=True), rows, stamps, calendar)


def _decoded(numbers: np.ndarray, time: Any) -> Any:
    xarray = require("xarray", "netcdf")
    attrs = {key: time.attrs[key] for key in ("units", "calendar") if key in time.attrs}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xarray.SerializationWarning)  # of years before 1678
            coded = xarray.Dataset(coords={"time": ("time", numbers, attrs)})
            return xarray.decode_cf(coded).indexes["time"]
    except (ValueError, OverflowError) as error:
        raise ValueError(f"The times of {time.name!r}, in {attrs}, cannot be decoded.") from error


def _on_real_months(index: Any) -> Ints:
    """Move each date to the same part of the real month."""
    months = month_ordinals(index)
    starts, ends = (month_starts("standard", months + k) for k in (0, 1))
    is_last = index.day >= 28 + 2 * (index.month != 2)
    return np.where(is_last, ends - DAY, starts + DAY * (index.day - 1))


def model_index(index: pd.DatetimeIndex, calendar: str, *, in_months: bool) -> pd.Index:
    """Put the labels of a record that `read_times` has dated back on the model's calendar."""
    xarray, cftime = require("xarray", "netcdf"), require("cftime", "netcdf")
    seconds = index.as_unit("s").asi8
    if in_months:
        seconds = month_starts(year_in(calendar), month_ordinals(index))
    dates = cftime.num2date(seconds, "seconds since 1970-01-01", calendar)
    return xarray.CFTimeIndex(dates, name=index.name)
