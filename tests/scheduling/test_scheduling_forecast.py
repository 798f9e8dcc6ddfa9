"""Forecast equations against plain least squares, and the years that a forecast implies."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scheduling_cases import SCHEME, hinterrhein_values, hinterrhein_years, printed
from support import close

from pyres import scheduling
from pyres.scheduling import ExponentialPrices, Forecast, Scheme, fit_flow_forecast, fit_forecast

FLOWS = np.random.default_rng(3).uniform(0.5, 4, (9, 8))
TERMS = pd.DataFrame(FLOWS[:3].T, range(1950, 1958), ["snow", "rain", "heat"])
RUNOFF = pd.Series(FLOWS[:4].T @ [2, 1, 0.5, 1], TERMS.index)


def least_squares(columns, outcome):
    """Return the intercept and then the slopes, by the normal equations."""
    design = np.c_[np.ones(len(outcome)), columns]
    return np.linalg.solve(design.T @ design, design.T @ np.asarray(outcome))


def totals_under(forecast, years):
    """Read the totals of the forecast's weeks, 2 and 3, from the value of water in no lake."""
    scheme = Scheme(capacity=0, energy_rate=1, prices=ExponentialPrices(1, 10))
    values = scheduling.water_value_samples(years, scheme, [0], forecast=forecast).samples
    # Each inflow is sold as it comes, at a price that gives it away.
    flows = -10 * np.log(values.to_numpy())
    close(flows[[0, 3]], years[[0, 3]], 1e-7)
    close(flows[1] * years[2], flows[2] * years[1], 1e-7)
    return flows[1:3].sum(axis=0)


def test_a_line_worked_by_hand():
    # The errors are 0.2, -0.1, -0.4 and 0.3, and the outcomes' squares add to 14.75.
    fit = fit_forecast(pd.Series([0, 1, 2, 3], name="snow"), [1.4, 2.8, 4.2, 6.6])
    row = {"intercept": 1.2, "snow": 1.7, "residual_std": 0.15**0.5}
    row["correlation"] = (1 - 0.3 / 14.75) ** 0.5
    pd.testing.assert_frame_equal(fit.to_frame(), pd.DataFrame([row]), rtol=1e-9, atol=0)
    assert printed(fit) == [
        "Regression",
        "intercept 1.2",
        "snow 1.7",
        "residual_std 0.3873",
        "correlation 0.98978",
    ]
    assert (fit.weeks, fit.log) == ((1, 52), False)
    close(fit.predict(-10).mean, -15.8)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("unknown", [(), "rain", ["snow", "heat"]])
def test_unknown_terms_are_fitted_and_then_taken_at_their_means(unknown, log):
    terms, runoff = (np.log(TERMS), np.log(RUNOFF)) if log else (TERMS, RUNOFF)
    intercept, *slopes = least_squares(terms, runoff)
    slopes = pd.Series(slopes, terms.columns)
    known = terms.drop(columns=unknown or []).columns
    intercept += (slopes * terms.mean()).drop(known).sum()
    forecasts = intercept + terms[known] @ slopes[known]
    std = np.sqrt(((runoff - forecasts) ** 2).sum() / (8 - len(known) - 1))

    fit = fit_forecast(TERMS, RUNOFF, unknown=unknown, log=log, first_week=27, last_week=39)
    pd.testing.assert_series_equal(fit.coefficients, slopes[known], rtol=1e-9, atol=0)
    close(fit.intercept, intercept)
    close([fit.residual_std, fit.correlation], [std, forecasts.corr(runoff)])
    year = TERMS.loc[1953]
    for predictors in year.iloc[::-1], year.to_dict(), year[known].tolist():
        close(dataclasses.astuple(fit.predict(predictors)), [forecasts[1953], std, 27, 39, log])


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_fit_does_not_depend_on_a_predictor_s_unit(unit):
    fit = fit_forecast(TERMS.to_numpy() * [unit, 1, 1], RUNOFF)
    close([fit.intercept, *fit.coefficients * [unit, 1, 1]], least_squares(TERMS, RUNOFF))


