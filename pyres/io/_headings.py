"""The headings above a block of rows, and any row of units below them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

import numpy as np

from pyres._core.types import Ints
from pyres._inputs.months import fold, month_headings
from pyres._inputs.units import unit_of
from pyres.io._grids import Grid
from pyres.io._keys import Key, is_date
from pyres.io._lines import is_lost_date, is_summary
from pyres.io._numbers import holds_number
from pyres.io._units import find_unit

_TIME_WORD = re.compile(
    r"(?<![a-z])(dat(?:e|um|o|a(?![a-z]))|time|da[yg]|year|month|yy|fecha|jour|jahr|tag|zeit|tid\b|an[no]|w?yr?\b|wy\b|dv_dt)"
)
_PLAIN_TIME = re.compile(r"(dat(e|um|a)|time(stamp)?|y(ea)?r|fecha|tid|zeit|jahr)(.?time)?")
#: What stands under the heading of the dates, in a row of units.
_UNDER_TIME = re.compile(
    r"|[-#]+|units?|einheit\w*|unidad\w*|unites?|type|utc|ts|[(\[].*"
    r"|[ymdjath]+([-/.: ][ymdjaths]+)+"
)
_RULE = re.compile(r"\d+[sdn]|[-=_:+*]*")  # or the formats below the headings in USGS RDB
_WORD = re.compile(r'[^\s"]+(?: [(\[][^)\]]*[)\]])?')
_PHRASE = re.compile(r'"[^"]*"|[^\s"]+(?: [^\s"]+)*')
_MARKS = " \t#/%\xa0"  # of a comment
_HIGHEST = 12  # lines above the data
_CLOCK = re.compile(r"\d\d?:\d\d.*")


def has_time_word(cells: Sequence[str]) -> bool:
    """Tell whether some headings speak of a date or a time."""
    return bool(_TIME_WORD.search(fold(" ".join(cells[:120]))))


def full_line(grid: Grid, lines: Ints) -> int:
    """Return the first of some lines that has the most cells."""
    return int(lines[grid.widths(lines).argmax()])


def heading_lines(grid: Grid, key: Key, lines: Ints, top: int) -> list[int]:
    """Return the line of the headings above some rows, then any of units; none above `top`."""
    lines, at = lines[:2000], key.positions[0]
    model, narrowest = full_line(grid, lines), int(grid.widths(lines).min())
    above = range(int(lines[0]) - 1, max(top, int(lines[0]) - _HIGHEST) - 1, -1)
    if key.counts_years:
        months = (line for line in above if month_headings(grid.row(line, 60)))
        if (line := next(months, None)) is not None:
            return [line]
    found: dict[int, list[str]] = {}
    wary = False  # of what lies beyond other text
    for line in above:
        written = grid.row(line)
        if all(_RULE.fullmatch(cell.strip(_MARKS)) for cell in written):
            continue
        if _is_lost_row(written, at, grid.row(model, 60)):
            continue
        cells = headings_of(grid, line, model)
        timed = has_time_word(cells)
        dates_plainly = len(cells) >= narrowest and _PLAIN_TIME.fullmatch(
            fold("".join(cells[at : at + 1]))
        )
        if (
            _fits(cells, narrowest, timed)
            and (timed or not _is_prose(cells, grid.text(line)))
            and (dates_plainly or not wary)
        ):
            if found and not _is_under([*found.values(), cells], at):
                break
            found[line] = cells
        elif found:
            break
        else:
            wary = True
    # One number under the headings is a row that has lost its date; several may describe sites.
    return [
        line
        for line, cells in reversed(found.items())
        if line == min(found) or not _is_row(cells, at)
    ]


def _is_row(cells: list[str], at: int) -> bool:
    values = [cell for k, cell in enumerate(cells) if k != at and cell]
    is_lost = len(values) == 1 or is_lost_date("".join(cells[at : at + 1]))
    return is_lost and any(map(holds_number, values))


def _is_lost_row(row: list[str], at: int, model: list[str]) -> bool:
    """Recognise a first row of data whose date is garbled."""
    numbers = [k for k, cell in enumerate(model) if k != at and holds_number(cell)]
    garbled = (
        at < len(row) and re.match(r"\W*\d\d|\D{0,3}\d{4}", row[at]) and not is_summary(row[at])
    )
    return bool(garbled) and any(holds_number(row[k]) for k in numbers if k < len(row))


def _is_prose(cells: list[str], text: str) -> bool:
    """Recognise a title with a comma in it, or a figure such as "Capacity, 120 hm3"."""
    has_figure = any(re.match(r"[\d.,]+ \D", cell) and find_unit(cell) for cell in cells[:3])
    return (
        has_figure
        or cells[0].endswith(":")
        or (len(cells[0].split()) > 2 and f"{cells[0]}, " in text)
    )


def _fits(cells: list[str], narrowest: int, timed: bool) -> bool:
    if not cells or any(is_date(cell) and not cell.isdigit() for cell in cells[:60]):
        return False
    if len(cells) < narrowest and not timed:
        return False  # a title that happens to hold the separator
    return not cells[0] or any(cells[1:])


def _is_unit(cell: str) -> bool:
    if re.fullmatch(
        r"-+|[(\[].*[)\]]|[°º%€$£].{0,2}|deg ?[cfk]?|\S{1,5}/\S{1,5}", cell, re.IGNORECASE
    ):
        return True
    return len(cell) < 16 and (unit_of(cell).kind != "unknown" or find_unit(cell) is not None)


def _are_units(cells: list[str]) -> bool:
    return all(_is_unit(cell) or _UNDER_TIME.fullmatch(cell.lower()) for cell in cells)


def _is_under(rows: list[list[str]], at: int) -> bool:
    """Tell whether the last but one of some rows, going up, explains the last."""
    row, above = rows[-2:]
    label, upper = (fold("".join(cells[at : at + 1])) for cells in (row, above))
    values = [cell for k, cell in enumerate(row[:60]) if k != at and cell]
    if len(above) < len(row) and any(row[len(above) :]):
        return False
    if _UNDER_TIME.fullmatch(label):
        named = label.startswith(("unit", "type")) or has_time_word([upper])
        if named or (not label and upper and _UNDER_TIME.fullmatch(upper)):
            return True
    elif values and not has_time_word([label]) and all(map(holds_number, values)):
        return len(above) == len(row)  # such as the latitude of each site
    elif values and not has_time_word([upper]):
        return False
    units = sum(_is_unit(cell) and not holds_number(cell) for cell in values)
    return 2 * units >= len(values) or all(map(has_time_word, ([cell] for cell in values)))


def headings_of(grid: Grid, line: int, model: int) -> list[str]:
    """Return a line's headings, each at the position of its cells in the row on line `model`."""
    cells, row = grid.row(line), grid.row(model)
    if grid.separator == " ":
        return _spaced(grid.text(line), cells, row, grid.text(model))
    cells[:1] = [cell.lstrip(_MARKS) for cell in cells[:1]]
    # R leaves out the heading of the rows' names.
    named_rows = len(cells) == len(row) - 1 > 0 and not has_time_word(cells[1:2])
    if named_rows and row[0].isdigit() and is_date(row[1]) and has_time_word(cells[:1]):
        return ["", *cells]
    return cells


