"""REVUB's control file and data workbooks."""

import calendar
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres._running.warnings import warn
from pyres.io._files import Workbook
from pyres.reservoir import Bathymetry
from pyres.revub import Plant, Pump
from pyres.revub._hours import check_column
from pyres.revub._layout import filling_time

#: Our column: REVUB's name for it, and the factor to our unit.
_SERIES = {
    "inflow": ("inflow", 1),
    "precipitation": ("precipitation", 3600),
    "evaporation": ("evaporation", 3600),
    "min_outflow": ("outflow_prescribed", 1),
    "solar": ("CF_solar", 1),
    "wind": ("CF_wind", 1),
    "load": ("load", 1),
}
_PLANT = {
    "max_discharge": "Q_max_turb",
    "ramp_rate": "dP_ramp_turb",
    "initial_fill": "f_initial_frac",
    "regulated_fraction": "f_reg",
    "stop_fill": "f_stop",
    "restart_fill": "f_restart",
    "optimal_fill": "f_opt",
    "spill_fill": "f_spill",
    "spill_excess": "mu",
    "rule_alpha": "alpha",
    "rule_gamma": "gamma_hydro",
    "fill_years": "T_fill_thres",
    "density": "rho",
    "gravity": "g",
}
#: The control file's names for the arguments of a plant and its operation, for messages.
PARAMETERS = _PLANT | {
    "rated_power": "P_r_turb",
    "efficiency": "eta_turb",
    "min_flow_fraction": "d_min",
    "solar_share": "c_solar_relative",
    "iterations": "X_max",
    "drought_test": "prevent_droughts_increase",
    "allowed_loss": "LOEE_allowed",
}
_PUMP = {"rated_power": "P_r_pump", "max_discharge": "Q_max_pump", "efficiency": "eta_pump"}
_PUMP_OPTIONS = {"ramp_rate": "dP_ramp_pump", "initial_fill": "V_lower_initial_frac"}
_CASCADE = ("HPP_cascade_upstream", "HPP_cascade_downstream", "HPP_name_data_lateral_flow")


@dataclass(frozen=True, eq=False, repr=False)
class RevubInputs(Result):
    """What a control file asks for, by plant name.

    ``revub.fleet(inputs.plants, inputs.hourly, by_plant=inputs.options)`` runs it without pumps.

    Attributes
    ----------
    plants, hourly, options : dict
        Each active plant, its hourly frame, and its options for `pyres.revub.balance`.
    pumps : dict
        The pumps of those plants that have one, if the file turns pumped storage on.
    conventional_only : bool
        Whether the file asks for a calibration run alone.
    exceedance : float
        Share of hours for the guaranteed power.
    """

    plants: dict[str, Plant]
    hourly: dict[str, pd.DataFrame]
    options: dict[str, dict[str, Any]]
    pumps: dict[str, Pump]
    conventional_only: bool = False
    exceedance: float = 0.9

    def to_frame(self) -> pd.DataFrame:
        """Return the plants' parameters, with a row for each."""
        rows = {name: vars(plant) for name, plant in self.plants.items()}
        return pd.DataFrame.from_dict(rows, orient="index").drop(columns="bathymetry")

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw each plant's mean inflow by month."""
        from pyres.plot import _revub

        return _revub.inflows(self.hourly, ax=ax)

    def _summary(self) -> dict[str, str]:
        return {"plants": ", ".join(self.plants), "with a pump": ", ".join(self.pumps) or "none"}


class _Settings:
    """One plant's column of the control file, together with the general parameters."""

    def __init__(self, cells: dict[str, Any]) -> None:
        self.cells = {name.lower(): cell for name, cell in cells.items()}

    def text(self, name: str) -> str:
        cell = self.cells.get(name.lower(), "")
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()

    def optional(self, name: str, default: Any = None) -> Any:
        if not self.text(name):
            return default
        try:
            return checks.number(name, float(self.cells[name.lower()]))
        except (ValueError, TypeError):
            raise ValueError(f"{name} must be a number, but is {self.text(name)!r}.") from None

    def number(self, name: str) -> float:
        if (value := self.optional(name)) is None:
            raise ValueError(f"{name} is empty or missing in the control file; fill it in.")
        return value

    def given(self, names: dict[str, str]) -> dict[str, Any]:
        return {ours: self.number(theirs) for ours, theirs in names.items() if self.text(theirs)}


