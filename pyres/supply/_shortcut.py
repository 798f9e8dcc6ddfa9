"""The commonest request, one short record with a steady demand, with the least Python around it.

The kernels take some 15 µs for 900 steps, a fraction of what checks and bookkeeping do. So this
keeps what the general route lays out for a length of record, and calls the search.
It steps aside for any setting that is not ordinary, whichever settings there are.
"""

import dataclasses
import functools
import math
import operator
from typing import Any

import numpy as np

from pyres._core import sequent_peak
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._running.threads import thread_count
from pyres.rules._operation import Measure, Operation, check_operation
from pyres.rules._pattern import demand_profile
from pyres.rules._settings import ORDINARY, Settings
from pyres.supply._crossing import smallest_capacities
from pyres.supply._solvers import is_sequent_peak
from pyres.supply._targets import Rounding, Targets, check_targets

_LONGEST = 50_000  # steps; beyond this the bookkeeping no longer shows
_but_the_fill = operator.attrgetter(
    *(field.name for field in dataclasses.fields(Settings) if field.name != "initial_fill")
)
_ORDINARY = _but_the_fill(ORDINARY)


def quick_capacity(
    record: Record,
    settings: Settings,
    *,
    demand: Any,
    draft: float | None,
    reliability: float,
    measure: Measure,
    rounding: Rounding,
    workers: int | None,
) -> float | None:
    """Return the capacity, or None if the general route must find it or has something to say."""
    # By identity, which is safe with arrays and tells True from 1.
    ordinary = all(map(operator.is_, _but_the_fill(settings), _ORDINARY))
    if not (ordinary and record.single and record.steps <= _LONGEST and measure == "time"):
        return None
    try:
        layout = _lay_out(record.steps, reliability, settings.initial_fill, rounding)
    except (TypeError, ValueError):  # the general route explains these in their turn
        return None
    mean = np.empty(1)
    if layout is None or not sequent_peak.means(record.values, mean):
        return None
    if draft is None and isinstance(demand, float | int) and record.rate is None:
        wanted = checks.number("demand", demand, minimum=0)
    elif demand is None and draft is not None:
        wanted = checks.draft("draft", draft) * mean.item()
    else:
        return None
    if not 0 < wanted <= mean.item():
        return None
    if workers is not None:
        thread_count(workers, 0)  # for its check
    operation, targets = layout
    scale = np.array(wanted, ndmin=2)
    capacity = smallest_capacities(operation.on(record.values), targets, scale).item()
    return capacity if capacity < math.inf else None


@functools.lru_cache(maxsize=16, typed=True)
def _lay_out(
    steps: int, reliability: float, fill: float, rounding: Rounding
) -> tuple[Operation, Targets] | None:
    """Check a time-based target for any record of this length, if it takes a search."""
    profile = demand_profile(None, steps)
    settings = dataclasses.replace(ORDINARY, initial_fill=fill)
    operation = check_operation(Record("", profile), settings, profile=profile, measure="time")
    levels = np.array([checks.reliability("reliability", reliability)])
    targets = check_targets(operation, levels, measure="time", rounding=rounding)
    firm = targets.levels.item() == 1 and is_sequent_peak(operation, "time")
    return None if firm else (operation, targets)
