"""An ensemble as a fan: its median within central bands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyres._running.optional import Axes
from pyres.plot._canvas import BLUE


def fan(
    ax: Axes,
    time: np.ndarray,
    traces: ArrayLike,
    *,
    bands: Sequence[float] = (0.5, 0.9),
    colour: str = BLUE,
) -> None:
    """Draw the median of steps by traces, and bands that hold these central shares of them.

    Each part is labelled, for the caller's legend.
    """
    values, shares = np.asarray(traces, dtype=float), np.sort(bands)
    lows, highs = np.quantile(values, [(1 - shares) / 2, (1 + shares) / 2], axis=1)
    label = f"Median of {values.shape[1]:,} trace{'s' * (values.shape[1] != 1)}"
    ax.plot(time, np.median(values, axis=1), color=colour, linewidth=1.2, label=label)
    # Opaque tints, the narrowest on top, so that each band looks like its key in the legend.
    strengths = np.linspace(0.45, 0.18, len(shares))
    for share, low, high, strength in zip(shares, lows, highs, strengths, strict=True):
        style = {"color": _tint(colour, strength), "linewidth": 0, "zorder": 1.4 - share / 2}
        ax.fill_between(time, low, high, label=f"Central {100 * share:g}%", **style)


def _tint(colour: str, strength: float) -> tuple[float, ...]:
    """Mix a colour, written as #RRGGBB, with white."""
    return tuple(1 - strength * (1 - part / 255) for part in bytes.fromhex(colour[1:]))
