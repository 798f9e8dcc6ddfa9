"""Which columns hold the flows."""

import re
from itertools import groupby

import numpy as np

from pyres._inputs.months import fold
from pyres._running.warnings import warn
from pyres.io._agencies import is_match
from pyres.io._date_outlines import date_outline
from pyres.io._headings import has_time_word
from pyres.io._numbers import holds_number, is_number
from pyres.io._outlines import outline_of
from pyres.io._quantities import (
    is_flag,
    is_remark,
    is_station,
    may_be_code,
    names_a_source,
    quantity_of,
)
from pyres.io._tables import Table
from pyres.io._wording import few
from pyres.io._zones import ZONE_HEADING

_EXTREME = re.compile(r"(?<![a-z])(q.?)?(max|min)(im\w*)?(?![a-z])|peak|highest|lowest")
_MEAN = re.compile(r"mean|aver|avg|mittel|moyen|medi[ao](?!n)")
_GAP_WORDS = {"", "na", "nan", "n/a", "-", "--", "---", "ice", "eqp", "ssn", "***"}
#: Headings that, beside one of flow, mean rain, temperature, evaporation and water level.
_LETTERS = ("p", "t", "e", "h", "w", "et", "etp")


def value_columns(table: Table) -> list[str]:
    """Return the columns of numbers that are no station, flag or count of the rows."""
    if table.across:
        runs = [name for name in table.across.columns if not is_flag(name)]
        return [name for name in runs if _numbers(table, name)] or runs
    margins = {name: _numbers(table, name) for name in table.margins}
    numbers = {name: found for name, found in margins.items() if found}
    inner = [name for name in table.names if name not in margins and not is_flag(name)]
    if len(numbers) + len(inner) < 2:
        return [*numbers, *inner]
    values = [name for name in numbers if not _is_remark(table, name, numbers[name])]
    # Whatever their heading, one long whole number is a code, and so are zeros and ones.
    varied = [name for name in values if not _is_code(table, name, numbers[name])]
    headed = [name for name in numbers if _is_headed_as_flow(table, name)]
    found = {*(varied or values or numbers), *inner}
    return [name for name in table.names if name in found or name in headed]


def blank_columns(table: Table) -> list[str]:
    """Return the headed columns near the sides that have neither a number nor a word."""
    named = [name for name in table.margins if table.heading(name) and not is_remark(name)]
    return [] if table.across else [name for name in named if _is_blank(table, name)]


def _is_blank(table: Table, name: str) -> bool:
    parts = table.take(slice(50)), table
    return all(set(map(fold, part.column(name).outlines)) <= _GAP_WORDS for part in parts)


def _numbers(table: Table, name: str) -> set[str]:
    """Return some of a column's numbers, or nothing if other text with digits outweighs them."""
    cells = table.spread(300).column(name)
    if len(cells) < len(table.lines) and not any("9" in outline for outline in cells.outlines):
        cells = table.column(name)  # perhaps a sparse column
        cells = cells.take(np.flatnonzero(cells.outlined(lambda outline: "9" in outline))[:300])
    with_digits = set(cells.take(cells.outlined(lambda outline: "9" in outline)))
    numbers = set(cells.take(cells.outlined(is_number)))
    return numbers if 2 * len(numbers) > len(with_digits) else set()


