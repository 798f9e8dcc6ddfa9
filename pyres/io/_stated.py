"""What a file says of a column: what it measures, its unit, and its code for a missing value."""

import functools
import re
from typing import NamedTuple

from pyres._inputs.months import fold
from pyres._inputs.units import unit_of
from pyres.io._agencies import is_match
from pyres.io._numbers import is_number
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
_VARIABLE_COLUMN = re.compile(rf"{_VARIABLE}|sensor.?type|measure$")
_UNIT_COLUMN = re.compile(r"^(units?|unite|unidad|einheit)(?![a-z])|((?<![a-z])units?|einheit)$")
_LETTERS = {"h": "water level", "w": "water level", "n": "rainfall"}
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_OF_THE_WORKS = re.compile(r"capacity|turbine|licen[cs]e|demand")
_STAGE_TITLE = re.compile(r"wasserstand|water levels?|\bstages?\b|gau?ge heights?")
_DISCHARGE_CODES = ("00060", "00061", "30208", "72137")
_PARAMETER = re.compile(r"(?:\d+|X)_(\d{5})(?:_\d{5})?")


class _Notes(NamedTuple):
    """What the lines above a table say."""

    variables: list[str]  # as they follow "Parameter:" or the like
    units: list[str]  # as they follow "Unit:"
    rates: set[str]  # named anywhere
    amounts: set[str]
    stage_titles: list[str]
    of_flow: bool

    def as_rate(self, unit: str) -> str:
        """Complete a unit such as ML, if the notes say that it is ML/day."""
        rates = [rate for rate in self.rates if rate.startswith(f"{unit}/")]
        return rates[0] if len(rates) == 1 else unit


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


def says_what_it_holds(table: Table) -> bool:
    """Tell whether the notes name any quantity or unit."""
    return any(
        quantity_of(note)
        or find_units(note)
        or _UNIT_NOTE.fullmatch(note)
        or _VARIABLE_NOTE.fullmatch(note)
        for note in (fold(text[:500]) for text in table.notes)
    )


def variable_columns(table: Table) -> list[str]:
    """Return the columns that say what each row measures."""
    return [
        name
        for name in table.margins
        if _VARIABLE_COLUMN.match(fold(name)) and not _UNIT_COLUMN.search(fold(name))
    ]


