"""Where a target starts to be met, found by trying values."""

import functools
from collections.abc import Callable
from typing import NamedTuple

_LEAST_HALVINGS = 6  # of a stretch, before the same stages at two ends are trusted between them


class Trial(NamedTuple):
    """A run with one capacity and one demand."""

    passes: bool
    stages: list[int]  # of restriction, by step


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


def safe_crossing(
    run: Callable[[float], Trial], passing: float, failing: float, reach: Callable[[float], float]
) -> float:
    """Bisect, and go on until nothing fails within `reach(crossing)` on the passing side.

    While the stages of a run stay the same, more capacity or less demand does no harm. So a new
    failure can only start where they change, and both sides of each change are tried.
    """
    run = functools.cache(run)

    def passes(value: float) -> bool:
        return run(value).passes

    def first_failure(near: float, far: float, halvings: int) -> float | None:
        if not passes(near):
            return near
        alike = halvings >= _LEAST_HALVINGS and run(near) == run(far)
        if alike or abs(near - far) <= 1e-10 * max(near, far) or halvings > 40:
            return None if passes(far) else far
        middle = (near + far) / 2
        found = first_failure(near, middle, halvings + 1)
        return first_failure(middle, far, halvings + 1) if found is None else found

    crossing = failing if passes(failing) else bisect(passes, passing, failing)
    while span := min(reach(crossing), abs(passing - crossing)):
        end = crossing + span if passing > crossing else crossing - span
        if (found := first_failure(end, crossing, 0)) is None:
            break
        crossing = bisect(passes, passing if found == end else end, found)
    return crossing
