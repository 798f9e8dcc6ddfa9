"""A market's hourly prices as blocks, from the dearest."""

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import Calendar, month_at, month_starts, time_text
from pyres._inputs.numbered import WEEKS, even_calendar
from pyres._inputs.units import DAY


def blocks_of(prices: Floats, blocks: int) -> Floats:
    """Return the mean price of equal shares of some hours."""
    running = np.r_[0, np.cumsum(np.sort(prices)[::-1])]
    edges = np.linspace(0, len(prices), blocks + 1)
    return np.diff(np.interp(edges, np.arange(len(running)), running)) / edges[1]


def weekly_blocks(prices: Floats, own: Calendar | None, blocks: int) -> Floats:
    """Return `price[week, block]` for the weeks from the first hour. Spare days join the last."""
    per_day = 24 if own is None else 1 / own.days_per_step
    weeks, spare = divmod(len(prices) / per_day + 1e-9, 7)
    if not weeks or (spare > 2.001 and (own is None or weeks < WEEKS)):
        raise ValueError(
            f"prices has {24 * len(prices) / per_day:.10g} hours; give whole weeks of 168, or a "
            "year."
        )
    starts = np.rint(7 * per_day * np.arange(1, weeks)).astype(int)
    return np.array([blocks_of(week, blocks) for week in np.split(prices, starts)])


def year_of_blocks(prices: Floats, own: Calendar | None, first_month: int, blocks: int) -> Floats:
    """Return the 52 weeks from a month: those of the one year, or of all years pooled."""
    days = 0 if own is None else round(len(prices) * own.days_per_step, 6)
    if own is None or days < 365:
        raise ValueError("first_month needs prices for at least one year, with a date index.")
    if days in (365, 366):
        months = own.months_around()
        starts = own.on_axis(month_starts(own.year, months[months % 12 == first_month - 1]))
        first = np.searchsorted(own.edges, starts[starts >= own.start][0])
        return weekly_blocks(np.roll(prices, -first), own, blocks)
    edges = even_calendar(pd.RangeIndex(WEEKS), WEEKS, first_month=first_month).edges
    return blocks_between(prices, own, edges, year="noleap", real=False, blocks=blocks)


def blocks_between(
    prices: Floats, own: Calendar, edges: Ints, *, year: str, real: bool, blocks: int
) -> Floats:
    """Return `price[step, block]` for the steps between some local edges in a kind of year.

    A `real` step that the prices cover has its own. Any other pools its dates of all years.
    """
    months, lengths = month_at(year, edges[:-1]), np.diff(edges)
    into_month = edges[:-1] - month_starts(year, months)
    years = own.months_around()[::12] - 12
    starts = month_starts(own.year, years + months[:, None] % 12) + into_month[:, None]

    def positions(local: Ints) -> Ints:
        return np.searchsorted(own.edges[:-1], own.on_axis(local.ravel())).reshape(local.shape)

    firsts, stops, exact = positions(starts), positions(starts + lengths[:, None]), positions(edges)
    on_axis = own.on_axis(edges)
    covered = real & (on_axis[:-1] >= own.edges[0]) & (on_axis[1:] <= own.edges[-1])
    table = np.empty((len(lengths), blocks))
    for step, length in enumerate(lengths):
        spans = (
            [exact[step : step + 2]]
            if covered[step]
            else zip(firsts[step], stops[step], strict=True)
        )
        pooled = np.concatenate([prices[first:stop] for first, stop in spans])
        if len(pooled) * own.seconds[0] < length / 2:
            day = into_month[step] // DAY + 1
            raise ValueError(
                f"The prices run from {time_text(own, own.edges[0])} to "
                f"{time_text(own, own.edges[-1])}, and have none for the week from day {day} of "
                f"month {months[step] % 12 + 1}. Extend them, or set first_week to match by "
                "position."
            )
        table[step] = blocks_of(pooled, blocks)
    return table
