"""The case of F. Laufer (1977), Weekly control of alpine seasonal reservoir."""

from typing import Literal

import pandas as pd

from pyres._inputs import checks
from pyres.datasets._tables import read_table
from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme, weekly_prices

_NET_SHARE = 0.85
#: Gross kWh/m³ by storage: points of Tables 3.5 and 4.1-4.4, far enough apart that their rounding
#: does not dent the curve.
_GROSS_RATE = {
    0: 1.136, 3.6: 1.154, 8.182: 1.171, 13.2: 1.188, 22.8: 1.216, 29.718: 1.234, 39.852: 1.258,
    51.6: 1.283, 58.534: 1.297, 65.35: 1.310, 72: 1.321,
}  # fmt: skip
_MONTHLY_CENTS = (3.77, 3.66, 3.32, 2.30, 1.56, 1.11, 1.11, 1.48, 1.95, 2.84, 3.28, 3.66)
_CLASSES = {  # cents per kWh, and hours a week
    "weekday peak": (4.45, 17.5),
    "weekday off-peak": (3.50, 37.5),
    "weekend off-peak": (2.75, 16.0),
    "weekday night": (1.70, 65.0),
    "weekend night": (1.65, 32.0),
}
_TURBINES = 6.048  # hm³ a week, at 10 m³/s


def hinterrhein_scheme(prices: Literal["exponential", "blocks"] = "exponential") -> Scheme:
    """Return Laufer's fictitious plant on the Hinterrhein, with prices in francs (Table 3.5).

    It holds 72 hm³ under 418 to 486 m of head, turbines 10 m³/s, and drains 53.7 km².

    Parameters
    ----------
    prices : {"exponential", "blocks"}
        His fitted curve (eq. 3-2), or the classes of Table 3.6. Both follow Table 3.7.
    """
    weekly = weekly_prices(hinterrhein_monthly_prices())
    market: ExponentialPrices | BlockPrices = ExponentialPrices(weekly * (4.73 / 2.5), 4.2)
    if checks.choice("prices", prices, ("exponential", "blocks")) == "blocks":
        classes = hinterrhein_price_classes()
        market = BlockPrices.from_hours(
            classes["price"], classes["hours"], max_release=_TURBINES, levels=weekly
        )
    rate = pd.Series(_GROSS_RATE) * _NET_SHARE
    return Scheme(capacity=72, energy_rate=rate, prices=market, max_release=_TURBINES)


def hinterrhein_price_classes() -> pd.DataFrame:
    """Return Laufer's Table 3.6: each class's ``price`` in francs per kWh, and ``hours`` a week."""
    table = pd.DataFrame.from_dict(_CLASSES, orient="index", columns=["price", "hours"])
    return table.assign(price=table["price"] / 100)


def hinterrhein_monthly_prices() -> pd.Series:
    """Return Laufer's Table 3.7: the mean price in francs per kWh, by month number."""
    return pd.Series(_MONTHLY_CENTS, pd.RangeIndex(1, 13, name="month"), name="price") / 100


def hinterrhein_weekly() -> pd.DataFrame:
    """Return Laufer's Tables 2.18-2.19: the weekly inflow of 1946-1974, from 1 October.

    Columns are the ``mean`` and ``std`` in hm³, and the ``correlation`` with the week before.
    """
    table = read_table("hinterrhein_weekly.csv", "week")
    table.attrs["first_month"] = 10
    return table


def hinterrhein_years() -> pd.DataFrame:
    """Return Laufer's Tables 2.6, 2.10, 2.13 and 2.15, for the water years 1946-1974.

    Columns give ``precipitation`` in mm, ``degree_days`` in °C days and ``runoff`` in hm³, each
    with the months that it covers, and the ``glacier_area`` in km². The catchment has 53.7 km².
    """
    return read_table("hinterrhein_years.csv", "year")
