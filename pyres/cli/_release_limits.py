"""The weeks in which `pyres schedule` has other limits on release, or fewer turbines."""

import argparse
import calendar
from typing import Any

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.numbered import WEEKS
from pyres._running.warnings import warn
from pyres.scheduling._weeks import week_index


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options, each of which may be repeated."""
    group = parser.add_argument_group("limits by week; weeks count from --first-month (October)")
    options: dict[str, Any] = {"type": float, "action": "append"}
    group.add_argument(
        "--limits",
        nargs=4,
        metavar=("FIRST", "LAST", "MIN", "MAX"),
        help="least and most release in these weeks, in hm3 a week; may be repeated",
        **options,
    )
    group.add_argument(
        "--outage",
        nargs=2,
        metavar=("FIRST", "LAST"),
        help="weeks in which no turbine runs; may be repeated",
        **options,
    )
    group.add_argument(
        "--derate",
        nargs=3,
        metavar=("FIRST", "LAST", "SHARE"),
        help="weeks in which only this share of the turbines runs; may be repeated",
        **options,
    )


def of_scheme(arguments: argparse.Namespace, *, most: float, first_month: int) -> dict[str, Any]:
    """Return the limits of a `Scheme` whose turbines pass `most` in a week."""
    if not (arguments.limits or arguments.outage or arguments.derate):
        return {"min_release": arguments.min_release, "max_release": most}
    low = np.full(WEEKS, checks.number("min_release", arguments.min_release, minimum=0))
    high, share = np.full(WEEKS, most), np.ones(WEEKS)
    for first, last, least, highest in arguments.limits or ():
        if not 0 <= least <= min(highest, most):
            raise ValueError(
                f"--limits has {least:g} to {highest:g} hm³ in weeks {first:g} to {last:g}. The "
                f"least must lie between zero and the most, and the turbines pass {most:g}."
            )
        weeks = _weeks("--limits", first, last)
        low[weeks], high[weeks] = least, min(highest, most)
    for first, last, running in arguments.derate or ():
        share[_weeks("--derate", first, last)] = checks.share("The share of --derate", running)
    for first, last in arguments.outage or ():
        share[_weeks("--outage", first, last)] = 0
    high = np.minimum(high / np.where(share > 0, share, 1), most)  # the scheme derates it again
    if (short := (low > most * share) & (share < 1)).any():
        warn(
            f"The turbines cannot pass the least release in {short.sum()} weeks, from week "
            f"{short.argmax() + 1}, so it is lowered there. No bypass is counted."
        )
        low = np.where(short, most * share, low)
    limits = {"min_release": low, "max_release": high, "availability": share}
    by_week = {name: pd.Series(values, week_index()) for name, values in limits.items()}
    for limit in by_week.values():
        limit.attrs["first_month"] = first_month
    return by_week


def _weeks(flag: str, first: float, last: float) -> np.ndarray:
    """Return the rows of some weeks, which may run on from 52 to 1."""
    if not {first, last} <= set(range(1, WEEKS + 1)):
        raise ValueError(f"{flag} needs weeks from 1 to {WEEKS}, got {first:g} and {last:g}.")
    return (int(first) - 1 + np.arange(int(last - first) % WEEKS + 1)) % WEEKS


def describe(arguments: argparse.Namespace, first_month: int) -> dict[str, str]:
    """Word the limits, with the dates of their weeks."""

    def dates(first: float, last: float) -> str:
        new_year = pd.Timestamp(2001, first_month, 1)
        start, end = (
            new_year + pd.Timedelta(days=days)
            for days in (7 * first - 7, 7 * last - (last < WEEKS))
        )
        days = " to ".join(f"{day.day} {calendar.month_abbr[day.month]}" for day in (start, end))
        return f"weeks {first:g} to {last:g} ({days})"

    lines = {
        "Least release": [f"{arguments.min_release:g} hm³ a week"] * (arguments.min_release > 0),
        "Limits": [
            f"{least:g} to {most:g} hm³ a week in {dates(*weeks)}"
            for *weeks, least, most in arguments.limits or ()
        ],
        "Outages": [dates(*weeks) for weeks in arguments.outage or ()],
        "Derated": [
            f"to {share:.0%} in {dates(*weeks)}" for *weeks, share in arguments.derate or ()
        ],
    }
    return {name: "; ".join(parts) for name, parts in lines.items() if parts}
