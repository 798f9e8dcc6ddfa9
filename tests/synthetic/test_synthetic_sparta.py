"""One seasonal series with any distributions."""

import numpy as np
import pytest
from scipy import stats
from support import close, doubts_ignored
from synthetic_cases import (
    WATER_YEAR,
    doubt,
    lognormal_correlation,
    monthly_lag_one,
    scores,
    seasonal,
    sweep,
    years_of,
)

from pyres.synthetic import Smarta, Sparta

SKEWED = stats.lognorm(1)
MEAN, STD, CORRELATION = np.array([[5, 20, 0.5], [3, 4, 0.6], [0.4, 0.7, -0.3]])


def periodic_scores(normal, years, traces, seed):
    """Run the autoregression on a seed's scores, of which each trace's first is its start."""
    noise = scores(traces * (1 + years * len(normal)), seed).reshape(traces, -1).T
    states = [noise[0]]
    for rho, shock in zip(np.tile(normal, years), noise[1:], strict=True):
        states.append(rho * states[-1] + np.sqrt(1 - rho * rho) * shock)
    return np.reshape(states[1:], (years, len(normal), traces))


def assert_lognormal(model, centres, spreads, correlations):
    before = np.roll(spreads, 1)
    normal = np.log1p(correlations * np.sqrt(np.expm1(spreads**2) * np.expm1(before**2)))
    normal /= spreads * before
    close(lognormal_correlation(normal, spreads, before), correlations)
    logs = centres[:, None] + spreads[:, None] * periodic_scores(normal, 4, 3, 1)
    close(np.log(model.generate(4, 3, rng=1)), logs.reshape(-1, 3), 2e-5)


@pytest.mark.parametrize("correlations", [[0.6], [0, -0.8], [0.4, 0.99, -0.3]])
def test_normal_flows_follow_the_periodic_recursion(correlations):
    seasons = len(correlations)
    model = Sparta(list(map(stats.norm, MEAN[:seasons], STD[:seasons])), correlations)
    expected = MEAN[:seasons, None] + STD[:seasons, None] * periodic_scores(correlations, 4, 3, 1)
    close(model.generate(4, 3, rng=1), expected.reshape(-1, 3), 1e-7)
    assert model.steps_per_year == seasons
    assert repr(model) == f"Sparta({seasons} steps a year, 1 series)"


@pytest.mark.parametrize("correlation", [-1, 1])
def test_a_perfect_correlation_is_kept(correlation):
    flows = Sparta([stats.norm()] * 2, [0, correlation]).generate(20, rng=0)[0].to_numpy()
    close(flows[1::2], correlation * flows[::2], 1e-4)


def test_lognormal_flows_from_moments_follow_the_closed_form():
    variances = np.log((MEAN**2 + STD**2) / MEAN**2)
    model = Sparta.from_moments(MEAN, STD, CORRELATION, distribution="lognormal")
    assert_lognormal(model, np.log(MEAN) - variances / 2, np.sqrt(variances), CORRELATION)


@pytest.mark.parametrize("seasons", [1, 2, 5])
def test_a_fit_keeps_each_seasons_distribution_and_correlation(seasons):
    record = seasonal(15, seasons)
    model = Sparta.fit(record.ravel(), marginal=stats.lognorm, steps_per_year=seasons)
    logs = np.log(record)
    correlations = monthly_lag_one(record.ravel(), seasons)
    assert_lognormal(model, logs.mean(axis=0), logs.std(axis=0), correlations)


def test_gamma_flows_are_the_default_and_have_their_correlation_by_quadrature():
    marginal = stats.gamma((MEAN / STD) ** 2, scale=STD**2 / MEAN)
    flows = Sparta.from_moments(MEAN, STD, CORRELATION).generate(30, rng=2)[0].to_numpy()
    noise = scores(91, 2)
    states = np.r_[noise[0], stats.norm.ppf(marginal.cdf(flows.reshape(30, 3))).ravel()]
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)

    def standardised(z, season):
        return ((marginal.isf(stats.norm.sf(z)[..., None]) - MEAN) / STD)[..., season]

    for season in range(3):
        causes = np.c_[states[:-1], noise[1:]][season::3]
        carry, mix = np.linalg.lstsq(causes, states[1:][season::3], rcond=None)[0]
        now = standardised(np.add.outer(carry * nodes, mix * nodes), season)
        found = (weights * standardised(nodes, season - 1)) @ now @ weights / (2 * np.pi)
        close([np.hypot(carry, mix), found], [1, CORRELATION[season]], 1e-4)


@pytest.mark.parametrize(
    "family", sweep([stats.gamma, stats.gumbel_r], [stats.lognorm, stats.norm])
)
@doubts_ignored
def test_any_family_can_be_fitted(family, brook):
    flows = Sparta.fit(brook, marginal=family).generate(20_000, rng=0)
    assert flows[0].mean() == pytest.approx(brook.mean(), rel=0.03)
    assert np.abs(monthly_lag_one(flows) - monthly_lag_one(brook)).max() < 0.05


