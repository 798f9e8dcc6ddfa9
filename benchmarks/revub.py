"""Balancing Bui, 1998-2014, against REVUB's own search under Numba."""

import functools
import json
from pathlib import Path

import numba
import numpy as np
import pandas as pd

import pyres
from benchmarks.timing import compare, report, report_growth, report_memory
from pyres import revub

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "revub"


@numba.njit
def operate(
    inflow: np.ndarray,
    rain: np.ndarray,
    surplus: np.ndarray,
    table: np.ndarray,
    plant: tuple,
    flow: float,
    volumes: np.ndarray,
    stable_power: np.ndarray,
) -> None:
    """Make one pass of a large plant on an evenly spaced table; a negative flow means rule S4."""
    capacity, rated, discharge, factor, ramp, least, mean = plant
    phi = 2 / 3 * np.sqrt(capacity / (mean * 31.536))
    kappa = 0.8**-phi * (np.exp(1 - least) - 1)
    volume, flexible, before, running = 0.8 * capacity, 0.0, 0.0, True
    rows_per_volume = (len(table) - 1) / capacity
    for hour in range(len(inflow)):
        position = volume * rows_per_volume
        row = min(int(position), len(table) - 2)
        area = table[row, 0] + (position - row) * (table[row + 1, 0] - table[row, 0])
        head = table[row, 1] + (position - row) * (table[row + 1, 1] - table[row, 1])
        stable = flow
        if flow < 0:
            fill = volume / capacity
            low = fill < 0.8
            stable = mean * (
                least + np.log(kappa * fill**phi + 1) if low else np.exp(10 * (fill - 0.8) ** 2)
            )
        stable *= running
        volumes[hour] = volume
        stable_power[hour] = power = min(stable, discharge) * factor * head
        lack = -surplus[hour]
        if lack > 0 and running:
            flexible = min(lack, flexible + ramp) if lack > before else max(lack, flexible - ramp)
            flexible = min(flexible, max(discharge - stable, 0) * factor * head, rated - power)
        else:
            flexible = 0.0
        before = lack
        gain, release = inflow[hour] + rain[hour] * area, stable + flexible / (factor * head)
        if volume >= 0.95 * capacity:
            release = max(release, 1.1 * gain)
        volume += 0.0036 * (gain - release)
        running = volume >= 0.1 * capacity and (running or volume > 0.2 * capacity)


def revub_search(plant: revub.Plant, hourly: pd.DataFrame) -> tuple[float, float]:
    """Try 11 coarse and 21 fine candidates and rerun the best, two passes each: 66 in all."""
    inflow, solar, load = (hourly[name].to_numpy() for name in ("inflow", "solar", "load"))
    rain = (hourly["precipitation"] - hourly["evaporation"]).to_numpy() / 3.6
    lake, least, mean = plant.bathymetry, plant.min_flow_fraction, inflow.mean()
    ramp, factor = 60 * plant.ramp_rate * plant.rated_power, plant.efficiency * 9.81e-3
    constants = (
        lake.capacity,
        plant.rated_power,
        plant.discharge_capacity,
        factor,
        ramp,
        least,
        mean,
    )
    table = np.c_[lake.area, lake.head]
    target, usual, volumes, stable = np.empty((4, len(inflow)))
    operate(inflow, rain, np.zeros(len(inflow)), table, constants, -1.0, target, usual)
    unit, guess = usual.mean() / solar.mean(), least * usual.mean()

    def psi(multiple: float) -> float:
        stable[:], vre = guess, multiple * unit * solar
        for _ in range(2):
            inflexible = stable + vre
            surplus = inflexible - np.percentile(inflexible, 90) * load
            operate(inflow, rain, surplus, table, constants, least * mean, volumes, stable)
        dry = volumes.min() < 0.1 * lake.capacity
        return np.inf if dry else np.abs(volumes - target).mean() / target.mean()

    best = min(np.linspace(0, 2, 11), key=psi)
    best = min(best + np.linspace(-0.2, 0.2, 21), key=psi)
    return best * unit, psi(best)


def repeated(hourly: pd.DataFrame, times: int) -> pd.DataFrame:
    index = pd.date_range("2001-01-01", periods=times * len(hourly), freq="h")
    return pd.DataFrame({name: np.tile(hourly[name], times) for name in hourly}, index)


def identical(ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def grow(case: str, plant: revub.Plant, hourly: pd.DataFrame) -> None:
    """Time ten times the hours, whose best capacity must be nearly the same."""
    short, long = (
        functools.partial(revub.balance, plant, repeated(hourly, times), workers=1)
        for times in (1, 10)
    )
    np.testing.assert_allclose(long().vre_capacity, short().vre_capacity, rtol=0.01)
    report_growth(case, short, long, 10)


def run() -> None:
    grow("The example at 10× the length", *revub.example())
    if not DATA.is_dir():
        report("Skipped", "the Bui data in ../shared are absent")
        return
    case = json.loads((DATA / "expected.json").read_text())["cases"][0]
    lake = pyres.Bathymetry(*pd.read_csv(DATA / "bui_bathymetry.csv").to_numpy().T)
    plant = revub.Plant(bathymetry=lake, **case["plant"])
    hourly = pd.read_csv(DATA / "bui_hourly.csv.gz", index_col=0, parse_dates=True)

    def agree(ours: revub.Balance, theirs: tuple[float, float]) -> None:
        same = revub.balance(plant, hourly, vre_capacity=theirs[0], iterations=2)
        np.testing.assert_allclose(same.psi, theirs[1], rtol=1e-6)
        assert ours.psi <= theirs[1]

    compare(
        "`balance` on Bui, against REVUB's 66 passes",
        lambda: revub.balance(plant, hourly, workers=1),
        lambda: revub_search(plant, hourly),
        agree,
        6,
    )
    compare(
        "The same, two threads against one",
        lambda: revub.balance(plant, hourly, workers=2).hourly,
        lambda: revub.balance(plant, hourly, workers=1).hourly,
        identical,
    )
    sweep = functools.partial(revub.sweep, plant, hourly, [0.4, 0.6, 0.8, 1], [0.8, 0.9])
    compare(
        "A sweep of 8 settings, two threads against one",
        lambda: sweep(workers=2),
        lambda: sweep(workers=1),
        identical,
    )
    grow("Bui at 10× the length", plant, hourly)
    report_memory("Peak memory of `balance`", lambda: revub.balance(plant, hourly), "150 MB")
