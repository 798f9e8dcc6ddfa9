"""Reading a curve from its table."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.result_units import with_unit

#: A curve's values at several points, in their container.
Curve: TypeAlias = Floats | pd.Series | pd.DataFrame


def check_curve(
    name: str, curve: pd.Series, *, lowest: float = 0, **limits: Any
) -> tuple[Floats, Floats]:
    """Return the volumes in hm³ that label some values, in rising order, and those values."""
    volumes = checks.vector(
        f"{name}'s index of volumes", as_numbers(curve.index), minimum=lowest, unit="hm3"
    )
    if len(np.unique(volumes)) < len(volumes):
        raise ValueError(f"{name} must have one value for each storage volume.")
    order = volumes.argsort()
    return volumes[order], checks.vector(name, curve, **limits)[order]


def as_numbers(labels: pd.Index) -> list[Any]:
    """Return labels as numbers where they are the text of numbers, as in a file's headings."""
    try:
        return pd.to_numeric(labels).tolist()
    except (TypeError, ValueError):
        return labels.tolist()


def interpolate(
    name: str, given: Any, known: Floats, wanted: Floats, *, unit: str = "hm3", gives: str
) -> Any:
    """Return `wanted` at the values of `known` given, in their labels. Outside is an error."""
    rounding = 1e-12 * (known[-1] - known[0])
    values = checks.finite(
        name,
        checks.floats(name, given, unit),
        minimum=known[0] - rounding,
        maximum=known[-1] + rounding,
    )
    result = np.interp(values, known, wanted)
    if isinstance(given, pd.Series):
        return with_unit(pd.Series(result, given.index), gives)
    if isinstance(given, pd.DataFrame):
        return with_unit(pd.DataFrame(result, given.index, given.columns), gives)
    return result if values.ndim else float(result)