@pytest.mark.parametrize("distribution", ["gamma", "lognormal"])
def test_sparta_from_given_moments(distribution):
    given = [5, 20, 2, 0], [3, 4, 1.5, 0], [0, 0.7, -0.3, 0]
    flows = Sparta.from_moments(*given, distribution=distribution).generate(100_000, rng=0)[0]
    by_step = flows.to_numpy().reshape(-1, 4)
    close([by_step.mean(axis=0), by_step.std(axis=0)], given[:2], 0.015)
    close(np.corrcoef(by_step[:, :3].T).diagonal(1), [0.7, -0.3], 0.01)


def test_a_negligible_spread_is_a_constant():
    model = Sparta.from_moments([1e3] * 3, [0, 9e-7, 1e-3], [0] * 3, distribution="lognormal")
    flows = model.generate(5, rng=0)[0].to_numpy().reshape(5, 3)
    assert (flows[:, :2] == 1e3).all()
    close((flows[:, 2] - 1e3) / 1e-3, scores(16, 0)[3::3], 1e-4)


def test_dry_seasons_keep_their_share_and_their_correlation():
    record = (seasonal(40, 2) - [2, 2.4]).clip(0)
    flows = Sparta.fit(record.ravel(), steps_per_year=2).generate(100_000, rng=0).to_numpy()
    close((flows.reshape(-1, 2) == 0).mean(axis=0), (record == 0).mean(axis=0), 0.005)
    close(monthly_lag_one(flows, 2), monthly_lag_one(record.ravel(), 2), 0.01)


def test_unreachable_correlation_is_reported():
    # Two lognormals of this shape cannot be correlated below (1/e - 1) / (e - 1) = -0.37.
    with pytest.raises(ValueError, match=r"-0.80 .* unreachable; -0.37 is possible"):
        Sparta([SKEWED] * 2, [0, -0.8])
    noise = np.random.default_rng(0).lognormal(0, 0.01, 240)
    alternating = np.tile([1.0, 30], 10).repeat(12) * noise
    with doubt("between Jan and Dec is unreachable.*The nearest is used"):
        Sparta.fit(alternating)
    with doubt("never negative"):
        Smarta.fit(years_of(alternating)[:, 0])


def test_a_correlation_within_two_hundredths_of_reach_becomes_the_nearest():
    logs = np.log(Sparta([SKEWED] * 2, [0, -0.387]).generate(9, rng=0)[0].to_numpy())
    close(logs[1::2], -logs[::2], 1e-4)


@pytest.mark.parametrize(
    ("marginals", "correlations", "message"),
    [
        ([SKEWED] * 3, [0, 0, -0.389], "-0.39 between step 3 and step 2 is unreachable; -0.37"),
        ([SKEWED] * 13, [-0.6, -0.5] + [0] * 11, "-0.60 between step 1 and step 13 is"),
        # A normal and a lognormal reach 1 / sqrt(e - 1).
        ([stats.norm(), SKEWED], [0, 0.9], r"0.90 .*; 0.76 is possible\. Change the correlation"),
        ([SKEWED] * 2, [0, 1.01], "correlations must be at most 1,"),
        ([SKEWED] * 2, [0, -1.01], "correlations must be at least -1,"),
        ([SKEWED] * 2, [0, 0, 0], "marginals must be a list of 3, one for each correlation"),
        ([SKEWED] * 300, [0] * 299, "marginals must be a list of 299"),
        (SKEWED, [0], "marginals must be a list of 1"),
    ],
)
def test_impossible_correlations_are_refused(marginals, correlations, message):
    with pytest.raises(ValueError, match=message):
        Sparta(marginals, correlations)


@pytest.mark.parametrize("month", [0, 3, 11])
def test_an_unreachable_correlation_names_its_months(month):
    names = f"{WATER_YEAR[month]} and {WATER_YEAR[month - 1]}"
    with pytest.raises(ValueError, match=f"0.50 between {names} is unreachable; 0.00 is possible"):
        Sparta.from_moments([1] * 12, [0] * 12, np.eye(12)[month] / 2, first_month=10)


@pytest.mark.parametrize(
    ("mean", "std", "distribution", "message"),
    [
        ([1, 2], [1], "gamma", "must have the same length"),
        ([1], [1, 2], "gamma", "must have the same length"),
        ([1, 0], [1, 1], "gamma", "std be 0 where mean is"),
        ([1, -0.5], [1, 1], "gamma", "mean must not be negative"),
        ([1, 1], [1, -0.5], "gamma", "std must not be negative"),
        ([1, 1], [1, 1], "normal", "distribution must be one of 'gamma', 'lognormal'"),
    ],
)
def test_impossible_moments_are_refused(mean, std, distribution, message):
    with pytest.raises(ValueError, match=message):
        Sparta.from_moments(mean, std, [0, 0], distribution=distribution)
