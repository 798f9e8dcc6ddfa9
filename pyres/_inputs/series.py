"""Arguments that vary in time, brought to the steps and unit of a record."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks, labels
from pyres._inputs.calendar import Calendar, Overlaps, label_text, time_text
from pyres._inputs.containers import as_argument, is_unlabelled
from pyres._inputs.indexes import as_dates, calendar_of, holds_years, is_dated
from pyres._inputs.inherited import is_converted, warn_if_converted
from pyres._inputs.quantities import Stated, factor, split, usable
from pyres._inputs.records import Record
from pyres._inputs.seasons import FORMS, Seasons, seasons_of
from pyres._inputs.units import Unit
from pyres._running.warnings import warn


def over_time(
    record: Record,
    name: str,
    given: Any,
    *,
    unit: Unit,
    level: bool = False,
    ensemble: bool = False,
    minimum: float = 0.0,
    bare: Unit | None = None,
) -> Floats:
    """Return a number, a seasonal profile or a series as a column with a row for each step.

    A dated amount is shared out among the steps, whereas a rate or a `level` is averaged. With
    `ensemble`, each trace may have a column. Values that state no unit are in `bare`, or `unit`.
    """
    keyed = isinstance(given, Mapping)
    given, stated = split(name, given)
    source, values = usable(name, stated, unit) or bare, as_argument(given)
    if level and source and source.per and not unit.per:
        raise ValueError(f"{name} must be in {unit.name} or the like, but is in {source.name}.")
    if not isinstance(values, pd.Series | pd.DataFrame):
        values = checks.floats(name, values)
    values = _own_steps(record, _by_trace(record, name, values, ensemble=ensemble))
    intensive = level or unit.per is not None

    def converted(amounts: Floats, own: Unit | None, count: Any) -> Floats:
        if own is None or own == unit:
            return amounts
        return amounts * np.reshape(factor(name, own, unit, count), (-1, 1))

    column: Floats | None
    if values.ndim == 0:
        column = np.full((record.steps, 1), checks.number(name, float(values), minimum=minimum))
    elif (column := _step_for_step(record, name, values, keyed=keyed)) is not None:
        checks.finite(name, column, lambda step, _: record.locate(step), minimum=minimum)
        if is_converted(name, stated, unit, values, record.calendar):
            return column
    elif isinstance(values, pd.Series | pd.DataFrame) and is_dated(values.index):
        own, column, pieces = _by_date(record, name, values, minimum)
        if is_converted(name, stated, bare or unit, values, own):
            source = bare
        column = converted(column, source, own.count)
        return pieces.means(column) if intensive else pieces.shares(column)
    else:
        seasons, clock = _seasons(record, name, values, keyed=keyed)
        checks.finite(name, seasons.values, lambda row, _: f"season {row + 1}", minimum=minimum)
        if source and source.per == "month" == seasons.kind:
            column, source = seasons.shared(clock), source.amount
        elif (
            not level and (source or unit).per is None and _are_totals(seasons, clock, stated, unit)
        ):
            column = seasons.shared(clock)
        else:
            column = seasons.over(clock)
            warn_if_converted(name, stated, unit, column, clock)
    return converted(column, source, record.count)


def _are_totals(seasons: Seasons, clock: Calendar, stated: Stated | None, unit: Unit) -> bool:
    """Say whether seasonal amounts can only be their seasons' own, and not those of each step."""
    spelt_out = stated is not None and stated.firm
    return spelt_out or unit.per is not None or seasons.days < 0.8 * clock.days_per_step


def _own_steps(record: Record, values: Any) -> Any:
    """Cut a longer series to the record, if it has the record's own labels or untrimmed length."""
    if values.ndim == 0 or len(values) <= record.steps:
        return values
    if not isinstance(values, pd.Series | pd.DataFrame):
        first, last = record.trimmed
        return (
            values[first : first + record.steps]
            if len(values) == first + record.steps + last
            else values
        )
    if (
        record.index is None
        or record.steps < 2
        or not (is_dated(values.index) or holds_years(values.index))
    ):
        return values
    if type(values.index) is not type(record.index):
        return values
    starts = np.flatnonzero(values.index.isin(record.index[:1]))
    part = values.iloc[starts[0] : starts[0] + record.steps] if len(starts) == 1 else values
    return (
        part if part.index.equals(record.index) and not _calendar_differs(record, part) else values
    )


def _by_trace(record: Record, name: str, values: Any, *, ensemble: bool) -> Any:
    """Put the columns of a table in the order of the traces."""
    if ensemble and isinstance(values, pd.Series) and record.is_by_trace(values):
        row = checks.floats(name, values)[record.order_of(name, values.index)]
        return np.broadcast_to(row, record.values.shape)
    lone = ensemble and isinstance(values, pd.Series) and isinstance(values.name, str)
    if lone and record.traces > 1 and record.names is not None and values.name in record.names:
        warn(
            f"{name} is labelled {values.name}, but is used for every trace. Rename it if that is "
            "meant."
        )
    if values.ndim > 2 or (values.ndim == 2 and not ensemble):
        raise _misshapen(record, name, values)
    if isinstance(values, pd.DataFrame) and record.names is not None:
        return values.iloc[:, record.order_of(name, values.columns)]
    if values.ndim == 2 and values.shape[1] != record.traces:
        raise _misshapen(record, name, values)
    return values


