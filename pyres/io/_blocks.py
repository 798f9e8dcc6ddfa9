"""The data of a file as blocks of like rows, apart from its header, totals and footer.

Lines of text cut the dated lines into runs. The most even run shows what data look like. Another
run is data too, or belongs to the header or footer; and it carries on a block, or starts a new one.
"""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._inputs.months import month_of
from pyres.io._dates import date_outline
from pyres.io._grids import Grid, glance
from pyres.io._headings import has_time_word, heading_lines
from pyres.io._keys import Key
from pyres.io._lines import is_comment, is_lost_date, is_summary, stations_in
from pyres.io._numbers import holds_number
from pyres.io._options import Options
from pyres.io._outlines import outline_of

_MOST_NOTES = 400  # lines above a block
_SHORT = 50  # rows; a longer run is no part of a header
_ENDS = 20  # rows at each end, among which a blank line may set off a title or a footer
_SERIES = 11  # even steps, which make a run a record whatever it looks like


@dataclass
class Block:
    """The rows of one station, or of one table."""

    lines: Ints
    top: int  # the first line after the block before
    end: int  # the last line before the next block's rows
    header: list[int]  # the line of the headings, and those of units below it
    notes: list[str]  # the other lines above the rows
    aside: list[int] = field(default_factory=list)  # dated lines below that may be data


@dataclass
class _Run:
    """Dated lines with no text between them."""

    grid: Grid
    key: Key
    lines: Ints
    top: int  # the line after the run before
    days: Floats  # of its first rows, and of its last

    @functools.cached_property
    def header(self) -> list[int]:
        return heading_lines(self.grid, self.key, self.lines, self.top)

    @functools.cached_property
    def headings(self) -> list[str]:
        return self.grid.row(self.header[0]) if self.header else []

    @functools.cached_property
    def notes(self) -> list[str]:
        top, first = self.top, int(self.lines[0])
        while 1 < top < first and not _is_text(self.grid, self.key, top):
            top += 1  # past the totals of the run before
        return _notes(self.grid, top, first, self.header)

    @functools.cached_property
    def rows(self) -> list[list[str]]:
        return [self.grid.row(line, 120) for line in self.lines[:_ENDS].tolist()]

    @functools.cached_property
    def has_values(self) -> bool:
        return any(_has_values(row, self.key) for row in self.rows)

    @functools.cached_property
    def form(self) -> Any:
        """Whether the dates have a day, and a time."""
        found = date_outline(outline_of(self.rows[0][self.key.positions[0]]))
        return self.key.kind == "date" and found and (found.has_day, bool(found.clock))

    @functools.cached_property
    def steps(self) -> Floats:
        return np.abs(np.diff(self.days[:-1]))

    @functools.cached_property
    def step(self) -> float:
        return float(np.median(self.steps[self.steps > 0])) if self.steps.any() else 0.0

    @functools.cached_property
    def even_steps(self) -> int:
        if len(self.lines) > _SHORT:
            return len(self.lines)
        return int(np.count_nonzero(_about(self.steps, self.step) | (self.steps == 0)))

    def is_like(self, other: "_Run") -> bool:
        """Tell whether the rows are written as another run's are."""
        widths = set(map(len, self.rows)) & set(map(len, other.rows))
        return self.form == other.form and (bool(widths) or not (self.notes or other.notes))

    def leads_to(self, later: "_Run", step: float) -> bool:
        """Tell whether a run further down takes up about where this one stops."""
        gap = abs(later.days[0] - self.days[-1])
        return (
            gap <= 366 if self.key.kind in ("year", "within years") else 0 < gap <= 3 * (step or 1)
        )


def _about(steps: Any, step: float) -> Any:
    return (steps > 0.6 * step) & (steps < 1.5 * step)


def _has_values(row: list[str], key: Key) -> bool:
    return any(holds_number(cell) for at, cell in enumerate(row) if at not in key.positions)


def _notes(grid: Grid, top: int, first: int, header: list[int]) -> list[str]:
    lines = np.arange(max(top, first - _MOST_NOTES), first)
    texts = (
        grid.text(line) for line in lines[~grid.is_blank(lines)].tolist() if line not in header
    )
    return [text for text in texts if text.strip()]


