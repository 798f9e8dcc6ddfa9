"""Changing how much annual flows vary, and nothing else."""

import numpy as np

from pyres._core.types import Flags, Floats, Ints

_LOG_POWERS = -30.0, 14.0  # the search's limits: all years alike, and all the water in one
_HALVINGS = 58
_TOLERANCE = 1e-9  # on the coefficient of variation


def with_variability(flows: Floats, years: Ints, factor: float) -> tuple[Floats, Flags]:
    """Multiply the coefficient of variation of each trace's annual flows, and keep its mean.

    Each complete year's total A becomes c·Aᵖ, where p gives the coefficient and c the mean, and the
    year's steps are scaled alike. The steps before or after those `years` are scaled as the year
    that starts or ends with them would be. Also return whether each trace could be changed so; one
    that could not is left as it is.
    """
    if factor == 1:
        return flows, np.ones(flows.shape[1], dtype=bool)
    # Along contiguous traces, so that a trace's sums do not depend on its neighbours.
    traces, steps = np.ascontiguousarray(flows.T), len(flows)
    annual = np.add.reduceat(traces[:, : years[-1]], years[:-1], axis=1)
    first, last = traces[:, : years[1] - years[0]], traces[:, years[-2] - years[-1] :]
    totals = np.column_stack([first.sum(axis=1), annual, last.sum(axis=1)])
    lengths = np.diff(np.r_[0, years, steps])
    with np.errstate(all="ignore"):  # a trace without an answer is found by its result
        shares = totals / annual.max(axis=1, keepdims=True)
        wanted = factor * _variation(shares[:, 1:-1])
        raised = shares ** _power_for(shares[:, 1:-1], wanted)[:, None]
        changed = traces * np.where(shares > 0, raised / shares, 1.0).repeat(lengths, axis=1)
        changed *= (traces.sum(axis=1) / changed.sum(axis=1))[:, None]
        reached = np.abs(_variation(raised[:, 1:-1]) - wanted) <= _TOLERANCE
    reached &= (annual.min(axis=1) >= 0) & np.isfinite(changed).all(axis=1)
    changed[~reached] = traces[~reached]
    return changed.T, reached | ~annual.any(axis=1)  # a dry river has no variation to change


def _variation(totals: Floats) -> Floats:
    return totals.std(axis=1) / totals.mean(axis=1)


def _power_for(shares: Floats, wanted: Floats) -> Floats:
    """Bisect for the power of each row that has the variation wanted, which rises with it."""
    logs, (low, high) = np.log(shares), np.outer(_LOG_POWERS, np.ones(len(shares)))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = _variation(np.exp(np.exp(middle)[:, None] * logs)) < wanted
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.exp(high)
