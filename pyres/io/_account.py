"""An account of how a table was read, as labelled lines."""

from collections import Counter

import numpy as np

from pyres._core.types import Floats
from pyres.io._options import Options
from pyres.io._tables import CARRIED, Table
from pyres.io._wording import few, line_ranges

_SEPARATORS = {
    "": "a worksheet",
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
}
_LAYOUTS = {
    "date": "a row for each date",
    "format": "a row for each date",
    "parts": "a row for each date",
    "day numbers": "a row for each day of a year",
    "quarters": "a row for each quarter",
    "years": "a row for each year",
    "months": "a row for each month",
}


def of_table(table: Table, given: Options) -> dict[str, str]:
    """Word the format, the headings, the rows and the dates."""
    timing, header, names = table.timing, table.block.header, list(table.positions)
    separator = _SEPARATORS[table.grid.separator]
    if table.grid.separator or given.widths:
        separator = (
            "columns of a fixed width"
            if table.edges is not None or given.widths
            else f"parted by {separator}"
        )
    layout = f"{table.across.kind} across" if table.across else _LAYOUTS[timing.kind]
    known = (
        f"{table.agency.name}, by its signature"
        if table.agency
        else "no agency's, so it is guessed"
    )
    units = f", with units on {line_ranges(header[1:])}" if header[1:] else ""
    chosen = "".join(
        f", where {name} is {' or '.join(kept[:3])}" for name, kept in table.where.items()
    )
    positions, first = (*timing.day, *(() if table.across else timing.clock)), table.take([0])
    titles = ["the year of another line" if at == CARRIED else repr(names[at]) for at in positions]
    return {
        "Format": f"{known}; {separator}; {layout}",
        "Headings": f"line {header[0]}{units}: {few(names)}" if header else "none",
        "Rows": f"{len(table.lines):,} on {line_ranges(table.lines)}{chosen}; "
        + ("as you asked" if given.rows else "the block of dated rows"),
        "Dates": f"{' and '.join(titles)}; the first is written "
        f"{' '.join(first.at(at)[0] for at in positions)!r}",
    }


def of_missing(table: Table, name: str, values: Floats) -> dict[str, str]:
    """Count the words and codes that were taken as missing."""
    codes, texts = table.column(name).take(np.isnan(values)).distinct()
    counts = Counter(dict(zip(texts, np.bincount(codes).tolist(), strict=False)))
    words = [
        f"{repr(text[:20]) if text else 'blank'} ({count:,})"
        for text, count in counts.most_common(8)
    ]
    return {"Missing": ", ".join(words) or "no cell"}


def of_left_out(table: Table, totals: list[int], given: Options) -> dict[str, str]:
    """Say what became of every line that is neither a row of the record nor blank."""
    grid, block = table.grid, table.block
    left = np.ones(len(grid) + 1, dtype=bool)
    left[[0, *block.header]] = left[table.lines] = False
    lines = np.flatnonzero(left)
    lines = lines[~grid.is_blank(lines)]
    parts = []
    for kind, test in (
        ("what you asked to skip", lambda some: np.isin(some, given.skip)),
        ("totals or means", lambda some: np.isin(some, totals)),
        ("rows that were not selected", lambda some: np.isin(some, block.lines)),
        ("what is above the data", lambda some: some < block.lines[0]),
        ("what is below the data", lambda some: some > block.lines[-1]),
        ("text among the data", lambda some: some > 0),
    ):
        if (found := test(lines)).any():
            parts.append(f"{kind}, on {line_ranges(lines[found])}")
            lines = lines[~found]
    return {"Left out": "; ".join(parts) or "nothing"}
