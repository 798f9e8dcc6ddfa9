"""What the figures share."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._inputs.units import Unit, for_reading
from pyres._running.optional import Axes, require
from pyres.plot._columns import counted
from pyres.plot._numbers import rounded

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, SKY, GREEN, ORANGE = "#0072B2", "#56B4E9", "#009E73", "#E69F00"
RED, PURPLE, YELLOW, GREY = "#D55E00", "#CC79A7", "#F0E442", "#666666"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
_ABOVE: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "frameon": False,
    "columnspacing": 1.2,
    "handlelength": 1.6,
}


def panels(rows: int, columns: int = 1, *, size: tuple[float, float], **options: Any) -> Any:
    """Return a new figure and its axes."""
    pyplot = require("matplotlib.pyplot", "plot")
    figure, axes = pyplot.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for ax in np.ravel(axes):
        ax.grid(alpha=0.3)
        ax.set_axisbelow(True)
        ax.ticklabel_format(useOffset=False, scilimits=(-6, 10))
    return figure, axes


def panel_grid(count: int, *, height: float = 2.5, **options: Any) -> tuple[Any, Any]:
    """Return a new figure with so many panels, in a row or nearly a square."""
    columns = count if count < 4 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure, axes = panels(rows, columns, size=(9, 1.5 + height * rows), squeeze=False, **options)
    for ax in axes.flat[count:]:
        ax.set_visible(False)
    return figure, axes.flat[:count]


def label_design(ax: Axes, across: str, unit: str) -> None:
    """Finish a grid of storage against confidence, from its last panel."""
    ax.plot([], [], "o", color=GREY, label="Design")
    ax.plot([], [], "--", color=GREY, label="Record")
    legend_above_all(ax, 5)
    ax.figure.supxlabel(across, fontsize="medium")
    ax.figure.supylabel(plain(f"Storage ({unit})"), fontsize="medium")


def panel(ax: Axes | None) -> Axes:
    """Return the caller's axes, or new ones."""
    return panels(1, size=(8, 4.5))[1] if ax is None else ax


def plain(label: Any) -> str:
    """Word a label that holds the user's text, so that dollar signs do not start mathematics."""
    settings = require("matplotlib", "plot").rcParams
    parsed = settings["text.parse_math"] or settings["text.usetex"]
    return str(label).replace("$", r"\$") if parsed else str(label)


def legend_above(ax: Axes, columns: int = 4) -> None:
    """Put the legend where it hides no data."""
    if ax.get_legend_handles_labels()[1]:
        ax.legend(**_ABOVE, ncols=columns)


def second_legend(ax: Axes, keys: Mapping[str, Any]) -> None:
    """Name some artists inside the axes, at the upper right, and keep any legend above them."""
    legend = require("matplotlib.legend", "plot").Legend
    ax.add_artist(legend(ax, list(keys.values()), list(keys), loc="upper right"))


def title(ax: Axes, text: str) -> None:
    """Put a title above any legend of one row."""
    if text:
        ax.set_title(plain(text), pad=28 if ax.get_legend() else None)


def legend_above_all(ax: Axes, columns: int) -> None:
    """Put one panel's legend above the whole figure."""
    ax.figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=columns, frameon=False
    )


def unit_label(given: str, stated: Unit | None) -> str:
    """Word the unit that a result carries, unless the caller has named another than the default."""
    return given if stated is None or given != "hm³" else for_reading(stated)


def from_zero(ax: Axes, label: str, *, signed: bool = False) -> None:
    """Label the upright axis, and run it from zero to a little above all that is drawn.

    It also reaches down to any negative values of a `signed` quantity.
    """
    spans = [other.dataLim.intervaly for other in ax.get_shared_y_axes().get_siblings(ax)]
    reach = 1.05 * np.nan_to_num(spans, posinf=0, neginf=0)
    bottom, top = reach.min(initial=0) if signed else 0, reach.max(initial=0)
    ax.set(ylabel=plain(label), ylim=(bottom, top if top > bottom else 1))


def bars(ax: Axes, figures: Mapping[Any, Any], word: Callable[[float], str] = rounded) -> None:
    """Draw a bar for each figure; for an ensemble its mean, with a line over its range."""
    for row, figure in enumerate(figures.values()):
        values = pd.Series(np.ravel(np.asarray(figure, dtype=float)))
        count, values = len(values), values.dropna()
        if values.empty:
            ax.annotate("not defined", (0, row), (4, 0), textcoords="offset points", va="center")
            continue
        mean = ax.barh(row, values.mean(), 0.6, color=SKY)
        text = word(values.mean())
        if count > 1:
            spread = ax.hlines(row, values.min(), values.max(), "black", linewidth=1)
            keys = {f"Mean of {counted(figure)}": mean, "Range": spread}
            text += f" ({len(values):,} of {count:,})" * (len(values) < count)
            ax.legend(keys.values(), keys, **_ABOVE, ncols=2)
        at = max(values.max(), 0), row
        ax.annotate(text, at, (4, 0), textcoords="offset points", va="center")
    ax.set_yticks(range(len(figures)), list(map(plain, figures)))
    ax.set_ylim(len(figures) - 0.5, -0.5)
    ax.margins(x=0.15)
    ax.grid(False, axis="y")
