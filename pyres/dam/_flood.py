"""A given flood through a lake and over its spillway."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Generic

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.arrays import OverArrays
from pyres._inputs.instants import Duration
from pyres._inputs.types import Amount, ByStep, ByTrace, Flows, PerTrace
from pyres._inputs.units import HM3, M3S
from pyres._running.optional import DataArray, Figure
from pyres._running.results import Result, describe, frame_per_step
from pyres._running.warnings import warn
from pyres.dam._pool import Course, Pool, Routing, check_routing, require_surveyed
from pyres.dam._spillway import Outlet, RatingTable, Spillway, check_level
from pyres.reservoir import Bathymetry

HOUR = 3600.0
_STILL_RISING = 1e-3  # inflow less outflow at the end, as a share of the peak inflow
_WIDTH_PRECISION = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class RoutedFlood(Result, Generic[ByTrace, ByStep]):
    """What `route_flood` finds. The series are at the hydrograph's times, and labelled like it.

    Attributes
    ----------
    level : ndarray, Series, DataFrame or DataArray
        Of the lake, in m.
    inflow, outflow
        In m³/s.
    storage
        Gross volume in hm³.
    peak_level, peak_outflow : float, or one for each flood
        The highest at any instant, which is usually between two of the given times.
    peak_inflow
        The hydrograph's highest value.
    hours_to_peak
        From the start until the lake is highest.
    hours : ndarray
        From the start to each of the hydrograph's times.
    bathymetry, spillway, initial_level
        What the flood was routed through, and from which level.
    """

    level: ByStep
    inflow: ByStep
    outflow: ByStep
    storage: ByStep
    peak_level: ByTrace
    peak_inflow: ByTrace
    peak_outflow: ByTrace
    hours_to_peak: ByTrace
    hours: Floats
    bathymetry: Bathymetry
    spillway: Spillway | RatingTable
    initial_level: float

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each time; an ensemble gets (name, flood) columns."""
        names = "inflow", "outflow", "level", "storage"
        return frame_per_step({name: getattr(self, name) for name in names})

    def plot(self, *, trace: Hashable | None = None) -> Figure:
        """Draw the flows and the level against time: an ensemble as fans, or one `trace` of it."""
        from pyres.plot import _dam

        return _dam.flood(self, trace=trace)

    def _summary(self) -> dict[str, str]:
        return {
            "peak inflow": describe(self.peak_inflow, "m³/s"),
            "peak outflow": describe(self.peak_outflow, "m³/s"),
            "spillway crest": describe(self.spillway.crest, "m"),
            "peak level": describe(self.peak_level, "m"),
            "reached after": describe(self.hours_to_peak, "hours"),
        }


@OverArrays[
    RoutedFlood[float, Floats],
    RoutedFlood[float | Floats, Floats],
    RoutedFlood[float, pd.Series],
    RoutedFlood[pd.Series, pd.DataFrame],
    RoutedFlood[DataArray, DataArray],
](safe_inflow=lambda _: 0.0)
def route_flood(
    hydrograph: Flows,
    bathymetry: Bathymetry,
    spillway: Outlet,
    *,
    initial_level: Amount | None = None,
    step: Duration | None = None,
    workers: int | None = None,
) -> RoutedFlood:
    """Route a given flood through a lake whose surface stays level.

    Estimating the design flood is left to the user. This solves dV/dt = inflow - outflow(level) in
    substeps of its own, so it is stable and accurate however far apart the given times are.

    Parameters
    ----------
    hydrograph : array_like
        Inflow in m³/s at some instants, and linear between them; a column for each flood of an
        ensemble. Its index holds dates or time spans at any spacing, or else see `step`.
    bathymetry : Bathymetry
        Its volume against its `head`, which is the level. It must reach above the flood.
    spillway : Spillway or RatingTable
        A rating table may also be a Series or dict of outflow by level, or a DataFrame with the
        columns ``level`` and ``outflow``.
    initial_level : float or str, optional
        In m. By default the lake starts at the crest.
    step : str or timedelta, optional
        As in ``"30 min"``: the time between the rows of an array, or what the numbers of an index
        count. An index named ``hours`` or the like needs none.
    workers : int, optional
        Threads for an ensemble; -1 for every core. By default it follows from the work.

    Returns
    -------
    RoutedFlood

    Raises
    ------
    ValueError
        If the lake rises above the survey or the rating table.

    Warns
    -----
    ReservoirWarning
        If the hydrograph ends before the lake peaks.

    Examples
    --------
    >>> survey = Bathymetry(volume=[0, 40], area=[2, 2], head=[100, 120])
    >>> flood = route_flood([0, 300, 0], survey, Spillway(crest=110, width=30), step="6 h")
    >>> round(flood.peak_level, 2), round(flood.peak_outflow)
    (111.81, 154)
    """
    routing = check_routing(
        hydrograph, bathymetry, spillway, initial_level=initial_level, step=step
    )
    pool = Pool.of(bathymetry, routing.spillway, routing.initial_level)
    course = pool.route(routing.record.values, routing.seconds, workers=workers)
    return label_flood(routing, course)


