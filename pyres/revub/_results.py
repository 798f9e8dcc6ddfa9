"""Results of a dispatch, and the figures drawn from its hours."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.result_units import with_unit
from pyres._inputs.units import GWH
from pyres._inputs.years import Periods
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres.revub._plant import Plant

HYDRO = ("stable", "flexible", "run_of_river")
SOURCES = (*HYDRO, "solar", "wind")
_ENDINGS = {
    "MW": ("power", "load", "reserve"),
    "m3/s": ("flow", "spill", "gain"),
    "hm3": ("volume",),
    "m": ("head",),
}


def with_units(hourly: pd.DataFrame) -> pd.DataFrame:
    """State the unit of each column of a result's hours, which its name's ending tells."""
    units = {
        name: unit for name in hourly for unit, ends in _ENDINGS.items() if name.endswith(ends)
    }
    return with_unit(hourly, units)


def energy_by(hourly: pd.DataFrame, period: str) -> pd.DataFrame:
    """Sum each source's power to GWh by "year" or "month"; the total is net of pumping."""
    return energy_in(hourly, Periods.of(hourly.index, period))


def energy_in(hours: pd.DataFrame | Mapping[str, Floats], periods: Periods) -> pd.DataFrame:
    """Do the same for periods that are already cut."""
    energy = {
        name: np.add.reduceat(np.asarray(hours[f"{name}_power"]), periods.starts) / 1000
        for name in (*SOURCES, "pumping")
        if f"{name}_power" in hours
    }
    total = sum(-part if name == "pumping" else part for name, part in energy.items())
    return with_unit(pd.DataFrame(energy | {"total": total}, periods.labels), GWH)


def power_of(hourly: pd.DataFrame, sources: tuple[str, ...]) -> Floats:
    """Add up some sources in MW, less any pumping."""
    power = np.zeros(len(hourly))
    for name in (*sources, "pumping"):
        if f"{name}_power" in hourly:
            (np.subtract if name == "pumping" else np.add)(
                power, hourly[f"{name}_power"].to_numpy(), out=power
            )
    return power


def yearly_mean(hourly: pd.DataFrame, energy: Any) -> Any:
    """Average energies by year, so that a part of a year counts as that part."""
    years = Periods.of(hourly.index, "year")
    whole = 24 * (365 + pd.PeriodIndex(years.labels.astype(str), freq="Y").is_leap_year)
    return energy.sum() / ((years.stops - years.starts) / whole).sum()


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch(Result):
    """The hours of one plant.

    Each hour the volume changes by 0.0036 hm³ times ``inflow + lake_gain + pumped_flow`` less
    ``stable_outflow + flexible_outflow + run_of_river_outflow + spill``.

    Attributes
    ----------
    hourly : DataFrame
        ``volume`` (hm³) and ``head`` (m) at the start of each hour. Those flows in m³/s, where
        ``lake_gain`` is rain less evaporation, and ``outflow``, which reaches the river.
        ``stable_power``, ``flexible_power`` and ``run_of_river_power`` in MW. ``running`` is False
        during a drought stop.
    energy : DataFrame
        GWh by calendar year and source, with a ``total``. A part of a year has only its own hours.
    final_volume : float
        In hm³, after the last hour.
    regulated_fraction : float
        The share of the inflow that was regulated.
    plant : Plant
        The plant that was run.
    """

    hourly: pd.DataFrame
    energy: pd.DataFrame
    final_volume: float
    regulated_fraction: float
    plant: Plant

    @property
    def monthly_energy(self) -> pd.DataFrame:
        """GWh by month and source."""
        return energy_by(self.hourly, "month")

    def guaranteed_power(self, exceedance: float = 0.9) -> float:
        """Return the power in MW, of all sources, that this share of the hours reaches."""
        power = power_of(self.hourly, SOURCES)
        return float(np.quantile(power, 1 - checks.share("exceedance", exceedance)))

    def releases(self) -> pd.DataFrame:
        """Return the stable and flexible release by month, hour of the day and year (Note 11.1).

        Columns are the median ``head`` in m, and the ``lower`` quartile, ``median`` and ``upper``
        quartile of the release in m³/s. Drought stops are left out.
        """
        hours = self.hourly[self.hourly["running"]]
        keys = [getattr(hours.index, name).rename(name) for name in ("month", "hour", "year")]
        flow = (hours["stable_outflow"] + hours["flexible_outflow"]).groupby(keys)
        quartiles = {
            "lower": flow.quantile(0.25),
            "median": flow.median(),
            "upper": flow.quantile(0.75),
        }
        return pd.DataFrame({"head": hours["head"].groupby(keys).median(), **quartiles})

    def release_rules(self) -> pd.DataFrame:
        """Fit the years' median release as ``intercept + slope * head``, by month and hour.

        The slope is zero where the head does not vary between years.
        """
        points, keys = self.releases()[["head", "median"]], ["month", "hour"]
        means = points.groupby(keys).mean()
        offsets = points - points.groupby(keys).transform("mean")
        moments = offsets.mul(offsets["head"], axis=0).groupby(keys).mean()
        slope = (moments["median"] / moments["head"].where(moments["head"] > 1e-18)).fillna(0)
        return pd.DataFrame({"intercept": means["median"] - slope * means["head"], "slope": slope})

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `hourly`."""
        return self.hourly.copy()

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
            "hours": f"{len(self.hourly)}, {(~self.hourly['running']).sum()} of them stopped",
            "energy": f"{yearly_mean(self.hourly, self.energy['total']):.6g} GWh a year",
            "lowest volume": f"{self.hourly['volume'].min():.6g} hm³",
        }


@dataclass(frozen=True, eq=False, repr=False)
class Balance(Dispatch):
    """A plant that follows a load together with solar and wind.

    Besides what a `Dispatch` has, `hourly` holds ``solar_power``, ``wind_power`` and the ``load``
    in MW. With a pump it holds ``pumping_power``, ``pumped_flow``, ``lower_volume`` and
    ``lower_spill``, and the total energy is net of pumping.

    Attributes
    ----------
    vre_capacity : float
        Solar and wind capacity in MW.
    operating_reserve : float
        C_OR, the share of the mean regulated flow that is released flexibly.
    load : float
        Mean of the load that the plant aims at, in MW.
    psi : float
        Mean deviation of the volume from its target, over the target's mean (S20).
    elcc : Series
        The largest load that each calendar year meets, in GWh, without run-of-river power (S23).
    feasible : bool
        False if the drought test is on and fails.
    conventional : Dispatch
        The conventional operation of the same plant.
    final_lower_volume : float or None
        In hm³, after the last hour, with a pump.
    """

    vre_capacity: float
    operating_reserve: float
    load: float
    psi: float
    elcc: pd.Series
    feasible: bool
    conventional: Dispatch
    final_lower_volume: float | None

    def _summary(self) -> dict[str, str]:
        lines = {
            "solar and wind": f"{self.vre_capacity:.6g} MW",
            "load": f"{self.load:.6g} MW",
            "ELCC": f"{yearly_mean(self.hourly, self.elcc):.6g} GWh a year",
            "operating reserve": f"{self.operating_reserve:.4g}",
            "psi": f"{self.psi:.4g}" + ("" if self.feasible else " (fails the drought test)"),
        }
        return lines | super()._summary()
