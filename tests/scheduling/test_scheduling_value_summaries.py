"""The spread of water values over the years, and the distributions fitted to it."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scheduling_cases import hinterrhein_values, printed
from scipy import special
from support import close

from pyres.scheduling import BlockPrices, Scheme, water_value_samples

#: By week and year.
VALUES = np.array([[8.0, 4, 2], [1, 1, 4], [2, 2, 2]])


def with_values(values):
    """Return samples with these values at two storages, from a plant that cannot store."""
    prices = np.unique(values)[::-1]
    scheme = Scheme(capacity=0, energy_rate=1, prices=BlockPrices(prices, 1))
    # An inflow that ends within a block is worth that block's price.
    return water_value_samples(np.searchsorted(-prices, -np.array(values)) + 0.5, scheme, [0, 0])


def twice(rows):
    return np.repeat(rows, 2, axis=0)


def test_mean_and_standard_deviation_over_the_years():
    found = with_values(VALUES)
    mean, std = twice([14 / 3, 2, 2]), twice([(28 / 3) ** 0.5, 3**0.5, 0])
    close(found.samples, twice(VALUES))
    close([found.mean, found.std], np.reshape([mean, std], (2, 3, 2)))
    table = pd.DataFrame({"mean": mean, "std": std}, found.samples.index)
    pd.testing.assert_frame_equal(found.to_frame(), table, rtol=1e-9, atol=1e-9)


def test_the_summary():
    assert printed(with_values(np.c_[VALUES, [1, 1, 2]])) == [
        "WaterValues",
        "table 3 weeks × 2 storages, from 4 years",
        "mean 1.75 to 3.75 per m³",
    ]


def test_samples_are_frozen_and_equal_only_themselves():
    found = with_values(VALUES)
    assert found != dataclasses.replace(found)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.mean = None


def test_the_lognormal_has_the_moments_of_the_logarithms():
    found = with_values([[8, 4, 2], [0.5, 0.5, 0.5], [4, 2, 0]])
    fit, ln2 = found.lognormal(), np.log(2)
    rows = [[2 * ln2, ln2, 4 * 2 ** (ln2 / 2)], [-ln2, 0, 0.5], [np.nan] * 3]
    close(fit, twice(rows))
    assert fit.columns.tolist() == ["log_mean", "log_std", "expected"]
    assert fit.index.equals(found.samples.index)


def test_a_lognormal_too_wide_to_mean_anything_has_no_expected_value():
    samples = pd.DataFrame(np.exp(np.outer([29.5, 30.5], [-1, 0, 1])))
    fit = dataclasses.replace(with_values(VALUES), samples=samples).lognormal()
    close(fit["expected"], [np.exp(435.125), np.nan])


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        ({}, [1.4, 0.7], [8.6, 4.3]),
        ({"lower": 0.5}, [0.5, 0.5], [8.6, 4.3]),
        ({"lower": -1, "upper": 12}, [-1, -1], [12, 12]),
    ],
)
def test_the_bounded_lognormal_is_normal_in_the_logit(bounds, lower, upper):
    found, rows = with_values(VALUES[:2]), []
    for values, low, high in zip(VALUES[:2], lower, upper, strict=True):
        scores = special.logit((values - low) / (high - low))
        mean, std = scores.mean(), scores.std(ddof=1)
        z = np.linspace(-9, 9, 2001)
        expected = np.average(special.expit(mean + std * z), weights=np.exp(-z * z / 2))
        rows.append([low, high, mean, std, low + (high - low) * expected])
    fit = found.bounded_lognormal(**bounds)
    close(fit.iloc[:, :4], twice(rows)[:, :4])
    close(fit["expected"], twice(rows)[:, 4], 1e-6)
    assert fit.columns.tolist() == ["lower", "upper", "log_mean", "log_std", "expected"]
    assert fit.index.equals(found.samples.index)


@pytest.mark.parametrize("value", [0, 2, 1e6])
def test_years_that_agree_have_bounds_that_all_but_meet(value):
    fit = with_values([[value] * 3]).bounded_lognormal()
    close(fit[["lower", "upper", "expected"]], value, 1e-11)
    assert (fit["lower"] < fit["upper"]).all()


@pytest.mark.parametrize("bounds", [{"lower": 1}, {"lower": 1.5}, {"upper": 8}, {"upper": 7}])
def test_bounds_must_lie_beyond_every_value(bounds):
    with pytest.raises(ValueError, match="must lie outside 1 to 8"):
        with_values(VALUES).bounded_lognormal(**bounds)


def test_bounds_are_given_by_name():
    with pytest.raises(TypeError, match="positional"):
        with_values(VALUES).bounded_lognormal(0)


def test_lognormal_summaries():
    values = hinterrhein_values()
    sample = values.samples.loc[40, 36]
    close(values.lognormal().loc[(40, 36), "log_std"], np.log(sample).std())
    bounded = values.bounded_lognormal(lower=-0.001, upper=0.09).loc[40, 36]
    close(bounded["log_mean"], np.log((sample + 0.001) / (0.09 - sample)).mean())
    for fit in values.lognormal(), values.bounded_lognormal():
        assert fit.loc[(40, 36), "expected"] == pytest.approx(sample.mean(), rel=0.02)
