"""The distribution of one season's flow, as a function of a normal score."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, Literal, TypeAlias

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import Distribution
from pyres.synthetic._moments import moments
from pyres.synthetic._quantile_curve import FEWEST_FOR_SKEW, fit_quantile_curve
from pyres.synthetic._recent import dry_scores, within_reach

#: What a fit takes as its `marginal`.
Family: TypeAlias = Distribution | Literal["generalised gamma"] | None

#: Scores beyond this, one in 10¹², give the flow at this.
SCORE_LIMIT = 7.0
TABLE_ROWS = 2049
_MOST_SCORE = 4.5  # of a recent flow; further out, a tail is only its family's guess
_POWERS = (0.2, 10.0)  # of the generalised gamma: near the lognormal, and strongly left-skewed


@dataclass(frozen=True, eq=False)
class Marginal:
    """Zero with probability `dry`, and otherwise `wet`: a frozen distribution or a constant."""

    wet: Any
    dry: float = 0.0
    scores: Floats = field(init=False, repr=False)
    table: Floats = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # The table starts exactly where the dry mass ends, so that its probability is exact.
        lowest = NormalDist().inv_cdf(self.dry) if self.dry else -SCORE_LIMIT
        scores = np.linspace(lowest, SCORE_LIMIT, TABLE_ROWS)
        table = self.exact(scores)
        if self.dry:
            table[0] = 0.0
        if not (np.abs(table) < checks.LARGEST).all():
            raise ValueError("marginal has quantiles that are not finite; check its parameters.")
        checks.assign(self, scores=scores, table=table)

    def exact(self, scores: Floats) -> Floats:
        """Return the flow at each score, from the distribution itself."""
        from scipy.special import ndtr

        below = (ndtr(scores) - self.dry) / (1 - self.dry)
        flows = np.zeros(len(scores))
        if isinstance(self.wet, float):
            return np.where(below > 0, self.wet, flows)
        low, high = (below > 0) & (below < 0.5), below >= 0.5
        frozen = hasattr(self.wet, "ppf")
        flows[low] = (self.wet.ppf if frozen else self.wet.icdf)(below[low])
        above = ndtr(-scores[high]) / (1 - self.dry)
        flows[high] = (self.wet.isf if frozen else self.wet.iccdf)(above)
        return flows

    def flows(self, scores: Floats) -> Floats:
        """Return the flow at each score, from the table."""
        return np.interp(scores, self.scores, self.table)

    def reached(self, flows: Floats) -> Floats:
        """Limit recent flows to those whose scores say something of the river."""
        return within_reach(flows, *self.flows(np.array([-_MOST_SCORE, _MOST_SCORE])))

    def scores_of(self, flows: Floats, uniform: Floats) -> Floats:
        """Return the score of each flow. That of a dry step is drawn, by a uniform number."""
        if self.table[0] == self.table[-1]:
            return dry_scores(SCORE_LIMIT, uniform)
        scores = np.interp(flows, self.table, self.scores)
        return np.where(
            flows > 0 if self.dry else True, scores, dry_scores(self.scores[0], uniform)
        )


def given_marginal(distribution: Any, dry: float = 0.0) -> Marginal:
    """Check a distribution whose parameters are set."""
    if isinstance(distribution, Marginal):
        return distribution
    if hasattr(distribution, "fit") or not any(hasattr(distribution, n) for n in ("ppf", "icdf")):
        raise TypeError(
            "marginal must be a SciPy distribution with its parameters, such as "
            f"scipy.stats.gamma(2, scale=5), not {type(distribution).__name__}."
        )
    return Marginal(distribution, dry)


def from_scipy(family: Family) -> bool:
    """Check a fit's `marginal`, and tell if it is SciPy's, which may take negative flows."""
    if isinstance(family, str) and family != "generalised gamma":
        raise ValueError(
            "marginal must be 'generalised gamma', a SciPy distribution such as scipy.stats.gamma, "
            f"or None to follow the record's quantiles; got {family!r}."
        )
    return family is not None and not isinstance(family, str)


def fit_marginal(values: Floats, family: Any) -> Marginal:
    """Fit a family, by default the quantile curve, with a mass at zero if flows are zero."""
    if np.ptp(values) == 0:
        return Marginal(float(values[0]))
    wet = values[values != 0] if values.min() == 0 else values
    dry = 1 - len(wet) / len(values)
    if family is None:
        marginal = Marginal(fit_quantile_curve(wet) or _generalised_gamma(wet), dry)
    elif from_scipy(family) and not hasattr(family, "fit"):
        marginal = given_marginal(family, dry)
    elif not from_scipy(family) or (dry and len(np.unique(wet)) < 3):
        marginal = Marginal(_generalised_gamma(wet), dry)
    else:
        positive = family.a == 0 and wet.min() > 0
        scale = np.abs(wet).mean()  # SciPy's optimiser starts from a scale near 1
        with np.errstate(all="ignore"):
            *shapes, location, width = family.fit(wet / scale, **({"floc": 0} if positive else {}))
        marginal = Marginal(family(*shapes, location * scale, width * scale), dry)
    return marginal


def _generalised_gamma(values: Floats) -> Any:
    """Match the mean and standard deviation, and the skewness as nearly as the family can."""
    from scipy import optimize, special, stats

    if np.ptp(values) == 0:  # one wet year tells nothing of the spread
        return stats.gengamma(1, 1, scale=values[0])
    mean, std, skew = moments(values)
    variation = std / mean
    if len(values) < FEWEST_FOR_SKEW or variation < 0.01:
        return stats.gengamma(variation**-2, 1, scale=mean * variation**2)

    def moment(shape: float, power: float, order: int) -> float:
        """Return the log of a raw moment over the mean to that order."""
        logs = special.gammaln(shape + np.array([0, 1, order]) / power)
        return logs[2] - order * logs[1] + (order - 1) * logs[0]

    def shape_at(power: float) -> float:
        wanted = math.log1p(variation**2)
        return math.exp(optimize.brentq(lambda x: moment(math.exp(x), power, 2) - wanted, -25, 16))

    def excess_skew(power: float) -> float:
        third = math.expm1(moment(shape_at(power), power, 3))
        return (third - 3 * variation**2) / variation**3 - skew

    power, highest = _POWERS
    if excess_skew(highest) >= 0:
        power = highest
    elif excess_skew(power) > 0:
        power = optimize.brentq(excess_skew, *_POWERS, xtol=1e-8)
    shape = shape_at(power)
    return stats.gengamma(shape, power, scale=mean / special.poch(shape, 1 / power))
