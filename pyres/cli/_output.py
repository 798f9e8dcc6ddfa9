"""What a command prints and writes."""

import argparse
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from pyres._running.optional import require
from pyres._running.studies import progress_bar
from pyres.io._writing import (
    TABLE_SUFFIXES,
    check_target,
    is_workbook,
    whole_file,
    write_table,
    write_workbook,
)

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_Item = TypeVar("_Item")


class Report(NamedTuple):
    """What a workbook holds beside the command's plain table.

    The version, the command line, its options and its warnings are added for every command.
    """

    inputs: Mapping[str, str]  # the source and the site as they were understood, with units
    method: Mapping[str, str]  # sentences, each under a short label
    sheets: Mapping[str, pd.DataFrame]  # results by the name of their sheet, from `headed`


def add_arguments(parser: argparse.ArgumentParser) -> Any:
    """Add the options for one table and one figure."""
    group = parser.add_argument_group("writing")
    group.add_argument("-o", "--output", metavar="FILE", help="write the table as .csv or .xlsx")
    group.add_argument("--figure", metavar="FILE", help="write a figure as .png, .pdf or .svg")
    group.add_argument("--overwrite", action="store_true", help="replace files that exist")
    return group


def check(arguments: argparse.Namespace) -> None:
    """Fail before the work, if its results could not be written."""
    for path, suffixes in (arguments.output, TABLE_SUFFIXES), (arguments.figure, _FIGURE_SUFFIXES):
        if path is None:
            continue
        if Path(path).exists() and any(map(Path(path).samefile, arguments.invocation.files)):
            raise ValueError(f"{path} is the input file; choose another name.")
        if is_workbook(check_target(path, arguments.overwrite, suffixes)):
            require("openpyxl", "excel")
    if arguments.figure is not None:
        draw_off_screen()


def draw_off_screen() -> None:
    """Make sure that figures can be drawn, with or without a display."""
    require("matplotlib", "plot").use("Agg")


def shows_progress() -> bool:
    """Say whether someone is watching. Pass it to the library as ``progress=``."""
    return sys.stderr is not None and sys.stderr.isatty()


def counted(items: Collection[_Item], unit: str) -> Iterator[_Item]:
    """Go through the parts of a command's own work, with a bar if someone is watching."""
    with progress_bar(shows_progress() and len(items) > 0, len(items), unit) as bar:
        for item in items:
            yield item
            bar.update(1)


def headed(table: pd.DataFrame, headings: Mapping[Any, str]) -> pd.DataFrame:
    """Pick the columns or index levels that a table has, under headings such as "Level (m)".

    Under a heading that ends in "(%)", shares become percentages.
    """
    flat = table.reset_index(drop=not any(table.index.names))
    return pd.DataFrame(
        {
            heading: 100 * flat[name] if heading.endswith("(%)") else flat[name]
            for name, heading in headings.items()
            if name in flat
        }
    )


def write(
    arguments: argparse.Namespace,
    table: pd.DataFrame,
    draw: Callable[[], Any],
    report: Report | None = None,
) -> None:
    """Write whichever of the table and the figure were asked for.

    The table is for programs, so its columns keep their names. It is the whole of a CSV file, and
    the first sheet of a workbook, where the report follows it.
    """
    figure = None if arguments.figure is None else draw()
    if arguments.output is not None:
        if report is not None and is_workbook(target := Path(arguments.output)):
            notes = arguments.invocation.notes(report.inputs, report.method)
            sheets = {"Data": table, "Inputs": notes, **report.sheets}
            write_workbook(sheets, target, overwrite=arguments.overwrite, progress=shows_progress())
        else:
            write_table(table, arguments.output, overwrite=arguments.overwrite)
        print(f"Wrote {arguments.output}")
    if figure is not None:
        save_figure(figure, Path(arguments.figure), overwrite=arguments.overwrite)
        print(f"Wrote {arguments.figure}")


def save_figure(figure: Any, target: Path, *, overwrite: bool) -> None:
    """Write a figure whole, and release it."""
    try:
        with whole_file(target, overwrite) as draft:
            figure.savefig(draft, dpi=120)
    finally:
        require("matplotlib.pyplot", "plot").close(figure)


def print_lines(lines: Mapping[str, str]) -> None:
    """Print labelled lines, aligned."""
    width = max(map(len, lines))
    for name, text in lines.items():
        print(f"{name:<{width}}  {text}")


def print_table(title: str, table: pd.DataFrame) -> None:
    """Print a table with as many decimals as show five digits of each column's largest number."""

    def formatter(column: pd.Series) -> Callable[[Any], str]:
        largest = column.abs().replace(float("inf"), 0).max() if column.dtype.kind == "f" else None
        if largest is None or not largest > 0:
            return str
        return f"{{:.{min(max(4 - int(f'{largest:e}'.partition('e')[2]), 0), 9)}f}}".format

    formatters = [formatter(column) for _, column in table.items()]
    print(f"\n{title}\n{table.to_string(index=False, formatters=formatters, na_rep='-')}")


def percent(share: float) -> str:
    """Word a share for a table."""
    return f"{100 * share:.6g}%"
