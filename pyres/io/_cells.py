"""The flows in some columns, with NaN for all that means missing."""

import re

import numpy as np

from pyres._core.types import Floats
from pyres._running.warnings import warn
from pyres.io._numbers import are_nines, is_number, parse_numbers
from pyres.io._options import Options
from pyres.io._outlines import CHUNK, Column
from pyres.io._stated import stated_codes
from pyres.io._tables import Table
from pyres.io._values import agency_columns

_FLOOD = 30  # times the highest flow, up to which a run of nines might be one too


def read_values(table: Table, names: list[str], given: Options) -> Floats:
    """Return `values[name, row]`. A run across has its rows one after another."""
    values = _parsed(table, names, given)
    for fillers in agency_columns(table)[1:] if given.column is None else ():
        if len(fillers) == len(names):
            values = np.where(np.isnan(values), _parsed(table, fillers, given), values)
    return values


def _parsed(table: Table, names: list[str], given: Options) -> Floats:
    codes = [*given.missing, *stated_codes(table)]
    decimal = given.decimal or (table.agency.decimal if table.agency else None)
    # Columns side by side are cut in groups, which is quicker than one by one.
    count = 1 if any(map(table.runs_across, names)) else max(8 * CHUNK // len(table.lines), 1)
    values = np.empty((len(names), len(table.lines) * len(table.place(names[0]))))
    if len({len(table.place(name)) for name in names}) > 1:
        raise ValueError("The columns have different steps, so read each by itself.")
    for start in range(0, len(names), count):
        some = names[start : start + count]
        cells = table.at(np.concatenate([table.place(name) for name in some]))
        numbers = parse_numbers(cells, decimal, codes)
        if decimal is None and table.grid.separator == ";":
            _doubt_points(cells, numbers)
        if len(names) == 1:
            values = numbers[None]
        else:
            values[start : start + count] = numbers.reshape(-1, len(some)).T
    for name, column in zip(names, values, strict=True):
        _drop_nines(table, name, column)
    return values


def _doubt_points(cells: Column, numbers: Floats) -> None:
    """Where semicolons part the cells, points mostly part thousands."""
    outlines = list(filter(is_number, cells.outlines))
    grouped = outlines and all(re.fullmatch(r"-?9{1,3}\.999", outline) for outline in outlines)
    if grouped and not (np.abs(numbers) < 1).any():
        warn(
            f"The point in {cells.cite(cells.outlined(is_number).argmax())} is taken as the "
            'decimal mark. Confirm that with decimal=".", or pass decimal="," for thousands.'
        )


def _drop_nines(table: Table, name: str, values: Floats) -> None:
    """An agency's positive codes are known; elsewhere 999 might be a flood."""
    nines = are_nines(values)
    if table.agency:
        nines &= values < 0
    highest = np.fmax.reduce(values, initial=0, where=~nines)
    if (
        len(rows := np.flatnonzero(nines & (values > 0))) == 1
        and values[rows[0]] / _FLOOD < highest
    ):
        code, line = f"{values[rows[0]]:g}", table.lines[rows[0] // len(table.place(name))]
        warn(f"On line {line}, {code} is taken as missing. Confirm that with missing={code}.")
    values[nines] = np.nan
