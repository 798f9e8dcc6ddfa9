"""Records, normal scores and textbook statistics for the tests of the generators."""

import contextlib
import functools
import os
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal

import pyres
from pyres import synthetic

ANNUAL = [synthetic.LogPearson3, synthetic.AR1, synthetic.FractionalGaussianNoise, synthetic.Smarta]
SEASONAL = [synthetic.Fragments, synthetic.Sparta, synthetic.Coupled]
every_model = pytest.mark.parametrize("model", ANNUAL + SEASONAL)
WATER_YEAR = "Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep".split()  # noqa: SIM905


class Given:
    """An annual model from outside the package, which repeats some totals and draws nothing."""

    def __init__(self, *totals):
        self.totals = totals

    def generate(self, years, traces=1, *, rng=None):
        return np.tile(np.resize(self.totals, years)[:, None], traces)


def sweep(usual, further):
    """Return a few costly cases, and more when PYRES_EXAMPLES asks for a long run."""
    return usual + further * (int(os.environ.get("PYRES_EXAMPLES", "60")) > 60)


def doubt(message):
    """Expect a warning, or none if there is no message."""
    if message is None:
        return contextlib.nullcontext()
    return pytest.warns(pyres.ReservoirWarning, match=message)


@functools.cache
def fitted_to_brook(model):
    with warnings.catch_warnings(action="ignore", category=pyres.ReservoirWarning):
        return model.fit(pyres.datasets.flat_brook())


def dated(values, start="1990-10", freq="MS"):
    return pd.Series(np.ravel(values), pd.date_range(start, periods=np.size(values), freq=freq))


def seasonal(years, seasons, seed=0):
    """Return positive flows by year and season, with a yearly cycle and some memory."""
    noise = np.random.default_rng(seed).standard_normal(years * seasons)
    logs = 0.3 * signal.lfilter([1], [1, -0.4], noise).reshape(years, seasons)
    return np.exp(logs) * np.arange(2, seasons + 2)


def years_of(flows, seasons=12):
    return np.asarray(flows).reshape(len(flows) // seasons, seasons, -1).sum(axis=1)


def serial(values, lag=1):
    """Return the autocorrelation of one record by Silva's eq. A.6."""
    anomaly = np.subtract(values, np.mean(values))
    return np.correlate(anomaly, anomaly, "full")[len(values) - 1 + lag] / np.sum(anomaly**2)


def record_with(correlation, years, lag=1, seed=0):
    """Return annual flows of about 100, which have exactly this autocorrelation."""
    noise = np.random.default_rng(seed).standard_normal(years)

    def filtered(weight):
        return signal.lfilter([1], np.r_[1, np.zeros(lag - 1), -weight], noise)

    flows = filtered(optimize.brentq(lambda w: serial(filtered(w), lag) - correlation, -1, 1))
    return 100 + 10 * (flows - flows.mean()) / flows.std(ddof=1)


def lagged(flows, lag=1):
    flows = np.asarray(flows)
    return np.corrcoef(flows[lag:].ravel(), flows[:-lag].ravel())[0, 1]


def monthly_lag_one(flows, seasons=12):
    flows = np.asarray(flows).reshape(len(flows), -1)
    pairs = [(flows[k::seasons], flows[k - 1 : -1 : seasons]) for k in range(1, seasons + 1)]
    return np.roll([np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs], 1)


@functools.cache
def scores(count, seed):
    """Return the normal scores that any model draws first from a seed."""
    return synthetic.AR1(0, 1, 0).generate(count, rng=seed)[0].to_numpy()


def exact_moments(draw, most_scores):
    """Return the mean and covariance of `draw(seed)`, which is linear in the seed's scores.

    A few draws give its weight on each score, so the result has no sampling error.
    """
    seeds = range(most_scores + 8)
    noise = np.array([[1, *scores(most_scores, seed)] for seed in seeds])
    drawn = np.array([np.ravel(draw(seed)) for seed in seeds])
    weights = np.linalg.lstsq(noise, drawn, rcond=None)[0]
    assert np.abs(noise @ weights - drawn).max() < 1e-4 * drawn.std()
    return weights[0], weights[1:].T @ weights[1:]


def lognormal_correlation(normal, first, second):
    """Correlate two lognormal flows, from the correlation and spreads of their logarithms."""
    return np.expm1(normal * first * second) / np.sqrt(np.expm1(first**2) * np.expm1(second**2))
