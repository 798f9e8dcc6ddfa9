"""Seasonal weights on a demand."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import Calendar, Overlaps, month_starts
from pyres._inputs.containers import as_argument, is_unlabelled
from pyres._inputs.indexes import holds_years, is_counted, is_dated
from pyres._inputs.numbered import WEEKS, even_calendar, week_numbers
from pyres._inputs.records import Record
from pyres._inputs.seasons import KINDS, Seasons, seasons_of
from pyres._inputs.series import clock_for
from pyres._running.warnings import warn

_BY_MONTH = "month", "quarter", "date"  # kinds of season that only a calendar can place

_ONE = np.ones(1)


class Pattern(NamedTuple):
    """The weight of each step, and those of a whole year, whose mean stands for the demand."""

    weights: Floats
    year: Floats
    lengths: Floats | None = None  # of the year's parts, if they count by their length


def demand_profile(pattern: Pattern | None, steps: int) -> Floats:
    """Spread the weights over the steps, scaled so that a year's mean is 1."""
    if pattern is None:
        return _ONE.repeat(steps)  # in a third of the time of np.ones
    return pattern.weights / np.average(pattern.year, weights=pattern.lengths)


def check_pattern(record: Record, pattern: Any, *, of_rate: bool = False) -> Pattern | None:
    """Match seasonal weights to the steps of a record. They scale a rate, or else a volume."""
    if pattern is None:
        return None
    given = as_argument(pattern)
    weights = checks.vector("pattern", given, minimum=0)
    if not weights.any():
        raise ValueError("pattern must have at least one weight above zero.")
    seasons = seasons_of("pattern", given, one_year=True)
    if isinstance(pattern, Mapping) and (seasons is None or not seasons.labelled):
        raise ValueError("pattern must have the keys 1 to 12, one for each month.")
    if (repeated := _repeated(record, given, weights, seasons)) is not None:
        return repeated
    if seasons is None:
        if isinstance(given, pd.Series) and not is_unlabelled(given.index):
            raise ValueError(
                "pattern must be labelled by month number (1-12) or name, by week or day of the "
                "year, or by one year of dates. Relabel it, or pass a list from January."
            )
        raise ValueError(
            f"pattern needs 12 weights, January to December; got {len(weights)}. It may also have "
            "52, 365 or 366, from January."
        )
    clock = clock_for(record, "pattern", seasons)
    return Pattern(seasons.over(clock)[:, 0], *_year(seasons, clock, of_rate=of_rate))


def _repeated(
    record: Record, given: Any, weights: Floats, seasons: Seasons | None
) -> Pattern | None:
    """Repeat the weights from the first step, where no calendar says otherwise."""
    labelled = isinstance(given, pd.Series) and not is_unlabelled(given.index)
    weeks, calendar = week_numbers(record.index), record.calendar
    if seasons is not None:
        weights = seasons.values[:, 0]
        placed = calendar is not None and labelled and "first_month" in given.attrs
        if weeks is not None and len(weights) == WEEKS and not placed:
            return Pattern(weights[(weeks - 1) % WEEKS], weights)
        if calendar is not None or (
            labelled and (seasons.kind in _BY_MONTH or is_dated(given.index))
        ):
            return None
    elif (calendar is not None and not calendar.numbered) or (labelled and len(weights) == 12):
        return None
    if not is_counted(record.index) and weeks is None:
        raise ValueError(
            f"pattern cannot be matched to the index of {record.name}. Convert that with "
            "pandas.to_datetime, or pass to_numpy() to start the pattern at the first step."
        )
    _warn_of_lost_months(record, len(weights))
    if seasons is not None and (clock := record.clock) and clock.per_year != len(weights):
        return Pattern(seasons.over(clock)[:, 0], *_year(seasons, clock, of_rate=False))
    return Pattern(weights[np.arange(record.steps) % len(weights)], weights)


def _warn_of_lost_months(record: Record, count: int) -> None:
    """Warn of generated or numbered weeks whose calendar a file or an operation has dropped."""
    step = None if record.index is None else record.index.names[-1]
    lost = step in ("week", "step") or "steps_per_year" in record.attrs
    if (
        lost
        and count in KINDS
        and record.calendar is None
        and record.steps_per_year != 12
        and not holds_years(record.index)
    ):
        how = "starts at the first step" if record.clock else f"repeats every {count} steps"
        warn(
            f"pattern {how}, since {record.name} does not tell in which months its steps lie. Name "
            f'its index "step", and set {record.name}.attrs to such '
            'as {"steps_per_year": 52, "first_month": 10}.'
        )


def _year(seasons: Seasons, clock: Calendar, *, of_rate: bool) -> tuple[Floats, Floats | None]:
    """Return the weights of a year: by step where it has whole steps, or else by time."""
    per_year, by_length = clock.steps_per_year, of_rate and np.ptp(clock.seconds) > 0
    if not by_length and clock.duration is None and per_year % 1 == 0:
        if per_year == 12 == len(seasons.values):
            return seasons.values[:, 0], None
        steps = pd.RangeIndex(int(per_year))
        year = even_calendar(
            steps, len(steps), first_month=clock.first_month % 12 + 1, first_day=clock.first_day
        )
        return seasons.over(year)[:, 0], None
    bounds = month_starts(clock.year, [0, 48])  # four years, one of which may be a leap year
    edges, rows = seasons.cut(
        Calendar(pd.RangeIndex(1), bounds=bounds, per_year=1, year=clock.year)
    )
    pieces = Overlaps.of(edges, bounds)
    return seasons.values[rows[pieces.source], 0], pieces.seconds.astype(float)
