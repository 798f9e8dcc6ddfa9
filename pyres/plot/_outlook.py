"""The figure of an outlook."""

from collections.abc import Hashable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from pyres import supply
from pyres._inputs.result_units import unit_text
from pyres._inputs.step_words import steps_of
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas
from pyres.plot._canvas import GREEN, GREY, ORANGE, PURPLE, RED, SKY, plain
from pyres.plot._columns import site_text
from pyres.plot._fan import fan
from pyres.plot._numbers import percent, rounded
from pyres.plot._time import TimeAxis
from pyres.supply._outlook_results import SO_FAR

_BANDS = 0.5, 0.8, 0.95


def outlook(result: supply.Outlook, *, site: Hashable | None, ax: Axes | None) -> Figure:
    """Draw one site's storage as a fan from today, and its chances so far beneath."""
    place, title = _place(result._sites(), site)
    storage, unit = result._by_site(result.storage)[..., place], unit_text(result.storage, "")
    capacity, initial = (
        np.ravel(figure)[place] for figure in (result.capacity, result.initial_storage)
    )
    steps = pd.Series(0.0, result._steps())
    steps.attrs = result._calendar_attrs()
    time = _from_today(steps)
    top, bottom = ax, None
    if top is None:
        top, bottom = _canvas.panels(2, size=(9, 6), sharex=True, height_ratios=(2.2, 1))[1]
    fan(top, time.at, np.vstack([np.full(storage.shape[1], initial), storage]), bands=_BANDS)
    label = plain(f"Capacity {rounded(capacity)} {unit}".strip())
    top.axhline(capacity, color=GREY, linestyle="--", linewidth=1, label=label)
    _canvas.from_zero(top, f"Storage ({unit})" if unit else "Storage (record's unit)")
    _canvas.legend_above(top, 5)
    _canvas.title(top, title)
    if bottom is not None:
        chances = {
            name.removeprefix("chance_of_").removesuffix(SO_FAR).replace("_", " "): column[:, place]
            for name, column in result._chance_columns().items()
            if name.endswith(SO_FAR)
        }
        colours = cycle((ORANGE, PURPLE, GREEN, SKY))
        for name, chance in chances.items():
            colour = RED if name == "failure" else next(colours)
            label = f"{name.capitalize()}: {percent(chance[-1])}"
            style = {"color": colour, "label": label, "clip_on": False}
            bottom.plot(time.at, 100 * np.r_[0, chance], **style)
        _canvas.from_zero(bottom, "Chance by then (%)")
        _canvas.legend_above(bottom, 5)
        top.figure.align_ylabels()
    time.finish(bottom or top)
    top.set_xlim(time.at[0], time.at[-1])
    return top.figure


def _from_today(steps: pd.Series) -> TimeAxis:
    """Lay out the start of each step and the end of the last, since storage is at their ends."""
    time = TimeAxis.of(steps)
    calendar = steps_of(steps).calendar
    if calendar is not None and time.at.dtype.kind == "M":
        last: Any = np.timedelta64(int(calendar.seconds[-1]), "s")
    else:
        last = time.at[-1] - time.at[-2] if len(steps) > 1 else 1
    return time._replace(at=np.append(time.at, time.at[-1] + last))


def _place(sites: pd.Index | None, site: Hashable | None) -> tuple[int, str]:
    if site is not None and (sites is None or site not in sites):
        raise ValueError(f"site must name one of the result's sites, got {site!r}.")
    if sites is None:
        return 0, ""
    if site is None:
        return 0, site_text(sites[0]) + f" (1 of {len(sites)})" * (len(sites) > 1)
    return int(sites.get_indexer([site])[0]), site_text(site)
