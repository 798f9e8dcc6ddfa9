"""Seasonal weights on a demand."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import calendar_of, is_counted
from pyres._inputs.records import Record, by_month, is_by_month

_DAYS_IN_MONTH = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


class Pattern(NamedTuple):
    """Weights as given, and which of them each step takes."""

    weights: Floats
    seasons: Ints
    within_months: bool  # whether the weights are by month, and the steps shorter


def demand_profile(pattern: Pattern | None, steps: int) -> Floats:
    """Spread the weights over the steps, scaled so that a year's mean is 1."""
    if pattern is None:
        return np.ones(steps)
    lengths = _DAYS_IN_MONTH if pattern.within_months else None
    return (pattern.weights / np.average(pattern.weights, weights=lengths))[pattern.seasons]


def check_pattern(record: Record, pattern: Any) -> Pattern | None:
    """Match seasonal weights to the steps of a record."""
    if pattern is None:
        return None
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
        return Pattern(weights, np.arange(record.steps) % len(weights), within_months=False)
    if len(weights) != 12:
        raise ValueError(f"pattern needs 12 weights, January to December; got {len(weights)}.")
    monthly = record.calendar is not None and record.calendar.months
    return Pattern(weights, record.months("pattern"), within_months=not monthly)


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