def test_small_variations_are_fitted_too():
    fit = fit_forecast(1e6 + np.array([0, 1, 2]) / 1024, np.array([1, 3, 5]) * 1e-20)
    close(fit.coefficients * 1e20, [2048])


@pytest.mark.parametrize(
    ("terms", "runoff"), [([-1, 0, 1], [1, 4, 1]), ([0, 0, 0, -1, 1], [2, 1, 3, 2, 2])]
)
def test_a_predictor_that_says_nothing_has_no_correlation(terms, runoff):
    fit = fit_forecast(terms, runoff)
    close([fit.intercept, *fit.coefficients, fit.correlation], [2, 0, 0])


@pytest.mark.parametrize(
    ("options", "last", "before_last"),
    [
        ({"first_week": 3, "last_week": 3}, [2], [1]),
        ({"first_week": 6, "last_week": 9, "log": True}, [5], [4]),
        ({"first_week": 7, "last_week": 8, "span": 3}, [4, 5, 6], [1, 2, 3]),
        ({"first_week": 9, "last_week": 9, "span": 3}, [6, 7, 8], [3, 4, 5]),
    ],
)
def test_a_flow_forecast_regresses_on_the_two_periods_before(options, last, before_last):
    weeks, span = pd.DataFrame(FLOWS, range(1, 10)), (options["first_week"], options["last_week"])
    totals = np.array([weeks.loc[some].sum() for some in (last, before_last, slice(*span))])
    totals = np.log(totals) if "log" in options else totals
    fit = fit_flow_forecast(FLOWS, **options)
    close([fit.intercept, *fit.coefficients], least_squares(totals[:2].T, totals[2]))
    assert fit.coefficients.index.tolist() == ["last", "before_last"]
    assert (fit.weeks, fit.log) == (span, "log" in options)


def test_forecasts_run_to_the_end_of_the_year_by_default():
    assert Forecast(5, 1) == Forecast(5, 1, first_week=1, last_week=52, log=False)
    assert fit_flow_forecast(hinterrhein_years(), first_week=40).weeks == (40, 52)


def test_forecasts_and_their_equations_are_frozen():
    fit = fit_forecast(TERMS, RUNOFF)
    assert fit != dataclasses.replace(fit)
    for frozen in fit, Forecast(5, 1):
        with pytest.raises(dataclasses.FrozenInstanceError):
            frozen.log = True


@pytest.mark.parametrize(
    ("mean", "std", "log", "totals", "expected"),
    [
        (6, 1.5, False, [2, 8], [4.5, 7.5]),
        (6, 0, False, [2, 8], [6, 6]),
        (1, 3, False, [0.5, 0.25], [4, 0]),
        (6, 1.5, False, [1000, 1000 + 2**-26], [4.5, 7.5]),
        (6, 1.5, False, [3, 3], [6, 6]),
        (0, 1.5, True, [1, 1], [1, 1]),
        (6, 1.5, False, [1000, 1000 + 1e-10], [6, 6]),
        (6, 2, False, [1, 1, 1, 1, 6], [5, 5, 5, 5, 10]),
        (1, 0.5**0.5 * 3**-0.5, True, [1, 2, 4], np.exp([0.5, 1, 1.5])),
    ],
)
def test_a_forecast_gives_the_years_its_mean_and_spread(mean, std, log, totals, expected):
    years = np.outer([0, 0.25, 0.75, 0], totals) + np.array([[2], [0], [0], [3]])
    forecast = Forecast(mean, std, first_week=2, last_week=3, log=log)
    close(totals_under(forecast, years), expected, 1e-7)


