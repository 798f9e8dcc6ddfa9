"""One trace of a water-supply reservoir, step by step, as the papers write it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pyres._core.types import Ints
from pyres.reservoir import Lake
from pyres.reservoir._lake import check_leakage
from pyres.rules._operation import SLACK
from pyres.rules._spans import KIND, START, STOP, WARM_UP, YEAR


class Step(NamedTuple):
    """What happens in one step."""

    storage: float
    release: float
    spill: float
    shortfall: float
    net_inflow: float


@dataclass(frozen=True, kw_only=True)
class Trace:
    """One record, and how its reservoir is run and counted."""

    inflow: list[float]
    initial_fill: float
    cycles: int
    spans: Ints
    sudden: bool
    lake: Lake | None
    precipitation: list[float]  # in mm, with a lake
    evaporation: list[float]
    leakage_stretch: list[float]
    hm3: float  # in the inflow's unit

    def run(self, capacity: float, demand: list[float]) -> list[Step]:
        """Apply the standard operating policy (Koutsoyiannis eq. 2-4)."""
        storage, steps, net_inflow = self.initial_fill * capacity, [], self._net_inflow()
        for t in list(range(len(demand))) * self.cycles:
            inflow = max(net_inflow(t, storage), -storage)
            water = storage + inflow
            spill = max(water - capacity, 0.0) if self.sudden else 0.0
            water = min(water, capacity) if self.sudden else water
            release = demand[t] if demand[t] - water <= SLACK * demand[t] else water
            water = max(water - release, 0.0)
            spill += max(water - capacity, 0.0)
            storage = min(water, capacity)
            steps.append(Step(storage, release, spill, demand[t] - release, inflow))
        return steps

    def _net_inflow(self) -> Callable[[int, float], float]:
        """Return eq. 23, as a function of the step and the storage that starts it."""
        if (lake := self.lake) is None:
            return lambda t, _: self.inflow[t]
        leaking_at, leakage, _ = check_leakage(lake)

        def net_inflow(t: int, storage: float) -> float:
            volume = storage / self.hm3 + float(lake.dead_storage or 0)
            area = float(np.interp(volume, lake.bathymetry.volume, lake.bathymetry.area))
            flooded = area / float(lake.catchment_area) if lake.catchment_area else 0.0
            rain = (self.precipitation[t] - self.evaporation[t]) * area / 1000  # mm on km², in hm³
            leak = float(np.interp(volume, leaking_at, leakage)) * self.leakage_stretch[t]
            return self.inflow[t] * (1 - flooded) + (rain - leak) * self.hm3

        return net_inflow

    def score(self, steps: list[Step], demand: list[float]) -> dict[str, float]:
        """Return the figures of Silva eq. 2.10-2.13 and Koutsoyiannis eq. 14 and 17."""
        remaining = iter(steps)
        counted: list[tuple[float, float]] = []  # shortfall and demand
        good_years = []
        for row in self.spans.tolist():
            span = [(next(remaining).shortfall, demand[t]) for t in range(row[START], row[STOP])]
            if row[KIND] != WARM_UP:
                counted += span
            if row[KIND] == YEAR:
                good_years.append(all(shortfall == 0 for shortfall, _ in span))
        sequences = [
            [shortfall / wanted for shortfall, wanted in sequence]
            for failed, sequence in groupby(counted, key=lambda step: step[0] > 0)
            if failed
        ]
        failures = sum(map(len, sequences))
        missing, demanded = map(math.fsum, zip(*counted, strict=True))
        annual = sum(good_years) / len(good_years) if good_years else math.nan
        return {
            "time_reliability": (len(counted) - failures) / len(counted),
            "annual_reliability": annual,
            "volumetric_reliability": 1 - missing / demanded if failures else 1.0,
            "resilience": len(sequences) / failures if failures else math.nan,
            "vulnerability": fmean(map(max, sequences)) if failures else math.nan,
            "return_period": math.inf if annual == 1 else 1 / (1 - annual),
        }

    def reliability(self, measure: str, capacity: float, demand: list[float]) -> float:
        """Run and score by one measure."""
        return self.score(self.run(capacity, demand), demand)[f"{measure}_reliability"]


def deficits(inflow: list[float], demand: list[float]) -> list[float]:
    """Return the drop of the net cumulative inflow below its last peak (Silva 2.3.2)."""
    cumulative, peak, drops = 0.0, 0.0, []
    for gain, loss in zip(inflow, demand, strict=True):
        cumulative += gain - loss
        peak = max(peak, cumulative)
        drops.append(peak - cumulative)
    return drops


def bisect(passes: Callable[[float], bool], passing: float, failing: float) -> float:
    """Move the passing end of a bracket to its boundary."""
    for _ in range(200):
        middle = (passing + failing) / 2
        if middle in (passing, failing):
            break
        if passes(middle):
            passing = middle
        else:
            failing = middle
    return passing
