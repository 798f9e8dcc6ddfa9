"""Trying batches of candidates, on any engine."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from pyres._core import dispatch
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Floats
from pyres.revub._level import Level, Pass
from pyres.revub._problem import LakeTable
from pyres.revub._settings import Settings

BATCH = dispatch.BATCH  # candidates in a pass

#: How far the quantile is likely to be from a level: as a share of the stable power on a cold
#: start, else of the last gap or step, and at least of the level. A wrong guess costs only time.
_COLD, _WARM, _CLOSE = 0.8, 0.5, 0.002
_USUAL_SLOPE = -0.2


class Candidate(NamedTuple):
    """What a pass is to try."""

    vre: float
    load: float
    spread: float | None = None  # likely distance of the quantile from the load, if it is sought


class Plan(NamedTuple):
    """Stable power by hour and candidate, in one of the manual's passes."""

    planned: Floats
    made: Floats


class Paths(NamedTuple):
    """The hours of one run, by column, and the volumes after them."""

    hours: dict[str, Floats]
    final_volume: float
    final_lower_volume: float | None


class Engine(Protocol):
    """Passes through the hours at one stable outflow: on the kernel, or in plain Python."""

    def on(self, lake: LakeTable) -> Self:
        """Return the same with another table of the lake."""

    def score(self, batch: Sequence[Candidate], plan: Plan | None) -> list[Pass]:
        """Run up to BATCH candidates. Without a plan, each hour plans with its own stable power."""

    def record(self, vre: float, load: float, *, planned: Floats | None) -> Paths:
        """Run one candidate, planning with the first column of `planned` if it is given."""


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
    def of(cls, vre: float, tried: Pass, next_load: float, slope: float) -> "Trial":
        """Return the trial that a pass stands for."""
        return cls(vre, tried.level, tried.psi, tried.bias, tried.feasible, next_load, slope)

    @classmethod
    def untried(cls, settings: Settings) -> "Trial":
        """Return the candidate as given, for a plant that has no lake to balance with."""
        vre, load = settings.vre_capacity or 0.0, settings.load or 0.0
        return cls(vre=vre, load=load, psi=0.0, bias=0.0, feasible=True, next_load=0.0, slope=0.0)


@dataclass(kw_only=True)
class Trials:
    """The candidates of one plant at one operating reserve."""

    engine: Engine
    first_stable: float  # the first pass's guess at stable power
    high_factor: float  # the capacity factor at the load's quantile
    iterations: int | None
    hours: int

    def evaluate(
        self, vre: Floats, load: Floats | None, tolerance: float, near: list[Trial]
    ) -> list[Trial]:
        """Try a batch at the given loads, or else at their own, guessed from the trials `near`."""
        if load is None and self.iterations is None:
            return self._converge(vre, tolerance, near)
        batch, plan = self._prepare(vre, load)
        return [
            Trial.of(each.vre, tried, next_load=each.load, slope=0.0)
            for each, tried in zip(batch, self._score(batch, plan), strict=True)
        ]

    def paths(self, trial: Trial, *, load_given: bool) -> Paths:
        """Record the last pass of a trial."""
        load = np.array([trial.load]) if load_given else None
        _, plan = self._prepare(np.array([trial.vre]), load)
        return self.engine.record(trial.vre, trial.load, planned=plan.planned if plan else None)

    def _score(self, batch: Sequence[Candidate], plan: Plan | None = None) -> list[Pass]:
        check_interrupt()
        return self.engine.score(batch, plan)

    def _first_levels(self, vre: Floats) -> Floats:
        return self.first_stable + vre * self.high_factor

    def _prepare(self, vre: Floats, load: Floats | None) -> tuple[list[Candidate], Plan | None]:
        """Make all but the last of the manual's passes, and return its batch and its plan."""
        levels, plan = (self._first_levels(vre) if load is None else load).tolist(), None
        if self.iterations is not None:
            plan = Plan(*np.empty((2, self.hours, BATCH)))
            plan.planned.fill(self.first_stable)
            for _ in range(self.iterations - 1):
                doubts = [_COLD * self.first_stable] * len(vre) if load is None else None
                passes = self._score(_batch(vre, levels, doubts), plan)
                levels = [tried.reached for tried in passes] if load is None else levels
                plan = Plan(planned=plan.made, made=plan.planned)
        return _batch(vre, levels, None), plan

    def _converge(self, vre: Floats, tolerance: float, near: list[Trial]) -> list[Trial]:
        """Solve for each candidate's level, in passes that they share."""
        if near:
            known, loads, slopes = np.array(sorted((t.vre, t.next_load, t.slope) for t in near)).T
            guesses, slopes = np.interp(vre, known, loads), np.interp(vre, known, slopes)
            doubts = (_WARM * np.abs(guesses[:, None] - loads).min(axis=1)).tolist()
        else:
            guesses, slopes = self._first_levels(vre), np.full(len(vre), _USUAL_SLOPE)
            doubts = [_COLD * self.first_stable] * len(vre)
        levels = [
            Level(guess=guess, slope=slope, tolerance=tolerance)
            for guess, slope in zip(guesses.tolist(), slopes.tolist(), strict=True)
        ]
        while not all(level.done for level in levels):
            passes = self._score(_batch(vre, [level.next for level in levels], doubts))
            for level, tried in zip(levels, passes, strict=True):
                level.note(tried)
            doubts = [_doubt(level) for level in levels]
        return [
            Trial.of(capacity, *level.outcome(), level.slope)
            for capacity, level in zip(vre.tolist(), levels, strict=True)
        ]


def _doubt(level: Level) -> float:
    # After an overshoot, the next gap can be as wide on the other side.
    gap, overshoot = abs(level.passes[-1].gap), -level.over[-1].gap if level.over else 0.0
    return gap if level.settled else max(_WARM * gap, 1.2 * overshoot)


def _batch(vre: Floats, levels: list[float], doubts: list[float] | None) -> list[Candidate]:
    """Pair capacities with levels. With `doubts`, their quantiles are sought."""
    return [
        Candidate(capacity, level, doubts[k] + _CLOSE * level if doubts else None)
        for k, (capacity, level) in enumerate(zip(vre.tolist(), levels, strict=True))
    ]
