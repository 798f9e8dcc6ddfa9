"""Results of the water-supply analyses."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Generic

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import label_text
from pyres._inputs.records import Record
from pyres._inputs.result_units import unit_text
from pyres._inputs.types import ByStep, ByTrace
from pyres._running.optional import Axes, Figure, is_data_array
from pyres._running.results import Result, describe, frame_per_step, frame_per_trace

_PATHS = ("storage", "release", "spill", "shortfall", "net_inflow")


@dataclass(frozen=True, eq=False, repr=False)
class Performance(Result, Generic[ByTrace]):
    """How well a reservoir meets its demand: floats for a record, one per trace for an ensemble.

    Attributes
    ----------
    time_reliability
        Share of steps in which the demand is met (Silva eq. 2.10).
    annual_reliability
        Share of complete years without a failure (Koutsoyiannis eq. 14). NaN if the record has no
        dates and ``steps_per_year`` is not given.
    volumetric_reliability
        Share of the demanded volume that is supplied (Silva eq. 2.11).
    resilience
        Failure sequences per failed step (Silva eq. 2.13). NaN if nothing fails.
    vulnerability
        Mean, over failure sequences, of the largest shortfall as a share of its step's demand
        (Silva eq. 2.12). NaN if nothing fails.
    return_period
        Mean years between years with a failure (Koutsoyiannis eq. 17). Infinite if none fails.
    """

    time_reliability: ByTrace
    annual_reliability: ByTrace
    volumetric_reliability: ByTrace
    resilience: ByTrace
    vulnerability: ByTrace
    return_period: ByTrace

    def to_frame(self) -> pd.DataFrame:
        """Return the figures with a row for each trace."""
        return frame_per_trace({field.name: getattr(self, field.name) for field in fields(self)})

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the shares as bars: for an ensemble the mean, with a line over the range."""
        from pyres.plot import _supply

        return _supply.performance(self, ax=ax)

    def _summary(self) -> dict[str, str]:
        no_years = "unknown (needs complete years: dates or steps_per_year)"
        return {
            "time reliability": describe(self.time_reliability),
            "annual reliability": describe(self.annual_reliability, missing=no_years),
            "volumetric reliability": describe(self.volumetric_reliability),
            "resilience": describe(self.resilience, missing="no failure"),
            "vulnerability": describe(self.vulnerability, missing="no failure"),
            "return period": describe(self.return_period, "years", missing=no_years),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result, Generic[ByTrace, ByStep]):
    """The course of a reservoir, in the inflow's unit, shape and labels.

    Each step changes the storage by ``net_inflow - release - spill``.

    Attributes
    ----------
    storage
        Active storage at the end of each step.
    release, spill, shortfall
        Volume supplied, volume overflowing, and demand not supplied.
    net_inflow
        Inflow with a lake's gains and losses. A loss stops when the reservoir is empty.
    capacity
        The capacity that was simulated.
    performance : Performance
        The figures of this run.
    """

    storage: ByStep
    release: ByStep
    spill: ByStep
    shortfall: ByStep
    net_inflow: ByStep
    capacity: ByTrace
    performance: Performance[ByTrace]

    def to_frame(self) -> pd.DataFrame:
        """Return the trajectories with a row for each step."""
        return frame_per_step({name: getattr(self, name) for name in _PATHS})

    def plot(self, *, trace: Hashable | None = None, unit: str = "hm³") -> Figure:
        """Draw storage, supply and spill, as `pyres.plot.behaviour` does."""
        from pyres.plot import _supply

        return _supply.behaviour(self, trace=trace, unit=unit)

    def _summary(self) -> dict[str, str]:
        storage: Any = self.storage
        named, unit = is_data_array(storage), unit_text(storage, "(inflow's unit)")
        return {
            "steps": str(storage.sizes["time"] if named else len(storage)),
            "capacity": describe(self.capacity, unit),
            "lowest storage": describe(storage.min("time") if named else storage.min(axis=0), unit),
            **self.performance._summary(),
        }


@dataclass(frozen=True, eq=False, repr=False)
class CriticalPeriod(Result, Generic[ByTrace, ByStep]):
    """The drought that sets the no-failure capacity.

    Steps are index labels for pandas input and positions otherwise, or None where there is no such
    step. With two cycles the drought may wrap round, so that `end` precedes `start`.

    Attributes
    ----------
    capacity
        The deepest deficit.
    start, end
        The first step of the drawdown, and the step that ends with the reservoir at its lowest.
    refill
        The step that fills the reservoir again.
    length
        Steps from `start` to `end`, both included.
    deficit
        Volume below full at the end of each step, in the last cycle.
    """

    capacity: ByTrace
    start: Any  # a label of the caller's own index, which can be of any type
    end: Any
    refill: Any
    length: ByTrace
    deficit: ByStep

    def to_frame(self) -> pd.DataFrame:
        """Return the period with a row for each trace."""
        names = ("capacity", "start", "end", "refill", "length")
        return frame_per_trace({name: getattr(self, name) for name in names})

    def plot(
        self, *, trace: Hashable | None = None, unit: str = "hm³", ax: Axes | None = None
    ) -> Figure:
        """Draw the deficit, with the drought shaded.

        Parameters
        ----------
        trace : label, optional
            Which column of an ensemble; by default the first.
        unit : str, default "hm³"
            For the labels, if the inflow states no unit.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        """
        from pyres.plot import _supply

        return _supply.critical_period(self, trace=trace, unit=unit, ax=ax)

    def _summary(self) -> dict[str, str]:
        lines = {
            "capacity": describe(self.capacity, unit_text(self.deficit, "(inflow's unit)")),
            "length": describe(self.length, "steps"),
        }
        if isinstance(self.capacity, float):
            lines |= {name: label_text(getattr(self, name)) for name in ("start", "end", "refill")}
        return lines


def label_performance(record: Record, figures: Mapping[str, Floats]) -> Performance:
    """Label each figure by trace."""
    return Performance(**{name: record.per_trace(row, name) for name, row in figures.items()})


def label_simulation(
    record: Record, *, capacity: Floats, figures: Mapping[str, Floats], paths: Mapping[str, Floats]
) -> Simulation:
    """Label each path by step and trace."""
    return Simulation(
        **{name: record.per_step(path, name, record.unit) for name, path in paths.items()},
        capacity=record.per_trace(capacity, "capacity", record.unit),
        performance=label_performance(record, figures),
    )


def label_critical_period(
    record: Record, *, capacity: Floats, steps: Mapping[str, Ints], length: Ints, deficits: Floats
) -> CriticalPeriod:
    """Label a period. Its start, end and refill count on through the cycles, or are -1."""

    def label(name: str) -> Any:
        within = steps[name] % record.steps
        labels = np.array((within if record.index is None else record.index[within]).astype(object))
        labels[steps[name] < 0] = None
        return record.per_trace(labels, name)

    return CriticalPeriod(
        capacity=record.per_trace(capacity, "capacity", record.unit),
        start=label("start"),
        end=label("end"),
        refill=label("refill"),
        length=record.per_trace(length, "length"),
        deficit=record.per_step(deficits, "deficit", record.unit),
    )
