"""No option can slip past the choice of a solver."""

import dataclasses
import inspect

import numpy as np
import pytest

import pyres
from pyres._inputs.records import Record
from pyres.rules._operation import Additions, check_operation
from pyres.rules._settings import ORDINARY, Settings
from pyres.supply._shortcut import quick_capacity
from pyres.supply._solvers import Solver, choose_solver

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


@pytest.mark.parametrize("name", sorted(set(OPTIONS) - {"initial_fill"}))
def test_the_shortcut_steps_aside_for_any_setting(name):
    settings = dataclasses.replace(ORDINARY, **{name: object()})
    assert quick_capacity(RECORD, settings, **REQUEST) is None


def operation(measure, profile=(1.0, 1, 1, 1), **changes):
    settings = dataclasses.replace(ORDINARY, **changes)
    return check_operation(RECORD, settings, profile=np.array(profile), measure=measure)


@pytest.mark.parametrize("name", Additions._fields)
def test_any_addition_to_the_water_balance_is_bisected(name):
    plain = operation("time")
    other = plain._replace(additions=plain.additions._replace(**{name: np.zeros(1)}))
    assert choose_solver(other, "time", firm=True) is Solver.BISECTION


@pytest.mark.parametrize(
    ("measure", "firm", "changes", "solver"),
    [
        ("time", True, {}, Solver.SEQUENT_PEAK),
        ("volumetric", True, {"cycles": 2}, Solver.SEQUENT_PEAK),
        ("annual", True, {"steps_per_year": 2}, Solver.SEQUENT_PEAK),
        ("time", False, {}, Solver.ONE_PASS),
        ("time", True, {"initial_fill": 0.5}, Solver.ONE_PASS),
        ("time", True, {"warmup": 1}, Solver.ONE_PASS),
        ("time", True, {"profile": (1.0, 0, 1, 1)}, Solver.ONE_PASS),
        ("volumetric", False, {}, Solver.BISECTION),
    ],
)
def test_the_quickest_exact_solver_is_chosen(measure, firm, changes, solver):
    assert choose_solver(operation(measure, **changes), measure, firm=firm) is solver
