"""Many plants together, and many settings of one."""

import functools
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date
from itertools import product
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from pyres._inputs import checks
from pyres._inputs.indexes import calendar_of
from pyres._inputs.records import Record
from pyres._inputs.result_units import with_unit
from pyres._inputs.series import over_time
from pyres._inputs.types import Numbers, OverTime
from pyres._inputs.units import GWH, MW
from pyres._inputs.years import Periods
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres._running.studies import run_cases
from pyres.revub._operation import balance
from pyres.revub._plant import Plant
from pyres.revub._results import (
    HYDRO,
    SOURCES,
    Balance,
    energy_by,
    power_of,
    with_units,
    yearly_mean,
)
from pyres.revub._settings import BalanceOptions, SweepOptions


@dataclass(frozen=True, eq=False, repr=False)
class Fleet(Result):
    """Plants that balance solar and wind on one grid, each by itself.

    Attributes
    ----------
    plants : dict
        Each plant's `Balance`, by name.
    hourly : DataFrame
        The fleet's power by source in MW, its ``spinning_reserve`` in MW (S41), and that over the
        solar and wind power as ``reserve_ratio``, which is NaN when there is none.
    energy : DataFrame
        GWh by calendar year and source.
    elcc : Series
        The plants' ELCC added up, in GWh by calendar year.
    failures : dict
        Why a plant was left out, by name.
    """

    plants: dict[Any, Balance]
    hourly: pd.DataFrame
    energy: pd.DataFrame
    elcc: pd.Series
    failures: dict[Any, str]

    def power_mix(self, demand: OverTime, thermal_capacity: OverTime | None = None) -> pd.DataFrame:
        """Set the fleet against a total demand (Note 11.2).

        Parameters
        ----------
        demand : float, array_like or dict
            In MW: a number, a seasonal profile, or a series of any step.
        thermal_capacity : float, array_like or dict, optional
            Other flexible supply in MW, given likewise; by default unlimited.

        Returns
        -------
        DataFrame
            MW by hour: each source, ``pumping``, the ``thermal`` fill, the ``curtailed`` surplus,
            what is left ``unserved``, and the ``demand``.
        """
        hours = Record("the fleet", self.hourly["stable_power"], unit=None)
        wanted = over_time(hours, "demand", demand, unit=MW)[:, 0]
        residual = wanted - power_of(self.hourly, SOURCES)
        thermal = lacking = np.maximum(residual, 0)
        if thermal_capacity is not None:
            thermal = np.minimum(
                lacking, over_time(hours, "thermal_capacity", thermal_capacity, unit=MW)[:, 0]
            )
        mix = {name: self.hourly[f"{name}_power"] for name in (*SOURCES, "pumping")}
        rest = {"curtailed": lacking - residual, "unserved": lacking - thermal, "demand": wanted}
        return with_unit(pd.DataFrame(mix | {"thermal": thermal} | rest), MW)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each plant: MW, and mean GWh a year."""
        rows = [summary_row(result) for result in self.plants.values()]
        return pd.DataFrame(rows, pd.Index(list(self.plants), name="plant", tupleize_cols=False))

    def plot(
        self,
        *,
        by: Literal["year", "month", "hour"] = "month",
        start: str | date | None = None,
        end: str | date | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the power by source, as `pyres.plot.power_mix` does."""
        from pyres.plot import _revub

        return _revub.power_mix(self, by=by, start=start, end=end, ax=ax)

    def _summary(self) -> dict[str, str]:
        return {
            "plants": f"{len(self.plants)}, and {len(self.failures)} left out",
            "solar and wind": f"{sum(run.vre_capacity for run in self.plants.values()):.6g} MW",
            "ELCC": f"{yearly_mean(self.hourly, self.elcc):.6g} GWh a year",
        }


def summary_row(result: Balance) -> dict[str, Any]:
    """Return the main figures of one plant."""
    names = ("vre_capacity", "load", "operating_reserve", "psi", "feasible")
    yearly = result.energy.assign(hydro=result.energy[list(HYDRO)].sum(axis=1), elcc=result.elcc)
    means = yearly_mean(result.hourly, yearly)
    energies = {f"{name}_energy": means[name] for name in ("hydro", "solar", "wind")}
    return {name: getattr(result, name) for name in names} | {"elcc": means["elcc"]} | energies


