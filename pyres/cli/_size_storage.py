"""`pyres size` without a capacity: the storage that each demand needs, and the lake it makes."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyres import dam, plot, supply
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._running.warnings import held_warnings, warn
from pyres.cli import _inflow, _output
from pyres.cli._size_job import (
    RECORD,
    SILVAS_GENERATORS,
    Answer,
    Job,
    at_confidence,
    by_basis,
    in_turn,
    sure,
)
from pyres.dam._sediment import check_silting
from pyres.dam._siltation import SILTED
from pyres.plot._assured import storage_grid
from pyres.supply._targets import OutOfReachError

_KEYS = ["draft", "reliability"]
_CASE = {
    "draft": "Draft (%)",
    "demand": "Demand (hm³ a year)",
    "reliability": "Reliability (%)",
    "basis": "Basis",
}
#: The parts of a reservoir: the unit in a plain column's name, and a short and a long heading.
_PARTS = {
    "sediment": ("hm3", "sediment", "Sediment allowance (hm³)"),
    "dead": ("hm3", "dead", "Dead storage (hm³)"),
    "gross": ("hm3", "gross", "Gross storage (hm³)"),
    "level": ("m", "level m", "Full supply level (m)"),
    "area": ("km2", "area km²", "Area when full (km²)"),
}


class _Designs(NamedTuple):
    """What synthetic traces add to the record's own storage."""

    rows: list[list[dict[str, Any]]]  # by case, then by confidence
    lines: dict[str, str]
    draw: Callable[[], Any]


def answer(job: Job) -> Answer:
    """Find the storage for each demand and reliability: the record's, and the design values."""
    job, silt_lines = _over_sediment(job)
    cases = pd.DataFrame(
        {"draft": demand.draft, "reliability": reliability, "demand": demand.yearly}
        for demand, reliability in product(job.demands, job.reliabilities)
    )
    cases["storage"] = _on_record(job)
    designs = _Designs([[]] * len(cases), {}, lambda: _record_figure(job, cases))
    if job.has_traces:
        designs = (_assured if job.arguments.generator == "bayesian" else _silva)(job, cases)
    rows = pd.DataFrame(
        case | design
        for case, own in zip(cases.to_dict("records"), designs.rows, strict=True)
        for design in ({"basis": RECORD}, *own)
    )
    rows = _with_restrictions(job, _with_parts(job, rows))
    return Answer(
        lines=silt_lines | designs.lines,
        shown=_shown(job, cases, rows),
        table=_plain_table(job, cases, rows),
        sheets=_sheets(rows),
        method=_method(job),
        draw=designs.draw,
    )


def _over_sediment(job: Job) -> tuple[Job, dict[str, str]]:
    """Lift the lake onto its sediment, where it is wider and so loses more.

    Each storage has its own allowance, but none more than that of a lake as large as the survey.
    """
    lake = job.site.lake
    if lake is None or job.sediment is None or not job.arguments.evaporation:
        return job, {}
    dead = job.site.dead_storage or 0.0
    silting = check_silting(Record("record", job.volumes), job.sediment, np.array([dead]))
    largest = np.array([lake.bathymetry.capacity - dead])
    life = checks.integer("years", job.life, minimum=1)
    silt = silting.in_active_zone(largest, silting.deposit(largest, life)).item()
    if silt > (1 - SILTED) * largest.item():
        raise ValueError(
            f"The lake silts up within its {life}-year life, even if it is built to the top of the "
            "survey. Extend the survey, check --sediment, or shorten --life."
        )
    site = replace(job.site, lake=replace(lake, dead_storage=dead + silt))
    text = f"evaporation is reckoned with {silt:.4g} hm³ of sediment under the active storage"
    return replace(job, site=site), {"Silted lake": text}


def _on_record(job: Job) -> list[float]:
    """Return each case's storage. One that is out of reach is infinite, unless all are."""
    if job.site.demand is None and job.site.lake is None:  # one table serves them all
        drafts = [demand.draft for demand in job.demands]
        table = supply.storage_table(job.volumes, drafts, job.reliabilities, **job.on_record())
        return table.iloc[:, 0].tolist()
    storages, refusals = [], []
    for demand, reliability in product(job.demands, job.reliabilities):
        options = job.on_record(reliability=reliability, **demand.keyword)
        try:
            storages.append(supply.required_storage(job.volumes, **options))
        except OutOfReachError as error:
            storages.append(np.inf)
            refusals.append(f"At a draft of {demand.draft:.1%}: {error}")
    if len(refusals) == len(storages):
        raise ValueError(refusals[0])
    if refusals:
        warn(refusals[0])
    return storages