def find_blocks(grid: Grid, key: Key, dated: Ints, given: Options) -> list[Block]:
    """Group the dated lines. The caller's `rows` are one block, under the headings above them."""
    chosen = dated
    if given.rows:
        chosen = dated[(dated >= given.rows[0]) & (dated <= given.rows[1])]
    if not len(chosen):
        within = f" from line {given.rows[0]} on" if given.rows else ""
        raise ValueError(
            f"No row{within} has a date in column {key.positions[0] + 1}. Check rows=, header=, "
            "date_column= and date_format=."
        )
    following = glance(grid, range(chosen[-1] + 1, min(chosen[-1] + 6, len(grid)) + 1))
    if (
        len(chosen) < 3
        and [sum(map(holds_number, row)) / (len(row) or 1) for row in following] == [1] * 6
    ):
        raise ValueError(f"The values from line {chosen[-1] + 1} on have no dates of their own.")
    blocks = _grouped(*_data_runs(_runs(grid, key, _without_bare_ends(grid, key, dated))))
    if given.rows:
        first, last = int(chosen[0]), min(given.rows[1], len(grid))
        block = next((one for one in blocks if one.lines[0] <= first <= one.lines[-1]), None)
        if block is None:
            top = max((int(one.lines[-1]) + 1 for one in blocks if one.lines[0] < first), default=1)
            header = heading_lines(grid, key, chosen, top)
            block = Block(chosen, top, last, header, _notes(grid, top, first, header))
        blocks = [Block(chosen, max(block.top, given.rows[0]), last, block.header, block.notes)]
    if given.header is not None:
        for block in blocks:
            units = [line for line in block.header[1:] if line > given.header > 0]
            block.notes += [grid.text(line) for line in block.header[:1] if line != given.header]
            block.header = [given.header, *units] if given.header else []
    return blocks


def _without_bare_ends(grid: Grid, key: Key, dated: Ints) -> Ints:
    """Leave out a lone date, such as that of printing, and prose that starts with a year."""

    def is_bare(line: int) -> bool:
        row = grid.row(line, 120)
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
    row = grid.row(line, 120)
    if not _has_values(row, key) or is_comment(row[0]) or stations_in([grid.text(line)]):
        return any(row)
    label = row[key.positions[0]] if key.positions[0] < len(row) else ""
    return not (is_lost_date(label) or any(map(is_summary, row[: key.positions[0] + 3])))


def _runs(grid: Grid, key: Key, dated: Ints) -> list[_Run]:
    after_gaps = np.flatnonzero(np.diff(dated) > 1) + 1
    starts = after_gaps[(after_gaps < _ENDS) | (after_gaps > len(dated) - _ENDS)]
    between = np.ones(dated[-1] - dated[0] + 1, dtype=bool)
    between[dated - dated[0]] = False
    lines = np.flatnonzero(between) + dated[0]
    lines = lines[~grid.is_blank(lines)]
    texts = lines[np.fromiter((_is_text(grid, key, line) for line in lines), bool, len(lines))]
    parts = np.split(dated, np.union1d(starts, np.searchsorted(dated, texts.astype(dated.dtype))))
    judged = [np.append(part[:_SHORT], part[-1]) for part in parts]
    days = key.rough_days(key.cells(grid, np.concatenate(judged)))
    tops = [1, *(int(part[-1]) + 1 for part in parts)]
    spans = np.split(days, np.cumsum(list(map(len, judged))))
    return [_Run(grid, key, *run) for run in zip(parts, tops, spans, strict=False)]


def _data_runs(runs: list[_Run]) -> tuple[list[_Run], list[_Run]]:
    """Part the runs into data, and those below the data that are not."""
    at = max(range(len(runs)), key=lambda k: (runs[k].even_steps, runs[k].has_values, k))
    main, above, data, aside = runs[at], [runs[at]], [], []
    for run in reversed(runs[:at]):
        if not _is_header(run, above[-1], main):
            above.append(run)
        elif run.top < above[-1].top:  # its lines are notes of the run below
            below = above.pop()
            above.append(_Run(run.grid, run.key, below.lines, run.top, below.days))
            above[-1].header = below.header
    data = above[::-1]
    for run in runs[at + 1 :]:
        (aside if _is_footer(run, data[-1], main) else data).append(run)
    return data, aside


