"""Reliability targets, and what is said when one is out of reach."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyres._core import behaviour
from pyres._core.types import Flags, Floats, Ints
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.result_units import with_unit
from pyres._inputs.units import for_reading
from pyres.rules._operation import Measure, Operation

Rounding: TypeAlias = Literal["meet", "nearest"]


class OutOfReachError(ValueError):
    """No capacity meets a target."""


class Targets(NamedTuple):
    """Reliabilities to reach, by one measure."""

    measure: Measure
    levels: Floats
    allowed: Ints  # failed steps or years at each level; zero for the volumetric measure

    def of(self, kept: Flags) -> "Targets":
        """Keep only some levels."""
        return Targets(self.measure, self.levels[kept], self.allowed[kept])


def check_measure(measure: object) -> Measure:
    """Check the name of a reliability measure."""
    return checks.choice("measure", measure, behaviour.MEASURES)


def counted_periods(operation: Operation, measure: Measure) -> int:
    """Return the number of steps or years that may fail."""
    return operation.counted_years if measure == "annual" else operation.counted_steps


def check_targets(
    operation: Operation, levels: Floats, *, measure: Measure, rounding: Rounding
) -> Targets:
    """Move each level to one that a whole number of failures gives."""
    checks.choice("rounding", rounding, ("meet", "nearest"))
    if measure == "volumetric":
        return Targets(measure, levels, np.zeros(len(levels), dtype=np.intp))
    periods = counted_periods(operation, measure)
    allowed = [_allowed_failures(level, periods, rounding) for level in levels.tolist()]
    counts = np.array(allowed, dtype=np.intp)
    return Targets(measure, (periods - counts) / periods, counts)


def _allowed_failures(level: float, periods: int, rounding: str) -> int:
    """Return how many of the periods may fail."""
    failures = int((1 - level) * periods + 0.5 + 1e-9)
    # The same division as the reported reliability, so that the two cannot disagree.
    return failures - (rounding == "meet" and (periods - failures) / periods < level)


def check_curve_levels(operation: Operation, measure: Measure, reliabilities: Any) -> Floats:
    """Return the given reliabilities, or else those of the whole curve."""
    if reliabilities is not None:
        return checks.each("reliabilities", reliabilities, checks.reliability)
    count = 100 if measure == "volumetric" else counted_periods(operation, measure)
    return np.arange(1, count + 1) / count


def require_reachable(
    record: Record,
    operation: Operation,
    capacity: Floats,
    *,
    measure: Measure,
    levels: Floats,
    drafts: Floats | None = None,
) -> None:
    """Explain the first infinite entry of `capacity[demand, target, trace]`."""
    if capacity.max() < np.inf:
        return
    row, target, trace = np.unravel_index(np.argmax(capacity), capacity.shape)
    draft = "" if drafts is None or len(drafts) == 1 else f" at a draft of {drafts[row]:g}"
    raise OutOfReachError(
        f"No capacity can meet {measure} reliability {levels[target]:g}{draft}"
        f"{record.in_trace(int(trace))}. "
        + why_out_of_reach(record, operation, measure, warmup=True)
    )


def why_out_of_reach(
    record: Record, operation: Operation, measure: Measure, *, warmup: bool
) -> str:
    """Word the cause and the remedy; `warmup` says whether the caller can have one."""
    rules = operation.additions.rules
    if rules is not None and rules.flood_space is not None and rules.flood_space.max() == 1:
        return "FloodSpace leaves no room at all in some steps. Lower it, or the reliability."
    if measure == "volumetric" and operation.additions.restrictions:
        return (
            "What the rules withhold counts against it. Lower their triggers, the demand or the "
            "reliability, or start above the triggers"
            + ("." if operation.additions.lake is None else "; or extend the lake's bathymetry.")
        )
    if operation.additions.lake is not None:
        return (
            f"The lake's bathymetry ends at {operation.largest_capacity:g} "
            f"{for_reading(record.volume_unit)} of active storage. Extend it, or lower the "
            "demand or the reliability."
        )
    return (
        "The reservoir fails too often before it has ever filled. Raise initial_fill, "
        f"{'add a warmup, ' * warmup}or lower the demand or the reliability."
    )


def require_bounded(record: Record, yields: Floats) -> None:
    """Explain a yield without a limit."""
    if yields.max() >= checks.LARGEST:
        raise ValueError(
            f"The yield has no limit{record.in_trace(int(np.argmax(yields)))}: the steps to which "
            "pattern or the rules give no demand meet the reliability by themselves. Raise the "
            "reliability."
        )


def label_table(record: Record, drafts: Floats, levels: Floats, capacity: Floats) -> pd.DataFrame:
    """Label `capacity[draft, reliability, trace]`."""
    rows = pd.MultiIndex.from_product([drafts, levels], names=["draft", "reliability"])
    table = pd.DataFrame(capacity.reshape(len(rows), -1), rows, record.trace_labels(), copy=False)
    return with_unit(table, record.unit)


def label_curve(record: Record, levels: Floats, capacity: Floats) -> pd.Series | pd.DataFrame:
    """Label `capacity[reliability, trace]`."""
    rows = pd.Index(levels, name="reliability")
    if record.single:
        return with_unit(pd.Series(capacity[:, 0], rows, name="storage"), record.unit)
    return with_unit(pd.DataFrame(capacity, rows, record.trace_labels(), copy=False), record.unit)
