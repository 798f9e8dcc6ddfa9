"""One trace of a water-supply reservoir, step by step, as the papers write it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from pyres._core.types import Ints
from pyres.reference._crossing import Trial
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
    environmental_release: float
    withheld: float
    stage: int
    level: float
    evaporation: float
    hedged: bool
    failed: bool


class Orders(NamedTuple):
    """What the rules lay down for one step."""

    environmental_flow: float = 0.0
    limit_to_inflow: bool = False
    stages: tuple[tuple[float, float], ...] = ()  # trigger and share, from the highest down
    hedging: float = 0.0
    flood_space: float = 0.0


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
    orders: list[Orders]
    restrictions: list[str]

    def run(self, capacity: float, demand: list[float]) -> list[Step]:
        """Apply the standard operating policy (Koutsoyiannis eq. 2-4), within any rules."""
        storage, steps, net_inflow = self.initial_fill * capacity, [], self._net_inflow()
        for t in list(range(len(demand))) * self.cycles:
            orders, fill = self.orders[t], storage / capacity if capacity else 1.0
            cuts = [share for trigger, share in orders.stages if fill < trigger * (1 - SLACK)]
            hedged = fill < orders.hedging * (1 - SLACK)
            allowed = demand[t] * min([1.0, *cuts, fill / orders.hedging if hedged else 1.0])
            for_river = orders.environmental_flow
            if orders.limit_to_inflow:
                for_river = min(for_river, max(self.inflow[t], 0.0))
            room = capacity * (1 - orders.flood_space)

            unlimited, evaporation = net_inflow(t, storage)
            inflow = max(unlimited, -storage)
            water = storage + inflow
            spill = max(water - room, 0.0) if self.sudden else 0.0
            water = min(water, room) if self.sudden else water
            to_river = min(for_river, water)
            failed = min(for_river + allowed - water, allowed) > SLACK * (for_river + demand[t])
            release = min(water - to_river, allowed) if failed else allowed
            water = max(water - to_river - release, 0.0)
            spill += max(water - room, 0.0)
            storage = min(water, room)
            steps.append(
                Step(
                    storage=storage,
                    release=release,
                    spill=spill,
                    shortfall=demand[t] - release,
                    net_inflow=inflow,
                    environmental_release=to_river,
                    withheld=demand[t] - allowed,
                    stage=len(cuts),
                    level=self._level(storage),
                    evaporation=max(evaporation - (inflow - unlimited), 0.0),
                    hedged=hedged,
                    failed=failed,
                )
            )
        return steps

    def _level(self, storage: float) -> float:
        if (lake := self.lake) is None:
            return math.nan
        volume = storage / self.hm3 + float(lake.dead_storage or 0)
        return float(np.interp(volume, lake.bathymetry.volume, lake.bathymetry.head))

    def _net_inflow(self) -> Callable[[int, float], tuple[float, float]]:
        """Return eq. 23 and its evaporation, as a function of the step and its first storage."""
        if (lake := self.lake) is None:
            return lambda t, _: (self.inflow[t], 0.0)
        leaking_at, leakage, _ = check_leakage(lake)

        def net_inflow(t: int, storage: float) -> tuple[float, float]:
            volume = storage / self.hm3 + float(lake.dead_storage or 0)
            area = float(np.interp(volume, lake.bathymetry.volume, lake.bathymetry.area))
            flooded = area / float(lake.catchment_area) if lake.catchment_area else 0.0
            rain = (self.precipitation[t] - self.evaporation[t]) * area / 1000  # mm on km², in hm³
            leak = float(np.interp(volume, leaking_at, leakage)) * self.leakage_stretch[t]
            gain = self.inflow[t] * (1 - flooded) + (rain - leak) * self.hm3
            return gain, self.evaporation[t] * area / 1000 * self.hm3

        return net_inflow

    def score(self, steps: list[Step], demand: list[float]) -> dict[str, Any]:
        """Return the figures of Silva eq. 2.10-2.13 and Koutsoyiannis eq. 14 and 17."""
        remaining = iter(steps)
        counted: list[tuple[Step, float]] = []  # with its demand
        years: list[list[Step]] = []
        for row in self.spans.tolist():
            span = [(next(remaining), demand[t]) for t in range(row[START], row[STOP])]
            if row[KIND] != WARM_UP:
                counted += span
            if row[KIND] == YEAR:
                years.append([step for step, _ in span])
        sequences = [
            [step.shortfall / wanted for step, wanted in sequence]
            for failed, sequence in groupby(counted, key=lambda pair: pair[0].failed)
            if failed
        ]
        failures = sum(map(len, sequences))
        withheld = math.fsum(step.withheld for step, _ in counted)
        missing = math.fsum(step.shortfall - step.withheld for step, _ in counted)
        demanded = math.fsum(wanted for _, wanted in counted)
        # To twelve places, so that rounding does not decide a tie of round cuts with a target.
        supplied = round(1 - withheld / demanded, 12) - missing / demanded if demanded else 1.0
        annual = _share([not any(step.failed for step in year) for year in years])
        figures: dict[str, Any] = {
            "time_reliability": (len(counted) - failures) / len(counted),
            "annual_reliability": annual,
            "volumetric_reliability": supplied,
            "resilience": len(sequences) / failures if failures else math.nan,
            "vulnerability": fmean(map(max, sequences)) if failures else math.nan,
            "return_period": math.inf if annual == 1 else 1 / (1 - annual),
        }
        for number, name in enumerate(self.restrictions, 1):
            under = partial(_is_under, number=None if name == "hedging" else number)
            of_steps = _share([under(step) for step, _ in counted])
            of_years = _share([any(map(under, year)) for year in years])
            figures.setdefault("restricted_steps", []).append(of_steps)
            figures.setdefault("restricted_years", []).append(of_years)
        return figures

    def trial(self, measure: str, level: float, capacity: float, demand: list[float]) -> Trial:
        """Run, and score by one measure."""
        steps = self.run(capacity, demand)
        passes = self.score(steps, demand)[f"{measure}_reliability"] >= level
        return Trial(passes, [step.stage for step in steps])


def _is_under(step: Step, number: int | None) -> bool:
    return step.hedged if number is None else step.stage >= number


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags) if flags else math.nan


def deficits(inflow: list[float], demand: list[float]) -> list[float]:
    """Return the drop of the net cumulative inflow below its last peak (Silva 2.3.2)."""
    cumulative, peak, drops = 0.0, 0.0, []
    for gain, loss in zip(inflow, demand, strict=True):
        cumulative += gain - loss
        peak = max(peak, cumulative)
        drops.append(peak - cumulative)
    return drops
