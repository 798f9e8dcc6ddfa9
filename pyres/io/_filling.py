"""Values onto a regular index, with NaN where a period has no row."""

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.units import unit_of
from pyres._running.warnings import warn
from pyres.io._regular import Periods, time_text
from pyres.io._wording import few

_MOST_EMPTY = 5_000_000  # steps, if that is over ten for each row
_MOST_REVISIONS = 9  # of one value; more rows of a date are its hours, or other stations


def common_index(records: dict[str, tuple[Periods, Ints]]) -> tuple[pd.DatetimeIndex, int]:
    """Return the index that spans some records, given with their lines, and its first tick."""
    steps = {periods.step for periods, _ in records.values()}
    first = min(int(periods.ticks.min()) for periods, _ in records.values())
    last = max(int(periods.ticks.max()) for periods, _ in records.values())
    step = next(iter(steps))
    if len(steps) > 1 or any((one.ticks[0] - first) % step.size for one, _ in records.values()):
        examples = {one.step: f"{name}: {one.step.name}" for name, (one, _) in records.items()}
        raise ValueError(
            f"The sites have different steps, such as {few(examples.values())}, or the same at "
            "other times. Give one for all in step=."
        )
    count = (last - first) // step.size + 1
    if count > max(_MOST_EMPTY, 10 * sum(len(lines) for _, lines in records.values())):
        periods, lines = next(iter(records.values()))
        early, late = (
            f"{time_text(step.seconds(periods.ticks[row]))} on line {lines[row]}"
            for row in (periods.ticks.argmin(), periods.ticks.argmax())
        )
        raise ValueError(
            f"The dates run from {early} to {late}, so nearly all of {count:,} steps would be "
            "empty. If one of those is a slip, leave its line out with skip=."
        )
    zones = {str(periods.zone): periods.zone for periods, _ in records.values()}
    if len(zones) > 1 and "None" in zones:
        raise ValueError("Only some of the sites have a time zone, so read each by itself.")
    return step.labels(first, count, zones.popitem()[1] if len(zones) == 1 else "UTC"), first


class Filler:
    """Lays out the columns of some rows, from the tick `first` on."""

    def __init__(self, periods: Periods, lines: Ints, first: int, duplicates: str | None) -> None:
        self._periods, self._lines, self._duplicates = periods, lines, duplicates
        slots = periods.ticks - first
        slots //= periods.step.size
        self.slots = slots.astype(np.int32)
        del slots
        moves = np.diff(self.slots)
        self._apart = bool((moves > 0).all() or (moves < 0).all())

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
            self._average(out, rows, times[rows], values[rows])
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
        backwards = moves * (1 if (moves > 0).sum() >= (moves < 0).sum() else -1)
        many = conflicts >= max(3, 0.3 * len(self._lines))
        if (
            conflicts >= 3
            and backwards.min(initial=0) < (0 if many else -12)
            and (moves != 0).sum() > 0.05 * len(moves)
        ):
            last = int((backwards < (0 if many else -12)).argmax())
            if lines[last] < lines[last + 1]:
                return (
                    f"The dates start again on line {lines[last + 1]}, as if of another record. "
                    f"Choose one, as in rows=({lines[0]}, {lines[last]})."
                )
        if many or np.count_nonzero(self.slots == self.slots[row]) > _MOST_REVISIONS:
            return (
                "So many rows share their dates that they need a time of day, named in "
                "date_column=, or a choice with where=."
            )
        return 'If one is a revision, choose it with duplicates="first" or duplicates="last".'

    def _average(self, out: Floats, rows: Ints, times: Ints, values: Floats) -> None:
        """Let each reading stand for the time up to the next in its step, or since the last."""
        step, ticks, slots = self._periods.step, self._periods.ticks[rows], self.slots[rows]
        starts, ends = step.seconds(ticks), step.seconds(ticks + step.size)
        is_first, is_last = np.diff(slots, prepend=-1) > 0, np.diff(slots, append=len(out)) > 0
        since, until = (
            (np.roll(times, 1), times) if self._periods.ending else (times, np.roll(times, -1))
        )
        shares = (np.where(is_last, ends, until) - np.where(is_first, starts, since)) / (
            ends - starts
        )
        firsts = np.flatnonzero(is_first)
        out[slots[firsts]] = np.add.reduceat(shares * values, firsts)
        if (sparse := (shares > 0.5) & (shares > 4 * np.median(shares))).any():
            warn(
                f"In {np.count_nonzero(sparse):,} of the steps one reading stands for most of the "
                f"time, the first on line {self._lines[rows[sparse.argmax()]]}."
            )


def regular_series(
    periods: Periods, values: Floats, lines: Ints, duplicates: str | None
) -> pd.Series:
    """Lay out one column."""
    index, first = common_index({"": (periods, lines)})
    Filler(periods, lines, first, duplicates).fill(out := np.full(len(index), np.nan), values)
    return pd.Series(out, index)
