"""What `mypy --strict` must see in a program that uses the installed wheel. It is never run."""

from typing import assert_type

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import NDArray

import pyres
from pyres import dam, hydropower, revub, rules, scheduling, supply, synthetic

Floats = NDArray[np.float64]


def containers(array: Floats, record: pd.Series, traces: pd.DataFrame, cube: xr.DataArray) -> None:
    """A result follows the container of its inflow."""
    assert_type(pyres.required_storage([10, 0, 0], 5), float)
    assert_type(pyres.required_storage(inflow=record, draft=0.5, pattern=range(12)), float)
    assert_type(pyres.required_storage(array, 5), float | Floats)
    assert_type(pyres.required_storage(pyres.datasets.flat_brook().to_numpy(), 5), float | Floats)
    assert_type(pyres.sequent_peak(traces, {1: 5}), pd.Series)
    assert_type(pyres.reliable_yield(cube, cube), xr.DataArray)
    assert_type(pyres.reference.sequent_peak(record, 5), float)
    assert_type(pyres.storage_table(record, [0.5], 0.9), pd.DataFrame)
    assert_type(pyres.storage_curve(record, 5), pd.Series)
    assert_type(pyres.performance(record, 9, 5).time_reliability, float)
    assert_type(pyres.simulate(traces, 9, 5).storage, pd.DataFrame)
    assert_type(pyres.simulate(traces, 9, 5).performance.resilience, pd.Series)
    assert_type(pyres.critical_period(record, 5).plot(), Figure)
    assert_type(pyres.to_volumes(traces, unit="m3/s"), pd.DataFrame)
    assert_type(pyres.assured_storage(record=record, draft=0.5).interval, tuple[float, float])
    assert_type(pyres.read_flows("q.csv", column="Q", rows=(2, None)), pd.Series)
    assert_type(pyres.read_flows("q.csv", column=["a", "b"], step="day"), pd.DataFrame)
    assert_type(pyres.io.read_sites("q.nc", ["a"], unit="m3/s"), pd.DataFrame)
    assert_type(pyres.assured_yield(traces, 9).estimates, pd.DataFrame)
    assert_type(pyres.assurance(cube, 9, 5).value, xr.DataArray)
    named: supply.Performance = pyres.performance(record, 9, 5)
    assert_type(named.to_frame(), pd.DataFrame)


def models(record: pd.Series) -> None:
    """Each model takes the forms that its docs show."""
    lake = pyres.Bathymetry([0, 90], [0, 5], [10, 30])
    assert_type(lake.head_at(5), float)
    supply.Lake(lake, evaporation=dict.fromkeys(range(1, 13), 90), leakage={0: 0.0, 90: 0.2})
    plant = hydropower.Plant.from_bathymetry(lake, max_release=9)
    assert_type(hydropower.simulate(record, plant, 1).reliable_energy(), float)
    assert_type(hydropower.optimize_target(record, plant).target, float)
    for generator in synthetic.Coupled, synthetic.Fragments.fit(record, annual=synthetic.AR1):
        pyres.design_storage(record, 0.5, [0.9, 1], 0.9, generator=generator, rng=0)
    prices = scheduling.ExponentialPrices(0.1, 4)
    scheme = scheduling.Scheme(capacity=9, energy_rate={0: 1, 9: 1.1}, prices=prices)
    assert_type(scheme.energy_rate, pd.Series)
    plan = scheduling.optimize(record, scheme, initial_storage=9)
    assert_type(plan.release, Floats | pd.Series)
    revub.hourly_frame(record, load=np.ones(24), solar=(record, np.ones(24)), evaporation=0.2)


def site(record: pd.Series, sites: pd.DataFrame) -> None:
    """Rules come alone or in a list of any kinds, and a dam is built from their results."""
    stages = rules.Restrictions({0.5: 0.9, 0.3: 0.7})
    every = [stages, rules.EnvironmentalFlow("9 ML/day"), rules.Hedging(0.2), rules.FloodSpace(0.1)]
    assert_type(pyres.required_storage(record, 5, rules=stages), float)
    assert_type(pyres.required_storage(sites, 5, rules=every), pd.Series)
    assert_type(pyres.outlook(record, 9, 5, initial_storage=4).chance_of_failure, float)
    assert_type(supply.stress_test(record, 5).unchanged, float)
    survey = pyres.Bathymetry([0, 90], [0, 5], [10, 30])
    assert_type(dam.route_flood(record, survey, dam.Spillway(crest=20, width=9)).peak_level, float)


def mistakes(record: pd.Series, plant: revub.Plant, hourly: pd.DataFrame) -> None:
    """An ignore that is not needed is an error, so each of these must be noticed."""
    pyres.required_storage(record, 5, measure="daily")  # type: ignore[call-overload]
    pyres.sequent_peak(record, drafts=0.5)  # type: ignore[call-overload]
    hydropower.simulate(record, plant, 1)  # type: ignore[call-overload]
    revub.sweep(plant, hourly, 1, 0.9, iteration=2)  # type: ignore[call-arg]
    synthetic.AR1(9, 2, 0.3).generate(9, rng=0.5)  # type: ignore[arg-type]
