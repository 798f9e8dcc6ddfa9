"""Generating 1,200 traces of 35 years, and the design study."""

import logging

import numpy as np
import pandas as pd
from synhydro import KirschGenerator, SPARTAGenerator

import pyres
from benchmarks.searches import DRAFTS, RELIABILITIES, bisections
from benchmarks.timing import compare, equal, report_growth, report_memory, report_time
from pyres.synthetic import Coupled, Fragments, Sparta

CONFIDENCES = [0.8, 0.9, 0.95, 0.99]


def same_mean(ours: pd.DataFrame, theirs: object) -> None:
    """Random flows can agree only in their size and statistics."""
    values = np.array([frame.to_numpy() for frame in theirs.data_by_realization.values()])
    assert values.size == ours.size
    np.testing.assert_allclose(ours.to_numpy().mean(), values.mean(), rtol=0.05)


def same_seasons(ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    means = (flows.to_numpy().reshape(35, 12, -1).mean(axis=(0, 2)) for flows in (ours, theirs))
    np.testing.assert_allclose(*means, rtol=0.05)


def coupled(record: pd.Series) -> None:
    """Its target is ten times the time of the model that it draws 40 candidates from."""
    model = Coupled.fit(record)

    def generate(years: int, traces: int) -> pd.DataFrame:
        return model.generate(years, traces, rng=0, workers=1)

    compare(
        "`Coupled` against `Sparta` alone",
        lambda: generate(35, 1200),
        lambda: model.monthly.generate(35, 1200, rng=0, workers=1),
        same_seasons,
        0.1,
    )
    for name, size in ("traces", (35, 1200)), ("length", (350, 120)):
        report_growth(
            f"`Coupled` at 10× the {name}",
            lambda: generate(35, 120),
            lambda size=size: generate(*size),
            10,
        )


def run() -> None:
    logging.disable(logging.WARNING)
    record = pyres.datasets.flat_brook()["1989":"2023"]
    for model, peer, target in (Fragments, KirschGenerator, 200), (Sparta, SPARTAGenerator, 100):
        ours, theirs = model.fit(record), peer()
        theirs.fit(record.to_frame())
        compare(
            f"`{model.__name__}` against synhydro's {peer.__name__.removesuffix('Generator')}",
            lambda ours=ours: ours.generate(35, 1200, rng=0, workers=1),
            lambda theirs=theirs: theirs.generate(n_realizations=1200, n_years=35, seed=0),
            same_mean,
            target,
        )
    coupled(record)
    traces = Fragments.fit(record).generate(35, 1200, rng=0).to_numpy()
    grid = DRAFTS, RELIABILITIES, CONFIDENCES
    compare(
        "One site's 6 × 4 study with fit and generation, against bisection alone",
        lambda: pyres.design_storage(record, *grid, rng=0, workers=1),
        bisections(traces, DRAFTS, RELIABILITIES),
        lambda ours, theirs: equal(1e-8)(ours.estimates * 12 * traces.mean(axis=0), theirs),
        6,
    )
    sites = {site: record ** (0.8 + site / 60) for site in range(54)}
    areas = dict.fromkeys(sites, 166)
    report_time(
        "54 sites, 1.6 million analyses, two threads",
        lambda: pyres.supply.regional_study(sites, areas, *grid, rng=0, workers=2),
        "about 2 s",
    )
    report_memory(
        "Peak memory of a million-trace study (estimates 192 MB, ensemble 3,360 MB)",
        lambda: pyres.design_storage(record, *grid, traces=10**6, rng=0),
    )
