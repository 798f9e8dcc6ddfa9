"""What a `Schedule` reports, on courses that are known in advance."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scheduling_cases import MEAN, SCHEME, one_price_a_step, printed
from support import close

from pyres.scheduling import BlockPrices, Scheme, optimize

#: Worked by hand. Step a sells both blocks, b only its dear one, and the flood of c fills the rest.
BY_HAND = pd.DataFrame(
    {
        "release": [3.0, 2, 4],
        "spill": [0.0, 0, 3],
        "storage": [1.0, 0, 10],
        "marginal_value": [7.5, 7.5, 0],
        "energy": [4.5, 3, 6],
        "step_revenue": [1.5 * (2 * 8 + 5), 1.5 * 2 * 7, 1.5 * (2 * 3 + 2 * 1)],
    },
    list("abc"),
)


def by_hand(inflow):
    prices = BlockPrices([[8, 5], [7, 2], [3, 1]], 2)
    return optimize(inflow, Scheme(capacity=10, energy_rate=1.5, prices=prices), initial_storage=3)


def following(path, periods=1, labels=None, **options):
    """Return the schedule of a lake of 100 hm³ whose fixed release makes it take this path."""
    scheme = one_price_a_step(np.ones(periods), turbines=100, capacity=100, min_release=100)
    inflow = 100 + np.diff(path)
    inflow = inflow if labels is None else pd.Series(inflow, labels)
    return optimize(inflow, scheme, initial_storage=path[0], final_storage=path[-1], **options)


def test_every_path_in_the_labels_of_the_inflow():
    plan = by_hand(pd.Series([1, 1, 17], list("abc")))
    pd.testing.assert_frame_equal(plan.to_frame(), BY_HAND, atol=1e-7, rtol=0)
    for name, path in BY_HAND.items():
        pd.testing.assert_series_equal(getattr(plan, name), path, atol=1e-7, rtol=0)
    close([plan.revenue, plan.initial_storage, plan.capacity], [64.5, 3, 10])


def test_a_bare_inflow_gives_arrays():
    plan = by_hand([1, 1, 17])
    for name, path in BY_HAND.items():
        assert type(getattr(plan, name)) is np.ndarray
        close(getattr(plan, name), path)
    assert plan.to_frame().index.tolist() == [0, 1, 2]


def test_energy_takes_the_rate_at_the_mean_storage_of_the_step():
    scheme = one_price_a_step([3], turbines=2, min_release=2, energy_rate={0: 1, 4: 2, 10: 2.6})
    plan = optimize([0, 8], scheme, initial_storage=4, final_storage=8)
    close([plan.energy, plan.step_revenue / 3], [[2 * 1.75, 2 * 2.1]] * 2)


def test_the_summary():
    *lines, residual = printed(by_hand([1, 1, 17]))
    assert lines == [
        "Schedule",
        "revenue 64.5 million",
        "energy 13.5 GWh",
        "spill 3 hm³",
        "empty at the start of week 3",
    ]
    assert abs(float(residual.removeprefix("residual"))) < 1e-9
    assert printed(following([50, 40]))[4] == "empty never"


def test_a_schedule_is_frozen_and_equals_only_itself():
    plan = following([50, 40])
    assert plan != dataclasses.replace(plan)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.revenue = 0


@pytest.mark.parametrize(
    ("path", "options", "week"),
    [
        ([50, 40, 30], {}, None),
        ([0, 40, 30], {}, None),
        ([50, 0, 30, 0], {}, 2),
        ([50, 40, 20, 0], {}, 4),
        ([50, 5e-8, 30], {}, 2),
        ([50, 2e-7, 30], {}, None),
        ([50, 40, 20, 0], {"periods": 52, "first_week": 4}, 7),
        ([50, 40, 20, 0], {"periods": 52, "first_week": 49}, 52),
        ([50, 40, 20, 0], {"periods": 52, "first_week": 50}, 1),
        ([50, 40, 20, 0], {"periods": 52, "first_week": 52}, 3),
        ([50, 40, 20, 0], {"periods": 60, "first_week": 52}, 55),
        ([50, 40, 20, 0], {"periods": 1, "first_week": 52}, 55),
        ([50] * 60 + [0], {"periods": 52}, 61),
    ],
)
def test_the_week_of_emptiness(path, options, week):
    assert following(path, **options).empty_week == week


@pytest.mark.parametrize(
    ("path", "phases"),
    [
        ([100, 50, 0, 60, 100], "drawdown 0 1, refill 2 3"),
        (
            [100, 100, 100, 40, 0, 0, 0, 70, 100, 100],
            "full 0 1, drawdown 2 3, empty 4 5, refill 6 7, full 8 8",
        ),
        ([0, 0, 100, 0, 0], "empty 0 0, refill 1 1, drawdown 2 2, empty 3 3"),
        ([60, 50], "drawdown 0 0"),
        ([50, 60], "refill 0 0"),
        ([50, 50], "refill 0 0"),
        ([80, 60, 40, 20], "drawdown 0 2"),
        ([50, 0, 10, 20], "drawdown 0 0, refill 1 2"),
        ([50, 100, 90, 80], "refill 0 0, drawdown 1 2"),
        # A turn counts once it is more than 5% of the capacity beyond both ends.
        ([50, 45, 60], "refill 0 1"),
        ([50, 44.5, 60], "drawdown 0 0, refill 1 1"),
        ([60, 45.5, 50], "drawdown 0 1"),
        ([50, 55, 40], "drawdown 0 1"),
        ([50, 55.5, 40], "refill 0 0, drawdown 1 1"),
        ([50, 60, 80, 30, 20, 40], "refill 0 1, drawdown 2 3, refill 4 4"),
        ([50, 30, 20, 60, 80, 40], "drawdown 0 1, refill 2 3, drawdown 4 4"),
        ([9, 5, 2, 0, 10, 20, 30, 0], "drawdown 0 2, refill 3 5, drawdown 6 6"),
        ([100, 90, 80, 100, 70, 100], "drawdown 0 1, refill 2 2, drawdown 3 3, refill 4 4"),
        # A lesser excursion takes its name from the limit at which it ends.
        ([0, 3, 0], "drawdown 0 1"),
        ([100, 97, 100], "refill 0 1"),
        ([100, 100, 100, 97, 100], "full 0 1, refill 2 3"),
        # Rounding does not lift the lake off a limit, but a little more does.
        ([0, 5e-8, 100 - 5e-8, 100], "empty 0 0, refill 1 1, full 2 2"),
        ([0, 2e-7], "refill 0 0"),
        ([100, 100 - 2e-7], "drawdown 0 0"),
    ],
)
def test_phases(path, phases):
    rows = following(path).phases.itertuples(index=False)
    assert ", ".join(" ".join(map(str, row)) for row in rows) == phases


def test_phases_use_the_labels_of_the_inflow():
    assert following([100, 50, 0, 60, 100], labels=list("abcd")).phases.to_dict("list") == {
        "phase": ["drawdown", "refill"],
        "first": ["a", "c"],
        "last": ["b", "d"],
    }


def test_a_lake_that_never_empties_still_has_a_drawdown():
    scheme = dataclasses.replace(SCHEME, capacity=100, energy_rate=1.1)
    plan = optimize(MEAN, scheme, initial_storage=100)
    assert plan.phases["phase"].tolist()[:2] == ["drawdown", "refill"]
    assert plan.phases["last"][0] == plan.storage.idxmin()
