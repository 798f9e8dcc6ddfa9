"""The cases of lakes, water supply, synthetic flows and files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from same_problem_tags import (
    Case,
    Given,
    Made,
    area,
    by_label,
    by_month,
    daily_rates,
    days_of,
    level,
    record,
    table,
    volume,
)
from scipy import stats

import pyres
from pyres import rules, supply, synthetic

#: Twelve water years from October 2000. The first four hold a leap day.
LONG = pd.Series(
    pyres.datasets.flat_brook().to_numpy()[:144], pd.date_range("2000-10", periods=144, freq="MS")
)
SHORT = LONG[:48]
SITES = pd.DataFrame({"b": SHORT, "c": SHORT.to_numpy()[::-1] * 1.3, "a": SHORT**1.1})
ANNUAL = LONG.resample("YS-OCT").sum()
SEASONS = np.array([0.6, 0.7, 0.8, 1.0, 1.2, 1.5, 1.7, 1.4, 1.1, 0.9, 0.65, 0.55])
ROWS = list("pqrs")
SURVEY = {
    "volume": volume(pd.Series([0.0, 10, 60, 200], ROWS)),
    "area": by_label([0, 1.5, 5, 11], ROWS, "km2"),
    "head": by_label([0, 12, 30, 48], ROWS, "m"),
}
SHAPE = pyres.Bathymetry([0, 10, 60, 200], [0, 1.5, 5, 11], [0, 12, 30, 48])
LOSSES = {
    "bathymetry": SHAPE,
    "evaporation": daily_rates(3 * SEASONS, "mm", SHORT.index),
    "precipitation": record(SHORT * 9, "mm", free=("steps", "span")),
    "leakage": volume(0.05),
    "dead_storage": volume(4.0),
    "catchment_area": area(160.0),
}
LAKE = Made(supply.Lake, bathymetry=SHAPE, evaporation=LOSSES["evaporation"])
MIXED, DRAWN = ("all at once",), ("units and order",)
GRID = {"drafts": [0.4, 0.6], "reliabilities": [0.9, 0.95]}
STUDY = GRID | {"confidences": [0.8, 0.9], "traces": 6, "rng": 0}

inflow, pattern = record(SHORT), by_month(SEASONS)
in_any_steps = record(SHORT, free=("steps",))
seasonal, steady = (daily_rates(rate, "hm3", SHORT.index) for rate in (0.14 * SEASONS, 0.14))
dated = record(seasonal.plain * np.linspace(0.9, 1.1, 48), free=("steps", "span"))


def _lakes():
    full = {"capacity": volume(90.0), "area": area(9.0), "depth": level(30.0), "head": level(40.0)}
    generic = {"capacity": volume(90.0), "shape": 0.4, "scale": 5.0}
    to_frame = pyres.Bathymetry.to_frame
    yield Case("Bathymetry", SURVEY, use=to_frame)
    yield Case("Bathymetry.archetypal", full, use=to_frame)
    yield Case("Bathymetry.generic", generic, use=to_frame)
    yield Case("Bathymetry.area_at", {"self": SHAPE, "volume": volume(np.array([5.0, 70]))})
    yield Case("Bathymetry.head_at", {"self": SHAPE, "volume": volume(33.0)})
    yield Case("Bathymetry.volume_at", {"self": SHAPE, "head": level(np.array([5.0, 33]))})
    yield Case("supply.Lake", LOSSES, use=lambda lake: supply.simulate(SHORT, 20, 5, lake=lake))
    yield Case("plot.bathymetry", {"shape": Made(pyres.Bathymetry, **SURVEY)}, only=DRAWN)


def _sizing():
    kept = {"keeps": ("inflow", "", ".capacity"), "like": "inflow"}
    run = {"inflow": inflow, "capacity": volume(11.0)}
    by_site = {
        "inflow": record(SITES, columns=True),
        "capacity": by_label([9, 14, 6], list("abc"), "hm3"),
        "demand": by_label([5, 4, 6], list("abc"), "hm3"),
    }
    twinned = [
        Case("supply.simulate", run | {"demand": seasonal, "lake": LAKE}, **kept),
        Case("supply.performance", by_site),
        Case(
            "supply.sequent_peak", {"inflow": in_any_steps, "demand": steady, "cycles": 2}, **kept
        ),
        Case("supply.critical_period", {"inflow": inflow, "demand": dated, "cycles": 2}, **kept),
        Case(
            "supply.required_storage",
            {"inflow": inflow, "demand": volume(5.0), "pattern": pattern, "reliability": 0.9},
            **kept,
        ),
        Case("supply.reliable_yield", run | {"pattern": pattern, "reliability": 0.9}, **kept),
        Case(
            "supply.storage_curve",
            {"inflow": inflow, "demand": dated, "reliabilities": [0.9, 0.95]},
        ),
        Case("supply.storage_table", {"inflow": by_site["inflow"], "pattern": pattern} | GRID),
    ]
    yield from twinned
    for case in twinned:
        name = case.name.replace("supply", "reference")
        smaller = {"drafts": [0.6], "reliabilities": [0.9]} if "table" in name else {}
        yield replace(case, name=name, arguments=case.arguments | smaller, only=MIXED)
    # Within a month of steady flows the storage is linear, so these do not depend on the step.
    yield Case(
        "supply.performance",
        run | {"inflow": in_any_steps, "demand": seasonal},
        "on shorter steps",
        use=lambda run: [run.volumetric_reliability, run.annual_reliability],
        only=("days", "ten-day periods"),
    )
    yield Case(
        "supply.moran_reliability",
        {"inflow": volume(SHORT.to_numpy()), "capacity": volume(9.0), "demand": volume(5.0)}
        | {"zones": 20},
    )
    moments = {"mean": volume(100.0, days=365.25), "std": volume(30.0, days=365.25)}
    demand, capacity = {"demand": volume(80.0, days=365.25)}, {"capacity": volume(50.0)}
    sure, kept = {"reliability": 0.9}, {"keeps": ("mean", "")}
    yield Case("supply.approximate_storage", moments | demand | sure, **kept)
    yield Case("supply.gould_dincer_storage", moments | demand | sure, **kept)
    yield Case("supply.approximate_yield", moments | capacity | sure, **kept)
    yield Case("supply.approximate_reliability", moments | capacity | demand)
    simulation = Made(supply.simulate, **run, demand=seasonal)
    yield Case("plot.behaviour", {"simulation": simulation}, only=DRAWN)
    yield Case("plot.mass_curve", {"inflow": inflow, "demand": seasonal}, only=DRAWN)
    storages = table(lambda: supply.storage_table(SITES, **GRID))
    yield Case("plot.storage_yield", {"table": storages}, only=DRAWN)


def _rules():
    def use(rule):
        return supply.simulate(SHORT, 12, 6, rules=rule)

    shares = replace(by_month(SEASONS / 2), free=())
    river = Made(rules.EnvironmentalFlow, flow=daily_rates(0.03 * SEASONS, "hm3", SHORT.index))
    yield Case("rules.EnvironmentalFlow", river.arguments, use=use)
    yield Case("rules.Hedging", {"fill": shares}, use=use)
    yield Case("rules.FloodSpace", {"share": shares}, use=use)
    stages = Made(lambda trigger, share: [(trigger, share)], trigger=shares, share=shares)
    yield Case("rules.Restrictions", {"stages": stages}, use=use)
    sizing = {"inflow": inflow, "demand": volume(4.0), "rules": river}
    yield Case("supply.required_storage", sizing, "under rules", keeps=("inflow", ""), only=MIXED)


def _assured():
    life = {"years": 4, "traces": 6, "rng": 0, "reliability": 0.9}
    one = {"record": record(LONG), "pattern": pattern, "confidence": 0.5} | life
    kept = {"keeps": ("record", ".value", ".lower", ".upper", ".historical")}
    yield Case("supply.assured_storage", one | {"demand": volume(5.0)}, **kept)
    yield Case("supply.assured_yield", one | {"capacity": volume(9.0)}, only=MIXED, **kept)
    sites = {
        "record": record(pd.DataFrame({"b": LONG, "a": LONG**1.1}), columns=True),
        "capacity": by_label([9, 14], list("ab"), "hm3"),
        "demand": by_label([7, 6], list("ab"), "hm3"),
    }
    yield Case("supply.assurance", sites | life, only=MIXED)


def _design():
    design = {"record": record(LONG), "pattern": pattern} | STUDY
    yield Case("supply.design_storage", design, keeps=("record", ".mean_annual_flow"))
    one_draft = Made(supply.design_storage, **design | {"drafts": [0.6]})
    yield Case("plot.design_distribution", {"design": one_draft}, only=DRAWN)
    # The order of the records is kept, since each site draws its traces by its place.
    sites = {name: record(LONG**power) for name, power in zip("abc", (1, 1.1, 1.2), strict=True)}
    yield Case(
        "supply.regional_study",
        {"records": sites, "areas": by_label([160, 150, 170], list("abc"), "km2")} | STUDY,
        use=lambda study: {"table": study.table, "curves": study.curves.table},
        only=MIXED,
    )
    terms = {"specific_storage": 0.65, "draft": 0.6, "reliability": 0.9, "confidence": 0.9}
    for unknown in terms:
        site = {"self": Made(supply.portuguese_curves), "depth": Given(400.0, "mm", days=365.25)}
        known = {name: value for name, value in terms.items() if name != unknown}
        yield Case(f"supply.StorageCurves.{unknown}", site | known)


def _traces(model):
    return model.generate(3, 2, rng=0)


def _synthetic():
    years, months = record(LONG, free=("steps",)), record(LONG)

    drawn = {"use": _traces}
    yield Case("synthetic.AR1.fit", {"record": years}, **drawn)
    yield Case("synthetic.LogPearson3.fit", {"record": record(ANNUAL)}, **drawn)
    yield Case("synthetic.Fragments.fit", {"record": months}, **drawn)
    yield Case("synthetic.Bayesian.fit", {"record": months}, only=MIXED, **drawn)
    yield Case("synthetic.FractionalGaussianNoise.fit", {"record": years}, only=MIXED, **drawn)
    yield Case("synthetic.Smarta.fit", {"record": years}, only=MIXED, **drawn)
    quarters = record(LONG.resample("QS-OCT").sum())  # a third as many distributions to fit
    yield Case("synthetic.Sparta.fit", {"record": quarters}, only=MIXED, **drawn)
    yield Case("synthetic.Coupled.fit", {"record": quarters}, only=MIXED, **drawn)
    offset = {"record": ANNUAL, "offset": volume(2.0)}
    stated = drawn | {"only": ("other units",)}
    yield Case("synthetic.LogPearson3.fit", offset, "with an offset", **stated)
    moments = {"mean": volume(90.0), "std": volume(20.0)}
    yield Case("synthetic.AR1", moments | {"rho": 0.3}, **stated)
    yield Case("synthetic.FractionalGaussianNoise", moments | {"hurst": 0.7}, **stated)
    monthly = {
        "mean": replace(by_month(9 * SEASONS, "hm3"), free=()),
        "std": replace(by_month(2 + SEASONS, "hm3"), free=()),
        "correlation": replace(by_month(SEASONS / 4), free=()),
    }
    yield Case(
        "synthetic.Sparta.from_moments",
        monthly | {"first_month": 1},
        only=MIXED,
        **drawn,
    )
    yield Case(
        "synthetic.Sparta",
        {"marginals": [stats.gamma(3)] * 12, "correlations": monthly["correlation"]},
        only=MIXED,
        **drawn,
    )
    model = Made(synthetic.Fragments.fit, record=months)
    split = {"annual": record(ANNUAL[:4] * 1.1), "rng": 0}
    yield Case(
        "synthetic.Fragments.disaggregate", {"self": model} | split, only=("rates", "file", *MIXED)
    )
    yield Case("reference.synthetic.disaggregate", {"model": model} | split, only=MIXED)
    size = {"years": 3, "traces": 2, "rng": 0}
    yield Case("synthetic.Fragments.generate", {"self": model} | size, only=MIXED)
    yield Case("reference.synthetic.generate", {"model": model} | size, only=MIXED)
    yield Case("synthetic.independence_test", {"record": years})
    yield Case("synthetic.trend_test", {"record": years}, only=MIXED)
    without_dates = {"use": lambda table: table.drop(columns="start"), "only": MIXED}
    yield Case("synthetic.change_point_test", {"record": years}, **without_dates)
    yield Case(
        "synthetic.within_year_deviation",
        {"flows": record(SITES, columns=True)},
        use=lambda years: years.reset_index(drop=True),
    )
    traces = pd.DataFrame({f"t{k}": np.roll(LONG, 12 * k) ** (1 + k / 50) for k in range(4)})
    both = {"record": months, "synthetic": record(traces.set_axis(LONG.index), columns=True)}
    yield Case("synthetic.moment_test", both, only=("rates", "period ends", "shuffled", "file"))
    yield Case("synthetic.drought_test", both, only=("rates", "shuffled"))
    droughts = table(lambda: synthetic.drought_test(LONG, both["synthetic"].values))
    yield Case("plot.drought_test", {"table": droughts}, only=DRAWN)
    # From January, since a shuffled table no longer says where its year starts.
    tested = table(lambda: synthetic.moment_test(LONG[3:-9], both["synthetic"].values[3:-9]))
    yield Case("plot.moment_test", {"table": tested}, only=DRAWN)


def _export(flow):
    """Write a record as an agency would, with its unit in the heading."""
    heading = f"flow ({flow.attrs.get('unit', 'hm3')})"
    flow.rename(heading).rename_axis("date").to_csv("export.csv")
    return Path("export.csv")


def _files():
    holed = SHORT.mask(np.isin(np.arange(48), [3, 4, 40]))
    depths = replace(record(SITES * 6, "mm", columns=True, free=("steps",)), states=True)
    flow = Given(SHORT * 1e6 / 86400 / days_of(SHORT.index), "m3/s", "dates", free=("steps",))
    yield Case("io.to_volumes", {"flow": replace(flow, states=True), "step": "year"})
    yield Case(
        "io.to_volumes",
        {"flow": depths, "area": by_label([160, 150, 170], list("abc"), "km2")},
        "of depths",
    )
    in_words = {"flow": Given(flow.values, rows="dates"), "unit": "m3/s"}
    yield Case("io.to_volumes", in_words, "of a named unit")
    yield Case("io.gap_report", {"flow": Given(holed, rows="dates")}, like="flow")
    whole = {"flow": replace(record(holed), days=None), "first_month": 10}
    yield Case("io.complete_years", whole, like="flow")
    yield Case(
        "io.read_flows",
        {"path": Made(_export, flow=in_any_steps)},
        use=pyres.to_volumes,
        only=("other units", "rates", "days", "ten-day periods", "period ends", "newest first"),
    )
    yield Case(
        "io.write_table",
        {"table": Given(SHORT.rename("flow"), rows="dates"), "path": "out.csv", "overwrite": True},
        use=lambda _: pyres.read_flows("out.csv"),
        only=("period ends", "periods", "ISO text", "year and month", "one column"),
    )


CASES = [*_lakes(), *_sizing(), *_rules(), *_assured(), *_design(), *_synthetic(), *_files()]
