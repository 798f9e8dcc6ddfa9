"""Cases as data: a public name, and its arguments tagged with what they are."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import pyres

DAY, FOOT = 86400, 0.3048
ACRE = 43560 * FOOT**2
#: For each unit that pyres takes bare: other units and their size in it. None comes from pyres.
UNITS = {
    "hm3": {"ML": 1e-3, "acre-ft": ACRE * FOOT / 1e6, "m3": 1e-6},
    "hm3/day": {"m3/s": DAY / 1e6, "ft3/s": FOOT**3 * DAY / 1e6, "ML/day": 1e-3},
    "m3/s": {"ft3/s": FOOT**3, "ML/day": 1e3 / DAY},
    "mm": {"in": 25.4, "cm": 10.0},
    "mm/day": {"mm/year": 1 / 365.25, "in/day": 25.4},
    "m": {"ft": FOOT, "cm": 0.01},
    "km2": {"ha": 0.01, "acre": ACRE / 1e6},
    "GWh": {"MWh": 1e-3, "kWh": 1e-6},
    "GWh/day": {"MW": 24e-3, "kW": 24e-6},
    "MW": {"kW": 1e-3, "GW": 1e3},
    "EUR/kWh": {"EUR/MWh": 1e-3, "ct/kWh": 0.01},
}
MONTHS = pd.Index(range(1, 13), name="month")


@dataclass(frozen=True)
class Given:
    """One argument, and what is known of it."""

    values: Any
    unit: str | dict | None = None  # by column if a dict
    #: What the labels are: "dates", "months", "labels" in any order, a "table" that pyres made,
    #: the "weeks" of a record, or None where the order is part of the problem.
    rows: str | None = None
    columns: bool = False  # whether these may come in any order
    days: Any = None  # how long each value lasts, if it is an amount that a rate can stand for
    #: "steps" if shorter steps state the same problem, "span" if a longer period does, and
    #: "year" if it is one year that stands for any.
    free: tuple[str, ...] = ()
    states: bool = False  # whether it has to state its unit
    plain: Any = None  # the same without a unit, where `values` has to state one
    attrs: dict = field(default_factory=dict)
    size: float = 1.0  # of `unit`, in the bare unit, if it is an amount
    form: Callable | None = None  # puts it in another container
    was: "Given | None" = None  # before it was restated


class BySite(dict):
    """Arguments by name, in any order."""


class Made:
    """An argument that is itself the result of a call."""

    def __init__(self, call, /, **arguments):
        self.call, self.arguments = call, arguments


@dataclass(frozen=True)
class Case:
    """A call of a public name. A method gets its object as the argument `self`."""

    name: str
    arguments: dict
    note: str = ""
    use: Callable | None = None  # draws figures from a result that has none of its own
    like: str | None = None  # the argument whose dates the result keeps
    #: The argument whose unit the result keeps, and then the figures too bare to say so.
    keeps: tuple[str, ...] = ()
    only: tuple[str, ...] | None = None  # the presentations, where all would take too long
    without: tuple[str, ...] = ()  # presentations that would state another problem

    @property
    def title(self):
        return f"{self.name}, {self.note}" if self.note else self.name


def public(name):
    return functools.reduce(getattr, name.split("."), pyres)


def volume(values, **known):
    return Given(values, "hm3", **known)


def level(values, **known):
    return Given(values, "m", **known)


def area(values, **known):
    return Given(values, "km2", **known)


def price(values, **known):
    return Given(values, "EUR/kWh", **known)


def by_label(values, labels, unit=None, name=None):
    return Given(pd.Series(values, pd.Index(labels, name=name), dtype=float), unit, "labels")


def days_of(dates):
    """Return the length in days of each of some regular steps."""
    edges = dates.append(pd.DatetimeIndex([dates[-1] + dates.freq]))
    return np.diff(edges.to_numpy()) / np.timedelta64(1, "D")


def record(values, unit="hm3", **known):
    """Dated amounts for each step."""
    return Given(values, unit, "dates", days=days_of(values.index), **known)


def by_month(values, unit=None):
    """Twelve weights, levels or rates from January."""
    return Given(pd.Series(values, MONTHS, dtype=float), unit, "months", free=("steps",))


def daily_rates(rates, amount, dates):
    """An amount a day for each month, or for all. The baseline gets its total for each date."""
    plain = pd.Series(np.resize(rates, 12)[dates.month - 1] * days_of(dates), dates)
    if np.ndim(rates) == 0:
        return Given(rates, f"{amount}/day", states=True, plain=plain)
    months = pd.Series(rates, MONTHS, dtype=float)
    return Given(months, f"{amount}/day", "months", free=("steps",), states=True, plain=plain)


def table(make):
    """A table that pyres makes, when it is first needed."""
    return Made(functools.cache(lambda: Given(make(), rows="table")))
