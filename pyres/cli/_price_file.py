"""The prices of `pyres schedule`: a market's file, twelve means, or Laufer's."""

import argparse
import re
from typing import Any

import pandas as pd

from pyres import datasets, scheduling
from pyres._inputs.calendar import label_text
from pyres._inputs.indexes import is_dated
from pyres._inputs.records import dated_record
from pyres._inputs.units import unit_of
from pyres.cli._inflow import _number_or_word
from pyres.io._prices import read_prices

_READING: dict[str, dict[str, Any]] = {
    "column": {"metavar": "NAME", "help": "heading of the prices, such as a bidding zone"},
    "unit": {"metavar": "UNIT", "help": "EUR/MWh, $/kWh, ct/kWh, ...; unless the file states it"},
    "timezone": {"metavar": "ZONE", "help": "the file's clock, such as Europe/Zurich"},
    "nines": {"choices": ("prices", "missing"), "help": "what -99, -999 and their like are"},
    "missing": {"nargs": "+", "metavar": "CODE", "help": "further codes for a missing price"},
    "dayfirst": {"action": argparse.BooleanOptionalAction},
    "decimal": {"choices": (".", ","), "metavar": "MARK"},
    "duplicates": {"choices": ("first", "last")},
    "where": {"nargs": 2, "metavar": ("COLUMN", "VALUE")},
    "stamps": {"choices": ("start", "end")},
    "sheet": {"metavar": "NAME"},
    "encoding": {"metavar": "NAME"},
}
_OPTION = re.compile(rf"\b(?:(?:{'|'.join(_READING)})(?==)|^(?:unit|timezone)(?= must))")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the file and the options that say how to read it."""
    group = parser.add_argument_group("a price file")
    group.add_argument(
        "--price-file", metavar="FILE", help="hourly, daily, weekly or monthly prices"
    )
    for name, options in _READING.items():
        group.add_argument(f"--price-{name}", **{"help": f"as --{name}", **options})


def read(arguments: argparse.Namespace) -> pd.Series | None:
    """Read the file, if there is one. It must have no gap, and span what is to be planned."""
    options = {name: getattr(arguments, f"price_{name}") for name in _READING}
    if (file := arguments.price_file) is None:
        if given := [name for name, value in options.items() if value is not None]:
            raise ValueError(f"--price-{given[0]} describes a --price-file, but none was given.")
        return None
    if arguments.prices:
        raise ValueError("Give either --prices or --price-file, not both.")
    options["where"] = options["where"] and dict([options["where"]])
    options["missing"] = [_number_or_word(code) for code in options["missing"] or ()]
    try:
        prices = read_prices(file, **options)
    except ValueError as error:  # whose remedies would name the flags of the flows
        raise ValueError(_OPTION.sub(r"price_\g<0>", str(error))) from None
    if is_dated(prices.index):
        prices = prices.loc[prices.first_valid_index() : prices.last_valid_index()]
    if prices.hasnans:
        raise ValueError(
            f"{file} lacks {prices.isna().sum()} of its prices, the first at "
            f"{label_text(prices.isna().idxmax())}. Fill them in the file."
        )
    _require_span(arguments, prices)
    return prices


def _days_per_step(prices: pd.Series) -> float:
    if is_dated(prices.index) and len(prices) > 1:
        return dated_record("prices", prices)[1].days_per_step
    return 365 / len(prices)


def _require_span(arguments: argparse.Namespace, prices: pd.Series) -> None:
    step = _days_per_step(prices)
    if arguments.hourly and step >= 1:
        raise ValueError(
            f"--hourly needs hourly prices, but {arguments.price_file} has longer steps."
        )
    if not arguments.hourly and (step * len(prices) < 361 or len(prices) < 2):
        remedy = "Give a whole year" + (", or plan these hours with --hourly" if step < 1 else "")
        raise ValueError(
            f"{arguments.price_file} has prices only from {label_text(prices.index[0])} to "
            f"{label_text(prices.index[-1])}. {remedy}."
        )
    if step > 1 and prices.min() < 0:
        raise ValueError(
            f"{arguments.price_file} has a negative mean price at {label_text(prices.idxmin())}, "
            "which no curve within the week can have. Give daily or hourly prices."
        )


def for_scheme(
    arguments: argparse.Namespace, market: pd.Series | None, *, most: float, first_month: int
) -> scheduling.BlockPrices | scheduling.ExponentialPrices:
    """Return a market's own hours or days, or Laufer's curve stretched to longer means."""
    if market is not None and _days_per_step(market) <= 1:
        return scheduling.BlockPrices.from_hourly(market, max_release=most)
    example, usual = datasets.hinterrhein_scheme(), datasets.hinterrhein_monthly_prices()
    if market is None or market.index.name == "month":
        monthly = (arguments.prices or usual) if market is None else market
        means = scheduling.weekly_prices(monthly, first_month=first_month)
    elif is_dated(market.index):  # by day, so that a week in two months gets their mean
        edges = dated_record("prices", market)[1].edges.astype("M8[s]")
        means = market.reindex(pd.date_range(*edges[[0, -1]], inclusive="left"), method="ffill")
    else:
        means = market
    curve: Any = example.prices
    markup = curve.peak[0] / scheduling.weekly_prices(usual).iloc[0]
    return scheduling.ExponentialPrices(means * markup, curve.scale * most / example.max_release)


def currency(arguments: argparse.Namespace, market: pd.Series | None) -> str:
    """Name the money that revenue is in, or nothing if that is not known."""
    if market is None:
        return "" if arguments.prices else "CHF"
    coin, _, energy = market.attrs["unit"].partition("/")
    whole = unit_of(market.attrs["unit"]).size == unit_of(f"1/{energy}").size
    return coin if whole and energy and coin != "1" else ""


def describe(arguments: argparse.Namespace, market: pd.Series | None) -> str:
    """Word the prices that were used."""
    if market is None:
        own = "" if arguments.prices else ", and his months, in francs"
        return f"Laufer's curve within the week{own}"
    first, last = map(label_text, market.index[[0, -1]])
    zone = getattr(market.index, "tz", None)
    span = f"{'' if is_dated(market.index) else f'{market.index.name}s '}{first} to {last}"
    unit = market.attrs["unit"].replace("1/", "per ")
    return (
        f"{arguments.price_file}, column {market.name!r}, {span}{f' ({zone})' if zone else ''}, "
        f"mean {market.mean():.4g} {unit}"
        + (", with Laufer's curve within the week" if _days_per_step(market) > 1 else "")
    )
