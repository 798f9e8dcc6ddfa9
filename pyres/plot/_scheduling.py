"""Figures of schedules and water values."""

import math

import numpy as np
import pandas as pd

from pyres import scheduling
from pyres._inputs import checks
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import BLUE, GREY, ORANGE, RED, SKY, plain


def schedule(result: scheduling.Schedule) -> Figure:
    """Draw the storage, the releases and the marginal value of water.

    Parameters
    ----------
    result : Schedule
        From `pyres.scheduling.optimize`.
    """
    checks.instance("result", result, scheduling.Schedule)
    time, label = _canvas.time_axis(result.storage)
    release, spill = np.asarray(result.release), np.asarray(result.spill)
    figure, (storage, flows, value) = _canvas.panels(3, size=(9, 6.5), sharex=True)
    storage.plot(time, np.asarray(result.storage), color=BLUE)
    storage.axhline(result.capacity, color=GREY, linestyle="--", linewidth=1)
    storage.set_ylabel("Storage at the end (hm³)")
    flows.fill_between(time, release, step="mid", color=SKY, linewidth=0, label="Release")
    flows.fill_between(
        time, release, release + spill, step="mid", color=RED, linewidth=0, label="Spill"
    )
    flows.set(ylabel="Outflow (hm³)", ylim=(0, None))
    _canvas.legend_above(flows)
    value.step(time, np.asarray(result.marginal_value), where="mid", color=ORANGE)
    value.set(xlabel=label, ylabel="Marginal value (per m³)")
    return figure


def water_values(values: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw the value of water by week and storage, as a map.

    Parameters
    ----------
    values : DataFrame
        From `pyres.scheduling.water_values`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    values, ax = _tables.weeks_by_storage(values), _canvas.panel(ax)
    bands = ax.contourf(
        values.index, values.columns, values.to_numpy().T, levels=14, cmap="viridis"
    )
    ax.figure.colorbar(bands, ax=ax, label="Expected marginal value (per m³)")
    ax.set(xlabel="Week", ylabel="Storage (hm³)")
    return ax.figure


def backtest(result: scheduling.Backtest, *, ax: Axes | None) -> Figure:
    """Draw each year's revenue by policy."""
    revenue, ax = result.revenue, _canvas.panel(ax)
    years, width = np.arange(len(revenue)), 0.8 / revenue.shape[1]
    for k, (colour, policy) in enumerate(zip((GREY, SKY, BLUE), revenue, strict=True)):
        label = f"{policy.replace('_', ' ').capitalize()}, {result.efficiency[policy]:.1%}"
        ax.bar(years + (k - 1) * width, revenue[policy], width, color=colour, label=label)
    named = slice(None, None, math.ceil(len(years) / 15))
    ax.set_xticks(years[named], map(plain, revenue.index[named]))
    ax.set(xlabel="Year", ylabel="Revenue (million)")
    ax.grid(False, axis="x")
    _canvas.legend_above(ax)
    return ax.figure


def regression(fit: scheduling.Regression, *, ax: Axes | None) -> Figure:
    """Draw the coefficients as bars."""
    _canvas.bars(ax := _canvas.panel(ax), fit.coefficients.to_dict())
    ax.set_xlabel("Exponent" if fit.log else "Runoff for each unit of the predictor")
    ax.set_title(f"Correlation {fit.correlation:.3g}, errors of spread {fit.residual_std:.3g}")
    return ax.figure
