"""`pyres size --capacity`: the yield of a reservoir, and its chance of meeting a demand."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres import dam, plot, supply
from pyres._inputs.quantities import factor, split
from pyres._inputs.records import Record
from pyres._inputs.units import HM3, for_reading
from pyres._running.warnings import held_warnings
from pyres.cli import _output
from pyres.cli._size_job import RECORD, Answer, Job, at_confidence, by_basis, in_turn, sure
from pyres.reservoir import Bathymetry, Lake
from pyres.rules._demand import check_demand

_HEADINGS = {
    "age": "Age (years)",
    "capacity": "Active storage (hm³)",
    "draft": "Draft (%)",
    "demand": "Demand (hm³ a year)",
    "reliability": "Reliability (%)",
    "restriction": "Restriction",
    "basis": "Basis",
    "yield": "Yield (hm³ a year)",
    "lower": "Lower sampling limit (hm³ a year)",
    "upper": "Upper sampling limit (hm³ a year)",
    "record_reliability": "Record's reliability (%)",
    "assurance": "Assurance (%)",
    "assurance_lower": "Lower sampling limit (%)",
    "assurance_upper": "Upper sampling limit (%)",
    "months": "Months under it (%)",
    "years": "Years with it (%)",
}
_PATHS = {
    "evaporation": "Evaporation (hm³)",
    "net_inflow": "Inflow after the lake's gains and losses (hm³)",
    "release": "Supply (hm³)",
    "environmental_release": "Environmental release (hm³)",
    "spill": "Spill (hm³)",
    "shortfall": "Shortfall (hm³)",
    "storage": "Active storage at the end (hm³)",
    "level": "Level at the end (m)",
    "stage": "Stage of restriction",
}
_SILTATION = {
    "year": "Age (years)",
    "deposit": "Deposit (hm³)",
    "active_storage": "Active storage (hm³)",
    "dead_storage": "Dead storage (hm³)",
    "trap_efficiency": "Trap efficiency (%)",
}
_PLAIN_NAMES = {"age": "age_years", "capacity": "capacity_hm3", "demand": "demand_hm3_per_year"}


class _Reservoir(NamedTuple):
    """The reservoir at one age."""

    age: int
    capacity: float
    lake: Lake | None

    def row(self, **columns: Any) -> dict[str, Any]:
        return {"age": self.age, "capacity": self.capacity, **columns}


def answer(job: Job) -> Answer:
    """Judge the reservoir as built, and with sediment also at the end of its life."""
    built = _Reservoir(
        0, job.site.active_volume("--capacity", job.arguments.capacity), job.site.lake
    )
    ages, sheets = [built], {}
    if job.sediment is not None:
        silted, sheets["Siltation"] = _silted(job, job.sediment, built)
        ages.append(silted)
    yields, draw = _yields(job, ages)
    tables = {"Yield": yields}
    if job.demands:
        tables["Assurance"] = _assurances(job, ages)
        if job.arguments.restrictions or job.arguments.hedging:
            tables["Restrictions"] = _restrictions(job, ages)
        run = supply.simulate(
            job.volumes, built.capacity, **job.demands[0].keyword, **job.site.options
        )
        sheets["Record by month"] = job.site.sheets(job.volumes)["Inflow"].join(
            _output.headed(run.to_frame(), _PATHS)
        )
        draw = run.plot
    lines = {"Capacity": _capacity_line(job, built)}
    if job.has_traces:
        lines["Traces"] = job.traces_line()
    return Answer(
        lines=lines,
        shown=_shown(job, tables),
        table=_plain_table(job, tables),
        sheets={name: _output.headed(table, _HEADINGS) for name, table in tables.items()} | sheets,
        method=_method(job),
        draw=draw,
    )


def _capacity_line(job: Job, built: _Reservoir) -> str:
    text = f"{built.capacity:.5g} hm³ of active storage"
    if job.site.dead_storage is not None:
        text += f", {(gross := job.site.dead_storage + built.capacity):.5g} hm³ gross"
        if (survey := job.site.bathymetry) is not None:
            text += f", full at {np.interp(gross, survey.volume, survey.head):.2f} m"
    return text


def _yield_pattern(job: Job) -> Any:
    """Return the seasons of a yield, which are the demand's: a rate takes less in February."""
    site, record = job.site, Record("record", job.volumes)
    if not site.yearly_demand:
        return site.pattern
    with held_warnings():  # the assurance will give them
        demand = check_demand(record, demand=site.demand, draft=None, pattern=site.pattern)
    profile = pd.Series(demand.lay_out(record.steps).profile)
    months = profile.groupby([month.month for month in job.volumes.index]).mean()
    return months if len(months) == 12 else site.pattern


