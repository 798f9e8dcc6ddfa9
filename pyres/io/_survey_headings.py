"""Which columns of a survey hold its level, area and volume, and in which units."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from pyres._inputs.months import fold
from pyres._inputs.units import Unit, unit_of
from pyres.io._grids import Rows
from pyres.io._units import FACTOR

#: What a survey's columns hold, by the kind of their unit.
QUANTITIES = {"length": "level", "area": "area", "volume": "volume"}


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?<!\bn/)(?:{pattern})(?![a-z])")


_NAMES = {
    "level": _words(
        r"\w*levels?|elev\w*|el|r\.?l|w\.?l|wsel?|stage|contour|altitud\w*|cot[ae]|kote|quota"
        r"|nivel|niveau|livello|\w*hohe|\w*spiegel|\w*stand|\w*peil|depth|height|head|h|z"
    ),
    "area": _words(r"\w*areas?|areal|surface|superfici?e|aire|\w*flae?che|oppervlak\w*|a"),
    "volume": _words(r"\w*vol(?:um\w*)?|storage|capaci\w*|contents?|\w*inhalt|\w*raum|inhoud|v"),
}
#: Among several columns of one quantity, these words put one first, later, or out of the question.
_FIRST = _words(r"gross|total|cum[a-z]+|accum\w*")
_LATER = _words(r"depth|height|head|live|active|usable|useful|net|mean|average|avg")
_NEVER = re.compile(r"(?<![a-z])(?:incr|inc\b|interval|diff|delta|change|per ?cent)|[%δ]")
_DATUM = re.compile(
    r"(?<![a-z])(m|ft|feet|met(?:re|er)s?)[ ,.+]*"
    r"(?:a?hd|a?od|a?\.?m?\.?s\.?l|s\.?n\.?m|s\.?l\.?m|rl|el|n[ag]vd|ngf|nap|n\.?h?n|u\b|above).*"
)
_RESPELT = {
    r"\bsq(?:uare|\.)? ?(\w+)\.?": r"\g<1>2",
    r"\b(m\.?|k|million )? ?cu\.? ?(m|ft)\b\.?": r"\1 \g<2>3",
    r"^ ?m\.? +(?=\w+3)": "million ",
    r"^(.+?)[ ,]*[x×*] ?(1[\d,^e]+)$": r"\2 \1",
    r"^(?:in |[x×] ?)": "",
    r"^['’]000s?": "1000",
}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_SCALE = re.compile(rf"(?<![a-z])x?{FACTOR}|(?<![a-z])[mk]\.? *$")
_MOST_HEADING_ROWS = 4


class Heading(NamedTuple):
    """All that stands above a column, and what it says."""

    position: int
    text: str
    name: str  # its top row alone
    quantity: str | None
    unit: Unit | None
    rank: int  # the lowest is the likeliest


def read_headings(above: Rows, width: int, *, spaced: bool) -> list[Heading]:
    """Read the rows just above a table: names, over one row or several, and units."""
    rows: list[list[str]] = []
    for row in reversed(above):
        cells = [cell.strip(" \t#\xa0") for cell in row]
        if not "".join(cells).strip("-=_:+"):
            continue
        cells = _regrouped(" ".join(cells), width) if spaced else cells
        is_title = not any(cells[1:]) or (_names_table(rows) and not _names_parts(cells, rows))
        if is_title or len(rows) == _MOST_HEADING_ROWS:
            break
        rows.insert(0, cells)
    stacks = [*zip_longest(*rows, fillvalue=""), *[()] * width][:width]
    return [_heading(k, [cell for cell in stack if cell]) for k, stack in enumerate(stacks)]


def named_in(text: str) -> list[str]:
    """Return the quantities that some words could mean."""
    words = _BRACKETS.sub(" ", fold(text)).replace("_", " ")
    return [quantity for quantity, names in _NAMES.items() if names.search(words)]


def _names_table(rows: Rows) -> bool:
    return len({quantity for row in rows for cell in row for quantity in named_in(cell)}) > 1


def _names_parts(cells: Sequence[str], below: Rows) -> bool:
    """Tell the upper row of headings such as "Gross / volume" from a title with separators."""
    single_words = all(re.fullmatch(r"[^\W\d]*\.?", cell) for cell in cells)
    return single_words and len(cells) == len(below[0])


def _regrouped(line: str, width: int) -> list[str]:
    """Cut a line of headings that only spaces part, though a heading may have several words."""
    words = re.findall(r"[(\[][^)\]]*[)\]]|[^\s(\[]+", line)
    by_name: list[str] = []
    for word in words:
        if by_name and (not named_in(word) or named_in(by_name[-1]) in ([], named_in(word))):
            by_name[-1] += f" {word}"
        else:
            by_name.append(word)
    by_bracket = re.split(r"(?<=[)\]])\s+", line.strip())
    return next((cells for cells in (by_bracket, by_name, words) if len(cells) == width), [])


def _heading(position: int, cells: list[str]) -> Heading:
    text = " ".join(cells)
    plain = fold(text).replace("_", " ")
    named, unit = named_in(text), _stated_unit(plain)
    quantity = unit and QUANTITIES[unit.kind]
    if named and quantity not in named:
        quantity, unit = named[0], None
    rank = bool(_LATER.search(plain)) - bool(_FIRST.search(plain)) + 2 * (not named)
    name = cells[0] if cells else ""
    return Heading(position, text, name, None if _NEVER.search(plain) else quantity, unit, rank)


def _stated_unit(heading: str) -> Unit | None:
    """Return the unit in brackets or at the end, unless a multiplier elsewhere may change it."""
    ends = re.finditer(r"(?:^|(?<=[ ,/:]))(?=(.+))", heading)
    for match in (*_BRACKETS.finditer(heading), *ends):
        if unit := survey_unit(match[1]):
            rest = heading[: match.start()] + heading[match.end(1) + 1 :]
            return None if _SCALE.search(rest) else unit
    return None


def survey_unit(text: str) -> Unit | None:
    """Read a unit of level, area or volume as surveyors write it, such as "m AHD" or "sq. km"."""
    text = _DATUM.sub(r"\1", fold(text))
    for written, usual in _RESPELT.items():
        text = re.sub(written, usual, text)
    if re.fullmatch(r"(ha|hectare)[-. ]?(m|met(re|er)s?)", text):
        return Unit("ha m", "volume", 1e4)
    if re.fullmatch(r"f(ee|oo)?t\^?2", text):
        return Unit("ft2", "area", unit_of("ft").size ** 2)
    unit = unit_of(text)
    return unit if unit.kind in QUANTITIES and unit.per is None else None


def candidates(
    headings: list[Heading], columns: Mapping[str, str | int]
) -> dict[str, list[Heading]]:
    """Return the likeliest columns of each quantity that has any, or those that were asked for."""
    found = {}
    for quantity, wanted in columns.items():
        asked = [heading for heading in headings if _is_called(heading, str(wanted))]
        found[quantity] = [
            heading if heading.quantity in (quantity, None) else heading._replace(unit=None)
            for heading in asked
        ]
    taken = {heading.position for asked in found.values() for heading in asked}
    for quantity in QUANTITIES.values():
        own = [one for one in headings if one.quantity == quantity and one.position not in taken]
        best = min((heading.rank for heading in own), default=0)
        found.setdefault(quantity, [heading for heading in own if heading.rank == best])
    return {quantity: found[quantity] for quantity in QUANTITIES.values() if found[quantity]}


def _is_called(heading: Heading, wanted: str) -> bool:
    names = heading.text, heading.name, _BRACKETS.sub("", heading.text), str(heading.position + 1)
    return fold(wanted) in map(fold, names)
