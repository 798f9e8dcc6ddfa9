"""Reading the prices of a power market, whatever their layout."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.months import fold
from pyres._inputs.units import DAY, unit_of
from pyres._running.warnings import warn
from pyres.io import _flows, _market_clock, _values
from pyres.io import _price_layouts as layouts
from pyres.io._dates import date_outline, read_dates
from pyres.io._files import check_file, naming_file
from pyres.io._grids import Grid, Rows, read_grid
from pyres.io._long import Table
from pyres.io._numbers import _NINES, parse_numbers
from pyres.io._outlines import Column
from pyres.io._price_units import check_price_unit, price_columns, stated_price_unit
from pyres.io._regular import regular_series
from pyres.io._zones import changing_zones

#: Of ENTSO-E, Nord Pool and EPEX, which all put the day first.
_EUROPEAN = re.compile(r"\bmtu \(|elspot|delivery (start \(ce|day.*hour 3a)")


@dataclass(frozen=True, kw_only=True)
class _Settings(_flows._Settings):
    """What the caller says of a table of prices, beyond what one of flows needs."""

    price_unit: str | None
    nines: str | None
    timezone: str | None


def read_prices(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    nines: Literal["prices", "missing"] | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: float | str | Collection[float | str] = (),
    duplicates: Literal["first", "last"] | None = None,
    where: Mapping[str, object] | None = None,
    stamps: Literal["start", "end"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read electricity prices from a market's export, or from any table of dates and values.

    It takes what `read_flows` does, and also periods such as ``00:00 - 01:00``, a row of hours for
    each day, and twelve months or 52 weeks of no year. That covers the files of ENTSO-E, EPEX,
    Nord Pool and AEMO. Prices may be negative.

    Parameters
    ----------
    path : str or path
        A file of at most 500 MB. A workbook needs the ``excel`` extra.
    column : str or int, optional
        Heading of the prices, such as a bidding zone; without headings, their number from 1.
    unit : str, optional
        Such as "EUR/MWh", "$/kWh" or "ct/kWh". It is needed unless the file states one. AEMO's
        ``RRP`` is in AUD/MWh.
    timezone : str, optional
        The file's clock, such as "Europe/Zurich". By default the one that a heading names, or that
        an absent hour in spring or a repeated one in autumn shows; or else none. Times that are
        stated in UTC, or with offsets, are converted to it.
    nines : {"prices", "missing"}, optional
        What -99, -999.99 and their like are, and 9999 where it towers over the rest. They are real
        in some markets and codes in others, so a file that has any needs this or `missing`.
    missing : number, text or a list of them, optional
        Further codes for a missing value. Words, such as "n/e", are known.
    dayfirst, decimal, duplicates, where, stamps, sheet, encoding
        As in `read_flows`. Times end their step if they are headed so, or are AEMO's.

    Returns
    -------
    Series
        In the unit of ``attrs["unit"]``, on a regular index of the starts of the steps, with NaN
        where a price is missing. If a market has shortened its step, all have the shorter one.
        Months or weeks of no year are labelled by their numbers.
    """
    given = _Settings(
        column=column,
        unit=None,
        price_unit=None if unit is None else check_price_unit(unit),
        timezone=None if timezone is None else _market_clock.check_zone(timezone),
        nines=None if nines is None else checks.choice("nines", nines, ("prices", "missing")),
        dayfirst=dayfirst,
        decimal=decimal,
        missing=list(missing) if isinstance(missing, list | tuple | set) else [missing],
        duplicates=duplicates,
        where=where,
        year_label=None,
        stamps=stamps,
    )
    with naming_file(file := check_file(path)):
        return _series(read_grid(file, encoding, sheet, _score), given)


def _score(rows: Rows) -> float:
    """Rate how much some rows look like a table of prices."""
    if layouts.hour_headings(rows):
        return 10**7
    return max(_flows._score(layouts.plain_rows(rows)), 2 * bool(layouts.table_of_seasons(rows)))


def _table(grid: Grid) -> tuple[str | None, Table]:
    """Return the kind of season that labels the rows, if they have no dates, and the table."""
    if hours := layouts.hour_headings(grid.rows):
        return None, layouts.table_of_hours(grid, *hours)
    return layouts.table_of_seasons(grid.rows) or (
        None,
        _flows._table(layouts.long_rows(grid), None),
    )


