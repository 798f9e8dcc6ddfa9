"""A hydroelectric reservoir: its head, release and specific energy against storage."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.interpolation import interpolate
from pyres.reservoir._power_law import check_power_law

SPECIFIC_ENERGY = 0.00233  # kWh/m⁴, or GWh per hm³ and m (section 5.3)
_IDEAL = 0.002725  # without any loss
LIMIT = 1e30  # of a volume or level, so that their products cannot overflow
LEAST_HEAD = 1e-9  # as in the kernel
_INTERVALS = 2048  # of the search's tables, which then fit the fastest cache


class Curves(NamedTuple):
    """A plant laid out for the kernel."""

    table: Floats  # rows of active storage, head, release and specific energy
    power_law: tuple[float, float, float, float]  # dead storage, scale, shape, drop; or zeros
    varying: bool  # whether release or specific energy varies
    densities: tuple[float, float] = (0.0, 0.0)  # rows per hm³ and per m, of an even table


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Plant:
    """A reservoir with measured curves, linear between their rows. See also `generic`.

    Parameters
    ----------
    level : array_like
        Water levels in m, rising or falling.
    storage : array_like
        Gross volume in hm³ at each level.
    max_release : float or array_like
        What the turbines can pass in a step, in hm³, or that at each level.
    specific_energy : float or array_like, default 0.00233
        In kWh per m³ and m of gross head, or that at each level (eq. 13).
    intake_level, spill_level, tailwater_level : float
        The lowest and highest operating level, and the level downstream, in m.

    Attributes
    ----------
    capacity, dead_storage : float
        Active volume, and the volume below the intake, in hm³.
    """

    capacity: float
    dead_storage: float
    _curves: Curves

    def __init__(
        self,
        *,
        level: Any,
        storage: Any,
        max_release: Any,
        intake_level: float,
        spill_level: float,
        tailwater_level: float,
        specific_energy: Any = SPECIFIC_ENERGY,
    ) -> None:
        levels = checks.vector("level", level, minimum=-LIMIT, maximum=LIMIT, least=2)
        order = slice(None, None, 1 if levels[-1] > levels[0] else -1)
        levels = levels[order]
        volumes, *others = (
            _by_level(name, values, len(levels))[order]
            for name, values in {
                "storage": storage, "max_release": max_release, "specific_energy": specific_energy,
            }.items()
        )  # fmt: skip
        for name, values in ("level", levels), ("storage", volumes):
            if (np.diff(values) <= 0).any():
                at = levels[np.argmax(np.diff(values) <= 0) + 1]
                raise ValueError(
                    f"{name} is out of order at level {at:g}: storage must rise with level."
                )
        tailwater = checks.number("tailwater_level", tailwater_level, minimum=-LIMIT)
        intake, spill = (
            checks.number("intake_level", intake_level),
            checks.number("spill_level", spill_level),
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
        rows = np.r_[intake, levels[(levels > intake) & (levels < spill)], spill]
        gross, release, specific = (
            np.interp(rows, levels, values) for values in (volumes, *others)
        )
        self._set(np.array([gross - gross[0], rows - tailwater, release, specific]), gross[0])

    @classmethod
    def generic(
        cls,
        *,
        capacity: float,
        shape: float,
        dead_storage: float,
        max_release: float,
        specific_energy: float = SPECIFIC_ENERGY,
        drop: float = 0.0,
        scale: float | None = None,
    ) -> Self:
        """Describe a site by the shape of its valley (eq. 22-24 and 26).

        Parameters
        ----------
        capacity : float
            Active volume in hm³; it may be zero.
        shape : float
            The exponent κ, above 0.25: 0.35 is a gorge, and 0.5 a wide valley.
        dead_storage : float
            Volume in hm³ below the intake; see `dead_storage`.
        max_release : float
            What the turbines can pass in a step, in hm³; see `design_release`.
        specific_energy : float, default 0.00233
            In kWh per m³ and m of gross head.
        drop : float, default 0
            From the foot of the dam down to the tailwater, in m.
        scale : float, optional
            Depth in m at 1 hm³, from `fit_power_law`. By default it follows from `shape`.
        """
        capacity, dead, drop, specific = (
            checks.number(name, value, minimum=0, maximum=LIMIT)
            for name, value in {
                "capacity": capacity, "dead_storage": dead_storage, "drop": drop,
                "specific_energy": specific_energy,
            }.items()
        )  # fmt: skip
        release = min(checks.number("max_release", max_release, above=0, maximum=np.inf), LIMIT)
        shape, scale = check_power_law(shape, scale)
        ends = np.array([0, capacity])
        heads = scale * (dead + ends) ** shape + drop
        if heads[1] == 0:
            raise ValueError("The plant has no head: give it capacity, dead_storage or a drop.")
        plant = object.__new__(cls)
        plant._set(
            np.array([ends, heads, [release] * 2, [specific] * 2]), dead, (scale, shape, drop)
        )
        return plant

    def _set(self, table: Floats, dead: float, law: tuple[float, float, float] = (0, 0, 0)) -> None:
        if not 1 / LIMIT < table[3].min() <= table[3].max() <= _IDEAL:
            raise ValueError(
                f"specific_energy must be above 0 and at most {_IDEAL} kWh/m⁴, that of a plant "
                f"without losses; got {table[3].min():g} to {table[3].max():g}."
            )
        table.flags.writeable = False
        curves = Curves(table, (float(dead), *law), bool(np.ptp(table[2:], axis=1).any()))
        checks.assign(self, capacity=float(table[0, -1]), dead_storage=float(dead), _curves=curves)

    @property
    def max_energy(self) -> float:
        """GWh in a step with a full lake and full turbines (eq. 18)."""
        return float(self._curves.table[1:, -1].prod())

    def head_at(self, storage: Any) -> Any:
        """Return the gross head in m at an active storage, or storages, in hm³."""
        table, (dead, scale, shape, drop) = self._curves[:2]
        if not scale:
            return interpolate("storage", storage, table[0], table[1])
        return scale * (dead + interpolate("storage", storage, table[0], table[0])) ** shape + drop

    def to_frame(self) -> pd.DataFrame:
        """Return head, release and specific energy at 101 active storages."""
        table, storage = self._curves.table, np.linspace(0, self.capacity, 101)
        release, specific = (np.interp(storage, table[0], row) for row in table[2:])
        columns = {
            "head": self.head_at(storage),
            "max_release": release,
            "specific_energy": specific,
        }
        return pd.DataFrame(columns, pd.Index(storage, name="storage"))

    def __repr__(self) -> str:
        _, (low, *_, high), release, _ = self._curves.table
        return (
            f"Plant({self.capacity:g} hm³ above {self.dead_storage:g} hm³ dead, head {low:.4g} to "
            f"{high:.4g} m, up to {release.max():g} hm³ a step)"
        )


def _by_level(name: str, values: Any, count: int) -> Floats:
    array = checks.floats(name, values)
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} must have one value for each of the {count} levels.")
    return np.broadcast_to(checks.finite(name, array, minimum=0, maximum=LIMIT), count)


def exact_curves(plant: Plant, substeps: int) -> Curves:
    """Return the curves of one sub-step."""
    return plant._curves._replace(table=plant._curves.table / [[1], [1], [substeps], [1]])


def even_curves(plant: Plant, substeps: int) -> Curves:
    """Tabulate the curves at even spacing, which spares the search a power function a step.

    For a generic plant, the head's relative error is at most (capacity / dead storage)² / 10⁸.
    """
    curves = exact_curves(plant, substeps)
    storage, head, release, specific = curves.table
    shares = np.minimum(np.arange(_INTERVALS + 2) / _INTERVALS, 1)
    volumes, rise = plant.capacity * shares, head[-1] - head[0]
    table = [
        volumes,
        np.maximum(plant.head_at(volumes), LEAST_HEAD),
        np.interp(volumes, storage, release),
        np.interp(head[0] + rise * shares, head, specific),
    ]
    densities = _INTERVALS / max(plant.capacity, 1 / LIMIT), _INTERVALS / max(rise, 1 / LIMIT)
    return curves._replace(table=np.array(table), densities=densities)
