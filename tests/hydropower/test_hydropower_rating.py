"""A plant stated by its power, and by its levels."""

import numpy as np
import pandas as pd
import pytest
from hydropower_cases import prism
from support import close

import pyres
from pyres import hydropower
from pyres.hydropower import Plant

LAKE = pyres.Bathymetry([0, 20, 120], [0, 2, 6], [300, 320, 345])
VALLEY = {"capacity": 16, "shape": 0.5, "scale": 2, "dead_storage": 9, "drop": 5}


@pytest.mark.parametrize("step", ["15min", "D", "7D", "MS", "YS"])
def test_full_lake_gives_the_rating_in_steps_of_any_length(step):
    edges = pd.date_range("2003-01-01", periods=5, freq=step)
    hours = np.diff(edges) / np.timedelta64(1, "h")
    for plant in (
        prism(max_release=None, rated_power=40),
        Plant.from_bathymetry(LAKE, rated_power="40000 kW", tailwater_level=290),
        Plant.generic(**VALLEY, rated_power="0.04 GW"),
    ):
        run = hydropower.simulate(pd.Series(1e5, edges[:-1]), plant, 1e5, initial_fill=1)
        close(run.energy, 40 * hours / 1000)
        close([plant.rated_power, plant.max_energy], [40, 0.96])


def test_lower_lake_gives_less_than_the_rating():
    # 300 MW at 150 m take 7.2 / 0.3 = 24 hm³ a day, which at 100 m give 200 MW.
    plant = prism(max_release=None, rated_power=300)
    run = hydropower.simulate(pd.Series(24.0, pd.date_range("2003", periods=2)), plant, 99)
    close([run.release, run.energy], [[24, 24], [4.8, 4.8]])
    assert repr(plant).endswith("up to 24 hm³ a day, 300 MW)")


@pytest.mark.parametrize("scheme", ["explicit", "implicit"])
@pytest.mark.parametrize("specific", [[0.002, 0.0025], [0.0025, 0.002], [0.0027, 0.001]])
def test_power_reaches_the_rating_and_never_exceeds_it(specific, scheme):
    # The lake fills slowly, through every head. The last curve yields most at 104 m.
    plant = prism(max_release=None, rated_power=30, specific_energy=specific)
    inflow = pd.Series(6.0, pd.date_range("2003", periods=500))
    power = hydropower.simulate(inflow, plant, 99, scheme=scheme, initial_fill=0).energy / 0.024
    assert 30 * (1 - 1e-5) < power.max() <= 30 * (1 + 1e-14)


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({}, r"Give either max_release .* or rated_power \(in MW\)\."),
        ({"max_release": 3, "rated_power": 3}, "not both"),
        ({"rated_power": 0}, "rated_power must be greater than 0"),
        ({"rated_power": "3 m3/s"}, "rated_power is in m3/s, which cannot be converted to MW"),
    ],
)
def test_bad_size_is_refused(size, message):
    for make in (
        lambda: prism(**{"max_release": None} | size),
        lambda: Plant.from_bathymetry(LAKE, **size),
        lambda: Plant.generic(**VALLEY, **size),
    ):
        with pytest.raises(ValueError, match=message):
            make()


def test_rating_needs_the_length_of_a_step():
    with pytest.raises(ValueError, match="stated in MW.*date index"):
        hydropower.simulate([1, 2], Plant.generic(**VALLEY, rated_power=3), 1)


def test_levels_give_the_volumes():
    plant = Plant.from_bathymetry(LAKE, max_release=9, intake_level=310, spill_level="34000 cm")
    close([plant.dead_storage, plant.capacity], [10, 90])
    close(Plant.from_bathymetry(LAKE, max_release=9, dead_storage=5, spill_level=320).capacity, 15)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({"spill_level": 346}, r"spill_level \(346 m\) is outside .* from 300 to 345 m"),
        ({"intake_level": 20}, r"intake_level \(20 m\) is outside"),
        ({"intake_level": 345}, "intake_level must be below the bathymetry's top"),
        ({"intake_level": 330, "spill_level": 320}, "must not be below the intake, at 330 m"),
        ({"intake_level": 310, "dead_storage": 9}, "either intake_level or dead_storage"),
        ({"spill_level": 310, "capacity": 9}, "either spill_level or capacity"),
    ],
)
def test_bad_level_is_refused(levels, message):
    with pytest.raises(ValueError, match=message):
        Plant.from_bathymetry(LAKE, max_release=9, **levels)


def test_power_as_a_release_is_pointed_to_the_rating():
    with pytest.raises(ValueError, match="is in MW. Give a power as rated_power"):
        Plant.generic(**VALLEY, max_release="2 MW")
