"""The ways to state a demand. An ample reservoir releases exactly what is asked."""

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres

WEIGHTS = np.arange(1.0, 13)  # with a mean of 6.5
BY_MONTH = dict(enumerate(WEIGHTS, 1))
MONTHS = pd.Series(4.0, pd.date_range("2000-10", periods=12, freq="MS"))
FRAME = pd.DataFrame({"a": [1.0, 2, 3], "b": [2.0, 4, 12]})


def asked(inflow, *demand, **options):
    return pyres.simulate(inflow, 1e9, *demand, **options).release


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        (2, [[2, 2]] * 3),
        (np.float32(2.5), [[2.5, 2.5]] * 3),
        ([3, 0, 70.1], [[3, 3], [0, 0], [70.1, 70.1]]),
        ([0, 0, 0], [[0, 0]] * 3),
        (pd.Series([3, 0, 0.7]), [[3, 3], [0, 0], [0.7, 0.7]]),
        (np.array([[3, 7]]), [[3, 7]] * 3),
        (pd.Series({"b": 7, "a": 3}), [[3, 7]] * 3),
    ],
)
def test_demand_by_step_or_by_trace(demand, expected):
    assert asked(FRAME, demand).to_numpy().tolist() == expected


@pytest.mark.parametrize("demand", [[3, 7], pd.Series([3, 7])], ids=["list", "series"])
def test_demand_of_a_square_ensemble_runs_over_time(demand):
    assert asked(pd.DataFrame(np.ones((2, 2))), demand).to_numpy().tolist() == [[3, 3], [7, 7]]


def test_a_series_for_an_unlabelled_ensemble_runs_over_time():
    assert asked(np.ones((2, 2)), pd.Series([3, 7])).tolist() == [[3, 3], [7, 7]]


def test_draft_is_a_share_of_each_traces_own_mean():
    close(asked(FRAME.assign(dry=0), draft=0.5), [[1, 3, 0]] * 3)


@pytest.mark.parametrize("unit", [2.0**-900, 1, 2.0**900])
def test_a_varying_demand_works_at_any_size(unit):
    inflow, demand = np.array([[9, 1, 0, 30], [2, 3, 7, 5]]) * unit
    assert pyres.sequent_peak(inflow, demand) == 9 * unit
    assert pyres.required_storage(inflow, demand, reliability=0.75) / unit == pytest.approx(2)


def test_a_negative_mean_has_no_draft():
    inflow = np.ones((2, 20))
    inflow[:, 5], inflow[:, 11] = 0, -0.25
    for workers in 1, 3:
        with pytest.raises(ValueError, match=r"negative \(-0.25\) in trace 11. Give demand"):
            pyres.performance(inflow, 1, draft=0.5, workers=workers)
    inflow[:, 19], inflow[:, 17] = -0.5, 0
    with pytest.raises(ValueError, match=r"negative \(-0.5\) in trace 7"):
        pyres.performance(inflow[:, 12:], 1, draft=0.5)


@pytest.mark.parametrize(
    ("inflow", "options", "message"),
    [
        (FRAME, {}, r"or draft \(a share of the mean inflow\)\.$"),
        (FRAME, {"demand": 1, "draft": 0.5}, r"inflow\), not both\.$"),
        (FRAME, {"demand": [1, 2]}, r"one value per step \(3\).*demand\[None, :\]"),
        (FRAME, {"demand": [1]}, r"shape \(1,\), but inflow has 3 steps"),
        (FRAME, {"demand": [1, 2, 3, 4]}, r"shape \(4,\), but inflow has 3 steps"),
        (FRAME.T, {"demand": [1, 2, 3]}, r"one value per step \(2\)"),
        (FRAME["a"], {"demand": [1]}, "but inflow has 3 steps"),
        (FRAME, {"demand": pd.Series({"a": 1, "c": 2})}, "one value per step"),
        (FRAME, {"demand": pd.Series([1, 2, 3], ["a", "b", "a"])}, "different indexes"),
        (FRAME, {"demand": FRAME[:2]}, r"shape \(2, 2\), but inflow has 3 steps"),
        (FRAME, {"demand": [1, -2, 3]}, "demand must not be negative"),
        (FRAME, {"demand": [1, 2, 3], "pattern": [1, 2]}, "already varies in time"),
    ],
)
def test_a_demand_that_does_not_fit(inflow, options, message):
    with pytest.raises(ValueError, match=message):
        pyres.sequent_peak(inflow, **options)


