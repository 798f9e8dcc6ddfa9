"""The embedded case against F. Laufer (1977), Weekly control of alpine seasonal reservoir."""

import numpy as np
import pytest
from support import close

from pyres import datasets

#: Of each printed column: its sum, and its sum weighted by row number, which notices a swap.
WEEKLY_SUMS = {
    "mean": (105.795, 3927.225),
    "std": (46.966, 1655.713),
    "correlation": (31.66, 701.78),
}
YEARLY_SUMS = {
    "precipitation_oct_mar": (11764, 177313),
    "precipitation_apr_jun": (9904, 148425),
    "precipitation_jul_sep": (12052, 180340),
    "precipitation_apr_sep": (21965, 328897),
    "precipitation_oct_sep": (33726, 506167),
    "degree_days_apr_jun": (4002, 56246),
    "degree_days_jul_sep": (13089, 192420),
    "degree_days_sep": (3463.8, 49943),
    "degree_days_apr_sep": (17087, 248604),
    "degree_days_oct_sep": (18996, 279179),
    "glacier_area": (278.269, 3995.333),
    "runoff_oct_mar": (371.077, 5600.766),
    "runoff_apr_jun": (1135.687, 16578.145),
    "runoff_jul_sep": (1568.33, 22814.199),
    "runoff_apr_sep": (2704.017, 39392.344),
    "runoff_oct_sep": (3074.914, 44989.15),
}
#: Of Tables 4.3 and 4.4: the week, its price in cents, and its mid-week storage and gross rate.
ROWS = np.array(
    [
        (1, 2.84, 71.525, 1.320),
        (5, 3.09, 65.350, 1.310),
        (9, 3.39, 55.480, 1.291),
        (13, 3.66, 42.952, 1.264),
        (17, 3.77, 29.718, 1.234),
        (21, 3.66, 16.816, 1.198),
        (25, 3.32, 5.571, 1.161),
        (29, 2.30, 0.188, 1.136),
        (31, 1.77, 0.158, 1.136),
        (33, 1.56, 3.053, 1.151),
        (37, 1.11, 16.988, 1.199),
        (41, 1.11, 39.852, 1.258),
        (45, 1.48, 58.534, 1.297),
        (49, 1.95, 70.191, 1.318),
    ]
)
STEPS = ROWS[:, 0].astype(int) - 1
CENTS, HOURS = np.array([4.45, 3.5, 2.75, 1.7, 1.65]), np.array([17.5, 37.5, 16, 65, 32])


@pytest.mark.parametrize(
    ("load", "name", "labels", "sums"),
    [
        (datasets.hinterrhein_weekly, "week", range(1, 53), WEEKLY_SUMS),
        (datasets.hinterrhein_years, "year", range(1946, 1975), YEARLY_SUMS),
    ],
)
def test_the_tables_of_chapter_2_add_up_as_the_printed_ones(load, name, labels, sums):
    table = load()
    assert (table.index.name, table.index.tolist()) == (name, list(labels))
    assert table.columns.tolist() == list(sums)
    close(np.c_[table.sum(), np.arange(1, len(table) + 1) @ table], list(sums.values()))


def test_the_mean_inflow_of_the_drawdown_and_of_the_last_two_weeks():
    mean = datasets.hinterrhein_weekly()["mean"]
    close([mean.loc[:30].sum(), mean[51], mean[52]], [15.707, 2.628, 1.888])


def test_table_3_6():
    classes = datasets.hinterrhein_price_classes()
    assert classes.index.tolist() == [
        "weekday peak",
        "weekday off-peak",
        "weekend off-peak",
        "weekday night",
        "weekend night",
    ]
    assert classes.columns.tolist() == ["price", "hours"]
    close(classes.T, [CENTS / 100, HOURS])


def test_table_3_7():
    prices = datasets.hinterrhein_monthly_prices()
    assert (prices.name, prices.index.name, len(prices)) == ("price", "month", 12)
    close(100 * prices[[10, 11, 12, 1, 2, 3]], [2.84, 3.28, 3.66, 3.77, 3.66, 3.32])
    close(100 * prices[[4, 5, 6, 7, 8, 9]], [2.30, 1.56, 1.11, 1.11, 1.48, 1.95])


@pytest.mark.parametrize("prices", ["exponential", "blocks"])
def test_the_plant_of_table_3_5_and_its_rates_in_tables_4_1_to_4_4(prices):
    scheme = datasets.hinterrhein_scheme(prices)
    close([scheme.capacity, scheme.min_release], [72, 0])
    close(scheme.max_release, 10 * 7 * 86_400 / 1e6)
    gross = scheme.energy_rate / 0.85
    assert gross.index.tolist() == [
        0, 3.6, 8.182, 13.2, 22.8, 29.718, 39.852, 51.6, 58.534, 65.35, 72
    ]  # fmt: skip
    close(gross, [1.136, 1.154, 1.171, 1.188, 1.216, 1.234, 1.258, 1.283, 1.297, 1.310, 1.321])
    assert np.interp(ROWS[:, 2], gross.index, gross) == pytest.approx(ROWS[:, 3], abs=0.001)


def test_the_default_prices_are_the_curve_of_eq_3_2():
    curve = datasets.hinterrhein_scheme().prices
    assert (len(curve.peak), curve.scale) == (52, 4.2)
    close((100 * curve.peak[STEPS] * 2.5 / 4.73).round(2), ROWS[:, 1])
    close(curve.peak[0], 0.0473 * 2.84 / 2.5)


def test_the_blocks_are_the_classes_scaled_to_each_week_s_price():
    blocks = datasets.hinterrhein_scheme("blocks").prices
    close(blocks.volumes, np.tile(HOURS * 10 * 3600 / 1e6, (52, 1)))
    close(blocks.prices / blocks.prices[:, :1], np.tile(CENTS / 4.45, (52, 1)))
    close((100 * blocks.prices[STEPS] @ HOURS / 168).round(2), ROWS[:, 1])


def test_other_prices_are_refused():
    with pytest.raises(ValueError, match="prices must be"):
        datasets.hinterrhein_scheme("hourly")
