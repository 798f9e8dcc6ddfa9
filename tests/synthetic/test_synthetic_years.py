"""How a record is cut into whole years, and which records are refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import close, doubts_ignored
from synthetic_cases import ANNUAL, Given, dated, doubt, every_model, seasonal

from pyres.synthetic import (
    AR1,
    FractionalGaussianNoise,
    Fragments,
    Sparta,
    independence_test,
    within_year_deviation,
)

MONTHS = seasonal(12, 12)


def shares(years):
    return np.array([year / year.sum() for year in sorted(years, key=sum)])


def fragments_of(record, **options):
    return Fragments.fit(record, annual=Given(1), **options).fragments


@every_model
@doubts_ignored
def test_bad_records(model, brook):
    for record, message in [
        (brook[:36], "too short"),
        (brook * 0 + 2, "constant"),
        (brook.mask(brook.index == "1950-03"), "missing value.*1950-03"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(record)
    with doubt("incomplete years") as caught:
        model.fit(brook[:83])
    messages = [str(warning.message) for warning in caught]
    assert sum("so 11 of its 83 steps are left out" in text for text in messages) == 1
    assert any("record is short: 6 years" in text for text in messages)
    if model not in (AR1, FractionalGaussianNoise):
        with pytest.raises(ValueError, match="negative at 1950-03"):
            model.fit(brook.mask(brook.index == "1950-03", -1))


@pytest.mark.parametrize("fit", [Fragments.fit, Sparta.fit])
def test_the_first_negative_flow_is_named_and_zero_is_not(fit):
    with pytest.raises(ValueError, match="negative at position 2, which"):
        fit([0.5, 0, -1e-9, -0.5, *MONTHS.ravel()[4:]])


@pytest.mark.parametrize("model", [AR1, FractionalGaussianNoise])
def test_a_normal_model_takes_negative_years(model):
    assert model.fit([3, -1, 4, 1, -5, -9, 2, 6, 5, -3]).mean == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("record", "month"),
    [
        (MONTHS.sum(axis=1), 1),
        (pd.Series(MONTHS.sum(axis=1), np.arange(1990, 2002)), 1),
        (dated(MONTHS.sum(axis=1), freq="YS-OCT"), 10),
        (dated(MONTHS.sum(axis=1), "1991-03-31", "YE-MAR"), 4),
        (dated(MONTHS.reshape(-1, 3).sum(axis=1), "1990-04", "QS"), 4),
        (dated(MONTHS, "1990-12"), 12),
        (dated(MONTHS, "1961-01"), 1),
    ],
)
def test_dated_steps_are_summed_and_undated_ones_are_years(record, month):
    model, totals = AR1.fit(record), MONTHS.sum(axis=1)
    close([model.mean, model.std], [totals.mean(), totals.std(ddof=1)])
    assert model.first_month == month


@pytest.mark.parametrize("record", [MONTHS.sum(axis=1), dated(MONTHS.sum(axis=1), freq="YS")])
def test_first_month_only_labels_a_record_of_years(record):
    model = AR1.fit(record, first_month=7)
    assert (model.first_month, model.mean) == (7, pytest.approx(MONTHS.sum() / 12))
    with pytest.raises(ValueError, match="first_month must be at least 1, got 0"):
        independence_test(record, first_month=0)


def test_first_month_moves_the_years_of_a_dated_record():
    calendar_years = MONTHS.ravel()[3:-9].reshape(11, 12)
    with doubt("record has incomplete years, so 12 of its 144 steps are left out"):
        model = AR1.fit(dated(MONTHS), first_month=1)
    close([model.mean, model.first_month], [calendar_years.sum() / 11, 1])
    with doubt("12 of its 144 steps"):
        close(fragments_of(dated(MONTHS), first_month=1), shares(calendar_years))


@pytest.mark.parametrize("model", ANNUAL)
@doubts_ignored
def test_every_annual_fit_takes_first_month(model):
    assert model.fit(dated(MONTHS), first_month=3).first_month == 3


@pytest.mark.parametrize(("years", "message"), [(5, "short: 5 years"), (9, "9 years"), (10, None)])
def test_fewer_than_ten_years_are_doubted(years, message):
    with doubt(message):
        AR1.fit(MONTHS.sum(axis=1)[:years])


def test_fragments_say_once_that_a_record_is_short():
    with doubt("record is short: 7 years") as caught:
        Fragments.fit(MONTHS[:7].ravel(), annual=AR1)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ([1, 2, 4, 3], "it has 4 complete years, and a fit needs at least 5"),
        (dated(MONTHS[0, :11]), "it has no complete year"),
        (dated(MONTHS[0]), "it has 1 complete years"),
        ([0] * 10, "constant from year to year"),
        ([-1e6] * 9 + [-1e6 + 9e-7], "constant from year to year"),
        ([0] * 9 + [9e-91], "constant from year to year"),
        ([1] * 9 + [1.1e90], r"at most 1e\+90, but is 1.1e\+90 at position 9"),
        ([1] * 9 + [-1.1e90], r"at least -1e\+90"),
        (np.ones((10, 2)), "must be one record"),
    ],
)
def test_years_that_cannot_be_fitted_are_refused(record, message):
    with pytest.raises(ValueError, match=message):
        AR1.fit(record)


@pytest.mark.parametrize(("base", "step"), [(-1e6, 1.2e-6), (0, -1.1e-90), (0, -1e90)])
def test_the_least_and_the_greatest_variability_are_fitted(base, step):
    model = AR1.fit([base] * 9 + [base + step])
    assert model.std / abs(step) == pytest.approx(0.1**0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("record", "steps", "message"),
    [
        (MONTHS[0, :11], None, "no complete year"),
        (MONTHS.ravel(), 0, "steps_per_year must be at least 1, got 0"),
        (MONTHS.ravel(), 10_001, "steps_per_year must be at most 10000"),
        (MONTHS.ravel(), 10_000, "no complete year"),
        (pd.Series(1.0, np.arange(1900, 2000)), None, "indexed by year, but months are expected"),
        (dated(np.ones(800), freq="D"), 12, "steps of about 1 days, but 12 steps a year"),
        (dated(np.ones(800), freq="D"), 363, "but 363 steps a year"),
        (dated(np.ones(800), freq="D"), 367, "but 367 steps a year"),
        (dated(np.ones(365), "1990-01", "D"), 366, "no complete year"),
        (dated(MONTHS), 4, "steps of about 30.4 days, but 4 steps a year"),
    ],
)
def test_a_record_of_another_step_is_refused(record, steps, message):
    with pytest.raises(ValueError, match=message):
        within_year_deviation(record, steps_per_year=steps)


@pytest.mark.parametrize(
    ("freq", "steps", "length", "starts"),
    [
        ("D", 365, 1826, [0, 365, 730, 1096, 1461]),
        ("D", 364, 1826, [0, 365, 730, 1096, 1461]),
        # The last year has 365 days, so it borrows one from the year before.
        ("D", 366, 1826, [0, 365, 730, 1096, 1460]),
        ("7D", 52, 261, [0, 52, 104, 157, 209]),
    ],
)
def test_days_and_weeks_do_not_drift_through_the_seasons(freq, steps, length, starts):
    values = np.random.default_rng(0).gamma(2, 1, length)
    with doubt(f"Each of record's 5 years is taken as its first {steps} steps"):
        found = fragments_of(dated(values, "1990-01", freq), steps_per_year=steps)
    close(found, shares([values[start:][:steps] for start in starts]))


def test_sparta_needs_only_some_season_to_vary():
    wet = np.random.default_rng(0).uniform(1, 9, 12)
    record = np.c_[np.full(12, 3), wet, 10 - wet].ravel()
    flows = Sparta.fit(record, marginal=stats.norm, steps_per_year=3).generate(5, rng=0)
    close(flows.to_numpy().reshape(5, 3).sum(axis=1), 13, 1e-2)
    with pytest.raises(ValueError, match="constant from year to year"):
        Sparta.fit(np.c_[record, np.tile([1, 2, 3], 12)], steps_per_year=3)
