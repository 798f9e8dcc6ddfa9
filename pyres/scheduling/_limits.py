"""Limits on release, as a scheme keeps them: a number, or a Series under the caller's labels.

A Series holds hm³ a step, unless its attrs state hm³ a week or a month. It can be given again, as
``dataclasses.replace`` does.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import label_text
from pyres._inputs.containers import as_argument, is_unlabelled
from pyres._inputs.indexes import as_dates, calendar_of, is_dated
from pyres._inputs.inherited import is_converted
from pyres._inputs.labels import positions
from pyres._inputs.numbered import WEEKS, calendar_attrs, week_numbers
from pyres._inputs.quantities import Stated, factor, split, usable
from pyres._inputs.seasons import month_numbers
from pyres._inputs.units import HM3, SHARE
from pyres.scheduling._weeks import LIMIT, weekly

#: The fields of a scheme that may vary, in the order of `Limits`.
NAMES = ("min_release", "max_release", "availability")
A_WEEK, A_MONTH = HM3.each("week"), HM3.each("month")


class Limits(NamedTuple):
    """Releases in hm³ for steps of the usual length, and the share of the turbines that run."""

    least: Floats | float
    most: Floats | float
    share: Floats | float


def span(limit: float | pd.Series) -> tuple[float, float]:
    """Return the lowest and highest value of a limit, in hm³ a week if it is a rate."""
    if isinstance(limit, float):
        return limit, limit
    if limit.attrs.get("unit") == A_MONTH.name:  # months have 28 to 31 days
        return float(limit.min()) * 7 / 31, float(limit.max()) * 7 / 28
    return float(limit.min()), float(limit.max())


def check_limit(name: str, given: Any, *, maximum: float) -> float | pd.Series:
    """Check a limit on release."""
    limit, stated = _as_series(name, given, maximum)
    if limit is None:
        return weekly(name, given, minimum=0, maximum=maximum)
    unit, own = usable(name, stated, HM3) or HM3, _calendar(name, limit)
    if is_converted(name, stated, HM3, limit, own):
        unit = HM3
    # As elsewhere, a month's volume is its total if it is spelt out, and a day's always is.
    if own is not None:
        wanted, ratio = A_WEEK, factor(name, unit, A_WEEK, own.count)
    elif month_numbers(limit.index) is not None and week_numbers(limit.index) is None:
        totals = unit.per == "month" or (unit.per is None and stated is not None and stated.firm)
        wanted = A_MONTH if totals else A_WEEK if unit.per else HM3
        ratio = unit.size / HM3.size if totals else factor(name, unit, wanted)
    else:
        wanted = A_WEEK if unit.per else HM3
        ratio = factor(name, unit, wanted)
    limit *= ratio
    if wanted.per:
        limit.attrs["unit"] = wanted.name
    return limit


def check_availability(given: Any) -> float | pd.Series:
    """Check the share of the turbines that can run."""
    shares, stated = _as_series("availability", given, math.inf)
    if shares is None:
        return checks.share("availability", checks.number("availability", given, unit=SHARE))
    _calendar("availability", shares)
    shares *= (usable("availability", stated, SHARE) or SHARE).size
    checks.share(f"availability at {locate(shares, int(shares.argmax()))}", float(shares.max()))
    return shares


def _as_series(name: str, given: Any, maximum: float) -> tuple[pd.Series | None, Stated | None]:
    """Return a checked copy of some values under their labels, or None for one number."""
    if isinstance(given, float | int | str):
        return None, None
    bare, stated = split(name, given)
    table = as_argument(bare)
    values = np.array(checks.floats(name, table))
    if values.ndim == 0:
        return None, None
    if values.ndim > 1 or not values.size:
        raise ValueError(
            f"{name} must be a number, or one value for each week, month or date, but has shape "
            f"{values.shape}."
        )
    limit = pd.Series(values, table.index if isinstance(table, pd.Series) else None, name=name)
    if is_dated(limit.index):
        limit = limit.set_axis(as_dates(limit.index)).sort_index()
    elif _is_by_week(limit.index):
        limit = limit.rename_axis("week").sort_index()
    limit.attrs = calendar_attrs(table)
    bounded = limit.to_numpy()
    if math.isinf(maximum):
        bounded = np.minimum(bounded, LIMIT)
    checks.finite(name, bounded, lambda row: locate(limit, row), minimum=0, maximum=LIMIT)
    return limit, stated


def _is_by_week(index: pd.Index) -> bool:
    if index.nlevels > 1 or index.dtype.kind not in "iu":
        return False
    counted = set(index) == set(range(1, len(index) + 1))
    unnamed = index.name is None and 12 != len(index) <= WEEKS + 1
    return str(index.name).lower() == "week" or (unnamed and counted)


def _calendar(name: str, limit: pd.Series) -> Any:
    if not is_dated(limit.index):
        return None
    if (own := calendar_of(name, limit.index, limit.attrs)) is None:
        raise ValueError(f"{name} has only one date; give a value for every day or week.")
    return own


def locate(limit: pd.Series, row: int) -> str:
    """Word one value of a limit for a message."""
    label = label_text(limit.index[row])
    if is_unlabelled(limit.index):
        return f"week {row + 1} (position {row})" if len(limit) == WEEKS else f"position {row}"
    if week_numbers(limit.index) is not None:
        return f"week {label}"
    return f"month {label}" if month_numbers(limit.index) is not None else label


def require_uncrossed(least: float | pd.Series, most: float | pd.Series) -> None:
    """Compare two limits at once, if that needs no calendar."""
    varying = [limit for limit in (least, most) if isinstance(limit, pd.Series)]
    if not varying:
        return
    first, last = varying[0], varying[-1]
    alike = first.attrs == last.attrs and (len(varying) == 2 or "unit" not in first.attrs)
    if not alike or (order := positions(last.index, first.index)) is None:
        return
    low, high = np.broadcast_arrays(least, most if isinstance(most, float) else last.iloc[order])
    if (crossed := low > high * (1 + 1e-12)).any():
        row = int(crossed.argmax())
        raise crossing(low[row], high[row], locate(first, row))


def crossing(least: float, most: float, where: str | None) -> ValueError:
    """Explain that the turbines cannot pass the least release."""
    cause = f"min_release ({least:g}) exceeds what max_release and the prices allow ({most:g})"
    if where is None:
        return ValueError(f"{cause}.")
    return ValueError(
        f"{cause} at {where}. Lower it there; a flow that bypasses the turbines can be taken off "
        "the inflow instead."
    )
