"""Which column holds the flows, and in what unit."""

import re
from collections.abc import Mapping
from itertools import compress, groupby, takewhile
from typing import Any

import numpy as np

from pyres._inputs.months import fold
from pyres._inputs.units import unit_of
from pyres.io._dates import date_outline
from pyres.io._long import COMMENT, Table
from pyres.io._numbers import is_number
from pyres.io._outlines import Column, outline_of
from pyres.io._units import find_unit

_IDENTITY = re.compile(
    r"(?<![a-z])(id|no|nr|param|parameter)(?![a-z])|station|site|gauge|gage|estac|stazione|pegel|messstelle"
)
_FLAG = re.compile(r"flag|qual|status|grade|sym|_cd$|\bqc|consist")
_REMARK = re.compile(
    rf"{_FLAG.pattern}|code|number|count\b|index|type\b|^area|^elev|^column"
    r"|^(lat|long?)(itude)?(\W*$|_|\s*[(\[])"
)
_FLOW = re.compile(r"flow|discharge|runoff|volum|debit|caudal|abfluss|vazao|portata")
_ABOUT_FLOW = re.compile(rf"unit|einheit|{_FLOW.pattern}")
_STATED_CODE = re.compile(
    r"(?:missing|no ?data)[a-z _]*[:=]?\s*(-?\d+(?:\.\d+)?)\s*$", re.IGNORECASE
)


