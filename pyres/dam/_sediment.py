"""What a river carries, how much of it a lake traps, and where that settles."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.quantities import split
from pyres._inputs.records import Record
from pyres._inputs.types import Amount
from pyres._inputs.units import HM3, Unit, for_reading, unit_of
from pyres._running.warnings import warn

# Gill's fit to Brune's median curve: a lake of x years' inflow traps x / (_OFFSET + _SLOPE * x).
_OFFSET, _SLOPE = 0.012, 1.02
_DENSITIES = 0.1, 2.7  # t/m³, from organic mud to solid rock
_MUDDIEST = 0.05  # of the volume of the inflow
_TONNE = unit_of("t")


@dataclass(frozen=True)
class Sediment:
    """The sediment that a river brings to a lake, and where it settles.

    By default the lake traps a share x / (0.012 + 1.02 x), where x is what it still holds, dead
    storage included, over the mean annual inflow. That is Gill's (1979) fit to the median curve of
    Brune (1953), for lakes that are normally ponded and are not sluiced.

    Parameters
    ----------
    load : float or str
        Mean load a year. Either a volume as it settles, in the inflow's unit or as in
        ``"30000 m3/year"``; or, with `density`, a mass in tonnes or as in ``"110 t/day"``.
    density : float or str, optional
        Dry bulk density of the deposit, in t/m³ or as in ``"1300 kg/m3"``.
    active_share : float, default 1
        The share of the deposit that settles in the active zone. The rest goes to dead storage.
        Once either zone is full, all goes to the other. The default is the worst case for the
        yield; in large reservoirs most does settle there (Koutsoyiannis, "Design of additional
        storage zones").
    trap_efficiency : float, optional
        A fixed share to trap, in place of Brune's curve.
    """

    load: Amount
    _: KW_ONLY
    density: Amount | None = None
    active_share: float = 1.0
    trap_efficiency: float | None = None

    def __post_init__(self) -> None:
        checks.assign(self, active_share=checks.share("active_share", self.active_share))
        if self.trap_efficiency is not None:
            fixed = checks.share("trap_efficiency", self.trap_efficiency)
            checks.assign(self, trap_efficiency=fixed)
        if self.density is not None:
            checks.assign(self, density=_check_density(self.density))
        _check_load(self, HM3)


def _check_density(given: Amount) -> float:
    density = checks.number("density", given, unit="t/m3")
    if not _DENSITIES[0] <= density <= _DENSITIES[1]:
        raise ValueError(
            f"density must be that of a deposit, {_DENSITIES[0]} to {_DENSITIES[1]} t/m³, but is "
            f'{density:g} t/m³. State its unit, as in "1300 kg/m3".'
        )
    return density


def _check_load(sediment: Sediment, unit: Unit) -> float:
    """Return the volume that a year's load would fill."""
    stated = split("load", sediment.load)[1]
    kind = stated and stated.unit.kind
    if sediment.density is None:
        if kind == "mass":
            raise ValueError(
                "load is a mass, so it needs the dry bulk density of the deposit. Give density, "
                'as in "1.3 t/m3", or give load as a volume.'
            )
        return checks.yearly("load", sediment.load, unit, minimum=0)
    if kind == "volume":
        raise ValueError("load is a volume, so density has no use. Drop it, or give a mass.")
    cubic_metres = checks.yearly("load", sediment.load, _TONNE, minimum=0) / float(sediment.density)
    return checks.number("load", f"{cubic_metres!r} m3", unit=unit)


class Silting(NamedTuple):
    """A lake that fills with sediment. Volumes are in the record's unit, and by trace."""

    load: float  # a year
    inflow: Floats  # a year
    dead_storage: Floats
    active_share: float
    fixed_efficiency: float | None

    def trap_efficiency(self, gross: Floats) -> Floats:
        """Return the share that is trapped by a lake that still holds this much."""
        if self.fixed_efficiency is not None:
            return np.where(gross > 0, self.fixed_efficiency, 0.0)
        return gross / (_OFFSET * self.inflow + _SLOPE * gross)

    def deposit(self, capacity: Floats, years: Floats | int) -> Floats:
        """Return what has settled after some years, in a lake built with this active storage."""
        from scipy.special import wrightomega

        built, brought = capacity + self.dead_storage, self.load * years
        if self.fixed_efficiency is not None:
            return np.minimum(self.fixed_efficiency * brought, built)
        # dC/dt = -load * efficiency(C) integrates to u + ln(u) = constant - brought / (_SLOPE *
        # scale), with u = C / scale. Wright's omega function is the root of that equation.
        scale = _OFFSET / _SLOPE * self.inflow
        with np.errstate(divide="ignore"):
            left = scale * wrightomega(np.log(built / scale) + (built - brought / _SLOPE) / scale)
        return np.clip(built - left, 0, np.minimum(brought, built))

    def in_active_zone(self, capacity: Floats, deposit: Floats) -> Floats:
        """Return the part of a deposit that takes up active storage."""
        overflow = deposit - self.dead_storage
        return np.minimum(np.maximum(self.active_share * deposit, overflow), capacity)


def check_silting(record: Record, sediment: Sediment, dead_storage: Floats) -> Silting:
    """Check a sediment against the river that carries it."""
    checks.instance("sediment", sediment, Sediment)
    years = record.count("year")
    if years is None:
        raise ValueError(
            "The trap efficiency rests on the inflow of a year, but inflow has no dates. Give it "
            "a date index, or pass steps_per_year."
        )
    inflow = record.require_finite().sum(axis=0) / years.sum()
    if inflow.min() <= 0:
        raise ValueError(
            f"inflow must have a positive mean to carry sediment, but has {inflow.min():g} a year"
            f"{record.in_trace(int(inflow.argmin()))}. Check its sign."
        )
    load = _check_load(sediment, record.volume_unit)
    if sediment.density is None and load:
        record.warn_of_bare_volume("load", sediment.load, load)
    if load > _MUDDIEST * inflow.min():
        unit = f" {for_reading(record.unit)}" if record.unit else ""
        warn(
            f"load is {load:g}{unit} a year, beside {inflow.min():g} of water"
            f"{record.in_trace(int(inflow.argmin()))}, which is more than a river carries. State "
            'its unit, as in "30000 m3/year", or give density if it is a mass.'
        )
    return Silting(load, inflow, dead_storage, sediment.active_share, sediment.trap_efficiency)
