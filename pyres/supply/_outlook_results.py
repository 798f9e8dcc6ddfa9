"""The courses that a reservoir may take, and the chances that follow from them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, Protocol, cast, overload

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.arrays import Rest, as_pandas, labelled_like
from pyres._inputs.calendar import label_text
from pyres._inputs.records import Record
from pyres._inputs.result_units import unit_in, unit_text, with_unit
from pyres._inputs.types import ByLabel, ByTrace, Flows
from pyres._running.optional import Axes, DataArray, Figure, is_data_array
from pyres._running.results import Result, describe

PERCENTILES = 5, 10, 25, 50, 75, 90, 95
SO_FAR = "_so_far"


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Result, Generic[ByTrace]):
    """What `outlook` finds. Each chance is one probability for the whole horizon, for each site.

    `to_frame` has their course by step.

    Attributes
    ----------
    storage : DataFrame or DataArray
        At the end of each step to come, in the record's unit, with a column for each trace. Several
        sites have the columns (series, trace).
    inflow : DataFrame or DataArray
        The traces, likewise.
    chance_of_failure
        That some step cannot deliver the demand, or as much of it as the rules allow.
    chance_of_restriction : Series, DataFrame, DataArray or None
        That some step comes under each restriction: rows ``"stage 1"``, ``"stage 2"`` and so on,
        then ``"hedging"``. A deeper stage counts as under the milder ones too. None without such
        rules.
    capacity, initial_storage
        That were given, in the record's unit.
    """

    storage: pd.DataFrame | DataArray
    inflow: pd.DataFrame | DataArray
    chance_of_failure: ByTrace
    chance_of_restriction: pd.Series | pd.DataFrame | DataArray | None
    capacity: ByTrace
    initial_storage: ByTrace
    _chances: pd.DataFrame | DataArray  # like the storage, with their names for its traces

    def chance_below(self, volume: ByLabel) -> ByTrace:
        """Return the probability that some step of the horizon ends with less than a volume.

        Parameters
        ----------
        volume : float, str, array_like or dict
            Active storage in the record's unit or with its own, or one for each site. Nothing is
            below zero; for running dry, see `chance_of_failure`.
        """
        return labelled_like(self.capacity, self._below("volume", volume).any(axis=0).mean(axis=0))

    def to_frame(self, *, below: ByLabel | None = None) -> pd.DataFrame:
        """Return the course of the storage and the chances, with a row for each step.

        Parameters
        ----------
        below : float, str, array_like or dict, optional
            A volume, as in `chance_below`, whose chances are wanted too.

        Returns
        -------
        DataFrame
            ``storage_p5`` to ``storage_p95`` are percentiles. ``chance_of_failure``,
            ``chance_of_stage_1`` and the like are for that step, and the same names with
            ``_so_far`` for any step up to it. Several sites have the columns (name, site).
        """
        quantiles = np.percentile(self._by_site(self.storage), PERCENTILES, axis=1)
        columns = {f"storage_p{k}": row for k, row in zip(PERCENTILES, quantiles, strict=True)}
        volumes = list(columns)
        columns |= self._chance_columns()
        if below is not None:
            flags = self._below("below", below)
            columns["chance_below"] = flags.mean(axis=1)
            columns["chance_below" + SO_FAR] = np.logical_or.accumulate(flags).mean(axis=1)
        labels, sites = pd.Index(list(columns)), self._sites()
        if sites is not None:
            labels = pd.concat(dict.fromkeys(columns, pd.Series(0, sites))).index
        frame = pd.DataFrame(np.hstack(list(columns.values())), self._steps(), labels)
        frame.attrs.update(self._calendar_attrs())
        if (unit := unit_in(self.storage)) is not None:
            frame.attrs["units"] = dict.fromkeys(volumes, unit.name)
        return frame

    def plot(self, *, site: Hashable | None = None, ax: Axes | None = None) -> Figure:
        """Draw the storage as a fan, above the chances of failure and of any restrictions.

        Parameters
        ----------
        site : label, optional
            Which of several to draw; by default the first.
        ax : matplotlib Axes, optional
            Where to draw the fan alone.
        """
        from pyres.plot import _outlook

        return _outlook.outlook(self, site=site, ax=ax)

    def _sites(self) -> pd.Index | None:
        capacity: Any = as_pandas(self.capacity)
        return pd.Series(capacity).index if np.ndim(capacity) else None

    def _steps(self) -> pd.Index:
        storage: Any = self.storage
        return storage.indexes["time"] if is_data_array(storage) else storage.index

    def _calendar_attrs(self) -> dict[Any, Any]:
        attrs = self.storage.attrs
        return {key: value for key, value in attrs.items() if key not in ("unit", "units")}

    def _by_site(self, path: Any) -> Floats:
        """Return a path as `values[step, trace, site]`."""
        capacity: Any = self.capacity
        steps, sites = len(self._steps()), np.size(capacity)
        if is_data_array(path):
            return path.transpose("time", ..., *capacity.dims).to_numpy().reshape(steps, -1, sites)
        return path.to_numpy().reshape(steps, sites, -1).transpose(0, 2, 1)

    def _chance_columns(self) -> dict[str, Floats]:
        """Return each of the chances by step and site."""
        chances: Any = self._chances
        names = chances.indexes["chance"] if is_data_array(chances) else chances.columns.unique(-1)
        return dict(zip(names, self._by_site(chances).transpose(1, 0, 2), strict=True))

    def _below(self, name: str, volume: ByLabel) -> np.ndarray:
        storage, sites = self._by_site(self.storage), self._sites()
        if is_data_array(volume) and is_data_array(self.capacity) and sites is not None:
            given: Any = volume
            volume = as_pandas(given.broadcast_like(self.capacity))
            volume = with_unit(volume, unit_in(given))
        row = Record("the outlook", pd.DataFrame(storage[0, :1], columns=sites))
        row.unit = unit_in(self.storage)
        return storage < row.one_per_trace(name, volume, row.volume_unit)

    def _summary(self) -> dict[str, str]:
        steps, unit = self._steps(), unit_text(self.storage, "(record's unit)")
        span = f"{len(steps)} step{'s' * (len(steps) > 1)} from {label_text(steps[0])}"
        lines = {
            "horizon": span,
            "capacity": describe(self.capacity, unit),
            "initial storage": describe(self.initial_storage, unit),
            "chance of failure": describe(self.chance_of_failure),
        }
        restricted: Any = self.chance_of_restriction
        if getattr(self.storage, "chunks", None):
            return lines
        if is_data_array(restricted):
            restricted = as_pandas(restricted.rename(restriction="time"))
        for name in () if restricted is None else restricted.index:
            lines[f"chance of {name}"] = describe(restricted.loc[name])
        last = self._by_site(self.storage)[-1]
        if self._sites() is None:
            low, middle, high = np.percentile(last, [10, 50, 90])
            lines["final storage"] = f"{middle:.4g} {unit} (median; 80% in {low:.4g} to {high:.4g})"
        return lines | {"traces": str(len(last))}


class ByRecord(Protocol[Rest]):
    """For type checkers: a call whose chances follow the container of its record."""

    __name__: str

    @overload
    def __call__(
        self, record: Sequence[float] | pd.Series, *args: Rest.args, **options: Rest.kwargs
    ) -> Outlook[float]: ...
    @overload
    def __call__(
        self, record: np.ndarray, *args: Rest.args, **options: Rest.kwargs
    ) -> Outlook[float | Floats]: ...
    @overload
    def __call__(
        self, record: pd.DataFrame, *args: Rest.args, **options: Rest.kwargs
    ) -> Outlook[pd.Series]: ...
    @overload
    def __call__(
        self, record: DataArray, *args: Rest.args, **options: Rest.kwargs
    ) -> Outlook[DataArray]: ...


def typed_by_record(function: Callable[Concatenate[Flows, Rest], Outlook]) -> ByRecord[Rest]:
    """Give callers those types."""
    return cast("ByRecord[Rest]", function)


@dataclass(frozen=True, eq=False, repr=False)
class Courses(Result):
    """An outlook with one column for each site, as the chunks of a DataArray need it."""

    storage: Any  # rows (ahead, trace)
    inflow: Any
    chances: Any  # rows (ahead, chance)
    failure: Any
    restriction: Any
    capacity: Any
    initial: Any
    blank: Record  # of the steps to come


def label_courses(
    blank: Record,
    *,
    inflow: Floats,
    storage: Floats,
    events: Sequence[Mapping[str, Floats]],
    capacity: Floats,
    initial: Floats,
) -> Courses:
    """Label paths by `[step, trace, site]`, and each site's chances in and up to each step."""
    sites, names = blank.trace_labels(), list(events[0])
    chances = np.transpose([list(own.values()) for own in events], (3, 1, 2, 0))
    so_far = chances[-1, :, 1]  # [event, site]

    def stacked(values: Floats, inner: pd.Index) -> pd.DataFrame:
        rows = pd.MultiIndex.from_product([pd.RangeIndex(blank.steps, name="ahead"), inner])
        return pd.DataFrame(values.reshape(len(rows), -1), rows, sites, copy=False)

    traces = pd.RangeIndex(storage.shape[1], name="trace")
    headings = [
        f"chance_of_{name.replace(' ', '_')}{end}" for name in names for end in ("", SO_FAR)
    ]
    restrictions = pd.Index(names[1:], name="restriction")
    return Courses(
        storage=with_unit(stacked(storage, traces), blank.unit),
        inflow=with_unit(stacked(inflow, traces), blank.unit),
        chances=stacked(chances, pd.Index(headings, name="chance")),
        failure=blank.per_trace(so_far[0], "chance_of_failure"),
        restriction=pd.DataFrame(so_far[1:], restrictions, sites) if names[1:] else None,
        capacity=blank.per_trace(capacity, "capacity", blank.unit),
        initial=blank.per_trace(initial, "initial_storage", blank.unit),
        blank=blank,
    )


