"""A site's inputs from a few numbers, and the fits of a valley's shape."""

from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import close, doubts_ignored

import pyres
from pyres import hydropower
from pyres.hydropower import dead_storage, design_discharge, design_release

fits = pytest.mark.parametrize("fit", [hydropower.fit_power_law, hydropower.fit_generic_shape])


def generic_depth(storage, shape):
    return 0.0386 * np.power(storage, shape) / (shape - 0.25) ** 2.574


@pytest.mark.parametrize(
    ("function", "arguments", "expected"),
    [
        (design_release, (30, 0.8), 37.5),
        (design_release, (0.5, 1), 0.5),
        (design_release, (2, 1e-9), 2e9),
        (design_discharge, (31.536, 0.25), 4),  # a year has 31.536 million seconds
        (design_discharge, (0.31536, 1), 0.01),
        (dead_storage, (32,), 1.06 * 16),
        (dead_storage, (1 / 32,), 1.06 / 16),
    ],
)
def test_rules_of_thumb_by_hand(function, arguments, expected):
    close(function(*arguments), expected)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (design_release, (0, 0.5), "mean_inflow must be greater than 0,"),
        (design_release, (2e30, 0.5), r"mean_inflow must be at most 1e\+30"),
        (design_release, (9, 0), "capacity_factor must be above 0"),
        (design_release, (9, 1e-10), "capacity_factor must be at least 1e-09"),
        (design_release, (9, 80), "capacity_factor is a fraction.*pass 0.8"),
        (design_discharge, (0, 0.5), "annual_inflow must be greater than 0,"),
        (design_discharge, (2e30, 0.5), r"annual_inflow must be at most 1e\+30"),
        (dead_storage, (0,), "basin_area must be greater than 0,"),
    ],
)
def test_rules_of_thumb_refuse_bad_numbers(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


@fits
def test_fit_recovers_a_generic_valley(fit):
    survey = pyres.Bathymetry.generic(capacity=4500, shape=0.427)
    close(survey.area_at(2250), 2 / (survey.head_at(2251) - survey.head_at(2249)), 1e-3)
    close(
        fit(survey.volume, survey.head).to_frame().iloc[0], [0.427, 0.0386 * 0.177**-2.574, 0], 1e-5
    )


def test_power_law_is_the_regression_of_the_logarithms_without_the_zero():
    storage, depth = np.array([40, 0.2, 7, 0.9, 7]), np.array([21, 0.7, 9, 4, 8])
    line = stats.linregress(np.log10(storage), np.log10(depth))
    misses = depth - 10 ** (line.intercept + line.slope * np.log10(storage))
    fit = hydropower.fit_power_law([0, *storage], [0, *depth])
    close([fit.shape, fit.scale], [line.slope, 10**line.intercept])
    close(fit.error, np.linalg.norm(misses) / 5**0.5)


@pytest.mark.parametrize(
    ("storage", "depth", "shape", "scale"),
    [
        ([1, 4], [3, 6], 0.5, 3),
        ([1, 4], [3, 3], 0, 3),
        ([1, 2], [1, 2**2.99], 2.99, 1),
        ([1, 1.00001], [2, 2.00002], 1, 2),
    ],
)
def test_power_law_passes_through_two_points(storage, depth, shape, scale):
    fit = hydropower.fit_power_law(storage, depth)
    close([fit.shape, fit.scale, fit.error], [shape, scale, 0])


def test_power_law_steeper_than_a_cube_is_refused():
    with pytest.raises(ValueError, match="are the two swapped"):
        hydropower.fit_power_law([1, 2], [1, 2**3.01])


@doubts_ignored
@pytest.mark.parametrize("shape", [0.253, 0.26, 0.3, 0.3511, 0.3522, 0.45, 0.55, 0.602])
@pytest.mark.parametrize("storage", [[1, 10, 100], [1e4, 1e5, 1e6]])
def test_generic_shape_is_recovered_over_its_whole_range(storage, shape):
    # For the large lake, a second shape gives much the same depths.
    close(hydropower.fit_generic_shape(storage, generic_depth(storage, shape)).shape, shape, 1e-6)


def test_generic_shape_has_the_least_squared_error_of_depth():
    storage, depth = np.array([0.5, 30, 200, 900]), np.array([3, 25, 41, 95])
    shapes = np.linspace(0.3, 0.6, 30_001)
    errors = np.linalg.norm(generic_depth(storage, shapes[:, None]) - depth, axis=1) / 2
    fit = hydropower.fit_generic_shape(storage, depth)
    close([fit.shape, fit.error], [shapes[errors.argmin()], errors.min()], 1e-5)
    close(fit.scale, generic_depth(1, fit.shape))


@pytest.mark.parametrize(("depth", "shape"), [([1e6, 2e6], "0.252"), ([1e-3, 2e-3], "0.603")])
def test_generic_fit_stops_at_the_end_of_its_range_and_warns(depth, shape):
    with pytest.warns(pyres.ReservoirWarning, match=f"shape {shape} is outside the range"):
        hydropower.fit_generic_shape([1, 10], depth)


@fits
@pytest.mark.parametrize(
    ("storage", "depth", "message"),
    [
        ([1, 2, 3], [1, 2], "must have the same length"),
        ([1, 2], [1, 2, 3], "must have the same length"),
        ([0, 2, 3], [0.5, 2, 3], "be zero together"),
        ([0.5, 2, 3], [0, 2, 3], "be zero together"),
        ([0, 0], [0, 0], "two different values above zero"),
        ([0, 2], [0, 2], "two different values above zero"),
        ([2, 2.000001], [1, 2], "two different values above zero"),
        ([1, 3, 2], [1, 2, 2.1], "depth must rise with storage"),
        ([1], [1], "storage must be a flat list of at least 2 numbers"),
        ([1, 2], [-0.5, 1], "depth must not be negative"),
        ([1, 2e30], [1, 2], r"storage must be at most 1e\+30"),
    ],
)
def test_bad_survey_is_not_fitted(fit, storage, depth, message):
    with pytest.raises(ValueError, match=message):
        fit(storage, depth)


@fits
def test_survey_may_be_long(fit):
    storage = np.arange(300)
    close(fit(storage, generic_depth(storage, 0.4)).shape, 0.4, 1e-6)


def test_fit_is_a_frozen_value_with_a_table_and_a_summary():
    figures = {"shape": 0.412345, "scale": 12.3456, "error": 1.23456}
    fit = hydropower.ShapeFit(**figures)
    pd.testing.assert_frame_equal(fit.to_frame(), pd.DataFrame(figures, range(1)))
    assert repr(fit) == "ShapeFit\n  shape  0.4123\n  scale  12.35 m\n  error  1.23 m"
    assert fit == hydropower.ShapeFit(**figures)
    with pytest.raises(FrozenInstanceError, match="shape"):
        fit.shape = 0.5
