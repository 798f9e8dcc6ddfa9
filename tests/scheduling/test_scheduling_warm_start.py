"""Schedules that start from each other and share their tails, against each one solved alone."""

import dataclasses

import numpy as np
import pytest
from schedule_oracles import random_case
from scheduling_cases import SCHEME, hinterrhein_years
from support import close

from pyres import datasets
from pyres._core import schedule as kernel
from pyres.scheduling import ExponentialPrices, Scheme, optimize
from pyres.scheduling._water_values import room_for


def table(terms, inflow, levels, final, *, steps, exact=True, rubbish=0.0):
    room, values = room_for(len(inflow)), np.empty((steps, len(levels)))
    for array in room.values():
        array.fill(rubbish if array.dtype == float else -(10**9))
    kernel.first_values(terms, inflow, np.array(levels), final, exact, 1e-6, values=values, **room)
    return values


def alone(terms, inflow, levels, final, *, steps, exact=True):
    """The first schedule of a table has nothing to start from."""

    def value(step, level):
        names = "price", "edge", "earned", "least", "most"
        later = terms._replace(**{name: np.roll(getattr(terms, name), -step, 0) for name in names})
        return table(later, inflow[step:], [level], final, steps=1, exact=exact).item()

    return [[value(step, level) for level in levels] for step in range(steps)]


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    "scheme",
    [
        SCHEME,
        datasets.hinterrhein_scheme("blocks"),
        dataclasses.replace(SCHEME, min_release=0.9),  # runs dry from low levels
        dataclasses.replace(SCHEME, capacity=0, energy_rate=1),
        dataclasses.replace(SCHEME, capacity=9, energy_rate={0: 1, 5: 1.3, 9: 1.35}),  # is damped
    ],
)
def test_a_table_makes_the_rounds_of_its_schedules_alone(scheme, exact):
    years, full = hinterrhein_years().to_numpy(), scheme.capacity
    case = scheme._terms, np.append(years[:, 3], years.mean(axis=1)), [0.1 * full, 0.8 * full], full
    close(table(*case, steps=52, exact=exact), alone(*case, steps=52, exact=exact), 1e-9)


@pytest.mark.parametrize("blocks", [False, True])
def test_so_it_does_with_floods_and_ends_out_of_reach(blocks):
    for seed in range(20):
        inflow, scheme, _ = random_case(seed, blocks, most_steps=16)
        full = scheme.capacity
        case = scheme._terms, np.r_[inflow, inflow[::-1]], [0.0, full], full * (seed % 3) / 2
        close(table(*case, steps=len(inflow)), alone(*case, steps=len(inflow)), 1e-9)


@pytest.mark.parametrize("prices", ["exponential", "blocks"])
def test_what_lay_in_the_room_changes_nothing(prices):
    terms, inflow = datasets.hinterrhein_scheme(prices)._terms, hinterrhein_years().to_numpy()
    case = terms, np.r_[inflow[:, 0], inflow[1:, 1]], [0.0, 50.0], 72
    assert (table(*case, steps=52, rubbish=np.nan) == table(*case, steps=52)).all()


@pytest.mark.parametrize("scales", [1e-12, 1e-3, 0.35, 1, 30, 500])
def test_prices_in_lanes_keep_their_digits(scales):
    peaks, volume = np.array([2.0, 2, 2, 2, 2]), 3 * scales
    scheme = Scheme(capacity=volume, energy_rate=1, prices=ExponentialPrices(peaks, 3))
    plan = optimize([volume] * 5, scheme, initial_storage=volume / 2, final_storage=volume / 2)
    assert plan.revenue == pytest.approx(-30 * np.expm1(-scales), rel=1e-13, abs=0)
    assert plan.marginal_value[0] == pytest.approx(2 * np.exp(-scales), rel=1e-9, abs=0)
