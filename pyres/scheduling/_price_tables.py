"""Reading the tables of a market: their units, their labels, and what those tell of time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument, as_table
from pyres._inputs.labels import positions
from pyres._inputs.quantities import Parted, for_each, is_rate, split, usable
from pyres._inputs.units import HM3, PER_KWH
from pyres.scheduling._timing import WEEK, Rows, Timing, calendar_for, numbered_rows
from pyres.scheduling._weeks import week_index


def with_labels(name: str, given: Any, unpack: Callable[[Any], Any]) -> tuple[Floats, Any]:
    """Return prices per kWh, and the number of each row under its label if it has one."""
    bare, stated = split(name, given)
    table, unit = unpack(bare), usable(name, stated, PER_KWH) or PER_KWH
    return checks.floats(name, table) * unit.size, numbered_rows(table)


def timing_of(before: Timing, table: Floats, labels: pd.Series | None, volumes: Any) -> Timing:
    """Keep what still holds of the timing that ``dataclasses.replace`` hands on."""
    checks.instance("_timing", before, Timing)
    weekly = before.weekly or is_rate(volumes)
    if labels is not None or before.labels is None or len(before.labels) != len(table):
        return Timing(labels, weekly=weekly)
    if before.table is not None and np.array_equal(before.table, table):
        return before._replace(weekly=weekly)
    return Timing(before.labels, weekly=weekly)


def row_means(values: Floats, rows: Rows) -> Floats:
    """Average the rows that each step takes."""
    if max(map(len, rows)) == 1:
        return values[[row for (row,) in rows]]
    return np.array([values[list(some)].mean(axis=0) for some in rows])


def _as_blocks(volumes: Any, prices: Any) -> Any:
    """Read one column as a row, if it is labelled like the blocks of the prices."""
    row = as_argument(volumes)
    labelled = isinstance(row, pd.Series) and isinstance(prices, pd.Series | pd.DataFrame)
    by_block = labelled and positions(row.index, prices.axes[-1]) is not None
    return row if by_block or isinstance(volumes, Mapping) else as_table(volumes)


def volumes_like(prices: Any, given: Any) -> Floats:
    """Return the volumes of blocks in the order of their prices."""
    bare, stated = split("volumes", given)
    prices = as_table(prices)
    tables = prices, _as_blocks(bare, prices)
    volumes = checks.floats("volumes", Parted(tables[1], stated), for_each("week", given, HM3))
    if all(isinstance(table, pd.Series | pd.DataFrame) for table in tables):
        for axis in range(-1, -1 - min(table.ndim for table in tables), -1):
            if (order := positions(tables[1].axes[axis], tables[0].axes[axis])) is not None:
                volumes = np.take(volumes, order, axis)
    return volumes


def weeks_of(hours: pd.Series, count: int, first_month: int | None) -> pd.Series:
    """Label the weeks that were cut from dated prices."""
    if first_month is not None:
        weeks = pd.Series(np.arange(count), week_index(count))
        weeks.attrs["first_month"] = int(first_month)
        return weeks
    own = calendar_for(hours)
    starts = own.local(own.start) + WEEK * np.arange(count, dtype=np.int64)
    return pd.Series(np.arange(count), pd.DatetimeIndex(starts.astype("M8[s]")))
