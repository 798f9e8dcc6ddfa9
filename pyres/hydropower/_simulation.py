"""Running a hydroelectric reservoir for an energy target."""

from typing import Any, Literal, NamedTuple

from pyres._core import energy as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import Flows
from pyres._running.memory import allocate, require_room
from pyres._running.threads import split
from pyres.hydropower._plant import LIMIT, Plant, exact_curves
from pyres.hydropower._results import Simulation, label_simulation

Scheme = Literal["explicit", "implicit"]


class Options(NamedTuple):
    """How a plant is run, in the kernels' order."""

    fill: float
    implicit: bool
    substeps: int

    @classmethod
    def check(cls, plant: Plant, scheme: str, initial_fill: float, substeps: int) -> "Options":
        """Check the options that all calls share."""
        checks.instance("plant", plant, Plant)
        return cls(
            checks.share("initial_fill", initial_fill),
            checks.choice("scheme", scheme, ("explicit", "implicit")) == "implicit",
            checks.integer("substeps", substeps, minimum=1, maximum=1000),
        )

    @property
    def cost(self) -> float:
        """Rough nanoseconds for a step of one trace."""
        return 40.0 * self.substeps * (6 if self.implicit else 1)


def simulate(
    inflow: Flows,
    plant: Plant,
    target: Any,
    *,
    scheme: Scheme = "explicit",
    initial_fill: float = 0.5,
    substeps: int = 1,
    workers: int | None = None,
) -> Simulation:
    """Release for an energy target, and pass through the turbines what would spill (eq. 14-17).

    The head for energy is the mean of the levels at the start and end of the step.

    Parameters
    ----------
    inflow : array_like, Series or DataFrame
        In hm³ per step: a record, or an ensemble with a column for each trace.
    plant : Plant
        The reservoir.
    target : float or array_like
        Energy in GWh per step, or one for each trace.
    scheme : {"explicit", "implicit"}
        Whether the release is set from the head at the start of the step, or solved so that the
        mean head gives the target exactly. The turbines' limit is that at the start in both.
    initial_fill : float, default 0.5
        Storage at the start, as a share of capacity.
    substeps : int, default 1
        Equal parts of each step, for a reservoir whose level moves far within one.
    workers : int, optional
        Threads; -1 is every core. By default only large jobs use more than one.

    Returns
    -------
    Simulation
    """
    record, options = Record("inflow", inflow), Options.check(plant, scheme, initial_fill, substeps)
    targets = check_targets(record, target)
    return label_simulation(record, targets, run(record, plant, targets, options, workers))


def check_targets(record: Record, target: Any) -> Floats:
    """Check one target for each trace."""
    return checks.finite("target", record.one_per_trace("target", target), maximum=LIMIT**2)


def run(
    record: Record, plant: Plant, targets: Floats, options: Options, workers: int | None
) -> Floats:
    """Return the kernel's planes."""
    require_room("The trajectories", 10 * record.values.size)
    paths, curves = (
        allocate("The trajectories", 8, *record.values.shape),
        exact_curves(plant, options.substeps),
    )

    def task(traces: slice) -> None:
        inflow = record.values[:, traces]
        if not kernel.simulate(curves, inflow, targets[traces], *options, paths[:, :, traces]):
            record.refuse()

    split(task, record.traces, options.cost * record.steps, workers)
    return paths
