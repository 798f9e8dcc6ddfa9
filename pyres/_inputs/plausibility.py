"""Warnings of sizes and signs that no river has, and which a slip of unit would explain."""

import math

import numpy as np

from pyres._core.types import Floats
from pyres._inputs.units import DAY
from pyres._running.warnings import warn

FEWEST_STEPS = 12  # to judge by; fewer may be one flood or drought
_MOST_INFLOW = 100  # times what the turbines pass; ML or acre-ft for hm³ would exceed it
_SAMPLE = 61
_YEAR = 365.25 * DAY
#: The mean that is beyond belief, in mm a year: over a year or more, and over a shorter record.
_MOST = {"evaporation": (4500, 10_000), "precipitation": (15_000, 200_000)}
_LEAST_EVAPORATION = 100  # mm a year; Arctic lakes lose about twice this
#: For bare months on shorter steps: mm a year as read, and as the months' totals.
_MOST_BY_MONTH = {"evaporation": (2500, 400), "precipitation": (4000, 300)}


def warn_of_depth(name: str, depths: Floats, seconds: float, *, months: float = 0.0) -> None:
    """Judge precipitation or evaporation, given as `depths[step, column]` in mm over some time.

    `months` is the sum of twelve bare values by month, if it was given so on shorter steps.
    """
    if seconds < 2 * DAY:
        return
    with np.errstate(over="ignore"):
        yearly = depths.sum(axis=0) * (_YEAR / seconds)
    lowest, highest, long = yearly.min(), yearly.max(), seconds > 0.98 * _YEAR
    remedy = (
        "A bare number is in mm for each step. State the unit, as in "
        '"1400 mm/year", {1: "30 mm/month", ...} or attrs["unit"] = "mm/day".'
    )
    evaporation = name == "evaporation"
    spread_wrongly = highest > _MOST_BY_MONTH[name][0] and months > _MOST_BY_MONTH[name][1]
    if lowest < 0 and (long or np.mean(depths < 0) > 0.5):
        warn(
            f"{name} is negative on average ({lowest:,.0f} mm a year), so it adds water. If it is "
            "a flux that counts downwards, as ERA5's does, change its sign."
        )
    elif highest > _MOST[name][not long] or spread_wrongly:
        warn(f"{name} comes to {highest:,.0f} mm a year, which is implausibly much. {remedy}")
    elif evaporation and long and 0 < highest < _LEAST_EVAPORATION:
        warn(f"{name} comes to {highest:.3g} mm a year, which is implausibly little. {remedy}")


def rough_mean(values: Floats) -> float:
    """Average a sample of some values, in a time that does not grow with them."""
    sample = values[:: len(values) // _SAMPLE + 1].tolist()
    return sum(sample) / len(sample)  # which, unlike NumPy's, overflows without a word


def warn_of_sign(name: str, inflow: Floats) -> None:
    """Judge the sign of a record."""
    if len(inflow) >= FEWEST_STEPS and inflow.max() < 0:
        warn(f"{name} is negative in every step. If it counts a loss as positive, change its sign.")


def warn_of_inflow(name: str, inflow: Floats, turbines: float, *, most: float, unit: str) -> None:
    """Judge the mean of a record against what the turbines pass, both in `unit`."""
    if len(inflow) < FEWEST_STEPS:
        return
    mean = rough_mean(inflow)
    if mean < 0:
        warn_of_sign(name, inflow)
    elif math.inf > mean > most * turbines > 0:
        warn(
            f"{name} averages about {mean:.3g} {unit}, {mean / turbines:,.0f} times what the "
            'turbines pass. If it is in another unit, state that, as in attrs["unit"] = "ML".'
        )


def warn_of_volumes(name: str, inflow: Floats, turbines: float) -> None:
    """Judge a record against what the turbines pass, both in hm³ a step."""
    warn_of_inflow(name, inflow, turbines, most=_MOST_INFLOW, unit="hm³ a step")
