"""The hourly frame: its index and its columns."""

from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import label_text
from pyres._inputs.containers import column_of
from pyres._inputs.indexes import calendar_of, ends_its_steps
from pyres._inputs.inherited import is_converted
from pyres._inputs.plausibility import warn_of_depth
from pyres._inputs.quantities import factor, split, usable
from pyres._inputs.result_units import unit_in
from pyres._inputs.units import unit_of
from pyres._running.warnings import warn
from pyres.revub._plant import LIMIT

#: The lowest and highest value of each column.
COLUMNS = {
    "inflow": (-LIMIT, LIMIT),
    "load": (0, LIMIT),
    "precipitation": (0, 1e4),
    "evaporation": (-1e4, 1e4),
    "solar": (-1e-6, 1.2),  # measured output can pass the nameplate
    "wind": (-1e-6, 1.2),
    "min_outflow": (0, LIMIT),
}
#: The unit of each column that is a flow or a depth. The others are shares.
UNITS = {"inflow": "m3/s", "min_outflow": "m3/s", "precipitation": "mm/h", "evaporation": "mm/h"}
DEPTHS = ("precipitation", "evaporation")


def check_index(hourly: Any) -> pd.Index:
    """Check that a frame has a row for every hour."""
    checks.instance("hourly", hourly, pd.DataFrame)
    if len(hourly) < 2:
        raise ValueError("hourly must have at least two rows.")
    calendar = calendar_of("hourly", hourly.index, hourly.attrs)
    if calendar is None or calendar.duration != pd.Timedelta(hours=1):
        raise ValueError(
            "hourly must have a date index with a step of one hour. revub.hourly_frame makes one "
            "from monthly or daily series."
        )
    if unknown := [str(name) for name in hourly if name not in COLUMNS]:
        warn(
            f"hourly's columns {', '.join(unknown)} are ignored; it may have {', '.join(COLUMNS)}."
        )
    index = calendar.index
    if isinstance(index, pd.DatetimeIndex) and calendar.by_end != ends_its_steps(index, 3600):
        # Results are cut into years by the look of their index, so it must show what attrs said.
        if calendar.by_end:
            return index - pd.Timedelta(hours=1)
        return index.to_period("h") if index.tz is None else index
    return index


def check_column(hourly: pd.DataFrame, name: str, *, default: float | None = None) -> Floats:
    """Return a checked column; without a default, it must be there."""
    if name not in hourly:
        if default is None:
            raise ValueError(f"hourly needs a column {name!r}; it has {list(hourly)}.")
        return np.broadcast_to(default, len(hourly))
    values = _in_its_unit(hourly, name)
    if values.ndim > 1:
        raise ValueError(f"hourly has more than one column {name!r}.")
    lowest, highest = COLUMNS[name]
    if name in ("solar", "wind") and highest < values.max() <= 100 * highest:
        raise ValueError(
            f"{name} must be a capacity factor between 0 and 1, but is {values.max():g} at "
            f"{label_text(hourly.index[values.argmax()])}. If it is in percent, divide it by 100."
        )
    checks.finite(
        name, values, lambda hour: label_text(hourly.index[hour]), minimum=lowest, maximum=highest
    )
    if name in DEPTHS:
        warn_of_depth(name, values[:, None], 3600.0 * len(values))
    return values


def _in_its_unit(hourly: pd.DataFrame, name: str) -> Floats:
    column, stated = split(name, column_of(hourly, name))
    values, wanted = checks.floats(name, column), unit_of(UNITS.get(name, "1"))
    # One unit for the whole frame is that of the flows, or of the depths.
    shared = stated and not stated.firm and stated.unit == unit_in(hourly[[]])
    if (
        stated is None
        or name == "load"
        or (shared and name != "inflow" and stated.unit.kind != wanted.kind)
    ):
        return values
    unit = usable(name, stated, wanted)
    if unit is None or unit == wanted or values.ndim > 1:
        return values
    hours: Any = calendar_of("hourly", hourly.index, hourly.attrs)
    if is_converted(name, stated, wanted, column, hours):
        return values
    return values * factor(name, unit, wanted, hours.count)


def check_load(hourly: pd.DataFrame) -> Floats:
    """Return the load profile. Part of a year may stray a little from a mean of 1."""
    profile = check_column(hourly, "load")
    mean = profile.mean()
    if not 0.7 < mean < 1.4:
        raise ValueError(
            f"load must be a profile with mean 1, but its mean is {mean:g}. Divide it by its mean."
        )
    if len(profile) >= 8760 and abs(mean - 1) > 0.05:
        warn(
            f"load has a mean of {mean:.3g}, not 1, which distorts the capacity and the "
            "load that are found. Divide it by its mean."
        )
    return profile
