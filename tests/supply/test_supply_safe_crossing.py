"""Searches under rules give the safe crossing, and assured answers keep the rules' seasons."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rule_cases import KINDS, LAKE, ruled
from supply_cases import both, warns
from support import close, doubts_ignored, ensembles

import pyres
from pyres import reference
from pyres.rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions

HALVED = Restrictions({0.5: 0.5})
STAGES = Restrictions({0.5: 0.9, 0.3: 0.7})
measures = st.sampled_from(["time", "annual", "volumetric"])


def reached(inflow, capacity, demand, measure="time", **options):
    """Return the reliability of one record at each of some capacities or demands."""
    capacity, demand = np.broadcast_arrays(capacity, demand)
    copies = np.repeat(np.asarray(inflow, float)[:, None], len(demand), axis=1)
    figures = pyres.performance(copies, capacity, demand[None], **options)
    return getattr(figures, f"{measure}_reliability")


@doubts_ignored
@both
def test_the_answer_is_above_a_band_that_fails(api):
    # Below 8, the second step is already halved, and 4 + 2 + 1.5 is enough. From 8 it is not
    # halved, and the reservoir needs 4 + 4 + 1.5.
    inflow = [0, 0, 0.5]
    passes = reached(inflow, [7.4, 7.5, 7.9, 8, 9.4, 9.5, 16], 4, rules=HALVED) == 1
    assert passes.tolist() == [False, True, True, False, False, True, True]
    close(api.required_storage(inflow, 4, rules=HALVED), 9.5)
    # Likewise a demand of 4.1 is met, since it is halved at once, but one of 3.5 is not.
    assert (reached(inflow, 8, [3.4, 3.5, 4.1], rules=HALVED) == 1).tolist() == [True, False, True]
    close(api.reliable_yield(inflow, 8, rules=HALVED), 3.4)


@doubts_ignored
def test_a_band_that_no_grid_would_find_is_not_missed():
    close(pyres.required_storage([0, 0, 2 - 1e-7], 4, rules=HALVED), 8 + 1e-7, 1e-12)


@doubts_ignored
@given(ensembles(most_steps=72, most_traces=1), ruled(), measures, st.sampled_from([0.8, 0.95, 1]))
def test_every_larger_capacity_and_smaller_demand_meets_the_target(flows, options, measure, level):
    inflow, target = np.resize(flows, max(len(flows), 12)), {"measure": measure}
    spread = np.linspace(0, 1, 300) ** 2
    found = pyres.reliable_yield(inflow, 20, reliability=level, **target, **options)
    assert (reached(inflow, 20, found * (1 - spread), **target, **options) >= level).all()
    size = pyres.storage_curve(inflow, 4, reliabilities=level, **target, **options).item()
    if size == np.inf:
        assert reached(inflow, [890], 4, **target, **options) < level or not options["lake"]
        return
    larger = reached(inflow, np.minimum(size + 30 * spread, 898), 4, **target, **options)
    assert larger[0] >= level
    # Only a volumetric target can be lost again, by a reservoir too large to rise above a trigger.
    vast = reached(inflow, [898 if options["lake"] else 1e8], 4, **target, **options)
    assert (larger >= level).all() or (measure == "volumetric" and vast < level)


@doubts_ignored
@pytest.mark.parametrize(
    ("measure", "options"),
    [
        ("time", {"rules": [KINDS[0][0], STAGES, KINDS[3][1]], "lake": LAKE}),
        ("annual", {"rules": KINDS[1][1], "model": "sudden"}),
        ("volumetric", {"rules": [KINDS[0][1], Hedging(0.4)]}),
        ("volumetric", {"rules": Restrictions({0.3: 0.9}), "initial_fill": 0.8}),
    ],
)
def test_searches_equal_the_twin_on_a_drought(brook, measure, options):
    drought, target = brook["1964-06":"1966-05"], {"reliability": 0.95, "measure": measure}
    for search, known in ("required_storage", 2.5), ("reliable_yield", 12):
        ours, theirs = (
            getattr(api, search)(drought, known, **target, **options) for api in (pyres, reference)
        )
        assert ours > 0
        close(ours, theirs, 1e-8)


def test_on_a_river_the_answer_is_tight_and_safe_where_reliability_falls_back(brook):
    table = pyres.storage_table(brook, [0.5, 0.6, 0.7], [0.99, 1], rules=STAGES).iloc[:, 0]
    fell_back = 0
    for (draft, level), size in table.items():
        sizes = size * np.r_[1 - 1e-8, np.linspace(0.9, 1.1, 201)]
        passes = reached(brook, sizes, draft * brook.mean(), rules=STAGES) >= level
        assert not passes[0]
        assert passes[sizes > size].all()
        fell_back += passes[sizes < size].any()
    assert fell_back


@doubts_ignored
def test_a_reservoir_that_starts_low_can_be_too_large():
    inflow, target = [9.0] * 20, {"measure": "volumetric", "reliability": 0.9}
    options = {"rules": HALVED, "initial_fill": 0.2}
    assert reached(inflow, [1e4], 4, "volumetric", **options) == 0.5
    assert pyres.required_storage(inflow, 4, **target, **options) == 0
    with pytest.raises(ValueError, match="What the rules withhold counts against it"):
        pyres.required_storage([0.0] * 20, 4, **target, **options)


@doubts_ignored
def test_where_only_the_cuts_are_needed_the_capacity_is_tiny_but_usable():
    # Any capacity at all can be empty, and then half of the demand is enough.
    close(pyres.required_storage([2] * 9, 4, rules=HALVED, initial_fill=0), 4e-8, 1e-12)


def test_cuts_that_tie_with_a_round_target_meet_it():
    rules = Restrictions({0.5: 0.8})
    demands = np.linspace(0.9, 1.1, 50)
    found = reached([0, 0, 0, 0, 9, 0], 5, demands, "volumetric", rules=rules, warmup=2)
    assert set(found) == {0.9}


def test_an_environmental_flow_is_a_demand_that_comes_first(brook):
    rule = EnvironmentalFlow(1.5)
    close(pyres.required_storage(brook, 4, rules=rule), pyres.sequent_peak(brook, 5.5))
    close(pyres.reliable_yield(brook, 50, rules=rule), pyres.reliable_yield(brook, 50) - 1.5)
    with warns("exceeds the mean inflow less the environmental flow"):
        pyres.required_storage(brook, 8, rules=rule)


def test_flood_space_is_built_on_top(brook):
    found = pyres.required_storage(brook, 5, rules=FloodSpace(0.2))
    close(found, pyres.sequent_peak(brook, 5) / 0.8)
    with pytest.raises(ValueError, match="FloodSpace leaves no room"):
        pyres.required_storage(brook, 5, rules=FloodSpace(1))


@doubts_ignored
def test_assured_answers_are_those_of_their_traces_under_the_same_seasons(brook):
    months = pd.Series(np.linspace(0.2, 0.6, 12), range(1, 13))
    as_series = pd.Series(months[brook.index.month].to_numpy(), brook.index)
    model, study = pyres.synthetic.Fragments.fit(brook), {"years": 10, "traces": 20, "rng": 1}
    traces = model.generate(**study)
    seasonal = [EnvironmentalFlow(months * 3), Restrictions([(months, 0.7)]), FloodSpace(0.1)]
    dated = [EnvironmentalFlow(as_series * 3), Restrictions([(as_series, 0.7)]), FloodSpace(0.1)]
    for rules in seasonal, dated:
        options = study | {"generator": model, "rules": rules}
        storage = pyres.assured_storage(brook, 5, confidence=0.8, **options)
        close(storage.estimates, pyres.required_storage(traces, 5, rules=seasonal))
    supply = pyres.assured_yield(brook, 30, confidence=0.8, **options)
    close(supply.estimates, pyres.reliable_yield(traces, 30, rules=seasonal))
    assert pyres.assurance(brook, storage.value, 5, **options).value >= 0.8
    with pytest.raises(ValueError, match="environmental flow changes from year to year"):
        pyres.assured_storage(brook, 5, **options | {"rules": EnvironmentalFlow(0.1 * brook)})


@doubts_ignored
def test_a_design_takes_rules_in_the_unit_of_its_record(brook):
    megalitres = (brook * 1000).rename("flow")
    megalitres.attrs = {"unit": "ML"}
    rules = [EnvironmentalFlow("1 hm3/month"), STAGES]
    design = pyres.design_storage(megalitres, 0.5, 1, 0.9, traces=4, rng=0, rules=rules)
    expected = pyres.required_storage(brook, draft=0.5, rules=rules)
    close(design.historical["storage"] / 1000, [expected], 1e-8)
