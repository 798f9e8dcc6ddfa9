"""Which period a date stands for, and by which clock."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import close

import pyres
from pyres.io import _zones


@pytest.fixture
def read(tmp_path):
    """Read a file whose rows have these stamps, and the flows 1.5, 2.5 and so on."""

    def read(dates, heading="Date,Flow", separator=",", **options):
        rows = [f"{date}{separator}{k}.5" for k, date in enumerate(dates, 1)]
        (tmp_path / "flows.txt").write_text("\n".join([heading, *rows]))
        return pyres.read_flows(tmp_path / "flows.txt", **options)

    return read


def assert_starts(flow, starts):
    assert list(flow.index) == list(pd.DatetimeIndex(starts))
    close(flow, np.arange(len(starts)) + 1.5)


def periods(frequency, first="2003-10-01"):
    edges = pd.date_range(first, periods=31, freq=frequency)
    return edges[:-1], edges[1:]


def thirds(firsts):
    edges = pd.DatetimeIndex([f"2004-{month}-{day}" for month in range(1, 5) for day in firsts])
    return edges[:-1], edges[1:]


DAY = pd.Timedelta(days=1)
PERIODS = {name: periods(name) for name in ("D", "7D", "MS", "QS", "YS-OCT")}
PERIODS |= {"ten days": thirds((1, 11, 21)), "half months": thirds((1, 16))}


@pytest.mark.parametrize(("starts", "ends"), PERIODS.values(), ids=PERIODS)
def test_2400_ends_a_period(read, starts, ends):
    assert_starts(read((ends - DAY).strftime("%Y-%m-%d 24:00")), starts)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT24:00:00", "%Y%m%d2400", "%d%b%Y 24:00", "%d%b%Y 2400",
        '"%d %b %Y, 2400"', "%Y-%m-%d 23:59", "%Y-%m-%d 11:59:59 PM",
    ],
)  # fmt: skip
def test_ways_to_write_the_end_of_a_day(read, form):
    starts, ends = PERIODS["7D"]
    assert_starts(read((ends - DAY).strftime(form)), starts)


@pytest.mark.parametrize(
    ("form", "heading", "separator"),
    [
        ("%d%b%Y,24:00", "Date,Time,Flow", ","),
        ("%d%b%Y,2400", "Date,Time,Flow", ","),
        ("%d %b %Y, 2400", "", ","),
        ("%d %b %Y, 2400", "Date\tFlow", "\t"),
        ("%d%b%Y 2400", "", " "),
    ],
)
def test_a_time_of_its_own_ends_a_month(read, form, heading, separator):
    starts, ends = PERIODS["MS"]
    assert_starts(read((ends - DAY).strftime(form), heading, separator), starts)


def test_a_worksheet_holds_2400_as_a_duration(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Date", "Time", "Flow"]] + [
        [datetime.date(2001, 1, k), DAY, k + 0.5] for k in (1, 2)
    ]:
        book.active.append(row)
    book.save(tmp_path / "q.xlsx")
    assert_starts(pyres.read_flows(tmp_path / "q.xlsx"), ["2001-01-01", "2001-01-02"])


def test_four_digits_of_a_flow_are_no_time(tmp_path):
    (tmp_path / "q.txt").write_text("2001-01-01 1200,5\n2001-01-02 1187,5\n2001-01-03 2400,5")
    close(pyres.read_flows(tmp_path / "q.txt"), [1200.5, 1187.5, 2400.5])


@pytest.mark.parametrize(
    ("form", "heading"),
    [
        ("{} {:02}:00", "Date,Flow"),
        ("{} {:02}00", "Date,Flow"),
        ("{},{}", "Date,Hour,Flow"),
        ("{},{}00", "Date,Time,Flow"),
    ],
)
def test_hours_from_1_to_24(read, form, heading):
    dates = [form.format(day, k) for day in ("2001-01-31", "2001-02-01") for k in range(1, 25)]
    assert_starts(read(dates, heading), pd.date_range("2001-01-31", periods=48, freq="h"))
    starts = pd.date_range("2001-01-31 01:00", periods=48, freq="h")
    assert_starts(read(dates, heading, stamps="start"), starts)


@pytest.mark.parametrize("step", ["15min", "h", "6h"])
@pytest.mark.parametrize(("early", "stamps"), [(60, None), (1, None), (60, "end"), (0, "end")])
def test_the_instant_that_ends_a_step(read, step, early, stamps):
    starts, ends = periods(step)
    assert_starts(read(ends - pd.Timedelta(seconds=early), stamps=stamps), starts)


@pytest.mark.parametrize("step", ["min", "h"])
def test_other_times_start_a_step(read, step):
    starts, _ = periods(step, "2001-01-01 23:40")
    assert_starts(read(starts), starts)


@pytest.mark.parametrize(
    ("time", "stamps", "first"),
    [
        ("", "end", 4), (" 09:00", "end", 4), (" 12:00", "end", 4), (" 12:01", "end", 5),
        (" 24:00", "end", 5), (" 08:59", None, 4), (" 09:00", None, 5), (" 08:59", "start", 5),
        (" 24:00", "start", 6),
    ],
)  # fmt: skip
def test_the_day_of_a_reading(read, time, stamps, first):
    flow = read([f"2001-01-0{day}{time}" for day in (5, 6, 7)], stamps=stamps)
    assert_starts(flow, pd.date_range(f"2001-01-0{first}", periods=3))


@pytest.mark.parametrize("name", list(PERIODS)[2:])
def test_long_periods_said_to_be_stamped_at_their_end(read, name):
    starts, ends = PERIODS[name]
    assert_starts(read(ends, stamps="end"), starts)
    assert_starts(read(ends - DAY, stamps="end"), starts)
    assert_starts(read(starts.strftime("%Y-%m-%d 24:00")), starts)


def test_other_dates_within_the_last_day_or_month(read):
    starts, ends = PERIODS["7D"]
    assert_starts(read(ends - DAY, stamps="end"), starts)
    for name in ("MS", "QS", "YS-OCT"):
        starts, ends = PERIODS[name]
        for form in ("%Y-%m-15", "%b %Y"):
            assert_starts(read((ends - DAY).strftime(form), stamps="end"), starts)


def test_a_named_period_has_no_end_to_stamp(read):
    assert_starts(read([2001, 2002], "Year,Flow", stamps="end"), ["2001", "2002"])
    flow = read(["2001,1", "2001,2", "2001,3"], "Year,Quarter,Flow", stamps="end")
    assert_starts(flow, ["2001-01", "2001-04", "2001-07"])
    with pytest.raises(ValueError, match="stamps must be one of"):
        read([2001, 2002], stamps="middle")


@pytest.mark.parametrize(
    ("name", "mark"),
    [("ten days", 0), ("ten days", 4), ("ten days", -1), ("half months", 0), ("half months", -1)],
)
def test_parts_of_months(read, name, mark):
    starts, ends = PERIODS[name]
    flow = read(((ends if mark < 0 else starts) + mark * DAY).delete(3))
    assert list(flow.index) == list(starts)
    close(flow, np.insert(np.arange(len(starts) - 1) + 1.5, 3, np.nan))


def zoned(times):
    return [f"{time:%Y-%m-%d %H:%M},{time.tzname()}" for time in times]


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("America/New_York", "2021-03-14"), ("America/New_York", "2021-11-07"),
        ("America/Chicago", "1999-10-31"), ("America/Anchorage", "2021-11-07"),
        ("America/St_Johns", "2021-11-07"), ("Europe/Zurich", "2021-10-31"),
        ("Europe/London", "2021-03-28"), ("Australia/Sydney", "2021-04-04"),
    ],
)  # fmt: skip
def test_a_clock_change_keeps_every_hour(read, zone, day):
    hours = pd.date_range(day, periods=30, freq="h", tz=zone)
    flow = read(zoned(hours), "datetime,tz_cd,Flow")
    assert_starts(flow, hours)
    assert list(flow.index.hour) == list(hours.hour)
    volume = pyres.to_volumes(flow, unit="hm3", step="day").iloc[0]
    close(volume, flow[hours.day == hours.day[0]].sum())
    assert_starts(read(zoned(hours), "datetime,tz_cd,Flow", stamps="end"), hours.shift(-1))


@pytest.mark.parametrize(("first", "step"), [("2021-01-05", "h"), ("2021-03-12", "6h")])
def test_an_even_local_clock_needs_no_zone(read, first, step):
    times = pd.date_range(first, periods=20, freq=step)
    assert_starts(read(zoned(times.tz_localize("America/Denver")), "datetime,tz_cd,Flow"), times)


def test_without_a_zone_that_fits_the_time_is_standard(read, monkeypatch):
    monkeypatch.setattr(_zones, "_ZONES", ("Absent/Zone", "Europe/London"))
    hours = pd.date_range("2021-11-07", periods=5, freq="h", tz="America/New_York")
    with pytest.warns(pyres.ReservoirWarning, match="UTC-05:00"):
        assert_starts(read(zoned(hours), "datetime,tz_cd,Flow"), hours)


def test_unknown_zones_matter_only_if_hours_change(read):
    hours = ["2021-11-07 00:00,XDT", "2021-11-07 01:00,XDT", "2021-11-07 01:00,XST"]
    with pytest.raises(ValueError, match="'XDT' on line 2 is not a known one"):
        read(hours, "datetime,tz_cd,Flow")
    assert len(read(hours[:2], "datetime,tz_cd,Flow")) == 2
    assert len(read([hours[0], "2021-11-08 00:00,XST"], "datetime,tz_cd,Flow")) == 2
