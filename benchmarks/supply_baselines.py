"""The textbook water-supply loops under Numba. Each reads one contiguous trace at a time.

A search halves its bracket 30 times. It comes in two forms, of which the faster is the baseline.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

HALVINGS = 30


class Site(NamedTuple):
    """A lake's table and its monthly losses in m, and the figures of some rules."""

    volume: np.ndarray
    area: np.ndarray
    loss: np.ndarray
    river: float
    space: float
    triggers: tuple[float, float]
    shares: tuple[float, float]


@numba.njit
def deepest_deficit(inflow: np.ndarray, demand: float) -> float:
    deficit = peak = 0.0
    for volume in inflow:
        deficit = max(deficit + (demand - volume), 0.0)
        peak = max(peak, deficit)
    return peak


@numba.njit
def sequent_peak(traces: np.ndarray, demand: float) -> np.ndarray:
    return np.array([deepest_deficit(inflow, demand) for inflow in traces])


@numba.njit
def sequent_peak_of_draft(traces: np.ndarray, draft: float) -> np.ndarray:
    return np.array([deepest_deficit(inflow, draft * inflow.mean()) for inflow in traces])


@numba.njit
def performance(traces: np.ndarray, capacity: float, demand: float) -> np.ndarray:
    figures = np.full((len(traces), 6), np.nan)
    for trace, inflow in enumerate(traces):
        storage, missing, worst, worsts = capacity, 0.0, 0.0, 0.0
        failures = events = bad_years = 0
        years = len(inflow) // 12
        for year in range(years):
            before = failures
            for volume in inflow[12 * year : 12 * year + 12]:
                storage += volume - demand
                if storage < 0:
                    failures += 1
                    missing -= storage
                    events += worst == 0
                    worst = max(worst, -storage / demand)
                    storage = 0.0
                else:
                    worsts += worst
                    worst = 0.0
                    storage = min(storage, capacity)
            bad_years += failures > before
        figures[trace, 0] = 1 - failures / len(inflow)
        figures[trace, 1] = 1 - bad_years / years
        figures[trace, 2] = 1 - missing / (demand * len(inflow))
        figures[trace, 5] = years / bad_years if bad_years else np.inf
        if failures:
            figures[trace, 3] = events / failures
            figures[trace, 4] = (worsts + worst) / events
    return figures


@numba.njit
def simulate(traces: np.ndarray, capacity: float, demand: float, series: np.ndarray) -> np.ndarray:
    """Fill the storage, release, spill, shortfall and net inflow."""
    for trace, inflow in enumerate(traces):
        storage = capacity
        for step, volume in enumerate(inflow):
            storage += volume - demand
            shortfall, spill = max(-storage, 0.0), max(storage - capacity, 0.0)
            storage = min(max(storage, 0.0), capacity)
            series[0, trace, step], series[1, trace, step] = storage, demand - shortfall
            series[2, trace, step], series[3, trace, step] = spill, shortfall
            series[4, trace, step] = volume
    return series


@numba.njit(inline="always")
def _area(site: Site, storage: float, row: int, branching: bool) -> tuple[float, int]:
    """Read the table by walking on from the last row, or else by halving it."""
    volume, area = site.volume, site.area
    if branching:
        while storage < volume[row]:
            row -= 1
        while row < len(volume) - 2 and storage >= volume[row + 1]:
            row += 1
    else:
        row, rows = 0, len(volume) - 1
        while rows > 1:
            half = rows // 2
            row, rows = row + half * (volume[row + half] <= storage), rows - half
    share = (storage - volume[row]) / (volume[row + 1] - volume[row])
    return area[row] + share * (area[row + 1] - area[row]), row


@functools.cache
def unmet(*, branching: bool, volumetric: bool, lake: bool, rules: bool) -> Callable[..., float]:
    """Compile a loop that gives the share of the steps, or of the demand, that is not met."""

    @numba.njit(error_model="numpy")
    def run(inflow: np.ndarray, capacity: float, demand: float, site: Site) -> float:
        storage, missing, failures, row, allowed = capacity, 0.0, 0, 0, demand
        top = capacity * (1 - site.space) if rules else capacity
        for step in range(len(inflow)):
            volume = inflow[step]
            if rules:
                share = site.shares[0] if storage < site.triggers[0] * capacity else 1.0
                share = site.shares[1] if storage < site.triggers[1] * capacity else share
                volume, allowed = volume - site.river, share * demand
            if lake:
                area, row = _area(site, storage, row, branching)
                volume -= site.loss[step] * area
            storage += volume - allowed
            if not branching:
                failures += storage < 0
                missing -= min(storage, 0.0)
                storage = min(max(storage, 0.0), top)
            elif storage < 0:
                failures += 1
                missing -= storage
                storage = 0.0
            elif storage > top:
                storage = top
        return missing / (demand * len(inflow)) if volumetric else failures / len(inflow)

    return run


@numba.njit
def each(
    run: Callable[..., float], traces: np.ndarray, capacity: float, demand: float, site: Site
) -> np.ndarray:
    """Return each trace's reliability."""
    return np.array([1 - run(inflow, capacity, demand, site) for inflow in traces])


@functools.cache
def capacities(
    *, branching: bool, volumetric: bool = False, lake: bool = False, rules: bool = False
) -> Callable[..., np.ndarray]:
    """Compile a search for `capacity[draft, reliability, trace]`, with its first axes joined."""
    run = unmet(branching=branching, volumetric=volumetric, lake=lake, rules=rules)

    @numba.njit
    def search(
        traces: np.ndarray, drafts: np.ndarray, levels: np.ndarray, site: Site
    ) -> np.ndarray:
        table = np.empty((len(drafts), len(levels), len(traces)))
        for trace, inflow in enumerate(traces):
            mean = inflow.mean()
            for row, draft in enumerate(drafts):
                demand = draft * mean
                most = site.volume[-1] if lake or rules else deepest_deficit(inflow, demand)
                for column, level in enumerate(levels):
                    low, high = 0.0, most
                    for _ in range(HALVINGS if lake or rules or level < 1 else 0):
                        middle = (low + high) / 2
                        if run(inflow, middle, demand, site) > 1 - level + 1e-12:
                            low = middle
                        else:
                            high = middle
                    table[row, column, trace] = high
        return table.reshape(-1, len(traces))

    return search


@functools.cache
def yields(*, branching: bool) -> Callable[..., np.ndarray]:
    """Compile a search for each trace's yield."""
    run = unmet(branching=branching, volumetric=False, lake=False, rules=False)

    @numba.njit
    def search(traces: np.ndarray, capacity: float, level: float, site: Site) -> np.ndarray:
        found = np.empty(len(traces))
        for trace, inflow in enumerate(traces):
            low, high = 0.0, 2 * inflow.mean()
            for _ in range(HALVINGS):
                middle = (low + high) / 2
                if run(inflow, capacity, middle, site) > 1 - level + 1e-12:
                    high = middle
                else:
                    low = middle
            found[trace] = low
        return found

    return search
