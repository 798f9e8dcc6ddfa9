"""The figures of the REVUB manual, Note 11."""

import calendar
import math
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import cycle, product
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyres import revub
from pyres._inputs import checks
from pyres._inputs.calendar import wall_clock
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    YELLOW,
    plain,
)
from pyres.plot._time import date_axis
from pyres.reservoir import Bathymetry

_SOURCES = {
    "stable": (BLUE, "Stable hydro"),
    "flexible": (SKY, "Flexible hydro"),
    "wind": (GREEN, "Wind"),
    "solar": (YELLOW, "Solar"),
    "run_of_river": (PURPLE, "Run-of-river"),
    "thermal": (GREY, "Thermal"),
    "unserved": (RED, "Unserved"),
}


def bathymetry(shape: Bathymetry) -> Figure:
    """Draw head and area against volume (Figure 1).

    Parameters
    ----------
    shape : Bathymetry
        The curves.
    """
    checks.instance("shape", shape, Bathymetry)
    figure, axes = _canvas.panels(1, 2, size=(9, 3.5))
    for ax, values, label in zip(
        axes, (shape.head, shape.area), ("Head (m)", "Area (km²)"), strict=True
    ):
        ax.plot(shape.volume, values, color=BLUE)
        ax.set(xlabel="Volume (hm³)", ylabel=label, xlim=(0, None))
    _canvas.from_zero(axes[1], label)
    return figure


def inflows(hourly: Mapping[str, pd.DataFrame], *, ax: Axes | None) -> Figure:
    """Draw each plant's mean inflow by month."""
    ax = _canvas.panel(ax)
    for colour, (name, hours) in zip(cycle(COLOURS), hourly.items()):
        ax.plot(hours["inflow"].resample("MS").mean(), color=colour, linewidth=1, label=plain(name))
    date_axis(ax)
    _canvas.from_zero(ax, "Monthly mean inflow (m³/s)")
    _canvas.legend_above(ax)
    return ax.figure


def _runs(results: tuple[revub.Dispatch, ...]) -> list[tuple[str, str, pd.DataFrame]]:
    """Return a colour, a label and the hours of each operation, the conventional one first."""
    for result in results or [None]:
        checks.instance("result", result, revub.Dispatch)
    if isinstance(results[0], revub.Balance):
        results = (results[0].conventional, *results)
    runs = []
    for colour, run in zip(cycle((BLUE, ORANGE, GREEN, PURPLE)), results):
        kind = "Pumped storage" if "pumped_flow" in run.hourly else "Balancing"
        hours = run.hourly.set_axis(wall_clock(run.hourly.index))
        runs.append((colour, kind if isinstance(run, revub.Balance) else "Conventional", hours))
    return runs


def head_and_flows(*results: revub.Dispatch) -> Figure:
    """Draw the head, its spectrum, and the flows by month (Figure 2).

    Parameters
    ----------
    *results : Dispatch or Balance
        Runs of one plant, such as one without a pump and one with.
    """
    runs = _runs(results)
    figure, (course, spectrum, seasons) = _canvas.panels(3, size=(9, 8))
    for colour, label, hours in runs:
        course.plot(hours["head"].resample("D").mean(), color=colour, linewidth=1, label=label)
        head = hours["head"].to_numpy()
        window = np.hanning(len(head) + 2)[1:-1]
        amplitude = 2 * np.abs(np.fft.rfft((head - head.mean()) * window))[1:] / window.sum()
        days = 1 / (24 * np.fft.rfftfreq(len(head))[1:])
        spectrum.loglog(days, np.maximum(amplitude, 1e-9), color=colour, linewidth=0.6, alpha=0.8)
    flows = [(GREY, "Inflow", runs[0][2]["inflow"])]
    for colour, label, flow in flows + [(*run[:2], run[2]["outflow"]) for run in runs]:
        quartiles = flow.groupby(flow.index.month).quantile([0.25, 0.5, 0.75]).unstack()
        seasons.plot(quartiles[0.5], color=colour, label=label)
        seasons.fill_between(
            quartiles.index, quartiles[0.25], quartiles[0.75], color=colour, alpha=0.2, linewidth=0
        )
    course.set_ylabel("Head (m)")
    date_axis(course)
    spectrum.xaxis.set_major_formatter("{x:g}")
    spectrum.set(xlabel="Period (days)", ylabel="Amplitude of head (m)")
    _canvas.from_zero(seasons, "Flow, median and\nquartiles (m³/s)")
    seasons.set_xticks(range(1, 13), calendar.month_abbr[1:])
    _canvas.legend_above(course)
    _canvas.legend_above(seasons)
    figure.align_ylabels()
    return figure


def volume_and_flows(*results: revub.Dispatch) -> Figure:
    """Draw the lake's volume, and the monthly inflow and outflow (Figure 3).

    Parameters
    ----------
    *results : Dispatch or Balance
        As in `head_and_flows`.
    """
    runs = _runs(results)
    figure, (volume, flows) = _canvas.panels(2, size=(9, 5.5), sharex=True)
    flows.plot(runs[0][2]["inflow"].resample("MS").mean(), color=GREY, linewidth=1, label="Inflow")
    for colour, label, hours in runs:
        volume.plot(hours["volume"].resample("D").mean(), color=colour, linewidth=1, label=label)
        flows.plot(hours["outflow"].resample("MS").mean(), color=colour, linewidth=1, label=label)
    _canvas.from_zero(volume, "Volume (hm³)")
    _canvas.from_zero(flows, "Monthly mean flow (m³/s)")
    date_axis(flows)
    _canvas.legend_above(volume)
    _canvas.legend_above(flows)
    return figure


