"""Invented flows, and the lines of files that hold them."""

import numpy as np
import pandas as pd
from support import close

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def river(start="2003-03-05", periods=20, step="D", seed=0):
    values = np.random.default_rng(seed).lognormal(3, 0.4, periods).round(2)
    return pd.Series(values, pd.date_range(start, periods=periods, freq=step))


def rows(flow, form="%Y-%m-%d,{}"):
    """Write a row for each step. The flow takes the place of the braces among strftime's codes."""
    return [
        time.strftime(form).format("" if np.isnan(value) else f"{value:g}")
        for time, value in flow.items()
    ]


def by_month(flow, start, separator=",", fill=""):
    """Write a row for each month: `start` by strftime, and 31 days."""
    return [
        separator.join([days.index[0].strftime(start), *cells(days), *[fill] * (31 - len(days))])
        for _, days in flow.groupby(flow.index.to_period("M"))
    ]


def cells(values):
    return ["" if np.isnan(value) else f"{value:g}" for value in values]


def same(found, expected):
    assert list(found.index) == list(expected.index)
    close(found, expected, 1e-13)
