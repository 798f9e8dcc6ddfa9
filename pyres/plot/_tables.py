"""Tables as they come back from a file: in any order, with index levels as columns."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

_ROW_NUMBERS = re.compile(r"Unnamed: \d+")  # pandas' heading for a column that has none
_OFFSET = r"(?<=:\d\d)(Z|[-+]\d\d:\d\d)$"


def keyed(table: Any, keys: Sequence[str], columns: Sequence[str], refusal: str) -> pd.DataFrame:
    """Index and sort a table by its `keys`; it must have those, and these further `columns`."""
    if isinstance(table, pd.DataFrame):
        if list(table.index.names) != list(keys):
            table = _flat(table)
            table = table.set_index(list(keys)) if set(keys) <= set(table) else table
        if list(table.index.names) == list(keys) and set(columns) <= set(table):
            return table.sort_index()
    raise TypeError(refusal)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """Make columns of the named index levels, and drop any that only numbers the rows."""
    named = [name for name in table.index.names if name is not None and name not in table]
    table = table.reset_index(named) if named else table
    return table.loc[:, [not _ROW_NUMBERS.fullmatch(str(label)) for label in table]]


def storages(table: Any) -> pd.DataFrame:
    """Return storage with rows (draft, reliability), and a column for each trace."""
    refusal = "table must be a result of storage_table."
    table = keyed(table, ["draft", "reliability"], [], refusal)
    if "confidence" in table or not table.shape[1]:
        raise TypeError(refusal)
    # In the tables of `pyres size` and of a design, the other columns are not traces.
    for storage, other in ("storage_hm3", "demand_hm3_per_year"), ("storage", "specific_storage"):
        if storage in table and other in table:
            return table[[storage]]
    return table


def weeks_by_storage(values: Any) -> pd.DataFrame:
    """Return water values with a row for each week and a column for each storage, both rising."""
    refusal = "values must be a result of water_values, with at least two storages."
    if not isinstance(values, pd.DataFrame):
        raise TypeError(refusal)
    labels = {*values.index.names, *values}
    if {"week", "storage", "mean"} <= labels:
        values = keyed(values, ["week", "storage"], [], refusal)["mean"].unstack()
    elif "week" in labels:
        values = keyed(values, ["week"], [], refusal)
    levels = pd.to_numeric(values.columns, errors="coerce")
    if min(values.shape) < 2 or levels.hasnans:
        raise TypeError(refusal)
    return values.set_axis(levels, axis=1).sort_index().sort_index(axis=1)


def dated(table: pd.DataFrame, refusal: str) -> pd.DataFrame:
    """Index a table of numbers by its times, which may be text or in a column."""
    if isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex):
        return table.sort_index(kind="stable")
    table = _flat(
        table.reset_index(drop=table.index.name is None and table.index.dtype.kind == "i")
    )
    labels = [label for label, kind in table.dtypes.items() if kind.kind in "OM"]
    if len(labels) != 1:
        raise TypeError(refusal)
    text = table[labels[0]].astype(str)
    # A clock change mixes offsets: the instants give the order, and the local clock the labels.
    order = pd.to_datetime(text, format="ISO8601", utc=True).argsort(kind="stable").to_numpy()
    local = pd.to_datetime(text.str.replace(_OFFSET, "", regex=True), format="ISO8601")
    return table.drop(columns=labels).set_axis(pd.DatetimeIndex(local)).iloc[order]
