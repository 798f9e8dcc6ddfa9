"""Whether a unit that pyres put on some values still holds for them.

pandas hands attrs on through arithmetic, so ``flat_brook() / seconds`` still says hm³. Such a unit
remembers the values that it was put on, which shows whether they have been converted since.
"""

from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import Calendar, Overlaps
from pyres._inputs.indexes import calendar_of
from pyres._inputs.quantities import Origin, Stated, factor
from pyres._inputs.units import Unit
from pyres._running.warnings import warn

_SCENARIOS = 0.1, 10.0  # how far a study may scale flows without a change of unit


def is_converted(
    name: str, stated: Stated | None, wanted: Unit, data: Any, calendar: Calendar | None
) -> bool:
    """Say whether values are in the unit wanted despite their attrs, and warn if they may be."""
    if stated is None or stated.origin is None or not isinstance(data, pd.Series | pd.DataFrame):
        return False
    unit = stated.unit
    if unit[1:] == wanted[1:] or unit.kind != wanted.kind:
        return False
    before = _unchanged(stated.origin, unit, data, calendar)
    if before is None or (calendar is None and unit.per != wanted.per):
        return False
    now = checks.floats(name, data if data.ndim == 1 else data.iloc[:, 0])
    with np.errstate(all="ignore"):
        converted = before * factor(name, unit, wanted, calendar.count if calendar else None)
        known = np.isfinite(now + converted)
        scale, conversion = (
            values[known].sum() / before[known].sum() for values in (now, converted)
        )
        exact = bool(abs(scale / conversion - 1) <= 1e-6 < abs(scale - 1))
    if not exact and (
        _is_nearer(scale, conversion) or 0 < scale < _SCENARIOS[0] or scale > _SCENARIOS[1]
    ):
        _warn(name, unit, scale)
    return exact


def warn_if_converted(
    name: str, stated: Stated | None, wanted: Unit, column: Floats, calendar: Calendar
) -> None:
    """Judge the means by season of a rate, which no longer have the dates to be compared by."""
    if stated is None or stated.origin is None or stated.unit.per is None:
        return
    known = stated.origin.values[np.isfinite(stated.origin.values)]
    if stated.unit.kind == wanted.kind and stated.origin.columns is None and known.any():
        with np.errstate(all="ignore"):
            scale = column.mean() / known.mean()
        if _is_nearer(scale, np.mean(factor(name, stated.unit, wanted, calendar.count))):
            _warn(name, stated.unit, scale)


def _is_nearer(scale: float, conversion: float) -> bool:
    """Say whether values have been scaled by more like a conversion than by 1."""
    with np.errstate(all="ignore"):
        return bool(abs(np.log(scale / conversion)) < abs(np.log(scale)) > 0.05)


def _warn(name: str, unit: Unit, scale: float) -> None:
    warn(
        f"{name} is taken in {unit.name}, as its attrs say, but its values are {scale:.3g} times "
        'those that were given that unit. Set attrs["unit"] to the one that holds now.'
    )


def _unchanged(origin: Origin, unit: Unit, data: Any, calendar: Calendar | None) -> Floats | None:
    """Return what the first column would hold if it had only been cut or resampled."""
    values = origin.values
    if origin.columns is not None:
        label = data.name if data.ndim == 1 else data.columns[0]
        if not origin.columns.is_unique or label not in origin.columns:
            return None
        values = values[:, origin.columns.get_loc(label)]
    if values.ndim > 1:
        return None
    if origin.index.equals(data.index):
        return values
    try:
        own = calendar_of("The origin", origin.index, origin.attrs)
    except ValueError:
        return None
    if own is None or calendar is None or own.year != calendar.year:
        return None
    edges = np.clip(calendar.edges, own.edges[0], own.edges[-1])
    inside = np.flatnonzero(np.diff(edges) == np.diff(calendar.edges))
    if not len(inside):
        return None
    pieces, before = Overlaps.of(own.edges, edges[inside[0] : inside[-1] + 2]), values[:, None]
    found = np.full(len(data), np.nan)
    found[inside] = (pieces.means(before) if unit.per else pieces.shares(before))[:, 0]
    return found
