"""Find the solar and wind power that hydropower plants can firm."""

import argparse
import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from pyres import io, plot, revub
from pyres._running.studies import run_cases
from pyres.cli import _output
from pyres.io._revub import PARAMETERS
from pyres.io._writing import check_target
from pyres.revub._fleet import summary_row
from pyres.revub._results import yearly_mean

NAMES = PARAMETERS
_HEADINGS = {
    "vre_capacity": "solar+wind MW",
    "load": "load MW",
    "operating_reserve": "C_OR",
    "elcc": "ELCC",
    "hydro_energy": "hydro",
    "guaranteed_power": "guaranteed MW",
}
_METHOD = {
    "Model": "REVUB (Sterl), which dispatches each plant hour by hour.",
    "Conventional": "The outflow follows the plant's rule curve, whatever the sun and wind do.",
    "Balancing": (
        "Part of the outflow is flexible, and fills the gap between solar and wind power and a "
        "load. Their sizes are those that keep the lake closest to its conventional levels."
    ),
    "Pumped": "Balancing, in which surplus power also pumps water back up.",
    "ELCC": "Effective load-carrying capability: the largest load that a year meets.",
}
_SHEET_HEADINGS = {
    "vre_capacity": "Solar and wind capacity (MW)",
    "load": "Mean load (MW)",
    "operating_reserve": "Operating reserve (%)",
    "psi": "Volume's deviation from target, psi (%)",
    "feasible": "Passes the drought test",
    "elcc": "ELCC (GWh a year)",
    "hydro_energy": "Hydropower (GWh a year)",
    "solar_energy": "Solar (GWh a year)",
    "wind_energy": "Wind (GWh a year)",
}
Runs = dict[str, dict[str, revub.Dispatch]]  # by plant, then by kind of operation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the options."""
    parser.add_argument(
        "file", nargs="?", help="REVUB's control file; by default a synthetic plant"
    )
    group = _output.add_arguments(parser)
    group.add_argument(
        "--tables", metavar="FOLDER", help="write every run's hours and energy as CSV"
    )
    group.add_argument("--figures", metavar="FOLDER", help="write every plant's figures as PNG")


def run(arguments: argparse.Namespace) -> None:
    """Print a row for each plant and kind of operation."""
    _output.check(arguments)
    for name in ("tables", "figures"):
        if (folder := getattr(arguments, name)) is not None and Path(folder).is_file():
            raise ValueError(f"--{name} needs a folder, but {folder} is a file.")
    if arguments.figures is not None:
        _output.draw_off_screen()
    if arguments.file is None:
        plant, hourly = revub.example()
        inputs = io.RevubInputs({"Example": plant}, {"Example": hourly}, {"Example": {}}, {})
        source = "synthetic example: a made-up plant with made-up data"
    else:
        inputs, source = io.read_revub(arguments.file), arguments.file
    cases = {name: name for name in inputs.plants}
    runs, failures = run_cases(
        functools.partial(_operate, inputs),
        cases,
        "plant",
        executor=None,
        workers=None,
        progress=_output.shows_progress(),
    )
    files = _files(arguments, runs)
    for target in files:
        target.parent.mkdir(parents=True, exist_ok=True)
        check_target(target, arguments.overwrite, (target.suffix,))
    table = _summary(runs, inputs.exceedance)
    first = list(next(iter(runs.values())).values())
    hours = first[0].hourly.index
    lines = {"Input": source, "Period": f"{hours[0].year} to {hours[-1].year}"}
    _output.print_lines(lines)
    shown = table.drop(columns=["solar_energy", "wind_energy", "feasible"], errors="ignore")
    title = f"ELCC and hydro in GWh a year; power guaranteed in {inputs.exceedance:.0%} of hours"
    _output.print_table(title, shown.rename(columns=_HEADINGS))
    lines |= {f"Plant {name}": _plant(inputs.plants[name]) for name in runs}
    report = _output.Report(lines, _METHOD, _sheets(table, runs, inputs.exceedance))
    _output.write(arguments, table, lambda: plot.power_mix(first[-1], by="hour"), report)
    for target, make in _output.counted(files.items(), "file"):
        save = io.write_table if target.suffix == ".csv" else _output.save_figure
        save(make(), target, overwrite=arguments.overwrite)
    if files:
        print(f"Wrote {len(files)} files")
    if failures:
        raise ValueError(" ".join(f"Plant {name}: {why}" for name, why in failures.items()))


