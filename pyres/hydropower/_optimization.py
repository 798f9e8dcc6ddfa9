"""Choosing the energy target."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.arrays import OverArrays
from pyres._inputs.records import Record, single_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.step_words import with_step
from pyres._inputs.types import Amount, Flows, Numbers, OverTime
from pyres._inputs.units import GWH, HM3
from pyres._running.threads import split
from pyres._running.warnings import warn
from pyres.hydropower._curves import LIMIT
from pyres.hydropower._goal import Goal, Trace, run_one
from pyres.hydropower._losses import BY_PLACE, Losses, Route, Rules, check_losses, parted
from pyres.hydropower._optimum import Optimum, label_optimum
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
