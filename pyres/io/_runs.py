"""Runs of dated lines with no text between them, and which of those are data.

The most even run shows what data look like. Another is data too, or is part of a header or footer.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyres._core.types import Floats, Ints
from pyres.io._date_outlines import date_outline
from pyres.io._grids import Grid
from pyres.io._headings import has_time_word, heading_lines
from pyres.io._keys import Key
from pyres.io._lines import is_comment, is_lost_date, is_summary, stations_in
from pyres.io._numbers import holds_number
from pyres.io._outlines import outline_of
from pyres.io._years import is_usual_year

_MOST_NOTES = 400  # lines above a run
_SHORT = 50  # rows; a longer run is no part of a header
_ENDS = 20  # rows at each end, among which a blank line may set off a title or a footer
_RECORD = 11  # even steps, which make a run a record whatever it looks like


@dataclass
class Run:
    """Dated lines with no text between them."""

    grid: Grid
    key: Key
    lines: Ints
    top: int  # the line after the run before
    days: Floats  # of its first rows, and of its last

    @functools.cached_property
    def _own_top(self) -> int:
        """The first line after the totals of the run before."""
        top = self.top
        while 1 < top < self.lines[0] and not _is_text(self.grid, self.key, top):
            top += 1
        return top

    @functools.cached_property
    def header(self) -> list[int]:
        """The line of its headings, and any of units."""
        return heading_lines(self.grid, self.key, self.lines, self._own_top)

    @functools.cached_property
    def headings(self) -> list[str]:
        """Its headings, as they are written."""
        return self.grid.row(self.header[0]) if self.header else []

    @functools.cached_property
    def notes(self) -> dict[int, str]:
        """The other lines above it, by their numbers."""
        first = int(self.lines[0])
        lines = np.arange(max(self._own_top, first - _MOST_NOTES), first)
        texts = {line: self.grid.text(line) for line in lines[~self.grid.is_blank(lines)].tolist()}
        return {
            line: text for line, text in texts.items() if line not in self.header and text.strip()
        }

    @functools.cached_property
    def rows(self) -> list[list[str]]:
        """Its first rows."""
        return [self.grid.glance(line) for line in self.lines[:_ENDS].tolist()]

    @functools.cached_property
    def has_values(self) -> bool:
        """Whether those hold a number beside their date."""
        return any(_has_values(row, self.key) for row in self.rows)

    @functools.cached_property
    def form(self) -> Any:
        """Whether the dates have a day, and a time."""
        found = date_outline(outline_of(self.rows[0][self.key.positions[0]]))
        return self.key.kind == "date" and found and (found.has_day, bool(found.clock))

    @functools.cached_property
    def step(self) -> float:
        """The usual days between its dates, or 0."""
        steps = np.abs(np.diff(self.days[:-1]))
        return float(np.median(steps[steps > 0])) if steps.any() else 0.0

    @functools.cached_property
    def even_steps(self) -> int:
        """How many of its steps are about the usual one, or stay within a date."""
        if len(self.lines) > _SHORT:
            return len(self.lines)
        steps = np.abs(np.diff(self.days[:-1]))
        return int(np.count_nonzero(_about(steps, self.step) | (steps == 0)))

    def is_like(self, other: "Run") -> bool:
        """Tell whether the rows are written as another run's are."""
        widths = set(map(len, self.rows)) & set(map(len, other.rows))
        return self.form == other.form and (bool(widths) or not (self.notes or other.notes))

    def is_another_record(self, other: "Run") -> bool:
        """Tell whether this is a record, of another form and step than the other run."""
        same = self.form == other.form or _about(self.step, other.step)
        return min(self.even_steps, other.even_steps) >= _RECORD and not same

    def leads_to(self, later: "Run", step: float) -> bool:
        """Tell whether a run further down takes up about where this one stops."""
        gap = abs(later.days[0] - self.days[-1])
        return gap <= 366 if self.key.counts_years else 0 < gap <= 3 * (step or 1)


class Runs(NamedTuple):
    """The runs of a file."""

    data: list[Run]
    doubtful: list[Run]  # that are left out, though they may be data


def _about(steps: Any, step: float) -> Any:
    return (steps > 0.6 * step) & (steps < 1.5 * step)


def _has_values(row: list[str], key: Key) -> bool:
    return any(holds_number(cell) for at, cell in enumerate(row) if at not in key.positions)