def label_outlook(courses: Courses) -> Outlook:
    """Put the steps to come down the rows."""
    blank, restriction = courses.blank, courses.restriction

    def dated(stacked: Any) -> Any:
        if is_data_array(stacked):
            array = stacked.rename(ahead="time").assign_coords(time=blank.index.rename("time"))
            return array.assign_attrs(blank.attrs)
        inner, sites = stacked.index.unique(-1), stacked.columns
        values = stacked.to_numpy().reshape(blank.steps, len(inner), -1).transpose(0, 2, 1)
        if not blank.single:
            names = ["series"] if sites.nlevels == 1 else sites.names
            inner = pd.concat(dict.fromkeys(sites, pd.Series(0, inner)), names=names).index
        frame = pd.DataFrame(values.reshape(blank.steps, -1), blank.index, inner, copy=False)
        frame.attrs.update(blank.attrs)
        return with_unit(frame, unit_in(stacked))

    if blank.single and restriction is not None:
        restriction = restriction.iloc[:, 0].rename("chance_of_restriction")
    return Outlook(
        storage=dated(courses.storage),
        inflow=dated(courses.inflow),
        chance_of_failure=courses.failure,
        chance_of_restriction=restriction,
        capacity=courses.capacity,
        initial_storage=courses.initial,
        _chances=dated(courses.chances),
    )
