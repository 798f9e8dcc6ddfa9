"""Gains and losses that depend on how full the reservoir is."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import ByVolume, OverTime
from pyres.reservoir._active_zone import check_dead_storage
from pyres.reservoir._bathymetry import Bathymetry


@dataclass(frozen=True, eq=False)
class Lake:
    """Rain, evaporation and leakage that follow the storage (Koutsoyiannis eq. 23).

    Area and leakage are taken at the storage that starts each step. With a lake, inflow, demand
    and capacity must be in hm³.

    Parameters
    ----------
    bathymetry : Bathymetry
        Lake area against gross volume.
    precipitation, evaporation : float, array_like or dict, default 0
        Depth in mm per step: a number, a dict by month (1-12), one value per step, or an ensemble
        shaped like the inflow.
    leakage : float, Series or dict, default 0
        Loss in hm³ per step: a number, or values by gross volume, which are interpolated and held
        level beyond their ends.
    dead_storage : float, optional
        Volume in hm³ below the intake. By default the bathymetry's lowest volume.
    catchment_area : float, optional
        Area in km² that the inflow drains, lake included. If given, the part under water yields
        no runoff.
    """

    bathymetry: Bathymetry
    _: KW_ONLY
    precipitation: OverTime = 0.0
    evaporation: OverTime = 0.0
    leakage: ByVolume = 0.0
    dead_storage: float | None = None
    catchment_area: float | None = None

    def __post_init__(self) -> None:
        checks.assign(self, dead_storage=check_dead_storage(self.bathymetry, self.dead_storage))
        if self.catchment_area is not None:
            checks.number(
                "catchment_area", self.catchment_area, above=0, minimum=self.bathymetry.area[-1]
            )
        check_leakage(self)


class LakeArrays(NamedTuple):
    """A lake laid out for the kernel."""

    storage: Floats  # active
    area: Floats
    leakage: Floats
    net_rain: Floats  # m per step, so that times km² it is hm³
    per_catchment: float


def check_leakage(lake: Lake) -> tuple[Floats, Floats]:
    """Return ascending gross volumes and the leakage at each."""
    if not isinstance(lake.leakage, pd.Series | Mapping):
        return np.zeros(1), np.array([checks.number("leakage", lake.leakage, minimum=0)])
    curve = pd.Series(lake.leakage).sort_index()
    if not curve.index.is_unique:
        raise ValueError("leakage must have one value for each volume.")
    volumes = checks.vector("leakage's index of volumes", curve.index, minimum=0)
    return volumes, checks.vector("leakage", curve, minimum=0)


def check_depths(lake: Lake, record: Record) -> tuple[Floats, Floats]:
    """Return precipitation and evaporation in mm, as a column or one for each trace."""
    checks.instance("lake", lake, Lake)
    return (
        record.over_time("precipitation", lake.precipitation, ensemble=True),
        record.over_time("evaporation", lake.evaporation, ensemble=True),
    )


def lake_arrays(lake: Lake, record: Record) -> LakeArrays:
    """Check a lake's series against the record, and merge its curves onto one grid."""
    rain, evaporation = check_depths(lake, record)
    volumes, leakage = check_leakage(lake)
    bathymetry, dead = lake.bathymetry, lake.dead_storage or 0.0
    grid = np.unique(np.clip(np.append(bathymetry.volume, volumes), dead, bathymetry.capacity))
    return LakeArrays(
        storage=grid - dead,
        area=bathymetry.area_at(grid),
        leakage=np.interp(grid, volumes, leakage),
        net_rain=np.broadcast_to((rain - evaporation) / 1000, record.values.shape),
        per_catchment=0.0 if lake.catchment_area is None else 1 / float(lake.catchment_area),
    )
