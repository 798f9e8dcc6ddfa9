"""The course of a hydroelectric reservoir, and the figures drawn from its energy."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.arrays import labelled_like, steps_by_traces
from pyres._inputs.records import Record
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Amount, ByStep, ByTrace
from pyres._inputs.units import GWH, HM3, PER_KWH
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result, describe, frame_per_step
from pyres.hydropower._curves import LIMIT

_SPILL, _SURPLUS, _ON_TARGET, _DEFICIT = range(4)  # the paper's regions A to D
_UNITS = {
    "energy": "GWh",
    "head": "m",
    "level": "m",
    "target_met": None,
}  # the other paths are volumes


@dataclass(frozen=True, kw_only=True)
class Prices:
    """The terms of eq. 19, per kWh."""

    firm_price: Any
    surplus_price: Any
    deficit_penalty: Any

    def __post_init__(self) -> None:
        for name, price in list(vars(self).items()):
            checks.assign(
                self, **{name: checks.number(name, price, minimum=0, maximum=LIMIT, unit=PER_KWH)}
            )

    def profit(self, target: Any, mean_energy: Any, mean_deficit: Any) -> Any:
        """Return the mean profit, from the mean energy and its mean shortfall below the target."""
        firm = target - mean_deficit
        earned = self.firm_price * firm + self.surplus_price * (mean_energy - firm)
        return earned - self.deficit_penalty * mean_deficit


def reliable_rank(reliability: float, steps: int) -> int:
    """Count, from the lowest, to the energy that has this reliability: 600 of 60,000 at 99%."""
    share = 1 - checks.reliability("reliability", reliability)
    return max(math.ceil(share * steps - 1e-7), 1)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result, Generic[ByTrace, ByStep]):
    """A reservoir run for an energy target, in the inflow's shape and labels.

    Each step changes the storage by ``net_inflow - release - spill``, less any ``bypass``. Figures
    are floats for a record, and one for each trace of an ensemble. The last five paths are None in
    a run without rules, evaporation or precipitation.

    Attributes
    ----------
    energy
        In GWh.
    storage
        Active storage in hm³ at the end of each step.
    release, firm_release, secondary_release
        Through the turbines, in hm³: all, for the target, and to avoid spill or to make up an
        environmental flow that passes them.
    spill, net_inflow
        In hm³. The net inflow includes rain and evaporation. A negative one stops when the
        reservoir is empty.
    head
        Mean gross head of each step, in m.
    target_met
        Whether a step released all that the target asked for, or reached the target anyway.
    target
        In GWh per step.
    environmental_release, bypass
        In hm³: what the river got of its environmental flow, and the part that passed no turbine.
    evaporation, precipitation
        From and on the lake, in hm³. Evaporation stops when the active storage is gone.
    level
        Water level at the end of each step, in m on the plant's datum.
    """

    energy: ByStep
    storage: ByStep
    release: ByStep
    firm_release: ByStep
    secondary_release: ByStep
    spill: ByStep
    net_inflow: ByStep
    head: ByStep
    target_met: ByStep
    target: ByTrace
    environmental_release: ByStep | None = None
    bypass: ByStep | None = None
    evaporation: ByStep | None = None
    precipitation: ByStep | None = None
    level: ByStep | None = None

    def _table(self, name: str) -> np.ndarray:
        return steps_by_traces(getattr(self, name))

    def _per_trace(self, values: Floats) -> ByTrace:
        return labelled_like(self.target, values)

    @property
    def spill_probability(self) -> ByTrace:
        """Share of steps with spill."""
        return self._per_trace((self._table("spill") > 0).mean(axis=0))

    @property
    def surplus_probability(self) -> ByTrace:
        """Share of steps in regions A and B."""
        return self._per_trace((self._regions() < _ON_TARGET).mean(axis=0))

    @property
    def target_probability(self) -> ByTrace:
        """Share of steps that meet the target: regions A to C."""
        return self._per_trace(self._table("target_met").mean(axis=0))

    def _regions(self) -> np.ndarray:
        cases = (
            ~self._table("target_met"),
            self._table("spill") > 0,
            self._table("secondary_release") > 0,
        )
        return np.select(cases, [_DEFICIT, _SPILL, _SURPLUS], _ON_TARGET)

    def reliable_energy(self, reliability: float = 0.99) -> ByTrace:
        """Return the GWh that this share of steps reaches: at 99%, the 600th lowest of 60,000."""
        energy = self._table("energy")
        rank = reliable_rank(reliability, len(energy)) - 1
        return with_unit(self._per_trace(np.partition(energy, rank, axis=0)[rank].copy()), GWH)

    def profit(
        self,
        *,
        firm_price: Amount = 0.1,
        surplus_price: Amount = 0.05,
        deficit_penalty: Amount = 1.0,
    ) -> ByTrace:
        """Return the mean profit of a step, in millions (eq. 19).

        Parameters
        ----------
        firm_price, surplus_price, deficit_penalty : float
            Per kWh up to the target, above it, and short of it. The defaults are the paper's.
        """
        prices = Prices(
            firm_price=firm_price, surplus_price=surplus_price, deficit_penalty=deficit_penalty
        )
        energy, target = self._table("energy"), np.ravel(np.asarray(self.target))
        # Along contiguous traces, so that a trace's sums do not depend on its neighbours.
        means = (
            np.ascontiguousarray(values.T).mean(axis=1)
            for values in (energy, np.maximum(target - energy, 0))
        )
        return self._per_trace(prices.profit(target, *means))

    def energy_probability(self) -> pd.DataFrame:
        """Return the energy-probability curve (section 4.3), over all steps of all traces.

        The index is the probability of exceedance. Columns are the ``energy``, and its ``region``:
        A with spill, B with surplus, C on target, and D short of it.
        """
        energy = self._table("energy").ravel()
        order = np.argsort(-energy, kind="stable")
        regions = pd.Categorical.from_codes(self._regions().ravel()[order], list("ABCD"))
        chances = pd.Index(np.arange(1, len(energy) + 1) / (len(energy) + 1), name="exceedance")
        return pd.DataFrame({"energy": energy[order], "region": regions}, chances)

    def to_frame(self) -> pd.DataFrame:
        """Return the trajectories with a row for each step."""
        paths = {name: value for name, value in vars(self).items() if name != "target"}
        return frame_per_step({name: path for name, path in paths.items() if path is not None})

    def plot(self, *, trace: Hashable | None = None, ax: Axes | None = None) -> Figure:
        """Draw the energy-probability curve, as `pyres.plot.energy_probability` does."""
        from pyres.plot import _hydropower

        return _hydropower.energy_probability(self, trace=trace, ax=ax)

    def _summary(self) -> dict[str, str]:
        if getattr(self.energy, "chunks", None):
            return {"energy": describe(self.energy)}
        lines = {
            "target": describe(self.target, "GWh a step"),
            "mean energy": self._mean("energy", "GWh a step"),
            "reliable energy, 99%": describe(self.reliable_energy(), "GWh a step"),
            "target probability": describe(self.target_probability),
            "spill probability": describe(self.spill_probability),
        }
        for name in ("environmental_release", "evaporation", "precipitation"):
            if getattr(self, name) is not None and self._table(name).any():
                lines[f"mean {name.replace('_', ' ')}"] = self._mean(name, "hm³ a step")
        return lines

    def _mean(self, name: str, unit: str) -> str:
        return describe(self._per_trace(self._table(name).mean(axis=0)), unit)


def label_simulation(record: Record, target: Floats, paths: Mapping[str, np.ndarray]) -> Simulation:
    """Label each path by step and trace."""
    labelled = {
        name: record.per_step(values, name, _UNITS.get(name, HM3)) for name, values in paths.items()
    }
    return Simulation(**labelled, target=record.per_trace(target, "target", GWH))
