"""The result of a stress test."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Generic, Literal

import numpy as np
import pandas as pd

from pyres._core.types import Flags, Floats
from pyres._inputs import checks
from pyres._inputs.arrays import as_pandas
from pyres._inputs.result_units import unit_text, with_unit
from pyres._inputs.step_words import each_step
from pyres._inputs.types import ByStep, ByTrace
from pyres._running.optional import Figure, is_data_array
from pyres._running.results import Result, describe, frame_per_step
from pyres._running.warnings import warn
from pyres.rules._operation import Measure
from pyres.supply._stress_cases import FACTORS, Cases
from pyres.supply._stress_study import Findings, StressStudy
from pyres.supply._targets import why_out_of_reach


@dataclass(frozen=True, eq=False, repr=False)
class StressTest(Result, Generic[ByTrace, ByStep]):
    """What `stress_test` finds.

    Its tables have the rows, or for xarray the dimensions, ``mean_factor``, ``variability_factor``
    and ``demand_factor``. They are Series for a record, and have a column for each of several.

    Attributes
    ----------
    value : Series, DataFrame or DataArray
        The storage, or the yield per step, in the inflow's unit. A storage is infinite where none
        is enough. Either is NaN where the flows cannot be given that variability.
    demand : Series, DataFrame, DataArray or None
        Of a mean step in each case. It is met where a yield is no smaller.
    doubtful : Series, DataFrame or DataArray
        Whether the supply exceeds the mean inflow, or the flows end in their critical drought.
        A longer record may then need more storage, or yield less.
    unchanged
        The storage or yield with no change.
    quantity : {"storage", "yield"}
        What `value` is.
    reliability, measure
        The target.
    confidence, years : float and int, or None
        Of an assured test: the chance of meeting the target, and the design life.
    each_step : str
        The length of a step in words, such as "a month".
    """

    value: ByStep
    demand: ByStep | None
    doubtful: ByStep
    unchanged: ByTrace
    quantity: Literal["storage", "yield"]
    reliability: float
    measure: Measure
    confidence: float | None
    years: int | None
    each_step: str

    def to_frame(self) -> pd.DataFrame:
        """Return the ``storage`` or ``yield``, any ``demand``, and ``doubtful``, by case."""
        tables = {self.quantity: self.value, "demand": self.demand, "doubtful": self.doubtful}
        return frame_per_step({name: table for name, table in tables.items() if table is not None})

    def plot(self, *, trace: Hashable | None = None, unit: str = "hm³") -> Figure:
        """Draw the answer against the change in mean flow, with a line for each variability.

        Storage has a panel for each demand, and yield a level for each.

        Parameters
        ----------
        trace, unit
            As in `pyres.plot.behaviour`.
        """
        from pyres.plot import _stress

        return _stress.stress_test(self, trace=trace, unit=unit)

    def _table(self, name: str) -> pd.Series | pd.DataFrame:
        """Return a table as pandas."""
        table: Any = getattr(self, name)
        return as_pandas(table.stack(time=FACTORS)) if is_data_array(table) else table

    def _summary(self) -> dict[str, str]:
        unit = unit_text(self.value, "(inflow's unit)")
        unit += f" {self.each_step}" * (self.quantity == "yield")
        target = f"{100 * self.reliability:.6g}% {self.measure} reliability"
        if self.confidence is not None:
            target += f" over {self.years} years, {100 * self.confidence:.6g}% sure"
        lines = {
            "target": target,
            f"unchanged {self.quantity}": describe(self.unchanged, unit),
        }
        if getattr(self.value, "chunks", None):
            return lines
        table = pd.DataFrame(self._table("value"))
        known = table[np.isfinite(table).all(axis=1)]
        if len(known):
            means = known.mean(axis=1)
            for name, case in ("least", means.idxmin()), ("most", means.idxmax()):
                found = describe(known.loc[case].squeeze(), unit)
                lines[name] = f"{found}, {_case_text(case, with_demand=self.quantity == 'storage')}"
        counts = {
            "out of reach": len(table) - len(known),
            "doubtful": pd.DataFrame(self._table("doubtful")).any(axis=1).sum(),
        }
        if self.quantity == "yield" and self.demand is not None:
            short = table.to_numpy() < pd.DataFrame(self._table("demand")).to_numpy()
            counts["short of the demand"] = short.any(axis=1).sum()
        some = " in some column" * (table.shape[1] > 1)
        notes = [f"{count} {name}{some}" for name, count in counts.items() if count]
        return lines | {"cases": "; ".join([str(len(table)), *notes])}


def _case_text(case: tuple[float, ...], *, with_demand: bool) -> str:
    """Word a case by its factors."""
    words = [f"{name.partition('_')[0]} × {k:g}" for name, k in zip(FACTORS, case, strict=True)]
    return "at " + ", ".join(words if with_demand else words[:-1])


def label_stress_test(
    study: StressStudy, found: Findings, *, confidence: float | None
) -> StressTest:
    """Label the answers by case, and warn of those that are missing or doubtful."""
    cases, run, record = study.cases, found.run, found.run.flows
    demands = cases.factors[-1][:, None] * run.scale * run.operation.profile.mean()
    overdrawn = cases.overdrawn(run, found.values if cases.seek_yield else demands)
    overdrawn &= np.isfinite(found.values)
    _warn_of_cases(cases, found, overdrawn, assured=confidence is not None)

    def table(name: str, values: Floats | Flags) -> Any:
        frame = pd.DataFrame(values[:-1], cases.index, record.trace_labels())
        labelled = frame.iloc[:, 0].rename(name) if record.single else frame
        return with_unit(labelled, None if name == "doubtful" else record.unit)

    return StressTest(
        value=table(cases.quantity, found.values),
        demand=None if study.wanted is None else table("demand", demands),
        doubtful=table("doubtful", overdrawn | found.still_open),
        unchanged=record.per_trace(found.values[-1], cases.quantity, record.unit),
        quantity=cases.quantity,
        reliability=checks.reliability("reliability", study.options.reliability),
        measure=run.targets.measure,
        confidence=confidence,
        years=None if confidence is None else int(study.options.years),
        each_step=each_step(record),
    )


def _warn_of_cases(cases: Cases, found: Findings, overdrawn: Flags, *, assured: bool) -> None:
    record, operation = found.run.flows, found.run.operation
    supply = "yield" if cases.seek_yield else "demand"
    why = why_out_of_reach(record, operation, measure=found.run.targets.measure, warmup=not assured)
    doubts = (
        (np.isinf(found.values), f"no capacity is enough, so the storage is infinite. {why}"),
        (
            np.isnan(found.values),
            "the annual flows cannot be given that variability, so the answer is NaN. Some are "
            "negative, or too many are zero or alike; keep variability_factors nearer to 1.",
        ),
        (
            overdrawn,
            f"the {supply} exceeds the {operation.spare_text}, so it lives off the initial storage "
            "and cannot be kept up. They are marked doubtful.",
        ),
        (
            found.still_open & ~overdrawn,
            "the critical drought is still open when the record ends. They are marked doubtful; "
            "cycles=2 carries the drought on.",
        ),
    )
    for flags, doubt in doubts:
        if len(among := np.flatnonzero(flags[:-1].any(axis=1))):
            first = _case_text(cases.index[among[0]], with_demand=not cases.seek_yield)
            where = first + record.in_trace(int(flags[among[0]].argmax()))
            warn(f"In {len(among)} of {len(cases.index)} cases, as {where}, {doubt}")
