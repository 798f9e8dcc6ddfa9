"""A hydropower plant hour by hour, in the manual's own terms (REVUB S1-S19, S30-S40)."""

import math
from statistics import fmean

import numpy as np

from pyres._core.types import Floats
from pyres.revub import Plant, Pump
from pyres.revub._problem import LakeTable, Problem
from pyres.revub._trials import Paths

_HM3 = 3600 / 1e6  # in an hour of 1 m³/s


class Site:
    """What follows from a plant and its hours, whatever the candidate."""

    def __init__(self, problem: Problem) -> None:
        self.problem, plant = problem, problem.plant
        self.weight = plant.density * plant.gravity / 1e6  # MW per m³/s and m, without losses
        self.discharge, self.full_head = _rating(plant, self.weight)
        self.capacity = self.regulated = self.mean_flow = 0.0
        if problem.lake is not None:
            self.capacity = float(problem.lake.volume[-1])
            mean = fmean(problem.inflow[problem.calibrated_hours].tolist())
            years = self.capacity / (8760 * _HM3 * mean)  # S1
            self.regulated = plant.regulated_fraction or min(years / plant.fill_years, 1.0)
            self.mean_flow = self.regulated * mean
        self.solar = problem.solar_share * problem.solar.clip(0)
        self.wind = (1 - problem.solar_share) * problem.wind.clip(0)

    def _rule(self, fill: float) -> float:
        """S4-S6."""
        plant, mean = self.problem.plant, self.mean_flow
        if fill >= plant.optimal_fill:
            return mean * math.exp(plant.rule_gamma * (fill - plant.optimal_fill) ** 2)
        phi = plant.rule_alpha * math.sqrt(self.capacity / (8760 * _HM3 * mean))
        kappa = plant.optimal_fill**-phi * (math.exp(1 - plant.min_flow_fraction) - 1)
        return mean * (plant.min_flow_fraction + math.log(kappa * fill**phi + 1))

    def run(
        self,
        lake: LakeTable | None,
        *,
        flow: float | None,
        pump: Pump | None = None,
        vre: float = 0.0,
        load: float = 0.0,
        planned: Floats | None = None,
    ) -> Paths:
        """Release a stable flow, or without one follow the rule, and make up what the load lacks.

        Each hour counts on the stable power in `planned`, or else on its own.
        """
        problem, plant, capacity = self.problem, self.problem.plant, self.capacity
        volume, lower = plant.initial_fill * capacity, 0.0
        if pump is not None:
            lower = pump.initial_fill * pump.lower_capacity
        running, flexible_power, pump_power, last_surplus = True, 0.0, 0.0, 0.0
        depths = (problem.precipitation - problem.evaporation).tolist()
        others = (vre * (self.solar + self.wind) - load * problem.load_profile).tolist()
        floors, rows = problem.min_outflow.tolist(), []
        for hour, inflow in enumerate(problem.inflow.tolist()):
            head, area, least = self.full_head, 0.0, floors[hour]
            if lake is not None:
                head = float(np.interp(volume, lake.volume, lake.head))
                area = float(np.interp(volume, lake.volume, lake.area))
            lift = self.weight * head  # MW per m³/s
            per_flow = plant.efficiency * lift
            river = (1 - self.regulated) * max(inflow, 0)
            if hour > 0 and volume < plant.restart_fill * capacity:
                river = 0.0
            gain = (depths[hour] / 1000) * (area * 1e6) / 3600
            kept = inflow - river + gain
            water = max(volume / _HM3 + kept, 0)
            gain += water - (volume / _HM3 + kept)  # an empty lake has nothing more to lose

            wanted = self._rule(volume / capacity) if flow is None else flow
            steady = min(max(wanted, least), water) if running else 0.0
            steady_power = min(min(steady, self.discharge) * per_flow, plant.rated_power)
            surplus = (steady_power if planned is None else planned[hour]) + others[hour]  # S9
            rising = surplus >= last_surplus

            room = max(min(self.discharge, water) - steady, 0)  # S17
            most = min(room * per_flow, plant.rated_power - steady_power)
            following = _ramped(plant, flexible_power, -surplus, upwards=not rising)
            flexible_power = min(following, most) if running and surplus < 0 else 0.0
            flexible = flexible_power / per_flow
            river_power = min(
                min(river, max(self.discharge - steady - flexible, 0)) * per_flow,
                max(plant.rated_power - steady_power - flexible_power, 0),
            )

            spilling = volume >= plant.spill_fill * capacity
            pumped = lower_spill = caught = 0.0
            if pump is not None:
                most = min(lower / _HM3, pump.max_discharge) * lift / pump.efficiency  # S38
                following = _ramped(pump, pump_power, surplus, upwards=rising)
                may_pump = surplus >= 0 and not spilling
                pump_power = min(following, most, pump.rated_power) if may_pump else 0.0
                pumped = pump_power * pump.efficiency / lift
                caught = flexible + max(steady - least, 0)
                lower_spill = max(caught - (pump.lower_capacity - lower) / _HM3, 0)  # S40
            left = water - steady - flexible + pumped
            excess = kept * (1 + plant.spill_excess) - steady - flexible  # S19
            spill = max(min(excess, left) if spilling else 0, left - capacity / _HM3, 0)

            row = {
                "inflow": inflow,
                "volume": volume,
                "head": head,
                "stable_outflow": steady,
                "flexible_outflow": flexible,
                "run_of_river_outflow": river,
                "spill": spill,
                "lake_gain": gain,
                "stable_power": steady_power,
                "flexible_power": flexible_power,
                "run_of_river_power": river_power,
                "running": running,
            }
            if pump is not None:
                row |= {"pumping_power": pump_power, "pumped_flow": pumped}
                row |= {"lower_volume": lower, "lower_spill": lower_spill}
            row["outflow"] = steady + flexible + river + spill - caught + lower_spill
            rows.append(row)
            volume = min(max((left - spill) * _HM3, 0), capacity)
            lower = max(lower + (caught - pumped - lower_spill) * _HM3, 0)
            running = volume >= plant.stop_fill * capacity and (
                running or volume > plant.restart_fill * capacity
            )
            last_surplus = surplus
        hours = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
        return Paths(hours, float(volume), None if pump is None else float(lower))


def _rating(plant: Plant, weight: float) -> tuple[float, float]:
    """Return the turbines' flow and the full head, either of which S8 can give from the other."""
    flow_times_head = plant.rated_power / (plant.efficiency * weight)
    flow = plant.max_discharge or 0.0
    head = plant.head if plant.bathymetry is None else float(plant.bathymetry.head[-1])
    head = head or flow_times_head / flow
    return flow or flow_times_head / head, head


def _ramped(machine: Plant | Pump, power: float, wanted: float, *, upwards: bool) -> float:
    """Move towards the wanted power, as S16 and S37 do."""
    step = 60 * machine.ramp_rate * machine.rated_power
    return min(wanted, power + step) if upwards else max(wanted, power - step)
