"""Plants and hours that are small enough to work by hand."""

import functools

import numpy as np
import pandas as pd
import pytest

import pyres
from pyres import reference, revub

UNIT = 0.0036  # hm³ in an hour of 1 m³/s

both = pytest.mark.parametrize("api", [revub, reference.revub], ids=["kernel", "reference"])
example = functools.cache(revub.example)


def tank(units=1000, heads=(250, 250), **changes):
    """Make a half-full lake that gives 2 MW per m³/s, up to 50 m³/s.

    Its conventional rule is flattened, so that it releases the mean inflow at any level.
    """
    fields = {
        "bathymetry": pyres.Bathymetry([0, units * UNIT], [7.2, 7.2], heads),
        "rated_power": 100,
        "efficiency": 0.8,
        "gravity": 10,
        "regulated_fraction": 1,
        "initial_fill": 0.5,
        "rule_alpha": 1e-12,
        "rule_gamma": 0,
    }
    return revub.Plant(**fields | changes)


def pump(**changes):
    """Make a pump that takes 5 MW per m³/s on `tank`, from a lake of 100 units."""
    fields = {"rated_power": 40, "max_discharge": 9, "efficiency": 0.5, "lower_capacity": 0.36}
    return revub.Pump(**fields | changes)


def hours(count=None, start="2001-01-01", **columns):
    """Make a frame, by default of 10 m³/s and a level load."""
    count = count or max(map(np.size, columns.values()))
    index = pd.date_range(start, periods=count, freq="h")
    return pd.DataFrame({"inflow": 10, "load": 1} | columns, index, dtype=float)


def between(first, last, **columns):
    """Make such a frame from one hour to another."""
    return hours(len(pd.date_range(first, last, freq="h")), first, **columns)


def units(run):
    """Return the volume at the start of each hour and at the end, in hours of 1 m³/s."""
    return np.append(run.hourly["volume"], run.final_volume) / UNIT


def warns(message):
    return pytest.warns(pyres.ReservoirWarning, match=message)
