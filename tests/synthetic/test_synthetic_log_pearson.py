"""Independent log-Pearson years, against Silva's equations."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import close, doubts_ignored
from synthetic_cases import doubt, record_with, scores, years_of

from pyres.synthetic import AR1, LogPearson3, independence_test

# Eq. 3.1 for 25 years, from Silva's Table 3.3.
LAG_ONE, LAG_TWO = r"\(-0.43 to 0.35\)", r"\(-0.44 to 0.36\)"


def silva(z, mean, std, skew, offset=0):
    """Eq. 4.2, 4.3 and 4.5."""
    factor = ((skew / 6 * (z - skew / 6) + 1) ** 3 - 1) * 2 / skew
    return np.exp(mean + factor * std) - offset


def moments_of(logs):
    return logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)


@doubts_ignored
def test_log_pearson_follows_silvas_equations(brook):
    expected = moments_of(np.log(years_of(brook)[:, 0] + 1e-4))
    model, z = LogPearson3.fit(brook, offset=1e-4), 1.2815515655446
    close(model.quantile(0.9), silva(z, *expected, 1e-4))
    close(LogPearson3(1, 0.5, 0).quantile(0.9), np.exp(1 + 0.5 * z))
    drawn = np.log(model.generate(200_000, rng=0)[0])
    close([drawn.mean(), drawn.std(), drawn.skew()], expected, 0.015)


@pytest.mark.parametrize(("given", "offset"), [(None, 1e-4), (0, 0), (0.5, 0.5), (30, 30)])
def test_the_fit_takes_the_moments_of_the_logarithms(given, offset):
    record = record_with(0, 25)
    model = LogPearson3.fit(record, offset=given)
    close([model.log_mean, model.log_std, model.log_skew], moments_of(np.log(record + offset)))
    close(model.offset, offset, 1e-14)


@pytest.mark.parametrize("skew", [-1.3, 0.4, 2])
def test_flows_are_the_seeds_scores_transformed_and_cut_at_zero(skew):
    expected = silva(scores(60, 2), 1, 0.7, skew, 2).reshape(3, 20).T
    assert (expected < 0).any()
    close(LogPearson3(1, 0.7, skew, offset=2).generate(20, 3, rng=2), expected.clip(0))


@pytest.mark.parametrize("probability", [0.01, 0.5, 0.99])
def test_quantiles_are_near_scipys_pearson_three(probability):
    log = np.log(LogPearson3(2, 0.4, -0.5).quantile(probability))
    assert log == pytest.approx(stats.pearson3(-0.5, 2, 0.4).ppf(probability), abs=2e-3)


@pytest.mark.parametrize(
    ("name", "allowed", "refused", "message"),
    [
        ("log_mean", -700, -700.5, "must be at least -700"),
        ("log_mean", 700, 700.5, "must be at most 700"),
        ("log_std", 1e-9, 0, "must be greater than 0"),
        ("log_std", 700, 700.5, "must be at most 700"),
        ("log_skew", -1e4, -10_000.5, "must be at least -10000"),
        ("log_skew", 1e4, 10_000.5, "must be at most 10000"),
        ("offset", 0, -0.5, "must not be negative"),
    ],
)
def test_parameters_have_limits(name, allowed, refused, message):
    usual = {"log_mean": 0, "log_std": 1, "log_skew": 0}
    assert getattr(LogPearson3(**usual | {name: allowed}), name) == allowed
    with pytest.raises(ValueError, match=f"{name} {message}"):
        LogPearson3(**usual | {name: refused})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LogPearson3(0, 1, 0).quantile(1), "probability must be above 0 and below 1"),
        (lambda: LogPearson3(668, 1, 0).quantile(0.5), "gives flows too large"),
        (lambda: LogPearson3.fit(range(10), offset=0), "year without flow, so offset must be"),
        (lambda: LogPearson3.fit(range(1, 11), offset=-1), "offset must not be negative"),
    ],
)
def test_what_has_no_answer_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_largest_flows_are_still_given():
    close(np.log(LogPearson3(667, 1, 0).quantile(0.5)), 667)


@pytest.mark.parametrize(
    ("lag", "correlation", "message"),
    [
        (1, 0.349, None),
        (1, 0.351, f"lag-1 correlation of 0.35 is outside Anderson's limits {LAG_ONE}"),
        (1, -0.432, None),
        (1, -0.45, f"lag-1 correlation of -0.45 is outside Anderson's limits {LAG_ONE}"),
        (2, -0.442, None),
        (2, -0.47, f"lag-2 correlation of -0.47 is outside Anderson's limits {LAG_TWO}"),
        (3, -0.5, None),
    ],
)
def test_dependence_at_the_first_two_lags_is_doubted(lag, correlation, message):
    with doubt(message):
        LogPearson3.fit(record_with(correlation, 25, lag, seed=2))


def test_independent_model_warns_of_dependence():
    record = AR1(100, 10, 0.7).generate(80, rng=0)
    assert not independence_test(record)["independent"][1]
    with doubt("Anderson"):
        LogPearson3.fit(record)


def mean_ratio(record, offset):
    """Integrate the fitted flows over the scores that a million years would reach."""
    z = np.linspace(-4.525, 4.525, 4001)
    flows = silva(z, *moments_of(np.log(record + offset)), offset).clip(0)
    return np.average(flows, weights=stats.norm.pdf(z)) / record.mean()


def spread_out(spread):
    """Return 20 independent years whose logarithms have little skewness."""
    even = stats.norm.ppf(np.linspace(0.03, 0.98, 20))
    return np.exp(spread * np.random.default_rng(1).permutation(even))


def untrustworthy(cause, ratio):
    return f"^{cause} make the log-Pearson fit untrustworthy: its mean is {ratio:.3g} times"


@pytest.mark.parametrize(("ratio", "doubted"), [(1.248, False), (1.252, True), (3.4, True)])
def test_a_mean_that_is_off_by_a_quarter_is_doubted(ratio, doubted):
    spread = optimize.brentq(lambda spread: mean_ratio(spread_out(spread), 0) - ratio, 0.5, 4)
    with doubt(untrustworthy("Extreme years", ratio) if doubted else None):
        LogPearson3.fit(spread_out(spread), offset=0)


@pytest.mark.parametrize(("driest", "doubted"), [(45, False), (44, True)])
def test_a_skewness_beyond_three_is_doubted(driest, doubted):
    record = np.r_[record_with(0, 25)[:-1], driest]
    assert (stats.skew(np.log(record), bias=False) < -3) == doubted
    with doubt(untrustworthy("Extreme years", mean_ratio(record, 0)) if doubted else None):
        LogPearson3.fit(record, offset=0)


def test_a_mean_a_little_too_low_is_not_doubted():
    record = np.r_[20, record_with(0, 25)[1:-1], 600]
    assert 0.75 < mean_ratio(record, 0) < 1
    LogPearson3.fit(record, offset=0)


def test_years_without_flow_are_always_doubted():
    record = (stats.rankdata(spread_out(1)) - 2).clip(0)
    with doubt(untrustworthy("2 years of zero flow", mean_ratio(record, 5))):
        LogPearson3.fit(record, offset=5)
