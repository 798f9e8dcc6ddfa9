"""Figures of a lake's silting, and of a flood that passes through it."""

import math
from collections.abc import Hashable

import numpy as np

from pyres import dam
from pyres._core.types import Floats
from pyres._inputs.result_units import unit_text
from pyres._running.optional import Figure
from pyres.dam._flood import HOUR
from pyres.dam._pool import Course, Pool
from pyres.dam._siltation import by_year
from pyres.plot import _canvas
from pyres.plot._canvas import BLUE, GREEN, GREY, ORANGE, RED, SKY
from pyres.plot._columns import Columns
from pyres.plot._fan import fan
from pyres.plot._numbers import rounded

_SMOOTH = 400  # points along a flood


def siltation(life: dam.Siltation, *, trace: Hashable | None) -> Figure:
    """Draw what is left of the storage, and its yield, against the lake's age."""
    columns = Columns.of(by_year(life.deposit), trace)
    active, dead, deposit, yields = (
        columns.steps(by_year(path))
        for path in (life.active_storage, life.dead_storage, life.deposit, life.reliable_yield)
    )
    figure, (top, bottom) = _canvas.panels(2, size=(8, 5.5), sharex=True)
    years, unit = np.arange(len(active)), unit_text(life.deposit, "inflow's unit")
    if columns.many:
        fan(top, years, active)
        fan(bottom, years, yields, colour=GREEN)
    else:
        zones = {"Dead storage": GREY, "Active storage": SKY, "Sediment": ORANGE}
        top.stackplot(years, *np.c_[dead, active, deposit].T, labels=zones, colors=zones.values())
        bottom.plot(years, yields, color=GREEN)
    _canvas.from_zero(top, f"{'Active storage' if columns.many else 'Storage'} ({unit})")
    _canvas.from_zero(bottom, f"Yield ({unit} {life.each_step})")
    bottom.set(xlim=years[[0, -1]], xlabel="Age (years)")
    _canvas.legend_above(top)
    _canvas.title(top, columns.title)
    return figure


def flood(routed: dam.RoutedFlood, *, trace: Hashable | None) -> Figure:
    """Draw the flows in and out, and the level, against the time from the flood's start."""
    columns = Columns.of(routed.inflow, trace)
    hours, inflow, course = _in_detail(routed, columns.steps(routed.inflow))
    figure, (top, bottom) = _canvas.panels(2, size=(8, 5.5), sharex=True)
    if columns.many:
        fan(top, hours, course.outflow)
        top.plot(hours, np.median(inflow, axis=1), color=GREY, label="Median inflow")
        fan(bottom, hours, course.level)
    else:
        came, left, level, when = (
            columns.figures(getattr(routed, name)).item()
            for name in ("peak_inflow", "peak_outflow", "peak_level", "hours_to_peak")
        )
        top.plot(hours, inflow, color=GREY, label=f"Inflow, peak {rounded(came)}")
        top.plot(hours, course.outflow, color=BLUE, label=f"Outflow, peak {rounded(left)}")
        bottom.plot(hours, course.level, color=BLUE)
        bottom.plot(when, level, "o", color=RED, clip_on=False, label=f"Peak {level:.2f} m")
    crest = routed.spillway.crest
    bottom.axhline(crest, color=GREY, linestyle="--", label=f"Spillway crest {crest:.2f} m")
    _canvas.from_zero(top, f"{'Outflow' if columns.many else 'Flow'} (m³/s)")
    bottom.set(xlim=hours[[0, -1]], xlabel="Hours from the start", ylabel="Level (m)")
    for ax in top, bottom:
        _canvas.legend_above(ax)
    _canvas.title(top, columns.title)
    return figure


def _in_detail(routed: dam.RoutedFlood, inflow: Floats) -> tuple[Floats, Floats, Course]:
    """Return closer hours, with the inflow and the lake's course, which is not straight."""
    parts = math.ceil(_SMOOTH / len(inflow))
    rows = np.arange((len(inflow) - 1) * parts + 1) / parts
    hours, *floods = (
        np.interp(rows, np.arange(len(inflow)), column) for column in (routed.hours, *inflow.T)
    )
    closer = np.transpose(floods)
    pool = Pool.of(routed.bathymetry, routed.spillway, routed.initial_level)
    return hours, closer, pool.route(closer, hours * HOUR, workers=None)
