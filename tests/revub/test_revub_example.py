"""The synthetic example, on which the documentation's figures rest."""

import numpy as np
import pytest
from support import close

from pyres import revub

MONSOON = np.array([30, 22, 20, 28, 50, 90, 150, 260, 320, 190, 80, 45])


@pytest.fixture(scope="module")
def hourly():
    return revub.example()[1]


def by_day(column):
    return column.to_numpy().reshape(-1, 24)


def test_the_plant():
    plant = revub.example()[0]
    shape = plant.bathymetry
    close([plant.rated_power, plant.efficiency], [200, 0.85])
    close([shape.capacity, shape.area[-1], shape.head[0], shape.head[-1]], [4200, 150, 0, 70])


def test_four_years_of_a_monsoon(hourly):
    assert [str(hourly.index[k]) for k in (0, -1)] == ["2001-01-01 00:00:00", "2004-12-31 23:00:00"]
    months = hourly.groupby([hourly.index.year, hourly.index.month])
    close(months["inflow"].mean().unstack(), [MONSOON * k for k in (1, 1.2, 0.75, 1.05)])
    close(months["precipitation"].sum().unstack(), [MONSOON * 2 / 3] * 4)
    close(hourly["evaporation"], 0.2)


def test_the_load_is_a_daily_wave_with_an_evening_peak(hourly):
    clock = np.arange(0.5, 24)
    wave, peak = np.cos(np.radians(15 * (clock - 14))), np.exp(-np.square((clock - 20) / 2))
    day = 100 + 12 * wave + 25 * peak
    close(by_day(hourly["load"]), [day / day.mean()] * 1461)


def test_the_sun_peaks_at_noon_and_the_wind_at_night(hourly):
    clock = np.radians(np.arange(7.5, 360, 15))
    sun = np.clip(-np.cos(clock), 0, 1) ** 1.3
    for name, day in ("solar", sun / sun.mean()), ("wind", 1 + 0.4 * np.sin(clock + np.pi / 3)):
        close(by_day(hourly[name]), np.outer(by_day(hourly[name]).mean(axis=1), day))


@pytest.mark.parametrize(
    ("name", "lag", "parts"), [("solar", 0, [0.19, 0.02, 0.03]), ("wind", 2, [0.3, 0.12, -0.15])]
)
def test_daily_means_are_a_level_a_season_and_weather(hourly, name, lag, parts):
    # The season peaks at the end of January. The weather is a beat of two waves, and cloud
    # brings wind two days later.
    day = np.arange(lag, 1461)
    season = np.cos((day - 30) / 365 * 2 * np.pi)
    weather = (np.cos(0.67 * (day - lag) - 1) - np.cos(1.13 * (day - lag) + 1)) / 2
    close(
        by_day(hourly[name]).mean(axis=1)[lag:], np.c_[np.ones(len(day)), season, weather] @ parts
    )
