"""The stack of levels, from the river's bed to the crest of the dam."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Amount
from pyres._inputs.units import HM3
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres._running.warnings import warn
from pyres.dam._flood import RoutedFlood
from pyres.dam._pool import require_surveyed
from pyres.dam._siltation import Siltation
from pyres.dam._spillway import LARGEST, check_level
from pyres.reservoir import Bathymetry
from pyres.reservoir._active_zone import check_dead_storage

ZONES = "dead storage", "sediment", "active storage", "flood rise", "freeboard"
_ROUNDED = 0.01  # m, by which two statements of a level may differ


@dataclass(frozen=True, eq=False, repr=False)
class Levels(Result):
    """What `levels` finds. Levels are in m, on the datum of the bathymetry's `head`.

    Attributes
    ----------
    bathymetry : Bathymetry
    dead_storage, sediment, active_storage : float
        The volumes of the zones up to the full supply level, in hm³.
    intake_level, sediment_level, full_supply_level : float
        The tops of those zones. The sediment is drawn as a level layer only to show its volume.
    flood_level : float or None
        The peak of the flood; None until one is given.
    freeboard : float
        From there to the crest of the dam, in m.
    """

    bathymetry: Bathymetry
    dead_storage: float
    sediment: float
    active_storage: float
    intake_level: float
    sediment_level: float
    full_supply_level: float
    flood_level: float | None = None
    freeboard: float = 0.0

    @property
    def bed_level(self) -> float:
        """The lowest level of the survey."""
        return float(self.bathymetry.head[0])

    @property
    def crest_level(self) -> float:
        """The top of the dam."""
        return self._highest_water + self.freeboard

    @property
    def height(self) -> float:
        """Of the dam's crest above `bed_level`, in m."""
        return self.crest_level - self.bed_level

    @property
    def _highest_water(self) -> float:
        return self.full_supply_level if self.flood_level is None else self.flood_level

    def with_flood(self, flood: RoutedFlood | Amount, *, freeboard: Amount) -> Self:
        """Return the stack with a flood and a freeboard on top.

        Parameters
        ----------
        flood : RoutedFlood, float or str
            A flood routed from the full supply level, or its peak level in m. Of an ensemble, the
            highest counts.
        freeboard : float or str
            Height in m above the flood, for waves and settlement, as your dam code requires.
        """
        peak = _peak_level(flood, self.full_supply_level)
        require_surveyed("flood", peak, self.bathymetry)
        return replace(self, flood_level=peak, freeboard=_check_freeboard(freeboard))

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each zone, from the bed up, with the area and volume at its top.

        Those of the freeboard are missing if the survey ends below the crest.
        """
        survey = self.bathymetry
        tops = self.intake_level, self.sediment_level, self.full_supply_level, self._highest_water
        edges = np.array([self.bed_level, *tops, self.crest_level])
        stored = np.cumsum([self.dead_storage, self.sediment, self.active_storage])
        above = np.interp(edges[-2:], survey.head, survey.volume, right=np.nan)
        gross = np.r_[stored, np.where(edges[-2:] > self.full_supply_level, above, stored[-1])]
        table = {
            "bottom": edges[:-1],
            "top": edges[1:],
            "depth": np.diff(edges),
            "volume": np.diff(gross, prepend=0),
            "gross_volume": gross,
            "area": np.interp(gross, survey.volume, survey.area),
        }
        units = dict(zip(table, ("m", "m", "m", "hm3", "hm3", "km2"), strict=True))
        return with_unit(pd.DataFrame(table, pd.Index(ZONES, name="zone")), units)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw a section through the dam and its lake, with each zone and level named."""
        from pyres.plot import _section

        return _section.section(self, ax=ax)

    def _summary(self) -> dict[str, str]:
        flood = "not given" if self.flood_level is None else f"{self.flood_level:.2f} m"
        crest = f"{self.crest_level:.2f} m, {self.height:.2f} m above the bed"
        return {
            "crest of the dam": crest + ", with no room for a flood" * (self.flood_level is None),
            "flood level": flood,
            "full supply level": (
                f"{self.full_supply_level:.2f} m, over {self.active_storage:.4g} hm³ of active "
                f"storage and {self.sediment:.4g} for sediment"
            ),
            "intake": f"{self.intake_level:.2f} m, over {self.dead_storage:.4g} hm³",
            "bed": f"{self.bed_level:.2f} m",
        }


