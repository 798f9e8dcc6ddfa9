"""Normal years with short or long memory."""

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats
from support import close, doubts_ignored
from synthetic_cases import doubt, exact_moments, lagged, record_with, scores, sweep

import pyres
from pyres.synthetic import AR1, FractionalGaussianNoise

both_models = pytest.mark.parametrize("model", [AR1, FractionalGaussianNoise])


def fractional_matrix(years, hurst):
    """Return the correlations of the increments of fractional Brownian motion."""
    variances = np.abs(np.arange(-1.0, years + 1)) ** (2 * hurst)
    return linalg.toeplitz(np.diff(variances, 2) / 2)


def likeliest_std(record, hurst):
    """Return it with the likeliest mean, by generalised least squares."""
    root = np.linalg.cholesky(fractional_matrix(len(record), hurst))
    white = linalg.solve_triangular(root, np.c_[np.ones(len(record)), record], lower=True)
    mean, squares, *_ = np.linalg.lstsq(white[:, :1], white[:, 1], rcond=None)
    return np.sqrt(squares[0] / len(record)), mean[0]


def best_hurst(loss):
    return optimize.minimize_scalar(loss, bounds=(0.02, 0.98), options={"xatol": 1e-7}).x


def test_ar1_fit_of_a_record_worked_by_hand():
    # Departures from 10 whose squares add to 36, and whose neighbours' products add to 15.
    model = AR1.fit(10 + np.array([3, 2, 1, -1, -2, -3, 0, 2, 0, -2]))
    close([model.mean, model.std, model.rho], [10, 2, 15 / 36])
    assert repr(AR1(10, 2, 0.5)) == "AR1(mean=10.0, std=2.0, rho=0.5, first_month=1)"


@pytest.mark.parametrize("rho", [-0.6, 0.8, 0.999])
def test_ar1_follows_its_recursion(rho):
    noise = scores(18, 5).reshape(3, 6).T
    expected = [10 + 3 * noise[0]]
    for shock in noise[1:]:
        expected.append(10 + rho * (expected[-1] - 10) + 3 * np.sqrt(1 - rho * rho) * shock)
    close(AR1(10, 3, rho).generate(6, 3, rng=5), expected)


def test_ar1_is_stationary_from_its_first_year():
    flows = AR1(10, 2, 0.8).generate(3, 50_000, rng=0)
    close(flows.std(axis=1), 2, 0.01)
    assert lagged(flows) == pytest.approx(0.8, abs=0.01)
    assert AR1.fit(AR1(10, 2, -0.4).generate(20_000, rng=0)).rho == pytest.approx(-0.4, abs=0.02)


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        (AR1, (0, 1, 1), "rho must lie strictly between -1 and 1, got 1"),
        (AR1, (0, 1, -1), "got -1"),
        (AR1, (0, 1, 1.5), "got 1.5"),
        (AR1, (0, 1, np.nan), "rho must be a finite number"),
        (AR1, (0, 0, 0.5), "std must be greater than 0, got 0"),
        (FractionalGaussianNoise, (np.inf, 1, 0.5), "mean must be a finite number"),
        (FractionalGaussianNoise, (0, 1, 0), "hurst must be above 0 and below 1"),
        (FractionalGaussianNoise, (0, 1, 1), "hurst must be above 0 and below 1"),
    ],
)
def test_impossible_parameters_are_refused(model, parameters, message):
    with pytest.raises(ValueError, match=message):
        model(*parameters)


@both_models
@pytest.mark.parametrize(("share", "message"), [(0.0199, None), (0.0201, "2%"), (0.13, "13%")])
def test_more_than_one_negative_year_in_fifty_is_doubted(model, share, message):
    skewed = np.array([1.0, 2, 9, 30, 14, 3, 1, 1, 2, 5, 12, 2])
    record = stats.zscore(skewed, ddof=1) + stats.norm.isf(share)
    with doubt(message and f"about {message} of the years negative"):
        model.fit(record)


def test_negative_years_are_doubted_only_if_the_record_has_none(brook):
    record = np.array([0.0, 2, 9, 30, 14, 3, 1, 1, 2, 5])
    for positive in record, brook.to_numpy():
        with doubt("of the years negative, though none of the record's is"):
            AR1.fit(positive)
    AR1.fit(record - 0.01)


@pytest.mark.parametrize(
    ("years", "hurst"), [(1, 0.7), (5, 0.05), (16, 0.5), (17, 0.74), (20, 0.98)]
)
def test_fractional_noise_has_exactly_its_covariance(years, hurst):
    model = FractionalGaussianNoise(10, 3, hurst)
    mean, covariance = exact_moments(lambda seed: model.generate(years, rng=seed), 40)
    close(mean, 10)
    close(covariance, 9 * fractional_matrix(years, hurst))


@pytest.mark.parametrize(("years", "drawn"), [(3, 32), (20, 40)])
def test_fractional_noise_without_memory_is_the_seeds_scores(years, drawn):
    expected = 10 + 3 * scores(2 * drawn, 1).reshape(2, drawn)[:, :years].T
    close(FractionalGaussianNoise(10, 3, 0.5).generate(years, 2, rng=1), expected)


