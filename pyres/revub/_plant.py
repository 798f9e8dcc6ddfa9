"""A hydropower plant and its pump."""

from dataclasses import dataclass
from typing import Any

from pyres._inputs import checks
from pyres.reservoir import Bathymetry

#: No real power, flow or volume comes near this, and products of such numbers cannot overflow.
LIMIT = 1e12
_RAMP_RATE = 0.0256  # that of REVUB's worked example
_UNITS = {"rated_power": "MW", "max_discharge": "m3/s", "head": "m", "lower_capacity": "hm3"}


def _positive(name: str, value: Any) -> float:
    unit = _UNITS.get(name)
    return checks.number(name, value, above=0, minimum=1 / LIMIT, maximum=LIMIT, unit=unit)


def _check_machine(machine: Any) -> None:
    checks.assign(
        machine,
        rated_power=_positive("rated_power", machine.rated_power),
        efficiency=_positive("efficiency", checks.share("efficiency", machine.efficiency)),
        ramp_rate=checks.share("ramp_rate", machine.ramp_rate, zero=False),
        initial_fill=checks.share("initial_fill", machine.initial_fill),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant:
    """A hydropower plant and its operating rules. The defaults are the manual's.

    Parameters
    ----------
    bathymetry : Bathymetry or None
        Area and head against volume; its top is the capacity. None is a run-of-river plant.
    rated_power : float
        In MW.
    max_discharge : float, optional
        Of all turbines, in m³/s. By default what gives rated power at full head (S8).
    efficiency : float
        Of turbine and generator.
    ramp_rate : float, default 0.0256
        Share of rated power per minute.
    initial_fill : float, default 0.8
        Share of capacity at the start.
    min_flow_fraction : float, default 0.4
        Least stable outflow, as a share of the mean regulated inflow (d_min).
    regulated_fraction : float, optional
        Share of the inflow that is stored (f_reg, S30). By default as much as would fill the lake
        in `fill_years`, at most 1. Below 1 the plant is small; 0 is run-of-river at full head.
    head : float, optional
        In m, for a plant without bathymetry. By default what gives rated power at `max_discharge`.
    stop_fill, restart_fill : float, default 0.1 and 0.2
        Releases stop below the first share of capacity, until the second is passed.
    optimal_fill, spill_fill : float, default 0.8 and 0.95
        Where the conventional rule releases the mean inflow (S4), and where spill starts (S7).
    spill_excess : float, default 0.1
        Share by which outflow exceeds inflow during spill (μ).
    rule_alpha, rule_gamma : float, default 2/3 and 10
        Shape of the conventional rule below and above `optimal_fill` (S6, S4).
    fill_years : float, default 1
        Filling time below which a plant is small (S1).
    density, gravity : float, default 1000 and 9.81
        In kg/m³ and m/s².
    """

    bathymetry: Bathymetry | None
    rated_power: float
    max_discharge: float | None = None
    efficiency: float
    ramp_rate: float = _RAMP_RATE
    initial_fill: float = 0.8
    min_flow_fraction: float = 0.4
    regulated_fraction: float | None = None
    head: float | None = None
    stop_fill: float = 0.1
    restart_fill: float = 0.2
    optimal_fill: float = 0.8
    spill_fill: float = 0.95
    spill_excess: float = 0.1
    rule_alpha: float = 2 / 3
    rule_gamma: float = 10.0
    fill_years: float = 1.0
    density: float = 1000.0
    gravity: float = 9.81

    def __post_init__(self) -> None:
        _check_machine(self)
        for name in ("rule_alpha", "fill_years", "density", "gravity"):
            checks.assign(self, **{name: _positive(name, getattr(self, name))})
        fills = ("stop_fill", "restart_fill", "optimal_fill", "spill_fill")
        for name in (*fills, "min_flow_fraction", "spill_excess"):
            checks.assign(self, **{name: checks.share(name, getattr(self, name))})
        gamma = checks.number("rule_gamma", self.rule_gamma, minimum=0, maximum=500)
        checks.assign(self, rule_gamma=gamma)
        if not self.stop_fill <= self.restart_fill < self.optimal_fill <= self.spill_fill:
            raise ValueError(
                "The thresholds are out of order: stop_fill <= restart_fill < optimal_fill <= "
                f"spill_fill must hold, got {', '.join(f'{getattr(self, n):g}' for n in fills)}."
            )
        if self.regulated_fraction is not None:
            share = checks.share("regulated_fraction", self.regulated_fraction)
            checks.assign(self, regulated_fraction=share)
        if self.max_discharge is not None:
            checks.assign(self, max_discharge=_positive("max_discharge", self.max_discharge))
        self._check_head()
        _positive("max_discharge", self.discharge_capacity)

    @property
    def discharge_capacity(self) -> float:
        """`max_discharge` in m³/s, or its default, which follows the other fields."""
        return self.max_discharge or self.rated_power / (self._power_factor * self._full_head)

    def _check_head(self) -> None:
        if self.bathymetry is None:
            if self.regulated_fraction:
                raise ValueError("regulated_fraction above 0 needs a bathymetry.")
            if self.head is not None:
                checks.assign(self, head=_positive("head", self.head))
            elif self.max_discharge is None:
                raise ValueError("A plant without bathymetry needs head or max_discharge.")
            return
        checks.instance("bathymetry", self.bathymetry, Bathymetry)
        if self.head is not None:
            raise ValueError("head is for a plant without bathymetry; leave one of them out.")
        checks.number("The bathymetry's lowest head", self.bathymetry.head[0], minimum=0)
        checks.number("The bathymetry's full area", self.bathymetry.area[-1], maximum=LIMIT)
        _positive("The bathymetry's full head", self._full_head)
        _positive("The bathymetry's capacity", self.bathymetry.capacity)

    @property
    def _power_factor(self) -> float:
        """MW per m³/s per m of head."""
        return self.efficiency * self.density * self.gravity / 1e6

    @property
    def _full_head(self) -> float:
        if self.bathymetry is not None:
            return float(self.bathymetry.head[-1])
        return self.head or self.rated_power / (self._power_factor * self.discharge_capacity)


@dataclass(frozen=True, kw_only=True)
class Pump:
    """Pumps that lift water back from a lower reservoir with surplus power (S34-S40).

    The lower reservoir catches all turbined water except the prescribed outflow, so only a
    ``min_outflow`` column protects the river below it.

    Parameters
    ----------
    rated_power : float
        In MW.
    max_discharge : float
        In m³/s.
    efficiency : float
        Of motor and pump.
    lower_capacity : float
        Of the lower reservoir, in hm³.
    ramp_rate : float, default 0.0256
        Share of rated power per minute.
    initial_fill : float, default 0.8
        Of the lower reservoir.
    """

    rated_power: float
    max_discharge: float
    efficiency: float
    lower_capacity: float
    ramp_rate: float = _RAMP_RATE
    initial_fill: float = 0.8

    def __post_init__(self) -> None:
        _check_machine(self)
        for name in ("max_discharge", "lower_capacity"):
            checks.assign(self, **{name: _positive(name, getattr(self, name))})
