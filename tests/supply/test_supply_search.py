"""Searches stay exact on long records, at ties, and on several threads."""

import numpy as np
import pytest
from supply_cases import DROUGHT, DROUGHT_CURVE, DRY_ENDS
from support import close

import pyres
from pyres.supply import Lake


def test_whole_curve_of_a_short_record_has_no_margin_for_rounding():
    curve = pyres.storage_curve(np.tile(DROUGHT, 100), 5)
    assert curve.tolist() == np.repeat(DROUGHT_CURVE, 100).tolist()


def test_whole_curve_of_a_long_record_by_hand():
    # Too long for each point to be simulated. The reservoir refills between the copies.
    curve = pyres.storage_curve(np.tile(DROUGHT, 1000), 5)
    close(curve, np.repeat(DROUGHT_CURVE, 1000), 1e-11)


def test_whole_curve_of_a_long_record_meets_its_targets_with_nothing_to_spare():
    inflow = np.random.default_rng(4).gamma(1, 5, 8000)
    curve = pyres.storage_curve(inflow, 4.5)
    sample = curve[curve > 0].iloc[::-40]
    traces = np.broadcast_to(inflow[:, None], (len(inflow), len(sample)))
    enough, less = (
        pyres.performance(traces, sample.to_numpy() * share, 4.5).time_reliability
        for share in (1, 1 - 1e-8)
    )
    assert enough.tolist() == sample.index.tolist()
    assert (less < sample.index).all()


@pytest.mark.parametrize("levels", [[0.9], [0.95, 0.8, 0.9]])
def test_storage_that_dwarfs_the_demand_still_meets_its_target(levels):
    # Rounding in so large a storage exceeds what a step may lack without failing.
    inflow = np.random.default_rng(5).normal(2e5, 1e6, (300, 9)).repeat(2, axis=1)
    curves = pyres.storage_curve(inflow, 0.1, reliabilities=levels, initial_fill=0.7)
    for level, sizes in zip(levels, curves.to_numpy(), strict=True):
        alone = [
            pyres.required_storage(trace, 0.1, reliability=level, initial_fill=0.7)
            for trace in inflow.T
        ]
        assert alone == sizes.tolist()
        enough, less = (
            pyres.performance(inflow, sizes * share, 0.1, initial_fill=0.7).time_reliability
            for share in (1, 1 - 1e-12)
        )
        assert enough.min() >= level > less.max()


@pytest.mark.parametrize("unit", [2.0**-40, 1, 2.0**40])
@pytest.mark.parametrize("fill", [0.5, 2.0**-9])
def test_a_search_does_not_lean_on_the_allowance_for_rounding(unit, fill):
    inflow, options = np.multiply(DRY_ENDS, unit), {"measure": "volumetric", "initial_fill": fill}
    found = pyres.required_storage(inflow, 5 * unit, **options)
    assert found == pytest.approx(4 * unit / fill, rel=1e-15, abs=0)
    # Weights of 16, and then of nothing.
    inflow, pattern = np.r_[unit, np.full(15, 9 * unit)], np.eye(16)[0]
    found = pyres.required_storage(inflow, 5 * unit, pattern=pattern, **options)
    assert found == pytest.approx(79 * unit / fill, rel=1e-15, abs=0)


def test_a_shortfall_just_beyond_rounding_is_made_up_in_full():
    found = pyres.required_storage([9, 1 - 1.5e-12, 9, 0], 1, reliability=0.75)
    assert found == pytest.approx(1.5e-12, rel=1e-3, abs=0)


def test_yield_does_not_lean_on_the_allowance_for_rounding():
    assert pyres.reliable_yield([3, 9], 0) == 3


@pytest.mark.parametrize("measure", ["time", "volumetric"])
def test_a_tie_within_rounding_needs_no_storage(measure):
    options = {"measure": measure, "initial_fill": 0.5}
    assert pyres.required_storage([0.3, 0.3, 9], 0.1 + 0.2, **options) == 0


def test_a_tie_that_no_capacity_could_mend_is_not_a_failure():
    options = {"measure": "volumetric", "initial_fill": 0}
    close(pyres.required_storage([0.3, 9, 0.1], 0.1 + 0.2, **options), 0.2)


def test_threads_give_each_trace_its_own_answer():
    sizes = np.arange(1.0, 22)
    inflow, demand = np.outer(DROUGHT, sizes), 5 * sizes[None]
    # A constant 1 km² loses 0.5 hm³ a step for each unit of size.
    flat = pyres.Bathymetry([0, 999], [1, 1], [0, 1])
    lake = Lake(flat, evaporation=np.outer(np.full(8, 500), sizes))
    target = {"reliability": 0.75, "workers": 3}
    found = [
        (pyres.sequent_peak(inflow, draft=40 / 47, workers=3), 13),
        (pyres.critical_period(inflow, demand, workers=3).deficit[2], 9),
        (pyres.simulate(inflow, 6 * sizes, demand, lake=lake, workers=3).storage[1], 1.5),
        (pyres.required_storage(inflow, demand, workers=3), 13),
        (pyres.required_storage(inflow, draft=40 / 47, **target), 9),
        (pyres.required_storage(inflow, demand, lake=lake, **target), 10),
        (pyres.reliable_yield(inflow, 13 * sizes, workers=3), 5),
        (pyres.reliable_yield(inflow, 10 * sizes, lake=lake, **target), 5),
    ]
    for values, each in found:
        close(values, each * sizes)


def test_whole_curve_has_a_step_for_each_failure():
    inflow = np.random.default_rng(2).gamma(1, 5, 600)  # without ties
    curve = pyres.storage_curve(inflow, draft=0.7)
    assert len(curve) == len(inflow)
    positive = curve[curve > 0]
    traces = np.tile(inflow[:, None], len(positive))
    figures = pyres.performance(traces, positive.to_numpy(), draft=0.7)
    assert figures.time_reliability.tolist() == positive.index.tolist()


def test_rounding_does_not_grow_on_a_long_record():
    inflow = 1e6 + np.random.default_rng(3).normal(0, 1, 10**6)
    size = pyres.required_storage(inflow, 1e6 - 0.3, reliability=0.99)
    assert pyres.performance(inflow, size, 1e6 - 0.3).time_reliability >= 0.99
    assert pyres.performance(inflow, size * 0.9999, 1e6 - 0.3).time_reliability < 0.99
