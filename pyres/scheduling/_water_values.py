"""The expected marginal value of storage, and the release that it implies (chapter 5)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core import masse, schedule
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_table
from pyres._inputs.interpolation import as_numbers
from pyres._inputs.labels import positions
from pyres._inputs.numbered import WEEKS, week_numbers
from pyres._inputs.quantities import is_rate
from pyres._inputs.records import Record
from pyres._inputs.types import Amount, Flows, Numbers
from pyres._inputs.units import HM3
from pyres._running.memory import allocate
from pyres._running.studies import progress_bar
from pyres._running.threads import split
from pyres._running.warnings import warn
from pyres.scheduling._conditioning import conditioned
from pyres.scheduling._forecast import Forecast
from pyres.scheduling._horizon import Method, check_method
from pyres.scheduling._market import check_market, warn_of_scale, warn_of_unknown_year
from pyres.scheduling._scheme import Scheme, check_storage, check_storages
from pyres.scheduling._value_summaries import WaterValues, label_values
from pyres.scheduling._weeks import LIMIT, check_years, week_index, weekly

_AIM = 1e-6  # residual, and so about the relative error of a value
_DOUBTFUL = 1e-3
_REMEMBERED = 6  # rounds that a schedule passes on to the next; few take more


def water_values(
    inflows: Flows,
    scheme: Scheme,
    storages: Numbers,
    *,
    method: Method = "exact",
    forecast: Forecast | Sequence[Forecast] | None = None,
    final_storage: Amount | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> pd.DataFrame:
    """Tabulate the expected marginal value of storage, by week and level (5.2.4).

    From each week and storage, every year is optimised to its end and on through an average year.
    The marginal values at the start are then averaged. `water_value_samples` keeps their spread.

    Parameters
    ----------
    inflows : DataFrame or array_like
        In hm³ unless stated, with a row for each week and a column for each year, real or not.
    scheme : Scheme
        With a price for each row, or prices that are matched to the rows by their calendar.
    storages : array_like
        The levels, in hm³.
    method : {"exact", "laufer"}
        As in `optimize`, from one starting point.
    forecast : Forecast or a list of them, optional
        Rescales the years in its weeks, for values that hold from the day it is made (5.4). Those
        of the drawdown and of the refill may be given together, in any order, if their weeks are
        apart or one's lie within the other's (5.4.5). The average year is left as it is.
    final_storage : float, optional
        At the end of the average year; by default full. A year that cannot reach it, or keep up
        the least release, comes as near as it can.
    progress : bool, default False
        Whether to show a bar.
    workers : int, optional
        Threads; -1 is every core. By default only large jobs use more than one.

    Returns
    -------
    DataFrame
        Value per m³ at the start of each week, with a column for each storage.
    """
    return water_value_samples(
        inflows,
        scheme,
        storages,
        method=method,
        forecast=forecast,
        final_storage=final_storage,
        progress=progress,
        workers=workers,
    ).mean


def water_value_samples(
    inflows: Flows,
    scheme: Scheme,
    storages: Numbers,
    *,
    method: Method = "exact",
    forecast: Forecast | Sequence[Forecast] | None = None,
    final_storage: Amount | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> WaterValues:
    """Find each year's water values, for their spread and their distribution.

    Parameters
    ----------
    inflows, scheme, storages, method, forecast, final_storage, progress, workers
        As in `water_values`.

    Returns
    -------
    WaterValues
    """
    record = check_years(inflows)
    market = check_market(scheme, record)
    warn_of_scale(record, scheme)
    levels = check_storages(storages, scheme)
    final, exact = check_storage("final_storage", final_storage, scheme), check_method(method)
    average = record.values.mean(axis=1)
    warn_if_out_of_reach(market.usual, average, storage=levels.min(), final=final)
    years = record.values if forecast is None else conditioned(record.values, forecast)
    samples = sample_values(
        years,
        market.by_year,
        average=average,
        levels=levels,
        final=final,
        exact=exact,
        progress=progress,
        workers=workers,
    )
    values = label_values(samples, week_index(record.steps), levels, record.trace_labels())
    label_calendar(values.mean, record)
    return values


def warn_if_out_of_reach(scheme: Scheme, average: Floats, *, storage: float, final: float) -> None:
    """Warn of a final storage that turns into an order to hoard water."""
    least = np.resize(scheme._terms.least, len(average))
    highest = storage + max(average.sum() - least.sum(), 0)
    if highest < final * (1 - 1e-9):
        warn(
            f"An average year lifts {storage:g} hm³ only to {highest:.4g}, short of the final "
            f"storage of {final:g} hm³. Water is then held back whatever it would earn, and its "
            "value says little. Lower final_storage."
        )


def sample_values(
    years: Floats,
    schemes: list[Scheme],
    *,
    average: Floats,
    levels: Floats,
    final: float,
    exact: bool,
    progress: bool,
    workers: int | None,
) -> Floats:
    """Return `value[week, level, year]`, from a scheme for each year."""
    weeks, count = years.shape
    samples = allocate("The water values", weeks, len(levels), count)
    residuals = np.empty(count)

    def task(some: slice) -> None:
        room = room_for(2 * weeks)
        for year in range(some.start, some.stop):
            flows, values = np.append(years[:, year], average), samples[:, :, year]
            residuals[year] = schedule.first_values(
                schemes[year]._terms,
                flows,
                levels,
                final=final,
                exact=exact,
                tolerance=_AIM,
                values=values,
                **room,
            )
            bar.update(1)

    with progress_bar(progress, count, "year") as bar:
        split(task, count, 2e2 * weeks**2 * len(levels), workers, align=1)
    if residuals.max() > _DOUBTFUL:
        warn(
            f"Some water values did not converge, and may be off by {residuals.max():.1%} of the "
            "highest."
        )
    return samples


def room_for(steps: int) -> dict[str, Any]:
    """Return the arrays in which the kernel works on a horizon."""
    width = steps + schedule.SPARE_STEPS
    return {
        "scratch": np.empty((2, schedule.SCRATCH_ROWS, width)),
        "indices": np.empty((2, schedule.INDEX_ROWS, width), np.intp),
        "memory": np.empty((_REMEMBERED, schedule.MEMORY_ROWS, width)),
        "notes": np.empty(schedule.NOTES_SIZE),
    }


def label_calendar(table: pd.DataFrame, record: Record) -> None:
    """Let a table of weeks from 1 keep what its inflows said of their year."""
    calendar = record.calendar
    table.attrs["steps_per_year"] = record.steps
    if calendar is not None and calendar.anchored:
        table.attrs.update(first_month=calendar.first_month % 12 + 1, first_day=calendar.first_day)
    elif week_numbers(record.index) is None:
        table.attrs["by_position"] = True
    if "days_per_year" in record.attrs:
        table.attrs["days_per_year"] = record.attrs["days_per_year"]


def check_levels(name: str, storages: Any) -> Floats:
    """Check the storages of a table that is to be interpolated."""
    levels = checks.vector(name, storages, minimum=0, least=2, unit=HM3)
    if np.diff(levels).min() <= 0:
        raise ValueError(f"{name} must be in rising order.")
    return levels


def masse_release(
    values: pd.DataFrame,
    scheme: Scheme,
    *,
    week: int,
    storage: Amount,
    inflow: Amount | None = None,
) -> float:
    """Return the release at which a m³ earns what it is worth in store: Massé's rule (5.2.3).

    Parameters
    ----------
    values : DataFrame
        From `water_values`, with or without a forecast. It is held level beyond its storages.
    scheme : Scheme
        The reservoir and its prices.
    week : int
        The coming week, from 1.
    storage : float
        At its start, in hm³.
    inflow : float, optional
        A forecast of its inflow in hm³. The release is then weighed against the next week's value
        of what is left. Without one, it is weighed against this week's value, and never exceeds
        the storage.

    Returns
    -------
    float
        In hm³.
    """
    priced, decision = check_decision(values, scheme, week=week, storage=storage, inflow=inflow)
    return masse.decide(priced._terms, **decision._asdict())


class Decision(NamedTuple):
    """What one week's release is decided from."""

    levels: Floats  # storages
    values: Floats  # at each: of the week ahead if `ahead`, or else of this week
    period: int  # the week, from 0
    storage: float
    inflow: float
    ahead: bool


