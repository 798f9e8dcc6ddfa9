"""An optimal schedule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyres._core import schedule as kernel
from pyres._core.types import Floats
from pyres._inputs.calendar import label_text
from pyres._inputs.numbered import WEEKS
from pyres._inputs.result_units import with_unit
from pyres._inputs.units import PER_KWH
from pyres._running.optional import Figure
from pyres._running.results import Result, frame_per_step

_PATHS = ("release", "spill", "storage", "marginal_value", "energy", "step_revenue")
_UNITS = {"release": "hm3", "spill": "hm3", "storage": "hm3", "energy": "GWh", "power": "MW"}
_MW_FOR_GWH_A_WEEK = 1000 / 168
Path: TypeAlias = Floats | pd.Series


class Course(NamedTuple):
    """A solver's rows, and where they lie in time. Pickles hold these fields."""

    rows: Floats  # [kernel.SOLUTION, step], and longer than `steps`
    steps: int
    labels: pd.Index | None
    first: int  # step of the prices, from 0
    weekly: bool
    weeks: Floats | None = None  # that each step lasts, if that is known
    prices: Floats | None = None  # the mean of each step, if those are a market's hours or days
    attrs: Mapping[str, Any] | None = None  # of the inflow, which place its weeks in the year

    def power(self) -> Floats:
        """Return each step's mean in MW."""
        energy = self.path("rate") * self.path("release")
        return energy * _MW_FOR_GWH_A_WEEK / (1.0 if self.weeks is None else self.weeks)

    def path(self, name: str) -> Floats:
        """Return one row over the steps; storage at the end of each."""
        start = int(name == "storage")
        return self.rows[kernel.SOLUTION[name], start : start + self.steps]


def _labelled(name: str, path: Callable[[Course], Floats] | None = None) -> "cached_property[Path]":
    def series(self: "Schedule") -> Path:
        course = self._course
        values = course.path(name) if path is None else path(course)
        if course.labels is None:
            return values
        labelled = pd.Series(values, course.labels, name=name)
        labelled.attrs.update(course.attrs or {})
        return with_unit(labelled, _UNITS.get(name))

    return cached_property(series)


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Result):
    """The releases that earn most from known inflows, in the inflow's labels.

    Attributes
    ----------
    release, spill, storage
        In hm³; storage at the end of each step.
    marginal_value
        What one more m³ in store at the start of each step would earn. With Laufer's method, this
        leaves out its effect on head.
    energy, step_revenue
        In GWh, and in millions.
    power
        Each step's mean, in MW. Steps without a calendar are taken as weeks.
    revenue : float
        Of all steps, in millions.
    converged : bool
        Whether the residual is below 10⁻⁶.
    residual : float
        The worst breach of the Kuhn-Tucker conditions, as a share of the highest marginal price.
    iterations : int
        Updates of the head, over all starting points.
    initial_storage, capacity : float
        In hm³.
    """

    _course: Course
    revenue: float
    converged: bool
    residual: float
    iterations: int
    initial_storage: float
    capacity: float

    # Labelled on first use: making the Series takes longer than solving a year.
    release = _labelled("release")
    spill = _labelled("spill")
    storage = _labelled("storage")
    marginal_value = _labelled("marginal_value")
    energy = _labelled("energy", lambda course: course.path("rate") * course.path("release"))
    power = _labelled("power", Course.power)
    step_revenue = _labelled(
        "step_revenue", lambda course: course.path("rate") * course.path("earned")
    )

    @property
    def empty_week(self) -> int | None:
        """Laufer's date of emptiness: the first week, after the first, that starts empty.

        With a `first_week`, it is a week of the year. A plan by hours or days gives the week, from
        its start, of the first such step.
        """
        course, emptied = self._course, self._emptied()
        if emptied is None:
            return None
        if course.prices is not None and course.weeks is not None:
            return int(course.weeks[: emptied + 1].sum() + 1e-9) + 1
        week = course.first + emptied + 1
        return (week % WEEKS if course.first and course.weekly else week) + 1

    def _emptied(self) -> int | None:
        empty = np.flatnonzero(self._course.path("storage") <= 1e-9 * self.capacity)
        return int(empty[0]) if len(empty) else None

    @property
    def phases(self) -> pd.DataFrame:
        """The ``phase``, ``first`` step and ``last`` step of each stretch between the limits.

        A phase is ``drawdown`` or ``refill``, or ``empty`` or ``full`` while storage stays so. A
        stretch also turns at a lowest or highest storage that is 5% of capacity beyond its ends.
        """
        storage, slack = np.r_[self.initial_storage, self.storage], 1e-9 * self.capacity
        swing = 0.05 * self.capacity
        limit = np.select([storage <= slack, storage >= self.capacity - slack], [-1, 1])
        stops = np.union1d(np.flatnonzero(limit[1:]) + 1, len(storage) - 1)
        turns = [
            start + int((sign * storage[start : stop + 1]).argmax())
            for start, stop in pairwise([0, *stops])
            for sign in (-1, 1)
            if np.max(sign * storage[start:stop]) > max(sign * storage[[start, stop]]) + swing
        ]
        stops = np.union1d(stops, np.array(turns, dtype=int))
        starts = np.r_[0, stops[:-1]]
        resting = (stops - starts == 1) & (limit[starts] == limit[stops]) & (limit[stops] != 0)
        falling = (limit[stops] < 0) | ((limit[stops] == 0) & (storage[stops] < storage[starts]))
        names = np.array([["refill", "drawdown"], ["full", "empty"]])[resting * 1, falling * 1]
        new = np.r_[True, names[1:] != names[:-1]]
        labels = pd.Series(self.storage).index
        last = stops[np.r_[new[1:], True]] - 1
        return pd.DataFrame(
            {"phase": names[new], "first": labels[starts[new]], "last": labels[last]}
        )

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each step. Hours or days also have their ``power`` and ``price``."""
        columns = {name: getattr(self, name) for name in _PATHS}
        if self._course.prices is not None:
            price = with_unit(pd.Series(self._course.prices, self._course.labels), PER_KWH)
            columns |= {"power": self.power, "price": price}
        return frame_per_step(columns)

    def plot(self) -> Figure:
        """Draw storage, releases and the value of water, as `pyres.plot.schedule` does."""
        from pyres.plot import _scheduling

        return _scheduling.schedule(self)

    def _summary(self) -> dict[str, str]:
        course, emptied = self._course, self._emptied()
        empty = "never" if emptied is None else f"at the start of week {self.empty_week}"
        if emptied is not None and course.prices is not None and course.labels is not None:
            empty = f"in the step of {label_text(course.labels[emptied])}"
        return {
            "revenue": f"{self.revenue:.6g} million",
            "energy": f"{self.energy.sum():.6g} GWh",
            "spill": f"{self.spill.sum():.6g} hm³",
            "empty": empty,
            "residual": f"{self.residual:.1e}" + ("" if self.converged else " (not converged)"),
        }
