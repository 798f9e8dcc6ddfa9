"""A file as lines of cells, whatever its separator or format."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pyres._core.types import Flags, Ints
from pyres.io._files import Workbook, holds_workbook
from pyres.io._options import SEPARATORS, Options
from pyres.io._outlines import CHUNK, LONGEST_CELL, PADDING, Column
from pyres.io._text import CELL_MARK, cut_at_widths, read_text, text_of_rows
from pyres.io._wording import few

Rows = Sequence[Sequence[str]]

_TOP = 100  # lines that a sample takes from the start
_GLANCE = 4000  # bytes of a line that are enough to tell what it is
_GLANCED_CELLS = 120
_PIECE = 2**19  # bytes that are searched at a time
_LINE_FEED, _QUOTE = b'\n"'
_AROUND = ' \t"'  # a cell, and no part of it
_IS_AROUND = np.isin(np.arange(256), list(_AROUND.encode()))


class Grid(Sequence[Sequence[str]]):
    """Rows of cells, without the spaces and quotes around them. Row k is line k + 1 of the file.

    Only the place of each cell in the text is kept, and a cell is cut out when it is asked for.
    """

    def __init__(self, text: bytearray, separator: str) -> None:
        self.separator = separator  # empty for a worksheet
        self._starts, self._firsts = _find_cells(text, separator)
        text += PADDING
        self._text, self._bytes = text, np.frombuffer(text, np.uint8)

    @classmethod
    def of(cls, rows: Iterable[Iterable[Any]], separator: str = "") -> "Grid":
        """Make a grid of a worksheet's rows, or of those that a separator has parted."""
        grid = cls(text_of_rows(rows), "")
        grid.separator = separator
        return grid

    def holds(self, pattern: re.Pattern[bytes]) -> bool:
        """Tell whether a pattern occurs anywhere in the text."""
        return bool(pattern.search(self._text))

    def __len__(self) -> int:
        return len(self._firsts) - 1

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self.row(k + 1) for k in range(*at.indices(len(self)))]
        return self.row(range(len(self))[at] + 1)

    def row(self, line: int, most: int | None = None) -> list[str]:
        """Return the cells of a line, or the first `most` of them."""
        first, last = self._firsts[line - 1 : line + 1].tolist()
        starts = self._starts[first : min(last, first + (most or last)) + 1].tolist()
        cells = [
            self._text[start : stop - 1].decode(errors="replace").strip().strip(_AROUND)
            for start, stop in pairwise(starts)
        ]
        return [] if cells == [""] else cells

    def glance(self, line: Any) -> list[str]:
        """Return enough cells of a line to tell what it is."""
        return self.row(line, _GLANCED_CELLS)

    def lines_between(self, lines: Ints) -> Ints:
        """Return the lines, other than blank ones, that lie among some rising ones."""
        between = np.ones(lines[-1] - lines[0] + 1, dtype=bool)
        between[lines - lines[0]] = False
        others = np.flatnonzero(between) + lines[0]
        return others[~self.is_blank(others)]

    def text(self, line: int) -> str:
        """Return the start of a line as it is written."""
        start, stop = self._starts[self._firsts[line - 1 : line + 1]].tolist()
        text = self._text[start : min(stop - 1, start + _GLANCE)].decode(errors="replace")
        return text.replace(CELL_MARK, "\t")

    def widths(self, lines: Ints) -> Ints:
        """Count the cells of some lines."""
        return self._firsts[lines] - self._firsts[lines - 1]

    def is_blank(self, lines: Ints) -> Flags:
        """Tell which lines hold separators at most."""
        first, last = self._firsts[lines - 1], self._firsts[lines]
        return self._starts[last] - self._starts[first] == last - first

    def cells_at(self, position: int) -> list[str]:
        """Return one cell of every row, or an empty one."""
        return list(self.column(position, np.arange(len(self)) + 1))

    def column(self, positions: Any, lines: Ints, edges: Ints | None = None) -> Column:
        """Cut out the cells of some lines at a position, or line by line at several.

        With `edges`, a position is the characters between two of them, as in a fixed-width table.
        """
        at = np.atleast_1d(positions)
        starts = np.empty((len(lines), len(at)), dtype=np.int32)
        sizes = np.empty(starts.shape, dtype=np.uint8)
        for top in range(0, len(lines), count := max(CHUNK // len(at), 1)):
            some = lines[top : top + count, None].astype(np.intp)
            first, last = self._firsts[some - 1], self._firsts[some]
            if edges is None:
                start = self._starts[np.minimum(first + at, last)]
                stop = self._starts[np.minimum(first + at + 1, last)] - 1
            else:
                left, right = self._starts[first], self._starts[last] - 1
                start, stop = (np.minimum(left + edges[at + end], right) for end in (0, 1))
            self._trim(start.reshape(-1), stop.reshape(-1))
            starts[top : top + count] = start
            sizes[top : top + count] = np.clip(stop - start, 0, LONGEST_CELL)
        lines = lines if len(at) == 1 else np.repeat(lines, len(at))
        return Column(self._bytes, starts.reshape(-1), sizes.reshape(-1), lines)

    def _trim(self, start: Ints, stop: Ints) -> None:
        for end, inwards, outside in (start, 1, 0), (stop, -1, 1):
            left = np.flatnonzero(_IS_AROUND[self._bytes[end - outside]])
            for _ in range(_GLANCE):
                if not len(left := left[start[left] < stop[left]]):
                    break
                end[left] += inwards
                left = left[_IS_AROUND[self._bytes[end[left] - outside]]]

    def is_parted_at(self, edge: int, lines: Ints) -> bool:
        """Tell whether no cell of these lines runs over the character before `edge`."""
        at = self._starts[self._firsts[lines - 1]] + (edge - 1)
        inside = at < self._starts[self._firsts[lines]] - 1
        return bool(_IS_AROUND[self._bytes[at[inside]]].all())


def _pieces(text: bytearray) -> Iterator[tuple[int, np.ndarray]]:
    """Yield whole lines, some at a time, and where they start."""
    start = 0
    while start < len(text):
        stop = text.find(b"\n", min(start + _PIECE, len(text) - 1)) + 1
        yield start, np.frombuffer(text[start:stop], np.uint8)
        start = stop


def _find_cells(text: bytearray, separator: str) -> tuple[Ints, Ints]:
    """Return where each cell starts, and the number of each line's first cell; then their ends."""
    firsts, cells, lines = np.zeros(text.count(b"\n") + 1, dtype=np.int32), 0, 0
    starts = bytearray(4)  # which grows in place, as an array cannot
    for offset, piece in _pieces(text):
        ends = _spaced_ends(piece) if separator == " " else _separated_ends(piece, separator)
        following = cells + 1 + np.flatnonzero(piece[ends] == _LINE_FEED)
        firsts[lines + 1 : lines + 1 + len(following)] = following
        starts += (ends + (offset + 1)).astype(np.int32).tobytes()
        cells, lines = cells + len(ends), lines + len(following)
    return np.frombuffer(starts, np.int32), firsts


def _separated_ends(piece: np.ndarray, separator: str) -> Ints:
    """Find the line feeds, and the separators that are not in quotes."""
    ends = np.flatnonzero((piece == ord(separator or CELL_MARK)) | (piece == _LINE_FEED))
    if not separator or not len(quotes := np.flatnonzero(piece == _QUOTE)):
        return ends
    # A line's last quote is a stray one if it has no partner.
    counts = np.searchsorted(quotes, ends[piece[ends] == _LINE_FEED])
    quotes = np.delete(quotes, counts[np.diff(counts, prepend=0) % 2 == 1] - 1)
    return ends[np.searchsorted(quotes, ends) % 2 == 0]


def _spaced_ends(piece: np.ndarray) -> Ints:
    """Find the line feeds, and the space before each word but a line's first."""
    feeds, spaces = piece == _LINE_FEED, _IS_AROUND[piece]
    ends = np.flatnonzero(feeds | (spaces & ~np.roll(spaces | feeds, -1)))
    before = np.r_[-1, ends[:-1]]
    return ends[feeds[ends] | ~(feeds[before] & spaces[before + 1])]


def read_grid(path: Path, score: Callable[[Rows], float], given: Options) -> Grid:
    """Read a worksheet, or split a text by the separator that gives the highest `score`."""
    if holds_workbook(path):
        if given.separator or given.widths:
            raise ValueError("This is a workbook, so leave out separator= and widths=.")
        return _worksheet(Workbook(path), given.sheet, score)
    if given.sheet is not None:
        raise ValueError("This is a text file, so leave out sheet=.")
    text = read_text(path, given.encoding)
    if given.widths:
        text = cut_at_widths(text, given.widths, given.header)
        return Grid(text, "")
    return Grid(text, given.separator or _separator(text, score, given.rows))


def sample(first: int, last: int) -> list[int]:
    """Take the lines at the top of a range, and short runs from all through the rest."""
    starts = range(first + _TOP, last + 1, max((last - first) // 30, 3))
    runs = (line for start in starts for line in range(start, min(start + 3, last + 1)))
    return [*range(first, min(first + _TOP, last + 1)), *runs]


def _separator(
    text: bytearray, score: Callable[[Rows], float], rows: tuple[int, int] | None
) -> str:
    ends = np.concatenate(
        [np.flatnonzero(piece == _LINE_FEED).astype(np.int32) + at for at, piece in _pieces(text)]
    )
    first, last = rows or (1, len(ends))
    some = bytearray()
    for line in sample(first, min(last, len(ends))):
        start = int(ends[line - 2]) + 1 if line > 1 else 0
        some += text[start : min(int(ends[line - 1]), start + _GLANCE)] + b"\n"
    present = [mark for mark in SEPARATORS if mark == " " or mark.encode() in some]
    grids = {mark: Grid(some.copy(), mark) for mark in present}
    separator = max(present, key=lambda mark: score(glance(grids[mark])))
    # "2001 1 11,5" is a month's flow of 11.5, and "2001 11,5" a year's if no year comes twice.
    spaced = re.findall(rb"(?m)^ *(\d+) +((?:\d+ +)*)\d+,\d+ *$", some)
    has_decimals = all(parts for _, parts in spaced) or len(dict(spaced)) > 0.4 * len(spaced) > 2
    return (
        " "
        if separator == "," and has_decimals and 2 * len(spaced) > some.count(b"\n")
        else separator
    )


def glance(grid: Grid, lines: Iterable[int] | None = None) -> list[list[str]]:
    """Return the first cells of some lines, by default of all."""
    return [grid.glance(line) for line in (range(1, len(grid) + 1) if lines is None else lines)]


def _worksheet(book: Workbook, sheet: str | None, score: Callable[[Rows], float]) -> Grid:
    names = book.names if sheet is None else [sheet]
    sheets = {name: Grid.of(book.rows(name)) for name in names}
    tables = [
        name for name, grid in sheets.items() if score(glance(grid, sample(1, len(grid)))) > 1
    ] or names[:1]
    if len(tables) != 1:
        raise ValueError(
            f"The worksheets {few(tables)} each hold such a table; choose one with sheet=."
        )
    return sheets[tables[0]]
