"""What a plant and a pump accept, and what they derive."""

import dataclasses

import pytest
from revub_cases import example, hours, pump, tank
from support import close

import pyres
from pyres import revub


def test_defaults_are_the_manuals():
    plant = revub.Plant(bathymetry=None, head=50, rated_power=10, efficiency=0.9)
    expected = {
        "max_discharge": None,
        "regulated_fraction": None,
        "ramp_rate": 0.0256,
        "initial_fill": 0.8,
        "min_flow_fraction": 0.4,
        "stop_fill": 0.1,
        "restart_fill": 0.2,
        "optimal_fill": 0.8,
        "spill_fill": 0.95,
        "spill_excess": 0.1,
        "rule_alpha": 2 / 3,
        "rule_gamma": 10,
        "fill_years": 1,
        "density": 1000,
        "gravity": 9.81,
    }
    assert {name: getattr(plant, name) for name in expected} == expected
    assert (pump().ramp_rate, pump().initial_fill) == (0.0256, 0.8)


@pytest.mark.parametrize(
    ("changes", "discharge"),
    [
        ({}, 50),
        ({"heads": (20, 125)}, 100),
        ({"density": 1250}, 40),
        ({"max_discharge": 33}, 33),
        ({"bathymetry": None, "regulated_fraction": None, "head": 400}, 31.25),
        ({"bathymetry": pyres.Bathymetry([0, 1, 2], [1, 1, 1], [0, 10, 500])}, 25),
    ],
)
def test_discharge_capacity_gives_rated_power_at_full_head(changes, discharge):
    close(tank(**changes).discharge_capacity, discharge)


def test_head_follows_from_the_discharge_without_a_lake():
    plant = tank(bathymetry=None, regulated_fraction=0, max_discharge=32)
    close(revub.conventional(plant, hours(2)).hourly["head"], 390.625)


@pytest.mark.parametrize("make", [tank, pump])
def test_machines_are_frozen_and_take_keywords_only(make):
    machine = make()
    with pytest.raises(dataclasses.FrozenInstanceError):
        machine.rated_power = 1
    with pytest.raises(TypeError, match="positional"):
        type(machine)(1, 1, 1, 1)


def test_pumps_compare_by_value_and_plants_by_identity():
    plant = tank()
    assert pump() == pump() != pump(rated_power=41)
    assert plant != dataclasses.replace(plant)


@pytest.mark.parametrize(
    "changes",
    [
        {"stop_fill": 0.2},
        {"stop_fill": 0, "restart_fill": 0},
        {"optimal_fill": 0.95},
        {"rule_gamma": 500},
        {"rated_power": 1e12, "max_discharge": 1e-12},
        {"efficiency": 1, "ramp_rate": 1, "initial_fill": 0, "regulated_fraction": 0},
    ],
)
def test_the_ends_of_each_range_are_kept_as_floats(changes):
    plant = tank(**changes)
    for name, value in changes.items():
        assert (getattr(plant, name), type(getattr(plant, name))) == (value, float)


LAKELESS = {"bathymetry": None, "regulated_fraction": None}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stop_fill": 0.3}, "thresholds are out of order.*got 0.3, 0.2, 0.8, 0.95"),
        ({"restart_fill": 0.8}, "thresholds are out of order"),
        ({"restart_fill": 0.9}, "thresholds are out of order"),
        ({"optimal_fill": 0.96}, "thresholds are out of order"),
        ({"efficiency": 85}, "pass 0.85"),
        ({"efficiency": 0}, "efficiency must be greater than 0,"),
        ({"rated_power": 0}, "rated_power must be greater than 0,"),
        ({"rated_power": 9e-13}, "rated_power must be at least 1e-12"),
        ({"rated_power": 1e12 + 1}, r"rated_power must be at most 1e\+12"),
        ({"ramp_rate": 0}, "ramp_rate must be above 0"),
        ({"rule_gamma": -0.5}, "rule_gamma must not be negative"),
        ({"rule_gamma": 500.5}, "rule_gamma must be at most 500"),
        ({"max_discharge": 0}, "max_discharge must be greater than 0"),
        ({"rated_power": 1e12, "heads": (1, 1)}, "max_discharge must be at most"),
        ({"head": 30}, "head is for a plant without bathymetry"),
        ({"bathymetry": None, "head": 30}, "regulated_fraction above 0 needs a bathymetry"),
        (LAKELESS, "needs head or max_discharge"),
        (LAKELESS | {"head": -3}, "head must be greater than 0"),
        ({"heads": (-0.5, 9)}, "lowest head must not be negative"),
        ({"heads": (0, 0)}, "full head must be greater than 0"),
        ({"units": 1e15}, "capacity must be at most"),
        ({"bathymetry": pyres.Bathymetry([0, 1, 2], [0, 1, 2e12], [0, 1, 2])}, "full area"),
        *(
            ({name: 0}, f"{name} must be greater than 0")
            for name in ("rule_alpha", "fill_years", "density", "gravity")
        ),
        *(
            ({name: 50}, f"{name} is a fraction")
            for name in ("initial_fill", "spill_fill", "spill_excess", "regulated_fraction")
        ),
        ({"min_flow_fraction": -0.1}, "min_flow_fraction must be at least 0"),
    ],
)
def test_bad_plants(changes, message):
    with pytest.raises(ValueError, match=message):
        tank(**changes)


def test_a_table_is_no_bathymetry():
    with pytest.raises(TypeError, match="bathymetry must be a Bathymetry, not DataFrame"):
        tank(bathymetry=tank().bathymetry.to_frame())


@pytest.mark.parametrize(
    "name", ["rated_power", "max_discharge", "efficiency", "lower_capacity", "ramp_rate"]
)
def test_bad_pumps(name):
    with pytest.raises(ValueError, match=f"{name} must be (greater than|above) 0"):
        pump(**{name: 0})


def test_the_default_discharge_follows_a_replaced_rating():
    plant = dataclasses.replace(example()[0], max_discharge=None)
    doubled = dataclasses.replace(plant, rated_power=2 * plant.rated_power)
    assert doubled.discharge_capacity == pytest.approx(2 * plant.discharge_capacity)


def test_archetypal_shape_obeys_s26_and_s27():
    shape = pyres.Bathymetry.archetypal(capacity=900, area=60, depth=50, head=80)
    close(shape.area_at(450), 60 * 0.5**0.7)
    assert shape.head_at(900) == 80
    close((shape.head_at(459) - shape.head_at(441)) / 18, 1 / shape.area_at(450), 1e-5)
