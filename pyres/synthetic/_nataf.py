"""The Nataf transform: which correlation of normal scores gives a wanted one between flows.

If two flows are expanded in orthonormal Hermite polynomials of their scores, with coefficients a
and b scaled to unit variance, then scores correlated by r give flows correlated by Σ aₖ bₖ rᵏ.
"""

import functools

import numpy as np

from pyres._core.types import Floats
from pyres.synthetic._marginals import SCORE_LIMIT, Marginal

_TERMS = 120
_SCORES = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 2801)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_NORMAL = np.arange(-1000, 1001) / 1000


@functools.cache
def _bases() -> tuple[Floats, Floats]:
    hermite = [np.ones_like(_SCORES), _SCORES]
    for k in range(1, _TERMS):
        hermite.append((_SCORES * hermite[k] - np.sqrt(k) * hermite[k - 1]) / np.sqrt(k + 1))
    return np.array(hermite[1:]) * _WEIGHTS, _NORMAL[:, None] ** np.arange(1, _TERMS + 1)


def expansion(marginal: Marginal) -> Floats:
    """Return the coefficients of a flow; all zero if it is constant."""
    flows = marginal.flows(_SCORES)
    if np.ptp(flows) == 0:
        return np.zeros(_TERMS)
    anomaly = (flows - _WEIGHTS @ flows) / np.ptp(flows)
    return _bases()[0] @ anomaly / np.sqrt(_WEIGHTS @ anomaly**2)


class Link:
    """The relation between the two correlations, for one pair of flows."""

    def __init__(self, first: Floats, second: Floats) -> None:
        # Truncating the series leaves ripples where the true curve is level.
        curve = _bases()[1] @ (first * second)
        middle = len(curve) // 2
        self._real = np.r_[
            np.minimum.accumulate(curve[middle::-1])[:0:-1], np.maximum.accumulate(curve[middle:])
        ]
        self.lowest, self.highest = self._real[[0, -1]].tolist()

    def normal(self, real: Floats) -> Floats:
        """Return the correlation of scores that comes nearest to each correlation of flows."""
        if self.lowest == self.highest:
            return np.zeros_like(real)
        return np.interp(real, self._real, _NORMAL)

    def real(self, normal: float) -> float:
        """Return the correlation of flows."""
        return float(np.interp(normal, _NORMAL, self._real))
