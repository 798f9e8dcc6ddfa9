"""Steps that are numbered, not dated: generated weeks and days, and tables of weeks by years.

Their calendar travels in their attrs: ``steps_per_year``, ``first_month`` where it is known,
``first_day`` if that is not the 1st, ``days_per_year`` if the last week holds the rest of the year,
and the number of ``steps`` that were generated.
"""

import calendar
import functools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import DAYS_IN_YEAR, Calendar, month_starts
from pyres._inputs.uneven import PARTS, part_starts
from pyres._inputs.units import DAY

WEEKS = 52
FIRST_YEAR = 2001  # of steps that have none of their own
_CALENDAR_KEYS = ("steps_per_year", "first_month", "first_day", "days_per_year", "steps", "stamps")
_YEAR = re.compile(r"1[5-9]\d\d|2[0-2]\d\d")


def calendar_attrs(data: object) -> dict[str, Any]:
    """Return those of some data's attrs that place its steps in time."""
    attrs = getattr(data, "attrs", {})
    return {key: attrs[key] for key in _CALENDAR_KEYS if key in attrs}


def kind_of_year(per_year: int) -> str:
    """Return the kind of year, always of the same length, that so many steps divide."""
    return {360: "360_day", 366: "all_leap"}.get(per_year, "noleap")


def week_numbers(index: pd.Index | None) -> Ints | None:
    """Return the numbers in an index, or its last level, that is named "week"."""
    if index is None or str(index.names[-1]).lower() != "week":
        return None
    weeks = index.get_level_values(-1) if index.nlevels > 1 else index
    return np.asarray(weeks, dtype=np.int64) if weeks.dtype.kind in "iu" and len(weeks) else None


def numbers_in_order(index: pd.Index) -> bool:
    """Recognise consecutive weeks, which may run on from 52 to 1."""
    weeks = week_numbers(index)
    return weeks is not None and set((weeks[1:] - weeks[:-1]).tolist()) <= {1, 1 - WEEKS}


def year_in(label: Any) -> int | None:
    """Return the year that a label names."""
    return int(label) if _YEAR.fullmatch(str(label)) else None


def numbered_calendar(name: str, index: pd.Index, attrs: Mapping[str, Any]) -> Calendar | None:
    """Describe consecutive numbered steps, if their attrs place them in the year."""
    month = attrs.get("first_month")
    if month is not None:
        month = checks.month(f"{name}'s first_month", month)
    day = checks.integer(f"{name}'s first_day", attrs.get("first_day", 1), minimum=1, maximum=31)
    if (weeks := week_numbers(index)) is not None:
        if (month is None and "days_per_year" not in attrs) or not numbers_in_order(index):
            return None
        year = year_in(index[0][0] if index.nlevels > 1 else attrs.get("year"))
        days = attrs.get("days_per_year")
        if days is not None:
            days = checks.number(f"{name}'s days_per_year", days, minimum=364, maximum=366)
        layout = _weeks(len(index), max(int(weeks[0]) - 1, 0), month, day, days, year)
        return Calendar(index, per_year=WEEKS, numbered=True, anchored=month is not None, **layout)
    # Sums over several steps inherit the attrs and the name, but stop short of the last step.
    summed = not isinstance(index, pd.RangeIndex) and 2 * index[-1] < attrs.get("steps", 0)
    counted = index.name in ("step", "time") and index[-1] - index[0] == len(index) - 1
    if summed or not counted or "steps_per_year" not in attrs:
        return None
    per_year = checks.integer(f"{name}'s steps_per_year", attrs["steps_per_year"], minimum=1)
    return even_calendar(index, per_year, first=int(index[0]), first_month=month, first_day=day)


def even_calendar(
    index: pd.Index,
    per_year: int,
    *,
    first: int = 0,
    first_month: int | None = None,
    first_day: int = 1,
) -> Calendar:
    """Lay out years that all have the same steps, from the step `first` of the first year."""
    year = kind_of_year(per_year)
    steps = first + np.arange(len(index) + 1, dtype=np.int64)
    origin, lengths = (FIRST_YEAR - 1970) * 12 + (first_month or 1) - 1, None
    if 12 % per_year == 0:
        bounds = month_starts(year, origin + steps * (12 // per_year))
    elif per_year in PARTS:
        part = np.searchsorted(PARTS[per_year], first_day, side="right") - 1
        bounds = part_starts(year, PARTS[per_year], origin * (per_year // 12) + part + steps)
    else:
        length = 7.0 * DAY if per_year == WEEKS else DAYS_IN_YEAR[year] * DAY / per_year
        if length < 1:
            raise ValueError(f"steps_per_year ({per_year}) makes a step shorter than a second.")
        bounds = month_starts(year, origin + steps // per_year * 12)
        bounds += (steps % per_year * length).astype(np.int64) + DAY * (first_day - 1)
        lengths = np.full(len(index), length)
    return Calendar(
        index,
        bounds=bounds,
        per_year=per_year,
        lengths=lengths,
        year=year,
        numbered=True,
        anchored=first_month is not None,
    )


def last_week_days(days: Any, year: int | None, first_month: int | None) -> float:
    """Return the days in week 52 of the year that ends in `year`, or of a mean year."""
    if days is None:
        return 7.0
    if year is not None and days % 1:
        days = 365 + calendar.isleap(year - (first_month == 2))
    return days - 7.0 * (WEEKS - 1)


@functools.lru_cache(maxsize=64)
def _weeks(
    count: int,
    first: int,
    month: int | None,
    day: int,
    days_per_year: float | None,
    year: int | None,
) -> dict[str, Any]:
    """Lay out numbered weeks. This is kept, since it takes longer than a schedule."""
    years, weeks = np.divmod(first + np.arange(count + 1), WEEKS)
    last: Floats = np.array(
        [last_week_days(days_per_year, year and year + k, month) for k in range(years[-1] + 1)]
    )
    lengths = DAY * np.where(weeks == WEEKS - 1, last[years], 7.0)[:-1]
    real = year is not None and month is not None and days_per_year is not None
    kind = "standard" if real else "noleap"
    start = year - (month > 1) if year and month and real else FIRST_YEAR
    origin = (start - 1970) * 12 + (month or 1) - 1
    bounds = month_starts(kind, origin + 12 * years) + DAY * (7 * weeks + day - 1)
    return {"bounds": bounds, "lengths": lengths, "year": kind}
