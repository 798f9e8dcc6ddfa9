"""From a grid to its tables: a table for each block, with its headings and its times."""

from dataclasses import replace

import numpy as np

from pyres._inputs.months import fold
from pyres.io._agencies import recognise, stated_fields
from pyres.io._blocks import Block, find_blocks
from pyres.io._fixed_width import fixed_edges, refuse_spaced
from pyres.io._grids import Grid
from pyres.io._headings import column_names, full_line, headings_of, stacked
from pyres.io._keys import Key, dated_lines, find_key
from pyres.io._numbers import holds_number, is_number
from pyres.io._options import Options
from pyres.io._quantities import is_remark
from pyres.io._tables import Table, Timing
from pyres.io._timing import find_timing
from pyres.io._wide import require_headed, with_days_across, with_months_across, with_years_across

_MOST_COLUMNS = 10**6


def find_tables(grid: Grid, given: Options) -> list[Table]:
    """Find the dated rows, their headings and their times."""
    positions = _date_positions(grid, given)
    key = find_key(grid, positions, given)
    blocks = find_blocks(grid, key, dated_lines(grid, key, given), given)
    return [_timed(_table(grid, key, block, given), positions, given) for block in blocks]


def _date_positions(grid: Grid, given: Options) -> list[int]:
    """Find the caller's columns of dates, by their numbers or in the first line that has them."""
    wanted = [fold(str(name)) for name in given.date_column]
    if all(name.isdecimal() and 0 < int(name) <= _MOST_COLUMNS for name in wanted):
        return [int(name) - 1 for name in wanted]
    lines = range(given.header, given.header + 1) if given.header else range(1, 2000)
    for line in lines[: max(len(grid) - lines[0], 0)]:
        if wanted[0] in fold(grid.text(line)):
            model = full_line(grid, np.arange(line + 1, min(line + 4, len(grid) + 1)))
            headings = list(map(fold, headings_of(grid, line, model)))
            if set(wanted) <= set(headings):
                return list(map(headings.index, wanted))
    raise ValueError(
        f"No line has the headings {given.date_column}. For date_column=, give a heading, or a "
        "column's number from 1."
    )


def _table(grid: Grid, key: Key, block: Block, given: Options) -> Table:
    """Name the columns of a block."""
    model = full_line(grid, block.lines)
    if (width := len(grid.row(model, _MOST_COLUMNS + 1))) > _MOST_COLUMNS:
        raise ValueError(f"Line {model} has over a million cells, which is too many for a table.")
    if block.header and block.header[0] > len(grid):
        raise ValueError(f"header is line {block.header[0]}, but the file has fewer lines.")
    rows = [headings_of(grid, line, model) for line in block.header]
    edges = fixed_edges(grid, block.lines) if grid.separator == " " else None
    if edges is not None and len(edges) - 1 > width:  # no row has every cell
        width = len(edges) - 1
        rows = [row for row in map(grid.row, block.header) if len(row) == width]
    notes = [*block.notes, *(cell for row in rows for cell in row[width:] if cell)]
    agency = recognise(notes, rows[0] if rows else [], grid.row(int(block.lines[0]), 60))
    fields = stated_fields(agency, [*notes, *map(grid.text, block.header)])
    if (headings := fields.pop("headings", None)) is not None and not given.header:
        notes += map(grid.text, block.header)
        rows = [headings.split(",") if headings else []]
    notes += [f"{name}: {value}" for name, value in fields.items()]
    names = column_names(rows[0] if rows else [], width)
    above = [*stacked(rows), *[[]] * width][:width]
    return Table(
        grid,
        key,
        block,
        block.lines,
        {name: position for position, name in enumerate(names)},
        above,
        notes,
        Timing("format" if key.kind == "format" else "date", key.positions),
        edges=edges,
        agency=agency,
    )


def _timed(table: Table, positions: list[int], given: Options) -> Table:
    """Find how the rows and the columns of a table tell the time."""
    grid, key, width = table.grid, table.key, len(table.positions)
    if max(positions, default=0) >= width:
        raise ValueError(f"date_column has the number {max(positions) + 1}, of {width} columns.")
    if key.kind == "month":
        return with_years_across(table, given)
    if key.counts_years and (wide := with_months_across(table, given)):
        return wide
    table = replace(table, timing=find_timing(table, positions))
    if wide := with_days_across(table):
        return wide
    if grid.separator == "," and table.block.header and any(table.above):
        model = full_line(grid, table.lines)
        require_headed(table, len(headings_of(grid, table.block.header[0], model)))
    elif table.is_spaced:
        _require_filled(table)
    return table


def _require_filled(table: Table) -> None:
    """Refuse a short row of spaced cells, if it has several values after its time."""
    first = max(*table.timing.day, *table.timing.clock, 0) + 1
    widths = table.grid.widths(table.lines)
    full, short = widths == widths.max(), (widths < widths.max()) & (widths > first)
    if not short.any():
        return
    some = table.take(np.flatnonzero(full)[:50])
    occasional = 2 * np.count_nonzero(full) < len(full)
    numeric: list[int] = []
    for name, position in list(table.positions.items())[first:]:
        is_numeric = 2 * sum(map(holds_number, some.at(position))) > len(some.lines)
        if numeric and occasional and (not is_numeric or is_remark(name)):
            break  # an occasional remark, which may hold numbers of its own
        numeric += [position] * is_numeric
    last = table.take(short).at(numeric[-1:] or [0])
    if len(numeric) > 1 and not (present := last.outlined(is_number)).all():
        refuse_spaced(last.lines[~present])
