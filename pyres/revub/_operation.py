"""Conventional and balancing operation of one plant."""

import functools

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.types import OverTime
from pyres._running.threads import thread_count
from pyres._running.warnings import warn
from pyres.revub._engine import CONVENTIONAL_RULE, Droughts, KernelEngine, make_room, record
from pyres.revub._layout import HOUR, Layout, lay_out
from pyres.revub._outcome import balance_of, dispatch_of
from pyres.revub._plant import Plant, Pump
from pyres.revub._problem import (
    Problem,
    check_lowest_volume,
    check_problem,
    check_rule_curve,
    require_power,
)
from pyres.revub._results import Balance, Dispatch
from pyres.revub._search import TURBINES_EXHAUSTED, choose
from pyres.revub._settings import Settings
from pyres.revub._trials import Paths, Trial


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
    problem = check_problem(plant, hourly, calibration=calibration, balancing=False)
    layout = lay_out(problem)
    return dispatch_of(problem, layout, _run_conventional(problem, layout, *make_room(layout)))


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
    rule_curve: OverTime | None = None,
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
    problem = check_problem(
        plant, hourly, calibration=calibration, balancing=True, solar_share=solar_share
    )
    settings = Settings(
        load_quantile=load_quantile,
        pump=pump,
        vre_capacity=vre_capacity,
        load=load,
        operating_reserve=operating_reserve,
        iterations=iterations,
        drought_test=drought_test,
        rule_curve=rule_curve,
        allowed_loss=allowed_loss,
        max_turbine_use=max_turbine_use,
        turbine_use_quantile=turbine_use_quantile,
    )
    thread_count(workers, 0)  # for its check
    layout = lay_out(problem)
    settings.require_fit(regulated_fraction=layout.regulated_fraction, vre_factor=layout.vre_factor)
    pumped = layout.with_pump(plant, pump)
    usual_room, room = make_room(layout, pumped)
    usual = _run_conventional(problem, layout, usual_room)
    trial, paths, reserve = _operate(problem, pumped, settings, usual, room)
    check_lowest_volume(problem, paths.hours["volume"])
    return balance_of(
        problem,
        layout,
        paths,
        trial=trial,
        reserve=reserve,
        conventional=dispatch_of(problem, layout, usual),
        allowed_loss=settings.allowed_loss,
    )


def _run_conventional(problem: Problem, layout: Layout, room: Floats) -> Paths:
    paths = record(layout, room, stable_flow=CONVENTIONAL_RULE if problem.lake else 0.0)
    check_lowest_volume(problem, paths.hours["volume"])
    return paths


def _operate(
    problem: Problem, layout: Layout, settings: Settings, usual: Paths, room: Floats
) -> tuple[Trial, Paths, float]:
    """Lower the operating reserve until the turbines suffice."""
    reserves = settings.reserves(problem.plant)
    if problem.lake is None:
        return Trial.untried(settings), record(layout, room, stable_flow=0.0), 0.0
    volume, stable_power, running = (
        usual.hours[name] for name in ("volume", "stable_power", "running")
    )
    target, hours = volume, problem.calibrated_hours
    if settings.rule_curve is not None:
        target = check_rule_curve(problem, settings.rule_curve, capacity=problem.lake.volume[-1])
    require_power(target=target[hours], stable_power=stable_power)
    stopped = running[hours].size - int(np.count_nonzero(running[hours]))
    droughts = Droughts(lowest_volume=float(volume[hours].min()), stopped_hours=stopped)
    engine_at = functools.partial(
        KernelEngine,
        problem=problem,
        layout=layout,
        target=target / HOUR,
        target_sum=float(target[hours].sum()),
        droughts=droughts if settings.drought_test else None,
        quantile=settings.load_quantile,
        room=room,
    )
    high_factor = _quantile(layout.vre_factor, settings.load_quantile)
    mean_stable, mean_factor = float(stable_power.mean()), float(layout.vre_factor.mean())
    for reserve in reserves:
        trial, paths, doubt = choose(
            engine_at(stable_flow=(1 - reserve) * layout.mean_flow),
            problem,
            settings,
            first_stable=(1 - reserve) * mean_stable,
            stable_power=mean_stable,
            vre_factor=mean_factor,
            high_factor=high_factor,
        )
        if settings.operating_reserve is not None or _turbines_suffice(problem, settings, paths):
            break
    else:
        warn(TURBINES_EXHAUSTED.format(reserve))
    if doubt:
        warn(doubt)
    return trial, paths, reserve


def _quantile(values: Floats, quantile: float) -> float:
    """Return what `np.quantile` does, which is several times slower as it places four ranks."""
    position = quantile * (len(values) - 1)
    rank = min(int(position), len(values) - 2)
    placed = np.partition(values, rank)
    return float(placed[rank] + (position - rank) * (placed[rank + 1 :].min() - placed[rank]))


def _turbines_suffice(problem: Problem, settings: Settings, paths: Paths) -> bool:
    """Apply S28. Rounding can leave exhausted turbines a hair below their limit."""
    flow = paths.hours["stable_outflow"] + paths.hours["flexible_outflow"]
    limit = (settings.max_turbine_use - 1e-9) * problem.plant.discharge_capacity
    if flow.max() < limit:
        return True
    peaks = [np.quantile(year, settings.turbine_use_quantile) for year in problem.years.cut(flow)]
    return bool(np.median(peaks) < limit)
