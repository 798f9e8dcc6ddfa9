"""The data of a file as blocks of like rows: one for each station or table, whatever its pages."""

import re
from dataclasses import dataclass, field

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._inputs.months import month_of
from pyres.io._grids import Grid
from pyres.io._headings import has_time_word
from pyres.io._keys import Key
from pyres.io._lines import gist_of, is_summary, stations_in
from pyres.io._numbers import holds_number
from pyres.io._options import Options
from pyres.io._runs import Run, find_runs

#: Of a line that differs from page to page, or from one download to the next.
_VARYING = re.compile(
    r"\d:\d\d|\b(retriev|export|creat|updat|print)"
    r"|\b(period|lines|rows|count|start|end)\b[\w ]*[:=]"
)
_LABEL = re.compile(r"\W*([^\W\d_]{2,}[\w .()-]{0,30}?[:=]|[A-Z]{4}(?=.*[|;]\*[|;]))")


@dataclass
class Block:
    """The rows of one station, or of one table."""

    lines: Ints
    top: int  # the first line after the block before
    end: int  # the last line before the next block's rows
    header: list[int]  # the line of the headings, and those of units below it
    notes: list[str]  # the other lines above the rows
    aside: list[int] = field(default_factory=list)  # dated lines beside it that may be data
    titles: list[int] = field(default_factory=list)  # lines within it that may name another station


def find_blocks(grid: Grid, key: Key, dated: Ints, given: Options) -> list[Block]:
    """Group the dated lines. The caller's `rows` are one block, under the headings above them."""
    first, last = given.rows or (1, len(grid))
    chosen = dated[slice(*np.searchsorted(dated, np.array([first, last + 1], dtype=dated.dtype)))]
    _require_dated(grid, key, chosen, first)
    runs = find_runs(grid, key, dated)
    blocks = _grouped(runs.data)
    for run in runs.doubtful:
        next(one for one in blocks if run.lines[0] <= one.end).aside += run.lines.tolist()
    if given.rows:
        block = next((one for one in blocks if one.lines[0] <= chosen[0] <= one.lines[-1]), None)
        if block is None:
            ends = [int(one.lines[-1]) for one in blocks if one.lines[0] < chosen[0]]
            run = Run(grid, key, chosen, max(ends, default=0) + 1, np.zeros(0))
            block = Block(chosen, run.top, last, run.header, list(run.notes.values()))
        blocks = [
            Block(chosen, max(block.top, first), min(last, len(grid)), block.header, block.notes)
        ]
    for block in blocks if given.header is not None else ():
        units = [line for line in block.header[1:] if line > (given.header or last)]
        block.notes += [grid.text(line) for line in block.header[:1] if line != given.header]
        block.header = [given.header, *units] if given.header else []
    return blocks


def _require_dated(grid: Grid, key: Key, lines: Ints, first: int) -> None:
    if not len(lines):
        raise ValueError(
            f"No row from line {first} on has a date in column {key.positions[0] + 1}. Check "
            "rows=, header=, date_column= and date_format=."
        )
    below = [grid.glance(line) for line in range(lines[-1] + 1, len(grid) + 1)[:6]]
    if len(lines) < 3 and sum(bool(row) and all(map(holds_number, row)) for row in below) == 6:
        raise ValueError(f"The values from line {lines[-1] + 1} on have no dates of their own.")


def _grouped(runs: list[Run]) -> list[Block]:
    groups, span = [[runs[0]]], runs[0].days[[0, -1]]
    for run in runs[1:]:
        days = run.days[[0, -1]]
        if _starts_block(run, groups[-1][0], span):
            groups.append([])
            span = days
        groups[-1].append(run)
        span = np.sort(np.r_[span, days])[[0, -1]]
    ends = [*(int(group[0].lines[0]) - 1 for group in groups[1:]), len(runs[0].grid)]
    blocks: list[Block] = []
    for (first, *rest), end in zip(groups, ends, strict=True):
        lines = np.concatenate([run.lines for run in (first, *rest)]) if rest else first.lines
        header, notes = first.header, list(first.notes.values())
        if blocks and not _has_own_headings(first, runs[0]):
            header, notes = blocks[-1].header, list(_titles(first, runs[0]).values())
        titles = [line for run in rest if first.notes for line in _new_titles(run, first)[:1]]
        blocks.append(Block(lines, first.top, end, header, notes, titles=titles))
    return blocks


def _has_own_headings(run: Run, first: Run) -> bool:
    """A remark with a separator in it can look like headings."""
    return bool(run.headings) and (
        has_time_word(run.headings)
        or run.headings[0] == "".join(first.headings[:1]) != ""
        or run.headings == first.headings
        or sum(map(bool, map(month_of, run.headings[:60]))) >= 12
    )


def _titles(run: Run, first: Run) -> dict[int, str]:
    """Return the lines above a later run, but for its headings."""
    others = [] if _has_own_headings(run, first) else run.header
    return run.notes | {line: run.grid.text(line) for line in others}


def _earlier(first: Run) -> list[str]:
    return [*first.notes.values(), *map(first.grid.text, first.header)]


def _new_titles(run: Run, first: Run) -> list[int]:
    """Return the lines above a run that say something which those above the first do not."""
    known = {"", *map(gist_of, _earlier(first))}
    return [
        line
        for line, text in _titles(run, first).items()
        if gist_of(text) not in known and not _VARYING.search(text.lower()) and not _is_total(text)
    ]


def _is_total(text: str) -> bool:
    return is_summary(text[:12]) and holds_number(text.split()[-1])


def _starts_block(run: Run, first: Run, span: Floats) -> bool:
    """Tell a new station or table from a new page of the block that `first` began."""
    is_headed, titles = _has_own_headings(run, first), _titles(run, first)
    if (is_headed and run.headings != first.headings) or run.is_another_record(first):
        return True
    stations, known = stations_in(titles.values()), stations_in(_earlier(first))
    if any(known.get(word, name) != name for word, name in stations.items()):
        return True
    new = [titles[line] for line in _new_titles(run, first)]
    if _labels(new) & _labels(_earlier(first)) or (
        new and is_headed and first.notes and not stations
    ):
        return True
    low, high = sorted(run.days[[0, -1]])
    if new:
        return min(high, span.max()) > max(low, span.min())
    # Two downloads of one gauge may overlap, but then they agree.
    is_parted = is_headed or bool(titles)
    return (
        is_parted
        and bool(run.step)
        and run.days[0] == first.days[0]
        and run.rows[0] != first.rows[0]
    )


def _labels(notes: list[str]) -> set[str]:
    """Return what stands before the colon in lines such as "Unit: cfs"."""
    return {label[1].lower() for note in notes if (label := _LABEL.match(note))}
