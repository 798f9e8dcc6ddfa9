"""The options of balancing operation."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import OverTime
from pyres._running.warnings import warn
from pyres.revub._plant import LIMIT, Plant, Pump

_RESERVE_STEP = 0.05


class SweepOptions(TypedDict, total=False):
    """The options of `balance` that a sweep passes on."""

    pump: Pump | None
    vre_capacity: float | None
    load: float | None
    operating_reserve: float | None
    iterations: int | None
    drought_test: bool
    rule_curve: OverTime | None
    allowed_loss: float
    calibration: tuple[int, int] | None
    max_turbine_use: float
    turbine_use_quantile: float


class BalanceOptions(SweepOptions, total=False):
    """The options of `balance` that a fleet passes on."""

    solar_share: float
    load_quantile: float


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `balance` that do not say how to read the hours."""

    load_quantile: float
    pump: Pump | None
    vre_capacity: float | None
    load: float | None
    operating_reserve: float | None
    iterations: int | None
    drought_test: bool
    rule_curve: OverTime | None
    allowed_loss: float
    max_turbine_use: float
    turbine_use_quantile: float

    def __post_init__(self) -> None:
        if self.pump is not None:
            checks.instance("pump", self.pump, Pump)
        checked = {
            name: checks.share(name, getattr(self, name))
            for name in ("load_quantile", "turbine_use_quantile", "max_turbine_use")
        }
        checked["allowed_loss"] = checks.share("allowed_loss", self.allowed_loss, one=False)
        for name in ("vre_capacity", "load"):
            if (value := getattr(self, name)) is not None:
                checked[name] = checks.number(name, value, minimum=0, maximum=LIMIT, unit="MW")
        if (passes := self.iterations) is not None:
            checked["iterations"] = checks.integer("iterations", passes, minimum=1, maximum=1000)
        if self.operating_reserve is not None:
            checked["operating_reserve"] = checks.share("operating_reserve", self.operating_reserve)
        checks.assign(self, **checked)

    def require_fit(self, *, regulated_fraction: float, vre_factor: Floats) -> None:
        """Refuse a pump on a plant that must let water pass, and a capacity that makes no power."""
        if self.pump is not None and regulated_fraction < 1:
            raise ValueError(
                "A pump needs a large plant, but this is a small one that regulates only "
                f"{regulated_fraction:.0%} of its inflow. Leave out the pump."
            )
        if self.vre_capacity and not vre_factor.any():
            raise ValueError(
                "vre_capacity needs a column solar or wind in hourly that is not all zero."
            )

    def reserves(self, plant: Plant) -> list[float]:
        """Return the operating reserves to try, in order."""
        most = 1 - plant.min_flow_fraction
        if self.operating_reserve is None:
            lower = np.arange(most - _RESERVE_STEP, _RESERVE_STEP + 1e-9, -_RESERVE_STEP)
            return [most, *lower.round(12).tolist()]
        if self.operating_reserve > most + 1e-4:
            warn(
                f"operating_reserve above {most:g} leaves less stable outflow than "
                "min_flow_fraction."
            )
        return [self.operating_reserve]