def find_runs(grid: Grid, key: Key, dated: Ints) -> Runs:
    """Cut the dated lines into runs, and leave out those of a header or a footer."""
    runs = _cut(grid, key, _without_bare_ends(grid, key, dated))
    at = max(range(len(runs)), key=lambda k: (runs[k].even_steps, runs[k].has_values, k))
    main, data, doubtful = runs[at], [runs[at]], []
    for run in reversed(runs[:at]):
        if not _is_header(run, below := data[-1], main):
            data.append(run)
            continue
        data[-1] = Run(grid, key, below.lines, run.top, below.days)  # which adds to its notes
        data[-1].header = below.header
        doubtful += [run] if _may_be_data(run, below) else []
    data.reverse()
    for run in runs[at + 1 :]:
        if not _is_footer(run, data[-1], main):
            data.append(run)
        elif run.has_values and not _is_titled_summary(run):
            doubtful.append(run)
    return Runs(data, doubtful)


def _without_bare_ends(grid: Grid, key: Key, dated: Ints) -> Ints:
    """Leave out a lone date, such as that of printing, and prose that starts with a year."""

    def is_bare(line: int) -> bool:
        row = grid.glance(line)
        prose = grid.separator == " " and sum(word.isalpha() for word in row) > 2
        return (len(row) == 1 or prose) and not _has_values(row, key)

    first, last = 0, len(dated) - 1
    while first < min(last, _ENDS) and is_bare(dated[first]):
        first += 1
    while last > max(first, len(dated) - _ENDS) and is_bare(dated[last]):
        last -= 1
    return dated[first : last + 1]


def _is_text(grid: Grid, key: Key, line: int) -> bool:
    """Tell a title or a remark from a total, or from a row with a garbled date."""
    row, at = grid.glance(line), key.positions[0]
    if key.kind == "month" and sum(map(is_usual_year, row)) > 1:
        return True  # the years over a table of months
    if not _has_values(row, key) or is_comment(row[0]) or stations_in([grid.text(line)]):
        return any(row)
    return not (is_lost_date("".join(row[at : at + 1])) or any(map(is_summary, row[: at + 3])))


def _cut(grid: Grid, key: Key, dated: Ints) -> list[Run]:
    after_gaps = np.flatnonzero(np.diff(dated) > 1) + 1
    starts = after_gaps[(after_gaps < _ENDS) | (after_gaps > len(dated) - _ENDS)]
    lines = grid.lines_between(dated)
    texts = lines[np.fromiter((_is_text(grid, key, line) for line in lines), bool, len(lines))]
    parts = np.split(dated, np.union1d(starts, np.searchsorted(dated, texts.astype(dated.dtype))))
    judged = [np.append(part[:_SHORT], part[-1]) for part in parts]
    days = key.rough_days(key.cells(grid, np.concatenate(judged)))
    tops = [1, *(int(part[-1]) + 1 for part in parts)]
    spans = np.split(days, np.cumsum(list(map(len, judged))))
    return [Run(grid, key, *run) for run in zip(parts, tops, spans, strict=False)]


def _is_record(run: Run, main: Run) -> bool:
    same_step = _about(run.step, main.step) or not run.step or not main.step
    return run.even_steps >= _RECORD or (run.even_steps > 0 and same_step and run.is_like(main))


def _is_header(run: Run, below: Run, main: Run) -> bool:
    """Rows like the data are a header's only if text above and below them sets them apart."""
    if _is_record(run, main) or (run.headings and run.headings == below.headings):
        return False
    notes, is_headed = list(below.notes.values()), has_time_word(below.headings)
    is_parted = is_headed or len(notes) > 1 or "".join(notes).rstrip(" ,;\t").endswith(":")
    if not (run.is_like(main) and run.has_values):
        return is_parted or not run.leads_to(below, main.step)
    if stations_in(run.notes.values()).keys() & stations_in(notes).keys():
        return False
    return is_headed or (
        is_parted and bool(run.notes or run.headings) and not has_time_word(run.headings)
    )


def _may_be_data(run: Run, below: Run) -> bool:
    """Doubt a header's rows if they are even, or like the data with no headings between."""
    is_even = 0 < run.step <= 366 and run.even_steps > 2
    is_bare = run.is_like(below) and not (run.headings or below.headings)
    return run.has_values and (is_even or (is_bare and abs(run.days[-1] - below.days[0]) <= 366))


def _is_titled_summary(run: Run) -> bool:
    titles = [*run.notes.values(), *run.headings]
    return any(map(is_summary, titles)) and not stations_in(titles)


def _is_footer(run: Run, above: Run, main: Run) -> bool:
    if _is_record(run, main) or above.leads_to(run, main.step):
        return False
    if run.headings and run.headings == main.headings:
        return False
    carries_on = (run.days[0] - above.days[-1]) * (main.days[-1] - main.days[0]) > 0
    return not (
        run.is_like(main) and run.has_values and (carries_on or not _is_titled_summary(run))
    )
