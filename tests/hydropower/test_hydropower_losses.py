"""Environmental flow, evaporation and rain."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hydropower_cases import SURVEY, SURVEYED, level_lake, prism, site
from hypothesis import given
from hypothesis import strategies as st
from support import close, ensembles, seeds

import pyres
from pyres import hydropower, reference, supply
from pyres.hydropower import Plant
from pyres.rules import EnvironmentalFlow, Hedging

LAKE = pyres.Bathymetry([0, 10, 60, 200], [0, 1.5, 5, 11], [300, 312, 330, 348])
PLANTS = [
    SURVEYED,
    Plant.from_bathymetry(LAKE, max_release=3, dead_storage=5, capacity=20, tailwater_level=280),
    Plant.generic(capacity=20, shape=0.35, dead_storage=6, max_release=7),
    Plant.generic(capacity=0, shape=0.4, dead_storage=3, max_release=5, drop=20),
]
VALLEY = Plant.generic(capacity=32, shape=0.5, scale=2, dead_storage=9, drop=7, max_release=9)
LOSSES = ["environmental_release", "bypass", "evaporation", "precipitation", "level"]
DRY = {"rules": EnvironmentalFlow("1 m3/s"), "evaporation": "2500 mm/year"}


@given(
    ensembles(most_steps=5, most_traces=6),
    st.sampled_from(PLANTS),
    st.sampled_from([0, 0.3, 1.1]),
    st.fixed_dictionaries(
        {
            "scheme": st.sampled_from(["explicit", "implicit"]),
            "substeps": st.sampled_from([1, 2]),
            "environmental_route": st.sampled_from(["bypass", "turbines"]),
        }
    ),
    st.sets(st.sampled_from(["rules", "evaporation", "precipitation"]), min_size=1),
    st.booleans(),
    seeds,
)
def test_kernel_equals_reference_and_balances(inflow, plant, share, options, kinds, limit, seed):
    owed, dried, rain = np.random.default_rng(seed).exponential(1, (3, *inflow.shape))
    losses = {
        "rules": EnvironmentalFlow(3 * owed, limit_to_inflow=limit),
        "evaporation": 900 * dried,
        "precipitation": 300 * rain,
    }
    options = options | {name: losses[name] for name in kinds}
    target = share * 0.00233 * 5 * plant.head_at(plant.capacity)
    ours, theirs = (
        api.simulate(inflow, plant, target, **options) for api in (hydropower, reference.hydropower)
    )
    for name, path in vars(ours).items():
        close(path, getattr(theirs, name))
    change = np.diff(ours.storage, axis=0, prepend=plant.capacity / 2)
    close(change, ours.net_inflow - ours.bypass - ours.release - ours.spill, 1e-12)
    gains = inflow + ours.precipitation - ours.evaporation
    close(ours.net_inflow[inflow >= 0], gains[inflow >= 0], 1e-12)
    assert 0 <= ours.storage.min() <= ours.storage.max() <= plant.capacity
    assert min(ours.spill.min(), ours.bypass.min(), ours.evaporation.min()) >= 0
    assert (ours.bypass + ours.release >= ours.environmental_release - 1e-12).all()


def test_step_by_hand():
    # On 10 km², 1,500 mm less 500 take 10 hm³. The river takes 90, and the target 40 / 0.2.
    losses = {"rules": EnvironmentalFlow(90), "evaporation": 1500, "precipitation": 500}
    step = hydropower.simulate([100], prism(), 40, **losses).to_frame().iloc[0]
    close(step[["net_inflow", "release", "storage"]].tolist(), [90, 200, 300])
    close(step[LOSSES].tolist(), [90, 90, 15, 5, 130])
    close(step["energy"], 0.002 * 200 * 90)


def test_implicit_release_allows_for_the_head_that_losses_take():
    # Losing 100 leaves a mean head of 95 - r/20, and 0.002·r·(95 - r/20) = 34 at r = 200.
    losses = {"rules": EnvironmentalFlow(90), "evaporation": 1000}
    run = hydropower.simulate([0], prism(), 34, scheme="implicit", **losses)
    close([run.release, run.energy, run.storage], [[200], [34], [200]])


def test_evaporation_comes_first_then_the_river_then_the_target():
    losses = {"rules": EnvironmentalFlow(20), "evaporation": 1000, "initial_fill": 0}
    run = hydropower.simulate([35, 25, 4], prism(), 40, **losses)
    close(run.evaporation, [10, 10, 4])
    close(run.environmental_release, [20, 15, 0])
    close(run.release, [5, 0, 0])


@pytest.mark.parametrize(
    ("owed", "secondary", "bypass"), [(150, 0, 0), (260, 60, 0), (350, 100, 50)]
)
def test_flow_through_the_turbines_counts_toward_their_release(owed, secondary, bypass):
    losses = {"rules": [EnvironmentalFlow(owed)], "environmental_route": "turbines"}
    run = hydropower.simulate([0], prism(), 40, **losses)
    close([run.firm_release, run.secondary_release, run.bypass], [[200], [secondary], [bypass]])
    close(run.environmental_release, owed)
    close(run.energy, 0.002 * (200 + secondary) * (100 - max(owed, 200) / 20))


def test_flow_limited_to_the_inflow_spares_the_storage():
    rule = EnvironmentalFlow(20, limit_to_inflow=True)
    run = hydropower.simulate([50, 5, -3], prism(), 0, rules=rule)
    close([run.environmental_release, run.storage], [[20, 5, 0], [530, 530, 527]])


def test_plant_that_releases_a_steady_volume_runs_as_a_supply_does(brook):
    # A target beyond reach takes all that the turbines pass, and the lake runs dry at times.
    rule, depth = EnvironmentalFlow("0.5 m3/s"), "2000 mm/year"
    plant = Plant.from_bathymetry(LAKE, max_release=7, dead_storage=30, capacity=20)
    ours = hydropower.simulate(brook, plant, 99, rules=rule, evaporation=depth, initial_fill=1)
    lake = supply.Lake(LAKE, dead_storage=30, evaporation=depth)
    theirs = supply.simulate(brook, 20, 7, rules=rule, lake=lake)
    for name in "storage", "release", "spill", "environmental_release", "evaporation", "level":
        close(getattr(ours, name), getattr(theirs, name))
    assert ours.environmental_release.min() < 1  # of the 1.2 or more that it is owed


def test_plant_at_rest_loses_what_a_supply_lake_does(brook):
    depths = {"evaporation": "1400 mm/year", "precipitation": {m: 9 * m for m in range(1, 13)}}
    plant = Plant.from_bathymetry(LAKE, max_release=1, dead_storage=5, tailwater_level=280)
    ours = hydropower.simulate(brook / 20, plant, 0, **depths)
    lake = supply.Lake(LAKE, dead_storage=5, **depths)
    close(ours.storage, supply.simulate(brook / 20, 195, 0, lake=lake, initial_fill=0.5).storage)
    close(ours.level, LAKE.head_at(5 + ours.storage))
    assert [getattr(ours, name).attrs["unit"] for name in LOSSES] == ["hm3"] * 4 + ["m"]


@pytest.mark.parametrize(
    ("plant", "area", "level"),
    [
        # A depth of 2·√V makes V = depth² / 4, whose slope at 25 hm³ and 10 m is 5.
        (VALLEY, 5, 10),
        (prism(), 10, 150),
        (prism(area=[4, 12]), 8, 150),
        (prism(level=[200, 100], storage=[1000, 0], area=["1200 ha", "400 ha"]), 8, 150),
    ],
)
def test_area_comes_from_the_plants_shape(plant, area, level):
    run = hydropower.simulate([0], plant, 0, evaporation=100, precipitation=100)
    close([run.evaporation, run.level], [[area / 10], [level]])


def test_losses_of_nothing_change_no_bit_and_none_add_no_column(brook):
    plain = hydropower.simulate(brook, SURVEYED, 0.4)
    empty = hydropower.simulate(brook, SURVEYED, 0.4, evaporation=0, rules=EnvironmentalFlow(0))
    assert [getattr(plain, name) for name in LOSSES] == [None] * 5
    assert empty.to_frame().drop(columns=LOSSES).equals(plain.to_frame())
    assert repr(empty) == repr(plain)


def test_summary_gives_the_mean_losses():
    run = hydropower.simulate(
        [0, 0], prism(), 0, evaporation=[100, 300], rules=EnvironmentalFlow(3)
    )
    lines = [line.split() for line in repr(pickle.loads(pickle.dumps(run))).splitlines()[-2:]]
    assert [" ".join(words) for words in lines] == [
        "mean environmental release 3 hm³ a step",
        "mean evaporation 2 hm³ a step",
    ]


@pytest.mark.parametrize(
    ("scheme", "losses"),
    [
        ("explicit", DRY),
        ("implicit", DRY),
        ("explicit", DRY | {"environmental_route": "turbines"}),
        ("explicit", {"precipitation": "12000 mm/year"}),  # which brings more than the river
    ],
)
def test_search_matches_a_fine_scan(scheme, losses, brook):
    inflow = brook[:120]
    plant, options = site(inflow, 1, shape=0.5, factor=0.2), losses | {"scheme": scheme}
    traces = pd.DataFrame(np.repeat(inflow.to_numpy()[:, None], 120, axis=1), inflow.index)
    for objective in "reliable_energy", "profit":
        best = hydropower.optimize_target(inflow, plant, objective=objective, **options)
        targets = np.r_[np.linspace(0, 3, 60), np.linspace(0.95, 1.05, 60)] * best.target
        scan = getattr(hydropower.simulate(traces, plant, targets, **options), objective)()
        assert getattr(best, objective) == pytest.approx(scan.max(), rel=1e-3)


def test_search_matches_the_references(brook):
    options = DRY | {"reliability": 0.8, "precipitation": 80}
    ours, theirs = (
        api.optimize_target(brook[:5], PLANTS[2], **options)
        for api in (hydropower, reference.hydropower)
    )
    assert ours.reliable_energy == pytest.approx(theirs.reliable_energy, rel=1e-3)


@pytest.mark.parametrize(("pooled", "targets"), [(False, [9, 6]), (True, [9, 9])])
def test_each_trace_is_searched_with_its_own_losses(pooled, targets):
    # Beyond 6, the second trace goes on making the 6 that flow in.
    inflow = pd.DataFrame(10.0, range(20), ["a", "b"])
    options = {"rules": EnvironmentalFlow({"b": 4, "a": 1}), "reliability": 1, "initial_fill": 0}
    best = hydropower.optimize_target(inflow, level_lake(100), pooled=pooled, **options)
    close(best.reliable_energy, [9, 6], 1e-3)
    close(best.target, targets, 0.03)


def test_steady_bypass_is_as_firm_as_a_smaller_river(brook):
    plant, owed = site(brook, 1), 0.9 * brook.min()
    ours = hydropower.optimize_target(brook, plant, rules=EnvironmentalFlow(owed))
    theirs = hydropower.optimize_target(brook - owed, plant)
    close([ours.target, ours.safer_target], [theirs.target, theirs.safer_target], 1e-6)


def test_scan_and_yield_curves_run_with_the_losses(brook):
    inflow, losses = brook[:120], DRY | {"precipitation": {month: 50 for month in range(1, 13)}}
    best = hydropower.optimize_target(inflow, site(inflow, 1), **losses)
    assert best.reliable_energy < 0.8 * hydropower.optimize_target(inflow, site(inflow, 1)).target
    scan = hydropower.scan_targets(inflow, site(inflow, 1), [best.target], **losses)
    close(scan[["reliable_0.99", "mean"]].iloc[0], [best.reliable_energy, best.mean_energy])
    curves = hydropower.yield_curves(inflow, 1, 0.4, 0.8, dead_storage=266, **losses)
    close(curves["reliable_energy"], best.reliable_energy)


def test_yield_curves_take_a_record_without_dates_as_months(brook):
    design = brook.to_numpy()[:120], 1, 0.4, 0.8
    by_rate, by_step = (
        hydropower.yield_curves(*design, dead_storage=266, evaporation=depth)
        for depth in ("100 mm/month", 100)
    )
    close(by_rate, by_step)


def test_losses_may_differ_by_place(brook):
    xarray = pytest.importorskip("xarray")
    places = {"site": ["a", "b"], "member": [0, 1]}
    inflow = xarray.DataArray(brook[:24].rename_axis("time")).expand_dims(places)
    depths = xarray.DataArray([200, 50], {"site": ["b", "a"]})
    run, alone = (
        hydropower.simulate(
            flows, SURVEYED, 0.4, evaporation=mm, rules=[EnvironmentalFlow(mm / 99)]
        )
        for flows, mm in ((inflow, depths), (brook[:24], 200))
    )
    for name in "energy", *LOSSES:
        close(getattr(run, name).sel(site="b", member=1), getattr(alone, name))
    assert run.level.attrs["units"] == "m"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": [Hedging(0.3)]}, "rules has Hedging, .* takes only EnvironmentalFlow"),
        ({"environmental_route": "weir"}, "environmental_route must be one of 'bypass'"),
        ({"evaporation": [1, np.nan]}, "evaporation has a missing value"),
        ({"precipitation": 1e200}, "precipitation must be at most"),
        ({"evaporation": "900 mm/year"}, "Give the record a date index"),
    ],
)
def test_bad_loss_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        hydropower.simulate([1, 2], SURVEYED, 1, **options)


def test_plant_pickled_without_its_area_is_refused():
    plant = Plant(**SURVEY)
    vars(plant)["_curves"] = type(plant._curves)(*plant._curves[:4])
    with pytest.raises(ValueError, match="pickled by pyres 0.1.0.*Make it again"):
        hydropower.simulate([1, 2], plant, 1, evaporation=5)
