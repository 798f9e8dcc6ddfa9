"""The commonest request, one short record with a steady demand, with the least Python around it.

The kernels take some 15 µs for 900 steps, a fraction of what the general bookkeeping does. Anything
out of the ordinary returns None, and the general route then explains or handles it.
"""

import functools
import math
from typing import Any

import numpy as np

from pyres._core import behaviour, critical_capacity, sequent_peak
from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres.rules._operation import SLACK, Operation, SpanKind
from pyres.supply._targets import allowed_failures

_LONGEST = 50_000  # steps; beyond this the bookkeeping no longer shows


@functools.lru_cache(maxsize=8)
def _steady(steps: int) -> tuple[Floats, Ints]:
    return np.ones(steps), np.array([(0, steps, SpanKind.STEPS)], dtype=np.intp)


def time_based_capacity(
    record: Record, demand: Any, draft: Any, reliability: Any, initial_fill: Any
) -> float | None:
    """Apply the one-pass rule and verify its answer, as the general route does."""
    inflow, steps = record.values, record.steps
    scale, level, capacity = np.empty((1, 1)), np.empty(1), np.empty((1, 1, 1))
    if steps > _LONGEST or not sequent_peak.means(inflow, level):
        return None
    mean = level.item()
    if draft is None and isinstance(demand, float | int):
        wanted = checks.number("demand", demand, minimum=0)
    elif demand is None and draft is not None:
        wanted = checks.draft("draft", draft) * mean
    else:
        return None
    allowed = allowed_failures(checks.reliability("reliability", reliability), steps, "meet")
    fill = checks.share("initial_fill", initial_fill)
    if not 0 < wanted <= mean or (allowed == 0 and fill == 1):
        return None
    scale[0, 0], level[0] = wanted, (steps - allowed) / steps
    shape, spans = _steady(steps)
    ranks, scratch = np.array([allowed], dtype=np.intp), np.empty((4, steps + 1))
    critical_capacity.capacities(
        inflow, shape, scale, spans, False, fill, SLACK / 2, ranks, scratch, capacity
    )
    operation = Operation(inflow, shape, spans, steps, 0, 0.0, 1, fill, False, None)
    if capacity.item() == math.inf or behaviour.misses(operation, capacity, scale, 0, level):
        return None
    return capacity.item()
