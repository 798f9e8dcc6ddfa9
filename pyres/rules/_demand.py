"""Demand as a shape over time, scaled for each trace."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core import sequent_peak as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import calendar_of, is_counted
from pyres._inputs.records import Record, by_month, is_by_month

_DAYS_IN_MONTH = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class Demand(NamedTuple):
    """The demand at step t is `shape[t]` times a scale, of which there is a row per demand."""

    shape: Floats
    amounts: Floats  # [demand, trace]: scales, or drafts if `relative`
    relative: bool

    def scales(self, record: Record, traces: slice, means: Floats | None = None) -> Floats:
        """Return `scale[demand, trace]` for some traces."""
        if not self.relative:
            return np.ascontiguousarray(self.amounts[:, traces])
        if means is None:
            means = mean_inflows(record, traces)
        if means.min() < 0:
            trace = int(np.argmax(means < 0))
            raise ValueError(
                f"draft is a share of the mean inflow, which is negative ({means[trace]:g})"
                f"{record.in_trace(traces.start + trace)}. Give demand instead."
            )
        return self.amounts * means


def mean_inflows(record: Record, traces: slice) -> Floats:
    """Average some traces, which also proves them finite."""
    inflow = record.values[:, traces]
    means = np.empty(inflow.shape[1])
    if not kernel.means(inflow, means):
        record.refuse()
    return means


def check_demand(record: Record, demand: Any, draft: Any, pattern: Any) -> Demand:
    """Check the three ways to state one demand."""
    if (demand is None) == (draft is None):
        raise ValueError(
            "Give either demand (a volume per step) or draft (a share of the mean inflow)"
            + (", not both." if draft is not None else ".")
        )
    shape = check_pattern(record, pattern)
    if draft is not None:
        return Demand(shape, np.array([[checks.draft("draft", draft)]]), True)
    if isinstance(demand, float | int) or _is_per_trace(record, demand):
        scale = demand[0] if np.ndim(demand) == 2 else demand
        return Demand(shape, record.one_per_trace("demand", scale)[None], False)
    if pattern is not None:
        raise ValueError("pattern spreads a constant demand; this demand already varies in time.")
    if np.shape(demand) == (record.traces,) != (record.steps,) and not record.single:
        raise ValueError(
            f"demand must have one value per step ({record.steps}). For one value per trace, "
            "pass a single row, as in demand[None, :]."
        )
    series = np.ascontiguousarray(record.over_time("demand", demand)[:, 0])
    # A power of two rescales exactly, and leaves the scale at the size of the demand.
    size = 2.0 ** (np.frexp(series.max())[1] - 1)
    return Demand(series / size, np.full((1, record.traces), size), False)


def _is_per_trace(record: Record, demand: Any) -> bool:
    if isinstance(demand, pd.Series):
        if record.columns is None or demand.index.equals(record.index):
            return False
        return len(demand) == record.traces and set(demand.index) == set(record.columns)
    if isinstance(demand, Mapping | pd.DataFrame):
        return False
    return checks.floats("demand", demand).shape in ((), (1, record.traces))


def check_drafts(record: Record, drafts: Any, pattern: Any) -> Demand:
    """Check a list of drafts."""
    amounts = checks.each("drafts", drafts, checks.draft)
    return Demand(check_pattern(record, pattern), amounts[:, None], True)


def check_pattern(record: Record, pattern: Any) -> Floats:
    """Spread seasonal weights over the record, scaled so that a year's mean is 1."""
    if pattern is None:
        return np.ones(record.steps)
    if isinstance(pattern, pd.Series):
        pattern = _by_label(pattern)
    keyed = isinstance(pattern, Mapping)
    weights = (
        by_month("pattern", pattern) if keyed else checks.vector("pattern", pattern, minimum=0)
    )
    if not weights.any():
        raise ValueError("pattern must have at least one weight above zero.")
    if record.calendar is None and not keyed:
        if not is_counted(record.index):
            raise ValueError(
                f"pattern cannot be matched to the index of {record.name}. Convert that with "
                "pandas.to_datetime, or pass to_numpy() to start the pattern at the first step."
            )
        return np.resize(weights / weights.mean(), record.steps)
    if len(weights) != 12:
        raise ValueError(f"pattern needs 12 weights, January to December; got {len(weights)}.")
    months = record.months("pattern")
    monthly = record.calendar is not None and record.calendar.months
    return (weights / np.average(weights, weights=None if monthly else _DAYS_IN_MONTH))[months]


def _by_label(pattern: pd.Series) -> Any:
    """Key weights by month where their labels say which it is."""
    if is_by_month(pattern):
        return pattern.to_dict()
    if len(pattern) != 12 or list(pattern.index) == list(range(12)):
        return pattern
    calendar = calendar_of("pattern", pattern.index)
    if calendar is None or calendar.months != 1:
        raise ValueError(
            "pattern must be labelled by month number (1-12) or by date. Relabel it, or pass a "
            "list from January."
        )
    return dict(zip(calendar.month_numbers().tolist(), pattern, strict=True))
