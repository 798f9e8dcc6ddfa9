"""Show how a file of flows is read, and why."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from pyres import io
from pyres._inputs.calendar import label_text
from pyres.cli import _inflow, _output
from pyres.io._flows import as_series, read_many, read_one
from pyres.io._options import Options
from pyres.io._records import Flows
from pyres.io._units import find_unit
from pyres.io._wording import counted
from pyres.plot._reading import as_read

_MOST_SITES = 40  # to print
_GAPS = 3  # to name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options."""
    parser.add_argument("file", nargs="?", help="a text file, a workbook or NetCDF")
    _inflow.add_reading_options(parser).add_argument(
        "--sites", nargs="*", metavar="SITE", help="read these sites, or all, side by side"
    )
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Read the file, and print each thing that was settled, even if the next one fails."""
    if arguments.file is None:
        raise ValueError("Name the file to inspect.")
    _output.check(arguments)
    given, account = Options(**_inflow.reading_options(arguments)), {"File": arguments.file}
    try:
        if arguments.sites is None:
            flows = read_one(arguments.file, given, account)
        else:
            columns = [] if given.column is None else [given.column]
            flows = read_many(arguments.file, given, columns=columns, sites=arguments.sites or None)
    except ValueError:
        _output.print_lines(account)
        raise
    first, last = map(label_text, flows.index[[0, -1]])
    zone = getattr(flows.index, "tz", None)
    account["Step"] = f"{flows.step.name}, {'as you asked' if given.step else 'from the dates'}"
    account["Period"] = (
        f"{first} to {last}{f' ({zone})' if zone else ''}, {counted(len(flows.index), 'step')}"
    )
    if arguments.sites is None:
        account |= _of_values(as_series(flows, given))
    doubts = arguments.invocation.warnings()
    arguments.invocation.caught.clear()  # they are part of the result here
    account |= {f"Doubt {k}": doubt for k, doubt in enumerate(doubts, 1)} or {"Doubts": "none"}
    _output.print_lines(account)
    if arguments.sites is not None:
        more = f", the first {_MOST_SITES}" if len(flows.names) > _MOST_SITES else ""
        _output.print_table(f"{counted(len(flows.names), 'site')}{more}", _by_site(flows))
    headings = [
        f"{name} ({unit})" if unit and find_unit(name) != unit else name
        for name, unit in zip(flows.names, flows.units, strict=True)
    ]
    table = pd.DataFrame(flows.values.T, flows.index, headings)
    _output.write(arguments, table, lambda: as_read(flows, Path(arguments.file).name))


def _of_values(flow: pd.Series) -> dict[str, str]:
    lowest, highest = (
        f"{flow[at]:.6g} on {label_text(at)}" for at in (flow.idxmin(), flow.idxmax())
    )
    lines = {
        "Values": f"{flow.count():,}; mean {flow.mean():.6g}, lowest {lowest}, highest {highest}"
    }
    if not flow.hasnans:
        return lines | {"Gaps": "none"}
    gaps = io.gap_report(flow)
    longest = ", ".join(
        f"{gap.steps:,} from {label_text(gap.start)}"
        for gap in gaps.nlargest(_GAPS, "steps").itertuples()
    )
    missing = f"{counted(flow.isna().sum(), 'step')} ({flow.isna().mean():.1%})"
    return lines | {"Gaps": f"{missing} in {counted(len(gaps), 'gap')}; the longest: {longest}"}


def _by_site(flows: Flows) -> pd.DataFrame:
    rows = []
    for name, values, unit in zip(
        flows.names[:_MOST_SITES], flows.values, flows.units, strict=False
    ):
        present = np.flatnonzero(~np.isnan(values))
        row: dict[str, object] = {"site": name, "unit": unit or "unknown", "values": len(present)}
        if len(present):
            first, last = map(label_text, flows.index[present[[0, -1]]])
            missing = present[-1] - present[0] + 1 - len(present)
            row |= {
                "first": first,
                "last": last,
                "missing": str(missing),
                "mean": values[present].mean(),
            }
        rows.append(row)
    return pd.DataFrame(rows)
