"""Twins of `pyres.hydropower`: the steps of section 4.2 as written, and a scan for the target."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from pyres import hydropower
from pyres._core.types import Floats
from pyres._inputs.records import Record
from pyres.hydropower._optimization import Goal
from pyres.hydropower._plant import LEAST_HEAD, Plant
from pyres.hydropower._results import label_simulation
from pyres.hydropower._simulation import Options, check_targets
from pyres.reference._twin import twin_of

__all__ = ["optimize_target", "simulate"]


@twin_of(hydropower.simulate)
def simulate(**arguments: Any) -> Any:
    """Run eq. 12 and 14-17 on each trace."""
    given: Any = SimpleNamespace(**arguments)
    record = Record("inflow", given.inflow)
    options = Options.check(given.plant, given.scheme, given.initial_fill, given.substeps)
    targets = check_targets(record, given.target)
    paths = [
        _run(inflow, given.plant, target, options)
        for inflow, target in zip(record.require_finite().T, targets.tolist(), strict=True)
    ]
    return label_simulation(record, targets, np.array(paths).T)


@twin_of(hydropower.optimize_target)
def optimize_target(**arguments: Any) -> Any:
    """Scan 200 targets, then twice more around the best."""
    given: Any = SimpleNamespace(**arguments)
    goal = Goal(given)

    def best(inflow: Floats) -> tuple[float, ...]:
        _, head, release, specific = goal.plant._curves.table.max(axis=1)
        low, high = 0.0, head * specific * min(release, goal.plant.capacity + max(inflow.max(), 0))
        for count in (201, 41, 41):
            targets, spacing = np.linspace(low, high, count, retstep=True)
            scan = [
                goal.figures(target, _run(inflow, goal.plant, target, goal.options)[:, 0])
                for target in targets.tolist()
            ]
            found = max(scan, key=lambda figures: figures[2 if goal.for_profit else 1])
            low, high = max(found[0] - spacing, 0), found[0] + spacing
        return found

    return goal.label(np.array([best(inflow) for inflow in goal.record.values.T]))


def _run(inflow: Floats, plant: Plant, target: float, options: Options) -> Floats:
    storage, parts, rows = options.fill * plant.capacity, options.substeps, []
    for volume in inflow.tolist():
        steps = []
        for _ in range(parts):
            steps.append(_step(plant, storage, volume / parts, target / parts, options))
            storage = steps[-1][1]
        row = np.sum(steps, axis=0)
        row[1], row[5] = storage, row[5] / parts
        rows.append(row)
    return np.array(rows)


def _step(
    plant: Plant, storage: float, inflow: float, target: float, options: Options
) -> list[float]:
    volumes, heads, releases, specific = plant._curves.table
    dead, scale, shape, drop = plant._curves.power_law

    def head(active: float) -> float:
        found = (
            scale * (dead + active) ** shape + drop if scale else np.interp(active, volumes, heads)
        )
        return max(float(found), LEAST_HEAD)

    def mean_head(release: float) -> float:
        return (head(storage) + head(min(max(water - release, 0), plant.capacity))) / 2

    def rate(gross_head: float) -> float:
        return float(np.interp(gross_head, heads, specific)) * gross_head  # eq. 12

    inflow = max(inflow, -storage)
    water = storage + inflow
    most = float(np.interp(storage, volumes, releases)) / options.substeps
    wanted = target / rate(head(storage))  # eq. 14
    if options.implicit:
        # From no release upwards, which finds the least one that gives the target.
        wanted = 0.0
        for _ in range(100_000):
            last, wanted = wanted, target / rate(mean_head(min(wanted, water, most)))
            if math.isclose(wanted, last, rel_tol=2e-15):
                break
    firm = min(water, wanted, most)  # eq. 15
    secondary = min(max(water - firm - plant.capacity, 0), most - firm)  # eq. 16
    spill = max(water - firm - plant.capacity, 0) - secondary  # eq. 17
    level = mean_head(firm)
    left, short = min(water - firm, plant.capacity), firm < wanted * (1 - 1e-12)
    return [rate(level) * (firm + secondary), left, firm, secondary, spill, level, inflow, short]
