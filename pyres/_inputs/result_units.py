"""Stating the unit of a result, and reading it again."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pyres._inputs.containers import column_of
from pyres._inputs.quantities import Origin, split
from pyres._inputs.units import Unit, for_reading, unit_of
from pyres._running.optional import is_data_array

_MOST_COPIED = 40_000  # values; a century of days


class _Label(str):
    """The name of a unit in attrs, with its origin. It is stored as plain text."""

    origin: Origin

    def __deepcopy__(self, _: Any) -> "_Label":
        return self

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str.__str__(self),)


def with_unit(result: Any, unit: Unit | str | Mapping[str, str] | None) -> Any:
    """State the unit of a new result, where its container has room for it; by column if a dict."""
    if unit is None:
        return result
    text = unit.name if isinstance(unit, Unit) else unit
    if isinstance(text, Mapping):
        units = {
            name: _label(text[name], column_of(result, name)) for name in text if name in result
        }
        result.attrs["units"] = units
    elif isinstance(result, pd.Series | pd.DataFrame):
        result.attrs["unit"] = _label(text, result)
    elif is_data_array(result):
        result.attrs["units"] = text
    return result


def _label(text: str, result: Any) -> str:
    if unit_of(text).kind not in ("volume", "length"):
        return text
    label, values = _Label(text), result.to_numpy()
    if values.size <= _MOST_COPIED:  # a copy outlasts arithmetic in place
        values = values.copy()
    attrs = {key: value for key, value in result.attrs.items() if key not in ("unit", "units")}
    label.origin = Origin(values, result.index, result.columns if result.ndim == 2 else None, attrs)
    return label


def unit_in(result: Any) -> Unit | None:
    """Return the unit that a result carries."""
    stated = split("The result", result)[1]
    return None if stated is None else stated.unit


def unit_text(result: Any, otherwise: str) -> str:
    """Word the unit that a result carries."""
    unit = unit_in(result)
    return otherwise if unit is None else for_reading(unit)
