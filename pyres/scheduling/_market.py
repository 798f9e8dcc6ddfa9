"""Prices that know their dates or seasons, matched to the steps of the inflow."""

import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks, labels
from pyres._inputs.calendar import Calendar, label_text, month_starts, time_text
from pyres._inputs.indexes import calendar_of, is_dated
from pyres._inputs.numbered import WEEKS, last_week_days, week_numbers, year_in
from pyres._inputs.plausibility import warn_of_inflow
from pyres._inputs.records import Record
from pyres._inputs.seasons import seasons_of
from pyres._inputs.units import DAY
from pyres._running.warnings import warn
from pyres.scheduling._hourly import blocks_between
from pyres.scheduling._scheme import Scheme, require_prices

_WEEK = 7 * DAY
_MOST_INFLOW = 100  # times what the turbines pass; ML or acre-ft for hm³ would exceed it
_OCTOBER = (9, 24), (10, 8)  # the first days that count as starting pyres's usual year


class Market(NamedTuple):
    """A scheme on the weeks of a table of years."""

    usual: Scheme  # for a mean year
    by_year: list[Scheme]  # for each year, and then a mean one


class _Steps(NamedTuple):
    """Where the steps of a horizon lie in time. It is hashable, so that matches can be kept."""

    edges: bytes
    year: str
    real: bool  # whether the years are those of the dates, or stand for any


def check_market(scheme: Scheme, record: Record, *, quiet: bool = False) -> Market:
    """Match the prices and limits of a scheme to a row for each week and a column for each year."""
    checks.instance("scheme", scheme, Scheme)
    placed = _placed(scheme, [record], typical=True, quiet=quiet)
    usual, first = placed or (scheme, 0)
    if usual._periods not in (1, record.steps):
        raise ValueError(
            f"inflows must have a row for each of the {usual._periods} prices and a column for "
            f"each year, but has {record.steps} rows."
        )
    rows, days = first + np.arange(record.steps), record.attrs.get("days_per_year")
    if days is None or record.steps != WEEKS or week_numbers(record.index) is None:
        return Market(usual, [usual] * record.traces)

    def stretch(label: Any) -> tuple[float, ...]:
        last = last_week_days(days, year_in(label), record.attrs.get("first_month"))
        return (1.0,) * (WEEKS - 1) + (last / 7,)

    mean, twice = stretch(None), tuple(rows.tolist()) * 2
    by_year = [_over(usual, twice, stretch(label) + mean) for label in record.trace_labels()]
    return Market(_over(usual, twice[:WEEKS], mean), by_year)


def warn_of_scale(record: Record, scheme: Scheme) -> None:
    """Judge the first year's inflow against the turbines."""
    most = scheme._terms.most.item(0)
    warn_of_inflow(record.name, record.values[:, 0], most, most=_MOST_INFLOW, unit="hm³ a step")


def check_prices(
    scheme: Scheme, records: list[Record], *, first: int, by_position: bool
) -> tuple[Scheme, int]:
    """Return the scheme for the steps of some records in turn, and its first step among them."""
    steps = sum(record.steps for record in records)
    if not by_position and (placed := _placed(scheme, records, typical=False, quiet=False)):
        scheme, first = placed
    else:
        _require_weeks(scheme, records[0])
    require_prices(scheme, first, steps)
    if not any("days_per_year" in record.attrs or _uneven_weeks(record) for record in records):
        return scheme, first
    stretch = np.concatenate([_stretch(record) for record in records])
    return _over(scheme, tuple(range(first, first + steps)), tuple(stretch.tolist())), 0


def _uneven_weeks(record: Record) -> bool:
    calendar = record.calendar
    return calendar is not None and not calendar.numbered and calendar.per_year in (WEEKS, 53)


def _stretch(record: Record) -> Floats:
    weekly = record.calendar is not None and record.calendar.per_year in (WEEKS, 53)
    return record.calendar.seconds / _WEEK if record.calendar and weekly else np.ones(record.steps)


@functools.lru_cache(maxsize=16)
def _over(scheme: Scheme, rows: tuple[int, ...], stretch: tuple[float, ...]) -> Scheme:
    return scheme._with(
        scheme.prices._of_steps(np.array(rows), np.array(stretch)), np.array(stretch)
    )


def _require_weeks(scheme: Scheme, record: Record) -> None:
    calendar, labelled = record.calendar, scheme.prices._labels
    if calendar is None or abs(calendar.days_per_step - 7) < 0.2:
        return
    weekly = scheme.prices._hours is not None or (
        scheme._periods == WEEKS and (record.steps != WEEKS or labelled is not None)
    )
    if weekly or scheme._weekly:
        what = f"The {scheme._periods} prices are" if weekly else "The scheme's flows are"
        raise ValueError(
            f"{what} weekly, but {record.name} has steps of about {calendar.days_per_step:.3g} "
            "days. Use weekly_years, or prices and releases for every step."
        )


def _placed(
    scheme: Scheme, records: list[Record], *, typical: bool, quiet: bool
) -> tuple[Scheme, int] | None:
    """Return the scheme with a price for each step, if labels on both sides tell which."""
    record, prices = records[0], scheme.prices
    calendar = record.calendar if record.calendar and record.calendar.anchored else None
    steps = sum(each.steps for each in records)
    if prices._hours is not None and calendar is not None:
        _require_weeks(scheme, record)
        return _from_hours(scheme, _steps(calendar, steps, typical=typical)), 0
    if prices._labels is not None and (rows := _rows(prices._labels, record, steps)) is not None:
        if not prices._labels.index.equals(record.index):
            _require_weeks(scheme, record)
        if np.array_equal(rows, (rows[0] + np.arange(steps)) % scheme._periods) and (
            not rows[0] or (not typical and scheme._periods == WEEKS)
        ):
            return scheme, int(rows[0])
        return _over(scheme, tuple(rows.tolist()), (1.0,) * steps), 0
    if not quiet:
        _warn_of_start(scheme, record)
    if typical and prices._hours is not None and steps == WEEKS < scheme._periods:
        own = _own_calendar(prices._hours)
        edges = own.local(own.start) + np.append(_WEEK * np.arange(WEEKS), 365 * DAY)
        return _from_hours(scheme, _Steps(edges.tobytes(), "standard", real=False)), 0
    return None


