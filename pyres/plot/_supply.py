"""Figures of water-supply sizing."""

from collections.abc import Hashable
from itertools import cycle

import numpy as np
import pandas as pd

from pyres import supply
from pyres._core.types import Flags, Floats
from pyres._inputs import checks
from pyres._inputs.records import single_record
from pyres._inputs.result_units import unit_in
from pyres._inputs.types import Flows, OverTime
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import BLUE, COLOURS, GREEN, GREY, ORANGE, RED, SKY, plain
from pyres.plot._columns import Columns
from pyres.plot._fan import curve, explain_curves, fan
from pyres.plot._numbers import percent, rounded
from pyres.plot._time import TimeAxis
from pyres.rules._demand import check_demand
from pyres.rules._operation import SLACK

_SHARES = (
    "time_reliability",
    "annual_reliability",
    "volumetric_reliability",
    "resilience",
    "vulnerability",
)


def behaviour(
    simulation: supply.Simulation, *, trace: Hashable | None = None, unit: str = "hm³"
) -> Figure:
    """Draw the behaviour diagram: storage, supply and shortfall, and spill.

    Under rules, it also shows what restrictions withhold, and the environmental release. An
    ensemble is drawn as fans, with the share of its traces that fail or are restricted.

    Parameters
    ----------
    simulation : Simulation
        From `pyres.simulate`.
    trace : label, optional
        One column to draw alone, or one site of several that each have traces.
    unit : str, default "hm³"
        For the labels, if the inflow states no unit.
    """
    checks.instance("simulation", simulation, supply.Simulation)
    unit = _canvas.unit_label(unit, unit_in(simulation.storage))
    chosen, time = Columns.of(simulation.storage, trace), TimeAxis.of(simulation.storage)
    storage, release, shortfall = (
        chosen.steps(getattr(simulation, name)) for name in ("storage", "release", "shortfall")
    )
    withheld = 0 * shortfall if simulation.withheld is None else chosen.steps(simulation.withheld)
    downstream = {
        name: (colour, chosen.steps(path))
        for name, colour, path in (
            ("Environmental\nflow", GREEN, simulation.environmental_release),
            ("Spill", GREY, simulation.spill),
        )
        if path is not None
    }
    rows = 2 + chosen.many + len(downstream)
    figure, (top, middle, *rest) = _canvas.panels(
        rows, size=(9, 1.5 + 1.6 * rows), sharex=True, height_ratios=(2, *[1] * (rows - 1))
    )
    if chosen.many:
        fan(top, time.at, storage)
        fan(middle, time.at, release)
        failing = shortfall - withheld > SLACK * (release + shortfall)
        _shares_of_traces(rest.pop(0), time, failing=failing, restricted=withheld > 0)
    else:
        top.plot(time.at, storage[:, 0], color=BLUE, linewidth=0.9, label="Storage")
        unmet = {"Shortfall": (RED, shortfall - withheld), "Restricted": (ORANGE, withheld)}
        time.stack(middle, {"Supplied": (SKY, release), **unmet})
        _canvas.legend_above(middle)
    _capacity(top, chosen.figures(simulation.capacity), unit, colour=GREY)
    _canvas.from_zero(top, f"Storage ({unit})")
    _canvas.from_zero(middle, f"Supply\n({unit} {time.step})")
    for ax, (name, (colour, volumes)) in zip(rest, downstream.items(), strict=True):
        if chosen.many:
            fan(ax, time.at, volumes)
        else:
            time.stack(ax, {name: (colour, volumes)})
        _canvas.from_zero(ax, f"{name}\n({unit} {time.step})")
    time.finish(rest[-1])
    _canvas.legend_above(top)
    _canvas.title(top, chosen.title)
    figure.align_ylabels()
    return figure


def _shares_of_traces(ax: Axes, time: TimeAxis, *, failing: Flags, restricted: Flags) -> None:
    """Draw how many traces are short at each step, which the fans hide if they are few."""
    layers = {"Failing": (RED, failing), "Restricted": (ORANGE, restricted & ~failing)}
    time.stack(ax, {name: (hue, 100 * hit.mean(axis=1)) for name, (hue, hit) in layers.items()})
    _canvas.from_zero(ax, "Traces short\n(%)")
    _canvas.legend_above(ax)


