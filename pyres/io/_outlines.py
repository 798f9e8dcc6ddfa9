"""A column of cells, grouped by their outline: the text with every digit written as 9.

A column of any length has few outlines, so each can be examined with care and then read in bulk.
The cells stay in the file's own bytes, since a string for each would take ten times the memory.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Flags, Ints

#: A longer cell is neither a date nor a number, and is cut short.
LONGEST_CELL = 247  # bytes
#: What must follow a text, so that its last cell can be read at that width.
PADDING = bytes(256)
CHUNK = 2**15  # cells that are worked on at a time
_UP_TO = np.tri(len(PADDING), k=-1, dtype=np.uint8)  # [size, place]: 1 within a cell
_NINES = bytes.maketrans(b"012345678", b"9" * 9)


class Column(Sequence[str]):
    """Cells, with the line of the file that each came from."""

    def __init__(
        self, text: np.ndarray, starts: np.ndarray, sizes: np.ndarray, lines: Ints
    ) -> None:
        self._text, self._starts, self._sizes, self.lines = text, starts, sizes, lines

    @classmethod
    def of(cls, cells: Iterable[str], lines: Ints) -> "Column":
        """Make a column of some texts."""
        encoded = [cell.encode(errors="replace")[:LONGEST_CELL] for cell in cells]
        sizes = np.fromiter(map(len, encoded), np.uint8, len(encoded))
        text = np.frombuffer(b"".join([*encoded, PADDING]), np.uint8)
        return cls(text, np.cumsum(sizes, dtype=np.uint32) - sizes, sizes, lines)

    @classmethod
    def of_numbers(cls, numbers: Ints, lines: Ints) -> "Column":
        """Make a column of years, or of other whole numbers of which few are different."""
        distinct = np.unique(numbers)
        texts = cls.of((f"{number:04}" for number in distinct), distinct)
        return texts._spread(np.searchsorted(distinct, numbers), lines)

    def _spread(self, rows: np.ndarray, lines: Ints) -> "Column":
        return Column(self._text, self._starts[rows], self._sizes[rows], lines)

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return list(self.take(row))
        start = int(self._starts[row])
        return self._text[start : start + int(self._sizes[row])].tobytes().decode(errors="replace")

    def __iter__(self) -> Iterator[str]:
        for _, block in self.blocks():
            yield from (cell.decode(errors="replace") for cell in _as_text(block).tolist())

    def take(self, rows: Any) -> "Column":
        """Keep some rows."""
        return self._spread(rows, self.lines[rows])

    def blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield runs of rows, with their bytes as `block[row, place]`. Each row ends in zeros."""
        for first in range(0, len(self), CHUNK):
            rows = slice(first, first + CHUNK)
            sizes = self._sizes[rows]
            width = (int(sizes.max()) // 8 + 1) * 8
            # Each start of this view is one item, which NumPy copies faster than a row of bytes.
            items = np.ndarray(len(self._text) - width, f"V{width}", self._text, strides=1)
            block = items[self._starts[rows]].view(np.uint8).reshape(-1, width)
            block *= np.ascontiguousarray(_UP_TO[:width, :width]).take(sizes, axis=0)
            yield rows, block

    @property
    def filled(self) -> Flags:
        """Which cells are not empty."""
        return self._sizes > 0

    @property
    def codes(self) -> np.ndarray:
        """The number of each cell's outline."""
        return self._by_outline[0]

    @property
    def outlines(self) -> list[str]:
        """Each outline, in the order in which they first occur."""
        return self._by_outline[1]

    @functools.cached_property
    def _by_outline(self) -> tuple[np.ndarray, list[str]]:
        return self.distinct(_NINES)

    def distinct(self, translation: bytes | None = None) -> tuple[np.ndarray, list[str]]:
        """Return the number of each cell's text, and those texts in order."""
        known: dict[bytes, int] = {}
        codes = np.empty(len(self), np.uint8)
        for rows, block in self.blocks():
            if translation is not None:
                changed = np.frombuffer(block.tobytes().translate(translation), np.uint8)
                block = changed.reshape(block.shape)
            local, texts = _grouped(block)
            numbers = np.array([known.setdefault(text, len(known)) for text in texts])
            codes = codes.astype(np.min_scalar_type(len(known)), copy=False)
            codes[rows] = numbers[local]
        return codes, [text.decode(errors="replace") for text in known]

    def where(self, flags: list[bool]) -> Flags:
        """Spread one flag for each outline over the cells."""
        return np.array(flags, dtype=bool)[self.codes]

    def outlined(self, test: Callable[[str], Any]) -> Flags:
        """Tell which cells have an outline that passes a test."""
        return self.where([bool(test(outline)) for outline in self.outlines])

    def looked_up(self, meaning: Callable[[str], Any], kind: Any = bool) -> np.ndarray:
        """Return the meaning of each cell, in a column that has few different ones."""
        codes, texts = self.distinct()
        return np.array([meaning(text) for text in texts], dtype=kind)[codes]

    def among(self, texts: Iterable[str]) -> Flags:
        """Tell which cells are one of a few texts."""
        wanted = np.array([text.encode(errors="replace") for text in texts], dtype=bytes)
        found = np.zeros(len(self), dtype=bool)
        for rows, block in self.blocks():
            found[rows] = np.isin(_as_text(block), wanted)
        return found

    def mapped(self, change: Callable[[str], str]) -> "Column":
        """Rewrite a column that has few different cells."""
        codes, texts = self.distinct()
        return Column.of(map(change, texts), np.arange(len(texts)))._spread(codes, self.lines)

    def cite(self, row: Any) -> str:
        """Word a cell for a message."""
        return f"{self[row][:60]!r} on line {self.lines[row]}"


def joined(columns: Sequence[Column], joint: str) -> Column:
    """Join the cells of each row, with one character between them."""
    if len(columns) == 1:
        return columns[0]
    text, sizes = bytearray(), np.empty(len(columns[0]), dtype=np.uint32)
    for parts in zip(*(column.blocks() for column in columns), strict=True):
        for _, block in parts[:-1]:
            block[:, -1] = ord(joint)
        whole = np.hstack([block for _, block in parts])
        sizes[parts[0][0]] = np.count_nonzero(whole, axis=1)
        text += whole.tobytes().translate(None, b"\0")
    text += PADDING
    starts = np.cumsum(sizes, dtype=np.uint32) - sizes
    short = np.minimum(sizes, LONGEST_CELL).astype(np.uint8)
    return Column(np.frombuffer(text, np.uint8), starts, short, columns[0].lines)


def rows_by_code(codes: np.ndarray) -> list[Ints]:
    """Return the rows that have each code, in order."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def _as_text(block: np.ndarray) -> np.ndarray:
    return block.view(f"S{block.shape[1]}")[:, 0]


def _grouped(block: np.ndarray) -> tuple[Ints, list[bytes]]:
    """Number the different rows of a block, by eight bytes at a time."""
    first, *others = np.ascontiguousarray(block.view(np.uint64).T)
    codes, groups = pd.factorize(first)
    for word in others:
        if (word != word[0]).any():
            codes, groups = pd.factorize(codes * len(word) + pd.factorize(word)[0])
    examples = np.empty(len(groups), dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    return codes, _as_text(block)[examples].tolist()


def outline_of(cell: str) -> str:
    """Return the outline of one cell."""
    # As bytes, since text is many times slower once it holds any character beyond ASCII.
    return cell.encode(errors="replace").translate(_NINES).decode()
