"""From a text file or a workbook to its records: which table, which rows, which column."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._inputs.months import fold
from pyres._running.warnings import warn
from pyres.io import _account, _selection, _sources
from pyres.io._cells import read_values
from pyres.io._dates import Dates, skip_advice
from pyres.io._grids import read_grid
from pyres.io._keys import score
from pyres.io._layouts import find_tables
from pyres.io._options import Options
from pyres.io._outlines import joined
from pyres.io._quantities import require_flow
from pyres.io._records import Record
from pyres.io._stamps import read_times
from pyres.io._stated import Statements, variable_columns
from pyres.io._steps import YEARLY
from pyres.io._strays import check_strays
from pyres.io._tables import Table
from pyres.io._values import blank_columns, flow_columns, require_own_dates
from pyres.io._wide import dates_across
from pyres.io._wording import few, line_ranges
from pyres.io._zones import changing_zones

Account = dict[str, str]


def read_tables(path: Path, given: Options) -> dict[str, Table]:
    """Return the tables and rows that the options select, by their titles."""
    grid = read_grid(path, functools.partial(score, date_format=given.date_format), given)
    return _selection.selected(find_tables(grid, given), given)


def one_record(path: Path, given: Options, account: Account | None = None) -> Record:
    """Read the one record that a file holds, or that the options choose."""
    table = _selection.only_table(read_tables(path, given))
    if account is not None:
        account |= _account.of_table(table, given)
    names, why = _columns(table, [] if given.column is None else [given.column])
    _sources.require_unmixed(table, names, given)
    if len(names) > 1:
        raise ValueError(
            f"Several columns could be the flows: {few(names)}. Choose one with column=."
        )
    if account is not None:
        account["Column"] = f"{names[0]!r}, {why}"
    return _record(table, names, given, account)


def all_records(
    path: Path, given: Options, *, columns: Sequence[Any], sites: Sequence[Any] | None
) -> Iterable[Record]:
    """Read some or all of a file's sites, whether side by side, stacked or marked on each row."""
    tables = read_tables(path, given)
    parts: dict[str, tuple[Table, list[str]]] = {}
    for title, table in tables.items():
        names = _columns(table, columns)[0]
        by = _sources.mixed_by(table, names, given)
        title = title if len(tables) > 1 else _sources.only_site(table) * (len(names) == 1)
        pieces = _sources.split(table, by) if by else {title: table}
        for label, piece in pieces.items():
            parts[f"{title} {label}" if label in parts else label] = piece, names
    if list(parts) == [""]:
        table, names = parts[""]
        if sites is None and not columns and (blank := blank_columns(table)):
            warn(f"There is no value for {few(blank)}.")
        chosen = names if sites is None else [table.find("sites", site, names) for site in sites]
        return [_record(table, list(dict.fromkeys(chosen)), given, None)]
    labels = list(parts) if sites is None else _selection.among(list(parts), sites)
    return (_site(*parts[label], label, given) for label in labels)


def _site(table: Table, names: list[str], label: str, given: Options) -> Record:
    _sources.require_unmixed(table, names, given)
    record = _record(table, names, given, None, may_be_empty=True)
    record.names = [label] if len(names) == 1 else [f"{label} {name}" for name in names]
    return record


def _columns(table: Table, wanted: Sequence[Any]) -> tuple[list[str], str]:
    if not wanted:
        return flow_columns(table)
    names = [table.find("column", one) for one in wanted]
    for name in set(names) - {*table.names, *(table.across.columns if table.across else ())}:
        part = f"is one of the {table.across.kind} across" if table.across else "tells the time"
        raise ValueError(f"The column {name!r} {part}; leave out column=, or choose another.")
    return list(dict.fromkeys(names)), "as you asked"


def _record(
    table: Table,
    names: list[str],
    given: Options,
    account: Account | None,
    *,
    may_be_empty: bool = False,
) -> Record:
    first = names[0]
    if not given.date_column:
        require_own_dates(table, names[-1])
    units = _units(table, names, given, account)
    dates = read_times(table, given)
    if not given.duplicates and (best := _selection.best_rows(table, dates.seconds)) is not None:
        if account is not None:
            account["Replaced"] = f"{line_ranges(table.lines[~best])}, by the agency's better rows"
        table, dates = table.take(best), dates.take(best)
    values = read_values(table, names, given)
    if account is not None:
        account |= _account.of_missing(table, first, values[0])
    if not may_be_empty and np.isnan(values).all():
        raise ValueError(f"The column {first!r} holds no flow, only missing values.")
    totals = check_strays(table, first, values[0], given.skip)
    if account is not None:
        account |= _account.of_left_out(table, totals, given)
    zones = changing_zones(table, dates)
    dates, values, lines, real = on_real_days(table, first, dates, values)
    return Record(
        names,
        values,
        units,
        dates,
        lines,
        zones=None if zones is None else zones[real],
        is_padded=len(names) > 1 or table.runs_across(first),
        stamps="start" if table.names_periods else given.stamps,
        step=YEARLY if table.timing.kind == "years" and not table.runs_across(first) else None,
    )


def _units(
    table: Table, names: list[str], given: Options, account: Account | None
) -> list[str | None]:
    """Return the units of some columns, having made sure that they are flows."""
    statements = Statements(table)
    selects_variable = not set(map(fold, given.where)).isdisjoint(
        map(fold, variable_columns(table))
    )
    asked = given.column is not None or selects_variable
    for name in names:
        if other := statements.other_quantity(name):
            require_flow(name, other, asked=asked, strict=table.agency is not None)
    units = [statements.unit(name) for name in names]
    if account is not None:
        unit, why = (given.unit, "as you asked") if given.unit else units[0]
        account["Unit"] = f"{unit or 'unknown'}: {why}"
    return [unit for unit, _ in units]


def on_real_days(
    table: Table, name: str, dates: Dates, values: Floats
) -> tuple[Dates, Floats, Ints, Any]:
    """Date each value, without the padding of short months; give the lines and rows kept too."""
    lines, unreal = table.lines, dates.unreal
    if table.across and table.runs_across(name):
        dates, unreal = dates_across(table.across, dates)
        lines = np.repeat(lines, len(table.across.months))
        if table.across.assumed:
            warn(
                "The twelve values after each year are taken as January to December. If they start "
                "in another month, pass first_month=."
            )
    if unreal is None or not unreal.any():
        return dates, values, lines, slice(None)
    lost = lines[unreal][np.nan_to_num(values[:, unreal]).any(axis=0)]
    if len(lost) and not table.runs_across(name):
        cells = joined([*map(replace(table, lines=lost[:1]).at, table.timing.day)], "-")
        raise ValueError(f"The date {cells.cite(0)} does not exist. {skip_advice(lost[0])}")
    if len(lost):
        warn(
            f"Values beyond the end of their month are left out, on {line_ranges(np.unique(lost))}."
        )
    if unreal.all():
        raise ValueError(f"None of the dates exists, from line {lines[0]} on.")
    return dates.take(~unreal), values[:, ~unreal], lines[~unreal], ~unreal