def _silted(job: Job, sediment: dam.Sediment, built: _Reservoir) -> tuple[_Reservoir, pd.DataFrame]:
    reliability = max(job.reliabilities)
    life = dam.siltation(
        job.volumes,
        built.capacity,
        sediment,
        years=job.life,
        dead_storage=job.site.dead_storage,
        reliability=reliability,
        **job.on_record(pattern=_yield_pattern(job)),
    )
    left, lake = float(life.active_storage.iloc[-1]), built.lake
    if lake is not None and left > 0:
        lake = _narrowed(lake, left / built.capacity)
    heading = f"Record's yield, {_output.percent(reliability)} reliable (hm³ a year)"
    table = life.to_frame().assign(yearly=12 * life.reliable_yield)
    return _Reservoir(job.life, left, lake), _output.headed(table, _SILTATION | {"yearly": heading})


def _narrowed(lake: Lake, share: float) -> Lake:
    """Keep a lake's area and level at each share of its active storage, as `siltation` does."""
    survey, dead = lake.bathymetry, float(lake.dead_storage or 0.0)
    rows = np.r_[dead, survey.volume[survey.volume > dead * (1 + 1e-9)]]
    silted = Bathymetry(dead + share * (rows - dead), survey.area_at(rows), survey.head_at(rows))
    return replace(lake, bathymetry=silted)


def _yields(job: Job, ages: list[_Reservoir]) -> tuple[pd.DataFrame, Callable[[], Any]]:
    rows, results, pattern = [], [], _yield_pattern(job)
    for (reservoir, reliability), progress in in_turn(product(ages, job.reliabilities), "yield"):
        own = {"reliability": reliability, "lake": reservoir.lake, "pattern": pattern}
        case = reservoir.row(reliability=reliability)
        found = supply.reliable_yield(job.volumes, reservoir.capacity, **job.on_record(**own))
        rows.append(case | {"basis": RECORD, "yield": found})
        if job.has_traces:
            options = job.on_traces(**own, confidence=max(job.confidences), progress=progress)
            results.append(supply.assured_yield(job.volumes, reservoir.capacity, **options))
            rows += [case | at_confidence(results[-1], one, "yield") for one in job.confidences]
    table = pd.DataFrame(rows)
    table[table.columns.intersection(["yield", "lower", "upper"])] *= 12

    def draw() -> Any:
        if results:
            return results[0].plot()
        options = job.site.options | {"pattern": pattern}
        return plot.behaviour(
            supply.simulate(job.volumes, ages[0].capacity, rows[0]["yield"], **options)
        )

    return table, draw


def _assurances(job: Job, ages: list[_Reservoir]) -> pd.DataFrame:
    rows = []
    for reservoir, demand in product(ages, job.demands):
        given = job.volumes, reservoir.capacity
        own = demand.keyword | {"lake": reservoir.lake}
        run = supply.performance(*given, **job.site.options | own)
        for reliability in job.reliabilities:
            row = reservoir.row(draft=demand.draft, demand=demand.yearly, reliability=reliability)
            row["record_reliability"] = getattr(run, f"{job.arguments.measure}_reliability")
            if job.has_traces:
                chance = supply.assurance(*given, reliability=reliability, **job.on_traces(**own))
                row["assurance"] = chance.value
                row["assurance_lower"], row["assurance_upper"] = chance.interval
            rows.append(row)
    return pd.DataFrame(rows)


