"""Twins of `pyres.revub`: the manual's hour in plain Python, one candidate at a time.

The fast search says which candidate to try next, so that both end in the same dip of Ψ. Every
figure of a candidate is worked out here. Fix ``vre_capacity`` and ``iterations`` on a long record,
since a search makes a hundred passes or more.
"""

import dataclasses
from collections.abc import Sequence
from statistics import median
from typing import Any, Self

import numpy as np
import pandas as pd

from pyres import revub
from pyres._core.types import Floats
from pyres._running.warnings import warn
from pyres.reference._crossing import bisect
from pyres.reference._hours import Site
from pyres.reference._twin import twin_of
from pyres.revub._level import Pass
from pyres.revub._problem import (
    LakeTable,
    check_lowest_volume,
    check_problem,
    check_rule_curve,
    require_power,
)
from pyres.revub._search import TURBINES_EXHAUSTED, choose
from pyres.revub._settings import Settings
from pyres.revub._trials import Candidate, Paths, Plan, Trial

__all__ = ["balance", "conventional"]


@twin_of(revub.conventional)
def conventional(plant: revub.Plant, hourly: pd.DataFrame, calibration: object) -> revub.Dispatch:
    """Run S3-S8 hour by hour."""
    site = Site(check_problem(plant, hourly, calibration=calibration, balancing=False))
    return _dispatch(site, _run_conventional(site))


@twin_of(revub.balance)
def balance(
    plant: revub.Plant,
    hourly: pd.DataFrame,
    calibration: object,
    solar_share: float,
    **options: Any,
) -> revub.Balance:
    """Run S9-S40 hour by hour."""
    problem = check_problem(
        plant, hourly, calibration=calibration, balancing=True, solar_share=solar_share
    )
    site, settings = Site(problem), Settings(**options)
    settings.require_fit(regulated_fraction=site.regulated, vre_factor=site.solar + site.wind)
    usual = _run_conventional(site)
    trial, paths, reserve = _operate(site, settings, usual)
    run = _dispatch(
        site,
        paths,
        solar_power=trial.vre * site.solar,
        wind_power=trial.vre * site.wind,
        load=trial.load * problem.load_profile,
    )
    firm = run.hourly[["stable_power", "flexible_power", "solar_power", "wind_power"]].sum(axis=1)
    supply = (firm.to_numpy() - paths.hours.get("pumping_power", 0)).clip(0)
    years = zip(problem.years.cut(supply), problem.years.cut(problem.load_profile), strict=True)
    elcc = [_elcc(power, profile, settings.allowed_loss) for power, profile in years]
    return revub.Balance(
        **vars(run),
        vre_capacity=trial.vre,
        operating_reserve=reserve,
        load=trial.load,
        psi=trial.psi,
        elcc=pd.Series(elcc, problem.years.labels, name="elcc"),
        feasible=trial.feasible,
        conventional=_dispatch(site, usual),
        final_lower_volume=paths.final_lower_volume,
    )


def _run_conventional(site: Site) -> Paths:
    return site.run(site.problem.lake, flow=None if site.regulated else 0.0)


def _operate(site: Site, settings: Settings, usual: Paths) -> tuple[Trial, Paths, float]:
    """Lower the operating reserve until the turbines suffice."""
    problem, lake = site.problem, site.problem.lake
    if lake is None:
        return Trial.untried(settings), usual, 0.0
    target, stable_power = usual.hours["volume"], usual.hours["stable_power"]
    if settings.rule_curve is not None:
        target = check_rule_curve(problem, settings.rule_curve, capacity=site.capacity)
    require_power(target=target[problem.calibrated_hours], stable_power=stable_power)
    for reserve in settings.reserves(problem.plant):
        trial, paths, doubt = choose(
            _PlainEngine(site, lake, settings, (1 - reserve) * site.mean_flow, target, usual),
            problem,
            settings,
            first_stable=(1 - reserve) * float(stable_power.mean()),
            stable_power=float(stable_power.mean()),
            vre_factor=float((site.solar + site.wind).mean()),
            high_factor=float(np.quantile(site.solar + site.wind, settings.load_quantile)),
        )
        use = (paths.hours["stable_outflow"] + paths.hours["flexible_outflow"]) / site.discharge
        peaks = [
            np.quantile(year, settings.turbine_use_quantile) for year in problem.years.cut(use)
        ]
        if median(peaks) < settings.max_turbine_use - 1e-9:  # S28
            break
    else:
        if settings.operating_reserve is None:
            warn(TURBINES_EXHAUSTED.format(reserve))
    if doubt:
        warn(doubt)
    return trial, paths, reserve


