"""Columns that say which station or variable a row is from."""

import re
from collections import Counter

import numpy as np

from pyres._inputs.months import fold, month_of
from pyres.io._numbers import holds_number
from pyres.io._options import Options
from pyres.io._outlines import rows_by_code
from pyres.io._quantities import is_remark, is_station, names_sites
from pyres.io._stated import variable_columns
from pyres.io._tables import Table
from pyres.io._timing import repeats
from pyres.io._wording import few

_PROBES = 9  # rows whose dates are looked for in the others
_NOT_A_SITE = re.compile(r"param|variable|series|stat(?!ion)|ts_id")


def labels(table: Table, name: str) -> tuple[np.ndarray, list[str]]:
    """Return each row's number among a column's values, and those values.

    A label before the date that is written on one row stands for the blank cells below it too.
    """
    cells = table.column(name)
    is_before = table.positions[name] < table.key.positions[0]
    if is_before and cells[0] and not is_remark(name) and not (filled := cells.filled).all():
        cells = cells.take(np.flatnonzero(filled)[filled.cumsum() - 1])
    codes, texts = cells.distinct()
    # One station may be typed in another case, or with other spaces.
    spellings = {_bare(text): text for text in reversed(texts)}
    if len(spellings) == len(texts):
        return codes, texts
    return cells.mapped(lambda text: spellings[_bare(text)]).distinct()


def _bare(label: str) -> str:
    return "".join(fold(label).split()).rstrip(".")


def mixed_by(table: Table, flows: list[str], given: Options) -> str | None:
    """Return a column by which the rows are of several stations or variables."""
    taken, variables = set(flows), variable_columns(table)
    names = [name for name in table.margins if name not in taken and not is_remark(name)]
    values = len(table.lines) * (len(table.across.months) if table.across else 1)
    counts = {}
    for name in sorted(names, key=lambda name: bool(_NOT_A_SITE.search(fold(name)))):
        if not _may_label(table, name):
            continue
        codes, texts = labels(table, name)
        if not 1 < (count := len(set(texts) - {""})) <= values / 2:
            continue
        is_named = names_sites(name) or name in variables
        if count < values / 2 and (is_named or _heads_stretches(table, name, codes, texts)):
            return name
        numbers = sorted(int(text) for text in texts if text.isdecimal())
        if count < 4 or numbers not in ([*range(count)], [*range(1, count + 1)]):  # as hours do
            counts[name] = count
    return _telling_apart(table, counts) if counts and not given.duplicates else None


def _may_label(table: Table, name: str) -> bool:
    """Rule out, by the first rows, measurements and what names each row alone."""
    head = table.take(slice(2000))
    values = head.column(name).distinct()[1]
    if len(values) > 1000 and not repeats(head, table.timing.day):
        return False
    return not any(holds_number(value) and not value.isalnum() for value in values[:100])


def _heads_stretches(table: Table, name: str, codes: np.ndarray, texts: list[str]) -> bool:
    """Recognise names before the dates, which are unheaded or written once for many rows."""
    position = table.positions[name]
    is_plain = not table.above[position] or name.startswith("column ")
    is_name = not month_of(texts[0]) and (table.across is not None or not holds_number(texts[0]))
    if (
        position > table.key.positions[0]
        or not is_name
        or np.count_nonzero(np.diff(codes)) >= len(texts)
    ):
        return False
    return is_plain or not table.column(name).filled.all()


def _telling_apart(table: Table, counts: dict[str, int]) -> str | None:
    """Return a column that differs among the rows of a date, if most dates have several rows."""
    some, probes, positions = table, table.spread(_PROBES), (*table.timing.day, *table.timing.clock)
    for position in positions:
        some = some.take(some.at(position).among(probes.at(position)))
    times = list(zip(*map(some.at, positions), strict=True))
    rows = Counter(times)
    for name, count in counts.items() if len(times) >= 1.5 * len(rows) else ():
        apart = len(set(zip(times, some.column(name), strict=True))) == len(times)
        if apart and count <= 3 * max(rows.values()):
            return name
    return None


def require_unmixed(table: Table, flows: list[str], given: Options) -> None:
    """Refuse rows of several stations or variables."""
    if (name := mixed_by(table, flows, given)) is not None:
        values = [text for text in labels(table, name)[1] if text]
        where = {key: kept[0] for key, kept in table.where.items() if key in given.where}
        raise ValueError(
            f"The rows mix several values of {name}: {few(values)}. Select one, as in "
            f"where={where | {name: values[0]}}."
        )


def only_site(table: Table) -> str:
    """Return the site that the rows name, if they name one."""
    return next((table.take([0]).column(name)[0] for name in filter(is_station, table.margins)), "")


def split(table: Table, name: str) -> dict[str, Table]:
    """Give each value of a column its own table."""
    codes, texts = labels(table, name)
    return {
        text: table.take(rows, where=table.where | {name: [text]})
        for text, rows in zip(texts, rows_by_code(codes), strict=True)
    }
