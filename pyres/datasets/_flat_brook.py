"""A real monthly flow record."""

import functools

import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.result_units import with_unit
from pyres.datasets._tables import read_table


def flat_brook() -> pd.Series:
    """Return the monthly flow volumes of Flat Brook near Flatbrookville, New Jersey.

    The data are from the U.S. Geological Survey, gauge 01440000, and are in the public domain.
    Each value is the sum of that month's daily mean discharges times 86,400 s, rounded to 100 m³.
    The daily means are those that the ``synhydro`` package distributes.

    Returns
    -------
    Series
        Volume in hm³ for water years 1946-2024 (October 1945 to September 2024).
    """
    volumes, months = _table()
    return with_unit(pd.Series(volumes.copy(), months.copy(deep=True), name="flat_brook"), "hm3")


@functools.cache
def _table() -> tuple[Floats, pd.DatetimeIndex]:
    volumes = read_table("flat_brook.csv", "water_year").to_numpy().ravel()
    return volumes, pd.date_range("1945-10-01", periods=len(volumes), freq="MS", name="month")