def _record_figure(job: Job, cases: pd.DataFrame) -> Any:
    if job.site.demand is None:
        return plot.storage_yield(cases.set_index(_KEYS)[["storage"]])
    storage = cases["storage"][cases["storage"] < np.inf].iloc[0]
    with held_warnings():  # the search has given those that bear on it
        run = supply.simulate(job.volumes, storage, job.site.demand, **job.site.options)
    return run.plot()


def _assured(job: Job, cases: pd.DataFrame) -> _Designs:
    storages, rows = {}, []
    each = zip(product(job.demands, job.reliabilities), cases["storage"], strict=True)
    for ((demand, reliability), own), progress in in_turn(each, "case"):
        options = job.on_traces(reliability=reliability, confidence=max(job.confidences))
        result = supply.assured_storage(job.volumes, **demand.keyword, progress=progress, **options)
        storages[demand.draft, reliability] = result
        rows.append([at_confidence(result, chance, "storage") for chance in job.confidences])
        if not job.site.lines and job.sediment is None:  # a real site is judged with --capacity
            yields = supply.assured_yield(job.volumes, own, **options)
            for row, chance in zip(rows[-1], job.confidences, strict=True):
                row["yield"] = 12 * at_confidence(yields, chance, "yield")["yield"]
    errors = (
        f"{_largest_error(pd.DataFrame(own))} at {own[0]['basis']}"
        for own in zip(*rows, strict=True)
    )
    lines = {"Design": job.traces_line(), "Sampling": f"error of storage up to {', '.join(errors)}"}
    return _Designs(rows, lines, lambda: storage_grid(storages, job.confidences))


def _largest_error(rows: pd.DataFrame) -> str:
    if np.isinf(rows["storage"]).all():
        return "any size"
    rows = rows[rows["storage"].between(0, np.inf, inclusive="neither")]
    error = ((rows["upper"] - rows["lower"]) / 2 / rows["storage"]).to_numpy().max(initial=0)
    return f"{error:.0%}" if error < np.inf else "any size"


def _silva(job: Job, cases: pd.DataFrame) -> _Designs:
    arguments = job.arguments
    design = supply.design_storage(
        job.volumes,
        cases["draft"].unique(),
        job.reliabilities,
        job.confidences,
        traces=arguments.traces,
        generator=SILVAS_GENERATORS[arguments.generator],
        rng=_inflow.seed(arguments),
        years=arguments.life,
        measure=arguments.measure,
        pattern=job.site.pattern,
        rules=job.site.rules or None,
        progress=_output.shows_progress(),
    )
    storage = design.table["storage"].to_numpy().reshape(len(cases), -1)
    if short := int((storage.max(axis=1) < cases["storage"]).sum()):
        warn(
            f"In {short} rows the record itself needs more than any design value. To allow for "
            "runs of dry years and the error of the fit, use --generator bayesian."
        )
    rows = [
        [
            {"basis": sure(chance), "storage": value}
            for chance, value in zip(job.confidences, own, strict=True)
        ]
        for own in storage
    ]
    method = (
        f"Gumbel quantiles of {arguments.traces} traces of {job.life} years "
        f"({arguments.generator}, seed {arguments.seed}), which leave out the error of the fit"
    )
    return _Designs(rows, {"Design": method}, lambda: plot.design_distribution(design))


def _with_parts(job: Job, rows: pd.DataFrame) -> pd.DataFrame:
    """Add what lies beneath each active storage, and the level that they reach together."""
    site, dead = job.site, job.site.dead_storage or 0.0
    if site.dead_storage is None and job.sediment is None:
        return rows
    active = rows["storage"].where(np.isfinite(rows["storage"]))
    if (sediment := job.sediment) is not None:
        rows["sediment"] = active.dropna().map(
            lambda storage: dam.sediment_allowance(
                job.volumes, storage, sediment, years=job.life, dead_storage=dead
            )
        )
    rows = rows.assign(dead=dead, gross=dead + rows.get("sediment", 0.0) + active)
    if (survey := site.bathymetry) is None:
        return rows
    gross = rows["gross"].mask(beyond := rows["gross"] > survey.capacity * (1 + 1e-12))
    if beyond.any():
        warn(
            f"With its sediment the lake needs up to {rows['gross'].max():.4g} hm³, but the survey "
            f"ends at {survey.capacity:.4g} hm³, so some levels are missing. Extend the survey."
        )
    level, area = (np.interp(gross, survey.volume, column) for column in (survey.head, survey.area))
    return rows.assign(level=level, area=area)


