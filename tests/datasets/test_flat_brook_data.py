"""The embedded monthly record against the USGS's gauge 01440000."""

import numpy as np
import pandas as pd
from support import close

import pyres


def test_the_months_of_water_years_1946_to_2024_in_hm3(brook):
    assert brook.index.tolist() == pd.date_range("1945-10", "2024-09", freq="MS").tolist()
    assert (brook.name, brook.index.name, brook.attrs) == ("flat_brook", "month", {"unit": "hm3"})


def test_the_volumes_add_up_as_the_gauge_s(brook):
    # Weighting by the month's number notices a swap.
    close([brook.sum(), np.arange(1, 949) @ brook], [8213.2151, 4042207.1809], 1e-12)
    close(brook[["1945-10-01", "1964-09-01", "2011-09-01"]], [6.2632, 0.5145, 45.083])


def test_every_month_equals_the_gauge_s(brook, delaware):
    close(brook, delaware["flat_brook"])


def test_a_change_to_one_copy_does_not_reach_the_next(brook):
    brook.iloc[0], brook.index.name = 0, "date"
    again = pyres.datasets.flat_brook()
    assert (again.iloc[0], again.index.name, again.index.freqstr) == (6.2632, "month", "MS")
