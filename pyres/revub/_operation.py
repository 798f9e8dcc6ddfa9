"""Conventional and balancing operation of one plant."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._running.threads import thread_count
from pyres._running.warnings import warn
from pyres.revub._engine import BATCH, Engine
from pyres.revub._plant import LIMIT, Plant, Pump
from pyres.revub._problem import PATHS, Problem, check_problem, check_pump, check_rule_curve
from pyres.revub._results import Balance, Dispatch, label_balance, label_dispatch
from pyres.revub._search import minimise
from pyres.revub._trials import EXACT, Trial, Trials

_RESERVE_STEP = 0.05


def conventional(
    plant: Plant, hourly: pd.DataFrame, *, calibration: tuple[int, int] | None = None
) -> Dispatch:
    """Run a plant for steady power, under the logarithmic-exponential rule (S3-S8).

    Parameters
    ----------
    plant : Plant
        The plant and its rules.
    hourly : DataFrame
        A row for every hour, with ``inflow`` in m³/s. Optional columns are ``precipitation`` and
        ``evaporation`` in mm per hour, and ``min_outflow`` in m³/s, a floor on stable outflow.
    calibration : (int, int), optional
        The first and last calendar year that set the mean inflow; by default all.

    Returns
    -------
    Dispatch
    """
    return run_conventional(check_problem(plant, hourly, calibration, None), Engine)


def balance(
    plant: Plant,
    hourly: pd.DataFrame,
    *,
    solar_share: float = 1.0,
    load_quantile: float = 0.9,
    pump: Pump | None = None,
    vre_capacity: float | None = None,
    load: float | None = None,
    operating_reserve: float | None = None,
    iterations: int | None = None,
    drought_test: bool = True,
    rule_curve: Any = None,
    allowed_loss: float = 0.0,
    calibration: tuple[int, int] | None = None,
    max_turbine_use: float = 1.0,
    turbine_use_quantile: float = 0.99,
    workers: int | None = None,
) -> Balance:
    """Find the solar and wind capacity that a plant can firm, and run it so (S9-S28).

    The capacity is the one that keeps the lake nearest to its conventional course, by Ψ (S20).

    Parameters
    ----------
    plant, calibration
        As in `conventional`. The calibration years also bound Ψ and the drought test.
    hourly : DataFrame
        As in `conventional`, with ``load``, a profile of mean 1, and capacity factors ``solar`` and
        ``wind``. With neither of those, the load level is searched in place of the capacity.
    solar_share : float, default 1
        Of the solar and wind capacity.
    load_quantile : float, default 0.9
        The mean load is this quantile of stable, solar and wind power together (S11).
    pump : Pump, optional
        For pumped storage, on a large plant.
    vre_capacity, load : float, optional
        Fix the solar and wind capacity, or the mean load, in MW.
    operating_reserve : float, optional
        Fix C_OR, the share of the mean flow that is released flexibly (S14). By default it falls
        from ``1 - min_flow_fraction`` in steps of 0.05 until the turbines suffice.
    iterations : int, optional
        Passes over the stable power; REVUB makes 2. By default, their limit.
    drought_test : bool, default True
        Whether to discard candidates whose drought stops are worse than the conventional ones.
    rule_curve : array_like or dict, optional
        Volumes in hm³ for Ψ to aim at: one for each hour, or for each month.
    allowed_loss : float, default 0
        Share of a year's load that the ELCC may leave unserved.
    max_turbine_use, turbine_use_quantile : float, default 1 and 0.99
        The turbines suffice if, in the median year, this quantile of their use is below that share
        of `max_discharge` (S28).
    workers : int, optional
        Has no effect on one plant, whose trials each follow from the last. `fleet` and `sweep` use
        threads.

    Returns
    -------
    Balance

    Warns
    -----
    ReservoirWarning
        If no candidate is feasible, the best is at the end of its range, or no reserve suits.
    """
    return solve(SimpleNamespace(**locals()), Engine)


def run_conventional(problem: Problem, engine: type[Engine]) -> Dispatch:
    """Run the conventional rule; a run-of-river plant has none."""
    flow = None if problem.regulated_fraction else 0.0
    paths = engine(problem, None, problem.series[0]).record(flow, 0.0, 0.0, None)
    return _checked(label_dispatch(problem, paths))


def _checked(run: Any) -> Any:
    shape = run.plant.bathymetry
    if run.regulated_fraction and run.hourly["volume"].min() < shape.volume[0]:
        warn(
            f"The lake falls below the bathymetry's lowest row ({shape.volume[0]:g} hm³), where "
            "head and area are held level. Extend the table downwards."
        )
    return run


def _check_options(given: Any, problem: Problem) -> None:
    check_pump(problem, given.pump)
    for name in ("load_quantile", "turbine_use_quantile", "max_turbine_use"):
        setattr(given, name, checks.share(name, getattr(given, name)))
    given.allowed_loss = checks.share("allowed_loss", given.allowed_loss, one=False)
    thread_count(given.workers, 0)
    for name in ("vre_capacity", "load"):
        if (value := getattr(given, name)) is not None:
            setattr(given, name, checks.number(name, value, minimum=0, maximum=LIMIT))
    if given.iterations is not None:
        given.iterations = checks.integer("iterations", given.iterations, minimum=1, maximum=1000)
    if given.vre_capacity and not problem.series[2].any():
        raise ValueError(
            "vre_capacity needs a column solar or wind in hourly that is not all zero."
        )


def _reserves(given: Any) -> list[float]:
    most = 1 - given.plant.min_flow_fraction
    if given.operating_reserve is None:
        return [
            most,
            *np.arange(most - _RESERVE_STEP, _RESERVE_STEP + 1e-9, -_RESERVE_STEP).round(12),
        ]
    reserve = checks.share("operating_reserve", given.operating_reserve)
    if reserve > most + 1e-4:
        warn(f"operating_reserve above {most:g} leaves less stable outflow than min_flow_fraction.")
    return [reserve]


def solve(given: Any, engine: type[Engine]) -> Balance:
    """Carry out `balance` for its arguments, on the kernel or on its twin."""
    problem = check_problem(given.plant, given.hourly, given.calibration, given.solar_share)
    _check_options(given, problem)
    reserves, usual = _reserves(given), run_conventional(problem, engine)
    volume, stable_power = (usual.hourly[name].to_numpy() for name in ("volume", "stable_power"))
    if not problem.regulated_fraction:
        trial = Trial(given.vre_capacity or 0.0, given.load or 0.0, 0.0, 0.0, True, 0.0, 0.0)
        paths = engine(problem, None, volume).record(0.0, 0.0, 0.0, None)
        return label_balance(problem, paths, trial, 0.0, usual, given.allowed_loss)
    target = volume if given.rule_curve is None else check_rule_curve(problem, given.rule_curve)
    hours, runner = problem.calibrated_hours, engine(problem, given.pump, target)
    if target[hours].max() <= 0 or stable_power.max() <= 0:
        raise ValueError(
            "Conventional operation makes no power: check the units of hourly and plant."
        )
    droughts = volume[hours].min(), (~usual.hourly["running"].to_numpy()[hours]).sum()
    mean_stable, target_sum = float(stable_power.mean()), float(target[hours].sum())
    for reserve in reserves:
        search = Trials(
            runner,
            (1 - reserve) * problem.mean_flow,
            (1 - reserve) * mean_stable,
            given.load_quantile,
            given.iterations,
            target_sum,
            droughts if given.drought_test else None,
            np.zeros((len(volume), BATCH)),
        )
        trial, paths, doubt = _choose(given, search, mean_stable)
        if given.operating_reserve is not None or _turbines_suffice(given, problem, paths):
            break
    else:
        warn(f"The turbines are exhausted too often even at an operating reserve of {reserve:.2f}.")
    if doubt:
        warn(doubt)
    return _checked(label_balance(problem, paths, trial, reserve, usual, given.allowed_loss))


def _choose(given: Any, search: Trials, stable_power: float) -> tuple[Trial, Floats, str | None]:
    """Return the fixed or best candidate, its hours, and any doubt about it."""
    mean_factor = float(search.engine.problem.series[2].mean())
    seek_load = mean_factor < 1 / LIMIT
    vre = given.vre_capacity or 0.0 if seek_load else given.vre_capacity
    load_given, doubt = seek_load or given.load is not None, None
    if vre is not None and (given.load is not None or not seek_load):
        load = None if given.load is None else np.array([given.load])
        trial = search.evaluate(np.array([vre]), load, EXACT, [])[0]
    else:
        unit = stable_power if seek_load else stable_power / mean_factor
        trial, at_end = minimise(search, unit, vre, given.load)
        name, value = ("load", trial.load) if seek_load else ("solar and wind capacity", trial.vre)
        if not trial.feasible:
            doubt = (
                f"No {name} is feasible: every candidate fails the drought test, so the result is "
                "for zero. drought_test=False turns the test off."
            )
        elif at_end:
            doubt = f"Ψ is least at the edge of the range, at a {name} of {value:.4g} MW."
    return trial, search.paths(trial, load_given), doubt


def _turbines_suffice(given: Any, problem: Problem, paths: Floats) -> bool:
    """Apply S28. Rounding can leave exhausted turbines a hair below their limit."""
    flow = paths[PATHS.index("stable_outflow"), :-1] + paths[PATHS.index("flexible_outflow"), :-1]
    limit = (given.max_turbine_use - 1e-9) * problem.plant.discharge_capacity
    if flow.max() < limit:
        return True
    peaks = [np.quantile(year, given.turbine_use_quantile) for year in problem.years.cut(flow)]
    return bool(np.median(peaks) < limit)
