"""Running a hydroelectric reservoir for an energy target."""

import pandas as pd

from pyres._core import energy as kernel
from pyres._core.rows import named
from pyres._core.types import Floats
from pyres._inputs.arrays import OverArrays
from pyres._inputs.records import Record
from pyres._inputs.types import ByLabel, Flows, OverTime
from pyres._inputs.units import HM3
from pyres._running.memory import allocate, require_room
from pyres._running.threads import split
from pyres.hydropower._losses import BY_PLACE, Route, Rules, check_losses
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
](per_trace=("target",), per_step=BY_PLACE, least_dimensions=LEAST_DIMENSIONS)
def simulate(
    inflow: Flows,
    plant: Plant,
    target: ByLabel,
    *,
    rules: Rules = (),
    environmental_route: Route = "bypass",
    evaporation: OverTime | None = None,
    precipitation: OverTime | None = None,
    scheme: Stepping = "explicit",
    initial_fill: float = 0.5,
    substeps: int = 1,
    workers: int | None = None,
) -> Simulation:
    """Release for an energy target, and pass through the turbines what would spill (eq. 14-17).

    The head for energy is the mean of the levels at the start and end of the step. Rain and
    evaporation come first, then the environmental flow as far as there is water, then the target.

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
    rules : EnvironmentalFlow, or a list of one, optional
        What the river below is owed; see `pyres.rules`.
    environmental_route : {"bypass", "turbines"}
        Whether that flow leaves by its own outlet and makes no energy, or counts toward what the
        turbines release. The second needs a power house at the foot of the dam, which runs all day
        or has a pond below it (section 4.1). What the turbines cannot pass still bypasses them.
    evaporation, precipitation : float, str, array_like or dict, optional
        Depth in mm for each step, or with its unit, in any form that `pyres.supply.Lake` takes.
        They act on the plant's area at the start of each step or sub-step.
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
    losses = check_losses(
        record,
        rules=rules,
        environmental_route=environmental_route,
        evaporation=evaporation,
        precipitation=precipitation,
    )
    settings = check_settings(
        record, plant, losses=losses, scheme=scheme, initial_fill=initial_fill, substeps=substeps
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
    losses = settings.losses
    names = kernel.PATHS if losses is None else kernel.PATHS_WITH_LOSSES
    require_room("The trajectories", (len(names) + 2) * record.values.size)
    paths = allocate("The trajectories", len(names), record.steps, record.traces)
    curves = settings.plant._curves.of_substep(settings.substeps)

    def task(traces: slice) -> None:
        if not kernel.simulate(
            curves,
            record.values[:, traces],
            targets[traces],
            losses=losses and losses.of(traces),
            stretch=settings.stretch,
            fill=settings.initial_fill,
            implicit=settings.implicit,
            substeps=settings.substeps,
            paths=paths[:, :, traces],
        ):
            record.refuse()

    split(task, record.traces, settings.cost * record.steps, workers)
    return named(names, paths)
