"""A record cut into whole years, ready for fitting."""

from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import DAYS_IN_YEAR
from pyres._inputs.indexes import holds_years
from pyres._inputs.records import Record, single_record
from pyres._inputs.types import Flows
from pyres._inputs.units import Unit
from pyres._inputs.years import year_bounds
from pyres._running.warnings import warn

FEWEST_YEARS = 5
_ADVISED_YEARS = 10
_LARGEST = 1e90  # so that cubes can be summed

Fitted = TypeVar("Fitted")


class Years(NamedTuple):
    """Whole years of a record."""

    values: Floats  # [year], or [year, season, series]
    first_month: int
    labels: pd.Index  # of each year's first step
    unit: Unit | None
    anchored: bool  # whether the first month is known, and not just January for want of one
    first_day: int

    def mark(self, model: Fitted) -> Fitted:
        """Let a model that was fitted to these years label its flows like them."""
        checks.assign(model, _unit=self.unit and self.unit.name, _anchored=self.anchored)
        checks.assign(model, _first_day=self.first_day, _undated=not self.anchored)
        return model


def _whole_years(
    record: Record, steps_per_year: int, first_month: int | None, *, quietly: bool = False
) -> tuple[Ints, int]:
    """Return the positions that bound whole years, and the month that starts them.

    `steps_per_year` applies to a record without dates.
    """
    calendar = record.calendar
    if calendar is not None and not calendar.anchored:
        steps_per_year, calendar = calendar.per_year, None
    if first_month is not None:
        first_month = checks.month("first_month", first_month)
    if calendar is None or calendar.months == 12:
        bounds = year_bounds(record, steps_per_year=1 if calendar else steps_per_year)
    else:
        bounds = year_bounds(record, first_month=first_month)
    if bounds is None or len(bounds) < 2 or record.steps < steps_per_year:
        raise ValueError(f"{record.name} is too short: it has no complete year.")
    if (left_out := record.steps - (bounds[-1] - bounds[0])) and not quietly:
        warn(
            f"{record.name} has incomplete years, so {left_out} of its {record.steps} steps are "
            "left out. Trim it, or set first_month."
        )
    if first_month is None:
        first_month = 1 if calendar is None else int(calendar.since(bounds[0]).first_month % 12) + 1
    return bounds, first_month


def _years(record: Record, values: Floats, bounds: Ints, month: int, *, given: bool) -> Years:
    labels = pd.RangeIndex(len(bounds) - 1, name="year")
    if record.index is not None:
        labels = record.index[bounds[:-1]]
    anchored = given or (record.calendar is not None and record.calendar.anchored)
    day = record.calendar.first_day if record.calendar and anchored and not given else 1
    return Years(values, month, labels, record.unit, anchored, day)


def annual_record(data: Flows | Record, first_month: int | None, *, signed: bool = True) -> Years:
    """Sum a dated record to years, and check that it can be fitted. Undated values are years."""
    record = data if isinstance(data, Record) else single_record("record", data)
    require_range(record, signed)
    bounds, month = _whole_years(record, 1, first_month)
    totals = np.add.reduceat(record.values[: bounds[-1], 0], bounds[:-1])
    require_fittable(totals)
    return _years(record, totals, bounds, month, given=first_month is not None)


def own_seasons(record: Record) -> int | None:
    """Return the steps a year of a record that is plainly by month or by year."""
    if record.calendar is not None and record.calendar.months in (1, 12):
        return 12 // record.calendar.months
    return 1 if holds_years(record.index) else None


def seasonal_record(
    record: Record, steps_per_year: int | None, first_month: int | None, *, quietly: bool = False
) -> Years:
    """Cut a finite record into years of equal length: by default its own, or twelve months.

    It warns of the steps that this leaves out, unless it works `quietly`.
    """
    calendar = record.calendar
    if steps_per_year is not None:
        seasons = checks.integer("steps_per_year", steps_per_year, minimum=1, maximum=10_000)
    elif holds_years(record.index):
        raise ValueError(
            f"{record.name} is indexed by year, but months are expected. Give monthly volumes, or "
            "set steps_per_year."
        )
    elif calendar is not None and 2 <= calendar.steps_per_year <= 10_000:
        seasons = calendar.per_year or int(
            int(DAYS_IN_YEAR[calendar.year]) / calendar.days_per_step + 0.01
        )
    else:
        seasons = 12
        if isinstance(record.index, pd.RangeIndex) and holds_years(
            pd.Index(record.index.to_numpy())
        ):
            warn(
                f"{record.name} is numbered from {record.index[0]}, but is taken as months. If "
                "those are years, pass steps_per_year=1."
            )
    if (
        calendar is not None
        and abs(seasons * calendar.days_per_step - int(DAYS_IN_YEAR[calendar.year])) > 1.5
    ):
        raise ValueError(
            f"{record.name} has steps of about {calendar.days_per_step:.3g} days, but {seasons} "
            "steps a year are expected. Convert it to months with to_volumes, or set "
            "steps_per_year."
        )
    bounds, month = _whole_years(record, seasons, first_month, quietly=quietly)
    years, shape = len(bounds) - 1, (-1, seasons, record.traces)
    if (np.diff(bounds) == seasons).all():
        values = record.values[bounds[0] : bounds[-1]].reshape(shape)
    else:  # weeks and days do not fill a year evenly, and would drift through the seasons
        starts = np.minimum(bounds[:-1], record.steps - seasons)
        values = record.values[starts[:, None] + np.arange(seasons)]
        if not quietly:
            warn(
                f"Each of {record.name}'s {years} years is taken as its first {seasons} steps, so "
                "the spare step of a longer year is left out."
            )
    return _years(record, values, bounds, month, given=first_month is not None)


def require_range(record: Record, signed: bool) -> None:
    """Refuse values that a model cannot take."""
    values = record.require_finite(minimum=-_LARGEST, maximum=_LARGEST)
    if not signed and values.min() < 0:
        step, trace = np.unravel_index(np.argmax(values < 0), values.shape)
        raise ValueError(
            f"{record.name} is negative at {record.locate(int(step), int(trace))}, which this "
            "model cannot represent. Correct it, or use AR1, or a marginal such as "
            "scipy.stats.norm."
        )


def require_fittable(totals: Floats) -> None:
    """Refuse annual flows that are too few or all alike."""
    if len(totals) < FEWEST_YEARS:
        raise ValueError(
            f"record is too short: it has {len(totals)} complete years, and a fit needs at least "
            f"{FEWEST_YEARS}."
        )
    if np.ptp(totals) <= max(1e-12 * np.abs(totals).max(), 1 / _LARGEST):
        raise ValueError("record is constant from year to year, so there is no variability to fit.")
    if len(totals) < _ADVISED_YEARS:
        warn(f"record is short: {len(totals)} years give an uncertain fit. Use a longer one.")
