"""The commonest request, a small job with a steady demand, with the least Python around it.

The search takes less time than the checks and bookkeeping do. So this keeps what the general route
lays out for a length of record, and calls the same search. It steps aside for any setting that it
does not name and that is not ordinary, whichever settings there are.
"""

import dataclasses
import functools
import operator
from typing import Any

import numpy as np

from pyres._core import sequent_peak
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._running.threads import thread_count
from pyres.reservoir._lake import lake_arrays
from pyres.rules._operation import Additions, Measure, Operation, check_operation
from pyres.rules._pattern import demand_profile
from pyres.rules._settings import ORDINARY, Settings
from pyres.supply._crossing import smallest_capacities
from pyres.supply._solvers import cost_of_sizing, is_sequent_peak
from pyres.supply._targets import Rounding, Targets, check_targets

_LARGEST = 500_000  # inflows; beyond this the bookkeeping no longer shows
_HANDLED = "initial_fill", "steps_per_year", "lake"
_the_others = operator.attrgetter(
    *(field.name for field in dataclasses.fields(Settings) if field.name not in _HANDLED)
)
_ORDINARY = _the_others(ORDINARY)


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
) -> Floats | None:
    """Return each capacity, or None if the general route must find them or has something to say."""
    # By identity, which is safe with arrays and tells True from 1.
    ordinary = all(map(operator.is_, _the_others(settings), _ORDINARY))
    if not ordinary or measure == "annual" or record.values.size > _LARGEST:
        return None
    steps, traces = record.values.shape
    if settings.lake is not None and traces > 1:  # their searches dwarf the bookkeeping
        return None
    try:
        layout = _lay_out(
            steps, reliability, settings.initial_fill, settings.steps_per_year, measure, rounding
        )
    except (TypeError, ValueError):  # the general route explains these in their turn
        return None
    means = np.empty(traces)
    if layout is None or not sequent_peak.means(record.values, means):
        return None
    least = means.item() if traces == 1 else means.min()
    if draft is None and isinstance(demand, float | int) and record.rate is None:
        wanted = checks.number("demand", demand, minimum=0)
        means.fill(wanted)
    elif demand is None and draft is not None:
        wanted = (share := checks.draft("draft", draft)) * least
        means *= share
    else:
        return None
    operation, targets, cost = layout
    if not 0 < wanted <= least or thread_count(workers, cost * traces) > 1 < traces:
        return None
    operation = operation.on(record.values)
    if settings.lake is not None:
        operation = operation._replace(additions=Additions(lake=lake_arrays(settings.lake, record)))
    capacity = smallest_capacities(operation, targets, means[None])[0, 0]
    return capacity if np.inf not in capacity.tolist() else None


@functools.lru_cache(maxsize=16, typed=True)
def _lay_out(
    steps: int,
    reliability: float,
    fill: float,
    per_year: int | None,
    measure: Measure,
    rounding: Rounding,
) -> tuple[Operation, Targets, float] | None:
    """Check a target for any record of this length, if it takes a search; and reckon its cost."""
    profile = demand_profile(None, steps)
    settings = dataclasses.replace(ORDINARY, initial_fill=fill, steps_per_year=per_year)
    operation = check_operation(Record("", profile), settings, profile=profile, measure=measure)
    levels = np.array([checks.reliability("reliability", reliability)])
    targets = check_targets(operation, levels, measure=measure, rounding=rounding)
    firm = targets.levels.item() == 1 and is_sequent_peak(operation, measure)
    return None if firm else (operation, targets, cost_of_sizing(operation, targets))
