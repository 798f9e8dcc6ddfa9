"""Find the weekly releases that earn most, or the value of stored water."""

import argparse
import contextlib
import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from pyres import datasets, scheduling, synthetic
from pyres._inputs import checks
from pyres._inputs.records import dated_record
from pyres._inputs.seasons import seasons_of
from pyres.cli import _inflow, _output, _price_file, _release_limits, _schedule_report
from pyres.scheduling._weeks import weekly

_SCHEME = ("capacity", "max_release", "energy_rate")
_EXAMPLE_YEARS = 29
NAMES = {"timezone": "--price-timezone"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the options."""
    _inflow.add_arguments(parser, "Laufer's Hinterrhein")
    add = parser.add_argument_group("the scheme; a file needs the first three").add_argument
    add("--capacity", type=float, metavar="HM3", help="active volume")
    add(
        "--max-release",
        type=_weekly_volume,
        metavar="HM3",
        help='through the turbines in a week, or a flow such as "10 m3/s"',
    )
    add(
        "--energy-rate",
        type=float,
        nargs="+",
        metavar="X",
        help="net kWh/m3 at even steps from empty to full",
    )
    add(
        "--min-release",
        type=_weekly_volume,
        default=0.0,
        metavar="HM3",
        help="in a week, or a flow (0)",
    )
    add(
        "--prices",
        type=float,
        nargs=12,
        metavar="X",
        help="mean per kWh, from January; by default Laufer's",
    )
    _release_limits.add_arguments(parser)
    _price_file.add_arguments(parser)
    add = parser.add_argument
    add("--initial-storage", type=float, metavar="HM3", help="by default full")
    add("--final-storage", type=float, metavar="HM3", help="by default full")
    add(
        "--year",
        type=int,
        help="the file's water year that ends in this year; by default their mean",
    )
    add("--method", choices=("exact", "laufer"), default="exact", help="(exact)")
    add("--hourly", action="store_true", help="plan each hour of the price file")
    add("--water-values", action="store_true", help="tabulate these over all years instead")
    _output.add_arguments(parser)


def _weekly_volume(typed: str) -> float:
    """Read hm³ a week, or a figure with its own unit."""
    with contextlib.suppress(ValueError):
        return float(typed)
    try:
        return weekly("the release", typed)
    except (TypeError, ValueError) as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def run(arguments: argparse.Namespace) -> None:
    """Print a schedule, or the table of water values."""
    _output.check(arguments)
    if arguments.hourly and (arguments.water_values or arguments.price_file is None):
        raise ValueError("--hourly needs --price-file, and does not go with --water-values.")
    first_month = 10 if arguments.first_month is None else arguments.first_month
    years, days, lines = _years(arguments, first_month)
    market = _price_file.read(arguments)
    scheme = _scheme(arguments, market, first_month)
    most = arguments.max_release or datasets.hinterrhein_scheme().max_release
    lines["Scheme"] = f"{scheme.capacity:g} hm³, up to {most:g} hm³ a week"
    lines |= _release_limits.describe(arguments, first_month)
    lines["Prices"] = _price_file.describe(arguments, market)
    report = _schedule_report.Writer(
        arguments, scheme, lines, _price_file.currency(arguments, market)
    )
    options = {"method": arguments.method, "final_storage": arguments.final_storage}
    if arguments.water_values:
        storages, progress = np.linspace(0, scheme.capacity, 15), _output.shows_progress()
        report.values(
            scheduling.water_values(years, scheme, storages, progress=progress, **options)
        )
        return
    if arguments.year is not None and arguments.year not in years:
        raise ValueError(
            f"--year must be one of the file's complete water years, {years.columns[0]} to "
            f"{years.columns[-1]}; got {arguments.year}."
        )
    inflow = years.mean(axis=1) if arguments.year is None else years[arguments.year]
    source = f"in {arguments.year}" if arguments.year else "the mean year"
    if market is not None and arguments.hourly:
        inflow, source = _on_the_dates_of(market, inflow, days, source, first_month)
    initial = scheme.capacity if arguments.initial_storage is None else arguments.initial_storage
    plan = scheduling.optimize(
        inflow, scheme, initial_storage=initial, hourly=arguments.hourly, **options
    )
    lines["Inflow"] = f"{inflow.sum():.5g} hm³, {source}"
    if arguments.hourly:
        report.hours(plan)
    else:
        report.weeks(plan, inflow)


def _on_the_dates_of(
    market: pd.Series, weeks: pd.Series, days: pd.Series | None, source: str, first_month: int
) -> tuple[pd.Series, str]:
    """Return a year's own days if the prices cover them, or else its seasons on their dates."""
    if days is not None and weeks.name is not None:
        start = pd.Timestamp(int(str(weeks.name)) - (first_month > 1), first_month, 1)
        end, priced = start + pd.DateOffset(years=1), market.index.tz_localize(None)
        if priced[0] <= start and end - pd.Timedelta(hours=1) <= priced[-1]:
            return days[
                f"{start:%Y-%m}" : f"{end - pd.Timedelta(days=1):%Y-%m}"
            ], f"{source}, by day"
    seasons: Any = seasons_of("inflow", weeks)
    volumes = seasons._replace(first_month=first_month).shared(dated_record("prices", market)[1])
    inflow = pd.Series(volumes[:, 0], market.index)
    inflow.attrs["stamps"] = "start"
    return inflow, f"the weeks of {source.removeprefix('in ')} on the dates of the prices"


def _years(
    arguments: argparse.Namespace, first_month: int
) -> tuple[pd.DataFrame, pd.Series | None, dict[str, str]]:
    """Return weeks by years, the days behind any that are real, and where they came from."""
    if arguments.file is None:
        _inflow.require_no_reading_options(arguments, "first_month", "year")
        moments, lines = (
            datasets.hinterrhein_weekly(),
            {"Record": "Hinterrhein (Laufer), embedded example"},
        )
        if not arguments.water_values:
            return moments[["mean"]], None, lines
        model = synthetic.Sparta.from_moments(
            *moments.to_numpy().T, distribution="lognormal", first_month=first_month
        )
        years = model.generate(1, _EXAMPLE_YEARS, rng=0)
        return years, None, lines | {"Years": f"{_EXAMPLE_YEARS} synthetic"}
    flow = _inflow.read(arguments)
    days = _inflow.complete_years(arguments, flow, "day", first_month)
    years = scheduling.weekly_years(days, first_month=first_month)
    period = f"water years {years.columns[0]} to {years.columns[-1]}, the longest complete run"
    return years, days, {"Record": _inflow.source(arguments, flow), "Period": period}


def _scheme(
    arguments: argparse.Namespace, market: pd.Series | None, first_month: int
) -> scheduling.Scheme:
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
    if not 0 < most < np.inf:
        raise ValueError(f"--max-release must be a volume above zero, got {most:g}.")
    by_storage = pd.Series(rates, shares * (capacity or 1))
    return dataclasses.replace(
        example,
        capacity=capacity,
        energy_rate=by_storage,
        prices=_price_file.for_scheme(arguments, market, most=most, first_month=first_month),
        **_release_limits.of_scheme(arguments, most=most, first_month=first_month),
    )
