"""Massé's rule through whole years, on the kernel and on its twin."""

import numpy as np
import pytest
from support import close, doubts_ignored

from pyres import reference, scheduling

CURVE = scheduling.ExponentialPrices([0.05, 0.09, 0.03], 3)


@doubts_ignored
@pytest.mark.parametrize(
    ("terms", "options"),
    [
        ({"prices": CURVE, "energy_rate": {0: 1, 4: 1.1}, "max_release": 5}, {}),
        ({"prices": CURVE, "energy_rate": 1, "min_release": 0.9}, {"initial_storage": 2}),
        ({"prices": CURVE, "energy_rate": 1, "max_release": 3}, {"final_storage": 1}),
    ],
)
def test_backtest_equals_reference(terms, options):
    rng = np.random.default_rng(3)
    wetness = rng.lognormal(0, 0.5, 12)
    years = wetness * rng.gamma(8, 0.25, (3, 12))
    years[:, -2:] *= [0.15, 4]  # a year that runs dry, and one that spills
    scheme = scheduling.Scheme(capacity=4, **terms)
    options = options | {"training_years": 7, "storages": [0, 4]}
    options["predictor"] = np.tile(wetness, (3, 1))
    fast = scheduling.backtest(years, scheme, **options)
    plain = reference.scheduling.backtest(years, scheme, **options)
    assert fast.weekly.index.equals(plain.weekly.index)
    # The kernel's water values stop at a residual of 1e-6.
    close(fast.weekly, plain.weekly, 1e-5)
    close(fast.revenue, plain.revenue, 1e-5)
    assert (fast.revenue["forecast"] != fast.revenue["no_forecast"]).any()
