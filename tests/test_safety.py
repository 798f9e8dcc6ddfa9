"""Awkward input, several threads, Ctrl-C and memory, across the whole public interface."""

import copy
import dataclasses
import inspect
import numbers
import signal
import subprocess
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from public_calls import public_calls
from support import LAYOUTS, doubts_ignored

import pyres

pytestmark = doubts_ignored
CALLS = public_calls()
PACKAGE = str(Path(pyres.__file__).parent)
#: Where NaN marks a gap, or infinity the lack of a limit.
MAY_BE_MISSING = {"to_volumes", "gap_report", "complete_years"}
#: Where NaN or infinity is a documented answer, as when nothing fails.
MAY_GIVE_NAN = MAY_BE_MISSING | {
    "simulate",
    "performance",
    "<lambda>",
    "storage_curve",
    "assured_storage",
    "assured_yield",
    "stress_test",
    "regional_study",
    "within_year_deviation",
    "water_value_samples",
}


def numbers_in(result):
    """Flatten any result to its numbers."""
    if hasattr(result, "to_frame"):
        result = result.to_frame()
    if isinstance(result, pd.DataFrame):
        return result.select_dtypes("number").to_numpy(float).ravel()
    if dataclasses.is_dataclass(result):
        return np.array([value for value in vars(result).values() if isinstance(value, float)])
    return np.ravel(np.asarray(result, float))


def awkward(value):
    """Yield stand-ins for an argument, each with what must come of it."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        yield from ((odd, "any") for odd in (0, -1, 1, 1e-300, 1e-12, 1e12, 1e280, 1e308, 10**400))
        yield from ((odd, "error") for odd in (np.nan, -np.inf, "1", np.ones((2, 2, 2))))
        return
    if not isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        return
    array = np.array(value, float)

    def like(other):
        if isinstance(value, np.ndarray):
            return other
        labels = (value.index,) if value.ndim == 1 else (value.index, value.columns)
        labelled = type(value)(other, *labels, copy=False)
        labelled.attrs = value.attrs
        return labelled

    yield from (
        (like(LAYOUTS[name](array)), "same") for name in ("F", "strided", "reversed", "read-only")
    )
    # On Windows and Apple silicon this type equals float64, and yet is another to a kernel.
    yield like(array.astype(np.longdouble)), "same"
    yield from (
        (odd, "any") for odd in (value[:0], value[:1], value[:-1], array.T, array[..., None])
    )
    with np.errstate(over="ignore"):
        scaled = [array * factor for factor in (0, -1, 1e-300, 1e12, 1e150, 1e280, 1e306)]
    yield from ((like(odd), "any") for odd in scaled)
    for odd in (np.nan, np.inf):
        spoilt = array.copy()
        spoilt[array.shape[0] // 2] = odd
        yield like(spoilt), "error"
    yield np.ones((2, 2, 2, 2)), "shape"


def outcome(call, arguments):
    """Return a call's numbers, or None if pyres itself refused it."""
    try:
        return numbers_in(call(**arguments))
    except (ValueError, TypeError, MemoryError) as error:
        last = traceback.extract_tb(error.__traceback__, limit=-1)[0]
        if not (last.filename.startswith(PACKAGE) and "raise" in last.line):
            raise
        return None


@pytest.mark.parametrize(
    ("public", "arguments", "call"), CALLS, ids=[c[0].__qualname__ for c in CALLS]
)
def test_awkward_input_gives_an_answer_or_a_clear_error(public, arguments, call):
    name, before = public.__name__, copy.deepcopy(arguments)
    expected = numbers_in(call(**arguments))
    for key in sorted(arguments.keys() - {"rng"}):
        if isinstance(arguments[key], np.ndarray | pd.Series | pd.DataFrame):
            assert np.array_equal(arguments[key], before[key]), f"{key} was changed"
        for odd, rule in awkward(arguments[key]):
            try:
                found = outcome(call, arguments | {key: odd})
                if rule == "same":
                    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)
                elif rule == "error" and name not in MAY_BE_MISSING and not name.endswith("_at"):
                    assert found is None, "no error"
                elif found is not None and name not in MAY_GIVE_NAN:
                    assert np.isfinite(found).all(), "not finite"
            except Exception as error:
                error.add_note(f"{key} = {odd!r:.300}")
                raise


