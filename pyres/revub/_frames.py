"""Building the hourly frame from coarser data."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import in_zone, label_text, step_edges, wall_clock
from pyres._inputs.records import Record, by_month, dated_record, is_by_month, single_record
from pyres._inputs.types import Flows, Numbers, OverTime
from pyres._running.memory import require_room
from pyres.revub._hours import COLUMNS, check_column

#: Data at any of the steps that `hourly_frame` takes, or that with a typical day.
Column: TypeAlias = OverTime | tuple[OverTime, Numbers]

_HOUR = 3600
_DEPTHS = ("precipitation", "evaporation")


def hourly_frame(
    inflow: pd.Series, *, tz: str | tzinfo | None = None, **columns: Column | None
) -> pd.DataFrame:
    """Spread monthly, daily or typical-day data over the hours that the inflow covers.

    Parameters
    ----------
    inflow : Series
        In m³/s, on a monthly, daily or hourly index.
    tz : time zone, optional
        Of the result; by default the inflow's. Days, months and typical days follow its clock.
    **columns
        Any of ``load``, ``solar``, ``wind``, ``precipitation``, ``evaporation`` and
        ``min_outflow``. Each is a number; a dated Series; a dict by month (1-12); a typical day of
        24 values; a typical day for each month, 12 by 24 from January; or a pair of one of those
        and a typical day that gives it its shape. Depths are mm for each step of their own: per
        month in a dict or a monthly Series, and per hour in a number or a typical day.

    Returns
    -------
    DataFrame
        For `conventional` and `balance`. The load is scaled to mean 1, and is level if not given.

    Examples
    --------
    >>> flow = pd.Series([80.0, 120.0], pd.period_range("2024-02", periods=2, freq="M"))
    >>> frame = hourly_frame(flow, evaporation=pd.Series([69.6, 74.4], flow.index))
    >>> len(frame), frame["evaporation"].round(9).unique().tolist()
    (1440, [0.1])
    """
    if unknown := set(columns) - set(COLUMNS):
        raise TypeError(f"Unknown columns {sorted(unknown)}; the choices are {', '.join(COLUMNS)}.")
    tz = tz or getattr(dated_record("inflow", inflow)[1].index, "tz", None)
    edges = _edges("inflow", inflow, tz)
    require_room("The hourly frame", 10 * (edges[-1] - edges[0]) / _HOUR)
    index = pd.DatetimeIndex(np.arange(edges[0], edges[-1], _HOUR).astype("M8[s]"), name="time")
    if tz is not None:
        index = index.tz_localize("UTC").tz_convert(tz)
    given = {"inflow": inflow, "load": 1.0} | {k: v for k, v in columns.items() if v is not None}
    frame = pd.DataFrame(
        {name: _spread(name, value, index) for name, value in given.items()}, index
    )
    for name in frame:
        check_column(frame, name)
    if frame["load"].max() == 0:
        raise ValueError("load must be above zero in some hour.")
    return frame.assign(load=frame["load"] / frame["load"].mean())


def _edges(name: str, series: pd.Series, tz: Any) -> Ints:
    """Return the bounds of each step, in seconds of universal time."""
    steps = dated_record(name, series)[1]
    own = getattr(steps.index, "tz", None)
    if steps.days_per_step < 1 / 24:
        raise ValueError(f'{name} has steps shorter than an hour; use resample("h") first.')
    if steps.days_per_step < 1:
        if (own is None) != (tz is None):
            raise ValueError(f"{name} and the frame must both have a time zone, or neither.")
        return step_edges(steps)
    edges = step_edges(steps)
    if tz is None:
        return edges
    return in_zone(edges.astype("M8[s]"), own or tz).as_unit("s").asi8


def _spread(name: str, given: Any, index: pd.DatetimeIndex) -> Floats:
    if isinstance(given, tuple) and len(given) == 2:
        profile = _typical_days(f"{name}'s typical day", given[1])
        if profile.min() < 0 or not profile.any(axis=1).all():
            raise ValueError(f"{name}'s typical day must have weights above zero, and none below.")
        weights = profile / profile.mean(axis=1, keepdims=True)
        return _spread(name, given[0], index) * _spread(name, weights, index)
    if is_by_month(given):
        given = given.to_dict()
    if isinstance(given, Mapping):
        local = wall_clock(index)
        hours = 24 * local.days_in_month.to_numpy() if name in _DEPTHS else 1
        return by_month(name, given)[local.month - 1] / hours
    if isinstance(given, pd.Series) and given.index.dtype.kind not in "iu":
        return _from_series(name, given, index)
    if np.ndim(given) == 0:
        return np.full(len(index), checks.number(name, given))
    return _typical_days(name, given)[index.month - 1, index.hour]


def _typical_days(name: str, given: Any) -> Floats:
    values = checks.floats(name, given)
    if values.shape not in ((24,), (12, 24)):
        raise ValueError(
            f"{name} has shape {values.shape}. A typical day has 24 values, or 12 rows of 24 from "
            "January; a record needs a date index, and months a dict."
        )
    return np.broadcast_to(checks.finite(name, values), (12, 24))


def _from_series(name: str, series: pd.Series, index: pd.DatetimeIndex) -> Floats:
    values, edges = (
        single_record(name, series, volumes=False).values[:, 0],
        _edges(name, series, index.tz),
    )
    steps = np.searchsorted(edges, index.as_unit("s").asi8, side="right") - 1
    if (outside := (steps < 0) | (steps >= len(values))).any():
        raise ValueError(
            f"{name} does not cover {label_text(index[outside.argmax()])}; inflow does."
        )
    return (values * _HOUR / np.diff(edges) if name in _DEPTHS else values)[steps]


def average_sites(capacity_factors: Flows, weights: Numbers | None = None) -> pd.Series | Floats:
    """Average the capacity factors of several solar or wind sites (S12).

    Parameters
    ----------
    capacity_factors : DataFrame or array_like
        A column for each site.
    weights : array_like, optional
        One for each site; by default its mean capacity factor (S13).

    Returns
    -------
    Series or ndarray
    """
    sites = Record("capacity_factors", capacity_factors)
    values = checks.finite(
        sites.name, sites.values, sites.locate, minimum=0, maximum=COLUMNS["solar"][1]
    )
    shares = values.mean(axis=0) if weights is None else sites.one_per_trace("weights", weights)
    if not shares.any():
        raise ValueError("weights, by default the mean capacity factors, must not all be zero.")
    mean = values @ (shares / shares.sum())
    return mean if sites.index is None else pd.Series(mean, sites.index)
