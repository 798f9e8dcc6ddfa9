"""The documented error of the search's table of heads, which no public result shows."""

import numpy as np
import pytest

from pyres.hydropower import Plant


@pytest.mark.parametrize(
    ("capacity", "shape"), [(10, 0.35), (1000, 0.5), (4000, 0.35), (4000, 0.5)]
)
def test_error_of_the_searchs_head_is_bounded(capacity, shape):
    plant = Plant.generic(capacity=capacity, shape=shape, dead_storage=266, max_release=99)
    storage = np.linspace(0, capacity, 100_001)
    rows = plant._curves.evenly_spaced().rows
    error = np.interp(storage, rows["storage"], rows["head"]) / plant.head_at(storage) - 1
    assert np.abs(error).max() <= (capacity / 266) ** 2 / 1e8
