"""What a file says of a column: what it measures, its unit, and its code for a missing value."""

import re

from pyres._inputs.months import fold
from pyres._inputs.units import unit_of
from pyres.io._agencies import is_match
from pyres.io._quantities import Quantity, quantity_of
from pyres.io._tables import Table
from pyres.io._units import find_unit, find_units
from pyres.io._values import agency_columns
from pyres.io._wording import few

_MISSING = r"missing|no.?data|fehlwert|invalid|fill.?value|lacune|manquant|faltante"
_CODE = r"(-?\d+(?:\.\d+)?)"
_STATED_CODES = (
    re.compile(rf"(?:{_MISSING})[a-z _]*[:=,;\t]?[\s\"]*{_CODE}(?![\d%]|[-./]\d)", re.IGNORECASE),
    re.compile(
        rf"(?<![\w.]){_CODE} ?(?:=|-|:|is|means|\w+tes|for) (?:an? )?(?:{_MISSING})", re.IGNORECASE
    ),
)
_VALUE = r"\s*[:=,;\t][\s:;,\"]*(.*?)[\s,;\"]*"
_UNIT_NOTE = re.compile(rf"\W*(?:\w+[,_])?(?:unit|einheit|enhet|unidad)[\w ]*{_VALUE}")
_VARIABLE = r"(?:param(?:eter)?|variable|quantity|grandeur|messgro(?:ss|ß)e|exportzeitreihe)"
_VARIABLE_NOTE = re.compile(rf"\W*(?:\w+,)?{_VARIABLE}(?:.?type)?(?:.?name)?{_VALUE}")
_VARIABLE_COLUMN = re.compile(rf"{_VARIABLE}|sensor.?type")
_UNIT_COLUMN = re.compile(r"^(units?|unite|unidad|einheit)(?![a-z])|(?<![a-z])units?$")
_STAGE_TITLE = re.compile(r"wasserstand|water levels?|\bstages?\b|gau?ge heights?")
_PARAMETER = re.compile(r"(?:\d+|X)_(\d{5})(?:_\d{5})?")


def stated_codes(table: Table) -> list[float]:
    """Return the missing-value codes that the notes name, and those of the file's agency."""
    found = (code for note in table.notes for one in _STATED_CODES for code in one.findall(note))
    # A count of missing days is neither negative nor a run of one digit.
    codes = [float(code) for code in found if re.match(r"-|(\d)\1\.?\1", code)]
    own = [
        float(note[9:])
        for note in table.notes
        if re.fullmatch(f"missing: {_CODE}", note) and table.agency
    ]
    return list(dict.fromkeys([*codes, *own, *(table.agency.missing if table.agency else ())]))


def variable_columns(table: Table) -> list[str]:
    """Return the columns that say what each row measures."""
    return [name for name in table.margins if _VARIABLE_COLUMN.match(fold(name))]


def _unit_columns(table: Table) -> list[str]:
    return [name for name in table.margins if _UNIT_COLUMN.search(fold(name))]


def _unit_cells(table: Table) -> list[str]:
    """Return the unit that a column beside the values gives, which must be the same in each row."""
    for name in _unit_columns(table)[:1]:
        written = sorted(set(table.column(name).distinct()[1]) - {""})
        if len({find_unit(cell) or cell for cell in written}) > 1:
            raise ValueError(
                f"The rows mix the units {few(written)}. Select those of one, as in "
                f"where={{{name!r}: {max(written, key=lambda cell: bool(find_unit(cell)))!r}}}."
            )
        return written[:1]
    return []


def _notes_on(table: Table, name: str) -> list[str]:
    """USGS RDB ties a note to a column by their numbers."""
    if parameter := _PARAMETER.fullmatch(name):
        return [note for note in table.notes if parameter[1] in note.split()]
    return table.notes


def other_quantity(table: Table, name: str) -> tuple[Quantity, str] | None:
    """Return what a column measures, and the words that show it, if that is not flow."""
    if (parameter := _PARAMETER.fullmatch(name)) and parameter[1] not in ("00060", "00061"):
        said = quantity_of(" ".join(_notes_on(table, name)))
        if said != "flow":
            return "gauge height" if parameter[1] == "00065" else "another quantity", name
    first = table.take([0])
    for heading, pattern in table.agency.rows.items() if table.agency else ():
        for column in (one for one in table.margins if is_match(heading, one)):
            if not is_match(pattern, value := first.column(column)[0]) and "stat" not in column:
                return quantity_of(value) or "another quantity", f"{column} {value}"
    texts = [table.heading(name), *(first.column(one)[0] for one in variable_columns(table))]
    units = [first.column(one)[0] for one in _unit_columns(table)[:1]]
    for note in map(fold, _notes_on(table, name)):
        if variable := _VARIABLE_NOTE.fullmatch(note):
            texts.append({"w": "water level", "n": "rainfall"}.get(variable[1], variable[1]))
        elif unit := _UNIT_NOTE.fullmatch(note):
            units.append(unit[1])
    for text in *texts, *units:
        if said := quantity_of(text):
            return None if said == "flow" else (said, text)
    notes = _notes_on(table, name)
    titles = [
        note
        for note in notes
        if _STAGE_TITLE.search(fold(note)) and not re.search(r"\d[.,]\d", note)
    ]
    if titles and not any(quantity_of(note[:500]) == "flow" for note in notes):
        if quantity_of(titles[0].rstrip(' ,;\t"')) == "gauge height":
            return "gauge height", titles[0].strip()[:60]
    return None


def stated_unit(table: Table, name: str, *, is_flow: bool = True) -> tuple[str | None, str]:
    """Return a column's unit and where it is stated: in its heading, beside it, or in the notes."""
    heading = table.heading(name)
    own, beside = find_unit(heading), _unit_cells(table)
    notes = _notes_on(table, name)
    found = {
        (unit, "unit" in fold(note) or quantity_of(note[:500]) == "flow")
        for note in notes
        for unit in find_units(note[:500], prose=True)
    }
    if own is not None:
        rates = {unit for unit, _ in found if unit.startswith(f"{own}/")}
        return rates.pop() if len(rates) == 1 else own, "from the heading"
    if re.search(r"[(\[].*/", heading):
        return None, "the heading states one that is not known"
    if beside:
        return find_unit(beside[0]), f"the column of units says {beside[0]!r}"
    if not is_flow:
        return None, "the column is no flow"
    stated = [unit[1] for note in notes if (unit := _UNIT_NOTE.fullmatch(note.lower())) and unit[1]]
    if len(units := {find_unit(text) for text in stated} - {None}) == 1:
        (unit,) = units
        rates = {rate for rate, _ in found if rate.startswith(f"{unit}/")}
        return rates.pop() if len(rates) == 1 else unit, "from a note above the data"
    if table.agency and table.agency.unit and not stated and name in sum(agency_columns(table), []):
        return table.agency.unit, f"which {table.agency.name} always uses"
    units = {unit for unit, _ in found if unit_of(unit).per} or {
        unit for unit, about_flow in found if about_flow or unit_of(unit).kind == "volume"
    }
    if len(units) == 1 and not _has_likelier_column(table, name):
        return units.pop(), "from a note above the data"
    return None, "the notes name several" if len(units) > 1 else "the file states none"


def _has_likelier_column(table: Table, name: str) -> bool:
    """Tell whether a note on the flows would be about some other column."""
    if table.runs_across(name) or quantity_of(table.heading(name)) == "flow":
        return False
    some = table.spread(20)
    return any(
        quantity_of(table.heading(other)) == "flow"
        and any("9" in outline for outline in some.column(other).outlines)
        for other in table.margins
    )
