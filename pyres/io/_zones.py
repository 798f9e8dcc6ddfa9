"""A column that names the time zone of each row."""

import contextlib
import datetime
import re

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.months import fold
from pyres._running.warnings import warn
from pyres.io._tables import Table

_HEADING = re.compile(r"(tz|time.?zone|zone)(.?(cd|code))?|zeitzone|utc.?offset")
#: Hours ahead of universal time. Where a name has several meanings, this is the USGS's.
_HOURS = {
    "UTC": 0, "UT": 0, "Z": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2,
    "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3,
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "AWST": 8, "AWDT": 9, "ACST": 9.5, "ACDT": 10.5,
    "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip
#: Tried in this order, so the usual zone of a pair of names comes before its neighbours.
_ZONES = (
    "America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles",
    "America/Anchorage", "America/Adak", "America/Halifax", "America/St_Johns", "Europe/London",
    "Europe/Berlin", "Europe/Helsinki", "Australia/Sydney", "Australia/Adelaide",
    "Australia/Perth", "Pacific/Auckland", "America/Indiana/Indianapolis", "America/Toronto",
    "America/Winnipeg", "America/Mexico_City", "Europe/Lisbon", "Europe/Paris", "Europe/Zurich",
    "Europe/Athens", "Australia/Melbourne", "Australia/Hobart",
)  # fmt: skip


def changing_zones(table: Table) -> Ints | None:
    """Return the seconds by which each row's clock is ahead of UTC, if a column shows it change."""
    times = list(zip(*map(table.take(slice(50)).at, table.timing.day), strict=True))
    has_hours = table.timing.clock or any(":" in cell or len(cell) > 10 for cell in times[0])
    for name in table.margins if has_hours else ():
        headed = _HEADING.fullmatch(fold(name))
        if not (headed or table.take([0]).column(name)[0].upper() in _HOURS):
            continue
        codes, names = (cells := table.column(name)).distinct()
        hours = np.array([_hours(one) for one in names])
        known = np.isfinite(hours)
        clocks = {
            hour if hour == hour else one for hour, one in zip(hours, names, strict=True) if one
        }
        if len(clocks) > 1 and known.all():
            return (3600 * hours).astype(np.int32)[codes]
        if (
            len(clocks) > 1
            and headed
            and len({cell[:10] for cell in table.at(table.timing.day[-1])[:50]}) < len(times)
        ):
            raise ValueError(
                f"The time zone changes within the file, and {cells.cite(known[codes].argmin())} is "
                f"not a known one. Read the rows of one zone, as in where={{{name!r}: {names[0]!r}}}."
            )
    return None


def _hours(zone: str) -> float:
    """Read an abbreviation, or an offset such as "-05:00" or "UTC+1"; or return NaN."""
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?", zone.upper()):
        return (int(offset[2]) + int(offset[3] or 0) / 60) * (-1 if offset[1] == "-" else 1)
    return _HOURS.get(zone.upper(), np.nan)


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
