"""A digest of every kernel's results, which must not depend on threads or code path."""

import hashlib
import warnings

import numpy as np

import pyres
from pyres.rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions


def supply_results(workers):
    inflow = np.random.default_rng(0).gamma(2, 5, (240, 203))
    lake = pyres.supply.Lake(pyres.Bathymetry([0, 40, 900], [0, 3, 9], [0, 1, 2]), evaporation=90)
    options = {"workers": workers, "steps_per_year": 12}
    yield pyres.sequent_peak(inflow, draft=0.8, workers=workers)
    yield pyres.simulate(inflow, 20, draft=0.8, lake=lake, **options).to_frame()
    yield pyres.performance(np.asfortranarray(inflow), 9, draft=0.8, **options).to_frame()
    yield pyres.reliable_yield(inflow, 20, reliability=0.9, **options)
    rules = [EnvironmentalFlow(1), Restrictions({0.5: 0.8}), Hedging(0.2), FloodSpace(0.1)]
    yield pyres.simulate(inflow, 20, 7, lake=lake, rules=rules, **options).to_frame()
    yield pyres.required_storage(inflow, 7, reliability=0.99, rules=rules[:2], **options)
    yield pyres.reliable_yield(
        inflow, 20, reliability=0.9, measure="volumetric", rules=rules, **options
    )
    yield pyres.required_storage(inflow, 7, reliability=0.95, lake=lake, rules=rules[1], **options)
    yield pyres.storage_curve(inflow[:, :5], 8, pattern=[1, 3], initial_fill=0.6, **options)
    for measure in ("time", "annual", "volumetric"):
        yield pyres.storage_table(inflow, [0.5, 0.9], [0.9, 1], measure=measure, **options)


def synthetic_results(workers):
    brook = pyres.datasets.flat_brook()
    for name in ("LogPearson3", "AR1", "FractionalGaussianNoise", "Smarta"):
        yield getattr(pyres.synthetic, name).fit(brook).generate(900, 90, rng=1, workers=workers)
    for name in ("Fragments", "Sparta", "Coupled", "Bayesian"):
        yield getattr(pyres.synthetic, name).fit(brook).generate(70, 90, rng=1, workers=workers)
    ahead = {"initial_storage": 9, "traces": 900, "rng": 1, "workers": workers}
    yield pyres.outlook(brook[:-4], 40, 6, **ahead).storage
    yield pyres.design_storage(brook, 0.7, [0.9, 1], 0.9, traces=99, rng=2, workers=workers).table
    yield pyres.assured_storage(brook, draft=0.7, traces=99, rng=2, workers=workers).estimates


def revub_results(workers):
    plant, hourly = pyres.revub.example()
    pump = pyres.revub.Pump(rated_power=20, max_discharge=30, efficiency=0.8, lower_capacity=3)
    yield pyres.revub.balance(plant, hourly, pump=pump, iterations=2).hourly
    yield pyres.revub.sweep(plant, hourly, [0.5, 1], 0.9, workers=workers)


def hydropower_results(workers):
    inflow = np.random.default_rng(0).gamma(2, 40, (240, 7))
    plant = pyres.hydropower.Plant.generic(
        capacity=300, shape=0.4, dead_storage=90, max_release=140
    )
    for scheme in ("explicit", "implicit"):
        yield pyres.hydropower.simulate(inflow, plant, 9, scheme=scheme, workers=workers).to_frame()
        yield pyres.hydropower.optimize_target(
            inflow, plant, scheme=scheme, workers=workers
        ).to_frame()
    losses = {"rules": pyres.rules.EnvironmentalFlow(9), "evaporation": 120}
    yield pyres.hydropower.optimize_target(inflow, plant, **losses, workers=workers).to_frame()


def scheduling_results(workers):
    weekly, scheme = pyres.datasets.hinterrhein_weekly(), pyres.datasets.hinterrhein_scheme()
    years = pyres.synthetic.Sparta.from_moments(*weekly.to_numpy().T).generate(1, 8, rng=0)
    options = {"training_years": 6, "storages": [0, 30, 72], "workers": workers}
    yield pyres.scheduling.backtest(years, scheme, **options).weekly
    for own in scheme, pyres.datasets.hinterrhein_scheme("blocks"):
        yield pyres.scheduling.water_values(years.iloc[:, :3], own, [0, 40], workers=workers)
        yield pyres.scheduling.optimize(years[0][:-1], own, initial_storage=50).to_frame()


def dam_results(workers):
    floods = np.random.default_rng(0).gamma(2, 90, (9, 7)) * np.c_[8:-1:-1] / 8
    survey = pyres.Bathymetry([0, 10, 60], [0, 2, 5], [0, 10, 30])
    for spillway in pyres.dam.Spillway(crest=9, width=20), {9: 0, 10: 50, 30: 3000}:
        yield pyres.dam.route_flood(floods, survey, spillway, step="3h", workers=workers).to_frame()


MODELS = [
    scheduling_results,
    supply_results,
    synthetic_results,
    revub_results,
    hydropower_results,
    dam_results,
]


def fingerprint(workers):
    with warnings.catch_warnings(action="ignore", category=pyres.ReservoirWarning):
        return [
            hashlib.sha256((np.nan_to_num(np.asarray(result, float)) + 0).tobytes()).hexdigest()
            for model in MODELS
            for result in model(workers)
        ]
