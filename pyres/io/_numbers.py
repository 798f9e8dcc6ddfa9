"""Numbers as people write them, and the codes that mean "missing"."""

import functools
import re
from collections.abc import Collection, Iterable
from itertools import compress
from typing import Any

import numpy as np

from pyres._core.types import Floats
from pyres._running.warnings import warn
from pyres.io._outlines import Column

_GROUPING = " \xa0'’"
_FLAGS = "ABEPe*"  # that some agencies attach to a value


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"9*|9{{1,3}}(?:[{grouping}{_GROUPING}]999)+"
    digits = rf"(?=[{decimal}]?9)(?:{whole})(?:[{decimal}]9*)?"
    return re.compile(rf"\s*[-+]?{digits}(?:[eE][-+]?9+)?(?: ?[{_FLAGS}])?\s*")


_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NINES = {float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(5)}
_LEADING_ZERO = re.compile(r"\s*[-+]?0[.,]")


@functools.lru_cache(maxsize=4096)
def is_number(outline: str) -> bool:
    """Tell whether an outline is a number with either decimal mark."""
    return any(pattern.fullmatch(outline) for pattern in _WRITTEN_WITH.values())


def _is_word(outline: str) -> bool:
    return ("9" not in outline and "inf" not in outline.lower()) or outline.lstrip().startswith("#")


def read_numbers(column: Column, decimal: str | None, missing: Collection[Any]) -> Floats:
    """Convert a column. Words, blanks and missing-value codes become NaN."""
    words = {code for code in missing if isinstance(code, str)}
    if words:
        column = Column(
            ["" if cell.strip() in words else cell for cell in column.cells], column.lines
        )
    values = parse_numbers(column, decimal)
    return _without_codes(values, [code for code in missing if not isinstance(code, str)])


def parse_numbers(column: Column, decimal: str | None) -> Floats:
    """Convert a column in which no number is a code. Words and blanks become NaN."""
    numeric = ~column.where([_is_word(outline) for outline in column.outlines])
    unread = numeric & ~column.where([is_number(outline) for outline in column.outlines])
    if unread.any():
        raise ValueError(
            f"The value {column.cite(int(unread.argmax()))} is no number. Correct it, or name it "
            "in missing=."
        )
    decimal = decimal or _decimal_mark(column, numeric)
    fitting = column.where(
        [bool(_WRITTEN_WITH[decimal].fullmatch(outline)) for outline in column.outlines]
    )
    if (numeric & ~fitting).any():
        raise ValueError(
            f"The value {column.cite(int((numeric & ~fitting).argmax()))} does not have the "
            f"decimal mark {decimal!r}. Correct it, or set decimal=."
        )
    marks = dict.fromkeys(".,".replace(decimal, "") + _GROUPING, "") | {decimal: "."}
    cells = column.cells
    for mark, plain in marks.items():
        if mark != plain and any(mark in outline for outline in column.outlines):
            cells = "\n".join(cells).replace(mark, plain).split("\n")
    texts: Iterable[str] = compress(cells, numeric.tolist())
    if any(outline.rstrip()[-1] in _FLAGS for outline in filter(is_number, column.outlines)):
        texts = (text.rstrip().rstrip(_FLAGS) for text in texts)
    values = np.full(len(cells), np.nan)
    values[numeric] = np.fromiter(map(float, texts), float)
    if np.isinf(values).any():
        raise ValueError(f"The value {column.cite(int(np.isinf(values).argmax()))} is too large.")
    return values


def _decimal_mark(column: Column, numeric: np.ndarray) -> str:
    fits = {
        mark: numeric
        & column.where([bool(pattern.fullmatch(outline)) for outline in column.outlines])
        for mark, pattern in _WRITTEN_WITH.items()
    }
    point, comma = fits["."] & ~fits[","], fits[","] & ~fits["."]
    if point.any() or comma.any():
        return "." if point.sum() >= comma.sum() else ","
    # What is left reads both ways: whole numbers, and such as 1,234.
    for mark in ",.":
        marked = np.flatnonzero(
            numeric & column.where([mark in outline for outline in column.outlines])
        )
        if not len(marked):
            continue
        if any(_LEADING_ZERO.match(column.cells[row]) for row in marked):
            return mark
        plain = {column.cells[row].strip() for row in np.setdiff1d(np.flatnonzero(numeric), marked)}
        # Whoever writes 87 without decimals would not write 1.250 for 1.25.
        padded = any(column.cells[row].rstrip().endswith("0") for row in marked)
        wholes = [cell for cell in plain if cell.isdigit() and cell.strip("0")]
        if mark == "," or any(padded or len(cell) == 3 for cell in wholes):
            raise ValueError(
                f"In {column.cite(marked[0])}, {mark!r} may be the decimal mark or part thousands. "
                'Say which mark the decimals have, with decimal="." or decimal=",".'
            )
    return "."


def _without_codes(values: Floats, codes: list[float]) -> Floats:
    values[np.isin(values, [*codes, *(-nines for nines in _NINES)])] = np.nan
    # A positive run of nines is a code only if it towers over the flows.
    high = np.isin(values, [nines for nines in _NINES if nines >= 999])
    values[high & (values > 3 * np.nanmax(values[~high], initial=0))] = np.nan
    negative = np.unique(values[values < 0])
    if len(negative) == 1 and (values < 0).sum() > 1:
        warn(
            f"{negative[0]:g} is the only negative value. If it means missing, name it in missing=."
        )
    return values
