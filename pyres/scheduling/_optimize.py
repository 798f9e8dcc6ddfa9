"""Optimal releases for known inflows (chapter 4)."""

from typing import NamedTuple

import numpy as np

from pyres._core import schedule as kernel
from pyres._core.types import Floats
from pyres._inputs.numbered import WEEKS
from pyres._inputs.records import Record
from pyres._inputs.types import Amount, Flows
from pyres._running.memory import allocate
from pyres._running.warnings import warn
from pyres.scheduling._horizon import Horizon, Method, check_horizon, check_method
from pyres.scheduling._schedule import Course, Schedule
from pyres.scheduling._scheme import Scheme
from pyres.scheduling._timing import WEEK

_CONVERGED = 1e-6
_AIM = 1e-9


class Solution(NamedTuple):
    """What a solver returns."""

    rows: Floats  # [kernel.SOLUTION, step], with one more step for the final storage
    residual: float
    iterations: int
    dry: int  # the first step that cannot give the least release, or -1
    lowest: float  # final storage
    highest: float

    def row(self, name: str) -> Floats:
        """Return a row over the steps; storage at the end of each."""
        row = self.rows[kernel.SOLUTION[name]]
        return row[1:] if name == "storage" else row[:-1]

    def revenues(self) -> Floats:
        """Return each step's revenue."""
        return self.row("rate") * self.row("earned")


def solve(
    scheme: Scheme,
    inflow: Floats,
    *,
    initial: float,
    final: float,
    first: int = 0,
    exact: bool = True,
    least: Floats | None = None,
) -> Solution:
    """Run the kernel. A final storage out of reach becomes the nearest within it."""
    terms = scheme._terms if least is None else scheme._terms.with_least(least)
    width = len(inflow) + kernel.SPARE_STEPS
    scratch = allocate("The solver", kernel.SCRATCH_ROWS, width)
    indices = np.empty((kernel.INDEX_ROWS, width), np.intp)
    residual, iterations, dry, lowest, highest = kernel.optimize(
        terms,
        inflow,
        period=first,
        initial=initial,
        final=final,
        exact=exact,
        tolerance=_AIM,
        scratch=scratch,
        indices=indices,
    )
    rows = scratch[: len(kernel.SOLUTION), : len(inflow) + 1].copy()  # which frees the scratch
    return Solution(rows, residual, iterations, dry, lowest, highest)


def optimize(
    inflow: Flows,
    scheme: Scheme,
    *,
    initial_storage: Amount,
    final_storage: Amount | None = None,
    method: Method = "exact",
    first_week: int | None = None,
    next_year: Flows | None = None,
    hourly: bool = False,
) -> Schedule:
    """Find the releases that earn most, by solving the Kuhn-Tucker conditions (eq. 4-15, 4-17).

    Water that the turbines cannot use with profit is spilt, as late as possible.

    Parameters
    ----------
    inflow : array_like or Series
        In hm³ for each step, or the unit that it states, over any horizon.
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
        The step of the prices at which `inflow` starts, from 1. By default prices and inflow are
        matched by their dates or labels, and without them start together.
    next_year : array_like, optional
        Average inflows for the steps that follow. The storage between the two is then chosen so
        that water is worth as much in both (4.5.6), and `final_storage` ends the next year.
    hourly : bool, default False
        Whether to plan each hour of a scheme's dated prices, over the time of `inflow`, which is
        spread evenly within its steps. The lake's limits and the turbines' then hold in every
        hour. Numbered weeks of another year, or of a mean one, move to the prices' first such
        dates. An hourly inflow is planned by the hour in any case.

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
    horizon = check_horizon(
        inflow,
        scheme,
        initial_storage=initial_storage,
        final_storage=final_storage,
        first_week=first_week,
        next_year=next_year,
        hourly=hourly,
    )
    found = solve(
        horizon.scheme,
        horizon.inflow,
        initial=horizon.initial,
        final=horizon.final,
        first=horizon.first,
        exact=check_method(method),
    )
    revenue = float(np.add.reduce(found.revenues()[: horizon.record.steps]))
    return label_schedule(horizon, scheme, found, revenue=revenue)


def label_schedule(
    horizon: Horizon, scheme: Scheme, found: Solution, *, revenue: float
) -> Schedule:
    """Label a solution, unless it could not do what was asked."""
    record, final, steps = horizon.record, horizon.final, horizon.record.steps
    if found.dry >= 0:
        where = record.locate(found.dry) if found.dry < steps else "a step of next_year"
        least = horizon.scheme._terms.least
        raise ValueError(
            f"The reservoir runs dry at {where}, even with releases of only min_release "
            f"({least[(horizon.first + found.dry) % len(least)]:g} hm³). Lower that, or start with "
            "more storage."
        )
    if abs(found.row("storage")[-1] - final) > 1e-9 * scheme.capacity:
        raise ValueError(
            f"A final storage of {final:g} hm³ is unreachable: the reachable range is "
            f"{found.lowest:.6g} to {found.highest:.6g} hm³. Pass a final_storage within it."
        )
    if found.residual > _CONVERGED:
        warn(f"The schedule did not converge: its Kuhn-Tucker residual is {found.residual:.1e}.")
    course = Course(
        rows=found.rows,
        steps=steps,
        labels=record.index,
        first=horizon.week,
        weekly=scheme._periods == WEEKS,
        weeks=horizon.scheme._stretch if horizon.on_market else _weeks_in(record),
        prices=horizon.scheme._terms.price.mean(axis=1) if horizon.on_market else None,
        attrs=record.attrs,
    )
    return Schedule(
        _course=course,
        revenue=revenue,
        converged=found.residual <= _CONVERGED,
        residual=found.residual,
        iterations=found.iterations,
        initial_storage=horizon.initial,
        capacity=scheme.capacity,
    )


def _weeks_in(record: Record) -> Floats | None:
    return None if record.calendar is None else record.calendar.seconds / WEEK
