"""Remembering what some input meant, for a loop that passes it again and again.

Reading a calendar or a lake's seasons takes longer than sizing one record does. An entry is found
by the values of whatever can be changed in place, so that a change is never missed.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pyres._running.warnings import held_warnings, warn

Meaning = TypeVar("Meaning")

LONGEST = 50_000  # values; beyond this the work dwarfs the reading, and an entry would hold much
_MOST_ENTRIES = 32
_PLAIN = {type(None), bool, int, float, str, np.float64, np.int64}
_entries: dict[Hashable, tuple[Any, list[str], Any]] = {}


class _UnknownError(Exception):
    """A value might change unseen."""


def _likeness(value: Any) -> tuple[Any, ...]:
    kind = type(value)
    if kind in _PLAIN:
        return kind, value  # by type too, since True is not taken for 1
    if kind is np.ndarray and value.dtype.kind in "fiu" and value.size <= LONGEST:
        return value.dtype, value.shape, value.tobytes()
    if kind is dict:
        return kind, *map(_likeness, value), *map(_likeness, value.values())
    if kind in (list, tuple) and len(value) <= LONGEST:
        return kind, *map(_likeness, value)
    if kind is pd.Series and isinstance(value.dtype, np.dtype):
        index = value.index
        labels = index.asi8 if type(index) is pd.DatetimeIndex else index.values
        parts = value.values, labels, index.name, value.name, value.attrs
        return kind, index.dtype, getattr(index, "freq", None), *map(_likeness, parts)
    raise _UnknownError


def recalled(
    read: Callable[[], Meaning], *, fixed: Hashable, same: tuple[Any, ...], values: tuple[Any, ...]
) -> Meaning:
    """Return what `read` gave before, and repeat its warnings; the result must not be changed.

    It may depend on `fixed`, on which objects those in `same` are, and on what `values` hold.
    """
    try:
        kinds = tuple(map(type, values))
        alike = values if _PLAIN.issuperset(kinds) else tuple(map(_likeness, values))
        key = fixed, kinds, alike, *map(id, same)
        entry = _entries.get(key)
    except (_UnknownError, TypeError):
        return read()
    if entry is None:
        try:
            with held_warnings() as messages:
                entry = read(), messages, same  # the last keeps their ids from being used again
        except Exception:
            _repeat(messages)
            raise
        if len(_entries) >= _MOST_ENTRIES:
            _entries.clear()
        _entries[key] = entry
    if entry[1]:
        _repeat(entry[1])
    return entry[0]


def _repeat(messages: list[str]) -> None:
    for message in messages:
        warn(message)
