"""What prices know of their dates or seasons, and which of them fall on some steps."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import Calendar, month_at, month_starts, time_text
from pyres._inputs.containers import is_unlabelled
from pyres._inputs.indexes import calendar_of, is_dated
from pyres._inputs.labels import positions
from pyres._inputs.numbered import WEEKS, calendar_attrs, week_numbers
from pyres._inputs.records import Record
from pyres._inputs.seasons import seasons_of
from pyres._inputs.units import DAY

WEEK = 7 * DAY
#: For each step, the rows of the prices that it averages.
Rows = tuple[tuple[int, ...], ...]


class Timing(NamedTuple):
    """What a market keeps of how it was given. Pickles hold these fields."""

    labels: pd.Series | None = None  # the number of each row, under its label
    hours: pd.Series | None = None  # the dated prices behind the blocks
    table: Floats | None = None  # the blocks that those gave
    weekly: bool = False  # whether its volumes were stated as a rate
    sized: bool = False  # whether its volumes follow a scheme's max_release

    def first_day(self) -> tuple[int, int] | None:
        """Return the month and day on which the prices start, if they say."""
        if self.labels is None:
            return None
        if is_dated(self.labels.index):
            own = calendar_for(self.labels.sort_index())
            month = own and own.first_month
            return own and (month % 12 + 1, own.first_day)
        month = first_month_of(self.labels)
        return None if month is None else (month, 1)


class Steps(NamedTuple):
    """Where the steps of a horizon lie in time. It is hashable, so that matches can be kept."""

    packed: bytes  # their edges on the local clock
    year: str
    real: bool  # whether the years are those of the dates, or stand for any

    @classmethod
    def of(cls, calendar: Calendar, count: int, *, typical: bool) -> "Steps":
        """Carry a calendar on to so many steps. A `typical` table of weeks stands for any year."""
        edges, more = calendar.edges, np.arange(1, count - len(calendar.index) + 1)
        if calendar.months:
            months = calendar.first_month + calendar.months * (len(calendar.index) + more)
            later = month_starts(calendar.year, months)
        elif calendar.per_year == WEEKS:  # each year's weeks start again on its first day
            later = edges[-1] + more * WEEK + more // WEEKS * DAY
        else:
            later = edges[-1] + (more * calendar.days_per_step * DAY).astype(np.int64)
        real = not calendar.numbered or (calendar.year == "standard" and not typical)
        return cls(np.append(edges, later).astype(np.int64).tobytes(), calendar.year, real)

    @property
    def edges(self) -> Ints:
        """When each step starts, and the last ends."""
        return np.frombuffer(self.packed, np.int64)

    def spans(self, own: Calendar) -> Iterator[Ints]:
        """Yield for each step the starts and ends, in rows, of the times whose prices it takes.

        A real step that the prices cover has its own. Any other has its dates in all their years.
        """
        edges = self.edges
        months, lengths = month_at(self.year, edges[:-1]), np.diff(edges)
        into_month = edges[:-1] - month_starts(self.year, months)
        years = own.months_around()[::12] - 12
        starts = month_starts(own.year, years + months[:, None] % 12) + into_month[:, None]
        pooled = np.stack([starts, starts + lengths[:, None]], axis=2)
        pooled, exact = own.on_axis(pooled.ravel()).reshape(pooled.shape), own.on_axis(edges)
        middles = (exact[:-1] + exact[1:]) // 2
        slack = 0 if own.days_per_step < 2 else lengths // 2  # weeks need not start alike
        covered = (exact[:-1] + slack >= own.edges[0]) & (exact[1:] - slack <= own.edges[-1])
        covered &= (self.real and self.year == own.year) & (middles < own.edges[-1])
        for step, alone in enumerate(covered):
            yield exact[None, step : step + 2] if alone else pooled[step]

    def lack(self, step: int, own: Calendar) -> ValueError:
        """Explain that dated prices have none for a step."""
        month = int(month_at(self.year, self.edges[step]))
        day = (self.edges[step] - month_starts(self.year, month)) // DAY + 1
        return ValueError(
            f"The prices run from {time_text(own, own.edges[0])} to "
            f"{time_text(own, own.edges[-1])}, and have none for the week from day {day} of month "
            f"{month % 12 + 1}. Extend them, or pass their to_numpy() to match by position."
        )


def calendar_for(prices: pd.Series) -> Any:
    """Return the calendar of dated prices."""
    return calendar_of("prices", prices.index, prices.attrs)


def numbered_rows(table: Any) -> pd.Series | None:
    """Return the number of each row of some prices under its label, if they have labels."""
    if not isinstance(table, pd.Series | pd.DataFrame) or is_unlabelled(table.index):
        return None
    rows = pd.Series(np.arange(len(table)), table.index)
    rows.attrs = calendar_attrs(table)
    whole = table.index.dtype.kind in "iu" and table.index.name is None and len(table) >= WEEKS
    if whole and set(table.index) == set(range(1, len(table) + 1)) and len(table) <= 53:
        rows.index = rows.index.rename("week")
    return rows


def first_month_of(numbered: pd.Series) -> int | None:
    """Return the month of week 1, if prices state it or have the weeks of pandas's isocalendar."""
    if "first_month" in numbered.attrs:
        return numbered.attrs["first_month"]
    weeks = week_numbers(numbered.index)
    if weeks is None:
        return None
    return 1 if weeks.max() == 53 == len(weeks) or numbered.index.dtype == "UInt32" else None


