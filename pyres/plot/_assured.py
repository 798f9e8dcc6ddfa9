"""Figures of answers that have a confidence."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np

from pyres import supply
from pyres._core.types import Floats
from pyres._inputs.result_units import unit_text
from pyres._inputs.step_words import step_in
from pyres._running.optional import Axes, Figure
from pyres.plot import _canvas
from pyres.plot._canvas import BLUE, COLOURS, GREY, RED, plain
from pyres.plot._columns import Columns
from pyres.plot._numbers import percent, rounded

_TICKS = np.array([0.01, 0.1, 0.5, 0.8, 0.95, 0.99, 0.999])
_FURTHEST = 0.99  # of the confidences drawn unasked; beyond it a few traces would set the scale


def assured(result: supply.Assured, *, site: Any, ax: Axes | None) -> Figure:
    """Draw one site's estimates against the share of traces that do as well."""
    ax, by_trace = _canvas.panel(ax), result._by_trace()
    if site is not None and site not in getattr(by_trace, "columns", ()):
        raise ValueError(f"site must name one of the result's sites, got {site!r}.")
    chosen = Columns.of(by_trace, site, sites=True)
    estimates = chosen.steps(by_trace)[:, 0]
    traces = f"{len(estimates):,} traces"
    value, lower, upper, own = (
        float(chosen.figures(figure)[0])
        for figure in (result.value, *result.interval, result.historical)
    )
    if result.confidence is None:
        shares = np.arange(len(estimates) + 1) / len(estimates)
        ordered = -np.sort(-estimates)
        ax.step(100 * shares, 100 * np.r_[ordered[0], ordered], color=BLUE, label=traces)
        level, own = 100 * result.reliability, 100 * own
        ax.plot(100 * value, level, "o", color=RED, label=f"Assurance {percent(value)}")
        ax.hlines(level, 100 * lower, 100 * upper, RED, label="Sampling error")
        ax.set(xlim=(0, 100), ylabel=f"{result.measure.capitalize()} reliability (%)")
    else:
        unit = unit_text(result.estimates, "record's unit")
        unit += f" {step_in(result)}" if result.quantity == "yield" else ""
        _curve(ax, result, estimates, [result.confidence], color=BLUE, label=traces)
        words = f"{rounded(value)} {unit}" if value < math.inf else "out of reach"
        label = plain(f"{percent(result.confidence)} sure: {words}")
        ax.plot(result.confidence, value, "o", color=RED, label=label)
        reach = upper if upper < math.inf else value
        ax.vlines(result.confidence, lower, reach, RED, label="Sampling error")
    if own < math.inf:
        ax.axhline(own, color=GREY, linestyle="--", linewidth=0.8, label="Record")
    if result.confidence is not None:
        _canvas.from_zero(ax, f"{result.quantity.capitalize()} ({unit})")
    ax.set_xlabel(f"Confidence over {result.years} years (%)")
    _canvas.legend_above(ax)
    _canvas.title(ax, chosen.title)
    return ax.figure


def _curve(
    ax: Axes, result: supply.Assured, estimates: Floats, confidences: list[float], **style: Any
) -> None:
    """Draw the answer at each confidence, on an axis that opens out both ends."""
    low, high = min(1 - _FURTHEST, *confidences), max(_FURTHEST, *confidences)
    ordered = np.sort(estimates)[:: 1 if result.quantity == "storage" else -1]
    shares = np.arange(1, len(ordered) + 1) / len(ordered)
    shown = (low <= shares) & (shares <= high)
    ax.plot(shares[shown], ordered[shown], **style)
    ax.set_xscale("logit")
    ticks = _TICKS[(low - 1e-9 <= _TICKS) & (high + 1e-9 >= _TICKS)]
    ax.set_xticks(ticks, [f"{100 * tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)


def storage_grid(
    results: Mapping[tuple[float, float], supply.Assured], confidences: list[float]
) -> Figure:
    """Draw storage against confidence: a panel for each draft, and a line for each reliability."""
    drafts = list(dict.fromkeys(draft for draft, _ in results))
    figure, axes = _canvas.panel_grid(len(drafts))
    for ax, draft in zip(axes, drafts, strict=True):
        lines = (result for (own, _), result in results.items() if own == draft)
        for colour, result in zip(cycle(COLOURS), lines):
            estimates, label = np.asarray(result.estimates), percent(result.reliability)
            _curve(ax, result, estimates, confidences, color=colour, label=f"Reliability {label}")
            ax.plot(
                confidences, [result._at(chance).value for chance in confidences], "o", color=colour
            )
            ax.axhline(result.historical, color=colour, linestyle="--", linewidth=0.8)
        ax.set(title=f"Draft {percent(draft)}", ylim=(0, None))
    _canvas.label_design(ax, f"Confidence over {result.years} years (%)", "hm³")
    return figure
