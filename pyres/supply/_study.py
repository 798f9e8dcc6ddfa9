"""What Monte Carlo studies share: fitting the generator, and going through its traces in blocks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.records import Record
from pyres._inputs.result_units import with_unit
from pyres._inputs.years import first_year_start
from pyres._running.threads import split
from pyres._running.warnings import warn
from pyres.synthetic import Fragments, LogPearson3
from pyres.synthetic._model import Model, Streams, fitted, on_synthetic_steps, sampler_of
from pyres.synthetic._years import Years, own_seasons, seasonal_record


def record_and_model(
    record: Record,
    generator: Any,
    *,
    seasons: int | None,
    first_month: int | None,
    quietly: bool = False,
) -> tuple[Years, Any]:
    """Return the record's whole years, and the fitted generator; by default Silva's."""
    calendar = record.calendar
    seasons = seasons_of_study(record, generator, seasons)
    years = seasonal_record(record, seasons, first_month, quietly=quietly)
    whole, seasons = pd.Series(years.values.ravel()), years.values.shape[1]
    if generator is None:
        generator = LogPearson3 if seasons == 1 else Fragments
    if calendar is None or not calendar.months:
        whole = on_synthetic_steps(whole, seasons, years.first_month, years.first_day)
    else:  # the record's own labels, so that an error names its date
        start = first_year_start(calendar, years.first_month) if len(whole) < record.steps else 0
        whole = whole.set_axis(calendar.index[start : start + len(whole)])
        whole.attrs.update(record.attrs)
    options = {} if seasons in (1, 12) or _is_annual(generator) else {"steps_per_year": seasons}
    return years, fitted("generator", generator, with_unit(whole, record.unit), **options)


def seasons_of_study(record: Record, generator: Any, given: int | None) -> int | None:
    """Return the steps a year that the caller, the record or the generator tells, in that order."""
    return (own_seasons(record) or seasons_of_generator(generator)) if given is None else given


def seasons_of_generator(generator: Any) -> int | None:
    """Return the steps a year of a model or a class, if it tells them."""
    seasons = 1 if _is_annual(generator) else getattr(generator, "steps_per_year", None)
    return seasons if isinstance(seasons, int) else None


def _is_annual(generator: Any) -> bool:
    """Recognise the class of an annual model, which keeps the base's one step a year."""
    return getattr(generator, "steps_per_year", None) is Model.steps_per_year


def start_of_traces(
    record: Record, history: Years, model: Any, *, years: int, seasonal: str
) -> tuple[int, int]:
    """Return the month and day that start a model's years. `seasonal` names what rests on them."""
    if seasonal and not hasattr(model, "first_month"):  # the caller's own, which may date its flows
        output = model.generate(years, 1, rng=np.random.default_rng(0))
        calendar = Record("generator's output", output, unit=None).calendar
        if calendar is not None and calendar.anchored:
            return int(calendar.first_month % 12) + 1, calendar.first_day
    month = getattr(model, "first_month", history.first_month)
    doubted = seasonal and record.calendar is not None and not getattr(model, "_anchored", False)
    if doubted and month != history.first_month:
        warn(
            f"The generator's years start in month {month} and the record's in month "
            f"{history.first_month}. If it was fitted to undated values, {seasonal} is out of "
            "season: fit it with first_month."
        )
    return month, getattr(model, "_first_day", history.first_day)


class Traces(NamedTuple):
    """The ensemble of a study, which is never held whole."""

    model: Any
    years: int
    seasons: int
    streams: Streams
    unit: str | None = None

    def visit(
        self, task: Callable[[slice, Floats], object], *, cost: float, workers: int | None, bar: Any
    ) -> None:
        """Give `task` each block's place and its `flows[step, trace]`; `cost` is ns a trace."""
        sampler = sampler_of("generator", self.model, self.years, self.seasons, unit=self.unit)

        def run(blocks: slice) -> None:
            for number in range(blocks.start, blocks.stop):
                some, stream = self.streams.block(number)
                flows = np.empty((1, some.stop - some.start, self.years * self.seasons))
                sampler(flows, stream)
                task(some, flows[0].T)
                bar.update(flows.shape[1])

        split(run, self.streams.blocks, self.streams.size * cost, workers, align=1)
