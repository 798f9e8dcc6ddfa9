"""Turning the kernel's hours into results: tables, energy and the ELCC."""

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.result_units import with_unit
from pyres._inputs.units import GWH
from pyres.revub._layout import Layout
from pyres.revub._problem import Problem
from pyres.revub._results import Balance, Dispatch, energy_in, with_units
from pyres.revub._trials import Paths, Trial


def dispatch_of(problem: Problem, layout: Layout, paths: Paths, **extra: Floats) -> Dispatch:
    """Label a run, with any further columns."""
    columns = paths.hours | extra
    return Dispatch(
        energy=energy_in(columns, problem.years),
        hourly=with_units(pd.DataFrame(columns, problem.index, copy=False)),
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
    added = {
        "solar_power": trial.vre * layout.solar,
        "wind_power": trial.vre * layout.wind,
        "load": trial.load * layout.load_profile,
    }
    run, columns = dispatch_of(problem, layout, paths, **added), paths.hours | added
    carried = []
    for year in map(slice, problem.years.starts.tolist(), problem.years.stops.tolist()):
        profile = layout.load_profile[year]
        level = _followed_load(_firm_power(columns, year), profile, allowed_loss)
        carried.append(level * profile.sum() / 1000)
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


def _firm_power(columns: dict[str, Floats], year: slice) -> Floats:
    """Add up the power that counts towards the ELCC. A year at a time stays in the cache."""
    power = columns["stable_power"][year] + columns["flexible_power"][year]
    power += columns["solar_power"][year]
    power += columns["wind_power"][year]
    if "pumping_power" in columns:
        power -= columns["pumping_power"][year]
    return power.clip(0, out=power)


def _followed_load(power: Floats, profile: Floats, allowed_loss: float) -> float:
    """Return the largest level whose unserved energy is at most that share of it (S22)."""
    if profile.min() <= 1e-100:
        wanted = profile > 1e-100
        if not wanted.any():
            return 0.0
        power, profile = power[wanted], profile[wanted]
    if allowed_loss == 0:
        return float((power / profile).min())
    # The loss is convex in the level. Each set of worst hours bounds it, and the true set binds.
    order = np.argsort(power / profile)
    excess = np.cumsum(profile[order]) - allowed_loss * profile.sum()
    return float((np.cumsum(power[order])[excess > 0] / excess[excess > 0]).min(initial=np.inf))
