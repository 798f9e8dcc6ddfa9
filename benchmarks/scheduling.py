"""Laufer's Hinterrhein scheme, on its own flows and on those of Flat Brook."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog, minimize

import pyres
from benchmarks.timing import best_times, compare, equal, report, report_growth, report_time
from pyres import datasets, scheduling
from pyres._core import schedule as kernel

LEVELS = np.linspace(0, 72, 15)


def slsqp(inflow: np.ndarray, scheme: scheduling.Scheme) -> float:
    """Maximise the same revenue from full to full, with analytic gradients."""
    peak, scale, full = scheme.prices.peak, scheme.prices.scale, scheme.capacity
    storages, rates = scheme.energy_rate.index.to_numpy(), scheme.energy_rate.to_numpy()
    slopes, below = np.diff(rates) / np.diff(storages), np.tri(len(inflow))
    natural = full + np.cumsum(inflow)

    def loss(release: np.ndarray) -> tuple[float, np.ndarray]:
        mean = natural - np.cumsum(release) - (inflow - release) / 2
        price, rate = peak * np.exp(-release / scale), np.interp(mean, storages, rates)
        earned = scale * (peak - price)
        head = slopes[np.searchsorted(storages[1:-1], mean)] * earned
        gradient = rate * price - np.cumsum(head[::-1])[::-1] + head / 2
        return -100 * rate @ earned, -100 * gradient  # in cents, a scale that suits SLSQP

    matrix, offset = np.r_[-below[:-1], below[:-1]], np.r_[natural[:-1], full - natural[:-1]]
    limits = [
        {"type": "ineq", "fun": lambda x: matrix @ x + offset, "jac": lambda _: matrix},
        {"type": "eq", "fun": lambda x: x.sum() - inflow.sum(), "jac": np.ones_like},
    ]
    bounds, start = [(0, scheme.max_release)] * len(inflow), np.full(len(inflow), inflow.mean())
    return (
        -minimize(loss, start, jac=True, method="SLSQP", bounds=bounds, constraints=limits).fun
        / 100
    )


def highs(inflow: np.ndarray, prices: np.ndarray, most: np.ndarray, capacity: float) -> float:
    """Maximise the revenue of some hours from full to full, at a constant head."""
    eye, none = sparse.eye(len(inflow)), np.zeros(len(inflow))
    balance = sparse.hstack([eye, eye, eye - sparse.eye(len(inflow), k=-1)])
    low, high = np.r_[none, none, none[1:], capacity], np.r_[most, none + np.inf, none + capacity]
    water = np.r_[inflow[0] + capacity, inflow[1:]]
    gains = np.r_[prices, none, none]
    return -linprog(-gains, A_eq=balance, b_eq=water, bounds=np.c_[low, high]).fun


def hourly_year(weekly: np.ndarray) -> None:
    """Plan 8,736 hours with an outage of two weeks."""
    hours = pd.date_range("2023-10-01", periods=168 * len(weekly), freq="h")
    waves = 0.03 * np.cos(hours.day_of_year / 58) + 0.04 * np.sin(hours.hour * np.pi / 6)
    prices = pd.Series(np.random.default_rng(0).normal(0.07 + waves, 0.025), hours)
    inflow = pd.Series(np.repeat(weekly / 168, 168), hours)
    most = pd.Series(0.036, hours).mask((hours >= "2024-02-11") & (hours < "2024-02-25"), 0)
    scheme = scheduling.Scheme(capacity=40, energy_rate=1, prices=prices, max_release=most)
    compare(
        "A year by the hour, against HiGHS",
        lambda: scheduling.optimize(inflow, scheme, initial_storage=40),
        lambda: highs(inflow.to_numpy(), prices.to_numpy(), most.to_numpy(), 40),
        lambda ours, theirs: np.testing.assert_allclose(ours.revenue, theirs, rtol=1e-8),
        1,
    )


def each_cold(years: np.ndarray, scheme: scheduling.Scheme) -> np.ndarray:
    """Tabulate the water values by a call of the kernel for each schedule, to the same residual."""
    values, average = np.empty((52, len(LEVELS), years.shape[1])), years.mean(axis=1)
    for week in range(52):
        width = 104 - week + kernel.SPARE_STEPS
        scratch = np.empty((kernel.SCRATCH_ROWS, width))
        room = scratch, np.empty((kernel.INDEX_ROWS, width), np.intp)
        for year, flows in enumerate(years.T):
            inflow = np.append(flows[week:], average)
            for level, storage in enumerate(LEVELS):
                kernel.optimize(scheme._terms, inflow, week, storage, 72, True, 1e-6, *room)
                values[week, level, year] = scratch[kernel.SOLUTION["marginal_value"], 0]
    return values.mean(axis=2)


def brook_weeks(annual: float) -> np.ndarray:
    """Spread Flat Brook's months over `[week, year]`, and scale them to a mean annual volume."""
    gone = np.r_[0, datasets.flat_brook().cumsum()]
    years = len(gone) // 12
    weeks = np.diff(np.interp(np.arange(52 * years + 1) * 12 / 52, np.arange(len(gone)), gone))
    return weeks.reshape(years, 52).T * annual * years / weeks.sum()