def _is_remark(table: Table, name: str, numbers: set[str]) -> bool:
    """Tell whether a column of numbers is a station, a flag or a count of the rows."""
    whole, rows = all(re.fullmatch(r"-?\d+", number) for number in numbers), len(table.lines)
    if is_station(name) and not any("." in number or "," in number for number in numbers):
        return True
    if ZONE_HEADING.fullmatch(fold(name)):
        return True
    if not may_be_code(name):
        return whole and names_a_source(name) and _stays_for_long(table, name, len(numbers))
    if whole and is_flag(name):
        return True
    named = not fold(name).startswith("column")
    if len(numbers) == 1 and rows > 1:
        return whole or named
    first = table.take(slice(50)).column(name)
    counting = rows > 2 and all(cell.isdecimal() for cell in first)
    if counting and set(np.diff([float(cell) for cell in first])) in ({1}, {-1}):
        return True
    return whole and len(numbers) <= (12 if named else min(5, rows // 4))


def _stays_for_long(table: Table, name: str, different: int) -> bool:
    """Tell a station's number from flows that are headed such as "station_a"."""
    head, cells = table.take(slice(2000)), list(table.spread(300).column(name))
    times = [head.at(position) for position in (*table.timing.day, *table.timing.clock)]
    if len(set(zip(*times, strict=True))) < 0.7 * len(head.lines):
        return True
    runs = sum(1 for _ in groupby(cells))
    return runs <= different and runs < len(cells)


def _is_code(table: Table, name: str, numbers: set[str]) -> bool:
    def are_codes(texts: set[str]) -> bool:
        return bool(re.fullmatch(r"\d{4,}|0 1", " ".join(sorted(texts))))

    return are_codes(numbers) and are_codes(
        set(filter(holds_number, table.column(name).distinct()[1]))
    )


def _is_headed_as_flow(table: Table, name: str) -> bool:
    said = quantity_of(table.heading(name)) == "flow"
    return said and not may_be_code(name) and "unit" not in fold(name)


def agency_columns(table: Table) -> list[list[str]]:
    """Return the columns that an agency uses for discharge, then those that fill their gaps."""
    names = [*(table.across.columns if table.across else table.names)]
    patterns = table.agency.flow if table.agency else ()
    return [[name for name in names if is_match(pattern, name)] for pattern in patterns]


def flow_columns(table: Table) -> tuple[list[str], str]:
    """Return the columns that could be flows, and why those."""
    if (agency := table.agency) and (known := agency_columns(table)):
        if known[0]:
            return known[0], f"which is where {agency.name} has discharge"
        # If the rows are marked as discharge, any heading will do.
        if not any(is_match(mark, name) for mark in agency.rows for name in table.margins):
            raise ValueError(
                f"This {agency.name} file has no column of mean or instantaneous discharge, only "
                f"{few(value_columns(table) or table.names)}."
            )
    values = value_columns(table)
    headed = [name for name in table.margins if _is_headed_as_flow(table, name)]
    flows = [
        name
        for name in values
        if quantity_of(table.heading(name)) in ("flow", None)
        and not (headed and fold(name) in _LETTERS)
    ]
    if headed and not table.across and not set(headed) & set(values) and len(flows) < 2:
        rival = f" If {flows[0]!r} is a flow too, choose it with column=." if flows else ""
        raise ValueError(f"The column {headed[0]!r} holds no flow, only missing values.{rival}")
    if len(flows) == 1 and flows[0] not in headed and not table.across:
        _doubt_lone_column(table, flows[0])
    if not values:
        raise ValueError(f"There are dates, but no numbers in the columns {few(table.names)}.")
    if len(values) == 1:
        return values, "the only one of measured numbers"
    if not flows:
        raise ValueError(f"None of the columns {few(values)} is a flow, to judge by its heading.")
    means = [name for name in flows if not _EXTREME.search(fold(name))]
    if len(means) == 1 < len(flows) and (means[0] in headed or _MEAN.search(fold(means[0]))):
        return means, "as the others are extremes or other quantities"
    return flows, "as the others are headed as other quantities"


def _doubt_lone_column(table: Table, name: str) -> None:
    """Under headings that are not known, the flow may be the column that has no number at all."""
    for other in blank_columns(table):
        is_gauged = {"ice", "eqp"} & set(map(fold, table.take(slice(50)).column(other)))
        is_known = quantity_of(table.heading(other)) or may_be_code(other) or has_time_word([other])
        if not is_known and (is_gauged or table.positions[other] == table.positions[name] - 1):
            warn(f"The column {other!r} has no values, so {name!r} is taken as the flow.")


def require_own_dates(table: Table, name: str) -> None:
    """Refuse a column that stands beside other dates than those that were read."""
    after_values, first = False, table.take([0])
    key, position = table.key.positions[0], table.place(name)[0]
    for other, at in list(table.positions.items())[key + 1 : position]:
        if at > key + 200 and at < position - 3:
            continue
        outline = outline_of(first.at(at)[0])
        is_date = date_outline(outline) and not is_number(outline)
        if (
            after_values
            and is_date
            and list(table.spread(300).at(at)) != list(table.spread(300).at(key))
        ):
            raise ValueError(
                f"The column {name!r} seems to have its own dates, in {other!r}. If so, pass "
                f"date_column={at + 1}; if not, date_column={key + 1}."
            )
        after_values |= is_number(outline) and not names_a_source(other) and other in table.margins
