"""Demand as a profile over time, scaled for each trace."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core import sequent_peak as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres.rules._pattern import Pattern, check_pattern, demand_profile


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
        if means.min() < 0:
            trace = int(np.argmax(means < 0))
            raise ValueError(
                f"draft is a share of the mean inflow, which is negative ({means[trace]:g})"
                f"{record.in_trace(traces.start + trace)}. Give demand instead."
            )
        return self.amounts * means


class StatedDemand(NamedTuple):
    """A checked demand as the caller stated it: amounts, times any pattern or series."""

    amounts: Floats  # [demand, trace]: volumes, or drafts if `relative`
    relative: bool
    pattern: Pattern | None = None
    series: Floats | None = None

    def lay_out(self, steps: int) -> Demand:
        """Return it in the kernels' form."""
        if self.series is None:
            return Demand(demand_profile(self.pattern, steps), self.amounts, self.relative)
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
    seasonal = check_pattern(record, pattern)
    if draft is not None:
        amounts = np.array([[checks.draft("draft", draft)]])
        return StatedDemand(amounts, relative=True, pattern=seasonal)
    if isinstance(demand, float | int) or _is_per_trace(record, demand):
        amounts = record.one_per_trace("demand", demand[0] if np.ndim(demand) == 2 else demand)
        return StatedDemand(amounts[None], relative=False, pattern=seasonal)
    if pattern is not None:
        raise ValueError("pattern spreads a constant demand; this demand already varies in time.")
    if np.shape(demand) == (record.traces,) != (record.steps,) and not record.single:
        raise ValueError(
            f"demand must have one value per step ({record.steps}). For one value per trace, "
            "pass a single row, as in demand[None, :]."
        )
    series = record.over_time("demand", demand)[:, 0]
    return StatedDemand(np.ones((1, record.traces)), relative=False, series=series)


def _is_per_trace(record: Record, demand: Any) -> bool:
    if isinstance(demand, pd.Series):
        if record.columns is None or demand.index.equals(record.index):
            return False
        return len(demand) == record.traces and set(demand.index) == set(record.columns)
    if isinstance(demand, Mapping | pd.DataFrame):
        return False
    return checks.floats("demand", demand).shape in ((), (1, record.traces))


def check_drafts(record: Record, *, drafts: Any, pattern: Any) -> StatedDemand:
    """Check a list of drafts."""
    amounts = checks.each("drafts", drafts, checks.draft)[:, None]
    return StatedDemand(amounts, relative=True, pattern=check_pattern(record, pattern))
