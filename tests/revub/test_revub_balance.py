"""Balancing at a given capacity: the hours, the pump, the load level and Ψ."""

import numpy as np
import pandas as pd
import pytest
from revub_cases import UNIT, both, example, hours, pump, tank, units
from scipy.optimize import brentq
from support import close

from pyres import revub


@both
def test_flexible_power_fills_what_the_others_leave(api):
    frame = hours(load=[1.5, 1, 0.5, 1], solar=[0, 0.8, 1, 0.2], wind=[0.4, 0, 1, -1e-6])
    plant = tank()
    run = api.balance(plant, frame, vre_capacity=20, load=30, solar_share=0.75)
    expected = {
        "load": [45, 30, 15, 30],
        "solar_power": [0, 12, 15, 3],
        "wind_power": [2, 0, 5, 0],
        "stable_outflow": 4,
        "stable_power": 8,
        "flexible_power": [35, 10, 0, 19],
        "flexible_outflow": [17.5, 5, 0, 9.5],
        "outflow": [21.5, 9, 4, 13.5],
    }
    for name, values in expected.items():
        close(run.hourly[name], values)
    assert set(run.hourly) - set(run.conventional.hourly) == {"load", "solar_power", "wind_power"}
    close(units(run), [500, 488.5, 489.5, 495.5, 492])
    close(units(run.conventional), 500)
    close(run.psi, (11.5 + 10.5 + 4.5) / 2000)
    close([run.vre_capacity, run.load, run.operating_reserve], [20, 30, 0.6])
    assert (run.final_lower_volume, run.feasible, run.plant) == (None, True, plant)


@both
@pytest.mark.parametrize(
    ("limit", "flexible", "river"),
    [
        ({}, 36, 10),
        ({"max_discharge": 22}, 36, 4),
        ({"max_discharge": 15}, 26, 0),
        ({"rated_power": 43}, 36, 3),
        ({"rated_power": 35}, 31, 0),
    ],
)
def test_run_of_river_power_gets_what_room_is_left(api, limit, flexible, river):
    plant = tank(**{"regulated_fraction": 0.5, "max_discharge": 50} | limit)
    run = api.balance(plant, hours(2), load=40, operating_reserve=0.6)
    close(run.hourly[["flexible_power", "run_of_river_power"]], [[flexible, river]] * 2)
    close(run.hourly["outflow"], 2 + flexible / 2 + 5)


@both
def test_flexible_power_ramps_from_zero_and_back(api):
    # 0.2% of 100 MW a minute is 12 MW an hour.
    frame = hours(load=[1.2, 1.3, 1.4, 0.3, 0.3, 0.1])
    run = api.balance(tank(ramp_rate=0.002), frame, load=40)
    close(run.hourly["flexible_power"], [12, 24, 36, 24, 12, 0])


def pumped(api=revub, plant=None, solar=(1, 1, 0), **changes):
    """Run hours with 28 MW to spare in full sun, and 12 MW lacking in the dark."""
    frame = hours(solar=solar, min_outflow=1)
    return api.balance(plant or tank(), frame, vre_capacity=40, load=20, pump=pump(**changes))


@both
def test_surplus_power_lifts_water_back(api):
    run = pumped(api, initial_fill=0.99)
    expected = {
        "pumping_power": [28, 28, 0],
        "pumped_flow": [5.6, 5.6, 0],
        "lower_volume": np.array([99, 94.4, 91.8]) * UNIT,
        "lower_spill": [2, 0, 0.8],
        "outflow": [3, 1, 1.8],
    }
    for name, values in expected.items():
        close(run.hourly[name], values)
    close(units(run), [500, 511.6, 523.2, 523.2])
    close(run.final_lower_volume, 0.36)
    assert list(run.energy)[-2:] == ["pumping", "total"]
    close(run.energy.loc[2001] * 1000, [24, 12, 0, 80, 0, 56, 60])
    close([run.guaranteed_power(0), run.elcc[2001]], [20, 0.06])
    assert "pumping_power" not in run.conventional.hourly