def read_revub(path: str | os.PathLike[str]) -> RevubInputs:
    """Read REVUB's ``control_file.xlsx``, and the ``data_*.xlsx`` workbooks beside it.

    This needs the ``excel`` extra. The settings for REVUB's search grid and plots are not used.

    Parameters
    ----------
    path : str or path
        The control file.

    Raises
    ------
    ValueError
        If the file links plants in a cascade, which pyres does not model, or if data are missing.
    """
    control = Workbook(path)
    general = {str(row[0]).strip(): row[1] for row in control.rows("General parameters") if row[1:]}
    sheet = {str(row[0]).strip(): row[2:] for row in control.rows("Hydropower plant parameters")}
    columns = [
        _Settings(general | dict(zip(sheet, cells, strict=True)))
        for cells in zip(*sheet.values(), strict=True)
    ]
    named = [own for own in columns if own.text("HPP_name")]
    active = {own.text("HPP_name"): own for own in named if own.number("HPP_active")}
    if not active or len(active) < sum(bool(own.number("HPP_active")) for own in named):
        raise ValueError(
            f"{control.path} must have active plants (HPP_active), each with its own HPP_name."
        )
    _refuse_cascades(named, set(active))
    shared, data = _Settings(general), _Data(control.path.parent)
    only = bool(shared.optional("calibration_only"))
    inputs = RevubInputs({}, {}, {}, {}, only, _percentage(shared, "p_exceedance"))
    for name, own in active.items():
        try:
            inputs.hourly[name] = hourly = data.hourly(own, with_load=not only)
            inputs.options[name] = options = _options(own, hourly)
            inputs.plants[name] = _plant(own, data.bathymetry(own), hourly, options["calibration"])
            if own.optional("option_storage") and own.optional("V_lower_max"):
                inputs.pumps[name] = _pump(own)
        except ValueError as error:
            raise ValueError(f"Plant {name}: {error}") from error
    return inputs


def _refuse_cascades(plants: list[_Settings], active: set[str]) -> None:
    for own in plants:
        for link in _CASCADE:
            name, other = own.text("HPP_name"), own.text(link)
            if other and (name in active or other in active):
                raise ValueError(
                    f"The control file links {name} and {other} in a cascade ({link}). pyres does "
                    "not model cascades, and running them as separate plants would be wrong."
                )


