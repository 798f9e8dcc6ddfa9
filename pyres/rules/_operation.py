"""How a reservoir is run and which steps and years are counted."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.years import year_bounds
from pyres._running.warnings import warn
from pyres.reservoir._lake import Lake, LakeArrays, lake_arrays

#: A shortfall below this share of the demand is rounding, not failure. Without it, flows that tie
#: with the demand would fail in one unit and pass in another.
SLACK = 1e-12

#: In the order of the kernel's figures.
MEASURES = ("time", "annual", "volumetric")


class SpanKind(IntEnum):
    """What a span of steps counts towards. Mirrors spans.pxd."""

    WARM_UP = 0
    STEPS = 1
    YEAR = 2


class Operation(NamedTuple):
    """Everything the kernels need but capacity and the scale of demand."""

    inflow: Floats
    shape: Floats
    spans: Ints  # rows of first step, stop and SpanKind
    counted_steps: int
    counted_years: int
    counted_shape: float
    cycles: int
    fill: float
    sudden: bool
    lake: LakeArrays | None
    slack: float = SLACK

    @property
    def plain(self) -> bool:
        """Whether storage follows Koutsoyiannis's eq. 2 with inflows known beforehand."""
        return not self.sudden and self.lake is None

    @property
    def all_in_years(self) -> bool:
        """Whether every step lies in a complete year."""
        return bool((self.spans[self.spans[:, 0] < self.spans[:, 1], 2] == SpanKind.YEAR).all())

    @property
    def pass_cost(self) -> float:
        """Rough nanoseconds to simulate one trace."""
        return self.inflow.shape[0] * self.cycles * (1.0 if self.lake is None else 8.0)

    @property
    def largest_capacity(self) -> float:
        """The most that a search may try."""
        return checks.LARGEST if self.lake is None else float(self.lake.table[0, -1])

    def of(self, traces: slice) -> "Operation":
        """Keep only some traces."""
        if traces.stop - traces.start == self.inflow.shape[1]:
            return self
        lake = self.lake and self.lake._replace(net_rain=self.lake.net_rain[:, traces])
        return self._replace(inflow=self.inflow[:, traces], lake=lake)


def check_operation(
    record: Record,
    shape: Floats,
    measure: str | None,
    initial_fill: float,
    steps_per_year: int | None,
    first_month: int | None,
    warmup: int,
    model: str,
    lake: Lake | None,
    cycles: int = 1,
) -> Operation:
    """Check the options shared by simulations and searches. No measure means all of them."""
    cycles = check_cycles(cycles)
    warmup = checks.integer("warmup", warmup)
    if warmup >= record.steps:
        raise ValueError(
            f"warmup ({warmup} steps) must be shorter than the record ({record.steps})."
        )
    if steps_per_year is not None:
        steps_per_year = checks.integer("steps_per_year", steps_per_year, minimum=1)
    if first_month is not None:
        first_month = checks.month("first_month", first_month)
    bounds = (
        year_bounds(record, steps_per_year=steps_per_year, first_month=first_month)
        if measure in (None, "annual")
        else None
    )
    spans = _spans(record.steps, warmup, bounds)
    if cycles == 2:
        spans = np.concatenate([spans, _spans(record.steps, 0, bounds)])
    counted_steps = cycles * record.steps - warmup
    years = 0 if bounds is None else _count_years(spans, counted_steps, measure)
    if measure == "annual" and not years:
        raise ValueError(
            'measure="annual" needs at least one complete year after the warm-up. Give inflow a '
            "date index, or pass steps_per_year."
        )
    volumetric = measure in (None, "volumetric")
    return Operation(
        record.values,
        shape,
        spans,
        counted_steps,
        years,
        float(shape[warmup:].sum() + (cycles - 1) * shape.sum()) if volumetric else 0.0,
        cycles,
        checks.share("initial_fill", initial_fill),
        checks.choice("model", model, ("steady", "sudden")) == "sudden",
        None if lake is None else lake_arrays(lake, record),
    )


def check_cycles(cycles: Any) -> int:
    """Check the number of runs through the record."""
    return checks.integer("cycles", cycles, minimum=1, maximum=2)


def check_capacity(record: Record, operation: Operation, capacity: Any) -> Floats:
    """Check one capacity per trace, which a lake's table must cover."""
    capacities = record.one_per_trace("capacity", capacity)
    if operation.lake is not None and capacities.max() > operation.largest_capacity * (1 + SLACK):
        raise ValueError(
            f"capacity ({capacities.max():g} hm³) exceeds the {operation.largest_capacity:g} hm³ "
            "that the lake's bathymetry holds above dead storage. Extend the table."
        )
    return capacities


def _spans(steps: int, warmup: int, bounds: Ints | None) -> Ints:
    head = [(0, warmup, SpanKind.WARM_UP)] if warmup else []
    if bounds is None or len(bounds := bounds[bounds >= warmup]) < 2:
        return np.array([*head, (warmup, steps, SpanKind.STEPS)], dtype=np.intp)
    spans = np.empty((len(head) + len(bounds) + 1, 3), dtype=np.intp)
    spans[: len(head) + 1] = [*head, (warmup, bounds[0], SpanKind.STEPS)]
    years = spans[len(head) + 1 : -1]
    years[:, 0], years[:, 1], years[:, 2] = bounds[:-1], bounds[1:], SpanKind.YEAR
    spans[-1] = bounds[-1], steps, SpanKind.STEPS
    return spans


def _count_years(spans: Ints, counted_steps: int, measure: str | None) -> int:
    years = spans[spans[:, 2] == SpanKind.YEAR]
    left_out = counted_steps - int((years[:, 1] - years[:, 0]).sum())
    if left_out and (len(years) or measure is None):
        warn(
            f"Annual figures cover {len(years)} complete years and leave out {left_out} steps of "
            "incomplete years. Trim the record, or set first_month."
        )
    return len(years)
