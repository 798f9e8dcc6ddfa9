"""Uncertain inflows: water values, Massé's rule, forecasts and the back-test."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, doubts_ignored

import pyres
from pyres import datasets, plot, reference, scheduling
from pyres.scheduling import ExponentialPrices, Forecast, Scheme

SCHEME, WEEKLY = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()
LEVELS = np.linspace(0, 72, 7)


@pytest.fixture(scope="module")
def years():
    model = pyres.synthetic.Sparta.from_moments(*WEEKLY.to_numpy().T, distribution="lognormal")
    return model.generate(1, 20, rng=0)


@pytest.fixture(scope="module")
def values(years):
    return scheduling.water_value_samples(years, SCHEME, LEVELS)


def test_values_are_marginal_values_of_linked_schedules(years, values):
    for week, storage, year in (1, 72, 0), (27, 12, 5), (50, 0, 9):
        plan = scheduling.optimize(
            years[year].to_numpy()[week - 1 :],
            SCHEME,
            initial_storage=storage,
            first_week=week,
            next_year=years.mean(axis=1),
        )
        assert values.samples.loc[(week, storage), year] == pytest.approx(
            plan.marginal_value[0], rel=1e-4
        )
    assert values.mean.shape == values.std.shape == (52, 7)
    assert (values.mean.diff(axis=1).iloc[:, 1:] <= 1e-3).all().all()
    assert len(plot.water_values(values.mean).axes) == 2


@doubts_ignored
def test_table_equals_reference_even_in_dry_years():
    scheme = Scheme(
        capacity=6,
        energy_rate={0: 1, 6: 1.1},
        prices=ExponentialPrices([5, 8, 3], 2),
        max_release=3,
        min_release=0.3,
    )
    flows = np.array([[1, 0, 9], [0.5, 0, 2], [4, 0.1, 0]])
    close(
        *(
            api.water_values(flows, scheme, [0, 2.5, 6])
            for api in (scheduling, reference.scheduling)
        ),
        1e-4,
    )


def test_lognormal_summaries(values):
    sample = values.samples.loc[40, 36]
    close(values.lognormal().loc[(40, 36), "log_std"], np.log(sample).std())
    bounded = values.bounded_lognormal(lower=-0.001, upper=0.09).loc[40, 36]
    close(bounded["log_mean"], np.log((sample + 0.001) / (0.09 - sample)).mean())
    for fit in values.lognormal(), values.bounded_lognormal():
        assert fit.loc[(40, 36), "expected"] == pytest.approx(sample.mean(), rel=0.02)


@given(
    st.integers(1, 52),
    st.sampled_from([0, 0.4, 30, 71, 72]),
    st.sampled_from([None, 0, 2, 12]),
    st.booleans(),
)
def test_masse_rule_equals_reference(values, week, storage, inflow, blocks):
    scheme = datasets.hinterrhein_scheme("blocks") if blocks else SCHEME
    state = {"week": week, "storage": storage, "inflow": inflow}
    close(
        *(
            api.masse_release(values.mean, scheme, **state)
            for api in (scheduling, reference.scheduling)
        )
    )


def test_masse_rule_repeats_the_optimum_when_the_future_is_known():
    plan = scheduling.optimize(WEEKLY["mean"], SCHEME, initial_storage=72)
    table = scheduling.water_values(WEEKLY[["mean"]], SCHEME, np.linspace(0, 72, 73))
    for week, inflow in (10, None), (10, WEEKLY["mean"][10]), (45, WEEKLY["mean"][45]):
        release = scheduling.masse_release(
            table, SCHEME, week=week, storage=plan.storage[week - 1], inflow=inflow
        )
        assert release == pytest.approx(plan.release[week], abs=0.005)


def test_table_2_20():
    table = datasets.hinterrhein_years()
    runoff = table["runoff_oct_sep"] / 0.0537  # mm
    first = scheduling.fit_forecast(table["precipitation_oct_sep"], runoff)
    assert (
        round(first.intercept, 1),
        round(first.coefficients.iloc[0], 3),
        round(first.correlation, 2),
    ) == (666.1, 1.125, 0.83)
    terms = table[["precipitation_oct_sep"]].assign(
        melt=4.5 * table["glacier_area"] / 53.7 * table["degree_days_apr_sep"]
    )
    second = scheduling.fit_forecast(terms, runoff)
    close([*second.coefficients, second.correlation], [1.288, 1.172, 0.94], 0.01)
    early = scheduling.fit_forecast(terms, runoff, unknown="melt")
    close(early.intercept, second.intercept + second.coefficients["melt"] * terms["melt"].mean())
    assert early.residual_std > second.residual_std


def test_flow_forecast_and_conditional_values(years, values):
    model = scheduling.fit_flow_forecast(years, first_week=15, last_week=15, log=True)
    assert model.correlation > 0.85
    forecast = model.predict({"last": 0.3, "before_last": 0.31})
    assert (0.25 < np.exp(forecast.mean) < 0.32, forecast.first_week, forecast.log) == (
        True,
        15,
        True,
    )
    summer = years.iloc[39:].sum()

    def july(mean):
        forecast = Forecast(mean, summer.std(ddof=0), first_week=40)
        return scheduling.water_values(years, SCHEME, [36], forecast=forecast).loc[40, 36]

    close(july(summer.mean()), values.mean.loc[40, 36], 1e-7)
    assert july(1.3 * summer.mean()) < july(summer.mean()) < july(0.7 * summer.mean())


@pytest.mark.parametrize(
    "scheme",
    [SCHEME, datasets.hinterrhein_scheme("blocks"), dataclasses.replace(SCHEME, min_release=0.3)],
)
def test_no_policy_beats_perfect_foresight(years, scheme):
    years = years * np.r_[np.ones(18), 0.3, 1.8]
    test = scheduling.backtest(years, scheme, storages=LEVELS)
    assert test.revenue.index.tolist() == list(range(10, 20))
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
        scheduling.backtest(flows, SCHEME, storages=LEVELS).weekly["release"]
        for flows in (years, changed)
    )
    for policy in ("no_forecast", "forecast"):
        assert one[policy, 12].loc[:35].equals(other[policy, 12].loc[:35])
        assert not one[policy, 12].equals(other[policy, 12])
    assert not one["perfect_foresight", 12].loc[:34].equals(other["perfect_foresight", 12].loc[:34])


def test_a_good_predictor_pays(years):
    still_to_come = years[::-1].cumsum()[::-1]
    test = scheduling.backtest(years, SCHEME, predictor=still_to_come, training_years=12)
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
