"""Where a record has gaps, and the longest stretch that has none."""

from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs import checks
from pyres._inputs.containers import as_table, time_dimension
from pyres._inputs.records import dated_record
from pyres._inputs.types import Dated
from pyres._inputs.years import dated_year_bounds
from pyres._running.optional import DataArray, is_data_array


def gap_report(flow: pd.Series | pd.DataFrame | DataArray) -> pd.DataFrame:
    """List the runs of missing values in a dated record.

    Parameters
    ----------
    flow : Series, DataFrame or DataArray
        Flows on a regular date index. A row is missing if any column is.

    Returns
    -------
    DataFrame
        A row for each gap: its ``start``, its ``end`` (the last missing step) and its ``steps``.
    """
    record, calendar = dated_record("flow", flow)
    starts, stops = runs_of(np.isnan(record.values).any(axis=1))
    index = calendar.index
    return pd.DataFrame({"start": index[starts], "end": index[stops - 1], "steps": stops - starts})


def complete_years(flow: Dated, *, first_month: int | None = None) -> Dated:
    """Return the longest run of whole years without a gap; the latest, if several are as long.

    Parameters
    ----------
    flow : Series, DataFrame or DataArray
        Flows on a regular date index.
    first_month : int, optional
        Month (1-12) that starts a year. By default a run's years count from its first step.

    Returns
    -------
    Series, DataFrame or DataArray
        That part of `flow`.
    """
    record, calendar = dated_record("flow", flow)
    if first_month is not None:
        first_month = checks.month("first_month", first_month)
    best, most = slice(0), 0
    starts, stops = runs_of(~np.isnan(record.values).any(axis=1))
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        if (stop - start) * calendar.days_per_step >= 360 * max(most, 1):
            stretch = calendar.since(start)
            bounds = dated_year_bounds(stretch, first_month)
            bounds = bounds[bounds <= stop - start]
            if len(bounds) - 1 >= max(most, 1):
                best, most = slice(start + bounds[0], start + bounds[-1]), len(bounds) - 1
    if not most:
        raise ValueError(
            "flow has no complete year. See gap_report, and fill the gaps or give to_volumes a "
            "tolerance."
        )
    if is_data_array(flow):
        return flow.isel({time_dimension(flow): best}).copy()
    return as_table(flow).iloc[best].copy()


def runs_of(flags: Any) -> tuple[Ints, Ints]:
    """Return where each run of true flags starts and stops."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return changes[::2], changes[1::2]
