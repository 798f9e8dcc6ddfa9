"""How work is reckoned and cut, which decides the threads and how soon Ctrl-C is heard."""

import numpy as np
import pytest
from supply_cases import DROUGHT, DROUGHT_CURVE, Scripted
from support import close, doubts_ignored

import pyres
from pyres._core import behaviour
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

    one_pass, bisected = table(0.5, 0.9), table(0.5, 0.9, model="sudden")
    run = reckoned(pyres.performance, DROUGHT, 9, 5)
    assert run < reckoned(pyres.simulate, DROUGHT, 9, 5)
    assert run < one_pass < bisected < table(0.5, 0.9, lake=LAKE)
    # Each level takes its own bisection, where one pass serves them all.
    close(table([0.5, 0.6, 0.7], LEVELS, model="sudden"), 3 * len(LEVELS) * bisected)
    assert one_pass < table(0.5, LEVELS) < 2 * one_pass


def test_a_design_is_reckoned_by_its_drafts(reckoned):
    options = {"traces": 2, "generator": Scripted(DROUGHT, DROUGHT, steps_per_year=1)}
    one, three = (
        reckoned(pyres.design_storage, DROUGHT, drafts, 0.9, 0.9, **options)
        for drafts in (0.5, [0.5, 0.6, 0.7])
    )
    close(three, 3 * one)


@pytest.mark.parametrize(
    ("budget", "rows", "halvings"), [(1, [4, 4], 1), (120, [5, 3], 1), (1e3, [8], 5)]
)
def test_bisection_in_short_calls_gives_the_same(monkeypatch, budget, rows, halvings):
    calls, narrow = [], behaviour.narrow

    def noted(operation, given, **options):
        closed = narrow(operation, given, **options)
        calls.append((len(given) // 3, options["passes"], closed, operation.slack))
        return closed

    monkeypatch.setattr(behaviour, "narrow", noted)
    monkeypatch.setattr("pyres.supply._bisection._STEPS_PER_CALL", budget)
    sizes = np.array([1, 2, 4])
    curves = pyres.storage_curve(np.outer(DROUGHT, sizes), 5 * sizes[None], model="sudden")
    plain = pyres.reference.storage_curve(DROUGHT, 5, model="sudden")
    close(curves, np.outer(plain, sizes))
    assert [count for count, _, closed, slack in calls if closed and slack] == rows
    assert calls[0][1] == halvings


@pytest.mark.parametrize(
    ("steps", "levels", "verified"),
    [(7000, 7000, True), (7200, 7200, False), (800_000, 64, True), (800_000, 65, False)],
)
def test_answers_are_verified_unless_that_takes_quadratic_time(
    monkeypatch, steps, levels, verified
):
    calls = []
    monkeypatch.setattr(behaviour, "misses", lambda *_: calls.append(1) or [])
    reliabilities = np.linspace(0.7, 0.74, levels)
    curve = pyres.storage_curve(np.resize(DROUGHT, steps), 5, reliabilities=reliabilities)
    assert bool(calls) is verified
    close(curve, DROUGHT_CURVE[5])


def test_one_pass_needs_no_repair_where_a_shortfall_is_just_beyond_rounding(monkeypatch):
    monkeypatch.setattr("pyres.supply._solvers.smallest_capacities", None)
    inflow = [9, 1 - 1.5e-12, 9, 0]
    assert pyres.required_storage(inflow, 1, reliability=0.75) == pytest.approx(
        1.5e-12, rel=1e-3, abs=0
    )
