"""A scheme with a market's dated prices, on hours or on any other steps that are not weeks."""

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.calendar import Calendar, month_at, month_starts, time_text
from pyres._inputs.indexes import is_dated
from pyres._inputs.numbered import WEEKS
from pyres._inputs.records import Record
from pyres._inputs.series import shared_axis
from pyres._running.warnings import warn
from pyres.scheduling._hourly import blocks_between
from pyres.scheduling._limit_steps import Place, as_turbines
from pyres.scheduling._limits import NAMES, Limits
from pyres.scheduling._market import warn_of_unknown_year
from pyres.scheduling._prices import BlockPrices
from pyres.scheduling._scheme import Scheme
from pyres.scheduling._timing import WEEK, calendar_for
from pyres.scheduling._weeks import first_week_of, is_weekly

_HOUR = 3600
_MOST_INFLOW = 1.5  # times what the turbines pass; few plants are so small


def has_own_steps(scheme: Scheme, record: Record) -> bool:
    """Recognise a market's dated prices beside an inflow that goes by hours, days or months."""
    if (prices := scheme.prices._timing.hours) is None:
        return False
    if record.calendar is None:  # a value for each price, unless those might be a year's weeks
        return WEEKS < record.steps == len(prices) and not is_weekly(record)
    return not record.calendar.numbered and not is_weekly(record)


def check_own_steps(scheme: Scheme, record: Record, *, hourly: bool) -> tuple[Record, Scheme]:
    """Return the inflow on its own steps or by the hour, and the scheme on the same steps."""
    market = scheme.prices
    if not isinstance(market, BlockPrices) or (prices := market._timing.hours) is None:
        raise ValueError(
            "An hourly plan needs a market's dated prices. Give the scheme, or "
            "BlockPrices.from_hourly, a Series of them with a date index."
        )
    own = calendar_for(prices)
    theirs, edges = _on_one_axis(record, own)
    if is_weekly(record) and not (record.calendar and record.calendar.anchored):
        warn_of_unknown_year(scheme, record.name)
    _warn_of_bare_limit(scheme, record, weeks=(edges[-1] - edges[0]) / WEEK)
    steps, cuts = record, edges
    if hourly:
        cuts = np.append(np.arange(edges[0], edges[-1], _HOUR), edges[-1])
        if (edges[-1] - edges[0]) % _HOUR:
            raise ValueError(f"{record.name} must last whole hours for an hourly plan; trim it.")
        if not np.array_equal(cuts, edges) or not is_dated(record.index):
            steps = _by_hour(record, edges, cuts, own.zone or (record.calendar or own).zone)
    table = blocks_between(cuts, prices.to_numpy(), theirs, market.prices.shape[1])
    weeks = np.diff(cuts) / WEEK
    volumes = np.outer(weeks, np.full(table.shape[1], market.volumes[0].sum() / table.shape[1]))
    priced = scheme._with(BlockPrices(table, volumes), weeks)
    if not scheme._varies:
        return steps, priced
    place = Place.of(scheme, steps, steps.steps, week=0, typical=False).cut_into(weeks)
    given = Place.of(scheme, record, record.steps, week=first_week_of(record), typical=False)
    if np.abs(np.median(np.diff(edges)) / WEEK - 1) > 0.01:
        given = given.cut_into(np.diff(edges) / WEEK)
    found = []
    for name in NAMES:
        limit = getattr(scheme, name)
        if steps is not record and given.counts(name, limit):  # by the inflow's own steps
            found.append(given.values(name, limit)[np.searchsorted(edges, cuts[:-1], "right") - 1])
        else:
            found.append(place.values(name, limit))
    return steps, priced._within(as_turbines(scheme, Limits(*found)), place.locate)


def _warn_of_bare_limit(scheme: Scheme, record: Record, *, weeks: float) -> None:
    """Warn of a `max_release` that is too small for a week, but would suit the inflow's step."""
    most, inflow = scheme.max_release, record.values[:, 0]
    bare = isinstance(most, float) and scheme.prices._timing.sized and not scheme._weekly
    if bare and inflow.mean() < most < inflow.sum() / weeks / _MOST_INFLOW:
        warn(
            f"max_release is taken as {most:g} hm³ a week, though {record.name} has shorter steps "
            f"and brings {inflow.sum() / weeks:.3g} hm³ a week. State its unit, as in "
            '"10 m3/s" or "6 hm3/week".'
        )


def _on_one_axis(record: Record, own: Calendar) -> tuple[Ints, Ints]:
    """Return the edges of the prices and of the inflow's steps, which those must cover."""
    calendar, theirs = record.calendar, own.edges
    if calendar is None or not calendar.anchored:  # by position
        lengths = np.full(record.steps, WEEK) if calendar is None else calendar.seconds
        since = WEEK * first_week_of(record) + np.append(0, lengths.cumsum()).astype(np.int64)
        edges = own.on_axis(own.local(own.start) + since // _HOUR * _HOUR)
        if record.steps == len(own.index) and not is_weekly(record):
            edges = theirs
    elif calendar.numbered:
        edges = _moved(calendar, own)
    else:
        theirs, edges = shared_axis("prices", own, record.name, calendar)
    if edges[0] < theirs[0] or edges[-1] > theirs[-1]:
        step = 0 if edges[0] < theirs[0] else int(np.searchsorted(edges, theirs[-1], "right")) - 1
        remedy = f"Trim {record.name}, or give it their dates"
        if calendar is not None and calendar.numbered:
            remedy = f"Cut its years with first_month={own.first_month % 12 + 1}, or give it dates"
        raise ValueError(
            f"The prices run from {time_text(own, own.edges[0])} to "
            f"{time_text(own, own.edges[-1])}, and do not cover {record.locate(step)} of "
            f"{record.name}. {remedy}."
        )
    return theirs, edges


def _moved(calendar: Calendar, own: Calendar) -> Ints:
    """Lay numbered steps on their own dates, or else on the first such dates of the prices."""
    edges = own.on_axis(calendar.edges)
    if calendar.year == own.year == "standard" and own.edges[0] <= edges[0] < own.edges[-1]:
        return edges
    months = month_at(calendar.year, calendar.edges)
    into_month = calendar.edges - month_starts(calendar.year, months)
    months += (own.first_month - months[0]) // 12 * 12
    if month_starts(own.year, months[0]) + into_month[0] < own.local(own.start):
        months += 12
    return own.on_axis(month_starts(own.year, months) + into_month)


def _by_hour(record: Record, edges: Ints, hours: Ints, zone: object) -> Record:
    """Spread each step's inflow evenly over its hours."""
    gathered = np.append(0, np.cumsum(record.values[:, 0]))
    starts = pd.DatetimeIndex(hours[:-1].astype("M8[s]"), freq="h", name="time")
    index = starts if zone is None else starts.tz_localize("UTC").tz_convert(zone)
    volumes = pd.Series(np.diff(np.interp(hours, edges, gathered)), index)
    volumes.attrs["stamps"] = "start"
    return Record(record.name, volumes, unit=None)
