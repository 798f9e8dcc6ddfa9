"""Figures of schedules and water values."""

import math

import numpy as np
import pandas as pd

from pyres import scheduling
from pyres._inputs import checks
from pyres._inputs.numbered import WEEKS, calendar_attrs, numbers_in_order
from pyres._inputs.step_words import ANY_STEP
from pyres._running.optional import Axes, Figure, require
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import BLUE, GREEN, GREY, ORANGE, RED, SKY, plain
from pyres.plot._numbers import percent, rounded
from pyres.plot._time import TimeAxis

_MOST_HOURS = 32 * 24  # each of which is still about a pixel wide


def schedule(result: scheduling.Schedule) -> Figure:
    """Draw the storage, the releases and the marginal value of water.

    A plan on a market's own hours or days also shows their power and price. Where the hours are
    too many to tell apart, it shows each day's outflow, mean power and range of prices.

    Parameters
    ----------
    result : Schedule
        From `pyres.scheduling.optimize`.
    """
    checks.instance("result", result, scheduling.Schedule)
    time, prices = _steps(result), result._course.prices
    rows = 3 if prices is None else 5
    figure, axes = _canvas.panels(rows, size=(9, 3.5 + rows), sharex=True)
    storage, flows, value = axes[0], axes[1], axes[-1]
    bars, table = _bars(result, time)
    if prices is not None:
        bars.stack(axes[2], {"Power": (GREEN, table["power"])})
        axes[3].step(bars.at, table["price"], where="mid", color=GREY, linewidth=0.8, label="Mean")
        if bars is not time:
            ends = table["lowest"], table["highest"]
            band = {"color": GREY, "alpha": 0.25, "linewidth": 0, "label": "Range of the day"}
            axes[3].fill_between(bars.at, *ends, step="mid", **band)
            _canvas.legend_above(axes[3])
        _canvas.from_zero(axes[2], "Power\n(MW)" if bars is time else "Mean power\n(MW)")
        _canvas.from_zero(axes[3], "Price\n(per kWh)", signed=True)
    storage.plot(time.at, np.asarray(result.storage), color=BLUE, label="At the end of each step")
    capacity = f"Capacity {rounded(result.capacity)} hm³"
    storage.axhline(result.capacity, color=GREY, linestyle="--", linewidth=1, label=capacity)
    bars.stack(flows, {"Release": (SKY, table["release"]), "Spill": (RED, table["spill"])})
    value.step(time.at, np.asarray(result.marginal_value), where="mid", color=ORANGE)
    _canvas.from_zero(value, "Marginal value\n(per m³)", signed=True)
    _canvas.from_zero(storage, "Storage\n(hm³)")
    _canvas.from_zero(flows, f"Outflow\n(hm³ {bars.step})")
    time.finish(value)
    _canvas.legend_above(storage)
    _canvas.legend_above(flows)
    figure.align_ylabels()
    return figure


def _steps(result: scheduling.Schedule) -> TimeAxis:
    """Lay out a schedule, whose steps are weeks if its prices are, whatever the inflow says."""
    time, course = TimeAxis.of(result.storage), result._course
    if time.step == ANY_STEP and course.weekly:
        return TimeAxis.of_weeks(course.first + 1, course.steps, None)
    return time


def _bars(result: scheduling.Schedule, time: TimeAxis) -> tuple[TimeAxis, pd.DataFrame]:
    """Return the steps of a schedule, or the days of one that has too many hours for bars."""
    table = result.to_frame()
    if "price" not in table or time.at.dtype.kind != "M" or len(table) <= _MOST_HOURS:
        return time, table
    days = table.groupby(time.at.astype("M8[D]")).agg(
        release=("release", "sum"),
        spill=("spill", "sum"),
        power=("power", "mean"),
        price=("price", "mean"),
        lowest=("price", "min"),
        highest=("price", "max"),
    )
    if len(days) == len(table):
        return time, table
    return TimeAxis(days.index.to_numpy() + np.timedelta64(12, "h"), "", "a day"), days


def water_values(values: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw the value of water by week and storage, as a map.

    Parameters
    ----------
    values : DataFrame
        From `pyres.scheduling.water_values`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    attrs = calendar_attrs(values)  # which reshaping may lose
    values, ax = _tables.weeks_by_storage(values), _canvas.panel(ax)
    ticker = require("matplotlib.ticker", "plot")
    levels = ticker.MaxNLocator(20, steps=[1, 2, 5])
    bands = ax.contourf(values.index, values.columns, values.T, locator=levels, cmap="viridis")
    bar = ax.figure.colorbar(bands, ax=ax, label="Expected marginal value (per m³)")
    bar.set_ticks(ticker.MaxNLocator(8, steps=[1, 2, 5]))
    weeks = pd.Series(0.0, values.index.rename("week"))
    if attrs.get("steps_per_year", WEEKS) == WEEKS:  # a table of any steps calls them weeks
        weeks.attrs = attrs
    if numbers_in_order(weeks.index):
        TimeAxis.of(weeks).finish(ax)
    ax.set(xlabel="Week", xlim=values.index[[0, -1]], ylabel="Storage (hm³)", ylim=(0, None))
    return ax.figure


def backtest(result: scheduling.Backtest, *, ax: Axes | None) -> Figure:
    """Draw each year's revenue by policy."""
    revenue, ax = result.revenue, _canvas.panel(ax)
    years, width = np.arange(len(revenue)), 0.8 / revenue.shape[1]
    for k, (colour, policy) in enumerate(zip((GREY, SKY, BLUE), revenue, strict=True)):
        label = f"{policy.replace('_', ' ').capitalize()}, {percent(result.efficiency[policy])}"
        ax.bar(years + (k - 1) * width, revenue[policy], width, color=colour, label=label)
    named = slice(None, None, math.ceil(len(years) / 15))
    ax.set_xticks(years[named], map(plain, revenue.index[named]))
    ax.set(xlabel="Year", ylabel="Revenue (million a year)")
    ax.grid(False, axis="x")
    _canvas.legend_above(ax)
    return ax.figure


def regression(fit: scheduling.Regression, *, ax: Axes | None) -> Figure:
    """Draw the coefficients as bars."""
    _canvas.bars(ax := _canvas.panel(ax), fit.coefficients.to_dict())
    ax.set_xlabel("Exponent" if fit.log else "Runoff for each unit of the predictor")
    correlation, error = rounded(fit.correlation, 3), rounded(fit.residual_std, 3)
    ax.set_title(f"Correlation {correlation}, standard error {error}")
    return ax.figure
