"""The kernel against the plain reference, and both against the water balance."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, doubts_ignored, seeds

import pyres
from pyres import reference, revub


def stormy(seed, hours=400):
    """Make a pond that floods and dries within days, with slow machines."""
    rng = np.random.default_rng(seed)
    inflow = np.repeat(rng.choice([-2, 0, 3, 30, 150], hours // 20), 20) + 0.0
    inflow[:20] = 60
    columns = {
        "inflow": inflow,
        "load": 1 + 0.6 * np.sin(np.arange(hours)),
        "solar": rng.random(hours) * (rng.random(hours) < 0.6),
        "wind": rng.random(hours),
        "precipitation": rng.random(hours),
        "evaporation": 3 * rng.random(hours),
        "min_outflow": rng.choice([0, 4, 25], hours),
    }
    plant = revub.Plant(
        bathymetry=pyres.Bathymetry(
            np.array([0, 0.03, 0.4, 0.5, 1]) * rng.choice([0.3, 4, 30]),
            [0, 1, 2, 3, 4],
            [0, 9, 20, 20, 31],
        ),
        rated_power=rng.choice([8, 25]),
        max_discharge=90,
        efficiency=0.85,
        ramp_rate=rng.choice([0.001, 0.03]),
        initial_fill=rng.choice([0, 0.15, 0.8, 1]),
        regulated_fraction=rng.choice([1, 1, 0.6]),
        stop_fill=rng.choice([0.02, 0.1]),
    )
    pump = revub.Pump(
        rated_power=4, max_discharge=9, efficiency=0.8, lower_capacity=0.1, ramp_rate=0.004
    )
    options = {
        "solar_share": 0.7,
        "pump": pump if plant.regulated_fraction == 1 and seed % 2 else None,
    }
    index = pd.date_range("2003-12-25", periods=hours, freq="h")
    return plant, pd.DataFrame(columns, index), options


@doubts_ignored
@settings(max_examples=settings().max_examples // 4 + 1)
@given(seeds, st.sampled_from([{"iterations": 1}, {"iterations": 3}, {"load": 7}]))
def test_kernel_equals_reference_and_water_balances(seed, fixed):
    plant, hourly, options = stormy(seed)
    options |= fixed | {"vre_capacity": 9, "operating_reserve": 0.5, "allowed_loss": seed % 3 / 10}
    ours, theirs = (api.balance(plant, hourly, **options) for api in (revub, reference.revub))
    close([ours.psi, ours.load, *ours.elcc], [theirs.psi, theirs.load, *theirs.elcc])
    assert ours.feasible == theirs.feasible
    for run, twin in (ours, theirs), (ours.conventional, theirs.conventional):
        close(run.hourly.astype(float), twin.hourly.astype(float))
        close(run.energy, twin.energy)
        close(run.final_volume, twin.final_volume)
        hours = run.hourly
        change = np.diff(hours["volume"], append=run.final_volume)
        if "lower_volume" in hours:
            released = hours[["stable_outflow", "flexible_outflow", "spill"]].sum(axis=1)
            close(
                change / 0.0036,
                hours["inflow"] + hours["lake_gain"] + hours["pumped_flow"] - released,
            )
            change += np.diff(hours["lower_volume"], append=run.final_lower_volume)
            assert hours["lower_volume"].between(0, 0.1 + 1e-15).all()
        close(change / 0.0036, hours["inflow"] + hours["lake_gain"] - hours["outflow"])
        assert hours["volume"].between(0, plant.bathymetry.capacity * (1 + 1e-15)).all()
        power = hours[["stable_power", "flexible_power", "run_of_river_power"]]
        assert power.min().min() >= 0
        assert power.sum(axis=1).max() <= plant.rated_power * (1 + 1e-12)


@doubts_ignored
def test_the_generated_cases_reach_every_branch():
    seen = set()
    for seed in range(12):
        plant, hourly, options = stormy(seed)
        run = revub.balance(plant, hourly, vre_capacity=9, load=7, **options)
        hours = run.hourly
        seen.add("feasible" if run.feasible else "infeasible")
        ramped = np.isclose(
            hours["flexible_power"].diff(), 60 * plant.ramp_rate * plant.rated_power
        )
        events = hours.assign(stop=~hours["running"], ramp=ramped)
        seen |= set(events.columns[events.any()])
    assert {"stop", "ramp", "spill", "pumped_flow", "lower_spill", "run_of_river_power"} <= seen
    assert {"feasible", "infeasible"} <= seen


@doubts_ignored
def test_searches_agree_with_reference():
    plant, hourly, options = stormy(2, 120)
    options |= {"drought_test": False, "operating_reserve": 0.5}
    ours, theirs = (api.balance(plant, hourly, **options) for api in (revub, reference.revub))
    close([ours.vre_capacity, ours.psi], [theirs.vre_capacity, theirs.psi], 1e-6)
    close([*ours.elcc, *ours.energy["total"]], [*theirs.elcc, *theirs.energy["total"]], 1e-6)
    close(*(api.conventional(plant, hourly).energy for api in (revub, reference.revub)))
