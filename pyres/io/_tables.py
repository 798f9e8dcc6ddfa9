"""A block of rows with named columns, some of which tell the time."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import fold
from pyres.io._agencies import Agency
from pyres.io._blocks import Block
from pyres.io._grids import Grid
from pyres.io._keys import Key
from pyres.io._outlines import Column
from pyres.io._wording import few

#: Columns at each side of a table, among which it may have dates, flags and stations.
MARGIN = 40
#: The position of years that are written on other lines.
CARRIED = -1


class Timing(NamedTuple):
    """The positions of the columns that tell the time, and how they do."""

    kind: Literal["date", "format", "parts", "day numbers", "quarters", "years", "months"]
    day: tuple[int, ...]
    clock: tuple[int, ...] = ()
    counts_hours: bool = False  # the clock is an hour, and perhaps a minute and a second
    spare: tuple[int, ...] = ()  # such as a month beside a whole date


class Across(NamedTuple):
    """Runs of columns in which each is another year, month, day or hour."""

    kind: Literal["years", "months", "days", "hours"]
    columns: dict[str, Ints]  # their positions, by the name of each run
    months: Ints  # to add to the row's date, for each column
    seconds: Ints  # and then these
    first_month: int = 1  # of a year
    assumed: bool = False  # as there are no headings to say so


@dataclass(frozen=True)
class Table:
    """Rows of data. A column is cut out of the file when it is asked for."""

    grid: Grid
    key: Key
    block: Block
    lines: Ints  # those of the block that are selected
    positions: dict[str, int]  # of every column, by its name
    above: list[list[str]]  # the heading of each column, and any unit
    notes: list[str]
    timing: Timing
    across: Across | None = None
    edges: Ints | None = None  # of columns of a fixed width
    agency: Agency | None = None
    where: dict[str, list[str]] = field(default_factory=dict)  # what the rows were selected by

    @functools.cached_property
    def names(self) -> list[str]:
        """The columns that neither tell the time nor are part of a run across."""
        used = {*self.timing.day, *self.timing.clock, *self.timing.spare}
        for run in self.across.columns.values() if self.across else ():
            used.update(run.tolist())
        return [name for name, position in self.positions.items() if position not in used]

    @functools.cached_property
    def margins(self) -> list[str]:
        """Those of the `names` that are near either side."""
        names = self.names
        return names if len(names) <= 2 * MARGIN else names[:MARGIN] + names[-MARGIN:]

    @property
    def is_spaced(self) -> bool:
        """Whether only spaces part the cells, so that a blank one moves those after it."""
        return self.grid.separator == " " and self.edges is None

    @property
    def names_periods(self) -> bool:
        """Whether the rows name their periods, such as years, and so stamp neither end."""
        return self.across is not None or self.timing.kind in ("years", "quarters")

    def at(self, positions: Any) -> Column:
        """Cut out a column by its position, or several row by row."""
        if self.key.years is not None and np.array_equal(positions, CARRIED):
            return Column.of_numbers(self.key.years[self.lines - 1], self.lines)
        return self.grid.column(positions, self.lines, self.edges)

    def column(self, name: str) -> Column:
        """Cut out a column, or a run across."""
        return self.at(self.place(name))

    def runs_across(self, name: str) -> bool:
        """Tell whether a name is that of a run across."""
        return self.across is not None and name in self.across.columns

    def place(self, name: str) -> Ints:
        """Return the position of a column, or those of a run across."""
        if self.across and name in self.across.columns:
            return self.across.columns[name]
        return np.array([self.positions[name]])

    def heading(self, name: str) -> str:
        """Return all that stands above a column."""
        return " ".join(self.above[self.place(name)[0]])

    def take(self, rows: Any, **changes: Any) -> "Table":
        """Keep some rows."""
        return replace(self, lines=self.lines[rows], **changes)

    def spread(self, count: int) -> "Table":
        """Keep about that many rows, from all through the table."""
        return self.take(slice(None, None, max(len(self.lines) // count, 1)))

    def find(self, option: str, wanted: Any, offered: list[str] | None = None) -> str:
        """Match a heading in any case, or a column's number from 1, or what stands below it."""
        text = str(wanted).strip()
        if text in self.positions or self.runs_across(text):
            return text
        folded, names = fold(text), list(self.positions)
        runs = list(self.across.columns) if self.across else []
        if len(found := [name for name in names + runs if fold(name) == folded]) == 1:
            return found[0]
        if (number := folded.removeprefix("column ")).isdecimal() and 0 < int(number) <= len(names):
            return names[int(number) - 1]
        found = [
            name
            for name, above in zip(names, self.above, strict=True)
            if folded in (*map(fold, above), fold(" ".join(above)))
        ]
        if len(found) == 1:
            return found[0]
        offered = offered or self.names
        alike = [name for name in offered if folded in fold(name)]
        raise ValueError(
            f"There is no column {text[:60]!r}. For {option}=, choose from {few(alike or offered)}."
        )
