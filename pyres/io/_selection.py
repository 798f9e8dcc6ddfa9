"""Choosing among stations: the rows that `where` names, and the sites that a file holds."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyres._core.types import Flags
from pyres._inputs.months import fold
from pyres._running.warnings import warn
from pyres.io._agencies import is_match
from pyres.io._lines import stations_in
from pyres.io._options import Options
from pyres.io._quantities import names_a_source, quantity_of
from pyres.io._sources import labels
from pyres.io._stated import Statements, says_what_it_holds, variable_columns
from pyres.io._tables import Table
from pyres.io._values import flow_columns
from pyres.io._wording import few

#: In `where`, the key that picks one of several stacked tables.
BLOCK = "block"


def selected(tables: list[Table], given: Options) -> dict[str, Table]:
    """Return the tables and rows that `where` names, or that hold discharge, by their titles."""
    found = dict(zip(_titles(tables), _with_shared_notes(tables), strict=True))
    for key, value in given.where.items():
        is_title = fold(key) == BLOCK or names_a_source(key)
        if is_title and not any(fold(key) in map(fold, table.positions) for table in tables):
            found = _titled(found, key, value)
        else:
            found = _matching(found, key, value)
    if len(found) == 1:
        return {title: _discharge_rows(table) for title, table in found.items()}
    return _with_flows(found, given) or found


def _with_flows(tables: dict[str, Table], given: Options) -> dict[str, Table]:
    """Pass over the tables that hold another quantity, or that lack the caller's column."""
    flows, failures = {}, {}
    for title, whole in tables.items():
        try:
            table = _discharge_rows(whole)
            if given.column is not None:
                table.find("column", given.column)
            elif Statements(table).other_quantity(flow_columns(table)[0][0]):
                continue
            flows[title] = table
        except ValueError as error:
            failures[title] = error
    if failures and not flows:
        raise next(iter(failures.values()))
    if failures and given.column is None:
        warn(f"The blocks {few(failures)} are passed over. {next(iter(failures.values()))}")
    return flows


def _titles(tables: list[Table]) -> list[str]:
    """Name each table by its station, or else by its title, or else by its number."""
    stations = [stations_in(table.block.notes) for table in tables]
    choices = [[one.get(word, "") for one in stations] for word in reversed(stations[-1])]
    firsts = [
        table.grid.row(int(table.lines[0]), table.key.positions[0] + 1)[:-1] for table in tables
    ]
    choices[:0] = map(list, zip(*firsts, strict=False)) if len(tables) > 1 else ()
    for line in -1, 0, -2:
        choices.append([_plain(table.block.notes[line:][:1]) for table in tables])
    choices.append([" ".join(map(table.heading, table.names[:1])) for table in tables])
    choices.append(["".join(table.above[0][:1]) for table in tables])
    for titles in choices if len(tables) > 1 else ():
        if all(titles) and len(set(titles)) == len(tables):
            return titles
    return [str(number) for number in range(1, len(tables) + 1)]


def _plain(notes: list[str]) -> str:
    return " ".join(re.sub(r'^[\w .#]*: |[#,;"]', " ", "".join(notes)).split())[:60]


def _with_shared_notes(tables: list[Table]) -> list[Table]:
    """Let the top of a file speak for a later table that says nothing of its values."""
    return tables[:1] + [
        table
        if says_what_it_holds(table)
        else replace(table, notes=[*tables[0].notes, *table.notes])
        for table in tables[1:]
    ]


def _titled(tables: dict[str, Table], key: str, value: str) -> dict[str, Table]:
    """Pick a table by its title, its number, or words in the lines above it."""
    titles, word = list(tables), re.compile(rf"(?<![^\W_]){re.escape(fold(value))}(?![^\W_])")
    found = [title for title in titles if fold(title) == fold(value)]
    if not found and value.isdecimal() and value[0] != "0" and int(value) <= len(titles):
        found = [titles[int(value) - 1]] if fold(key) == BLOCK else []
    found = found or [title for title in titles if word.search(fold(title))]
    found = found or [
        title
        for title, table in tables.items()
        if word.search(fold(" ".join([*table.block.notes, *stations_in(table.notes).values()])))
    ]
    found = found or [
        title
        for title, table in tables.items()
        if not value.isdecimal() and value in " ".join(table.block.notes)
    ]
    if found:
        return {title: tables[title] for title in found}
    for name in (first := tables[titles[0]]).margins[: first.key.positions[0]]:
        if value in labels(first, name)[1]:  # a block may be named on its first row
            return _matching(tables, name, value)
    if len(tables) == 1 and fold(key) != BLOCK:
        tables[titles[0]].find("where", key)
    raise ValueError(f"No block is titled {value!r}. For where=, choose from {few(titles)}.")


