"""Whether a record has changed with time, which no generator here allows for (Silva 6)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Distribution, Flows
from pyres.synthetic._moments import rounded
from pyres.synthetic._persistence import fractional_sampler
from pyres.synthetic._posterior import Posterior, Products, check_prior
from pyres.synthetic._years import Years, annual_record

_SIMULATIONS = 1999
_MOST_YEARS = 2000  # every pair of years is compared


def trend_test(
    record: Flows,
    *,
    confidence: float = 0.95,
    hurst: float | Distribution | None = None,
    first_month: int | None = None,
) -> pd.DataFrame:
    """Test annual flows for a trend by Mann and Kendall's statistic, and give Sen's slope.

    Runs of wet and dry years look like a trend, so the usual test finds too many. The second row
    compares the statistic with that of simulated records, as persistent as this one may be.

    Parameters
    ----------
    record : array_like or Series
        Annual flows, or dated volumes, which are summed to years.
    confidence : float, default 0.95
        Share of unchanging rivers that pass.
    hurst : float or frozen SciPy distribution, optional
        The Hurst coefficient of the simulated records, or its prior; by default `Bayesian`'s.
    first_month : int, optional
        Month that starts a year; by default the record's first.

    Returns
    -------
    DataFrame
        Rows take the years as ``independent`` and as ``persistent``. Columns are Kendall's ``tau``,
        the ``slope`` by which the annual flow changes in a year, the two-sided ``p_value``, and
        ``stationary``.
    """
    from scipy import stats

    years = _check_record(record, first_month)
    totals, time = years.values, np.arange(len(years.values))
    kendall = stats.kendalltau(time, totals)
    figures = {"tau": kendall.statistic, "slope": stats.theilslopes(totals, time).slope}
    chances = kendall.pvalue, _simulated_chance(_concordance, totals, hurst)
    return with_unit(
        _table(figures, chances, confidence), years.unit and {"slope": years.unit.name}
    )


def change_point_test(
    record: Flows,
    *,
    confidence: float = 0.95,
    hurst: float | Distribution | None = None,
    first_month: int | None = None,
) -> pd.DataFrame:
    """Test annual flows for a step, such as a new dam or gauge makes, by Pettitt's statistic.

    Parameters
    ----------
    record, confidence, hurst, first_month
        As in `trend_test`.

    Returns
    -------
    DataFrame
        Rows are as in `trend_test`. Columns are the ``start`` of the first year after the likeliest
        step, the mean annual flow ``before`` and ``after`` it, Pettitt's ``statistic`` K, the
        ``p_value``, and ``stationary``. For n independent years that is 2·exp(-6K² / (n³ + n²)).
    """
    years = _check_record(record, first_month)
    totals, count = years.values, len(years.values)
    splits = _rank_sums(totals[:, None])[:, 0]
    first, statistic = int(splits.argmax()) + 1, float(splits.max())
    means = {"before": totals[:first].mean(), "after": totals[first:].mean()}
    chances = (
        min(2 * math.exp(-6 * statistic**2 / (count**3 + count**2)), 1.0),
        _simulated_chance(lambda values: _rank_sums(values).max(axis=0), totals, hurst),
    )
    figures = {"start": [years.labels[first]] * 2, **means, "statistic": statistic}
    units = years.unit and dict.fromkeys(means, years.unit.name)
    return with_unit(_table(figures, chances, confidence), units)


def _check_record(record: Flows, first_month: int | None) -> Years:
    years = annual_record(record, first_month)
    if len(years.values) > _MOST_YEARS:
        raise ValueError(
            f"record has {len(years.values)} years, and the test takes at most {_MOST_YEARS}. If "
            "its values are not annual, give it a date index."
        )
    return years._replace(values=rounded(years.values))


def _concordance(values: Floats) -> Floats:
    """Return the size of Kendall's S for each column."""
    pairs = (np.sign(values[lag:] - values[:-lag]).sum(axis=0) for lag in range(1, len(values)))
    return np.abs(sum(pairs))


def _rank_sums(values: Floats) -> Floats:
    """Return the size of Pettitt's U for a split after each year but the last."""
    from scipy.stats import rankdata

    return np.abs((2 * rankdata(values, axis=0) - len(values) - 1).cumsum(axis=0)[:-1])


def _simulated_chance(statistic: Callable[[Floats], Floats], totals: Floats, hurst: Any) -> float:
    """Return how often an unchanging, persistent river gives as large a statistic of its ranks."""
    from scipy import special, stats

    count, stream = len(totals), np.random.default_rng(0)  # a test must not vary from run to run
    scores = special.ndtri(stats.rankdata(totals) / (count + 1))
    posterior = Posterior.of(Products.of(np.c_[np.ones(count), scores], check_prior(hurst)), 1)
    rows = posterior.draw(_SIMULATIONS, stream).hurst
    noise = fractional_sampler(count, posterior.hursts)(rows, stream, np.empty(0)).T
    # The record's own values in the order of the noise, so that they have the same ties.
    simulated = np.sort(scores)[noise.argsort(axis=0).argsort(axis=0)].astype(np.float32)
    found = statistic(np.c_[scores.astype(np.float32), simulated])
    return float(np.mean(found >= found[0]))


def _table(
    figures: dict[str, Any], chances: tuple[float, float], confidence: float
) -> pd.DataFrame:
    passed = np.array(chances) > 1 - checks.probability("confidence", confidence)
    rows = pd.Index(["independent", "persistent"], name="years")
    return pd.DataFrame(figures | {"p_value": list(chances), "stationary": passed}, rows)
