"""An ensemble as a fan: its median within central bands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyres._core.types import Floats
from pyres._running.optional import Axes
from pyres.plot._canvas import BLUE, GREY
from pyres.plot._numbers import percent

BANDS = 0.5, 0.9


def fan(
    ax: Axes,
    time: np.ndarray,
    traces: ArrayLike,
    *,
    bands: Sequence[float] = BANDS,
    colour: str = BLUE,
) -> None:
    """Draw the median of steps by traces, and bands that hold these central shares of them.

    Each part is labelled, for the caller's legend.
    """
    values, shares = np.asarray(traces, dtype=float), np.sort(bands)
    lows, highs = central(values, shares)
    ax.plot(time, np.median(values, axis=1), color=colour, linewidth=1.2, label=_median(values))
    # Opaque tints, the narrowest on top, so that each band looks like its key in the legend.
    strengths = np.linspace(0.45, 0.18, len(shares))
    for share, low, high, strength in zip(shares, lows, highs, strengths, strict=True):
        style = {"color": _tint(colour, strength), "linewidth": 0, "zorder": 1.4 - share / 2}
        ax.fill_between(time, low, high, label=_central(share), **style)


def central(traces: Floats, shares: ArrayLike) -> Floats:
    """Return the lower and the upper edges of bands that hold some shares of each row."""
    tails = (1 - np.asarray(shares)) / 2
    with np.errstate(invalid="ignore"):  # between two infinite values
        return np.quantile(traces, [tails, 1 - tails], axis=1)


def curve(ax: Axes, across: ArrayLike, traces: Floats, *, colour: str, label: str) -> None:
    """Draw one of several curves that may overlap: for an ensemble, its median and widest band.

    An infinite value leaves a gap. The legend needs `explain_curves` once.
    """
    ax.plot(across, np.median(traces, axis=1), "o-", color=colour, markersize=3, label=label)
    if traces.shape[1] > 1:
        ax.fill_between(across, *central(traces, BANDS[-1]), color=colour, alpha=0.15, linewidth=0)


def explain_curves(ax: Axes, traces: Floats) -> None:
    """Give the legend the keys to an ensemble's curves."""
    if traces.shape[1] > 1:
        ax.plot([], [], color=GREY, label=_median(traces))
        ax.fill_between([], [], color=GREY, alpha=0.15, linewidth=0, label=_central(BANDS[-1]))


def _median(traces: Floats) -> str:
    return f"Median of {traces.shape[1]:,} trace{'s' * (traces.shape[1] != 1)}"


def _central(share: float) -> str:
    return f"Central {percent(share)}"


def _tint(colour: str, strength: float) -> tuple[float, ...]:
    """Mix a colour, written as #RRGGBB, with white."""
    return tuple(1 - strength * (1 - part / 255) for part in bytes.fromhex(colour[1:]))
