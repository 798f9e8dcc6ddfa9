"""A plant's curves, from a survey or from the shape of its valley."""

from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from hydropower_cases import SURVEY, SURVEYED, prism
from support import close

import pyres
from pyres.hydropower import Plant


def valley(**changes):
    """Return a lake of depth 2·√volume, from 6 m at the intake to 10 m when full."""
    sizes = {"capacity": 16, "dead_storage": 9, "max_release": 7}
    return Plant.generic(**sizes | {"shape": 0.5, "scale": 2} | changes)


@pytest.mark.parametrize("direction", [1, -1])
def test_survey_is_cut_at_the_intake_and_the_spillway(direction):
    curves = {name: rows[::direction] for name, rows in SURVEY.items() if np.ndim(rows)}
    plant = Plant(**SURVEY | curves)
    # The intake is half way from 100 to 104 m, and the spillway 4/9 of the way from 112 to 130 m.
    capacity, release, specific = 14 + 46 * 4 / 9 - 1.5, 6 + 2 * 4 / 9, 0.0023 + 0.0001 * 4 / 9
    close([plant.dead_storage, plant.capacity], [1.5, capacity])
    close(plant.head_at([0, 1.5, 7, 12.5, capacity]), [32, 34, 38, 42, 50])
    close(plant.max_energy, 50 * release * specific)
    close(plant.to_frame().iloc[[0, -1]], [[32, 3.75, 0.00205], [50, release, specific]])
    assert repr(plant) == (
        "Plant(32.9444 hm³ above 1.5 hm³ dead, head 32 to 50 m, up to 6.88889 hm³ a step)"
    )


def test_rows_beyond_the_operating_levels_change_nothing():
    plant = prism(level=[0, 90, 100, 200, 210, 400], storage=[0, 5, 30, 1030, 1031, 9000])
    close([plant.dead_storage, plant.capacity], [30, 1000])
    close(plant.to_frame(), prism().to_frame())


def test_survey_may_be_tiny_and_below_sea_level():
    plant = prism(
        level=[-0.5, 0], storage=[0, 0.5], intake_level=-0.5, spill_level=0, tailwater_level=-9
    )
    close(plant.head_at([0, 0.25, 0.5]), [8.5, 8.75, 9])


def test_table_has_101_even_storages():
    plant = prism(
        level=[100, 120, 200],
        storage=[0, 500, 1000],
        max_release=[100, 300, 250],
        specific_energy=[0.001, 0.002, 0.0025],
    )
    table = plant.to_frame()
    assert table.index.name == "storage"
    assert list(table) == ["head", "max_release", "specific_energy"]
    close(table.index, range(0, 1001, 10))
    close(table.iloc[[25, 50, 75]], [[60, 200, 0.0015], [70, 300, 0.002], [110, 275, 0.00225]])
    close(plant.max_energy, 150 * 250 * 0.0025)
    assert repr(plant).endswith("up to 300 hm³ a step)")


def test_surveyed_plant_has_the_papers_specific_energy_by_default():
    plant = Plant(**{name: value for name, value in SURVEY.items() if name != "specific_energy"})
    close(plant.to_frame()["specific_energy"], 0.00233)


@pytest.mark.parametrize(
    ("change", "capacity", "heads"),
    [
        ({"intake_level": 200}, 0, [150, 150]),
        ({"spill_level": 100}, 0, [50, 50]),
        ({"tailwater_level": 100}, 1000, [0, 100]),
        ({"max_release": [0, 1], "specific_energy": [1e-29, 0.002725]}, 1000, [50, 150]),
    ],
)
def test_survey_on_a_boundary_is_accepted(change, capacity, heads):
    plant = prism(**change)
    assert plant.capacity == capacity
    close(plant.head_at([0, capacity]), heads)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"intake_level": 125}, "levels are out of order.*got 70, 125 and 120"),
        ({"tailwater_level": 110}, "levels are out of order.*got 110, 102 and 120"),
        ({"tailwater_level": 120, "intake_level": 120}, "with some head; got 120, 120 and 120"),
        ({"spill_level": 140}, r"from 100 to 130, and must cover.*\(102\).*\(140\)"),
        ({"spill_level": 130.01}, "must cover"),
        ({"intake_level": 99.99}, "must cover"),
        ({"storage": [60, 2, 3, 0]}, "storage is out of order at level 112"),
        ({"storage": [14, 14, 3, 0]}, "storage is out of order at level 130"),
        ({"storage": [60, 14, 3, 4]}, "storage is out of order at level 104"),
        ({"storage": [60, 14, 14, 13.5]}, "storage is out of order at level 112"),
        ({"storage": [60, 2, 3, 3]}, "storage is out of order at level 104"),
        ({"level": [130, 104, 112, 100]}, "level is out of order at level 104"),
        ({"level": [130, 112, 104, 104]}, "level is out of order at level 104"),
        ({"level": [100, 130, 112, 104]}, "level is out of order at level 112"),
        ({"level": [104, 130, 112, 100]}, "level is out of order at level 104"),
        ({"level": [100]}, "level must be a flat list of at least 2 numbers"),
        ({"level": [2e30, 112, 104, 100]}, r"level must be at most 1e\+30"),
        ({"level": [130, 112, 104, -2e30]}, r"level must be at least -1e\+30"),
        ({"tailwater_level": -2e30}, r"tailwater_level must be at least -1e\+30"),
        ({"intake_level": np.nan}, "intake_level must be a finite number"),
        ({"spill_level": np.inf}, "spill_level must be a finite number"),
        ({"storage": [60, 14, 3]}, "storage must have one value for each of the 4 levels"),
        ({"max_release": [8]}, "max_release must have one value for each of the 4 levels"),
        ({"storage": [60, 14, 3, -0.5]}, "storage must not be negative"),
        ({"max_release": 2e30}, r"max_release must be at most 1e\+30"),
        ({"specific_energy": 0.233}, "at most 0.002725"),
        ({"specific_energy": [0.003, 0.003, 0.002, 0.002]}, "got 0.002 to 0.003"),
        ({"specific_energy": [0.002, 0, 0.002, 0.002]}, "must be above 0.*got 0 to 0.002"),
    ],
)
def test_bad_survey_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Plant(**SURVEY | change)


