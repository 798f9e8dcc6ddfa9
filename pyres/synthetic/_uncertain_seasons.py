"""Observed years as patterns for new ones, bent to a dry season whose depth is uncertain."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres.synthetic._moments import rounded
from pyres.synthetic._persistence import fractional_sampler
from pyres.synthetic._posterior import Posterior, Prior, Products

_TRICKLE = 0.01  # of the mean flow, added before a logarithm; less than this fills no reservoir
_FEWEST_WET_YEARS = 5


class UncertainSeasons(NamedTuple):
    """The record's years that have flow, from the driest to the wettest.

    A year's depth is the log of its mean flow over the geometric mean of its driest third.
    """

    totals: Floats
    shares: Floats  # [year, season]
    log_shares: Floats  # with a trickle, and less their mean by volume
    depths: Floats
    deepening: Floats  # of the depth, as the exponent of the shares grows from 1
    posterior: Posterior | None  # of the depth against the log of the total, if it can vary
    trickle: float
    before: Floats  # log flow of the step before each year
    carry: Floats  # by season: how much of a change in that reaches its log share

    @classmethod
    def fit(cls, values: Floats, prior: Prior) -> "UncertainSeasons":
        """Fit `values[year, season]`."""
        seasons, trickle = values.shape[1], _TRICKLE * float(values.mean())
        last = np.log(values[:, -1] + trickle)
        wet = values.any(axis=1)
        before, totals = np.r_[last.mean(), last[:-1]][wet], values[wet].sum(axis=1)
        shares = values[wet] / totals[:, None]
        logs, depths = _logs_and_depths(shares)
        level = (shares * logs).sum(axis=1)
        predictors = np.c_[np.ones(len(totals)), _wetness(totals, totals)]
        posterior, carry, deepening = None, np.zeros(seasons), np.full(len(totals), np.inf)
        if len(totals) >= _FEWEST_WET_YEARS:
            known = np.c_[predictors[1:], before[1:] - before[1:].mean()]
            slopes = np.linalg.lstsq(known, logs[1:], rcond=1e-9)[0][-1]
            # A river forgets, so what grows again later in the year is noise.
            carry = np.minimum.accumulate(np.clip(slopes, 0, 1))
        # No bending deepens a season in which the river usually stops.
        flowing = np.count_nonzero(shares.all(axis=1))
        varied = min(np.ptp(depths), np.ptp(predictors[:, 1])) > 1e-6
        if varied and flowing >= max(len(totals) / 2, _FEWEST_WET_YEARS):
            posterior = Posterior.of(Products.of(np.c_[predictors, depths], prior), 2)
            deepening = np.maximum(depths + level, 1e-6)
        order = np.argsort(rounded(totals), kind="stable")
        return cls(
            totals=rounded(totals)[order],
            shares=shares[order],
            log_shares=(logs - level[:, None])[order],
            depths=depths[order],
            deepening=deepening[order],
            posterior=posterior,
            trickle=trickle,
            before=before[order],
            carry=carry,
        )

    def depth_sampler(
        self, years: int, past: Floats
    ) -> Callable[[Floats, np.random.Generator], Floats]:
        """Return a function that draws a depth for each of `totals[trace, year]`.

        They follow the depths of `past[year, season]`.
        """
        if (posterior := self.posterior) is None:
            return lambda totals, _: np.zeros_like(totals)
        past = past[past.any(axis=1)]
        past_totals = past.sum(axis=1)
        past_depths = _logs_and_depths(past / past_totals[:, None])[1]
        past_depths = past_depths.clip(self.depths.min(), self.depths.max())
        noise = fractional_sampler(years, posterior.hursts, known=len(past))

        def sample(totals: Floats, stream: np.random.Generator) -> Floats:
            drawn = posterior.draw(len(totals), stream)
            usual, slope = drawn.coefficients.T[..., None]
            known = past_depths - usual - slope * _wetness(past_totals, self.totals)
            spread = drawn.spread[:, None]
            departures = spread * noise(drawn.hurst, stream, known / spread)
            return usual + slope * _wetness(totals, self.totals) + departures

        return sample


def _logs_and_depths(shares: Floats) -> tuple[Floats, Floats]:
    seasons = shares.shape[1]
    logs = np.log(shares * seasons + _TRICKLE)
    return logs, -np.sort(logs)[:, : math.ceil(seasons / 3)].mean(axis=1)


def _wetness(totals: Floats, observed: Floats) -> Floats:
    return np.log(np.clip(totals, observed.min(), observed.max()) / observed.max())
