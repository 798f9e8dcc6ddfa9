"""Years that agree with one forecast, or with those of the drawdown and the refill (5.4)."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._running.warnings import warn
from pyres.scheduling._forecast import Forecast
from pyres.scheduling._weeks import LIMIT


def check_forecasts(given: Forecast | Sequence[Forecast], inflows: Floats) -> list[Forecast]:
    """Return the forecasts from the shortest, so that each comes after any that lie within it."""
    forecasts = list(given) if isinstance(given, Sequence) else [given]
    for forecast in forecasts:
        checks.instance("forecast", forecast, Forecast)
        checks.integer("last_week", forecast.last_week, maximum=len(inflows))
    forecasts.sort(key=lambda forecast: forecast.last_week - forecast.first_week)
    for short, long in combinations(forecasts, 2):
        inner, outer = set(_weeks(short)), set(_weeks(long))
        if inner & outer and not inner < outer:
            raise ValueError(
                f"forecast has {_words(short)} and {_words(long)}, which overlap. Give periods "
                "that are apart, or a shorter one that lies within a longer."
            )
    settled: set[int] = set()
    for forecast in forecasts:
        free = sorted(set(_weeks(forecast)) - settled)
        if not free:
            raise ValueError(
                f"The forecast of {_words(forecast)} follows from those within it; leave one out."
            )
        if min(inflows[_weeks(forecast)].sum(axis=0).min(), inflows[free].sum(axis=0).min()) <= 0:
            raise ValueError("Every year needs inflow in the forecast's weeks, to be scaled to it.")
        settled.update(free)
    return forecasts


def conditioned(inflows: Floats, forecasts: Forecast | Sequence[Forecast]) -> Floats:
    """Rescale each forecast's weeks, so that the years' totals get its mean and spread.

    Each year keeps its pattern and its standard scores, so no random numbers are needed, and two
    totals stay as correlated as they were. Weeks that a shorter forecast has set stay as they are,
    and the other weeks of a longer one make up its total.
    """
    result, settled = inflows.copy(), np.zeros(len(inflows), dtype=bool)
    for forecast in check_forecasts(forecasts, inflows):
        weeks = slice(forecast.first_week - 1, forecast.last_week)
        totals, fixed = inflows[weeks].sum(axis=0), settled[weeks]
        values = np.log(totals) if forecast.log else totals
        spread = values.std() if np.ptp(values) > 1e-12 * np.abs(values).max() else np.inf
        wanted = forecast.mean + forecast.std * (values - values.mean()) / spread
        left = (np.exp(wanted) if forecast.log else wanted) - result[weeks][fixed].sum(axis=0)
        if fixed.any():
            totals = inflows[weeks][~fixed].sum(axis=0)
            if over := int((left < 0).sum()):
                warn(
                    f"In {over} of {len(left)} years, the forecast of {_words(forecast)} is less "
                    "than those within it, so its other weeks get no inflow. It must be of the "
                    "whole period, those weeks included."
                )
        result[weeks][~fixed] *= np.maximum(left, 0) / totals
        settled[weeks] = True
    return checks.finite("The forecast inflow", result, minimum=-LIMIT, maximum=LIMIT)


def _weeks(forecast: Forecast) -> range:
    return range(forecast.first_week - 1, forecast.last_week)


def _words(forecast: Forecast) -> str:
    return f"weeks {forecast.first_week} to {forecast.last_week}"