def levels(
    bathymetry: Bathymetry,
    active_storage: Amount | Siltation,
    *,
    dead_storage: Amount | None = None,
    sediment: Amount | None = None,
    flood: RoutedFlood | Amount | None = None,
    freeboard: Amount = 0.0,
) -> Levels:
    """Stack a lake's zones on its survey, up to the crest of the dam.

    A spillway needs the full supply level, so leave out `flood` at first, and add it with
    `Levels.with_flood`.

    Parameters
    ----------
    bathymetry : Bathymetry
        The valley before any silting.
    active_storage : float, str or Siltation
        What is left for water at the end of the design life, in hm³. The result of `siltation`
        gives this, `dead_storage` and `sediment` at once.
    dead_storage : float or str, optional
        Volume in hm³ below the intake, with any sediment that settles there. By default the
        bathymetry's lowest volume.
    sediment : float or str, optional
        Room in hm³ for what settles above the intake, as `sediment_allowance` gives it.
    flood, freeboard
        As in `Levels.with_flood`.

    Returns
    -------
    Levels

    Examples
    --------
    >>> survey = Bathymetry(volume=[0, 40], area=[2, 2], head=[100, 120])
    >>> stack = levels(survey, 15, dead_storage=4, sediment=1)
    >>> stack.full_supply_level, stack.with_flood(111.5, freeboard=1).height
    (110.0, 12.5)
    """
    if isinstance(active_storage, Siltation):
        if dead_storage is not None or sediment is not None:
            raise ValueError(
                "A Siltation already holds the dead storage and the sediment; leave those out."
            )
        dead_storage, sediment, active_storage = _volumes_at_end(active_storage)
    dead = check_dead_storage(bathymetry, dead_storage)
    silt = checks.number("sediment", 0.0 if sediment is None else sediment, minimum=0, unit=HM3)
    active = checks.number("active_storage", active_storage, minimum=0, unit=HM3)
    gross = np.cumsum([dead, silt, active])
    if gross[-1] > bathymetry.capacity * (1 + 1e-12):
        raise ValueError(
            f"dead_storage, sediment and active_storage come to {gross[-1]:g} hm³, but the survey "
            f'ends at {bathymetry.capacity:g} hm³. Extend it, or state their unit, as in "900 ML".'
        )
    intake, silted, full = np.interp(gross, bathymetry.volume, bathymetry.head).tolist()
    stack = Levels(
        bathymetry=bathymetry,
        dead_storage=dead,
        sediment=silt,
        active_storage=active,
        intake_level=intake,
        sediment_level=silted,
        full_supply_level=full,
        freeboard=_check_freeboard(freeboard),
    )
    return stack if flood is None else stack.with_flood(flood, freeboard=freeboard)


def _check_freeboard(freeboard: Amount) -> float:
    return checks.number("freeboard", freeboard, minimum=0, maximum=LARGEST, unit="m")


def _volumes_at_end(life: Siltation) -> tuple[float | None, float, float]:
    """Return in hm³ the dead storage as built, and the active zone's sediment and water."""
    if np.ndim(life.silted_year):
        raise ValueError("active_storage is the Siltation of several traces; find it for one.")
    dead, active = (
        checks.floats("active_storage", zone, HM3)
        for zone in (life.dead_storage, life.active_storage)
    )
    return dead[0] or None, active[0] - active[-1], active[-1]


def _peak_level(flood: RoutedFlood | Amount, full: float) -> float:
    """Return the top of a flood, which must have met a full lake."""
    if not isinstance(flood, RoutedFlood):
        peak = check_level("flood", flood)
        if peak < full - _ROUNDED:
            raise ValueError(
                f"flood ({peak:g} m) is below the full supply level ({full:.2f} m). It is a level, "
                "so add a rise to full_supply_level."
            )
        return max(peak, full)
    crest, start = flood.spillway.crest, flood.initial_level
    if max(crest, start) < full - _ROUNDED:  # gates may hold a lake above their sill
        raise ValueError(
            f"flood was routed over a crest at {crest:.2f} m, below the full supply level "
            f"({full:.2f} m). Route it with crest=full_supply_level; or, if gates hold the lake "
            "up, with that as initial_level."
        )
    if crest > full + _ROUNDED:
        warn(
            f"flood was routed over a crest at {crest:.2f} m, above the full supply level "
            f"({full:.2f} m), and the gap counts as flood rise. Use crest=full_supply_level, or "
            "raise active_storage to match."
        )
    return max(float(np.max(np.asarray(flood.peak_level))), full)
