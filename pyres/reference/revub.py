"""Twins of `pyres.revub`: the manual's hour in plain Python, one candidate at a time.

The choice of candidates is shared with the fast functions. Fix ``vre_capacity`` and ``iterations``
on a long record, since a search makes a hundred passes or more.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from pyres import revub
from pyres._core.types import Floats
from pyres.reference._twin import twin_of
from pyres.revub._engine import Engine
from pyres.revub._operation import run_conventional, solve
from pyres.revub._plant import Pump
from pyres.revub._problem import PATHS, Problem, check_problem

__all__ = ["balance", "conventional"]

_HM3 = 3600 / 1e6  # in an hour of 1 m³/s


@twin_of(revub.conventional)
def conventional(**arguments: Any) -> Any:
    """Run S3-S8 hour by hour."""
    given: Any = SimpleNamespace(**arguments)
    problem = check_problem(given.plant, given.hourly, given.calibration, None)
    return run_conventional(problem, _PlainEngine)


@twin_of(revub.balance)
def balance(**arguments: Any) -> Any:
    """Run S9-S40 hour by hour."""
    given: Any = SimpleNamespace(**arguments)
    return solve(given, _PlainEngine)


class _PlainEngine(Engine):
    def __init__(self, problem: Problem, pump: Pump | None, target: Floats) -> None:
        self.problem, self.pump, self.target = problem, pump, target

    def load_levels(self, stable: Floats, vre: Floats, quantile: float) -> Floats:
        inflexible = stable[:, : len(vre)] + np.outer(self.problem.series[2], vre)
        return np.quantile(inflexible, quantile, axis=0)

    def score(
        self, flow: float, vre: Floats, load: Floats, assumed: bool, stable: Floats
    ) -> Floats:
        problem, hours, scores = self.problem, self.problem.calibrated_hours, []
        runs: dict[tuple[float, float], Floats] = {}  # a short batch repeats its candidates
        for k, candidate in enumerate(zip(vre.tolist(), load.tolist(), strict=True)):
            if candidate not in runs:
                runs[candidate] = self.record(flow, *candidate, stable[:, k:] if assumed else None)
            run = dict(zip(PATHS, runs[candidate][:, :-1], strict=False))
            stable[:, k] = run["stable_power"]
            stops = [(year == 0).sum() for year in problem.years.cut(run["running"])]
            scores.append(
                [
                    np.abs(run["volume"] - self.target)[hours].sum(),
                    run["volume"][hours].sum(),
                    run["volume"][hours].min(),
                    sum(stops[problem.calibrated]),
                    np.count_nonzero(stops[problem.calibrated]),
                ]
            )
        return np.array(scores).T

    def _rule(self, fill: float) -> float:
        """S4-S6."""
        plant, mean = self.problem.plant, self.problem.mean_flow
        if fill >= plant.optimal_fill:
            return mean * math.exp(plant.rule_gamma * (fill - plant.optimal_fill) ** 2)
        phi = plant.rule_alpha * math.sqrt(self.problem.table[0, -1] / (8760 * _HM3 * mean))
        kappa = plant.optimal_fill**-phi * (math.exp(1 - plant.min_flow_fraction) - 1)
        return mean * (plant.min_flow_fraction + math.log(kappa * fill**phi + 1))

    def record(self, flow: float | None, vre: float, load: float, stable: Floats | None) -> Floats:
        plant, pump, (volumes, heads, areas) = self.problem.plant, self.pump, self.problem.table
        capacity = float(volumes[-1])
        volume, lower = plant.initial_fill * capacity, 0.0
        if pump is not None:
            lower = pump.initial_fill * pump.lower_capacity
        running, flexible_power, pump_power, last_surplus = True, 0.0, 0.0, 0.0
        rows: list[tuple[float, ...]] = []
        for hour, (inflow, rain, factor, shape, least) in enumerate(self.problem.series.T.tolist()):
            head = float(np.interp(volume, volumes, heads))
            lift = plant.density * plant.gravity * head / 1e6  # MW per m³/s
            per_flow = plant.efficiency * lift
            river = (1 - self.problem.regulated_fraction) * max(inflow, 0)
            if hour > 0 and volume < plant.restart_fill * capacity:
                river = 0.0
            gain = rain * float(np.interp(volume, volumes, areas))
            kept = inflow - river + gain
            water = max(volume / _HM3 + kept, 0)
            gain += water - (volume / _HM3 + kept)  # an empty lake has nothing more to lose

            wanted = self._rule(volume / capacity) if flow is None else flow
            steady = min(max(wanted, least), water) if running else 0.0
            steady_power = min(min(steady, plant.discharge_capacity) * per_flow, plant.rated_power)
            planned = steady_power if stable is None else stable[hour, 0]
            surplus = planned + (vre * factor - load * shape)  # S9
            rising = surplus >= last_surplus

            room = max(min(plant.discharge_capacity, water) - steady, 0)  # S17
            most = min(room * per_flow, plant.rated_power - steady_power)
            following = _ramped(plant, flexible_power, -surplus, not rising)
            flexible_power = min(following, most) if running and surplus < 0 else 0.0
            flexible = flexible_power / per_flow
            river_power = min(
                min(river, max(plant.discharge_capacity - steady - flexible, 0)) * per_flow,
                max(plant.rated_power - steady_power - flexible_power, 0),
            )

            spilling = volume >= plant.spill_fill * capacity
            pumped = lower_spill = caught = 0.0
            if pump is not None:
                most = min(lower / _HM3, pump.max_discharge) * lift / pump.efficiency  # S38
                following = min(_ramped(pump, pump_power, surplus, rising), most, pump.rated_power)
                pump_power = following if surplus >= 0 and not spilling else 0.0
                pumped = pump_power * pump.efficiency / lift
                caught = flexible + max(steady - least, 0)
                lower_spill = max(caught - (pump.lower_capacity - lower) / _HM3, 0)  # S40
            left = water - steady - flexible + pumped
            excess = kept * (1 + plant.spill_excess) - steady - flexible  # S19
            spill = max(min(excess, left) if spilling else 0, left - capacity / _HM3, 0)

            flows = steady, flexible, river, spill, gain
            powers = steady_power, flexible_power, river_power
            rows.append(
                (volume, head, *flows, *powers, running, pump_power, pumped, lower, lower_spill)
            )
            volume = min(max((left - spill) * _HM3, 0), capacity)
            lower = max(lower + (caught - pumped - lower_spill) * _HM3, 0)
            running = volume >= plant.stop_fill * capacity and (
                running or volume > plant.restart_fill * capacity
            )
            last_surplus = surplus
        rows.append(tuple({"volume": volume, "lower_volume": lower}.get(name, 0) for name in PATHS))
        return np.array(rows).T[: len(PATHS) - 4 * (pump is None)]


def _ramped(machine: Any, power: float, wanted: float, upwards: bool) -> float:
    """Move towards the wanted power, as S16 and S37 do."""
    step = 60 * machine.ramp_rate * machine.rated_power
    return min(wanted, power + step) if upwards else max(wanted, power - step)
