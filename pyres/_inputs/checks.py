"""Checks on numbers, options and arrays. Each error names the argument and the remedy."""

import math
import numbers
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.quantities import Parted, factor, for_each, may_hold_quantity, split, usable
from pyres._inputs.units import Unit, unit_of
from pyres._running.counts import whole_number

#: Sums of values up to this size cannot overflow.
LARGEST = 1e290
_LABELLED = pd.Series, pd.DataFrame, pd.Index
_DOUBLE = np.dtype(np.float64)
_REAL = int, numbers.Real, Decimal
_NAMESAKES = "Plant", "Simulation"


def number(
    name: str,
    value: Any,
    *,
    minimum: float = -LARGEST,
    maximum: float = LARGEST,
    above: float | None = None,
    unit: Unit | str | None = None,
) -> float:
    """Return one finite number within the limits, converted to `unit` if it states another."""
    if type(value) is not float:
        if unit is not None and type(value) is not int and (parts := split(name, value))[1]:
            value = _converted(name, *parts, unit)
        if type(value) is np.ndarray and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, _REAL):
            raise TypeError(f"{name} must be a number, not {type(value).__name__}.")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if math.isnan(value) or (math.isinf(value) and value != maximum):
        raise ValueError(f"{name} must be a finite number, got {value}.")
    if above is not None and value <= above:
        raise ValueError(f"{name} must be greater than {above:g}, got {value:g}.")
    if value < minimum:
        limit = "must not be negative" if minimum == 0 else f"must be at least {minimum:g}"
        raise ValueError(f"{name} {limit}, got {value:g}.")
    if value > maximum:
        raise ValueError(f"{name} must be at most {maximum:g}, got {value:g}.")
    return value + 0.0  # never -0.0


def yearly(name: str, value: Any, unit: Unit, **limits: float) -> float:
    """Return an amount a year, which may be stated as that amount or as any rate."""
    return number(name, value, unit=for_each("year", value, unit), **limits)


def share(name: str, value: Any, *, zero: bool = True, one: bool = True) -> float:
    """Return a fraction; `zero` and `one` say whether the ends are allowed."""
    if type(value) is float and 0 < value < 1:
        return value
    fraction = number(name, value)
    if 1 < fraction <= 100:
        raise ValueError(
            f"{name} is a fraction between 0 and 1, got {fraction:g}. "
            f"For {fraction:g}%, pass {fraction / 100:g}."
        )
    if not 0 <= fraction <= 1 or (fraction == 0 and not zero) or (fraction == 1 and not one):
        low, high = "at least 0" if zero else "above 0", "at most 1" if one else "below 1"
        raise ValueError(f"{name} must be {low} and {high}, got {fraction:g}.")
    return fraction


def draft(name: str, value: Any) -> float:
    """Return a share of the mean inflow, which may exceed 1 but is not a percentage."""
    ratio = number(name, value, minimum=0)
    if ratio >= 5:
        raise ValueError(
            f"{name} is a fraction of the mean inflow, got {ratio:g}. For {ratio:g}%, pass "
            f"{ratio / 100:g}; for a volume per step, use demand."
        )
    return ratio


def reliability(name: str, value: Any) -> float:
    """Return a target reliability."""
    return share(name, value, zero=False)


def integer(name: str, value: Any, *, minimum: int = 0, maximum: int = 2**53) -> int:
    """Return a whole number within the limits."""
    if type(value) is int and minimum <= value <= maximum:
        return value
    whole = whole_number(name, value)
    if not minimum <= whole <= maximum:
        limit = f"at least {minimum}" if whole < minimum else f"at most {maximum}"
        raise ValueError(f"{name} must be {limit}, got {whole}.")
    return whole


def choice(name: str, value: Any, options: Collection[Any]) -> Any:
    """Return one of the options."""
    if not isinstance(value, (str, numbers.Integral)) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value


