"""Labelled data of any library, as pandas."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._inputs.calendar import holds_dates
from pyres._inputs.indexes import as_dates
from pyres._inputs.quantities import from_dataset
from pyres._running.optional import is_data_array

#: Names of an axis that runs through time or through the seasons.
TIME_NAMES = (
    "time", "date", "step", "week", "month", "year", "dayofyear", "day_of_year", "doy", "quarter",
    "season", "hour",
)  # fmt: skip
_TIME_COLUMNS = frozenset((*TIME_NAMES, "day"))
_UNNAMED_INDEX = re.compile("unnamed: 0|index")  # as pandas writes one, and reads it back


def as_table(data: Any) -> Any:
    """Turn a DataArray, a Dataset, or a table of Polars or Arrow into pandas, with time down.

    A column of dates, or the labels of a table that was read back, becomes the index. Anything
    else is returned as it is.
    """
    if isinstance(data, pd.Series):
        return data
    library = type(data).__module__.partition(".")[0]
    if is_data_array(data):
        return _from_data_array(data)
    data = from_dataset(data)
    if library == "polars" and hasattr(data, "get_columns"):
        data = pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    elif library == "pyarrow" and hasattr(data, "column_names"):
        data = data.to_pandas()
    return _with_index(data) if isinstance(data, pd.DataFrame) else data


def as_argument(data: Any) -> Any:
    """Do the same for an argument, which may be a dict, or one row or column of a table."""
    if isinstance(data := from_dataset(data), Mapping):
        # A dict of 1 to 12 is by month, even beside twelve traces of those numbers.
        keys = pd.Index(list(data), name="month" if set(data) == set(range(1, 13)) else None)
        return pd.Series(list(data.values()), keys, dtype=None if data else float)
    table = as_table(data)
    if not isinstance(table, pd.DataFrame):
        return table
    if (
        table.shape[1] == 2
        and is_unlabelled(table.index)
        and (table.dtypes.iloc[0].kind in "OU" or table.columns[0] in ("storage", "volume"))
    ):
        table = table.set_index(table.columns[0])
    if table.shape[1] > 1 and len(table) == 1 and is_unlabelled(table.index):
        return table.iloc[0].rename(None)
    return table.iloc[:, 0] if table.shape[1] == 1 else table


def column_of(table: Any, name: Any) -> Any:
    """Return a column with its frame's present attrs, which pandas 2's cached one may lack."""
    if not isinstance(table, pd.DataFrame):
        return table[name]
    return table.iloc[:, table.columns.get_loc(name)]


def is_unlabelled(index: pd.Index) -> bool:
    """Recognise the positions that pandas gives to data without labels."""
    counted = index.name is None and index.dtype.kind == "i"
    return counted and index.equals(pd.RangeIndex(len(index)))


def time_dimension(array: Any) -> Any:
    """Return the dimension of a DataArray that holds its dates or seasons, or None."""
    named = [name for name in TIME_NAMES if name in array.dims]
    dated = [
        name for name, index in array.indexes.items() if name in array.dims and holds_dates(index)
    ]
    return "time" if "time" in named else next(iter(dated + named), None)


def station_names(array: Any, dim: Any) -> dict[Any, pd.Index]:
    """Return the coordinates that name the places along a dimension that has no index."""
    if dim in array.indexes:
        return {}
    along = {
        key: pd.Index(c.to_numpy(), name=key) for key, c in array.coords.items() if c.dims == (dim,)
    }
    return {
        key: names for key, names in along.items() if names.is_unique and names.dtype.kind != "f"
    }


def _from_data_array(array: Any) -> Any:
    time = time_dimension(array)
    if array.ndim not in (1, 2) or (time != "time" and not array.indexes):
        return array.to_numpy()
    table = (array if time is None else array.transpose(time, ...)).to_pandas()
    table.attrs = dict(array.attrs)
    return table


def _from_polars(column: Any) -> Any:
    values, zone = column.to_numpy(), getattr(column.dtype, "time_zone", None)
    return values if zone is None else pd.DatetimeIndex(values).tz_localize("UTC").tz_convert(zone)


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.shape[1] < 2 or not len(frame) or frame.index.dtype.kind != "i":
        return frame
    if frame.index.name is not None or frame.columns.inferred_type not in (
        "string",
        "mixed-integer",
    ):
        return frame
    keys: list[Any] = []
    if _UNNAMED_INDEX.fullmatch(str(frame.columns[0]).lower()) and frame.dtypes.iloc[0].kind == "i":
        keys = [frame.columns[0]]
    dates = [k for k, kind in enumerate(frame.dtypes) if kind.kind in "OMU" and _dated(frame, k)]
    parts = {  # the columns that tell the time
        word: label
        for position, label in enumerate(frame.columns)
        if (word := re.sub("^(water.?year|wy)$", "year", str(label).lower())) in _TIME_COLUMNS
        and _is_whole(frame.iloc[:, position])
    }
    if len(dates) == 1:
        return frame.set_index(frame.columns[dates[0]]).drop(columns=[*keys, *parts.values()])
    if len(keys) + len(parts) == frame.shape[1]:
        parts = {}
    if set(parts) == {"year", "month", "day"}:
        days = pd.to_datetime({word: frame[label] for word, label in parts.items()})
        return frame.drop(columns=[*keys, *parts.values()]).set_axis(pd.DatetimeIndex(days))
    if parts:
        order = sorted(parts, key=lambda word: word != "year")
        return frame.set_index([parts[word] for word in order]).drop(columns=keys)
    return frame.set_index(keys).rename_axis(None) if keys else frame


def _is_whole(column: pd.Series) -> bool:
    return column.dtype.kind in "iu" or (column.dtype == np.float64 and (column % 1 == 0).all())


def _dated(frame: pd.DataFrame, position: int) -> bool:
    column = frame.iloc[:, position]
    if not isinstance(column.iat[0], str | datetime.date | pd.Period):
        return False
    return isinstance(as_dates(pd.Index(column)), pd.DatetimeIndex | pd.PeriodIndex)