@both
@pytest.mark.parametrize(
    ("limit", "power"),
    [
        ({"rated_power": 22}, [22, 22, 22]),
        ({"max_discharge": 3}, [15, 15, 15]),
        ({"ramp_rate": 0.005}, [12, 24, 28]),
        ({"initial_fill": 0.02}, [10, 15, 15]),
    ],
)
def test_each_limit_of_a_pump_binds(api, limit, power):
    close(pumped(api, solar=[1, 1, 1], **limit).hourly["pumping_power"], power)


def test_a_spilling_lake_is_not_pumped_into():
    run = pumped(plant=tank(initial_fill=0.96))
    close(run.hourly["pumping_power"], 0)
    close(run.hourly[["spill", "outflow"]].iloc[0], [7, 8])


def test_a_pump_that_outlasts_the_surplus_leaves_no_negative_elcc():
    frame = hours(solar=[1, 1, 1, 1, 0.05])
    slow = pump(ramp_rate=0.004)
    run = revub.balance(tank(), frame, vre_capacity=40, load=9, pump=slow)
    close(run.hourly["pumping_power"].iloc[-1], 38.4 - 9.6)
    assert run.elcc.tolist() == [0]


@both
@pytest.mark.parametrize(
    ("options", "load"),
    [({}, 8 + 18), ({"load_quantile": 0.3}, 8 + 2.4), ({"load_quantile": 1}, 8 + 20)],
)
def test_the_load_is_a_quantile_of_inflexible_power(api, options, load):
    frame = hours(solar=[0.1, 1, 0, 0.75, 0.2])
    close(api.balance(tank(), frame, vre_capacity=20, **options).load, load)


WAVE = hours(solar=np.maximum(np.sin(np.arange(30)), 0), load=1 + 0.3 * np.cos(np.arange(30)))


def one_pass(load, planned, size):
    """Run WAVE with 12 MW of sun on a lake with a head of 20 to 420 m, 4 m³/s of it stable."""
    volume, stable, flexible = size / 2, [], []
    for hour, (shape, sun) in enumerate(WAVE[["load", "solar"]].to_numpy()):
        per_flow = 0.008 * (20 + 400 * volume / size)
        stable.append(4 * per_flow)
        counted = stable[-1] if planned is None else planned[hour]
        flexible.append(max(load * shape - 12 * sun - counted, 0))
        volume += 10 - 4 - flexible[-1] / per_flow
    return np.array(stable), flexible


@both
@pytest.mark.parametrize("given", [None, 22])
@pytest.mark.parametrize("iterations", [1, 2, 3])
def test_each_pass_plans_with_the_stable_power_of_the_one_before(api, iterations, given):
    stable = np.full(30, 0.4 * 10 * 0.008 * 220)
    for _ in range(iterations):
        load = given or np.quantile(stable + 12 * WAVE["solar"], 0.9)
        stable, flexible = one_pass(load, stable, 1000)
    plant = tank(heads=(20, 420))
    run = api.balance(plant, WAVE, vre_capacity=12, load=given, iterations=iterations)
    close(run.load, load)
    close(run.hourly["flexible_power"], flexible)
    close(run.psi, np.abs(units(run)[:-1] - 500).mean() / 500)


@pytest.mark.parametrize("size", [250, 1000, 1e5])
@pytest.mark.parametrize("quantile", [0.75, 0.8, 0.85])
def test_the_default_load_is_its_own_quantile_to_a_millionth(size, quantile):
    def gap(load):
        return np.quantile(one_pass(load, None, size)[0] + 12 * WAVE["solar"], quantile) - load

    plant = tank(size, heads=(20, 420), spill_fill=1)
    run = revub.balance(plant, WAVE, vre_capacity=12, load_quantile=quantile)
    assert not run.hourly["spill"].any()
    assert run.load == pytest.approx(brentq(gap, run.load - 0.1, run.load + 0.1), rel=2e-6)
    close(run.hourly["flexible_power"], one_pass(run.load, None, size)[1])


