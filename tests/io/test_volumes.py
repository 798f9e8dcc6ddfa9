"""Units, periods and gaps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, seeds

from pyres import io


def days(first, last, value=1.0):
    return pd.Series(value, pd.date_range(first, last))


@pytest.mark.parametrize(
    ("unit", "hm3_a_day"),
    [
        ("m3/s", 0.0864),
        ("m³/s", 0.0864),
        ("cfs", 0.0024465755455488),
        ("ft3/s", 0.0024465755455488),
        ("L/s", 8.64e-5),
        ("ML/day", 1e-3),
        ("acre-feet", 1.23348183754752e-3),
        ("dam³", 1e-3),
        ("hm3", 1),
        ("mm", 0.25),
        ("mm/day", 0.25),
    ],
)
def test_units_and_true_month_lengths(unit, hm3_a_day):
    area = 250 if "mm" in unit else None
    volumes = io.to_volumes(days("2000-01-01", "2000-04-30"), unit=unit, area=area)
    close(volumes / hm3_a_day, [31, 29, 31, 30], 1e-12)
    assert volumes.attrs == {"unit": "hm3"}


@pytest.mark.parametrize(
    "label", [lambda i: i, lambda i: i.to_period(), lambda i: i.shift(1, "ME")]
)
def test_monthly_means_use_their_own_month(label):
    flow = pd.Series(1.0, label(pd.date_range("1900-01", periods=3, freq="MS")))
    close(io.to_volumes(flow, unit="m3/s") / 0.0864, [31, 28, 31])


def test_water_years_and_weeks():
    flow = days("1999-10-01", "2002-03-31")
    years = io.to_volumes(flow, unit="hm3", step="year")
    close(years, [366, 365, np.nan])
    assert years.index[0] == pd.Timestamp("1999-10-01")
    close(io.to_volumes(flow, unit="hm3", step="year", first_month=4), [np.nan, 365, 365])
    close(io.to_volumes(flow[:15], unit="hm3", step="week"), [7, 7, np.nan])


def test_hours_follow_clock_changes():
    hours = pd.date_range("2021-03-27", "2021-03-29", freq="h", tz="Europe/Zurich")[:-1]
    close(io.to_volumes(pd.Series(1.0, hours), unit="hm3", step="day"), [24, 23])


def test_a_gap_spoils_its_period_unless_tolerated():
    flow = days("2001-04-01", "2001-05-31", 2.0)
    flow["2001-04-10":"2001-04-12"] = np.nan
    close(io.to_volumes(flow, unit="hm3"), [np.nan, 62])
    close(io.to_volumes(flow, unit="hm3", tolerance=0.09), [np.nan, 62])
    close(io.to_volumes(flow, unit="hm3", tolerance=0.1), [60, 62])


@given(seeds, st.sampled_from(["6h", "D"]), st.sampled_from(["day", "month", "year"]))
def test_volume_is_conserved(seed, frequency, step):
    index = pd.date_range("2003-10-01", "2005-10-01", freq=frequency)[:-1]
    flow = pd.DataFrame(np.random.default_rng(seed).gamma(2, 5, (len(index), 2)), index)
    close(io.to_volumes(flow, unit="m3/s", step=step).sum(), flow.mean() * 731 * 0.0864)


@pytest.mark.parametrize(
    ("flow", "options", "message"),
    [
        (days("2000", "2001"), {}, "unit is not known"),
        (days("2000", "2001"), {"unit": "gallons"}, "must be one of"),
        (days("2000", "2001"), {"unit": "mm"}, "give area"),
        (days("2000", "2001", np.inf), {"unit": "hm3"}, "infinite value at 2000-01-01"),
        (days("2000", "2001").drop("2000-02-02"), {"unit": "hm3"}, "gap.*2000-02-02"),
        (days("2000", "2001")[::7], {"unit": "hm3", "step": "day"}, "longer than a day"),
        ([1, 2], {"unit": "hm3"}, "date index"),
    ],
)
def test_errors(flow, options, message):
    with pytest.raises(ValueError, match=message):
        io.to_volumes(flow, **options)


def test_gaps_and_the_longest_run_of_years(brook):
    brook["1950-03":"1950-05"] = brook["2020-01":"2020-01"] = np.nan
    gaps = io.gap_report(brook)
    assert gaps.astype(str).to_numpy().tolist() == [
        ["1950-03-01", "1950-05-01", "3"],
        ["2020-01-01", "2020-01-01", "1"],
    ]
    assert io.complete_years(brook).equals(brook["1950-06":"2019-05"])
    assert io.complete_years(brook, first_month=10).equals(brook["1950-10":"2019-09"])
    assert len(io.complete_years(days("2000-01-01", "2002-02-01"))) == 731
    with pytest.raises(ValueError, match="no complete year"):
        io.complete_years(brook[:11])
