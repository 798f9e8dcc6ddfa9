"""The flow file of a command: its options, and an account of what was used."""

import argparse
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pyres import datasets, io

_READING = (
    "column", "unit", "dayfirst", "decimal", "missing", "duplicates", "where", "year_label",
    "stamps", "sheet", "encoding",
)  # fmt: skip


def add_arguments(parser: argparse.ArgumentParser, example: str) -> None:
    """Add the file and the options that say how to read it."""
    parser.add_argument("file", nargs="?", help=f"dated flows; by default {example}")
    group = parser.add_argument_group("reading the file")
    group.add_argument("--column", help="heading of the flows, if there are several columns")
    group.add_argument("--unit", help="m3/s, ft3/s, L/s, ML/day, hm3, dam3, acre-ft, mm, ...")
    group.add_argument("--area", type=float, help="catchment area in km2, for flows in mm")
    add = group.add_argument
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 03/04/2001 is in April")
    add("--decimal", choices=(".", ","), metavar="MARK", help="decimal point or comma")
    add("--missing", nargs="+", metavar="CODE", help="further codes for a missing value")
    add("--duplicates", choices=("first", "last"), help="which row of a repeated date to keep")
    add("--where", nargs=2, metavar=("COLUMN", "VALUE"), help="keep only these rows")
    add("--year-label", choices=("start", "end"), help="which year names a water year (end)")
    add("--stamps", choices=("start", "end"), help="which end of its period a date marks")
    add("--sheet", help="the worksheet")
    add("--encoding", help="of a text file, such as cp1250")
    group.add_argument(
        "--tolerance", type=float, default=0.0, help="share of a step that may be missing (0)"
    )
    group.add_argument(
        "--first-month", type=int, metavar="MONTH", help="month (1-12) that starts a year"
    )


def add_lists(parser: argparse.ArgumentParser, lists: Mapping[str, tuple[str, Any]]) -> None:
    """Add options that take several numbers, from their meanings and defaults."""
    for flag, (meaning, default) in lists.items():
        text = f"{meaning} ({' '.join(map(str, default))})"
        parser.add_argument(flag, type=float, nargs="+", default=default, metavar="X", help=text)


def read(arguments: argparse.Namespace) -> pd.Series:
    """Read the file, whose unit must be known, and say what it holds."""
    options = {name: getattr(arguments, name) for name in _READING}
    options["where"] = arguments.where and dict([arguments.where])
    options["missing"] = [_number_or_word(code) for code in arguments.missing or ()]
    flow = io.read_flows(arguments.file, **options)
    if flow.attrs.get("unit") is None:
        raise ValueError(
            f"{arguments.file} does not state its unit; give --unit, for example m3/s or hm3."
        )
    return flow


def to_volumes(arguments: argparse.Namespace, flow: pd.Series, step: Any) -> pd.Series:
    """Convert the file to hm³ a "day" or a "month"."""
    if len(flow) > 1 and (flow.index[1] - flow.index[0]).days > (1 if step == "day" else 31):
        raise ValueError(
            f"This command needs at least one value a {step}, but {arguments.file} has longer "
            "steps. The Python functions take those too."
        )
    return io.to_volumes(flow, step=step, area=arguments.area, tolerance=arguments.tolerance)


def _number_or_word(code: str) -> float | str:
    return float(code) if re.fullmatch(r"-?\d+(\.\d*)?", code) else code


def as_flags(message: str) -> str:
    """Reword the reader's options in a message as those of the command line."""
    message = message.replace("dayfirst=True", "--dayfirst").replace(
        "dayfirst=False", "--no-dayfirst"
    )
    message = re.sub(r"where=\{(.*): (.*)\}", r"--where \1 \2", message)
    return re.sub(
        rf'\b({"|".join(_READING)})=(")?',
        lambda match: f"--{match[1].replace('_', '-')}" + (' "' if match[2] else ""),
        message,
    )


def require_no_reading_options(arguments: argparse.Namespace, *others: str) -> None:
    """Refuse options that the embedded example would ignore."""
    for name in (*_READING, "area", "tolerance", *others):
        if getattr(arguments, name):
            raise ValueError(f"--{name.replace('_', '-')} describes a file, but none was given.")


def source(arguments: argparse.Namespace, flow: pd.Series) -> str:
    """Word the file, column and unit."""
    return f"{arguments.file}, column {str(flow.name)!r}, read as {flow.attrs['unit']}"


def monthly_volumes(arguments: argparse.Namespace) -> tuple[pd.Series, dict[str, str]]:
    """Return months in hm³ without a gap, and lines that say where they came from."""
    if arguments.file is None:
        require_no_reading_options(arguments)
        volumes = datasets.flat_brook()
        lines = {"Record": "Flat Brook, New Jersey (USGS gauge 01440000), embedded example"}
    else:
        flow = read(arguments)
        volumes = to_volumes(arguments, flow, "month")
        lines = {"Record": source(arguments, flow)}
    used = volumes.loc[volumes.first_valid_index() : volumes.last_valid_index()]
    reason = "incomplete months at the ends"
    if used.hasnans or arguments.first_month is not None:
        reason = "all but the longest run of complete years"
        used = io.complete_years(used, first_month=arguments.first_month)
    lines["Period"] = f"{_span(used.index)}, {len(used)} months"
    if len(used) < len(volumes):
        lines["Left out"] = f"{len(volumes) - len(used)} months of {_span(volumes.index)}: {reason}"
    lines["Mean inflow"] = f"{12 * used.mean():.5g} hm³ a year"
    return used, lines


def _span(months: Any) -> str:
    return " to ".join(f"{month.year}-{month.month:02}" for month in (months[0], months[-1]))