def _capacity(ax: Axes, capacities: Floats, unit: str, *, colour: str) -> None:
    """Draw the capacity, or the median of the traces' own."""
    name, middle = "Median capacity" if np.ptp(capacities) else "Capacity", np.median(capacities)
    label = plain(f"{name} {rounded(middle)} {unit}")
    ax.axhline(middle, color=colour, linestyle="--", linewidth=1, label=label)


def performance(result: supply.Performance, *, ax: Axes | None) -> Figure:
    """Draw the five shares as bars, and those of time under each restriction."""
    shares = {name.replace("_", " ").capitalize(): getattr(result, name) for name in _SHARES}
    for restriction, periods in result._by_restriction().items():
        shares |= {f"{name.capitalize()} under {restriction}": own for name, own in periods.items()}
    _canvas.bars(ax := _canvas.panel(ax), shares, percent)
    ticks = np.linspace(0, 1, 6)
    ax.set_xticks(ticks, map(percent, ticks))
    ax.set_xlim(0, 1.35 if np.size(result.time_reliability) > 1 else 1.12)
    return ax.figure


def critical_period(
    period: supply.CriticalPeriod, *, trace: Hashable | None, unit: str, ax: Axes | None
) -> Figure:
    """Draw the deficit downwards from full: one trace with its drought shaded, or a fan."""
    unit = _canvas.unit_label(unit, unit_in(period.deficit))
    chosen, time = Columns.of(period.deficit, trace), TimeAxis.of(period.deficit)
    deficit, ax = chosen.steps(period.deficit), _canvas.panel(ax)
    capacity, length = chosen.figures(period.capacity), chosen.figures(period.length)[0]
    if chosen.many:
        fan(ax, time.at, deficit)
    else:
        ax.plot(time.at, deficit[:, 0], color=BLUE, linewidth=0.9, label="Deficit")
    _capacity(ax, capacity, unit, colour=RED)
    if length and not chosen.many:
        end = np.argmax(deficit >= capacity * (1 - 1e-9))
        # From the last step that ends full. The drought may wrap round.
        within = (end - np.arange(len(deficit))) % len(deficit) <= length
        shade = {"color": ORANGE, "alpha": 0.4, "transform": ax.get_xaxis_transform()}
        ax.fill_between(time.at, 0, 1, within, label="Critical period", **shade)
    _canvas.from_zero(ax, f"Volume below full ({unit})")
    ax.invert_yaxis()
    time.finish(ax)
    _canvas.legend_above(ax)
    _canvas.title(ax, chosen.title)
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
    axis = TimeAxis.of(record.per_step(record.values, "inflow"))
    time = axis.at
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
        label = plain(f"Capacity {rounded(float(period.capacity))} {unit}")
        axes[1].vlines(time[period.end], low, high, RED, label=label)
        axes[1].legend()
    titles = "Whole record", "Critical period" if period.length else "No storage is needed"
    for ax, steps, title in zip(axes, (slice(None), near), titles, strict=True):
        ax.plot(time[steps], net[steps], color=BLUE, linewidth=1.2)
        ax.set_title(title)
        axis.finish(ax, steps)
    return figure


def storage_yield(
    table: pd.DataFrame,
    *,
    trace: Hashable | None = None,
    unit: str = "hm³",
    ax: Axes | None = None,
) -> Figure:
    """Draw storage against draft, with a curve for each reliability.

    Parameters
    ----------
    table : DataFrame
        From `pyres.storage_table`. An ensemble is drawn as its median, with a band from the 5th to
        the 95th percentile.
    trace : label, optional
        As in `behaviour`.
    unit : str, default "hm³"
        For the labels, if the inflow states no unit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    unit = _canvas.unit_label(unit, unit_in(table))
    table = _tables.storages(table)
    chosen, ax = (
        Columns.of(table.iloc[:, 0] if table.shape[1] == 1 else table, trace),
        _canvas.panel(ax),
    )
    curves = reversed(list(table.groupby(level="reliability")))
    for colour, (reliability, rows) in zip(cycle(COLOURS), curves):
        drafts, storage = rows.index.get_level_values("draft"), chosen.steps(rows)
        curve(ax, drafts, storage, colour=colour, label=f"Reliability {percent(reliability)}")
    explain_curves(ax, storage)
    ax.set_xlabel("Draft (share of mean inflow)")
    _canvas.from_zero(ax, f"Storage ({unit})")
    _canvas.title(ax, chosen.title)
    ax.legend(loc="upper left")
    return ax.figure
