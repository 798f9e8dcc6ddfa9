"""Lines among or beside the data that have a value, but no date."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._running.warnings import warn
from pyres.io._dates import date_outline, skip_advice
from pyres.io._headings import has_time_word
from pyres.io._lines import is_comment, is_lost_date, is_summary, stations_in
from pyres.io._numbers import holds_number, parse_numbers
from pyres.io._outlines import Column, outline_of
from pyres.io._tables import Table
from pyres.io._wording import line_ranges
from pyres.io._years import is_usual_year

_NEAR = 0.005  # of a total or a mean, for rounding and for years of unequal length


def check_strays(table: Table, name: str, values: Floats, skipped: list[int]) -> list[int]:
    """Refuse a value that has lost its date, warn of other undated ones, and return the totals.

    `values` are those of the column `name`, by row and then across.
    """
    grid, last, key = table.grid, table.block.lines[-1], table.key.positions[0]
    positions, totals, unknown = table.place(name).tolist(), [], list(table.block.aside)
    values, since = values.reshape(len(table.lines), -1), 0
    for line in _undated(table, positions, set(skipped)):
        row = [*grid.row(line), *[""] * (max(positions[-1], key) + 1)]
        if any(row[table.positions[one]] not in ("", *kept) for one, kept in table.where.items()):
            continue
        label, above = row[key], int(np.searchsorted(table.lines, line))
        is_bare = not label or holds_number(label) or date_outline(outline_of(label))
        closes_year = table.key.years is not None and is_usual_year(label)
        spans_years = re.fullmatch(r"\d{4} ?[-/–] ?\d{2,4}", label) and table.key.kind == "year"
        if closes_year or spans_years or any(map(is_summary, row[: key + 3])):
            totals.append(line)
        elif is_bare and _sums_up(row[positions[0]], values[:above, 0], since):
            totals.append(line)
        elif not is_lost_date(label):
            (unknown if line < last else totals).append(line)
        elif line > last and (not label or (holds_number(label) and not table.across)):
            unknown.append(line)
        else:
            raise ValueError(
                f"The row {grid.text(line).strip()[:60]!r} on line {line} has a value but no "
                f"readable date. {skip_advice(line)}"
            )
        since = above if totals[-1:] == [line] and above > since else since
    if unknown:
        warn(
            f"There are values on {line_ranges(sorted(unknown))}, such as "
            f"{grid.text(min(unknown)).strip()[:60]!r}, that are left out as no part of the record. "
            "If that is right, name their lines in skip=."
        )
    return totals


def _undated(table: Table, positions: list[int], skipped: set[int]) -> Iterator[int]:
    """Yield the lines with a value among the rows, and those that adjoin them."""
    grid, block = table.grid, table.block

    def has_value(line: int) -> bool:
        row, text = grid.row(line), grid.text(line)
        numbers = sum(holds_number(row[at]) for at in positions if at < len(row))
        is_title = is_comment(text) or stations_in([text]) or (has_time_word(row[:2]) and not text[:1].isdigit())
        return 2 * numbers > len(positions) and (not is_title or is_summary(text))

    def adjoining(lines: range) -> Iterator[int]:
        for line in lines:
            if line in skipped or not any(grid.row(line, 400)):
                continue
            if line in block.header or line in block.aside or not has_value(line):
                return
            yield line

    first, last = int(block.lines[0]), int(block.lines[-1])
    key = table.key.positions[0]
    for line in adjoining(range(first - 1, block.top - 1, -1)):
        label = "".join(grid.row(line)[key : key + 1])
        if not (label and is_lost_date(label)) or date_outline(outline_of(label)):
            break
        yield line
    between = np.ones(last - first + 1, dtype=bool)
    between[block.lines - first] = False
    lines: Ints = np.flatnonzero(between) + first
    yield from (
        line
        for line in lines[~grid.is_blank(lines)].tolist()
        if line not in skipped and has_value(line)
    )
    yield from adjoining(range(last + 1, block.end + 1))


def _sums_up(cell: str, above: Floats, since: int) -> bool:
    """Tell whether a number is the sum or the mean of the rows above, or of those since a total."""
    numbers = []
    for mark in ".,":
        with contextlib.suppress(ValueError):
            numbers += parse_numbers(Column.of([cell], np.zeros(1, int)), mark).tolist()
    for values in above[since:], above:
        if len(values := values[~np.isnan(values)]) > 1 and np.ptp(values) > 0:
            figures = np.array([[values.sum()], [values.mean()]])
            if np.isclose(numbers, figures, rtol=_NEAR, atol=0).any():
                return True
    return False
