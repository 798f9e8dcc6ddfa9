"""A column that names the time zone of each row."""

import contextlib
import datetime
import re

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.months import fold
from pyres._running.warnings import warn
from pyres.io._dates import Dates
from pyres.io._tables import Table
from pyres.io._zone_names import HOURS

ZONE_HEADING = re.compile(r"(tz|time.?zone|zone)(.?(cd|code))?|zeitzone|utc.?offset")
#: Tried in this order, so the usual zone of a pair of names comes before its neighbours.
_ZONES = (
    "America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles",
    "America/Anchorage", "America/Adak", "America/Halifax", "America/St_Johns", "Europe/London",
    "Europe/Berlin", "Europe/Helsinki", "Australia/Sydney", "Australia/Adelaide",
    "Australia/Perth", "Pacific/Auckland", "America/Indiana/Indianapolis", "America/Toronto",
    "America/Winnipeg", "America/Mexico_City", "Europe/Lisbon", "Europe/Paris", "Europe/Zurich",
    "Europe/Athens", "Australia/Melbourne", "Australia/Hobart", "America/Santiago",
    "America/Sao_Paulo",
)  # fmt: skip


def changing_zones(table: Table, dates: Dates) -> Ints | None:
    """Return the seconds by which each row's clock is ahead of UTC, if a column shows it change."""
    first = table.take([0])
    for name in table.margins if table.across is None and np.ptp(dates.clock) else ():
        headed = ZONE_HEADING.fullmatch(fold(name))
        if not (headed or first.column(name)[0].upper() in HOURS):
            continue
        codes, names = (cells := table.column(name)).distinct()
        hours = np.array([_hours(one) for one in names])
        known = np.isfinite(hours)
        if known.all() and np.ptp(hours):
            return (3600 * hours).astype(np.int32)[codes]
        if headed and not known.all() and len(set(names) - {""}) > 1:
            raise ValueError(
                f"The time zone changes within the file, and {cells.cite(known[codes].argmin())} "
                "is not a known one. Export the record in UTC or in standard time."
            )
    return None


def _hours(zone: str) -> float:
    """Read an abbreviation, or an offset such as "-05:00" or "UTC+1"; or return NaN."""
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+]?)(\d\d?):?([0-5]\d)?", zone.upper()):
        return (int(offset[2]) + int(offset[3] or 0) / 60) * (-1 if offset[1] == "-" else 1)
    return (HOURS | {"IST": 1}).get(zone.upper(), np.nan)  # Ireland's, as India's never changes


def find_zone(universal: Ints, offsets: Ints) -> str | datetime.timezone:
    """Return a zone whose clock has these offsets at these times, or else standard time."""
    times = pd.DatetimeIndex(universal.astype("M8[s]"), tz="UTC")
    for zone in _ZONES:
        with contextlib.suppress(KeyError):  # the system may have no database of zones
            if (times.tz_convert(zone).tz_localize(None).asi8 - universal == offsets).all():
                return zone
    standard = datetime.timezone(datetime.timedelta(seconds=int(offsets.min())))
    warn(
        f"No known time zone changes its clock when the file does, so the times are in {standard}, "
        "and days and months are cut by that clock. If this system lacks a database of time "
        "zones, install tzdata."
    )
    return standard
