"""The supply kernels against their references, and what must hold for any input."""

import os

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import close, doubts_ignored, ensembles

import pyres
from pyres import reference
from pyres.supply import Lake

pytestmark = doubts_ignored

LAKE = Lake(
    pyres.Bathymetry([0, 5, 30, 900], [0, 1, 2, 6], [0, 1, 3, 9]),
    precipitation=40,
    evaporation=150,
    leakage={0: 0, 900: 0.8},
    dead_storage=2,
    catchment_area=200,
)
#: The reference's searches are slow, so only a long run repeats them for every trace. Simulation
#: checks every trace's answer in any run.
SEARCHED = slice(None) if "PYRES_EXAMPLES" in os.environ else slice(-1, None)
demands = st.sampled_from([0, 1, 3, 3.7, 4, 6])
capacities = st.sampled_from([0, 0.3, 2, 7, 25.5, 800])
levels = st.sampled_from([0.3, 0.75, 0.9, 1])
measures = st.sampled_from(["time", "annual", "volumetric"])
patterns = st.sampled_from([None, None, [1, 3], [2, 0, 1]])


@st.composite
def cases(draw, **limits):
    inflow = draw(ensembles(**limits))
    per_year = draw(st.integers(1, min(len(inflow), 4)))
    return inflow, {
        "initial_fill": draw(st.sampled_from([1, 1, 0.5, 0])),
        "steps_per_year": per_year,
        "warmup": draw(st.sampled_from([0, 0, len(inflow) // per_year // 2 * per_year])),
        "pattern": draw(patterns),
        **draw(st.sampled_from([{}, {}, {}, {"model": "sudden"}, {"lake": LAKE}])),
    }


def reached(inflow, capacity, demand, measure, options):
    figures = pyres.performance(inflow, capacity, demand, **options)
    return getattr(figures, f"{measure}_reliability")


@given(ensembles(), demands, st.sampled_from([1, 2]), patterns)
def test_sequent_peak_equals_reference(inflow, demand, cycles, pattern):
    options = {"cycles": cycles, "pattern": pattern}
    ours, theirs = (api.critical_period(inflow, demand, **options) for api in (pyres, reference))
    close(ours.deficit, theirs.deficit)
    close(pyres.sequent_peak(inflow, demand, **options), theirs.capacity)
    for name in ("start", "end", "refill", "length"):
        assert list(getattr(ours, name)) == list(getattr(theirs, name))


@given(cases(), capacities, demands)
def test_simulation_equals_reference_and_balances(case, capacity, demand):
    inflow, options = case
    before = inflow.copy()
    ours, theirs = (api.simulate(inflow, capacity, demand, **options) for api in (pyres, reference))
    close(ours.to_frame(), theirs.to_frame())
    close(ours.performance.to_frame(), theirs.performance.to_frame())
    alone = pyres.performance(inflow, capacity, demand, **options)
    assert alone.to_frame().equals(ours.performance.to_frame())
    change = np.diff(ours.storage, axis=0, prepend=capacity * options["initial_fill"])
    close(change, ours.net_inflow - ours.release - ours.spill)
    assert 0 <= ours.storage.min() <= ours.storage.max() <= capacity
    assert min(ours.release.min(), ours.spill.min()) >= 0
    assert np.array_equal(inflow, before)


@given(cases(most_steps=16, most_traces=5), demands, measures, st.sampled_from([1, 2]))
def test_storage_equals_reference(case, demand, measure, cycles):
    inflow, options = case
    options |= {"measure": measure, "cycles": cycles, "reliabilities": [0.6, 0.85, 1]}
    found = pyres.storage_curve(inflow, demand, **options).iloc[:, SEARCHED]
    close(found, reference.storage_curve(inflow[:, SEARCHED], demand, **options), 1e-8)


@given(cases(most_steps=16, most_traces=5), capacities, levels, measures)
def test_yield_equals_reference_and_meets_its_target(case, capacity, level, measure):
    inflow, options = case
    options["pattern"] = options["pattern"] and [1, 3]
    target = {"reliability": level, "measure": measure}
    found = pyres.reliable_yield(inflow, capacity, **target, **options)
    expected = reference.reliable_yield(inflow[:, SEARCHED], capacity, **target, **options)
    close(found[SEARCHED], expected, 1e-8)
    assert (reached(inflow, capacity, found[None], measure, options) >= level).all()
    assert (reached(inflow, capacity, found[None] + 1e-6, measure, options) < level).all()


@given(cases(most_steps=200), demands, levels, measures)
def test_storage_meets_its_target_and_less_does_not(case, demand, level, measure):
    inflow, options = case
    curve = pyres.storage_curve(inflow, demand, reliabilities=level, measure=measure, **options)
    size = curve.to_numpy()[0]
    possible = np.isfinite(size)
    size = np.where(possible, size, 890)
    assert np.array_equal(reached(inflow, size, demand, measure, options) >= level, possible)
    less = reached(inflow, np.maximum(size - 1e-7, 0), demand, measure, options)
    assert (less < level)[size > 1e-7].all()


@given(ensembles(most_steps=120, negative=False), st.sampled_from([2.0**-30, 1e-3, 7e5]))
def test_table_is_monotone_and_scales(inflow, unit):
    grid = [0.2, 0.5, 0.9], [0.7, 0.9, 1]
    table = pyres.storage_table(inflow, *grid)
    cube = table.to_numpy().reshape(3, 3, -1)
    assert min(np.diff(cube, axis=0).min(), np.diff(cube, axis=1).min()) >= 0
    close(pyres.storage_table(inflow * unit, *grid) / unit, table)
    assert np.array_equal(cube[1, 2], pyres.sequent_peak(inflow, draft=0.5))
    assert np.array_equal(cube[1, 1], pyres.required_storage(inflow, draft=0.5, reliability=0.9))


@given(ensembles(most_steps=99, negative=False), levels, st.sampled_from([1, 0.4]))
def test_one_record_gives_the_bits_of_an_ensemble(inflow, level, fill):
    options = {"draft": 0.8, "reliability": level, "initial_fill": fill}
    together = pyres.required_storage(inflow, **options)
    assert [pyres.required_storage(trace, **options) for trace in inflow.T] == together.tolist()


def test_no_demand_needs_no_storage():
    assert pyres.required_storage([5, -2, 5], 0) == 0


def test_table_equals_reference(brook):
    close(*(api.storage_table(brook[:120], [0.3, 0.8], [0.9, 1]) for api in (pyres, reference)))
