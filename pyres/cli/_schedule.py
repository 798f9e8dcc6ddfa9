"""Find the weekly releases that earn most, or the value of stored water."""

import argparse
import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from pyres import datasets, plot, scheduling, synthetic
from pyres._inputs import checks
from pyres.cli import _inflow, _output

_SCHEME = ("capacity", "max_release", "energy_rate")
_EXAMPLE_YEARS = 29


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the options."""
    _inflow.add_arguments(parser, "Laufer's Hinterrhein")
    add = parser.add_argument_group("the scheme; a file needs the first three").add_argument
    add("--capacity", type=float, metavar="HM3", help="active volume")
    add("--max-release", type=float, metavar="HM3", help="through the turbines in a week")
    add(
        "--energy-rate",
        type=float,
        nargs="+",
        metavar="X",
        help="net kWh/m3 at even steps from empty to full",
    )
    add("--min-release", type=float, default=0.0, metavar="HM3", help="in a week (0)")
    add(
        "--prices",
        type=float,
        nargs=12,
        metavar="X",
        help="mean per kWh, from January; by default Laufer's",
    )
    add = parser.add_argument
    add("--initial-storage", type=float, metavar="HM3", help="by default full")
    add("--final-storage", type=float, metavar="HM3", help="by default full")
    add(
        "--year",
        type=int,
        help="the file's water year that ends in this year; by default their mean",
    )
    add("--method", choices=("exact", "laufer"), default="exact", help="(exact)")
    add("--water-values", action="store_true", help="tabulate these over all years instead")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Print a year's schedule, or the table of water values."""
    _output.check(arguments)
    first_month = 10 if arguments.first_month is None else arguments.first_month
    years, lines = _years(arguments, first_month)
    scheme = _scheme(arguments, first_month)
    lines["Scheme"] = f"{scheme.capacity:g} hm³, up to {scheme.max_release:g} hm³ a week"
    lines["Prices"] = "Laufer's curve within the week" + (
        "" if arguments.prices else ", and his months, in francs"
    )
    options = {"method": arguments.method, "final_storage": arguments.final_storage}
    if arguments.water_values:
        values = scheduling.water_values(
            years, scheme, np.linspace(0, scheme.capacity, 15), **options
        )
        _output.print_lines(lines)
        shown = values.iloc[::4, ::2].rename(columns="{:.4g}".format).reset_index()
        _output.print_table("Value per m³ by storage in hm³, every fourth week", shown)
        _output.write(arguments, values, lambda: plot.water_values(values))
        return
    if arguments.year is not None and arguments.year not in years:
        raise ValueError(
            f"--year must be one of the file's complete water years, {years.columns[0]} to "
            f"{years.columns[-1]}; got {arguments.year}."
        )
    inflow = years.mean(axis=1) if arguments.year is None else years[arguments.year]
    initial = scheme.capacity if arguments.initial_storage is None else arguments.initial_storage
    plan = scheduling.optimize(inflow, scheme, initial_storage=initial, **options)
    table = plan.to_frame().assign(inflow=inflow).reset_index()
    lines["Inflow"] = f"{inflow.sum():.5g} hm³, " + (
        f"in {arguments.year}" if arguments.year else "the mean year"
    )
    _output.print_lines(lines | {name.capitalize(): text for name, text in plan._summary().items()})
    shown = table[["week", "inflow", "release", "spill", "storage", "marginal_value"]]
    _output.print_table("Volumes in hm³, and marginal value per m³", shown)
    _output.write(arguments, table, lambda: plot.schedule(plan))


def _years(arguments: argparse.Namespace, first_month: int) -> tuple[pd.DataFrame, dict[str, str]]:
    if arguments.file is None:
        _inflow.require_no_reading_options(arguments, "first_month", "year")
        weekly, lines = (
            datasets.hinterrhein_weekly(),
            {"Record": "Hinterrhein (Laufer), embedded example"},
        )
        if not arguments.water_values:
            return weekly[["mean"]], lines
        model = synthetic.Sparta.from_moments(*weekly.to_numpy().T, distribution="lognormal")
        return model.generate(1, _EXAMPLE_YEARS, rng=0), lines | {
            "Years": f"{_EXAMPLE_YEARS} synthetic"
        }
    flow = _inflow.read(arguments)
    days = _inflow.complete_years(arguments, flow, "day", first_month)
    years = scheduling.weekly_years(days, first_month=first_month)
    period = f"water years {years.columns[0]} to {years.columns[-1]}, the longest complete run"
    return years, {"Record": _inflow.source(arguments, flow), "Period": period}


def _scheme(arguments: argparse.Namespace, first_month: int) -> scheduling.Scheme:
    example = datasets.hinterrhein_scheme()
    given = {name: value for name in _SCHEME if (value := getattr(arguments, name)) is not None}
    if arguments.file is not None and len(given) < len(_SCHEME):
        raise ValueError("A file needs a scheme: give --capacity, --max-release and --energy-rate.")
    for rate in arguments.energy_rate or ():
        checks.number("energy_rate", rate, above=0)
    for price in arguments.prices or ():
        checks.number("prices", price, minimum=0)
    rates = given.get("energy_rate", example.energy_rate.tolist())
    shares = (
        np.linspace(0, 1, len(rates))
        if "energy_rate" in given
        else example.energy_rate.index / example.capacity
    )
    capacity, most = (
        given.get("capacity", example.capacity),
        given.get("max_release", example.max_release),
    )
    weekly = scheduling.weekly_prices(
        arguments.prices or datasets.hinterrhein_monthly_prices(), first_month=first_month
    )
    if not 0 < most < np.inf:
        raise ValueError(f"--max-release must be a volume above zero, got {most:g}.")
    # Laufer's curve, stretched to these prices and turbines.
    curve: Any = example.prices
    markup = curve.peak[0] / scheduling.weekly_prices(datasets.hinterrhein_monthly_prices()).iloc[0]
    prices = scheduling.ExponentialPrices(weekly * markup, curve.scale * most / example.max_release)
    by_storage = pd.Series(rates, shares * (capacity or 1))
    return dataclasses.replace(
        example,
        capacity=capacity,
        max_release=most,
        min_release=arguments.min_release,
        energy_rate=by_storage,
        prices=prices,
    )
