"""A reservoir's demand, rules and losses, moved from its record's years to those of its life."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.containers import as_argument
from pyres._inputs.quantities import split
from pyres._inputs.records import Record
from pyres._inputs.seasons import seasons_of
from pyres._inputs.series import over_time
from pyres._inputs.units import MM
from pyres._running.memory import allocate
from pyres._running.warnings import held_warnings
from pyres.reservoir import Lake
from pyres.rules._layout import shares_over_time
from pyres.rules._rules import FLOW, Rule, Rules, listed
from pyres.synthetic._model import on_synthetic_steps
from pyres.synthetic._years import Years, seasonal_record


class DesignLife(NamedTuple):
    """The steps of the traces, beside the record in whose terms the caller stated everything."""

    record: Record
    history: Years
    blank: Record  # no flow on those steps, with the record's unit and sites
    lead: int  # steps by which the traces' years start after the record's

    @classmethod
    def of(
        cls, record: Record, history: Years, *, years: int, first_month: int, first_day: int
    ) -> "DesignLife":
        """Lay out some years of the record's step."""
        seasons = history.values.shape[1]
        flows: Any = allocate("A trace", years * seasons, record.traces)
        flows[:] = 0
        if record.calendar is not None:
            month = first_month if history.anchored else None
            flows = on_synthetic_steps(pd.DataFrame(flows, copy=False), seasons, month, first_day)
        blank = Record(record.name, flows, steps_per_year=seasons)
        blank.like_columns_of(record)
        lead = round((first_month - history.first_month) % 12 * seasons / 12)
        return cls(record, history, blank, lead)

    def demand(self, given: Any) -> Any:
        """Return a demand for every year of the life. A series must repeat from year to year."""
        if not self._is_series("demand", given):
            return given
        volumes = over_time(self.record, "demand", given, unit=self.record.volume_unit)
        return self._in_every_year("demand", volumes)[:, 0]

    def rules(self, rules: Rules | None) -> list[Rule]:
        """Do the same for each figure of some rules."""

        def restate(name: str, given: Any) -> Any:
            if not self._is_series(name, given):
                return given
            if name != FLOW:
                shares = shares_over_time(self.record, name, given)
                return self._in_every_year(name, shares[:, None])[:, 0]
            flows = over_time(self.record, name, given, unit=self.record.volume_unit, ensemble=True)
            return self._in_every_year(name, flows)

        return [rule._restated(restate) for rule in listed(rules)]

    def lake(self, lake: Lake | None) -> Lake | None:
        """Return the lake with the mean year of any series of rain or evaporation."""
        if lake is None:
            return None
        depths = {
            name: over_time(self.record, name, given, unit=MM, ensemble=True)
            for name in ("precipitation", "evaporation")
            if self._is_series(name, given := getattr(lake, name))
        }
        means: dict[str, Any] = {name: self.mean_year(depths[name]) for name in depths}
        return dataclasses.replace(lake, **means) if means else lake

    def _is_series(self, name: str, given: Any) -> bool:
        values = as_argument(split(name, given)[0])
        if not np.ndim(values) or len(values) == 1:
            return False
        if isinstance(values, pd.Series) and self.record.is_by_trace(values):
            return False
        return len(values) == self.record.steps or seasons_of(name, values) is None

    def _by_year(self, values: Floats) -> Floats:
        """Return `values[year, season, column]`, cut like the record's own years."""
        month = None if self.history.first_day > 1 else self.history.first_month
        with held_warnings():  # the record has given them
            seasons = self.history.values.shape[1]
            return seasonal_record(self.record.with_values(values), seasons, month).values

    def mean_year(self, values: Floats) -> Floats:
        """Return the mean year of `values[step, column]` of the record, in every year."""
        return self._repeated(self._by_year(values))

    def _in_every_year(self, name: str, values: Floats) -> Floats:
        years = self._by_year(values)
        if not self._repeats(years):
            raise ValueError(
                f"{name} changes from year to year, but synthetic years have no dates. Give the "
                "one that is to hold in every year: a number, or a seasonal profile."
            )
        return self._repeated(years)

    def _repeats(self, years: Floats) -> bool:
        """Say whether each season has the same volume or rate in every year."""

        def same(values: Floats) -> Any:
            return np.ptp(values, axis=0) <= 1e-9 * values.max(axis=0)

        if (calendar := self.record.calendar) is None:
            return bool(same(years).all())
        if not (calendar.months or calendar.per_year):
            # Days and weeks slip against the dates, by up to a step.
            return bool((np.ptp(years.sum(axis=1), axis=0) <= 1.001 * years.max(axis=(0, 1))).all())
        return bool((same(years) | same(years / self._by_year(calendar.seconds[:, None]))).all())

    def _repeated(self, years: Floats) -> Floats:
        year = np.roll(years.mean(axis=0), -self.lead, axis=0)
        steps = np.tile(year, (self.blank.steps // len(year), 1))
        return np.broadcast_to(steps, self.blank.values.shape)
