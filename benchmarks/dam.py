"""Routing floods over a weir, against the storage-indication (modified Puls) method."""

from functools import partial

import numba
import numpy as np

import pyres
from benchmarks.timing import compare, equal, report_time
from pyres import dam

SURVEY = pyres.Bathymetry([0, 2, 10, 60, 110], [0, 0.6, 1.5, 4.5, 6.7], [130, 137, 145, 162, 171])
WEIR = dam.Spillway(crest=155, width=30)


@numba.njit
def puls(floods: np.ndarray, step: float, parts: int, stored: np.ndarray, out: np.ndarray) -> tuple:
    """Return the outflows and each flood's peak, with each step cut into so many parts."""
    indication = 2 * stored / (step / parts) + out
    slopes = np.diff(out) / np.diff(indication)
    outflows, peaks = np.zeros(floods.shape), np.zeros(len(floods))
    for flood, inflow in enumerate(floods):
        state, outflow, row = 0.0, 0.0, 0
        for time in range(1, len(inflow)):
            rise = (inflow[time] - inflow[time - 1]) / parts
            for part in range(parts):
                state += 2 * (inflow[time - 1] + rise * (part + 0.5) - outflow)
                while state > indication[row + 1]:
                    row += 1
                while row and state < indication[row]:
                    row -= 1
                outflow = out[row] + slopes[row] * (state - indication[row])
                peaks[flood] = max(peaks[flood], outflow)
            outflows[flood, time] = outflow
    return outflows, peaks


def agree(ours: dam.RoutedFlood, theirs: tuple, *, tolerance: float) -> None:
    equal(tolerance)(ours.outflow.T, theirs[0])
    equal(tolerance)(ours.peak_outflow, theirs[1])


def run() -> None:
    rng, hours = np.random.default_rng(0), np.arange(73.0)
    ages = hours / rng.uniform(4, 12, (2000, 1))
    floods = 5 + rng.uniform(100, 800, (2000, 1)) * (ages * np.exp(1 - ages)) ** 3
    # The baseline's table and steps are about the coarsest that reach each tolerance.
    cases = (2000, 60, 3000, 1e-6), (2000, 1, 100, 5e-3), (1, 1, 100, 5e-3)
    for count, parts, rows, tolerance in cases:
        levels = np.linspace(155, 161, rows)
        stored = 1e6 * (SURVEY.volume_at(levels) - SURVEY.volume_at(155))
        table = stored, 2.1 * 30 * (levels - 155) ** 1.5
        some = floods[:count]
        compare(
            f"`route_flood`, {count:,} × 72 hours, against Puls to {tolerance:g} of the peak",
            lambda some=some: dam.route_flood(some.T, SURVEY, WEIR, step="1 h", workers=1),
            lambda some=some, parts=parts, table=table: puls(some, 3600.0, parts, *table),
            partial(agree, tolerance=tolerance),
        )
    report_time(
        "`spillway_width`",
        lambda: dam.spillway_width(floods[0], SURVEY, crest=155, max_level=156, step="1 h"),
    )
    inflow, sediment = pyres.datasets.flat_brook(), dam.Sediment(0.05)
    report_time(
        "`siltation`, 100 years of yields",
        lambda: dam.siltation(inflow, 25, sediment, years=100, reliability=0.98, workers=1),
    )
