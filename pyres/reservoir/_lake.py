"""Gains and losses that depend on how full the reservoir is."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument
from pyres._inputs.interpolation import check_curve
from pyres._inputs.plausibility import warn_of_depth
from pyres._inputs.quantities import factor, split, usable
from pyres._inputs.records import Record
from pyres._inputs.series import over_time
from pyres._inputs.types import Amount, ByVolume, OverTime
from pyres._inputs.units import DAY, HM3, MM, Unit
from pyres.reservoir._active_zone import check_dead_storage
from pyres.reservoir._bathymetry import Bathymetry


@dataclass(frozen=True, eq=False)
class Lake:
    """Rain, evaporation and leakage that follow the storage (Koutsoyiannis eq. 23).

    Area and leakage are taken at the storage that starts each step. With a lake, an inflow that
    states no unit is in hm³.

    Parameters
    ----------
    bathymetry : Bathymetry
        Lake area against gross volume.
    precipitation, evaporation : float, str, array_like or dict, default 0
        Depth in mm for each step of the inflow, or with its unit, as in ``"1400 mm/year"``: a
        number, a seasonal profile, a dated series, or any of those for each trace.
    leakage : float, str, Series or dict, default 0
        Loss in hm³ per step, or with its unit: a number, or values by gross volume, which are
        interpolated and held level beyond their ends.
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
    dead_storage: Amount | None = None
    catchment_area: Amount | None = None

    def __post_init__(self) -> None:
        checks.assign(self, dead_storage=check_dead_storage(self.bathymetry, self.dead_storage))
        if self.catchment_area is not None:
            least = self.bathymetry.area[-1]
            area = checks.number(
                "catchment_area", self.catchment_area, above=0, minimum=least, unit="km2"
            )
            checks.assign(self, catchment_area=area)
        check_leakage(self)


class LakeArrays(NamedTuple):
    """A lake laid out for the kernel, in the record's unit of volume."""

    storage: Floats  # active
    area: Floats
    level: Floats
    leakage: Floats
    leakage_stretch: Floats  # by step
    net_rain: Floats  # volume per step and km²
    evaporation: Floats
    per_catchment: float

    def by_trace(self, change: Callable[[Floats], Floats]) -> "LakeArrays":
        """Change the arrays that have a column for each trace."""
        return self._replace(net_rain=change(self.net_rain), evaporation=change(self.evaporation))


class Losses(NamedTuple):
    """A lake's series on the steps of a record."""

    precipitation: Floats  # mm, in a column or one for each trace
    evaporation: Floats
    leakage_stretch: Floats  # what turns the values of `check_leakage` into hm³ in each step
    hm3: float  # in the record's unit


def check_leakage(lake: Lake) -> tuple[Floats, Floats, Unit | None]:
    """Return ascending gross volumes, the leakage at each, and its unit if it states one."""
    given, stated = split("leakage", lake.leakage)
    given, unit = as_argument(given), usable("leakage", stated, HM3)
    if not isinstance(given, pd.Series):
        return np.zeros(1), np.array([checks.number("leakage", given, minimum=0)]), unit
    return *check_curve("leakage", given, minimum=0), unit


def check_losses(lake: Lake, record: Record) -> Losses:
    """Check a lake's series against a record."""
    checks.instance("lake", lake, Lake)
    leakage = check_leakage(lake)[2] or HM3
    volumes = record.stated and usable(
        record.name, record.stated._replace(unit=record.volume_unit), HM3
    )
    return Losses(
        precipitation=check_depths(record, "precipitation", lake.precipitation),
        evaporation=check_depths(record, "evaporation", lake.evaporation),
        leakage_stretch=np.full(record.steps, factor("leakage", leakage, HM3, record.count)),
        hm3=HM3.size / (volumes or HM3).size,
    )


def check_depths(record: Record, name: str, given: OverTime) -> Floats:
    """Return rain or evaporation in mm, in a column or one for each trace."""
    depths = over_time(record, name, given, unit=MM, ensemble=True)
    if depths.any() and (clock := record.clock) is not None:
        bare, stated = split(name, given)
        monthly = (
            (stated is None or not (stated.firm or stated.unit.per))
            and clock.days_per_step < 28
            and np.shape(as_argument(bare)) == (12,) != (record.steps,)
        )
        months = checks.floats(name, as_argument(bare)).sum() if monthly else 0.0
        warn_of_depth(name, depths, record.steps * clock.days_per_step * DAY, months=months)
    return depths


def lake_arrays(lake: Lake, record: Record) -> LakeArrays:
    """Check a lake's series against the record, and merge its curves onto one grid."""
    checks.instance("lake", lake, Lake)
    series = lake.precipitation, lake.evaporation, lake.leakage
    return record.recalled(lambda: _lay_out(lake, record), lake, *series)


def _lay_out(lake: Lake, record: Record) -> LakeArrays:
    losses = check_losses(lake, record)
    volumes, leakage, _ = check_leakage(lake)
    bathymetry, dead = lake.bathymetry, float(lake.dead_storage or 0.0)
    grid = np.unique(np.clip(np.append(bathymetry.volume, volumes), dead, bathymetry.capacity))
    net_rain = (losses.precipitation - losses.evaporation) / 1000 * losses.hm3  # mm on km², in hm³
    return LakeArrays(
        storage=(grid - dead) * losses.hm3,
        area=bathymetry.area_at(grid),
        level=np.interp(grid, bathymetry.volume, bathymetry.head),
        leakage=np.interp(grid, volumes, leakage) * losses.hm3,
        leakage_stretch=losses.leakage_stretch,
        net_rain=np.broadcast_to(net_rain, record.values.shape),
        evaporation=np.broadcast_to(losses.evaporation / 1000 * losses.hm3, record.values.shape),
        per_catchment=0.0 if lake.catchment_area is None else 1 / float(lake.catchment_area),
    )
