"""The time axis of a result: where its steps lie, and how they are named."""

import calendar
import math
from typing import Any, NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres._inputs.calendar import Calendar, month_at, month_starts, wall_clock
from pyres._inputs.numbered import WEEKS, numbers_in_order, week_numbers
from pyres._inputs.step_words import each_step, steps_of
from pyres._running.optional import Axes, require
from pyres.plot._canvas import plain

_MOST_MONTHS = 37  # that are named; a longer axis counts years
_MOST_TICKS = 13
_LAST_YEAR = 9000  # of an axis of dates, which with its ticks must end by 9999
_NO_HEIGHT = 1e-9  # of the tallest bar, below which a bar is rounding


class TimeAxis(NamedTuple):
    """Where to plot each step, and the words for it."""

    at: np.ndarray
    label: str
    step: str  # such as "a month"
    ticks: dict[float, str] | None = None

    @classmethod
    def of(cls, path: Any) -> "TimeAxis":
        """Lay out the steps of a result's path."""
        record = steps_of(path)
        index, own, step = record.index, record.calendar, each_step(record)
        if index is None:
            return cls(np.arange(record.steps), "Step", step)
        if (weeks := week_numbers(index)) is not None and numbers_in_order(index):
            return cls.of_weeks(int(weeks[0]), record.steps, own)
        if own is None:
            at = index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))
            name = index.name or ("year" if step == "a year" else "step")
            return cls(at, plain(name).capitalize(), step)
        if own.numbered:
            at = np.arange(record.steps) / own.steps_per_year
            ticks = _month_ticks(own, at, 1 / own.steps_per_year)
            return cls(at, "" if ticks else "Years from the start", step, ticks)
        late = own.first_month / 12 + record.steps / own.steps_per_year > _LAST_YEAR - 1970
        if late or own.year != "standard" or own.months >= 12:
            at = _in_years(own)
            ticks = _month_ticks(own, at[:-1], at[-1] - at[-2], years=True)
            return cls(at[:-1], "" if ticks else "Year", step, ticks)
        return cls(_dates(own), "", step)

    @classmethod
    def of_weeks(cls, first: int, count: int, own: Calendar | None) -> "TimeAxis":
        """Lay out numbered weeks, which run on through the new year, with any known months."""
        at = first + np.arange(count)

        def number(place: float) -> int:
            return (math.floor(place + 1e-9) - 1) % WEEKS + 1

        if own is not None and (months := _month_ticks(own, at, 1)):
            ticks = {
                math.floor(x + 1e-9) + 0.0: f"{number(x)}\n{name}" for x, name in months.items()
            }
            return cls(at, "Week", "a week", ticks)
        if at[-1] <= WEEKS + 1:
            return cls(at, "Week", "a week")
        named = at[:: 4 * math.ceil(count / 4 / _MOST_TICKS)].tolist()
        return cls(at, "Week", "a week", {x: str(number(x)) for x in named})

    @property
    def edges(self) -> np.ndarray:
        """Where the steps meet, halfway between their places."""
        at = self.at
        if len(at) == 1:
            return at + np.array([-1, 1], "m8[D]" if at.dtype.kind == "M" else float)
        half = np.diff(at) / 2
        return np.concatenate([at[:1] - half[0], at[:-1] + half, at[-1:] + half[-1]])

    def stack(self, ax: Axes, layers: dict[str, tuple[str, Any]]) -> None:
        """Pile up bars from colours and heights by label. An empty layer is left out."""
        sides, floor = self.edges.repeat(2)[1:-1], np.zeros(2 * len(self.at))
        least = _NO_HEIGHT * max(np.max(np.asarray(heights)) for _, heights in layers.values())
        for label, (colour, heights) in layers.items():
            top = floor + np.asarray(heights).repeat(2)
            if (shown := top - floor > least).any():
                # The outline keeps one short step of a long record in sight.
                ax.fill_between(sides, floor, top, shown, color=colour, linewidth=0.3, label=label)
            floor = top

    def finish(self, ax: Axes, steps: slice = slice(None)) -> None:
        """Label an axis, and fit it to some steps."""
        start, stop, _ = steps.indices(len(self.at))
        if self.ticks:
            ax.set_xticks(list(self.ticks), list(self.ticks.values()))
        elif self.at.dtype.kind == "M":
            date_axis(ax)
        else:
            ticker = require("matplotlib.ticker", "plot")
            ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5], integer=True))
        ax.set(xlabel=self.label, xlim=self.edges[[start, stop]])


def date_axis(ax: Axes) -> None:
    """Label dates briefly, so that they do not run together."""
    dates = require("matplotlib.dates", "plot")
    narrow = ax.get_position().width < 0.5
    locator = dates.AutoDateLocator(minticks=3, maxticks=8) if narrow else dates.AutoDateLocator()
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))


def _dates(own: Calendar) -> np.ndarray:
    """Return the start of each step, or for hours their stamps on the local clock."""
    if own.days_per_step < 1:
        return wall_clock(own.index).to_numpy()
    return own.edges[:-1].astype("M8[s]")


def _in_years(own: Calendar) -> Floats:
    """Return the edges of the steps in years; a year's step lies at the year that it ends in."""
    if own.months >= 12:
        ends = own.first_month - 1 + own.months * np.arange(1, len(own.index) + 2)
        return (1970 + ends // 12).astype(float)
    months = own.months_around()
    return np.interp(own.edges, month_starts(own.year, months), 1970 + months / 12)


def _month_ticks(
    own: Calendar, at: np.ndarray, last: float, *, years: bool = False
) -> dict[float, str] | None:
    """Name the starts of months among steps that start `at`, if they are known and few.

    The `last` step is so long. With `years`, January is named by its year.
    """
    first, final = month_at(own.year, [own.edges[0] - 1, own.edges[-1] - 1]) + 1
    if not own.anchored or own.days_per_step > 92 or not 0 < final - first <= _MOST_MONTHS:
        return None
    months = np.arange(first, final)
    if len(months) > _MOST_TICKS:
        months = months[months % 3 == 0]
    places = np.interp(month_starts(own.year, months), own.edges, np.append(at, at[-1] + last))
    return {
        place: str(1970 + month // 12)
        if years and month % 12 == 0
        else calendar.month_abbr[month % 12 + 1]
        for place, month in zip(places.tolist(), months.tolist(), strict=True)
    }
