"""Labelled data of any library, as pandas."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._inputs.calendar import is_model_time
from pyres._inputs.indexes import as_dates
from pyres._running.optional import is_data_array

#: Names of an axis that runs through time or through the seasons.
TIME_NAMES = (
    "time", "date", "step", "week", "month", "year", "dayofyear", "day_of_year", "doy", "quarter",
    "season", "hour",
)  # fmt: skip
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
    if library == "xarray" and len(getattr(data, "dims", ())) == 1:
        frame = data.to_dataframe()[list(data.data_vars)]
        frame.attrs["units"] = {name: data[name].attrs.get("units") for name in frame}
        return frame
    if library == "polars" and hasattr(data, "get_columns"):
        data = pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    elif library == "pyarrow" and hasattr(data, "column_names"):
        data = data.to_pandas()
    return _with_index(data) if isinstance(data, pd.DataFrame) else data


def as_argument(data: Any) -> Any:
    """Do the same for an argument, which may be a dict, or one column with or beside its labels."""
    if isinstance(data, Mapping):
        return pd.Series(list(data.values()), pd.Index(list(data)), dtype=None if data else float)
    table = as_table(data)
    if not isinstance(table, pd.DataFrame):
        return table
    if table.shape[1] == 2 and is_unlabelled(table.index) and table.dtypes.iloc[0].kind in "OU":
        table = table.set_index(table.columns[0])
    return table.iloc[:, 0] if table.shape[1] == 1 else table


def is_unlabelled(index: pd.Index) -> bool:
    """Recognise the positions that pandas gives to data without labels."""
    counted = index.name is None and index.dtype.kind == "i"
    return counted and index.equals(pd.RangeIndex(len(index)))


def time_dimension(array: Any) -> Any:
    """Return the dimension of a DataArray that holds its dates or seasons, or None."""
    named = [name for name in TIME_NAMES if name in array.dims]
    dated = [
        name
        for name, index in array.indexes.items()
        if name in array.dims
        and (isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or is_model_time(index))
    ]
    return "time" if "time" in named else next(iter(dated + named), None)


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
    words = [str(label).lower() for label in frame.columns[:3]]
    keys: list[Any] = []
    if _UNNAMED_INDEX.fullmatch(words[0]) and frame.dtypes.iloc[0].kind == "i":
        keys, words = [frame.columns[0]], words[1:]
    dates = [k for k, kind in enumerate(frame.dtypes) if kind.kind in "OMU" and _dated(frame, k)]
    if len(dates) == 1:
        return frame.set_index(frame.columns[dates[0]]).drop(columns=keys)
    labels = [
        frame.columns[len(keys) + k]
        for k in range(2 if words[:2] in (["year", "month"], ["year", "week"]) else 1)
        if words[k] in TIME_NAMES and _is_whole(frame.iloc[:, len(keys) + k])
    ]
    if labels and len(keys + labels) < frame.shape[1]:
        return frame.set_index(labels).drop(columns=keys)
    return frame.set_index(keys).rename_axis(None) if keys else frame


def _is_whole(column: pd.Series) -> bool:
    return column.dtype.kind in "iu" or (column.dtype == np.float64 and (column % 1 == 0).all())


def _dated(frame: pd.DataFrame, position: int) -> bool:
    column = frame.iloc[:, position]
    if not isinstance(column.iat[0], str | datetime.date | pd.Period):
        return False
    return isinstance(as_dates(pd.Index(column)), pd.DatetimeIndex | pd.PeriodIndex)
