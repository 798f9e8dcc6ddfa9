"""An answer with a confidence, and the sampling error that its traces leave."""

import math
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.arrays import as_pandas
from pyres._inputs.result_units import unit_in, with_unit
from pyres._inputs.step_words import ANY_STEP, each_step
from pyres._inputs.types import ByStep, ByTrace
from pyres._inputs.units import for_reading
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result, describe, frame_per_trace
from pyres.rules._operation import Measure
from pyres.supply._site_study import SiteStudy

Quantity: TypeAlias = Literal["storage", "yield", "assurance"]
_TAIL = 0.025  # on each side of an interval


@dataclass(frozen=True, eq=False, repr=False)
class Assured(Result, Generic[ByTrace, ByStep]):
    """What `assured_storage`, `assured_yield` and `assurance` find: floats, or one for each site.

    Attributes
    ----------
    value
        The storage or the yield per step, in the record's unit, or the assurance as a probability.
    lower, upper
        Its 95% limits from the number of traces alone. Four times as many halve their distance.
        With too few, they are zero and infinity.
    historical
        What the record itself gives, over its own length: the storage that it needs, its yield,
        or its reliability.
    estimates : Series, DataFrame or DataArray
        The same for each trace. A storage is infinite where none is enough.
    quantity : {"storage", "yield", "assurance"}
        What `value` is.
    reliability, measure, years
        The target, and the design life over which it is to be met.
    confidence : float or None
        That was asked for; None for an assurance.
    each_step : str
        The length of a step in words, such as "a month".
    """

    value: ByTrace
    lower: ByTrace
    upper: ByTrace
    historical: ByTrace
    estimates: ByStep
    quantity: Quantity
    reliability: float
    measure: Measure
    years: int
    confidence: float | None
    each_step: str = ANY_STEP

    @property
    def interval(self) -> tuple[ByTrace, ByTrace]:
        """The sampling error of `value`, as its `lower` and `upper` limits."""
        return self.lower, self.upper

    def to_frame(self) -> pd.DataFrame:
        """Return the value, its limits and the record's own figure, with a row for each site."""
        names = "value", "lower", "upper", "historical"
        frame = frame_per_trace({name: getattr(self, name) for name in names})
        unit = unit_in(self.estimates)
        return with_unit(frame, unit and dict.fromkeys(names, unit.name))

    def plot(
        self, *, site: str | int | tuple[Any, ...] | None = None, ax: Axes | None = None
    ) -> Figure:
        """Draw what the traces give against confidence, with the answer and the record's own.

        Parameters
        ----------
        site : label, optional
            Which of several to draw; by default the first.
        ax : matplotlib Axes, optional
            Where to draw.
        """
        from pyres.plot import _assured

        return _assured.assured(self, site=site, ax=ax)

    def _at(self, confidence: float) -> "Answer":
        """Return one site's storage or yield at another confidence, from the same traces."""
        estimates = np.reshape(np.asarray(self.estimates), (-1, 1))
        return assured_figure(estimates, confidence, self.quantity)

    def _by_trace(self) -> Any:
        """Return the estimates as a Series, or with a column for each site."""
        estimates: Any = self.estimates
        return as_pandas(
            estimates.rename(trace="time") if hasattr(estimates, "dims") else estimates
        )

    def _summary(self) -> dict[str, str]:
        estimates: Any = self.estimates
        stated = unit_in(estimates)
        unit = "(record's unit)" if stated is None else for_reading(stated)
        unit = {"storage": unit, "yield": f"{unit} {self.each_step}", "assurance": ""}[
            self.quantity
        ]
        lines: dict[str, str] = {self.quantity: describe(self.value, unit)}
        if not getattr(self.value, "ndim", 0) and not getattr(self.value, "chunks", None):
            lines["sampling error"] = f"{describe(self.lower)} to {describe(self.upper)}"
        own = "reliability" if self.confidence is None else self.quantity
        if self.confidence is not None:
            lines["confidence"] = f"{100 * self.confidence:.6g}%"
        target = f"{100 * self.reliability:.6g}% {self.measure} reliability"
        return lines | {
            "target": f"{target} over {self.years} years",
            f"record's {own}": describe(self.historical, unit),
            "traces": str(len(estimates)),
        }


class Answer(NamedTuple):
    """A figure and its limits, for each site."""

    value: Floats
    lower: Floats
    upper: Floats


def traces_met(confidence: float, traces: int) -> int:
    """Return the fewest traces whose share is at least the confidence."""
    count = max(math.floor(confidence * traces), 1)
    return count + (count / traces < confidence)  # the division that an assurance makes


def assured_figure(estimates: Floats, confidence: float, quantity: Quantity) -> Answer:
    """Return the storage or yield that serves enough of `estimates[trace, site]`."""
    from scipy.special import bdtr

    traces, edge = len(estimates), np.zeros((1, estimates.shape[1]))
    ordered = np.concatenate([edge, np.sort(estimates, axis=0), edge + np.inf])
    # The number of traces on the safe side of the true figure is binomial.
    low, high = np.searchsorted(bdtr(np.arange(traces + 1), traces, confidence), [_TAIL, 1 - _TAIL])
    ranks = np.array([traces_met(confidence, traces), low, high + 1])
    return Answer(*ordered[ranks if quantity == "storage" else traces + 1 - ranks[[0, 2, 1]]])


def share_met(estimates: Floats, level: float) -> Answer:
    """Return the share of reliabilities that reach a level, with Clopper and Pearson's limits."""
    from scipy.special import betaincinv

    met = np.count_nonzero(estimates >= level, axis=0)
    missed = len(estimates) - met
    return Answer(
        met / len(estimates),
        np.where(met > 0, betaincinv(np.maximum(met, 1), missed + 1, _TAIL), 0.0),
        np.where(missed > 0, betaincinv(met + 1, np.maximum(missed, 1), 1 - _TAIL), 1.0),
    )


def label_assured(
    study: SiteStudy,
    answer: Answer,
    *,
    quantity: Quantity,
    confidence: float | None,
    historical: Floats,
    estimates: Floats,
) -> Assured:
    """Label `estimates[trace, site]` and the figures of each site."""
    record, assurance = study.record, quantity == "assurance"
    unit, rows = None if assurance else record.unit, pd.RangeIndex(len(estimates), name="trace")
    by_trace: Any = pd.DataFrame(estimates, rows, record.trace_labels(), copy=False)
    if record.single:
        by_trace = by_trace.iloc[:, 0].rename("reliability" if assurance else quantity)
    figures = answer._asdict() | {"historical": historical}
    return Assured(
        **{name: record.per_trace(values, name, unit) for name, values in figures.items()},
        estimates=with_unit(by_trace, unit),
        quantity=quantity,
        reliability=study.reliability,
        measure=study.measure,
        years=study.years,
        confidence=confidence,
        each_step=each_step(record),
    )
