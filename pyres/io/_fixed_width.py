"""Tables that are parted by spaces, in which a blank cell leaves no separator."""

import re
from typing import NoReturn

import numpy as np

from pyres._core.types import Ints
from pyres.io._dates import skip_advice
from pyres.io._grids import Grid
from pyres.io._wording import line_ranges

_MOST_COLUMNS = 400


def fixed_edges(grid: Grid, lines: Ints) -> Ints | None:
    """Return where the columns part, if some rows lack cells and all are written in line."""
    widths = grid.widths(lines)
    full, short = lines[widths == widths.max()], lines[widths < widths.max()]
    if not len(short) or widths.max() > _MOST_COLUMNS:
        return None
    texts = [grid.text(line) for line in (*full[:100], *short[:100])]
    if any("\t" in text or not text.isascii() for text in texts):
        return None
    characters = np.array([text.encode() for text in texts]).view(np.uint8).reshape(len(texts), -1)
    ends = np.flatnonzero(np.diff((characters > ord(" ")).any(axis=0), prepend=0, append=0) < 0)
    edges = np.r_[0, ends[:-1] + 1, 2**20]
    if len(ends) < widths.max() or not all(grid.is_parted_at(at, lines) for at in edges[1:-1]):
        return None
    filled = grid.column(np.arange(len(ends)), lines, edges).filled.reshape(len(lines), -1)
    # Cells of one length also line up by chance, but then leave no hole and have no padding.
    has_hole = (filled[:, 1:] > filled[:, :-1]).any()
    is_padded = len(set(re.findall(r"(?<=\S) +(?=\S)", "\n".join(texts)))) > 1
    return edges if (has_hole or is_padded) and (filled.sum(axis=1) == widths).all() else None


def refuse_spaced(lines: Ints) -> NoReturn:
    """Refuse rows of spaced cells that have more or fewer than the others."""
    cause = f"The cells on {line_ranges(lines)} are too few or too many, and spaces do not tell"
    remedy = "If the columns have fixed widths, give those in widths=."
    single = f" {skip_advice(lines[0])}" if len(lines) == 1 else ""
    raise ValueError(f"{cause} which is which. {remedy}{single}")
