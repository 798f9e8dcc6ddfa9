"""Choosing the energy target."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyres._core import energy as kernel
from pyres._core.interrupts import check_interrupt
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record, single_record
from pyres._inputs.types import Flows, PerTrace
from pyres._running.memory import allocate
from pyres._running.results import Result, describe, frame_per_trace
from pyres._running.threads import split
from pyres._running.warnings import warn
from pyres.hydropower._plant import LIMIT, Plant, even_curves
from pyres.hydropower._results import Prices, reliable_rank
from pyres.hydropower._search import BATCH, find_peak
from pyres.hydropower._simulation import Options, Scheme, run


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Result):
    """The best target, and what simulating it gives: floats, or one for each trace.

    Attributes
    ----------
    target, reliable_energy, mean_energy
        In GWh per step.
    profit
        Mean of a step, in millions.
    """

    target: PerTrace
    reliable_energy: PerTrace
    profit: PerTrace
    mean_energy: PerTrace

    def to_frame(self) -> pd.DataFrame:
        """Return the figures with a row for each trace."""
        return frame_per_trace(vars(self))

    def _summary(self) -> dict[str, str]:
        return {
            name.replace("_", " "): describe(
                value, "million a step" if name == "profit" else "GWh a step"
            )
            for name, value in vars(self).items()
        }


class Goal:
    """The checked arguments of `optimize_target`."""

    def __init__(self, given: Any) -> None:
        self.record, self.plant = Record("inflow", given.inflow), given.plant
        checks.finite(
            "inflow", self.record.values, self.record.locate, minimum=-LIMIT, maximum=LIMIT
        )
        self.options = Options.check(given.plant, given.scheme, given.initial_fill, given.substeps)
        objective = checks.choice("objective", given.objective, ("reliable_energy", "profit"))
        self.for_profit = objective == "profit"
        self.rank = reliable_rank(given.reliability, self.record.steps)
        self.prices = Prices.check(given.firm_price, given.surplus_price, given.deficit_penalty)

    def figures(self, target: float, energy: Floats) -> tuple[float, float, float, float]:
        """Return the fields of `Optimum` for one trace."""
        mean, deficit = energy.mean(), np.maximum(target - energy, 0).mean()
        reliable = np.partition(energy, self.rank - 1)[self.rank - 1]
        return target, reliable, self.prices.profit(target, mean, deficit), mean

    def label(self, figures: Floats) -> Optimum:
        """Label `figures[trace, field]`."""
        return Optimum(*map(self.record.per_trace, figures.T, Optimum.__annotations__))


def optimize_target(
    inflow: Flows,
    plant: Plant,
    *,
    objective: Literal["reliable_energy", "profit"] = "reliable_energy",
    reliability: float = 0.99,
    firm_price: float = 0.1,
    surplus_price: float = 0.05,
    deficit_penalty: float = 1.0,
    scheme: Scheme = "explicit",
    initial_fill: float = 0.5,
    substeps: int = 1,
    workers: int | None = None,
) -> Optimum:
    """Find the energy target with the most reliable energy, or the most profit (section 4.4).

    The search is global, and aims at 0.03% of the objective. The figures come from a `simulate` of
    the target found.

    Parameters
    ----------
    inflow, plant, scheme, initial_fill, substeps, workers
        As in `simulate`. Each trace of an ensemble gets its own target.
    objective : {"reliable_energy", "profit"}
        What to maximise.
    reliability : float, default 0.99
        Of the reliable energy.
    firm_price, surplus_price, deficit_penalty : float
        As in `Simulation.profit`.

    Returns
    -------
    Optimum

    Warns
    -----
    ReservoirWarning
        If the record is too short to show that reliability.
    """
    goal = Goal(SimpleNamespace(**locals()))
    record, curves = goal.record, even_curves(plant, goal.options.substeps)
    if not goal.for_profit and 0 < (1 - reliability) * record.steps < 1 - 1e-7:
        warn(
            f"{record.steps} steps are too few for a reliability of {reliability:g}, so the lowest "
            "energy stands for it. Use a long synthetic record."
        )
    figures = np.empty((record.traces, 4))

    def task(traces: slice) -> None:
        for trace in range(traces.start, traces.stop):
            figures[trace] = _optimize(goal, curves, np.ascontiguousarray(record.values[:, trace]))

    split(task, record.traces, goal.options.cost * (8 * record.steps + 5e4), workers, align=1)
    return goal.label(figures)


def _optimize(goal: Goal, curves: Any, inflow: Floats) -> tuple[float, float, float, float]:
    plant, prices, rank = goal.plant, goal.prices, 0 if goal.for_profit else goal.rank
    scratch = allocate("The search", BATCH, 2 * rank + 8)

    def objective(targets: Floats) -> Floats:
        scores = np.empty((len(targets) // BATCH, 3, BATCH))
        for batch, some in zip(scores, targets.reshape(-1, BATCH), strict=True):
            check_interrupt()
            kernel.score(curves, inflow, some, *goal.options, rank, scratch, batch)
        reliable, mean, deficit = scores.transpose(1, 0, 2).reshape(3, -1)
        return prices.profit(targets, mean, deficit) if goal.for_profit else reliable

    def steepest(targets: Floats, values: Floats) -> Floats:
        if goal.for_profit:
            return np.full(len(targets), max(prices.firm_price, prices.surplus_price))
        return np.divide(values, targets, np.full(len(values), 1.2), where=values < 1.2 * targets)

    # No target can be met for long with more water than there is.
    _, head, release, specific = plant._curves.table.max(axis=1)
    water = np.maximum(inflow, 0).mean() + plant.capacity * goal.options.fill / len(inflow)
    share = 1 - (goal.rank - 1) / len(inflow)
    likely, highest = (head * specific * volume for volume in (1.2 * water / share, release))
    # Profit has a rounded peak, which is found long before the bound can prove it.
    rounds = 3 if goal.for_profit else 6 if plant.capacity else 0
    targets, values = find_peak(objective, steepest, likely, highest, len(inflow), rounds)
    if not rounds:
        targets = values[:1]  # without storage, the target changes nothing
    # The tables can put the edge of the cliff a hair too far, so the exact run has the last word.
    record, field, tried = Record("inflow", inflow), 1 + goal.for_profit, []
    for target, value in zip(targets[:8].tolist(), values.tolist(), strict=False):
        tried.append(
            goal.figures(target, run(record, plant, np.array([target]), goal.options, 1)[0, :, 0])
        )
        if max(figures[field] for figures in tried) >= value - 1e-4 * abs(value):
            break
    return max(tried, key=lambda figures: figures[field])


def scan_targets(
    inflow: Flows,
    plant: Plant,
    targets: Any,
    *,
    reliabilities: Any = (0.95, 0.99),
    scheme: Scheme = "explicit",
    initial_fill: float = 0.5,
    substeps: int = 1,
    workers: int | None = None,
) -> pd.DataFrame:
    """Simulate one record for each of several targets, as for the paper's Figures 2 and 3.

    Parameters
    ----------
    inflow, plant, scheme, initial_fill, substeps, workers
        As in `simulate`.
    targets : array_like
        In GWh per step.
    reliabilities : array_like, default (0.95, 0.99)
        Of the reliable energies.

    Returns
    -------
    DataFrame
        By target, in GWh per step: the ``mean`` energy, the mean ``deficit`` below the target, and
        a column such as ``reliable_0.99`` for each reliability.
    """
    record, options = (
        single_record("inflow", inflow),
        Options.check(plant, scheme, initial_fill, substeps),
    )
    wanted = checks.vector("targets", targets, minimum=0, maximum=LIMIT**2)
    levels = checks.each("reliabilities", reliabilities, checks.reliability).tolist()
    ranks = [reliable_rank(level, record.steps) - 1 for level in levels]
    rows = np.empty((len(wanted), 2 + len(ranks)))

    def task(some: slice) -> None:
        for k in range(some.start, some.stop):
            energy = run(record, plant, wanted[k : k + 1], options, 1)[0, :, 0]
            rows[k] = (
                energy.mean(),
                np.maximum(wanted[k] - energy, 0).mean(),
                *np.partition(energy, ranks)[ranks],
            )

    split(task, len(wanted), options.cost * record.steps + 5e4, workers, align=1)
    columns = ["mean", "deficit", *(f"reliable_{level}" for level in levels)]
    return pd.DataFrame(rows, pd.Index(wanted, name="target"), columns)
