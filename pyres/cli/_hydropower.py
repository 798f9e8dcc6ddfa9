"""Find the reliable energy of a hydroelectric reservoir against its storage."""

import argparse
import functools
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from pyres import hydropower, plot, synthetic
from pyres._inputs.records import Record
from pyres._inputs.units import MM
from pyres._running.optional import Figure
from pyres._running.warnings import held_warnings
from pyres.cli import _hydropower_designs, _inflow, _output, _site
from pyres.cli._hydropower_designs import Design
from pyres.cli._hydropower_report import firmest, report
from pyres.reservoir import Bathymetry

NAMES = {"intake_level": "--minimum-operating-level", "spill_level": "--full-supply-level"}
_DEPTHS = "evaporation", "precipitation"
#: What tells one design from another, and its words.
_KEYS = {
    "full_supply_level": "full supply level {:g} m",
    "shape": "shape {:g}",
    "storage_ratio": "storage ratio {:g}",
    "rated_power": "rated power {:g} MW",
    "capacity_factor": "capacity factor {:g}",
}
_HEADINGS = {
    "full_supply_level": "level m",
    "rated_power": "MW",
    "capacity_factor": "CF",
    "storage_ratio": "ratio",
    "capacity": "capacity hm³",
    "full_head": "head m",
    "reliable_energy": "reliable",
    "safer_target": "safer target",
    "annual_energy": "GWh a year",
    "profit_target": "target for profit",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the options."""
    _inflow.add_arguments(parser, "Flat Brook, New Jersey")
    add = parser.add_argument
    lists = {
        "--storage-ratio": ("capacity over mean annual inflow", [0, 0.1, 0.25, 0.5, 1, 2]),
        "--shape": ("of the valley: 0.35 is a gorge, 0.5 is wide", [0.4]),
        "--capacity-factor": ("share of time at full flow", [0.5]),
    }
    _inflow.add_lists(parser, lists)
    add(
        "--dead-storage",
        type=float,
        metavar="HM3",
        help="below the intake; by default from --basin-area",
    )
    add("--basin-area", type=float, metavar="KM2", help="gives the dead storage; by default --area")
    add(
        "--drop",
        type=float,
        default=0.0,
        metavar="M",
        help="from the dam's foot to the tailwater (0)",
    )
    add("--reliability", type=float, default=0.99, help="of the reliable energy (0.99)")
    add("--scheme", choices=("explicit", "implicit"), default="explicit", help="(explicit)")
    add("--substeps", type=int, default=1, help="parts of each month (1)")
    add("--years", type=int, default=0, help="run a synthetic record this long, not the real one")
    add("--seed", type=int, default=0, help="of the synthetic record (0)")
    site = _site.add_group(parser)
    _site.add_survey(site)
    _hydropower_designs.add_arguments(site)
    _site.add_environmental_flow(site)
    site.add_argument(
        "--environmental-route",
        choices=("bypass", "turbines"),
        default="bypass",
        help="whether that flow makes energy (bypass)",
    )
    depth = functools.partial(site.add_argument, nargs="+", metavar="X")
    depth("--evaporation", help='from the lake, such as "1400 mm/year"')
    depth("--rain", "--precipitation", dest="precipitation", help="on the lake")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print the best reliable energy and profit for each design."""
    _output.check(arguments)
    _hydropower_designs.check(arguments)
    _hydropower_designs.drop_unused_defaults(arguments)
    volumes, lines = _inflow.monthly_volumes(arguments)
    survey, options, site_lines = _read_site(arguments, volumes)
    lines |= site_lines
    if arguments.years:
        model = synthetic.Coupled.fit(volumes)
        volumes = model.generate(arguments.years, rng=_inflow.seed(arguments))[0]
        lines["Simulated"] = f"{arguments.years} synthetic years (coupled, seed {arguments.seed})"
    options |= {"scheme": arguments.scheme, "substeps": arguments.substeps}
    search = functools.partial(
        hydropower.optimize_target, volumes, reliability=arguments.reliability, **options
    )
    by_curves = survey is None and arguments.rated_power is None
    if by_curves:
        table, plant = _curves(arguments, volumes, options)
    else:
        table, plant = _compare(
            _hydropower_designs.designs(arguments, survey, volumes.mean()), search
        )
    with held_warnings():  # the table has given them
        best = search(plant)
        course = hydropower.simulate(volumes, plant, best.target, **options)
    _output.print_lines(lines)
    shown = table.astype({name: str for name in _KEYS if name in table})
    title = f"GWh a month, {_output.percent(arguments.reliability)} reliable; profit in millions"
    _output.print_table(title, shown.rename(columns=_HEADINGS))
    print(f"\n{(firmness := _firmness(best))}")
    draw = (lambda: plot.energy_yield(table)) if by_curves else (lambda: _titled(course, table))
    sheets = report(arguments, table, inputs=lines, firmness=firmness, run=course, inflow=volumes)
    _output.write(arguments, table, draw, sheets)


def _read_site(
    arguments: argparse.Namespace, volumes: pd.Series
) -> tuple[Bathymetry | None, dict[str, Any], dict[str, str]]:
    """Return any survey, the options for the losses, and lines that describe them."""
    # The depths are read apart, since here a lake without a survey has an area too.
    site = _site.read(argparse.Namespace(**vars(arguments) | dict.fromkeys(_DEPTHS)), volumes)
    flags = _site.Flags(arguments, Record("record", volumes))
    options: dict[str, Any] = {name: flags.rate(name, MM) for name in _DEPTHS}
    options |= {"rules": site.rules, "environmental_route": arguments.environmental_route}
    lines, survey = site.lines, site.bathymetry
    turbined = arguments.environmental_route == "turbines"
    if site.rules:
        lines["Environmental flow"] += "; through the turbines" if turbined else "; makes no energy"
    elif turbined:
        raise ValueError("--environmental-route needs --environmental-flow.")
    if survey is None:
        lines["Dead storage"] = f"{_hydropower_designs.dead_storage(arguments):.4g} hm³"
    else:
        if arguments.dead_storage is None:
            del lines["Dead storage"]
        for name in ("minimum_operating_level", "tailwater_level"):
            if getattr(arguments, name):
                level = _hydropower_designs.level(arguments, name)
                lines[name.replace("_", " ").capitalize()] = f"{level:g} m"
    return survey, options, lines | flags.lines


def _curves(
    arguments: argparse.Namespace, volumes: pd.Series, options: dict[str, Any]
) -> tuple[pd.DataFrame, hydropower.Plant]:
    """Return the yield curves of generic lakes, and the plant with the most reliable energy."""
    site = {"dead_storage": _hydropower_designs.dead_storage(arguments), "drop": arguments.drop}
    table = hydropower.yield_curves(
        volumes,
        arguments.storage_ratio,
        arguments.shape,
        arguments.capacity_factor,
        reliability=arguments.reliability,
        progress=_output.shows_progress(),
        **site,
        **options,
    )
    row = table.iloc[firmest(table)]
    release = hydropower.design_release(volumes.to_numpy().mean(), row["capacity_factor"])
    with held_warnings():  # the table has given them
        plant = hydropower.Plant.generic(
            capacity=row["capacity"], shape=row["shape"], max_release=release, **site
        )
    return table, plant


def _compare(
    designs: list[Design], search: Callable[..., hydropower.Optimum]
) -> tuple[pd.DataFrame, hydropower.Plant]:
    """Return a row for each design, and the plant with the most reliable energy."""
    rows = []
    for keys, plant in _output.counted(designs, "design"):
        firm, rich = search(plant), search(plant, objective="profit")
        figures = {
            "capacity": plant.capacity,
            "full_head": plant.head_at(plant.capacity),
            "target": firm.target,
            "reliable_energy": firm.reliable_energy,
            "safer_target": firm.safer_target,
            "annual_energy": 12 * firm.mean_energy,
            "profit_target": rich.target,
            "profit": rich.profit,
        }
        rows.append(keys | figures)
    table = pd.DataFrame(rows)
    return table, designs[firmest(table)].plant


def _titled(course: hydropower.Simulation, table: pd.DataFrame) -> Figure:
    """Draw the energy of the design with the most reliable energy, and say which that is."""
    row, figure = table.iloc[firmest(table)], course.plot()
    title = ", ".join(words.format(row[name]) for name, words in _KEYS.items() if name in row)
    figure.suptitle(title[0].upper() + title[1:])
    return figure


def _firmness(best: hydropower.Optimum[float]) -> str:
    """Word how firm the target is, for the design with the most reliable energy."""
    if not best.reliable_energy:
        return "No design has any reliable energy: its lake is empty too often, at any target."
    text = f"Firmness of the target {best.target:.4g}, which has the most reliable energy:"
    if not math.isnan(best.higher_loss):
        text += f" {best.higher_target:.4g} loses {best.higher_loss:z.0%} of it."
    if math.isnan(best.safer_loss):
        return f"{text} The record is too short or too dry to give a safer one; try --years."
    return f"{text} A safer {best.safer_target:.4g} loses {best.safer_loss:z.0%}."
