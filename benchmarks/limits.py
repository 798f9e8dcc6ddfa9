"""How far each kernel is from its limit, timed inside the public call that uses it.

A limit is the time to read or write the data, or that of a loop which keeps only the operations
that each step must wait for.
"""

import time
from collections.abc import Callable
from unittest import mock

import numba
import numpy as np

import pyres
from benchmarks.ensembles import ensemble
from benchmarks.searches import DRAFTS, RELIABILITIES
from benchmarks.timing import Call, best_times
from pyres import _core, datasets, hydropower, revub, scheduling, synthetic

HEADINGS = "ns a step | Limit | ns | Distance | Share of the call"
_LANES = 4 if _core.CODE_PATH == "avx2" else 2
_REPEATS = 10**6


@numba.njit(fastmath=True)
def _read(values: np.ndarray) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    return total


@numba.njit
def _balance(values: np.ndarray) -> float:
    level = 0.0
    for k in range(len(values)):
        level += values[k] - 1
        level = level if level > 0 else 0.0
        level = level if level < 9 else 9.0
    return level


@numba.njit
def _release(values: np.ndarray) -> float:
    """Head from volume, release from head, volume from release."""
    volume = 9.0
    for k in range(len(values)):
        volume = volume + values[k] - 9 * (1 / (1 + 1.1 * (volume - 1)))
    return volume


@numba.njit
def _log_and_exp(values: np.ndarray) -> float:
    total = 0.0
    for k in range(len(values)):
        total += np.log(values[k]) + np.exp(-values[k])
    return total


def report(
    kernel: str, call: Call, steps: Callable[..., int], limit: str, nanoseconds: float
) -> None:
    """Print a row. `steps` counts the work of one kernel call, from its result and arguments."""
    module, name = getattr(_core, kernel.split(".")[0]), kernel.split(".")[1]
    original, calls, runs = getattr(module, name), [], []

    def timed(*arguments: object, **options: object) -> object:
        start = time.perf_counter()
        result = original(*arguments, **options)
        calls.append((time.perf_counter() - start, steps(result, *arguments, *options.values())))
        return result

    def measure() -> None:
        calls.clear()
        start = time.perf_counter()
        call()
        whole, (spent, done) = time.perf_counter() - start, np.sum(calls, axis=0)
        runs.append((whole, 1e9 * spent / done, spent / whole))

    with mock.patch.object(module, name, timed):
        best_times(measure)
    _, each, share = min(runs)
    print(
        f"| `{kernel}` | {each:.2f} | {limit} | {nanoseconds:.2f} | {each / nanoseconds:.1f}× "
        f"| {share:.0%} |",
        flush=True,
    )


def run() -> None:
    traces = ensemble(35, 1200)
    inflow, brook = np.ascontiguousarray(traces), datasets.flat_brook()
    values, out = np.random.default_rng(0).uniform(0.5, 1.5, _REPEATS), np.empty(inflow.size)
    flat = inflow.ravel()
    read, write = np.divide(best_times(lambda: _read(flat), lambda: out.fill(1)), flat.size / 1e9)
    loops = (lambda loop=loop: loop(values) for loop in (_balance, _release, _log_and_exp))
    balance, release, maths = np.divide(best_times(*loops), _REPEATS / 1e9)
    latency = f"latency, {_LANES} lanes"
    report(
        "sequent_peak.capacities",
        lambda: pyres.sequent_peak(inflow, 6, workers=1),
        lambda _, flows, *rest: flows.size,
        "reading",
        read,
    )
    report(
        "behaviour.assess",
        lambda: pyres.performance(inflow, 15, 6, steps_per_year=12, workers=1),
        lambda _, operation, *rest: operation.inflow.size,
        latency,
        balance / _LANES,
    )
    report(
        "search.crossings",
        lambda: pyres.storage_table(traces, DRAFTS, RELIABILITIES, workers=1),
        lambda passes, operation, *rest: len(operation.inflow) * passes[0],
        latency,
        balance / _LANES,
    )
    for kernel, model, limit, floor in (
        ("fragments.disaggregate", synthetic.Fragments.fit(brook), "writing", write),
        ("periodic.generate", synthetic.Sparta.fit(brook), "latency, one lane", balance),
    ):
        report(
            kernel,
            lambda model=model: model.generate(35, 1200, rng=0, workers=1),
            lambda _, *arguments: arguments[-1].size,
            limit,
            floor,
        )
    plant, hourly = revub.example()
    report(
        "dispatch.score",
        lambda: revub.balance(plant, hourly),
        lambda _, layout, *rest: _core.dispatch.BATCH * len(layout.inflow),
        latency,
        release / _LANES,
    )
    months = ensemble(5000, 1)[:, 0]
    dam = hydropower.Plant.generic(capacity=100, shape=0.4, dead_storage=60, max_release=11)
    report(
        "energy.score",
        lambda: hydropower.optimize_target(months, dam, workers=1),
        lambda _, curves, flows, targets, *rest: len(flows) * len(targets),
        latency,
        release / _LANES,
    )
    scheme, mean = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()["mean"].to_numpy()
    report(
        "schedule.optimize",
        lambda: scheduling.optimize(mean, scheme, initial_storage=72),
        lambda result, terms, flows, *rest: result[1] * len(flows),
        "one `log` and one `exp`",
        maths,
    )
