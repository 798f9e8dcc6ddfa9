"""A text file or a worksheet as plain UTF-8, in which every line ends with a line feed."""

import codecs
import datetime
import re
from collections.abc import Iterable
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

#: What parts the cells of a worksheet.
CELL_MARK = "\x1f"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    "\u2007\u2009\u202f−－．０１２３４５６７８９",
    "\xa0\xa0\xa0--.0123456789",
    "\ufeff\u200b\u200e\u200f\x1a",
)
_PIECE = 2**20  # characters that are decoded at a time
_HIGHEST_HEADING = 200  # lines from the top
_MOST_BREAKS = 40  # within one row of headings
_OPEN_QUOTE = re.compile(rb'(?:^|[,;|\t ])"[^"]*$')
_NUMBER_FIRST = re.compile(rb"[^\w\n]*\d")


def read_text(path: Path, encoding: str | None) -> bytearray:
    """Decode a file, a piece at a time so that only one copy of it is held."""
    encoding = encoding or _marked_encoding(path)
    try:
        text = _decoded(path, encoding or "utf-8", "strict")
    except (UnicodeError, LookupError) as error:
        if encoding is not None:
            raise ValueError(f"The text is not {encoding} ({error}); set encoding=.") from None
        # Code pages agree on digits and separators, so a wrong guess can only garble words.
        text = _decoded(path, "cp1252", "replace")
    if (end := text.find(0)) >= 0:
        if text.count(0, end) < len(text) - end:
            raise ValueError("This is neither text nor a workbook. If it is compressed, unpack it.")
        del text[end:]
    text += b"\n"
    _join_broken_headings(text)
    return text


def _marked_encoding(path: Path) -> str | None:
    with path.open("rb") as file:
        top = file.read(400)
    if marked := next((name for mark, name in _MARKS if top.startswith(mark)), None):
        return marked
    if top.count(0) > len(top) / 4:
        return "utf-16-le" if top[1::2].count(0) > top[::2].count(0) else "utf-16-be"
    return None


def _decoded(path: Path, encoding: str, errors: str) -> bytearray:
    text = bytearray()
    with path.open(encoding=encoding, errors=errors) as file:
        while piece := file.read(_PIECE):
            if any(chr(odd) in piece for odd in _PLAIN):
                piece = piece.translate(_PLAIN)
            text += piece.encode(errors="replace")
    return text


def _join_broken_headings(text: bytearray) -> None:
    """Put a row whose quotes hold line breaks on its last line, so that the numbering holds."""
    start, opened, breaks = 0, None, 0
    for _ in range(_HIGHEST_HEADING):
        if (end := text.find(b"\n", start)) < 0:
            return
        breaks += 1
        if breaks > _MOST_BREAKS or _NUMBER_FIRST.match(text, start):
            opened = None  # that quote was a stray one
        if text.count(b'"', start, end) % 2:
            if opened is not None:
                text[opened:end] = b"\n" * breaks + text[opened:end].replace(b"\n", b" ")
                opened, end = None, end + breaks
            elif _OPEN_QUOTE.search(text[start:end]):
                opened, breaks = start, 0
        start = end + 1


def cut_at_widths(text: bytearray, widths: list[int], header: int | None) -> bytearray:
    """Put `CELL_MARK` after each width, in the line of the headings and in those of numbers."""
    edges, cut, start = [0, *accumulate(widths)], bytearray(), 0
    for line in range(1, text.count(b"\n") + 1):
        end = text.index(b"\n", start)
        row, start = text[start:end].decode(), end + 1
        if line == header or len(re.findall(r"\d", row)) > len(re.findall(r"[^\W\d]", row)):
            row = CELL_MARK.join(row[left:right] for left, right in pairwise(edges))
        cut += f"{row}\n".encode()
    return cut


def text_of_rows(rows: Iterable[Iterable[Any]]) -> bytearray:
    """Write the cells of a worksheet, or any others, with `CELL_MARK` between them."""
    text = bytearray()
    for row in rows:
        text += f"{CELL_MARK.join(map(_cell_text, row))}\n".encode(errors="replace")
    return text or bytearray(b"\n")


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal, so that a number's point is never taken for a thousands separator.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.datetime):  # to the second, as days are stored as fractions
        cell = (cell + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
    if isinstance(cell, datetime.timedelta) and cell == datetime.timedelta(days=1):
        return "24:00:00"  # which a worksheet can hold only as a duration
    return " ".join(str(cell).translate(_PLAIN).replace("\0", "").split())
