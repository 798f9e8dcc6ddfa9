"""Where a reservoir starts to meet its target, found by trying values."""

import functools
from collections.abc import Callable

from pyres.reference._water_balance import Trial, bisect

_LEAST_HALVINGS = 6  # of a stretch, before the same stages at two ends are trusted between them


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
