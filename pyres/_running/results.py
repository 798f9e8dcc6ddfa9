"""What result objects share: a short printed summary, and tables."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._running.optional import is_data_array


class Result:
    """Base of the frozen result dataclasses, each of which has `to_frame` and `plot`."""

    def _summary(self) -> Mapping[str, str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        lines = self._summary()
        width = max(map(len, lines))
        return "\n".join(
            [type(self).__name__, *(f"  {name:<{width}}  {text}" for name, text in lines.items())]
        )


def describe(values: Any, unit: str = "", missing: str = "none") -> str:
    """Word one number, or the mean and range of one number per trace."""
    if getattr(values, "chunks", None):
        return "not yet computed"
    array = np.asarray(values, dtype=float)
    known = array[~np.isnan(array)]
    if not known.size:
        return missing
    unit = f" {unit}" if unit else ""
    if array.ndim == 0:
        return f"{known[0]:.6g}{unit}"
    return f"{known.mean():.6g}{unit} (mean; {known.min():.6g} to {known.max():.6g})"


def frame_per_trace(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Tabulate results with a row for each trace."""
    first = next(iter(columns.values()))
    if is_data_array(first) and first.ndim:
        return _frame_of_arrays(columns)
    index = first.index if isinstance(first, pd.Series) else None
    frame = pd.DataFrame({name: np.atleast_1d(value) for name, value in columns.items()}, index)
    return _with_units(frame, columns)


def frame_per_step(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Tabulate trajectories with a row for each step; an ensemble gets (name, trace) columns."""
    if is_data_array(next(iter(columns.values()))):
        return _frame_of_arrays(columns)
    wrap = pd.Series if np.ndim(next(iter(columns.values()))) == 1 else pd.DataFrame
    frame = pd.concat({name: wrap(value) for name, value in columns.items()}, axis=1)
    return _with_units(frame, columns)


def _with_units(frame: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """State each column's unit by name."""
    units = {
        name: attrs.get("unit") or attrs.get("units")
        for name, value in columns.items()
        if (attrs := getattr(value, "attrs", None))
    }
    frame.attrs = {}
    if any(units.values()):
        frame.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return frame


def _frame_of_arrays(columns: Mapping[str, Any]) -> pd.DataFrame:
    return _with_units(
        sys.modules["xarray"].Dataset(columns).to_dataframe()[list(columns)], columns
    )
