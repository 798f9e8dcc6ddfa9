"""Figures of a dam: its silting, its flood and its levels."""

from pyres import dam
from pyres._inputs.result_units import unit_text
from pyres._running.optional import Figure
from pyres.dam._siltation import by_year
from pyres.plot import _canvas
from pyres.plot._canvas import BLUE, GREEN, GREY, ORANGE, plain
from pyres.plot._fan import fan


def siltation(life: dam.Siltation) -> Figure:
    """Draw what is left of the storage, and its yield, against the lake's age."""
    figure, (top, bottom) = _canvas.panels(2, size=(8, 5.5), sharex=True)
    active, dead, deposit, yields = map(
        by_year, (life.active_storage, life.dead_storage, life.deposit, life.reliable_yield)
    )
    years = active.index.to_numpy()
    if active.shape[1] == 1:
        zones = [zone.iloc[:, 0] for zone in (active, dead, deposit)]
        labels = "Active storage", "Dead storage", "Sediment"
        top.stackplot(years, *zones, labels=labels, colors=(BLUE, GREY, ORANGE), alpha=0.8)
        bottom.plot(years, yields, color=GREEN)
    else:
        fan(top, years, active)
        fan(bottom, years, yields, colour=GREEN)
    unit = unit_text(life.deposit, "inflow's unit")
    stored = "Storage" if active.shape[1] == 1 else "Active storage"
    top.set(ylim=(0, None), ylabel=plain(f"{stored} ({unit})"))
    bottom.set(xlim=years[[0, -1]], xlabel="Age (years)", ylabel=plain(f"Yield ({unit} a step)"))
    bottom.set_ylim(0, 1.08 * yields.max(axis=None) or 1)
    _canvas.legend_above(top)
    return figure
