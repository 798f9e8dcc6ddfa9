"""Twins of `pyres.hydropower`: the steps of section 4.2 as written, and a scan for the target."""

import math
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from pyres import hydropower
from pyres._core import energy as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import Flows, Numbers
from pyres._inputs.units import HM3
from pyres.hydropower._losses import check_losses, parted
from pyres.hydropower._optimum import label_optimum
from pyres.hydropower._results import Prices, label_simulation
from pyres.hydropower._settings import (
    Objective,
    Settings,
    check_search,
    check_settings,
    check_targets,
)
from pyres.reference._twin import twin_of

__all__ = ["optimize_target", "simulate"]


class _Step(NamedTuple):
    energy: float
    storage: float
    release: float
    firm_release: float
    secondary_release: float
    spill: float
    net_inflow: float
    head: float
    target_met: bool
    environmental_release: float
    bypass: float
    evaporation: float
    precipitation: float
    level: float


class _Given(NamedTuple):
    """What a step brings: volumes in hm³, and depths in m."""

    inflow: float
    precipitation: float = 0.0
    evaporation: float = 0.0
    environmental_flow: float = 0.0


@twin_of(hydropower.simulate)
def simulate(inflow: Flows, target: Numbers, **options: Any) -> hydropower.Simulation:
    """Run eq. 12 and 14-17 on each trace."""
    record = Record("inflow", inflow, unit=HM3)
    settings = _check_run(record, **options)
    targets = check_targets(record, target)
    runs = [
        _run(trace, wanted, settings)
        for trace, wanted in zip(_traces(record, settings), targets.tolist(), strict=True)
    ]
    paths = dict(zip(_Step._fields, np.array(runs).T, strict=True))
    if settings.losses is None:
        for name in ("environmental_release", "bypass", "evaporation", "precipitation", "level"):
            del paths[name]
    return label_simulation(record, targets, paths | {"target_met": paths["target_met"] > 0})


@twin_of(hydropower.optimize_target)
def optimize_target(
    inflow: Flows,
    objective: Objective,
    reliability: float,
    pooled: bool,
    firm_price: float,
    surplus_price: float,
    deficit_penalty: float,
    **options: Any,
) -> hydropower.Optimum:
    """Scan 200 targets, then twice more around the best. Its firmness is left unknown."""
    record = check_search(inflow, objective)
    settings = _check_run(record, **options)
    may_fall_short = (1 - checks.reliability("reliability", reliability)) * record.steps
    prices = Prices(
        firm_price=firm_price, surplus_price=surplus_price, deficit_penalty=deficit_penalty
    )

    def figures(trace: list[_Given], target: float) -> dict[str, float]:
        energies = sorted(step.energy for step in _run(trace, target, settings))
        return {
            "target": target,
            "reliable_energy": next(
                energy for k, energy in enumerate(energies, 1) if k >= may_fall_short - 1e-7
            ),
            "profit": fmean(_profit(energy, target, prices) for energy in energies),
            "mean_energy": fmean(energies),
        }

    def best(traces: list[list[_Given]]) -> list[dict[str, float]]:
        areas = settings.plant._curves.area
        largest_area = 0.0 if areas is None else areas.max()
        most = {name: row.max() for name, row in settings.plant._curves.rows.items()}
        wettest = max(
            given.inflow + given.precipitation * largest_area for trace in traces for given in trace
        )
        water = min(most["max_release"] * settings.stretch.max(), most["storage"] + max(wettest, 0))
        low, high = 0.0, most["head"] * most["specific_energy"] * water
        for count in (201, 41, 41):
            targets, spacing = np.linspace(low, high, count, retstep=True)
            scan = ([figures(trace, target) for trace in traces] for target in targets.tolist())
            found = max(scan, key=lambda rows: fmean(row[objective] for row in rows))
            low, high = max(found[0]["target"] - spacing, 0), found[0]["target"] + spacing
        return found

    every = _traces(record, settings)
    groups = [every] if pooled else [[trace] for trace in every]
    return label_optimum(record, [row for traces in groups for row in best(traces)])


def _check_run(record: Record, **options: Any) -> Settings:
    stated, others = parted(options)
    return check_settings(record, losses=check_losses(record, **stated), **others)


