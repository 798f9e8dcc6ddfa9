"""Quick estimates for independent annual inflows, without simulation."""

import math
from statistics import NormalDist
from typing import Literal

import numpy as np

from pyres._inputs import checks
from pyres._inputs.records import single_record
from pyres._inputs.types import Distribution, Flows
from pyres._running.warnings import warn
from pyres.rules._settings import InflowModel


def _moments(mean: float, std: float) -> tuple[float, float]:
    limits = {"above": 0, "minimum": 1e-60, "maximum": 1e60}  # so that their ratios stay in range
    return checks.number("mean", mean, **limits), checks.number("std", std, **limits)


def _drift(mean: float, std: float, demand: float) -> float:
    if checks.number("demand", demand, minimum=0) >= mean:
        raise ValueError(f"demand ({demand:g}) must be below the mean annual inflow ({mean:g}).")
    return (mean - demand) / std


def _log_odds(reliability: float) -> float:
    if checks.probability("reliability", reliability) <= 0.5:
        raise ValueError(f"The formula needs a reliability above 0.5, got {reliability:g}.")
    return math.log(reliability / (1 - reliability))


def _size_term(capacity: float, std: float) -> float:
    return 2 * (checks.number("capacity", capacity, minimum=0) / std + 0.5) ** 0.8


def approximate_storage(mean: float, std: float, *, demand: float, reliability: float) -> float:
    """Estimate the over-year storage for independent normal inflows (Koutsoyiannis eq. 20).

    Seasons and persistence both add to it.

    Parameters
    ----------
    mean, std : float
        Of the annual inflow, in any one unit of volume.
    demand : float
        Volume a year, below the mean.
    reliability : float
        Annual reliability, above 0.5 and below 1.

    Examples
    --------
    >>> round(approximate_storage(100, 30, demand=94, reliability=0.9), 1)
    76.6
    """
    mean, std = _moments(mean, std)
    size = (_log_odds(reliability) / (2 * (_drift(mean, std, demand) + 0.25))) ** 1.25 - 0.5
    return max(size, 0.0) * std


def approximate_yield(mean: float, std: float, *, capacity: float, reliability: float) -> float:
    """Solve Koutsoyiannis's eq. 20 for the annual demand.

    Parameters
    ----------
    mean, std, reliability
        As in `approximate_storage`.
    capacity : float
        Active capacity. If the formula gives more than the mean, that is returned, with a warning.
    """
    mean, std = _moments(mean, std)
    drift = _log_odds(reliability) / _size_term(capacity, std) - 0.25
    if drift < 0:
        warn("The capacity is beyond the formula's range, so the yield is held at the mean inflow.")
    return max(mean - max(drift, 0.0) * std, 0.0)


def approximate_reliability(mean: float, std: float, *, capacity: float, demand: float) -> float:
    """Solve Koutsoyiannis's eq. 20 for the annual reliability.

    Parameters
    ----------
    mean, std, demand
        As in `approximate_storage`.
    capacity : float
        Active capacity.
    """
    mean, std = _moments(mean, std)
    return 1 / (1 + math.exp(-(_drift(mean, std, demand) + 0.25) * _size_term(capacity, std)))


def gould_dincer_storage(
    mean: float,
    std: float,
    *,
    demand: float,
    reliability: float,
    distribution: Literal["gamma", "normal"] = "gamma",
) -> float:
    """Estimate the over-year storage by the Gould-Dincer formula (Koutsoyiannis eq. 19).

    Parameters
    ----------
    mean, std, demand, reliability
        As in `approximate_storage`.
    distribution : {"gamma", "normal"}
        Of the annual inflow. Gould's correction d is 0 for the normal. For the gamma it is
        (z² - 1) / 3, by which a gamma quantile exceeds the normal one, in units of its scale.
    """
    mean, std = _moments(mean, std)
    _log_odds(reliability)
    square = NormalDist().inv_cdf(reliability) ** 2
    gamma = checks.choice("distribution", distribution, ("gamma", "normal")) == "gamma"
    size = square / (4 * _drift(mean, std, demand)) - gamma * (square - 1) / 3 * std / mean
    return max(size, 0.0) * std


def simulation_length(
    reliability: float, *, error: float = 0.1, confidence: float = 0.95, steps_per_year: int = 12
) -> int:
    """Return the steps needed to estimate an annual failure probability (Koutsoyiannis eq. 22).

    Parameters
    ----------
    reliability : float
        The annual reliability to be estimated.
    error : float, default 0.1
        Acceptable error, relative to the failure probability.
    confidence : float, default 0.95
        Probability of staying within that error.
    steps_per_year : int, default 12
        Steps in a year.

    Examples
    --------
    >>> simulation_length(0.99)
    456366
    """
    reliability = checks.probability("reliability", reliability)
    score = NormalDist().inv_cdf((1 - checks.probability("confidence", confidence)) / 2)
    error = checks.number("error", checks.reliability("error", error), minimum=1e-9)
    steps = checks.integer("steps_per_year", steps_per_year, minimum=1)
    return math.ceil(steps * (score / error) ** 2 * reliability / (1 - reliability))


def moran_reliability(
    inflow: Flows | Distribution,
    capacity: float,
    demand: float,
    *,
    zones: int = 400,
    model: InflowModel = "steady",
) -> float:
    """Find the long-run reliability for independent inflows by Moran's Markov chain.

    Parameters
    ----------
    inflow : frozen SciPy distribution, or array_like
        The distribution of a step's inflow, or a sample whose values are equally likely.
    capacity, demand : float
        In the inflow's unit.
    zones : int, default 400
        Equal zones of storage between the empty and the full state.
    model : {"steady", "sudden"}
        As in `simulate`.

    Returns
    -------
    float
        The share of steps that meet the demand.
    """
    capacity = checks.number("capacity", capacity, minimum=0)
    demand = checks.number("demand", demand, minimum=0)
    zones = checks.integer("zones", zones, minimum=1, maximum=2000)
    if checks.choice("model", model, ("steady", "sudden")) == "sudden":
        capacity -= demand  # the same reservoir, less the room that the inflow passes through
    sample, cdf = np.zeros(0), getattr(inflow, "cdf", None)
    if cdf is None:
        record = single_record("inflow", inflow)
        sample = np.sort(record.values[:, 0])
        if record.calendar is not None and record.calendar.months < 12:
            warn(
                "Moran's chain takes steps as independent and alike, which seasons are not, so "
                "this overstates reliability. Sum the record to years, or use performance."
            )

    def below(volume: np.ndarray) -> np.ndarray:
        if cdf is not None:
            return cdf(np.nextafter(volume, -np.inf))
        return np.searchsorted(sample, volume) / len(sample)

    if demand == 0 or capacity < 0:
        return float(demand == 0)
    edges = np.linspace(0, capacity, zones + 1)
    states = np.r_[0, (edges[:-1] + edges[1:]) / 2, capacity]
    reaching = below(edges + demand - states[:, None])
    if np.isnan(reaching).any():
        raise ValueError("inflow's distribution gives NaN; check its parameters.")
    moves = np.diff(reaching, prepend=0, append=1)
    if moves.diagonal()[1:-1].max() > 0.3:
        warn("The zones are wide beside the spread of inflow, so this is rough. Use more zones.")
    # A start from full, barely discounted: unlike the stationary equations, never singular.
    visits = np.linalg.solve(np.eye(len(states)) * (1 + 1e-12) - moves.T, np.eye(len(states))[-1])
    return float(np.clip(1 - visits @ reaching[:, 0] / visits.sum(), 0, 1))