def test_generic_head_is_the_power_law_of_gross_storage_and_the_drop():
    plant = valley(drop=5, specific_energy=0.002)
    assert (plant.capacity, plant.dead_storage) == (16, 9)
    close(plant.head_at([0, 7, 16]), [11, 13, 15])
    close(plant.max_energy, 15 * 7 * 0.002)
    close(plant.to_frame().loc[[0, 8, 16]], [[h, 7, 0.002] for h in (11, 5 + 68**0.5, 15)])
    assert repr(plant) == "Plant(16 hm³ above 9 hm³ dead, head 11 to 15 m, up to 7 hm³ a step)"


def test_generic_plant_has_no_drop_and_the_papers_specific_energy_by_default():
    close(valley().max_energy, 10 * 7 * 0.00233)


@pytest.mark.parametrize(("shape", "scale"), [(0.35, 14.474), (0.4, 5.0973), (0.5, 1.3686)])
def test_scale_follows_from_the_shape_by_eq_24(shape, scale):
    plant = Plant.generic(capacity=99, shape=shape, dead_storage=1, max_release=1)
    assert plant.head_at([0, 99]) == pytest.approx([scale, scale * 100**shape], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "head"), [({"capacity": 0.25}, 1), ({"dead_storage": 4}, 4), ({"drop": 0.5}, 0.5)]
)
def test_any_one_source_of_head_is_enough(change, head):
    plant = valley(**{"capacity": 0, "dead_storage": 0} | change)
    close(plant.head_at(plant.capacity), head)


@pytest.mark.parametrize(("given", "kept"), [(0.001, 0.001), (np.inf, 1e30)])
def test_turbines_may_be_tiny_or_unlimited(given, kept):
    close(valley(max_release=given).to_frame()["max_release"], kept)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacity": 0, "dead_storage": 0}, "has no head"),
        ({"capacity": -0.5}, "capacity must not be negative"),
        ({"dead_storage": -0.5}, "dead_storage must not be negative"),
        ({"drop": -0.5}, "drop must not be negative"),
        ({"capacity": 2e30}, r"capacity must be at most 1e\+30"),
        ({"max_release": 0}, "max_release must be greater than 0,"),
        ({"specific_energy": 0}, "specific_energy must be above 0"),
        ({"specific_energy": 1e-31}, "specific_energy must be above 0"),
        ({"specific_energy": 0.002726}, "at most 0.002725"),
        ({"shape": 0.25, "scale": None}, "shape must be greater than 0.25"),
    ],
)
def test_bad_generic_plant_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        valley(**change)


@pytest.mark.parametrize("shape", [0.3, 0.34, 0.501])
def test_shape_outside_the_papers_range_warns(shape):
    with pytest.warns(pyres.ReservoirWarning, match=f"shape {shape} is outside the range"):
        valley(shape=shape, scale=None)


@pytest.mark.parametrize(("plant", "heads"), [(valley(), [6, 8]), (SURVEYED, [32, 38])])
def test_head_keeps_the_labels_of_storage_and_stays_within_the_lake(plant, heads):
    storage = pd.Series([0, 7], ["dry", "wet"])
    pd.testing.assert_series_equal(plant.head_at(storage), pd.Series(heads, storage.index, float))
    assert type(plant.head_at(7)) is float
    with pytest.raises(ValueError, match="storage must be at least"):
        plant.head_at(-0.01)
    with pytest.raises(ValueError, match="storage must be at most"):
        plant.head_at(plant.capacity + 0.01)


def test_plant_is_frozen_and_compared_by_identity():
    assert len({SURVEYED, SURVEYED, Plant(**SURVEY)}) == 2
    with pytest.raises(FrozenInstanceError, match="capacity"):
        SURVEYED.capacity = 5
