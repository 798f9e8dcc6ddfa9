"""Choosing the energy target."""

from dataclasses import dataclass
from typing import Generic

import numpy as np
import pandas as pd

from pyres._core import energy as kernel
from pyres._core.interrupts import check_interrupt
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.arrays import OverArrays
from pyres._inputs.records import Record, single_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Amount, ByTrace, Flows, Numbers
from pyres._inputs.units import GWH, HM3
from pyres._running.memory import allocate
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result, describe, frame_per_trace
from pyres._running.threads import split
from pyres._running.warnings import warn
from pyres.hydropower._curves import LIMIT, Curves
from pyres.hydropower._plant import Plant
from pyres.hydropower._results import Prices, reliable_rank
from pyres.hydropower._search import BATCH, find_peak
from pyres.hydropower._settings import (
    Objective,
    Settings,
    Stepping,
    check_search,
    check_settings,
    target_unit,
)
from pyres.hydropower._simulation import LEAST_DIMENSIONS, run


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Result, Generic[ByTrace]):
    """The best target, and what simulating it gives: floats, or one for each trace.

    Attributes
    ----------
    target, reliable_energy, mean_energy
        In GWh per step.
    profit
        Mean of a step, in millions.
    """

    target: ByTrace
    reliable_energy: ByTrace
    profit: ByTrace
    mean_energy: ByTrace

    def to_frame(self) -> pd.DataFrame:
        """Return the figures with a row for each trace."""
        return frame_per_trace(vars(self))

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the energies as bars: for an ensemble the mean, with a line over the range."""
        from pyres.plot import _hydropower

        return _hydropower.optimum(self, ax=ax)

    def _summary(self) -> dict[str, str]:
        return {
            name.replace("_", " "): describe(
                value, "million a step" if name == "profit" else "GWh a step"
            )
            for name, value in vars(self).items()
        }


def label_optimum(record: Record, figures: list[dict[str, float]]) -> Optimum:
    """Label the figures of each trace."""
    columns = {name: np.array([trace[name] for trace in figures]) for name in figures[0]}
    return Optimum(
        **{
            name: record.per_trace(values, name, None if name == "profit" else GWH)
            for name, values in columns.items()
        }
    )


@dataclass(frozen=True, kw_only=True)
class _Goal:
    """What a search is after, and the curves that it reads."""

    objective: Objective
    rank: int  # of the reliable energy
    prices: Prices
    settings: Settings
    curves: Curves

    def figures(self, record: Record, target: float) -> dict[str, float]:
        """Return the fields of `Optimum`, from an exact run of one trace."""
        energy = _energy(record, self.settings, target)
        mean, deficit = energy.mean(), np.maximum(target - energy, 0).mean()
        return {
            "target": target,
            "reliable_energy": np.partition(energy, self.rank - 1)[self.rank - 1],
            "profit": self.prices.profit(target, mean, deficit),
            "mean_energy": mean,
        }


def _energy(record: Record, settings: Settings, target: float) -> Floats:
    return run(record, settings, targets=np.array([target]), workers=1)["energy"][:, 0]


@OverArrays[Optimum[float], Optimum[float | Floats], Optimum[float], Optimum[pd.Series], Optimum](
    least_dimensions=LEAST_DIMENSIONS
)
def optimize_target(
    inflow: Flows,
    plant: Plant,
    *,
    objective: Objective = "reliable_energy",
    reliability: float = 0.99,
    firm_price: Amount = 0.1,
    surplus_price: Amount = 0.05,
    deficit_penalty: Amount = 1.0,
    scheme: Stepping = "explicit",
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
    record = check_search(inflow, objective)
    settings = check_settings(
        record, plant, scheme=scheme, initial_fill=initial_fill, substeps=substeps
    )
    goal = _Goal(
        objective=objective,
        rank=reliable_rank(reliability, record.steps),
        prices=Prices(
            firm_price=firm_price, surplus_price=surplus_price, deficit_penalty=deficit_penalty
        ),
        settings=settings,
        curves=plant._curves.of_substep(settings.substeps).evenly_spaced(),
    )
    if objective == "reliable_energy" and 0 < (1 - reliability) * record.steps < 1 - 1e-7:
        warn(
            f"{record.steps} steps are too few for a reliability of {reliability:g}, so the lowest "
            "energy stands for it. Use a long synthetic record."
        )
    figures: list[dict[str, float]] = [{}] * record.traces

    def task(traces: slice) -> None:
        for trace in range(traces.start, traces.stop):
            figures[trace] = _optimize(goal, np.ascontiguousarray(record.values[:, trace]))

    split(task, record.traces, settings.cost * (8 * record.steps + 5e4), workers, align=1)
    return label_optimum(record, figures)


def _optimize(goal: _Goal, inflow: Floats) -> dict[str, float]:
    settings, prices, for_profit = goal.settings, goal.prices, goal.objective == "profit"
    plant, rank = settings.plant, 0 if for_profit else goal.rank
    scratch = allocate("The search", BATCH, 2 * rank + 8)

    def objective(targets: Floats) -> Floats:
        batches = np.empty((len(targets) // BATCH, len(kernel.SCORES), BATCH))
        for batch, some in zip(batches, targets.reshape(-1, BATCH), strict=True):
            check_interrupt()
            kernel.score(
                goal.curves,
                inflow,
                some,
                stretch=settings.stretch,
                fill=settings.initial_fill,
                implicit=settings.implicit,
                substeps=settings.substeps,
                rank=rank,
                scratch=scratch,
                scores=batch,
            )
        scores = named(kernel.SCORES, np.hstack(list(batches)))
        if for_profit:
            return prices.profit(targets, scores["mean"], scores["deficit"])
        return scores["reliable"]

    def steepest(targets: Floats, values: Floats) -> Floats:
        if for_profit:
            return np.full(len(targets), max(prices.firm_price, prices.surplus_price))
        return np.divide(values, targets, np.full(len(values), 1.2), where=values < 1.2 * targets)

    # No target can be met for long with more water than there is.
    most = {name: row.max() for name, row in plant._curves.rows.items()}
    water = np.maximum(inflow, 0).mean() + plant.capacity * settings.initial_fill / len(inflow)
    share, rate = 1 - (goal.rank - 1) / len(inflow), most["head"] * most["specific_energy"]
    # Profit has a rounded peak, which is found long before the bound can prove it.
    rounds = 3 if for_profit else 6 if plant.capacity else 0
    targets, values = find_peak(
        objective,
        steepest,
        likely=rate * (1.2 * water / share),
        highest=rate * most["max_release"] * settings.stretch.max(),
        steps=len(inflow),
        rounds=rounds,
    )
    if not rounds:
        targets = values[:1]  # without storage, the target changes nothing
    # The tables can put the edge of the cliff a hair too far, so the exact run has the last word.
    record, tried = Record("inflow", inflow), []
    for target, value in zip(targets[:8].tolist(), values.tolist(), strict=False):
        tried.append(goal.figures(record, target))
        best = max(tried, key=lambda figures: figures[goal.objective])
        if best[goal.objective] >= value - 1e-4 * abs(value):
            break
    return best


def scan_targets(
    inflow: Flows,
    plant: Plant,
    targets: Numbers,
    *,
    reliabilities: Numbers = (0.95, 0.99),
    scheme: Stepping = "explicit",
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
    record = single_record("inflow", inflow, unit=HM3)
    settings = check_settings(
        record, plant, scheme=scheme, initial_fill=initial_fill, substeps=substeps
    )
    wanted = checks.vector(
        "targets",
        targets,
        minimum=0,
        maximum=LIMIT**2,
        unit=target_unit(record, "targets", targets),
    )
    levels = checks.each("reliabilities", reliabilities, checks.reliability).tolist()
    ranks = [reliable_rank(level, record.steps) - 1 for level in levels]
    rows = np.empty((len(wanted), 2 + len(ranks)))

    def task(some: slice) -> None:
        for k in range(some.start, some.stop):
            energy = _energy(record, settings, wanted[k])
            rows[k] = (
                energy.mean(),
                np.maximum(wanted[k] - energy, 0).mean(),
                *np.partition(energy, ranks)[ranks],
            )

    split(task, len(wanted), settings.cost * record.steps + 5e4, workers, align=1)
    columns = ["mean", "deficit", *(f"reliable_{level}" for level in levels)]
    return with_unit(pd.DataFrame(rows, pd.Index(wanted, name="target"), columns), GWH)
