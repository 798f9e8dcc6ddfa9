"""A reservoir's demand, rules and losses, on the steps that follow its record."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.containers import as_argument
from pyres._inputs.following import following
from pyres._inputs.indexes import as_dates, calendar_of, is_dated
from pyres._inputs.numbered import even_calendar
from pyres._inputs.quantities import is_rate, split
from pyres._inputs.records import Record
from pyres._inputs.seasons import seasons_of
from pyres._inputs.series import clock_for, over_time
from pyres._inputs.units import MM
from pyres._running.memory import allocate
from pyres.reservoir import Lake
from pyres.rules._layout import shares_over_time
from pyres.rules._pattern import check_pattern
from pyres.rules._rules import FLOW, Rule, Rules, listed
from pyres.supply._design_life import DesignLife
from pyres.synthetic._years import Years

_DEPTHS = "precipitation", "evaporation"


class Horizon:
    """Restates what the caller gave for the steps to come.

    Numbers, seasons and series that cover those steps stay as they are. A series that ends with the
    record stands for every year, as over a design life.
    """

    def __init__(self, record: Record, history: Years, steps: int) -> None:
        self._record, self._history, self._steps = record, history, steps
        self._seasons = seasons = history.values.shape[1]
        #: The record with a calendar: without dates, one of years that start with its first step.
        self.past = record
        if record.calendar is None:
            self.past = past = record.with_values(record.values)
            past.steps_per_year = seasons
            if seasons > 1:
                past.index, past.attrs = pd.RangeIndex(past.steps, name="step"), {}
                past.attrs["steps_per_year"] = seasons
                past.calendar = even_calendar(past.index, seasons)
        #: Each site's mean flow on the steps to come, against which a demand is judged.
        self.blank = self._after(steps)

    def _after(self, steps: int) -> Record:
        flows = allocate("A trace", steps, self._record.traces)
        flows[:] = self._record.values.mean(axis=0)
        return following(self.past, flows)

    def pattern(self, given: Any) -> Any:
        """Return a pattern. One that only repeats goes on from where the record left it."""
        if check_pattern(self._record, given) is None:
            return None
        if seasons_of("pattern", weights := as_argument(given), one_year=True) is None:
            return np.roll(weights, -self._record.steps)
        return given

    def figure(self, name: str, given: Any) -> Any:
        """Return a demand, a depth or a figure of a rule."""
        self._require_step(name, given)
        record, values = self._record, as_argument(split(name, given)[0])
        by_site = isinstance(values, pd.Series) and record.is_by_trace(values)
        if not np.ndim(values) or len(values) == 1 or by_site:
            return given
        if (seasons := seasons_of(name, values)) is not None:
            if seasons.labelled:
                clock_for(record, name, seasons)
            elif len(values) == self._steps:
                # Twelve values are months from January, also when twelve steps are asked for.
                return self._fitting(name, self._read(self._after(self._steps + 1), name, given))
        if seasons is not None or not self._ends_with_record(name, values):
            return given
        years = -(-self._steps // self._seasons)
        per_year = self.past.calendar.steps_per_year if self.past.calendar else 1
        lead = round(record.steps % per_year)
        life = DesignLife(record, self._history, self._after(years * self._seasons), lead)
        observed = self._read(record, name, given)
        if name in _DEPTHS:
            return self._fitting(name, life.mean_year(observed))
        return self._fitting(name, life._in_every_year(name, observed))

    def lake(self, lake: Lake | None) -> Lake | None:
        """Do that for a lake's rain and evaporation."""
        if not isinstance(lake, Lake):
            return lake
        self._require_step("leakage", lake.leakage)
        depths = {name: self.figure(name, getattr(lake, name)) for name in _DEPTHS}
        return dataclasses.replace(lake, **depths)

    def rules(self, rules: Rules | None) -> list[Rule]:
        """Do that for each figure of some rules."""
        return [rule._restated(self.figure) for rule in listed(rules)]

    def _require_step(self, name: str, given: Any) -> None:
        """Refuse a rate if the steps are months only by the generator's default."""
        if is_rate(given) and self._record.count("year") is None:
            raise ValueError(
                f"{name} is a rate, but record does not tell the length of its steps. Give record "
                "a date index, or pass steps_per_year."
            )

    def _ends_with_record(self, name: str, values: Any) -> bool:
        ours = self._record.calendar and self.blank.calendar
        labelled = isinstance(values, pd.Series | pd.DataFrame)
        if ours is None or not (labelled and is_dated(values.index)):
            return len(values) == self._record.steps != self._steps
        theirs = calendar_of(name, as_dates(values.index).sort_values(), values.attrs)
        return theirs is not None and theirs.edges[-1] < ours.edges[1]

    @staticmethod
    def _read(steps: Record, name: str, given: Any) -> Floats:
        if name not in (*_DEPTHS, FLOW, "demand"):
            return shares_over_time(steps, name, given)[:, None]
        unit = MM if name in _DEPTHS else steps.volume_unit
        return over_time(steps, name, given, unit=unit, ensemble=name != "demand")

    def _fitting(self, name: str, values: Floats) -> Floats:
        """Cut `values[step, column]` to the steps, in the shape that the argument may have."""
        values = values[: self._steps]
        by_site = name in (*_DEPTHS, FLOW)
        return np.broadcast_to(values, self.blank.values.shape) if by_site else values[:, 0]
