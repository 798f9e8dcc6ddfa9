"""Timing two sides in turn, and printing a row of the table."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

Call = Callable[[], Any]


def best_times(*calls: Call, budget: float = 1.5) -> list[float]:
    """Time the calls in alternation, so that all meet the same noise, and keep each one's best."""
    best = [float("inf")] * len(calls)
    deadline, rounds = time.perf_counter() + budget, 0
    while time.perf_counter() < deadline or (rounds < 3 and max(best) < 2):
        rounds += 1
        for side, call in enumerate(calls):
            turn = time.perf_counter() + 0.02
            while True:
                start = time.perf_counter()
                call()
                stop = time.perf_counter()
                best[side] = min(best[side], stop - start)
                if stop > turn:
                    break
    return best


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def equal(tolerance: float) -> Callable[[Any, Any], None]:
    """Return a check that two answers agree, relative to the largest."""

    def check(ours: Any, theirs: Any) -> None:
        scale = np.nanmax(np.abs(np.asarray(theirs, float)))
        np.testing.assert_allclose(np.asarray(ours, float), theirs, rtol=0, atol=tolerance * scale)

    return check


def compare(
    case: str,
    ours: Call,
    theirs: Call | list[Call],
    agree: Callable[[Any, Any], None],
    target: float | None = None,
) -> None:
    """Check that the sides agree, which also compiles them, and print the ratio to the fastest."""
    rivals = theirs if isinstance(theirs, list) else [theirs]
    for rival in rivals:
        agree(ours(), rival())
    fast, *others = best_times(ours, *rivals)
    slow = min(others)
    goal = "" if target is None else f"{target:g}×" + (" MISSED" if slow / fast < target else "")
    ratio = f"{slow / fast:,.{0 if slow / fast >= 100 else 1 if slow > fast else 2}f}×"
    print(f"| {case} | {duration(fast)} | {duration(slow)} | {ratio} | {goal} |", flush=True)


def report(case: str, figure: str, target: str = "") -> None:
    print(f"| {case} | {figure} | | | {target} |", flush=True)


def report_time(case: str, call: Call, target: str = "") -> None:
    report(case, duration(best_times(call)[0]), target)


def report_growth(case: str, small: Call, large: Call, factor: float) -> None:
    short, long = best_times(small, large)
    report(case, f"{long / short:.1f}× the time", f"about {factor:g}×")


def report_memory(case: str, call: Call, target: str = "") -> None:
    """Print the peak of what the call allocates. Kernels take all their memory from NumPy."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    report(case, f"{peak / 1e6:.3g} MB", target)
