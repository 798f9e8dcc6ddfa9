"""The length of a step in words, to follow a unit: "GWh a month"."""

from typing import Any

from pyres._inputs.arrays import as_pandas
from pyres._inputs.numbered import week_numbers
from pyres._inputs.records import Record
from pyres._inputs.units import DAY

ANY_STEP = "a step"
_BY_COUNT: dict[float, str] = {
    1: "a year",
    2: "a half year",
    4: "a quarter",
    12: "a month",
    24: "a half month",
    36: "a ten-day period",
    52: "a week",
    72: "a pentad",
    73: "a pentad",
    **dict.fromkeys((360, 365, 366), "a day"),
    **dict.fromkeys((360 * 24, 365 * 24, 366 * 24), "an hour"),
}
_SPANS = (7 * DAY, "a week"), (DAY, "a day"), (3600, "an hour"), (60, "a minute"), (1, "a second")


def each_step(record: Record) -> str:
    """Word a record's step, as in "a month" or "per 6 hours"; "a step" if nothing tells it."""
    if (clock := record.clock) is None:
        return ANY_STEP if week_numbers(record.index) is None else "a week"
    if clock.duration is None:
        otherwise = f"per {clock.months} months" if clock.months else ANY_STEP
        return _BY_COUNT.get(clock.per_year or 12 / clock.months, otherwise)
    for seconds, words in _SPANS:
        count, rest = divmod(clock.duration.total_seconds(), seconds)
        if not rest:
            return words if count == 1 else f"per {count:.0f} {words.split()[1]}s"
    return ANY_STEP


def with_step(table: Any, record: Record) -> Any:
    """Let a new table of amounts for each step say what a step is, for lack of a time index."""
    if (words := each_step(record)) != ANY_STEP:
        table.attrs["each_step"] = words
    return table


def step_in(result: Any) -> str:
    """Return the words that `with_step` gave a table, or that a result has as ``each_step``."""
    held = getattr(result, "attrs", getattr(result, "__dict__", {}))
    return str(held.get("each_step", ANY_STEP))


def steps_of(path: Any) -> Record:
    """Read the steps of a result's path, in any container."""
    return Record("The result", as_pandas(path), unit=None)
