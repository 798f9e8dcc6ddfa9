"""The inflows of a schedule, its two ends, and where it starts among the prices."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import label_text
from pyres._inputs.records import Record
from pyres._inputs.types import Flows
from pyres._running.warnings import warn
from pyres.scheduling._scheme import Scheme, check_storage, require_prices
from pyres.scheduling._weeks import WEEKS, check_inflows

Method: TypeAlias = Literal["exact", "laufer"]


class Horizon(NamedTuple):
    """What a schedule is sought for."""

    record: Record
    inflow: Floats  # the record's, then any of the next year
    first: int  # step of the prices, from 0
    initial: float
    final: float


def check_method(method: Method) -> bool:
    """Return whether a method is the exact one."""
    return checks.choice("method", method, ("exact", "laufer")) == "exact"


def check_horizon(
    inflow: Flows,
    scheme: Scheme,
    *,
    initial_storage: float,
    final_storage: float | None,
    first_week: int | None,
    next_year: Flows | None,
) -> Horizon:
    """Check the arguments of `optimize`."""
    record = _one_trace("inflow", inflow)
    checks.instance("scheme", scheme, Scheme)
    initial = check_storage(
        "initial_storage", checks.number("initial_storage", initial_storage), scheme
    )
    final = check_storage("final_storage", final_storage, scheme)
    first = _first_period(first_week, record, scheme)
    volumes = np.ascontiguousarray(record.values[:, 0])
    if next_year is not None:
        volumes = np.append(volumes, _one_trace("next_year", next_year).values)
    require_prices(scheme, first, len(volumes))
    return Horizon(record, volumes, first, initial, final)


def _one_trace(name: str, inflow: Flows) -> Record:
    if isinstance(inflow, pd.Series) and _runs_round_the_year(inflow.index):
        record = check_inflows(name, inflow.reset_index(drop=True))
        record.index = inflow.index
    else:
        record = check_inflows(name, inflow)
    record.require_single()
    return record


def _is_numbered(index: pd.Index | None) -> bool:
    return index is not None and str(index.name).lower() == "week" and index.dtype.kind in "iu"


def _runs_round_the_year(index: pd.Index) -> bool:
    if index.is_monotonic_increasing or not _is_numbered(index):
        return False
    return set(np.diff(index)) - {1} == {1 - WEEKS}


def _first_period(first_week: int | None, record: Record, scheme: Scheme) -> int:
    periods, calendar = scheme._periods, record.calendar
    if periods == WEEKS and calendar is not None:
        if calendar.days_per_step != 7 and record.steps != WEEKS:
            raise ValueError(
                f"The {WEEKS} prices are weekly, but inflow has steps of about "
                f"{calendar.days_per_step:.3g} days. Use weekly_years, or a price for every step."
            )
        start = calendar.index[0]
        if first_week is None and not (9, 24) <= (start.month, start.day) <= (10, 8):
            warn(
                f"inflow starts on {label_text(start)}, and is matched with the first price, which "
                "is usually October's. Set first_week to say where in the prices it starts."
            )
    if first_week is None:
        return _first_label(record.index) if periods == WEEKS and record.index is not None else 0
    return checks.integer("first_week", first_week, minimum=1, maximum=max(periods, WEEKS)) - 1


def _first_label(index: pd.Index) -> int:
    """Return the week, from 0, at which the labels say that a record starts."""
    weeks = index.get_level_values(-1) if index.nlevels > 1 else index
    if _is_numbered(weeks):
        return max(int(weeks[0]) - 1, 0)
    if weeks.dtype.kind in "iu" and 1 < weeks[0] <= WEEKS:
        warn(
            f"inflow's labels start at {weeks[0]}, but it is matched with the first price. Set "
            'first_week, or name the index "week".'
        )
    return 0
