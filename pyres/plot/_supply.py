"""Figures of water-supply sizing."""

from collections.abc import Hashable
from itertools import cycle

import numpy as np
import pandas as pd

from pyres import supply
from pyres._inputs import checks
from pyres._inputs.records import single_record
from pyres._inputs.result_units import unit_in
from pyres._inputs.types import Flows, OverTime
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import BLUE, COLOURS, GREY, ORANGE, RED, SKY, plain
from pyres.rules._demand import check_demand


def behaviour(
    simulation: supply.Simulation, *, trace: Hashable | None = None, unit: str = "hm³"
) -> Figure:
    """Draw the behaviour diagram: storage, supply and shortfall, and spill.

    Parameters
    ----------
    simulation : Simulation
        From `pyres.simulate`.
    trace : label, optional
        Which column of an ensemble; by default the first.
    unit : str, default "hm³"
        For the labels, if the inflow states no unit.
    """
    checks.instance("simulation", simulation, supply.Simulation)
    unit = _canvas.unit_label(unit, unit_in(simulation.storage))
    time, label = _canvas.time_axis(simulation.storage)
    storage, release, shortfall, spill = (
        _canvas.one_trace(getattr(simulation, name), trace)
        for name in ("storage", "release", "shortfall", "spill")
    )
    capacity = _canvas.figure_of_trace(simulation.capacity, trace)
    figure, (top, middle, bottom) = _canvas.panels(
        3, size=(9, 6), sharex=True, height_ratios=(2, 1, 1)
    )
    top.plot(time, storage, color=BLUE, linewidth=0.9, label="Storage")
    top.axhline(capacity, color=GREY, linestyle="--", linewidth=1, label="Capacity")
    top.set(ylabel=plain(f"Storage ({unit})"), ylim=(0, None))
    middle.fill_between(time, release, step="mid", color=SKY, linewidth=0, label="Supplied")
    middle.fill_between(
        time, release, release + shortfall, step="mid", color=RED, linewidth=0, label="Shortfall"
    )
    middle.set(ylabel=plain(f"Demand ({unit})"), ylim=(0, None))
    bottom.fill_between(time, spill, step="mid", color=GREY, linewidth=0)
    bottom.set(ylabel=plain(f"Spill ({unit})"), xlabel=label, ylim=(0, None))
    bottom.margins(x=0)
    for ax in (top, middle):
        ax.margins(x=0)
        _canvas.legend_above(ax)
    return figure


def performance(result: supply.Performance, *, ax: Axes | None) -> Figure:
    """Draw the five shares as bars."""
    shares = {
        name.replace("_", " ").capitalize(): value
        for name, value in vars(result).items()
        if name != "return_period"
    }
    _canvas.bars(ax := _canvas.panel(ax), shares)
    ax.set(xlabel="Share", xlim=(0, 1.1), xticks=np.linspace(0, 1, 6))
    return ax.figure


def critical_period(
    period: supply.CriticalPeriod, *, trace: Hashable | None, unit: str, ax: Axes | None
) -> Figure:
    """Draw the deficit downwards from full, and shade the drought."""
    unit = _canvas.unit_label(unit, unit_in(period.deficit))
    time, label = _canvas.time_axis(period.deficit)
    deficit, ax = _canvas.one_trace(period.deficit, trace), _canvas.panel(ax)
    capacity, length = (_canvas.figure_of_trace(x, trace) for x in (period.capacity, period.length))
    ax.plot(time, deficit, color=BLUE, linewidth=0.9, label="Deficit")
    ax.axhline(capacity, color=RED, linestyle="--", label=plain(f"Capacity {capacity:.4g} {unit}"))
    if length:
        end = np.argmax(deficit >= capacity * (1 - 1e-9))
        # From the last step that ends full. The drought may wrap round.
        within = (end - np.arange(len(deficit))) % len(deficit) <= length
        shade = {"color": ORANGE, "alpha": 0.4, "transform": ax.get_xaxis_transform()}
        ax.fill_between(time, 0, 1, within, label="Critical period", **shade)
    ax.set(
        xlabel=label, ylabel=plain(f"Volume below full ({unit})"), ylim=(1.05 * capacity or 1, 0)
    )
    if time.dtype.kind == "M":
        _canvas.date_axis(ax)
    ax.margins(x=0)
    _canvas.legend_above(ax)
    return ax.figure


