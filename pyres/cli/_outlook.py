"""Find the chance of running dry in the coming months, from today's storage."""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from pyres import datasets, supply, synthetic
from pyres._running.warnings import warn
from pyres.cli import _inflow, _output, _site
from pyres.cli._figures import parse
from pyres.supply._assured import TRACES
from pyres.supply._outlook import STEPS
from pyres.supply._outlook_results import PERCENTILES, SO_FAR

NAMES = {"steps": "--months"}
_GENERATORS: dict[str, Any] = {
    "bayesian": synthetic.Bayesian,
    "sparta": synthetic.Sparta,
    "coupled": synthetic.Coupled,
}
_SHOWN = {
    "storage_p10_hm3": "dry (10%)",
    "storage_p50_hm3": "median",
    "storage_p90_hm3": "wet (90%)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the options."""
    _inflow.add_arguments(parser, "Flat Brook, New Jersey")
    add = parser.add_argument
    add("--months", type=int, default=STEPS, help=f"how far to look ({STEPS})")
    add("--traces", type=int, default=TRACES, help=f"synthetic traces ({TRACES})")
    add("--generator", choices=_GENERATORS, default="bayesian", help="of the traces (bayesian)")
    add("--seed", type=int, default=0, help="of the traces (0)")
    add = _site.add_arguments(parser).add_argument
    volume = "active storage {}, or with --survey its level in m or ft"
    add("--capacity", nargs="+", metavar="VOLUME", required=True, help=volume.format("when full"))
    add(
        "--initial-storage",
        "--storage",
        nargs="+",
        metavar="VOLUME",
        required=True,
        help=volume.format("at the end of the record") + ', or a share such as "60%%"',
    )
    add("--below", nargs="+", metavar="VOLUME", help="also find the chance of falling below this")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print the chances over the whole horizon, and the course by month."""
    _output.check(arguments)
    if arguments.demand is None:
        raise ValueError('An outlook needs a demand. Give --demand, such as "25 ML/day".')
    recent, fitted, lines = _months(arguments)
    site = _site.read(arguments, fitted)
    capacity = site.active_volume("--capacity", arguments.capacity)
    initial = _volume(site, "--initial-storage", arguments.initial_storage, capacity)
    below = arguments.below and _volume(site, "--below", arguments.below, capacity)
    if below == 0:
        raise ValueError(
            "--below is the empty reservoir, which no storage is below. Raise it, or leave it out "
            "and read the chance of failure."
        )
    result = supply.outlook(
        recent,
        capacity,
        site.demand or 0.0,
        initial_storage=initial,
        steps=arguments.months,
        traces=arguments.traces,
        generator=_GENERATORS[arguments.generator].fit(fitted),
        rng=_inflow.seed(arguments),
        progress=_output.shows_progress(),
        **site.options,
    )
    table = _table(result, below)
    lines |= site.lines
    lines["Capacity"] = f"{capacity:.4g} hm³ of active storage"
    lines["Initial storage"] = f"{initial:.4g} hm³ at the end of {_month(recent.index[-1])}"
    lines["Horizon"] = f"{_inflow._span(result.storage.index)}, {len(table)} months"
    events = {
        name.removesuffix(SO_FAR): _event(name, below) for name in table if name.endswith(SO_FAR)
    }
    chances = {
        f"Chance of {words}": table[name + SO_FAR].iloc[-1] for name, words in events.items()
    }
    _output.print_lines(lines | {name: _percent(chance) for name, chance in chances.items()})
    shown = table[["month", *_SHOWN]].rename(columns=_SHOWN)
    for name, words in events.items():
        shown[words] = table[name + SO_FAR].map(_percent)
    _output.print_table("Storage at the end of each month (hm³), and the chances by then", shown)
    headings = {"month": "Month"}
    headings |= {f"storage_p{k}_hm3": f"Storage, percentile {k} (hm³)" for k in PERCENTILES}
    for name, words in events.items():
        headings[name] = f"Chance of {words} in the month (%)"
        headings[name + SO_FAR] = f"Chance of {words} by then (%)"
    summary = pd.DataFrame({"event": list(events.values()), "chance": list(chances.values())})
    sheets = {
        "Chances": _output.headed(
            summary, {"event": "Event", "chance": f"Chance within {len(table)} months (%)"}
        ),
        "By month": _output.headed(table, headings),
    }
    report = _output.Report(lines, _method(arguments), sheets | site.sheets(recent))
    _output.write(arguments, table, result.plot, report)


def _months(arguments: argparse.Namespace) -> tuple[pd.Series, pd.Series, dict[str, str]]:
    """Return the latest months without a gap, the whole years to fit, and an account of them."""
    if arguments.file is None:
        fitted, lines = _inflow.monthly_volumes(arguments)
        volumes, lines = datasets.flat_brook(), {"Record": lines["Record"]}
    else:
        flow = _inflow.read(arguments)
        volumes = _inflow.to_volumes(arguments, flow, "month", arguments.tolerance)
        lines = {"Record": _inflow.source(arguments, flow)}
        fitted = _inflow.complete_years(arguments, flow, "month", arguments.first_month)
    known = volumes.loc[: volumes.last_valid_index()]
    gaps = np.flatnonzero(known.isna())
    recent = known.iloc[gaps[-1] + 1 :] if len(gaps) else known
    if len(recent) < 12:
        raise ValueError(
            f"An outlook needs the last 12 months, but {arguments.file} lacks some of "
            f"{_month(known.index[gaps[-1]])}. Fill it, or pass --tolerance, such as 0.2, to let "
            "the rest of a month stand for what is missing."
        )
    lines["Fitted to"] = f"{_inflow._span(fitted.index)}, {len(fitted) // 12} years"
    lines["Continued from"] = f"{_inflow._span(recent.index)}, {len(recent)} months"
    last_year = recent.iloc[-12:].sum() / (12 * fitted.mean())
    lines["Mean inflow"] = (
        f"{12 * fitted.mean():.5g} hm³ a year; the last 12 months had {last_year:.0%} of that"
    )
    if len(known) < len(volumes):
        warn(
            f"The record is incomplete from {_month(volumes.index[len(known)])}, so the outlook "
            f"starts then. Give the storage at the end of {_month(known.index[-1])}, or raise "
            "--tolerance to let a part of a month stand for the whole."
        )
    return recent, fitted, lines


def _volume(site: _site.Site, flag: str, typed: list[str], capacity: float) -> float:
    """Return hm³ of active storage, from a volume, a level or a percentage of the capacity."""
    if "".join(typed).endswith("%"):
        return capacity * parse(flag, typed, monthly=False, share=True).numbers[0]
    return site.active_volume(flag, typed)


def _table(result: supply.Outlook, below: float | None) -> pd.DataFrame:
    table = result.to_frame(below=below)
    table = table.rename(columns=lambda name: name + "_hm3" * name.startswith("storage"))
    table.insert(0, "month", [_month(month) for month in table.index])
    table.attrs = {}
    return table.reset_index(drop=True)


def _event(name: str, below: float | None) -> str:
    if name.startswith("chance_below"):
        return f"less than {below:.4g} hm³"
    return name.removeprefix("chance_of_").removesuffix(SO_FAR).replace("_", " ")


def _method(arguments: argparse.Namespace) -> dict[str, str]:
    return {
        "Traces": (
            f"{arguments.traces:,} synthetic traces from the {arguments.generator} generator, with "
            f"the seed {arguments.seed}, continue the record from its last month. They allow for "
            "the season and the recent flows, but for no weather forecast."
        ),
        "Operation": "The reservoir is run month by month on each trace, from the initial storage.",
        "Failure": "A month fails if it cannot deliver the demand, or what the rules allow of it.",
        "Chances": "Each is the share of the traces in which the event happens.",
    }


def _month(month: pd.Timestamp | pd.Period) -> str:
    return f"{month.year}-{month.month:02}"


def _percent(share: float) -> str:
    return f"{share:.1%}" if share == 0 or 0.001 <= share <= 0.999 or share == 1 else f"{share:.3%}"
