"""A plant and its hours, checked and laid out as plain numbers."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record, is_by_month
from pyres._inputs.years import Periods
from pyres.revub._hours import column, hourly_index, load_shape
from pyres.revub._plant import LIMIT, Plant, Pump

HOUR = 0.0036  # hm³ that 1 m³/s gives
_YEAR = 365 * 24 * HOUR

#: In the order of the kernel's rows. The last four come with a pump.
PATHS = (
    "volume",
    "head",
    "stable_outflow",
    "flexible_outflow",
    "run_of_river_outflow",
    "spill",
    "lake_gain",
    "stable_power",
    "flexible_power",
    "run_of_river_power",
    "running",
    "pumping_power",
    "pumped_flow",
    "lower_volume",
    "lower_spill",
)


class Problem(NamedTuple):
    """All that a run needs but the candidate."""

    plant: Plant
    index: pd.Index
    years: Periods
    calibrated: slice  # of the years
    series: Floats  # rows of inflow, net rain in m³/s per km², solar and wind, load, least outflow
    solar: Floats  # capacity factors times their share
    wind: Floats
    table: Floats  # rows of volume, head and area, from a volume of zero
    regulated_fraction: float = 0.0
    mean_flow: float = 0.0  # of the regulated part

    @property
    def calibrated_hours(self) -> slice:
        """The hours that set the mean inflow, Ψ and the drought test."""
        return slice(self.years.starts[self.calibrated][0], self.years.stops[self.calibrated][-1])


def check_problem(
    plant: Plant, hourly: pd.DataFrame, calibration: Any, solar_share: float | None
) -> Problem:
    """Check the inputs. Without a solar share, load, solar and wind are not read."""
    checks.instance("plant", plant, Plant)
    index = hourly_index(hourly)
    years = Periods.of(index, "year")
    series = np.zeros((5, len(index)))
    series[0] = column(hourly, "inflow")
    rain = column(hourly, "precipitation", 0.0) - column(hourly, "evaporation", 0.0)
    np.divide(rain, 3.6, out=series[1])
    series[4] = column(hourly, "min_outflow", 0.0)
    solar = wind = np.broadcast_to(0.0, len(index))
    if solar_share is not None:
        series[3] = load_shape(hourly)
        solar, wind = _mix(hourly, checks.share("solar_share", solar_share))
        np.add(solar, wind, out=series[2])
    no_lake = np.array([[0.0, 0.0], [plant._full_head] * 2, [0.0, 0.0]])
    problem = Problem(
        plant, index, years, _calibrated(years, calibration), series, solar, wind, no_lake
    )
    if plant.bathymetry is None or plant.regulated_fraction == 0:
        return problem
    mean = float(series[0, problem.calibrated_hours].mean())
    if mean <= 1 / LIMIT:
        raise ValueError(
            f"inflow must have a mean above zero in the calibration period, not {mean:g}."
        )
    fraction = plant.regulated_fraction or min(
        filling_time(plant.bathymetry.capacity, mean) / plant.fill_years, 1.0
    )
    table = np.array([plant.bathymetry.volume, plant.bathymetry.head, plant.bathymetry.area])
    table[1] = np.maximum(table[1], 1e-9)  # without any head, power would not tell the flow
    if table[0, 0] > 0:
        table = np.c_[table[:, 0] * [0, 1, 1], table]
    return problem._replace(table=table, regulated_fraction=fraction, mean_flow=fraction * mean)


def filling_time(capacity: float, mean_flow: float) -> float:
    """Return the years in which a flow in m³/s fills a capacity in hm³ (S1)."""
    return capacity / _YEAR / mean_flow


def _mix(hourly: pd.DataFrame, solar_share: float) -> list[Floats]:
    shares = {"solar": solar_share, "wind": 1 - solar_share}
    for name, share in shares.items():
        if share and name not in hourly and ("solar" in hourly or "wind" in hourly):
            raise ValueError(
                f"solar_share={solar_share:g} needs a column {name!r} in hourly. Add it, or pass "
                f"solar_share={int(name == 'wind')}."
            )
    return [share * np.maximum(column(hourly, name, 0.0), 0) for name, share in shares.items()]


def _calibrated(years: Periods, calibration: Any) -> slice:
    if calibration is None:
        return slice(0, len(years.labels))
    if np.shape(calibration) != (2,):
        raise ValueError(
            "calibration must be the first and last calendar year, such as (1998, 2005)."
        )
    start, end = years.labels[[0, -1]].tolist()
    first = checks.integer("calibration's first year", calibration[0], minimum=start, maximum=end)
    last = checks.integer("calibration's last year", calibration[1], minimum=first, maximum=end)
    return slice(first - start, last - start + 1)


def check_pump(problem: Problem, pump: Pump | None) -> None:
    """Refuse a pump on a plant that must let water pass."""
    if pump is not None:
        checks.instance("pump", pump, Pump)
        if problem.regulated_fraction < 1:
            raise ValueError(
                "A pump needs a large plant, but this is a small one that regulates only "
                f"{problem.regulated_fraction:.0%} of its inflow. Leave out the pump."
            )


def check_rule_curve(problem: Problem, rule_curve: Any) -> Floats:
    """Return the target volume of each hour."""
    hours = Record("hourly", pd.Series(problem.series[0], problem.index))
    if not isinstance(rule_curve, Mapping) and np.shape(rule_curve) == (12,) != (hours.steps,):
        rule_curve = (
            rule_curve.to_dict() if is_by_month(rule_curve) else dict(enumerate(rule_curve, 1))
        )
    target = hours.over_time("rule_curve", rule_curve)[:, 0]
    capacity = problem.table[0, -1]
    if (
        target.max() > capacity * (1 + 1e-9)
        or target[problem.calibrated_hours].max() <= capacity / 1e3
    ):
        raise ValueError(
            f"rule_curve must be volumes in hm³ within the capacity of {capacity:g}, but reaches "
            f"{target.max():g}."
        )
    return target


def constants(problem: Problem, pump: Pump | None) -> dict[str, float]:
    """Return the kernel's constants, with water in hours of 1 m³/s."""
    plant, capacity = problem.plant, problem.table[0, -1] / HOUR
    years = filling_time(capacity * HOUR, problem.mean_flow) if problem.mean_flow else 1.0
    values = {
        "capacity": capacity,
        "initial": plant.initial_fill * capacity,
        "stop": plant.stop_fill * capacity,
        "restart": plant.restart_fill * capacity,
        "spill_level": plant.spill_fill * capacity,
        "optimal": plant.optimal_fill,
        "surcharge": 1 + plant.spill_excess,
        "unregulated": 1 - problem.regulated_fraction,
        "mean_flow": problem.mean_flow,
        "least": plant.min_flow_fraction,
        "kappa": math.expm1(
            1 - plant.min_flow_fraction
        ),  # S5, without its power, which can overflow
        "phi": plant.rule_alpha * math.sqrt(years),
        "gamma": plant.rule_gamma,
        "power_factor": plant._power_factor,
        "rated": plant.rated_power,
        "discharge": plant.discharge_capacity,
        "ramp": 60 * plant.ramp_rate * plant.rated_power,
    }
    if pump is None:
        names = "pump_factor", "pump_rated", "pump_discharge", "pump_ramp", "lower_capacity"
        return values | dict.fromkeys((*names, "lower_initial"), 0.0)
    return values | {
        "pump_factor": 1 / (plant.efficiency * pump.efficiency),
        "pump_rated": pump.rated_power,
        "pump_discharge": pump.max_discharge,
        "pump_ramp": 60 * pump.ramp_rate * pump.rated_power,
        "lower_capacity": pump.lower_capacity / HOUR,
        "lower_initial": pump.initial_fill * pump.lower_capacity / HOUR,
    }