def _with_restrictions(job: Job, rows: pd.DataFrame) -> pd.DataFrame:
    """Add how often each reservoir would have restricted its supply over the record."""
    if not (job.arguments.restrictions or job.arguments.hedging):
        return rows
    demands, shares = {demand.draft: demand.keyword for demand in job.demands}, {}
    for row, (draft, storage) in rows.loc[
        rows["storage"] < np.inf, ["draft", "storage"]
    ].iterrows():
        with held_warnings():  # the search has given them
            run = supply.performance(job.volumes, storage, **demands[draft], **job.site.options)
        shares[row] = run.restricted_years
    return rows.join(pd.DataFrame(shares).T.add_prefix("years under "))


def _restrictions(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows.columns if name.startswith("years under ")]


def _shown(job: Job, cases: pd.DataFrame, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    keys = cases[_KEYS].map(_output.percent)
    if job.site.demand is not None:
        keys["draft"] = cases["draft"].map("{:.1%}".format)
    demand = cases["demand"].rename("demand/year")
    title = f"Active storage in hm³, by {job.arguments.measure} reliability"
    shown = {title: pd.concat([keys, demand, by_basis(rows, "storage")], axis=1)}
    if "yield" in rows:
        yields = by_basis(rows, "yield").drop(columns=RECORD)
        title = "Yield in hm³ a year, if only the record's storage is built"
        shown[title] = pd.concat([keys, cases["storage"], demand, yields], axis=1)
    each = keys.loc[keys.index.repeat(len(rows) // len(cases))].set_axis(rows.index)
    each = each.assign(basis=rows["basis"], active=rows["storage"])
    if len(job.demands) == 1:
        each = each.drop(columns="draft")
    if "gross" in rows:
        parts = _output.headed(rows, {name: part[1] for name, part in _PARTS.items()})
        shown["The reservoir when full, with volumes in hm³"] = each.join(parts)
    if names := _restrictions(rows):
        years = rows[names].map("{:.0%}".format, na_action="ignore")
        years.columns = years.columns.str.removeprefix("years under ")
        shown["Share of the record's years with a restriction"] = each.join(years)
    return shown


def _plain_table(job: Job, cases: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    table = cases.rename(columns={"demand": "demand_hm3_per_year", "storage": "storage_hm3"})
    designs = {sure(chance): chance for chance in job.confidences} if job.has_traces else {}
    units = {"storage": "_hm3", "yield": "_hm3_per_year"}
    units |= {name: f"_{part[0]}" for name, part in _PARTS.items()}
    columns = {}
    for name, unit in (units | dict.fromkeys(_restrictions(rows), "")).items():
        if name not in rows:
            continue
        values, stem = by_basis(rows, name), "design" if name == "storage" else name
        if name not in ("storage", "yield"):
            columns[f"{stem}{unit}"] = values[RECORD]
        if name != "dead":
            columns |= {f"{stem}_{chance}{unit}": values[key] for key, chance in designs.items()}
    return table.assign(**{name.replace(" ", "_"): values for name, values in columns.items()})


def _sheets(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    headings = _CASE | {
        "storage": "Active storage (hm³)",
        "lower": "Lower sampling limit (hm³)",
        "upper": "Upper sampling limit (hm³)",
        **{name: part[2] for name, part in _PARTS.items()},
        **{name: f"Record's {name} (%)" for name in _restrictions(rows)},
    }
    sheets = {"Storage": _output.headed(rows, headings)}
    if "yield" in rows:
        own = rows["storage"].where(rows["basis"] == RECORD).ffill()
        headings = _CASE | {"storage": "Record's storage (hm³)", "yield": "Its yield (hm³ a year)"}
        sheets["Yield"] = _output.headed(rows.assign(storage=own).dropna(subset="yield"), headings)
    return sheets


def _method(job: Job) -> dict[str, str]:
    method = {
        "Active storage": (
            "The least that meets the demand with the reliability. A draft is the demand over the "
            "record's mean inflow. Where it reads inf, no storage at this site is enough."
        )
    }
    if job.sediment is not None:
        method["Sediment allowance"] = (
            f"What settles above the intake in {job.life} years, so that the active storage is "
            "still left then."
        )
    if job.site.lake is not None:
        method["Full supply level"] = (
            "The level of dead storage, sediment allowance and active storage together. Flood rise "
            "and freeboard come on top of it."
        )
    return method