def mass_curve(
    inflow: Flows,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    pattern: OverTime | None = None,
    unit: str = "hm³",
) -> Figure:
    """Draw the cumulative inflow less demand, and beside it the critical period.

    Parameters
    ----------
    inflow, demand, draft, pattern
        As in `pyres.critical_period`, for one record.
    unit : str, default "hm³"
        For the labels, if the inflow states no unit.
    """
    record = single_record("inflow", inflow)
    wanted = check_demand(record, demand=demand, draft=draft, pattern=pattern).lay_out(record.steps)
    demands = wanted.profile * wanted.scales(record, slice(0, 1))[0, 0]
    period = supply.critical_period(record.values[:, 0], demands)
    unit = _canvas.unit_label(unit, record.unit)
    time, label = _canvas.time_axis(record.per_step(record.values, "inflow"))
    net = np.cumsum(record.values[:, 0] - demands)
    figure, axes = _canvas.panels(1, 2, size=(10, 4.2), width_ratios=(3, 2))
    axes[0].set_ylabel(plain(f"Cumulative inflow less demand ({unit})"))
    near = slice(None)
    if period.length:
        margin = period.length // 4 + 2
        near = slice(max(period.start - margin, 0), (period.refill or period.end) + margin)
        before, low = max(period.start - 1, 0), net[period.end]
        high = low + period.capacity
        for ax in axes:
            ax.axvspan(time[before], time[period.end], color=ORANGE, alpha=0.3, linewidth=0)
        axes[1].hlines(high, time[before], time[period.refill or period.end], GREY, "dashed")
        axes[1].vlines(
            time[period.end], low, high, RED, label=plain(f"Capacity {period.capacity:.4g} {unit}")
        )
        axes[1].legend(loc="upper left")
    titles = "Whole record", "Critical period" if period.length else "No storage is needed"
    for ax, steps, title in zip(axes, (slice(None), near), titles, strict=True):
        ax.plot(time[steps], net[steps], color=BLUE, linewidth=1.2)
        ax.set(xlabel=label, title=title)
    axes[1].tick_params(axis="x", labelrotation=30)
    return figure


def storage_yield(table: pd.DataFrame, *, unit: str = "hm³", ax: Axes | None = None) -> Figure:
    """Draw storage against draft, with a curve for each reliability.

    Parameters
    ----------
    table : DataFrame
        From `pyres.storage_table`. An ensemble is drawn as its median, with a band from the 5th to
        the 95th percentile.
    unit : str, default "hm³"
        For the labels, if the inflow states no unit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    unit = _canvas.unit_label(unit, unit_in(table))
    table, ax = _tables.storages(table), _canvas.panel(ax)
    curves = reversed(list(table.groupby(level="reliability")))
    for colour, (reliability, rows) in zip(cycle(COLOURS), curves):
        drafts = rows.index.get_level_values("draft")
        low, median, high = np.quantile(rows, [0.05, 0.5, 0.95], axis=1)
        ax.plot(drafts, median, "o-", color=colour, markersize=3, label=f"{100 * reliability:g}%")
        if table.shape[1] > 1:
            ax.fill_between(drafts, low, high, color=colour, alpha=0.15, linewidth=0)
    ax.set(xlabel="Draft (share of mean inflow)", ylabel=plain(f"Storage ({unit})"), ylim=(0, None))
    ax.legend(title="Reliability")
    return ax.figure
