"""Figures like those of Efstratiadis et al."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from pyres import hydropower
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.step_words import each_step, step_in, steps_of
from pyres._running.optional import Axes, Figure
from pyres.hydropower._results import Prices
from pyres.plot import _canvas, _tables
from pyres.plot._canvas import BLUE, COLOURS, GREEN, GREY, RED, SKY
from pyres.plot._columns import Columns
from pyres.plot._fan import BANDS, central
from pyres.plot._numbers import percent, rounded

_REGIONS = {
    "A": (BLUE, "spill"),
    "B": (SKY, "surplus"),
    "C": (GREEN, "on target"),
    "D": (RED, "deficit"),
}
_PAPERS_PRICES = ((0.1, 0.05, 1.0), (0.1, 0.025, 1.0), (0.1, 0.05, 0.1))


def energy_probability(
    simulation: hydropower.Simulation, *, trace: Hashable | None = None, ax: Axes | None = None
) -> Figure:
    """Draw the energy-probability curve with its regions (Figure 1).

    Parameters
    ----------
    simulation : pyres.hydropower.Simulation
        The run. An ensemble gives one curve through the steps of all its traces, and a fan of
        the traces' own curves.
    trace : label, optional
        As in `behaviour`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    checks.instance("simulation", simulation, hydropower.Simulation)
    chosen, ax = Columns.of(simulation.energy, trace), _canvas.panel(ax)
    energy, regions = chosen.steps(simulation.energy), simulation._regions()[:, chosen.positions]
    # Bands as wide as each region's share, since the explicit scheme mixes the regions' edges.
    left = 0.0
    for code, (region, (colour, meaning)) in enumerate(_REGIONS.items()):
        share = np.mean(regions == code)
        right, label = left + 100 * share, f"{region}: {meaning}, {percent(share)}"
        ax.axvspan(left, right, color=colour, alpha=0.3, linewidth=0, label=label)
        left = right
    _canvas.legend_above(ax)
    (line,) = ax.plot(*_exceedance(energy.ravel()), color="black")
    if chosen.many:
        chances, curves = _exceedance(energy)
        band = ax.fill_between(chances, *central(curves, BANDS[-1]), color=GREY, alpha=0.4, lw=0)
        keys = f"All steps of {energy.shape[1]:,} traces", f"Central {percent(BANDS[-1])} of traces"
        _canvas.second_legend(ax, dict(zip(keys, (line, band), strict=True)))
    ax.set(xlabel="Probability of exceedance (%)", xlim=(0, 100))
    _canvas.from_zero(ax, f"Energy (GWh {each_step(steps_of(simulation.energy))})")
    _canvas.title(ax, chosen.title)
    return ax.figure


def _exceedance(energy: Floats) -> tuple[Floats, Floats]:
    """Return Weibull's plotting positions in percent, and each column from its highest down."""
    return 100 * np.arange(1, len(energy) + 1) / (len(energy) + 1), -np.sort(-energy, axis=0)


def optimum(result: hydropower.Optimum, *, ax: Axes | None) -> Figure:
    """Draw the target beside the energies that it gives."""
    energies = {
        "Target": result.target,
        "Reliable energy": result.reliable_energy,
        "Mean energy": result.mean_energy,
    }
    _canvas.bars(ax := _canvas.panel(ax), energies)
    profit, step = np.asarray(result.profit), step_in(result)
    name = "Mean profit" if profit.size > 1 else "Profit"
    ax.set_xlabel(f"Energy (GWh {step})")
    _canvas.title(ax, f"{name} {rounded(profit.mean(), 3)} million {step}")
    return ax.figure


def shape_fit(
    fit: hydropower.ShapeFit, *, survey: tuple[Floats, Floats] | None, ax: Axes | None
) -> Figure:
    """Draw the fitted depth with its error, and any survey."""
    ax = _canvas.panel(ax)
    volume = (1000 if survey is None else survey[0].max()) * np.linspace(0, 1, 200) ** 2
    depth = fit.scale * volume**fit.shape
    ax.plot(
        volume, depth, color=BLUE, label=f"{rounded(fit.scale)} × volume ^ {rounded(fit.shape)}"
    )
    band = {"color": SKY, "alpha": 0.4, "linewidth": 0, "label": f"± {rounded(fit.error, 2)} m"}
    ax.fill_between(volume, depth - fit.error, depth + fit.error, **band)
    if survey is not None:
        ax.plot(*survey, "o", color="black", markersize=4, label="Survey")
    ax.set(xlabel="Gross volume (hm³)", ylabel="Depth (m)", xlim=(0, None), ylim=(0, None))
    _canvas.legend_above(ax)
    return ax.figure


