"""Prices that fall as a week's release grows, since the dearest hours are used first (3.5-3.6)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import single_record
from pyres._inputs.types import Numbers
from pyres.scheduling._weeks import LIMIT

_HOURS = 168


def _frozen(array: Floats) -> Floats:
    array = np.array(array, order="C")
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False)
class ExponentialPrices:
    """A marginal price of ``peak[i] * exp(-release / scale)`` in step i (eq. 3-2).

    Parameters
    ----------
    peak : float or array_like
        Price per kWh of each step's first release: usually 52, which repeat every year.
    scale : float
        Release in hm³ over which the price falls to 1/e.
    """

    peak: Floats
    scale: float

    if TYPE_CHECKING:  # it takes more forms than it keeps

        def __init__(self, peak: Numbers, scale: float) -> None: ...

    def __post_init__(self) -> None:
        peak = checks.vector("peak", np.atleast_1d(checks.floats("peak", self.peak)))
        if peak.min() < 0:
            raise ValueError(
                f"peak is negative at position {peak.argmin()}; negative prices need BlockPrices."
            )
        scale = checks.number("scale", self.scale, above=0, minimum=1 / LIMIT, maximum=1e9)
        checks.assign(self, peak=checks.finite("peak", peak, maximum=LIMIT), scale=scale)

    def __repr__(self) -> str:
        return (
            f"ExponentialPrices({len(self.peak)} steps, peak {self.peak.min():.4g} to "
            f"{self.peak.max():.4g} per kWh, scale {self.scale:.4g} hm³)"
        )


@dataclass(frozen=True, eq=False, repr=False)
class BlockPrices:
    """Blocks of release, each at its own price. Prices may be zero or negative.

    A step cannot release more than its blocks hold.

    Parameters
    ----------
    prices : array_like
        Per kWh: a row for each step and a column for each block, in any order; or one row.
    volumes : array_like
        What each block can take, in hm³: one row, or a row for each step.

    Attributes
    ----------
    prices, volumes : numpy.ndarray
        By step and block, from the dearest block.
    """

    prices: Floats
    volumes: Floats

    if TYPE_CHECKING:  # it takes more forms than it keeps

        def __init__(self, prices: ArrayLike, volumes: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        prices, volumes = (
            checks.finite(
                name,
                np.atleast_2d(checks.floats(name, getattr(self, name))),
                minimum=low,
                maximum=LIMIT,
            )
            for name, low in (("prices", -LIMIT), ("volumes", 0))
        )
        fitting = {prices.shape, (1, prices.shape[1]), (1, 1)}
        if prices.ndim != 2 or not prices.size or volumes.shape not in fitting:
            raise ValueError(
                f"prices must be steps by blocks, and volumes the same or one row; got shapes "
                f"{prices.shape} and {volumes.shape}."
            )
        order = np.argsort(-prices, axis=1, kind="stable")
        prices, volumes = (
            _frozen(np.take_along_axis(values, order, axis=1))
            for values in np.broadcast_arrays(prices, volumes)
        )
        checks.assign(self, prices=prices, volumes=volumes)

    @classmethod
    def from_hours(
        cls, prices: Numbers, hours: Numbers, *, max_release: float, levels: Numbers | None = None
    ) -> Self:
        """Build blocks from price classes and their hours in a week, as in Table 3.6.

        Parameters
        ----------
        prices, hours : array_like
            Of each class.
        max_release : float
            What the turbines pass in all those hours, in hm³.
        levels : array_like, optional
            Each week's mean price, as from `weekly_prices`. The classes are scaled to it.
        """
        classes, weights = (
            checks.vector("prices", prices),
            checks.vector("hours", hours, minimum=0),
        )
        if len(classes) != len(weights) or not weights.any():
            raise ValueError(
                "prices and hours must have the same length, and some hours above zero."
            )
        shares = weights / weights.sum()
        if levels is not None:
            mean = checks.number("The mean of prices", classes @ shares, above=0)
            classes = np.outer(checks.vector("levels", levels) / mean, classes)
        return cls(classes, shares * checks.number("max_release", max_release, above=0))

    @classmethod
    def from_hourly(
        cls,
        prices: Numbers,
        *,
        max_release: float,
        blocks: int = _HOURS,
        first_month: int | None = None,
    ) -> Self:
        """Build each week's blocks from a market's hourly prices.

        Parameters
        ----------
        prices : array_like or Series
            Per kWh, for whole weeks from the start of week 1. A further day or two, as a year has,
            join the last week.
        max_release : float
            What the turbines pass in a week, in hm³.
        blocks : int, default 168
            Equal blocks of each week, each at the mean price of its hours.
        first_month : int, optional
            For one dated year: the month that starts week 1, such as 10 to match `weekly_years`.
            Earlier months move to the end. By default week 1 starts at the first hour.
        """
        record = single_record("prices", prices)
        values = record.values[:, 0]
        if record.calendar is not None and record.calendar.duration != pd.Timedelta(hours=1):
            raise ValueError('prices must be hourly; use resample("h").mean().')
        if first_month is not None:
            if record.calendar is None or record.steps not in (8760, 8784):
                raise ValueError("first_month needs prices for one year, with a date index.")
            wanted = record.calendar.month_numbers() == checks.month("first_month", first_month)
            values = np.roll(values, -np.argmax(wanted & ~np.roll(wanted, 1)))
        blocks = checks.integer("blocks", blocks, minimum=1, maximum=_HOURS)
        weeks, spare = divmod(record.steps, _HOURS)
        if not weeks or spare > 48:
            raise ValueError(
                f"prices has {record.steps} hours; give whole weeks of {_HOURS}, or a year."
            )

        def averaged(hours: Floats) -> Floats:
            running = np.r_[0, np.cumsum(np.sort(hours)[::-1])]
            edges = np.linspace(0, len(hours), blocks + 1)
            return np.diff(np.interp(edges, np.arange(len(running)), running)) / edges[1]

        table = [averaged(hours) for hours in np.split(values, _HOURS * np.arange(1, weeks))]
        return cls(
            np.array(table),
            np.full(blocks, checks.number("max_release", max_release, above=0) / blocks),
        )

    def fit_exponential(self) -> ExponentialPrices:
        """Return the curves that earn as much at full release, and are nearest by least squares."""
        from scipy.optimize import minimize_scalar

        edges = np.cumsum(np.pad(self.volumes, ((0, 0), (1, 0))), axis=1)
        total, most = (self.prices * self.volumes).sum(axis=1), edges[:, -1]
        if self.prices.min() < 0 or most.min() <= 0:
            raise ValueError(
                "An exponential curve needs blocks with volume, and no negative price."
            )

        def peaks(scale: float) -> Floats:
            return total / (scale * -np.expm1(-most / scale))

        def error(log_scale: float) -> float:
            scale = most.max() * np.exp(log_scale)
            overlap = (self.prices * -np.diff(np.exp(-edges / scale))).sum(axis=1) * scale
            square = -np.expm1(-2 * most / scale) * scale / 2
            return float((peaks(scale) * (peaks(scale) * square - 2 * overlap)).sum())

        scale = most.max() * np.exp(minimize_scalar(error, bounds=(-5, 7)).x)
        return ExponentialPrices(peaks(scale), scale)

    def __repr__(self) -> str:
        return (
            f"BlockPrices({len(self.prices)} steps of {self.prices.shape[1]} blocks, "
            f"{self.prices.min():.4g} to {self.prices.max():.4g} per kWh)"
        )