def test_the_sweep_covers_the_public_interface():
    swept = {getattr(public, "__func__", public) for public, _, _ in CALLS}
    for module in (
        pyres,
        pyres.supply,
        pyres.synthetic,
        pyres.hydropower,
        pyres.revub,
        pyres.scheduling,
        pyres.dam,
        pyres.io,
    ):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item) and inspect.signature(item).parameters:
                assert item in swept or name in (
                    "read_flows",
                    "read_prices",
                    "read_revub",
                    "read_sites",
                    "read_survey",
                    "write_table",
                    "portuguese_curves",
                ), name


def test_calls_from_several_threads():
    def run(entry):
        return numbers_in(entry[2](**entry[1])).tobytes()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(run, CALLS * 2)) == [run(entry) for entry in CALLS] * 2


@pytest.mark.parametrize(
    "call",
    [
        lambda q: pyres.simulate(np.broadcast_to(1.0, (10**6, 10**6)), 1, 1),
        lambda q: pyres.critical_period(np.broadcast_to(1.0, (10**6, 10**6)), 1),
        lambda q: pyres.storage_curve(np.broadcast_to(1.0, (10**5, 10**7)), draft=0.5),
        lambda q: pyres.design_storage(q, 0.5, 0.9, 0.9, traces=10**12),
        lambda q: pyres.synthetic.Fragments.fit(q).generate(10**5, 10**7),
        lambda q: pyres.hydropower.simulate(
            np.broadcast_to(1.0, (10**6, 10**6)), CALLS_BY_NAME["optimize_target"]["plant"], 1
        ),
    ],
)
def test_an_output_too_large_is_refused_at_once(call, brook):
    with pytest.raises(MemoryError, match="GiB"):
        call(brook)


CALLS_BY_NAME = {public.__name__: arguments for public, arguments, _ in CALLS}
LONG_CALLS = [
    "pyres.storage_table(np.broadcast_to(q[:, None], (948, 10**6)), drafts, 0.9)",
    "pyres.reliable_yield(np.resize(q, 3 * 10**6), 50, lake=lake)",
    "pyres.storage_curve(np.resize(q, 40_000), 6, model='sudden')",
    "pyres.storage_table(np.resize(q, 10**6), np.linspace(0.1, 0.9, 900), 0.9)",
    "pyres.design_storage(q, drafts, 0.9, 0.9, traces=10**6)",
    "pyres.assured_yield(q, 50, traces=10**6)",
    "pyres.synthetic.Coupled.fit(q).generate(10**6, 2)",
    "pyres.hydropower.optimize_target(np.resize(q, 10**6), plant, substeps=99, scheme='implicit')",
    "pyres.hydropower.simulate(np.resize(q, (10**5, 9)), plant, 1, substeps=999)",
    "pyres.revub.sweep(*pyres.revub.example(), [0.5, 1], np.linspace(0.6, 1, 9), iterations=999)",
    "pyres.scheduling.water_values(np.resize(q, (52, 9)), scheme, np.linspace(0, 72, 9999))",
]
INTERRUPTED = f"""
import signal, sys, threading, time, warnings, numpy as np, pyres, scipy.stats
warnings.simplefilter("ignore")
signal.signal(signal.SIGINT, signal.default_int_handler)
q, drafts = pyres.datasets.flat_brook().to_numpy(), np.linspace(0.1, 0.9, 9)
lake = pyres.supply.Lake(pyres.Bathymetry([0, 99], [0, 9], [0, 9]), evaporation=50)
plant = pyres.hydropower.Plant.generic(capacity=50, shape=0.4, dead_storage=9, max_release=12)
scheme = pyres.datasets.hinterrhein_scheme()
for call in {LONG_CALLS}:
    try:
        print("running", flush=True)
        if sys.platform == "win32":  # no parent can aim Ctrl-C there, and it arrives on a thread
            threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        eval(call)
        print("finished", flush=True)
    except KeyboardInterrupt:
        print("stopped", flush=True)
        # Helper threads must stop too, which shows as an idle process.
        for _ in range(40):
            busy = time.process_time()
            time.sleep(0.05)
            if idle := time.process_time() - busy < 0.005:
                break
        print("idle" if idle else "busy", flush=True)
"""


def test_ctrl_c_stops_long_calls_within_a_second(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            for call in LONG_CALLS:
                assert child.stdout.readline() == "running\n"
                time.sleep(0.3)
                sent = time.perf_counter()
                if sys.platform != "win32":
                    child.send_signal(signal.SIGINT)
                assert child.stdout.readline() == "stopped\n", call
                assert time.perf_counter() - sent < 1, call
                assert child.stdout.readline() == "idle\n", call
        finally:
            child.kill()
