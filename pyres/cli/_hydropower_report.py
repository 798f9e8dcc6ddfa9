"""What the workbook of ``pyres hydropower`` says beside its table."""

import argparse
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pyres import hydropower
from pyres.cli import _output

_DESIGNS = {
    "full_supply_level": "Full supply level (m)",
    "shape": "Shape of the valley",
    "storage_ratio": "Active storage (years of mean inflow)",
    "rated_power": "Rated power (MW)",
    "capacity_factor": "Capacity factor (%)",
    "capacity": "Active storage (hm³)",
    "full_head": "Gross head when full (m)",
    "target": "Target (GWh a month)",
    "reliable_energy": "Reliable energy (GWh a month)",
    "safer_target": "Safer target (GWh a month)",
    "annual_energy": "Mean energy (GWh a year)",
    "profit_target": "Target for profit (GWh a month)",
    "profit": "Profit (million a month)",
}
_FLOWS = {
    "inflow": "Inflow",
    "precipitation": "Rain on the lake",
    "evaporation": "Evaporation",
    "release": "Through the turbines",
    "bypass": "Environmental flow past the turbines",
    "spill": "Spill",
}
_MONTHS = {
    "month": "Month",
    **{name: f"{words} (hm³)" for name, words in _FLOWS.items()},
    "environmental_release": "Environmental flow in all (hm³)",
    "storage": "Active storage at the end (hm³)",
    "level": "Level at the end (m)",
    "head": "Mean gross head (m)",
    "energy": "Energy (GWh)",
}
_EXCEEDED = (0.01, 0.05, *(tenth / 10 for tenth in range(1, 10)), 0.95, 0.98, 0.99, 1.0)


def firmest(table: pd.DataFrame) -> int:
    """Return the row of the first design with the most reliable energy."""
    return int(table["reliable_energy"].to_numpy().argmax())


def report(
    arguments: argparse.Namespace,
    table: pd.DataFrame,
    *,
    inputs: Mapping[str, str],
    firmness: str,
    run: hydropower.Simulation,
    inflow: pd.Series,
) -> _output.Report:
    """Describe all designs, and the run of the one with the most reliable energy."""
    shown, months = firmest(table), run.to_frame().assign(inflow=inflow)
    flows = {words: 12 * months[name].mean() for name, words in _FLOWS.items() if name in months}
    gained = months["storage"].iloc[-1] - table["capacity"].iloc[shown] / 2
    flows["Gain in storage"] = 12 * gained / len(months)
    balance = pd.DataFrame({"Flow": list(flows), "Mean (hm³ a year)": list(flows.values())})
    reached = {
        "Months that reach it (%)": 100 * np.array(_EXCEEDED),
        "Energy (GWh a month)": [run.reliable_energy(share) for share in _EXCEEDED],
    }
    sheets = {
        "Designs": _output.headed(table, _DESIGNS),
        "Water balance": balance,
        "Energy duration": pd.DataFrame(reached),
    }
    if not arguments.years:
        sheets["Months"] = _output.headed(months.rename_axis("month"), _MONTHS)
    remarks = {
        "Firmness": firmness,
        "Further sheets": f"After Designs, they show design {shown + 1} of {len(table)}, which has "
        "the most reliable energy, run for its target.",
    }
    return _output.Report(inputs, _method(arguments) | remarks, sheets)


def _method(arguments: argparse.Namespace) -> dict[str, str]:
    turbines = "They pass at most the mean inflow over the capacity factor."
    if arguments.rated_power is not None:
        turbines = (
            "They pass at most the flow that gives the rated power at the gross head of the full "
            "lake, so a lower lake gives less."
        )
    method = {
        "Source": "Efstratiadis, Tsoukalas and Koutsoyiannis (2021), Generalized storage-"
        "reliability-yield framework for hydroelectric reservoirs, sections 4 to 6.",
        "Operation": "The lake starts half full. Each month, any rain and evaporation act on its "
        "starting area, and any environmental flow is released. The turbines then release for a "
        "constant energy target, and pass what would spill as far as they can.",
        "Energy": "0.00233 kWh for each m³ and m of gross head, which allows for an efficiency of "
        "90% and head losses of 5%. The head is the mean of the month's start and end.",
        "Turbines": turbines,
        "Reliable energy": f"What {_output.percent(arguments.reliability)} of months reach, at the "
        "target that makes it greatest.",
        "Safer target": "The target less its sampling error. It is meant to hold on 19 in 20 other "
        "records of the same length.",
        "Profit": "At 0.1 a kWh up to the target and 0.05 above it, less 1 for each kWh short of "
        "it, with the target that makes it greatest.",
    }
    if arguments.survey is None:
        method["Lake"] = "Its depth is a power of its volume, by the paper's eq. 22 to 24."
    return method
