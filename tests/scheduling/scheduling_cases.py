"""The Hinterrhein, and schemes small enough to work by hand."""

from functools import cache

import numpy as np

from pyres import datasets, scheduling, synthetic
from pyres.scheduling import BlockPrices, Scheme

SCHEME, WEEKLY = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()
MEAN, LEVELS = WEEKLY["mean"], np.linspace(0, 72, 7)


@cache
def hinterrhein_years():
    """Return 20 synthetic years, which no test may alter."""
    model = synthetic.Sparta.from_moments(*WEEKLY.to_numpy().T, distribution="lognormal")
    return model.generate(1, 20, rng=0)


@cache
def hinterrhein_values():
    return scheduling.water_value_samples(hinterrhein_years(), SCHEME, LEVELS)


def one_price_a_step(prices, turbines=10, **changes):
    """Return a lake of 10 hm³ and 1 kWh/m³, whose price does not fall with the release."""
    terms = {"capacity": 10, "energy_rate": 1} | changes
    return Scheme(prices=BlockPrices(np.reshape(prices, (-1, 1)), turbines), **terms)


def printed(result):
    """Return the lines of a summary, with single spaces."""
    return [" ".join(line.split()) for line in repr(result).splitlines()]