def fleet(
    plants: Mapping[Any, Plant],
    hourly: Mapping[Any, pd.DataFrame],
    *,
    by_plant: Mapping[Any, Mapping[str, Any]] | None = None,
    progress: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    **options: Unpack[BalanceOptions],
) -> Fleet:
    """Balance several plants, and add them up.

    Parameters
    ----------
    plants, hourly : dict
        Each plant and its hourly frame, by name. The frames must cover the same hours.
    by_plant : dict of dict, optional
        Options of `balance` for single plants, by name, such as a pump.
    progress, executor, workers
        As in `pyres.supply.regional_study`.
    **options
        Options of `balance` for every plant.

    Returns
    -------
    Fleet
        A plant with bad data is left out, with a warning.
    """
    own = {} if by_plant is None else by_plant
    for name, given in ("plants", plants), ("hourly", hourly), ("by_plant", own):
        checks.instance(name, given, Mapping)
    if set(plants) != set(hourly) or not set(own) <= set(plants):
        raise ValueError(f"hourly and by_plant must use the names in plants: {list(plants)}.")
    cases = {
        name: (plants[name], hourly[name], {**options, **own.get(name, {})}) for name in plants
    }
    results, failures = run_cases(
        _balance_one, cases, "plant", executor=executor, workers=workers, progress=progress
    )
    index = next(iter(results.values())).hourly.index
    power = {f"{name}_power": np.zeros(len(index)) for name in (*SOURCES, "pumping")}
    reserve = np.zeros(len(index))
    for name, result in results.items():
        if not _same_hours(result.hourly.index, index):
            raise ValueError(f"hourly[{name!r}] covers other hours than the first; reindex it.")
        for key in power.keys() & set(result.hourly):
            power[key] += result.hourly[key].to_numpy()
        used = sum(result.hourly[f"{source}_power"].to_numpy() for source in HYDRO)
        reserve += (
            np.maximum(result.plant.rated_power - used, 0) * result.hourly["running"].to_numpy()
        )
    variable = power["solar_power"] + power["wind_power"]
    ratio = reserve / np.where(variable > 1e-9, variable, np.nan)
    total = pd.DataFrame(power | {"spinning_reserve": reserve, "reserve_ratio": ratio}, index)
    elcc = np.sum([result.elcc for result in results.values()], axis=0)
    by_year = with_unit(pd.Series(elcc, Periods.of(index, "year").labels, name="elcc"), GWH)
    return Fleet(
        plants=results,
        hourly=with_units(total),
        energy=energy_by(total, "year"),
        elcc=by_year,
        failures=failures,
    )


def _same_hours(one: pd.Index, other: pd.Index) -> bool:
    """Say whether two indexes stand for the same hours, however they stamp them."""
    if one.equals(other):
        return True
    first, second = (calendar_of("hourly", index) for index in (one, other))
    if first is None or second is None or (first.zone is None) != (second.zone is None):
        return False
    return (first.start, len(one)) == (second.start, len(other))


def _balance_one(case: tuple[Plant, pd.DataFrame, dict[str, Any]]) -> Balance:
    plant, hourly, options = case
    return balance(plant, hourly, **options)


def sweep(
    plant: Plant,
    hourly: pd.DataFrame,
    solar_shares: Numbers,
    load_quantiles: Numbers,
    *,
    progress: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    **options: Unpack[SweepOptions],
) -> pd.DataFrame:
    """Balance one plant for every pair of solar share and load quantile.

    Parameters
    ----------
    plant, hourly, **options
        As in `balance`.
    solar_shares, load_quantiles : array_like
        The values to try.
    progress, executor, workers
        As in `pyres.supply.regional_study`.

    Returns
    -------
    DataFrame
        The columns of `Fleet.to_frame`, with rows (solar_share, load_quantile).
    """
    shares = checks.each("solar_shares", solar_shares, checks.share).tolist()
    quantiles = checks.each("load_quantiles", load_quantiles, checks.share).tolist()
    cases = {pair: pair for pair in product(shares, quantiles)}
    task = functools.partial(_sweep_one, plant, hourly, options)
    rows, _ = run_cases(
        task, cases, "setting", executor=executor, workers=workers, progress=progress
    )
    index = pd.MultiIndex.from_tuples(list(rows), names=["solar_share", "load_quantile"])
    return pd.DataFrame(list(rows.values()), index)


def _sweep_one(
    plant: Plant, hourly: pd.DataFrame, options: SweepOptions, pair: tuple[float, float]
) -> dict[str, Any]:
    return summary_row(
        balance(plant, hourly, solar_share=pair[0], load_quantile=pair[1], **options)
    )