class _Data:
    """The data workbooks of a folder, each opened once."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.books = folder, dict[str, Workbook]()

    def table(self, kind: str, sheet: str) -> tuple[Floats, str]:
        if kind not in self.books:
            self.books[kind] = Workbook(self.folder / f"data_{kind}.xlsx")
        cells = np.array(self.books[kind].rows(sheet) or [[""]], dtype=object)
        where = f"worksheet {sheet!r} of data_{kind}.xlsx"
        try:
            return np.where(cells == "", np.nan, cells).astype(float), where
        except (ValueError, TypeError) as error:
            raise ValueError(
                f"{where} must hold only numbers, without headings: {error}."
            ) from None

    def hourly(self, own: _Settings, with_load: bool) -> pd.DataFrame:
        first = checks.integer("year_start", own.number("year_start"), minimum=1700, maximum=2250)
        last = checks.integer("year_end", own.number("year_end"), minimum=first, maximum=2250)
        skipped = checks.integer("column_start", own.optional("column_start", 1), minimum=1) - 1
        columns = {}
        for name, (kind, factor) in _SERIES.items():
            if sheet := own.text(f"HPP_name_data_{kind}"):
                table, where = self.table(kind, sheet)
                years = [
                    _year(table[:, skipped:], k, first + k, where) for k in range(last - first + 1)
                ]
                columns[name] = np.concatenate(years) * factor
            elif name == "inflow" or (name == "load" and with_load):
                raise ValueError(f"HPP_name_data_{kind} is empty; name a worksheet.")
        index = pd.date_range(f"{first}-01-01", f"{last}-12-31 23:00", freq="h", name="time")
        hourly = pd.DataFrame(columns, index)
        for name in columns:
            check_column(hourly, name)
        return hourly

    def bathymetry(self, own: _Settings) -> Bathymetry | None:
        if not (sheet := own.text("HPP_name_data_bathymetry")) or own.optional("V_max") == 0:
            return None
        table, where = self.table("bathymetry", sheet)
        if table.shape[1] < 3:
            raise ValueError(f"{where} needs three columns: volume, area and head.")
        rows = table[~np.isnan(table[:, :3]).all(axis=1), :3]
        lake = Bathymetry(*(rows / [1e6, 1e6, 1]).T)
        capacity = own.optional("V_max", lake.capacity * 1e6) / 1e6
        if not lake.volume[0] < capacity <= 1.01 * lake.capacity:
            raise ValueError(f"V_max ({capacity:g} hm³) is beyond {where} ({lake.capacity:g} hm³).")
        # REVUB's fill fractions are shares of V_max, wherever the table ends.
        volumes = np.append(lake.volume[lake.volume < capacity], capacity)
        return Bathymetry(
            volumes, *(np.interp(volumes, lake.volume, y) for y in (lake.area, lake.head))
        )


def _year(table: Floats, position: int, year: int, where: str) -> Floats:
    hours = 24 * (365 + calendar.isleap(year))
    if position >= table.shape[1]:
        raise ValueError(f"{where} has no column for {year}; check year_end and column_start.")
    values = np.append(table[:hours, position], np.full(max(hours - len(table), 0), np.nan))
    if year == 2000 and np.isnan(values[-24:]).all():
        warn("The data give 2000 only 365 days, as REVUB does; 30 December is repeated.")
        values[-24:] = values[-48:-24]
    if np.isnan(values).any():
        raise ValueError(
            f"{where} has missing hours in {year}, from row {np.isnan(values).argmax() + 1}; that "
            f"year needs {hours}."
        )
    return values


def _percentage(settings: _Settings, name: str) -> float:
    return checks.number(name, settings.optional(name, 90), minimum=0, maximum=100) / 100


def _options(own: _Settings, hourly: pd.DataFrame) -> dict[str, Any]:
    share = own.optional("c_solar_relative")
    if share is None:  # REVUB's way to ask for neither solar nor wind
        hourly.drop(columns=["solar", "wind"], errors="ignore", inplace=True)
    first, last = hourly.index.year[[0, -1]].tolist()
    return {
        "solar_share": 1.0 if share is None else share,
        "load_quantile": _percentage(own, "f_size"),
        "iterations": own.optional("X_max"),
        "drought_test": bool(own.optional("prevent_droughts_increase", 1)),
        "allowed_loss": own.optional("LOEE_allowed", 0.0),
        "calibration": (
            checks.integer(
                "year_calibration_start",
                own.optional("year_calibration_start", first),
                minimum=first,
                maximum=last,
            ),
            checks.integer(
                "year_calibration_end",
                own.optional("year_calibration_end", last),
                minimum=first,
                maximum=last,
            ),
        ),
    }


def _plant(
    own: _Settings, lake: Bathymetry | None, hourly: pd.DataFrame, calibration: tuple[int, int]
) -> Plant:
    given = own.given(_PLANT) | {
        "rated_power": own.number("P_r_turb"),
        "efficiency": own.number("eta_turb"),
    }
    if lake is None:
        given.pop("regulated_fraction", None)
        return Plant(bathymetry=None, head=own.optional("h_max"), **given)
    stated = given.get("regulated_fraction")
    given["regulated_fraction"] = stated and min(stated, 1.0)
    plant, least = Plant(bathymetry=lake, **given), own.optional("d_min")
    mean = hourly["inflow"][str(calibration[0]) : str(calibration[1])].mean()
    if least is None and stated != 0 and mean > 0:
        fraction = stated or filling_time(lake.capacity, mean) / plant.fill_years  # not capped at 1
        turbines = checks.integer("no_turbines", own.number("no_turbines"), minimum=1)
        one_turbine = own.number("min_load_turbine") * plant.discharge_capacity / turbines
        lacking = one_turbine - (1 - fraction) * hourly["inflow"].min()
        least = float(np.clip(lacking / (fraction * mean), 0, 1))
    return plant if least is None else Plant(bathymetry=lake, min_flow_fraction=least, **given)


def _pump(own: _Settings) -> Pump:
    given = {name: own.number(key) for name, key in _PUMP.items()} | own.given(_PUMP_OPTIONS)
    lower = checks.number("V_lower_max", own.number("V_lower_max"), minimum=0) / 1e6
    try:
        return Pump(lower_capacity=lower, **given)
    except ValueError as error:  # by the file's name, since the plant has the same arguments
        name, _, rest = str(error).partition(" ")
        raise ValueError(f"{(_PUMP | _PUMP_OPTIONS).get(name, name)} {rest}") from error