def _is_record(run: _Run, main: _Run) -> bool:
    alike = run.is_like(main) and len(run.lines) > 1
    same_step = _about(run.step, main.step) or not run.step or not main.step
    return run.even_steps >= _SERIES or (alike and same_step and run.even_steps > 0)


def _is_header(run: _Run, below: _Run, main: _Run) -> bool:
    if _is_record(run, main) or (run.headings and run.headings == below.headings):
        return False
    alike = run.is_like(main) and run.has_values
    if alike and stations_in(run.notes).keys() & stations_in(below.notes).keys():
        return False
    colon = below.notes and below.notes[-1].rstrip(" ,;\t").endswith(":")
    if colon or len(below.notes) > 1 or has_time_word(below.headings):
        return True
    return not (alike or run.leads_to(below, main.step))


def _is_footer(run: _Run, above: _Run, main: _Run) -> bool:
    if _is_record(run, main) or above.leads_to(run, main.step):
        return False
    if run.headings and run.headings == main.headings:
        return False
    titled = any(map(is_summary, [*run.notes, *run.headings])) and not stations_in(run.notes)
    return titled or not (run.is_like(main) and run.has_values)


def _grouped(data: list[_Run], aside: list[_Run]) -> list[Block]:
    groups = [[data[0]]]
    span = data[0].days[[0, -1]]
    for run in data[1:]:
        if _starts_block(run, groups[-1], span):
            groups.append([run])
            span = run.days[[0, -1]]
        else:
            groups[-1].append(run)
            days = [*span, run.days[0], run.days[-1]]
            span = np.array([min(days), max(days)])
    ends = [*(int(group[0].lines[0]) - 1 for group in groups[1:]), len(data[0].grid)]
    blocks: list[Block] = []
    for (first, *rest), end in zip(groups, ends, strict=True):
        lines = np.concatenate([run.lines for run in (first, *rest)]) if rest else first.lines
        header, notes = first.header, first.notes
        if blocks and not _has_own_headings(first, data[0]):
            header, notes = blocks[-1].header, [*notes, *map(first.grid.text, header)]
        blocks.append(Block(lines, first.top, end, header, notes))
    for run in aside:
        if run.has_values and not any(map(is_summary, [*run.notes, *run.headings])):
            next(one for one in blocks if run.lines[0] <= one.end).aside += run.lines.tolist()
    return blocks


def _has_own_headings(run: _Run, first: _Run) -> bool:
    """A remark with a separator in it can look like headings."""
    return bool(run.headings) and (
        has_time_word(run.headings)
        or run.headings[0] == "".join(first.headings[:1]) != ""
        or run.headings == first.headings
        or sum(map(bool, map(month_of, run.headings[:60]))) >= 12
    )


def _starts_block(run: _Run, block: list[_Run], span: Floats) -> bool:
    """Tell a new station or table from a new page of the same."""
    first, headed = block[0], _has_own_headings(run, block[0])
    if headed and first.headings and run.headings != first.headings:
        return True
    if run.form != first.form and run.even_steps >= _SERIES and not _about(run.step, first.step):
        return True
    titles = [*run.notes, *([] if headed else map(run.grid.text, run.header))]
    earlier = [*first.notes, *map(run.grid.text, first.header)]
    stations, known = stations_in(titles), stations_in(earlier)
    if shared := stations.keys() & known.keys():
        if any(stations[word] != known[word] for word in shared):
            return True
    elif headed and titles and first.notes and _words(titles[-1]) != _words(first.notes[-1]):
        if len(_words(titles[-1])) and len(titles) <= len(first.notes):
            return not _is_page(titles[-1])
    low, high = sorted(run.days[[0, -1]])
    overlap = min(high, span.max()) - max(low, span.min())
    repeats = overlap > 0.5 * min(high - low, np.ptp(span)) or (overlap == 0 == run.step)
    return bool(repeats and set(titles) - set(earlier) and (overlap or run.key.kind != "year"))


def _words(title: str) -> list[str]:
    return [word for word in outline_of(title).split() if "9" not in word and not month_of(word)]


def _is_page(title: str) -> bool:
    return is_summary(title) or any(word in title.lower() for word in ("page", "cont"))
