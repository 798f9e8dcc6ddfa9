"""Stationary Gaussian series with any autocorrelation, and the Hurst exponent."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._running.warnings import warn

_HURST_RANGE = (0.01, 0.99)
_MOST_FOR_EXACT_LIKELIHOOD = 1000  # years; its cost is cubic
_MOST_GAINS = 100_000
_NUGGET = 1e-10  # keeps correlations of nearly one from being singular


def gaussian_sampler(
    years: int, correlation_at: Callable[[Floats], Floats], *, known: int = 0
) -> Callable[[int, np.random.Generator, Floats], Floats]:
    """Return a function that draws standard normal `scores[trace, year]`.

    They are a symmetric moving average of noise on a circle twice as long as the trace, which has
    exactly the wanted autocorrelation provided that its spectrum is not negative. The function also
    takes the scores of the `known` years before them, for all traces or for each.
    """
    gain = _gain(known + years, correlation_at)
    if not known:
        return lambda traces, stream, _: _average(gain, traces, years, stream)
    kriging = _Kriging.of(gain, known, years)
    return lambda traces, stream, past: kriging.given(
        past, _average(gain, traces, known + years, stream)
    )


def fractional_sampler(
    years: int, hursts: Floats, *, known: int = 0
) -> Callable[[Ints, np.random.Generator, Floats], Floats]:
    """Return a function that draws fractional noise, each trace with one row of `hursts`.

    It also takes the noise of the `known` years before, by trace and year.
    """

    def gains(rows: Ints | slice | int) -> Floats:
        return _gain(known + years, lambda lags: fractional_correlation(lags, hursts[rows, None]))

    # Long traces come a few at a time, and a table for all would be larger than they are.
    table = gains(slice(None)) if years * len(hursts) <= _MOST_GAINS else None

    @functools.cache
    def kriging(row: int) -> _Kriging:
        return _Kriging.of(gains(row) if table is None else table[row], known, years)

    def sample(rows: Ints, stream: np.random.Generator, past: Floats) -> Floats:
        gain = gains(rows) if table is None else table[rows]
        drawn = _average(gain, len(rows), known + years, stream)
        if not known:
            return drawn
        for row in np.unique(rows).tolist():
            alike = rows == row
            drawn[alike, known:] = kriging(row).given(past[alike], drawn[alike])
        return drawn[:, known:]

    return sample


class _Kriging(NamedTuple):
    """Conditions a stationary Gaussian series on its first years, exactly.

    A series that is drawn freely is moved by the best linear prediction from its errors there.
    """

    inverse: Floats  # of the known years' correlation matrix
    correlation: Floats  # by lag

    @classmethod
    def of(cls, gain: Floats, known: int, years: int) -> "_Kriging":
        """Take the correlations that a moving average has, which a series can always have."""
        from scipy import fft, linalg

        correlation = fft.irfft(gain**2)[: known + years]
        matrix = linalg.toeplitz(correlation[:known]) + _NUGGET * np.eye(known)
        return cls(np.linalg.inv(matrix), correlation)

    def given(self, past: Floats, drawn: Floats) -> Floats:
        """Return the later years of `drawn[trace, year]`, had its first been `past`."""
        from scipy import fft

        known, length = len(self.inverse), len(self.correlation)
        weights = np.einsum("ti,ij->tj", past - drawn[:, :known], self.inverse)
        size = fft.next_fast_len(length, real=True)  # what wraps round falls on the known years
        moved = fft.irfft(fft.rfft(weights, size) * fft.rfft(self.correlation, size), size)
        return drawn[:, known:] + moved[:, known:length]


def _gain(years: int, correlation_at: Callable[[Floats], Floats]) -> Floats:
    from scipy import fft

    half = fft.next_fast_len(max(years, 16), real=True)
    wanted = correlation_at(np.arange(half + 1.0))
    spectrum = np.maximum(fft.irfft(wanted)[..., : half + 1] * (2 * half), 0)
    reached = fft.irfft(spectrum)[..., :years]
    if (error := np.abs(reached / reached[..., :1] - wanted[..., :years]).max()) > 0.01:
        warn(
            "The autocorrelation is unreachable with this marginal; it is off by up to "
            f"{error:.2f}."
        )
    return np.sqrt(spectrum / reached[..., :1])


def _average(gain: Floats, traces: int, years: int, stream: np.random.Generator) -> Floats:
    from scipy import fft

    noise = stream.standard_normal((traces, 2 * (gain.shape[-1] - 1)))
    return fft.irfft(fft.rfft(noise) * gain)[:, :years]


def fractional_correlation(lags: Floats, hurst: float | Floats) -> Floats:
    """Return the autocorrelation of fractional Gaussian noise."""
    power, far = 2 * hurst, np.maximum(lags, 2)
    # The usual second difference of lag ** power loses its digits at long lags.
    bend = np.expm1(power * np.log1p(1 / far)) + np.expm1(power * np.log1p(-1 / far))
    return np.select([lags == 0, lags == 1], [1, 2 ** (power - 1) - 1], far**power * bend / 2)


def fit_hurst(values: Floats) -> tuple[float, float]:
    """Return the Hurst exponent and standard deviation of greatest likelihood."""
    from scipy.optimize import minimize_scalar

    scale = values.std()
    scores = (values - values.mean()) / scale
    deviance = (_exact if len(values) <= _MOST_FOR_EXACT_LIKELIHOOD else _whittle)(scores)
    hurst = minimize_scalar(lambda h: deviance(h)[0], bounds=_HURST_RANGE, method="bounded").x
    # Finer than the search; it hides last bits that vary with the threads of the linear algebra.
    hurst = round(hurst, 6)
    if min(abs(hurst - end) for end in _HURST_RANGE) < 1e-3:
        warn(f"The Hurst estimate, {hurst:.2f}, is at the edge of its range; check for a trend.")
    return float(hurst), float(scale * np.sqrt(deviance(hurst)[1]))


def _exact(scores: Floats) -> Callable[[float], tuple[float, float]]:
    from scipy import linalg

    count = len(scores)

    def deviance(hurst: float) -> tuple[float, float]:
        correlation = fractional_correlation(np.arange(float(count)), hurst)
        root = linalg.cholesky(linalg.toeplitz(correlation), lower=True)
        of_scores, of_ones = linalg.solve_toeplitz(correlation, np.c_[scores, np.ones(count)]).T
        variance = (np.sum(scores * of_scores) - of_scores.sum() ** 2 / of_ones.sum()) / count
        return np.log(variance) + 2 * np.log(root.diagonal()).mean(), variance

    return deviance


def _whittle(scores: Floats) -> Callable[[float], tuple[float, float]]:
    count = len(scores)
    cycles = np.arange(1, (count + 1) // 2) / count
    power = np.abs(np.fft.rfft(scores)[1 : len(cycles) + 1]) ** 2 / count

    def deviance(hurst: float) -> tuple[float, float]:
        density = fractional_density(cycles, hurst)
        variance = np.mean(power / density)
        return np.log(variance) + np.log(density).mean(), variance

    return deviance


def fractional_density(cycles: Floats, hurst: float) -> Floats:
    """Return the spectrum of standard fractional noise, at frequencies above 0 and up to 0.5."""
    from scipy import special

    order, coarse = 2 * hurst + 1, np.linspace(0, 0.5, 257)
    aliases = special.zeta(order, 1 + coarse) + special.zeta(order, 1 - coarse)
    density = np.sin(np.pi * cycles) ** 2 * (cycles**-order + np.interp(cycles, coarse, aliases))
    return density * (4 * np.sin(np.pi * hurst) * special.gamma(order) * (2 * np.pi) ** -order)
