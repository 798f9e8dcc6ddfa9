"""Records in a NetCDF file that follows the CF conventions, read through xarray."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from pyres._core.types import Floats
from pyres._inputs.months import fold
from pyres._inputs.units import unit_of
from pyres._running.optional import require
from pyres._running.warnings import warn
from pyres.io import _netcdf_sites as places
from pyres.io._files import require_size
from pyres.io._netcdf_times import is_time, read_times
from pyres.io._numbers import are_nines
from pyres.io._options import Options
from pyres.io._quantities import Quantity, is_flag, quantity_of, require_flow
from pyres.io._records import Record
from pyres.io._selection import among
from pyres.io._units import find_unit
from pyres.io._wording import few, line_ranges

_FOR_TABLES = (
    "dayfirst", "decimal", "year_label", "sheet", "encoding", "rows", "skip", "header", "separator",
    "widths", "date_column", "date_format",
)  # fmt: skip
_UNWRITTEN = 9.969209968386869e36  # what NetCDF holds where nothing was written


def one_record(path: Path, given: Options, account: dict[str, str] | None = None) -> Record:
    """Read the one record that a file holds, or that the options choose."""
    with _opened(path, given) as data:
        name, why = _variable(data, given.column)
        data, dimensions = _selected(data, name, given)
        if dimensions:
            places.refuse_several(data, dimensions)
        record = _record(path, data, name, [name], given)
        if account is not None:
            account |= _account(data, name, why, given.unit or record.units[0])
        if np.isnan(record.values).all():
            raise ValueError(f"The variable {name!r} holds no flow, only missing values.")
        return record


def _account(data: Any, name: str, why: str, unit: str | None) -> dict[str, str]:
    time = _time(data, name)
    bounds = ", by the start of its bounds" if time.attrs.get("bounds") in data else ""
    calendar = time.attrs.get("calendar", "standard")
    return {
        "Format": "NetCDF",
        "Dates": f"{time.name!r}, in {time.attrs['units']}{bounds}; calendar {calendar}",
        "Column": f"{name!r}, {why}",
        "Unit": f"{unit or 'unknown'}: the variable's units are {data[name].attrs.get('units')!r}",
    }


def all_records(
    path: Path, given: Options, *, columns: Sequence[Any], sites: Sequence[Any] | None
) -> list[Record]:
    """Read some or all of the sites along a dimension, or several variables."""
    records = []
    with _opened(path, given) as whole:
        for wanted in columns or [None]:
            name = _variable(whole, wanted)[0]
            data, dimensions = _selected(whole, name, given)
            if not dimensions:
                records.append(_record(path, data, name, among([name], sites or [name]), given))
                continue
            if len(dimensions) > 1:
                places.refuse_several(data, dimensions)
            labels = places.labels(data, dimensions[0])[1]
            numbers = {label: number for number, label in enumerate(labels)}
            chosen = labels if sites is None else among(labels, sites)
            # Sites that share their times are read in one piece.
            together = dimensions[0] in data[name].dims and _time(data, name).ndim == 1
            for group in [chosen] if together else ([label] for label in chosen):
                at = [numbers[label] for label in group]
                part = places.take(data, dimensions[0], at if together else at[0])
                names = [f"{label} {name}" if len(columns) > 1 else label for label in group]
                records.append(_record(path, part, name, names, given))
    return records


def by_time_step(message: str) -> str:
    """Reword a message about lines, of which NetCDF has none."""
    without_advice = re.sub(r"(?<=\.) [^.]*\b(rows|skip|date_column)=.*", "", message)
    return re.sub(r"\b[Ll]ine(?=s? \d)", "time step", without_advice)


@contextlib.contextmanager
def _opened(path: Path, given: Options) -> Iterator[Any]:
    for option in _FOR_TABLES:
        if getattr(given, option) not in (None, []):
            raise ValueError(f"This is a NetCDF file, so leave out {option}=.")
    xarray = require("xarray", "netcdf")
    with path.open("rb") as file:
        # SciPy notices that a classic file is cut short, where the C library gives zeros.
        engine = "scipy" if file.read(4) in (b"CDF\x01", b"CDF\x02") else "netcdf4"
    if engine == "netcdf4" and not find_spec("netCDF4"):
        engine = "h5netcdf" if find_spec("h5netcdf") else require("netCDF4", "netcdf")
    try:
        data = xarray.open_dataset(
            path, engine=engine, decode_times=False, decode_timedelta=False, cache=False
        )
    except (OSError, ValueError, TypeError, LookupError, RuntimeError, OverflowError) as error:
        raise ValueError(f"This cannot be read as NetCDF: {str(error).splitlines()[0]}") from error
    with data:
        try:
            yield data
        except (OSError, RuntimeError) as error:
            raise ValueError(f"This cannot be read as NetCDF: {error}") from error


def _time(data: Any, name: str) -> Any:
    """Return the variable that dates another, or None."""
    bounds = {variable.attrs.get("bounds") for variable in data.variables.values()}
    times = [
        data[key]
        for key, variable in data.variables.items()
        if is_time(variable) and key not in bounds and variable.dims
        if set(variable.dims) <= set(data[name].dims)
    ]
    return max(times, key=lambda time: (time.name in time.dims, time.size), default=None)


def _selected(data: Any, name: str, given: Options) -> tuple[Any, list[str]]:
    """Apply `where`, and return the dimensions that still have several sites."""
    dimensions = places.site_dimensions(data, name, _time(data, name))
    data = places.selected(data, dimensions, given.where)
    return data, [dimension for dimension in dimensions if dimension in data.dims]


def _description(variable: Any) -> str:
    names = (variable.attrs.get(key, "") for key in ("standard_name", "long_name"))
    words = " ".join(map(str, [variable.name, *names])).replace("volume_transport", "discharge")
    units, runoff = variable.attrs.get("units"), re.search("runoff", words, re.IGNORECASE)
    return f"{words.strip()} ({units})" if units and not runoff else words.strip()


def _quantity(variable: Any) -> Quantity | None:
    return quantity_of(_description(variable))


def _variable(data: Any, wanted: Any) -> tuple[str, str]:
    """Return the variable of the flows, and why that."""
    aids = " ".join(
        str(variable.attrs.get(key, ""))
        for variable in data.variables.values()
        for key in ("bounds", "ancillary_variables")
    )
    names = [
        str(name)
        for name, variable in data.data_vars.items()
        if variable.dtype.kind in "fiu" and not is_time(variable) and _time(data, name) is not None
    ]
    if not names:
        raise ValueError(
            'No variable lies along a time, with units such as "days since 1950-01-01".'
        )
    if wanted is not None:
        if found := [name for name in names if name == wanted] or [
            name for name in names if fold(name) == fold(str(wanted))
        ]:
            return found[0], "as you asked"
        raise ValueError(f"There is no variable {wanted!r}. For column=, choose from {few(names)}.")
    names = [
        name
        for name in names
        if not (
            name in aids.split()
            or is_flag(name)
            or {"flag_values", "instance_dimension"} & set(data[name].attrs)
        )
    ] or names
    for kind in "flow", None:
        if len(found := [name for name in names if _quantity(data[name]) == kind]) > 1:
            raise ValueError(
                f"Several variables could be the flows: {few(found)}. Choose one with column=."
            )
        if found:
            return found[0], "by its names and units" if kind else "the only one along time"
    if len(names) > 1:
        raise ValueError(f"None of the variables {few(names)} is a flow, to judge by its names.")
    return names[0], "the only one along time"


def _record(path: Path, data: Any, name: str, sites: list[str], given: Options) -> Record:
    variable, time = data[name], _time(data, name)
    if (quantity := _quantity(variable)) not in ("flow", None):
        require_flow(
            name, (quantity, _description(variable)), asked=given.column is not None, strict=True
        )
    require_size(path, 8 * variable.size)
    times = read_times(data, time)
    stored = variable.transpose(..., *time.dims).to_numpy().reshape(len(sites), -1)
    values = _without_codes(stored, [*given.missing, data.attrs.get("missing_value", "")])
    lowest, highest = _valid_range(variable)
    values[(values < lowest) | (values > highest)] = np.nan
    if len(lost := np.setdiff1d(np.flatnonzero(~np.isnan(values).all(axis=0)), times.rows)):
        warn(f"There are values on {line_ranges(lost + 1)} that have no time, and are left out.")
    stated = str(variable.attrs.get("units", "")).strip()
    known = unit_of(stated).kind in ("volume", "length") and quantity != "gauge height"
    return Record(
        sites,
        values if len(times.rows) == values.shape[1] else values[:, times.rows],
        [unit_of(stated).name if known else find_unit(stated)] * len(sites),
        times.dates,
        times.rows + 1,
        stamps=times.stamps or given.stamps,
        is_padded=True,
        calendar=times.calendar,
    )


def _valid_range(variable: Any) -> Floats:
    """Return the limits that a variable states; those of packed numbers are packed too."""
    attrs, encoding = variable.attrs, variable.encoding
    ends = [attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)]
    stated = attrs.get("valid_range", ends)
    with contextlib.suppress(ValueError, TypeError):
        limits = np.array(stated, dtype=float).reshape(2)
        if any(np.asarray(limit).dtype.kind in "iu" for limit in stated):
            limits = limits * encoding.get("scale_factor", 1) + encoding.get("add_offset", 0)
        return np.sort(limits) + 1e-6 * np.abs(np.sort(limits)) * [-1, 1]  # for rounding
    return np.array([-np.inf, np.inf])


def _without_codes(stored: np.ndarray, codes: list[Any]) -> Floats:
    values = stored.astype(float)
    precision = stored.dtype if stored.dtype.kind == "f" else float
    for code in *codes, _UNWRITTEN:
        with contextlib.suppress(ValueError, TypeError), np.errstate(over="ignore"):
            values[np.isin(stored, np.array(code, dtype=float).astype(precision))] = np.nan
    if np.isinf(values).any():
        raise ValueError(
            f"The value on line {np.isinf(values).any(axis=0).argmax() + 1} is infinite."
        )
    for site in values:
        # Single precision holds such as -999.9 only roughly.
        with np.errstate(over="ignore"):
            site[are_nines(site.round(4) if precision == np.float32 else site)] = np.nan
    return values
