"""Conventional operation, worked by hand."""

import dataclasses
import math

import numpy as np
import pytest
from revub_cases import UNIT, between, both, example, hours, tank, units, warns
from support import close

import pyres
from pyres import revub

YEAR = 8760 * 10  # units that the inflow brings


@both
@pytest.mark.parametrize(
    ("fill", "share"),
    [
        (0, 0.3),
        # Nine years to fill and an alpha of 2/3 make the exponent 2.
        (0.2, 0.3 + math.log(1 + (math.exp(0.7) - 1) / 16)),
        (0.4, 0.3 + math.log(1 + (math.exp(0.7) - 1) / 4)),
        (0.8, 1),
        (0.9, math.exp(0.1)),
    ],
)
def test_the_rule_is_logarithmic_below_the_optimal_fill_and_exponential_above(api, fill, share):
    rule = {"rule_alpha": 2 / 3, "rule_gamma": 10, "min_flow_fraction": 0.3}
    first = api.conventional(tank(9 * YEAR, initial_fill=fill, **rule), hours(2)).hourly.iloc[0]
    close(first[["stable_outflow", "stable_power"]].tolist(), [10 * share, 20 * share])


@both
def test_a_small_plants_rule_follows_its_regulated_flow(api):
    # Half of the inflow fills the lake in four years, so the exponent is 2.
    plant = tank(2 * YEAR, regulated_fraction=0.5, rule_alpha=1, initial_fill=0.4)
    flow = api.conventional(plant, hours(2)).hourly["stable_outflow"].iloc[0]
    close(flow, 5 * (0.4 + math.log(1 + (math.exp(0.6) - 1) / 4)))


@both
def test_every_column_of_three_hours(api):
    # Head is 100 m and 0.3 m a unit. On 7.2 km², 1 mm an hour is 2 m³/s.
    frame = hours(inflow=[20, 4, 6], precipitation=[3, 0, 1], evaporation=[1, 2, 1])
    run = api.conventional(tank(heads=(100, 400), regulated_fraction=0.75), frame)
    expected = {
        "inflow": [20, 4, 6],
        "volume": np.array([500, 511.5, 503]) * UNIT,
        "head": [250, 253.45, 250.9],
        "stable_outflow": 7.5,
        "flexible_outflow": 0,
        "run_of_river_outflow": [5, 1, 1.5],
        "spill": 0,
        "lake_gain": [4, -4, 0],
        "stable_power": [15, 15.207, 15.054],
        "flexible_power": 0,
        "run_of_river_power": [10, 2.0276, 3.0108],
        "running": True,
        "outflow": [12.5, 8.5, 9],
    }
    assert list(run.hourly) == list(expected)
    assert run.hourly.index.equals(frame.index)
    assert run.hourly["running"].dtype == bool
    for name, values in expected.items():
        close(run.hourly[name], values)
    close([run.final_volume, run.regulated_fraction], [500 * UNIT, 0.75])


@both
@pytest.mark.parametrize(("fill", "head", "area"), [(0.1, 40, 1), (0.4, 110, 4), (0.8, 170, 12)])
def test_head_and_area_are_interpolated(api, fill, head, area):
    shape = pyres.Bathymetry([0, 2, 6, 10], [0, 2, 6, 18], [0, 80, 140, 200])
    plant = tank(bathymetry=shape, initial_fill=fill)
    first = api.conventional(plant, hours(2, precipitation=3.6)).hourly.iloc[0]
    close(first[["head", "lake_gain"]].tolist(), [head, area])


@both
@pytest.mark.parametrize("lowest", [0.9, 1.7])
def test_head_and_area_are_held_level_below_the_table(api, lowest):
    shape = pyres.Bathymetry([lowest, 2, 3.6], [3.6, 5, 9], [125, 200, 250])
    plant, frame = tank(bathymetry=shape, initial_fill=0.15), hours(2, precipitation=2)
    with warns(rf"below the bathymetry's lowest row \({lowest} hm³\)"):
        run = api.conventional(plant, frame)
    close(run.hourly[["head", "lake_gain", "stable_power"]], [[125, 2, 10]] * 2)
    close(units(run), [150, 152, 154])


def test_only_a_lake_in_use_can_fall_below_its_table():
    shape = pyres.Bathymetry([1.7, 3.6], [1, 1], [250, 250])
    close(units(revub.conventional(tank(bathymetry=shape), hours(2))), 500)
    unused = tank(bathymetry=shape, initial_fill=0.1, regulated_fraction=0)
    close(revub.conventional(unused, hours(2)).hourly["head"], 250)
    with warns("lowest row"):
        revub.balance(tank(bathymetry=shape), hours(3), load=60)


@both
def test_an_empty_lake_without_head_gives_no_power(api):
    run = api.conventional(tank(heads=(0, 250), initial_fill=0), hours(2, min_outflow=10))
    close(run.hourly[["head", "stable_power"]].iloc[0], 0, 1e-8)
    close(run.hourly["stable_outflow"].iloc[0], 10)