def check_decision(
    values: pd.DataFrame, scheme: Scheme, *, week: int, storage: Amount, inflow: Amount | None
) -> tuple[Scheme, Decision]:
    """Check the arguments of `masse_release`. Return the scheme on the table's weeks too."""
    table = check_value_table(values)
    checks.instance("scheme", scheme, Scheme)
    if not table.attrs:
        warn_of_unknown_year(scheme, "values")
    steps = table.set_axis(range(table.shape[1]), axis=1)
    if table.attrs.get("by_position") and "first_month" not in table.attrs:
        steps = table.to_numpy()  # as the inflows were matched
    elif len(table) != WEEKS:
        steps = steps.set_axis(pd.RangeIndex(len(table), name="step"))
    weeks = Record("values", steps, unit=None)
    priced = check_market(scheme, weeks, quiet=True).usual
    period = checks.integer("week", week, minimum=1, maximum=len(table)) - 1
    row = checks.vector("values", weeks.values[(period + (inflow is not None)) % len(table)])
    volume = 0.0 if inflow is None else weekly("inflow", inflow, minimum=-LIMIT, maximum=LIMIT)
    if is_rate(inflow) and priced._stretch is not None:
        volume *= priced._stretch[period]
    held = check_storage("storage", checks.number("storage", storage, unit=HM3), scheme)
    levels = check_levels("values' columns", table.columns)
    return priced, Decision(levels, row, period, held, volume, ahead=inflow is not None)


def check_value_table(values: Any) -> pd.DataFrame:
    """Put water values in order, as they come from `water_values` or back from a file."""
    table = as_table(values)
    checks.instance("values", table, pd.DataFrame)
    attrs = table.attrs
    if "mean" in table and "storage" in (*table.index.names, *table):  # from WaterValues.to_frame
        table = table.reset_index().pivot(index="week", columns="storage", values="mean")
    storages = checks.vector("values' columns", as_numbers(table.columns), minimum=0, unit=HM3)
    rows = positions(table.index, week_index(len(table)))
    if rows is None:
        raise ValueError("values must have its weeks, from 1, as the index.")
    ordered = pd.DataFrame(
        checks.floats("values", table)[np.ix_(rows, storages.argsort())],
        week_index(len(table)),
        np.sort(storages),
    )
    ordered.attrs = attrs
    return ordered
