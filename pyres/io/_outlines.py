"""Cells grouped by their outline, with every digit written as 9.

A column of any length has few outlines, so each can be examined with care and then read in bulk.
"""

import copy

import numpy as np
import pandas as pd

from pyres._core.types import Ints

_NINES = bytes.maketrans(b"012345678", b"9" * 9)


class Column:
    """Cells, with the line of the file that each came from."""

    def __init__(self, cells: list[str], lines: Ints) -> None:
        self.cells, self.lines = cells, lines
        outlines = outline_of("\n".join(cells)).split("\n")
        self.codes, distinct = pd.factorize(np.array(outlines, dtype=object))
        self.outlines: list[str] = distinct.tolist()

    def take(self, rows: Ints) -> "Column":
        """Keep some rows."""
        part = copy.copy(self)
        part.cells, part.lines = picked(self.cells, rows), self.lines[rows]
        part.codes, kept = pd.factorize(self.codes[rows])
        part.outlines = [self.outlines[code] for code in kept]
        return part

    def where(self, flags: list[bool]) -> np.ndarray:
        """Spread one flag for each outline over the cells."""
        return np.array(flags, dtype=bool)[self.codes]

    def cite(self, row: int) -> str:
        """Word a cell for a message."""
        return f"{self.cells[row].strip()[:60]!r} on line {self.lines[row]}"


def picked(items: list[str], rows: Ints) -> list[str]:
    """Return the items at some rising positions, which are usually one run."""
    if rows[-1] - rows[0] == len(rows) - 1:
        return items[rows[0] : rows[-1] + 1]
    return [items[k] for k in rows.tolist()]


def outline_of(cell: str) -> str:
    """Return the outline of one cell."""
    # As bytes, since text is many times slower once it holds any character beyond ASCII.
    return cell.encode(errors="replace").translate(_NINES).decode()
