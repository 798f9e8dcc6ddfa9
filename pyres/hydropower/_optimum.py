"""The best energy target, and how firm it is."""

import math
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
import pandas as pd

from pyres._inputs.records import Record
from pyres._inputs.step_words import ANY_STEP, each_step
from pyres._inputs.types import ByTrace
from pyres._inputs.units import GWH
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result, describe, frame_per_trace
from pyres.hydropower._firmness import LEAST_YEARS

_FIGURES = "target", "reliable_energy", "profit", "mean_energy"
_UNKNOWN: Any = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Result, Generic[ByTrace]):
    """The best target, what it gives, and how firm it is: floats, or one for each trace.

    Attributes
    ----------
    target, reliable_energy, mean_energy
        In GWh per step.
    profit
        Mean of a step, in millions.
    safer_target
        The target less its sampling error, in GWh per step. About 19 in 20 other records of this
        river and length can meet it; fewer with long memory or a very small lake. NaN with under 10
        years; without dates, a year is 12 steps.
    higher_target
        The search's trial that is nearest to 2% above the target, in GWh per step. NaN if it tried
        none over 1% above.
    safer_loss, higher_loss
        Share of the objective that each of those gives up on this inflow. The first is interpolated
        between trials. A large `higher_loss` means that the target is on the edge of a cliff.
    each_step : str
        The inflow's step in words, such as "a month".
    """

    target: ByTrace
    reliable_energy: ByTrace
    profit: ByTrace
    mean_energy: ByTrace
    safer_target: ByTrace = _UNKNOWN
    safer_loss: ByTrace = _UNKNOWN
    higher_target: ByTrace = _UNKNOWN
    higher_loss: ByTrace = _UNKNOWN
    each_step: str = ANY_STEP

    @property
    def common_target(self) -> float:
        """The one target of a pooled search, in GWh per step."""
        targets = np.unique(np.asarray(self.target))
        if len(targets) > 1:
            raise ValueError("Each trace has its own target. For one, pass pooled=True.")
        return targets.item()

    def to_frame(self) -> pd.DataFrame:
        """Return the target, its energies and its profit, with a row for each trace."""
        return frame_per_trace({name: getattr(self, name) for name in _FIGURES})

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the energies as bars: for an ensemble the mean, with a line over the range."""
        from pyres.plot import _hydropower

        return _hydropower.optimum(self, ax=ax)

    def _summary(self) -> dict[str, str]:
        lines = {
            name.replace("_", " "): describe(
                getattr(self, name), "million a step" if name == "profit" else "GWh a step"
            )
            for name in _FIGURES
        }
        target: Any = self.target
        if np.ndim(target) and not getattr(target, "chunks", None) and not np.ptp(np.ravel(target)):
            lines["target"] = describe(self.common_target, "GWh a step, for every trace")
        safer = self._beside(self.safer_target, self.safer_loss)
        higher = self._beside(self.higher_target, self.higher_loss)
        if safer or higher:
            lines["safer target"] = safer or f"unknown (needs {LEAST_YEARS} years of inflow)"
            lines["higher target"] = higher or "none tried"
        return lines

    def _beside(self, other: Any, loss: Any) -> str:
        """Word another target beside the best, and what it loses; nothing if it is unknown."""
        if getattr(other, "chunks", None):
            return describe(other)
        others, targets, losses = np.broadcast_arrays(
            *(np.asarray(values).ravel() for values in (other, self.target, loss))
        )
        if not (known := ~np.isnan(others)).any():
            return ""
        text = describe(other if np.ptp(others) else others[0], "GWh a step")
        if not (known := known & (targets > 0) & ~np.isnan(losses)).any():
            return text
        change, lost = others[known].sum() / targets[known].sum() - 1, losses[known].mean()
        return f"{text}: {change:+z.1%}, which loses {lost:z.1%}"


def label_optimum(record: Record, figures: list[dict[str, float]]) -> Optimum:
    """Label the figures of each trace."""
    columns = {name: np.array([trace[name] for trace in figures]) for name in figures[0]}
    return Optimum(
        **{
            name: record.per_trace(
                values, name, GWH if name.endswith(("target", "energy")) else None
            )
            for name, values in columns.items()
        },
        each_step=each_step(record),
    )
