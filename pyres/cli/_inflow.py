"""The flow file of a command: its options, and an account of what was used."""

import argparse
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pyres import datasets, io
from pyres._inputs import checks

_READING = (
    "column", "unit", "dayfirst", "decimal", "missing", "duplicates", "where", "year_label",
    "stamps", "sheet", "encoding", "rows", "skip", "header", "separator", "date_column",
    "widths", "date_format", "step", "year_start",
)  # fmt: skip
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
_TOLERANCES = (0.05, 0.1, 0.25, 0.5, 0.9)  # to suggest


def add_arguments(parser: argparse.ArgumentParser, example: str) -> None:
    """Add the file and the options that say how to read it."""
    parser.add_argument("file", nargs="?", help=f"dated flows; by default {example}")
    add = add_reading_options(parser).add_argument
    add("--area", type=float, help="catchment area in km2, for flows in mm")
    add("--tolerance", type=float, default=0.0, help="share of a step that may be missing (0)")
    add("--first-month", type=int, metavar="MONTH", help="month (1-12) that starts a year")


def add_reading_options(parser: argparse.ArgumentParser) -> Any:
    """Add the options of `read_flows`, and return their group."""
    group = parser.add_argument_group("reading the file")
    add = group.add_argument
    add("--column", help="heading of the flows, if there are several columns")
    add("--unit", help="m3/s, ft3/s, L/s, ML/day, hm3, dam3, acre-ft, TAF, mm, ...")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 03/04/2001 is in April")
    add("--decimal", choices=(".", ","), metavar="MARK", help="decimal point or comma")
    add("--missing", nargs="+", metavar="CODE", help="further codes for a missing value")
    add("--duplicates", choices=("first", "last"), help="which row of a repeated date to keep")
    add(
        "--where",
        nargs=2,
        action="append",
        metavar=("COLUMN", "VALUE"),
        help="keep only these rows",
    )
    add("--year-label", choices=("start", "end"), help="which year names a water year (end)")
    add("--year-start", type=int, metavar="MONTH", help="month that starts the file's own years")
    add("--stamps", choices=("start", "end"), help="which end of its period a date marks")
    add("--sheet", help="the worksheet")
    add("--encoding", help="of a text file, such as cp1250")
    add("--rows", nargs=2, type=int, metavar=("FIRST", "LAST"), help="the lines of the data")
    add("--skip", nargs="+", type=int, metavar="LINE", help="lines to leave out")
    add("--header", type=_line_or_none, metavar="LINE", help="line of the headings, or 'none'")
    add("--separator", choices=_SEPARATORS, help="what parts the cells")
    add("--widths", nargs="+", type=int, metavar="N", help="characters in each column, if fixed")
    add(
        "--date-column", nargs="+", metavar="COLUMN", help="the date, or its parts from the year on"
    )
    add("--date-format", metavar="FORMAT", help="such as %%d.%%m.%%Y, or 'serial'")
    add("--step", help="such as hour, day, month or '15 minutes'")
    return group


def _line_or_none(text: str) -> int | str:
    if not (text.isdecimal() or text == "none"):
        raise argparse.ArgumentTypeError(f"give the number of a line, or none; got {text!r}")
    return text if text == "none" else int(text)


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the flags as the options of `read_flows`."""
    options = {name: getattr(arguments, name) for name in _READING}
    if (month := options.pop("year_start")) is not None:
        checks.month("year_start", month)
    return options | {
        "where": dict(arguments.where or ()),
        "missing": [_number_or_word(code) for code in arguments.missing or ()],
        "skip": arguments.skip or (),
        "widths": arguments.widths or (),
        "header": False if arguments.header == "none" else arguments.header,
        "separator": _SEPARATORS.get(arguments.separator),
        "first_month": month,
    }


def add_lists(parser: argparse.ArgumentParser, lists: Mapping[str, tuple[str, Any]]) -> None:
    """Add options that take several numbers, from their meanings and defaults."""
    for flag, (meaning, default) in lists.items():
        text = f"{meaning} ({' '.join(map(str, default))})"
        parser.add_argument(flag, type=float, nargs="+", default=default, metavar="X", help=text)


def read(arguments: argparse.Namespace) -> pd.Series:
    """Read the file, whose unit must be known, and say what it holds."""
    flow = io.read_flows(arguments.file, **reading_options(arguments))
    if flow.attrs.get("unit") is None:
        raise ValueError(
            f"{arguments.file} does not state its unit; give --unit, for example m3/s or hm3."
        )
    return flow


def to_volumes(
    arguments: argparse.Namespace, flow: pd.Series, step: Any, tolerance: float
) -> pd.Series:
    """Convert the file to hm³ a "day" or a "month"."""
    if len(flow) > 1 and (flow.index[1] - flow.index[0]).days > (1 if step == "day" else 31):
        raise ValueError(
            f"This command needs at least one value a {step}, but {arguments.file} has longer "
            "steps. Give a file with shorter ones, or use pyres from Python."
        )
    return io.to_volumes(flow, step=step, area=arguments.area, tolerance=tolerance)


def complete_years(
    arguments: argparse.Namespace, flow: pd.Series, step: Any, first_month: int | None
) -> pd.Series:
    """Return the file's longest run of complete years in hm³, or say what would give one."""

    def years(tolerance: float) -> pd.Series | None:
        volumes = to_volumes(arguments, flow, step, tolerance)
        try:
            return io.complete_years(volumes, first_month=first_month)
        except ValueError:
            return None

    if first_month is not None:
        checks.month("first_month", first_month)
    if (found := years(arguments.tolerance)) is not None:
        return found
    start = "" if first_month is None else f" from month {first_month}"
    gaps = io.gap_report(flow)["start"]
    state = f", and its first gap is at {gaps[0].date()}" if len(gaps) else ""
    remedy = "Fill its gaps, or use a longer record" if len(gaps) else "Use a longer record"
    if enough := next((share for share in _TOLERANCES if years(share) is not None), None):
        remedy = f"Pass --tolerance {enough} to let the rest of a {step} stand for what is missing"
    raise ValueError(
        f"{arguments.file} has no complete year{start}: it runs from {flow.index[0].date()} to "
        f"{flow.index[-1].date()}{state}. {remedy}."
    )


def seed(arguments: argparse.Namespace) -> int:
    """Return the seed of synthetic flows."""
    if arguments.seed < 0:
        raise ValueError(f"--seed must not be negative, got {arguments.seed}.")
    return arguments.seed


def _number_or_word(code: str) -> float | str:
    return float(code) if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", code) else code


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
        volumes = to_volumes(arguments, flow, "month", arguments.tolerance)
        lines = {"Record": source(arguments, flow)}
    used = volumes.loc[volumes.first_valid_index() : volumes.last_valid_index()]
    reason = "incomplete months at the ends"
    if used.hasnans or arguments.first_month is not None:
        reason = "all but the longest run of complete years"
        if arguments.file is None:
            used = io.complete_years(used, first_month=arguments.first_month)
        else:
            used = complete_years(arguments, flow, "month", arguments.first_month)
    lines["Period"] = f"{_span(used.index)}, {len(used)} months"
    if lost := len(volumes) - len(used):
        lines["Left out"] = f"{lost} month{'s' * (lost > 1)} of {_span(volumes.index)}: {reason}"
    lines["Mean inflow"] = f"{12 * used.mean():.5g} hm³ a year"
    return used, lines


def _span(months: Any) -> str:
    return " to ".join(f"{month.year}-{month.month:02}" for month in (months[0], months[-1]))
