"""Trying candidates: finding the load level of each (S11), on any engine."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from pyres._core import dispatch
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Flags, Floats
from pyres.revub._problem import LakeTable
from pyres.revub._settings import Settings

BATCH = dispatch.BATCH  # candidates in a pass

#: Relative error left in a final load level. Spill switches on and off from hour to hour, which
#: makes the quantile jump by about this much.
EXACT = 1e-6


class Scores(NamedTuple):
    """How each candidate of a batch fared."""

    psi: Floats  # S20
    bias: Floats  # of the mean volume, as a share of the target's
    feasible: Flags  # by the drought test


class Paths(NamedTuple):
    """The hours of one run, by column, and the volumes after them."""

    hours: dict[str, Floats]
    final_volume: float
    final_lower_volume: float | None


class Engine(Protocol):
    """Passes through the hours at one stable outflow: on the kernel, or in plain Python."""

    def on(self, lake: LakeTable) -> Self:
        """Return the same with another table of the lake."""

    def score(self, vre: Floats, load: Floats, *, assumed: bool, stable: Floats) -> Scores:
        """Run up to BATCH candidates, and leave their stable power in `stable[hour, candidate]`.

        If `assumed`, plan with the power that is already there.
        """

    def record(self, vre: float, load: float, *, stable: Floats | None) -> Paths:
        """Run one candidate, planning with the first column of `stable` if it is given."""

    def load_levels(self, stable: Floats, vre: Floats, quantile: float) -> Floats:
        """Return the quantile of inflexible power for each candidate."""


class Trial(NamedTuple):
    """A candidate and how it fared."""

    vre: float
    load: float
    psi: float
    bias: float
    feasible: bool
    next_load: float  # the best guess at the exact level
    slope: float  # of the quantile against the load level

    @classmethod
    def untried(cls, settings: Settings) -> "Trial":
        """Return the candidate as given, for a plant that has no lake to balance with."""
        vre, load = settings.vre_capacity or 0.0, settings.load or 0.0
        return cls(vre=vre, load=load, psi=0.0, bias=0.0, feasible=True, next_load=0.0, slope=0.0)


class _Pass(NamedTuple):
    level: Floats
    reached: Floats  # the quantile that this level gave
    psi: Floats


@dataclass(kw_only=True)
class Trials:
    """The candidates of one plant at one operating reserve."""

    engine: Engine
    first_stable: float  # the first pass's guess at stable power
    quantile: float
    iterations: int | None
    stable: Floats  # room for a batch's stable power

    def evaluate(
        self, vre: Floats, load: Floats | None, tolerance: float, near: list[Trial]
    ) -> list[Trial]:
        """Try a batch at the given loads, or else at their own, guessed from the trials `near`."""
        if load is None and self.iterations is None:
            return self._converge(vre, tolerance, near)
        return self._repeat(vre, load, self.iterations)

    def paths(self, trial: Trial, *, load_given: bool) -> Paths:
        """Record the last pass of a trial."""
        if self.iterations is None:
            return self.engine.record(trial.vre, trial.load, stable=None)
        load = np.array([trial.load]) if load_given else None
        self._repeat(np.array([trial.vre]), load, self.iterations - 1)
        return self.engine.record(trial.vre, trial.load, stable=self.stable)

    def _score(self, vre: Floats, load: Floats, *, assumed: bool) -> Scores:
        check_interrupt()
        return self.engine.score(vre, load, assumed=assumed, stable=self.stable)

    def _repeat(self, vre: Floats, load: Floats | None, passes: int | None) -> list[Trial]:
        """Make the manual's passes, each planning with the stable power of the one before."""
        if passes is not None:
            self.stable.fill(self.first_stable)
        trials = []
        for _ in range(1 if passes is None else passes):
            level = (
                self.engine.load_levels(self.stable, vre, self.quantile) if load is None else load
            )
            scores = self._score(vre, level, assumed=passes is not None)
            trials = _trials(vre, level, scores, next_load=level, slope=vre * 0)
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
            scores = self._score(vre, level, assumed=False)
            reached = self.engine.load_levels(self.stable, vre, self.quantile)
            if last is not None:
                moved = level != last.level
                secant = (reached - last.reached) / np.where(moved, level - last.level, 1)
                slope = np.where(moved, np.clip(secant, -20, 0.5), slope)
            low, high = np.where(reached > level, [level, high], [low, level])
            better = level + (reached - level) / (1 - slope)
            better = np.where((low <= better) & (better <= high), better, (low + high) / 2)
            lenience = 10 if last is not None and tolerance > EXACT else 1
            settled = np.abs(better - level) <= lenience * tolerance * level
            if settled.all() or not remaining:
                break
            last, level = _Pass(level, reached, scores.psi), np.where(settled, level, better)
        if tolerance > EXACT and last is not None:
            # Carrying Ψ along the last step saves the pass that would confirm it.
            onward = np.clip((better - level) / np.where(moved, level - last.level, np.inf), -1, 1)
            scores = scores._replace(psi=scores.psi + onward * (scores.psi - last.psi))
        return _trials(vre, level, scores, next_load=better, slope=slope)


def _trials(
    vre: Floats, load: Floats, scores: Scores, *, next_load: Floats, slope: Floats
) -> list[Trial]:
    columns = {"vre": vre, "load": load, "next_load": next_load, "slope": slope, **scores._asdict()}
    return [
        Trial(**{name: column.item(k) for name, column in columns.items()}) for k in range(len(vre))
    ]
