"""Records and ensembles: plain arrays on the way in, the caller's labels on the way out."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.calendar import Calendar, calendar_of, label_text
from pyres._inputs.units import UNITS, find_unit
from pyres._running.optional import is_data_array
from pyres._running.warnings import warn


def warn_of_rate(name: str, data: Any) -> None:
    """Warn if a record that should hold volumes says that it holds rates."""
    attrs = getattr(data, "attrs", None)
    stated = attrs.get("unit") or attrs.get("units") if isinstance(attrs, Mapping) else None
    if isinstance(stated, str) and (unit := find_unit(stated)) and UNITS[unit].seconds:
        warn(
            f"{name} is a rate in {unit}, but volumes per step are expected. Convert it with "
            "to_volumes; if you have converted it yourself, clear its attrs."
        )


class Record:
    """A record or ensemble as `values[step, trace]`, with a regular index.

    Values are not yet known to be finite: kernels notice that on a pass they make anyway, and
    other callers use `require_finite`.
    """

    __slots__ = ("calendar", "columns", "index", "label", "name", "single", "values")

    def __init__(self, name: str, data: Any, *, volumes: bool = True) -> None:
        self.index: Any = None
        self.columns: Any = None
        self.label = None
        if type(data) is not np.ndarray:
            if volumes:
                warn_of_rate(name, data)
            if is_data_array(data) and "time" in data.dims and data.ndim <= 2:
                data = data.transpose("time", ...).to_pandas()
            if isinstance(data, pd.Series):
                self.index, self.label = data.index, data.name
            elif isinstance(data, pd.DataFrame):
                self.index, self.columns = data.index, data.columns
        values = checks.floats(name, data)
        if values.ndim not in (1, 2):
            raise ValueError(
                f"{name} must be one record (1-D) or an ensemble (2-D, time down the rows), but "
                f"has {values.ndim} dimensions."
            )
        if not values.size:
            raise ValueError(f"{name} is empty; it needs at least one step and one trace.")
        self.name = name
        self.single = values.ndim == 1
        self.values: Floats = values[:, None] if self.single else values
        self.calendar = calendar_of(name, self.index)

    @property
    def steps(self) -> int:
        """Number of time steps."""
        return self.values.shape[0]

    @property
    def traces(self) -> int:
        """Number of traces; 1 for a record."""
        return self.values.shape[1]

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
            where = f"{label_text(self.index[step])} ({where})"
        return where if trace is None else where + self.in_trace(trace)

    def require_finite(self) -> Floats:
        """Return the values, or raise at the first that is missing or infinite."""
        return checks.finite(self.name, self.values, self.locate)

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

    def per_trace(self, values: np.ndarray, name: str | None = None) -> Any:
        """Label one result per trace."""
        if self.single:
            return values.item(0)
        return values if self.columns is None else pd.Series(values, self.columns, name=name)

    def per_step(self, values: np.ndarray, name: str) -> Any:
        """Label a steps-by-traces result."""
        if self.index is None:
            return values[:, 0] if self.single else values
        if self.single:
            return pd.Series(values[:, 0], self.index, name=name, copy=False)
        return pd.DataFrame(values, self.index, self.columns, copy=False)

    def one_per_trace(self, name: str, given: Any) -> Floats:
        """Check a non-negative number, or one per trace; a Series is matched by label."""
        if isinstance(given, float | int):
            return np.full(self.traces, checks.number(name, given, minimum=0))
        if isinstance(given, pd.Series) and self.columns is not None:
            given = self._by_trace_label(name, given)
        values = checks.floats(name, given)
        if values.ndim > 1 or (values.ndim == 1 and len(values) != self.traces):
            raise ValueError(
                f"{name} must be a number or one value per trace ({self.traces}), but has shape "
                f"{values.shape}."
            )
        return np.full(self.traces, checks.finite(name, values, minimum=0) + 0.0)

    def _by_trace_label(self, name: str, given: pd.Series) -> pd.Series:
        if given.index.equals(self.columns):
            return given
        if not given.index.is_unique or set(given.index) != set(self.columns):
            raise ValueError(
                f"{name} must be labelled like the columns of {self.name}; pass to_numpy() to "
                "match by position."
            )
        return given.reindex(self.columns)

    def months(self, name: str) -> np.ndarray:
        """Return each step's month, counted from 0, for the sake of the argument `name`."""
        if self.calendar is None or self.calendar.months > 1:
            raise ValueError(
                f"{name} is given by month, so {self.name} needs a date index with a step of a "
                "month or less."
            )
        return self.calendar.month_numbers() - 1

    def over_time(self, name: str, given: Any, *, ensemble: bool = False) -> Floats:
        """Check a non-negative number, mapping by month or series; return it as a column.

        With `ensemble`, a column for each trace is allowed too.
        """
        if isinstance(given, Mapping):
            return by_month(name, given)[self.months(name), None]
        values = checks.floats(name, given)
        if values.ndim == 0:
            return np.full((self.steps, 1), checks.number(name, float(values), minimum=0))
        if values.shape != (self.steps,) and not (ensemble and values.shape == self.values.shape):
            raise ValueError(
                f"{name} has shape {values.shape}, but {self.name} has {self.steps} steps. Give a "
                "number, one value per step, or a dict by month (1-12)."
            )
        if isinstance(given, pd.Series | pd.DataFrame) and self.index is not None:
            self._require_same_labels(name, given)
        checks.finite(name, values, self.locate, minimum=0)
        return values.reshape(self.steps, -1)

    def _require_same_labels(self, name: str, given: pd.Series | pd.DataFrame) -> None:
        if not given.index.equals(self.index):
            pairs = enumerate(zip(given.index, self.index, strict=True))
            step = next((step for step, (theirs, ours) in pairs if theirs != ours), 0)
            raise ValueError(
                f"{name} and {self.name} have different indexes: {label_text(given.index[step])} "
                f"against {self.locate(step)}. Use reindex(), or to_numpy() to match by position."
            )
        if given.ndim == 2 and self.columns is not None and not given.columns.equals(self.columns):
            raise ValueError(f"{name} must have the columns of {self.name}, in the same order.")


def is_by_month(given: Any) -> bool:
    """Recognise a Series labelled by month number."""
    return isinstance(given, pd.Series) and set(given.index) == set(range(1, 13))


def by_month(name: str, given: Mapping[int, float]) -> Floats:
    """Turn a mapping from month number to a non-negative value into January..December."""
    if set(given) != set(range(1, 13)):
        raise ValueError(f"{name} must have the keys 1 to 12, one for each month.")
    return checks.vector(name, [given[month] for month in range(1, 13)], minimum=0)


def single_record(name: str, data: object, *, volumes: bool = True) -> Record:
    """Check one finite record, refusing an ensemble."""
    record = Record(name, data, volumes=volumes)
    record.require_single()
    record.require_finite()
    return record


def dated_record(name: str, data: Any) -> tuple[Record, Calendar]:
    """Check a Series or DataFrame on a regular date index; its values may be missing."""
    record = Record(name, data, volumes=False)
    if record.calendar is None:
        raise ValueError(
            f"{name} must be a Series or DataFrame with a date index of at least two steps; set "
            "one with set_index() and pandas.to_datetime()."
        )
    return record, record.calendar