def instance(name: str, value: Any, kind: type) -> None:
    """Require an object of a given class."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {class_name(kind)}, not {class_name(type(value))}.")


def class_name(kind: type) -> str:
    """Name a class for a message, with its model where two models have one of that name."""
    package, *path = kind.__module__.split(".")
    if package == "pyres" and kind.__name__ in _NAMESAKES:
        return f"{path[0]}.{kind.__name__}"
    return kind.__name__


def each(
    name: str, values: Any, check: Callable[[str, Any], float], *, unit: Unit | str | None = None
) -> Floats:
    """Check a number or a flat list of numbers one by one."""
    items = np.atleast_1d(floats(name, values, unit))
    if items.ndim != 1 or not items.size:
        raise ValueError(f"{name} must be a number or a flat list of at least one number.")
    return np.array([check(name, item) for item in items.tolist()])


def floats(name: str, values: Any, unit: Unit | str | None = None) -> Floats:
    """View the values as aligned native doubles, copying only if needed. Missing becomes NaN.

    Values that state a unit are converted to `unit`. Without one, a quantity must be a pure number.
    """
    if unit is None and type(values) is pd.Series and values.dtype is _DOUBLE:
        values = values.values
    elif type(values) is not np.ndarray and (unit is not None or may_hold_quantity(values)):
        bare, stated = split(name, values)
        if stated is not None and (unit is not None or stated.firm):
            return _converted(name, bare, stated, unit or "1")
        values = bare if isinstance(values, Parted) else values
    return _doubles(name, values)


def _converted(name: str, values: Any, stated: Any, unit: Unit | str) -> Floats:
    wanted = unit_of(unit) if isinstance(unit, str) else unit
    source, bare = usable(name, stated, wanted), _doubles(name, values)
    with np.errstate(over="ignore"):
        return bare if source is None else np.asarray(bare * factor(name, source, wanted))


def _doubles(name: str, values: Any) -> Floats:
    if isinstance(values, _LABELLED):
        values = values.to_numpy()
    # Not ==, which also holds for longdouble on Windows and Apple silicon. Kernels refuse that.
    if type(values) is np.ndarray and values.dtype is _DOUBLE and values.flags.aligned:
        return values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, floats(name, values.data))
    if isinstance(values, list | tuple) and values and isinstance(values[0], np.ma.MaskedArray):
        values = [floats(name, row) for row in values]  # asarray would drop their masks
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular, but its rows differ in length.") from error
    if array.dtype.kind == "O":
        return _from_objects(name, array)
    if array.dtype.kind not in "fiu":
        kind = "text" if array.dtype.kind in "UST" else array.dtype.name
        raise TypeError(
            f"{name} must hold real numbers, not {kind}; convert it with astype(float)."
        )
    with np.errstate(over="ignore"):
        return array.astype(np.float64, copy=not array.flags.aligned).view(_DOUBLE)


def _from_objects(name: str, array: np.ndarray) -> Floats:
    if array.ndim == 0:
        raise TypeError(f"{name} must hold numbers, not {type(array.item()).__name__}.")
    array = np.where(pd.isna(array), np.nan, array)
    for kind in set(map(type, array.flat)):
        if kind is bool or not issubclass(kind, _REAL):
            found = next(item for item in array.flat if type(item) is kind)
            raise TypeError(
                f"{name} must hold only numbers, but has {found!r}. Move dates to the index, "
                "and convert text with pandas.to_numeric."
            )
    try:
        return array.astype(np.float64)
    except OverflowError as error:
        raise ValueError(f"{name} holds a number too large to work with.") from error


def finite(
    name: str,
    values: Floats,
    locate: Callable[..., str] | None = None,
    *,
    minimum: float = -LARGEST,
    maximum: float = LARGEST,
    advice: Callable[[Floats], str] = lambda _: "Fill it, for example with interpolate().",
) -> Floats:
    """Return the values if all are finite and within limits.

    `locate` words an array position, and `advice` what to do about missing values.
    """
    # On a short array, argmin takes a fraction of the time of min; both stop at a NaN.
    if 0 < values.size < 2000:
        if values.item(values.argmin()) >= minimum and values.item(values.argmax()) <= maximum:
            return values
    elif not values.size or (values.min() >= minimum and values.max() <= maximum):
        return values
    position = np.unravel_index(np.argmin((values >= minimum) & (values <= maximum)), values.shape)
    value = values[position]
    where = locate(*position) if locate else f"position {', '.join(map(str, position)) or 0}"
    if np.isnan(value):
        raise ValueError(f"{name} has a missing value (NaN or masked) at {where}. {advice(values)}")
    if abs(value) > LARGEST:
        size = "an infinite value" if np.isinf(value) else f"a value too large to sum ({value:g})"
        raise ValueError(f"{name} has {size} at {where}. Correct it, or use a larger unit.")
    if value > maximum:
        raise ValueError(f"{name} must be at most {maximum:g}, but is {value:g} at {where}.")
    limit = "must not be negative" if minimum == 0 else f"must be at least {minimum:g}"
    raise ValueError(f"{name} {limit}, but is {value:g} at {where}.")


def vector(
    name: str,
    values: Any,
    *,
    minimum: float = -LARGEST,
    maximum: float = LARGEST,
    least: int = 1,
    unit: Unit | str | None = None,
) -> Floats:
    """Return a private, read-only copy of at least `least` finite numbers."""
    array = np.array(floats(name, values, unit))
    if array.ndim != 1 or len(array) < least:
        raise ValueError(
            f"{name} must be a flat list of at least {least} numbers, got shape {array.shape}."
        )
    array.flags.writeable = False
    return finite(name, array, minimum=minimum, maximum=maximum)


def month(name: str, value: Any) -> int:
    """Return the number of a month."""
    return integer(name, value, minimum=1, maximum=12)


def probability(name: str, value: Any) -> float:
    """Return a share strictly between 0 and 1."""
    return share(name, value, zero=False, one=False)


def assign(frozen: object, **values: Any) -> None:
    """Set the checked fields of a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
