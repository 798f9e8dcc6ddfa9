"""The size of a plant's turbines, stated by their release or by their power."""

from typing import NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.quantities import split
from pyres._inputs.types import Amount
from pyres._inputs.units import HM3, MW, Unit
from pyres.hydropower._curves import LIMIT

_GWH_A_DAY = 24 / 1000  # of one MW


class Turbines(NamedTuple):
    """Either a release, or a power that stands for it."""

    release: Floats | float = 0.0  # in hm³, or that at each row of the plant's table
    period: str | None = None  # of the release, if it is not a step
    rated_power: float | None = None  # in MW

    def release_at(self, head: Floats, specific_energy: Floats) -> Floats:
        """Return the most that they pass at each row of a plant's table."""
        if self.rated_power is None:
            return np.full(len(head), self.release)
        daily = self.rated_power * _GWH_A_DAY / _best_yield(head, specific_energy)
        return np.full(len(head), min(daily, LIMIT))


def _best_yield(head: Floats, specific_energy: Floats) -> float:
    """Return the most GWh that a hm³ gives at any head (eq. 12).

    Where specific energy falls with head, that is the top of a parabola between two rows.
    """
    rise, gain = np.diff(head), np.diff(specific_energy)
    falling = (gain < 0) & (rise > 0)
    tops = (head[:-1][falling] - (specific_energy[:-1] * rise)[falling] / gain[falling]) / 2
    heads = np.r_[head, tops.clip(head[0], head[-1])]
    return float((heads * np.interp(heads, head, specific_energy)).max())


def check_turbines(max_release: Amount | None, rated_power: Amount | None) -> Turbines:
    """Check one release for all levels, or a power."""
    if max_release is None or rated_power is not None:
        return check_rating(max_release, rated_power)
    period = period_of(max_release)
    unit = release_unit(period)
    release = checks.number("max_release", max_release, above=0, maximum=np.inf, unit=unit)
    return Turbines(min(release, LIMIT), period)


def check_rating(max_release: object, rated_power: Amount | None) -> Turbines:
    """Check a power, which must come alone."""
    if (max_release is None) == (rated_power is None):
        raise ValueError(
            "Give either max_release (what the turbines pass) or rated_power (in MW)"
            + ("." if rated_power is None else ", not both.")
        )
    power = checks.number("rated_power", rated_power, above=0, maximum=LIMIT, unit=MW)
    return Turbines(period="day", rated_power=power)


def period_of(max_release: object) -> str | None:
    """Return the period for which a rate is kept: its month or year, or else a day."""
    stated = split("max_release", max_release)[1]
    if stated and stated.unit.kind == MW.kind:
        raise ValueError(
            f"max_release is a volume or a flow, but is in {stated.unit.name}. Give a power as "
            "rated_power."
        )
    per = stated.unit.per if stated else None
    return "day" if isinstance(per, float) else per


def release_unit(period: str | None) -> Unit:
    """Return the unit of the release in a plant's curves."""
    return HM3 if period is None else HM3.each(period)
