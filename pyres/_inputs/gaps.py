"""Missing values: those that are no gap, and what to do about the others."""

from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.calendar import label_text
from pyres._running.optional import is_data_array

#: The attrs key under which `to_volumes` lists the periods that a record covers only in part.
PARTIAL = "partial"


def without_partial_ends(data: Any) -> Any:
    """Drop the periods in which a record starts and ends, unless they have been given a value."""
    if PARTIAL not in data.attrs:
        return data
    array = is_data_array(data)
    index = data.indexes.get("time", ()) if array else data.index

    def part(steps: int | slice) -> Any:
        return data.isel(time=steps) if array else data.iloc[steps]

    first, last = (
        len(index) > 2
        and label_text(index[end]) in str(data.attrs[PARTIAL]).split(", ")
        and bool(np.all(pd.isna(np.asarray(part(end)))))
        for end in (0, -1)
    )
    return part(slice(int(first), len(index) - last)) if first or last else data


def advice(values: Floats) -> str:
    """Say what would rid `values[step, trace]` of NaN. Interpolation cannot fill an end."""
    missing = np.isnan(values)
    if missing.all(axis=0).any():
        return "A whole column is missing; drop it."
    rows = np.asarray(missing.any(axis=1))
    if not (rows[0] or rows[-1]):
        return "Fill it, for example with interpolate(), or use a complete stretch of the record."
    known = np.flatnonzero(~rows)
    if len(known) and known[-1] - known[0] < len(known):
        return "Only the ends are missing; trim them with dropna()."
    return (
        'Fill the gaps and trim the ends, for example with interpolate(limit_area="inside")'
        ".dropna(), or use a complete stretch of the record."
    )
