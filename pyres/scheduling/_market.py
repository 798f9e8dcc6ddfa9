"""A scheme on the steps of an inflow: the prices of their dates, and limits for their lengths."""

import functools
from typing import Any, NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import label_text
from pyres._inputs.indexes import is_dated
from pyres._inputs.numbered import WEEKS, last_week_days, week_numbers, year_in
from pyres._inputs.plausibility import warn_of_volumes
from pyres._inputs.records import Record
from pyres._inputs.units import DAY
from pyres._running.warnings import warn
from pyres.scheduling._hourly import blocks_for
from pyres.scheduling._limit_steps import Place
from pyres.scheduling._limits import NAMES, Limits
from pyres.scheduling._prices import BlockPrices
from pyres.scheduling._scheme import Scheme, require_prices
from pyres.scheduling._timing import WEEK, Rows, Steps, calendar_for, rows_for
from pyres.scheduling._weeks import first_week_of, is_weekly, starts_in_october


class Market(NamedTuple):
    """A scheme on the weeks of a table of years."""

    usual: Scheme  # for a mean year
    by_year: list[Scheme]  # for each year, and then a mean one


def check_market(scheme: Scheme, record: Record, *, quiet: bool = False) -> Market:
    """Match the prices and limits of a scheme to a row for each week and a column for each year."""
    checks.instance("scheme", scheme, Scheme)
    part = record.steps < WEEKS <= scheme._periods and is_weekly(record)  # of a year
    usual = None if part else _placed(scheme, record, record.steps, typical=True)
    if usual is None or not _has_season(record):
        _require_weeks(scheme, record, repeating=False)
        if not quiet:
            _warn_of_start(scheme, record)
    usual, hours = usual or scheme, scheme.prices._timing.hours
    if hours is not None and record.steps == WEEKS < usual._periods:  # a mean of their years
        start = (own := calendar_for(hours)).local(own.start)
        edges = start + np.append(WEEK * np.arange(WEEKS, dtype=np.int64), 365 * DAY)
        usual = _from_hours(scheme, Steps(edges.tobytes(), own.year, real=False))
    if usual._periods not in (1, record.steps):
        raise ValueError(
            f"inflows must have a row for each of the {usual._periods} prices and a column for "
            f"each year, but has {record.steps} rows."
        )
    days = record.attrs.get("days_per_year")
    uneven = days is not None and record.steps == WEEKS and week_numbers(record.index) is not None
    if not (uneven or scheme._varies):
        return Market(usual, [usual] * record.traces)

    def stretch(label: Any) -> tuple[float, ...]:
        if not uneven:
            return (1.0,) * record.steps
        last = last_week_days(days, year_in(label), record.attrs.get("first_month"))
        return (1.0,) * (WEEKS - 1) + (last / 7,)

    mean = stretch(None)
    by_year = [_stretched(usual, 0, stretch(label) + mean) for label in record.trace_labels()]
    market = Market(_stretched(usual, 0, mean), by_year)
    return _limited(scheme, market, record) if scheme._varies else market


def _limited(scheme: Scheme, market: Market, record: Record) -> Market:
    """Give a table's weeks their limits. A year that dated ones cover has its own."""
    place = Place.of(scheme, record, record.steps, week=first_week_of(record), typical=True)
    mean = place.limits(scheme)
    usual, by_year = market.usual._within(mean, place.locate), []
    dated = any(is_dated(getattr(getattr(scheme, name), "index", None)) for name in NAMES)
    for own, label in zip(market.by_year, record.trace_labels(), strict=True):
        year = place.in_year(label) if dated else place
        both = Limits(*map(np.append, mean if year is place else year.limits(scheme), mean))
        by_year.append(own._within(both, year.locate))
    return Market(usual, by_year)


def check_prices(
    scheme: Scheme, records: list[Record], *, first: int, by_position: bool
) -> tuple[Scheme, int]:
    """Return the scheme for the steps of some records in turn, and its first step among them."""
    record, steps, given, week = records[0], sum(part.steps for part in records), scheme, first
    placed = None if by_position else _placed(scheme, record, steps, typical=False)
    if placed is None or not _has_season(record):
        _require_weeks(scheme, record, repeating=True)
        if not by_position:
            _warn_of_start(scheme, record)
    if placed is not None:
        scheme, first = placed, 0
    require_prices(scheme, first, steps)
    if not (scheme._varies or any(map(_has_uneven_weeks, records))):
        return scheme, first
    stretch = np.concatenate([_stretch(record) for record in records])
    scheme = _stretched(scheme, first, tuple(stretch.tolist()))
    if scheme._varies:
        week = week if by_position else first_week_of(record)
        place = Place.of(given, record, steps, week=week, typical=False)
        scheme = scheme._within(place.limits(given), place.locate)
    return scheme, 0