@pytest.mark.parametrize(
    "pattern",
    [
        list(WEIGHTS),
        dict(reversed(BY_MONTH.items())),
        pd.Series(BY_MONTH).iloc[::-1],
        pd.Series(WEIGHTS),
        pd.Series(np.roll(WEIGHTS, -3), pd.date_range("1980-04", periods=12, freq="MS")),
    ],
    ids=["list", "dict", "by month", "by position", "by date"],
)
def test_pattern_starts_in_january_or_follows_its_labels(pattern):
    close(asked(MONTHS, 13, pattern=pattern), 2 * MONTHS.index.month)


@pytest.mark.parametrize("pattern", [[1, 0, 5], pd.Series([1, 0, 5], list("xyz"))])
@pytest.mark.parametrize("inflow", [np.full(5, 8), pd.Series(np.full(5, 8), range(3, 8))])
def test_without_dates_a_pattern_repeats_from_the_first_step(inflow, pattern):
    close(asked(inflow, 4, pattern=pattern), [2, 0, 10, 2, 0])
    close(asked(inflow, draft=0.5, pattern=pattern), [2, 0, 10, 2, 0])


def test_a_series_of_more_than_twelve_weights_is_read_by_position():
    close(asked(np.ones(13), 7, pattern=pd.Series(range(1, 14))), range(1, 14))


def test_pattern_spreads_a_demand_for_each_trace():
    close(asked(FRAME, [[2, 4]], pattern=[1, 3]), [[1, 2], [3, 6], [1, 2]])


def test_a_daily_pattern_keeps_the_total_of_four_years():
    days = pd.Series(1.0, pd.date_range("2001-01-01", "2004-12-31"))
    release = asked(days, 2, pattern=WEIGHTS)
    close(release, 2 * days.index.month / np.mean(days.index.month))


@pytest.mark.parametrize(
    ("inflow", "pattern", "message"),
    [
        ([1, 2], [0, 0], "at least one weight above zero"),
        ([1, 2], [1, -0.5], "pattern must not be negative"),
        ([1, 2], BY_MONTH, "needs a date index"),
        (pd.Series([1, 2], ["wet", "dry"]), [1, 2], "cannot be matched to the index of inflow"),
        (MONTHS, [1] * 11, "needs 12 weights, January to December; got 11"),
        (MONTHS, [1] * 13, "got 13"),
        (MONTHS, {1: 1}, "keys 1 to 12"),
        (MONTHS, pd.Series(WEIGHTS, list("abcdefghijkl")), "month number"),
        (MONTHS, pd.Series(WEIGHTS, range(2, 14)), "month number"),
        (MONTHS, pd.Series(WEIGHTS, range(-1, 11)), "month number"),
        (MONTHS, pd.Series(WEIGHTS, pd.date_range("2001", periods=12)), "month number"),
        (MONTHS, pd.Series(WEIGHTS, pd.date_range("2001", periods=12, freq="QS")), "month number"),
    ],
)
def test_a_pattern_that_does_not_fit(inflow, pattern, message):
    with pytest.raises(ValueError, match=message):
        pyres.sequent_peak(inflow, 1, pattern=pattern)


def test_pattern_follows_the_calendar(brook):
    weights = np.arange(1.0, 13)
    run = pyres.simulate(brook, 1e4, 6.5, pattern=weights)
    close(run.release, brook.index.month)
    close(pyres.simulate(brook, 1e4, dict(enumerate(weights, 1))).release, run.release)
    by_step = pyres.simulate(brook, 1e4, pd.Series(brook.index.month, brook.index))
    close(by_step.release, run.release)
