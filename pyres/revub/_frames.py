"""Building the hourly frame from coarser data."""

import re
from datetime import tzinfo
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import Calendar, in_zone, wall_clock
from pyres._inputs.containers import as_argument
from pyres._inputs.indexes import is_dated
from pyres._inputs.quantities import factor, split, usable
from pyres._inputs.records import Record, dated_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.seasons import seasons_of
from pyres._inputs.series import over_time
from pyres._inputs.types import ByLabel, Flows, Numbers, OverTime
from pyres._inputs.units import M3S, MM, MW, unit_of
from pyres._running.memory import require_room
from pyres._running.optional import DataArray
from pyres._running.warnings import warn
from pyres.revub._hours import COLUMNS, DEPTHS, UNITS, check_column

#: Data at any of the steps that `hourly_frame` takes, or that with a typical day.
Column: TypeAlias = OverTime | tuple[OverTime, Numbers]

_HOUR = 3600


def hourly_frame(
    inflow: pd.Series | DataArray, *, tz: str | tzinfo | None = None, **columns: Column | None
) -> pd.DataFrame:
    """Spread monthly, daily or typical-day data over the hours that the inflow covers.

    Parameters
    ----------
    inflow : Series
        In m³/s, or the unit that it states, on a date index of any step.
    tz : time zone, optional
        Of the result; by default the inflow's. Days, months and typical days follow its clock.
    **columns
        Any of ``load``, ``solar``, ``wind``, ``precipitation``, ``evaporation`` and
        ``min_outflow``. Each is a number; a dated Series; a seasonal profile; a typical day of
        24 values; a typical day for each month, 12 by 24 from January; or a pair of one of those
        and a typical day that gives it its shape. Any may state its unit. Bare depths are mm for
        each step of their own: per month by month, and per hour in a number or a typical day.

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
    record, steps = dated_record("inflow", inflow, whole=True)
    record.warn_of_heading(M3S)
    hours = _hours_of(steps, tz)
    given = {"inflow": inflow, "load": 1.0} | {k: v for k, v in columns.items() if v is not None}
    frame = pd.DataFrame(
        {name: _spread(name, value, hours) for name, value in given.items()}, hours.index
    )
    for name in frame:
        check_column(frame, name)
    if frame["load"].max() == 0:
        raise ValueError("load must be above zero in some hour.")
    return with_unit(frame.assign(load=frame["load"] / frame["load"].mean()), UNITS)


def _hours_of(steps: Calendar, tz: Any) -> Record:
    """Return the whole hours that some steps cover."""
    wall_clock(steps.index[:1])  # for its refusal of a climate model's calendar
    own = getattr(steps.index, "tz", None)
    tz, ends = tz or own, steps.edges[[0, -1]]
    if steps.days_per_step < 1 and (own is None) != (tz is None):
        raise ValueError("inflow and the frame must both have a time zone, or neither.")
    if steps.days_per_step >= 1 and tz is not None:
        ends = in_zone(ends.astype("M8[s]"), own or tz).as_unit("s").asi8
    require_room("The hourly frame", 10 * (ends[1] - ends[0]) / _HOUR)
    if (spare := (ends[1] - ends[0]) % _HOUR) and steps.days_per_step < 1:
        warn(f"The last {spare / 60:g} minutes of inflow make no whole hour, and are left out.")
    starts = np.arange(ends[0], ends[1] - spare, _HOUR)
    if len(starts) < 2:
        raise ValueError("inflow must cover at least two hours.")
    index = pd.DatetimeIndex(starts.astype("M8[s]"), name="time")
    if tz is not None:
        index = index.tz_localize("UTC").tz_convert(tz)
    blank = pd.Series(0.0, index)
    blank.attrs["stamps"] = "start"
    return Record("inflow", blank, unit=None)


def _spread(name: str, given: Any, hours: Record) -> Floats:
    if isinstance(given, tuple) and len(given) == 2:
        profile = _typical_days(f"{name}'s typical day", given[1], dated=True)
        if profile is None:
            raise ValueError(
                f"{name}'s typical day has shape {np.shape(given[1])}. It needs 24 values, or 12 "
                "rows of 24 from January."
            )
        if profile.min() < 0 or not profile.any(axis=1).all():
            raise ValueError(f"{name}'s typical day must have weights above zero, and none below.")
        weights = profile / profile.mean(axis=1, keepdims=True)
        return _spread(name, given[0], hours) * weights[hours.index.month - 1, hours.index.hour]
    bare, stated = split(name, given)
    unit = unit_of(UNITS.get(name, "1"))
    if name == "load" and stated and stated.unit.kind == "energy":
        unit = MW
    elif name == "load":  # any other unit will do for a profile
        given, stated = bare, None
    if (days := _typical_days(name, bare, dated=False)) is not None:
        own = usable(name, stated, unit) or unit
        return days[hours.index.month - 1, hours.index.hour] * factor(name, own, unit, hours.count)
    by_step = MM if name in DEPTHS else None
    return over_time(
        hours, name, given, unit=unit, level=unit.per is None, minimum=-checks.LARGEST, bare=by_step
    )[:, 0]


def _typical_days(name: str, given: Any, *, dated: bool) -> Floats | None:
    """Return `value[month, hour]`, by their labels if they have any, or None for other values.

    Only if `dated` may 24 dated values be a typical day.
    """
    values = as_argument(given)
    if isinstance(values, pd.Series) and values.index.nlevels == 2 and len(values) == 12 * 24:
        values = values if is_dated(values.index) else values.unstack()
    if isinstance(values, pd.DataFrame) and values.shape == (24, 12):
        values = values.T
    if np.shape(values) not in ((24,), (12, 24)):
        return None
    days = np.broadcast_to(checks.floats(name, values), (12, 24))
    if isinstance(values, pd.Series | pd.DataFrame):
        if values.ndim == 1 and is_dated(values.index) and not dated:
            return None
        days = days[:, _hour_order(name, values.axes[-1])]
        if values.ndim == 2:
            rows = seasons_of(name, pd.Series(np.arange(12.0), values.index), one_year=True)
            if rows is None:
                raise ValueError(
                    f"{name} must be labelled by month, or be a plain table from January."
                )
            days = days[rows.values[:, 0].astype(int)]
    return checks.finite(name, days)


def _hour_order(name: str, labels: pd.Index) -> Ints:
    """Sort hours that are labelled from 0 to 23, from 1 to 24, or by the clock."""
    found = [re.search(r"(\d+):|(\d+)\D*$", str(label)) for label in labels]
    numbers = np.array([int(match[1] or match[2]) if match else -1 for match in found])
    if np.array_equal(numbers, np.arange(1, 25) % 24) and ":" in str(labels[0]):  # 01:00 to 24:00
        return np.arange(24)
    if not np.array_equal(np.sort(numbers), numbers.min() + np.arange(24)) or numbers.min() < 0:
        raise ValueError(
            f"{name} must be labelled by hour (0-23), or be a plain list from midnight."
        )
    return numbers.argsort()


def average_sites(capacity_factors: Flows, weights: ByLabel | None = None) -> pd.Series | Floats:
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
    sites = Record("capacity_factors", capacity_factors, unit=unit_of("1"))
    values = sites.require_finite(minimum=0, maximum=COLUMNS["solar"][1])
    shares = values.mean(axis=0) if weights is None else sites.one_per_trace("weights", weights)
    if not shares.any():
        raise ValueError("weights, by default the mean capacity factors, must not all be zero.")
    mean = values @ (shares / shares.sum())
    return mean if sites.index is None else pd.Series(mean, sites.index)
