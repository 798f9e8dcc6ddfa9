"""Rates at instants that need not be evenly spaced, as in a flood's hydrograph."""

import contextlib
import datetime
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import holds_dates, is_model_time, label_text, stamps_of
from pyres._inputs.containers import as_table, is_unlabelled
from pyres._inputs.indexes import as_dates
from pyres._inputs.quantities import Parted, split
from pyres._inputs.records import Record
from pyres._inputs.unit_libraries import is_quantity
from pyres._inputs.units import PERIODS, Unit, unit_of

#: A length of time, or text such as "30 min".
Duration: TypeAlias = str | datetime.timedelta | np.timedelta64

_SECOND = pd.Timedelta(seconds=1)
_SPANS = 1e-6, 1e12  # seconds between two instants


def at_instants(
    name: str, data: Any, *, unit: Unit, step: Duration | None
) -> tuple[Record, Floats]:
    """Return rates in `unit`, and the seconds from the first to each.

    Dates and time spans in the index tell the time. Otherwise `step` is that between rows, or what
    the numbers of the index count.
    """
    values, stated = split(name, data)
    table = _with_times(as_table(pd.Series(values) if isinstance(values, Mapping) else values))
    index = table.index if isinstance(table, pd.Series | pd.DataFrame) else None
    bare = table if index is None else table.reset_index(drop=True)
    if (count := Record(name, bare, unit=None).steps) < 2:
        raise ValueError(f"{name} needs at least two values, for its start and its end.")
    seconds = _seconds(name, pd.RangeIndex(count) if index is None else index, _check_step(step))
    if index is not None and holds_dates(as_dates(index)) and np.ptp(np.diff(seconds)) == 0:
        return Record(name, Parted(table, stated), unit=unit), seconds
    if stated is not None and stated.unit.kind == unit.kind and stated.unit.per is None:
        raise ValueError(
            f"{name} is in {stated.unit.name}, but must be a rate unless it has evenly spaced "
            f'dates. Convert it to {unit.name}, and set its attrs["unit"] to that.'
        )
    record = Record(name, Parted(bare, stated), unit=unit)
    record.index = index
    return record, seconds


def _with_times(table: Any) -> Any:
    """Make an index of a first column of time spans, or named ``time``, ``hours`` or the like."""
    if not isinstance(table, pd.DataFrame) or table.shape[1] < 2 or not is_unlabelled(table.index):
        return table
    first = table.columns[0]
    word = str(first).lower()
    named = word.startswith("time") or (len(word) > 1 and _period(word))  # "d" may name a flood
    return table.set_index(first) if named or table.dtypes.iloc[0].kind == "m" else table


def _check_step(step: Any) -> float | None:
    if step is None:
        return None
    seconds = np.nan
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if is_quantity(step):
            seconds = float(step.m_as("s"))
        elif isinstance(step, datetime.timedelta | np.timedelta64):
            seconds = pd.Timedelta(step) / _SECOND
        elif isinstance(step, str) and any(map(str.isalpha, step)):  # pandas takes "6" as 6 ns
            seconds = _period(step) or pd.Timedelta(step) / _SECOND
    if not _SPANS[0] <= seconds <= _SPANS[1]:
        raise ValueError(f'step must be a length of time, as in "30 min" or "1 h"; got {step!r}.')
    return seconds


def _period(word: Any) -> float | None:
    """Return the seconds in an hour or the like, from its name."""
    period = unit_of(f"m/{word}").per
    return period if isinstance(period, float) else None


def _seconds(name: str, index: pd.Index, step: float | None) -> Floats:
    times = index if index.dtype.kind in "iufm" else as_dates(index)
    if not (holds_dates(times) or times.dtype.kind in "iufm"):
        raise ValueError(
            f"{name} must have dates, time spans or numbers in its index, but has {index[0]!r}. "
            "Convert it with pandas.to_datetime or to_timedelta, or pass to_numpy() and step."
        )
    if times.hasnans:
        raise ValueError(
            f"{name} has no time at position {np.argmax(times.isna())}; correct or drop that row."
        )
    if times.dtype.kind in "iuf":
        seconds = _counted(name, times, step)
    else:
        seconds = _elapsed(times)
        if step is not None and not np.allclose(np.diff(seconds), step):
            raise ValueError(f"step differs from the times in the index of {name}; leave it out.")
    spans = np.diff(seconds)
    if (wrong := ~((spans >= _SPANS[0]) & (spans <= _SPANS[1]))).any():
        first = int(wrong.argmax())
        where = label_text(index[first + 1])
        if spans[first] < 0:
            raise ValueError(f"{name} is not in time order at {where}; use sort_index().")
        fault = "repeats a time" if spans[first] < _SPANS[0] else "leaps by millennia"
        raise ValueError(f"{name} {fault} at {where} in its index; correct or drop that row.")
    return seconds


def _elapsed(times: Any) -> Floats:
    if is_model_time(times):
        return np.asarray(stamps_of(times) - stamps_of(times[:1]), dtype=float)
    times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    return np.asarray((times - times[0]) / _SECOND, dtype=float)


def _counted(name: str, index: pd.Index, step: float | None) -> Floats:
    numbers = checks.vector(f"{name}'s index", index)
    named = _period(index.name)
    if (each := step or named) is None:
        raise ValueError(
            f"{name} has no times. Give it an index of dates or time spans, or pass step, as in "
            'step="1 h": the time between its rows, or what the numbers of its index count.'
        )
    if named not in (None, each):
        raise ValueError(f"step differs from the index of {name}, {index.name!r}; leave it out.")
    is_a_unit = any(each == length for length, _ in PERIODS.values())
    if not is_a_unit and (np.diff(numbers) != 1).any():  # 0, 6, 12 may be hours or steps
        raise ValueError(
            f"The index of {name} does not count its rows, so step must be the unit of its "
            'numbers, as in step="1 h". To space the rows by step, pass to_numpy().'
        )
    return (numbers - numbers[0]) * each