def _traces(record: Record, settings: Settings) -> list[list[_Given]]:
    series = [record.require_finite()]
    if (losses := settings.losses) is not None:
        series += [losses.precipitation, losses.evaporation, losses.environmental]
    return [[_Given(*step) for step in trace] for trace in np.array(series).T.tolist()]


def _profit(energy: float, target: float, prices: Prices) -> float:
    """Eq. 19, for one step."""
    if energy >= target:
        return prices.firm_price * target + prices.surplus_price * (energy - target)
    return prices.firm_price * energy - prices.deficit_penalty * (target - energy)


def _run(trace: list[_Given], target: float, settings: Settings) -> list[_Step]:
    storage, parts, steps = settings.initial_fill * settings.plant.capacity, settings.substeps, []
    rows = settings.plant._curves.rows
    for given, stretch in zip(trace, settings.stretch.tolist(), strict=True):
        pieces, part = [], _Given._make(amount / parts for amount in given)
        for _ in range(parts):
            pieces.append(_step(rows, settings, storage, part, target / parts, stretch))
            storage = pieces[-1].storage
        total = _Step._make(map(sum, zip(*pieces, strict=True)))
        met = all(piece.target_met for piece in pieces) or total.energy >= target
        total = total._replace(storage=storage, level=pieces[-1].level)
        steps.append(total._replace(head=total.head / parts, target_met=met))
    return steps


def _step(
    rows: dict[str, Floats],
    settings: Settings,
    storage: float,
    given: _Given,
    target: float,
    stretch: float,
) -> _Step:
    capacity, curves = settings.plant.capacity, settings.plant._curves
    dead, scale, exponent, drop = curves.power_law

    def head(active: float) -> float:
        if scale:
            return max(scale * (dead + active) ** exponent + drop, kernel.LEAST_HEAD)
        return max(float(np.interp(active, rows["storage"], rows["head"])), kernel.LEAST_HEAD)

    def area(active: float) -> float:
        if settings.losses is None or curves.area is None:
            return 0.0
        if scale:  # eq. 22 gives the metres that a hm³ adds, and a km² is a hm³ for each metre
            return 1 / (scale * exponent) * (dead + active) ** (1 - exponent)
        return float(np.interp(active, rows["storage"], curves.area))

    def mean_head(release: float) -> float:
        return (head(storage) + head(min(max(water - release, 0), capacity))) / 2

    def rate(gross: float) -> float:
        return float(np.interp(gross, rows["head"], rows["specific_energy"])) * gross  # eq. 12

    rain = given.precipitation * area(storage)
    gain = max(given.inflow + rain, -storage)
    evaporation = min(given.evaporation * area(storage), storage + gain)
    water = storage + gain - evaporation
    most = (
        float(np.interp(storage, rows["storage"], rows["max_release"]))
        / settings.substeps
        * stretch
    )
    environmental = min(given.environmental_flow, water)
    turbined = min(environmental, most) if settings.losses and settings.losses.turbined else 0.0
    water -= environmental - turbined
    wanted = target / rate(head(storage))  # eq. 14
    if settings.implicit:
        # From no release upwards, which finds the least one that gives the target.
        wanted = 0.0
        for _ in range(100_000):
            last, wanted = wanted, target / rate(mean_head(min(wanted, water, most)))
            if math.isclose(wanted, last, rel_tol=2e-15):
                break
    firm = min(water, wanted, most)  # eq. 15
    secondary = min(max(water - firm - capacity, turbined - firm, 0), most - firm)  # eq. 16
    left = max(water - max(firm, turbined), 0)
    mean = mean_head(max(firm, turbined))
    return _Step(
        energy=rate(mean) * (firm + secondary),
        storage=min(left, capacity),
        release=firm + secondary,
        firm_release=firm,
        secondary_release=secondary,
        spill=max(water - firm - capacity - secondary, 0),  # eq. 17
        net_inflow=gain - evaporation,
        head=mean,
        target_met=firm >= wanted * (1 - 1e-12),
        environmental_release=environmental,
        bypass=environmental - turbined,
        evaporation=evaporation,
        precipitation=rain,
        level=head(min(left, capacity)) + curves.tailwater,
    )
