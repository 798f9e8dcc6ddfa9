"""The volume-area-head curve, from a survey or from a formula."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres
from pyres import Bathymetry

TABLE = {"volume": [0, 10, 100], "area": [0, 2, 8], "head": [-5, 12, 30]}
SHAPE = Bathymetry(**TABLE)


@pytest.mark.parametrize("order", [1, -1])
def test_the_table_runs_from_empty_to_full(order):
    shape = Bathymetry(**{name: column[::order] for name, column in TABLE.items()})
    assert shape.to_frame().to_dict("list") == TABLE
    assert {name: getattr(shape, name).tolist() for name in TABLE} == TABLE
    assert shape.capacity == 100
    assert repr(shape) == "Bathymetry(3 rows; full at 100 hm³, 8 km², 30 m)"


@pytest.mark.parametrize("volume", [[0.25, 0.5], [0.5, 0.25]])
def test_two_rows_are_enough(volume):
    assert Bathymetry(volume, volume, volume).volume.tolist() == [0.25, 0.5]


def test_lookups_keep_their_labels():
    volumes = pd.Series({"low": 5, "high": 70})
    assert SHAPE.area_at(volumes).to_dict() == pytest.approx({"low": 1, "high": 6})
    close(SHAPE.head_at([0, 5, 70, 100]), [-5, 3.5, 24, 30])
    close(SHAPE.volume_at([-5, 3.5, 24, 30]), [0, 5, 70, 100])


def test_a_level_head_gives_its_largest_volume():
    assert Bathymetry([0, 1, 2, 3], [1, 1, 1, 1], [0, 5, 5, 6]).volume_at(5) == 2


def test_a_bathymetry_cannot_be_changed():
    volume = np.array([0.0, 1])
    shape = Bathymetry(volume, volume, volume)
    volume[1] = 2
    assert shape.capacity == 1
    with pytest.raises(ValueError, match="read-only"):
        shape.area[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        shape.area = volume
    assert len({shape, SHAPE, shape}) == 2


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"volume": [0, 10, 10]}, "volume goes from 10 to 10 at position 2"),
        ({"volume": [5, 4.5, 10]}, "volume goes from 5 to 4.5 at position 1"),
        ({"volume": [5, 9, 5]}, "volume goes from 5 to 9 at position 1"),
        ({"area": [0, 2, 1.5]}, "area goes from 2 to 1.5 at position 2"),
        ({"head": [3, 2.5, 9]}, "head goes from 3 to 2.5 at position 1"),
        ({"volume": [100, 10, 0]}, "area goes from 0 to 2 at position 1"),
        ({"area": [0, 1]}, r"same length, got \[3, 2, 3\]"),
        ({"volume": [-0.5, 1, 2]}, "volume must not be negative"),
        ({"area": [-0.5, 1, 2]}, "area must not be negative"),
        *(({name: [1]}, f"{name} must be a flat list of at least 2") for name in TABLE),
    ],
)
def test_a_bad_table_is_explained(columns, message):
    with pytest.raises(ValueError, match=message):
        Bathymetry(**TABLE | columns)


@pytest.mark.parametrize(("head", "bottom"), [(None, 0), (80, 50), (20, -10)])
def test_the_archetype_with_a_third_of_a_prisms_volume_is_a_cone(head, bottom):
    shape = Bathymetry.archetypal(capacity=90, area=9, depth=30, head=head)
    depth = 30 * np.sqrt(shape.area / 9)
    close(shape.volume, shape.area * depth / 3)
    close(shape.head, np.maximum(bottom + depth, 0))
    close(shape.to_frame().iloc[[0, -1]], [[0, 0, max(bottom, 0)], [90, 9, bottom + 30]])


def test_the_archetype_may_be_a_prism_but_no_fuller():
    prism = Bathymetry.archetypal(capacity=0.125, area=0.25, depth=0.5)
    close(prism.to_frame(), np.linspace([0, 0.25, 0], [0.125, 0.25, 0.5], 1001))
    with pytest.raises(ValueError, match=r"capacity \(271 hm³\) exceeds .* depth \(270 hm³\)"):
        Bathymetry.archetypal(capacity=271, area=9, depth=30)


@pytest.mark.parametrize("exponent", [1 / 3, 0.5, 1])
def test_generic_area_is_the_volume_gained_per_metre(exponent):
    shape = Bathymetry.generic(capacity=64, shape=exponent, scale=5)
    close(shape.volume, (shape.head / 5) ** (1 / exponent))
    close(shape.area, (shape.head / 5) ** (1 / exponent - 1) / exponent / 5)
    assert (shape.volume[0], shape.capacity) == (0, 64)


def test_generic_rows_are_close_in_both_volume_and_depth():
    shape = Bathymetry.generic(capacity=1, shape=0.4, scale=1)
    close([np.diff(shape.volume).max(), np.diff(shape.head).max()], 1e-3, 1e-7)
    assert np.diff(shape.volume).min() > 1e-13


@pytest.mark.parametrize(("exponent", "scale"), [(0.341, 18.451), (0.35, 14.474), (0.5, 1.3686)])
def test_generic_scale_follows_equation_24(exponent, scale):
    close(Bathymetry.generic(capacity=1, shape=exponent).head[-1], scale, 1e-4)


@pytest.mark.parametrize("exponent", [0.26, 0.34, 0.51, 1])
def test_a_shape_beyond_the_fitted_ones_is_doubted(exponent):
    with pytest.warns(
        pyres.ReservoirWarning, match=f"shape {exponent} is outside .* 0.341 to 0.5,"
    ):
        Bathymetry.generic(capacity=1, shape=exponent)


@pytest.mark.parametrize(
    ("value", "message"),
    [(0, "greater than 0,"), (1e-13, "at least 1e-12,"), (1e12 + 0.5, r"at most 1e\+12,")],
)
@pytest.mark.parametrize(
    ("build", "sizes", "others"),
    [
        (Bathymetry.archetypal, ["capacity", "area", "depth", "head"], {}),
        (Bathymetry.generic, ["capacity", "scale"], {"shape": 0.4}),
    ],
)
def test_sizes_of_a_formula_have_limits(build, sizes, others, value, message):
    for name in sizes:
        with pytest.raises(ValueError, match=f"{name} must be {message}"):
            build(**dict.fromkeys(sizes, 1) | {name: value}, **others)


@pytest.mark.parametrize(
    ("exponent", "scale", "message"),
    [
        (0.25, None, "greater than 0.25"),
        (1.1, None, "at most 1,"),
        (0.009, 5, "at least 0.01"),
        (1.1, 5, "at most 1,"),
    ],
)
def test_the_exponent_has_limits(exponent, scale, message):
    with pytest.raises(ValueError, match=f"shape must be {message}"):
        Bathymetry.generic(capacity=1, shape=exponent, scale=scale)


def test_bathymetry_reads_either_order():
    shape = pyres.Bathymetry([100, 10, 0], [8, 2, 0], [30, 12, 5])
    assert (shape.area_at(55), shape.head_at(5), shape.volume_at(21)) == (5, 8.5, 55)
    with pytest.raises(ValueError, match="not monotonic: head"):
        pyres.Bathymetry([0, 1, 2], [0, 1, 2], [0, 2, 1])
    with pytest.raises(ValueError, match="at most 100"):
        shape.head_at(101)
