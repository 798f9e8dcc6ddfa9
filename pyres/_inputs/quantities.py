"""Values that state their unit: as text, in their attrs, or as a pint quantity."""

import re
import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyres._inputs.unit_libraries import is_quantity, pint_unit
from pyres._inputs.units import DAY, Period, Unit, unit_of
from pyres._running.optional import is_data_array, is_dataset
from pyres._running.warnings import warn

#: Given a period, how many of them each step lasts; None if that is not known.
Counter: TypeAlias = Callable[[Period], Any]

_DOUBLE = np.dtype(np.float64)
_PANDAS = pd.Series, pd.DataFrame
_TEXT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*|(?<=\s)1.+)")
_MEAN_SECONDS: dict[Any, Any] = {"year": 365.25 * DAY, "month": 365.25 * DAY / 12}
_FROM_LENGTHS = "to_volumes(area=...) makes volumes of depths, and Bathymetry.volume_at of levels"
_EXAMPLES = {
    "volume": '"25 ML/day" or "3 hm3"',
    "length": '"1400 mm/year" or "30 ft"',
    "area": '"50 km2"',
    "energy": '"5 GWh" or "40 MW"',
    "price": '"50 EUR/MWh"',
    "mass": '"40000 t/year"',
    "density": '"1.3 t/m3"',
}


class Origin(NamedTuple):
    """The values on which pyres put a unit."""

    values: np.ndarray
    index: pd.Index
    columns: pd.Index | None
    attrs: dict[str, Any]


class Stated(NamedTuple):
    """A unit that came with some values."""

    unit: Unit
    #: False for attrs, which pandas hands on through arithmetic to values of any kind.
    firm: bool
    origin: Origin | None = None


class Parted(NamedTuple):
    """Values that have been parted from their unit, and may be passed on as they were given."""

    values: Any
    stated: Stated | None


def split(name: str, given: Any) -> tuple[Any, Stated | None]:
    """Part values from the unit that they state, if any."""
    if type(given) is np.ndarray or isinstance(given, float | int):
        return given, None
    if type(given) is pd.Series and given.dtype is _DOUBLE:
        return given, _stated(_in_attrs(name, given))
    if isinstance(given, Parted):
        return given
    if isinstance(given, str):
        match = _TEXT.fullmatch(given) if len(given) < 200 else None
        if match is None:
            raise TypeError(
                f'{name} must be a number, or a number with its unit as in "3 hm3"; got the '
                f"text {given[:60]!r}."
            )
        return float(match[1]), Stated(unit_of(match[2].strip()), firm=True)
    if isinstance(given := from_dataset(given), list | tuple | Mapping):
        return _split_items(name, given)
    if (quantity := _split_quantity(name, given)) is not None:
        return quantity[0], Stated(quantity[1], firm=True)
    objects = isinstance(given, pd.Series) and given.dtype.kind in "OU"
    if objects and len(given) and _has_own_unit(given.iat[0]):
        values, stated = _split_items(name, given.tolist())
        return pd.Series(values, given.index, name=given.name), stated
    if isinstance(given, pd.DataFrame) and len(by_column := _by_column(given)) > 1:
        return _in_one_unit(name, given, by_column)
    return given, _stated(_in_attrs(name, given))


def _stated(text: str | None) -> Stated | None:
    if text is None:
        return None
    return Stated(unit_of(str(text)), firm=False, origin=getattr(text, "origin", None))


def from_dataset(given: Any) -> Any:
    """Turn an xarray Dataset of one dimension into a frame that states its units by column."""
    if not is_dataset(given):
        return given
    if len(given.dims) != 1:
        raise ValueError(
            f"A Dataset must have one dimension, not {list(given.dims)}; pick a variable."
        )
    frame = given.to_dataframe()[list(given.data_vars)]
    frame.attrs["units"] = {name: _in_attrs(name, given[name]) for name in frame}
    return frame


def _in_attrs(name: str, given: Any) -> str | None:
    """Return the unit for all the values, or else the one that a dict gives for their name."""
    array = not isinstance(given, _PANDAS)
    if (array and not is_data_array(given)) or not (attrs := given.attrs):
        return None
    if "units" not in attrs and isinstance(only := attrs.get("unit"), str):
        return only if only.strip() else None
    found = [attrs.get(key) for key in (("units", "unit") if array else ("unit", "units"))]
    texts = [
        text if isinstance(text, str) else str(text)
        for text in found
        if text is not None and not isinstance(text, Mapping) and str(text).strip()
    ]
    if len(texts) == 2 and len({unit_of(str(text))[1:] for text in texts}) == 2:
        warn(f"{name} states two units, {texts[0]} and {texts[1]}. The first is used; drop one.")
    label = next(iter(given.columns), None) if isinstance(given, pd.DataFrame) else given.name
    named = (units.get(label) for units in found if isinstance(units, Mapping))
    return next(filter(None, (*texts, *named)), None)


def _by_column(frame: pd.DataFrame) -> list[Any]:
    """Return the distinct units that a frame states for its columns by name, and by name alone."""
    stated = [frame.attrs[key] for key in ("unit", "units") if frame.attrs.get(key)]
    if not stated or not all(isinstance(units, Mapping) for units in stated):
        return []
    return list(dict.fromkeys(map(stated[0].get, frame.columns)))


def _in_one_unit(name: str, frame: pd.DataFrame, texts: list[Any]) -> tuple[Any, Stated | None]:
    """Convert columns of one kind to the unit of the first. Several kinds state nothing."""
    units = {text: unit_of(str(text)) for text in texts}
    first = units[texts[0]]
    if None in texts or len({unit.kind for unit in units.values()}) > 1:
        return frame, None
    by_name = frame.attrs.get("unit") or frame.attrs["units"]
    ratios = [_constant_factor(name, units[by_name[label]], first) for label in frame.columns]
    converted = frame * ratios
    converted.attrs = {key: value for key, value in frame.attrs.items() if key != "units"}
    converted.attrs["unit"] = first.name
    return converted, Stated(first, firm=False)