def warn_of_scale(record: Record, scheme: Scheme) -> None:
    """Judge the first year's inflow against the turbines."""
    most = scheme._terms.most.item(0)
    warn_of_volumes(record.name, record.values[:, 0], most)


def warn_of_unknown_year(scheme: Scheme, name: str) -> None:
    """Warn that numbered weeks, which usually start in October, meet prices that do not."""
    if (day := scheme.prices._timing.first_day()) and not starts_in_october(*day):
        warn(
            f"The prices start in month {day[0]}, and week 1 of {name} is matched with them. Say "
            f'in which month it lies, as in {name}.attrs["first_month"] = 10.'
        )


def _has_season(record: Record) -> bool:
    return record.calendar is not None and record.calendar.anchored


def _has_uneven_weeks(record: Record) -> bool:
    calendar = record.calendar
    if calendar is None or calendar.per_year not in (WEEKS, 53):
        return False
    return not calendar.numbered or "days_per_year" in record.attrs


def _stretch(record: Record) -> Floats:
    if record.calendar is None or not _has_uneven_weeks(record):
        return np.ones(record.steps)
    return record.calendar.seconds / WEEK


def _placed(scheme: Scheme, record: Record, steps: int, *, typical: bool) -> Scheme | None:
    """Return the scheme with a price for each step, if labels on both sides tell which."""
    timing = scheme.prices._timing
    if timing.labels is None or record.index is None:
        return None
    if scheme._periods == 1 and timing.hours is None:
        return None
    if timing.hours is not None and record.calendar is not None and _has_season(record):
        _require_weeks(scheme, record, repeating=False)
        return _from_hours(scheme, Steps.of(record.calendar, steps, typical=typical))
    same = timing.labels.index.equals(record.index)
    if same and steps == record.steps and timing.labels.attrs == record.attrs:
        _require_weeks(scheme, record, repeating=False)
        return scheme
    rows = rows_for(timing.labels, record, steps, typical=typical)
    if rows is None:
        return None
    _require_weeks(scheme, record, repeating=not same)
    return _of_rows(scheme, rows)


@functools.lru_cache(maxsize=16)
def _of_rows(scheme: Scheme, rows: Rows) -> Scheme:
    return scheme._with(scheme.prices._of_steps(rows, np.ones(len(rows))))


@functools.lru_cache(maxsize=16)
def _stretched(scheme: Scheme, first: int, stretch: tuple[float, ...]) -> Scheme:
    rows = tuple(((first + step) % scheme._periods,) for step in range(len(stretch)))
    return scheme._with(scheme.prices._of_steps(rows, np.array(stretch)), np.array(stretch))


@functools.lru_cache(maxsize=16)
def _from_hours(scheme: Scheme, steps: Steps) -> Scheme:
    prices: Any = scheme.prices
    hours = prices._timing.hours
    table = blocks_for(steps, hours.to_numpy(), calendar_for(hours), prices.prices.shape[1])
    return scheme._with(BlockPrices(table, prices.volumes[0]))


def _require_weeks(scheme: Scheme, record: Record, *, repeating: bool) -> None:
    """Refuse other steps for what is weekly. With `repeating`, any 52 prices are so."""
    calendar, timing = record.calendar, scheme.prices._timing
    if calendar is None or is_weekly(record):
        return
    one_each = record.steps == WEEKS and timing.labels is None
    weekly = timing.hours is not None or (repeating and scheme._periods == WEEKS and not one_each)
    if weekly or timing.weekly or scheme._weekly:
        what = f"The {scheme._periods} prices are" if weekly else "The scheme's flows are"
        raise ValueError(
            f"{what} weekly, but {record.name} has steps of about {calendar.days_per_step:.3g} "
            "days. Use weekly_years, or give prices, and releases in hm³, for every step."
        )


def _warn_of_start(scheme: Scheme, record: Record) -> None:
    """Warn where prices go by position although one side has a season."""
    calendar = record.calendar
    if calendar is not None and not calendar.numbered:
        start = calendar.index[0]
        if scheme._periods == WEEKS and not starts_in_october(start.month, start.day):
            warn(
                f"{record.name} starts on {label_text(start)}, and is matched with the first "
                "price, which is usually October's. Set first_week to say where in the prices it "
                "starts, or give the prices dates."
            )
    elif week_numbers(record.index) is not None and scheme._periods > 1:
        warn_of_unknown_year(scheme, record.name)
