"""The year of 52 weeks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.calendar import wall_clock
from pyres._inputs.records import Record, dated_record, single_record
from pyres._inputs.types import OverTime
from pyres._inputs.years import dated_year_bounds
from pyres._running.warnings import warn

WEEKS = 52
#: Of a volume, price or rate, so that their products and ratios stay in range.
LIMIT = 1e15


def week_index(count: int = WEEKS) -> pd.Index:
    """Number weeks from 1."""
    return pd.RangeIndex(1, count + 1, name="week")


def check_inflows(name: str, inflows: Any) -> Record:
    """Check finite volumes."""
    record = Record(name, inflows)
    checks.finite(name, record.values, record.locate, minimum=-LIMIT, maximum=LIMIT)
    return record


def check_years(inflows: Any) -> Record:
    """Check a table of weeks by years."""
    record = check_inflows("inflows", inflows)
    if record.steps > 366:
        raise ValueError(
            f"inflows must have a row for each week and a column for each year, but has "
            f"{record.steps} rows. See weekly_years, or reshape(-1, 52).T."
        )
    return record


def weekly_years(volumes: pd.Series, *, first_month: int = 10) -> pd.DataFrame:
    """Cut a daily record into water years of 52 weeks. The last week has 8 or 9 days.

    Parameters
    ----------
    volumes : Series
        Daily volumes in hm³, as from ``pyres.to_volumes(flow, step="day")``.
    first_month : int, default 10
        Month that starts a water year. Incomplete years at the ends are left out, with a warning.

    Returns
    -------
    DataFrame
        A row for each week, and a column for each year, named by the year in which it ends.
    """
    calendar = dated_record("volumes", volumes)[1]
    values = single_record("volumes", volumes).values[:, 0]
    if calendar.days_per_step != 1:
        raise ValueError('volumes must be daily; use to_volumes(flow, step="day").')
    bounds = dated_year_bounds(calendar, checks.month("first_month", first_month))
    if len(bounds) < 2:
        raise ValueError("volumes has no complete water year; check first_month.")
    if left_out := len(values) - (bounds[-1] - bounds[0]):
        warn(f"{left_out} days of incomplete water years are left out.")
    starts = (bounds[:-1, None] + 7 * np.arange(WEEKS)).ravel()
    weeks = np.add.reduceat(values[: bounds[-1]], starts).reshape(-1, WEEKS).T
    years = wall_clock(calendar.index)[bounds[1:] - 1].year.rename("year")
    return pd.DataFrame(weeks, week_index(), years)


def weekly_prices(monthly: OverTime, *, first_month: int = 10) -> pd.Series:
    """Average monthly prices by day over the 52 seven-day weeks of a common year.

    Parameters
    ----------
    monthly : dict, Series or array_like
        Prices by month number (1-12), or twelve from January.
    first_month : int, default 10
        Month whose first day starts week 1.

    Examples
    --------
    >>> cents = 100 * pyres.datasets.hinterrhein_monthly_prices()
    >>> print(weekly_prices(cents)[5].round(2))
    3.09
    """
    if isinstance(monthly, Mapping | pd.Series):
        if sorted(monthly.keys()) != list(range(1, 13)):
            raise ValueError("monthly must have the keys 1 to 12, one for each month.")
        monthly = [monthly[month] for month in range(1, 13)]
    prices = checks.vector("monthly", monthly)
    if len(prices) != 12:
        raise ValueError(f"monthly needs 12 prices, January to December; got {len(prices)}.")
    days = pd.date_range(f"2001-{checks.month('first_month', first_month)}-1", periods=7 * WEEKS)
    return pd.Series(prices[days.month - 1].reshape(-1, 7).mean(axis=1), week_index(), name="price")
