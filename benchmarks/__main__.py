"""Run the benchmarks named on the command line, or all of them."""

import importlib
import platform
import sys
import warnings
from importlib import metadata
from pathlib import Path

import pyres

SUITES = (
    "supply",
    "searches",
    "synthetic",
    "revub",
    "hydropower",
    "scheduling",
    "dam",
    "files",
    "limits",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SUITES):
        raise SystemExit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(SUITES)}.")
    warnings.simplefilter("ignore", pyres.ReservoirWarning)
    pyres.show_versions()
    for package in ("numba", "synhydro", "pywr", "sequent-peak-algorithm"):
        print(f"{package:<15} {metadata.version(package)}")
    print(f"{'processor':<16}{processor()}")
    for name in names or SUITES:
        suite = importlib.import_module(f"benchmarks.{name}")
        headings = getattr(suite, "HEADINGS", "pyres | Baseline | Ratio | Target")
        print(f"\n| {name} | {headings} |\n|{' --- |' * (headings.count('|') + 2)}")
        suite.run()


main(sys.argv[1:])
