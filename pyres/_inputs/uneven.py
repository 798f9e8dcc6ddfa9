"""Dated steps that are uneven by design: parts of a month, and weeks that start again each year."""

from typing import Any

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.calendar import (
    Calendar,
    label_text,
    month_at,
    month_ordinals,
    month_starts,
    stamps_of,
    year_of,
)
from pyres._inputs.units import DAY

#: The days that start the parts of a month, by the steps in a year.
PARTS = {24: (1, 16), 36: (1, 11, 21), 72: (1, 6, 11, 16, 21, 26)}
_LAYOUTS = (*PARTS.values(), (1, 15))  # the last is pandas's "SMS"
_MIDDLES = (5, 6, 15, 16, 25, 26)  # of ten-day steps


def part_starts(year: str, days: tuple[int, ...], parts: Ints) -> Ints:
    """Return when some parts of months start, which are counted from January 1970."""
    months, part = np.divmod(parts, len(days))
    return month_starts(year, months) + DAY * (np.array(days)[part] - 1)


def uneven_calendar(name: str, index: Any, *, by_end: bool | None) -> Calendar | None:
    """Describe dates that mark such steps, if they do."""
    if len(index) < 4:
        return None
    year, months = year_of(index), month_ordinals(index)
    dates = stamps_of(index) // DAY * DAY
    days = (dates - month_starts(year, months)) // DAY + 1
    next_days = np.where(dates + DAY == month_starts(year, months + 1), 1, days + 1)
    for starts in _LAYOUTS:
        first = _marks(days, starts)
        if first or _marks(next_days, starts) or (len(starts) == 3 and _marks(days, _MIDDLES, 3)):
            parts = months * len(starts) + np.searchsorted(starts, days, side="right") - 1
            _require_all(name, index, parts)
            edges = np.append(parts, parts[-1] + 1) - (first and bool(by_end))
            bounds = part_starts(year, starts, edges)
            return Calendar(index, bounds=bounds, per_year=12 * len(starts), year=year)
    return _yearly_restarts(index, dates, year)


def _marks(days: Ints, marks: tuple[int, ...], least: int = 0) -> bool:
    found = set(np.unique(days).tolist())
    return found <= set(marks) and len(found) >= (least or min(len(marks), 4))


def _require_all(name: str, index: Any, parts: Ints) -> None:
    if (skips := np.diff(parts) != 1).any():
        before, after = (label_text(index[int(skips.argmax()) + k]) for k in (0, 1))
        raise ValueError(
            f"{name} has a gap in its index: steps are missing between {before} and {after}. Add "
            "them with reindex() and fill them, or use a complete stretch."
        )


def _yearly_restarts(index: Any, dates: Ints, year: str) -> Calendar | None:
    """Recognise steps of a few days whose last in each year takes up, or is, what is left."""
    gaps = np.diff(dates)
    step = int(np.median(gaps))
    odd = gaps != step
    if not odd.any() or not 5 * DAY <= step <= 16 * DAY or gaps.max() >= 2 * step:
        return None
    month = int(month_at(year, dates[odd.argmax() + 1]))
    first, last = month_at(year, dates[[0, -1]])
    new_years = month_starts(year, np.arange(first + (month - first) % 12, last + 13, 12))
    inside = new_years[(new_years > dates[0]) & (new_years <= dates[-1])]
    if not (np.isin(dates[1:][odd], inside).all() and np.isin(inside, dates).all()):
        return None
    long = gaps[odd].max() > step
    left = new_years[new_years > dates[-1]][0] - dates[-1]
    end = dates[-1] + (left if left < step * (1 + long) else step)
    per_year = 365 * DAY // step + (not long)
    return Calendar(index, bounds=np.append(dates, end), per_year=per_year, year=year)
