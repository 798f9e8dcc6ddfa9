"""Reading a lake's table of levels, areas and volumes, whatever its layout."""

import contextlib
import functools
import os
import re
from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.units import Unit, for_reading
from pyres._running.warnings import warn
from pyres.io import _survey_shape as shape
from pyres.io._files import GROWTH_OF_ROWS, check_file, naming_file
from pyres.io._grids import Grid, Rows, read_grid
from pyres.io._lines import is_comment
from pyres.io._numbers import holds_number, parse_numbers
from pyres.io._options import Options
from pyres.io._outlines import Column
from pyres.io._survey_headings import (
    QUANTITIES,
    Heading,
    candidates,
    named_in,
    read_headings,
    survey_unit,
)
from pyres.reservoir import Bathymetry

_Columns = Mapping[str, str | int]
_LOST = re.compile(r"\W*|.*\d.*|#.*|n/?a|nan|null|inf", re.IGNORECASE)
_LARGEST_LAKE = 1e4  # km², beyond any reservoir
_EXAMPLE_UNITS = {"level": "m", "area": "ha", "volume": "ML"}
_NEGLIGIBLE = 0.01  # of the top row's value


class Survey(NamedTuple):
    """A lake, and how its file was understood."""

    bathymetry: Bathymetry
    units: dict[str, Unit]  # of the columns that the file has
    doubts: list[str]


