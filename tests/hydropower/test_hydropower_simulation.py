"""The steps of a run for an energy target."""

import numpy as np
import pandas as pd
import pytest
from hydropower_cases import SURVEY, SURVEYED, level_lake, prism
from hypothesis import given
from hypothesis import strategies as st
from support import close, ensembles

from pyres import hydropower, reference, revub
from pyres.hydropower import Plant

PLANTS = [
    SURVEYED,
    Plant(**SURVEY | {"intake_level": 120}),
    Plant.generic(capacity=20, shape=0.35, dead_storage=6, max_release=7),
    Plant.generic(capacity=9, shape=0.5, dead_storage=0, max_release=np.inf),
    Plant.generic(capacity=0, shape=0.4, dead_storage=3, max_release=5, drop=20),
]
calls = pytest.mark.parametrize(
    "call",
    [
        lambda *given, **options: hydropower.simulate(*given, 1, **options),
        lambda *given, **options: hydropower.scan_targets(*given, [1], **options),
        lambda *given, **options: hydropower.optimize_target(*given, reliability=1, **options),
    ],
    ids=["simulate", "scan_targets", "optimize_target"],
)


@given(
    ensembles(most_steps=20, most_traces=6),
    st.sampled_from(PLANTS),
    st.sampled_from([0, 0.3, 0.6, 1.1]),
    st.sampled_from(["explicit", "implicit"]),
    st.sampled_from([1, 3]),
)
def test_kernel_equals_reference_and_balances(inflow, plant, share, scheme, substeps):
    target = share * 0.00233 * 5 * plant.head_at(plant.capacity)
    options = {"scheme": scheme, "substeps": substeps}
    ours, theirs = (
        api.simulate(inflow, plant, target, **options) for api in (hydropower, reference.hydropower)
    )
    for name in "energy", "storage", "firm_release", "secondary_release", "spill", "net_inflow":
        close(getattr(ours, name), getattr(theirs, name), 1e-9)
    if plant.dead_storage:  # or else an empty lake has an infinitely steep head
        close(ours.head, theirs.head)
        assert np.array_equal(ours.target_met, theirs.target_met)
    change = np.diff(ours.storage, axis=0, prepend=plant.capacity / 2)
    close(change, ours.net_inflow - ours.release - ours.spill, 1e-12)
    assert 0 <= ours.storage.min() <= ours.storage.max() <= plant.capacity


def test_two_steps_by_hand():
    run = hydropower.simulate([100, 1000], prism(), 40)
    close(run.firm_release, [200, 40 / (0.002 * 90)])
    close(run.energy, [0.002 * 200 * 95, 0.002 * 300 * 120])
    close(run.spill, [0, 100])
    close(run.profit(), (0.1 * 38 - 2 + 0.1 * 40 + 0.05 * 32) / 2)


def test_implicit_release_is_the_root_of_a_quadratic():
    # Without inflow the mean head is 100 - r/20, and 0.002·r·(100 - r/20) = 36 at r = 200.
    run = hydropower.simulate([0], prism(), 36, scheme="implicit")
    close([run.release, run.head, run.energy, run.storage], [[200], [90], [36], [300]])


def test_substeps_share_the_inflow_and_the_target_and_follow_the_head():
    # The halves release 18 / (0.002·100) = 90 and 18 / (0.002·120) = 75.
    run = hydropower.simulate([580], prism(), 36, substeps=2)
    close([run.release, run.storage, run.head], [[165], [915], [(110 + 130.75) / 2]])
    close(run.energy, 0.002 * (90 * 110 + 75 * 130.75))


@pytest.mark.parametrize("substeps", [1, 3, 1000])
def test_substeps_share_the_turbines_limit(substeps):
    run = hydropower.simulate([450], prism(), 0, initial_fill=1, substeps=substeps)
    close([run.secondary_release, run.spill, run.energy], [[300], [150], [90]])


@pytest.mark.parametrize("scheme", ["explicit", "implicit"])
@pytest.mark.parametrize(
    ("curve", "release", "energy"),
    [
        ({"max_release": [100, 300]}, 200, 0.002 * 200 * 110),
        ({"specific_energy": [0.001, 0.002]}, 300, 0.00155 * 300 * 105),
    ],
)
def test_limit_is_that_of_the_start_and_specific_energy_that_of_the_mean_head(
    curve, release, energy, scheme
):
    run = hydropower.simulate([400], prism(**curve), 99, scheme=scheme)
    close([run.release, run.energy], [[release], [energy]])


