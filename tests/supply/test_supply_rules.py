"""A step under rules: by hand, against the twin, and in the water balance."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rule_cases import KINDS, LAKE, ruled
from supply_cases import both, monthly, printed
from support import close, doubts_ignored, ensembles

import pyres
from pyres import reference
from pyres.rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions

STAGES = Restrictions({0.3: 0.5, 0.6: 0.75})


@both
def test_the_river_is_served_first_as_far_as_there_is_water(api):
    run = api.simulate([0, 1, 0.5, 30], 8, 4, rules=EnvironmentalFlow(2))
    assert run.environmental_release.tolist() == [2, 2, 0.5, 2]
    assert run.release.tolist() == [4, 1, 0, 4]
    assert run.spill.tolist() == [0, 0, 0, 16]
    assert run.performance.time_reliability == 0.5
    assert run.withheld is run.stage is run.level is run.performance.restricted_steps is None


@both
def test_a_flow_limited_to_the_inflow_draws_on_no_storage(api):
    run = api.simulate([0, 1, -1, 9], 20, 1, rules=EnvironmentalFlow(2, limit_to_inflow=True))
    assert run.environmental_release.tolist() == [0, 1, 0, 2]
    assert run.storage.tolist() == [19, 18, 16, 20]


@both
def test_stages_follow_the_fill_that_starts_a_step(api):
    run = api.simulate([0, 0, 0, 0, 0, 9, 9, 0], 10, 4, rules=STAGES, steps_per_year=2)
    assert run.stage.tolist() == [0, 0, 2, 2, 2, 2, 0, 0]  # 60% is not below 60%
    assert run.release.tolist() == [4, 4, 2, 0, 0, 2, 4, 4]
    assert run.withheld.tolist() == [0, 0, 2, 2, 2, 2, 0, 0]
    assert run.shortfall.tolist() == [0, 0, 2, 4, 4, 2, 0, 0]
    figures = run.performance.to_frame().iloc[0].to_dict()
    assert figures == {
        "time_reliability": 6 / 8,
        "annual_reliability": 2 / 4,
        "volumetric_reliability": 20 / 32,
        "resilience": 1 / 2,
        "vulnerability": 1,
        "return_period": 2,
        **{f"stage_{number}_{of}": 0.5 for number in (1, 2) for of in ("steps", "years")},
    }


@both
def test_a_deep_stage_counts_under_the_mild_one_but_a_warm_up_does_not(api):
    options = {"rules": STAGES, "steps_per_year": 2, "initial_fill": 0.1, "warmup": 2}
    found = api.performance([2, 6, 0, 20, 4, 4, 4, 4], 10, 4, **options)
    # The counted steps start with 5, 2, 10, 10, 10 and 10.
    assert found.restricted_steps.to_dict() == {"stage 1": 2 / 6, "stage 2": 1 / 6}
    assert found.restricted_years.to_dict() == {"stage 1": 1 / 3, "stage 2": 1 / 3}
    assert "steps under stage 2 0.166667" in printed(found)


@both
def test_hedging_is_in_proportion_and_the_stricter_rule_holds(api):
    run = api.simulate([0, 0, 0, 0], 16, 8, rules=Hedging(1))
    assert run.release.tolist() == [8, 4, 2, 1]
    assert run.performance.time_reliability == 1
    assert run.performance.restricted_steps.to_dict() == {"hedging": 0.75}
    together = api.simulate([0, 0, 0], 16, 8, rules=[Hedging(1), Restrictions({0.9: 0.375})])
    assert together.release.tolist() == [8, 3, 2.5]


@both
@pytest.mark.parametrize(
    ("model", "storage", "spill"),
    [("steady", [10, 6, 10], [0, 4, 1]), ("sudden", [9, 5, 9], [1, 4, 1])],
)
def test_flood_space_spills_in_its_months(api, model, storage, spill):
    space = FloodSpace(dict.fromkeys(range(1, 13), 0) | {12: 0.4})
    with pytest.warns(pyres.ReservoirWarning, match="incomplete years"):
        run = api.simulate(monthly([1, 1, 6], "2001-11"), 10, 1, rules=space, model=model)
    assert (run.storage.tolist(), run.spill.tolist()) == (storage, spill)


@both
def test_a_lake_gives_its_level_and_its_evaporation_while_it_has_water(api):
    survey = pyres.Bathymetry([0, 2, 12], [1, 1, 6], [50, 52, 57])
    lake = pyres.supply.Lake(survey, evaporation=500, precipitation=[100, 0, 0], dead_storage=2)
    run = api.simulate([0, 0, 0.2], 10, [1.6, 5, 0], lake=lake)
    close(run.evaporation, [3, 2, 0.2])  # from 6, 4 and 1 km²
    close(run.level, [55, 52, 52])


@pytest.mark.parametrize("unit", [1e-9, 0.1, 1 / 3, 7e5])
def test_a_fill_that_ties_with_a_trigger_is_not_below_it(unit):
    rules = [FloodSpace(0.3), Restrictions({0.7: 0.5})]
    run = pyres.simulate(np.full(5, 9 * unit), 7 * unit, unit, rules=rules, initial_fill=0.7)
    assert not run.stage.any()


def check_against_twin(inflow, capacity, demand, options):
    ours, theirs = (api.simulate(inflow, capacity, demand, **options) for api in (pyres, reference))
    assert ours.to_frame().columns.equals(theirs.to_frame().columns)
    close(ours.to_frame(), theirs.to_frame())
    close(ours.performance.to_frame(), theirs.performance.to_frame())
    change = np.diff(ours.storage, axis=0, prepend=capacity * options.get("initial_fill", 1))
    river = 0 if ours.environmental_release is None else ours.environmental_release
    close(change, ours.net_inflow - river - ours.release - ours.spill)
    close(ours.release + ours.shortfall, np.full(ours.release.shape, demand))
    return ours


@doubts_ignored
@pytest.mark.parametrize("lake", [None, LAKE], ids=["no lake", "lake"])
def test_every_mix_of_rules_equals_the_twin_on_a_river(brook, lake):
    for mix in itertools.product(*([None, kind[1]] for kind in KINDS)):
        options = {"rules": [rule for rule in mix if rule], "lake": lake}
        check_against_twin(brook["1962":"1969"], 30, 6, options)


@doubts_ignored
@given(ensembles(most_traces=5), ruled(), st.sampled_from([0, 2, 7, 25.5]), st.sampled_from([0, 4]))
def test_any_run_equals_the_twin_and_balances(inflow, options, capacity, demand):
    run = check_against_twin(inflow, capacity, demand, options)
    assert 0 <= run.storage.min() <= run.storage.max() <= capacity
    alone = pyres.performance(inflow, capacity, demand, **options)
    assert alone.to_frame().equals(run.performance.to_frame())


@doubts_ignored
@given(ensembles(), st.sampled_from([0, 7, 25.5]))
def test_rules_that_ask_nothing_change_no_bit(inflow, capacity):
    idle = [EnvironmentalFlow(0), Restrictions({0.5: 1}), Hedging(0), FloodSpace(0)]
    plain = pyres.simulate(inflow, capacity, 4).to_frame()
    assert pyres.simulate(inflow, capacity, 4, rules=idle).to_frame()[plain.columns].equals(plain)


def test_an_ensemble_gives_each_trace_its_own_flow_and_shares(brook):
    sites = pd.DataFrame({"upper": brook, "lower": 2 * brook})
    rules = [EnvironmentalFlow({"lower": "40 ML/day", "upper": "10 ML/day"}), STAGES]
    run = pickle.loads(pickle.dumps(pyres.simulate(sites, 40, 6, rules=rules)))
    alone = pyres.simulate(2 * brook, 40, 6, rules=[EnvironmentalFlow("40 ML/day"), STAGES])
    close(run.environmental_release["lower"], 0.04 * brook.index.days_in_month)
    close(run.performance.restricted_years["lower"], alone.performance.restricted_years)
    by_step = (run.stage >= 2).mean()
    close(run.performance.restricted_steps.loc["stage 2"], by_step)
    close(run.performance.to_frame()["stage_2_steps"], by_step)


@pytest.mark.parametrize("lazy", [False, True])
def test_xarray_takes_rules_by_place(brook, lazy):
    xarray = pytest.importorskip("xarray")
    sites = pd.DataFrame({"upper": brook, "lower": 2 * brook})[:120]
    flows = xarray.DataArray(sites.to_numpy(), {"time": sites.index.to_numpy(), "site": [*sites]})
    if lazy:
        pytest.importorskip("dask")
        flows = flows.chunk(site=1)
    by_site = xarray.DataArray([2.0, 1.0], {"site": ["lower", "upper"]})
    run = pyres.simulate(flows, 20, 6, rules=[STAGES, EnvironmentalFlow(by_site)], lake=LAKE)
    rules = [STAGES, EnvironmentalFlow({"upper": 1, "lower": 2})]
    expected = pyres.simulate(sites, 20, 6, rules=rules, lake=LAKE)
    assert "steps under stage 1" in repr(run)
    close(run.performance.to_frame(), expected.performance.to_frame())
    close(run.level, expected.level)
    assert run.performance.restricted_years.dims == ("restriction", "site")
    found = pyres.required_storage(flows, 4, reliability=0.9, rules=EnvironmentalFlow(by_site))
    close(found, pyres.required_storage(sites, 4, reliability=0.9, rules=rules[1]))


def test_an_ensemble_prints_the_return_period_of_all_its_years():
    inflow = np.array([[9, 9, 9, 9], [9, 0, 9, 9]]).T
    assert "return period 8 years (all traces together; 1 of 2 fail)" in printed(
        pyres.performance(inflow, 0, 4, steps_per_year=1)
    )
    assert "return period no failure" in printed(pyres.performance(inflow, 9, 4, steps_per_year=1))
