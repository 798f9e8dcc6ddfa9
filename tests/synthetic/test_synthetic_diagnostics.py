"""The checks on a record and on a generator."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import close
from synthetic_cases import WATER_YEAR, dated, doubt, fitted_to_brook, record_with, seasonal, serial

from pyres.synthetic import AR1, Fragments, independence_test, moment_test, within_year_deviation


@pytest.mark.parametrize(
    ("years", "limits"),
    [
        (11, [[-0.6880, 0.4880], [-0.7271, 0.5049]]),
        (25, [[-0.4333, 0.35], [-0.4432, 0.3562]]),
        (47, [[-0.3076, 0.2641], [-0.3111, 0.2667]]),
        (73, [[-0.2433, 0.2155], [-0.2450, 0.2169]]),
    ],
)
def test_anderson_limits_of_table_3_3(years, limits, brook):
    table = independence_test(brook[: 12 * years])
    assert np.abs(table[["lower", "upper"]].to_numpy() - limits).max() < 6e-5


def test_independence_of_a_record_worked_by_hand():
    # Departures of ±1 change sign at every step, and z is 1 at this confidence.
    table = independence_test([6, 4] * 5, lags=8, confidence=stats.norm.cdf(1) - stats.norm.cdf(-1))
    assert list(table) == ["correlation", "lower", "upper", "independent"]
    pd.testing.assert_index_equal(table.index, pd.RangeIndex(1, 9, name="lag"))
    close(table["correlation"], [-0.9, 0.8, -0.7, 0.6, -0.5, 0.4, -0.3, 0.2])
    close(table.loc[[5, 8], ["lower", "upper"]], [[-0.6, 0.2], [-1, 0]])
    assert list(table.index[table["independent"]]) == [5, 7]


def test_independence_is_tested_on_years_from_the_first_month():
    months = seasonal(12, 12).ravel()
    with doubt("incomplete years"):
        table = independence_test(dated(months), lags=1, first_month=1)
    close(table["correlation"], [serial(months[3:-9].reshape(11, 12).sum(axis=1))])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 0}, "lags must be at least 1,"),
        ({"lags": 14}, "lags must be at most 13,"),
        ({"confidence": 1}, "confidence must be above 0 and below 1"),
    ],
)
def test_bad_options_of_the_independence_test_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        independence_test(record_with(0, 15), **options)


def statistics_by_period(years, offset, names):
    """Return pandas's statistics of `years[year, season]`, labelled like the test's rows."""
    table = pd.DataFrame(years[:, : len(names)], columns=names)
    if offset is not None:
        table.insert(0, "log year", np.log(years.sum(axis=1) + offset))
    table.insert(0, "year", years.sum(axis=1))
    return pd.concat({"mean": table.mean(), "std": table.std(), "skewness": table.skew()})


def assert_moment_table(table, record, traces, names, z=1.959963984540054, logs=True):
    offset = record.sum() / len(record) / 1e6 if logs else None
    own = statistics_by_period(record, offset, names)
    drawn = pd.concat([statistics_by_period(trace, offset, names) for trace in traces], axis=1)
    centre, spread = drawn.mean(axis=1), drawn.std(axis=1)
    lower, upper = centre - z * spread, centre + z * spread
    assert list(table) == ["record", "synthetic", "lower", "upper", "preserved"]
    assert table.index.names == ["statistic", "period"]
    assert list(table.index) == list(own.index)
    close(table.iloc[:, :4], np.c_[own, centre, lower, upper])
    assert list(table["preserved"]) == list(own.between(lower, upper))


def ensemble(years, seasons, count=4):
    """Return `traces[trace, year, season]`, and the same with time down the rows."""
    traces = np.array([seasonal(years, seasons, seed) for seed in range(1, count + 1)])
    return traces, traces.reshape(count, -1).T


@pytest.mark.parametrize(
    ("years", "seasons", "count"), [(3, 2, 2), (4, 3, 5), (10, 1, 3), (6, 13, 4)]
)
def test_the_moment_table_equals_pandas(years, seasons, count):
    record, (traces, flows) = seasonal(years, seasons), ensemble(years, seasons, count)
    table = moment_test(record.ravel(), flows, confidence=0.8, steps_per_year=seasons)
    names = [f"step {k}" for k in range(1, seasons + 1) if seasons > 1]
    assert_moment_table(table, record, traces, names, 1.2815515655446004)


def test_undated_traces_are_months_from_january():
    record, (traces, flows) = seasonal(5, 12), ensemble(5, 12)
    names = WATER_YEAR[3:] + WATER_YEAR[:3]
    assert_moment_table(moment_test(record.ravel(), flows), record, traces, names)


@pytest.mark.parametrize(("freq", "seasons"), [("MS", 12), ("YS-OCT", 1)])
def test_the_record_is_cut_into_the_years_of_dated_traces(freq, seasons):
    months, (traces, flows) = seasonal(11, 12).ravel(), ensemble(10, seasons)
    flows = pd.DataFrame(flows, pd.date_range("2001-10", periods=len(flows), freq=freq))
    with doubt("record has incomplete years"):
        table = moment_test(dated(months, "1950-01"), flows)
    record = months[9:-3].reshape(10, 12)
    assert_moment_table(table, record, traces, WATER_YEAR if seasons > 1 else [])


@pytest.mark.parametrize(
    ("in_record", "in_traces", "logs"), [(0, 0, True), (-0.1, 1, False), (1, -0.1, False)]
)
def test_logarithms_are_left_out_if_any_flow_is_negative(in_record, in_traces, logs):
    record, (traces, flows) = seasonal(5, 2), ensemble(5, 2)
    record[1], traces[2, 3] = in_record, in_traces
    table = moment_test(record.ravel(), flows, steps_per_year=2)
    assert_moment_table(table, record, traces, ["step 1", "step 2"], logs=logs)


def test_a_record_without_flow_has_no_logarithm_spread_or_skewness():
    table = moment_test(np.zeros(10), ensemble(5, 2)[1], steps_per_year=2)
    assert list(table.loc["mean"].index) == ["year", "step 1", "step 2"]
    assert (table["record"] == 0).all()


def test_a_constant_season_has_no_spread_or_skewness_and_is_preserved():
    record, (traces, flows) = seasonal(7, 2), ensemble(7, 2)
    record[:, 0] = traces[..., 0] = 0.1  # whose mean is not exactly 0.1
    table = moment_test(record.ravel(), flows, steps_per_year=2).xs("step 1", level="period")
    assert (table.loc[["std", "skewness"], ["record", "lower", "upper"]] == 0).all(axis=None)
    assert table["preserved"].all()


@pytest.mark.parametrize(("error", "preserved"), [(1e-13, True), (1e-11, False)])
def test_only_rounding_is_forgiven_where_traces_have_no_spread(error, preserved):
    record = 1e4 * seasonal(5, 2).ravel()
    table = moment_test(record, np.c_[record, record] * (1 + error), steps_per_year=2)
    assert table.loc[("mean", "year"), "preserved"] == preserved


def test_moment_test_tells_good_from_bad(brook):
    flows = fitted_to_brook(Fragments).generate(79, 300, rng=0)
    table = moment_test(brook, flows)
    assert table.shape == (42, 5)
    assert table["preserved"].mean() > 0.9
    means = flows[flows.index.month == 3].mean()
    close(table.loc[("mean", "Mar"), "upper"], means.mean() + 1.96 * means.std(), 1e-5)
    assert not moment_test(brook, flows * 2).loc["mean", "preserved"].any()
    assert len(moment_test(brook, AR1.fit(brook).generate(79, 9, rng=0))) in (3, 6)


@pytest.mark.parametrize("years", [4, 6])
def test_traces_of_another_length_are_doubted(years):
    with doubt(f"The traces have {years} years and the record 5"):
        moment_test(seasonal(5, 12).ravel(), ensemble(years, 12)[1])


def test_long_traces_of_the_records_length_are_not_doubted():
    table = moment_test(np.full(600, 2), np.ones((600, 2)), steps_per_year=2)
    close(table.loc[("mean", "year"), ["record", "synthetic"]].astype(float), [4, 2])


@pytest.mark.parametrize(("observed", "years", "count"), [(3, 3, 1), (2, 3, 2), (3, 2, 2)])
def test_too_little_for_a_moment_test_is_refused(observed, years, count):
    with pytest.raises(ValueError, match="at least 2 synthetic traces, and 3 years on both sides"):
        moment_test(seasonal(observed, 12).ravel(), ensemble(years, 12, count)[1])


@pytest.mark.parametrize("years", [1, 6])
def test_within_year_deviation(years):
    flows = [*[5] * 12, *[0, 2] * 6, *[0] * 12, *[-0.1, 0.5] * 6, *[-3, 1] * 6, 12, *[0] * 11]
    expected = pd.Series([0, 1, np.nan, 1.5, np.nan, 11**0.5], name="deviation").rename_axis("year")
    pd.testing.assert_series_equal(
        within_year_deviation(flows[: 12 * years]), expected[:years], rtol=1e-12
    )


def test_as_many_steps_may_be_left_out_as_are_kept():
    with doubt("12 of its 24 steps are left out"):
        close(within_year_deviation(dated([0, 2] * 12), first_month=1), [1])


def test_deviations_of_an_ensemble_are_labelled_by_each_years_first_step():
    flows = pd.DataFrame(ensemble(3, 4, 2)[1], pd.date_range("1990-10", periods=12, freq="QS"))
    with doubt("flows has incomplete years"):
        table = within_year_deviation(flows.add_prefix("site "), steps_per_year=4, first_month=1)
    assert list(table) == ["site 0", "site 1"]
    assert list(table.index) == [pd.Timestamp("1991"), pd.Timestamp("1992")]
    close(table, [stats.variation(flows.loc[year].to_numpy()) for year in ("1991", "1992")])
