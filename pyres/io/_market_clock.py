"""A market's local times, in which one hour a year is absent and another comes twice."""

import contextlib
import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.units import DAY
from pyres._running.warnings import warn
from pyres.io._dates import Dates
from pyres.io._regular import time_text
from pyres.io._zones import _ZONES, find_zone

#: Clocks that a heading may name.
_NAMED = {
    "utc|gmt": "UTC",
    "ces?t|mes?z": "Europe/Berlin",
    "ees?t": "Europe/Helsinki",
    "wes?t|bst": "Europe/Lisbon",
}
_HOUR = 3600


def check_zone(timezone: object) -> str:
    """Check the name of a time zone."""
    if isinstance(timezone, str):
        with contextlib.suppress(KeyError, ValueError, OSError):
            pd.Timestamp(0, tz=timezone or "none")
            return timezone
    raise ValueError(f'timezone must be a name such as "Europe/Zurich" or "UTC"; got {timezone!r}.')


def named_zone(headings: str) -> str | None:
    """Return the one zone that some headings name in brackets, or as in "time_utc"."""
    found = [
        zone
        for names, zone in _NAMED.items()
        if re.search(rf"([(\[_]|time |hour)({names})(?![a-z+-])", headings)
    ]
    return found[0] if len(found) == 1 else None


def on_one_clock(
    dates: Dates, lines: Ints, *, given: str | None, named: str | None, ends: bool
) -> tuple[Dates, Any]:
    """Give the times their offsets, and return the zone in which to show them, if one is known.

    `ends` says that a time may be the end of its step.
    """
    if dates.offsets is not None:
        if given or not np.ptp(dates.offsets):
            fixed = datetime.timezone(datetime.timedelta(seconds=int(dates.offsets[0])))
            return dates, given or fixed
        return dates, find_zone(dates.seconds - dates.offsets, dates.offsets)
    if named == "UTC":
        return dates._replace(offsets=0 * dates.seconds), given or named
    step = int(np.median(np.diff(np.unique(dates.seconds)).astype(np.int64)))
    # The hour that "ends at 03:00" is the one from 02:00, whatever the clock does then.
    starts = dates.seconds - step * bool(ends and (dates.clock == DAY).any())
    stated = given or named
    tried = {
        zone: _offsets(starts, zone) for zone in ([stated] if stated else _shown(starts, step))
    }
    fits = {zone: offsets for zone, (offsets, absent) in tried.items() if not absent.any()}
    if not fits and given:
        row = tried[given][1].argmax()
        raise ValueError(
            f"The time {time_text(dates.seconds[row])!r} on line {lines[row]} does not exist in "
            f"{given}. If the file's clock never changes, leave out timezone=."
        )
    if not fits:
        return dates, None
    zone, offsets = next(iter(fits.items()))
    if any((others != offsets).any() for others in fits.values()):
        warn(f"The file's clock changes as that of {zone} does. If it is another, set timezone=.")
    return dates._replace(offsets=offsets), zone


def _localized(seconds: Ints, zone: str, **options: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("M8[s]")).tz_localize(zone, **options)


def _shown(seconds: Ints, step: int) -> list[str]:
    """Return the zones whose clock changes just where some time is repeated or absent."""
    distinct, counts = np.unique(seconds, return_counts=True)
    twice, absent = distinct[counts > 1], distinct[:-1][np.diff(distinct) == step + _HOUR] + step
    if step > _HOUR or not len(twice) + len(absent):
        return []
    found, summer = [], np.ones(len(absent), dtype=bool)
    for zone in _ZONES:
        with contextlib.suppress(KeyError):  # the system may have no database of zones
            if (
                _localized(twice, zone, ambiguous="NaT", nonexistent="shift_forward").hasnans
                or _localized(absent, zone, ambiguous=summer, nonexistent="NaT").hasnans
            ):
                found.append(zone)
    return found


def _offsets(seconds: Ints, zone: str) -> tuple[Ints, np.ndarray]:
    """Return how far each time is ahead of universal time, and which ones the zone lacks."""
    rising = np.median(np.diff(seconds)) >= 0
    summer = ~pd.Index(seconds).duplicated("first" if rising else "last")
    times = _localized(seconds, zone, ambiguous=summer, nonexistent="NaT")
    return seconds - times.fillna(times.min()).as_unit("s").asi8, np.asarray(times.isna())


def on_one_step(dates: Dates, *, ends: bool) -> tuple[Dates, Ints]:
    """Repeat the earlier prices of a market that has shortened its step; return their rows too."""
    universal = dates.seconds - (0 if dates.offsets is None else dates.offsets)
    order = np.argsort(universal, kind="stable")
    gaps = np.diff(universal[order])
    long = int(np.argmax(gaps != gaps[0]))  # steps before the change
    short = int(gaps[long])
    if long < 23 or not 0 < short < gaps[0] <= _HOUR or gaps[0] % short or (gaps % short).any():
        return dates, np.arange(len(order))
    parts, earlier = int(gaps[0]) // short, order[: long + ends]
    rows = np.append(np.repeat(earlier, parts), order[len(earlier) :])
    within = np.zeros(len(rows), dtype=np.int64)
    within[: parts * len(earlier)] = np.tile(np.arange(parts) - ends * (parts - 1), len(earlier))
    taken = dates.take(rows)
    return taken._replace(seconds=taken.seconds + short * within), rows
