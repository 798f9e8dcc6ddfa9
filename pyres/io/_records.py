"""A record as it was found, before it is put on a regular index; and that last step."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._running.memory import allocate
from pyres._running.warnings import held_warnings, warn
from pyres.io._dates import Dates
from pyres.io._doubts import check_dates, check_values
from pyres.io._filling import Filler
from pyres.io._netcdf_times import model_index
from pyres.io._options import Options
from pyres.io._regular import Periods, find_periods
from pyres.io._steps import YEARLY, Step
from pyres.io._wording import counted, few

_MOST_DOUBTED = 5  # sites


@dataclass
class Record:
    """Rows with their times, and the values of one site or of several that stand side by side."""

    names: list[str]
    values: Floats  # [site, row]
    units: list[str | None]
    dates: Dates
    lines: Ints
    zones: Ints | None = None  # the offset of each row's clock, from a column of time zones
    stamps: str | None = None
    step: Step | None = None  # if the layout shows it
    calendar: str | None = None  # a climate model's
    is_padded: bool = False  # with blanks, to the period of other sites or to a whole row


@dataclass
class Flows:
    """Sites on one index."""

    names: list[str]
    values: Floats  # [site, step]
    units: list[str | None]
    doubted: list[Ints]  # the steps of each site's wild values
    doubts: list[list[str]]  # of each site
    step: Step
    first: int  # the tick of the first step
    zone: Any
    calendar: str | None

    @functools.cached_property
    def index(self) -> pd.Index:
        """The start of each step."""
        index = self.step.labels(self.first, self.values.shape[1], self.zone)
        if self.calendar is None:
            return index
        return model_index(index, self.calendar, in_months=self.step.in_months)


def regular(records: Iterable[Record], given: Options) -> Flows:
    """Lay out each record as it comes, which frees its dates, and join them."""
    parts = [_laid_out(record, given) for record in records]
    flows = parts[0] if len(parts) == 1 else _joined(parts)
    doubted = [site for site in zip(flows.names, flows.doubts, strict=True) if site[1]]
    for name, doubts in doubted[:_MOST_DOUBTED]:
        for doubt in doubts:
            warn(f"{name}: {doubt}" if len(flows.names) > 1 else doubt)
    if len(doubted) > _MOST_DOUBTED:
        warn(f"There are such doubts of {counted(len(doubted) - _MOST_DOUBTED, 'more site')}.")
    return flows


def _empty(sites: int, steps: int) -> Floats:
    out = allocate(f"{sites:,} sites by {steps:,} steps", sites, steps)
    out.fill(np.nan)
    return out


def _laid_out(record: Record, given: Options) -> Flows:
    """Find the step, put the values in their places, and check the result."""
    periods, lines = _periods(record, given), record.lines
    filler = Filler(periods, lines, given.duplicates)
    out = _empty(len(record.names), filler.count)
    units, doubted, doubts = [], [], []
    for site, values, stated in zip(out, record.values, record.units, strict=True):
        with held_warnings() as own:
            units.append(_unit(stated, given, periods.step))
            filler.fill(site, values, units[-1])
            doubted.append(filler.slots[check_values(values, lines)])
            rows = _own_period(values) if record.is_padded else slice(None)
            part = periods._replace(ticks=periods.ticks[rows])
            check_dates(part, filler.slots[rows], ~np.isnan(values[rows]), lines[rows])
        doubts.append(own)
    axis = periods.step, filler.first, periods.zone, record.calendar
    return Flows(record.names, out, units, doubted, doubts, *axis)


def _joined(parts: list[Flows]) -> Flows:
    step, first = parts[0].step, min(part.first for part in parts)
    if any(part.step != step or (part.first - first) % step.size for part in parts):
        examples = {part.step: f"{part.names[0]}: {part.step.name}" for part in parts}
        raise ValueError(
            f"The sites have different steps, such as {few(examples.values())}, or the same at "
            "other times. Give one for all in step=."
        )
    zones = {str(part.zone): part.zone for part in parts}
    if len(zones) > 1 and "None" in zones:
        raise ValueError("Only some of the sites have a time zone, so read each by itself.")
    starts = [(part.first - first) // step.size for part in parts]
    steps = max(start + part.values.shape[1] for start, part in zip(starts, parts, strict=True))
    out = _empty(sum(len(part.names) for part in parts), steps)
    zone = parts[0].zone if len(zones) == 1 else "UTC"
    flows = Flows([], out, [], [], [], step, first, zone, parts[0].calendar)
    for start, part in zip(starts, parts, strict=True):
        sites, count = part.values.shape
        out[len(flows.names) :][:sites, start : start + count] = part.values
        flows.names += part.names
        flows.units += part.units
        flows.doubted += [start + slots for slots in part.doubted]
        flows.doubts += part.doubts
    return flows


def _periods(record: Record, given: Options) -> Periods:
    periods = find_periods(
        record.dates,
        record.lines,
        zones=record.zones,
        stamps=record.stamps,
        step=given.step,
        first_month=given.first_month,
    )
    if record.step and not given.step and np.ptp(periods.ticks) == 0:  # one row shows no step
        return periods._replace(step=record.step)
    return periods


def _own_period(values: Floats) -> slice:
    present = ~np.isnan(values)
    return slice(int(present.argmax()), len(values) - int(present[::-1].argmax()))


def _unit(stated: str | None, given: Options, step: Step) -> str | None:
    """Prefer the caller's unit. So much a year, for each year, is an amount; likewise a month."""
    period = {YEARLY: "/year", Step(1, in_months=True): "/month"}.get(step, "")
    amount = stated.removesuffix(period) if stated and not given.step else stated
    if given.unit and stated and given.unit not in (stated, amount):
        warn(f"The file states the unit {stated}, but it is read as {given.unit}, as you asked.")
    return given.unit or amount
