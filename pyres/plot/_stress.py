"""The figure of a stress test."""

from collections.abc import Hashable
from itertools import cycle

import numpy as np

from pyres._core.types import Flags, Floats
from pyres._inputs.result_units import unit_in
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas
from pyres.plot._canvas import COLOURS, GREY, plain
from pyres.plot._columns import Columns
from pyres.plot._fan import curve, explain_curves
from pyres.plot._numbers import percent, rounded
from pyres.supply._stress_results import StressTest

_NAMES = "Mean flow", "Variability", "Demand"  # of the factors, in their order
_DOUBTFUL = {"marker": "o", "markersize": 7, "markerfacecolor": "white", "linestyle": ""}
_BEYOND = {"marker": "^", "linestyle": "", "clip_on": False}


def stress_test(result: StressTest, *, trace: Hashable | None, unit: str) -> Figure:
    """Draw the answers across the first factor that changes, by line and by panel the others."""
    table, unit = result._table("value"), _canvas.unit_label(unit, unit_in(result.value))
    unit += f" {result.each_step}" * (result.quantity == "yield")
    chosen = Columns.of(table, trace, sites=result.confidence is not None)
    factors = [level.to_numpy() for level in table.index.levels]

    def cube(name: str) -> np.ndarray:
        return chosen.steps(result._table(name)).reshape(*map(len, factors), -1)

    values, doubtful = cube("value"), cube("doubtful")
    if result.quantity == "yield":  # which the demand does not change
        values, doubtful = values[:, :, :1], doubtful[:, :, :1]
    across, by_line, by_panel = order = sorted(range(3), key=lambda k: values.shape[k] == 1)
    values, doubtful = (part.transpose(*order[::-1], 3) for part in (values, doubtful))
    figure, axes = _canvas.panel_grid(len(values), sharey=True, height=3)
    changes, unchanged = 100 * (factors[across] - 1), np.median(chosen.figures(result.unchanged))
    for ax, factor, lines, flags in zip(axes, factors[by_panel], values, doubtful, strict=False):
        for colour, own, line, flag in zip(cycle(COLOURS), factors[by_line], lines, flags):
            curve(ax, changes, line, colour=colour, label=_change(by_line, own))
            _mark(ax, changes, line, flag, colour)
        if np.isfinite(unchanged):
            label = plain(f"No change{', median' * chosen.many}: {rounded(unchanged)} {unit}")
            ax.axhline(unchanged, color=GREY, linestyle="--", linewidth=1, label=label)
        if result.quantity == "storage":
            ax.set_title(_change(by_panel, factor))
        ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5])
    if result.quantity == "yield" and result.demand is not None:
        _demands(ax, factors[2], np.median(cube("demand")[0, 0], axis=1))
    _explain(ax, values, doubtful)
    _canvas.from_zero(axes[0], f"{result.quantity.capitalize()} ({unit})")
    figure.supxlabel(f"Change in {_NAMES[across].lower()} (%)", fontsize="medium")
    figure.suptitle(plain(_target(result, chosen.title)))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def _mark(ax: Axes, changes: Floats, line: Floats, doubtful: Flags, colour: str) -> None:
    """Ring the doubtful answers, and point upwards where there is none."""
    middle = np.median(line, axis=1)
    if (ringed := doubtful.mean(axis=1) >= 0.5).any():
        ax.plot(changes[ringed], middle[ringed], color=colour, **_DOUBTFUL)
    if (beyond := np.isinf(middle)).any():
        top = np.ones(beyond.sum())
        ax.plot(changes[beyond], top, color=colour, transform=ax.get_xaxis_transform(), **_BEYOND)


def _explain(ax: Axes, values: Floats, doubtful: Flags) -> None:
    explain_curves(ax, values[0, 0])
    if (doubtful.mean(axis=-1) >= 0.5).any():
        ax.plot([], [], color=GREY, label="Doubtful: the\ndrought does not end", **_DOUBTFUL)
    if np.isinf(np.median(values, axis=-1)).any():
        ax.plot([], [], color=GREY, label="Out of reach", **_BEYOND | {"clip_on": True})


def _demands(ax: Axes, factors: Floats, demands: Floats) -> None:
    """Draw the levels that a yield must reach."""
    for factor, demand in zip(factors, demands, strict=True):
        ax.axhline(demand, color="black", linestyle=":", linewidth=1)
        place = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
        ax.annotate(_change(2, factor), (1, demand), (4, 0), va="center", fontsize="small", **place)


def _target(result: StressTest, columns: str) -> str:
    words = f"{percent(result.reliability)} {result.measure} reliability"
    if result.confidence is not None:
        words += f" over {result.years} years, {percent(result.confidence)} sure"
    return f"{columns}: {words}" if columns else words


def _change(kind: int, factor: float) -> str:
    change = f"{'+' if factor > 1 else '−'}{rounded(100 * abs(factor - 1), 3)}%"
    return f"{_NAMES[kind]} {'unchanged' if factor == 1 else change}"
