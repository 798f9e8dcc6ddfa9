"""What a command prints and writes."""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pyres._running.optional import require
from pyres.io._writing import TABLE_SUFFIXES, check_target, whole_file, write_table

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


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
        if arguments.file and Path(path).exists() and Path(path).samefile(arguments.file):
            raise ValueError(f"{path} is the input file; choose another name.")
        if check_target(path, arguments.overwrite, suffixes).suffix.lower() == ".xlsx":
            require("openpyxl", "excel")
    if arguments.figure is not None:
        draw_off_screen()


def draw_off_screen() -> None:
    """Make sure that figures can be drawn, with or without a display."""
    require("matplotlib", "plot").use("Agg")


def write(arguments: argparse.Namespace, table: pd.DataFrame, draw: Callable[[], Any]) -> None:
    """Write whichever of the table and the figure were asked for."""
    figure = None if arguments.figure is None else draw()
    if arguments.output is not None:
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
        largest = column.abs().max() if column.dtype.kind == "f" else None
        if largest is None or not 0 < largest < float("inf"):
            return str
        return f"{{:.{max(4 - int(f'{largest:e}'.partition('e')[2]), 0)}f}}".format

    formatters = [formatter(column) for _, column in table.items()]
    print(f"\n{title}\n{table.to_string(index=False, formatters=formatters, na_rep='-')}")


def percent(share: float) -> str:
    """Word a share for a table."""
    return f"{100 * share:.6g}%"