def _spaced(text: str, cells: list[str], row: list[str], model: str) -> list[str]:
    """Match words to cells by their number, or else by where they stand."""
    if len(cells) > 200:  # more than `text` holds
        return cells if len(cells) == len(row) else []
    text = " " * (len(text) - len(bare := text.lstrip(_MARKS))) + bare
    words = _WORD.findall(text)
    joined = re.sub(r"(?i)\b(water|hydrological) (year)\b", "\\1\xa0\\2", text)
    for found in words, _PHRASE.findall(text), re.findall(r"[^ \t\"]+", joined):
        if len(found) == len(row) and (has_time_word(found) or _are_units(found)):
            return [word.strip('"').replace("\xa0", " ") for word in found]
    if aligned := _aligned(text, model):
        return aligned
    if not has_time_word(words[:2]):
        return []
    clock = next((k for k, cell in enumerate(row) if _CLOCK.match(cell)), None)
    if len(words) < len(row) and clock is not None and not has_time_word(words[clock : clock + 1]):
        words.insert(clock, "")  # one heading for the date and the time
    elif len(words) == len(row) - 1 and row[0].isdigit() and is_date(row[1]):
        words.insert(0, "")
    # A remark at the end may lack its heading, or its cell.
    return [] if len(words) > len(row) + 1 or any(map(holds_number, row[len(words) :])) else words


def _aligned(text: str, model: str) -> list[str]:
    """Cut a line where the cells of a row end or start, if most of its words do so there too."""
    cells, words = (np.array([m.span() for m in re.finditer(r"\S+", one)]) for one in (model, text))
    if len(words) < 2 or "\t" in text + model:
        return []
    for side in 1, 0:
        if np.isin(words[:, side], cells[:, side]).sum() > max(0.6 * len(words), 1):
            edges = [0, *cells[:, 1]] if side else [*cells[:, 0], len(text)]
            return [text[start:stop].strip() for start, stop in pairwise(edges)]
    return []


def column_names(headings: Sequence[str], width: int) -> list[str]:
    """Name each column by its heading, and by its number if that is absent or not its own."""
    names = [*headings, *[""] * (width - len(headings))][:width]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} column {k + 1}".lstrip()
        for k, name in enumerate(names)
    ]


def stacked(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """Return all that stands above each column."""
    return [[cell for cell in cells if cell] for cells in zip_longest(*rows, fillvalue="")]
