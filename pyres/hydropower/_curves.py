"""A plant laid out for the kernel."""

from typing import Any, NamedTuple

import numpy as np

from pyres._core import energy as kernel
from pyres._core.rows import named, packed
from pyres._core.types import Floats
from pyres._inputs.interpolation import interpolate
from pyres.reservoir._power_law import power_law_area

LIMIT = 1e30  # of a volume or level, so that their products cannot overflow
_INTERVALS = 2048  # of the search's tables, which then fit the fastest cache


class Curves(NamedTuple):
    """Head, release and specific energy against active storage. Pickles hold these fields."""

    table: Floats  # [kernel.TABLE, row]
    power_law: tuple[float, float, float, float]  # dead storage, scale, exponent, drop; or zeros
    varying: bool  # whether release or specific energy varies
    densities: tuple[float, float] = (0.0, 0.0)  # rows per hm³ and per m, of an even table
    area: Floats | None = None  # in km² at each row; pickles of pyres 0.1.0 have none
    tailwater: float = 0.0  # the level in m from which head is measured

    @property
    def rows(self) -> dict[str, Floats]:
        """``storage``, ``head``, ``max_release`` and ``specific_energy``."""
        return named(kernel.TABLE, self.table)

    def of_substep(self, substeps: int) -> "Curves":
        """Return the curves with the release of one sub-step."""
        table = self.table.copy()
        table[kernel.TABLE["max_release"]] /= substeps
        return self._replace(table=table)

    def head_at(self, storage: object) -> Any:
        """Return the gross head at storages within the capacity, in their labels."""
        (dead, scale, exponent, drop), rows = self.power_law, self.rows
        if not scale:
            return interpolate("storage", storage, rows["storage"], rows["head"], gives="m")
        checked = interpolate("storage", storage, rows["storage"], rows["storage"], gives="m")
        return scale * (dead + checked) ** exponent + drop

    def _area_at(self, storage: Floats) -> Floats | None:
        dead, scale, exponent, _ = self.power_law
        if scale:
            return power_law_area(dead + storage, exponent, scale)
        return None if self.area is None else np.interp(storage, self.rows["storage"], self.area)

    def evenly_spaced(self, *, with_area: bool = False) -> "Curves":
        """Tabulate the curves at even spacing, which spares the search a power function a step.

        For a generic plant, the head's relative error is at most (capacity / dead storage)² / 10⁸.
        """
        rows = self.rows
        shares = np.minimum(np.arange(_INTERVALS + 2) / _INTERVALS, 1)
        capacity, (lowest, highest) = rows["storage"][-1], rows["head"][[0, -1]]
        storage, rise = capacity * shares, highest - lowest
        table = packed(
            kernel.TABLE,
            storage=storage,
            head=np.maximum(self.head_at(storage), kernel.LEAST_HEAD),
            max_release=np.interp(storage, rows["storage"], rows["max_release"]),
            specific_energy=np.interp(
                lowest + rise * shares, rows["head"], rows["specific_energy"]
            ),
        )
        densities = _INTERVALS / max(capacity, 1 / LIMIT), _INTERVALS / max(rise, 1 / LIMIT)
        area = self._area_at(storage) if with_area else None
        return self._replace(table=table, densities=densities, area=area)
