"""A section through a dam and its lake. Heights are to scale, and lengths are a sketch."""

import numpy as np

from pyres import dam
from pyres._core.types import Floats
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas
from pyres.plot._canvas import BLUE, GREY, ORANGE, SKY
from pyres.plot._numbers import rounded

# Places across the drawing, from 0 to 1. The names of zones are left of the shore, and those of
# levels right of the dam.
_ZONE_NAMES, _SHORE, _BED, _LEVEL_NAMES = 0.17, 0.2, 0.4, 0.8
_HEEL, _CREST, _TOE = 0.5, (0.615, 0.645), 0.76
_MARGIN = 0.08  # of the dam's height, above and below it
_FONT = 9  # points
#: By zone: its colour, and the name of the level at its top.
_ZONES = {
    "dead storage": (BLUE, "Intake"),
    "sediment": (ORANGE, "Top of sediment"),
    "active storage": (SKY, "Full supply level"),
    "flood rise": ("#CCE9F9", "Flood level"),
    "freeboard": ("none", "Crest of dam"),
}


def section(stack: dam.Levels, *, ax: Axes | None) -> Figure:
    """Draw each zone that has any depth, with its size on the left and its level on the right."""
    ax = _canvas.panels(1, size=(9, 5))[1] if ax is None else ax
    bed, height = stack.bed_level, stack.height or 1.0
    ax.set(xlim=(0, 1), ylim=(bed - _MARGIN * height, bed + (1 + _MARGIN) * height), xticks=[])
    ax.set(ylabel="Level (m)", xlabel="Lengths are not to scale")
    ax.grid(False)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    proviso = ", with no room for a flood" if stack.flood_level is None else ""
    _canvas.title(ax, f"Height of the dam {stack.height:.2f} m{proviso}")

    def slope(levels: Floats, bottom: float, top: float) -> Floats:
        return np.interp(levels, [bed, bed + height], [bottom, top])

    zones, tops = [], [(f"Bed\n{bed:.2f} m", _TOE, bed)]
    for name, zone in stack.to_frame().query("depth > 0").iterrows():
        colour, top_name = _ZONES[name]
        edges, middle = np.array([zone["bottom"], zone["top"]]), zone["top"] - zone["depth"] / 2
        shore, face = slope(edges, _BED, _SHORE), slope(edges, _HEEL, _CREST[0])
        ax.fill_betweenx(edges, shore, face, color=colour, linewidth=0)
        ax.hlines(zone["top"], shore[1], _TOE, GREY, linestyle=":", linewidth=0.7, zorder=3)
        size = f"{zone['depth']:.2f} m"
        size += "" if name == "freeboard" else f", {rounded(zone['volume'], 3)} hm³"
        zones.append((f"{name.capitalize()}\n{size}", shore.mean() + 0.02, middle))
        tops.append((f"{top_name}\n{zone['top']:.2f} m", _TOE, zone["top"]))
    crest = bed + height
    ax.fill([_HEEL, *_CREST, _TOE], [bed, crest, crest, bed], facecolor="#D9D9D9", edgecolor="k")
    ax.plot([_SHORE, _BED, _TOE], [crest, bed, bed], color="#6B4F2A", linewidth=2)
    _name(ax, zones, _ZONE_NAMES, align="right")
    _name(ax, tops, _LEVEL_NAMES, align="left")
    return ax.figure


def _name(ax: Axes, notes: list[tuple[str, float, float]], across: float, *, align: str) -> None:
    """Write notes on some points in one column, as near as they can be without touching."""
    from scipy.optimize import isotonic_regression

    low, high = ax.get_ylim()
    gap = 3 * _FONT / 72 * ax.figure.dpi / ax.bbox.height * (high - low)  # two lines and a space
    offsets = gap * np.arange(len(notes))
    wanted = np.array([level for *_, level in notes]) - offsets
    places = isotonic_regression(wanted).x if notes else wanted
    places = np.clip(places, low + gap / 2, high - gap * (len(notes) - 0.5)) + offsets
    leader = {"arrowstyle": "-", "color": "k", "linewidth": 0.6, "shrinkB": 0}
    leader["relpos"] = float(align == "right"), 0.5
    for (text, *point), place in zip(notes, places, strict=True):
        ax.annotate(
            text, point, (across, place), ha=align, va="center", size=_FONT, arrowprops=leader
        )