def _step_for_step(record: Record, name: str, values: Any, *, keyed: bool) -> Floats | None:
    """Return values that are one for each step, by their labels if both sides have any."""
    if len(values) != record.steps or (keyed and record.index is None):
        return None
    order: Any = slice(None)
    if isinstance(values, pd.Series | pd.DataFrame) and record.index is not None:
        if record.calendar is not None and _calendar_differs(record, values):
            return None
        if not values.index.equals(record.index):
            order = None if is_dated(values.index) else labels.positions(values.index, record.index)
    return None if order is None else checks.floats(name, values)[order].reshape(record.steps, -1)


def _calendar_differs(record: Record, values: Any) -> bool:
    """Recognise the same labels that mean other times, such as weeks from another month."""
    return any(
        values.attrs.get(key, ours) != ours
        for key, usual in (("first_month", 1), ("stamps", "start"))
        for ours in [record.attrs.get(key, usual)]
    )


def _seasons(record: Record, name: str, values: Any, *, keyed: bool) -> tuple[Seasons, Calendar]:
    seasons = seasons_of(name, values)
    if keyed and (seasons is None or not seasons.labelled):
        raise ValueError(f"{name} must have the keys 1 to 12, one for each month.")
    labelled = isinstance(values, pd.Series | pd.DataFrame) and record.index is not None
    if labelled and (
        len(values) == record.steps if seasons is None else _ambiguous(record, values)
    ):
        pairs = enumerate(zip(values.index, record.index, strict=True))
        step = next((step for step, (theirs, ours) in pairs if theirs != ours), 0)
        raise ValueError(
            f"{name} and {record.name} have different indexes: {label_text(values.index[step])} "
            f"against {record.locate(step)}. Use reindex(), or to_numpy() to match by position."
        )
    if seasons is None or (not seasons.labelled and record.clock is None):
        raise _misshapen(record, name, values)
    return seasons, clock_for(record, name, seasons)


def _ambiguous(record: Record, values: Any) -> bool:
    return len(values) == record.steps and is_unlabelled(values.index)


def clock_for(record: Record, name: str, seasons: Seasons) -> Calendar:
    """Return the calendar that seasons follow. Labelled ones need the record's own dates."""
    clock = record.calendar if seasons.labelled else record.clock
    if clock is None:
        raise ValueError(
            f"{name} is given by {seasons.kind}, so {record.name} needs a date index. Set one, or "
            "pass a value for each step."
        )
    return clock


def _misshapen(record: Record, name: str, values: Any) -> ValueError:
    return ValueError(
        f"{name} has shape {values.shape}, but {record.name} has {record.steps} steps. Give a "
        f"number, one value per step, or, if {record.name} has dates, {FORMS}."
    )


def _by_date(
    record: Record, name: str, values: Any, minimum: float
) -> tuple[Calendar, Floats, Overlaps]:
    """Return the calendar and values of a dated series, and how it overlaps the record."""
    dates = as_dates(values.index)
    if not dates.is_monotonic_increasing:
        order = dates.argsort()
        values, dates = values.iloc[order], dates[order]
    own, ours = calendar_of(name, dates, values.attrs), record.calendar
    if own is None or ours is None:
        raise ValueError(
            f"{name} and {record.name} have different indexes, and only one tells the time of its "
            "steps. Give both a date index, or pass to_numpy() to match by position."
        )
    theirs, edges = shared_axis(name, own, record.name, ours)
    if theirs[0] > edges[0] or theirs[-1] < edges[-1]:
        step = 0 if theirs[0] > edges[0] else int(np.searchsorted(edges, theirs[-1], "right")) - 1
        raise ValueError(
            f"{name} does not cover {record.locate(step)} of {record.name}: it runs from "
            f"{time_text(own, own.edges[0])} to {time_text(own, own.edges[-1])}. Extend it, trim "
            f"{record.name}, or give its means by month."
        )
    if ours.zone is not None and own.zone is None:  # a day with a clock change is not 24 hours
        own = dataclasses.replace(own, lengths=np.diff(theirs).astype(float))
    pieces, column = Overlaps.of(theirs, edges), checks.floats(name, values).reshape(len(dates), -1)
    first, used = pieces.source[0], column[pieces.source[0] : pieces.source[-1] + 1]
    checks.finite(name, used, lambda step, _: label_text(dates[first + step]), minimum=minimum)
    return own, column, pieces


def shared_axis(name: str, own: Calendar, other: str, ours: Calendar) -> tuple[Ints, Ints]:
    """Return the edges of two calendars on one axis of time."""
    if own.year != ours.year:
        if own.months:
            own = dataclasses.replace(own, year=ours.year)
        elif ours.months:
            ours = dataclasses.replace(ours, year=own.year)
        else:
            raise ValueError(
                f"{name} and {other} have different kinds of year ({own.year} and {ours.year}). "
                f"Give {name} by month, or use xarray's convert_calendar."
            )
    if (own.zone is None) == (ours.zone is None):
        return own.edges, ours.edges
    zoned, plain = (own, ours) if ours.zone is None else (ours, own)
    if plain.days_per_step < 1:
        raise ValueError(f"{name} and {other} must both have a time zone, or neither.")
    moved = zoned.on_axis(plain.edges, getattr(plain.index, "tz", None))
    return (own.edges, moved) if zoned is own else (moved, ours.edges)