class Statements:
    """What the notes and the other cells of a table say of each column."""

    def __init__(self, table: Table) -> None:
        self._table, first = table, table.take([0])
        self._read: dict[str | None, _Notes] = {}
        variables = (first.column(name)[0] for name in variable_columns(table))
        self._variables = [_LETTERS.get(variable.lower(), variable) for variable in variables]
        headed = (name for name in table.margins if _UNIT_COLUMN.search(fold(name)))
        self._unit_column = next(
            (name for name in headed if not first.column(name)[0].isdecimal()), None
        )
        self._units = [first.column(self._unit_column)[0]] if self._unit_column else []
        self._other_rows = [
            f"{name} {value}"
            for heading, pattern in (table.agency.rows.items() if table.agency else ())
            for name in variable_columns(table)
            if is_match(heading, name) and not is_match(pattern, value := first.column(name)[0])
        ]

    def _notes(self, parameter: str | None) -> _Notes:
        """USGS RDB ties a note to a column by the number of its parameter."""
        if parameter not in self._read:
            self._read[parameter] = self._read_notes(parameter)
        return self._read[parameter]

    def _read_notes(self, parameter: str | None) -> _Notes:
        texts = [
            note[:500]
            for note in self._table.notes
            if parameter is None or parameter in note.split()
        ]
        folded = list(map(fold, texts))
        variables = [match[1] for note in folded if (match := _VARIABLE_NOTE.fullmatch(note))]
        named = {
            (unit, "unit" in words or quantity_of(text) == "flow")
            for text, words in zip(texts, folded, strict=True)
            if quantity_of(_BRACKETS.sub("", text)) == "flow" or not _is_of_something_else(words)
            for unit in find_units(text, prose=True)
        }
        titles = [
            text.strip(' ,;\t"')
            for text, words in zip(texts, folded, strict=True)
            if _STAGE_TITLE.search(words) and not re.search(r"\d[.,]\d", words)
        ]
        of_flow = any(quantity_of(text) == "flow" for text in texts)
        return _Notes(
            variables=[_LETTERS.get(variable, variable) for variable in variables],
            units=[
                match[1]
                for note in texts
                if (match := _UNIT_NOTE.fullmatch(note.lower())) and match[1]
            ],
            rates={unit for unit, _ in named if unit_of(unit).per},
            amounts={unit for unit, about in named if about or unit_of(unit).kind == "volume"},
            stage_titles=[] if of_flow else titles[:1],
            of_flow=of_flow,
        )

    def other_quantity(self, name: str) -> tuple[Quantity, str] | None:
        """Return what a column measures, and the words that show it, if that is not flow."""
        notes = self._notes(parameter := _parameter(name))
        if parameter not in (None, *_DISCHARGE_CODES) and not notes.of_flow:
            return "gauge height" if parameter == "00065" else "another quantity", name
        for text in self._other_rows:
            return quantity_of(text) or "another quantity", text
        heading = self._table.heading(name)
        for text in heading, *self._variables, *notes.variables, *self._units, *notes.units:
            if said := quantity_of(text):
                return None if said == "flow" else (said, text)
        for title in notes.stage_titles:
            if quantity_of(title) == "gauge height":
                return "gauge height", title
        return None

    def unit(self, name: str) -> tuple[str | None, str]:
        """Return a column's unit and where it is stated: above it, beside it, or in the notes."""
        heading, notes = self._table.heading(name), self._notes(_parameter(name))
        beside, agency = self._unit_beside, self._table.agency
        if own := find_unit(heading):
            return notes.as_rate(own), "from the heading"
        if re.search(r"[(\[](.*/|[A-Z]{2,4}[)\]])", heading):
            return None, "the heading states one that is not known"
        if beside:
            return find_unit(beside), f"the column of units says {beside!r}"
        if self.other_quantity(name):
            return None, "the column is no flow"
        if len(units := {unit for text in notes.units if (unit := find_unit(text))}) == 1:
            return notes.as_rate(units.pop()), "from a note above the data"
        is_discharge = name in self._agency_columns or (
            self._variables and not self._agency_columns
        )
        if agency and agency.unit and not notes.units and is_discharge:
            return agency.unit, f"which {agency.name} always uses"
        if len(units := notes.rates or notes.amounts) != 1:
            return None, "the notes name several" if units else "the file states none"
        is_flow = self._table.runs_across(name) or quantity_of(heading) == "flow"
        if not is_flow and self._has_headed_flow:
            return None, "the notes give one, but for another column"
        return min(units), "from a note above the data"

    @functools.cached_property
    def _agency_columns(self) -> set[str]:
        return {name for names in agency_columns(self._table) for name in names}

    @functools.cached_property
    def _unit_beside(self) -> str | None:
        """The unit that a column beside the values gives, which must be the same in each row."""
        if (name := self._unit_column) is None:
            return None
        written = sorted(set(self._table.column(name).distinct()[1]) - {""})
        if len({find_unit(cell) or cell for cell in written}) > 1:
            raise ValueError(
                f"The rows mix the units {few(written)}. Select those of one, as in "
                f"where={{{name!r}: {max(written, key=lambda cell: bool(find_unit(cell)))!r}}}."
            )
        return min(written, default=None)

    @functools.cached_property
    def _has_headed_flow(self) -> bool:
        table, some = self._table, self._table.spread(20)
        return any(
            quantity_of(table.heading(name)) == "flow"
            and some.column(name).outlined(is_number).any()
            for name in table.margins
        )


def _is_of_something_else(note: str) -> bool:
    """Recognise a note on the works or the weather, whose unit is not that of the flows."""
    words = _BRACKETS.sub("", note)
    return bool(_OF_THE_WORKS.search(words)) or quantity_of(words) == "another quantity"


def _parameter(heading: str) -> str | None:
    return match[1] if (match := _PARAMETER.fullmatch(heading)) else None
