"""Rain, evaporation and leakage, read from a simulation's net inflow."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres
from pyres import reference
from pyres.supply import Lake

#: 2 km² at 20 hm³, 4 at 40, and 7 at 100.
SHAPE = pyres.Bathymetry([20, 40, 100], [2, 4, 7], [0, 9, 20])
PRISM = pyres.Bathymetry([0, 100], [2, 2], [0, 50])


def net_inflow(storage, **terms):
    """Return what an inflow of 10 becomes, at this active storage."""
    return pyres.simulate([10], storage, 0, lake=Lake(SHAPE, **terms)).net_inflow[0]


@pytest.mark.parametrize(
    ("storage", "terms", "expected"),
    [
        (10, {}, 10),
        (10, {"precipitation": 100}, 10.3),
        (40, {"evaporation": 100}, 9.5),
        (80, {"precipitation": 300, "evaporation": 100}, 11.4),
        (0, {"precipitation": 100, "dead_storage": 30}, 10.3),
        (30, {"precipitation": 100, "dead_storage": 30}, 10.5),
        (40, {"catchment_area": 25}, 8),
        (80, {"catchment_area": 7}, 0),
        (40, {"leakage": 0.25}, 9.75),
    ],
)
def test_each_term_by_hand(storage, terms, expected):
    close(net_inflow(storage, **terms), expected)


@pytest.mark.parametrize("kind", [dict, pd.Series])
@pytest.mark.parametrize(("storage", "lost"), [(0, 1), (20, 2), (30, 3), (40, 2.5), (75, 2)])
def test_leakage_follows_gross_volume_and_is_level_beyond_its_ends(kind, storage, lost):
    close(net_inflow(storage, leakage=kind({50: 3, 30: 1, 70: 2})), 10 - lost)


def test_leakage_may_be_given_beyond_the_bathymetry():
    close(net_inflow(80, leakage={0: 0, 200: 4}), 8)


def test_area_is_that_at_the_start_of_each_step():
    run = pyres.simulate([0, 0], 20, 8, lake=Lake(SHAPE, evaporation=500))
    close(run.storage, [20 - 2 - 8, 10 - 1.5 - 8])


def test_a_lake_from_empty_has_no_dead_storage():
    cone = pyres.Bathymetry([0, 10], [0, 5], [0, 4])
    close(pyres.simulate([0], 4, 0, lake=Lake(cone, precipitation=1000)).net_inflow, [2])


@pytest.mark.parametrize(("term", "sign"), [("precipitation", 1), ("evaporation", -1)])
def test_depths_by_month_by_step_or_by_trace(term, sign):
    index = pd.date_range("2000-10", periods=12, freq="MS")
    inflow = pd.DataFrame(10.0, index, ["a", "b"])
    depths = np.outer(index.month, [25, 50])
    for given, expected in [
        ({month: 25 * month for month in range(1, 13)}, depths[:, [0, 0]]),
        (depths[:, 1], depths[:, [1, 1]]),
        (depths, depths),
    ]:
        run = pyres.simulate(inflow, 50, 1, lake=Lake(PRISM, **{term: given}))
        close(run.net_inflow, 10 + sign * 2 * expected / 1000)


def test_capacity_must_fit_above_dead_storage():
    lake = Lake(SHAPE, dead_storage=30)
    assert pyres.simulate([9], 70 + 1e-11, 1, lake=lake).storage[0] == 70 + 1e-11
    with pytest.raises(ValueError, match=r"capacity \(70 hm³\) exceeds the 70 hm³"):
        pyres.simulate([[9, 9]], [5, 70 + 1e-9], 1, lake=lake)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"dead_storage": 19}, "dead_storage must be at least 20"),
        ({"dead_storage": 100}, r"dead_storage \(100 hm³\) must be below .* top \(100 hm³\)"),
        ({"dead_storage": 101}, "must be below"),
        ({"catchment_area": 6.9}, "catchment_area must be at least 7"),
        ({"catchment_area": 0}, "catchment_area must be greater than 0,"),
        ({"leakage": -0.5}, "leakage must not be negative"),
        ({"leakage": {0: -0.5}}, "leakage must not be negative"),
        ({"leakage": {-0.5: 1}}, "index of volumes must not be negative"),
        ({"leakage": pd.Series([1, 2], [5, 5])}, "one value for each storage"),
    ],
)
def test_a_bad_lake_is_refused_when_it_is_made(terms, message):
    with pytest.raises(ValueError, match=message):
        Lake(SHAPE, **terms)


def test_a_lake_needs_a_bathymetry():
    with pytest.raises(TypeError, match="bathymetry must be a Bathymetry, not DataFrame"):
        Lake(SHAPE.to_frame())


def test_a_lake_is_frozen_and_pickles():
    lake = Lake(SHAPE, evaporation=[1, 2])
    copy = pickle.loads(pickle.dumps(lake))
    assert (copy.dead_storage, copy.evaporation) == (20, [1, 2])
    assert len({lake, dataclasses.replace(lake), lake}) == 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        lake.leakage = 1


def test_pickles_of_the_first_release_find_the_class():
    assert pickle.loads(b"cpyres.supply._lake\nLake\n.") is Lake


@pytest.mark.parametrize("api", [pyres, reference], ids=["kernel", "reference"])
def test_lake_terms_by_hand(api):
    shape = pyres.Bathymetry([0, 100], [0, 10], [0, 20])
    lake = Lake(
        shape, precipitation=50, evaporation=250, leakage={0: 0, 100: 2}, dead_storage=10,
        catchment_area=100,
    )  # fmt: skip
    # At 50 hm³ gross: 5 km² of lake, 1 hm³ of net evaporation, 1 of leakage, 5% of runoff lost.
    run = api.simulate([20], 80, 3, initial_fill=0.5, lake=lake)
    close(run.storage, [40 + 19 - 1 - 1 - 3])
