"""A search takes few passes, ends within its tolerance, and is the same in any company."""

import numpy as np
import pytest
from support import close, doubts_ignored

import pyres
from pyres._core import search
from pyres.rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions
from pyres.supply import Lake

pytestmark = doubts_ignored
DEPTH = np.linspace(0, 1, 25)
LAKE = Lake(pyres.Bathymetry(1500 * DEPTH**3, 20 * DEPTH**2, 225 * DEPTH), evaporation=90)
RULES = [EnvironmentalFlow(1), Restrictions({0.5: 0.9, 0.3: 0.7}), FloodSpace(0.1)]
#: Options, and the passes that a capacity or a yield may take on average. Halving takes 32.
KINDS = {
    "time": ({}, 3.5),
    "annual": ({"measure": "annual", "reliability": 0.8}, 4),
    "volumetric": ({"measure": "volumetric"}, 5),
    "half full, with a pattern": ({"initial_fill": 0.5, "pattern": [1, 2, 3]}, 4),
    "sudden": ({"model": "sudden"}, 6),
    "lake": ({"lake": LAKE}, 6),
    "firm, with a lake": ({"lake": LAKE, "reliability": 1}, 6),
    "volumetric, with a lake": ({"lake": LAKE, "measure": "volumetric"}, 6),
    "a river and flood space": ({"rules": RULES[::2]}, 5),
    "stages": ({"rules": RULES}, 28),
}
every_kind = pytest.mark.parametrize(("options", "most"), KINDS.values(), ids=KINDS)


@pytest.fixture(scope="module")
def traces():
    brook = pyres.datasets.flat_brook()
    return pyres.synthetic.Fragments.fit(brook).generate(20, 37, rng=0).to_numpy()


def both_searches(inflow, options):
    target = {"reliability": 0.95, "steps_per_year": 12} | options
    return pyres.required_storage(inflow, 6, **target), pyres.reliable_yield(inflow, 25, **target)


@every_kind
def test_a_search_takes_few_passes(monkeypatch, traces, options, most):
    counts, crossings = [], search.crossings
    monkeypatch.setattr(search, "crossings", lambda *a, **k: counts.append(crossings(*a, **k)))
    both_searches(traces, options | {"workers": 1})
    assert len(counts) == 2
    for passes, proofs in counts:
        assert 2 <= passes / traces.shape[1] <= most
        assert (proofs > 0) == (options.get("rules") == RULES)


@every_kind
def test_an_answer_meets_its_target_and_a_billionth_beyond_it_does_not(traces, options, most):
    capacity, demand = both_searches(traces, options)
    run = {"steps_per_year": 12} | options
    level, figure = run.pop("reliability", 0.95), f"{run.pop('measure', 'time')}_reliability"
    for beyond, met in (0, True), (3e-10, False):
        for size, drawn in (capacity * (1 - beyond), 6), (25, demand[None] * (1 + beyond)):
            reached = getattr(pyres.performance(traces, size, drawn, **run), figure)
            assert ((reached >= level) == met).all()


@every_kind
def test_a_trace_has_the_same_bits_in_any_company(traces, options, most):
    together = np.array(both_searches(np.ascontiguousarray(traces), options))
    assert np.array_equal(both_searches(traces[:, 5], options), together[:, 5])
    # Enough of them for several blocks, in the other memory order.
    crowd = np.asfortranarray(np.tile(traces[:, ::-1], 15))
    assert np.array_equal(np.fliplr(both_searches(crowd, options)), np.tile(together, 15))


def test_more_searches_than_a_batch_holds_give_the_curve_of_one_pass(traces):
    curves = pyres.storage_curve(traces, 6)
    some = curves.iloc[-1:-120:-3]
    assert np.array_equal(pyres.storage_curve(traces, 6, reliabilities=some.index), some)


def test_a_daily_century_has_more_failures_than_the_first_guess_can_count():
    inflow = np.random.default_rng(0).gamma(0.3, 1, 70_000)
    size = pyres.required_storage(inflow, 0.6, reliability=0.4)
    enough, less = (pyres.performance(inflow, size * share, 0.6) for share in (1, 1 - 1e-9))
    assert enough.time_reliability >= 0.4 > less.time_reliability


def test_round_answers_keep_their_digits():
    inflow = [10, 0, 0, 1, 20]
    assert pyres.reliable_yield(inflow, 14) == 5
    assert pyres.required_storage(inflow, 5, measure="volumetric", reliability=0.8) == 9
    assert pyres.required_storage(inflow, 5, model="sudden") == 19


def test_a_yield_is_not_taken_from_an_absurd_demand_that_the_rules_cut_off():
    # With an empty lake nothing is asked, so that even a vast demand fails only every other step.
    rules, inflow = Hedging(0.5), [0, 0, 0, 0, 9, 9, 9, 9]
    with pytest.raises(ValueError, match="yield has no limit"):
        pyres.reliable_yield(inflow, 4, reliability=0.3, rules=Restrictions({0.5: 0}))
    found = pyres.reliable_yield(inflow, 4, reliability=0.9, rules=rules)
    close(found, pyres.reference.reliable_yield(inflow, 4, reliability=0.9, rules=rules), 1e-6)


@pytest.mark.parametrize(
    "volumes",
    [
        [0, 50],
        np.linspace(0, 50, 26),
        50 * np.linspace(0, 1, 40) ** 9,
        np.r_[0, 1e-100, 7, 7 + np.arange(1, 9) * 1e-4, 8, 50],
        np.linspace(0, 50, 5000),
    ],
    ids=["two rows", "even", "steep", "crowded", "fine"],
)
def test_a_lake_is_read_rightly_however_its_rows_lie(volumes):
    rng = np.random.default_rng(0)
    area, head = np.cumsum(rng.random((2, len(volumes))), axis=1) * 9 / len(volumes)
    lake = Lake(pyres.Bathymetry(volumes, area, head), evaporation=100)
    between = np.convolve(volumes, [0.5, 0.5], "valid")
    storage = rng.permutation(np.r_[volumes, between])[:300]
    run = pyres.simulate(np.full((1, len(storage)), 9), storage, 0, lake=lake)
    close(run.evaporation[0], 0.1 * np.interp(storage, volumes, area))
    close(run.level[0], np.interp(storage, volumes, head))


def test_long_traces_have_the_same_bits_together_as_alone():
    inflow = np.random.default_rng(1).gamma(2, 5, (2000, 7))
    together = np.array(both_searches(inflow, {"measure": "annual", "steps_per_year": 10}))
    for trace, expected in zip(inflow.T, together.T, strict=True):
        assert both_searches(trace, {"measure": "annual", "steps_per_year": 10}) == tuple(expected)


@pytest.mark.parametrize("unit", [1e-300, 1e-150, 1e150, 1e285])
@pytest.mark.parametrize("measure", ["time", "volumetric"])
def test_a_search_finds_its_answer_in_any_unit(traces, unit, measure):
    target, flows = {"reliability": 0.9, "measure": measure}, traces[:, :3]
    for call, known in (pyres.required_storage, 6), (pyres.reliable_yield, 25):
        close(call(flows * unit, known * unit, **target) / unit, call(flows, known, **target))
