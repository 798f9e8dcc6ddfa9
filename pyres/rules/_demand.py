"""Demand as a profile over time, scaled for each trace."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core import sequent_peak as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument
from pyres._inputs.plausibility import FEWEST_STEPS, warn_of_sign
from pyres._inputs.quantities import Stated, factor, split, usable
from pyres._inputs.records import Record
from pyres._inputs.series import over_time
from pyres._inputs.units import Unit
from pyres._running.warnings import warn
from pyres.rules._pattern import Pattern, check_pattern, demand_profile

_MOST_DRAFT = 5.0  # beyond this, a year's demand has more likely been given for a step
_USUAL_DRAFTS = 0.1, 1.5


class Demand(NamedTuple):
    """The demand at step t is `profile[t]` times a scale, of which there is a row per demand."""

    profile: Floats
    amounts: Floats  # [demand, trace]: scales, or drafts if `relative`
    relative: bool

    def scales(self, record: Record, traces: slice, means: Floats | None = None) -> Floats:
        """Return `scale[demand, trace]` for some traces."""
        if not self.relative:
            return np.ascontiguousarray(self.amounts[:, traces])
        if means is None:
            means = mean_inflows(record, traces)
        return self.amounts * require_share_of(record, traces, means)


def require_share_of(record: Record, traces: slice, means: Floats) -> Floats:
    """Return the mean inflows of some traces, if a draft can be taken of them."""
    if means.min() < 0:
        trace = int(np.argmax(means < 0))
        raise ValueError(
            f"draft is a share of the mean inflow, which is negative ({means[trace]:g})"
            f"{record.in_trace(traces.start + trace)}. Give demand instead."
        )
    return means


class StatedDemand(NamedTuple):
    """A checked demand as the caller stated it: amounts, times any pattern or series."""

    amounts: Floats  # [demand, trace]: volumes, or drafts if `relative`
    relative: bool
    pattern: Pattern | None = None
    series: Floats | None = None
    stretch: Floats | None = None  # of a rate: each step's length over that of the amounts

    def lay_out(self, steps: int) -> Demand:
        """Return it in the kernels' form."""
        if self.series is None:
            profile = demand_profile(self.pattern, steps)
            if self.stretch is not None:
                profile *= self.stretch
            return Demand(profile, self.amounts, self.relative)
        # A power of two rescales exactly, and leaves the scale at the size of the demand.
        size = 2.0 ** (np.frexp(self.series.max())[1] - 1)
        return Demand(self.series / size, self.amounts * size, self.relative)


def mean_inflows(record: Record, traces: slice) -> Floats:
    """Average some traces, which also proves them finite."""
    inflow = record.values[:, traces]
    means = np.empty(inflow.shape[1])
    if not kernel.means(inflow, means):
        record.refuse()
    return means


def check_demand(record: Record, *, demand: Any, draft: Any, pattern: Any) -> StatedDemand:
    """Check the three ways to state one demand."""
    if (demand is None) == (draft is None):
        raise ValueError(
            "Give either demand (a volume per step) or draft (a share of the mean inflow)"
            + (", not both." if draft is not None else ".")
        )
    if draft is not None:
        seasonal = check_pattern(record, pattern)
        return StatedDemand(np.array([[checks.draft("draft", draft)]]), True, pattern=seasonal)
    bare, stated = split("demand", demand)
    given = bare if isinstance(bare, float | int) else as_argument(bare)
    if isinstance(given, float | int) or _is_per_trace(record, given):
        wanted = _constant(record, given, usable("demand", stated, record.volume_unit), pattern)
        means = wanted.amounts[0]
    else:
        if pattern is not None:
            raise ValueError(
                "pattern spreads a constant demand; this demand already varies in time."
            )
        if np.shape(given) == (record.traces,) != (record.steps,) and not (
            record.single or isinstance(given, pd.Series)
        ):
            raise ValueError(
                f"demand must have one value per step ({record.steps}). For one value per trace, "
                "pass a single row, as in demand[None, :]."
            )
        series = over_time(record, "demand", demand, unit=record.volume_unit)[:, 0]
        wanted = StatedDemand(np.ones((1, record.traces)), relative=False, series=series)
        means = series.mean(keepdims=True)
    warn_of_size(record, "demand", means, stated, usual=True)
    return wanted


def _constant(record: Record, given: Any, unit: Unit | None, pattern: Any) -> StatedDemand:
    rows = not isinstance(given, float | int) and np.ndim(given) == 2
    amounts = record.one_per_trace("demand", given[0] if rows else given)[None]
    stretch = None
    if unit is not None:
        ratio = factor("demand", unit, record.volume_unit, record.count)
        with np.errstate(over="ignore"):
            amounts = checks.finite("demand", amounts * np.max(ratio))
        stretch = ratio / ratio.max() if np.ptp(ratio) else None
    seasonal = check_pattern(record, pattern, of_rate=stretch is not None)
    return StatedDemand(amounts, relative=False, pattern=seasonal, stretch=stretch)


def _is_per_trace(record: Record, demand: Any) -> bool:
    if isinstance(demand, pd.Series):
        return record.is_by_trace(demand)
    if isinstance(demand, pd.DataFrame):
        return False
    return checks.floats("demand", demand).shape in ((), (1, record.traces))


def _is_slip(draft: float) -> bool:
    """Say whether a draft would be a usual one if the inflow were in ML, acre-ft or m³."""
    return any(_USUAL_DRAFTS[0] < draft * size < _USUAL_DRAFTS[1] for size in (1e3, 1e6))


def warn_of_size(
    record: Record, name: str, means: Floats, stated: Stated | None, *, usual: bool
) -> None:
    """Judge the largest of some mean releases against its inflow, where a unit may have slipped.

    `usual` says that it is usually a large part of the inflow, so that a tiny one is doubtful too.
    """
    if stated is None and record.calendar is None:
        return
    trace = int(means.argmax())
    wanted = means.item(trace)
    if stated is None and record.rate is not None and wanted:
        record.warn_of_bare(name, f"{wanted:.4g} {record.rate.name}")
        return
    if stated is not None:
        record.warn_of_heading(record.volume_unit)
    with np.errstate(all="ignore"):
        inflow = np.add.reduce(record.values[:, trace]) / record.steps
    if not inflow > 0:
        warn_of_sign(record.name, record.values[:, trace])
        return
    unsure = record.stated is None or record.stated.origin is not None
    if wanted > _MOST_DRAFT * inflow and record.steps >= FEWEST_STEPS:
        warn(
            f"{name} is {wanted / inflow:,.0f} times the mean inflow. A bare number is a volume "
            f'for each step, in the unit of {record.name}; state another as in "25 ML/day" or '
            '{1: "3 hm3/month", ...}.'
        )
    elif usual and stated is not None and unsure and _is_slip(wanted / inflow):
        warn(
            f"{name} is only {wanted / inflow:.2g} of the mean inflow, which is taken in "
            f'{record.volume_unit.name}. State its unit, as in {record.name}.attrs["unit"] = "ML".'
        )


def check_drafts(record: Record, *, drafts: Any, pattern: Any) -> StatedDemand:
    """Check a list of drafts."""
    amounts = checks.each("drafts", drafts, checks.draft)[:, None]
    return StatedDemand(amounts, relative=True, pattern=check_pattern(record, pattern))
