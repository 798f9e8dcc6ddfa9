"""Reading flow records, whatever their layout."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack, overload

import numpy as np
import pandas as pd

from pyres._inputs.result_units import with_unit
from pyres._running.warnings import held_warnings, warn
from pyres.io import _extraction, _netcdf
from pyres.io._files import check_file, holds_netcdf, naming_file
from pyres.io._options import Options, ReadingOptions, listed
from pyres.io._records import Flows, Record, regular
from pyres.io._wording import few

_Path = str | os.PathLike[str]


@overload
def read_flows(
    path: _Path, *, column: str | int | None = None, **options: Unpack[ReadingOptions]
) -> pd.Series: ...


@overload
def read_flows(
    path: _Path, *, column: list[str] | list[int], **options: Unpack[ReadingOptions]
) -> pd.DataFrame: ...


def read_flows(
    path: str | os.PathLike[str],
    *,
    column: str | int | list[str] | list[int] | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: float | str | Collection[float | str] = (),
    duplicates: Literal["first", "last"] | None = None,
    where: Mapping[str, object] | None = None,
    year_label: Literal["start", "end"] | None = None,
    stamps: Literal["start", "end"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    rows: tuple[int, int | None] | range | None = None,
    skip: int | Collection[int] = (),
    header: int | Literal[False] | None = None,
    separator: str | None = None,
    widths: Sequence[int] = (),
    date_column: str | int | Sequence[str | int] | None = None,
    date_format: str | None = None,
    step: str | None = None,
    first_month: int | None = None,
) -> pd.Series | pd.DataFrame:
    """Read a flow record from an agency's export, any table of dates and values, or CF NetCDF.

    The layout is worked out from the content, and ``pyres inspect`` shows how. An option overrules
    a guess, or settles what a file leaves open; the error then names the one that is needed. Lines
    and columns count from 1.

    Parameters
    ----------
    path : str or path
        A text file or workbook of at most 500 MB, and a fifth of the spare memory. A workbook
        needs the ``excel`` extra, and NetCDF the ``netcdf`` extra.
    column : str, int or a list of them, optional
        Heading or number of the flows; in NetCDF, the variable. A list gives a DataFrame.
    unit : str, optional
        As in `to_volumes`. By default the one that the file states, or that its agency uses.
    dayfirst : bool, optional
        Whether 03/04/2001 is in April.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1,234.
    missing : number, text or a list of them, optional
        Further codes for a missing value. Words, runs of nines such as -999, and codes that the
        file declares are known.
    duplicates : {"first", "last"}, optional
        Which row to keep where a date has different values.
    where : dict, optional
        Keeps the rows with these values, by heading, as in ``{"station": "0410"}``. The key
        ``"block"`` picks one of several stacked tables, by its title or number. In NetCDF the
        keys are coordinates.
    year_label : {"start", "end"}, optional
        Which calendar year names a water year; by default its end.
    stamps : {"start", "end"}, optional
        Which end of its period a date marks. By default its start, unless times such as 24:00 or
        23:59 show otherwise. With "end", a time ends its step, and a week's date is its last day.
        A day stamped at or before noon is the day before. The first day of a ten-day period or a
        month ends the period before, and any other day lies in the last part of its own.
    sheet : str, optional
        The worksheet, if several hold dated values.
    encoding : str, optional
        By default UTF-8, UTF-16 or Windows-1252, whichever fits.
    rows : (int, int or None), optional
        The first and the last line of the data.
    skip : int or list of int, optional
        Lines to leave out.
    header : int or False, optional
        The line of the headings, or False if there is none.
    separator : str, optional
        A comma, semicolon, tab or bar, or a space for any run of them.
    widths : list of int, optional
        The characters in each column, for numbers of a fixed width that touch.
    date_column : str, int or a list of them, optional
        The dates; or a date and a time; or the year, month, day, hour and minute, as far as given.
    date_format : str, optional
        As for `datetime.strptime`, with a space between the parts from different columns; or
        "serial" for the day numbers of a spreadsheet.
    step : str, optional
        "day", "week", "ten days", "half month", "month", "quarter", "year", or such as "hour" and
        "15 minutes". Each row falls in the step that holds its time, and rates that share a step
        are averaged over time.
    first_month : int, optional
        The month (1-12) that starts a year, where the rows do not show it. By default October for
        water years.

    Returns
    -------
    Series or DataFrame
        On a regular index, with NaN for missing values and absent dates. Every period is
        labelled by its start: ten-day periods by days 1, 11 and 21, and half months by 1 and 16.
        Steps shorter than a day are in local time if a column of time zones shows a clock change,
        and in UTC if the times have offsets. ``attrs["unit"]`` is the unit, or None.

    Warns
    -----
    ReservoirWarning
        Naming the line, for a value wildly outside the rest, an index that is mostly empty, a few
        dates decades from the others, or a value that is left out and is no total.
    """
    options = dict(locals())
    del options["path"]
    if isinstance(column, list | tuple):
        return read_sites(path, **options)
    given = Options(**options)
    return as_series(read_one(path, given), given)


def read_sites(
    path: str | os.PathLike[str],
    sites: Sequence[str | int] | None = None,
    *,
    column: str | int | list[str] | list[int] | None = None,
    **options: Unpack[ReadingOptions],
) -> pd.DataFrame:
    """Read several sites at once.

    They may stand side by side, be stacked in blocks, be named on each row, or lie along a
    dimension of a NetCDF variable.

    Parameters
    ----------
    path : str or path
        As in `read_flows`.
    sites : list, optional
        Their headings, titles or numbers in the file; by default all.
    column, **options
        As in `read_flows`.

    Returns
    -------
    DataFrame
        A column for each site, on one regular index. ``attrs["unit"]`` is their unit, or None; if
        they differ, ``attrs["units"]`` has each one's.
    """
    if unknown := set(options) - set(ReadingOptions.__annotations__):
        raise TypeError(f"read_sites has no option {min(unknown)!r}.")
    columns = [] if column is None else listed(column)
    if (column is not None and not columns) or (sites is not None and not listed(sites)):
        raise ValueError("sites and column must not be empty; leave them out to read all.")
    given = Options(column=columns[0] if columns else None, **options)
    flows = read_many(path, given, columns=columns, sites=None if sites is None else listed(sites))
    frame = pd.DataFrame(flows.values.T, flows.index, flows.names, copy=False)
    if len(set(flows.units)) == 1:
        return _labelled(frame, flows.units[0], given)
    units = dict(zip(flows.names, flows.units, strict=True))
    if unstated := [name for name, unit in units.items() if unit is None]:
        raise ValueError(
            f"{path}: Only some sites state their unit, and {few(unstated)} do not. Choose among "
            "them with sites=, or give the unit of all in unit=."
        )
    frame = _labelled(frame, None, given)
    del frame.attrs["unit"]
    return with_unit(frame, {name: str(unit) for name, unit in units.items()})


def read_one(path: _Path, given: Options, account: dict[str, str] | None = None) -> Flows:
    """Read one record, and word in `account` each thing that is settled on the way."""
    return _read(path, given, lambda reader, file: [reader.one_record(file, given, account)])


def read_many(
    path: _Path, given: Options, *, columns: Sequence[Any], sites: Sequence[Any] | None
) -> Flows:
    """Read several records."""
    flows = _read(
        path,
        given,
        lambda reader, file: reader.all_records(file, given, columns=columns, sites=sites),
    )
    if (empty := np.isnan(flows.values).all(axis=1)).any():
        warn(f"There is no value for {few(np.array(flows.names)[empty])}.")
    return flows


def _read(path: _Path, given: Options, find: Callable[[Any, Path], Iterable[Record]]) -> Flows:
    is_netcdf = holds_netcdf(file := Path(path))

    def worded(message: str) -> str:
        if is_netcdf:
            return _netcdf.by_time_step(message)
        return message.replace("skip=[", "skip=[" + "".join(f"{line}, " for line in given.skip))

    with naming_file(file if is_netcdf else check_file(path), worded), held_warnings() as doubts:
        # The text is freed before the index is made, which keeps the peak of memory down.
        flows = regular(find(_netcdf if is_netcdf else _extraction, file), given)
    for doubt in dict.fromkeys(doubts):
        warn(worded(doubt))
    return flows


def as_series(flows: Flows, given: Options) -> pd.Series:
    """Label the one record of some flows."""
    flow = pd.Series(flows.values[0], flows.index, name=flows.names[0], copy=False)
    return _labelled(flow, flows.units[0], given)


def _labelled(flow: Any, unit: str | None, given: Options) -> Any:
    flow.attrs["unit"] = None
    if given.stamps is not None:  # so that nothing second-guesses the labels
        flow.attrs["stamps"] = "start"
    return with_unit(flow, unit)