def rows_for(numbered: pd.Series, record: Record, count: int, *, typical: bool) -> Rows | None:
    """Return the prices of so many steps from a record's first, if labels on both sides tell."""
    calendar = record.calendar if record.calendar and record.calendar.anchored else None
    weeks, own_weeks = week_numbers(record.index), week_numbers(numbered.index)
    month = first_month_of(numbered)
    alike = month is None or calendar is None or month == record.attrs.get("first_month")
    found = None
    if weeks is not None and own_weeks is not None and alike:
        wanted = weeks[0] + np.arange(count)
        wanted = (wanted - 1) % WEEKS + 1 if len(numbered) in (WEEKS, 53) else wanted
        if len(set(own_weeks)) == len(own_weeks):
            found = pd.Index(own_weeks).get_indexer(wanted)
    elif weeks is None and record.index is not None and count == record.steps:
        same = numbered.index.equals(record.index)
        found = positions(numbered.index, record.index) if same or calendar is None else None
    if found is not None:
        return tuple(zip(found.tolist())) if found.min() >= 0 else None
    if calendar is None or (own_weeks is not None and month is None):
        return None
    steps = Steps.of(calendar, count, typical=typical)
    if is_dated(numbered.index):
        return _by_date(numbered.sort_index(), steps)
    seasons = seasons_of("prices", numbered)
    if seasons is None or not seasons.labelled:
        return None
    edges = steps.edges
    starts, rows = seasons.cut(
        Calendar(pd.RangeIndex(1), bounds=edges[[0, -1]], per_year=1, year=steps.year)
    )
    numbers, cuts = seasons.values[rows, 0].astype(int).tolist(), starts.tolist()
    return tuple(_within(numbers, cuts, [span]) for span in pairwise(edges[: count + 1].tolist()))


def _by_date(numbered: pd.Series, steps: Steps) -> Rows | None:
    if (own := calendar_for(numbered)) is None:
        return None
    numbers, edges = numbered.tolist(), own.edges.tolist()
    rows = tuple(_within(numbers, edges, spans.tolist()) for spans in steps.spans(own))
    if not all(rows):
        raise steps.lack(rows.index(()), own)
    return rows


def _within(numbers: list[int], edges: list[int], spans: list[tuple[int, int]]) -> tuple[int, ...]:
    """Return the numbers of the steps that lie mostly in some spans, or that hold their middles.

    A span touches so few steps that lists are far quicker than arrays.
    """
    found: list[int] = []
    touched: list[int] = []  # for the day that 52 weeks lack of a year
    for start, stop in spans:
        first, last = bisect_left(edges, start), bisect_left(edges, stop)
        near = range(max(first - 1, 0), min(last, len(numbers)))
        inside = [numbers[k] for k in near if start <= (edges[k] + edges[k + 1]) // 2 < stop]
        holding = [numbers[k] for k in near if edges[k] <= (start + stop) // 2 < edges[k + 1]]
        found += inside if len(inside) > 1 or not holding else holding
        touched += [numbers[k] for k in near if edges[k + 1] > start]
    return tuple(found or touched)
