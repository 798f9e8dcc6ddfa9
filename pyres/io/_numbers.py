"""Numbers as people write them, and the codes that mean "missing"."""

import functools
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from pyres._core.types import Flags, Floats
from pyres.io._outlines import Column, outline_of

_GROUPING = " \xa0'’"
_FLAGS = "ABEPe*"  # that some agencies attach to a value


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"9*|9{{1,3}}(?:[{grouping}{_GROUPING}]999)+"
    digits = rf"(?=[{decimal}]?9)(?:{whole})(?:[{decimal}]9*)?"
    return re.compile(rf"\s*[-+]?{digits}(?:[eE][-+]?9+)?(?: ?[{_FLAGS}])?\s*")


_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NINES = np.array(
    [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(5)]
)
_LEADING_ZERO = re.compile(r"\s*[-+]?0[.,]")


@functools.lru_cache(maxsize=4096)
def is_number(outline: str) -> bool:
    """Tell whether an outline is a number with either decimal mark."""
    return any(pattern.fullmatch(outline) for pattern in _WRITTEN_WITH.values())


def holds_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return is_number(outline_of(cell))


def _is_word(outline: str) -> bool:
    infinite = re.fullmatch(r"\W*inf(inity)?\s*", outline.lower())
    return ("9" not in outline and not infinite) or outline.lstrip().startswith("#")


def parse_numbers(column: Column, decimal: str | None, missing: Collection[Any] = ()) -> Floats:
    """Convert a column. Words, blanks and what is named in `missing` become NaN."""
    numeric = ~column.outlined(_is_word)
    if words := [code for code in missing if isinstance(code, str)]:
        numeric &= ~column.among(words)
    if (unread := numeric & ~column.outlined(is_number)).any():
        raise ValueError(
            f"The value {column.cite(unread.argmax())} is no number. If it marks a missing one, "
            "name it in missing=."
        )
    decimal = decimal or _decimal_mark(column, numeric)
    if (unread := numeric & ~column.outlined(_WRITTEN_WITH[decimal].fullmatch)).any():
        raise ValueError(
            f"The value {column.cite(unread.argmax())} does not have the decimal mark "
            f"{decimal!r}. If no value has, set decimal=."
        )
    plain = bytes.maketrans(f"\0{decimal}".encode(), b" .")
    dropped = (".,".replace(decimal, "") + _GROUPING).encode()
    flagged = any(outline.rstrip()[-1] in _FLAGS for outline in filter(is_number, column.outlines))
    values = np.full(len(column), np.nan)
    for rows, block in column.blocks():
        texts = block[numeric[rows]].tobytes().translate(plain, dropped).split()
        if flagged:
            texts = [text.rstrip(_FLAGS.encode()) for text in texts]
        values[rows][numeric[rows]] = np.fromiter(map(float, texts), float)
    if np.isinf(values).any():
        raise ValueError(f"The value {column.cite(np.isinf(values).argmax())} is too large.")
    values[_is_among(values, [code for code in missing if not isinstance(code, str)])] = np.nan
    return values


def _decimal_mark(column: Column, numeric: Flags) -> str:
    fits = {
        mark: numeric & column.outlined(pattern.fullmatch)
        for mark, pattern in _WRITTEN_WITH.items()
    }
    point, comma = fits["."] & ~fits[","], fits[","] & ~fits["."]
    if point.any() or comma.any():
        return "." if point.sum() >= comma.sum() else ","
    # What is left reads both ways: whole numbers, and such as 1,234.
    for mark in ",.":
        has_mark = column.where([mark in outline for outline in column.outlines])
        if not len(marked := column.take(numeric & has_mark)):
            continue
        if any(map(_LEADING_ZERO.match, marked)):
            return mark
        # Whoever writes 87 without decimals would not write 1.250 for 1.25.
        plain = column.take(numeric & ~has_mark).distinct()[1]
        wholes = [cell for cell in plain if cell.isdigit() and cell.strip("0")]
        padded = wholes and any(cell.endswith("0") for cell in marked)
        if mark == "," or padded or any(len(cell) == 3 for cell in wholes):
            raise ValueError(
                f"In {marked.cite(0)}, {mark!r} may be the decimal mark or part thousands. "
                'Say which mark the decimals have, with decimal="." or decimal=",".'
            )
    return "."


def _is_among(values: Floats, codes: Collection[float]) -> Flags:
    found = np.zeros(len(values), dtype=bool)
    for code in codes:
        found |= values == code
    return found


def are_nines(values: Floats) -> Flags:
    """Find the runs of nines that agencies write for a missing value."""
    found = np.zeros(len(values), dtype=bool)
    for sign, least in (-1, 99), (1, 999):
        rows = np.flatnonzero(values >= least if sign > 0 else values <= -least)
        found[rows] = (
            _NINES[np.searchsorted(_NINES[:-1], sign * values[rows])] == sign * values[rows]
        )
    # A positive run is a code only if it towers over the rest.
    highest = np.fmax.reduce(values, initial=0, where=~found)
    return found & ((values < 0) | (values > 3 * highest))
