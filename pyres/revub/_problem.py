"""A plant and its hours, checked and still in the caller's units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_table
from pyres._inputs.plausibility import warn_of_inflow
from pyres._inputs.records import Record
from pyres._inputs.series import over_time
from pyres._inputs.units import HM3
from pyres._inputs.years import Periods
from pyres._running.warnings import warn
from pyres.revub._hours import check_column, check_index, check_load
from pyres.revub._plant import LIMIT, Plant

_MOST_INFLOW = 10  # times what the turbines pass; ft³/s for m³/s would mostly exceed it


class LakeTable(NamedTuple):
    """A bathymetry from a volume of zero, with some head in every row."""

    volume: Floats
    head: Floats
    area: Floats


@dataclass(frozen=True, kw_only=True)
class Problem:
    """All that a run needs but its settings. A column that is absent, or not read, is zero."""

    plant: Plant
    lake: LakeTable | None  # None for run-of-river
    index: pd.Index
    years: Periods
    calibrated: slice  # of the years
    inflow: Floats
    precipitation: Floats
    evaporation: Floats
    min_outflow: Floats
    load_profile: Floats
    solar: Floats
    wind: Floats
    solar_share: float

    @property
    def calibrated_hours(self) -> slice:
        """The hours that set the mean inflow, Ψ and the drought test."""
        return slice(self.years.starts[self.calibrated][0], self.years.stops[self.calibrated][-1])


def check_problem(
    plant: Plant, hourly: pd.DataFrame, *, calibration: Any, balancing: bool, solar_share: float = 0
) -> Problem:
    """Check the inputs. Load, solar and wind are read only for balancing."""
    checks.instance("plant", plant, Plant)
    hourly = as_table(hourly)
    index = check_index(hourly)
    years = Periods.of(index, "year")
    columns = {"inflow": check_column(hourly, "inflow")}
    for name in ("precipitation", "evaporation", "min_outflow"):
        columns[name] = check_column(hourly, name, default=0.0)
    columns |= dict.fromkeys(("load_profile", "solar", "wind"), np.broadcast_to(0.0, len(index)))
    if balancing:
        columns["load_profile"] = check_load(hourly)
        solar_share = checks.share("solar_share", solar_share)
        columns |= _check_sources(hourly, solar_share)
    problem = Problem(
        plant=plant,
        lake=_check_lake(plant),
        index=index,
        years=years,
        calibrated=_check_calibration(years, calibration),
        solar_share=solar_share,
        **columns,
    )
    if problem.lake and (mean := problem.inflow[problem.calibrated_hours].mean()) <= 1 / LIMIT:
        raise ValueError(
            f"inflow must have a mean above zero in the calibration period, not {mean:g}."
        )
    warn_of_inflow(
        "inflow", problem.inflow, plant.discharge_capacity, most=_MOST_INFLOW, unit="m³/s"
    )
    return problem


def _check_lake(plant: Plant) -> LakeTable | None:
    if plant.bathymetry is None or plant.regulated_fraction == 0:
        return None
    volume, area = plant.bathymetry.volume, plant.bathymetry.area
    head = np.maximum(plant.bathymetry.head, 1e-9)  # without any, power would not tell the flow
    if volume[0] == 0:
        return LakeTable(volume, head, area)
    return LakeTable(np.append(0.0, volume), np.append(head[0], head), np.append(area[0], area))


def _check_sources(hourly: pd.DataFrame, solar_share: float) -> dict[str, Floats]:
    needed = {"solar": solar_share > 0, "wind": solar_share < 1}
    for name in needed:
        if needed[name] and name not in hourly and ("solar" in hourly or "wind" in hourly):
            raise ValueError(
                f"solar_share={solar_share:g} needs a column {name!r} in hourly. Add it, or pass "
                f"solar_share={int(name == 'wind')}."
            )
    return {name: check_column(hourly, name, default=0.0) for name in needed}


def _check_calibration(years: Periods, calibration: Any) -> slice:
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


def check_rule_curve(problem: Problem, rule_curve: Any, *, capacity: float) -> Floats:
    """Return the target volume of each hour."""
    hours = Record("hourly", pd.Series(problem.inflow, problem.index))
    target = over_time(hours, "rule_curve", rule_curve, unit=HM3, level=True)[:, 0]
    if (
        target.max() > capacity * (1 + 1e-9)
        or target[problem.calibrated_hours].max() <= capacity / 1e3
    ):
        raise ValueError(
            f"rule_curve must be volumes in hm³ within the capacity of {capacity:g}, but reaches "
            f"{target.max():g}."
        )
    return target


def require_power(*, target: Floats, stable_power: Floats) -> None:
    """Refuse to balance a plant whose conventional operation gives nothing to aim at."""
    if target.max() <= 0 or stable_power.max() <= 0:
        raise ValueError(
            "Conventional operation makes no power: check the units of hourly and plant."
        )


def check_lowest_volume(problem: Problem, volume: Floats) -> None:
    """Warn of a run that leaves the bathymetry."""
    bathymetry = problem.plant.bathymetry
    if problem.lake and bathymetry and volume.min() < bathymetry.volume[0]:
        warn(
            f"The lake falls below the bathymetry's lowest row ({bathymetry.volume[0]:g} hm³), "
            "where head and area are held level. Extend the table downwards."
        )
