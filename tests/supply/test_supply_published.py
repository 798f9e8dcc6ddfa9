"""Storage in the examples of Koutsoyiannis and Silva."""

import numpy as np
import pytest
from supply_cases import both

import pyres
from pyres.synthetic import FractionalGaussianNoise


@pytest.mark.parametrize(
    ("drift", "reliability", "size"), [(0.2, 0.9, 2.41), (0.8, 0.98, 1.67), (0.2, 0.98, 5.9)]
)
def test_koutsoyiannis_independent_normal_years(drift, reliability, size):
    inflow = np.random.default_rng(1).normal(10, 1, 10**6)
    storage = pyres.required_storage(inflow, 10 - drift, reliability=reliability)
    assert storage == pytest.approx(size, rel=0.03)


@both
def test_silvas_rounding_allows_17_of_168_months(api, brook):
    inflow = brook[:168]
    for rounding, failures in ("nearest", 17), ("meet", 16):
        size = api.required_storage(inflow, draft=0.6, reliability=0.9, rounding=rounding)
        assert (
            pyres.simulate(inflow, size * (1 + 1e-12), draft=0.6).shortfall > 0
        ).sum() == failures


def test_koutsoyiannis_persistent_years():
    # A lag-one correlation of 0.4. His text has 9.6, which is within the scatter of series that
    # are not centred on their own mean; long exact ones that are centred need 7.0 to 7.3.
    noise = FractionalGaussianNoise(0, 1, np.log(2.8) / np.log(4)).generate(2**20, rng=0)
    inflow = noise.to_numpy().ravel()
    assert 6.9 < pyres.required_storage(inflow - inflow.mean() + 10, 9.8, reliability=0.9) < 7.4
