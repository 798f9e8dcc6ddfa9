"""Energy simulation, the search for its target, and the paper's figures."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, doubts_ignored, ensembles

import pyres
from pyres import hydropower, plot, reference
from pyres.hydropower import Plant
from pyres.hydropower._plant import even_curves

SURVEY = {
    "level": [130, 112, 104, 100],
    "storage": [60, 14, 3, 0],
    "max_release": [8, 6, 5.5, 2],
    "specific_energy": [0.0024, 0.0023, 0.0022, 0.0019],
    "intake_level": 102,
    "spill_level": 120,
    "tailwater_level": 70,
}
PLANTS = [
    Plant(**SURVEY),
    Plant(**SURVEY | {"intake_level": 120}),
    Plant.generic(capacity=20, shape=0.35, dead_storage=6, max_release=7),
    Plant.generic(capacity=9, shape=0.5, dead_storage=0, max_release=np.inf),
    Plant.generic(capacity=0, shape=0.4, dead_storage=3, max_release=5, drop=20),
]
schemes = st.sampled_from(["explicit", "implicit"])


def site(inflow, ratio, shape=0.4, factor=0.8, dead=266):
    mean = np.mean(inflow)
    release = hydropower.design_release(mean, factor)
    return Plant.generic(
        capacity=12 * mean * ratio, shape=shape, dead_storage=dead, max_release=release
    )


@pytest.fixture(scope="module")
def river():
    """Return 5,000 synthetic years with the mean runoff of the Achelous."""
    flows = pyres.synthetic.Coupled.fit(pyres.datasets.flat_brook()).generate(5000, rng=0)[0]
    return flows * 964.5 / (12 * flows.mean())


@given(
    ensembles(most_steps=20, most_traces=6),
    st.sampled_from(PLANTS),
    st.sampled_from([0, 0.3, 0.6, 1.1]),
    schemes,
    st.sampled_from([1, 3]),
)
def test_kernel_equals_reference_and_balances(inflow, plant, share, scheme, substeps):
    target = share * 0.00233 * 5 * plant.head_at(plant.capacity)
    options = {"scheme": scheme, "substeps": substeps}
    ours, theirs = (
        api.simulate(inflow, plant, target, **options) for api in (hydropower, reference.hydropower)
    )
    names = ["energy", "storage", "firm_release", "secondary_release", "spill", "net_inflow"]
    close(ours.to_frame()[names], theirs.to_frame()[names], 1e-9)
    if plant.dead_storage:  # or else an empty lake has an infinitely steep head
        close(ours.head, theirs.head)
        assert np.array_equal(ours.target_met, theirs.target_met)
    change = np.diff(ours.storage, axis=0, prepend=plant.capacity / 2)
    close(change, ours.net_inflow - ours.release - ours.spill, 1e-12)
    assert 0 <= ours.storage.min() <= ours.storage.max() <= plant.capacity


def test_one_step_by_hand():
    plant = Plant(
        level=[100, 200],
        storage=[0, 1000],
        max_release=300,
        intake_level=100,
        spill_level=200,
        tailwater_level=50,
        specific_energy=0.002,
    )
    run = hydropower.simulate([100, 1000], plant, 40)
    close(run.firm_release, [200, 40 / (0.002 * 90)])
    close(run.energy, [0.002 * 200 * 95, 0.002 * 300 * 120])
    close(run.spill, [0, 100])
    close(run.profit(), (0.1 * 38 - 2 + 0.1 * 40 + 0.05 * 32) / 2)


def test_regions_under_the_implicit_scheme(river):
    plant = site(river, 0.5)
    run = hydropower.simulate(river, plant, 9, scheme="implicit")
    curve = run.energy_probability()
    close(curve["energy"][curve["region"] == "C"], 9, 1e-12)
    assert (
        curve["energy"][curve["region"] == "D"].max()
        < 9
        < curve["energy"][curve["region"] == "B"].min()
    )
    most = 0.00233 * river.mean() / 0.8 * 0.0386 * 0.15**-2.574 * (266 + 964.5 / 2) ** 0.4
    close(
        [plant.max_energy, *run.energy[(run.spill > 0) & (run.storage.shift() == plant.capacity)]],
        most,
    )
    shares = curve["region"].value_counts(normalize=True, sort=False).cumsum()
    close([run.spill_probability, run.surplus_probability, run.target_probability], shares[:3])
    assert 0 < shares["A"] < shares["B"] < shares["C"] < 1
    assert run.reliable_energy() == np.sort(run.energy)[599]
    assert pickle.loads(pickle.dumps(run)).energy.index.equals(river.index)
    assert len(plot.energy_probability(run).axes[0].patches) == 4


@pytest.mark.parametrize(
    ("capacity", "shape"), [(10, 0.35), (1000, 0.5), (4000, 0.35), (4000, 0.5)]
)
def test_error_of_the_searchs_head_is_bounded(capacity, shape):
    plant = Plant.generic(capacity=capacity, shape=shape, dead_storage=266, max_release=99)
    storage = np.linspace(0, capacity, 100_001)
    error = np.interp(storage, *even_curves(plant, 1).table[:2]) / plant.head_at(storage) - 1
    assert np.abs(error).max() <= (capacity / 266) ** 2 / 1e8


@doubts_ignored
@pytest.mark.parametrize("ratio", [0, 0.02, 0.1, 0.5, 3])
@pytest.mark.parametrize(
    ("months", "dead", "scheme"),
    [(948, 266, "explicit"), (300, 20, "implicit"), (6000, 20, "explicit")],
)
def test_optimum_matches_a_fine_scan(river, months, dead, scheme, ratio):
    inflow = river[:months].to_numpy()
    plant = site(inflow, ratio, dead=dead, factor=0.4)
    for objective in ("reliable_energy", "profit"):
        best = hydropower.optimize_target(inflow, plant, objective=objective, scheme=scheme)
        targets = np.r_[
            np.linspace(0, plant.max_energy, 150), best.target * np.linspace(0.9, 1.1, 150)
        ]
        traces = np.broadcast_to(inflow[:, None], (months, 300))
        scan = getattr(hydropower.simulate(traces, plant, targets, scheme=scheme), objective)()
        assert getattr(best, objective) >= 0.999 * scan.max()
        run = hydropower.simulate(inflow, plant, best.target, scheme=scheme)
        close([best.reliable_energy, best.profit], [run.reliable_energy(), run.profit()], 1e-14)


@pytest.mark.parametrize("objective", ["reliable_energy", "profit"])
def test_measured_plant_against_the_references_scan(objective, brook):
    options = {"objective": objective, "reliability": 0.9, "substeps": 2}
    ours, theirs = (
        api.optimize_target(brook[:36] / 2, PLANTS[0], **options)
        for api in (hydropower, reference.hydropower)
    )
    assert getattr(ours, objective) == pytest.approx(getattr(theirs, objective), rel=1e-3)


def test_the_papers_experiment_is_approached(river):
    curves = hydropower.yield_curves(
        river, [0, 0.5, 1, 2], [0.35, 0.425, 0.5], 0.8, dead_storage=266
    )
    large = curves[curves["storage_ratio"] == 2]
    close(large["target"] / large["profit_target"], 1, 0.04)
    published = hydropower.published_yield_laws().loc["Achelous"].loc[[0.35, 0.425, 0.5]]
    laws = hydropower.fit_yield_laws(curves).loc[0.8]
    close(laws["zeta"] / published["zeta"], 1, 0.1)
    close(laws["theta"], published["theta"], 0.06)
    general = hydropower.fit_general_yield(curves).loc[0.8]
    close(general[["beta", "delta"]] / hydropower.published_general_yield().loc["Achelous"], 1, 0.1)
    assert len(plot.energy_yield(curves).axes) == 2


def test_fits_recover_their_equations():
    grid = pd.MultiIndex.from_product(
        [[0.8], [0.35, 0.4, 0.5], [0, 0.3, 1, 2]],
        names=["capacity_factor", "shape", "storage_ratio"],
    )
    curves = grid.to_frame(index=False).eval(
        "reliable_energy = storage_ratio ** shape / (0.955 * shape - 0.289)"
    )
    close(hydropower.fit_general_yield(curves).loc[0.8], [0.955, 0.289, 0], 1e-7)
    close(hydropower.fit_yield_laws(curves).loc[0.8, 0.4], [1 / 0.093, 0.4])
    survey = pyres.Bathymetry.generic(capacity=4500, shape=0.427)
    close(survey.area_at(2250), 2 / (survey.head_at(2251) - survey.head_at(2249)), 1e-3)
    for fit in hydropower.fit_power_law, hydropower.fit_generic_shape:
        close(
            fit(survey.volume, survey.head).to_frame().iloc[0],
            [0.427, 0.0386 * 0.177**-2.574, 0],
            1e-5,
        )
    close(hydropower.design_discharge(31.536, 0.25), 4)


def test_scan_and_its_figure(brook):
    plant = site(brook, 0.5)
    scan = hydropower.scan_targets(brook, plant, [0.5, 0.9])
    run = hydropower.simulate(brook, plant, 0.9)
    close(scan.loc[0.9, ["mean", "reliable_0.95"]], [run.energy.mean(), run.reliable_energy(0.95)])
    close(plot.energy_targets(scan).axes[1].lines[0].get_ydata()[1], run.profit())


def test_bad_input(brook):
    generic = {"capacity": 10, "dead_storage": 5, "max_release": 3}
    with pytest.raises(ValueError, match="shape must be greater than 0.25"):
        Plant.generic(shape=0.25, **generic)
    with pytest.warns(pyres.ReservoirWarning, match="outside the range"):
        Plant.generic(shape=0.3, **generic)
    for change, message in [
        ({"intake_level": 125}, "levels are out of order"),
        ({"tailwater_level": 110}, "levels are out of order"),
        ({"spill_level": 140}, "must cover"),
        ({"storage": [60, 2, 3, 0]}, "storage is out of order at level 112"),
        ({"specific_energy": 0.233}, "at most 0.002725"),
    ]:
        with pytest.raises(ValueError, match=message):
            Plant(**SURVEY | change)
    for call in (
        lambda q: hydropower.simulate(q, PLANTS[0], 1, scheme="implicit"),
        lambda q: hydropower.optimize_target(q, PLANTS[0]),
    ):
        with pytest.raises(ValueError, match="missing value.*1950-03"):
            call(brook.mask(brook.index == "1950-03"))
    with pytest.warns(pyres.ReservoirWarning, match="too few"):
        hydropower.optimize_target(brook[:60], PLANTS[0])


def test_command(command, brook):
    assert command("hydropower", "--storage-ratio", 1, "-o", "t.csv", "--figure", "f.pdf")[0] == 0
    plant = site(brook, 1, factor=0.5, dead=hydropower.dead_storage(166))
    close(
        pd.read_csv("t.csv")["reliable_energy"],
        hydropower.optimize_target(brook, plant).reliable_energy,
    )
    brook.to_csv("q.csv")
    assert "--dead-storage" in command("hydropower", "q.csv", "--unit", "hm3")[2]
