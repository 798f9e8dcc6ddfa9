"""How near the search for a target comes to the true peak."""

import os

import numpy as np
import pytest
from hydropower_cases import SURVEYED, level_lake, mean_profit, prism, river, site
from scipy import optimize
from support import close

from pyres import hydropower, reference

AIM = 3e-4  # as documented
OBJECTIVES = ["reliable_energy", "profit"]
RATIOS = [0, 0.02, 0.1, 0.5, 3]
LONG_RATIOS = RATIOS if "PYRES_EXAMPLES" in os.environ else [0.1]


def simulate_each(inflow, plant, targets, **options):
    traces = np.broadcast_to(np.asarray(inflow)[:, None], (len(inflow), len(targets)))
    return hydropower.simulate(traces, plant, targets, **options)


@pytest.mark.parametrize(
    ("months", "dead", "scheme", "ratio"),
    [
        *((948, 266, "explicit", ratio) for ratio in RATIOS),
        *((300, 20, "implicit", ratio) for ratio in RATIOS),
        *((6000, 20, "explicit", ratio) for ratio in LONG_RATIOS),
    ],
)
def test_optimum_matches_a_fine_scan(months, dead, scheme, ratio):
    inflow = river().to_numpy()[:months]
    plant = site(inflow, ratio, dead=dead, factor=0.4)
    wide = simulate_each(inflow, plant, np.linspace(0, plant.max_energy, 150), scheme=scheme)
    for objective in OBJECTIVES:
        best = hydropower.optimize_target(inflow, plant, objective=objective, scheme=scheme)
        near = simulate_each(inflow, plant, best.target * np.linspace(0.9, 1.1, 150), scheme=scheme)
        for scan in wide, near:
            assert getattr(best, objective) >= 0.999 * getattr(scan, objective)().max()
        run = hydropower.simulate(inflow, plant, best.target, scheme=scheme)
        close([best.reliable_energy, best.profit], [run.reliable_energy(), run.profit()], 1e-14)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_measured_plant_against_the_references_scan(objective, brook):
    options = {"objective": objective, "reliability": 0.8, "substeps": 2}
    ours, theirs = (
        api.optimize_target(brook[:18] / 2, SURVEYED, **options)
        for api in (hydropower, reference.hydropower)
    )
    assert getattr(ours, objective) == pytest.approx(getattr(theirs, objective), rel=1e-3)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("capacity", [30, 300, 3000])
@pytest.mark.parametrize("months", [50, 8000])
def test_level_lake_reaches_its_safe_yield_in_any_unit(months, capacity, unit):
    inflow = river().to_numpy()[:months]
    sums = np.r_[0, inflow.cumsum()]

    def room_left(draft):
        # Rippl's mass curve, starting half full.
        deficit = draft * np.arange(months + 1) - sums
        return (
            capacity - (deficit - np.minimum.accumulate(np.minimum(deficit, -capacity / 2))).max()
        )

    safe = optimize.brentq(room_left, 0, 1000)
    best = hydropower.optimize_target(inflow * unit, level_lake(capacity * unit), reliability=1)
    assert best.reliable_energy / unit == pytest.approx(safe, rel=AIM)


@pytest.mark.parametrize(
    ("ratio", "factor", "prices"),
    [
        (0.3, 0.2, {}),
        (3, 0.2, {}),
        (1, 0.4, {"firm_price": 5, "surplus_price": 0, "deficit_penalty": 20}),
    ],
)
def test_profit_of_a_long_record_reaches_the_top_of_its_hill(ratio, factor, prices):
    inflow = river().to_numpy()[:8000]
    plant = site(inflow, ratio, factor=factor)

    def loss(target):
        return -mean_profit(hydropower.simulate(inflow, plant, target).energy, target, **prices)

    top = -optimize.minimize_scalar(loss, bounds=(0, 25), options={"xatol": 1e-3}).fun
    best = hydropower.optimize_target(inflow, plant, objective="profit", **prices)
    assert best.profit == pytest.approx(top, rel=AIM)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("metre", "volume"), [(1, 1), (1e-3, 1e-4), (30, 1e3)])
@pytest.mark.parametrize(
    "curves",
    [
        {"max_release": [20, 200, 90], "specific_energy": 0.002},
        {"max_release": 400, "specific_energy": [0.0015, 0.0025, 0.0023]},
    ],
    ids=["release", "specific_energy"],
)
def test_search_follows_bent_curves_at_any_size(curves, metre, volume, objective):
    plant = prism(
        level=np.array([100, 160, 200]) * metre,
        storage=np.array([0, 200, 500]) * volume,
        intake_level=100 * metre,
        spill_level=200 * metre,
        tailwater_level=50 * metre,
        max_release=np.multiply(curves["max_release"], volume),
        specific_energy=curves["specific_energy"],
    )
    inflow, targets = river().to_numpy()[:30] * volume, np.linspace(0, 40 * metre * volume, 201)
    for _ in range(3):
        run = simulate_each(inflow, plant, targets)
        scan = run.profit() if objective == "profit" else run.reliable_energy(0.9)
        targets = targets[scan.argmax()] + (targets[1] - targets[0]) * np.linspace(-1, 1, 21)
    best = hydropower.optimize_target(inflow, plant, objective=objective, reliability=0.9)
    assert getattr(best, objective) == pytest.approx(scan.max(), rel=AIM)


@pytest.mark.parametrize("scheme", ["explicit", "implicit"])
@pytest.mark.parametrize("volume", [1, 1e6])
def test_target_stays_on_the_cliff_where_the_table_overstates_the_head(scheme, volume):
    # The last half hm³ is spent over 100 dry steps. The search's table cuts the corner at 0.25.
    storage = np.array([0, 0.25, 1000]) * volume
    plant = prism(
        level=[100, 100.001, 200], storage=storage, tailwater_level=90, max_release=volume
    )
    best = hydropower.optimize_target(np.zeros(100), plant, initial_fill=0.0005, scheme=scheme)
    stored_energy = 0.002 * (0.25 * 10.0005 + 0.25 * 10.0135) * volume
    assert best.reliable_energy == pytest.approx(stored_energy / 100, rel=AIM)


@pytest.mark.parametrize("unit", [0.01, 1, 100])
def test_of_equal_targets_the_one_nearest_to_its_energy_is_chosen(unit):
    # The first step limits the energy to 5, for any target from 5 to 15.
    inflow = np.array([5, 25, 10, 20]) * unit
    best = hydropower.optimize_target(inflow, level_lake(100), reliability=1, initial_fill=0)
    close(best.reliable_energy / unit, 5)
    assert best.target / unit == pytest.approx(5, rel=0.03)