def _series(grid: Grid, given: _Settings) -> pd.Series:
    season, table = _table(grid)
    table = table._replace(
        columns={name: _without_currency(cells) for name, cells in table.columns.items()}
    )
    headings = fold(" ".join(" ".join(row) for row in grid.rows[: table.dates.lines.min() - 1]))
    candidates = price_columns(table)
    if given.column is None and len(candidates) > 1:
        raise ValueError(
            f"Several columns could be the prices: {candidates}. Choose one with column=."
        )
    name = _values.choose_column(table, candidates, given.column)[0]
    _values.require_dated(table, name)
    keep = _values.selected_rows(table, [*candidates, name], given.where)
    values = _numbers(table, name, keep, given)
    aemo = fold(name) == "rrp" and "settlementdate" in headings
    stated = stated_price_unit(table, name, keep) or ("AUD/MWh" if aemo else None)
    if season is None:
        table = layouts.by_start(table)
        headings = layouts.headings_of_dates(table, headings)
        stamps = given.stamps or ("end" if layouts.names_ends(headings) else None)
        stamps = "start" if table.names_periods else stamps
        prices = _dated(table, values, keep, headings, given, stamps)
    else:
        labels = pd.Index(np.array(table.dates.cells, dtype=np.int64), name=season)
        prices = pd.Series(values, labels)[keep].sort_index()
    prices.attrs["unit"] = _unit(given.price_unit, stated)
    return prices.rename("price" if name == "flow" else name)


def _numbers(table: Table, name: str, keep: np.ndarray, given: _Settings) -> Floats:
    codes = [*given.missing, *_values.stated_codes(table)]
    words = {code for code in codes if isinstance(code, str)}
    cells = ["" if cell.strip() in words else cell for cell in table.columns[name]]
    column = Column(cells, table.dates.lines)
    values = parse_numbers(column, given.decimal)
    values[~keep | np.isin(values, [code for code in codes if code not in words])] = np.nan
    high = np.isin(values, [nines for nines in _NINES if nines >= 999])
    high &= values > 3 * np.nanmax(values[~high], initial=0)
    doubtful = high | np.isin(-values, list(_NINES))
    if given.nines is None and doubtful.any():
        raise ValueError(
            f"The value {column.cite(int(doubtful.argmax()))} may be a price, or a code for a "
            'missing one. Say which, with nines="prices" or nines="missing".'
        )
    values[doubtful & (given.nines == "missing")] = np.nan
    if np.isnan(values).all():
        raise ValueError(f"The column {name!r} holds no price, only missing values.")
    return values


def _without_currency(cells: list[str]) -> list[str]:
    """Undo a spreadsheet's formats for money: "$12.50", "12,50 €", and "(3.10)" for a loss."""
    text = "\n".join(cells)
    if not any(mark in text for mark in "$€£("):
        return cells
    text = re.sub(r"[$€£][ \xa0]?(?=[-(\d])|(?<=\d)[ \xa0]?[$€£]", "", text)
    return re.sub(r"(?m)^ *\(([\d.,]+)\) *$", r"-\1", text).split("\n")


def _dated(
    table: Table,
    values: Floats,
    keep: np.ndarray,
    headings: str,
    given: _Settings,
    stamps: str | None,
) -> pd.Series:
    unread = table.dates.where([date_outline(outline) is None for outline in table.dates.outlines])
    if unread.any():
        raise ValueError(
            f"The date {table.dates.cite(int(unread.argmax()))} cannot be read; correct it."
        )
    dayfirst = True if given.dayfirst is None and _EUROPEAN.search(headings) else given.dayfirst
    dates, zone, zones = read_dates(table.dates, dayfirst), None, None
    rows, gaps = np.flatnonzero(keep), np.diff(np.unique(dates.seconds[keep]))
    if within_days := bool(len(gaps)) and np.median(gaps) < DAY / 2:
        # Markets leave an empty row for the hour that spring lacks, so only those at the ends stay.
        times = dates.seconds
        keep = keep & (~np.isnan(values) | np.isin(times, [times[keep].min(), times[keep].max()]))
        rows, zones = np.flatnonzero(keep), changing_zones(table, keep)
        if stamps is None and (dates.clock == DAY).sum() > (dates.clock == 0).sum():
            stamps = "end"
    dates = dates.take(rows)
    if within_days and zones is None:
        dates, zone = _market_clock.on_one_clock(
            dates,
            table.dates.take(rows),
            given=given.timezone,
            named=_market_clock.named_zone(headings),
            ends=stamps == "end",
        )
        dates, repeated = _market_clock.on_one_step(dates, ends=stamps == "end")
        rows = rows[repeated]
    prices = regular_series(
        dates,
        values[rows],
        table.dates.lines[rows],
        zones=zones,
        duplicates=given.duplicates,
        stamps=stamps,
    )
    if getattr(prices.index, "tz", None) is not None and (zone or given.timezone):
        prices = prices.tz_convert(zone or given.timezone)
    prices.attrs["stamps"] = "start"  # so that nothing second-guesses the labels
    return prices


def _unit(given: str | None, stated: str | None) -> str:
    if given is None:
        if stated is None:
            raise ValueError(
                "The file does not say whether its prices are per MWh or per kWh, or in cents. "
                'State that, as in unit="EUR/MWh" or unit="ct/kWh".'
            )
        return stated
    if stated is not None and unit_of(stated).size != unit_of(given).size:
        warn(f"The file states the unit {stated}, but it is read as {given}, as you asked.")
    return given
