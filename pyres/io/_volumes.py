"""Turning rates and depths into volumes per step."""

import sys
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import (
    Calendar,
    Overlaps,
    in_zone,
    is_model_time,
    label_text,
    month_at,
    month_starts,
)
from pyres._inputs.containers import as_table, time_dimension
from pyres._inputs.gaps import PARTIAL
from pyres._inputs.indexes import Stamps
from pyres._inputs.places import by_place
from pyres._inputs.quantities import Stated, factor, split
from pyres._inputs.records import Record, dated_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import ByLabel, Dated
from pyres._inputs.units import DAY, HM3, KM2, Unit, unit_of
from pyres._running.optional import is_data_array
from pyres._running.warnings import warn
from pyres.io._units import check_unit, in_hm3

_LONGEST_SOURCE = {"day": 1, "week": 7, "month": 31, "year": 366}  # days


def to_volumes(
    flow: Dated,
    *,
    unit: str | None = None,
    step: Literal["day", "week", "month", "year"] = "month",
    first_month: int = 10,
    area: ByLabel | None = None,
    tolerance: float = 0.0,
    stamps: Stamps | None = None,
) -> Dated:
    """Convert dated flows to hm³ per step, with the true length of every period.

    Parameters
    ----------
    flow : Series, DataFrame or DataArray
        Flows on a regular date index of any calendar, with NaN for gaps.
    unit : str, optional
        A rate such as m3/s, ft3/s, ML/day or mm/day, or an amount per step of the index such as
        hm3, acre-ft or mm. By default the one that `flow` states in its attrs.
    step : {"month", "day", "week", "year"}
        The step of the result. Weeks count from the record's first day.
    first_month : int, default 10
        Month that starts a water year, for ``step="year"``.
    area : float, optional
        Catchment area in km², which a depth needs; or one for each site.
    tolerance : float, default 0
        Share of a period that may be missing. The rest of the period then stands for the whole.
    stamps : {"start", "end"}, optional
        Which end of its step each date marks. By default the start, unless the dates are the ends
        of months, pandas's weeks, or hours from 01:00 to 24:00.

    Returns
    -------
    Series, DataFrame or DataArray
        Volumes labelled by the start of each period. A period that misses more than `tolerance`
        is NaN. So is a first or last one that the record covers only in part; it is listed in
        ``attrs["partial"]``, and the models leave it out. A name that states the old unit now
        states hm3.

    Examples
    --------
    >>> days = pd.date_range("2024-02-01", "2024-02-29")
    >>> to_volumes(pd.Series(10.0, days), unit="m3/s").round(3).tolist()
    [25.056]
    """
    given, stated = split("flow", flow)
    table, area = _from_array(given, area) if is_data_array(given) else (as_table(given), area)
    if stamps is not None and isinstance(table, pd.Series | pd.DataFrame):
        table = table.copy(deep=False)
        table.attrs = {"stamps": checks.choice("stamps", stamps, ("start", "end"))}
    record, calendar = dated_record("flow", table)
    checks.choice("step", step, _LONGEST_SOURCE)
    first_month = checks.month("first_month", first_month)
    tolerance = checks.share("tolerance", tolerance, one=False)
    source, edges = _unit(unit, stated), calendar.edges
    if np.median(np.diff(edges)) > _LONGEST_SOURCE[step] * DAY:
        raise ValueError(f"flow has steps longer than a {step}; choose a longer step.")
    local = _period_edges(calendar, step, first_month)
    bounds = calendar.on_axis(local)
    volumes = _regroup(_amounts(record, source, area), edges, bounds, tolerance)
    index = _labels(calendar, local[:-1], step, first_month).rename(record.index.name)
    result = _like(given if is_data_array(given) else table, volumes, index, source)
    partial = {0: bounds[0] < edges[0], -1: bounds[-1] > edges[-1]}
    if ends := [end for end in partial if partial[end] and np.isnan(volumes[end]).all()]:
        result.attrs[PARTIAL] = ", ".join(label_text(index[end]) for end in ends)
    return with_unit(result, HM3)


def _from_array(array: Any, area: Any) -> tuple[Any, Any]:
    """Return a frame with a column for each place, and the area of each."""
    if (time := time_dimension(array)) not in array.indexes:
        return array.to_numpy(), area
    ordered = array.transpose(time, ...)
    frame = pd.DataFrame(ordered.to_numpy().reshape(len(ordered), -1), array.indexes[time])
    frame.attrs = {key: value for key, value in array.attrs.items() if key == "stamps"}
    places = ordered.isel({time: 0}, drop=True)
    if (found := by_place("area", area, places, timed=False)) is None:
        return frame, area
    varying, areas = found
    if not set(areas.dims) <= set(places.dims):
        raise ValueError(f"area must have only the dimensions {places.dims} of flow.")
    values = areas.broadcast_like(places).transpose(*places.dims).to_numpy()
    return frame, varying.labelled(values.reshape(-1, 1), frame.columns)


