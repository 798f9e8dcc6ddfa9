"""A column that names the time zone of each row."""

import contextlib
import datetime
import re

import numpy as np
import pandas as pd

from pyres._core.types import Ints
from pyres._inputs.months import fold
from pyres._running.warnings import warn
from pyres.io._long import Table
from pyres.io._outlines import Column

_HEADING = re.compile(r"tz(_cd)?|time.?zone(_cd)?|zeitzone")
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


def changing_zones(table: Table, keep: np.ndarray) -> Column | None:
    """Return the zone of each kept row, if a column names more than one."""
    for heading, cells in table.columns.items():
        headed = _HEADING.fullmatch(fold(heading))
        if headed or cells[0].strip().upper() in _HOURS:
            zones = Column(cells, table.dates.lines).take(np.flatnonzero(keep))
            names = {cell.strip().upper() for cell in set(zones.cells)} - {""}
            if len({_HOURS.get(name, name) for name in names}) > 1 and (
                headed or names <= set(_HOURS)
            ):
                return zones
    return None


def zone_offsets(zones: Column) -> Ints:
    """Return the seconds by which each row's clock is ahead of universal time."""
    codes, names = pd.factorize(np.array(zones.cells, dtype=object))
    hours = np.array([_HOURS.get(name.strip().upper(), np.nan) for name in names])[codes]
    if np.isnan(hours).any():
        unknown = zones.cite(int(np.isnan(hours).argmax()))
        raise ValueError(
            f"The time zone changes within the file, and {unknown} is not a known one. Export the "
            "record in UTC or in standard time, or write each time with its offset, as in "
            "2001-03-25 02:00+01:00."
        )
    return (3600 * hours).astype(np.int64)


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