@dataclasses.dataclass(frozen=True)
class _PlainEngine:
    site: Site
    lake: LakeTable
    settings: Settings
    flow: float
    target: Floats
    usual: Paths

    def on(self, lake: LakeTable) -> Self:
        return dataclasses.replace(self, lake=lake)

    def record(self, vre: float, load: float, *, planned: Floats | None) -> Paths:
        return self.site.run(
            self.lake,
            flow=self.flow,
            pump=self.settings.pump,
            vre=vre,
            load=load,
            planned=None if planned is None else planned[:, 0],
        )

    def score(self, batch: Sequence[Candidate], plan: Plan | None) -> list[Pass]:
        hours, passes = self.site.problem.calibrated_hours, []
        for k, (capacity, level, _) in enumerate(batch):
            run = self.record(capacity, level, planned=plan.planned[:, k:] if plan else None)
            if plan:
                plan.made[:, k] = run.hours["stable_power"]
            volume, target = run.hours["volume"][hours], self.target[hours]
            inflexible = run.hours["stable_power"] + capacity * (self.site.solar + self.site.wind)
            passes.append(
                Pass(
                    level=level,
                    reached=float(np.quantile(inflexible, self.settings.load_quantile)),  # S11
                    psi=float(np.abs(volume - target).mean() / target.mean()),  # S20
                    bias=float(volume.mean() / target.mean() - 1),
                    feasible=self._is_feasible(run),
                )
            )
        return passes

    def _is_feasible(self, run: Paths) -> bool:
        """Allow no stop, unless conventional operation stops: then no more, nor in most years."""
        problem = self.site.problem

        def stays_up(paths: Paths) -> bool:
            fill = paths.hours["volume"][problem.calibrated_hours].min() / self.site.capacity
            return bool(fill >= problem.plant.stop_fill * (1 - 1e-14))

        def stops(paths: Paths) -> list[int]:
            years = problem.years.cut(paths.hours["running"])[problem.calibrated]
            return [year.tolist().count(0) for year in years]

        if not self.settings.drought_test:
            return True
        if stays_up(self.usual):
            return stays_up(run)
        hours = stops(run)
        return sum(hours) <= sum(stops(self.usual)) and hours.count(0) >= len(hours) / 2


def _dispatch(site: Site, paths: Paths, **extra: Floats) -> revub.Dispatch:
    problem = site.problem
    check_lowest_volume(problem, paths.hours["volume"])
    hourly = pd.DataFrame(paths.hours | extra, problem.index).astype({"running": bool})
    sources = ("stable", "flexible", "run_of_river", "solar", "wind", "pumping")
    power = {name: hourly[f"{name}_power"] for name in sources if f"{name}_power" in hourly}
    power["total"] = sum(-part if name == "pumping" else part for name, part in power.items())
    energy = {
        name: [year.sum() / 1000 for year in problem.years.cut(part.to_numpy())]
        for name, part in power.items()
    }
    return revub.Dispatch(
        hourly=hourly,
        energy=pd.DataFrame(energy, problem.years.labels),
        final_volume=paths.final_volume,
        regulated_fraction=site.regulated,
        plant=problem.plant,
    )


def _elcc(supply: Floats, profile: Floats, allowed_loss: float) -> float:
    """Bisect for the largest load that leaves no more than that share unserved (S22-S23)."""
    if not profile.any():
        return 0.0

    def followed(level: float) -> bool:
        load = level * profile
        return bool((load - supply).clip(0).sum() <= allowed_loss * load.sum())

    too_much = 2 * supply.sum() / ((1 - allowed_loss) * profile.sum())
    level = bisect(followed, 0.0, float(too_much))
    return level * float(profile.sum()) / 1000
