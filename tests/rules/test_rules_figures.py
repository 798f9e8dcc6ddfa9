"""How the figures of a rule are read, and what is said of bad ones."""

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres
from pyres.rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions

YEAR = pd.Series(5.0, pd.date_range("2003-10", periods=12, freq="MS"))
LOW_IN_JULY = dict.fromkeys(range(1, 13), 0.6) | {7: 0.2}


def test_stages_come_in_any_order_and_container():
    expected = ((0.5, 0.9), (0.3, 0.7))
    assert Restrictions({0.3: 0.7, 0.5: 0.9}).stages == expected
    assert Restrictions(pd.Series({0.3: 0.7, 0.5: 0.9})).stages == expected
    assert Restrictions([[0.3, 0.7], [0.5, 0.9]]).stages == expected


def test_a_rate_follows_the_length_of_each_month():
    run = pyres.simulate(YEAR, 9, 1, rules=EnvironmentalFlow("0.5 m3/s"))
    close(run.environmental_release, 0.5 * 0.0864 * YEAR.index.days_in_month)


def test_monthly_figures_fall_on_their_days():
    days = pd.Series(1.0, pd.date_range("2004-01-01", "2004-12-31"))
    rules = Restrictions([(LOW_IN_JULY, "50%")])
    run = pyres.simulate(days, 1e4, 1, rules=rules, initial_fill=0.4)
    close(run.release, np.where(days.index.month == 7, 1, 0.5))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Restrictions({0.5: 0.1, 0.3: 0.3}), ValueError, "out of order: stage 2 supplies"),
        (lambda: Restrictions([(LOW_IN_JULY, 0.9), (0.3, 0.7)]), ValueError, "month 7.*not cross"),
        (lambda: Restrictions({50: 0.9}), ValueError, "trigger is a fraction.* pass 0.5"),
        (lambda: Restrictions({0.5: 90}), ValueError, "share is a fraction.* pass 0.9"),
        (lambda: Restrictions({0.5: np.nan}), ValueError, "share must be a finite number"),
        (lambda: Restrictions({}), ValueError, "at least one stage"),
        (lambda: Restrictions([0.5, 0.9]), TypeError, r"a list of \(trigger, share\)"),
        (lambda: Hedging(-0.1), ValueError, "Hedging's fill must be at least 0"),
        (lambda: Hedging(None), TypeError, "Hedging's fill must be a number"),
        (lambda: FloodSpace("3 hm3"), ValueError, "FloodSpace's share is in hm3"),
        (lambda: FloodSpace([20] * 12), ValueError, "pass 0.2"),
        (lambda: EnvironmentalFlow(-1), ValueError, "environmental flow must not be negative"),
        (lambda: EnvironmentalFlow(1, limit_to_inflow="no"), TypeError, "True or False"),
    ],
)
def test_a_bad_rule_is_refused_when_it_is_made(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.parametrize(
    ("rules", "error", "message"),
    [
        ({0.5: 0.9}, TypeError, "rules must be an EnvironmentalFlow.* got dict"),
        ([Hedging(0.2), Hedging(0.3)], ValueError, "Hedging twice"),
        (EnvironmentalFlow("3 km2"), ValueError, "environmental flow is in km2"),
        (FloodSpace([0.1] * 5), ValueError, "FloodSpace's share has shape"),
        (Hedging([0.1] * 11 + [np.nan]), ValueError, "fill has a missing value"),
        (Restrictions({k / 40: 1 for k in range(31)}), ValueError, "31 stages, and may have 30"),
        (Restrictions([([0.6] * 11 + [0], 1), (0.3, 1)]), ValueError, "out of order at 2004-09"),
    ],
)
def test_rules_that_do_not_fit_the_call_are_refused(rules, error, message):
    with pytest.raises(error, match=message):
        pyres.simulate(YEAR, 9, 1, rules=rules)


def test_doubtful_rules_are_warned_of():
    with pytest.warns(
        pyres.ReservoirWarning,
        match=r"trigger \(0.9\) lies in the flood space at 2003-11.* Lower it to 0.8",
    ):
        pyres.simulate(YEAR, 9, 1, rules=[FloodSpace(0.2), Restrictions({0.9: 0.5})])
    with pytest.warns(
        pyres.ReservoirWarning, match="environmental flow is 40 times the mean inflow"
    ):
        pyres.simulate(YEAR, 9, 1, rules=EnvironmentalFlow(200))
