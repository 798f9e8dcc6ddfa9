"""A market's hourly prices as blocks, from the dearest."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import Calendar, Overlaps, month_starts
from pyres._inputs.numbered import WEEKS, even_calendar
from pyres.scheduling._timing import Steps


def blocks_of(prices: Floats, blocks: int) -> Floats:
    """Return the mean price of equal shares of some hours."""
    running = np.r_[0, np.cumsum(np.sort(prices)[::-1])]
    edges = np.linspace(0, len(prices), blocks + 1)
    return np.diff(np.interp(edges, np.arange(len(running)), running)) / edges[1]


def weekly_blocks(prices: Floats, own: Calendar | None, blocks: int) -> Floats:
    """Return `price[week, block]` for the weeks from the first hour. Spare days join the last."""
    per_day = 24 if own is None else 1 / own.days_per_step
    weeks, spare = divmod(len(prices) / per_day + 1e-9, 7)
    if own is None and (not weeks or spare > 2.001):
        raise ValueError(
            f"prices has {len(prices)} hours; give whole weeks of 168, or a year, or their dates."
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
    year = even_calendar(pd.RangeIndex(WEEKS), WEEKS, first_month=first_month)
    return blocks_for(Steps.of(year, WEEKS, typical=True), prices, own, blocks)


def blocks_for(steps: Steps, prices: Floats, own: Calendar, blocks: int) -> Floats:
    """Return `price[step, block]` from dated prices."""
    lengths = np.diff(steps.edges)
    table = np.empty((len(lengths), blocks))
    for step, spans in enumerate(steps.spans(own)):
        rows = np.searchsorted(own.edges[:-1], spans)
        pooled = np.concatenate([prices[first:stop] for first, stop in rows])
        if len(pooled) * own.seconds[0] < lengths[step] / 2:
            raise steps.lack(step, own)
        table[step] = blocks_of(pooled, blocks)
    return table


def blocks_between(edges: Ints, prices: Floats, own: Ints, blocks: int) -> Floats:
    """Return `price[step, block]` for steps of any length, from prices that cover them.

    `edges` and `own` are those of the steps and of the prices, on one axis of time.
    """
    rows = np.searchsorted(own, edges)
    counts = np.diff(rows)
    if counts.min() < 2:
        return Overlaps.of(own, edges).means(prices[:, None])
    if counts.min() == counts.max() <= blocks:
        return prices[rows[0] : rows[-1]].reshape(len(counts), -1)
    blocks = min(blocks, int(np.median(counts)))
    return np.array([blocks_of(prices[first:stop], blocks) for first, stop in pairwise(rows)])
