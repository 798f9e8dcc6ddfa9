"""One trace of a water-supply reservoir, step by step, as the papers write it."""

import math
from collections.abc import Callable
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pyres.rules._operation import SLACK, Operation, SpanKind


class Step(NamedTuple):
    """What happens in one step."""

    storage: float
    release: float
    spill: float
    shortfall: float
    net_inflow: float


def run(operation: Operation, trace: int, capacity: float, demand: list[float]) -> list[Step]:
    """Apply the standard operating policy (Koutsoyiannis eq. 2-4 and 23)."""
    lake, storage, steps = operation.lake, operation.fill * capacity, []
    for t in list(range(len(demand))) * operation.cycles:
        inflow = float(operation.inflow[t, trace])
        if lake is not None:
            area = float(np.interp(storage, lake.table[0], lake.table[1]))
            leakage = float(np.interp(storage, lake.table[0], lake.table[2]))
            runoff = inflow * (1 - area * lake.per_catchment)
            inflow = runoff + float(lake.net_rain[t, trace]) * area - leakage
        inflow = max(inflow, -storage)
        water = storage + inflow
        spill = max(water - capacity, 0.0) if operation.sudden else 0.0
        water = min(water, capacity) if operation.sudden else water
        release = demand[t] if demand[t] - water <= SLACK * demand[t] else water
        water = max(water - release, 0.0)
        spill += max(water - capacity, 0.0)
        storage = min(water, capacity)
        steps.append(Step(storage, release, spill, demand[t] - release, inflow))
    return steps


def score(operation: Operation, steps: list[Step], demand: list[float]) -> list[float]:
    """Return the three reliabilities, resilience and vulnerability (Silva eq. 2.10-2.13)."""
    remaining = iter(steps)
    counted: list[tuple[float, float]] = []  # shortfall and demand
    good_years = []
    for start, stop, kind in operation.spans.tolist():
        span = [(next(remaining).shortfall, demand[t]) for t in range(start, stop)]
        if kind != SpanKind.WARM_UP:
            counted += span
        if kind == SpanKind.YEAR:
            good_years.append(all(shortfall == 0 for shortfall, _ in span))
    sequences = [
        [shortfall / wanted for shortfall, wanted in sequence]
        for failed, sequence in groupby(counted, key=lambda step: step[0] > 0)
        if failed
    ]
    failures = sum(map(len, sequences))
    missing, demanded = map(math.fsum, zip(*counted, strict=True))
    return [
        (len(counted) - failures) / len(counted),
        sum(good_years) / len(good_years) if good_years else math.nan,
        1 - missing / demanded if failures else 1.0,
        len(sequences) / failures if failures else math.nan,
        fmean(map(max, sequences)) if failures else math.nan,
    ]


def deficits(inflow: list[float], demand: list[float]) -> list[float]:
    """Return the drop of the net cumulative inflow below its last peak (Silva 2.3.2)."""
    cumulative, peak, drops = 0.0, 0.0, []
    for gain, loss in zip(inflow, demand, strict=True):
        cumulative += gain - loss
        peak = max(peak, cumulative)
        drops.append(peak - cumulative)
    return drops


def bisect(passes: Callable[[float], bool], passing: float, failing: float) -> float:
    """Move the passing end of a bracket to its boundary."""
    for _ in range(200):
        middle = (passing + failing) / 2
        if middle in (passing, failing):
            break
        if passes(middle):
            passing = middle
        else:
            failing = middle
    return passing
