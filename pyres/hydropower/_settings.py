"""How a plant is run, and what its target is chosen for."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict

import numpy as np

from pyres._core import energy as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.plausibility import warn_of_volumes
from pyres._inputs.quantities import factor, split
from pyres._inputs.records import Record
from pyres._inputs.types import Amount, OverTime
from pyres._inputs.units import GWH, HM3, Unit
from pyres.hydropower._curves import LIMIT
from pyres.hydropower._losses import Losses, Route, Rules
from pyres.hydropower._plant import Plant
from pyres.hydropower._turbines import release_unit

_EVEN = np.broadcast_to(1.0, 2**53)  # which takes no memory

Stepping: TypeAlias = Literal["explicit", "implicit"]
Objective: TypeAlias = Literal["reliable_energy", "profit"]


class TargetOptions(TypedDict, total=False):
    """The options of `optimize_target` that a study of many plants passes on."""

    reliability: float
    firm_price: Amount
    surplus_price: Amount
    deficit_penalty: Amount
    scheme: Stepping
    initial_fill: float
    substeps: int
    rules: Rules
    environmental_route: Route
    evaporation: OverTime | None
    precipitation: OverTime | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A plant, and the options that all calls share."""

    plant: Plant
    initial_fill: float
    implicit: bool
    substeps: int
    stretch: Floats  # by step: what its turbines pass, over what the plant's curves hold
    losses: Losses | None

    @property
    def cost(self) -> float:
        """Rough nanoseconds for a step of one trace."""
        return 40.0 * self.substeps * ((6 if self.implicit else 1) + (self.losses is not None))


def check_settings(
    record: Record,
    plant: Plant,
    *,
    losses: Losses | None,
    scheme: Stepping,
    initial_fill: float,
    substeps: int,
) -> Settings:
    """Check how a plant is to be run."""
    checks.instance("plant", plant, Plant)
    if losses is not None and plant._curves.area is None:
        raise ValueError(
            "plant was pickled by pyres 0.1.0, and lacks the area and levels that rules, "
            "evaporation and precipitation need. Make it again."
        )
    if plant.rated_power is not None and record.count(1.0) is None:
        raise ValueError(
            f"The plant is stated in MW, so {record.name} must tell the length of its steps. Give "
            "it a date index, or state the plant by max_release in hm³ a step."
        )
    stretch = _EVEN[: record.steps]
    if plant._period is not None:
        unit = release_unit(plant._period)
        stretch = np.broadcast_to(factor("max_release", unit, HM3, record.count), record.steps)
    most = plant._curves.table.item(kernel.TABLE["max_release"], -1) * stretch.item(0)
    warn_of_volumes(record.name, record.values[:, 0], most)
    return Settings(
        plant=plant,
        initial_fill=checks.share("initial_fill", initial_fill),
        implicit=checks.choice("scheme", scheme, ("explicit", "implicit")) == "implicit",
        substeps=checks.integer("substeps", substeps, minimum=1, maximum=1000),
        stretch=stretch,
        losses=losses,
    )


def check_targets(record: Record, target: object) -> Floats:
    """Check one target for each trace."""
    targets = record.one_per_trace("target", target, target_unit(record, "target", target))
    return checks.finite("target", targets, maximum=LIMIT**2)


def target_unit(record: Record, name: str, given: object) -> Unit:
    """Return the unit of a GWh for each step, which for a power rests on their length."""
    stated = split(name, given)[1]
    if stated is None or stated.unit.per is None:
        return GWH
    count = record.count(stated.unit.per)
    if count is None or np.ptp(count):
        raise ValueError(
            f"{name} is in {stated.unit.name}, which needs an inflow with dates and steps of one "
            "length. Give it in GWh a step."
        )
    return GWH._replace(size=GWH.size / count.item(0), per=stated.unit.per)


def check_search(inflow: object, objective: Objective) -> Record:
    """Check the record of a search for the target, and its objective."""
    record = Record("inflow", inflow, unit=HM3)
    record.require_finite(minimum=-LIMIT, maximum=LIMIT)
    checks.choice("objective", objective, ("reliable_energy", "profit"))
    return record
