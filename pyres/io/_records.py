"""A record as it was found, before it is put on a regular index; and that last step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._running.memory import require_room
from pyres._running.warnings import held_warnings, warn
from pyres.io._dates import Dates
from pyres.io._doubts import check_dates, check_values
from pyres.io._filling import Filler, common_index
from pyres.io._netcdf_times import model_index
from pyres.io._options import Options
from pyres.io._regular import Periods, find_periods
from pyres.io._steps import YEARLY, Step
from pyres.io._wording import counted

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
    """Records on one index."""

    names: list[str]
    values: Floats  # [site, step]
    units: list[str | None]
    doubted: list[Ints]  # the steps of each site's wild values
    index: pd.Index
    step: Step


def regular(records: list[Record], given: Options) -> Flows:
    """Find the step, lay out the values, and check the result."""
    found = {record.names[0]: (_periods(record, given), record.lines) for record in records}
    index, first = common_index(found)
    step, sites = next(iter(found.values()))[0].step, sum(len(one.names) for one in records)
    require_room(f"{sites:,} sites by {len(index):,} steps", sites * len(index))
    flows = Flows([], np.full((sites, len(index)), np.nan), [], [], index, step)
    doubted: list[list[str]] = []
    for record, (periods, lines) in zip(records, found.values(), strict=True):
        filler = Filler(periods, lines, first, given.duplicates)
        for name, values, stated in zip(record.names, record.values, record.units, strict=True):
            with held_warnings() as doubts:
                unit = _unit(stated, given, step)
                filler.fill(flows.values[len(flows.names)], values, unit)
                flows.doubted.append(filler.slots[check_values(values, lines)])
                own = _own_period(values) if record.is_padded else slice(None)
                part = periods._replace(ticks=periods.ticks[own])
                check_dates(part, filler.slots[own], ~np.isnan(values[own]), lines[own])
            if doubts:
                doubted.append([f"{name}: {doubt}" if sites > 1 else doubt for doubt in doubts])
            flows.names.append(name)
            flows.units.append(unit)
    for doubt in (doubt for doubts in doubted[:_MOST_DOUBTED] for doubt in doubts):
        warn(doubt)
    if len(doubted) > _MOST_DOUBTED:
        warn(f"There are such doubts of {counted(len(doubted) - _MOST_DOUBTED, 'more site')}.")
    if calendar := records[0].calendar:
        flows.index = model_index(index, calendar, in_months=step.in_months)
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
