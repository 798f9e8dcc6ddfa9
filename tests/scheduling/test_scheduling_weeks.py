"""Days and months turned into the 52 weeks of a year."""

import numpy as np
import pandas as pd
import pytest
from support import close

from pyres import ReservoirWarning
from pyres.scheduling import weekly_prices, weekly_years

MONTHS = np.arange(1, 13)


def record(first, last, freq="D"):
    days = pd.date_range(first, last, freq=freq)
    return pd.Series(np.arange(1.0, len(days) + 1), days)


def summed(days):
    return days.groupby(np.minimum(np.arange(len(days)) // 7, 51)).sum()


def test_weekly_years_lose_no_day():
    years = weekly_years(pd.Series(1.0, pd.date_range("1998-10-01", "2000-09-30")))
    assert years.loc[52].to_dict() == {1999: 8, 2000: 9}
    assert (years.loc[:51] == 7).all().all()
    assert years.index.tolist() == list(range(1, 53))
    assert (years.index.name, years.columns.name) == ("week", "year")


@pytest.mark.parametrize(
    ("options", "spans", "left_out"),
    [
        ({}, {1999: ("1998-10", "1999-09"), 2000: ("1999-10", "2000-09")}, 11 + 5),
        ({"first_month": 1}, {1999: ("1999-01", "1999-12")}, 11 + 366 + 5),
    ],
)
def test_whole_years_are_summed_and_named_by_their_last_day(options, spans, left_out):
    days = record("1998-09-20", "2000-10-05")
    with pytest.warns(ReservoirWarning, match=f"^{left_out} days of incomplete water years"):
        years = weekly_years(days, **options)
    assert years.columns.tolist() == list(spans)
    for year, (first, last) in spans.items():
        close(years[year], summed(days.loc[first:last]))


@pytest.mark.parametrize(
    ("volumes", "options", "message"),
    [
        (record("2000-10-01", "2002-10-01", "MS"), {}, "must be daily"),
        (record("2000-10-01", "2001-10-01", "12h"), {}, "must be daily"),
        (record("2000-10-01", "2001-09-29"), {}, "no complete water year"),
        (record("2000-10-01", "2001-09-30"), {"first_month": 0}, "first_month must be at least 1"),
    ],
)
def test_records_without_a_year_of_days_are_refused(volumes, options, message):
    with pytest.raises(ValueError, match=message):
        weekly_years(volumes, **options)


@pytest.mark.parametrize(
    "monthly", [MONTHS, {m: m for m in MONTHS[::-1]}, pd.Series(MONTHS, MONTHS).iloc[::-1]]
)
@pytest.mark.parametrize(("options", "first"), [({}, 10), ({"first_month": 1}, 1)])
def test_weekly_prices_average_the_days_of_a_common_year(monthly, options, first):
    days = np.repeat(MONTHS, [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]).tolist()
    days = (2 * days)[days.index(first) :]
    weekly = weekly_prices(monthly, **options)
    close(weekly, [sum(days[day : day + 7]) / 7 for day in range(0, 364, 7)])
    assert weekly.index.tolist() == list(range(1, 53))
    assert (weekly.name, weekly.index.name) == ("price", "week")


@pytest.mark.parametrize(
    ("monthly", "message"),
    [
        (pd.Series(MONTHS), "keys 1 to 12"),
        (pd.Series(MONTHS, MONTHS + 1), "keys 1 to 12"),
        (np.ones(11), "needs 12 prices, January to December; got 11"),
        (np.ones(13), "got 13"),
    ],
)
def test_prices_that_are_not_one_for_each_month_are_refused(monthly, message):
    with pytest.raises(ValueError, match=message):
        weekly_prices(monthly)
