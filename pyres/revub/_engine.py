"""Passes through the hours, on the kernel. `pyres.reference.revub` has the twin."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pyres._core import dispatch as kernel
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._running.memory import allocate
from pyres.revub._layout import HOUR, Layout, tabulate
from pyres.revub._level import Pass
from pyres.revub._problem import LakeTable, Problem
from pyres.revub._trials import Candidate, Paths, Plan

#: In place of a stable outflow: follow S4.
CONVENTIONAL_RULE = -1.0


class Droughts(NamedTuple):
    """How conventional operation fared in the calibration years."""

    lowest_volume: float
    stopped_hours: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class KernelEngine:
    """Runs candidates at one stable outflow."""

    problem: Problem
    layout: Layout
    stable_flow: float
    target: Floats  # volumes, in the kernel's unit
    target_sum: float  # over the calibration years, in hm³
    droughts: Droughts | None  # None turns the drought test off
    quantile: float
    room: Floats  # for the paths; until they are recorded, the search works in it

    def on(self, lake: LakeTable) -> Self:
        """Return the same with another table of the lake."""
        layout = self.layout._replace(table=tabulate(self.problem.plant, lake))
        return dataclasses.replace(self, layout=layout)

    def score(self, batch: Sequence[Candidate], plan: Plan | None) -> list[Pass]:
        """Run a batch, as `Engine` says."""
        planned, stable = plan or (None, None)
        scores = kernel.score(
            self.layout,
            batch,
            target=self.target,
            stable_flow=self.stable_flow,
            planned=planned,
            stable=stable,
            quantile=self.quantile,
            scratch=self.room.ravel(),
        )
        return [
            Pass(
                level=candidate.load,
                reached=score["reached"],
                psi=score["deviation"] * HOUR / self.target_sum,
                bias=score["excess"] * HOUR / self.target_sum,
                feasible=self._passes_drought_test(score),
            )
            for candidate, score in zip(batch, scores, strict=True)
        ]

    def _passes_drought_test(self, score: dict[str, float]) -> bool:
        plant, years = self.problem.plant, self.problem.calibrated
        if self.droughts is None or plant.bathymetry is None:
            return True
        stop = plant.stop_fill * plant.bathymetry.capacity * (1 - 1e-14)
        if self.droughts.lowest_volume >= stop:
            return score["lowest"] * HOUR >= stop
        no_longer = score["stopped_hours"] <= self.droughts.stopped_hours
        return no_longer and 2 * score["stopped_years"] <= years.stop - years.start

    def record(self, vre: float, load: float, *, planned: Floats | None) -> Paths:
        """Return the hours of one candidate."""
        return record(
            self.layout,
            self.room,
            stable_flow=self.stable_flow,
            vre=vre,
            load=load,
            planned=planned,
        )


def make_room(*layouts: Layout) -> list[Floats]:
    """Return room for the paths of each. One large block is the cheapest to get and to reuse."""
    counts = [len(_rows(layout)) for layout in layouts]
    block = allocate("The hourly results", sum(counts), len(layouts[0].inflow) + 1)
    return np.split(block, np.cumsum(counts)[:-1])


def _rows(layout: Layout) -> dict[str, int]:
    return kernel.PUMPED_PATHS if layout.pump["rated"] else kernel.PATHS


def record(
    layout: Layout,
    room: Floats,
    *,
    stable_flow: float,
    vre: float = 0.0,
    load: float = 0.0,
    planned: Floats | None = None,
) -> Paths:
    """Run once, planning with the first column of `planned` if it is given."""
    rows = _rows(layout)
    running = np.empty(len(layout.inflow), dtype=bool)
    kernel.record(
        layout,
        stable_flow=stable_flow,
        vre=vre,
        mean_load=load,
        planned=planned,
        paths=room,
        running=running,
    )
    hours, final = named(rows, room[:, :-1]), named(rows, room[:, -1])
    first = {name: hours.pop(name) for name in kernel.PATHS}
    outflow = first.pop("outflow")
    return Paths(
        hours={**first, "running": running, **hours, "outflow": outflow},
        final_volume=float(final["volume"]),
        final_lower_volume=float(final["lower_volume"]) if "lower_volume" in final else None,
    )