@both
@pytest.mark.parametrize(
    ("limit", "power"), [({"max_discharge": 12}, 24), ({"rated_power": 26}, 26)]
)
def test_a_prescribed_outflow_is_a_floor_that_may_pass_the_turbines(api, limit, power):
    plant = tank(**{"max_discharge": 50} | limit)
    run = api.conventional(plant, hours(min_outflow=[9, 11, 30]))
    close(run.hourly["outflow"], [10, 11, 30])
    close(run.hourly["stable_power"], [20, 22, power])


@both
@pytest.mark.parametrize(
    ("fill", "spill", "after"), [(0.949, 0, 989), (0.951, 50, 941), (1, 50, 990)]
)
def test_spill_lets_out_more_than_comes_in(api, fill, spill, after):
    plant = tank(initial_fill=fill, spill_excess=0.2)
    run = api.conventional(plant, hours(inflow=[50, 0, 0, 0, 0]))
    close(run.hourly[["spill", "outflow"]].iloc[0], [spill, spill + 10])
    close(units(run)[1], after)


@both
def test_water_above_the_capacity_spills(api):
    run = api.conventional(tank(initial_fill=0.9), hours(inflow=[300, 0, 0, 0, 0, 0]))
    close([run.hourly["spill"].iloc[0], units(run)[1]], [150, 1000])


@both
def test_releases_stop_below_one_level_until_another_is_passed(api):
    run = api.conventional(tank(initial_fill=0.135), hours(inflow=[0, 0, 90, 40, 20, 0]))
    close(units(run), [135, 110, 85, 175, 215, 210, 185])
    assert run.hourly["running"].tolist() == [True, True, False, False, True, True]
    close(run.hourly["stable_power"], [50, 50, 0, 0, 50, 50])


@both
def test_a_low_small_plant_stores_everything_after_the_first_hour(api):
    run = api.conventional(tank(initial_fill=0.192, regulated_fraction=0.5), hours(4))
    close(run.hourly["run_of_river_outflow"], [5, 0, 0, 5])
    close(units(run), [192, 192, 197, 202, 202])


@pytest.mark.parametrize(
    ("size", "fill_years", "fraction"),
    [(0.3, 1, 0.3), (0.99, 1, 0.99), (1.7, 1, 1), (1.5, 2.5, 0.6), (0.3, 0.4, 0.75)],
)
def test_the_regulated_fraction_is_what_would_fill_the_lake(size, fill_years, fraction):
    plant = tank(size * YEAR, regulated_fraction=None, fill_years=fill_years)
    run = revub.conventional(plant, hours(2))
    close(run.regulated_fraction, fraction)
    close(run.hourly["run_of_river_outflow"], 10 * (1 - fraction))


def test_a_trickle_is_still_an_inflow():
    run = revub.conventional(tank(min_flow_fraction=1), hours(2, inflow=2e-12))
    close(run.hourly["stable_outflow"] * 1e12, 2)


@pytest.mark.parametrize(
    ("calibration", "mean"),
    [
        (None, (2 * 3 + 8760 * 10 + 4 * 20) / 8766),
        ((2001, 2001), 3),
        ((2002, 2002), 10),
        ((2003, 2003), 20),
        ((2001, 2002), (2 * 3 + 8760 * 10) / 8762),
        ((2002, 2003), (8760 * 10 + 4 * 20) / 8764),
    ],
)
def test_the_calibration_years_set_the_mean_inflow(calibration, mean):
    inflow = np.repeat([3, 10, 20], [2, 8760, 4])
    frame = between("2001-12-31 22:00", "2003-01-01 03:00", inflow=inflow)
    run = revub.conventional(tank(), frame, calibration=calibration)
    close(run.hourly["stable_outflow"].iloc[0], mean)


@both
def test_a_plant_without_a_lake_passes_what_comes(api):
    plant = tank(bathymetry=None, regulated_fraction=None, head=250, max_discharge=30)
    frame = hours(inflow=[10, 40, 0], precipitation=5, solar=[0.5, 0.25, 0])
    run = api.balance(plant, frame, vre_capacity=8, load=3)
    for part in run, run.conventional, api.conventional(plant, frame):
        close(part.hourly["run_of_river_power"], [20, 60, 0])
        close(part.hourly["outflow"], [10, 40, 0])
        close(part.hourly[["volume", "lake_gain", "stable_power", "flexible_power"]], 0)
        assert part.regulated_fraction == part.final_volume == 0
    close(run.hourly[["solar_power", "load"]], [[4, 3], [2, 3], [0, 3]])
    assert (run.psi, run.operating_reserve, run.feasible) == (0, 0, True)
    assert api.balance(plant, frame).load == 0


def test_run_of_river():
    hourly = example()[1]
    bare = revub.Plant(bathymetry=None, head=70, rated_power=100, efficiency=0.85)
    expected = np.minimum(hourly["inflow"] * 0.85 * 9.81e-3 * 70, 100)
    for plant in bare, dataclasses.replace(example()[0], regulated_fraction=0, rated_power=100):
        run = revub.balance(plant, hourly)
        close(run.hourly["run_of_river_power"], expected)
        close(run.energy["total"], run.conventional.energy["total"])
        assert run.vre_capacity == run.elcc.max() == 0
