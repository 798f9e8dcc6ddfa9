"""Traces that continue recent flows: their distribution, their dates, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from support import close, seeds
from synthetic_cases import dated, doubt, fitted_to_brook, record_with, seasonal

from pyres import reference, synthetic
from pyres._core import periodic
from pyres._inputs.following import following
from pyres._inputs.records import Record

NORMAL = synthetic.Sparta([stats.norm(10 * month, 2) for month in range(1, 13)], [0.8] * 12)
QUARTERS = dated(seasonal(12, 4), freq="QS-OCT")


def near(drawn, mean, covariance):
    """Require the moments of `drawn[step, trace]` within four standard errors."""
    spread, error = np.sqrt(np.diag(covariance)), 4 / np.sqrt(drawn.shape[1])
    assert (np.abs(np.mean(drawn, axis=1) - mean) < error * spread).all()
    assert (np.abs(np.cov(drawn) - covariance) < 1.5 * error * np.outer(spread, spread)).all()


def fractional(lags):
    return (np.abs(lags + 1) ** 1.7 - 2 * lags**1.7 + np.abs(lags - 1) ** 1.7) / 2


@pytest.mark.parametrize(
    ("model", "correlation"),
    [
        (synthetic.AR1(50, 4, 0.6), lambda lags: 0.6**lags),
        (synthetic.FractionalGaussianNoise(50, 4, 0.85), fractional),
        (synthetic.Smarta(stats.norm(50, 4), 0.5, 2), lambda lags: (1 + 3 * lags) ** -0.5),
    ],
)
def test_normal_years_have_the_textbook_conditional_distribution(model, correlation):
    past = np.array([41.0, 40, 43, 42, 55, 44])
    joint = 16 * linalg.toeplitz(correlation(np.arange(9.0)))
    weights = np.linalg.solve(joint[:6, :6], joint[:6, 6:]).T
    drawn = model.generate(3, 3000, rng=0, after=past).to_numpy()
    near(drawn, 50 + weights @ (past - 50), joint[6:, 6:] - weights @ joint[:6, 6:])


def test_sparta_goes_on_from_the_last_month_in_its_season():
    drawn = NORMAL.generate(1, 3000, rng=0, after=dated([51.0, 56], "2020-05"))
    assert drawn.index[0] == pd.Timestamp("2020-07-01")
    lead = np.arange(1, 13)
    covariance = 4 * (0.8 ** np.abs(lead - lead[:, None]) - 0.8 ** (lead + lead[:, None]))
    near(drawn.to_numpy(), 10 * drawn.index.month - 4 * 0.8**lead, covariance)


def test_a_dry_step_tells_only_that_its_score_is_low():
    flows = np.maximum(seasonal(40, 2) / [2, 3] - 1, 0).ravel()
    model = synthetic.Sparta.fit(flows, steps_per_year=2)
    free = model.generate(2, 4000, rng=0).to_numpy()
    drawn = model.generate(1, 2000, rng=1, after=[1.0, 0.0]).to_numpy()[0]
    assert stats.ks_2samp(drawn, free[2, free[1] == 0]).pvalue > 0.01
    assert stats.ks_2samp(drawn, free[2]).pvalue < 1e-6


def test_several_series_are_matched_by_label():
    both = pd.DataFrame({"a": QUARTERS, "b": 100 * seasonal(12, 4, seed=1).ravel()})
    model, after = synthetic.Sparta.fit(both), both[:-1]
    drawn = model.generate(2, 3, rng=0, after=after[["b", "a"]])
    close(drawn, model.generate(2, 3, rng=0, after=after), 0)
    close(drawn, reference.synthetic.generate(model, 2, 3, rng=0, after=after), 1e-3)
    with pytest.raises(ValueError, match=r"a column for each of the model's 2 series \(a, b\)"):
        model.generate(1, after=after["a"])


def test_a_part_of_a_year_tells_what_it_does_among_free_traces():
    quarters = synthetic.Sparta([stats.gamma(100, scale=1.95)] * 4, [0.6] * 4)
    model = synthetic.Coupled(synthetic.AR1(780, 60, 0.5), quarters, candidates=2)
    free = model.generate(2, 6000, rng=0).to_numpy()
    alike = free[1:5, np.abs(free[0] - 170) < 3]
    drawn = model.generate(1, 1500, rng=1, after=dated([170.0], "2020-01", "QS")).to_numpy()
    assert (np.abs(drawn.mean(axis=1) - alike.mean(axis=1)) < 0.2 * alike.std(axis=1)).all()
    close(drawn.std(axis=1) / alike.std(axis=1), 1, 0.06)
    assert drawn[0].mean() < free[1].mean() - 0.5 * free[1].std()


def test_split_years_follow_their_annual_model_in_its_own_unit():
    record = QUARTERS.copy()
    record.attrs = {"unit": "ML"}
    other = pd.Series(record_with(0.7, 60) / 1000)  # a mean of 100 ML, and a spread of 10
    other.attrs["unit"] = "hm3"
    record[-4:] *= 80 / record[-4:].sum()
    annual = synthetic.AR1.fit(other)
    drawn = synthetic.Fragments.fit(record, annual=annual).generate(1, 2000, rng=0, after=record)
    near(drawn.sum().to_numpy()[None], 86, np.array([[51.0]]))


def test_independent_years_take_only_the_dates():
    model, years = synthetic.LogPearson3(3, 0.3, 0), pd.Series([5.0, 6], [2019, 2020])
    drawn = model.generate(2, 3, rng=0, after=years)
    assert list(drawn.index) == [2021, 2022]
    close(drawn, model.generate(2, 3, rng=0, after=9 * years), 0)


def test_bayesian_remembers_a_drought_and_then_forgets_it(brook):
    model, after = fitted_to_brook(synthetic.Bayesian), brook[:"1965-04"]
    drawn = model.generate(9, 500, rng=0, after=after)
    ratio = (
        drawn.median(axis=1) / brook.groupby(brook.index.month).median()[drawn.index.month].values
    )
    assert ratio.iloc[:12].mean() < 0.8 < 0.9 < ratio.iloc[-24:].mean() < 1.1


def test_bayesian_years_follow_the_last_ones_as_fractional_noise_does():
    years = synthetic.FractionalGaussianNoise(100, 8, 0.85).generate(200, rng=2)[0].to_numpy()
    model, after = synthetic.Bayesian.fit(years, hurst=0.85, steps_per_year=1), [88.0, 90, 86]
    known = synthetic.FractionalGaussianNoise(years.mean(), 8, 0.85)
    ours, theirs = (one.generate(2, 1000, rng=0, after=after).to_numpy() for one in (model, known))
    assert np.abs(ours.mean(axis=1) - theirs.mean(axis=1)).max() < 1.2
    close(ours.std(axis=1) / theirs.std(axis=1), 1, 0.07)


@pytest.mark.parametrize(
    ("kind", "end"), [("Bayesian", -4), ("Bayesian", -1), ("Fragments", -1), ("Coupled", -4)]
)
def test_the_kernels_equal_their_twins(kind, end):
    model, tolerance = getattr(synthetic, kind).fit(QUARTERS), 1e-7
    if kind == "Coupled":
        model, tolerance = synthetic.Coupled(model.annual, model.monthly, candidates=1), 1e-3
    options = {"rng": 0, "after": QUARTERS[:end]}
    fast, plain = (
        model.generate(2, 2, **options),
        reference.synthetic.generate(model, 2, 2, **options),
    )
    assert fast.index.equals(plain.index)
    close(fast, plain, tolerance)


@given(seeds, st.floats(1, 1.5))
def test_shifting_scores_is_two_interpolations(seed, stretch):
    rng, scores = np.random.default_rng(seed), np.linspace(-2, 2, 9)
    table = np.maximum(rng.random(9).cumsum() - 1.5, 0)
    flows, (shifts, dry) = rng.uniform(-1, 6, (6, 2)).clip(0), rng.normal(size=(2, 6, 1))
    own = np.where(flows[:, :1] > 0, np.interp(flows[:, :1], table, scores), dry)
    expected = np.c_[np.interp(stretch * own + shifts, scores, table), flows[:, 1]]
    options = {"stretch": np.array([stretch]), "shifts": shifts, "dry": dry, "flows": flows}
    periodic.shift(table[None], origin=-2, density=2, **options)
    close(flows, expected)


def test_threads_and_units_change_nothing(brook):
    model, after = fitted_to_brook(synthetic.Fragments), brook[-20:-3]
    rate = after * 1e6 / (86400 * after.index.days_in_month)
    rate.attrs = {"unit": "m3/s"}
    drawn = model.generate(1, 400, rng=0, after=after, workers=1)
    close(model.generate(1, 400, rng=0, after=after, workers=3), drawn, 0)
    close(model.generate(1, 400, rng=0, after=rate), drawn)
    assert drawn.attrs["unit"] == "hm3"


def test_an_annual_model_takes_the_years_that_end_with_the_last_month():
    model, months = synthetic.AR1(78, 9, 0.9), dated(np.arange(15.0), "2019-01")
    drawn = model.generate(2, 2, rng=0, after=months)
    assert drawn.index[0].start_time == pd.Timestamp("2020-04-01")
    close(drawn, model.generate(2, 2, rng=0, after=[102.0]), 0)


def test_weeks_keep_their_season_over_many_years():
    model = synthetic.Sparta.from_moments(np.arange(1.0, 53), np.zeros(52), np.zeros(52))
    after = dated([10.0, 11], "2021-03-14", "W")
    drawn = model.generate(40, after=after)[0]
    middles = drawn.index - pd.Timedelta(days=3)
    close(drawn, np.minimum((middles.day_of_year - 0.5) // 7 + 1, 52), 0)


def parts(days):
    dates = pd.date_range("2019-01-01", "2021-12-31")
    return dates[days(dates)]


@pytest.mark.parametrize(
    "index",
    [
        *(pd.date_range("2019-01-31", periods=60, freq=step) for step in ("ME", "MS", "YE", "W")),
        pd.DatetimeIndex(pd.date_range("2019-01-31", periods=60, freq="ME").to_numpy()),
        pd.date_range("2019-01-01", periods=60, freq="MS") + pd.Timedelta("14 days 9h"),
        pd.date_range("2019-02-15", periods=60, freq="D", tz="Europe/Paris"),
        pd.date_range("2019-03-29 13:00", periods=60, freq="h", tz="Europe/Paris"),
        pd.period_range("2019-01", periods=60, freq="Q"),
        pd.date_range("2019-01-01", periods=60, freq="SMS"),
        parts(lambda dates: dates.day.isin([1, 11, 21])),
        parts(lambda dates: dates.day.isin([10, 20]) | dates.is_month_end),
        parts(lambda dates: (dates.day_of_year % 7 == 1) & (dates.day_of_year < 360)),
        pd.Index(np.arange(1950, 2010)),
    ],
)
def test_the_dates_go_on_as_they_were(index):
    cut, whole = len(index) // 2, Record("whole", pd.Series(1.0, index))
    later = following(Record("past", pd.Series(1.0, index[:cut])), whole.values[cut:])
    assert later.index.equals(index[cut:])
    if whole.calendar:
        close(later.calendar.edges, whole.calendar.edges[cut:], 0)


def test_one_month_is_enough_and_generated_steps_go_on():
    one = pd.Series([56.0], pd.to_datetime(["2020-06-01"]))
    longer = NORMAL.generate(1, rng=0, after=dated([51.0, 56], "2020-05"))
    pd.testing.assert_series_equal(
        NORMAL.generate(1, rng=0, after=one)[0], longer[0], check_freq=False, check_index_type=False
    )
    steady = synthetic.Sparta.from_moments([1.0, 2, 3], [0, 0, 0], [0, 0, 0])
    drawn = steady.generate(1, after=steady.generate(2)[0].iloc[:4])[0]
    assert drawn.to_dict() == {4: 2, 5: 3, 6: 1}


@pytest.mark.parametrize(
    ("model", "after", "message"),
    [
        (NORMAL, [1.0, 2, 3], "no dates, and its 3 steps are not whole years"),
        (NORMAL, dated([1.0, 2, 3], freq="D"), "steps of about 1 days, but the model has 12"),
        (NORMAL, pd.Series([1.0, 2], [1990, 1991]), "steps of about 365 days"),
        (NORMAL, dated([1, np.nan, 3]), "after has a missing value .* at 1990-11"),
        (NORMAL, dated([1.0, 2, 3, 4]).iloc[[0, 1, 3]], "after has a gap"),
        (NORMAL, np.ones((12, 2)), "after must be one record"),
        (synthetic.AR1(9, 1, 0), dated([1.0, 2]), "has 2 months, but an annual model needs"),
    ],
)
def test_flows_that_cannot_be_placed_are_refused(model, after, message):
    with pytest.raises(ValueError, match=message):
        model.generate(1, after=after)


def test_flows_far_beyond_the_model_count_as_its_extreme():
    options = {"years": 1, "traces": 2, "rng": 0}
    with doubt("far beyond any that the model gives"):
        far = NORMAL.generate(**options, after=dated([50.0, 6e4], "2020-05"))
    close(far, NORMAL.generate(**options, after=dated([50.0, 69], "2020-05")))


def test_a_model_of_undated_values_doubts_their_season():
    model = synthetic.Sparta.fit(QUARTERS.to_numpy(), steps_per_year=4)
    with doubt("fitted to undated values, .* after starts in October"):
        model.generate(1, after=QUARTERS)