def label_flood(routing: Routing, course: Course) -> RoutedFlood:
    """Refuse a flood that leaves the tables, and label any other like its hydrograph."""
    record = routing.record
    _require_within_tables(routing, course)
    _warn_if_rising(routing, course)
    return RoutedFlood(
        level=record.per_step(course.level, "level", "m"),
        inflow=record.per_step(record.values.copy(), "inflow", M3S),
        outflow=record.per_step(course.outflow, "outflow", M3S),
        storage=record.per_step(course.storage, "storage", HM3),
        peak_level=record.per_trace(course.peak_level, "peak_level", "m"),
        peak_inflow=record.per_trace(record.values.max(axis=0), "peak_inflow", M3S),
        peak_outflow=record.per_trace(course.peak_outflow, "peak_outflow", M3S),
        hours_to_peak=record.per_trace(course.peak_seconds / HOUR, "hours_to_peak"),
        hours=routing.seconds / HOUR,
        bathymetry=routing.bathymetry,
        spillway=routing.spillway,
        initial_level=routing.initial_level,
    )


def _require_within_tables(routing: Routing, course: Course) -> None:
    top, spillway = routing.bathymetry.head[-1], routing.spillway
    rated = spillway.level[-1] if isinstance(spillway, RatingTable) else np.inf
    limit, trace = min(top, rated), int(course.peak_level.argmax())
    if course.peak_level[trace] <= limit:
        return
    flood = f"The flood{routing.record.in_trace(trace)}"
    if isinstance(spillway, RatingTable) and rated < top:
        raise ValueError(
            f"{flood} runs off the rating table, which ends at {rated:g} m and "
            f"{spillway.outflow[-1]:g} m³/s; the inflow peaks at "
            f"{routing.record.values[:, trace].max():g} m³/s. Extend the table upwards."
        )
    raise ValueError(
        f"{flood} overtops the survey, which ends at {top:g} m. If the lake kept its last area, it "
        f"would reach about {course.peak_level[trace]:.5g} m. Extend the bathymetry, lower the "
        "crest, or widen the spillway; spillway_width finds by how much."
    )


def _warn_if_rising(routing: Routing, course: Course) -> None:
    """Warn of floods whose last level is their highest, with more still coming in than leaves."""
    record, inflow = routing.record, routing.record.values
    rising = (inflow[-1] - course.outflow[-1] > _STILL_RISING * inflow.max(axis=0)) & (
        course.level[-1] >= course.peak_level
    )
    if rising.any():
        first = int(rising.argmax())
        warn(
            f"hydrograph ends before the lake peaks{record.in_trace(first)}: "
            f"{inflow[-1, first]:.4g} m³/s still flows in and {course.outflow[-1, first]:.4g} out, "
            f"so it will rise above {course.peak_level[first]:.5g} m. Add the flood's recession."
        )


@OverArrays[float, float | Floats, float, pd.Series, DataArray](safe_inflow=lambda _: 0.0)
def spillway_width(
    hydrograph: Flows,
    bathymetry: Bathymetry,
    *,
    crest: Amount,
    max_level: Amount,
    coefficient: float = 2.1,
    initial_level: Amount | None = None,
    step: Duration | None = None,
) -> PerTrace:
    """Find the narrowest weir that holds a given flood to a level.

    Estimating the design flood is left to the user.

    Parameters
    ----------
    hydrograph, bathymetry, initial_level, step
        As in `route_flood`.
    crest, coefficient
        As in `Spillway`.
    max_level : float or str
        The highest that the lake may rise, in m.

    Returns
    -------
    float, ndarray or Series
        Width in m for each flood, with which `route_flood` does not exceed `max_level`. Zero if
        the lake can store the whole flood below that.

    Warns
    -----
    ReservoirWarning
        If the hydrograph ends before the lake peaks.

    Examples
    --------
    >>> survey = Bathymetry(volume=[0, 40], area=[2, 2], head=[100, 120])
    >>> round(spillway_width([0, 300, 0], survey, crest=110, max_level=111.5, step="6 h"), 1)
    48.5
    """
    weir = Spillway(crest=crest, width=1, coefficient=coefficient)
    routing = check_routing(hydrograph, bathymetry, weir, initial_level=initial_level, step=step)
    limit = _check_max_level(routing, max_level)
    pool, record = Pool.of(bathymetry, weir, routing.initial_level), routing.record
    found = [
        _narrowest(pool, record.values[:, [trace]], routing.seconds, weir=weir, limit=limit)
        for trace in range(record.traces)
    ]
    widths, courses = zip(*found, strict=True)
    _warn_if_rising(routing, Course(*map(np.hstack, zip(*courses, strict=True))))
    return record.per_trace(np.array(widths), "width", "m")


def _check_max_level(routing: Routing, max_level: Amount) -> float:
    limit = check_level("max_level", max_level)
    for name, level in ("crest", routing.spillway.crest), ("initial_level", routing.initial_level):
        if limit < level + 1e-6:
            raise ValueError(
                f"max_level ({limit:g} m) must be above {name} ({level:g} m), on the same datum."
            )
    require_surveyed("max_level", limit, routing.bathymetry)
    return limit


def _narrowest(
    pool: Pool, inflow: Floats, seconds: Floats, *, weir: Spillway, limit: float
) -> tuple[float, Course]:
    from scipy.optimize import brentq

    def routed(width: float) -> Course:
        return pool._replace(weir=weir.coefficient * width).route(inflow, seconds, workers=1)

    def excess(width: float) -> float:
        return routed(width).peak_level.item() - limit

    width = 0.0
    if excess(width) > 0:
        # Half of this passes the peak inflow at the limit, with no help from the lake.
        ample = 2 * inflow.max() / (weir.coefficient * (limit - weir.crest) ** 1.5)
        width = brentq(excess, 0, ample, xtol=1e-12 * ample, rtol=_WIDTH_PRECISION)
        margin = _WIDTH_PRECISION * width + 1e-12 * ample
        while excess(width) > 0:
            width, margin = width + margin, 2 * margin
    return width, routed(width)