@pytest.mark.parametrize("hurst", sweep([0.95], [0.3, 0.5, 0.74]))
def test_variance_of_block_means_follows_theory(hurst):
    flows = FractionalGaussianNoise(0, 1, hurst).generate(256, 8000, rng=0).to_numpy().T
    for block in (1, 4, 32, 256):
        variance = np.mean((flows.reshape(-1, block) @ np.full(block, 1 / block)) ** 2)
        assert variance == pytest.approx(block ** (2 * hurst - 2), rel=0.05)


@pytest.mark.parametrize("correlation", [-0.3, 0.5])
def test_hurst_and_std_maximise_the_normal_likelihood(correlation):
    record = record_with(correlation, 30)

    def loss(hurst):
        std, mean = likeliest_std(record, hurst)
        covariance = std**2 * fractional_matrix(30, hurst)
        return -stats.multivariate_normal.logpdf(record, np.full(30, mean), covariance)

    model, hurst = FractionalGaussianNoise.fit(record), best_hurst(loss)
    close([model.mean, model.hurst, model.std], [100, hurst, likeliest_std(record, hurst)[0]], 1e-5)


@pytest.mark.parametrize("years", sweep([120], [1000]))
def test_up_to_a_thousand_years_have_the_exact_likelihood(years):
    record = record_with(0.4, years)
    model = FractionalGaussianNoise.fit(record)
    close(model.std, likeliest_std(record, model.hurst)[0])


@pytest.mark.parametrize(("years", "correlation"), [(1001, 0.4), (1002, -0.2)])
def test_longer_records_have_whittles_likelihood(years, correlation):
    record = record_with(correlation, years)
    inner = slice(1, 501)  # neither the mean nor the Nyquist frequency
    angles = 2 * np.pi * np.fft.fftfreq(years)[inner]
    periodogram = np.abs(np.fft.fft(record)[inner]) ** 2 / years
    aliases = np.abs(angles + 2 * np.pi * np.arange(-20, 21)[:, None])

    def spectrum(hurst):
        """Sum the aliases of a power law, with an integral for the far ones."""
        far = sum((41 * np.pi + side * angles) ** (-2 * hurst) for side in (1, -1))
        total = (aliases ** (-2 * hurst - 1)).sum(axis=0) + far / (4 * np.pi * hurst)
        return (
            2 * np.sin(np.pi * hurst) * special.gamma(2 * hurst + 1) * (1 - np.cos(angles)) * total
        )

    def variance(hurst):
        return np.mean(periodogram / spectrum(hurst))

    hurst = best_hurst(lambda hurst: np.log(variance(hurst) * spectrum(hurst)).sum())
    model = FractionalGaussianNoise.fit(record)
    close([model.hurst, model.std], [hurst, variance(hurst) ** 0.5], 2e-5)


@pytest.mark.parametrize(
    ("hurst", "years", "traces"),
    sweep([(0.4, 20_000, 1), (0.8, 20_000, 1)], [(0.4, 300, 20), (0.8, 300, 20)]),
)
def test_hurst_estimate(hurst, years, traces):
    flows = FractionalGaussianNoise(50, 3, hurst).generate(years, traces, rng=1)
    fits = [FractionalGaussianNoise.fit(flows[trace]) for trace in flows]
    assert np.mean([fit.hurst for fit in fits]) == pytest.approx(hurst, abs=0.025)
    assert np.mean([fit.std for fit in fits]) == pytest.approx(3, rel=0.04)


@pytest.mark.parametrize(("record", "hurst"), [([9, 11] * 10, 0.01), (range(100, 200), 0.99)])
def test_an_estimate_at_the_edge_is_doubted(record, hurst):
    with doubt(f"The Hurst estimate, {hurst}, is at the edge of its range"):
        assert FractionalGaussianNoise.fit(record).hurst == pytest.approx(hurst, abs=1e-4)


@doubts_ignored
@pytest.mark.parametrize("count", sweep([1], [2]))
def test_storage_under_persistence(count):
    # Koutsoyiannis's case of ρ = 0.4, ε = 0.2 and α = 0.9. Exact series of this length, centred on
    # their own means, need 7.0 to 7.3 standard deviations, and not the 9.6 of his text.
    flows = FractionalGaussianNoise(10, 1, np.log(2.8) / np.log(4)).generate(2**20, count, rng=0)
    sizes = pyres.required_storage(flows - flows.mean() + 10, 9.8, reliability=0.9)
    assert sizes.between(6.9, 7.4).all()


@pytest.mark.parametrize(
    ("drift", "reliability", "size"), [(0.2, 0.9, 2.41), (0.8, 0.98, 1.67), (0.2, 0.98, 5.9)]
)
def test_storage_for_independent_years_is_that_of_a_million_simulated(drift, reliability, size):
    flows = AR1(10, 1, 0).generate(200_000, rng=0)[0]
    found = pyres.required_storage(flows - flows.mean() + 10, 10 - drift, reliability=reliability)
    assert found == pytest.approx(size, rel=0.025)