def read_survey(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    units: str | Collection[str] = (),
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Bathymetry:
    """Read a lake's table of water level against area, volume or both.

    The columns and their units are found from the headings, and the rows may run either way.
    Missing volumes are summed from the areas, each layer as the frustum of a cone. Missing areas
    are the slope of volume against level. If the file has both, they must agree.

    Parameters
    ----------
    path : str or path
        A text file, or a workbook with the ``excel`` extra.
    columns : dict, optional
        The heading, or the number from 1, of the ``"level"``, ``"area"`` or ``"volume"``.
    units : str or list of str, optional
        Those that the headings lack, in any order, as in ``["ft", "acres", "acre-ft"]``.
    decimal, sheet, encoding : optional
        As in `read_flows`.

    Returns
    -------
    Bathymetry
        In hm³, km² and m. Its ``head`` is the level, on the file's datum.

    Warns
    -----
    ReservoirWarning
        If a unit is not stated, and m, km² or hm³ is taken because the columns then agree; if the
        columns agree only roughly; or if areas alone are given, and start above the bed.
    """
    return survey_of(
        path, columns=columns, units=units, decimal=decimal, sheet=sheet, encoding=encoding
    ).bathymetry


def survey_of(
    path: str | os.PathLike[str],
    *,
    columns: _Columns | None,
    units: str | Collection[str],
    decimal: str | None,
    sheet: str | None,
    encoding: str | None,
) -> Survey:
    """Read a survey as `read_survey` does, and keep its units."""
    columns = {} if columns is None else columns
    checks.instance("columns", columns, Mapping)
    for quantity in columns:
        checks.choice("A key of columns", quantity, tuple(QUANTITIES.values()))
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    given = _check_units(units)
    with naming_file(file := check_file(path, growth=GROWTH_OF_ROWS)):
        grid = read_grid(
            file,
            functools.partial(_score, columns=columns),
            Options(encoding=encoding, sheet=sheet),
        )
        first, headings = _find_table(grid[:], columns, spaced=grid.separator == " ")
        filled = [one for one in headings if any(map(holds_number, grid.cells_at(one.position)))]
        _require_bare_numbers(grid, first, headings, filled)
        chosen = _choose(filled, columns)
        survey = _with_either_mark(_cells(grid, first, chosen, headings), chosen, given, decimal)
    for doubt in survey.doubts:
        warn(f"{file}: {doubt}")
    return survey


def _check_units(units: str | Collection[str]) -> dict[str, Unit]:
    texts = units.values() if isinstance(units, Mapping) else units
    given: dict[str, Unit] = {}
    for text in texts if isinstance(texts, Collection) and not isinstance(texts, str) else [texts]:
        unit = survey_unit(text) if isinstance(text, str) else None
        if unit is None or given.setdefault(QUANTITIES[unit.kind], unit) != unit:
            raise ValueError(
                "units must be at most one each of level, area and volume, such as m, ha and ML; "
                f"got {text!r}."
            )
    return given


def _is_data(row: Collection[str]) -> bool:
    filled = [cell for cell in row if cell.strip()]
    if not filled or is_comment(filled[0]):
        return False
    numbers = sum(map(holds_number, filled))
    return numbers > 1 or (numbers == 1 and not named_in(" ".join(filled)))


def _score(rows: Rows, columns: _Columns) -> float:
    """Rate some rows by their share of numbers, and above 1 if they have a survey's headings."""
    data = [[cell for cell in row if cell.strip()] for row in rows if _is_data(row)]
    clean = sum(sum(map(holds_number, row)) / len(row) for row in data if len(row) > 1)
    found = candidates(_find_table(rows, columns, spaced=False)[1], columns)
    return clean / max(len(rows), 1) + (clean > 0 and "level" in found and len(found) > 1)


def _find_table(rows: Rows, columns: _Columns, *, spaced: bool) -> tuple[int, list[Heading]]:
    """Return the first row and the headings of the longest run of numbers that names most."""
    flags = np.array([False, *map(_is_data, rows), False])
    tables = []
    for start, end in np.flatnonzero(np.diff(flags)).reshape(-1, 2).tolist():
        width = len(rows[start]) if spaced else max(map(len, rows[start:end]))
        headings = read_headings(rows[max(start - 8, 0) : start], width, spaced=spaced)
        named = sum(heading.quantity is not None for heading in headings) > 1
        if named and len(candidates(headings, columns)) > 1:
            return start, headings
        tables.append((end - start, start, headings))
    return max(tables)[1:] if tables else (0, [])


def _require_bare_numbers(
    grid: Grid, first: int, headings: list[Heading], filled: list[Heading]
) -> None:
    """Refuse a column such as "22 ML", which would be passed over and derived from the others."""
    served = {None, *(heading.quantity for heading in filled)}
    for heading in (heading for heading in headings if heading.quantity not in served):
        for line, cell in enumerate(grid.cells_at(heading.position)[first:], first + 1):
            if cell.strip()[:1].isdigit():
                raise ValueError(
                    f"The {heading.quantity} {cell[:60]!r} on line {line} is no number. Put the "
                    "unit in the heading alone."
                )


def _choose(headings: list[Heading], columns: _Columns) -> dict[str, Heading]:
    if not headings:
        raise ValueError("No table of numbers was found. A survey has a row for each water level.")
    found, texts = candidates(headings, columns), [heading.text for heading in headings]
    state = f"The headings are {texts}." if any(texts) else "The table has no headings."
    if absent := [columns[quantity] for quantity in columns if quantity not in found]:
        raise ValueError(f"There is no column {absent[0]!r}. {state}")
    if "level" not in found or len(found) < 2:
        lacking = "volume" if "level" in found else "level"
        raise ValueError(
            f"A survey needs a column of levels, and one of areas or volumes. {state} Name the "
            f"columns so, or give their headings or numbers, as in columns={{'{lacking}': "
            f"'{1 + (lacking == 'volume')}'}}."
        )
    for quantity, rivals in found.items():
        if len(rivals) > 1:
            raise ValueError(
                f"The {quantity} could be any of {[heading.text for heading in rivals]}. Choose "
                f"one by its heading or number, as in columns={{'{quantity}': "
                f"'{rivals[0].position + 1}'}}."
            )
    chosen = {quantity: rivals[0] for quantity, rivals in found.items()}
    if len({heading.position for heading in chosen.values()}) < len(chosen):
        raise ValueError("One column is named twice; give each its own in columns=.")
    return chosen


def _cells(grid: Grid, first: int, chosen: dict[str, Heading], headings: list[Heading]) -> Column:
    """Return the chosen columns end to end, without the labels and footers among their rows."""
    columns = [grid.cells_at(heading.position) for heading in chosen.values()]
    rows = {
        k: [column[k].strip() for column in columns]
        for k in range(first, len(grid))
        if any(holds_number(column[k]) for column in columns) and not is_comment(grid[k][0])
    }
    # A level that is blank or garbled is an error, but one such as "Total" starts a footer.
    while rows and not _LOST.fullmatch(rows[last := next(reversed(rows))][0]):
        del rows[last]
    headed = max((heading.position + 1 for heading in headings if heading.text), default=None)
    for k, row in rows.items():
        for quantity, cell in zip(chosen, row, strict=True):
            if not holds_number(cell):
                raise ValueError(
                    f"The {quantity} {cell[:60]!r} on line {k + 1} is no number. Correct it, or "
                    "delete the line."
                )
        if grid.separator in (",", " ") and headed and any(map(holds_number, grid[k][headed:])):
            raise ValueError(
                f"Line {k + 1} has more numbers than there are headings. If a number holds a comma "
                "or a space, save the file with semicolons."
            )
    if len(rows) < 2:
        raise ValueError("A survey needs at least two rows, at different levels.")
    cells = [row[position] for position in range(len(chosen)) for row in rows.values()]
    return Column.of(cells, np.tile(np.array(list(rows)) + 1, len(chosen)))


def _with_either_mark(
    cells: Column, chosen: dict[str, Heading], given: dict[str, Unit], decimal: str | None
) -> Survey:
    """Settle numbers such as 1,234 by which reading makes a lake, if only one does."""

    def survey(values: Floats) -> Survey:
        table = dict(zip(chosen, values.reshape(len(chosen), -1), strict=True))
        return _survey(table, cells.lines[: len(table["level"])], chosen, given)

    try:
        values = parse_numbers(cells, decimal)
    except ValueError:
        readings = []
        for mark in ".," if decimal is None else "":
            with contextlib.suppress(ValueError):
                readings.append(survey(parse_numbers(cells, mark)))
        if len(readings) != 1:
            raise
        return readings[0]
    return survey(values)


def _survey(
    table: dict[str, Floats], lines: Ints, chosen: dict[str, Heading], given: dict[str, Unit]
) -> Survey:
    table, lines = _in_order(table, lines)
    units, doubts = _units(chosen, given)
    table = {
        quantity: values * (units[quantity].size / shape.USUAL_UNITS[quantity][0].size)
        for quantity, values in table.items()
    }
    if unstated := [name for name in chosen if not (chosen[name].unit or name in given)]:
        doubts.append(_require_borne_out(unstated, table, units, lines))
    level = table["level"]
    if "area" not in table:
        table["area"] = shape.areas_of(level, table["volume"])
    elif "volume" not in table:
        area = table["area"]
        table["volume"] = np.r_[0, shape.volumes_between(level, area).cumsum()]
        if area[0] > _NEGLIGIBLE * area[-1]:
            doubts.append(
                f"The lake already covers {area[0]:.4g} km² at the lowest level, so the volumes "
                "leave out the water below it. Add a row for the bed, with an area of 0."
            )
    elif doubt := shape.check_agreement(table, units, lines):
        doubts.append(doubt)
    return Survey(Bathymetry(table["volume"], table["area"], level), units, doubts)


def _in_order(table: dict[str, Floats], lines: Ints) -> tuple[dict[str, Floats], Ints]:
    """Sort the rows from the bed up, and drop those that add nothing."""
    rows, places = np.unique(np.column_stack(list(table.values())), axis=0, return_index=True)
    table, lines = dict(zip(table, rows.T, strict=True)), lines[places]
    # Near the bed, rounding often gives several levels one size. The highest stands for them.
    size = table.get("volume", table.get("area", rows[:, 0]))
    keep = np.r_[(np.diff(size) != 0) | (size[1:] > _NEGLIGIBLE * size.max()), True]
    if "volume" not in table:
        keep |= size > 0
    table, lines = {quantity: values[keep] for quantity, values in table.items()}, lines[keep]
    if len(lines) < 2:
        raise ValueError("A survey needs at least two rows, with different levels and sizes.")
    for quantity, values in table.items():
        wrong = np.diff(values) < 0 if quantity == "area" else np.diff(values) <= 0
        if wrong.any():
            row = int(wrong.argmax())
            raise ValueError(
                f"The {quantity} is {values[row]:g} on line {lines[row]} and {values[row + 1]:g} "
                f"on line {lines[row + 1]}, but level, area and volume must rise together. Correct "
                "those lines; depths below the surface must be turned into levels."
            )
        if quantity != "level" and values[0] < 0:
            raise ValueError(f"The {quantity} on line {lines[0]} is negative; correct it.")
    return table, lines


def _units(chosen: dict[str, Heading], given: dict[str, Unit]) -> tuple[dict[str, Unit], list[str]]:
    units, doubts = {}, []
    for quantity, heading in chosen.items():
        unit = given.get(quantity) or heading.unit or shape.USUAL_UNITS[quantity][0]
        if heading.unit and not np.isclose(heading.unit.size, unit.size):
            doubts.append(
                f"The {quantity} is headed {for_reading(heading.unit)}, but it is read as "
                f"{for_reading(unit)}, as you asked."
            )
        units[quantity] = unit
    return units, doubts


def _require_borne_out(
    unstated: list[str], table: dict[str, Floats], units: dict[str, Unit], lines: Ints
) -> str:
    """Refuse units that were assumed, unless a third column agrees with them; then word them."""
    cause = f"The headings state no known unit for the {' or '.join(unstated)}"
    with contextlib.suppress(ValueError):
        plausible = len(table) == 3 and table["area"][-1] <= _LARGEST_LAKE
        if plausible and shape.check_agreement(table, units, lines) is None:
            return (
                f"{cause}, so the columns are read in {shape.unit_names(units)}, in which they "
                f"agree. If that is right, give units={[units[name].name for name in unstated]}."
            )
    example = [_EXAMPLE_UNITS[quantity] for quantity in unstated]
    raise ValueError(f"{cause}. Add it there, or give it as in units={example}.")