def first_day(scheme: Scheme) -> tuple[int, int] | None:
    """Return the month and day on which a scheme's weekly prices start, if they say."""
    prices = scheme.prices
    if prices._labels is not None and "first_month" in prices._labels.attrs:
        return prices._labels.attrs["first_month"], 1
    if prices._hours is None:
        return None
    start = _own_calendar(prices._hours).index[0]
    return start.month, start.day


def warn_of_unknown_year(scheme: Scheme, name: str) -> None:
    """Warn that numbered weeks, which usually start in October, meet prices that do not."""
    if (day := first_day(scheme)) and not _OCTOBER[0] <= day <= _OCTOBER[1]:
        warn(
            f"The prices start in month {day[0]}, and week 1 of {name} is matched with them. If it "
            f'lies in another, say which with {name}.attrs["first_month"].'
        )


def _warn_of_start(scheme: Scheme, record: Record) -> None:
    calendar = record.calendar
    if calendar is not None and not calendar.numbered:
        _require_weeks(scheme, record)
        start = calendar.index[0]
        if scheme._periods == WEEKS and not _OCTOBER[0] <= (start.month, start.day) <= _OCTOBER[1]:
            warn(
                f"{record.name} starts on {label_text(start)}, and is matched with the first "
                "price, which is usually October's. Set first_week to say where in the prices it "
                "starts, or give the prices dates."
            )
    elif week_numbers(record.index) is not None and scheme.prices._labels is None:
        warn_of_unknown_year(scheme, record.name)


def _steps(calendar: Calendar, count: int, *, typical: bool) -> _Steps:
    """Carry a calendar on to so many steps."""
    edges, own = calendar.edges, len(calendar.index)
    more = np.arange(own + 1, count + 1)
    if calendar.months:
        later = month_starts(calendar.year, calendar.first_month + calendar.months * more)
    elif calendar.per_year == WEEKS:  # each year's weeks start again on its first day
        later = edges[-1] + (more - own) * _WEEK + (more - own) // WEEKS * DAY
    else:
        later = edges[-1] + ((more - own) * calendar.days_per_step * DAY).astype(np.int64)
    real = calendar.year == "standard" and not (typical and calendar.numbered)
    return _Steps(np.append(edges, later).astype(np.int64).tobytes(), calendar.year, real)


def _own_calendar(hours: pd.Series) -> Any:
    return calendar_of("prices", hours.index, hours.attrs)


@functools.lru_cache(maxsize=16)
def _from_hours(scheme: Scheme, steps: _Steps) -> Scheme:
    prices: Any = scheme.prices
    table = blocks_between(
        prices._hours.to_numpy(),
        _own_calendar(prices._hours),
        np.frombuffer(steps.edges, np.int64),
        year=steps.year,
        real=steps.real,
        blocks=prices.prices.shape[1],
    )
    return scheme._with(type(prices)(table, prices.volumes[0]))


def _rows(numbered: pd.Series, record: Record, count: int) -> Ints | None:
    """Return the price of each step, from the numbers of the prices under their labels."""
    calendar, weeks = record.calendar, week_numbers(record.index)
    month = numbered.attrs.get("first_month")
    alike = month is None or month == record.attrs.get("first_month", month)
    if weeks is not None and week_numbers(numbered.index) is not None and alike:
        wanted = weeks[0] + np.arange(count)
        wanted = (wanted - 1) % WEEKS + 1 if len(numbered) == WEEKS else wanted
        rows = numbered.index.get_level_values(-1).get_indexer_for(wanted)
        return rows if len(rows) == count and rows.min() >= 0 else None
    if calendar is None or not calendar.anchored:
        same = record.index is not None and count == record.steps
        return labels.positions(numbered.index, record.index) if same else None
    if week_numbers(numbered.index) is not None and month is None:
        return None
    steps = _steps(calendar, count, typical=False)
    edges = np.frombuffer(steps.edges, np.int64)
    middles = (edges[:-1] + edges[1:]) // 2
    if dated := is_dated(numbered.index):
        ordered = numbered.sort_index()
        own = calendar_of("prices", ordered.index, ordered.attrs)
        if (
            own
            and own.year == steps.year
            and own.start <= middles[0] <= middles[-1] < own.edges[-1]
        ):
            return ordered.to_numpy()[np.searchsorted(own.edges, middles, side="right") - 1]
    seasons = seasons_of("prices", numbered, one_year=True)
    if seasons is None and dated:
        raise ValueError(
            f"The prices are dated, but are neither one year nor cover {record.name} from "
            f"{time_text(calendar, edges[0])} to {time_text(calendar, edges[-1])}. Extend them, or "
            "pass to_numpy() to match by position."
        )
    if seasons is None or not seasons.labelled:
        return None
    whole = Calendar(pd.RangeIndex(1), bounds=edges[[0, -1]], per_year=1, year=steps.year)
    starts, rows = seasons.cut(whole)
    return seasons.values[rows[np.searchsorted(starts, middles, side="right") - 1], 0].astype(int)