@pytest.mark.parametrize("quantile", [0.1, 0.3, 0.5, 0.9])
@pytest.mark.parametrize(("size", "fill"), [(40, 0.3), (40, 0.9), (100, 0.13), (300, 0.12)])
def test_the_load_is_found_where_stops_and_spill_make_the_quantile_jump(size, fill, quantile):
    plant = tank(size, heads=(20, 420), initial_fill=fill)

    def run(**fixed):
        options = {"vre_capacity": 30, "operating_reserve": 0.3, "load_quantile": quantile}
        return revub.balance(plant, WAVE, **options, **fixed)

    def gap(load):
        inflexible = run(load=load).hourly["stable_power"] + 30 * WAVE["solar"]
        return np.quantile(inflexible, quantile) - load

    load = run().load
    assert gap(load * (1 - 1e-4)) > 0 > gap(load * (1 + 1e-4))


MONTHS = np.linspace(1, 2.1, 12)


@pytest.mark.parametrize(
    ("count", "curve", "target"),
    [
        (4, MONTHS, [1.1, 1.1, 1.2, 1.2]),
        (14, MONTHS, [1.1] * 2 + [1.2] * 12),
        (4, pd.Series(MONTHS, range(1, 13))[::-1], [1.1, 1.1, 1.2, 1.2]),
        (4, dict(enumerate(MONTHS, 1)), [1.1, 1.1, 1.2, 1.2]),
        (4, [1, 2, 3, 0], [1, 2, 3, 0]),
        (12, MONTHS, MONTHS),  # twelve values for twelve hours are not months
        (2, [3.6 + 1e-12] * 2, [3.6] * 2),
        (2, [0.003601] * 2, [0.003601] * 2),
    ],
)
def test_psi_aims_at_a_rule_curve_by_month_or_by_hour(count, curve, target):
    run = revub.balance(tank(), hours(count, "2001-02-28 22:00"), load=20, rule_curve=curve)
    close(run.psi, np.abs(np.subtract(target, 1.8)).sum() / np.sum(target))


@both
@pytest.mark.parametrize(
    ("calibration", "psi"), [(None, 50 / 2500), ((2001, 2001), 5 / 1000), ((2002, 2002), 45 / 1500)]
)
def test_psi_covers_the_calibration_years(api, calibration, psi):
    # The lake loses 5 units an hour.
    run = api.balance(tank(), hours(5, "2001-12-31 22:00"), load=30, calibration=calibration)
    close(run.psi, psi)


@pytest.mark.parametrize("quantile", [0, 0.001, 0.37, 0.9, 0.9999, 1])
def test_default_is_the_limit_of_the_passes(quantile):
    options = {"vre_capacity": 20, "operating_reserve": 0.6, "load_quantile": quantile}
    case = example()[0], example()[1][:"2002"]
    run = revub.balance(*case, **options)
    inflexible = run.hourly["stable_power"] + run.hourly["solar_power"]
    assert run.load == pytest.approx(np.quantile(inflexible, quantile), rel=1e-5)
    assert run.load == pytest.approx(revub.balance(*case, **options, iterations=25).load, rel=1e-5)


def test_rule_curve_and_calibration():
    plant, hourly = example()
    low, high = (revub.balance(plant, hourly, rule_curve=[volume] * 12) for volume in (2000, 3500))
    assert low.vre_capacity > high.vre_capacity
    close(low.psi, (low.hourly["volume"] - 2000).abs().mean() / 2000)
    run = revub.balance(plant, hourly, calibration=(2001, 2002), vre_capacity=40)
    ours, usual = (part.hourly["volume"][:"2002"] for part in (run, run.conventional))
    close(run.psi, (ours - usual).abs().mean() / usual.mean())
    flow = 0.4 * run.regulated_fraction * hourly["inflow"][:"2002"].mean()
    close(run.hourly["stable_outflow"], flow)
