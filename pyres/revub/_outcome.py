"""Turning the kernel's hours into results: outflow, energy and the ELCC."""

from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.result_units import with_unit
from pyres._inputs.units import GWH
from pyres.revub._layout import Layout
from pyres.revub._problem import Problem, check_lowest_volume
from pyres.revub._results import Balance, Dispatch, energy_by, power_of, with_units
from pyres.revub._trials import Paths, Trial


def dispatch_of(problem: Problem, layout: Layout, paths: Paths, **extra: Floats) -> Dispatch:
    """Label a run, with any further columns."""
    columns: dict[str, Any] = dict(paths.hours)
    check_lowest_volume(problem, columns["volume"])
    if "lower_spill" in columns:
        passed = np.minimum(columns["stable_outflow"], layout.min_outflow) + columns["lower_spill"]
    else:
        passed = columns["stable_outflow"] + columns["flexible_outflow"]
        passed += columns["run_of_river_outflow"]
    passed += columns["spill"]
    columns |= {"running": columns["running"] > 0, "outflow": passed}
    hourly = pd.DataFrame(
        {"inflow": layout.inflow.copy(), **columns, **extra}, problem.index, copy=False
    )
    return Dispatch(
        energy=energy_by(hourly, "year"),
        hourly=with_units(hourly),
        final_volume=paths.final_volume,
        regulated_fraction=layout.regulated_fraction,
        plant=problem.plant,
    )


def balance_of(
    problem: Problem,
    layout: Layout,
    paths: Paths,
    *,
    trial: Trial,
    reserve: float,
    conventional: Dispatch,
    allowed_loss: float,
) -> Balance:
    """Label a balancing run, and find its ELCC."""
    run = dispatch_of(
        problem,
        layout,
        paths,
        solar_power=trial.vre * layout.solar,
        wind_power=trial.vre * layout.wind,
        load=trial.load * layout.load_profile,
    )
    supply = np.maximum(power_of(run.hourly, ("stable", "flexible", "solar", "wind")), 0)
    years = zip(problem.years.cut(supply), problem.years.cut(layout.load_profile), strict=True)
    carried = [
        _followed_load(power, profile, allowed_loss) * profile.sum() / 1000
        for power, profile in years
    ]
    return Balance(
        **vars(run),
        vre_capacity=trial.vre,
        operating_reserve=reserve,
        load=trial.load,
        psi=trial.psi,
        elcc=with_unit(pd.Series(carried, problem.years.labels, name="elcc"), GWH),
        feasible=trial.feasible,
        conventional=conventional,
        final_lower_volume=paths.final_lower_volume,
    )


def _followed_load(power: Floats, profile: Floats, allowed_loss: float) -> float:
    """Return the largest level whose unserved energy is at most that share of it (S22)."""
    wanted = profile > 1e-100
    if not wanted.any():
        return 0.0
    if not wanted.all():
        power, profile = power[wanted], profile[wanted]
    if allowed_loss == 0:
        return float((power / profile).min())
    # The loss is convex in the level. Each set of worst hours bounds it, and the true set binds.
    order = np.argsort(power / profile)
    excess = np.cumsum(profile[order]) - allowed_loss * profile.sum()
    return float((np.cumsum(power[order])[excess > 0] / excess[excess > 0]).min(initial=np.inf))
