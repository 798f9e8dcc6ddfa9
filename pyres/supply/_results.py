"""Results of the water-supply analyses."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Generic, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs.calendar import label_text
from pyres._inputs.records import Record
from pyres._inputs.result_units import unit_text
from pyres._inputs.types import ByStep, ByTrace
from pyres._running.optional import Axes, DataArray, Figure, is_data_array
from pyres._running.results import Result, describe, frame_per_step, frame_per_trace
from pyres.rules._operation import Additions

ByRestriction: TypeAlias = pd.Series | pd.DataFrame | DataArray
_PATHS = ("storage", "release", "spill", "shortfall", "net_inflow")
_OTHER_PATHS = ("environmental_release", "withheld", "stage", "level", "evaporation")
_RESTRICTED = {"restricted_steps": "steps", "restricted_years": "years"}


@dataclass(frozen=True, eq=False, repr=False)
class Performance(Result, Generic[ByTrace]):
    """How well a reservoir meets its demand: floats for a record, one per trace for an ensemble.

    Attributes
    ----------
    time_reliability
        Share of steps in which the demand is met (Silva eq. 2.10), or as much as the rules allow.
    annual_reliability
        Share of complete years without a failure (Koutsoyiannis eq. 14). NaN if the record has no
        dates and ``steps_per_year`` is not given.
    volumetric_reliability
        Share of the whole demand that is supplied (Silva eq. 2.11).
    resilience
        Failure sequences per failed step (Silva eq. 2.13). NaN if nothing fails.
    vulnerability
        Mean, over failure sequences, of the largest shortfall as a share of its step's demand
        (Silva eq. 2.12). NaN if nothing fails.
    return_period
        Mean years between years with a failure (Koutsoyiannis eq. 17). Infinite if none fails.
        For an ensemble, the summary prints that of all the traces' years together.
    restricted_steps, restricted_years : Series, DataFrame, DataArray or None
        Share of the steps, and of the complete years, under each restriction: rows
        ``"stage 1"``, ``"stage 2"`` and so on, then ``"hedging"``, with a column for
        each trace. A deeper stage counts as under the milder ones too. None without such rules.
    """

    time_reliability: ByTrace
    annual_reliability: ByTrace
    volumetric_reliability: ByTrace
    resilience: ByTrace
    vulnerability: ByTrace
    return_period: ByTrace
    restricted_steps: ByRestriction | None = None
    restricted_years: ByRestriction | None = None

    def to_frame(self) -> pd.DataFrame:
        """Return the figures with a row for each trace."""
        names = (field.name for field in fields(self) if field.name not in _RESTRICTED)
        columns = {name: getattr(self, name) for name in names}
        for restriction, shares in self._by_restriction().items():
            prefix = restriction.replace(" ", "_")
            columns |= {f"{prefix}_{period}": share for period, share in shares.items()}
        return frame_per_trace(columns)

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
            "return period": self._return_period_text(missing=no_years),
            **{
                f"{period} under {restriction}": describe(share, missing=no_years)
                for restriction, shares in self._by_restriction().items()
                for period, share in shares.items()
            },
        }

    def _return_period_text(self, *, missing: str) -> str:
        if getattr(self.return_period, "chunks", None):
            return describe(self.return_period)
        failing = 1 - np.asarray(self.annual_reliability, dtype=float)
        if not failing.any():
            return "no failure"
        if failing.ndim == 0 or np.isnan(failing).any():
            return describe(self.return_period, "years", missing=missing)
        # One trace without a failure would make a mean of the traces' own periods infinite.
        return (
            f"{1 / failing.mean():.6g} years (all traces together; "
            f"{np.count_nonzero(failing)} of {failing.size} fail)"
        )

    def _by_restriction(self) -> dict[str, dict[str, Any]]:
        """Return the shares of steps and of years under each restriction, like the figures."""
        found: dict[str, dict[str, Any]] = {}
        for name, period in _RESTRICTED.items():
            if (shares := getattr(self, name)) is None:
                continue
            array = is_data_array(shares)
            for row in shares.indexes["restriction"] if array else shares.index:
                share = shares.sel(restriction=row, drop=True) if array else shares.loc[row]
                found.setdefault(row, {})[period] = share
        return found


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result, Generic[ByTrace, ByStep]):
    """The course of a reservoir, in the inflow's unit, shape and labels.

    Each step changes the storage by ``net_inflow - release - spill``, less any
    ``environmental_release``. A path is None where the run lacks its rule or its lake.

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
    environmental_release
        Volume released for `EnvironmentalFlow`, without the spill.
    withheld
        The part of the shortfall that restrictions or hedging kept back. A step fails only if its
        shortfall is greater.
    stage
        Of `Restrictions`, during each step: 0 for none.
    level
        In m, at the end of each step: the head of the lake's bathymetry.
    evaporation
        Volume that the lake loses, which `net_inflow` has already allowed for.
    """

    storage: ByStep
    release: ByStep
    spill: ByStep
    shortfall: ByStep
    net_inflow: ByStep
    capacity: ByTrace
    performance: Performance[ByTrace]
    environmental_release: ByStep | None = None
    withheld: ByStep | None = None
    stage: ByStep | None = None
    level: ByStep | None = None
    evaporation: ByStep | None = None

    def to_frame(self) -> pd.DataFrame:
        """Return the trajectories with a row for each step."""
        paths = {name: getattr(self, name) for name in _PATHS + _OTHER_PATHS}
        return frame_per_step({name: path for name, path in paths.items() if path is not None})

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
            One column to draw alone. By default an ensemble is drawn as a fan.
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


def paths_of(additions: Additions) -> list[str]:
    """Name the paths of `Simulation` that a run has."""
    rules, names = additions.rules, list(_PATHS)
    if rules is not None:
        names += ["environmental_release"] * (rules.environmental_flow is not None)
        names += ["withheld"] * bool(rules.restrictions) + ["stage"] * (rules.triggers is not None)
    return names if additions.lake is None else [*names, "level", "evaporation"]


def label_performance(
    record: Record, additions: Additions, figures: Mapping[str, Floats]
) -> Performance:
    """Label each figure by trace, and those of the restrictions by their names too."""
    if record.columns is None and not record.single and additions.rules is None:
        return Performance(**figures)  # arrays need no labels

    def label(name: str, values: Floats) -> Any:
        if name not in _RESTRICTED:
            return record.per_trace(values, name)
        rows = pd.Index(additions.restrictions, name="restriction")
        table = pd.DataFrame(values, rows, record.trace_labels())
        return table.iloc[:, 0].rename(name) if record.single else table

    return Performance(**{name: label(name, values) for name, values in figures.items()})


def label_simulation(
    record: Record,
    additions: Additions,
    *,
    capacity: Floats,
    figures: Mapping[str, Floats],
    paths: Mapping[str, Floats],
) -> Simulation:
    """Label each path by step and trace."""

    def label(name: str, path: Floats) -> Any:
        if name != "stage":
            return record.per_step(path, name, "m" if name == "level" else record.unit)
        return record.per_step(path.astype(np.int64), name)

    return Simulation(
        **{name: label(name, path) for name, path in paths.items()},
        capacity=record.per_trace(capacity, "capacity", record.unit),
        performance=label_performance(record, additions, figures),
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
