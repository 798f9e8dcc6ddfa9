"""No option can slip past the choice of a solver."""

import dataclasses
import inspect

import numpy as np
import pytest

import pyres
from pyres._inputs.records import Record
from pyres.rules._operation import Additions, check_operation
from pyres.rules._settings import ORDINARY, Settings
from pyres.supply import Lake
from pyres.supply._shortcut import quick_capacity
from pyres.supply._solvers import is_sequent_peak

RECORD = Record("inflow", np.array([10.0, 0, 0, 20]))
OPTIONS = [field.name for field in dataclasses.fields(Settings)]
REQUEST = {"demand": 5, "draft": None, "reliability": 0.75, "measure": "time"}
REQUEST |= {"rounding": "meet", "workers": None}


def test_the_shortcut_is_handed_every_argument():
    assert set(inspect.signature(pyres.required_storage).parameters) == {
        "inflow",
        *OPTIONS,
        *REQUEST,
    }


def test_the_defaults_take_the_shortcut():
    parameters = inspect.signature(pyres.required_storage).parameters
    defaults = Settings(**{name: parameters[name].default for name in OPTIONS})
    assert quick_capacity(RECORD, defaults, **REQUEST) == 5


def test_the_shortcut_takes_a_demand_or_a_draft_but_not_both():
    assert quick_capacity(RECORD, ORDINARY, **REQUEST | {"demand": None, "draft": 0.8}) == 6
    with pytest.raises(ValueError, match="not both"):
        pyres.required_storage([10, 0, 0, 20], 5, draft=0.8, reliability=0.75)


@pytest.mark.parametrize("name", sorted(set(OPTIONS) - {"initial_fill", "lake"}))
def test_the_shortcut_steps_aside_for_any_setting(name):
    settings = dataclasses.replace(ORDINARY, **{name: object()})
    assert quick_capacity(RECORD, settings, **REQUEST) is None


@pytest.mark.parametrize("measure", ["time", "volumetric"])
def test_the_shortcut_with_a_lake_gives_the_bits_of_the_general_route(measure):
    lake = Lake(pyres.Bathymetry([0, 99], [1, 3], [0, 1]), evaporation=np.arange(12) * 20.0)
    flows, options = np.tile([10.0, 0, 1, 20], 6), {"lake": lake, "steps_per_year": 12}
    record, settings = (
        Record("inflow", flows, steps_per_year=12),
        dataclasses.replace(ORDINARY, **options),
    )
    found = quick_capacity(record, settings, **REQUEST | {"measure": measure, "reliability": 0.9})
    general = pyres.storage_curve(flows, 5, reliabilities=0.9, measure=measure, **options)
    assert found.tolist() == general.tolist() != [0]


def operation(measure, profile=(1.0, 1, 1, 1), **changes):
    settings = dataclasses.replace(ORDINARY, **changes)
    return check_operation(RECORD, settings, profile=np.array(profile), measure=measure)


@pytest.mark.parametrize("name", Additions._fields)
def test_any_addition_to_the_water_balance_is_searched(name):
    plain = operation("time")
    other = plain._replace(additions=plain.additions._replace(**{name: np.zeros(1)}))
    assert not is_sequent_peak(other, "time")


@pytest.mark.parametrize(
    ("measure", "changes", "exact"),
    [
        ("time", {}, True),
        ("volumetric", {"cycles": 2}, True),
        ("annual", {"steps_per_year": 2}, True),
        ("time", {"initial_fill": 0.5}, False),
        ("time", {"warmup": 1}, False),
        ("time", {"profile": (1.0, 0, 1, 1)}, False),
    ],
)
def test_the_sequent_peak_serves_only_where_it_is_exact(measure, changes, exact):
    assert is_sequent_peak(operation(measure, **changes), measure) == exact
