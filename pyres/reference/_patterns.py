"""The months of `Bayesian`, one year at a time."""

import math

import numpy as np

from pyres._core.patterns import BENDS, CANDIDATES, SLIGHT_BEND
from pyres._core.types import Floats
from pyres.synthetic import Bayesian
from pyres.synthetic._uncertain_seasons import UncertainSeasons


def water_years(
    model: Bayesian, years: int, traces: int, stream: np.random.Generator, past: Floats | None
) -> Floats:
    """Return `flows[trace, step]`. The totals and depths come from NumPy, as for the kernel."""
    known, observed = model._known_years(past), model._seasons
    annual = model._years.sampler(years, known.sum(axis=1))(traces, stream)
    if observed is None:
        return annual
    depths, ensemble = observed.depth_sampler(years, known)(annual, stream), []
    for totals, wanted in zip(annual, depths, strict=True):
        trace = known.ravel().tolist()
        for total, depth in zip(totals, wanted, strict=True):
            like, bend = _pattern(observed, total, depth, stream.random())
            weights = observed.shares[like] * np.exp(observed.log_shares[like]) ** bend
            if trace:
                last = math.log(trace[-1] + observed.trickle)
                last = np.clip(last, observed.before.min(), observed.before.max())
                weights *= math.exp(last - observed.before[like]) ** observed.carry
            trace += list(total * weights / weights.sum())
        ensemble.append(trace[known.size :])
    return np.array(ensemble)


def _pattern(
    observed: UncertainSeasons, total: float, depth: float, uniform: float
) -> tuple[int, float]:
    """Choose an observed year among the √n nearest in rank, and how far to bend it."""
    count, options = len(observed.totals), []
    rank = np.interp(total, observed.totals, np.arange(count) + 0.5)
    for k in range(CANDIDATES):
        place = abs(rank + ((uniform + k / CANDIDATES) % 1 - 0.5) * math.sqrt(count))
        year = min(int(min(place, 2 * count - place)), count - 1)
        options.append((year, (depth - observed.depths[year]) / observed.deepening[year]))
    year, bend = min(options, key=lambda option: max(abs(option[1]), SLIGHT_BEND))
    return year, float(np.clip(bend, *BENDS))
