"""Building the hourly frame from coarser data."""

import numpy as np
import pandas as pd
import pytest
from support import close

from pyres import revub


def dated(values, start="2004-02-28", freq="D", tz=None):
    index = pd.date_range(start, periods=len(values), freq=freq, tz=tz)
    return pd.Series(values, index, dtype=float)


FLOW = dated([5, 6, 7])  # from 28 February to 1 March of a leap year
DAY = np.arange(24) / 50
MONTHS = {month: month / 20 for month in range(1, 13)}
MONTHLY = pd.Series([69.6, 148.8], pd.period_range("2004-02", periods=2, freq="M"))


def daily(*values):
    return np.repeat(values, 24)


def test_the_frame_covers_the_inflows_hours_with_a_level_load():
    frame = revub.hourly_frame(FLOW, solar=None)
    assert (list(frame), frame.index.name, frame.index.tz) == (["inflow", "load"], "time", None)
    assert list(frame.index) == list(pd.date_range("2004-02-28", "2004-03-01 23:00", freq="h"))
    close(frame["inflow"], daily(5, 6, 7))
    close(frame["load"], 1)


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("wind", 0.3, 0.3),
        ("wind", DAY, np.tile(DAY, 3)),
        ("wind", tuple(DAY), np.tile(DAY, 3)),
        ("wind", pd.Series(DAY), np.tile(DAY, 3)),
        ("wind", np.arange(12)[:, None] / 20 + DAY, daily(0.05, 0.05, 0.1) + np.tile(DAY, 3)),
        ("wind", MONTHS, daily(0.1, 0.1, 0.15)),
        ("wind", pd.Series(MONTHS), daily(0.1, 0.1, 0.15)),
        ("wind", dated([0.9, 0.1, 0.2, 0.3, 0.8], "2004-02-27"), daily(0.1, 0.2, 0.3)),
        ("min_outflow", dated(range(72), freq="h"), np.arange(72)),
        ("min_outflow", dated(range(12), freq="6h"), np.repeat(np.arange(12), 6)),
        ("min_outflow", MONTHLY, daily(69.6, 69.6, 148.8)),
        ("load", dated([2, 4, 6]), daily(0.5, 1, 1.5)),
        ("load", dated([0, 0.1, 0.2]), daily(0, 1, 2)),
        # Depths are per step of their own.
        ("evaporation", 0.3, 0.3),
        ("evaporation", DAY, np.tile(DAY, 3)),
        ("evaporation", MONTHLY, daily(0.1, 0.1, 0.2)),
        ("evaporation", MONTHS | {2: 69.6, 3: 148.8}, daily(0.1, 0.1, 0.2)),
        ("precipitation", dated([12, 0, 6]), daily(0.5, 0, 0.25)),
        ("precipitation", dated([3] * 12, freq="6h"), 0.5),
        # A typical day gives the shape, and leaves the mean.
        ("solar", (0.2, [0, 3, 6] * 8), [0, 0.2, 0.4] * 24),
        (
            "solar",
            (MONTHS, [[1, 3] * 12] * 2 + [[8, 0] * 12] * 10),
            [0.05, 0.15] * 24 + [0.3, 0] * 12,
        ),
        ("precipitation", (dated([12, 0, 6]), [0, 1] * 12), daily(1, 0, 0.5) * ([0, 1] * 36)),
    ],
)
def test_each_form_of_a_column(name, given, expected):
    close(revub.hourly_frame(FLOW, **{name: given})[name], expected)


@pytest.mark.parametrize("own", [True, False])
def test_days_follow_the_clock_of_the_time_zone(own):
    # Clocks go forward on the second day, which has 23 hours.
    zone = "Europe/Zurich"
    flow = dated([23, 46, 69], "2021-03-27", tz=zone if own else None)
    frame = revub.hourly_frame(flow, tz=None if own else zone, precipitation=flow, solar=DAY)
    assert (str(frame.index.tz), frame.index[0]) == (zone, pd.Timestamp("2021-03-26 23:00Z"))
    close(frame["inflow"], np.repeat([23, 46, 69], [24, 23, 24]))
    close(frame["precipitation"], np.repeat([23 / 24, 2, 69 / 24], [24, 23, 24]))
    close(frame["solar"], np.r_[DAY, np.delete(DAY, 2), DAY])


