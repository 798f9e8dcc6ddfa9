"""A schedule for known inflows: bisection on the marginal value, or a linear programme."""

import functools
import math
from typing import Any, cast

import numpy as np

from pyres._core import schedule as kernel
from pyres._core.rows import packed
from pyres._core.types import Floats
from pyres.reference._crossing import bisect
from pyres.scheduling import ExponentialPrices, Scheme
from pyres.scheduling._optimize import Solution

_WORTHLESS = 600  # scales of an exponential curve, beyond which its price underflows


class Week:
    """The prices of one step."""

    def __init__(self, scheme: Scheme, step: int) -> None:
        self.curved = isinstance(scheme.prices, ExponentialPrices)
        self.prices = cast(Any, scheme.prices)
        self.period = step % len(self.prices.peak if self.curved else self.prices.prices)
        least, most, share = (
            limit[self.period] if isinstance(limit, np.ndarray) else limit
            for limit in scheme._limits or (scheme.min_release, scheme.max_release, 1.0)
        )
        # Fewer turbines have the same hours, and pass less in each of them.
        if self.curved:
            self.scale = self.prices.scale * (share or 1)
            sold = _WORTHLESS * self.scale
        else:
            self.volumes = self.prices.volumes[self.period] * share
            sold = self.volumes.sum()
        length = 1.0 if scheme._stretch is None else scheme._stretch[self.period]
        self.least = least * length
        self.most = max(min(sold, most * length * share) if share else 0.0, self.least)

    def price(self, release: float) -> float:
        """Eq. 3-2, or the price of the block that this release falls in."""
        if self.curved:
            return self.prices.peak[self.period] * math.exp(-release / self.scale)
        block = np.searchsorted(self.volumes.cumsum()[:-1], release, "right")
        return self.prices.prices[self.period, block]

    def earned(self, release: float) -> float:
        """The integral of eq. 3-4."""
        if self.curved:
            return self.scale * (self.price(0) - self.price(release))
        volumes = self.volumes
        return (
            np.clip(release - volumes.cumsum() + volumes, 0, volumes)
            @ self.prices.prices[self.period]
        )


@functools.lru_cache(maxsize=1)
def _rate_curve(scheme: Scheme) -> tuple[Floats, Floats]:
    return scheme.energy_rate.index.to_numpy(), scheme.energy_rate.to_numpy()


def rate_at(scheme: Scheme, storage: float) -> tuple[float, float]:
    """Return the energy rate and its slope."""
    storages, rates = _rate_curve(scheme)
    k = min(max(int(np.searchsorted(storages, storage, "right")), 1), len(rates) - 1)
    slope = (rates[k] - rates[k - 1]) / (storages[k] - storages[k - 1])
    return rates[k - 1] + slope * (storage - storages[k - 1]), slope


def solve(
    scheme: Scheme,
    inflow: Floats,
    *,
    initial: float,
    final: float,
    first: int = 0,
    exact: bool = True,
    least: Floats | None = None,
) -> Solution:
    """Alternate between the releases for a given head, and the head for given releases (4.5)."""
    steps = [Week(scheme, first + t) for t in range(len(inflow))]
    least = np.array([step.least for step in steps] if least is None else least, dtype=float)
    inflow, dry, low, high = inflow.copy(), -1, initial, initial
    for t, step in enumerate(steps):
        dry = t if dry < 0 and high + inflow[t] < least[t] - 1e-12 else dry
        inflow[t] = max(inflow[t], -high)
        least[t] = min(least[t], high + inflow[t])
        high = min(high + inflow[t] - least[t], scheme.capacity)
        low = min(max(low + inflow[t] - step.most, 0), high)
    final = min(max(final, low), high)
    rate, worth = (
        np.full(len(inflow), rate_at(scheme, scheme.capacity / 2)[0]),
        np.zeros(len(inflow)),
    )
    frozen, weight, last = _by_bisection if steps[0].curved else _by_linprog, 1.0, math.inf
    credited: Any = None  # slopes of the rate
    for rounds in range(1, 401):
        held = 2 * np.cumsum(worth) - worth  # earned through head by a unit kept until each step
        release = frozen(scheme, steps, inflow, least, rate, held, initial, final)
        storage, spill = _route(scheme, inflow - release, initial, final)
        means = (storage[1:] + storage[:-1]) / 2
        rates, slopes = np.array([rate_at(scheme, mean) for mean in means]).T
        earned = np.array([step.earned(x) for step, x in zip(steps, release, strict=True)])
        moved = 0.0
        if exact and steps[0].curved and rounds > 5:
            # How far a step's storage can respond to its slope, at most.
            reach = len(steps) * steps[0].prices.scale ** 2 / (4 * rates.min())
            slopes = np.array(
                [_eased(scheme, *at, reach) for at in zip(means, credited, strict=True)]
            )
            moved = reach * np.abs(slopes - credited).max() / (scheme.capacity + 1)
        credited, worths = slopes, slopes * earned / 2 * exact
        value, residual = _marginal(scheme, steps, release, spill, storage, least, rates, worths)
        swinging, last, residual = (
            residual >= last and moved < 1e-12,
            residual,
            max(residual, moved),
        )
        if residual < 1e-10 or rounds == 400:
            break
        weight *= 0.8 if swinging else 1
        rate, worth = rate + weight * (rates - rate), worth + weight * (worths - worth)
    by_step = {
        "release": release,
        "spill": spill,
        "marginal_value": value,
        "rate": rates,
        "earned": earned,
    }
    padded = {name: np.append(row, 0) for name, row in by_step.items()}
    rows = packed(kernel.SOLUTION, storage=storage, **padded)
    return Solution(rows, residual, rounds, dry, low, high)


