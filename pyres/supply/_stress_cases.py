"""The cases of a stress test, and the storage or yield of each."""

from itertools import groupby, product
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.interrupts import check_interrupt
from pyres._core.types import Flags, Floats, Ints
from pyres._inputs import checks
from pyres._inputs.types import Numbers
from pyres.rules._demand import mean_inflows
from pyres.rules._operation import SLACK
from pyres.supply._crossing import PASSES, largest_demands
from pyres.supply._site_study import Run
from pyres.supply._solvers import is_sequent_peak, size
from pyres.supply._stress_flows import with_variability

FACTORS = "mean_factor", "variability_factor", "demand_factor"
_LARGEST_FACTOR = 10.0  # beyond it, a percentage has more likely been given


class Cases(NamedTuple):
    """Every combination of some factors, in the order of `FACTORS`, and then no change at all."""

    means: Floats
    variabilities: Floats
    demands: Floats
    seek_yield: bool

    @property
    def index(self) -> pd.MultiIndex:
        """The labels of all but the last."""
        levels = self.means, self.variabilities, self.demands
        return pd.MultiIndex.from_product(levels, names=FACTORS)

    @property
    def factors(self) -> Floats:
        """`factor[kind, case]`."""
        return np.transpose([*product(self.means, self.variabilities, self.demands), (1, 1, 1)])

    @property
    def quantity(self) -> Literal["storage", "yield"]:
        """What is sought."""
        return "yield" if self.seek_yield else "storage"

    @property
    def vary(self) -> bool:
        """Whether any case changes the variability."""
        return bool((self.variabilities != 1).any())

    @property
    def passes(self) -> float:
        """Roughly how many passes through a trace they take."""
        searches = len(self.means) * len(self.variabilities)
        return searches * PASSES * (1 if self.seek_yield else len(self.demands))

    def answers(self, run: Run, years: Ints) -> tuple[Floats, Flags]:
        """Return `answer[case, trace]`, and whether each ends in its critical drought.

        A yield is a scale of the demand's profile. NaN marks a variability that cannot be had.
        """
        means, variabilities, demands = self.factors
        found = np.empty((len(means), run.flows.traces))
        still_open = np.empty(found.shape, dtype=bool)
        for variability in np.unique(variabilities):
            varied, reached = with_variability(run.flows.values, years, variability)
            alike = np.flatnonzero(variabilities == variability)
            for mean, group in groupby(alike, means.__getitem__):
                check_interrupt()
                changed, cases = _on(run, varied * mean), list(group)
                if self.seek_yield:
                    found[cases], still_open[cases] = _yield(changed)
                    continue
                for case in cases:
                    found[case], still_open[case] = _storage(changed, run.scale * demands[case])
            found[np.ix_(alike, ~reached)], still_open[np.ix_(alike, ~reached)] = np.nan, False
        return found, still_open

    def overdrawn(self, run: Run, supplied: Floats) -> Flags:
        """Say where `supplied[case, trace]` in a mean step exceeds the changed mean inflow."""
        inflow = mean_inflows(run.flows, slice(0, run.flows.traces))
        spare = {
            mean: _on(run, run.flows.values * mean).operation.spare_inflow(inflow * mean)
            for mean in {*self.means, 1.0}
        }
        return supplied * (1 - SLACK) > np.maximum([spare[mean] for mean in self.factors[0]], 0)


def check_factors(name: str, given: Numbers) -> Floats:
    """Return some factors in rising order, each once."""
    factors = checks.each(name, given, checks.number)
    if len(wrong := factors[(factors <= 0) | (factors > _LARGEST_FACTOR)]):
        raise ValueError(
            f"{name} must be above 0 and at most {_LARGEST_FACTOR:g}, got {wrong[0]:g}. They "
            "multiply: 0.8 is 20% less, and 1 is no change."
        )
    return np.unique(factors)


def _on(run: Run, flows: Floats) -> Run:
    """Change the flows alone: the demand, the lake and the rules stay as they were laid out."""
    return run._replace(
        flows=run.flows.with_values(flows), operation=run.operation._replace(inflow=flows)
    )


def _storage(run: Run, scale: Floats) -> tuple[Floats, Flags]:
    every = slice(0, run.flows.traces)
    capacity, still_open = size(run.flows, run.operation, run.targets, traces=every, scale=scale)
    return capacity[0, 0], still_open


def _yield(run: Run) -> tuple[Floats, Flags]:
    found = largest_demands(run.operation, run.targets, run.capacity)
    if run.targets.levels.item() < 1 or not is_sequent_peak(run.operation, run.targets.measure):
        return found, np.zeros(len(found), dtype=bool)
    peak, still_open = _storage(run, found[None])
    return found, still_open & (peak > SLACK * found)
