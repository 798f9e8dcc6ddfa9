"""Prices that fall as a week's release grows, since the dearest hours are used first (3.5-3.6)."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument, as_table
from pyres._inputs.indexes import is_dated
from pyres._inputs.labels import side_by_side
from pyres._inputs.quantities import is_rate, split
from pyres._inputs.records import single_record
from pyres._inputs.types import Amount, Numbers
from pyres._inputs.units import PER_KWH
from pyres._running.warnings import warn
from pyres.scheduling._hourly import weekly_blocks, year_of_blocks
from pyres.scheduling._limits import span
from pyres.scheduling._price_tables import row_means, timing_of, volumes_like, weeks_of, with_labels
from pyres.scheduling._timing import Rows, Timing
from pyres.scheduling._weeks import LIMIT, weekly

_HOURS = 168
_PER_MWH = 10, 1000  # the mean prices of a month or more that are more likely per MWh than per kWh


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
        Price per kWh of each step's first release: usually 52, which repeat every year. Dates, or
        labels by month or week, are matched to those of the inflow.
    scale : float
        Release in hm³ over which the price falls to 1/e.
    """

    peak: Floats
    scale: float
    _timing: Timing = field(default=Timing(), kw_only=True)

    if TYPE_CHECKING:  # it takes more forms than it keeps

        def __init__(self, peak: Numbers, scale: Amount) -> None: ...

    def __post_init__(self) -> None:
        peak, labels = with_labels("peak", self.peak, as_argument)
        peak = checks.vector("peak", np.atleast_1d(peak))
        if peak.min() < 0:
            raise ValueError(
                f"peak is negative at position {peak.argmin()}; negative prices need BlockPrices."
            )
        scale = weekly("scale", self.scale, above=0, minimum=1 / LIMIT, maximum=1e9)
        timing = timing_of(self._timing, peak, labels, self.scale)
        peak = checks.finite("peak", peak, maximum=LIMIT)
        checks.assign(self, peak=peak, scale=scale, _timing=timing)

    def _of_steps(self, rows: Rows, stretch: Floats) -> "ExponentialPrices":
        return ExponentialPrices(row_means(self.peak, rows), self.scale)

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
    _timing: Timing = field(default=Timing(), kw_only=True)

    if TYPE_CHECKING:  # it takes more forms than it keeps

        def __init__(self, prices: ArrayLike, volumes: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        prices, labels = with_labels("prices", self.prices, as_table)
        volumes = volumes_like(split("prices", self.prices)[0], self.volumes)
        labels = labels if prices.ndim == 2 else None  # one row is labelled by block
        prices = checks.finite("prices", np.atleast_2d(prices), minimum=-LIMIT, maximum=LIMIT)
        volumes = checks.finite("volumes", np.atleast_2d(volumes), minimum=0, maximum=LIMIT)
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
        timing = timing_of(self._timing, prices, labels, self.volumes)
        checks.assign(self, prices=prices, volumes=volumes, _timing=timing)

    def _of_steps(self, rows: Rows, stretch: Floats) -> "BlockPrices":
        return BlockPrices(
            row_means(self.prices, rows), row_means(self.volumes, rows) * stretch[:, None]
        )

    @classmethod
    def from_hours(
        cls, prices: Numbers, hours: Numbers, *, max_release: Amount, levels: Numbers | None = None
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
        given, labels = side_by_side(prices=prices, hours=hours), None
        classes = checks.vector("prices", given["prices"], unit=PER_KWH)
        weights = checks.vector("hours", given["hours"], minimum=0)
        if len(classes) != len(weights) or not weights.any():
            raise ValueError(
                "prices and hours must have the same length, and some hours above zero."
            )
        shares = weights / weights.sum()
        if levels is not None:
            mean = checks.number("The mean of prices", classes @ shares, above=0)
            means, labels = with_labels("levels", levels, as_argument)
            classes = np.outer(checks.vector("levels", means) / mean, classes)
        market = cls(classes, shares * weekly("max_release", max_release, above=0))
        checks.assign(market, _timing=Timing(labels, weekly=is_rate(max_release)))
        return market

    @classmethod
    def from_hourly(
        cls,
        prices: Numbers,
        *,
        max_release: Amount,
        blocks: int = _HOURS,
        first_month: int | None = None,
    ) -> Self:
        """Build each week's blocks from a market's hourly prices.

        Parameters
        ----------
        prices : array_like or Series
            Per kWh, or the unit that they state. Dated prices may have any step up to a day and
            span any years. Each week of an inflow with a calendar gets those of its own dates; a
            mean year, a table of years, or a week beyond them gets that week of all their years.
            An inflow dated by other steps, such as hours or days, is planned on those.
            Undated ones are whole weeks of hours from week 1. A further day or two, as a year has,
            join the last week.
        max_release : float
            What the turbines pass in a week, in hm³.
        blocks : int, default 168
            Equal blocks of each week, each at the mean price of its hours.
        first_month : int, optional
            For dated prices and an inflow without a calendar: the month that starts week 1. By
            default week 1 starts at the first hour.
        """
        record = single_record("prices", prices, unit=PER_KWH)
        values, calendar = record.values[:, 0], record.calendar
        blocks = checks.integer("blocks", blocks, minimum=1, maximum=_HOURS)
        if calendar is not None and (calendar.numbered or calendar.days_per_step > 1):
            raise ValueError("prices must be hourly, or have another step of at most a day.")
        if (
            record.stated is None
            and record.steps >= 4 * _HOURS
            and _PER_MWH[0] < values.mean() < _PER_MWH[1]
        ):
            warn(
                f"prices average {values.mean():.4g} per kWh. If they are per MWh, divide them by "
                '1,000 or set attrs["unit"] = "EUR/MWh"; if not, set that to "1/kWh".'
            )
        if first_month is None:
            table = weekly_blocks(values, calendar, blocks)
        else:
            table = year_of_blocks(
                values, calendar, checks.month("first_month", first_month), blocks
            )
        volume = weekly("max_release", max_release, above=0) / blocks
        market = cls(table, np.full(blocks, volume))
        timing = Timing(weekly=is_rate(max_release))
        if calendar is not None:
            hours = pd.Series(values, calendar.index, copy=True)
            hours.attrs.update(record.attrs)
            timing = Timing(weeks_of(hours, len(table), first_month), hours, market.prices)
        checks.assign(market, _timing=timing)
        return market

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
        curves = ExponentialPrices(peaks(scale), scale)
        checks.assign(curves, _timing=Timing(self._timing.labels, weekly=self._timing.weekly))
        return curves

    def __repr__(self) -> str:
        return (
            f"BlockPrices({len(self.prices)} steps of {self.prices.shape[1]} blocks, "
            f"{self.prices.min():.4g} to {self.prices.max():.4g} per kWh)"
        )


def for_turbines(prices: Any, max_release: float | pd.Series) -> Any:
    """Turn a market's dated prices into blocks for a scheme's turbines. Leave any others."""
    if isinstance(prices, ExponentialPrices):
        return prices
    most = span(max_release)[1]
    if isinstance(prices, BlockPrices):
        if not (prices._timing.sized and 0 < most < LIMIT):
            return prices
        return replace(prices, volumes=most / prices.prices.shape[1])  # as after a new max_release
    series = as_argument(split("prices", prices)[0])
    if not (isinstance(series, pd.Series) and is_dated(series.index)):
        return prices
    if not 0 < most < LIMIT:
        raise ValueError(
            "Dated prices need a max_release that is finite and above zero: what the turbines "
            'pass, as in "10 m3/s".'
        )
    market = BlockPrices.from_hourly(prices, max_release=most)
    checks.assign(market, _timing=market._timing._replace(sized=True))
    return market
