"""The year of 52 weeks."""

from typing import Any

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.calendar import month_at
from pyres._inputs.containers import as_argument
from pyres._inputs.numbered import WEEKS, week_numbers
from pyres._inputs.quantities import for_each, split, usable
from pyres._inputs.records import Record, dated_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.seasons import seasons_of
from pyres._inputs.types import OverTime
from pyres._inputs.units import HM3, PER_KWH
from pyres._inputs.years import dated_year_bounds
from pyres._running.optional import DataArray
from pyres._running.warnings import warn

#: Of a volume, price or rate, so that their products and ratios stay in range.
LIMIT = 1e15


def week_index(count: int = WEEKS) -> pd.Index:
    """Number weeks from 1."""
    return pd.RangeIndex(1, count + 1, name="week")


def starts_in_october(month: int, day: int) -> bool:
    """Say whether a first day counts as starting pyres's usual year."""
    return (9, 24) <= (month, day) <= (10, 8)


def is_weekly(record: Record) -> bool:
    """Say whether a record's calendar or labels show that its steps are weeks."""
    if record.calendar is None:
        return week_numbers(record.index) is not None
    return abs(record.calendar.days_per_step - 7) < 0.2


def first_week_of(record: Record) -> int:
    """Return the week, from 0, at which a record's labels say that it starts."""
    weeks = week_numbers(record.index)
    return 0 if weeks is None else max(int(weeks[0]) - 1, 0)


def weekly(name: str, value: Any, **limits: float) -> float:
    """Check a volume in hm³ for a step, or a rate, which gives that of a week."""
    return checks.number(name, value, unit=for_each("week", value, HM3), **limits)


def check_inflows(name: str, inflows: Any) -> Record:
    """Check finite volumes."""
    record = Record(name, inflows, unit=HM3)
    record.require_finite(minimum=-LIMIT, maximum=LIMIT)
    return record


def check_years(inflows: Any) -> Record:
    """Check a table of weeks by years."""
    record = check_inflows("inflows", inflows)
    if record.steps > 366:
        raise ValueError(
            f"inflows must have a row for each week and a column for each year, but has "
            f"{record.steps} rows. See weekly_years, or reshape(-1, 52).T."
        )
    if (weeks := week_numbers(record.index)) is not None and weeks[0] > weeks[-1]:
        raise ValueError("inflows must have its weeks in order from 1; use sort_index().")
    return record


def weekly_years(volumes: pd.Series | DataArray, *, first_month: int = 10) -> pd.DataFrame:
    """Cut a daily record into water years of 52 weeks. The last week has 8 or 9 days.

    Parameters
    ----------
    volumes : Series
        Daily volumes in hm³, or flows that state their unit.
    first_month : int, default 10
        Month that starts a water year. Incomplete years at the ends are left out, with a warning.

    Returns
    -------
    DataFrame
        A row for each week, and a column for each year, named by the year in which it ends. Its
        attrs keep the first month and the length of the years, by which prices are matched to it,
        and the turbines get the last week's extra days.
    """
    record, calendar = dated_record("volumes", volumes, unit=HM3)
    record.require_single()
    values = record.require_finite()[:, 0]
    if calendar.year == "360_day":
        raise ValueError("A year of 360 days has no 52 weeks; use xarray's convert_calendar.")
    if calendar.days_per_step != 1:
        raise ValueError('volumes must be daily; use to_volumes(flow, step="day").')
    bounds = dated_year_bounds(calendar, checks.month("first_month", first_month))
    if len(bounds) < 2:
        raise ValueError("volumes has no complete water year; check first_month.")
    if left_out := len(values) - (bounds[-1] - bounds[0]):
        warn(f"{left_out} days of incomplete water years are left out.")
    starts = (bounds[:-1, None] + 7 * np.arange(WEEKS)).ravel()
    weeks = np.add.reduceat(values[: bounds[-1]], starts).reshape(-1, WEEKS).T
    years = 1970 + month_at(calendar.year, calendar.edges[bounds[1:] - 1]) // 12
    table = pd.DataFrame(weeks, week_index(), pd.Index(years.astype(np.int32), name="year"))
    days = float(np.diff(bounds).mean())
    table.attrs.update(first_month=int(first_month), days_per_year=days)
    return with_unit(table, HM3)


def weekly_prices(monthly: OverTime, *, first_month: int = 10) -> pd.Series:
    """Average monthly prices by day over the 52 seven-day weeks of a common year.

    Parameters
    ----------
    monthly : dict, Series or array_like
        Prices labelled by month, or twelve from January.
    first_month : int, default 10
        Month whose first day starts week 1.

    Examples
    --------
    >>> cents = 100 * pyres.datasets.hinterrhein_monthly_prices()
    >>> print(weekly_prices(cents)[5].round(2))
    3.09
    """
    given, stated = split("monthly", monthly)
    given, unit = as_argument(given), usable("monthly", stated, PER_KWH) or PER_KWH
    seasons = seasons_of("monthly", given, one_year=True)
    if isinstance(given, pd.Series) and not (
        seasons and seasons.labelled and seasons.kind == "month"
    ):
        raise ValueError("monthly must have the keys 1 to 12, one for each month.")
    prices = checks.vector("monthly", given)
    if seasons is None or len(prices) != 12:
        raise ValueError(f"monthly needs 12 prices, January to December; got {len(prices)}.")
    prices = seasons.values[:, 0] * unit.size
    days = pd.date_range(f"2001-{checks.month('first_month', first_month)}-1", periods=7 * WEEKS)
    means = pd.Series(
        prices[days.month - 1].reshape(-1, 7).mean(axis=1), week_index(), name="price"
    )
    means.attrs["first_month"] = int(first_month)
    return means
