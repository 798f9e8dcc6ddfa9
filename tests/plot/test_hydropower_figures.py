"""The figures of `pyres.hydropower`."""

import pytest
from support import close

from pyres import hydropower, plot


@pytest.fixture
def plant(brook):
    return hydropower.Plant.generic(
        capacity=6 * brook.mean(), shape=0.4, dead_storage=266, max_release=brook.mean() / 0.8
    )


def test_energy_probability_has_a_band_for_each_region(brook, plant):
    run = hydropower.simulate(brook, plant, 0.9, scheme="implicit")
    assert len(plot.energy_probability(run).axes[0].patches) == 4


def test_energy_targets_draws_the_profit(brook, plant):
    scan = hydropower.scan_targets(brook, plant, [0.5, 0.9])
    run = hydropower.simulate(brook, plant, 0.9)
    close(plot.energy_targets(scan).axes[1].lines[0].get_ydata()[1], run.profit())


def test_energy_yield_has_two_panels_for_a_capacity_factor(brook):
    curves = hydropower.yield_curves(brook, [0, 1], [0.35, 0.5], 0.8, dead_storage=266)
    assert len(plot.energy_yield(curves).axes) == 2
