"""Choosing the energy target."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.arrays import OverArrays
from pyres._inputs.records import Record, single_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.step_words import ANY_STEP, each_step, with_step
from pyres._inputs.types import Amount, ByTrace, Flows, Numbers, OverTime
from pyres._inputs.units import GWH, HM3
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result, describe, frame_per_trace
from pyres._running.threads import split
from pyres._running.warnings import warn
from pyres.hydropower._curves import LIMIT
from pyres.hydropower._firmness import LEAST_YEARS
from pyres.hydropower._goal import Goal, Trace, run_one
from pyres.hydropower._losses import BY_PLACE, Losses, Route, Rules, check_losses, parted
from pyres.hydropower._plant import Plant
from pyres.hydropower._results import Prices, reliable_rank
from pyres.hydropower._settings import (
    Objective,
    Stepping,
    check_search,
    check_settings,
    target_unit,
)
from pyres.hydropower._simulation import LEAST_DIMENSIONS

_FIGURES = "target", "reliable_energy", "profit", "mean_energy"
_UNKNOWN: Any = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Result, Generic[ByTrace]):
    """The best target, what it gives, and how firm it is: floats, or one for each trace.

    Attributes
    ----------
    target, reliable_energy, mean_energy
        In GWh per step.
    profit
        Mean of a step, in millions.
    safer_target
        The target less its sampling error, in GWh per step. About 19 in 20 other records of this
        river and length can meet it; fewer with long memory or a very small lake. NaN with under 10
        years; without dates, a year is 12 steps.
    higher_target
        The search's trial that is nearest to 2% above the target, in GWh per step. NaN if it tried
        none over 1% above.
    safer_loss, higher_loss
        Share of the objective that each of those gives up on this inflow. The first is interpolated
        between trials. A large `higher_loss` means that the target is on the edge of a cliff.
    each_step : str
        The inflow's step in words, such as "a month".
    """

    target: ByTrace
    reliable_energy: ByTrace
    profit: ByTrace
    mean_energy: ByTrace
    safer_target: ByTrace = _UNKNOWN
    safer_loss: ByTrace = _UNKNOWN
    higher_target: ByTrace = _UNKNOWN
    higher_loss: ByTrace = _UNKNOWN
    each_step: str = ANY_STEP

    @property
    def common_target(self) -> float:
        """The one target of a pooled search, in GWh per step."""
        targets = np.unique(np.asarray(self.target))
        if len(targets) > 1:
            raise ValueError("Each trace has its own target. For one, pass pooled=True.")
        return targets.item()

    def to_frame(self) -> pd.DataFrame:
        """Return the target, its energies and its profit, with a row for each trace."""
        return frame_per_trace({name: getattr(self, name) for name in _FIGURES})

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the energies as bars: for an ensemble the mean, with a line over the range."""
        from pyres.plot import _hydropower

        return _hydropower.optimum(self, ax=ax)

    def _summary(self) -> dict[str, str]:
        lines = {
            name.replace("_", " "): describe(
                getattr(self, name), "million a step" if name == "profit" else "GWh a step"
            )
            for name in _FIGURES
        }
        target: Any = self.target
        if np.ndim(target) and not getattr(target, "chunks", None) and not np.ptp(np.ravel(target)):
            lines["target"] = describe(self.common_target, "GWh a step, for every trace")
        safer = self._beside(self.safer_target, self.safer_loss)
        higher = self._beside(self.higher_target, self.higher_loss)
        if safer or higher:
            lines["safer target"] = safer or f"unknown (needs {LEAST_YEARS} years of inflow)"
            lines["higher target"] = higher or "none tried"
        return lines

    def _beside(self, other: Any, loss: Any) -> str:
        """Word another target beside the best, and what it loses; nothing if it is unknown."""
        if getattr(other, "chunks", None):
            return describe(other)
        others, targets, losses = np.broadcast_arrays(
            *(np.asarray(values).ravel() for values in (other, self.target, loss))
        )
        if not (known := ~np.isnan(others)).any():
            return ""
        text = describe(other if np.ptp(others) else others[0], "GWh a step")
        if not (known := known & (targets > 0) & ~np.isnan(losses)).any():
            return text
        change, lost = others[known].sum() / targets[known].sum() - 1, losses[known].mean()
        return f"{text}: {change:+z.1%}, which loses {lost:z.1%}"


def label_optimum(record: Record, figures: list[dict[str, float]]) -> Optimum:
    """Label the figures of each trace."""
    columns = {name: np.array([trace[name] for trace in figures]) for name in figures[0]}
    return Optimum(
        **{
            name: record.per_trace(
                values, name, GWH if name.endswith(("target", "energy")) else None
            )
            for name, values in columns.items()
        },
        each_step=each_step(record),
    )


def _inflow_by_place(options: Mapping[str, Any]) -> float:
    """Give `OverArrays` its steady inflow. It runs chunks apart, so none can serve for pooling."""
    if _check_pooled(options.get("pooled", False)):
        raise ValueError(
            "pooled=True needs one ensemble, but inflow has two or more dimensions besides time. "
            "Pick one with sel(), or pool them all with stack(trace=[...])."
        )
    return 1.0


def _check_pooled(pooled: object) -> bool:
    if not isinstance(pooled, bool | np.bool_):
        raise TypeError(f"pooled must be True or False, not {checks.class_name(type(pooled))}.")
    return bool(pooled)


