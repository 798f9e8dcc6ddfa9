"""Records and ensembles: plain arrays on the way in, the caller's labels on the way out."""

import copy
import re
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Literal, NoReturn

import numpy as np
import pandas as pd

from pyres._core.types import Floats, Ints
from pyres._inputs import checks, labels
from pyres._inputs.calendar import Calendar, label_text
from pyres._inputs.containers import as_argument, as_table, station_names
from pyres._inputs.gaps import advice, without_partial_ends
from pyres._inputs.indexes import calendar_of, holds_years
from pyres._inputs.inherited import is_converted
from pyres._inputs.numbered import calendar_attrs, even_calendar, week_numbers, year_in
from pyres._inputs.quantities import Stated, factor, reject, split, usable
from pyres._inputs.recall import LONGEST, Meaning, recalled
from pyres._inputs.result_units import with_unit
from pyres._inputs.units import DAY, HM3, Period, Unit, unit_of
from pyres._running.optional import is_data_array
from pyres._running.warnings import warn

_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
_NO_ATTRS: Mapping[str, Any] = {}
_PANDAS = pd.Series, pd.DataFrame
_DATED = pd.DatetimeIndex, pd.PeriodIndex


class Record:
    """A record or ensemble as `values[step, trace]`, with a regular index.

    The values are converted to `unit`. With "own", they stay in any unit that they state for each
    step, and a rate becomes hm³. With None they are left as they are, gaps at their ends included.
    `steps_per_year` tells the length of steps that have no dates.

    Values are not yet known to be finite: kernels notice that on a pass they make anyway, and
    other callers use `require_finite`.
    """

    __slots__ = (
        "attrs", "calendar", "columns", "index", "label", "name", "names", "rate", "single",
        "stated", "steps_per_year", "trimmed", "unit", "values",
    )  # fmt: skip

    def __init__(
        self,
        name: str,
        data: Any,
        *,
        unit: Unit | Literal["own"] | None = "own",
        steps_per_year: int | None = None,
    ) -> None:
        self.name, self.steps_per_year, self.attrs = name, steps_per_year, _NO_ATTRS
        self.index: Any = None
        self.columns: Any = None  # which label the results
        self.names: Any = None  # which arguments are matched to
        self.label = None
        self.trimmed = 0, 0  # partial periods that were dropped, at the start and at the end
        self.calendar: Calendar | None = None
        self.stated: Stated | None = None
        self.rate: Unit | None = None  # what the values were, if they have become volumes
        self.unit = unit if isinstance(unit, Unit) else None  # if it is known
        if type(data) is not np.ndarray:
            data = self._take_labels(data, whole=unit is not None)
        values = checks.floats(name, data)
        if values.ndim not in (1, 2):
            raise ValueError(
                f"{name} must be one record (1-D) or an ensemble (2-D, time down the rows), but "
                f"has {values.ndim} dimensions."
            )
        if not values.size:
            raise ValueError(f"{name} is empty; it needs at least one step and one trace.")
        self.single = values.ndim == 1
        self.values: Floats = values[:, None] if self.single else values
        if self.index is not None:
            self.calendar = self._recall_calendar()
        if self.stated is not None and unit is not None:
            self._convert(self.stated, unit, data)
        elif isinstance(unit, Unit) and self.index is not None:
            self.warn_of_heading(unit)

    def _recall_calendar(self) -> Calendar | None:
        name, index = self.name, self.index
        if not isinstance(index, _DATED) or self.steps > LONGEST:
            return calendar_of(name, index, self._calendar_attrs())
        return recalled(
            lambda: calendar_of(name, index, self._calendar_attrs()),
            fixed="calendar",
            same=(index, index.freq),
            values=(index.name, self.steps_per_year, *self.attrs, *self.attrs.values()),
        )

    def recalled(self, read: Callable[[], Meaning], topic: Hashable, *values: Any) -> Meaning:
        """Return what `read` makes of some values on these steps, whatever the flows are."""
        if self.steps > LONGEST or (self.index is not None and self.calendar is None):
            return read()
        stated = self.stated and self.stated[:2]
        return recalled(
            read,
            fixed=(
                topic,
                self.name,
                self.values.shape,
                self.single,
                self.trimmed,
                self.unit,
                stated,
            ),
            same=(self.calendar, self.columns, self.names),
            values=(self.steps_per_year, self.label, *values),
        )

    def _take_labels(self, given: Any, *, whole: bool) -> Any:
        given, self.stated = split(self.name, given)
        data = as_table(given)
        if not isinstance(data, _PANDAS):
            return data
        kept = without_partial_ends(data) if whole else data
        if kept is not data:
            first = int(kept.index[0] != data.index[0])
            self.trimmed, data = (first, len(data) - len(kept) - first), kept
        self.attrs = calendar_attrs(data)
        if type(given) is pd.Series:
            self.index, self.label = data.index, data.name
            return data
        self.names = getattr(data, "columns", None) if data.ndim == 2 else None
        foreign = not isinstance(given, _PANDAS) and not is_data_array(given)
        if foreign and isinstance(data.index, pd.RangeIndex) and data.index.name is None:
            return data  # a table of numbers alone gives arrays
        self.index, self.columns = data.index, self.names
        self.label = data.name if data.ndim == 1 else None
        if is_data_array(given) and "year" in given.coords and not given["year"].ndim:
            self.attrs = {**self.attrs, "year": given["year"].item()}
        if is_data_array(given) and data.ndim == 2:
            self.names = next(iter(station_names(given, data.columns.name).values()), self.names)
        return data

    def _calendar_attrs(self) -> Mapping[str, Any]:
        if week_numbers(self.index) is None:
            given = self.steps_per_year is not None and "first_month" in self.attrs
            return {"steps_per_year": self.steps_per_year, **self.attrs} if given else self.attrs
        years = [self.label] if self.single else self.columns
        if all(isinstance(year, str) and year_in(year) for year in years):
            self.attrs = {"days_per_year": 365.25, **self.attrs}  # weekly_years's, from a file
        return {"year": years[0] if len(years) == 1 else None, **self.attrs}

    def _convert(self, stated: Stated, wanted: Unit | Literal["own"], data: Any) -> None:
        unit, usual = stated.unit, wanted if isinstance(wanted, Unit) else HM3
        if is_converted(self.name, stated, usual, data, self.calendar):
            self.unit = usual
            return
        if not isinstance(wanted, Unit):
            if unit.kind == "unknown" and any(mark in unit.name for mark in ("/", "-1", " per ")):
                usable(self.name, stated, HM3)  # for its warning, since this may be a rate
            if unit.per is None or (isinstance(unit.per, str) and self._is_one(unit.per)):
                self.unit = unit.amount
                return
            wanted = HM3 if unit.kind == "volume" else unit.amount
        if unit == wanted or usable(self.name, stated, wanted) is None:
            return
        if unit.per != wanted.per and None in (unit.per, wanted.per) and self.count(1.0) is None:
            if stated.firm or not isinstance(unit.per, str):
                cause = f"{self.name} is a rate in {unit.name}, and has no dates to make volumes by"
                reject(stated, cause, "Give it a date index", taken_as=wanted)
                return
            unit = unit.amount  # "hm3/month" says what a step is
        with np.errstate(over="ignore"):
            ratio = np.reshape(factor(self.name, unit, wanted, self.count), (-1, 1))
            self.values, self.unit = self.values * ratio, wanted
        self.rate = unit if unit.per else None

    def _is_one(self, period: Period) -> bool:
        count = self.count(period)
        return count is None or bool((count == 1).all())

    @property
    def steps(self) -> int:
        """Number of time steps."""
        return self.values.shape[0]

    @property
    def traces(self) -> int:
        """Number of traces; 1 for a record."""
        return self.values.shape[1]

    @property
    def volume_unit(self) -> Unit:
        """The unit to which stated volumes are converted."""
        return self.unit or HM3

    @property
    def clock(self) -> Calendar | None:
        """The calendar, or else one from January with the steps a year that are known."""
        if self.calendar is not None:
            return self.calendar
        per_year = self.steps_per_year
        if per_year is None and holds_years(self.index):
            per_year = 1
        elif per_year is None and isinstance(self.index, pd.TimedeltaIndex) and self.steps > 1:
            steps = pd.Timedelta(days=365) / (self.index[1] - self.index[0])
            per_year = int(steps) if 1 <= steps <= 365 * DAY and steps % 1 < 0.15 else None
        if per_year is None:
            return None
        per_year = checks.integer("steps_per_year", per_year, minimum=1)
        return even_calendar(pd.RangeIndex(self.steps), per_year)

    def count(self, period: Period) -> Floats | None:
        """Return how many of a period each step lasts, if that is known."""
        if (clock := self.clock) is not None:
            return clock.count(period)
        if week_numbers(self.index) is None:
            return None
        return np.full(self.steps, even_calendar(pd.RangeIndex(1), 52).count(period).item())

    def with_values(self, values: Floats) -> "Record":
        """Return other `values[step, column]` on the same steps."""
        other = copy.copy(self)
        other.values = values
        return other

    def column(self, trace: int) -> "Record":
        """Return one trace as a record of its own."""
        one = self.with_values(self.values[:, trace : trace + 1])
        one.single, one.columns, one.names = True, None, None
        return one

    def like_columns_of(self, other: "Record") -> None:
        """Match arguments to these columns as to another record's, and in its unit."""
        self.single, self.label, self.columns = other.single, other.label, other.columns
        self.names, self.unit, self.stated = other.names, other.unit, other.stated

    def trace_labels(self) -> pd.Index:
        """Return a label for each trace, whatever the input was."""
        if self.columns is not None:
            return self.columns
        return pd.RangeIndex(self.traces) if self.label is None else pd.Index([self.label])

    def in_trace(self, trace: int) -> str:
        """Word a trace for a message; nothing for one record."""
        return "" if self.single else f" in trace {self.trace_labels()[trace]}"

    def locate(self, step: int, trace: int | None = None) -> str:
        """Word a position for a message."""
        where = f"position {step}"
        if self.index is not None:
            week = "" if week_numbers(self.index) is None or self.index.nlevels > 1 else "week "
            where = f"{week}{label_text(self.index[step])} ({where})"
        return where if trace is None else where + self.in_trace(trace)

    def require_finite(self, **limits: float) -> Floats:
        """Return the values, or raise at the first that is missing or beyond the limits."""
        return checks.finite(self.name, self.values, self.locate, advice=advice, **limits)

    def require_single(self) -> None:
        """Refuse an ensemble, and take a lone column as one record."""
        if self.traces != 1:
            raise ValueError(
                f"{self.name} must be one record, but has {self.traces} columns; pick one."
            )
        self.single = True

    def refuse(self) -> NoReturn:
        """Explain why a kernel met a sum that is not finite."""
        self.require_finite()
        raise ValueError(f"{self.name} or demand is too large to sum; use a larger unit.")

    def per_trace(
        self, values: np.ndarray, name: str | None = None, unit: Unit | str | None = None
    ) -> Any:
        """Label one result per trace."""
        if self.single:
            return values.item(0)
        if self.columns is None:
            return values
        return with_unit(pd.Series(values, self.columns, name=name), unit)

    def per_step(self, values: np.ndarray, name: str, unit: Unit | str | None = None) -> Any:
        """Label a steps-by-traces result."""
        if self.index is None:
            return values[:, 0] if self.single else values
        if self.single:
            result = pd.Series(values[:, 0], self.index, name=name, copy=False)
        else:
            result = pd.DataFrame(values, self.index, self.columns, copy=False)
        result.attrs.update(self.attrs)
        return with_unit(result, unit)

    def is_by_trace(self, given: pd.Series) -> bool:
        """Recognise values that are labelled like the traces, and not like the steps."""
        if self.names is None or (self.index is not None and given.index.equals(self.index)):
            return False
        if given.index.name == "month" != self.names.name:
            return False
        return labels.positions(given.index, self.names) is not None

    def order_of(self, name: str, given: pd.Index) -> Ints:
        """Return where each trace is among the labels of an argument."""
        if (
            self.columns is not None
            and (order := labels.positions(given, self.columns)) is not None
        ):
            return order
        return labels.in_order(name, given, self.names, like=f"the columns of {self.name}")

    def one_per_trace(self, name: str, given: Any, unit: Unit | None = None) -> Floats:
        """Check a non-negative number, or one per trace, by label if both sides have any."""
        if isinstance(given, float | int):
            return np.array([checks.number(name, given, minimum=0)]).repeat(self.traces)
        given, stated = split(name, given)
        if is_data_array(given) and given.ndim == 1 and self.names is not None:
            for stations in station_names(given, given.dims[0]).values():
                if (
                    stations.name == self.names.name
                    or labels.positions(stations, self.names) is not None
                ):
                    given = pd.Series(np.asarray(given), stations)
        given = as_argument(given)
        values = checks.floats(name, given)
        if (
            isinstance(given, pd.Series)
            and len(given) == 1
            and isinstance(self.label, str)
            and isinstance(given.index[0], str)
        ):
            labels.in_order(name, given.index, self.trace_labels(), like=self.name)
        if isinstance(given, pd.Series) and self.names is not None:
            values = values[self.order_of(name, given.index)]
        elif isinstance(given, pd.Series):  # results of an array are labelled by position
            order = labels.positions(given.index, pd.RangeIndex(self.traces))
            values = values if order is None else values[order]
        if values.ndim > 1 or (values.ndim == 1 and len(values) != self.traces):
            raise ValueError(
                f"{name} must be a number or one value per trace ({self.traces}), but has shape "
                f"{values.shape}."
            )
        if unit is not None and (source := usable(name, stated, unit)):
            values = values * factor(name, source, unit)
        return np.full(self.traces, checks.finite(name, values, minimum=0) + 0.0)

    def warn_of_heading(self, unit: Unit) -> None:
        """Warn that values which state no unit are taken in another than their name's."""
        heading = self.label if self.names is None else self.names[0]
        match = _IN_BRACKETS.search(heading) if isinstance(heading, str) else None
        named = unit_of(match[1]) if match and self.stated is None else unit
        if (
            named.kind == unit.kind
            and named[1:] != unit[1:]
            and not (named.size == unit.size and isinstance(named.per, str))
        ):
            warn(
                f"{self.name} is named {heading!r}, but is taken in {unit.name}. Set its "
                f'attrs["unit"] to the one that holds, such as "{named.name}".'
            )

    def warn_of_bare(self, name: str, example: str) -> None:
        """Warn that a number without a unit is not in the rate that the record stated."""
        if self.rate is not None and self.unit is not None:
            warn(
                f"{self.name} is a rate in {self.rate.name} and is converted to {self.unit.name} a "
                f"step, so {name}, which states no unit, is taken in {self.unit.name}. State its "
                f'unit, as in "{example}", or convert {self.name} first with to_volumes.'
            )

    def warn_of_bare_volume(self, name: str, given: object, volume: float) -> None:
        """Nobody means a volume in m³/s, but they may well mean ML beside flows in ML/day."""
        rate = self.rate
        if rate and rate.per != 1.0 and rate.amount != self.unit and split(name, given)[1] is None:
            self.warn_of_bare(name, f"{volume:.6g} {rate.amount.name}")


def single_record(name: str, data: object, **options: Any) -> Record:
    """Check one finite record, refusing an ensemble. The options are those of `Record`."""
    record = Record(name, data, **options)
    record.require_single()
    record.require_finite()
    return record


def dated_record(
    name: str, data: Any, *, unit: Unit | None = None, whole: bool = False
) -> tuple[Record, Calendar]:
    """Check labelled data on a regular date index; its values may be missing.

    With a `unit`, or if only `whole` periods are wanted, partial ones at its ends are dropped.
    """
    if whole and hasattr(data, "attrs"):
        data = without_partial_ends(data)
    record = Record(name, data, unit=unit)
    if record.calendar is None or record.calendar.numbered:
        raise ValueError(
            f"{name} must be a Series or DataFrame with a date index of at least two steps; set "
            "one with set_index() and pandas.to_datetime()."
        )
    return record, record.calendar