def _unit(given: str | None, stated: Stated | None) -> Unit:
    if given is None:
        if stated is None:
            raise ValueError(
                "The flow's unit is not known; give unit, for example 'm3/s' or 'hm3'."
            )
        if stated.unit.kind not in ("volume", "length"):
            check_unit(stated.unit.name)
        return stated.unit
    unit = unit_of(check_unit(given))
    if stated is not None and stated.unit[1:] != unit[1:] and stated.unit.kind != "unknown":
        conflict = f"flow states the unit {stated.unit.name}, but unit is {unit.name}"
        if stated.firm:
            raise ValueError(f"{conflict}; leave unit out.")
        warn(f"{conflict}, which is used. If you have converted the flow, clear its attrs.")
    return unit


def _amounts(record: Record, unit: Unit, area: Any) -> Floats:
    values, depth = record.values, unit.kind == "length"
    checks.finite("flow", np.where(np.isnan(values), 0, values), record.locate)
    if depth and area is None:
        raise ValueError(f"Flow in {unit.name} is a depth; give area, the catchment area in km².")
    if area is not None and not depth:
        raise ValueError(f"area applies only to depths, but the unit is {unit.name}; leave it out.")
    if depth:
        km2 = record.one_per_trace("area", area, KM2)
        for extreme in km2.min(), km2.max():
            checks.number("area", extreme, above=0, maximum=1e9)
        values, unit = values * km2, unit._replace(size=unit.size * KM2.size)
    return values * np.reshape(factor("flow", unit, HM3, record.count), (-1, 1))


def _period_edges(calendar: Calendar, step: str, first_month: int) -> Ints:
    """Return the local edges of the periods that cover a record."""
    ends = np.array([calendar.local(calendar.start), calendar.local(calendar.edges[-1] - 1)])
    if step in ("day", "week"):
        length = _LONGEST_SOURCE[step] * DAY
        return np.arange(ends[0] // DAY * DAY, ends[1] + length + 1, length)
    length = 12 if step == "year" else 1
    first, last = month_at(calendar.year, ends)
    first -= (first - first_month + 1) % length
    return month_starts(calendar.year, np.arange(first, last + length + 1, length))


def _labels(calendar: Calendar, starts: Ints, step: str, first_month: int) -> pd.Index:
    if is_model_time(calendar.index):
        months, model = month_at(calendar.year, starts), calendar.index[0]
        days = (starts - month_starts(calendar.year, months)) // DAY + 1
        midnight = dict.fromkeys(("hour", "minute", "second", "microsecond"), 0)
        return type(calendar.index)(
            [
                model.replace(year=1970 + month // 12, month=month % 12 + 1, day=day, **midnight)
                for month, day in zip(months.tolist(), days.tolist(), strict=True)
            ]
        )
    if calendar.zone is not None:
        return in_zone(starts.astype("M8[s]"), calendar.zone)
    frequencies = {"day": "1D", "week": "7D", "month": "MS"}
    frequency = frequencies.get(step) or pd.offsets.YearBegin(month=first_month)
    return pd.DatetimeIndex(starts.astype("M8[s]"), freq=frequency)


def _like(flow: Any, volumes: Floats, index: pd.Index, unit: Unit) -> Any:
    """Give `volumes[period, column]` the container and other labels of the flow."""
    if is_data_array(flow):
        time = time_dimension(flow)
        places = flow.isel({time: 0}, drop=True)
        return sys.modules["xarray"].DataArray(
            volumes.reshape(len(index), *places.shape),
            {time: index, **places.coords},
            (time, *places.dims),
            name=in_hm3(flow.name, unit.name),
        ).transpose(*flow.dims)  # fmt: skip
    if isinstance(flow, pd.Series):
        return pd.Series(volumes[:, 0], index, name=in_hm3(flow.name, unit.name))
    result = pd.DataFrame(volumes, index, flow.columns)
    if any(in_hm3(label, unit.name) != label for label in flow.columns if isinstance(label, str)):
        return result.rename(columns=lambda label: in_hm3(label, unit.name))
    return result


def _regroup(amounts: Floats, edges: Ints, bounds: Ints, tolerance: float) -> Floats:
    """Share each step's amount among the periods that it overlaps."""
    overlaps = Overlaps.of(edges, bounds)
    pieces = overlaps.pieces(amounts)
    known = ~np.isnan(pieces)
    totals = np.add.reduceat(np.where(known, pieces, 0), overlaps.firsts)
    covered = np.add.reduceat(known * overlaps.seconds[:, None], overlaps.firsts)
    whole = np.diff(bounds)[:, None]
    enough = (covered > 0) & ((whole - covered) / whole <= tolerance)
    return np.where(enough, totals * (whole / np.maximum(covered, 1)), np.nan)
