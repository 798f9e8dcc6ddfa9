"""Price curves and blocks, and the ways to build them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from support import close

from pyres.scheduling import BlockPrices, ExponentialPrices


def hourly(prices, **options):
    return BlockPrices.from_hourly(prices, **{"max_release": 6} | options)


def by_hours(prices=(1, 4), hours=(30, 10), **options):
    return BlockPrices.from_hours(prices, hours, **{"max_release": 6} | options)


def dated(start="2021-01-01", steps=8760, freq="h"):
    return pd.Series(np.arange(float(steps)), pd.date_range(start, periods=steps, freq=freq))


def test_a_curve_keeps_its_peaks_and_scale():
    curve = ExponentialPrices([0.5, 0, 0.25], 0.75)
    assert (curve.peak.tolist(), curve.scale) == ([0.5, 0, 0.25], 0.75)
    assert repr(curve) == "ExponentialPrices(3 steps, peak 0 to 0.5 per kWh, scale 0.75 hm³)"
    assert ExponentialPrices(2, 1e9).peak.tolist() == [2]


@pytest.mark.parametrize(
    ("volumes", "expected"),
    [
        (2, [[2, 2, 2], [2, 2, 2]]),
        ([0, 2, 3], [[2, 3, 0], [0, 3, 2]]),
        ([[1, 2, 3], [4, 5, 6]], [[2, 3, 1], [4, 6, 5]]),
    ],
)
def test_blocks_are_sorted_from_the_dearest_with_their_volumes(volumes, expected):
    blocks = BlockPrices([[-1, 5, 2], [3, 0, 3]], volumes)
    assert blocks.prices.tolist() == [[5, 2, -1], [3, 3, 0]]
    assert blocks.volumes.tolist() == expected
    assert repr(blocks) == "BlockPrices(2 steps of 3 blocks, -1 to 5 per kWh)"


@pytest.mark.parametrize(
    ("kind", "array"),
    [(ExponentialPrices, "peak"), (BlockPrices, "prices"), (BlockPrices, "volumes")],
)
def test_prices_are_frozen_and_equal_only_themselves(kind, array):
    prices = kind([1, 2], 3)
    assert prices != kind([1, 2], 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(prices, array, None)
    with pytest.raises(ValueError, match="read-only"):
        getattr(prices, array)[0] = 9


def test_classes_share_the_turbines_by_their_hours():
    blocks = by_hours([1, 9, 4], [30, 0, 10], max_release=0.8)
    close([blocks.prices, blocks.volumes], [[[9, 4, 1]], [[0, 0.2, 0.6]]])


def test_classes_are_scaled_to_the_mean_price_of_each_week():
    blocks = by_hours([0.1, 0.5], levels=[0.4, 0.1])  # from a mean of 0.2
    close([blocks.prices, blocks.volumes], [[[1, 0.2], [0.25, 0.05]], [[1.5, 4.5]] * 2])


def test_a_year_of_hours_gives_a_block_for_each_hour_of_each_week():
    prices = np.random.default_rng(0).normal(0.05, 0.05, 8760)
    blocks = hourly(prices, max_release=16.8)
    close(blocks.prices[:51], np.sort(prices[: 51 * 168].reshape(51, 168))[:, ::-1])
    close(blocks.prices[51].mean(), prices[51 * 168 :].mean())
    close(blocks.volumes, np.full((52, 168), 0.1))


@pytest.mark.parametrize(
    ("hours", "blocks", "expected"),
    [
        (168, 1, [[83.5]]),
        (336, 2, [[125.5, 41.5], [293.5, 209.5]]),
        (168 + 48, 3, [[179.5, 107.5, 35.5]]),
        (169, 2, [[(sum(range(85, 169)) + 42) / 84.5, (sum(range(84)) + 42) / 84.5]]),
    ],
)
def test_wider_blocks_take_the_mean_price_of_their_hours(hours, blocks, expected):
    found = hourly(np.arange(hours), blocks=blocks, max_release=0.6)
    close(found.prices, expected)
    close(found.volumes, 0.6 / blocks)


@pytest.mark.parametrize(
    ("start", "hours", "month", "first_hour"),
    [
        ("2021-01-01", 8760, None, 0),
        ("2021-01-01", 8760, 1, 0),
        ("2021-01-01", 8760, 10, 273 * 24),
        ("2020-01-01", 8784, 10, 274 * 24),
        ("2021-10-15", 8760, 10, 351 * 24),  # October is at both ends, and starts near the last
    ],
)
def test_week_1_starts_on_the_first_hour_of_first_month(start, hours, month, first_hour):
    weeks = hourly(dated(start, hours), first_month=month).prices
    close(weeks[0], first_hour + np.arange(168)[::-1])


def test_a_calendar_year_of_prices_turned_to_october():
    hours = pd.date_range("2021-01-01", periods=8760, freq="h")
    prices = BlockPrices.from_hourly(pd.Series(hours.month, hours), max_release=6, first_month=10)
    close(prices.prices[[0, 13 + 1, 51]].mean(axis=1), [10, 1, 9])


def test_the_fitted_curves_earn_as_much_and_are_nearest_by_least_squares():
    prices, volumes = np.array([[6, 3, 0], [5, 4, 2]]), np.array([[1, 2, 1], [3, 1, 2]])
    # The same steps as thin slices, summed by the midpoint rule.
    stairs = [np.repeat(*step) for step in zip(prices, 500 * volumes, strict=True)]

    def curves(scale):
        shapes = [np.exp(-(np.arange(len(stair)) + 0.5) / 500 / scale) for stair in stairs]
        return [(s.sum() / shape.sum(), shape) for s, shape in zip(stairs, shapes, strict=True)]

    def squares(scale):
        pairs = zip(stairs, curves(scale), strict=True)
        return sum(((stair - peak * shape) ** 2).sum() for stair, (peak, shape) in pairs)

    scale = minimize_scalar(squares, bounds=(1, 20)).x
    fit = BlockPrices(prices, volumes).fit_exponential()
    close([fit.scale, *fit.peak], [scale, *(peak for peak, _ in curves(scale))], 1e-4)


@pytest.mark.parametrize("scale", [0.005, 0.3, 300])
def test_a_curve_is_recovered_from_its_own_thin_blocks(scale):
    edges = np.linspace(0, 0.5, 2001)
    means = -3 * scale * np.diff(np.exp(-edges / scale)) / np.diff(edges)
    fit = BlockPrices(means, np.diff(edges)).fit_exponential()
    assert [fit.scale, *fit.peak] == pytest.approx([scale, 3], rel=1e-3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ExponentialPrices([1, 2, -0.5], 1), "negative at position 2; .* BlockPrices"),
        (lambda: ExponentialPrices(2e15, 1), r"peak must be at most 1e\+15"),
        (lambda: ExponentialPrices(1, 0), "scale must be greater than 0,"),
        (lambda: ExponentialPrices(1, 1e-16), "scale must be at least 1e-15"),
        (lambda: ExponentialPrices(1, 1e9 + 1), r"scale must be at most 1e\+09"),
        (lambda: BlockPrices([-2e15], 1), r"prices must be at least -1e\+15"),
        (lambda: BlockPrices([1], -0.5), "volumes must not be negative"),
        (lambda: BlockPrices([1, 2, 3], [1, 2]), r"shapes \(1, 3\) and \(1, 2\)"),
        (lambda: BlockPrices(np.ones((2, 3)), [[1], [2]]), "steps by blocks"),
        (lambda: BlockPrices(np.ones((2, 2, 2)), 1), "steps by blocks"),
        (lambda: BlockPrices([], 1), "steps by blocks"),
        (lambda: by_hours(hours=[1]), "same length"),
        (lambda: by_hours(hours=[1, 2, 3]), "same length"),
        (lambda: by_hours(hours=[0, 0]), "some hours above zero"),
        (lambda: by_hours(hours=[2, -0.5]), "hours must not be negative"),
        (lambda: by_hours([-1, 3], levels=[1]), "mean of prices must be greater than 0,"),
        (lambda: by_hours(max_release=0), "max_release must be greater than 0,"),
        (lambda: hourly(np.ones(168), max_release=0), "max_release must be greater than 0,"),
        (lambda: hourly(np.ones(168), blocks=0), "blocks must be at least 1,"),
        (lambda: hourly(np.ones(168), blocks=169), "blocks must be at most 168,"),
        (lambda: hourly(np.ones(24)), "has 24 hours; give whole weeks of 168"),
        (lambda: hourly(np.ones(168 + 49)), "has 217 hours"),
        (lambda: hourly(dated(steps=168, freq="2D")), "must be hourly"),
        (lambda: hourly(np.ones(8760), first_month=10), "one year, with a date index"),
        (lambda: hourly(dated(steps=168), first_month=1), "one year, with a date index"),
        (lambda: hourly(dated(), first_month=13), "first_month must be at most 12"),
        (lambda: BlockPrices([1, -0.5], 1).fit_exponential(), "no negative price"),
        (lambda: BlockPrices([[1], [2]], [[1], [0]]).fit_exponential(), "blocks with volume"),
    ],
)
def test_bad_prices_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
