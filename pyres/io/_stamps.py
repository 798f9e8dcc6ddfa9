"""The time of each row as one text, from however many columns tell it."""

import re

import numpy as np

from pyres._inputs.months import fold, month_of
from pyres._running.warnings import warn
from pyres.io._dates import HHMM
from pyres.io._outlines import outline_of

#: The headings of each part of a date, and its lowest and highest value.
_PARTS = {
    "y": (r"(water.?)?y(ea)?r?s?|wy|yy(yy)?|ano|an(nee|no)?|jahr|jaar|ar|rok|year_nu", 0, 2299),
    "m": (r"m[om]?|mon(th)?|mnth|mth|mes[e]?|mois|monat|maand|manad|month_nu", 1, 12),
    "d": (r"dd?|dy|day|dia|jour|tag|giorno|dag|day_nu", 1, 31),
    "h": (r"hh?|hr|hour|hora|heure|stunde|ora|uur", 0, 24),
}
_CLOCK = re.compile(r"\s*99?:99(:99)?( ?[AaPp][Mm])?\s*")
_CLOCK_HEADING = re.compile(rf"(time|zeit|uhrzeit|hh.?mm|{_PARTS['h'][0]})( ?[(\[].*)?")
_WITHIN_YEAR = re.compile(r"(week|wk|woche)|doy|day.?of.?year|j(ulian)?.?day|yday")
_QUARTER = re.compile(r"quart|trim|qtr")
_SPAN = re.compile(r"\s*(\d{4})[-/](\d\d)\s*")
_WATER_YEAR = re.compile(r"water.?year|\bwy\b", re.IGNORECASE)


def find_stamps(
    cells: list[list[str]], names: list[str], position: int, dated: bool, year_label: str | None
) -> tuple[set[int], list[str], bool]:
    """Return the columns that tell the time, that time for each row, and whether it is a name.

    The column at `position` holds dates if `dated`, and else years. The name of a year or a
    quarter is given as its start.
    """
    named = {
        part: k
        for k, name in reversed(list(enumerate(names)))
        for part, (pattern, low, high) in _PARTS.items()
        if re.fullmatch(pattern, fold(name))
        and all(_is_part(cell, low, high) for cell in cells[k][:50])
    }
    if dated:
        parts, stamps = [position], _from_year_spans(cells[position])
    elif {"y", "m"} <= set(named):
        parts = [named[part] for part in "ymd" if part in named]
        stamps = _joined(cells, names, parts, year_label)
    elif counts := [k for k, name in enumerate(names) if _WITHIN_YEAR.fullmatch(fold(name))]:
        parts = [named.get("y", position), counts[0]]
        stamps = _from_day_numbers(cells[parts[0]], cells[parts[1]], names[parts[1]])
    else:
        parts = _date_parts(cells, named.get("y", position))
        stamps = _joined(cells, names, parts, year_label)
    is_name = stamps is not cells[position] and (
        len(parts) == 1 or bool(_QUARTER.match(fold(names[parts[1]])))
    )
    clock, times = _clock_column(cells, names, parts, stamps)
    if clock is not None:
        stamps = [f"{date} {time}" for date, time in zip(stamps, times, strict=True)]
    elif "h" in named and len(set(stamps)) < len(stamps):
        stamps = [f"{date} {hour}:00" for date, hour in zip(stamps, cells[named["h"]], strict=True)]
    else:
        named.pop("h", None)  # with one row a day, H is the water level
    return {*parts, *named.values(), *([] if clock is None else [clock])}, stamps, is_name


def _clock_column(
    cells: list[list[str]], names: list[str], parts: list[int], dates: list[str]
) -> tuple[int | None, list[str]]:
    """Return the column with the time of day, and its times with a colon."""
    for k, column in enumerate(cells):
        if _CLOCK.fullmatch(outline_of(column[0])):
            return k, column
    k = max(parts) + 1
    # Bare numbers, such as 0100 to 2400, could be flows; so those must follow.
    if k + 1 >= len(cells) or not HHMM.fullmatch(_whole(cells[k][0]).zfill(3)):
        return None, []
    times = {cell: _whole(cell).zfill(4) for cell in set(cells[k])}
    distinct = set(times.values())
    if not all(map(HHMM.fullmatch, distinct)) or max(distinct) < "0100":
        return None, []
    headed = _CLOCK_HEADING.fullmatch(fold(names[k])) or names[k].startswith("column ")
    within_days = len(distinct) > 1 and len(set(dates)) < 0.7 * len(dates)
    if headed and (within_days or distinct == {"2400"}):
        return k, [f"{times[cell][:2]}:{times[cell][2:]}" for cell in cells[k]]
    return None, []


