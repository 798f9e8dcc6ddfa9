"""How a plant is run, and what its target is chosen for."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.plausibility import warn_of_inflow
from pyres._inputs.quantities import factor, is_rate
from pyres._inputs.records import Record
from pyres._inputs.types import Amount
from pyres._inputs.units import GWH, HM3
from pyres.hydropower._curves import LIMIT
from pyres.hydropower._plant import Plant

_MOST_INFLOW = 100  # times what the turbines pass; ML or acre-ft for hm³ would exceed it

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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A plant, and the options that all calls share."""

    plant: Plant
    initial_fill: float
    implicit: bool
    substeps: int
    stretch: Floats  # by step: what its turbines pass, over what the plant's curves hold

    @property
    def cost(self) -> float:
        """Rough nanoseconds for a step of one trace."""
        return 40.0 * self.substeps * (6 if self.implicit else 1)


def check_settings(
    record: Record, plant: Plant, *, scheme: Stepping, initial_fill: float, substeps: int
) -> Settings:
    """Check how a plant is to be run."""
    checks.instance("plant", plant, Plant)
    unit = HM3.each("day") if plant._daily else HM3
    stretch = np.full(record.steps, factor("max_release", unit, HM3, record.count))
    most = plant._curves.rows["max_release"].max() * stretch[0]
    warn_of_inflow(record.name, record.values[:, 0], most, most=_MOST_INFLOW, unit="hm³ a step")
    return Settings(
        plant=plant,
        initial_fill=checks.share("initial_fill", initial_fill),
        implicit=checks.choice("scheme", scheme, ("explicit", "implicit")) == "implicit",
        substeps=checks.integer("substeps", substeps, minimum=1, maximum=1000),
        stretch=stretch,
    )


def check_targets(record: Record, target: object) -> Floats:
    """Check one target for each trace."""
    unit = GWH
    if is_rate(target):
        hours = record.count(3600.0)
        if hours is None or np.ptp(hours):
            raise ValueError(
                "target is a power, which needs an inflow with dates and steps of one length. Give "
                "it in GWh a step."
            )
        unit = GWH._replace(per=3600.0 * hours.item(0))
    return checks.finite("target", record.one_per_trace("target", target, unit), maximum=LIMIT**2)


def check_search(inflow: object, objective: Objective) -> Record:
    """Check the record of a search for the target, and its objective."""
    record = Record("inflow", inflow, unit=HM3)
    record.require_finite(minimum=-LIMIT, maximum=LIMIT)
    checks.choice("objective", objective, ("reliable_energy", "profit"))
    return record
