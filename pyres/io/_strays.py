"""Lines among or beside the data that have a value, but no date."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from pyres._core.types import Floats
from pyres._running.warnings import warn
from pyres.io._date_outlines import date_outline
from pyres.io._dates import skip_advice
from pyres.io._headings import has_time_word
from pyres.io._keys import is_date
from pyres.io._lines import gist_of, is_comment, is_lost_date, is_summary, stations_in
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
        label, above = row[key], int(table.lines.searchsorted(table.lines.dtype.type(line)))
        is_garbled = re.search(r"\d", label) and not (holds_number(label) or is_date(label))
        if _is_labelled_total(table, row) or (
            not is_garbled and _sums_up(row[positions[0]], values[:above, 0], since)
        ):
            totals.append(line)
        elif not is_lost_date(label):
            # A word after a table of months or days labels a statistic, in whatever language.
            is_data = line < last or not table.across or _is_written_otherwise(table, line)
            (unknown if is_data else totals).append(line)
        elif line > last and (not label or (holds_number(label) and not table.across)):
            unknown.append(line)
        else:
            raise ValueError(
                f"The row {_cited(table, line)} on line {line} has a value but no "
                f"readable date. {skip_advice(line)}"
            )
        since = above if totals[-1:] == [line] and above > since else since
    if unknown := sorted(set(unknown) - set(skipped)):
        warn(
            f"There are values on {line_ranges(unknown)}, such as {_cited(table, unknown[0])}, "
            "that are left out as no part of the record. If so, name their lines in skip=."
        )
    if titles := [line for line in table.block.titles if line not in skipped]:
        warn(
            f"The rows are read as one record across {line_ranges(titles)}, such as "
            f"{_cited(table, titles[0])}. If another station starts there, choose one with rows=."
        )
    return totals


def _is_labelled_total(table: Table, row: list[str]) -> bool:
    """Recognise a word such as "Mean", a span of years, or the year that closes its months."""
    key = table.key.positions[0]
    closes_year = table.key.years is not None and is_usual_year(row[key])
    spans_years = table.key.kind == "year" and re.fullmatch(r"\d{4} ?[-/–] ?\d{2,4}", row[key])
    return bool(closes_year or spans_years or any(map(is_summary, row[: key + 3])))


def _cited(table: Table, line: int) -> str:
    return repr(table.grid.text(line).strip()[:60])


def _is_written_otherwise(table: Table, line: int) -> bool:
    """Recognise a row of data that has another separator, or a mark before its date."""
    text = table.grid.text(line)
    if is_comment(text) or re.search(r"[^\W\d]{4}", text):
        return False
    words = re.findall(r"\d[^\s,;|]*", text)
    is_key = is_usual_year if table.key.counts_years else is_date
    return bool(words) and is_key(words[0]) and any(map(holds_number, words[1:]))


def _undated(table: Table, positions: list[int], skipped: set[int]) -> Iterator[int]:
    """Yield the lines with a value among the rows, and those that adjoin them."""
    grid, block, key = table.grid, table.block, table.key.positions[0]

    def has_value(line: int) -> bool:
        row, text = grid.row(line), grid.text(line)
        numbers = sum(holds_number(row[at]) for at in positions if at < len(row))
        is_worded = not text[:1].isdigit() and (has_time_word(row[:2]) or not gist_of(text))
        is_title = (
            is_comment(text) or stations_in([text]) or (is_worded and text.lstrip()[:1].isalpha())
        )
        has_number = 2 * numbers > len(positions) and (not is_title or is_summary(text))
        return has_number or _is_written_otherwise(table, line)

    def adjoining(lines: range) -> Iterator[int]:
        for line in lines:
            if line in skipped or not any(grid.glance(line)):
                continue
            if line in block.header or line in block.aside or not has_value(line):
                return
            yield line

    for line in adjoining(range(block.lines[0] - 1, block.top - 1, -1)):
        label = "".join(grid.row(line)[key : key + 1])
        is_headed = line > max(block.header, default=line)
        is_lost = (label and is_lost_date(label)) or _is_written_otherwise(table, line)
        date = date_outline(outline_of(label))  # with a day, it was found to be the header's
        if not (is_lost or is_headed) or (date and date.has_day):
            break
        yield line
    between = grid.lines_between(block.lines).tolist()
    yield from (line for line in between if line not in skipped and has_value(line))
    yield from adjoining(range(block.lines[-1] + 1, block.end + 1))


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
