"""What `pyres schedule` prints, and the sheets of its workbook."""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyres import plot, scheduling
from pyres._inputs.calendar import label_text
from pyres.cli import _output

_MODEL = "Laufer (1977), Weekly control of alpine seasonal reservoir."
_METHODS = {
    "exact": (
        "The Kuhn-Tucker conditions are solved with the effect of each release on later head. "
        "That is the best plan if the head is constant, and otherwise a local optimum."
    ),
    "laufer": "The Kuhn-Tucker conditions are solved with the head frozen, until it settles.",
}
_FORESIGHT = "Inflows and prices are known in advance, so real operation earns less."
_BY_WEEK = "Each week's release is sold in its dearest hours, the least release included."
_BY_HOUR = (
    "The limits of the lake and the turbines hold in every hour. Starting, ramping and part load "
    "cost nothing."
)
_VALUES = (
    "From each week and storage, every year is optimised to its end and on through an average "
    "year. The table is the mean of what one more m³ in store then earns."
)


@dataclass(frozen=True)
class Writer:
    """Reports the result of one run."""

    arguments: argparse.Namespace
    scheme: scheduling.Scheme
    lines: dict[str, str]  # what was used
    currency: str

    def values(self, values: pd.DataFrame) -> None:
        """Report a table of water values."""
        _output.print_lines(self.lines)
        shown = values.iloc[::4, ::2].rename(columns="{:.4g}".format).reset_index()
        _output.print_table("Value per m³ by storage in hm³, every fourth week", shown)
        headings = {at: f"At {at:.4g} hm³ ({self._per('m³')})" for at in values.columns}
        sheets = {"Water values": _output.headed(values, {"week": "Week"} | headings)}
        report = self._report({"Prices": _BY_WEEK, "Water values": _VALUES}, sheets)
        _output.write(self.arguments, values, lambda: plot.water_values(values), report)

    def weeks(self, plan: scheduling.Schedule, inflow: pd.Series) -> None:
        """Report a weekly plan."""
        table = plan.to_frame().assign(inflow=inflow).reset_index()
        self._print(plan)
        shown = table[["week", "inflow", "release", "spill", "storage", "marginal_value"]]
        _output.print_table("Volumes in hm³, and marginal value per m³", shown)
        weeks = table.assign(power=np.asarray(plan.power))
        phases = {"phase": "Phase", "first": "First week", "last": "Last week"}
        sheets = {
            "Summary": self._summary(plan, table),
            "Weekly plan": _output.headed(weeks, self._headings("Mean power")),
            "Phases": _output.headed(plan.phases, phases),
        }
        report = self._report({"Prices": _BY_WEEK, "Foresight": _FORESIGHT}, sheets)
        _output.write(self.arguments, table, lambda: plot.schedule(plan), report)

    def hours(self, plan: scheduling.Schedule) -> None:
        """Report an hourly plan, which is printed by month."""
        hours = plan.to_frame().rename_axis("time")
        gained = np.diff(hours["storage"], prepend=plan.initial_storage)
        hours["inflow"] = (gained + hours["release"] + hours["spill"]).round(12) + 0.0
        local = hours.index.tz_localize(None)
        totals = dict.fromkeys(("inflow", "release", "spill", "energy", "step_revenue"), "sum")
        months = hours.groupby(local.strftime("%Y-%m").rename("month")).agg(
            totals | {"storage": "last", "power": "mean", "price": "mean"}
        )
        self.lines["Hours"] = f"{len(hours)}, {label_text(local[0])} to {label_text(local[-1])}"
        self._print(plan)
        shown = months.drop(columns="price").rename(columns={"step_revenue": "revenue"})
        title = "Volumes in hm³, energy in GWh, revenue in millions, and mean power in MW"
        _output.print_table(title, shown.reset_index())
        # An hour earns too little to read in millions.
        by_hour = hours.assign(step_revenue=1e6 * hours["step_revenue"]).set_axis(local)
        in_full = {"step_revenue": f"Revenue ({self.currency or 'currency'})"}
        sheets = {
            "Summary": self._summary(plan, hours),
            "By month": _output.headed(months, self._headings("Mean power")),
            "Hourly plan": _output.headed(by_hour, self._headings("Power") | in_full),
        }
        report = self._report({"Hours": _BY_HOUR, "Foresight": _FORESIGHT}, sheets)
        _output.write(self.arguments, hours.reset_index(), lambda: plot.schedule(plan), report)

    def _print(self, plan: scheduling.Schedule) -> None:
        summary = {name.capitalize(): text for name, text in plan._summary().items()}
        summary["Revenue"] = f"{summary['Revenue']} {self.currency}".rstrip()
        _output.print_lines(self.lines | summary)

    def _per(self, unit: str) -> str:
        return f"{self.currency} per {unit}".lstrip()

    def _headings(self, power: str) -> dict[str, str]:
        return {
            "week": "Week",
            "month": "Month",
            "time": "Hour from (local time)",
            "inflow": "Inflow (hm³)",
            "release": "Release (hm³)",
            "spill": "Spill (hm³)",
            "storage": "Storage at the end (hm³)",
            "power": f"{power} (MW)",
            "energy": "Energy (GWh)",
            "price": f"Mean price ({self._per('kWh')})",
            "step_revenue": f"Revenue ({f'million {self.currency}'.rstrip()})",
            "marginal_value": f"Value of water ({self._per('m³')})",
        }

    def _summary(self, plan: scheduling.Schedule, steps: pd.DataFrame) -> pd.DataFrame:
        totals = steps[["inflow", "release", "spill", "energy", "step_revenue"]].sum()
        row = _output.headed(totals.to_frame().T, self._headings("Power"))
        row["Initial storage (hm³)"] = plan.initial_storage
        row["Lowest storage (hm³)"] = min(steps["storage"].min(), plan.initial_storage)
        row["Final storage (hm³)"] = steps["storage"].iloc[-1]
        return row

    def _report(self, method: dict[str, str], sheets: dict[str, pd.DataFrame]) -> _output.Report:
        rates = self.scheme.energy_rate
        rate = f"{rates.iloc[0]:.4g} kWh/m³ when empty, {rates.iloc[-1]:.4g} when full"
        solver = {"Model": _MODEL, "Solver": _METHODS[self.arguments.method]}
        return _output.Report(self.lines | {"Energy rate": rate}, solver | method, sheets)
