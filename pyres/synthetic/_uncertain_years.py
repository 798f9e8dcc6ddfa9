"""Annual flows as a rising function of fractional noise whose parameters are uncertain."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyres._core.types import Floats, Ints
from pyres.synthetic._moments import rounded
from pyres.synthetic._persistence import fractional_sampler
from pyres.synthetic._posterior import Posterior, Prior, Products
from pyres.synthetic._recent import dry_scores, within_reach

# Equally likely, from nearly lognormal flows to just past normal ones. A prior that ended at 1
# would take every normal river for a skewed one, whose dry years are milder.
_POWERS = np.arange(1, 13) / 10


class Powers(NamedTuple):
    """A flow is `scale` · (1 + power · score)^(1 / power): Box and Cox's transform, inverted."""

    scale: float
    low: float  # in units of scale: the flow below which it decays towards zero
    high: float  # and that above which it levels off, towards twice as much

    @classmethod
    def fit(cls, totals: Floats) -> tuple["Powers", Floats]:
        """Take flows above zero, and return their scores too, with a column for each power."""
        # The geometric mean gives every power the same Jacobian.
        scale = float(np.exp(np.log(totals).mean()))
        flows = totals / scale
        return cls(scale, flows.min() / 2, flows.max()), (flows[:, None] ** _POWERS - 1) / _POWERS

    def flows(self, scores: Floats, columns: Ints) -> Floats:
        """Return the flow at `scores[trace, year]`, by each trace's power."""
        power = _POWERS[columns, None]
        # Far from the record a power would dry up a perennial river, or flood any without limit.
        roots, least, most = 1 + power * scores, self.low**power, self.high**power
        flows = self.scale * np.clip(roots, least, most) ** (1 / power)
        flows *= 2 - 1 / (1 + np.maximum(roots / most - 1, 0) / power)
        return flows * np.exp(np.minimum(roots / least - 1, 0) / power)

    @property
    def extremes(self) -> tuple[float, float]:
        """The lowest and highest flows that have scores worth following."""
        return self.scale * self.low, 2 * self.scale * self.high

    def scores_of(self, totals: Floats, columns: Ints, stream: np.random.Generator) -> Floats:
        """Return the `scores[trace, year]` of some flows, by each trace's power."""
        return (((totals / self.scale) ** _POWERS[:, None] - 1) / _POWERS[:, None])[columns]


class Ranks(NamedTuple):
    """The record's own flows at their normal scores, for a river with years that have none."""

    scores: Floats
    totals: Floats
    slope: float  # beyond the wettest year

    @classmethod
    def fit(cls, totals: Floats) -> tuple["Ranks", Floats]:
        """Take flows of which some are zero, and return a column of their scores too."""
        from scipy.special import ndtri

        count, dry = len(totals), np.count_nonzero(totals == 0)
        # The order of equal years is unknown, and that of time would make a trend.
        order = np.lexsort((np.random.default_rng(0).random(count), rounded(totals)))
        ranked = ndtri((np.arange(count) + 0.5) / count)
        scores, flows = np.r_[ndtri(dry / count), ranked[dry:]], totals[order[dry - 1 :]]
        return cls(scores, flows, flows[-1] / np.ptp(scores)), ranked[order.argsort(), None]

    def flows(self, scores: Floats, columns: Ints) -> Floats:
        """Return the flow at `scores[trace, year]`."""
        beyond = np.maximum(scores - self.scores[-1], 0)
        return np.interp(scores, self.scores, self.totals) + self.slope * beyond

    @property
    def extremes(self) -> tuple[float, float]:
        """The lowest and highest flows that have scores worth following."""
        return 0.0, 2 * self.totals[-1]

    def scores_of(self, totals: Floats, columns: Ints, stream: np.random.Generator) -> Floats:
        """Return the `scores[trace, year]` of some flows. Those of dry years are drawn."""
        beyond = np.maximum(totals - self.totals[-1], 0) / self.slope
        dry = dry_scores(self.scores[0], stream.random((len(columns), len(totals))))
        return np.where(totals > 0, np.interp(totals, self.totals, self.scores) + beyond, dry)


class UncertainYears(NamedTuple):
    """The posterior of some scores, and the flows that they stand for."""

    posterior: Posterior
    transform: Powers | Ranks

    @classmethod
    def fit(cls, totals: Floats, prior: Prior) -> "UncertainYears":
        """Fit annual flows that vary and are not negative."""
        transform, scores = Powers.fit(totals) if totals.min() > 0 else Ranks.fit(totals)
        products = Products.of(np.c_[np.ones(len(totals)), scores], prior)
        return cls(Posterior.of(products, 1), transform)

    def sampler(self, years: int, past: Floats) -> Callable[[int, np.random.Generator], Floats]:
        """Return a function that draws `totals[trace, year]`, which follow those of `past`."""
        noise = fractional_sampler(years, self.posterior.hursts, known=len(past))
        past = within_reach(past, *self.transform.extremes)

        def sample(traces: int, stream: np.random.Generator) -> Floats:
            drawn = self.posterior.draw(traces, stream)
            mean, spread = drawn.coefficients, drawn.spread[:, None]
            known = (self.transform.scores_of(past, drawn.response, stream) - mean) / spread
            scores = mean + spread * noise(drawn.hurst, stream, known)
            return self.transform.flows(scores, drawn.response)

        return sample
