"""Choosing an energy target on 60,000 months."""

from collections.abc import Callable

import numba
import numpy as np

import pyres
from benchmarks.timing import compare, equal, report_growth, report_time
from pyres import hydropower
from pyres.rules import EnvironmentalFlow

DEAD = 266.0
EVAPORATION, RIVER = 120.0, 8.0  # mm and hm³ a month


@numba.njit
def energy(
    inflow: np.ndarray, capacity: float, shape: float, most: float, target: float
) -> np.ndarray:
    scale, made = 0.0386 * (shape - 0.25) ** -2.574, np.empty(len(inflow))
    storage = capacity / 2
    head = scale * (DEAD + storage) ** shape
    for step, volume in enumerate(inflow):
        water = storage + volume
        release = min(max(min(water, target / (0.00233 * head)), water - capacity), most)
        storage = min(water - release, capacity)
        before, head = head, scale * (DEAD + storage) ** shape
        made[step] = 0.00233 * release * (before + head) / 2
    return made


@numba.njit
def energy_with_losses(
    inflow: np.ndarray, capacity: float, shape: float, most: float, target: float
) -> np.ndarray:
    scale, made = 0.0386 * (shape - 0.25) ** -2.574, np.empty(len(inflow))
    storage = capacity / 2
    head = scale * (DEAD + storage) ** shape
    for step, volume in enumerate(inflow):
        area = (DEAD + storage) / (shape * head)
        water = max(storage + volume - EVAPORATION / 1000 * area - RIVER, 0)
        release = min(max(min(water, target / (0.00233 * head)), water - capacity), most)
        storage = min(water - release, capacity)
        before, head = head, scale * (DEAD + storage) ** shape
        made[step] = 0.00233 * release * (before + head) / 2
    return made


def scan(
    inflow: np.ndarray, plant: hydropower.Plant, most: float, loop: Callable[..., np.ndarray]
) -> float:
    targets = np.linspace(0, plant.max_energy, 60)
    runs = (loop(inflow, plant.capacity, 0.4, most, target) for target in targets)
    return max(np.partition(made, 599)[599] for made in runs)


def no_worse(ours: hydropower.Optimum, theirs: float) -> None:
    assert 0.999 * theirs <= ours.reliable_energy <= 1.05 * theirs


def scale(inflow: np.ndarray, plant: hydropower.Plant, most: float) -> None:
    """Time `simulate` on more steps, more traces and more threads."""

    def simulated(flows: np.ndarray, workers: int = 1) -> Callable[[], np.ndarray]:
        return lambda: hydropower.simulate(flows, plant, 10, workers=workers).energy

    longer = np.tile(inflow, 10)
    few, many = (np.ascontiguousarray(flows.reshape(-1, 600).T) for flows in (inflow, longer))
    equal(1e-9)(simulated(longer)(), energy(longer, 964.5, 0.4, most, 10.0))
    equal(1e-9)(simulated(many)().T, [energy(trace, 964.5, 0.4, most, 10.0) for trace in many.T])
    report_growth("`simulate` at 10× the length", simulated(inflow), simulated(longer), 10)
    report_growth("`simulate` at 10× the traces", simulated(few), simulated(many), 10)
    compare(
        "`simulate` on 1,000 traces, two threads against one",
        simulated(many, workers=2),
        simulated(many),
        equal(0),
    )


def run() -> None:
    model = pyres.synthetic.Coupled.fit(pyres.datasets.flat_brook())
    rivers = model.generate(5000, 3, rng=0).to_numpy().T
    # The mean annual runoff of the paper's three basins, in hm³.
    rivers = rivers * np.c_[[964.5, 805.7, 191.1]] / (12 * rivers.mean(axis=1, keepdims=True))
    inflow, most = rivers[0], rivers[0].mean() / 0.8
    plant = hydropower.Plant.generic(capacity=964.5, shape=0.4, dead_storage=DEAD, max_release=most)
    compare(
        "`optimize_target`, against a scan of 60 targets",
        lambda: hydropower.optimize_target(inflow, plant, workers=1),
        lambda: scan(inflow, plant, most, energy),
        no_worse,
        6,
    )
    losses = {"rules": EnvironmentalFlow(RIVER), "evaporation": EVAPORATION}
    compare(
        "The same with environmental flow and evaporation",
        lambda: hydropower.optimize_target(inflow, plant, **losses, workers=1),
        lambda: scan(inflow, plant, most, energy_with_losses),
        no_worse,
    )
    compare(
        "`simulate`, with all its series, against energy alone",
        lambda: hydropower.simulate(inflow, plant, 10, workers=1).energy,
        lambda: energy(inflow, 964.5, 0.4, most, 10.0),
        equal(1e-9),
        1,
    )
    compare(
        "The same with environmental flow and evaporation",
        lambda: hydropower.simulate(inflow, plant, 10, **losses, workers=1).energy,
        lambda: energy_with_losses(inflow, 964.5, 0.4, most, 10.0),
        equal(1e-9),
    )
    scale(inflow, plant, most)
    grid = np.linspace(0, 3.6, 10), np.linspace(0.35, 0.5, 7), [0.2, 0.8]
    report_time(
        "The paper's 42 settings × 10 capacities, both objectives, two threads",
        lambda: [
            hydropower.yield_curves(river, *grid, dead_storage=DEAD, workers=2) for river in rivers
        ],
    )