def test_flow_forecast_and_conditional_values():
    years = hinterrhein_years()
    model = fit_flow_forecast(years, first_week=15, last_week=15, log=True)
    assert model.correlation > 0.85
    forecast = model.predict({"last": 0.3, "before_last": 0.31})
    assert 0.25 < np.exp(forecast.mean) < 0.32
    assert (forecast.first_week, forecast.log) == (15, True)
    summer = years.iloc[39:].sum()

    def july(mean):
        forecast = Forecast(mean, summer.std(ddof=0), first_week=40)
        return scheduling.water_values(years, SCHEME, [36], forecast=forecast).loc[40, 36]

    usual = july(summer.mean())
    close(usual, hinterrhein_values().mean.loc[40, 36], 1e-7)
    assert july(1.3 * summer.mean()) < usual < july(0.7 * summer.mean())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Forecast(1, -0.5), "std must not be negative"),
        (lambda: Forecast(-2e15, 1), r"mean must be at least -1e\+15"),
        (lambda: Forecast(30.5, 1, log=True), "mean must be at most 30,"),
        (lambda: Forecast(1, 5.5, log=True), "std must be at most 5,"),
        (lambda: Forecast(1, 2e14), r"std must be at most 1.66667e\+14"),
        (lambda: Forecast(1, 1, first_week=0), "first_week must be at least 1,"),
        (lambda: Forecast(1, 1, first_week=5, last_week=4), "last_week must be at least 5,"),
        (lambda: totals_under(Forecast(1, 1), FLOWS), "last_week must be at most 9,"),
        (lambda: totals_under(Forecast(1, 1, last_week=1), np.eye(2)), "Every year needs inflow"),
        (lambda: totals_under(Forecast(1, 1, last_week=1), -FLOWS), "Every year needs inflow"),
        (
            lambda: totals_under(Forecast(30, 5, last_week=1, log=True), FLOWS),
            r"forecast inflow must be at most 1e\+15",
        ),
        (lambda: fit_forecast(TERMS, RUNOFF.iloc[1:]), "a row for each value"),
        (lambda: fit_forecast(TERMS.iloc[1:], RUNOFF), "a row for each value"),
        (lambda: fit_forecast(np.ones((8, 2, 2)), RUNOFF), "a row for each value"),
        (lambda: fit_forecast(1, 1), "a row for each value"),
        (lambda: fit_forecast([], []), "a row for each value"),
        (lambda: fit_forecast(TERMS, RUNOFF.set_axis(RUNOFF.index + 1)), "same index of years"),
        (lambda: fit_forecast(TERMS, RUNOFF, unknown="wind"), "some, not all"),
        (lambda: fit_forecast(TERMS, RUNOFF, unknown=TERMS.columns), "some, not all"),
        (lambda: fit_forecast(TERMS.iloc[:4], RUNOFF.iloc[:4]), "at least 5 years, got 4"),
        (lambda: fit_forecast(FLOWS[:3, :2], FLOWS[:3, 2]), "at least 4 years, got 3"),
        (lambda: fit_forecast(TERMS, 0 * RUNOFF), "is constant"),
        (lambda: fit_forecast(TERMS, 1e-33 * RUNOFF), "is constant"),
        (lambda: fit_forecast(TERMS.assign(heat=0), RUNOFF), "is constant"),
        (lambda: fit_forecast(1e6 + 1e-8 * TERMS["heat"], RUNOFF), "is constant"),
        (lambda: fit_forecast(TERMS.assign(heat=TERMS["snow"] / 3), RUNOFF), "follows from"),
        (lambda: fit_forecast(TERMS, 0 * RUNOFF, log=True), "runoff must be at least 1e-15"),
        (lambda: fit_forecast(-1e15 * TERMS, RUNOFF), r"predictors must be at least -1e\+15"),
        (lambda: fit_forecast(TERMS, RUNOFF).predict({"rain": 1}), r"lacks \['snow', 'heat'\]"),
        (lambda: fit_forecast(TERMS, RUNOFF).predict([1, 2]), "must be 3 numbers"),
        (lambda: fit_forecast(TERMS, RUNOFF).predict([1, 2, 3, 4]), "must be 3 numbers"),
        (lambda: fit_flow_forecast(FLOWS, first_week=6, span=3), "first_week must be at least 7,"),
        (lambda: fit_flow_forecast(FLOWS, first_week=10), "first_week must be at most 9,"),
        (lambda: fit_flow_forecast(FLOWS, first_week=6), "last_week must be at most 9,"),
        (lambda: fit_flow_forecast(FLOWS, first_week=6, last_week=5), "must be at least 6,"),
        (lambda: fit_flow_forecast(FLOWS, first_week=6, span=0), "span must be at least 1,"),
    ],
)
def test_bad_forecasts_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