def _operate(inputs: io.RevubInputs, name: str) -> dict[str, revub.Dispatch]:
    plant, hourly, options = inputs.plants[name], inputs.hourly[name], inputs.options[name]
    if inputs.conventional_only:
        return {
            "conventional": revub.conventional(plant, hourly, calibration=options["calibration"])
        }
    balanced = revub.balance(plant, hourly, **options)
    runs = {"conventional": balanced.conventional, "balancing": balanced}
    if name in inputs.pumps:
        runs["pumped"] = revub.balance(plant, hourly, pump=inputs.pumps[name], **options)
    return runs


def _summary(runs: Runs, exceedance: float) -> pd.DataFrame:
    def row(run: revub.Dispatch) -> dict[str, Any]:
        if isinstance(run, revub.Balance):
            return summary_row(run)
        return {"hydro_energy": yearly_mean(run.hourly, run.energy["total"])}

    return pd.DataFrame(
        {"plant": name, "operation": kind, "guaranteed_power": run.guaranteed_power(exceedance)}
        | row(run)
        for name, kinds in runs.items()
        for kind, run in kinds.items()
    )


def _plant(plant: revub.Plant) -> str:
    lake = plant.bathymetry
    size = "no lake" if lake is None else f"a lake of {lake.capacity:g} hm³"
    return f"{plant.rated_power:g} MW, with {size}"


def _yearly(run: revub.Dispatch) -> pd.DataFrame:
    return run.energy.assign(elcc=run.elcc) if isinstance(run, revub.Balance) else run.energy


def _sheets(summary: pd.DataFrame, runs: Runs, exceedance: float) -> dict[str, pd.DataFrame]:
    keys = {"plant": "Plant", "operation": "Operation"}
    guaranteed = {"guaranteed_power": f"Power in {exceedance:.0%} of hours (MW)"}
    yearly = pd.concat(
        {(name, kind): _yearly(run) for name in runs for kind, run in runs[name].items()},
        names=[*keys, "year"],
    )
    order = sorted(yearly, key=lambda name: (name == "elcc", name == "total"))
    sources = {name: f"{name.capitalize().replace('_', ' ')} (GWh)" for name in order}
    sources["elcc"] = "ELCC (GWh)"
    return {
        "Plants": _output.headed(summary, keys | guaranteed | _SHEET_HEADINGS),
        "Energy by year": _output.headed(yearly, keys | {"year": "Year"} | sources),
    }


def _files(arguments: argparse.Namespace, runs: Runs) -> dict[Path, Callable[[], Any]]:
    """Plan the files, each with a function that makes its content."""
    files: dict[Path, Callable[[], Any]] = {}
    for number, (name, kinds) in enumerate(runs.items(), 1):
        # The number keeps names apart that differ only in what a path may not hold.
        stem = f"{number}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:60].strip('_')}"
        results = list(kinds.values())[1:] or list(kinds.values())
        tables: dict[str, Any] = {}
        figures = {
            "head": functools.partial(plot.head_and_flows, *results),
            "volume": functools.partial(plot.volume_and_flows, *results),
        }
        if (lake := results[0].plant.bathymetry) is not None:
            figures["bathymetry"] = functools.partial(plot.bathymetry, lake)
        for kind, run in kinds.items():
            tables[f"{kind}_hourly"], tables[f"{kind}_yearly"] = run.to_frame, _yearly(run).copy
            tables[f"{kind}_monthly"] = run.monthly_energy.copy
            if run in results:
                tables[f"{kind}_release_rules"] = run.release_rules
                figures[f"{kind}_release_rules"] = functools.partial(plot.release_rules, run)
                for period in ("year", "month", "hour"):
                    figures[f"{kind}_by_{period}"] = functools.partial(
                        plot.power_mix, run, by=period
                    )
        for folder, made, suffix in (
            (arguments.tables, tables, "csv"),
            (arguments.figures, figures, "png"),
        ):
            if folder is not None:
                files |= {
                    Path(folder, f"{stem}_{part}.{suffix}"): make for part, make in made.items()
                }
    return files
