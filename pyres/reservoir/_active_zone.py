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
    """Gross head in m against active storage in hm³, from empty to full."""

    dead_storage: float
    storage: Floats
    head: Floats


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
    return ActiveZone(dead, storage, head)


def require_specific_energy(values: Floats) -> None:
    """Refuse an energy per m³ and m of head that no plant can have."""
    if not _LEAST_SPECIFIC_ENERGY < values.min() <= values.max() <= _IDEAL:
        raise ValueError(
            f"specific_energy must be above 0 and at most {_IDEAL} kWh/m⁴, that of a plant "
            f"without losses; got {values.min():g} to {values.max():g}."
        )
