"""Random schemes, and general optimisers for them, written apart from pyres."""

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, linprog, minimize

from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme


def random_case(seed, blocks=False, flat=False, most_steps=30):
    """Return inflow, scheme and end storages, with floods, dry spells, and limits that bind."""
    rng = np.random.default_rng(seed)
    steps, capacity = rng.integers(1, most_steps + 1), rng.choice([2.0, 10, 40])
    inflow = rng.gamma(rng.choice([0.5, 3]), 1, steps) * (rng.random(steps) < 0.85)
    storages = np.linspace(0, capacity, rng.choice([2, 3, 6, 40]))
    rate = 1 + (not flat) * rng.choice([0.05, 0.2, 0.6]) * (storages / capacity) ** rng.choice(
        [0.5, 0.8, 1]
    )
    if blocks:
        prices = BlockPrices(
            rng.integers(-2, 9, (steps, 4)) / 100,
            np.add(rng.choice([0, 0.5, 1.5], 4), [0.3, 0, 0, 0]),
        )
    else:
        prices = ExponentialPrices(rng.uniform(0.02, 0.09, steps), rng.choice([1.0, 4, 20]))
    initial = capacity * rng.choice([0, 0.4, 1])
    least = 0.2 * (
        seed % 3 == 0 and (initial + np.cumsum(inflow - 0.2)).min() > 0 and capacity > 0.2 * steps
    )
    most = rng.choice([2.5, 6, np.inf])
    scheme = Scheme(
        capacity=capacity,
        energy_rate=pd.Series(rate, storages),
        prices=prices,
        max_release=most,
        min_release=least,
    )
    most = min(most, prices.volumes[0].sum()) if blocks else most
    low = high = initial
    for volume in inflow:
        low, high = np.clip([low + volume - most, high + volume - least], 0, capacity)
    final = low + rng.choice([0, 0.5, 1, 1]) * (high - low)
    return inflow, scheme, {"initial_storage": initial, "final_storage": final}


def revenue_of(scheme, initial, release, storage):
    """Price a schedule by Laufer's eq. 3-4."""
    mean = (np.r_[initial, storage[:-1]] + storage) / 2
    rate, prices = np.interp(mean, scheme.energy_rate.index, scheme.energy_rate), scheme.prices
    if isinstance(prices, ExponentialPrices):
        return rate @ (prices.peak * prices.scale * -np.expm1(-release / prices.scale))
    used = np.clip(
        release[:, None] - prices.volumes.cumsum(axis=1) + prices.volumes, 0, prices.volumes
    )
    return rate @ (used * prices.prices).sum(axis=1)


def by_slsqp(inflow, scheme, initial_storage, final_storage):
    """Return the revenue that SLSQP finds, or minus infinity if its schedule is infeasible."""
    steps, natural = len(inflow), initial_storage + np.cumsum(inflow)
    out = np.tile(np.tri(steps), 2)
    lower = natural - np.r_[np.full(steps - 1, scheme.capacity), final_storage]
    upper = natural - np.r_[np.zeros(steps - 1), final_storage]
    limits = [
        LinearConstraint(out[part], lower[part], upper[part])
        for part in (slice(-1), slice(-1, None))
        if len(out[part])
    ]
    levels, rates = scheme.energy_rate.index.to_numpy(), scheme.energy_rate.to_numpy()
    slopes, peak, scale = np.diff(rates) / np.diff(levels), scheme.prices.peak, scheme.prices.scale
    # How far each release and spill lowers each step's mean storage, from that with none.
    lowering, unused = out - np.tile(np.eye(steps), 2) / 2, natural - inflow / 2

    def loss_and_gradient(x):
        mean, price = unused - lowering @ x, peak * np.exp(-x[:steps] / scale)
        rate, earned = np.interp(mean, levels, rates), scale * (peak - price)
        gradient = (slopes[np.searchsorted(levels[1:-1], mean)] * earned) @ lowering
        gradient[:steps] -= rate * price
        return -100 * rate @ earned, 100 * gradient

    found = minimize(
        loss_and_gradient,
        np.r_[inflow, 0 * inflow],
        jac=True,
        method="SLSQP",
        bounds=[(scheme.min_release, scheme.max_release)] * steps + [(0, None)] * steps,
        constraints=limits,
        options={"ftol": 1e-13, "maxiter": 50},
    )
    if max((lower - out @ found.x).max(), (out @ found.x - upper).max()) >= 1e-9:
        return -np.inf
    return revenue_of(scheme, initial_storage, found.x[:steps], natural - out @ found.x)


def by_linprog(inflow, scheme, initial_storage, final_storage, least=None):
    """Return the best revenue for block prices and a constant head."""
    steps, prices, natural = len(inflow), scheme.prices, initial_storage + np.cumsum(inflow)
    released = np.c_[
        np.kron(np.eye(steps), np.ones(prices.prices.shape[1])), np.zeros((steps, steps))
    ]
    out = np.tri(steps) @ (released + np.eye(steps, released.shape[1], prices.prices.size))
    least = np.full(steps, scheme.min_release) if least is None else least
    limits = np.r_[np.full(steps, min(scheme.max_release, 1e9)), -least]
    found = linprog(
        -scheme.energy_rate.iloc[0] * np.r_[prices.prices.ravel(), np.zeros(steps)],
        np.r_[out, -out, released, -released],
        np.r_[natural, scheme.capacity - natural, limits],
        out[-1:],
        natural[-1:] - final_storage,
        [(0, volume) for volume in prices.volumes.ravel()] + [(0, None)] * steps,
    )
    assert found.success
    return -found.fun
