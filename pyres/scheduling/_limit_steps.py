"""A scheme's limits on the steps of an inflow: by their labels, their dates, or their position."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import Calendar, time_text
from pyres._inputs.containers import is_unlabelled
from pyres._inputs.indexes import is_dated
from pyres._inputs.labels import positions
from pyres._inputs.numbered import WEEKS, even_calendar, numbered_calendar, week_numbers, year_in
from pyres._inputs.records import Record
from pyres._inputs.seasons import Seasons, seasons_of
from pyres._inputs.series import over_time
from pyres._running.warnings import warn
from pyres.scheduling._limits import A_MONTH, NAMES, Limits, span
from pyres.scheduling._scheme import Scheme
from pyres.scheduling._timing import WEEK, Steps, calendar_for, first_month_of
from pyres.scheduling._weeks import LIMIT, is_weekly, starts_in_october, week_index

_FORMS = (
    "Give a value for every step, for each of the weeks 1 to 52, for each of the months 1 to 12, "
    "or for every date. For an outage, start from pd.Series(usual, range(1, 53)) and change its "
    "weeks."
)


@dataclass(frozen=True, kw_only=True)
class Place:
    """Where some steps lie in the year, as far as that is known."""

    record: Record  # whose steps come first
    count: int
    week: int  # of the first step, from 0
    steps: Steps | None  # their dates
    priced_from: int | None = None  # the month of week 1 of the prices, if they number theirs
    listed_prices: int = 0  # how many there are, if they go by position
    weeks: Floats | None = None  # that each step lasts, if a scheme's week is cut into them
    year: int | None = None  # of a table's column

    @classmethod
    def of(cls, scheme: Scheme, record: Record, count: int, *, week: int, typical: bool) -> "Place":
        """Place so many steps by a record's calendar, or else by that of the prices they meet."""
        timing, calendar = scheme.prices._timing, record.calendar
        if calendar is None or not calendar.anchored:
            start = timing.first_day() if calendar is None or is_weekly(record) else None
            calendar = start and even_calendar(
                pd.RangeIndex(count), WEEKS, first=week, first_month=start[0], first_day=start[1]
            )
        numbered = timing.labels is not None and week_numbers(timing.labels.index) is not None
        return cls(
            record=record,
            count=count,
            week=week,
            steps=Steps.of(calendar, count, typical=typical) if calendar else None,
            listed_prices=scheme._periods if timing.labels is None else 0,
            priced_from=first_month_of(timing.labels) if numbered else None,
        )

    def in_year(self, label: Any) -> "Place":
        """Return the same weeks in the year that a column of a table names, if it does."""
        record, year = self.record, year_in(label)
        if year is None or week_numbers(record.index) is None:
            return self
        own = numbered_calendar(record.name, record.index, {**record.attrs, "year": year})
        if own is None or own.year != "standard":
            return self
        return replace(self, steps=Steps.of(own, self.count, typical=False), year=year)

    def cut_into(self, weeks: Floats) -> "Place":
        """Return the same for steps that get these parts of a scheme's weekly volumes."""
        return replace(self, weeks=weeks)

    def counts(self, name: str, limit: float | pd.Series) -> bool:
        """Say whether a limit goes by these steps, and not by the calendar."""
        if isinstance(limit, float) or is_dated(limit.index):
            return False
        return self.rows(name, limit) is not None

    def locate(self, step: int) -> str:
        """Word a step for a message."""
        if step >= self.record.steps:
            return f"step {step - self.record.steps + 1} of the next year"
        if self.record.index is None:
            return f"week {self.week + step + 1} (position {step})"
        return self.record.locate(step) + (f" of {self.year}" if self.year else "")

    def limits(self, scheme: Scheme) -> Limits:
        """Return a scheme's limits for each step."""
        found = (self.values(name, getattr(scheme, name)) for name in NAMES)
        return as_turbines(scheme, Limits(*found))

    def values(self, name: str, limit: float | pd.Series) -> Floats:
        """Return one limit for each step, before any step is stretched."""
        if isinstance(limit, float):
            return np.full(self.count, limit)
        limit = limit.clip(upper=LIMIT)  # so that it can be averaged
        rows = None if is_dated(limit.index) else self.rows(name, limit)
        if rows is not None:
            values = limit.to_numpy()[rows]
        else:
            values = (self._by_date if is_dated(limit.index) else self._by_season)(name, limit)
        if name == "availability":
            return np.minimum(values, 1)
        if "unit" in limit.attrs:  # a rate
            return values * self._weeks_in_a_step()
        return values / self.weeks if rows is not None and self.weeks is not None else values

    def rows(self, name: str, limit: pd.Series) -> Ints | None:
        """Return the row of each step, if position or the same labels tell it."""
        record, size, counted = self.record, len(limit), np.arange(self.count)
        if is_unlabelled(limit.index):
            if size == WEEKS != record.steps and self._is_weekly():
                return self._rows_of_weeks(name, limit.set_axis(week_index()))
            if size == self.listed_prices or (size == WEEKS and self._is_weekly()):
                return (self.week + counted) % size
            return counted if size == self.count else None
        if week_numbers(limit.index) is not None and limit.index.nlevels == 1:
            return self._rows_of_weeks(name, limit) if self._is_weekly() else None
        labelled = record.index is not None and self.count == record.steps
        by_month = limit.index.name == "month" and self.steps is not None
        return positions(limit.index, record.index) if labelled and not by_month else None

    def _rows_of_weeks(self, name: str, limit: pd.Series) -> Ints | None:
        weeks = limit.index
        if not weeks.is_unique:
            raise ValueError(f"{name} has week {weeks[weeks.duplicated()][0]} twice; keep one.")
        wanted = self.week + np.arange(self.count)
        if (month := self._first_month(limit)) is None:
            if self._dates() and not self.week:
                self._warn_of_start(name)
        elif first_month_of(limit) is None:  # each step has the week whose prices it has
            calendar = self._calendar(name)
            edges, rows = Seasons(np.zeros((WEEKS, 1)), "week", month).cut(calendar)
            middles = (calendar.edges[:-1] + calendar.edges[1:]) // 2
            wanted = rows[np.searchsorted(edges, middles, "right") - 1]
        else:
            return None
        wanted = 1 + (wanted % WEEKS if weeks.max() <= WEEKS + 1 else wanted)
        if (rows := weeks.get_indexer(wanted)).min() < 0:
            raise ValueError(f"{name} has no value for week {wanted[rows.argmin()]}. {_FORMS}")
        return rows

    def _is_weekly(self) -> bool:
        return self.record.calendar is None or is_weekly(self.record)

    def _dates(self) -> Calendar | None:
        """Return the record's calendar, unless its steps are only numbered."""
        calendar = self.record.calendar
        return None if calendar is None or calendar.numbered else calendar

    def _weeks_in_a_step(self) -> Floats | float:
        """Return what turns hm³ a week into those of a step that is not going to be stretched."""
        if self.record.calendar is None or is_weekly(self.record) or self.weeks is not None:
            return 1.0
        return np.diff(Steps.of(self.record.calendar, self.count, typical=False).edges) / WEEK

    def _first_month(self, limit: pd.Series) -> int | None:
        """Return the month in which numbered weeks start, unless they are the record's own."""
        month = first_month_of(limit)
        if self.steps is None or len(limit) not in (WEEKS, WEEKS + 1):
            return None
        if self._dates():
            return month or (None if self.week else self.priced_from)
        ours = self.record.attrs.get("first_month", self.priced_from)
        return None if month == ours else month

    def _warn_of_start(self, name: str) -> None:
        calendar = self._calendar(name)
        day = calendar.first_month % 12 + 1, calendar.first_day
        if not (starts_in_october(*day) or day <= (1, 7)):
            warn(
                f"Week 1 of {name} is matched with {time_text(calendar, calendar.start)}, where "
                f"{self.record.name} starts."
                f' If it is another, say so, as in {name}.attrs["first_month"] = 10.'
            )

    def _known_steps(self, name: str) -> Steps:
        if self.steps is None:
            raise ValueError(
                f"{name} is given by date or season, so {self.record.name} needs a calendar. Give "
                'it dates, or number its weeks and set attrs["first_month"]; or give a value for '
                "each step."
            )
        return self.steps

    def _calendar(self, name: str) -> Calendar:
        steps, dates = self._known_steps(name), self._dates()
        if dates and self.count == self.record.steps:
            return dates
        return Calendar(pd.RangeIndex(self.count), bounds=steps.edges, per_year=1, year=steps.year)

    def _by_season(self, name: str, limit: pd.Series) -> Floats:
        seasons = seasons_of(name, limit)
        # A list of 53 would be ISO weeks from January, where one of 52 starts with the inflow.
        unplaced = self.steps is None or len(limit) == WEEKS + 1
        if seasons is None or (unplaced and not seasons.labelled):
            raise ValueError(
                f"{name} has {len(limit)} values, which do not fit the {self.count} steps of "
                f"{self.record.name}. {_FORMS}"
            )
        calendar = self._calendar(name)
        if seasons.kind == "week" and len(limit) == WEEKS:
            seasons = self._placed_weeks(name, limit, seasons, calendar)
        if limit.attrs.get("unit") == A_MONTH.name:
            return seasons.shared(calendar)[:, 0] / (calendar.seconds / WEEK)
        means = seasons.over(calendar)[:, 0]
        in_days = seasons.days < 1.1 and "unit" not in limit.attrs and name != "availability"
        return 7 * means * self._weeks_in_a_step() if in_days else means

    def _placed_weeks(
        self, name: str, limit: pd.Series, seasons: Seasons, calendar: Calendar
    ) -> Seasons:
        """Start week 1 where the limit or the prices say, or else with the steps."""
        if month := self._first_month(limit):
            return seasons._replace(first_month=month)
        if self._dates():
            self._warn_of_start(name)
        return seasons._replace(
            first_month=calendar.first_month % 12 + 1, first_day=calendar.first_day
        )

    def _by_date(self, name: str, limit: pd.Series) -> Floats:
        """Average over each step. One of a table or a next year takes its dates in all years."""
        steps = self._known_steps(name)
        own, levels, values = calendar_for(limit), limit.to_numpy(), np.empty(self.count)
        done = self.record.steps if self._dates() else 0
        if done:
            bare = pd.Series(levels, limit.index)
            bare.attrs = {key: value for key, value in limit.attrs.items() if key != "unit"}
            values[:done] = over_time(self.record, name, bare, unit=A_MONTH, level=True)[:, 0]
        if done == self.count:
            return values
        later = steps._replace(packed=steps.edges[done:].tobytes())
        for step, spans in enumerate(later.spans(own), done):
            total = seconds = 0.0
            for start, stop in spans:
                first, last = np.searchsorted(own.edges, (start, stop), "right")
                rows = slice(max(first - 1, 0), min(last, len(levels)))
                lengths = np.diff(own.edges[rows.start : rows.stop + 1].clip(start, stop))
                total, seconds = total + lengths @ levels[rows], seconds + lengths.sum()
            if seconds < (spans[0, 1] - spans[0, 0]) / 2:
                raise ValueError(
                    f"{name} runs from {time_text(own, own.edges[0])} to "
                    f"{time_text(own, own.edges[-1])}, and has no value for {self.locate(step)}. "
                    "Extend it to a whole year."
                )
            values[step] = total / seconds
        return values


def as_turbines(scheme: Scheme, limits: Limits) -> Limits:
    """Where `max_release` has sized the blocks, take a lower one as fewer turbines."""
    if not scheme.prices._timing.sized or (full := span(scheme.max_release)[1]) >= LIMIT:
        return limits
    share = limits.share * (limits.most / (full or 1))
    return Limits(limits.least, np.full_like(share, full), share)
