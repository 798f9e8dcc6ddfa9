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
        checks.instance("bathymetry", self.bathymetry, Bathymetry)
        lowest, highest = self.bathymetry.volume[[0, -1]]
        dead = lowest if self.dead_storage is None else self.dead_storage
        dead = checks.number("dead_storage", dead, minimum=lowest)
        if dead >= highest:
            raise ValueError(
                f"dead_storage ({dead:g} hm³) must be below the bathymetry's top ({highest:g} hm³)."
            )
        checks.assign(self, dead_storage=dead)
        if self.catchment_area is not None:
            checks.number(
                "catchment_area", self.catchment_area, above=0, minimum=self.bathymetry.area[-1]
            )
        leakage_curve(self)


class LakeArrays(NamedTuple):
    """A lake laid out for the kernel."""

    table: Floats  # rows of active storage, area and leakage
    net_rain: Floats  # m per step, so that times km² it is hm³
    per_catchment: float


def leakage_curve(lake: Lake) -> tuple[Floats, Floats]:
    """Return ascending gross volumes and the leakage at each."""
    if not isinstance(lake.leakage, pd.Series | Mapping):
        return np.zeros(1), np.array([checks.number("leakage", lake.leakage, minimum=0)])
    curve = pd.Series(lake.leakage).sort_index()
    if not curve.index.is_unique:
        raise ValueError("leakage must have one value for each volume.")
    volumes = checks.vector("leakage's index of volumes", curve.index, minimum=0)
    return volumes, checks.vector("leakage", curve, minimum=0)


def lake_arrays(lake: Lake, record: Record) -> LakeArrays:
    """Check a lake's series against the record, and merge its curves onto one grid."""
    checks.instance("lake", lake, Lake)
    volumes, leakage = leakage_curve(lake)
    bathymetry, dead = lake.bathymetry, lake.dead_storage or 0.0
    grid = np.unique(
        np.clip(np.concatenate([bathymetry.volume, volumes]), dead, bathymetry.capacity)
    )
    table = np.array([grid - dead, bathymetry.area_at(grid), np.interp(grid, volumes, leakage)])
    rain = record.over_time("precipitation", lake.precipitation, ensemble=True)
    evaporation = record.over_time("evaporation", lake.evaporation, ensemble=True)
    return LakeArrays(
        table,
        np.broadcast_to((rain - evaporation) / 1000, record.values.shape),
        0.0 if lake.catchment_area is None else 1 / float(lake.catchment_area),
    )
