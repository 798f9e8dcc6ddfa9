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
from pyres.io import _keys, _market_clock, _selection, _sources
from pyres.io import _price_layouts as layouts
from pyres.io._carried_years import count_of
from pyres.io._extraction import on_real_days
from pyres.io._files import GROWTH_OF_ROWS, check_file, naming_file
from pyres.io._filling import regular_series
from pyres.io._grids import Grid, Rows, read_grid
from pyres.io._numbers import are_nines, parse_numbers
from pyres.io._options import Options
from pyres.io._price_units import check_price_unit, price_columns, stated_price_unit
from pyres.io._regular import find_periods
from pyres.io._stamps import read_times
from pyres.io._stated import stated_codes
from pyres.io._strays import check_strays
from pyres.io._tables import Table
from pyres.io._values import require_own_dates
from pyres.io._wording import few
from pyres.io._zones import changing_zones

#: Of ENTSO-E, Nord Pool and EPEX, which all put the day first.
_EUROPEAN = re.compile(r"\bmtu \(|elspot|delivery (start \(ce|day.*hour 3a)")


@dataclass(frozen=True, kw_only=True)
class _Settings(Options):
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
        A file of at most 500 MB, and a fortieth of the spare memory. A workbook needs the
        ``excel`` extra.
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
        price_unit=None if unit is None else check_price_unit(unit),
        timezone=None if timezone is None else _market_clock.check_zone(timezone),
        nines=None if nines is None else checks.choice("nines", nines, ("prices", "missing")),
        dayfirst=dayfirst,
        decimal=decimal,
        missing=missing,
        duplicates=duplicates,
        where=where,
        stamps=stamps,
        sheet=sheet,
        encoding=encoding,
    )
    with naming_file(file := check_file(path, growth=GROWTH_OF_ROWS)):
        grid = read_grid(file, _score, given)
        return _series(layouts.without_currency(grid), given)


def _score(rows: Rows) -> float:
    """Rate how much some rows look like a table of prices."""
    if layouts.hour_headings(rows):
        return 10**7
    return max(_keys.score(layouts.plain_rows(rows)), 2 * bool(layouts.season_rows(rows)))


def _series(grid: Grid, given: _Settings) -> pd.Series:
    seasons = None if layouts.hour_headings(grid) else layouts.season_rows(grid)
    found = [layouts.table_of_seasons(grid, *seasons)] if seasons else layouts.price_tables(grid)
    table = _selection.only_table(_selection.selected(found, given))
    name = _column(table, given)
    values = _numbers(table, name, given)
    headings = fold(" ".join(" ".join(row) for row in table.grid[: table.block.lines[0] - 1]))
    aemo = fold(name) == "rrp" and "settlementdate" in headings
    stated = stated_price_unit(table, name) or ("AUD/MWh" if aemo else None)
    if seasons:
        numbers = table.at(seasons[0]).looked_up(count_of, np.int64)
        labels = pd.Index(numbers, name="month" if len(seasons[1]) == 12 else "week")
        prices = pd.Series(values, labels).sort_index()
    else:
        require_own_dates(table, name)
        check_strays(table, name, values, [])
        prices = _dated(layouts.by_start(table), name, values, headings, given)
    prices.attrs["unit"] = _unit(given.price_unit, stated)
    return prices.rename("price" if name == "flow" else name)


def _column(table: Table, given: _Settings) -> str:
    names = price_columns(table)
    if given.column is not None:
        names = [table.find("column", given.column), *names]
    elif len(names) > 1:
        raise ValueError(
            f"Several columns could be the prices: {few(names)}. Choose one with column=."
        )
    elif not names:
        raise ValueError(f"There are dates, but no numbers in the columns {few(table.names)}.")
    _sources.require_unmixed(table, names, given)
    return names[0]


def _numbers(table: Table, name: str, given: _Settings) -> Floats:
    column = table.column(name)
    values = parse_numbers(column, given.decimal, [*given.missing, *stated_codes(table)])
    doubtful = are_nines(values)
    if given.nines is None and doubtful.any():
        raise ValueError(
            f"The value {column.cite(int(doubtful.argmax()))} may be a price, or a code for a "
            'missing one. Say which, with nines="prices" or nines="missing".'
        )
    values[doubtful & (given.nines == "missing")] = np.nan
    if np.isnan(values).all():
        raise ValueError(f"The column {name!r} holds no price, only missing values.")
    return values


def _dated(table: Table, name: str, values: Floats, headings: str, given: _Settings) -> pd.Series:
    for other in layouts.other_dates(table):
        headings = headings.replace(fold(other), "")
    stamps = given.stamps or ("end" if layouts.names_ends(headings) else None)
    stamps = "start" if table.names_periods else stamps
    dayfirst = True if given.dayfirst is None and _EUROPEAN.search(headings) else given.dayfirst
    dates = read_times(table, Options(dayfirst=dayfirst))
    zones = changing_zones(table, dates)
    dates, (values,), lines, real = on_real_days(table, name, dates, values[None])
    rows, gaps = np.arange(len(values)), np.diff(np.unique(dates.seconds))
    zone = None
    if within_days := bool(len(gaps)) and np.median(gaps) < DAY / 2:
        # Markets leave an empty row for the hour that spring lacks, so only those at the ends stay.
        times = dates.seconds
        rows = np.flatnonzero(~np.isnan(values) | np.isin(times, [times.min(), times.max()]))
        if stamps is None and (dates.clock == DAY).sum() > (dates.clock == 0).sum():
            stamps = "end"
    dates = dates.take(rows)
    if zones is not None:
        zones = zones[real][rows]
    elif within_days:
        dates, zone = _market_clock.on_one_clock(
            dates,
            lines[rows],
            given=given.timezone,
            named=_market_clock.named_zone(headings),
            ends=stamps == "end",
        )
        dates, repeated = _market_clock.on_one_step(dates, ends=stamps == "end")
        rows = rows[repeated]
    periods = find_periods(dates, lines[rows], zones=zones, stamps=stamps)
    prices = regular_series(periods, values[rows], lines[rows], given.duplicates)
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