def water_values(synthetic: np.ndarray, real: np.ndarray, scheme: scheduling.Scheme) -> None:
    def table(years: np.ndarray, levels: np.ndarray = LEVELS, workers: int = 1) -> pd.DataFrame:
        return scheduling.water_values(years, scheme, levels, workers=workers)

    for workers, threads in (1, "one thread"), (2, "two threads"):
        report_time(
            f"Water values, 52 weeks × 15 levels × 29 years, {threads}",
            lambda workers=workers: table(synthetic, workers=workers),
            "about 0.15 s on Zen 3",
        )
    for name, years in ("The same", synthetic), ("29 years of Flat Brook", real[:, -29:]):
        compare(
            f"{name}, against solving each schedule cold",
            lambda years=years: table(years),
            lambda years=years: each_cold(years, scheme),
            equal(1e-6),  # the residual at which both stop
        )
    few, many, fine = real[:, :7], real[:, :70], np.linspace(0, 72, 150)
    report_growth("Water values at 10× the years", lambda: table(few), lambda: table(many), 10)
    report_growth(
        "Water values at 10× the levels", lambda: table(few), lambda: table(few, fine), 10
    )


def no_worse(ours: scheduling.Schedule, theirs: float) -> None:
    assert theirs - 1e-9 <= ours.revenue <= theirs + 1e-5


def run() -> None:
    scheme, weekly = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()
    mean = weekly["mean"].to_numpy()
    model = pyres.synthetic.Sparta.from_moments(*weekly.to_numpy().T, distribution="lognormal")

    def optimize(inflow: np.ndarray) -> scheduling.Schedule:
        return scheduling.optimize(inflow, scheme, initial_storage=72)

    compare(
        "One exact year, against SLSQP",
        lambda: optimize(mean),
        lambda: slsqp(mean, scheme),
        no_worse,
        50,
    )
    hourly_year(mean)
    real = brook_weeks(mean.sum())
    water_values(model.generate(1, 29, rng=0).to_numpy(), real, scheme)
    century = model.generate(100, rng=0)[0].to_numpy()
    short, long = best_times(lambda: optimize(mean), lambda: optimize(century))
    goal = "at most 130×" + (" MISSED" if long / short > 130 else "")
    report("From 52 to 5,200 steps", f"{long / short:.1f}× the time", goal)
    few, many = real[:, :7].T.ravel(), real[:, :70].T.ravel()
    report_growth(
        "From 7 to 70 years of Flat Brook",
        lambda: scheduling.optimize(few, scheme, initial_storage=36, final_storage=36),
        lambda: scheduling.optimize(many, scheme, initial_storage=36, final_storage=36),
        10,
    )