@pytest.mark.parametrize(("freq", "step"), [("h", 1), ("12h", 12), ("D", 24)])
def test_a_series_with_a_zone_keeps_its_instants(freq, step):
    frame = revub.hourly_frame(dated([1, 2, 3], freq=freq, tz="UTC"), tz="Asia/Tokyo")
    assert str(frame.index[0]) == "2004-02-28 09:00:00+09:00"
    close(frame["inflow"], np.repeat([1, 2, 3], step))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"wind": dated([0.3] * 72, freq="h", tz="UTC")}, "both have a time zone, or neither"),
        ({"wind": dated([0.3] * 6, freq="12h"), "tz": "UTC"}, "both have a time zone, or neither"),
        ({"wind": dated([0.3] * 71, freq="h")}, "wind does not cover 2004-03-01 23:00"),
        ({"wind": dated([0.3] * 3, "2004-02-29")}, "wind does not cover 2004-02-28"),
        ({"wind": [0.3] * 11}, r"wind has shape \(11,\)"),
        ({"wind": np.ones((24, 12))}, r"wind has shape \(24, 12\)"),
        ({"wind": (0.3,)}, r"wind has shape \(1,\)"),
        ({"wind": [np.nan] * 24}, "wind .*missing"),
        ({"wind": 30}, "in percent"),
        ({"solar": (0.2, [1, 2])}, "solar's typical day has shape"),
        ({"solar": (0.2, [-0.5] + [1] * 23)}, "weights above zero, and none below"),
        ({"solar": (0.2, [[0] * 24] + [[1] * 24] * 11)}, "weights above zero"),
        ({"load": 0}, "load must be above zero in some hour"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(ValueError, match=message):
        revub.hourly_frame(FLOW, **columns)


def test_a_misspelt_column_is_refused():
    with pytest.raises(TypeError, match=r"Unknown columns \['rain'\]; the choices are inflow"):
        revub.hourly_frame(FLOW, rain=1, solar=0.2)


def test_a_column_may_be_negative_where_the_quantity_can():
    frame = revub.hourly_frame(dated([-2, 6, 7]), evaporation=dated([-12, 0, 0]))
    close(frame[["inflow", "evaporation"]].iloc[0], [-2, -0.5])


def test_averaged_sites_keep_their_dates():
    sites = pd.DataFrame({"east": dated([0, 1.2, 0.3]), "west": dated([0.4, 0.2, 0.3])})
    mean = revub.average_sites(sites, [3, 1])
    assert mean.index.equals(sites.index)
    close(mean, [0.1, 0.95, 0.3])
    close(revub.average_sites(sites, [0, 2]), sites["west"])
    assert isinstance(revub.average_sites(sites.to_numpy()), np.ndarray)


@pytest.mark.parametrize(
    ("value", "weights", "message"),
    [
        (-0.1, None, "capacity_factors .*negative"),
        (1.21, None, "capacity_factors .*1.2"),
        (0, None, "must not all be zero"),
        (0.3, [0, 0], "must not all be zero"),
        (0.3, [1, 2, 3], "weights"),
    ],
)
def test_bad_sites(value, weights, message):
    with pytest.raises(ValueError, match=message):
        revub.average_sites(np.full((4, 2), value), weights)


@pytest.mark.parametrize("tz", [None, "America/Sao_Paulo"])
def test_hourly_frame(tz):
    inflow = pd.Series(np.arange(1.0, 15), pd.period_range("2003-07", periods=14, freq="M"))
    days = pd.date_range("2003-01-01", "2004-12-31")
    daylight = np.r_[np.zeros(6), np.ones(12), np.zeros(6)]
    frame = revub.hourly_frame(
        inflow,
        tz=tz,
        precipitation=pd.Series(6.0, days),
        evaporation=dict.fromkeys(range(1, 13), 120),
        solar=(0.2, daylight),
        load=np.arange(1, 13)[:, None] + daylight,
    )
    assert len(frame) == 24 * 428
    assert frame.loc["2004-02-29", "inflow"].tolist() == [8] * 24
    close(frame["precipitation"].sum(), 6 * 428)
    close(frame["solar"], 0.4 * daylight[frame.index.hour])
    close(frame["load"].mean(), 1)
    plant = revub.Plant(bathymetry=None, head=10, rated_power=5, efficiency=0.9)
    assert revub.conventional(plant, frame).energy.index.tolist() == [2003, 2004]
    with pytest.raises(ValueError, match="does not cover 2004-01-01"):
        revub.hourly_frame(inflow, tz=tz, wind=pd.Series(0.3, days[:365]))


def test_average_sites():
    sites = np.array([[0.1, 0.6], [0.3, 0.2]])
    close(revub.average_sites(sites), sites @ [1 / 3, 2 / 3])
    close(revub.average_sites(sites, [1, 1]), [0.35, 0.25])


def test_a_frame_too_large_for_memory_is_refused(monkeypatch):
    # Two days, with room for ten columns of doubles.
    flow = pd.Series(5.0, pd.date_range("2001-01-01", periods=2))
    monkeypatch.setattr("pyres._running.memory.usable_memory", lambda: 48 * 80)
    assert len(revub.hourly_frame(flow)) == 48
    monkeypatch.setattr("pyres._running.memory.usable_memory", lambda: 48 * 80 - 1)
    with pytest.raises(MemoryError, match="The hourly frame would take"):
        revub.hourly_frame(flow)
