"""Lists of names and of lines, kept short enough for a message."""

from collections.abc import Iterable

import numpy as np

from pyres._core.types import Ints

_FEW = 6


def few(names: Iterable[object]) -> str:
    """Word the first few of some names, and how many more there are."""
    texts = [str(name)[:60] for name in names]
    return f"{texts[:_FEW]}{_more(len(texts))}"


def line_ranges(lines: Ints | list[int]) -> str:
    """Word some rising numbers of lines, as in "lines 3 to 9, 12"."""
    numbers = np.asarray(lines)
    lasts = np.flatnonzero(np.diff(numbers, append=-1) != 1)
    firsts = np.r_[0, lasts[: _FEW - 1] + 1]
    runs = [
        f"{numbers[first]} to {numbers[last]}" if last > first else str(numbers[first])
        for first, last in zip(firsts, lasts, strict=False)
    ]
    return f"line{'s' * (len(numbers) > 1)} {', '.join(runs)}{_more(len(lasts))}"


def counted(count: int, thing: str) -> str:
    """Word a number of things."""
    return f"{count:,} {thing}{'s' * (int(count) != 1)}"


def _more(count: int) -> str:
    return f" and {count - _FEW:,} more" if count > _FEW else ""
