"""Optimal releases for known inflows (chapter 4)."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from pyres._core import schedule as kernel
from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.calendar import label_text
from pyres._inputs.records import Record
from pyres._inputs.types import Flows
from pyres._running.memory import allocate
from pyres._running.warnings import warn
from pyres.scheduling._schedule import Course, Schedule
from pyres.scheduling._scheme import Scheme, check_storage, require_prices
from pyres.scheduling._weeks import WEEKS, check_inflows

Method = Literal["exact", "laufer"]
CONVERGED = 1e-6
_AIM = 1e-9


class Solution(NamedTuple):
    """What a solver returns."""

    rows: Floats  # release, spill, storage from the initial one, marginal value, rate, earned
    residual: float
    iterations: int
    dry: int  # the first step that cannot give the least release, or -1
    lowest: float  # final storage
    highest: float

    def revenues(self) -> Floats:
        """Return each step's revenue."""
        return self.rows[4, :-1] * self.rows[5, :-1]


def workspace(steps: int) -> tuple[Floats, Ints]:
    """Return the kernel's scratch."""
    return allocate("The solver", kernel.SCRATCH_ROWS, steps + 1), np.empty((4, steps + 1), np.intp)


def solve(
    scheme: Scheme,
    inflow: Floats,
    first: int,
    initial: float,
    final: float,
    exact: bool,
    least: Floats | None = None,
) -> Solution:
    """Run the kernel. A final storage out of reach becomes the nearest within it."""
    terms = scheme._terms if least is None else scheme._terms.with_least(least)
    scratch = workspace(len(inflow))
    found = kernel.optimize(terms, inflow, first, initial, final, exact, _AIM, *scratch)
    return Solution(scratch[0][:6], *found)


def is_exact(method: str) -> bool:
    """Check the name of a method."""
    return checks.choice("method", method, ("exact", "laufer")) == "exact"


def optimize(
    inflow: Flows,
    scheme: Scheme,
    *,
    initial_storage: float,
    final_storage: float | None = None,
    method: Method = "exact",
    first_week: int | None = None,
    next_year: Flows | None = None,
) -> Schedule:
    """Find the releases that earn most, by solving the Kuhn-Tucker conditions (eq. 4-15, 4-17).

    Water that the turbines cannot use with profit is spilt, as late as possible.

    Parameters
    ----------
    inflow : array_like or Series
        In hm³ for each step, over any horizon.
    scheme : Scheme
        The reservoir and its prices.
    initial_storage, final_storage : float
        In hm³. The final storage is full by default.
    method : {"exact", "laufer"}
        Laufer's iteration freezes the head while it optimises. The exact method also counts the
        effect of each release on later head. Its objective need not be concave, so it finds a
        local optimum: with block prices, or if it settles slowly, the best from three starting
        points. With a constant head that is the global one.
    first_week : int, optional
        The step of the prices at which `inflow` starts, from 1. By default 1, or for 52 prices the
        first label of an index named ``week``.
    next_year : array_like, optional
        Average inflows for the steps that follow. The storage between the two is then chosen so
        that water is worth as much in both (4.5.6), and `final_storage` ends the next year.

    Returns
    -------
    Schedule

    Raises
    ------
    ValueError
        If the final storage is out of reach, or the least release cannot be kept up.

    Examples
    --------
    >>> inflow = pyres.datasets.hinterrhein_weekly()["mean"]
    >>> plan = optimize(inflow, pyres.datasets.hinterrhein_scheme(), initial_storage=72)
    >>> round(plan.revenue, 2)
    4.73
    """
    return plan(SimpleNamespace(**locals()), solve)


def plan(given: Any, solver: Callable[..., Solution]) -> Schedule:
    """Carry out `optimize` for its arguments, on the kernel or on its twin."""
    scheme, record = given.scheme, _one_trace("inflow", given.inflow)
    checks.instance("scheme", scheme, Scheme)
    initial = check_storage(
        "initial_storage", checks.number("initial_storage", given.initial_storage), scheme
    )
    final = check_storage("final_storage", given.final_storage, scheme)
    first, steps = _first_period(given.first_week, record, scheme), record.steps
    inflow = np.ascontiguousarray(record.values[:, 0])
    if given.next_year is not None:
        inflow = np.append(inflow, _one_trace("next_year", given.next_year).values)
    require_prices(scheme, first, len(inflow))
    found = solver(scheme, inflow, first, initial, final, is_exact(given.method))
    if found.dry >= 0:
        where = record.locate(found.dry) if found.dry < steps else "a step of next_year"
        raise ValueError(
            f"The reservoir runs dry at {where}, even with releases of only min_release "
            f"({scheme.min_release:g} hm³). Lower that, or start with more storage."
        )
    if abs(found.rows[2, -1] - final) > 1e-9 * scheme.capacity:
        raise ValueError(
            f"A final storage of {final:g} hm³ is unreachable: the reachable range is "
            f"{found.lowest:.6g} to {found.highest:.6g} hm³. Pass a final_storage within it."
        )
    if found.residual > CONVERGED:
        warn(f"The schedule did not converge: its Kuhn-Tucker residual is {found.residual:.1e}.")
    rows = found.rows.copy()  # which frees the solver's scratch
    revenue = float(np.add.reduce(found.revenues()[:steps]))
    fit = found.residual <= CONVERGED, found.residual, found.iterations
    course = Course(rows, steps, record.index, first, len(scheme._terms.price) == WEEKS)
    return Schedule(course, revenue, *fit, initial, scheme.capacity)


def _one_trace(name: str, inflow: Flows) -> Record:
    if isinstance(inflow, pd.Series) and _runs_round_the_year(inflow.index):
        record = check_inflows(name, inflow.reset_index(drop=True))
        record.index = inflow.index
    else:
        record = check_inflows(name, inflow)
    record.require_single()
    return record


def _is_numbered(index: pd.Index | None) -> bool:
    return index is not None and str(index.name).lower() == "week" and index.dtype.kind in "iu"


def _runs_round_the_year(index: pd.Index) -> bool:
    if index.is_monotonic_increasing or not _is_numbered(index):
        return False
    return set(np.diff(index)) - {1} == {1 - WEEKS}


def _first_period(first_week: int | None, record: Record, scheme: Scheme) -> int:
    periods, calendar = len(scheme._terms.price), record.calendar
    if periods == WEEKS and calendar is not None:
        if calendar.days_per_step != 7 and record.steps != WEEKS:
            raise ValueError(
                f"The {WEEKS} prices are weekly, but inflow has steps of about "
                f"{calendar.days_per_step:.3g} days. Use weekly_years, or a price for every step."
            )
        start = calendar.index[0]
        if first_week is None and not (9, 24) <= (start.month, start.day) <= (10, 8):
            warn(
                f"inflow starts on {label_text(start)}, and is matched with the first price, which "
                "is usually October's. Set first_week to say where in the prices it starts."
            )
    if first_week is None:
        return _first_label(record.index) if periods == WEEKS and record.index is not None else 0
    return checks.integer("first_week", first_week, minimum=1, maximum=max(periods, WEEKS)) - 1


def _first_label(index: pd.Index) -> int:
    """Return the week, from 0, at which the labels say that a record starts."""
    weeks = index.get_level_values(-1) if index.nlevels > 1 else index
    if _is_numbered(weeks):
        return max(int(weeks[0]) - 1, 0)
    if weeks.dtype.kind in "iu" and 1 < weeks[0] <= WEEKS:
        warn(
            f"inflow's labels start at {weeks[0]}, but it is matched with the first price. Set "
            'first_week, or name the index "week".'
        )
    return 0
