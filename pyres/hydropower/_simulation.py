"""Running a hydroelectric reservoir for an energy target."""

import pandas as pd

from pyres._core import energy as kernel
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._inputs.arrays import OverArrays
from pyres._inputs.records import Record
from pyres._inputs.types import ByLabel, Flows
from pyres._inputs.units import HM3
from pyres._running.memory import allocate, require_room
from pyres._running.threads import split
from pyres.hydropower._plant import Plant
from pyres.hydropower._results import Simulation, label_simulation
from pyres.hydropower._settings import Settings, Stepping, check_settings, check_targets

#: Programs rely on getting pandas for a DataArray of one or two dimensions.
LEAST_DIMENSIONS = 3


@OverArrays[
    Simulation[float, Floats],
    Simulation[float | Floats, Floats],
    Simulation[float, pd.Series],
    Simulation[pd.Series, pd.DataFrame],
    Simulation,
](per_trace=("target",), least_dimensions=LEAST_DIMENSIONS)
def simulate(
    inflow: Flows,
    plant: Plant,
    target: ByLabel,
    *,
    scheme: Stepping = "explicit",
    initial_fill: float = 0.5,
    substeps: int = 1,
    workers: int | None = None,
) -> Simulation:
    """Release for an energy target, and pass through the turbines what would spill (eq. 14-17).

    The head for energy is the mean of the levels at the start and end of the step.

    Parameters
    ----------
    inflow : array_like, Series, DataFrame or DataArray
        In hm³ per step, or the unit that it states: a record, or an ensemble with a column for each
        trace. A DataArray with ``time`` and two or more other dimensions gives DataArrays. With
        fewer it gives pandas.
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
    record = Record("inflow", inflow, unit=HM3)
    settings = check_settings(
        record, plant, scheme=scheme, initial_fill=initial_fill, substeps=substeps
    )
    targets = check_targets(record, target)
    paths = run(record, settings, targets=targets, workers=workers)
    paths["release"] = paths["firm_release"] + paths["secondary_release"]
    met = (paths.pop("short") == 0) | (paths["energy"] >= targets)
    return label_simulation(record, targets, {**paths, "target_met": met})


def run(
    record: Record, settings: Settings, *, targets: Floats, workers: int | None
) -> dict[str, Floats]:
    """Return the kernel's paths, each by step and trace."""
    require_room("The trajectories", 10 * record.values.size)
    paths = allocate("The trajectories", len(kernel.PATHS), record.steps, record.traces)
    curves = settings.plant._curves.of_substep(settings.substeps)

    def task(traces: slice) -> None:
        if not kernel.simulate(
            curves,
            record.values[:, traces],
            targets[traces],
            stretch=settings.stretch,
            fill=settings.initial_fill,
            implicit=settings.implicit,
            substeps=settings.substeps,
            paths=paths[:, :, traces],
        ):
            record.refuse()

    split(task, record.traces, settings.cost * record.steps, workers)
    return named(kernel.PATHS, paths)
