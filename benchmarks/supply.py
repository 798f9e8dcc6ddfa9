"""One pass through traces of 420 months: the sequent peak, performance and simulation."""

import functools

import numpy as np
import pandas as pd
from pywr.core import Catchment, Model, Output, Storage
from pywr.parameters import ArrayIndexedParameter
from pywr.recorders import NumpyArrayStorageRecorder
from sequent_peak_algorithm.sequent_peak_algorithm import spa

import pyres
from benchmarks import supply_baselines as baseline
from benchmarks.ensembles import MEAN, by_trace, ensemble
from benchmarks.searches import DRAFT, RULES, SITE
from benchmarks.timing import compare, equal, report_growth

CAPACITY, DEMAND = 2 * MEAN, DRAFT * MEAN
SERIES = "storage", "release", "spill", "shortfall", "net_inflow"
peaks = functools.partial(pyres.sequent_peak, draft=DRAFT, workers=1)
ON_ONE_THREAD = {"capacity": CAPACITY, "demand": DEMAND, "steps_per_year": 12, "workers": 1}
performance = functools.partial(pyres.performance, **ON_ONE_THREAD)
simulate = functools.partial(pyres.simulate, **ON_ONE_THREAD)


def pywr_storage(inflow: np.ndarray, capacity: float, demand: float) -> np.ndarray:
    days = pd.date_range("2000-01-01", periods=len(inflow))
    model = Model(start=days[0], end=days[-1], timestep=1)
    lake = Storage(model, "lake", max_volume=capacity, initial_volume=capacity, cost=-1)
    Catchment(model, "river", flow=ArrayIndexedParameter(model, inflow)).connect(lake)
    lake.connect(Output(model, "town", max_flow=demand, cost=-10))
    lake.connect(Output(model, "spill"))
    storage = NumpyArrayStorageRecorder(model, lake)
    model.run()
    return storage.data[:, 0]


def written(traces: np.ndarray) -> np.ndarray:
    return baseline.simulate(traces, CAPACITY, DEMAND, np.empty((len(SERIES), *traces.shape)))


def same_series(ours: pyres.supply.Simulation, theirs: np.ndarray) -> None:
    equal(1e-12)([getattr(ours, name).T for name in SERIES], theirs)


def run() -> None:
    inflow, more = ensemble(35, 400), ensemble(35, 1200)
    traces, more_traces = by_trace(inflow), by_trace(more)
    for order, array, target in ("steps", more, 4), ("traces", more_traces.T, 2.5):
        compare(
            f"`sequent_peak`, 1,200 traces, {order} contiguous",
            lambda array=array: pyres.sequent_peak(array, DEMAND, workers=1),
            lambda: baseline.sequent_peak(more_traces, DEMAND),
            equal(1e-12),
            target,
        )
    compare(
        "`sequent_peak` with `draft=`, 1,200 traces",
        lambda: peaks(more),
        lambda: baseline.sequent_peak_of_draft(more_traces, DRAFT),
        equal(1e-12),
        5,
    )
    compare(
        "`performance`, all figures",
        lambda: performance(inflow),
        lambda: baseline.performance(traces, CAPACITY, DEMAND),
        lambda ours, theirs: np.testing.assert_allclose(ours.to_frame(), theirs, 1e-9),
        5,
    )
    runs = [
        baseline.unmet(branching=form, volumetric=False, lake=False, rules=True)
        for form in (True, False)
    ]
    compare(
        "The same under rules, against a count of failures alone",
        lambda: performance(inflow, rules=RULES).time_reliability,
        [functools.partial(baseline.each, run, traces, CAPACITY, DEMAND, SITE) for run in runs],
        equal(1e-12),
    )
    compare(
        "`simulate`, against a loop that writes the same series",
        lambda: simulate(inflow),
        lambda: written(traces),
        same_series,
        1.2,
    )
    wide, long = ensemble(35, 4000), ensemble(350, 400)
    for case, call in ("sequent_peak", peaks), ("performance", performance), ("simulate", simulate):
        for name, large in ("traces", wide), ("length", long):
            small, big = (functools.partial(call, flows) for flows in (inflow, large))
            report_growth(f"`{case}` at 10× the {name}", small, big, 10)
    loops = (functools.partial(written, flows) for flows in (traces, by_trace(long)))
    report_growth("The loop that `simulate` is timed against, at 10× the length", *loops, 10)
    peers(pyres.datasets.flat_brook().to_numpy()[:912].copy(), DEMAND)


def peers(record: np.ndarray, demand: float) -> None:
    flows = record.tolist()
    compare(
        "One record: `sequent_peak` against `sequent-peak-algorithm`",
        lambda: pyres.sequent_peak(record, demand),
        lambda: spa(flows, [demand] * len(flows)).capacity,
        equal(1e-9),
    )
    compare(
        "One record: `simulate` against Pywr",
        lambda: pyres.simulate(record, 15, demand).storage,
        lambda: pywr_storage(record, 15, demand),
        equal(1e-6),
    )
    compare(
        "One record: `required_storage` against `pyres.reference`",
        lambda: pyres.required_storage(record, demand, reliability=0.95),
        lambda: pyres.reference.required_storage(record, demand, reliability=0.95),
        equal(1e-9),
    )
