"""The target that best meets a goal on one trace, or on several together."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple, TypeVar

import numpy as np

from pyres._core import energy as kernel
from pyres._core.interrupts import check_interrupt
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._inputs.records import Record
from pyres._running.memory import allocate
from pyres._running.threads import split
from pyres.hydropower._curves import Curves
from pyres.hydropower._firmness import firmness, sampling_error
from pyres.hydropower._losses import Losses
from pyres.hydropower._results import Prices
from pyres.hydropower._search import BATCH, find_peak
from pyres.hydropower._settings import Objective, Settings
from pyres.hydropower._simulation import run

Found = TypeVar("Found")


class Trace(NamedTuple):
    """One inflow, and its own column of any losses."""

    inflow: Floats
    losses: Losses | None

    def most_water(self, curves: Curves) -> float:
        """Return a bound on the mean inflow that can reach the turbines, in hm³ a step."""
        inflow, losses = self
        if losses is not None and curves.area is not None:
            inflow = inflow + losses.precipitation[:, 0] * curves.area.max()
            inflow -= losses.evaporation[:, 0] * curves.area.min()
            if not losses.turbined:
                inflow -= losses.environmental[:, 0]
        return np.maximum(inflow, 0).mean()


@dataclass(frozen=True, kw_only=True)
class Goal:
    """What a search is after, and the curves that it reads."""

    objective: Objective
    rank: int  # of the reliable energy
    prices: Prices
    settings: Settings
    curves: Curves
    steps_per_year: int
    with_firmness: bool

    def choose(self, traces: Sequence[Trace], workers: int | None) -> list[dict[str, float]]:
        """Return the fields of `Optimum` for each trace, at the target with the best mean."""
        steps = len(traces[0].inflow)

        def on_each(call: Callable[..., Found], argument: object) -> list[Found]:
            if len(traces) == 1:
                return [call(traces[0], argument)]
            found: dict[int, Found] = {}

            def task(some: slice) -> None:
                found.update((k, call(traces[k], argument)) for k in range(some.start, some.stop))

            split(task, len(traces), self.settings.cost * steps + 2e4, workers, align=1)
            return [found[k] for k in range(len(traces))]

        # Profit has a rounded peak, which is found long before the bound can prove it.
        rounds = 3 if self.objective == "profit" else 6 if self.settings.plant.capacity else 0
        likely, highest = self._limits(traces)
        trials, values = find_peak(
            lambda targets: np.add.reduce(on_each(self._score, targets)) / len(traces),
            self._steepest,
            likely=likely,
            highest=highest,
            steps=len(traces) * steps,
            rounds=rounds,
        )
        targets = trials[:8] if rounds else values[:1]  # without storage, it changes nothing
        # The tables can put the cliff's edge a hair too far, so the exact run has the last word.
        tried = []
        for target, value in zip(targets.tolist(), values.tolist(), strict=False):
            figures, errors = zip(*on_each(self._figures, target), strict=True)
            tried.append((fmean([each[self.objective] for each in figures]), figures, errors))
            reached, figures, errors = max(tried, key=lambda trial: trial[0])
            if reached >= value - 1e-4 * abs(value):
                break
        if not self.with_firmness:
            return list(figures)
        error = math.hypot(*errors) / len(errors)
        common = firmness(figures[0]["target"], error, trials, values)
        return [each | common for each in figures]

    def _limits(self, traces: Sequence[Trace]) -> tuple[float, float]:
        """Return a target that the peak is likely below, and one above which nothing changes."""
        settings, plant, steps = self.settings, self.settings.plant, len(traces[0].inflow)
        # No target can be met for long with more water than there is.
        most = {name: row.max() for name, row in plant._curves.rows.items()}
        water = max(trace.most_water(self.curves) for trace in traces)
        water += plant.capacity * settings.initial_fill / steps
        share, rate = 1 - (self.rank - 1) / steps, most["head"] * most["specific_energy"]
        return rate * (1.2 * water / share), rate * most["max_release"] * settings.stretch.max()

    def _score(self, trace: Trace, targets: Floats) -> Floats:
        """Return one trace's objective at each target, from the tables."""
        settings, rank = self.settings, 0 if self.objective == "profit" else self.rank
        scratch = allocate("The search", BATCH, 2 * rank + 8)
        batches = np.empty((len(targets) // BATCH, len(kernel.SCORES), BATCH))
        for batch, some in zip(batches, targets.reshape(-1, BATCH), strict=True):
            check_interrupt()
            kernel.score(
                self.curves,
                trace.inflow,
                some,
                losses=trace.losses,
                stretch=settings.stretch,
                fill=settings.initial_fill,
                implicit=settings.implicit,
                substeps=settings.substeps,
                rank=rank,
                scratch=scratch,
                scores=batch,
            )
        scores = named(kernel.SCORES, batches.swapaxes(0, 1).reshape(len(kernel.SCORES), -1))
        if self.objective == "profit":
            return self.prices.profit(targets, scores["mean"], scores["deficit"])
        return scores["reliable"]

    def _steepest(self, targets: Floats, values: Floats) -> Floats:
        if self.objective == "profit":
            return np.full(len(targets), max(self.prices.firm_price, self.prices.surplus_price))
        return np.divide(values, targets, np.full(len(values), 1.2), where=values < 1.2 * targets)

    def _figures(self, trace: Trace, target: float) -> tuple[dict[str, float], float]:
        """Return one trace's figures from an exact run, and the target's sampling error."""
        inflow, losses = trace
        settings = self.settings if losses is None else replace(self.settings, losses=losses)
        paths = run_one(Record("inflow", inflow), settings, target)
        energy, error = paths["energy"], math.nan
        mean, deficit = energy.mean(), np.maximum(target - energy, 0).mean()
        if self.with_firmness:
            # Losses leave less water to bear the same error.
            error = sampling_error(
                inflow if losses is None else paths["net_inflow"] - paths["bypass"],
                paths,
                target=target,
                capacity=self.settings.plant.capacity,
                per_year=self.steps_per_year,
            )
        figures = {
            "target": target,
            "reliable_energy": np.partition(energy, self.rank - 1)[self.rank - 1],
            "profit": self.prices.profit(target, mean, deficit),
            "mean_energy": mean,
        }
        return figures, error


def run_one(record: Record, settings: Settings, target: float) -> dict[str, Floats]:
    """Return the paths of one record."""
    paths = run(record, settings, targets=np.array([target]), workers=1)
    return {name: path[:, 0] for name, path in paths.items()}
