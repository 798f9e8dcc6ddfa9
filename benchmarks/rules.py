"""Operating rules on 400 traces of 420 months, and what the safe crossing changes."""

import numba
import numpy as np

import pyres
from benchmarks.supply import ensemble
from benchmarks.timing import compare, equal, report
from pyres.rules import EnvironmentalFlow, FloodSpace, Restrictions

RIVER, SPACE = 1.0, 0.1
RULES = [EnvironmentalFlow(RIVER), Restrictions({0.5: 0.9, 0.3: 0.7}), FloodSpace(SPACE)]


@numba.njit
def failures(inflow: np.ndarray, capacity: float, demand: float) -> int:
    storage, count = capacity, 0
    for volume in inflow:
        share = 0.7 if storage < 0.3 * capacity else 0.9 if storage < 0.5 * capacity else 1.0
        storage += volume - RIVER - share * demand
        count += storage < 0
        storage = min(max(storage, 0.0), (1 - SPACE) * capacity)
    return count


@numba.njit
def reliabilities(traces: np.ndarray, capacity: float, demand: float) -> np.ndarray:
    return np.array([1 - failures(inflow, capacity, demand) / len(inflow) for inflow in traces])


@numba.njit
def bisections(traces: np.ndarray, demand: float, allowed: int) -> np.ndarray:
    """Halve 30 times, which finds one of the crossings."""
    found = np.empty(len(traces))
    for trace, inflow in enumerate(traces):
        low, high = 0.0, 60 * demand
        for _ in range(30):
            capacity = (low + high) / 2
            if failures(inflow, capacity, demand) > allowed:
                low = capacity
            else:
                high = capacity
        found[trace] = high
    return found


def no_lower(ours: np.ndarray, theirs: np.ndarray) -> None:
    """Check that the two differ only where bisection stopped at an earlier crossing."""
    np.testing.assert_array_less(theirs, ours * (1 + 1e-6))
    equal(1e-6)(np.median(ours / theirs), 1.0)


def run() -> None:
    inflow = ensemble(35, 400)
    traces, demand = inflow.T, 0.6 * inflow.mean()
    compare(
        "`performance` under rules, against a count of failures",
        lambda: pyres.performance(inflow, 25, demand, rules=RULES, workers=1).time_reliability,
        lambda: reliabilities(traces, 25.0, demand),
        equal(1e-12),
    )

    def safe() -> np.ndarray:
        return pyres.required_storage(inflow, demand, reliability=0.99, rules=RULES, workers=1)

    compare(
        "`required_storage` under rules, against a bisection without proof",
        safe,
        lambda: bisections(traces, demand, 4),
        no_lower,
    )
    short = 1 - bisections(traces, demand, 4) / safe()
    report(
        "Traces on which that bisection stops below a band that fails",
        f"{np.mean(short > 1e-6):.0%}, by up to {short.max():.0%}",
    )