@OverArrays[Optimum[float], Optimum[float | Floats], Optimum[float], Optimum[pd.Series], Optimum](
    per_step=BY_PLACE, safe_inflow=_inflow_by_place, least_dimensions=LEAST_DIMENSIONS
)
def optimize_target(
    inflow: Flows,
    plant: Plant,
    *,
    objective: Objective = "reliable_energy",
    reliability: float = 0.99,
    pooled: bool = False,
    firm_price: Amount = 0.1,
    surplus_price: Amount = 0.05,
    deficit_penalty: Amount = 1.0,
    rules: Rules = (),
    environmental_route: Route = "bypass",
    evaporation: OverTime | None = None,
    precipitation: OverTime | None = None,
    scheme: Stepping = "explicit",
    initial_fill: float = 0.5,
    substeps: int = 1,
    workers: int | None = None,
) -> Optimum:
    """Find the energy target with the most reliable energy, or the most profit (section 4.4).

    The search is global, and aims at 0.03% of the objective. The figures come from a `simulate` of
    the target found.

    The most reliable energy of one record is usually on the edge of a cliff, which about half of
    other records fall over. To commit to a target, take the result's ``safer_target``, or pool many
    traces.

    Parameters
    ----------
    inflow, plant, scheme, initial_fill, substeps, workers
        As in `simulate`.
    rules, environmental_route, evaporation, precipitation
        Likewise.
    objective : {"reliable_energy", "profit"}
        What to maximise.
    reliability : float, default 0.99
        Of the reliable energy.
    pooled : bool, default False
        Whether all traces get one target, in place of one each. It maximises the mean of their
        objectives, so it backs away from their cliffs. The result has it as ``common_target``, with
        each trace's figures at it and the firmness of that mean. A DataArray may then have only one
        dimension besides ``time``, and is loaded whole.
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
    losses = check_losses(
        record,
        rules=rules,
        environmental_route=environmental_route,
        evaporation=evaporation,
        precipitation=precipitation,
    )
    return _optimize(
        record,
        plant,
        losses=losses,
        objective=objective,
        reliability=reliability,
        pooled=pooled,
        firm_price=firm_price,
        surplus_price=surplus_price,
        deficit_penalty=deficit_penalty,
        scheme=scheme,
        initial_fill=initial_fill,
        substeps=substeps,
        workers=workers,
        with_firmness=True,
    )


_DEFAULTS = inspect.getfullargspec(inspect.unwrap(optimize_target)).kwonlydefaults or {}


def bare_optimum(inflow: Floats, plant: Plant, *, losses: Losses | None, **options: Any) -> Optimum:
    """Do as `optimize_target` does without the firmness, which a study of many plants drops."""
    if unknown := options.keys() - _DEFAULTS.keys():
        raise TypeError(f"optimize_target() got an unexpected keyword argument {min(unknown)!r}")
    _, options = parted(_DEFAULTS | options)
    record = check_search(inflow, options["objective"])
    return _optimize(record, plant, losses=losses, **options, with_firmness=False)


def _optimize(
    record: Record,
    plant: Plant,
    *,
    objective: Objective,
    reliability: float,
    pooled: bool,
    firm_price: Amount,
    surplus_price: Amount,
    deficit_penalty: Amount,
    workers: int | None,
    with_firmness: bool,
    **options: Any,
) -> Optimum:
    settings = check_settings(record, plant, **options)
    losses = settings.losses
    goal = Goal(
        objective=objective,
        rank=reliable_rank(reliability, record.steps),
        prices=Prices(
            firm_price=firm_price, surplus_price=surplus_price, deficit_penalty=deficit_penalty
        ),
        settings=settings,
        curves=plant._curves.of_substep(settings.substeps).evenly_spaced(
            with_area=losses is not None
        ),
        steps_per_year=max(round(clock.steps_per_year), 1) if (clock := record.clock) else 12,
        with_firmness=with_firmness,
    )
    if objective == "reliable_energy" and 0 < (1 - reliability) * record.steps < 1 - 1e-7:
        warn(
            f"{record.steps} steps are too few for a reliability of {reliability:g}, so the lowest "
            "energy stands for it. Use a long synthetic record."
        )

    def trace_at(k: int) -> Trace:
        inflow = np.ascontiguousarray(record.values[:, k])
        return Trace(inflow, losses and losses.of(slice(k, k + 1)))

    if _check_pooled(pooled) and record.traces > 1:
        together = [trace_at(k) for k in range(record.traces)]
        return label_optimum(record, goal.choose(together, workers))
    figures: list[dict[str, float]] = [{}] * record.traces

    def task(traces: slice) -> None:
        for k in range(traces.start, traces.stop):
            (figures[k],) = goal.choose([trace_at(k)], 1)

    split(task, record.traces, settings.cost * (8 * record.steps + 5e4), workers, align=1)
    return label_optimum(record, figures)


def scan_targets(
    inflow: Flows,
    plant: Plant,
    targets: Numbers,
    *,
    reliabilities: Numbers = (0.95, 0.99),
    rules: Rules = (),
    environmental_route: Route = "bypass",
    evaporation: OverTime | None = None,
    precipitation: OverTime | None = None,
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
    rules, environmental_route, evaporation, precipitation
        Likewise.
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
    losses = check_losses(
        record,
        rules=rules,
        environmental_route=environmental_route,
        evaporation=evaporation,
        precipitation=precipitation,
    )
    settings = check_settings(
        record, plant, losses=losses, scheme=scheme, initial_fill=initial_fill, substeps=substeps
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
            energy = run_one(record, settings, wanted[k])["energy"]
            rows[k] = (
                energy.mean(),
                np.maximum(wanted[k] - energy, 0).mean(),
                *np.partition(energy, ranks)[ranks],
            )

    split(task, len(wanted), settings.cost * record.steps + 5e4, workers, align=1)
    columns = ["mean", "deficit", *(f"reliable_{level}" for level in levels)]
    scan = pd.DataFrame(rows, pd.Index(wanted, name="target"), columns)
    return with_step(with_unit(scan, GWH), record)
