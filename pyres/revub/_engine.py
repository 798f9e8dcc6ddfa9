"""Passes through the hours, on the kernel. `pyres.reference.revub` has the twin."""

import dataclasses
from typing import NamedTuple, Self

import numpy as np

from pyres._core import dispatch as kernel
from pyres._core import load_level
from pyres._core.rows import named
from pyres._core.types import Flags, Floats
from pyres._running.memory import allocate
from pyres.revub._layout import HOUR, Layout, tabulate
from pyres.revub._problem import LakeTable, Problem
from pyres.revub._trials import BATCH, Paths, Scores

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

    def on(self, lake: LakeTable) -> Self:
        """Return the same with another table of the lake."""
        layout = self.layout._replace(table=tabulate(self.problem.plant, lake))
        return dataclasses.replace(self, layout=layout)

    def score(self, vre: Floats, load: Floats, *, assumed: bool, stable: Floats) -> Scores:
        """Run a batch, as `Engine` says."""
        room = np.empty((len(kernel.SCORES), BATCH))
        kernel.score(
            self.layout,
            target=self.target,
            stable_flow=self.stable_flow,
            vre=np.resize(vre, BATCH),
            mean_load=np.resize(load, BATCH),
            assumed=assumed,
            stable=stable,
            scores=room,
        )
        scores = named(kernel.SCORES, room[:, : len(vre)])
        return Scores(
            psi=scores["deviation"] * HOUR / self.target_sum,
            bias=scores["total"] * HOUR / self.target_sum - 1,
            feasible=self._pass_drought_test(scores),
        )

    def _pass_drought_test(self, scores: dict[str, Floats]) -> Flags:
        plant, years = self.problem.plant, self.problem.calibrated
        if self.droughts is None or plant.bathymetry is None:
            return np.ones(len(scores["lowest"]), dtype=bool)
        stop = plant.stop_fill * plant.bathymetry.capacity * (1 - 1e-14)
        if self.droughts.lowest_volume >= stop:
            return scores["lowest"] * HOUR >= stop
        no_longer = scores["stopped_hours"] <= self.droughts.stopped_hours
        return no_longer & (2 * scores["stopped_years"] <= years.stop - years.start)

    def record(self, vre: float, load: float, *, stable: Floats | None) -> Paths:
        """Return the hours of one candidate."""
        return record(self.layout, stable_flow=self.stable_flow, vre=vre, load=load, stable=stable)

    def load_levels(self, stable: Floats, vre: Floats, quantile: float) -> Floats:
        """Return the quantile of inflexible power for each candidate."""
        levels, scratch = np.full(len(vre), np.nan), np.empty((BATCH, len(stable) + 1))
        batch = np.resize(vre, BATCH)
        load_level.quantiles(stable, self.layout.vre_factor, batch, quantile, scratch, levels)
        return levels


def record(
    layout: Layout,
    *,
    stable_flow: float,
    vre: float = 0.0,
    load: float = 0.0,
    stable: Floats | None = None,
) -> Paths:
    """Run once, planning with the first column of `stable` if it is given."""
    rows = kernel.PUMPED_PATHS if layout.pump["rated"] else kernel.PATHS
    paths = allocate("The hourly results", len(rows), len(layout.inflow) + 1)
    kernel.record(
        layout,
        stable_flow=stable_flow,
        vre=vre,
        mean_load=load,
        assumed=stable is not None,
        stable=np.empty((1, BATCH)) if stable is None else stable,
        paths=paths,
    )
    final = named(rows, paths[:, -1])
    return Paths(
        hours=named(rows, paths[:, :-1]),
        final_volume=float(final["volume"]),
        final_lower_volume=float(final["lower_volume"]) if "lower_volume" in final else None,
    )
