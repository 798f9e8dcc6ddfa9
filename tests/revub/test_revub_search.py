"""The search for the capacity or the load that minimises Ψ."""

from unittest import mock

import numpy as np
import pytest
from revub_cases import UNIT, example, hours, tank, warns
from support import close

import pyres
from pyres import revub
from pyres._core import dispatch


def test_range_is_widened_and_edges_are_reported():
    plant, hourly = example()
    run = revub.balance(plant, hourly, load_quantile=0.55)
    assert run.energy["solar"].sum() > 2.2 * run.conventional.energy["stable"].sum()
    with pytest.warns(pyres.ReservoirWarning, match="edge of the range"):
        revub.balance(plant, hourly, load=0, operating_reserve=0.5)


def aim_at_load(load):
    """Search the load against the curve that a given one draws. The conventional load is 20 MW."""
    plant = tank(1e5, rated_power=9000, min_flow_fraction=0)
    return revub.balance(plant, hours(4), rule_curve=(5e4 + np.arange(4) * (10 - load / 2)) * UNIT)


@pytest.mark.parametrize("loads", [(0.1, 1), (1.5, 42), (45, 1600)])
def test_the_load_is_found_to_a_thousandth(loads):
    for load in np.geomspace(*loads, 8):
        run = aim_at_load(load)
        assert run.load == pytest.approx(load, rel=1e-3, abs=1e-3)
        assert run.vre_capacity == 0


def test_a_best_load_beyond_the_range_warns_with_the_one_found():
    with warns("Ψ is least at the edge of the range, at a load of") as caught:
        run = aim_at_load(4000)
    assert 80 * 20 < run.load < 90 * 20
    assert f"of {run.load:.0f} MW" in str(caught[0].message)


def test_a_best_capacity_of_zero_warns():
    # The curve asks for a full lake, and any capacity raises the load.
    with warns("edge of the range, at a solar and wind capacity of 0 MW"):
        run = revub.balance(tank(), hours(solar=[0, 1, 0, 1]), rule_curve=[3.6] * 12)
    close([run.vre_capacity, run.load], [0, 8])


@pytest.mark.parametrize("sun", [1, 0.3, 1e-3, 4e-9])
@pytest.mark.parametrize(("load", "solar_power"), [(None, 24), (26, 12), (31, 22)])
def test_the_capacity_keeps_the_lake_level(sun, load, solar_power):
    # The lake ends each pair of hours where it began if hydropower averages 20 MW. The curve is
    # its course then, with the dark hour first.
    dip = (load or 8 + solar_power) / 2 - 10
    curve = np.resize([500, 500 - dip], 6) * UNIT
    run = revub.balance(tank(), hours(solar=[0, sun] * 3), load=load, rule_curve=curve)
    assert run.vre_capacity * sun == pytest.approx(solar_power, rel=1e-3)
    close(run.load, load or 8 + run.vre_capacity * sun)


def test_without_sun_a_capacity_of_zero_still_leaves_the_load_to_be_found():
    run = revub.balance(tank(), hours(4, solar=0), vre_capacity=0)
    assert run.load == pytest.approx(20, rel=1e-3)


VOLUMES = np.linspace(0, 1, 201)
LAKES = {
    "steep": (300, 20 + 400 * VOLUMES, 0),
    "curved": (1000, 20 + 350 * np.sqrt(VOLUMES), 1),
    # Narrow enough to fall between the rows of a thinned table.
    "ledge": (1000, np.interp(VOLUMES, [0, 0.505, 0.51, 1], [200, 200, 210, 210]), 0),
    "shelf": (1000, np.full(201, 250), np.interp(VOLUMES, [0, 0.505, 0.51, 1], [0, 0, 9, 9])),
}


@pytest.mark.parametrize("iterations", [None, 2])
@pytest.mark.parametrize("lake", LAKES)
def test_the_capacity_that_drew_a_curve_is_found_from_it(lake, iterations):
    size, head, area = LAKES[lake]
    shape = pyres.Bathymetry(VOLUMES * size * UNIT, area + VOLUMES, head)
    plant, clock = tank(bathymetry=shape), np.arange(30)
    frame = hours(solar=np.maximum(np.sin(clock), 0), load=1 + 0.3 * np.cos(clock))
    frame["evaporation"] = 0.4
    options = {"iterations": iterations, "operating_reserve": 0.6}
    for capacity in 7, 13, 17.7:
        drawn = revub.balance(plant, frame, vre_capacity=capacity, **options)
        options["rule_curve"] = drawn.hourly["volume"].to_numpy()
        run = revub.balance(plant, frame, **options)
        assert run.vre_capacity == pytest.approx(capacity, rel=1e-3)
    again = revub.balance(plant, frame, vre_capacity=run.vre_capacity, **options)
    assert (again.psi, again.load) == (run.psi, run.load)


@pytest.mark.parametrize(
    "seed",
    [11, 30, 40, 127, 145, 173, 191, 200, 250, 374, 471, 589, 698, 871, 886, 959, 1242, 1433],
)
def test_the_deepest_dip_is_found_where_a_grid_leads_to_another(seed):
    # The turbines have so little room that each hour's release is nearly a step in the load.
    rng = np.random.default_rng(seed)
    shape = np.repeat(rng.uniform(0.5, 1.5, 12), 3)

    def volumes(loads):
        gain = 10 - np.clip(np.outer(loads, shape) / 2, 9.8, 10.2)
        return 500 + gain.cumsum(axis=1) - gain

    def psi(loads):
        return np.abs(volumes(loads) - target).sum(axis=1) / target.sum()

    target = volumes(rng.uniform(13, 40, 6))[np.arange(36) // 6, np.arange(36)]
    run = revub.balance(
        tank(max_discharge=10.2),
        hours(load=shape),
        operating_reserve=0.02,
        rule_curve=target * UNIT,
    )
    grid = np.arange(4, 45, 4)
    assert abs(grid[psi(grid).argmin()] - run.load) > 3.5
    assert run.psi == pytest.approx(psi([run.load])[0], rel=1e-6)
    assert run.psi < 1.001 * psi(np.geomspace(10, 45, 1500)).min()


def test_the_examples_capacity_is_a_minimum():
    best = revub.balance(*example())
    for factor in 0.998, 1.002:
        assert revub.balance(*example(), vre_capacity=best.vre_capacity * factor).psi > best.psi


def test_a_longer_record_has_the_same_dip_and_takes_about_as_many_passes():
    # In twelve years a little too much load runs the lake dry, which four years do not show.
    plant, hourly = example()
    longer = hours(**{name: np.tile(column, 3) for name, column in hourly.items()})
    with mock.patch.object(dispatch, "score", wraps=dispatch.score) as score:
        run = revub.balance(plant, longer)
    assert run.vre_capacity == pytest.approx(73.2, abs=0.2)
    assert run.psi < 0.045
    assert score.call_count < 36
