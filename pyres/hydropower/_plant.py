"""A hydroelectric reservoir: its head, release and specific energy against storage."""

from dataclasses import dataclass
from typing import Any, Self, overload

import numpy as np
import pandas as pd

from pyres._core import energy as kernel
from pyres._core.rows import packed
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.interpolation import Curve
from pyres._inputs.labels import side_by_side
from pyres._inputs.types import Amount, Numbers
from pyres._inputs.units import HM3, KM2, Unit
from pyres.hydropower._curves import LIMIT, Curves
from pyres.hydropower._turbines import (
    Turbines,
    check_rating,
    check_turbines,
    period_of,
    release_unit,
)
from pyres.reservoir import Bathymetry
from pyres.reservoir._active_zone import (
    SPECIFIC_ENERGY,
    active_zone,
    require_specific_energy,
    volumes_between,
)
from pyres.reservoir._power_law import check_power_law, power_law_area


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Plant:
    """A reservoir with measured curves, linear between their rows.

    See also `generic` and `from_bathymetry`.

    Parameters
    ----------
    level : array_like
        Water levels in m, rising or falling.
    storage : array_like
        Gross volume in hm³ at each level.
    area : array_like, optional
        Lake area in km² at each level, for evaporation and rain. By default the slope of storage
        against level.
    max_release : float or array_like, optional
        What the turbines can pass in a step, in hm³, or that at each level. A rate such as
        ``"20 m3/s"`` follows the length of each step.
    rated_power : float, optional
        Installed capacity in MW, in place of `max_release`. The turbines pass at most the flow that
        gives this power at the gross head of the full lake, `spill_level` less `tailwater_level`,
        so a lower lake gives less. If `specific_energy` falls so fast that a lower head yields
        more, the rating is at that head. The inflow then needs dates.
    specific_energy : float or array_like, default 0.00233
        In kWh per m³ and m of gross head, or that at each level (eq. 13).
    intake_level, spill_level, tailwater_level : float
        The lowest and highest operating level, and the level downstream, in m.

    Attributes
    ----------
    capacity, dead_storage : float
        Active volume, and the volume below the intake, in hm³.
    rated_power : float or None
        In MW, if the plant was stated so.
    """

    capacity: float
    dead_storage: float
    _curves: Curves  # which pickles of pyres 0.1.0 look for in this module
    _period: str | None = None  # for which the curves hold max_release, if that was a rate
    rated_power: float | None = None

    def __init__(
        self,
        *,
        level: Numbers,
        storage: Numbers,
        area: Numbers | None = None,
        max_release: Numbers | None = None,
        rated_power: Amount | None = None,
        intake_level: Amount,
        spill_level: Amount,
        tailwater_level: Amount,
        specific_energy: Numbers = SPECIFIC_ENERGY,
    ) -> None:
        by_power = max_release is None or rated_power is not None
        rating = check_rating(max_release, rated_power) if by_power else None
        period = period_of(max_release)
        curves = {"storage": storage, "specific_energy": specific_energy}
        optional = {"max_release": max_release, "area": area}
        curves |= {name: values for name, values in optional.items() if values is not None}
        given = side_by_side(level=level, **curves)
        levels = checks.vector(
            "level", given["level"], minimum=-LIMIT, maximum=LIMIT, least=2, unit="m"
        )
        order = slice(None, None, 1 if levels[-1] > levels[0] else -1)
        levels = levels[order]
        units = {"storage": HM3, "max_release": release_unit(period), "area": KM2}
        columns = {
            name: _by_level(name, given[name], len(levels), units.get(name))[order]
            for name in curves
        }
        volumes = columns["storage"]
        for name, values in ("level", levels), ("storage", volumes):
            if (np.diff(values) <= 0).any():
                at = levels[np.argmax(np.diff(values) <= 0) + 1]
                raise ValueError(
                    f"{name} is out of order at level {at:g}: storage must rise with level."
                )
        tailwater = checks.number("tailwater_level", tailwater_level, minimum=-LIMIT, unit="m")
        intake, spill = (
            checks.number("intake_level", intake_level, unit="m"),
            checks.number("spill_level", spill_level, unit="m"),
        )
        if not tailwater <= intake <= spill or tailwater == spill:
            raise ValueError(
                "The levels are out of order: tailwater_level <= intake_level <= spill_level must "
                f"hold, with some head; got {tailwater:g}, {intake:g} and {spill:g}."
            )
        if intake < levels[0] or spill > levels[-1]:
            raise ValueError(
                f"level runs from {levels[0]:g} to {levels[-1]:g}, and must cover intake_level "
                f"({intake:g}) and spill_level ({spill:g})."
            )
        rows: Floats = np.r_[intake, levels[(levels > intake) & (levels < spill)], spill]
        if area is None:
            with np.errstate(all="ignore"):  # levels may lie too close for any slope
                columns["area"] = np.fmin(np.gradient(volumes, levels), LIMIT)
        at_rows = {name: np.interp(rows, levels, values) for name, values in columns.items()}
        gross = at_rows["storage"]
        self._set(
            dead=gross[0],
            storage=gross - gross[0],
            head=rows - tailwater,
            area=at_rows["area"],
            tailwater=tailwater,
            turbines=rating or Turbines(at_rows["max_release"], period),
            specific_energy=at_rows["specific_energy"],
        )

    @classmethod
    def from_bathymetry(
        cls,
        bathymetry: Bathymetry,
        *,
        max_release: Amount | None = None,
        rated_power: Amount | None = None,
        dead_storage: Amount | None = None,
        capacity: Amount | None = None,
        intake_level: Amount | None = None,
        spill_level: Amount | None = None,
        tailwater_level: Amount = 0.0,
        specific_energy: float = SPECIFIC_ENERGY,
    ) -> Self:
        """Describe a site by the table that `pyres.supply.Lake` and `pyres.revub.Plant` take.

        Parameters
        ----------
        bathymetry : Bathymetry
            Head or water level, and area, against gross volume.
        max_release : float, optional
            What the turbines can pass in a step, in hm³, or as a rate.
        rated_power : float, optional
            Installed capacity in MW at the head of the full lake, in place of `max_release`.
        dead_storage : float, optional
            Volume in hm³ below the intake. By default the bathymetry's lowest volume.
        capacity : float, optional
            Active volume in hm³. By default up to the bathymetry's top.
        intake_level, spill_level : float, optional
            The minimum operating and full supply levels in m, in place of those two volumes.
        tailwater_level : float, default 0
            In m, on the datum of the bathymetry's ``head``. Leave it if that is the gross head.
        specific_energy : float, default 0.00233
            In kWh per m³ and m of gross head.

        Examples
        --------
        >>> lake = pyres.Bathymetry(volume=[0, 20, 120], area=[0, 2, 6], head=[300, 320, 345])
        >>> Plant.from_bathymetry(lake, max_release=9, dead_storage=20, tailwater_level=290)
        Plant(100 hm³ above 20 hm³ dead, head 30 to 55 m, up to 9 hm³ a step)
        """
        dead_storage, capacity = volumes_between(
            bathymetry,
            intake_level=intake_level,
            spill_level=spill_level,
            dead_storage=dead_storage,
            capacity=capacity,
        )
        zone = active_zone(
            bathymetry,
            dead_storage=dead_storage,
            capacity=capacity,
            tailwater_level=tailwater_level,
        )
        plant = object.__new__(cls)
        plant._set(
            dead=zone.dead_storage,
            storage=zone.storage,
            head=zone.head,
            area=zone.area,
            tailwater=zone.tailwater_level,
            turbines=check_turbines(max_release, rated_power),
            specific_energy=checks.number("specific_energy", specific_energy),
        )
        return plant

    @classmethod
    def generic(
        cls,
        *,
        capacity: Amount,
        shape: float,
        dead_storage: Amount,
        max_release: Amount | None = None,
        rated_power: Amount | None = None,
        specific_energy: float = SPECIFIC_ENERGY,
        drop: Amount = 0.0,
        scale: float | None = None,
    ) -> Self:
        """Describe a site by the shape of its valley (eq. 22-24 and 26).

        Its area is the slope of volume against depth, and its levels are from the foot of the dam.

        Parameters
        ----------
        capacity : float
            Active volume in hm³; it may be zero.
        shape : float
            The exponent κ, above 0.25: 0.35 is a gorge, and 0.5 a wide valley.
        dead_storage : float
            Volume in hm³ below the intake; see `dead_storage`.
        max_release : float, optional
            What the turbines can pass in a step, in hm³, or as a rate; see `design_release`.
        rated_power : float, optional
            Installed capacity in MW at the head of the full lake, in place of `max_release`.
        specific_energy : float, default 0.00233
            In kWh per m³ and m of gross head.
        drop : float, default 0
            From the foot of the dam down to the tailwater, in m.
        scale : float, optional
            Depth in m at 1 hm³, from `fit_power_law`. By default it follows from `shape`.
        """
        capacity, dead, drop, specific = (
            checks.number(name, value, minimum=0, maximum=LIMIT, unit=unit)
            for name, value, unit in (
                ("capacity", capacity, HM3), ("dead_storage", dead_storage, HM3),
                ("drop", drop, "m"), ("specific_energy", specific_energy, None),
            )
        )  # fmt: skip
        turbines = check_turbines(max_release, rated_power)
        exponent, scale = check_power_law(shape, scale)
        ends = np.array([0, capacity])
        heads = scale * (dead + ends) ** exponent + drop
        if heads[1] == 0:
            raise ValueError("The plant has no head: give it capacity, dead_storage or a drop.")
        plant = object.__new__(cls)
        plant._set(
            dead=dead,
            storage=ends,
            head=heads,
            area=power_law_area(dead + ends, exponent, scale),
            tailwater=-drop,
            turbines=turbines,
            specific_energy=specific,
            law=(scale, exponent, drop),
        )
        return plant

    def _set(
        self,
        *,
        dead: float,
        storage: Floats,
        head: Floats,
        area: Floats,
        tailwater: float,
        turbines: Turbines,
        specific_energy: Floats | float,
        law: tuple[float, float, float] = (0, 0, 0),
    ) -> None:
        specific = np.full(len(head), specific_energy)
        require_specific_energy(specific)
        release = turbines.release_at(head, specific)
        table = packed(
            kernel.TABLE, storage=storage, head=head, max_release=release, specific_energy=specific
        )
        table.flags.writeable = area.flags.writeable = False
        varying = bool(np.ptp(release) or np.ptp(specific))
        curves = Curves(table, (float(dead), *law), varying, area=area, tailwater=tailwater)
        checks.assign(self, capacity=float(storage[-1]), dead_storage=float(dead), _curves=curves)
        checks.assign(self, _period=turbines.period, rated_power=turbines.rated_power)

    @property
    def max_energy(self) -> float:
        """GWh in a step with a full lake and full turbines (eq. 18).

        If `max_release` is a rate, it is in that rate's month or year, or else in a day. For a
        plant stated in MW it is in a day.
        """
        rows = self._curves.rows
        return float(rows["head"][-1] * rows["max_release"][-1] * rows["specific_energy"][-1])

    @overload
    def head_at(self, storage: float) -> float: ...
    @overload
    def head_at(self, storage: Numbers) -> Curve: ...
    def head_at(self, storage: Numbers) -> float | Curve:
        """Return the gross head in m at an active storage, or storages, in hm³."""
        return self._curves.head_at(storage)

    def to_frame(self) -> pd.DataFrame:
        """Return head, release and specific energy at 101 active storages."""
        rows, storage = self._curves.rows, np.linspace(0, self.capacity, 101)
        columns = {"head": self.head_at(storage)} | {
            name: np.interp(storage, rows["storage"], rows[name])
            for name in ("max_release", "specific_energy")
        }
        return pd.DataFrame(columns, pd.Index(storage, name="storage"))

    def __repr__(self) -> str:
        rows = self._curves.rows
        rating = "" if self.rated_power is None else f", {self.rated_power:g} MW"
        return (
            f"Plant({self.capacity:g} hm³ above {self.dead_storage:g} hm³ dead, head "
            f"{rows['head'][0]:.4g} to {rows['head'][-1]:.4g} m, up to "
            f"{rows['max_release'].max():g} hm³ a {self._period or 'step'}{rating})"
        )


def _by_level(name: str, values: Any, count: int, unit: Unit | None) -> Floats:
    array = checks.floats(name, values, unit)
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} must have one value for each of the {count} levels.")
    return np.broadcast_to(checks.finite(name, array, minimum=0, maximum=LIMIT), count)
