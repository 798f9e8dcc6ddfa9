"""Random schedules against general optimisers, and against the reference."""

import dataclasses
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from schedule_oracles import by_linprog, by_slsqp, random_case, revenue_of
from scheduling_cases import MEAN
from support import close, seeds

from pyres import datasets, reference, scheduling
from pyres.scheduling import ExponentialPrices, Scheme, optimize

EXAMPLES = int(os.environ.get("PYRES_EXAMPLES", "60"))


@given(seeds, st.booleans())
def test_any_schedule_is_feasible_and_optimal_to_first_order(seed, blocks):
    inflow, scheme, ends = random_case(seed, blocks, most_steps=80)
    plan = optimize(inflow, scheme, **ends)
    close(
        np.diff(plan.storage, prepend=ends["initial_storage"]),
        inflow - plan.release - plan.spill,
        1e-10,
    )
    close(plan.storage[-1], ends["final_storage"], 1e-12)
    assert 0 <= plan.storage.min() <= plan.storage.max() <= scheme.capacity
    assert (
        scheme.min_release - 1e-12 <= plan.release.min() <= plan.release.max() <= scheme.max_release
    )
    close(plan.revenue, revenue_of(scheme, ends["initial_storage"], plan.release, plan.storage))
    assert plan.converged


# Older SLSQP oversteps a bound by rounding, clips, and says so.
@pytest.mark.filterwarnings("ignore:Values in x were outside bounds:RuntimeWarning")
def test_no_worse_than_slsqp():
    cases = [random_case(seed, most_steps=12) for seed in range(30)]
    gains = np.array(
        [
            optimize(q, scheme, **ends).revenue - by_slsqp(q, scheme, **ends)
            for q, scheme, ends in cases
        ]
    )
    assert gains.min() >= -1e-9
    assert (gains < 1e-7).sum() >= 24, "SLSQP should find most of these optima too"


@given(seeds)
def test_blocks_at_constant_head_equal_linprog(seed):
    inflow, scheme, ends = random_case(seed, blocks=True, flat=True)
    close(optimize(inflow, scheme, **ends).revenue, by_linprog(inflow, scheme, **ends), 1e-8)


@pytest.mark.parametrize("method", ["exact", "laufer"])
@pytest.mark.parametrize("seed", range(EXAMPLES // 5))
def test_kernel_equals_reference(seed, method):
    inflow, scheme, ends = random_case(seed, most_steps=14)
    scheme = dataclasses.replace(scheme, energy_rate={0: 1, scheme.capacity: 1.1})
    ours, theirs = (
        api.optimize(inflow, scheme, **ends, method=method)
        for api in (scheduling, reference.scheduling)
    )
    close(ours.to_frame(), theirs.to_frame(), 1e-6)


@pytest.mark.parametrize("prices", ["exponential", "blocks"])
def test_kernel_equals_reference_on_the_hinterrhein(prices):
    scheme = datasets.hinterrhein_scheme(prices)
    # The reference takes seconds over a year of curves. From week 23 it still meets every phase.
    week, storage = (23, 12) if prices == "exponential" and EXAMPLES <= 60 else (1, 72)
    ours, theirs = (
        api.optimize(MEAN.loc[week:], scheme, initial_storage=storage)
        for api in (scheduling, reference.scheduling)
    )
    close(ours.to_frame(), theirs.to_frame(), 1e-6)


@given(seeds, st.sampled_from([2.0**-20, 1e3]))
def test_scaling_the_volumes_scales_the_revenue(seed, unit):
    inflow, scheme, ends = random_case(seed, flat=True)
    larger = Scheme(
        capacity=scheme.capacity * unit,
        energy_rate=1,
        prices=ExponentialPrices(scheme.prices.peak, scheme.prices.scale * unit),
        max_release=scheme.max_release * unit,
        min_release=scheme.min_release * unit,
    )
    scaled = optimize(inflow * unit, larger, **{name: end * unit for name, end in ends.items()})
    close(scaled.revenue / unit, optimize(inflow, scheme, **ends).revenue)


@pytest.mark.parametrize(("seed", "from_one_start"), [(741, 1.58128), (3012, 1.01611)])
def test_other_starts_escape_a_local_optimum(seed, from_one_start):
    inflow, scheme, ends = random_case(seed, blocks=True)
    plan = optimize(inflow, scheme, **ends)
    earned = revenue_of(scheme, ends["initial_storage"], plan.release, plan.storage)
    assert earned > from_one_start + 4e-4
