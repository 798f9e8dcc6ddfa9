"""How a plant is run, and what its target is chosen for."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres.hydropower._curves import LIMIT
from pyres.hydropower._plant import Plant

Stepping: TypeAlias = Literal["explicit", "implicit"]
Objective: TypeAlias = Literal["reliable_energy", "profit"]


class TargetOptions(TypedDict, total=False):
    """The options of `optimize_target` that a study of many plants passes on."""

    reliability: float
    firm_price: float
    surplus_price: float
    deficit_penalty: float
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

    @property
    def cost(self) -> float:
        """Rough nanoseconds for a step of one trace."""
        return 40.0 * self.substeps * (6 if self.implicit else 1)


def check_settings(
    plant: Plant, *, scheme: Stepping, initial_fill: float, substeps: int
) -> Settings:
    """Check how a plant is to be run."""
    checks.instance("plant", plant, Plant)
    return Settings(
        plant=plant,
        initial_fill=checks.share("initial_fill", initial_fill),
        implicit=checks.choice("scheme", scheme, ("explicit", "implicit")) == "implicit",
        substeps=checks.integer("substeps", substeps, minimum=1, maximum=1000),
    )


def check_targets(record: Record, target: object) -> Floats:
    """Check one target for each trace."""
    return checks.finite("target", record.one_per_trace("target", target), maximum=LIMIT**2)


def check_search(inflow: object, objective: Objective) -> Record:
    """Check the record of a search for the target, and its objective."""
    record = Record("inflow", inflow)
    checks.finite("inflow", record.values, record.locate, minimum=-LIMIT, maximum=LIMIT)
    checks.choice("objective", objective, ("reliable_energy", "profit"))
    return record
