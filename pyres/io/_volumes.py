"""Turning rates and depths into volumes per step."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import in_zone, step_edges, wall_clock
from pyres._inputs.records import Record, dated_record
from pyres._inputs.types import Dated
from pyres._inputs.units import UNITS, check_unit, in_hm3
from pyres._inputs.years import period_edges

_DAY = 86400
_LONGEST_SOURCE = {"day": 1, "week": 7, "month": 31, "year": 366}  # days


def to_volumes(
    flow: Dated,
    *,
    unit: str | None = None,
    step: Literal["day", "week", "month", "year"] = "month",
    first_month: int = 10,
    area: float | None = None,
    tolerance: float = 0.0,
) -> Dated:
    """Convert dated flows to hm³ per step, with the true length of every period.

    Parameters
    ----------
    flow : Series or DataFrame
        Flows on a regular date index, with NaN for gaps. A value covers the step that starts at its
        date; a monthly value covers its month.
    unit : str, optional
        A rate (m3/s, ft3/s, L/s, ML/day, m3/day, acre-ft/day, mm/day), or an amount per step of the
        index (hm3, dam3, km3, m3, ML, acre-ft, mm). By default ``flow.attrs["unit"]``.
    step : {"month", "day", "week", "year"}
        The step of the result. Weeks count from the record's first day.
    first_month : int, default 10
        Month that starts a water year, for ``step="year"``.
    area : float, optional
        Catchment area in km², which a depth needs.
    tolerance : float, default 0
        Share of a period that may be missing. The rest of the period then stands for the whole.

    Returns
    -------
    Series or DataFrame
        Volumes labelled by the start of each period. A period that misses more than `tolerance`
        is NaN, and so is one that the record covers only in part. A name that states the old
        unit now states hm3.

    Examples
    --------
    >>> days = pd.date_range("2024-02-01", "2024-02-29")
    >>> to_volumes(pd.Series(10.0, days), unit="m3/s").round(3).tolist()
    [25.056]
    """
    record, calendar = dated_record("flow", flow)
    checks.choice("step", step, _LONGEST_SOURCE)
    first_month = checks.month("first_month", first_month)
    tolerance = checks.share("tolerance", tolerance, one=False)
    if unit is None and (unit := flow.attrs.get("unit")) is None:
        raise ValueError("The flow's unit is not known; give unit, for example 'm3/s' or 'hm3'.")
    zone = getattr(calendar.index, "tz", None) if calendar.days_per_step < 1 else None
    edges = step_edges(calendar)
    if np.median(np.diff(edges)) > _LONGEST_SOURCE[step] * _DAY:
        raise ValueError(f"flow has steps longer than a {step}; choose a longer step.")
    starts = _period_starts(edges, zone, step, first_month)
    bounds = starts.as_unit("s").asi8
    unit = check_unit(unit)
    amounts = _amounts(record, unit, area, np.diff(edges))
    volumes = _regroup(amounts, edges, bounds, tolerance)
    index = starts[:-1].rename(record.index.name)
    if isinstance(flow, pd.Series):
        result = pd.Series(volumes[:, 0], index, name=in_hm3(flow.name, unit))
    else:
        result = pd.DataFrame(volumes, index, flow.columns)
        if any(in_hm3(label, unit) != label for label in flow.columns if isinstance(label, str)):
            result = result.rename(columns=lambda label: in_hm3(label, unit))
    result.attrs["unit"] = "hm3"
    return result


def _amounts(record: Record, name: str, area: float | None, seconds: Ints) -> Floats:
    unit, values = UNITS[name], record.values
    checks.finite("flow", np.where(np.isnan(values), 0, values), record.locate)
    if unit.depth and area is None:
        raise ValueError(f"Flow in {name} is a depth; give area, the catchment area in km².")
    if area is not None and not unit.depth:
        raise ValueError(f"area applies only to depths, but the unit is {name}; leave it out.")
    size = (
        unit.size / 1e6 * (checks.number("area", area, above=0, maximum=1e9) if unit.depth else 1)
    )
    return values * (size if unit.seconds is None else size / unit.seconds * seconds[:, None])


def _period_starts(edges: Ints, zone: Any, step: str, first_month: int) -> pd.DatetimeIndex:
    ends = pd.DatetimeIndex(np.array([edges[0], edges[-1] - 1]).astype("M8[s]"))
    if zone is not None:
        ends = wall_clock(ends.tz_localize("UTC").tz_convert(zone))
    starts = period_edges(ends.to_numpy(), step, first_month=first_month).astype("M8[s]")
    frequencies = {"day": "1D", "week": "7D", "month": "MS"}
    frequency = frequencies.get(step) or pd.offsets.YearBegin(month=first_month)
    if zone is None:
        return pd.DatetimeIndex(starts, freq=frequency)
    return in_zone(starts, zone)


def _regroup(amounts: Floats, edges: Ints, bounds: Ints, tolerance: float) -> Floats:
    """Share each step's amount among the periods that it overlaps."""
    cuts = np.union1d(edges, bounds[(bounds > edges[0]) & (bounds < edges[-1])])
    source = np.searchsorted(edges, cuts[:-1], side="right") - 1
    seconds = np.diff(cuts)[:, None]
    pieces = amounts[source] * (seconds / np.diff(edges)[source, None])
    known = ~np.isnan(pieces)
    firsts = np.searchsorted(cuts, bounds[:-1])
    totals = np.add.reduceat(np.where(known, pieces, 0), firsts)
    covered = np.add.reduceat(known * seconds, firsts)
    whole = np.diff(bounds)[:, None]
    enough = (covered > 0) & ((whole - covered) / whole <= tolerance)
    return np.where(enough, totals * (whole / np.maximum(covered, 1)), np.nan)
