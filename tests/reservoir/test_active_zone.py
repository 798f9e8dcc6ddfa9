"""Plants and schemes that are built from a bathymetry."""

from contextlib import nullcontext

import numpy as np
import pytest
from support import close

import pyres
from pyres import hydropower, scheduling

SURVEY = pyres.Bathymetry([5, 20, 60, 120], [1, 2, 4, 6], [300, 320, 335, 345])
PRICES = scheduling.ExponentialPrices(0.1, 4)
BUILDERS = [
    lambda survey, **zone: hydropower.Plant.from_bathymetry(survey, max_release=9, **zone),
    lambda survey, **zone: scheduling.Scheme.from_bathymetry(survey, prices=PRICES, **zone),
]


def test_a_plant_equals_one_from_levels(brook):
    terms = {"max_release": 9, "tailwater_level": 290, "specific_energy": 0.0024}
    # 310 m is 12.5 hm³, and 340 m is 90 hm³.
    by_volume = hydropower.Plant.from_bathymetry(SURVEY, dead_storage=12.5, capacity=77.5, **terms)
    by_level = hydropower.Plant(
        level=SURVEY.head, storage=SURVEY.volume, intake_level=310, spill_level=340, **terms
    )
    assert (by_volume.capacity, by_volume.dead_storage) == (77.5, 12.5)
    close(by_volume.head_at([0, 7.5, 27.5, 77.5]), [20, 30, 37.5, 50])
    close(by_volume.max_energy, 9 * 50 * 0.0024)
    runs = (hydropower.simulate(brook, plant, 0.7).to_frame() for plant in (by_volume, by_level))
    close(*(run.astype(float) for run in runs))


def test_by_default_the_whole_table_is_active_and_its_head_is_gross():
    plant, scheme = (build(SURVEY) for build in BUILDERS)
    assert (plant.capacity, plant.dead_storage, scheme.capacity) == (115, 5, 115)
    close(plant.max_energy, 9 * 345 * 0.00233)
    assert scheme.energy_rate.index.tolist() == [0, 15, 55, 115]
    close(scheme.energy_rate, 0.00233 * SURVEY.head)
    assert (scheme.min_release, scheme.max_release) == (0, np.inf)


def test_a_scheme_takes_its_rate_from_the_head():
    zone = {"dead_storage": 20, "capacity": 70, "tailwater_level": 220, "specific_energy": 0.002}
    scheme = BUILDERS[1](SURVEY, max_release=8, min_release=1, **zone)
    assert scheme.energy_rate.index.tolist() == [0, 40, 70]
    close(scheme.energy_rate, [0.2, 0.23, 0.24])
    assert (scheme.capacity, scheme.min_release, scheme.max_release) == (70, 1, 8)
    assert scheme.prices is PRICES


def test_a_generic_lake_gives_the_generic_plant(brook):
    survey = pyres.Bathymetry.generic(capacity=39, shape=0.4)
    plants = (
        hydropower.Plant.from_bathymetry(
            survey, max_release=12, dead_storage=9, tailwater_level=-3
        ),
        hydropower.Plant.generic(capacity=30, shape=0.4, dead_storage=9, max_release=12, drop=3),
    )
    close(*(hydropower.simulate(brook, plant, 0.2).energy for plant in plants), 1e-5)


@pytest.mark.parametrize("build", BUILDERS)
def test_a_run_of_river_site_and_a_capacity_that_rounds_past_the_top(build):
    assert build(SURVEY, dead_storage=20, capacity=0).capacity == 0
    survey = pyres.Bathymetry([0.1, 0.3], [1, 2], [10, 20])
    assert build(survey, capacity=0.2).capacity == 0.2 > 0.3 - 0.1


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ({"dead_storage": 4}, "dead_storage must be at least 5"),
        ({"dead_storage": 120}, "below the bathymetry's top"),
        ({"dead_storage": 20, "capacity": 100.001}, "exceeds the 100 hm³"),
        ({"capacity": -0.5}, "capacity must not be negative"),
        ({"tailwater_level": 301}, "stands at 300 m at dead storage and 345 m when full"),
        ({"tailwater_level": 300, "capacity": 0}, "must be below the lake"),
        ({"specific_energy": 0.85}, "at most 0.002725"),
        ({"specific_energy": 0}, "above 0"),
    ],
)
def test_a_zone_that_the_lake_does_not_have(build, zone, message):
    with pytest.raises(ValueError, match=message):
        build(SURVEY, **zone)


def test_only_a_scheme_needs_head_when_empty():
    assert BUILDERS[0](SURVEY, tailwater_level=300).head_at(0) == 0
    with pytest.raises(ValueError, match="no head at its dead storage of 5 hm³"):
        BUILDERS[1](SURVEY, tailwater_level=300)
    with pytest.raises(TypeError, match="bathymetry must be a Bathymetry, not DataFrame"):
        BUILDERS[0](SURVEY.to_frame())


@pytest.mark.parametrize(("ends", "allowed"), [((0.002, 0.002725), True), ((0.002, 0.003), False)])
def test_every_row_of_a_specific_energy_is_checked(ends, allowed):
    levels = {"intake_level": 0, "spill_level": 9, "tailwater_level": 0, "max_release": 1}
    with nullcontext() if allowed else pytest.raises(ValueError, match="got 0.002 to 0.003"):
        plant = hydropower.Plant(level=[0, 9], storage=[0, 9], specific_energy=ends, **levels)
    assert not allowed or plant.max_energy == pytest.approx(9 * 0.002725)