def years_before_label(heading: str, year_label: str | None) -> int:
    """Return 1 if a water year starts in the year before the one that names it."""
    if year_label is None and not _WATER_YEAR.search(heading):
        warn('The years are taken to be named by their end. If not, pass year_label="start".')
    return int(year_label != "start")


def _from_year_spans(cells: list[str]) -> list[str]:
    """Date years such as 2001/02, which would read as months."""
    starts = []
    for cell in cells:
        if not (span := _SPAN.fullmatch(cell)) or (int(span[1]) + 1) % 100 != int(span[2]):
            return cells
        starts.append(f"{span[1]}-10")
    if len(starts) < 2:
        return cells
    warn(f"Years such as {cells[0].strip()} are dated as if they started in October.")
    return starts


def _from_day_numbers(years: list[str], days: list[str], heading: str) -> list[str]:
    if fold(heading).startswith("w"):
        raise ValueError("Weeks are numbered in several ways; give each week's first date instead.")
    stamps = []
    for year, day in zip(map(_whole, years), map(_whole, days), strict=True):
        known = (year + day).isdecimal() and 0 < len(day) < 4 and len(year) == 4
        stamp = str(np.datetime64(year, "D") + np.timedelta64(int(day) - 1, "D")) if known else ""
        if not known or stamp[:4] != year:
            raise ValueError(f"The year {year} has no day {day!r}; correct it.")
        stamps.append(stamp)
    return stamps


def _joined(
    cells: list[list[str]], names: list[str], parts: list[int], year_label: str | None
) -> list[str]:
    columns = [[_whole(cell) for cell in cells[k]] for k in parts]
    if len(parts) == 1:
        columns.append(["1"] * len(columns[0]))
    elif _QUARTER.match(fold(names[parts[1]])) and set(columns[1]) <= set("1234"):
        columns[1] = [str(3 * int(cell) - 2) for cell in columns[1]]
    elif len(columns[0][0]) == 4 and all(_is_part(cell, 1, 12) for cell in set(columns[1])):
        columns[0] = _calendar_years(columns[0], columns[1], names[parts[0]], year_label)
    return ["-".join(row) for row in zip(*columns, strict=True)]


def _calendar_years(
    labels: list[str], named_months: list[str], heading: str, year_label: str | None
) -> list[str]:
    """Recognise water years by a label that stays the same from December to January."""
    if not all(label.isdecimal() for label in set(labels)):
        return labels
    numbers = {cell: month_of(cell) or int(cell) for cell in set(named_months)}
    years, months = np.array(labels, dtype=int), np.array([numbers[cell] for cell in named_months])
    steps = (np.diff(months) + 1) % 12 - 1
    in_order = (np.abs(steps) <= 1).sum() >= 0.8 * len(steps)
    if not (in_order and ((np.abs(np.diff(months)) == 11) & (np.diff(years) == 0)).any()):
        if _WATER_YEAR.search(heading):
            raise ValueError(
                "The rows do not show which month starts a water year. Put them in time order, "
                "or give calendar years."
            )
        return labels
    way = 1 if steps.sum() > 0 else -1
    changes = np.flatnonzero(np.diff(years[::way])) + 1
    first_month = np.bincount(months[::way][changes if len(changes) else [0]]).argmax()
    if first_month == 1:  # a misdated row, which will show as a duplicate
        return labels
    start = years - years_before_label(heading, year_label)
    return (start + (months < first_month)).astype(str).tolist()


def _whole(cell: str) -> str:
    return cell.strip().removesuffix(".0")


def _is_part(cell: str, low: int, high: int) -> bool:
    text = _whole(cell)
    if text.isascii() and text.isdigit() and len(text) < 5:
        return low <= int(text) <= high
    return bool(month_of(text))


def _date_parts(cells: list[list[str]], year: int) -> list[int]:
    """Take the columns beside the year as month and day, as long as they tell rows apart."""
    for way in (1, -1):
        parts = [year]
        for k in (year + way, year + 2 * way):
            keys = list(zip(*(cells[part] for part in parts), strict=True))
            needed = len(set(keys)) < 0.7 * len(keys) and len(parts) < len(cells) - 1
            inside = needed and 0 <= k < len(cells)
            if not (inside and all(_is_part(cell, 0, 31) for cell in set(cells[k]))):
                break
            parts.append(k)
        if len(parts) > 1:
            return sorted(parts)
    return [year]