def _distinct_numbers(cells: list[str]) -> set[str]:
    """Return a column's numbers, or nothing if other text with digits outweighs them."""
    some = {cell.strip() for cell in cells[:: max(len(cells) // 300, 1)]}
    if not any("9" in outline_of(cell) for cell in some):  # perhaps a sparse column
        some = set(map(str.strip, set(cells)))
    outlines = {cell: outline for cell in some if "9" in (outline := outline_of(cell))}
    numeric = {outline for outline in set(outlines.values()) if is_number(outline)}
    numbers = {cell for cell, outline in outlines.items() if outline in numeric}
    return numbers if 2 * len(numbers) > len(outlines) else set()


def _is_remark(name: str, cells: list[str], numbers: set[str], dates: list[str]) -> bool:
    """Tell whether a column of numbers is a station, a flag or a count of the rows."""
    whole = all(re.fullmatch(r"-?\d+", number) for number in numbers)
    if not _REMARK.search(fold(name)):
        # "station_a" may name a station's flows. A station's number stays the same for long.
        if not (whole and _IDENTITY.search(fold(name))):
            return False
        if len(numbers) == 1 < len(cells) == cells.count(cells[0]):
            return True
        return len(set(dates)) < 0.7 * len(dates) or sum(1 for _ in groupby(cells)) < min(
            len(numbers) + 1, len(cells)
        )
    if whole and _FLAG.search(fold(name)):
        return True
    if len(numbers) == 1 and len(cells) > 1:
        return whole or not fold(name).startswith("column")
    counting = len(cells) > 2 and all(cell.strip().isdecimal() for cell in cells[:50])
    if counting and set(np.diff([float(cell) for cell in cells[:50]])) in ({1}, {-1}):
        return True
    named = not fold(name).startswith("column")
    return whole and len(numbers) <= (12 if named else min(5, len(cells) // 4))


def value_columns(table: Table) -> list[str]:
    """Return the columns that could be flows. One headed as flow never loses to its neighbour."""
    found = _by_values(table)
    headed = [name for name in table.columns if _is_headed_as_flow(name)]
    return found + headed if found and not set(found) & set(headed) else found


def _is_headed_as_flow(name: str) -> bool:
    unit, words = find_unit(name), fold(name)
    named = (
        _FLOW.search(words) or re.match(r"q\b", words) or (unit and unit_of(unit).kind == "volume")
    )
    return bool(named) and not (_REMARK.search(words) or "unit" in words)


def _is_code(numbers: set[str]) -> bool:
    return bool(re.fullmatch(r"\d{4,}|0 1", " ".join(sorted(numbers))))


def _by_values(table: Table) -> list[str]:
    numbers = {
        name: found for name, cells in table.columns.items() if (found := _distinct_numbers(cells))
    }
    if len(numbers) < 2:
        return list(numbers)
    dates = table.dates.cells
    flows = [
        name for name in numbers if not _is_remark(name, table.columns[name], numbers[name], dates)
    ]
    # Whatever their heading, one long whole number is a code, and so are zeros and ones.
    varied = [
        name
        for name in flows
        if not (
            _is_code(numbers[name]) and _is_code(_distinct_numbers([*set(table.columns[name])]))
        )
    ]
    return varied or flows or list(numbers)


def choose_column(table: Table, candidates: list[str], column: Any) -> list[str]:
    """Return the column of flows, followed by any that fills its gaps."""
    if column is not None:
        return [find_column("column", table, column)]
    if sorted(map(fold, candidates)) == ["calculated", "original"]:  # GRDC
        return sorted(candidates, key=fold, reverse=True)
    if len(candidates) > 1:
        raise ValueError(
            f"Several columns could be the flows: {candidates}. Choose one with column=."
        )
    if not candidates:
        raise ValueError(f"There are dates, but no numbers in the columns {list(table.columns)}.")
    return candidates


def find_column(option: str, table: Table, wanted: Any) -> str:
    """Match a heading, in any case; an unheaded column goes by its number from 1."""
    text = str(wanted).strip()
    for same in (text.__eq__, lambda name: fold(name) in (fold(text), f"column {text}")):
        if len(found := [name for name in table.columns if same(name)]) == 1:
            return found[0]
    raise ValueError(
        f"There is no column {text!r}. For {option}=, choose from {list(table.columns)}."
    )


def names_a_source(heading: str) -> bool:
    """Tell whether a column says which station or variable a row is from."""
    words = fold(heading)
    return bool(_IDENTITY.search(words)) and not (_FLAG.search(words) or COMMENT.search(words))


def selected_rows(table: Table, flows: list[str], where: Mapping[str, Any] | None) -> np.ndarray:
    """Apply `where`, and refuse rows that mix stations or variables."""
    wanted = {
        find_column("where", table, name): str(value) for name, value in (where or {}).items()
    }
    if "PARAM" in table.columns and {"SYM", "ID"} & set(
        table.columns
    ):  # HYDAT, where 2 is the water level
        wanted.setdefault("PARAM", "1")
    keep = np.ones(len(table.dates.cells), dtype=bool)
    for name, value in wanted.items():
        keep &= np.array([cell.strip() == value for cell in table.columns[name]])
        if not keep.any():
            raise ValueError(f"No row has {name} equal to {value!r}; check where=.")
    for name, cells in table.columns.items():
        if name not in flows and names_a_source(name):
            found = sorted({cell.strip() for cell in set(compress(cells, keep.tolist()))} - {""})
            if 1 < len(found) < keep.sum() / 2:
                raise ValueError(
                    f"The rows mix several values of {name}: {found[:6]}. Select one, as in "
                    f"where={{{name!r}: {found[0]!r}}}."
                )
    return keep


def require_dated(table: Table, name: str) -> None:
    """Refuse a value whose date could not be read."""
    _require_one_date_column(table, name)
    for line, row in table.strays.items():
        if is_number(outline_of(row.get(name, ""))):
            cells = Column([" ".join(row.values())], np.array([line]))
            raise ValueError(
                f"The row {cells.cite(0)} has a value but no readable date; correct it."
            )


def _require_one_date_column(table: Table, name: str) -> None:
    after_values = False
    for key, cells in takewhile(lambda item: item[0] != name, table.columns.items()):
        outline = outline_of(cells[0])
        if (
            after_values
            and date_outline(outline)
            and not is_number(outline)
            and cells != table.dates.cells
        ):
            raise ValueError(
                f"The column {name!r} seems to have its own dates, in {key!r}. Save each record "
                "as a table of its own."
            )
        after_values |= is_number(outline) and not _IDENTITY.search(fold(key))


def stated_codes(table: Table) -> list[float]:
    """Return the missing-value codes that the notes name."""
    matches = (_STATED_CODE.search(note.rstrip(",; \t")) for note in table.notes)
    # A count of missing days is neither negative nor a run of one digit.
    return [float(match[1]) for match in matches if match and re.match(r"-|(\d)\1\.?\1", match[1])]


def stated_unit(table: Table, name: str, alone: bool, keep: np.ndarray) -> str | None:
    """Return the unit in a column's heading, or else the only one in the notes or beside it."""
    own = find_unit(table.headings[name])
    notes = table.notes.copy()
    for key, cells in table.columns.items():
        if fold(key).startswith(("unit", "einheit")):
            written = sorted({cell.strip() for cell in compress(cells, keep)} - {""})
            if len({find_unit(cell) or cell for cell in written}) > 1:
                raise ValueError(
                    f"The rows mix the units {written[:6]}. Convert them to one, or select some, "
                    f"as in where={{{key!r}: {written[0]!r}}}."
                )
            notes += [f"unit {cell}" for cell in written[:1]]
    if not alone:  # a note may be about another column; USGS RDB ties them by a number
        key = name.partition("_")[0]
        notes = [note for note in notes if key.isdigit() and key in note.split()]
    found = {
        (unit, bool(_ABOUT_FLOW.search(fold(note))))
        for note in notes
        if (unit := find_unit(note[:500], prose=True))
    }
    rates = {unit for unit, _ in found if unit_of(unit).per}
    if own is not None:
        return f"{own}/day" if f"{own}/day" in rates else own
    if re.search(r"[(\[].*/", table.headings[name]):
        return None  # it states a unit that is not known
    units = rates or {
        unit for unit, about_flow in found if about_flow or unit_of(unit).kind == "volume"
    }
    return units.pop() if len(units) == 1 else None
