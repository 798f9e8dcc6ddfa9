"""The volume-area-head curve that all models share."""

from dataclasses import dataclass
from typing import Self, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.interpolation import Curve, interpolate
from pyres._inputs.labels import side_by_side
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Amount
from pyres._running.optional import Figure
from pyres.reservoir._power_law import check_power_law


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Bathymetry:
    """Lake area and head against stored volume, linear between the rows of a table.

    Parameters
    ----------
    volume : array_like
        Gross volume in hm³, from empty to full or from full to empty, at any spacing.
    area : array_like
        Lake area in km² at each volume.
    head : array_like
        Head, or water level, in m at each volume.

    Attributes
    ----------
    volume, area, head : numpy.ndarray
        The table, from empty to full.
    """

    volume: Floats
    area: Floats
    head: Floats

    def __init__(self, volume: ArrayLike, area: ArrayLike, head: ArrayLike) -> None:
        given = side_by_side(volume=volume, area=area, head=head)
        table = {
            "volume": checks.vector("volume", given["volume"], minimum=0, least=2, unit="hm3"),
            "area": checks.vector("area", given["area"], minimum=0, least=2, unit="km2"),
            "head": checks.vector("head", given["head"], least=2, unit="m"),
        }
        lengths = [len(column) for column in table.values()]
        if len(set(lengths)) > 1:
            raise ValueError(f"volume, area and head must have the same length, got {lengths}.")
        direction = 1 if table["volume"][-1] > table["volume"][0] else -1
        for name, column in table.items():
            change = np.diff(column) * direction
            wrong = change <= 0 if name == "volume" else change < 0
            if wrong.any():
                row = int(np.argmax(wrong)) + 1
                raise ValueError(
                    f"The bathymetry is not monotonic: {name} goes from {column[row - 1]:g} to "
                    f"{column[row]:g} at position {row}. Volumes must be in order and distinct, "
                    "and area and head must not fall as volume rises."
                )
            ordered = column[::direction].copy()
            ordered.flags.writeable = False
            checks.assign(self, **{name: ordered})

    @classmethod
    def archetypal(
        cls, *, capacity: Amount, area: Amount, depth: Amount, head: Amount | None = None
    ) -> Self:
        """Tabulate the archetypal shape of the REVUB manual (S26-S27), for a lake with no survey.

        Parameters
        ----------
        capacity, area, depth : float
            Of the full lake, in hm³, km² and m.
        head : float, optional
            Of the full lake, in m; by default its depth. The head is never below zero.
        """
        capacity, area, depth, head = (
            checks.number(name, value, above=0, minimum=1e-12, maximum=1e12, unit=unit)
            for name, value, unit in (
                ("capacity", capacity, "hm3"), ("area", area, "km2"), ("depth", depth, "m"),
                ("head", depth if head is None else head, "m"),
            )
        )  # fmt: skip
        coefficient = capacity / (area * depth)
        if coefficient > 1:
            raise ValueError(
                f"capacity ({capacity:g} hm³) exceeds area times depth ({area * depth:g} hm³); "
                "check the units."
            )
        fill = _fills(coefficient)
        # S27 integrates to a power law.
        heads = np.maximum(head - depth * (1 - fill**coefficient), 0)
        return cls(capacity * fill, area * fill ** (1 - coefficient), heads)

    @classmethod
    def generic(cls, *, capacity: Amount, shape: float, scale: float | None = None) -> Self:
        """Tabulate a depth of ``scale * volume ** shape`` (Efstratiadis et al. eq. 22-24).

        Parameters
        ----------
        capacity : float
            Gross volume of the full lake, in hm³.
        shape : float
            The exponent κ: 0.35 is a gorge, and 0.5 a wide valley.
        scale : float, optional
            Depth in m at 1 hm³, from a fit to a survey. By default it follows from `shape`.
        """
        capacity = checks.number(
            "capacity", capacity, above=0, minimum=1e-12, maximum=1e12, unit="hm3"
        )
        exponent, scale = check_power_law(shape, scale)
        volume = capacity * _fills(exponent)
        return cls(volume, volume ** (1 - exponent) / (scale * exponent), scale * volume**exponent)

    @property
    def capacity(self) -> float:
        """Largest volume of the table, in hm³."""
        return float(self.volume[-1])

    @overload
    def area_at(self, volume: Amount) -> float: ...
    @overload
    def area_at(self, volume: ArrayLike) -> Curve: ...
    def area_at(self, volume: ArrayLike) -> float | Curve:
        """Return the lake area in km² at a volume, or volumes, in hm³."""
        return interpolate("volume", volume, self.volume, self.area, gives="km2")

    @overload
    def head_at(self, volume: Amount) -> float: ...
    @overload
    def head_at(self, volume: ArrayLike) -> Curve: ...
    def head_at(self, volume: ArrayLike) -> float | Curve:
        """Return the head in m at a volume, or volumes, in hm³."""
        return interpolate("volume", volume, self.volume, self.head, gives="m")

    @overload
    def volume_at(self, head: Amount) -> float: ...
    @overload
    def volume_at(self, head: ArrayLike) -> Curve: ...
    def volume_at(self, head: ArrayLike) -> float | Curve:
        """Return the volume in hm³ at a head, or heads, in m; the largest where head is level."""
        return interpolate("head", head, self.head, self.volume, unit="m", gives="hm3")

    def to_frame(self) -> pd.DataFrame:
        """Return the table, from empty to full."""
        table = pd.DataFrame({"volume": self.volume, "area": self.area, "head": self.head})
        return with_unit(table, {"volume": "hm3", "area": "km2", "head": "m"})

    def plot(self) -> Figure:
        """Draw head and area against volume, as `pyres.plot.bathymetry` does."""
        from pyres.plot import _revub

        return _revub.bathymetry(self)

    def __repr__(self) -> str:
        return (
            f"Bathymetry({len(self.volume)} rows; full at {self.capacity:g} hm³, "
            f"{self.area[-1]:g} km², {self.head[-1]:g} m)"
        )


def _fills(exponent: float) -> Floats:
    """Space rows evenly in volume, and also in a depth that grows as volume to this power."""
    even = np.linspace(0, 1, 1001)
    return np.unique(np.r_[even, even ** (1 / exponent)].round(12))
