"""Traces for the water-supply benchmarks, from real rivers."""

import numpy as np

import pyres
from benchmarks.calibration import DATA, rivers

MEAN = 10.0  # hm³ a month, so that one lake and one demand suit every river


def ensemble(years: int, traces: int) -> np.ndarray:
    """Return `inflow[step, trace]` with the steps contiguous, as the generators give it.

    Each trace joins runs of five years from one river, each run scaled at random so that none
    repeats. There are 24 rivers in ../shared; without them, all are Flat Brook.
    """
    records = list(rivers().values()) if DATA.is_dir() else [pyres.datasets.flat_brook()]
    rng, runs = np.random.default_rng(0), -(-years // 5)
    inflow = np.empty((12 * years, traces))
    for trace in range(traces):
        record = records[trace % len(records)]
        flows = record.to_numpy()[-(record.index[0].month - 1) % 12 :]
        starts = 12 * rng.integers(len(flows) // 12 - 4, size=(runs, 1))
        drawn = flows[starts + np.arange(60)] * rng.lognormal(0, 0.1, (runs, 1))
        inflow[:, trace] = drawn.ravel()[: 12 * years]
    return inflow * (MEAN / inflow.mean(axis=0))


def by_trace(inflow: np.ndarray) -> np.ndarray:
    """Return `inflow[trace, step]` in the memory order that suits a loop."""
    return np.ascontiguousarray(inflow.T)
