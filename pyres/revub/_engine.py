"""Passes through the hours, on the kernel. `pyres.reference.revub` has the twin."""

import numpy as np

from pyres._core import dispatch, load_level
from pyres._core.types import Floats
from pyres._running.memory import allocate
from pyres.revub._plant import Pump
from pyres.revub._problem import HOUR, PATHS, Problem, constants

BATCH = 4  # candidates in a pass
_SKETCH_ERRORS = np.array([3e-4, 2e-3])  # of full head and area, at the worst volume


class Engine:
    """Runs one plant, with or without a pump, against target volumes in hm³."""

    def __init__(self, problem: Problem, pump: Pump | None, target: Floats) -> None:
        self.problem, self.pump, self.target = problem, pump, target
        volume, head, area = problem.table
        table = np.zeros((5, len(volume)))
        table[:3] = volume / HOUR, head * problem.plant._power_factor, area
        table[3:, :-1] = np.diff(table[1:3]) / np.maximum(np.diff(table[0]), 1e-100)
        years = problem.years.stops, problem.calibrated.start, problem.calibrated.stop
        self._arrays = constants(problem, pump), problem.series, table, target / HOUR, *years

    def sketch(self) -> "Engine":
        """Return a nearly equal engine with fewer rows of bathymetry, which is much faster."""
        table = self.problem.table
        used = table[:, table[0] >= self.problem.plant.stop_fill * table[0, -1]]
        for stride in (32, 16, 8, 4, 2):
            thin = table[:, np.r_[0 : table.shape[1] - 1 : stride, -1]]
            errors = [np.abs(np.interp(used[0], thin[0], thin[k]) - used[k]).max() for k in (1, 2)]
            if (errors <= _SKETCH_ERRORS * table[1:, -1]).all():
                return type(self)(self.problem._replace(table=thin), self.pump, self.target)
        return self

    def score(
        self, flow: float, vre: Floats, load: Floats, assumed: bool, stable: Floats
    ) -> Floats:
        """Run a batch at a stable outflow, and leave its stable power in `stable[hour, candidate]`.

        Return rows of the summed deviation from the target, the summed volume and the lowest
        volume, in hm³, and of the hours and years with a stop. If `assumed`, plan with the power
        already in `stable`.
        """
        scores = np.empty((5, BATCH))
        dispatch.run(*self._arrays, flow, vre, load, assumed, stable, scores)
        scores[:3] *= HOUR
        return scores

    def record(self, flow: float | None, vre: float, load: float, stable: Floats | None) -> Floats:
        """Return the rows of PATHS for one candidate; no `flow` means the conventional rule."""
        hours = len(self.problem.index)
        paths = allocate("The hourly results", len(PATHS) - 4 * (self.pump is None), hours + 1)
        dispatch.run(
            *self._arrays,
            -1.0 if flow is None else flow,
            np.array([vre]),
            np.array([load]),
            stable is not None,
            np.empty((1, BATCH)) if stable is None else stable,
            np.empty((5, BATCH)),
            paths,
        )
        return paths

    def load_levels(self, stable: Floats, vre: Floats, quantile: float) -> Floats:
        """Return the quantile of inflexible power for the first candidates."""
        levels, scratch = np.full(len(vre), np.nan), np.empty((BATCH, len(stable) + 1))
        batch = np.resize(vre, BATCH)
        load_level.quantiles(stable, self.problem.series[2], batch, quantile, scratch, levels)
        return levels
