"""What a back-test learns from its training years: a reserve, and forecasts for every week."""

import numpy as np

from pyres._core.types import Floats
from pyres.scheduling._forecast import regress
from pyres.scheduling._scheme import Scheme


def weekly_reserve(scheme: Scheme, years: Floats) -> Floats:
    """Return the storage at the end of each week that keeps up the least release in these years."""
    least = np.resize(scheme._terms.least, 2 * len(years))[:, None]
    surplus = np.cumsum(np.vstack([years, years]) - least, axis=0)
    needed = surplus - np.minimum.accumulate(surplus[::-1])[::-1]
    return np.minimum(needed[: len(years)].max(axis=1), scheme.capacity)


def weekly_forecasts(
    flows: Floats, *, known: Floats, samples: Floats, ahead: Floats
) -> tuple[Floats, Floats]:
    """Return, for each tested year and week, the expected inflow and the next week's values."""
    weeks, _, count = samples.shape
    expected = np.empty((flows.shape[1] - count, weeks))
    values = np.tile(ahead, (len(expected), 1, 1))

    def predict(predictors: Floats, outcomes: Floats) -> Floats:
        seen, mean = predictors[:count], outcomes.mean(axis=0)
        _, slopes, rank = regress(seen, outcomes)
        # Flows are too skewed to extrapolate a line beyond what was seen.
        signal = (
            np.clip(predictors, seen.min(axis=0), seen.max(axis=0)) - seen.mean(axis=0)
        ) @ slopes
        # With few years, part of any fit is chance. Shrink it by that part (James and Stein).
        noise = ((outcomes - mean - signal[:count]) ** 2).sum(axis=0) / (count - rank - 1)
        explained = np.maximum((signal[:count] ** 2).sum(axis=0), 1e-100)
        return mean + signal * np.maximum(1 - (rank + 2) * noise / explained, 0)

    for week in range(weeks):  # a regression for each week of the year
        earlier = np.c_[known[week], flows[max(week - 2, 0) : week].T]
        expected[:, week] = predict(earlier, flows[week, :count])[count:]
        if week + 1 < weeks:
            rest = predict(
                np.c_[known[week], flows[max(week - 1, 0) : week].T],
                flows[week + 1 :, :count].sum(axis=0),
            )
            values[:, week] = np.maximum(predict(rest[:, None], samples[week + 1].T)[count:], 0)
    return expected, values
