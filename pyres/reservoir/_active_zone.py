"""The part of a lake between its intake and its spillway, and the energy of its water."""

from typing import NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import Amount
from pyres.reservoir._bathymetry import Bathymetry

SPECIFIC_ENERGY = 0.00233  # kWh/m⁴, or GWh per hm³ and m (Efstratiadis et al. 5.3)
_IDEAL = 0.002725  # without any loss
_LEAST_SPECIFIC_ENERGY = 1e-30
_LARGEST = 1e12  # of a volume or head


class ActiveZone(NamedTuple):
    """Gross head in m and area in km² against active storage in hm³, from empty to full."""

    dead_storage: float
    storage: Floats
    head: Floats
    area: Floats
    tailwater_level: float


def check_dead_storage(bathymetry: Bathymetry, dead_storage: Amount | None) -> float:
    """Return the volume below the intake, by default the bathymetry's lowest."""
    checks.instance("bathymetry", bathymetry, Bathymetry)
    lowest, highest = bathymetry.volume[[0, -1]]
    dead = checks.number(
        "dead_storage", lowest if dead_storage is None else dead_storage, minimum=lowest, unit="hm3"
    )
    if dead >= highest:
        raise ValueError(
            f"dead_storage ({dead:g} hm³) must be below the bathymetry's top ({highest:g} hm³)."
        )
    return dead


def volumes_between(
    bathymetry: Bathymetry,
    *,
    intake_level: Amount | None,
    spill_level: Amount | None,
    dead_storage: Amount | None,
    capacity: Amount | None,
) -> tuple[Amount | None, Amount | None]:
    """Return the dead storage and the capacity, either of which may be stated by its level."""
    checks.instance("bathymetry", bathymetry, Bathymetry)
    if intake_level is not None:
        if dead_storage is not None:
            raise ValueError("Give either intake_level or dead_storage, not both.")
        dead_storage = _volume_at(bathymetry, "intake_level", intake_level)
        if dead_storage == bathymetry.capacity:
            raise ValueError(
                f"intake_level must be below the bathymetry's top ({bathymetry.head[-1]:g} m)."
            )
    if spill_level is not None:
        if capacity is not None:
            raise ValueError("Give either spill_level or capacity, not both.")
        dead = check_dead_storage(bathymetry, dead_storage)
        capacity = _volume_at(bathymetry, "spill_level", spill_level) - dead
        if capacity < 0:
            raise ValueError(
                f"spill_level must not be below the intake, at {bathymetry.head_at(dead):g} m."
            )
    return dead_storage, capacity


def _volume_at(bathymetry: Bathymetry, name: str, given: Amount) -> float:
    level, (lowest, highest) = checks.number(name, given, unit="m"), bathymetry.head[[0, -1]]
    rounding = 1e-12 * (highest - lowest)  # as when both were stated in feet
    if not lowest - rounding <= level <= highest + rounding:
        raise ValueError(
            f"{name} ({level:g} m) is outside the bathymetry's levels, from {lowest:g} to "
            f"{highest:g} m. Check the datum, or extend the table."
        )
    return bathymetry.volume_at(level)


def active_zone(
    bathymetry: Bathymetry,
    *,
    dead_storage: Amount | None,
    capacity: Amount | None,
    tailwater_level: Amount,
) -> ActiveZone:
    """Cut a bathymetry to the volumes that a plant works with."""
    dead = check_dead_storage(bathymetry, dead_storage)
    room = checks.number("The bathymetry's top", bathymetry.capacity, maximum=_LARGEST) - dead
    capacity = (
        room if capacity is None else checks.number("capacity", capacity, minimum=0, unit="hm3")
    )
    if capacity > room + 1e-12 * bathymetry.capacity:
        raise ValueError(
            f"capacity ({capacity:g} hm³) exceeds the {room:g} hm³ that the bathymetry holds above "
            "dead storage. Extend the table."
        )
    rows, rounding = bathymetry.volume - dead, 1e-12 * bathymetry.capacity
    storage = np.r_[0, rows[(rows > rounding) & (rows < capacity - rounding)], capacity]
    tailwater = checks.number("tailwater_level", tailwater_level, unit="m")
    level = np.interp(dead + storage, bathymetry.volume, bathymetry.head)
    if level[0] < tailwater or level[-1] == tailwater:
        raise ValueError(
            f"tailwater_level ({tailwater:g} m) must be below the lake, which stands at "
            f"{level[0]:g} m at dead storage and {level[-1]:g} m when full."
        )
    head = checks.finite("The head", level - tailwater, maximum=_LARGEST)
    area = np.interp(dead + storage, bathymetry.volume, bathymetry.area)
    return ActiveZone(dead, storage, head, area, tailwater)


def require_specific_energy(values: Floats) -> None:
    """Refuse an energy per m³ and m of head that no plant can have."""
    if not _LEAST_SPECIFIC_ENERGY < values.min() <= values.max() <= _IDEAL:
        raise ValueError(
            f"specific_energy must be above 0 and at most {_IDEAL} kWh/m⁴, that of a plant "
            f"without losses; got {values.min():g} to {values.max():g}."
        )
