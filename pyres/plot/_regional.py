"""Figures of storage against flow depth."""

from itertools import cycle

import numpy as np
import pandas as pd

from pyres import supply
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas
from pyres.plot._canvas import COLOURS
from pyres.plot._numbers import percent


def storage_curves(
    curves: supply.StorageCurves,
    *,
    reliability: float | None,
    confidence: float | None,
    ax: Axes | None,
    sites: pd.DataFrame | None = None,
) -> Figure:
    """Draw a curve for each draft, with the sites behind them if given."""
    table, titles = curves.to_frame(), []
    for name, value in ("reliability", reliability), ("confidence", confidence):
        if name not in table:
            if value is not None:
                raise ValueError(f"These curves take no {name}.")
            continue
        known = sorted(set(table[name].tolist()))
        if (chosen := known[-1] if value is None else value) not in known:
            raise ValueError(f"{name} must be that of a curve, one of {known}; got {value!r}.")
        table = table[table[name] == chosen]
        sites = None if sites is None else sites[sites[name] == chosen]
        titles.append(f"{name} {percent(chosen)}")
    ax, depths = _canvas.panel(ax), np.geomspace(*curves.depth_range, 100)
    for colour, curve in zip(cycle(COLOURS), table.itertuples()):
        storage = curve.alpha / 100 * depths**curve.beta
        ax.plot(depths, storage, color=colour, label=percent(curve.draft))
        if sites is not None:
            own = sites[sites["draft"] == curve.draft]
            ax.plot(own["depth"], own["specific_storage"], "o", color=colour, markersize=4)
    ax.set(xlabel="Mean annual flow depth (mm)", ylabel="Storage over mean annual flow")
    ax.set(title=", ".join(titles).capitalize(), ylim=(0, None))
    ax.legend(title="Draft")
    return ax.figure
