"""The inflows of a schedule, its two ends, and where it starts among the prices."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.numbered import WEEKS, week_numbers
from pyres._inputs.records import Record
from pyres._inputs.types import Amount, Flows
from pyres._inputs.units import HM3
from pyres._running.warnings import warn
from pyres.scheduling._market import check_prices, warn_of_scale
from pyres.scheduling._own_steps import check_own_steps, has_own_steps
from pyres.scheduling._scheme import Scheme, check_storage
from pyres.scheduling._weeks import check_inflows, first_week_of

Method: TypeAlias = Literal["exact", "laufer"]


class Horizon(NamedTuple):
    """What a schedule is sought for."""

    record: Record
    inflow: Floats  # the record's, then any of the next year
    scheme: Scheme  # whose prices fit these steps
    first: int  # step of those prices, from 0
    week: int  # in the year, from 0, for labels
    initial: float
    final: float
    on_market: bool = False  # whether its steps, which are not weeks, have a market's own prices


def check_method(method: Method) -> bool:
    """Return whether a method is the exact one."""
    return checks.choice("method", method, ("exact", "laufer")) == "exact"


def check_horizon(
    inflow: Flows,
    scheme: Scheme,
    *,
    initial_storage: Amount,
    final_storage: Amount | None,
    first_week: int | None,
    next_year: Flows | None,
    hourly: bool,
) -> Horizon:
    """Check the arguments of `optimize`."""
    record = _one_trace("inflow", inflow)
    checks.instance("scheme", scheme, Scheme)
    initial = check_storage(
        "initial_storage", checks.number("initial_storage", initial_storage, unit=HM3), scheme
    )
    final = check_storage("final_storage", final_storage, scheme)
    warn_of_scale(record, scheme)
    if checks.choice("hourly", hourly, (False, True)) or has_own_steps(scheme, record):
        for name, option in ("first_week", first_week), ("next_year", next_year):
            if option is not None:
                raise ValueError(
                    f"{name} is for weekly plans. For other steps, give inflow its dates, and "
                    "take final_storage from a weekly plan."
                )
        record, priced = check_own_steps(scheme, record, hourly=hourly)
        volumes = np.ascontiguousarray(record.values[:, 0])
        return Horizon(record, volumes, priced, 0, 0, initial, final, on_market=True)
    records = [record] if next_year is None else [record, _one_trace("next_year", next_year)]
    volumes = np.ascontiguousarray(record.values[:, 0])
    if next_year is not None:
        volumes = np.append(volumes, records[1].values)
    week = _first_period(first_week, record, scheme)
    weeks = week_numbers(record.index)
    overruled = first_week is not None and (weeks is None or weeks[0] != first_week)
    priced, first = check_prices(scheme, records, first=week, by_position=overruled)
    return Horizon(record, volumes, priced, first, week, initial, final)


def _one_trace(name: str, inflow: Flows) -> Record:
    record = check_inflows(name, inflow)
    record.require_single()
    return record


def _first_period(first_week: int | None, record: Record, scheme: Scheme) -> int:
    """Return the week, from 0, at which the caller or the labels say that a record starts."""
    periods = scheme._periods
    if first_week is not None:
        return checks.integer("first_week", first_week, minimum=1, maximum=max(periods, WEEKS)) - 1
    if periods != WEEKS or record.index is None:
        return 0
    if week_numbers(record.index) is not None:
        return first_week_of(record)
    labels = record.index.get_level_values(-1)
    placed = (
        record.calendar is not None
        and record.calendar.anchored
        and scheme.prices._timing.first_day()
    )
    if labels.dtype.kind in "iu" and 1 < labels[0] <= WEEKS and not placed:
        warn(
            f"inflow's labels start at {labels[0]}, but it is matched with the first price. Set "
            'first_week, or name the index "week".'
        )
    return 0