def revenues_of(found: Solution) -> Floats:
    """Return each step's revenue (eq. 3-4)."""
    return found.row("rate") * found.row("earned")


def _eased(scheme: Scheme, storage: float, before: float, reach: float) -> float:
    """Move a slope towards that at `storage`, but no further than would bring it to a corner.

    At a corner of the rate, the optimum's slope lies between those of the two sides.
    """
    wanted = rate_at(scheme, storage)[1]

    def allowed(slope: float) -> bool:
        return (rate_at(scheme, storage + reach * (slope - before))[1] - slope) * (
            wanted - before
        ) >= 0

    return wanted if allowed(wanted) else bisect(allowed, before, wanted)


def _route(scheme: Scheme, net: Floats, initial: float, final: float) -> tuple[Floats, Floats]:
    """Spill only when full, and at the end."""
    storage, spill = [initial], []
    for t, volume in enumerate(net):
        water = max(storage[-1] + volume, 0)
        storage.append(final if t == len(net) - 1 else min(water, scheme.capacity))
        spill.append(max(water - storage[-1], 0))
    return np.array(storage), np.array(spill)


def _by_bisection(
    scheme: Scheme,
    steps: list[Week],
    inflow: Floats,
    least: Floats,
    rate: Floats,
    held: Floats,
    initial: float,
    final: float,
) -> Floats:
    """Eq. 4-17, from the last step back: one marginal value holds until storage meets a limit."""
    tops = [e * step.price(0) for e, step in zip(rate, steps, strict=True)]

    def course(value: float, stop: int) -> tuple[list[float], list[float]]:
        storage, releases, wanted = initial, [], []
        for t in range(stop):
            worth = value - held[t] + held[stop - 1]
            free = steps[t].scale * math.log(max(tops[t] / worth, 1)) if worth > 0 else math.inf
            releases.append(min(max(free, least[t]), steps[t].most))
            wanted.append(storage + inflow[t] - releases[-1])
            storage = min(max(wanted[-1], 0), scheme.capacity)
        return releases, wanted

    def reaches(value: float) -> bool:
        return course(value, stop)[1][-1] >= final

    release, stop = np.empty(len(steps)), len(steps)
    while stop:
        value = 0.0  # unless the turbines can use all the water
        if not reaches(0.0):
            value = bisect(reaches, 2 * max(tops) + 1, 0.0)
        release[:stop], wanted = course(value, stop)
        stop = max(
            (t + 1 for t in range(stop - 1) if not 0 <= wanted[t] <= scheme.capacity), default=0
        )
        final = min(max(wanted[stop - 1], 0), scheme.capacity)
    return release


def _by_linprog(
    scheme: Scheme,
    steps: list[Week],
    inflow: Floats,
    least: Floats,
    rate: Floats,
    held: Floats,
    initial: float,
    final: float,
) -> Floats:
    """Eq. 4-15, with a variable for each block and for each step's spill."""
    from scipy.optimize import linprog

    count, periods = len(steps), [step.period for step in steps]
    prices, volumes = steps[0].prices.prices[periods], np.array([step.volumes for step in steps])
    turbined = np.c_[np.kron(np.eye(count), np.ones(prices.shape[1])), np.zeros((count, count))]
    gone = np.tri(count) @ (turbined + np.eye(count, turbined.shape[1], prices.size))
    natural, gains = (
        initial + np.cumsum(inflow),
        np.r_[(rate[:, None] * prices + held[:, None]).ravel(), held],
    )
    found = linprog(
        -gains / (np.abs(gains).max() or 1),
        np.r_[gone, -gone, turbined, -turbined],
        np.r_[natural, scheme.capacity - natural, [step.most for step in steps], -least],
        gone[-1:],
        natural[-1:] - final,
        [(0, volume) for volume in volumes.ravel()] + [(0, None)] * count,
    )
    return turbined @ found.x


def _marginal(
    scheme: Scheme,
    steps: list[Week],
    release: Floats,
    spill: Floats,
    storage: Floats,
    least: Floats,
    rate: Floats,
    worth: Floats,
) -> tuple[Floats, float]:
    """Try every transfer between two steps (4.4). Return the values, and the best gain."""
    slack, held = 1e-9 * (scheme.capacity + 1), 2 * np.cumsum(worth) - worth
    uses = [
        max(e * step.price(x + slack * (not step.curved)), 0) * (x < step.most - slack)
        for e, step, x in zip(rate, steps, release, strict=True)
    ]
    values, gain = np.empty(len(steps)), 0.0
    for i, step in enumerate(steps):
        reach = [
            j
            for j in range(len(steps))
            if (storage[i + 1 : j + 1] < scheme.capacity - slack).all()
            and (storage[j + 1 : i + 1] > slack).all()
        ]
        values[i] = max(uses[j] + held[j] - held[i] for j in reach)
        if release[i] > least[i] + slack:
            gain = max(
                gain, values[i] - rate[i] * step.price(release[i] - slack * (not step.curved))
            )
        gain = max(gain, values[i] * (spill[i] > slack))
    return values + worth, gain / (
        max(e * abs(step.price(0)) for e, step in zip(rate, steps, strict=True)) or 1
    )