@pytest.mark.parametrize("shape", [0.01, 0.4, 1])
def test_head_and_area_follow_the_power_law_to_rounding_alone_or_among_others(shape):
    # The lake ranges widely and empties, so pieces of the curve displace each other.
    inflow = np.random.default_rng(0).lognormal(0, 3, (3000, 5))
    plant = Plant.generic(capacity=1e3, shape=shape, scale=7, dead_storage=0, max_release=40)
    run = hydropower.simulate(inflow, plant, 1e3, precipitation=1)
    before = np.r_[np.full((1, 5), 500), run.storage[:-1]]
    heads = np.maximum(7 * np.array([before, run.storage]) ** shape, 1e-9)
    np.testing.assert_allclose(run.head, heads.mean(axis=0), 2e-15)
    np.testing.assert_allclose(run.precipitation, before ** (1 - shape) / (7e3 * shape), 2e-15)
    alone = hydropower.simulate(inflow[:, 1], plant, 1e3, precipitation=1)
    assert (alone.energy == run.energy[:, 1]).all()
    assert (run.storage.min(), run.storage.max()) == (0, 1e3)


def test_generic_plant_runs_on_its_power_law():
    plant = Plant.generic(capacity=16, shape=0.5, scale=2, dead_storage=9, drop=5, max_release=12)
    run = hydropower.simulate([1], plant, 0.00233 * 15 * 10, initial_fill=1)
    close([run.storage, run.head, run.energy], [[7], [14], [0.00233 * 14 * 10]])


@pytest.mark.parametrize(
    ("options", "start"), [({}, 500), ({"initial_fill": 0}, 0), ({"initial_fill": 0.8}, 800)]
)
def test_lake_starts_half_full_unless_told(options, start):
    close(hydropower.simulate([7], prism(), 0, **options).storage, start + 7)


@pytest.mark.parametrize(("excess", "met"), [(-1e-9, True), (0, True), (1e-9, False)])
def test_step_short_of_release_meets_the_target_if_its_energy_does(excess, met):
    # A specific energy of 1/512 makes the energy exact.
    plant, energy = prism(specific_energy=1 / 512), 300 * 75 / 512
    run = hydropower.simulate([800], plant, energy + excess, initial_fill=0)
    assert (run.energy.tolist(), run.target_met.tolist()) == ([energy], [met])


@pytest.mark.parametrize("workers", [None, 2])
def test_each_trace_has_its_own_target(workers):
    targets = np.arange(20.0)
    run = hydropower.simulate(np.zeros((2, 20)), level_lake(100), targets, workers=workers)
    close(run.storage, [50 - targets, 50 - 2 * targets])
    close(run.target, targets)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (-0.5, "target must not be negative"),
        (2e60, r"target must be at most 1e\+60"),
        ([1, 2, 3], r"one value per trace \(2\)"),
    ],
)
def test_bad_target_is_refused(target, message):
    with pytest.raises(ValueError, match=message):
        hydropower.simulate(np.ones((3, 2)), SURVEYED, target)


def test_run_too_large_for_memory_is_refused_with_its_size():
    # Ten trajectories of 8-byte numbers, for an inflow that itself takes no room.
    with pytest.raises(MemoryError, match="The trajectories would take 81,920.0 GiB"):
        hydropower.simulate(np.broadcast_to(1.0, (2**30, 2**10)), SURVEYED, 1)


@calls
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "exact"}, "scheme must be one of 'explicit', 'implicit'"),
        ({"initial_fill": 50}, "initial_fill is a fraction"),
        ({"substeps": 0}, "substeps must be at least 1,"),
        ({"substeps": 1001}, "substeps must be at most 1000,"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_option_is_refused(call, options, message):
    with pytest.raises(ValueError, match=message):
        call([1, 2], SURVEYED, **options)


@calls
def test_plant_of_another_model_is_refused(call):
    with pytest.raises(TypeError, match="plant must be a hydropower.Plant, not revub.Plant"):
        call([1, 2], object.__new__(revub.Plant))


@calls
@pytest.mark.parametrize("scheme", ["explicit", "implicit"])
def test_missing_inflow_is_named_by_its_date(call, scheme):
    inflow = pd.Series([1, 2, np.nan, 4], pd.period_range("1950-01", periods=4, freq="M"))
    with pytest.raises(ValueError, match="missing value.*1950-03"):
        call(inflow, SURVEYED, scheme=scheme)