def _constant_factor(name: str, unit: Unit, wanted: Unit) -> float:
    fixed = isinstance(unit.per, float) and isinstance(wanted.per, float)
    if (unit.kind == "unknown" and unit != wanted) or not (fixed or unit.per == wanted.per):
        raise ValueError(f"{name} mixes {wanted.name} and {unit.name}; state all its values alike.")
    return factor(name, unit, wanted)


def _has_own_unit(item: Any) -> bool:
    return bool(_TEXT.fullmatch(item[:200])) if isinstance(item, str) else is_quantity(item)


def _split_items(name: str, given: Any) -> tuple[Any, Stated | None]:
    """Bring the items of a list or dict to the unit of the first."""
    items = list(given.values()) if isinstance(given, Mapping) else given
    plain = set(map(type, items)) <= {float, int, np.float64}
    if plain or not any(map(_has_own_unit, items)):
        return given, None
    parts = [split(name, item) for item in items]
    first = parts[0][1]
    if first is None or any(stated is None for _, stated in parts):
        raise ValueError(f"{name} states a unit for only some of its values; state it for all.")
    values = [
        value * _constant_factor(name, stated.unit, first.unit)
        for value, stated in parts
        if stated and usable(name, stated, first.unit)
    ]
    return dict(zip(given, values, strict=True)) if isinstance(given, Mapping) else values, first


def may_hold_quantity(value: Any) -> bool:
    """Say whether NumPy might strip a unit from a value."""
    return (
        isinstance(value, Parted)
        or is_quantity(value)
        or ("pint" in sys.modules and not isinstance(value, str))
    )


def _split_quantity(name: str, given: Any) -> tuple[Any, Unit] | None:
    if is_quantity(given):
        if hasattr(given, "magnitude"):
            return given.magnitude, pint_unit(given.units)
        return np.asarray(given), unit_of(str(getattr(given, "unit", None) or given.units))
    if "pint" not in sys.modules:
        return None
    if is_data_array(given) and is_quantity(getattr(given.variable, "_data", None)):
        inner = given.data  # only now, since this would load a file's values
        return given.copy(data=inner.magnitude), pint_unit(inner.units)
    if isinstance(given, pd.Series) and hasattr(given.dtype, "units"):
        values = given.array.quantity.magnitude
        return pd.Series(values, given.index, name=given.name), pint_unit(given.dtype.units)
    if isinstance(given, pd.DataFrame) and any(hasattr(kind, "units") for kind in given.dtypes):
        columns = [getattr(column.array, "quantity", 0.0) for _, column in given.items()]
        values, stated = _split_items(name, columns)
        if stated is not None:
            return pd.DataFrame(np.array(values, float).T, given.index, given.columns), stated.unit
    return None


def usable(name: str, stated: Stated | None, wanted: Unit) -> Unit | None:
    """Return a stated unit if it is of the kind wanted. Otherwise refuse it, or warn of attrs."""
    if stated is None:
        return None
    unit = stated.unit
    if unit == wanted or unit.kind == wanted.kind != "unknown":
        return unit
    if wanted.kind == "share" and not stated.firm:
        return None  # as when a profile is made by dividing flows by their mean
    if unit.kind == "unknown":
        cause = f"{name} is in {unit.name!r}, which is not a unit that pyres knows"
        remedy = f"State it as in {_EXAMPLES.get(wanted.kind, wanted.name)}"
    else:
        cause = f"{name} is in {unit.name}, which cannot be converted to {wanted.name}"
        areal = {unit.kind, wanted.kind} == {"length", "volume"}
        remedy = _FROM_LENGTHS if areal else "Check the argument"
    reject(stated, cause, remedy, taken_as=wanted)
    return None


def reject(stated: Stated, cause: str, remedy: str, *, taken_as: Unit) -> None:
    """Refuse a unit that cannot be honoured, or warn if it may be left over from arithmetic."""
    if stated.firm:
        raise ValueError(f"{cause}. {remedy}.")
    warn(
        f"{cause}, so its values are taken as {taken_as.name}. {remedy}; if you have converted "
        "them yourself, clear their attrs."
    )


def factor(name: str, unit: Unit, wanted: Unit, count: Counter | None = None) -> Any:
    """Return what takes values from one unit to another of its kind: a number, or one a step."""
    ratio = unit.size / wanted.size
    if unit.per == wanted.per:
        return ratio
    if isinstance(unit.per, float) and isinstance(wanted.per, float):
        return ratio * wanted.per / unit.per
    counts = [1.0 if per is None else count and count(per) for per in (unit.per, wanted.per)]
    if count is None and unit.per and wanted.per:
        counts = [1 / _MEAN_SECONDS.get(per, per) for per in (unit.per, wanted.per)]
    if counts[0] is None or counts[1] is None:
        remedy = "Give the record a date index, or state" if count else "State"
        raise ValueError(
            f"{name} is in {unit.name}, and no length of a step is known to turn that into "
            f"{wanted.name}. {remedy} {name} in {wanted.name}."
        )
    return ratio * counts[0] / counts[1]


def is_rate(given: Any) -> bool:
    """Say whether some values state a unit with a period."""
    stated = split("A flow", given)[1]
    return stated is not None and stated.unit.per is not None


def for_each(period: str, given: Any, unit: Unit) -> Unit:
    """Return the unit in which to take an amount for a period, which may be stated as a rate."""
    return unit.each(period) if is_rate(given) else unit