def energy_targets(
    scan: pd.DataFrame, *, prices: Iterable[Sequence[float]] = _PAPERS_PRICES
) -> Figure:
    """Draw energy and profit against the target (Figures 2 and 3).

    Parameters
    ----------
    scan : DataFrame
        From `pyres.hydropower.scan_targets`.
    prices : list of triples, optional
        Firm price, surplus price and deficit penalty per kWh; by default the paper's three sets.
    """
    step = step_in(scan)
    if isinstance(scan, pd.DataFrame) and "target" not in {*scan, *scan.index.names}:
        scan = scan.rename_axis("target")
    refusal = "scan must be a result of hydropower.scan_targets."
    scan = _tables.keyed(scan, ["target"], ["mean", "deficit"], refusal).sort_index(axis=1)
    figure, (energy, profit) = _canvas.panels(1, 2, size=(10, 4.2))
    energy.plot(scan["mean"], "--", color=GREY, label="Mean")
    for colour, (name, values) in zip(cycle(COLOURS), scan.filter(like="reliable_").items()):
        level = float(name.partition("_")[2])
        energy.plot(values, color=colour, label=f"{percent(level)} reliable")
    for colour, (firm, surplus, penalty) in zip(cycle(COLOURS), prices):
        terms = Prices(firm_price=firm, surplus_price=surplus, deficit_penalty=penalty)
        values = terms.profit(scan.index, scan["mean"], scan["deficit"])
        label = " / ".join(f"{price:g}" for price in vars(terms).values())
        profit.plot(scan.index, values, color=colour, label=label)
    energy.set(xlabel=f"Target (GWh {step})", ylabel=f"Energy (GWh {step})", ylim=(0, None))
    profit.set(xlabel=f"Target (GWh {step})", ylabel=f"Profit (million {step})")
    if (top := 1.1 * profit.dataLim.y1) > 0:  # the penalties would squash the peak
        profit.set_ylim(max(profit.dataLim.y0, -top / 2) - top / 20, top)
    energy.legend()
    profit.legend(title="Firm / surplus / penalty, per kWh")
    return figure


def energy_yield(curves: pd.DataFrame) -> Figure:
    """Draw reliable energy and profit against storage, a row for each capacity factor (Figure 7).

    Parameters
    ----------
    curves : DataFrame
        From `pyres.hydropower.yield_curves`.
    """
    step = step_in(curves)
    curves = _tables.keyed(
        curves,
        ["storage_ratio", "capacity_factor", "shape"],
        ["reliable_energy", "profit"],
        "curves must be a result of hydropower.yield_curves.",
    )
    factors = curves.reset_index().groupby("capacity_factor")
    figure, axes = _canvas.panels(len(factors), 2, size=(10, 1 + 3 * len(factors)), squeeze=False)
    labels = {
        "reliable_energy": f"Reliable energy (GWh {step})",
        "profit": f"Profit (million {step})",
    }
    for row, (factor, rows) in zip(axes, factors, strict=True):
        for ax, (name, label) in zip(row, labels.items(), strict=True):
            for colour, (exponent, curve) in zip(cycle(COLOURS), rows.groupby("shape")):
                ax.plot(
                    curve["storage_ratio"],
                    curve[name],
                    "o-",
                    color=colour,
                    markersize=3,
                    label=f"κ = {rounded(exponent, 3)}",
                )
            ax.set(xlabel="Capacity over mean annual inflow", xlim=(0, None))
            _canvas.from_zero(ax, label, signed=True)
            ax.set_title(f"Capacity factor {percent(factor)}")
    _canvas.legend_above_all(ax, 7)
    return figure