def power_mix(
    result: revub.Dispatch | revub.Fleet | pd.DataFrame,
    *,
    by: Literal["year", "month", "hour"] = "month",
    start: str | date | None = None,
    end: str | date | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw mean power by source, and the load that it carries (Figures 4-6 and Note 11.2).

    Parameters
    ----------
    result : Dispatch, Balance, Fleet or DataFrame
        A plant or fleet, drawn with its ELCC, or `Fleet.power_mix`, drawn with its demand.
    by : {"month", "year", "hour"}
        The resolution.
    start, end : date, optional
        The part to draw, both included. By default every year, the months of the first year, or
        the hours of the first three days.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    checks.choice("by", by, ("year", "month", "hour"))
    power = _power(result)
    power = power.set_axis(wall_clock(power.index)).sort_index(kind="stable").loc[slice(start, end)]
    if power.empty:
        raise ValueError("start and end must cover some hours of the result.")
    if end is None and by != "year":
        power = (
            power[:72]
            if by == "hour"
            else power[power.index < power.index[0] + pd.DateOffset(years=1)]
        )
    if by != "hour":
        power = power.resample("YS" if by == "year" else "MS").mean()
    step = {
        "year": pd.DateOffset(years=1),
        "month": pd.DateOffset(months=1),
        "hour": pd.Timedelta(hours=1),
    }
    edges = power.index.append(power.index[-1:] + step[by]).to_numpy()
    ax, floor = _canvas.panel(ax), np.zeros(len(power))
    for name, (colour, label) in _SOURCES.items():
        if name in power and power[name].any():
            top = floor + power[name].to_numpy()
            ax.stairs(top, edges, baseline=floor, fill=True, color=colour, label=label)
            floor = top
    if "pumping" in power and power["pumping"].any():
        ax.stairs(-power["pumping"], edges, fill=True, color=ORANGE, label="Pumping")
    for name in {"ELCC", "demand"} & set(power):
        label = name[0].upper() + name[1:]
        ax.stairs(power[name], edges, baseline=None, color="black", linewidth=1.8, label=label)
    date_axis(ax)
    if by == "year":  # each is named under its middle
        named = power.index[:: math.ceil(len(power) / 12)]
        ax.set_xticks(named + pd.DateOffset(months=6), named.year)
    label = "Power (MW)" if by == "hour" else f"Mean power by {by} (MW)"
    ax.set(ylabel=label, xlim=edges[[0, -1]])
    _canvas.legend_above(ax, 5)
    return ax.figure


def _power(result: Any) -> pd.DataFrame:
    refusal = "result must come from conventional, balance, fleet or Fleet.power_mix."
    if isinstance(result, pd.DataFrame) and "demand" in {*result, *result.index.names}:
        return _tables.dated(result, refusal)
    if not isinstance(result, revub.Dispatch | revub.Fleet):
        raise TypeError(refusal)
    power = result.hourly.filter(like="_power").rename(
        columns=lambda name: name.removesuffix("_power")
    )
    runs = result.plants.values() if isinstance(result, revub.Fleet) else [result]
    carried = [_carried_load(run) for run in runs if isinstance(run, revub.Balance) and run.load]
    return power.assign(ELCC=sum(carried)) if carried else power


def _carried_load(run: revub.Balance) -> pd.Series:
    load, years = run.hourly["load"], run.hourly.index.year
    return load * (1000 * run.elcc / load.groupby(years).sum()).loc[years].to_numpy()


def release_rules(
    result: revub.Dispatch,
    *,
    months: int | Sequence[int] = (1, 7),
    hours: int | Sequence[int] = (12, 20),
    ax: Axes | None = None,
) -> Figure:
    """Draw release against head, with a point for each year and a fitted line (Figure 7).

    Parameters
    ----------
    result : Dispatch or Balance
        The run.
    months, hours : int or list of int
        Months (1-12) and hours of the day (0-23).
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    checks.instance("result", result, revub.Dispatch)
    points, rules = result.releases(), result.release_rules()
    asked = product(np.atleast_1d(months).tolist(), np.atleast_1d(hours).tolist())
    if not (chosen := [key for key in asked if key in rules.index]):
        raise ValueError("The plant never runs in those months (1-12) and hours (0-23).")
    ax = _canvas.panel(ax)
    for colour, (month, hour) in zip(cycle(COLOURS), chosen):
        years, (intercept, slope) = points.loc[month, hour], rules.loc[month, hour]
        label, ends = f"{calendar.month_abbr[month]} {hour}:00", years["head"].agg(["min", "max"])
        ax.vlines(years["head"], years["lower"], years["upper"], colour, linewidth=1)
        ax.plot(years["head"], years["median"], "o", color=colour, markersize=4, label=label)
        ax.plot(ends, intercept + slope * ends, "--", color=colour, linewidth=1)
    ax.set(xlabel="Head (m)", ylabel="Release, median and quartiles (m³/s)", ylim=(0, None))
    _canvas.legend_above(ax)
    return ax.figure
