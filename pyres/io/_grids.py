"""A file as rows of text cells, whatever its encoding, separator or format."""

import codecs
import contextlib
import csv
import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

from pyres._core.types import Ints
from pyres.io._files import Workbook
from pyres.io._outlines import picked

#: Tuples, because the garbage collector would keep revisiting as many lists.
Rows = Sequence[Sequence[str]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_PLAIN = str.maketrans(
    "\u2007\u2009\u202f−－．０１２３４５６７８９",
    "\xa0\xa0\xa0--.0123456789",
    "\ufeff\u200b\u200e\u200f\x1a",
)
_SAMPLE = 120  # lines
_MOST_CELLS = 2 * 10**8
_LONGEST_LINE = 60_000  # two of them fit a field of the csv module


class Grid(NamedTuple):
    """Rows of cells; row k is line k + 1 of the file."""

    rows: Rows
    separator: str  # empty for a worksheet

    def cells_at(self, position: int) -> list[str]:
        """Return one cell of every row, or an empty one."""
        rows: Iterable[Sequence[str]] = self.rows
        if isinstance(rows, _PlainRows):
            if not position:
                return [cut[0] for cut in map(str.partition, rows.lines, repeat(self.separator))]
            rows = map(str.split, rows.lines, repeat(self.separator), repeat(position + 1))
        return [row[position] if len(row) > position else "" for row in rows]

    def by_column(self, chosen: Ints) -> list[list[str]]:
        """Return some rows as columns, padded with empty cells."""
        if isinstance(self.rows, _PlainRows):
            lines = picked(self.rows.lines, chosen)
            if len(counts := set(map(str.count, lines, repeat(self.separator)))) == 1:
                cells, width = self.separator.join(lines).split(self.separator), counts.pop() + 1
                return [cells[k::width] for k in range(width)]
        rows = [self.rows[k] for k in chosen.tolist()]
        width = max(map(len, rows))
        if width * len(rows) > _MOST_CELLS:
            raise ValueError(f"A table of {len(rows)} rows and {width} columns is too large.")
        return [[row[k] if len(row) > k else "" for row in rows] for k in range(width)]


class _PlainRows(Sequence[Sequence[str]]):
    """Lines without quotes, split only when looked at. Whole columns can then be cut in bulk."""

    def __init__(self, lines: list[str], separator: str) -> None:
        self.lines, self.separator = lines, separator

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[k] for k in range(*at.indices(len(self)))]
        return self.lines[at].split(self.separator) if self.lines[at] else []


def read_grid(
    path: Path, encoding: str | None, sheet: str | None, score: Callable[[Rows], float]
) -> Grid:
    """Read a worksheet, or split a text by the separator that gives the highest `score`."""
    with path.open("rb") as file:
        is_workbook = file.read(4) in _WORKBOOKS
    if is_workbook:
        return _worksheet(Workbook(path), sheet, score)
    if sheet is not None:
        raise ValueError("This is a text file, so leave out sheet=.")
    text = _decode(path.read_bytes(), encoding)
    if any(chr(odd) in text for odd in _PLAIN):
        text = text.translate(_PLAIN)
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    some = sample(lines)
    present = [mark for mark in _SEPARATORS if mark == " " or mark in "".join(some)]
    separator = max(present, key=lambda separator: score(_split(some, separator)))
    spaced = sum(bool(re.fullmatch(r" *(\d+ +){2,}\d+,\d+ *", line)) for line in some)
    if separator == "," and 2 * spaced > len(some):  # "2001 1 11,5" is a month's flow of 11.5
        separator = " "
    plain = separator != " " and '"' not in text
    return Grid((_PlainRows if plain else _split)(lines, separator), separator)


def sample(rows: Sequence[Any]) -> list[Any]:
    """Take the top of a file, and short runs from all through the rest."""
    starts = range(_SAMPLE // 2, len(rows), max(len(rows) // 40, 3))
    return [*rows[: _SAMPLE // 2], *(row for start in starts for row in rows[start : start + 3])]


def _decode(data: bytes, encoding: str | None) -> str:
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding is not None:
            raise ValueError(f"The text is not {encoding} ({error}); set encoding=.") from None
        # Code pages agree on digits and separators, so a wrong guess can only garble words.
        text = data.decode("cp1252", errors="replace")
    if "\0" in (text := text.rstrip("\0")):
        raise ValueError("This is neither text nor a workbook. If it is compressed, unpack it.")
    return text


def _split(lines: list[str], separator: str) -> Rows:
    if separator == " ":
        return [
            tuple(filter(None, line.replace('"', " ").replace("\t", " ").split(" ")))
            for line in lines
        ]
    options: dict[str, Any] = {"delimiter": separator, "skipinitialspace": True}
    with contextlib.suppress(csv.Error):
        if len(rows := list(map(tuple, csv.reader(lines, **options)))) == len(lines):
            return rows
    # Some quote runs over a line's end: a heading with a line break, or else a stray mark.
    if max(map(len, lines)) > _LONGEST_LINE:
        raise ValueError("A line is too long for a table.")
    lines = lines.copy()
    for k in range(1, len(lines)):
        unpaired = lines[k - 1].count('"') % 2 and lines[k].count('"') % 2
        if unpaired and not re.match(r"\W*\d", lines[k]):
            lines[k - 1 : k + 1] = "", f"{lines[k - 1]} {lines[k]}"
    return [next(csv.reader([line], **options), []) for line in lines]


def _worksheet(book: Workbook, sheet: str | None, score: Callable[[Rows], float]) -> Grid:
    names = book.names if sheet is None else [sheet]
    sheets = {name: [[_text(cell) for cell in row] for row in book.rows(name)] for name in names}
    tables = [name for name in names if score(sample(sheets[name])) > 1] or names[:1]
    if len(tables) != 1:
        raise ValueError(f"The worksheets {tables} each hold such a table; choose one with sheet=.")
    return Grid(sheets[tables[0]], "")


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal, so that a number's point is never taken for a thousands separator.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.datetime):  # to the second, as days are stored as fractions
        cell = (cell + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
    if isinstance(cell, datetime.timedelta) and cell == datetime.timedelta(days=1):
        return "24:00:00"  # which a worksheet can hold only as a duration
    return " ".join(str(cell).translate(_PLAIN).split())
