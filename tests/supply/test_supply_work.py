"""How work is reckoned and cut, which decides the threads and how soon Ctrl-C is heard."""

import numpy as np
import pytest
from supply_cases import DROUGHT, DROUGHT_CURVE, Scripted
from support import close, doubts_ignored

import pyres
from pyres._core import search
from pyres._running import threads
from pyres.supply import Lake

pytestmark = doubts_ignored
LAKE = Lake(pyres.Bathymetry([0, 999], [1, 1], [0, 1]))
LEVELS = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95]


@pytest.fixture
def reckoned(monkeypatch):
    """Return the nanoseconds that a call expects its last job to take."""

    def reckon(call, *arguments, **options):
        costs = []
        monkeypatch.setattr(threads, "thread_count", lambda _, cost: costs.append(cost) or 1)
        call(*arguments, **options)
        return costs[-1]

    return reckon


@pytest.mark.parametrize(
    ("call", "arguments", "more", "factor"),
    [
        (pyres.performance, (9, 5), {}, 1),
        (pyres.simulate, (9, 5), {}, 1),
        (pyres.sequent_peak, (5,), {"cycles": 2}, 2),
        (pyres.critical_period, (5,), {"cycles": 2}, 2),
        (pyres.reliable_yield, (9,), {"cycles": 2}, 2),
        (pyres.storage_table, (0.5, LEVELS), {"cycles": 2}, 2),
    ],
)
def test_the_reckoning_grows_with_steps_traces_and_cycles(reckoned, call, arguments, more, factor):
    small = reckoned(call, np.tile(DROUGHT, (5, 1)).T, *arguments)
    large = reckoned(call, np.tile(DROUGHT, (15, 7)).T, *arguments, **more)
    close(large / small, 3 * 7 * factor)


def test_slower_ways_are_reckoned_as_slower(reckoned):
    def table(drafts, levels, **options):
        return reckoned(pyres.storage_table, DROUGHT, drafts, levels, **options)

    sizing, run = table(0.5, 0.9), reckoned(pyres.performance, DROUGHT, 9, 5)
    assert run < reckoned(pyres.simulate, DROUGHT, 9, 5)
    assert run < sizing < table(0.5, 0.9, lake=LAKE)
    close(table([0.5, 0.6, 0.7], LEVELS), 3 * len(LEVELS) * sizing)


def test_a_design_is_reckoned_by_its_drafts(reckoned):
    options = {"traces": 2, "generator": Scripted(DROUGHT, DROUGHT, steps_per_year=1)}
    one, three = (
        reckoned(pyres.design_storage, DROUGHT, drafts, 0.9, 0.9, **options)
        for drafts in (0.5, [0.5, 0.6, 0.7])
    )
    close(three, 3 * one)


@pytest.mark.parametrize(
    ("steps", "levels", "verified"),
    [(7000, 7000, True), (7200, 7200, False), (800_000, 64, True), (800_000, 65, False)],
)
def test_answers_are_verified_unless_that_takes_quadratic_time(
    monkeypatch, steps, levels, verified
):
    calls = []

    def noted(*_, found, **__):
        calls.append(1)
        found[:] = DROUGHT_CURVE[5]

    monkeypatch.setattr(search, "crossings", noted)
    reliabilities = np.linspace(0.7, 0.74, levels)
    curve = pyres.storage_curve(np.resize(DROUGHT, steps), 5, reliabilities=reliabilities)
    assert bool(calls) is verified
    close(curve, DROUGHT_CURVE[5])
