"""A reservoir with its turbines and its market."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pyres._core import schedule as kernel
from pyres._core.rows import packed
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument
from pyres._inputs.interpolation import check_curve
from pyres._inputs.numbered import WEEKS
from pyres._inputs.quantities import is_rate, split, usable
from pyres._inputs.types import Amount, ByVolume, OverTime
from pyres._inputs.units import HM3, unit_of
from pyres.reservoir import Bathymetry
from pyres.reservoir._active_zone import SPECIFIC_ENERGY, active_zone, require_specific_energy
from pyres.scheduling._limits import (
    NAMES,
    Limits,
    check_availability,
    check_limit,
    crossing,
    require_uncrossed,
    span,
)
from pyres.scheduling._prices import BlockPrices, ExponentialPrices, for_turbines
from pyres.scheduling._weeks import LIMIT

_KWH_PER_M3 = unit_of("kWh/m3")
_WORTHLESS = 600  # scales of an exponential curve, beyond which its price underflows


class Terms(NamedTuple):
    """A scheme laid out for the kernels; see market.pxd. Pickles hold these fields."""

    price: Floats
    edge: Floats
    earned: Floats
    least: Floats
    most: Floats
    scale: float
    capacity: float
    rates: Floats  # [schedule.RATES, row]
    scales: Floats | None = None  # by step, where some turbines are out

    def with_least(self, least: Floats) -> "Terms":
        """Repeat the periods over a horizon that has a least release for each step."""
        rows = np.arange(len(least)) % len(self.price)
        price, edge, earned = self.price[rows], self.edge[rows], self.earned[rows]
        scales = None if self.scales is None else self.scales[rows]
        return self._replace(
            price=price, edge=edge, earned=earned, least=least, most=self.most[rows], scales=scales
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scheme:
    """A seasonal reservoir that sells its energy.

    Parameters
    ----------
    capacity : float
        Active volume in hm³.
    energy_rate : Series, dict or float
        Net kWh per m³ by storage in hm³, from empty to full and linear in between; or a constant.
        A step uses the rate at the mean of its first and last storage (eq. 3-4).
    prices : ExponentialPrices, BlockPrices or Series
        By step of the year. A Series holds a market's dated prices, as `BlockPrices.from_hourly`
        takes them. `max_release` is then what the turbines pass, in the dearest hours too.
    max_release, min_release : float, list, dict or Series, default unlimited and 0
        Through the turbines, in hm³ a step, or as a rate such as ``"10 m3/s"``. They may be
        labelled by week, month or date, or listed for each step or each of 52 weeks. They bound a
        step's total, and leave its curve or blocks of prices as they are. Beside a market's dated
        prices, one bare number is for a week, whatever the inflow's step.
    availability : float, list, dict or Series, default 1
        The share of the turbines that can run, in the same forms. Fewer turbines have the same
        hours, so the blocks, or the scale of the curve, shrink along with `max_release`.

    Examples
    --------
    >>> most = pd.Series(6.0, pd.RangeIndex(1, 53, name="week"))
    >>> most.loc[20:21] = 0
    >>> prices = ExponentialPrices(0.1, scale=4)
    >>> scheme = Scheme(capacity=72, energy_rate=1, prices=prices, max_release=most)
    >>> inflow = pyres.datasets.hinterrhein_weekly()["mean"]
    >>> pyres.scheduling.optimize(inflow, scheme, initial_storage=72).release.loc[20:21].tolist()
    [0.0, 0.0]
    """

    capacity: float
    energy_rate: pd.Series
    prices: ExponentialPrices | BlockPrices
    max_release: float | pd.Series = math.inf
    min_release: float | pd.Series = 0.0
    availability: float | pd.Series = 1.0
    _terms: Terms = field(init=False)
    _weekly: bool = False  # whether a release was stated as a rate
    _stretch: Floats | None = field(default=None, init=False)  # weeks in each step of the prices
    _varies: bool = field(default=False, init=False)  # whether the limits need to know the steps
    _limits: Limits | None = field(default=None, init=False)  # on the steps of the prices

    if TYPE_CHECKING:  # it takes more forms than it keeps

        def __init__(
            self,
            *,
            capacity: Amount,
            energy_rate: ByVolume,
            prices: ExponentialPrices | BlockPrices | pd.Series,
            max_release: Amount | OverTime = ...,
            min_release: Amount | OverTime = ...,
            availability: OverTime = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        capacity = checks.number("capacity", self.capacity, minimum=0, maximum=LIMIT, unit=HM3)
        most = check_limit("max_release", self.max_release, maximum=math.inf)
        least = check_limit("min_release", self.min_release, maximum=LIMIT)
        share = check_availability(self.availability)
        require_uncrossed(least, most)
        stated = self._weekly or any(
            isinstance(limit, float) and is_rate(given)
            for limit, given in ((most, self.max_release), (least, self.min_release))
        )
        varies = any(isinstance(limit, pd.Series) for limit in (least, most, share)) or share < 1
        checks.assign(self, prices=for_turbines(self.prices, most), _varies=varies)
        storage, rate = _rate_curve(self.energy_rate, capacity)
        rates = pd.Series(rate, pd.Index(storage, name="storage"), name="energy_rate")
        checks.assign(self, capacity=capacity, max_release=most, min_release=least)
        checks.assign(self, availability=share)
        checks.assign(self, energy_rate=rates, _weekly=stated)
        self._lay_out()

    def _with(self, prices: ExponentialPrices | BlockPrices, stretch: Floats | None = None) -> Self:
        """Return the same with other prices, whose steps may last more or less than a week."""
        other = copy.copy(self)
        checks.assign(other, prices=prices, _stretch=stretch)
        other._lay_out()
        return other

    def _within(self, limits: Limits, locate: Callable[[int], str]) -> Self:
        """Return the same with limits for each step of its prices, which `locate` words."""
        other = copy.copy(self)
        checks.assign(other, _limits=limits)
        other._lay_out(locate)
        return other

    def _lay_out(self, locate: Callable[[int], str] | None = None) -> None:
        stretch = 1.0 if self._stretch is None else self._stretch
        # Until the steps are known, limits that vary stand at their widest.
        widest = Limits(span(self.min_release)[0], span(self.max_release)[1], 1.0)
        least, most, share = self._limits or widest
        least, most, scales = least * stretch, most * stretch, None
        storage, rate = self.energy_rate.index.to_numpy(), self.energy_rate.to_numpy()
        if isinstance(self.prices, ExponentialPrices):
            price, scale = self.prices.peak[:, None], self.prices.scale
            edge = earned = np.zeros_like(price)
            limits = np.full(len(price), np.minimum(most, np.maximum(_WORTHLESS * scale, least)))
            if self._limits is not None:
                limits = np.minimum(np.maximum(limits * share, least), _part_of(most, share))
                scales = np.full(len(price), scale * np.maximum(share, 1 / LIMIT))
        elif isinstance(self.prices, BlockPrices):
            price, scale, volumes = self.prices.prices, 0.0, self.prices.volumes
            if self._limits is not None:
                volumes, most = volumes * np.reshape(share, (-1, 1)), _part_of(most, share)
            edge, earned = (
                np.cumsum(np.pad(part, ((0, 0), (1, 0))), axis=1)
                for part in (volumes, price * volumes)
            )
            limits = np.minimum(edge[:, -1], most)
        else:
            raise TypeError(
                "prices must be a dated Series, ExponentialPrices or BlockPrices, not "
                f"{type(self.prices).__name__}."
            )
        least = np.full(len(price), least)
        if (crossed := least > limits * (1 + 1e-12)).any():
            step = int(crossed.argmax())
            raise crossing(least[step], limits[step], locate and locate(step))
        slope = np.append(np.diff(rate) / np.diff(storage), 0)
        terms = Terms(
            price=price,
            edge=edge,
            earned=earned,
            least=least,
            most=np.maximum(limits, least),
            scale=scale,
            capacity=self.capacity,
            rates=packed(kernel.RATES, storage=storage, rate=rate, slope=slope),
            scales=scales,
        )
        checks.assign(self, _terms=terms)

    @classmethod
    def from_bathymetry(
        cls,
        bathymetry: Bathymetry,
        *,
        prices: ExponentialPrices | BlockPrices | pd.Series,
        dead_storage: Amount | None = None,
        capacity: Amount | None = None,
        tailwater_level: Amount = 0.0,
        specific_energy: float = SPECIFIC_ENERGY,
        max_release: Amount | OverTime = math.inf,
        min_release: Amount | OverTime = 0.0,
        availability: OverTime = 1.0,
    ) -> Self:
        """Take the energy rate from a lake's head, as `specific_energy` times the gross head.

        Parameters
        ----------
        bathymetry, dead_storage, capacity, tailwater_level, specific_energy
            As in `pyres.hydropower.Plant.from_bathymetry`. There must be some head at dead storage.
        prices, max_release, min_release, availability
            As in `Scheme`.

        Examples
        --------
        >>> lake = pyres.Bathymetry(volume=[5, 45], area=[1, 2], head=[400, 440])
        >>> prices = ExponentialPrices(0.1, scale=4)
        >>> scheme = Scheme.from_bathymetry(lake, prices=prices, specific_energy=0.0025)
        >>> scheme.energy_rate.to_dict()
        {0.0: 1.0, 40.0: 1.1}
        """
        zone = active_zone(
            bathymetry,
            dead_storage=dead_storage,
            capacity=capacity,
            tailwater_level=tailwater_level,
        )
        specific = checks.number("specific_energy", specific_energy)
        require_specific_energy(np.array(specific))
        if zone.head[0] == 0:
            raise ValueError(
                f"The lake has no head at its dead storage of {zone.dead_storage:g} hm³. Raise "
                "dead_storage, or lower tailwater_level."
            )
        return cls(
            capacity=zone.storage[-1],
            energy_rate=dict(zip(zone.storage, specific * zone.head, strict=True)),
            prices=prices,
            max_release=max_release,
            min_release=min_release,
            availability=availability,
        )

    @property
    def _periods(self) -> int:
        """How many steps have a price of their own."""
        return len(self._terms.price)

    def __repr__(self) -> str:
        rates = self._terms.rates[kernel.RATES["rate"]]
        varying = [name for name in NAMES if isinstance(getattr(self, name), pd.Series)]
        notes = f"varying {' and '.join(varying)}, " if varying else ""
        if isinstance(self.availability, float) and self.availability < 1:
            notes += f"availability {self.availability:g}, "
        return (
            f"Scheme({self.capacity:g} hm³, {rates.min():.4g} to {rates.max():.4g} kWh/m³, "
            f"releases {span(self.min_release)[0]:g} to {span(self.max_release)[1]:g} hm³, "
            f"{notes}{self.prices})"
        )


def _part_of(most: Floats | float, share: Floats | float) -> Floats:
    """Return a share of a limit that may be infinite."""
    return np.where(share > 0, most, 0.0) * share


def _rate_curve(given: Any, capacity: float) -> tuple[Floats, Floats]:
    given, stated = split("energy_rate", given)
    if not isinstance(curve := as_argument(given), pd.Series):
        curve = pd.Series([checks.number("energy_rate", given)])
    if unit := usable("energy_rate", stated, _KWH_PER_M3):
        curve = pd.Series(checks.floats("energy_rate", curve) * unit.size, curve.index)
    storage, rate = check_curve(
        "energy_rate", curve, lowest=-LIMIT, minimum=1 / LIMIT, maximum=LIMIT
    )
    if len(rate) == 1:
        return np.array([0, capacity or 1.0]), np.repeat(rate, 2)
    checks.finite("energy_rate's storages", storage, maximum=LIMIT)
    if np.diff(storage).min() <= 1 / LIMIT:
        raise ValueError("energy_rate must have one value for each storage.")
    if storage[0] > 1e-9 * capacity or storage[-1] < capacity * (1 - 1e-9):
        raise ValueError(
            f"energy_rate must be indexed by storage from 0 to the capacity ({capacity:g} hm³), "
            f"but runs from {storage[0]:g} to {storage[-1]:g}."
        )
    return storage, rate


def check_storage(name: str, value: Any, scheme: Scheme) -> float:
    """Check a volume within the reservoir; None is full."""
    if value is None:
        return scheme.capacity
    storage = checks.number(name, value, minimum=0, unit=HM3)
    if storage > scheme.capacity * (1 + 1e-12):
        raise ValueError(
            f"{name} ({storage:g} hm³) exceeds the capacity ({scheme.capacity:g} hm³)."
        )
    return min(storage, scheme.capacity)


def check_storages(storages: Any, scheme: Scheme) -> Floats:
    """Check a list of volumes within the reservoir."""
    return checks.each(
        "storages", storages, lambda name, value: check_storage(name, value, scheme), unit=HM3
    )


def require_prices(scheme: Scheme, first: int, steps: int) -> None:
    """Refuse to repeat prices that are no whole year."""
    periods = scheme._periods
    if first + steps > periods and periods not in (1, WEEKS) and steps % periods:
        raise ValueError(
            f"The prices cover {periods} steps, but the inflow needs {first + steps}. Give a price "
            f"for every step, or {WEEKS} that repeat."
        )
