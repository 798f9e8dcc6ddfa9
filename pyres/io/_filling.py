"""Values onto a regular index, with NaN where a period has no row."""

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.units import unit_of
from pyres._running.warnings import warn
from pyres.io._regular import Periods, time_text
from pyres.io._wording import line_ranges

_MOST_EMPTY = 5_000_000  # steps, if that is over ten for each row
_STEPS_AT_ONCE = 1000
_CLOCK_CHANGE = 12  # steps, by which the times may go back in autumn
_MOST_REVISIONS = 9  # of one value; more rows of a date are its hours, or other stations


class Filler:
    """Lays out the columns of some rows, on `count` steps from the tick `first`."""

    def __init__(self, periods: Periods, lines: Ints, duplicates: str | None) -> None:
        self._periods, self._lines, self._duplicates = periods, lines, duplicates
        self.first = int(periods.ticks.min())
        self.count = (int(periods.ticks.max()) - self.first) // periods.step.size + 1
        self._require_dense()
        self.slots = ((periods.ticks - self.first) // periods.step.size).astype(np.int32)
        moves = np.diff(self.slots)
        self._apart = bool((moves > 0).all() or (moves < 0).all())

    def _require_dense(self) -> None:
        if self.count > max(_MOST_EMPTY, 10 * len(self._lines)):
            ticks, step = self._periods.ticks, self._periods.step
            early, late = (
                f"{time_text(step.seconds(ticks[row]))} on line {self._lines[row]}"
                for row in (ticks.argmin(), ticks.argmax())
            )
            raise ValueError(
                f"The dates run from {early} to {late}, so nearly all of {self.count:,} steps "
                "would be empty. If one of those is a slip, leave its line out with skip=."
            )

    def fill(self, out: Floats, values: Floats, unit: str | None = None) -> None:
        """Put one column's values in their places. Only rates may share a step."""
        if self._apart:
            out[self.slots] = values
            return
        times = self._periods.times
        rows = self._distinct(self._periods.ticks if times is None else times, values)
        if times is None or (np.diff(self.slots[rows]) > 0).all():
            out[self.slots[rows]] = values[rows]
        elif unit is not None and unit_of(unit).per:
            self._average(out, rows, times, values)
        else:
            one, other = self._lines[rows[np.diff(self.slots[rows]).argmin() :][:2]]
            remedy = "Leave out step=" + (", or give the unit= of a rate." if unit is None else ".")
            raise ValueError(
                f"Lines {one} and {other} share a step, but only rates can be averaged. {remedy}"
            )

    def _distinct(self, times: Ints, values: Floats) -> Ints:
        """Return one row for each time, in order."""
        lines = self._lines
        # Rows without a value come last among equal dates, so they never hide one.
        order = np.lexsort(
            (-lines if self._duplicates == "last" else lines, np.isnan(values), times)
        )
        repeats = np.flatnonzero(np.diff(times[order]) == 0)
        earlier, later = values[order[repeats]], values[order[repeats + 1]]
        conflicts = repeats[(earlier != later) & ~np.isnan(later)]
        if self._duplicates is None and len(conflicts):
            one, other = order[conflicts[0] : conflicts[0] + 2]
            when = (
                times[one]
                if self._periods.times is not None
                else self._periods.step.seconds(times[one])
            )
            raise ValueError(
                f"{time_text(when)} has conflicting duplicates: {values[one]:g} on line "
                f"{lines[one]} and {values[other]:g} on line {lines[other]}. "
                + self._remedy(one, len(conflicts))
            )
        return np.delete(order, repeats + 1)

    def _remedy(self, row: int, conflicts: int) -> str:
        """Keeping one row of each date is right for revisions, but would mix two records."""
        firsts = np.diff(self._lines, prepend=0) != 0  # a row may have many values across
        lines, moves = self._lines[firsts], np.diff(self.slots[firsts])
        onwards = moves * (1 if (moves > 0).sum() >= (moves < 0).sum() else -1)
        many = conflicts >= max(3, 0.3 * len(self._lines))
        restarts = np.flatnonzero(onwards < (0 if many else -_CLOCK_CHANGE))
        if conflicts >= 3 and len(restarts) and np.count_nonzero(moves) > 0.05 * len(moves):
            return (
                f"The dates start again on line {lines[restarts[0] + 1]}, as if of another record. "
                f"Choose one, as in rows=({lines[0]}, {lines[restarts[0]]})."
            )
        if many or np.count_nonzero(self.slots == self.slots[row]) > _MOST_REVISIONS:
            return (
                "So many rows share their dates that they need a time of day, named in "
                "date_column=, or a choice with where=."
            )
        return 'If one is a revision, choose it with duplicates="first" or duplicates="last".'

    def _average(self, out: Floats, rows: Ints, times: Ints, values: Floats) -> None:
        """Average the rows of each step over time, some steps at a time."""
        firsts = np.flatnonzero(np.diff(self.slots[rows], prepend=np.int32(-1)))
        thin: list[int] = []
        for some in np.split(rows, firsts[_STEPS_AT_ONCE::_STEPS_AT_ONCE]):
            slots, shares = self.slots[some], self._shares(some, times[some])
            starts = np.flatnonzero(np.diff(slots, prepend=-1))
            out[slots[starts]] = np.add.reduceat(shares * values[some], starts)
            thin += self._lines[some[(shares > 0.5) & (shares > 4 * np.median(shares))]].tolist()
        if thin:
            warn(f"On {line_ranges(sorted(thin))}, one reading stands for most of its step.")

    def _shares(self, rows: Ints, times: Ints) -> Floats:
        """Let each reading stand for the time up to the next in its step, or since the last."""
        step, ticks = self._periods.step, self._periods.ticks[rows]
        starts, ends = step.seconds(ticks), step.seconds(ticks + step.size)
        is_first = np.r_[True, ticks[1:] > ticks[:-1]]
        earlier, later = np.roll(times, 1), np.roll(times, -1)
        since, until = (earlier, times) if self._periods.ending else (times, later)
        seconds = np.where(np.roll(is_first, -1), ends, until) - np.where(is_first, starts, since)
        return seconds / (ends - starts)


def regular_series(
    periods: Periods, values: Floats, lines: Ints, duplicates: str | None
) -> pd.Series:
    """Lay out one column."""
    filler = Filler(periods, lines, duplicates)
    filler.fill(out := np.full(filler.count, np.nan), values)
    return pd.Series(out, periods.step.labels(filler.first, filler.count, periods.zone))
