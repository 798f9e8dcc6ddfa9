"""A problem in the kernel's units, where water is counted in hours of 1 m³/s."""

import math
from typing import NamedTuple

import numpy as np

from pyres._core import dispatch as kernel
from pyres._core.rows import packed
from pyres._core.types import Floats, Ints
from pyres.revub._plant import Plant, Pump
from pyres.revub._problem import LakeTable, Problem

HOUR = kernel.HOUR  # hm³ that 1 m³/s gives
_YEAR = 365 * 24 * HOUR
#: The slope given to a level head: too small to matter, and a power of two so that it is exact.
_LEVEL = 2.0**-400
_NO_PUMP = dict.fromkeys(
    ("factor", "rated", "discharge", "ramp", "lower_capacity", "lower_initial"), 0.0
)


class Layout(NamedTuple):
    """What the kernel reads, and the figures behind it."""

    plant: dict[str, float]
    pump: dict[str, float]
    rule: dict[str, float]
    table: Floats
    inflow: Floats
    net_rain: Floats  # in m³/s per km²
    vre_factor: Floats
    load_profile: Floats
    min_outflow: Floats
    year_stops: Ints
    scored_years: slice
    solar: Floats  # the two parts of `vre_factor`
    wind: Floats
    regulated_fraction: float
    mean_flow: float  # of the regulated part

    def with_pump(self, plant: Plant, pump: Pump | None) -> "Layout":
        """Add a pump, if there is one."""
        if pump is None:
            return self
        return self._replace(
            pump={
                "factor": 1 / (plant.efficiency * pump.efficiency),
                "rated": pump.rated_power,
                "discharge": pump.max_discharge,
                "ramp": 60 * pump.ramp_rate * pump.rated_power,
                "lower_capacity": pump.lower_capacity / HOUR,
                "lower_initial": pump.initial_fill * pump.lower_capacity / HOUR,
            }
        )


def filling_time(capacity: float, mean_flow: float) -> float:
    """Return the years in which a flow in m³/s fills a capacity in hm³ (S1)."""
    return capacity / _YEAR / mean_flow


def lay_out(problem: Problem) -> Layout:
    """Convert a problem, without a pump."""
    plant, lake, fraction, mean = problem.plant, problem.lake, 0.0, 0.0
    inflow = np.ascontiguousarray(problem.inflow)
    if lake is None:
        lake = LakeTable(volume=np.zeros(2), head=np.full(2, plant._full_head), area=np.zeros(2))
    else:
        mean = float(inflow[problem.calibrated_hours].mean())
        fraction = plant.regulated_fraction or min(
            filling_time(float(lake.volume[-1]), mean) / plant.fill_years, 1.0
        )
    solar = _scaled(problem.solar, problem.solar_share)
    wind = _scaled(problem.wind, 1 - problem.solar_share)
    net_rain = problem.precipitation - problem.evaporation
    net_rain /= 3.6
    min_outflow = np.ascontiguousarray(problem.min_outflow)
    extremes = {
        "highest_min_outflow": min_outflow.max(),
        "worst_loss": -min(inflow.min(), 0) - min(net_rain.min(), 0) * lake.area[-1],
    }
    return Layout(
        plant=_constants(plant, lake, fraction=fraction) | extremes,
        pump=_NO_PUMP,
        rule=_rule(plant, lake, mean_flow=fraction * mean),
        table=tabulate(plant, lake),
        inflow=inflow,
        net_rain=net_rain,
        vre_factor=solar + wind,
        load_profile=np.ascontiguousarray(problem.load_profile),
        min_outflow=min_outflow,
        year_stops=problem.years.stops,
        scored_years=problem.calibrated,
        solar=solar,
        wind=wind,
        regulated_fraction=fraction,
        mean_flow=fraction * mean,
    )


def _scaled(factors: Floats, share: float) -> Floats:
    scaled = np.maximum(factors, 0)
    scaled *= share
    return scaled


def tabulate(plant: Plant, lake: LakeTable) -> Floats:
    """Return the kernel's table."""
    volume, power = lake.volume / HOUR, lake.head * plant._power_factor
    widths = np.maximum(np.diff(volume), 1e-100)
    power_slope = np.append(np.diff(power) / widths, 0).clip(_LEVEL)
    area_slope = np.append(np.diff(lake.area) / widths, 0)
    return packed(
        kernel.TABLE,
        volume=volume,
        height=power / power_slope,
        power_slope=power_slope,
        area=lake.area - area_slope * volume,
        area_slope=area_slope,
    )


def _constants(plant: Plant, lake: LakeTable, *, fraction: float) -> dict[str, float]:
    capacity = lake.volume[-1] / HOUR
    return {
        "capacity": capacity,
        "initial": plant.initial_fill * capacity,
        "stop": plant.stop_fill * capacity,
        "restart": plant.restart_fill * capacity,
        "spill_level": plant.spill_fill * capacity,
        "surcharge": 1 + plant.spill_excess,
        "unregulated": 1 - fraction,
        "power_factor": plant._power_factor,
        "full_power": plant._power_factor * lake.head[-1],
        "rated": plant.rated_power,
        "discharge": plant.discharge_capacity,
        "ramp": 60 * plant.ramp_rate * plant.rated_power,
    }


def _rule(plant: Plant, lake: LakeTable, *, mean_flow: float) -> dict[str, float]:
    years = filling_time(lake.volume[-1], mean_flow) if mean_flow else 1.0
    return {
        "mean_flow": mean_flow,
        "least": plant.min_flow_fraction,
        # S5, without its power, which can overflow.
        "kappa": math.expm1(1 - plant.min_flow_fraction),
        "phi": plant.rule_alpha * math.sqrt(years),
        "gamma": plant.rule_gamma,
        "optimal_fill": plant.optimal_fill,
    }
