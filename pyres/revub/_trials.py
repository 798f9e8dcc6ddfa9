"""Trying candidates: the load level of each (S11), its Ψ (S20), and the drought test."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyres._core.interrupts import check_interrupt
from pyres._core.types import Floats
from pyres.revub._engine import BATCH, Engine

#: Relative error left in a final load level. Spill switches on and off from hour to hour, which
#: makes the quantile jump by about this much.
EXACT = 1e-6


class Trial(NamedTuple):
    """A candidate and how it fared."""

    vre: float
    load: float
    psi: float
    bias: float  # of the mean volume, as a share of the target's
    feasible: bool
    next_load: float  # the best guess at the exact level
    slope: float  # of the quantile against the load level


@dataclass
class Trials:
    """The candidates of one plant at one operating reserve."""

    engine: Engine
    flow: float  # stable outflow
    first_stable: float  # the first pass's guess at stable power
    quantile: float
    iterations: int | None
    target_sum: float
    drought_test: tuple[float, float] | None  # the conventional lowest volume and stopped hours
    stable: Floats  # room for a batch's stable power

    def evaluate(
        self, vre: Floats, load: Floats | None, tolerance: float, near: list[Trial]
    ) -> list[Trial]:
        """Try a batch at the given loads, or else at their own, guessed from the trials `near`."""
        if load is None and self.iterations is None:
            return self._converge(vre, tolerance, near)
        return self._repeat(vre, load, self.iterations)

    def paths(self, trial: Trial, load_given: bool) -> Floats:
        """Record the last pass of a trial."""
        if self.iterations is None:
            return self.engine.record(self.flow, trial.vre, trial.load, None)
        load = np.array([trial.load]) if load_given else None
        self._repeat(np.array([trial.vre]), load, self.iterations - 1)
        return self.engine.record(self.flow, trial.vre, trial.load, self.stable)

    def _score(self, vre: Floats, load: Floats, assumed: bool) -> Floats:
        check_interrupt()
        batch = np.resize(vre, BATCH), np.resize(load, BATCH)
        return self.engine.score(self.flow, *batch, assumed, self.stable)[:, : len(vre)]

    def _repeat(self, vre: Floats, load: Floats | None, passes: int | None) -> list[Trial]:
        """Make the manual's passes, each planning with the stable power of the one before."""
        if passes is not None:
            self.stable.fill(self.first_stable)
        trials = []
        for _ in range(1 if passes is None else passes):
            level = (
                self.engine.load_levels(self.stable, vre, self.quantile) if load is None else load
            )
            trials = self._trials(
                vre, level, self._score(vre, level, passes is not None), level, vre * 0
            )
        return trials

    def _converge(self, vre: Floats, tolerance: float, near: list[Trial]) -> list[Trial]:
        """Solve for the level that equals its own quantile: secant steps inside a bracket."""
        if near:
            known, loads, slopes = np.array(sorted((t.vre, t.next_load, t.slope) for t in near)).T
            level, slope = np.interp(vre, known, loads), np.interp(vre, known, slopes)
        else:
            self.stable.fill(self.first_stable)
            level = self.engine.load_levels(self.stable, vre, self.quantile)
            slope = np.full(len(vre), -0.2)
        low, high = np.zeros(len(vre)), np.full(len(vre), np.inf)
        last = None
        for remaining in reversed(range(40 if tolerance <= EXACT else 4)):
            scores = self._score(vre, level, False)
            reached = self.engine.load_levels(self.stable, vre, self.quantile)
            if last is not None:
                moved = level != last[0]
                secant = (reached - last[1]) / np.where(moved, level - last[0], 1)
                slope = np.where(moved, np.clip(secant, -20, 0.5), slope)
            low, high = np.where(reached > level, [level, high], [low, level])
            better = level + (reached - level) / (1 - slope)
            better = np.where((low <= better) & (better <= high), better, (low + high) / 2)
            lenience = 10 if last is not None and tolerance > EXACT else 1
            settled = np.abs(better - level) <= lenience * tolerance * level
            if settled.all() or not remaining:
                break
            last, level = (level, reached, scores[0]), np.where(settled, level, better)
        if tolerance > EXACT and last is not None:
            # Carrying Ψ along the last step saves the pass that would confirm it.
            onward = np.clip((better - level) / np.where(moved, level - last[0], np.inf), -1, 1)
            scores[0] += onward * (scores[0] - last[2])
        return self._trials(vre, level, scores, better, slope)

    def _trials(
        self, vre: Floats, load: Floats, scores: Floats, next_load: Floats, slope: Floats
    ) -> list[Trial]:
        deviation, total, lowest, hours, years = scores
        problem, feasible = self.engine.problem, np.ones(len(vre), dtype=bool)
        if self.drought_test is not None:
            stop = problem.plant.stop_fill * problem.table[0, -1] * (1 - 1e-14)
            if self.drought_test[0] >= stop:
                feasible = lowest >= stop
            else:
                span = problem.calibrated.stop - problem.calibrated.start
                feasible = (hours <= self.drought_test[1]) & (2 * years <= span)
        psi, bias = deviation / self.target_sum, total / self.target_sum - 1
        columns = vre, load, psi, bias, feasible, next_load, slope
        return [Trial(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
