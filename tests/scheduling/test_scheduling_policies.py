"""What must hold of the back-test's policies on years like the Hinterrhein's."""

import dataclasses

import numpy as np
import pytest
from scheduling_cases import LEVELS, SCHEME, hinterrhein_years
from support import close, doubts_ignored

from pyres import datasets, scheduling


@pytest.fixture
def years():
    return hinterrhein_years()


@pytest.mark.parametrize(
    "scheme",
    [SCHEME, datasets.hinterrhein_scheme("blocks"), dataclasses.replace(SCHEME, min_release=0.3)],
)
def test_no_policy_beats_perfect_foresight(years, scheme):
    years = (years * np.r_[np.ones(18), 0.3, 1.8]).iloc[:, 8:]
    test = scheduling.backtest(years, scheme, storages=LEVELS)
    assert test.revenue.index.tolist() == list(range(14, 20))
    assert (test.revenue.max(axis=1) == test.revenue["perfect_foresight"]).all()
    assert test.efficiency.min() > 0.9
    for policy in test.revenue:
        weeks = test.weekly.loc[policy, 18]
        close(
            np.diff(weeks["storage"], prepend=72),
            years[18].to_numpy() - weeks["release"] - weeks["spill"],
        )


def test_backtest_knows_nothing_of_later_flows(years):
    changed = years.copy()
    changed.iloc[34:, 12] *= 0.2
    changed.iloc[:, 13:] *= 2
    one, other = (
        scheduling.backtest(flows.iloc[:, 3:15], SCHEME, storages=LEVELS[::2]).weekly["release"]
        for flows in (years, changed)
    )
    for policy in ("no_forecast", "forecast"):
        assert one[policy, 12].loc[:35].equals(other[policy, 12].loc[:35])
        assert not one[policy, 12].equals(other[policy, 12])
    assert not one["perfect_foresight", 12].loc[:34].equals(other["perfect_foresight", 12].loc[:34])


def test_a_good_predictor_pays(years):
    still_to_come = years[::-1].cumsum()[::-1]
    test = scheduling.backtest(
        years, SCHEME, predictor=still_to_come, training_years=12, storages=LEVELS
    )
    assert test.efficiency["no_forecast"] < test.efficiency["forecast"] < 1


@doubts_ignored
@pytest.mark.parametrize("least", [0.5, 0.75, 1.0, 2.0])
def test_a_least_release_lets_no_policy_beat_foresight(years, least):
    scheme = dataclasses.replace(SCHEME, min_release=least)
    found = scheduling.backtest(years.iloc[:, :12], scheme, initial_storage=20, storages=LEVELS)
    revenue = found.revenue
    assert (revenue.max(axis=1) <= revenue["perfect_foresight"] + 1e-7).all()
    if least == 0.5:
        assert (found.weekly["release"] < least - 1e-9).mean() < 0.01


def test_backtest_of_a_lake_that_takes_years_to_fill(years):
    scheme = dataclasses.replace(SCHEME, capacity=500, energy_rate=1.1)
    found = scheduling.backtest(years.iloc[:, :12], scheme, initial_storage=250, final_storage=250)
    assert 0.98 < found.efficiency["no_forecast"] <= 1
    assert found.weekly.loc["no_forecast", "release"].sum() / 6 > 80