def _matching(tables: dict[str, Table], key: str, value: str) -> dict[str, Table]:
    found = {}
    seen: dict[str, None] = {}
    for title, table in tables.items():
        name = table.find("where", key)
        codes, texts = labels(table, name)
        seen |= dict.fromkeys(texts)
        wanted = [text == value for text in texts]
        if not any(wanted):
            wanted = [_plainly(text) == _plainly(value) for text in texts]
        if any(wanted):
            found[title] = _with(table, name, codes, texts, wanted)
    if not found:
        raise ValueError(
            f"No row has {key} equal to {value!r}. For where=, choose from {few(seen)}."
        )
    return found


def _plainly(value: str) -> str:
    """Drop the case, and the zeros that a spreadsheet drops or adds."""
    return fold(value).removesuffix(".0").lstrip("0") or value[:1]


def _with(
    table: Table, name: str, codes: np.ndarray, texts: list[str], wanted: list[bool]
) -> Table:
    kept = [text for text, keep in zip(texts, wanted, strict=True) if keep]
    rows = slice(None) if all(wanted) else np.array(wanted)[codes]
    return table.take(rows, where=table.where | {name: kept})


def _discharge_rows(table: Table) -> Table:
    """Keep the rows of discharge, where a column says what each row measures."""
    marks, variables = table.agency.rows if table.agency else {}, variable_columns(table)
    for name in (one for one in table.margins if one not in table.where):
        patterns = [pattern for heading, pattern in marks.items() if is_match(heading, name)]
        if not (patterns or name in variables):
            continue
        codes, texts = labels(table, name)
        if patterns and table.agency:
            if not any(wanted := [is_match(patterns[0], text) for text in texts]):
                raise ValueError(
                    f"This {table.agency.name} file has no mean or instantaneous discharge: its "
                    f"rows have the {name} {few(texts)}."
                )
        else:
            wanted = [quantity_of(text) in ("flow", None) for text in texts]
        if any(wanted) and not all(wanted):
            table = _with(table, name, codes, texts, wanted)
    return table


def best_rows(table: Table, seconds: np.ndarray) -> Flags | None:
    """Tell which rows an agency has not replaced by a better one of their date, if it has any."""
    keep = np.ones(len(seconds), dtype=bool)
    for heading, pattern in table.agency.best.items() if table.agency else ():
        for name in (one for one in table.margins if is_match(heading, one)):
            codes, texts = labels(table, name)
            best = keep & np.array([is_match(pattern, text) for text in texts])[codes]
            keep &= best | ~np.isin(seconds, seconds[best])
    return None if keep.all() else keep


def only_table(tables: dict[str, Table]) -> Table:
    """Return the one table of a file, or name the choice that several need."""
    if len(tables) == 1:
        return next(iter(tables.values()))
    starts = ", ".join(str(table.lines[0]) for table in list(tables.values())[:6])
    raise ValueError(
        f"There are {len(tables):,} blocks of data, {few(tables)}, from lines {starts}. Select "
        f"one, as in where={{{BLOCK!r}: {next(iter(tables))!r}}}."
    )


def among(names: list[str], wanted: Sequence[object]) -> list[str]:
    """Match the caller's sites to those of a file."""
    known = {_plainly(name): name for name in names} | {name: name for name in names}
    found = [known.get(str(site)) or known.get(_plainly(str(site))) for site in wanted]
    for site, name in zip(wanted, found, strict=True):
        if name is None:
            raise ValueError(f"There is no site {str(site)!r}; choose from {few(names)}.")
    return list(dict.fromkeys(filter(None, found)))
