"""The periodic Gaussian autoregression behind `Sparta`."""

from itertools import product
from typing import NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres.synthetic._marginals import TABLE_ROWS, Marginal
from pyres.synthetic._nataf import Link, expansion

_LEAST_EIGENVALUE = 1e-4


class Autoregression(NamedTuple):
    """The arrays of the periodic kernel, and how to draw its first state."""

    carry: Floats
    mix: Floats
    tables: Floats
    origin: Floats
    density: Floats
    start: Floats

    def from_season(self, season: int) -> "Autoregression":
        """Return it with years that start in another season, for a first state that is given."""
        *by_season, start = self
        return Autoregression._make(
            [*(np.roll(part, -season, axis=0) for part in by_season), start]
        )


def solve(marginals: list[list[Marginal]], wanted: Floats) -> tuple[Autoregression, Floats]:
    """Return the process that comes nearest to the wanted correlations, and those that it has.

    `wanted[season, lag, i, j]` correlates series i with series j of the same season (lag 0) or of
    the one before (lag 1).
    """
    terms = [[expansion(marginal) for marginal in season] for season in marginals]
    places = list(product(*map(range, wanted.shape)))

    def link(season: int, lag: int, i: int, j: int) -> Link:
        return Link(terms[season][i], terms[season - lag][j])

    normal = np.reshape([link(*at).normal(wanted[at]) for at in places], wanted.shape)
    together = [_valid_correlations(matrix) for matrix in normal[:, 0]]
    carry, mix = np.empty((2, *normal[:, 0].shape))
    for season, now in enumerate(together):
        before = together[season - 1]
        lagged = _valid_lagged(now, before, normal[season, 1])
        carry[season] = np.linalg.solve(before, lagged.T).T
        mix[season] = _power(now - carry[season] @ lagged.T, 0.5)
        normal[season] = now, lagged
    reached = np.reshape([link(*at).real(normal[at]) for at in places], wanted.shape)
    diagonal = np.arange(wanted.shape[2])
    reached[:, 0, diagonal, diagonal] = wanted[:, 0, diagonal, diagonal]
    ends = np.array([[marginal.scores[[0, -1]] for marginal in season] for season in marginals])
    tables = np.array([[marginal.table for marginal in season] for season in marginals])
    density = (TABLE_ROWS - 1) / (ends[..., 1] - ends[..., 0])
    start = _power(together[-1], 0.5)
    return Autoregression(carry, mix, tables, ends[..., 0].copy(), density, start), reached


def _power(matrix: Floats, power: float, least: float = 0.0) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, least) ** power) @ vectors.T


def _valid_correlations(matrix: Floats) -> Floats:
    # Correlations found pair by pair need not be possible together.
    matrix = _power(matrix + np.diag(1 - matrix.diagonal()), 1, _LEAST_EIGENVALUE)
    scale = np.sqrt(matrix.diagonal())
    return matrix / np.outer(scale, scale)


def _valid_lagged(now: Floats, before: Floats, lagged: Floats) -> Floats:
    """Move lagged correlations until they are possible, leaving each season's own as they are."""
    count = len(now)
    for _ in range(300):
        joint = np.block([[now, lagged], [lagged.T, before]])
        if np.linalg.eigvalsh(joint)[0] >= 0:
            return lagged
        lagged = _power(joint, 1, _LEAST_EIGENVALUE / 2)[:count, count:]
    left, strengths, right = np.linalg.svd(_power(now, -0.5) @ lagged @ _power(before, -0.5))
    return _power(now, 0.5) @ (left * np.minimum(strengths, 1)) @ right @ _power(before, 0.5)
