"""A record as it was read from its file, with its gaps and doubted values."""

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.units import for_reading, unit_of
from pyres._running.optional import Axes, Figure
from pyres.io._gaps import runs_of
from pyres.io._records import Flows
from pyres.plot._canvas import BLUE, ORANGE, RED, legend_above_all, panels, plain
from pyres.plot._time import TimeAxis

_MOST_SITES = 6


def as_read(flows: Flows, title: str) -> Figure:
    """Draw a panel for each of the first sites. A lone site also gets one that shows low flows."""
    if len(flows.index) < 2:
        raise ValueError("The file has only one step, which makes no figure.")
    steps = pd.Series(0.0, flows.index)
    steps.attrs["stamps"] = "start"
    axis, alone = TimeAxis.of(steps), len(flows.names) == 1
    sites = list(range(min(len(flows.names), _MOST_SITES)))
    sites += [0] if alone and (flows.values > 0).any() else []
    figure, axes = panels(len(sites), size=(9, 1.4 + 2 * len(sites)), sharex=True, squeeze=False)
    for ax, site in zip(axes.flat, sites, strict=True):
        _draw(ax, axis, flows.values[site], flows.doubted[site])
        unit = for_reading(unit_of(name)) if (name := flows.units[site]) else "unit not known"
        ax.set_ylabel(plain(f"Flow ({unit})" if alone else f"{flows.names[site][:24]}\n({unit})"))
    if alone and len(sites) > 1:
        ax.set_yscale("log", nonpositive="mask")
    axis.finish(ax)
    shown = (
        "" if len(sites) >= len(flows.names) else f": {len(sites)} of {len(flows.names):,} sites"
    )
    axes.flat[0].set_title(plain(title + shown))
    fullest = max(axes.flat, key=lambda one: len(one.get_legend_handles_labels()[1]))
    if fullest.get_legend_handles_labels()[1]:
        legend_above_all(fullest, 2)
    return figure


def _draw(ax: Axes, axis: TimeAxis, values: Floats, doubted: Ints) -> None:
    missing = np.isnan(values)
    isolated = np.r_[True, missing[:-1]] & np.r_[missing[1:], True] & ~missing
    ax.plot(axis.at, values, color=BLUE, linewidth=0.7)
    ax.plot(axis.at[isolated], values[isolated], ".", color=BLUE, markersize=3)
    if missing.any():
        starts, stops = (axis.edges[ends] for ends in runs_of(missing))
        # The outline keeps a gap of one step in sight.
        ax.broken_barh(
            list(zip(starts, stops - starts, strict=True)),
            (0, 1),
            transform=ax.get_xaxis_transform(),
            color=ORANGE,
            alpha=0.3,
            linewidth=0.6,
            label="Missing",
        )
    if len(doubted):
        ax.plot(
            axis.at[doubted],
            values[doubted],
            "o",
            color=RED,
            fillstyle="none",
            clip_on=False,
            label="Doubted",
        )
