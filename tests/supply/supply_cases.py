"""Records small enough to work by hand, and what the supply tests share."""

import numpy as np
import pandas as pd
import pytest

import pyres
from pyres import reference

both = pytest.mark.parametrize("api", [pyres, reference], ids=["kernel", "reference"])

#: With a demand of 5, steps 1, 2, 3 and 5 fail below capacities of 4, 9, 12 and 13.
DROUGHT = [10, 1, 0, 2, 9, 0, 20, 5]
DROUGHT_CURVE = [0, 0, 0, 0, 4, 9, 12, 13]
#: With a demand of 5 the ends lack 4 and 3, so the start and a second cycle both matter.
DRY_ENDS = [1, 30, 2]


def monthly(values, start="2001-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq="MS"), float)


def yearly(values):
    return pd.Series(values, pd.Index(range(1990, 1990 + len(values)), name="year"), float)


def warns(message):
    return pytest.warns(pyres.ReservoirWarning, match=message)


def printed(result):
    """Return the lines of a summary, without their padding."""
    return [" ".join(line.split()) for line in repr(result).splitlines()]


class Scripted:
    """A generator that gives these traces, so that a design can be worked by hand."""

    def __init__(self, *traces, **attributes):
        self.flows = np.array(traces, float).T
        vars(self).update(attributes)

    def generate(self, years, traces, rng):
        return self.flows