def _restrictions(job: Job, ages: list[_Reservoir]) -> pd.DataFrame:
    flows: dict[str, Any] = {RECORD: job.volumes}
    if job.has_traces:
        flows["traces"] = job.model.generate(job.life, job.arguments.traces, rng=job.arguments.seed)
    rows = []
    for reservoir, demand, basis in product(ages, job.demands, flows):
        # A draft would be a share of each trace's own mean.
        wanted = demand.keyword.get("demand", demand.yearly / 12)
        options = job.site.options | {"lake": reservoir.lake}
        with held_warnings():  # the record has given them
            run = supply.performance(flows[basis], reservoir.capacity, wanted, **options)
        case = reservoir.row(draft=demand.draft, demand=demand.yearly, basis=basis)
        for name, shares in run._by_restriction().items():
            means = {"months": np.mean(shares["steps"]), "years": np.mean(shares["years"])}
            rows.append(case | {"restriction": name} | means)
    return pd.DataFrame(rows)


def _shown(job: Job, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    def keys(rows: pd.DataFrame) -> pd.DataFrame:
        headings = {"age": "age", "capacity": "active hm³"} if job.sediment else {}
        headings |= {"demand": "demand/year", "reliability": "reliability"}
        picked = _output.headed(rows, headings)
        if "reliability" in picked:
            picked["reliability"] = picked["reliability"].map(_output.percent)
        return picked

    yields, measure = tables["Yield"], f"by {job.arguments.measure} reliability"
    cases, values = keys(yields[yields["basis"] == RECORD]), by_basis(yields, "yield")
    shown = {f"Yield in hm³ a year, {measure}": cases.join(values)}
    stated = job.site.demand and split("demand", job.site.demand)[1]
    if stated and stated.unit.per and stated.unit != HM3.each("year"):
        ratio = factor("demand", HM3.each("year"), stated.unit)
        shown[f"The same in {for_reading(stated.unit)}"] = cases.join(values * ratio)
    if (rows := tables.get("Assurance")) is not None:
        headings = {"record_reliability": "record's reliability", "assurance": "assurance"}
        shares = _output.headed(
            rows, headings | {"assurance_lower": "from", "assurance_upper": "to"}
        )
        title = (
            f"Chance of reaching the reliability over {job.life} years, with its sampling limits"
        )
        title = title if job.has_traces else "Reliability over the record"
        shown[title] = keys(rows).join(shares.map("{:.2%}".format))
    if (rows := tables.get("Restrictions")) is not None:
        shares = rows[["basis", "restriction"]].join(
            rows[["months", "years"]].map("{:.1%}".format, na_action="ignore")
        )
        shown["Share of the months and years with a restriction"] = keys(rows).join(shares)
    return shown


def _plain_table(job: Job, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    yields = tables["Yield"]
    names = {sure(chance): f"yield_{chance}_hm3_per_year" for chance in job.confidences}
    values = by_basis(yields, "yield").rename(columns=names | {RECORD: "yield_hm3_per_year"})
    table = yields.loc[yields["basis"] == RECORD, ["age", "capacity", "reliability"]]
    table = table.reset_index(drop=True).join(values)
    if "Assurance" in tables:
        table = table.merge(tables["Assurance"])
    if (rows := tables.get("Restrictions")) is not None:
        shares = rows.pivot(index=["age", "draft"], columns=["basis", "restriction"])
        shares = shares[["months", "years"]]
        flat = [
            f"{basis} {period} under {name}".replace(" ", "_") for period, basis, name in shares
        ]
        table = table.merge(shares.set_axis(flat, axis=1).reset_index())
    return table.rename(columns=_PLAIN_NAMES)


def _method(job: Job) -> dict[str, str]:
    method = {"Yield": "The largest demand that the active storage meets with the reliability."}
    if job.demands and job.has_traces:
        method["Assurance"] = f"The chance that the demand is met so over {job.life} years."
    if job.demands:
        draft = f"{job.demands[0].yearly:.4g} hm³ a year"
        method["Record by month"] = f"The reservoir as built, with a demand of {draft}."
    if job.sediment is not None:
        method["Age"] = (
            "The active storage that sediment leaves at an age is held through the whole of each "
            "run. The truth lies between the figures as built and those at the end of the life."
        )
    return method
