"""The cases of hydropower and hourly dispatch."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd
from same_problem_supply import DRAWN, LONG, LOSSES, MIXED, ROWS, SEASONS, SHAPE, SHORT, SITES
from same_problem_tags import (
    BySite,
    Case,
    Given,
    Made,
    area,
    by_label,
    by_month,
    daily_rates,
    level,
    price,
    record,
    table,
    volume,
)

import pyres
from pyres import hydropower, revub
from pyres.rules import EnvironmentalFlow

ZONE = {
    "bathymetry": SHAPE,
    "dead_storage": volume(9.0),
    "capacity": volume(30.0),
    "tailwater_level": level(2.0),
}


def twin(case, **changes):
    return replace(case, name=f"reference.{case.name}", only=MIXED, **changes)


def _hydropower():
    sizes = {"capacity": 30.0, "dead_storage": 9.0, "max_release": 12.0}
    plant = hydropower.Plant.generic(**sizes, shape=0.4)
    generic = {name: volume(size) for name, size in sizes.items()}
    generic |= {"shape": 0.4, "drop": level(3.0), "scale": 7.0}
    curves = {
        "level": level(pd.Series([10.0, 20, 30, 40], ROWS)),
        "storage": by_label([0, 9, 25, 50], ROWS, "hm3"),
        "max_release": by_label([5, 9, 11, 12], ROWS, "hm3"),
        "specific_energy": by_label([0.002, 0.0021, 0.0023, 0.0022], ROWS),
        "intake_level": level(12.0),
        "spill_level": level(35.0),
        "tailwater_level": level(3.0),
    }
    # On weeks, unlike months, a constant volume is a constant rate.
    weeks = SHORT.set_axis(pd.date_range("2001-10-01", periods=48, freq="7D"))
    ran = {"use": lambda plant: hydropower.simulate(weeks, plant, 0.3)}
    yield Case("hydropower.Plant", curves, **ran)
    yield Case("hydropower.Plant.generic", generic | {"max_release": volume(12.0, days=7)}, **ran)
    zone = ZONE | {"max_release": volume(12.0, days=7)}
    yield Case("hydropower.Plant.from_bathymetry", zone, **ran)
    by_levels = {
        "bathymetry": SHAPE,
        "intake_level": level(10.0),
        "spill_level": level(25.0),
        "rated_power": Given(2.0, "MW"),
    }
    yield Case("hydropower.Plant.from_bathymetry", by_levels, "by levels", **ran)
    yield Case(
        "hydropower.Plant",
        curves | {"area": by_label([0.5, 1.2, 2, 3], ROWS, "km2")},
        "with area",
        use=lambda plant: hydropower.simulate(weeks, plant, 0.3, evaporation=25),
        only=MIXED,
    )
    yield Case("hydropower.Plant.head_at", {"self": plant, "storage": volume(np.array([1.0, 9]))})
    run = {"inflow": record(SHORT), "plant": plant}
    prices = {"firm_price": price(0.1), "surplus_price": price(0.04), "deficit_penalty": price(0.7)}
    weekly = run | {"inflow": record(weeks), "target": Given(0.4, "GWh", days=7)}
    by_site = {
        "inflow": record(SITES, columns=True),
        "target": by_label([0.3, 0.5, 0.4], list("abc"), "GWh"),
    }
    simulated = Case("hydropower.simulate", weekly, like="inflow")
    best = Case(
        "hydropower.optimize_target", run | prices | {"reliability": 0.9, "objective": "profit"}
    )
    yield from (simulated, twin(simulated), best)
    losses = {name: LOSSES[name] for name in ("evaporation", "precipitation")}
    losses["rules"] = Made(EnvironmentalFlow, flow=daily_rates(0.04 * SEASONS, "hm3", SHORT.index))
    lossy = run | losses | {"target": 0.2}
    yield Case(
        "hydropower.simulate", lossy, "with losses", like="inflow", without=("newest first",)
    )
    yield twin(best, arguments=best.arguments | {"inflow": record(SHORT[:10])})
    yield Case(
        "hydropower.simulate",
        run | by_site,
        "by site",
        use=lambda run: {"energy": run.energy, "profit": run.profit()},
        like="inflow",
        only=("dict", "xarray", *MIXED),
    )
    scan = run | {"targets": Given(np.array([0.25, 0.5]), "GWh"), "reliabilities": [0.9]}
    yield Case("hydropower.scan_targets", scan, use=lambda scan: scan.reset_index())
    result = Made(hydropower.simulate, inflow=SHORT, plant=plant, target=0.4)
    yield Case("hydropower.Simulation.profit", {"self": result} | prices)
    grid = {"storage_ratios": [0.3, 1], "shapes": [0.35, 0.4], "capacity_factors": 0.8}
    grid |= {"reliability": 0.9}
    site = {"inflow": record(SHORT), "dead_storage": volume(9.0), "drop": level(3.0)}
    one = grid | prices | {"storage_ratios": 0.3, "shapes": 0.4}
    yield Case("hydropower.yield_curves", site | one, only=("file", *MIXED))
    yields = table(lambda: hydropower.yield_curves(SHORT, **grid, dead_storage=9))
    yield Case("hydropower.fit_yield_laws", {"curves": yields})
    yield Case("hydropower.fit_general_yield", {"curves": yields})
    survey = {
        "storage": by_label([1, 9, 50, 80], ROWS, "hm3"),
        "depth": by_label([5, 12, 25, 29], ROWS, "m"),
    }
    yield Case("hydropower.fit_power_law", survey)
    yield Case("hydropower.fit_generic_shape", survey)
    fit = Made(hydropower.fit_power_law, storage=[1, 9, 50], depth=[5, 12, 25])
    in_order = survey | {"storage": replace(survey["storage"], rows=None)}
    yield Case("hydropower.ShapeFit.plot", {"self": fit} | in_order, only=DRAWN)
    yield Case("hydropower.dead_storage", {"basin_area": area(50.0)})
    factor = {"capacity_factor": 0.5}
    yield Case("hydropower.design_release", {"mean_inflow": volume(9.0)} | factor)
    yield Case("hydropower.design_discharge", {"annual_inflow": volume(9.0, days=365.25)} | factor)
    simulation = Made(hydropower.simulate, **weekly)
    yield Case("plot.energy_probability", {"simulation": simulation}, only=DRAWN)
    scanned = table(lambda: hydropower.scan_targets(LONG, plant, [0.1, 0.3, 0.5]))
    triples = [tuple(prices.values())]
    yield Case("plot.energy_targets", {"scan": scanned, "prices": triples}, only=DRAWN)
    yield Case("plot.energy_yield", {"curves": yields}, only=DRAWN)


def _hours():
    """Three days that span the end of a month."""
    hours, k = pd.date_range("2001-07-30", periods=72, freq="h"), np.arange(72)
    load = 1 + 0.2 * np.sin(np.pi * (k - 8) / 12)
    columns = {
        "inflow": 100 + 30 * np.sin(k / 9),
        "load": load / load.mean(),
        "solar": 0.7 * np.maximum(np.sin(np.pi * (k - 5.5) / 12), 0),
        "wind": 0.3 + 0.2 * np.cos(k / 5),
        "evaporation": 0.2 + 0.1 * np.sin(k / 4),
        "min_outflow": 45 + k / 9,
    }
    return pd.DataFrame(columns, hours)


def _dispatched(result):
    return {"hourly": result.hourly, "energy": result.energy.reset_index(drop=True)}


def _revub():
    hours, power = _hours(), functools.partial(Given, unit="MW")
    lake = pyres.Bathymetry([0, 500, 1800, 4200], [0, 40, 90, 150], [0, 30, 50, 70])
    plant = revub.Plant(bathymetry=lake, rated_power=200, efficiency=0.85, regulated_fraction=1)
    units = {"inflow": "m3/s", "min_outflow": "m3/s", "evaporation": "mm"}
    hourly = Given(hours, units, "dates", columns=True)
    machine = {"rated_power": power(90.0), "max_discharge": Given(99.0, "m3/s"), "efficiency": 0.8}
    fixed = {"vre_capacity": 400.0, "load": 90.0, "operating_reserve": 0.5}

    def pumped(pump):
        return revub.balance(plant, hours, pump=pump, **fixed).hourly

    yield Case(
        "revub.Plant",
        machine | {"bathymetry": None, "head": level(60.0)},
        use=lambda plant: _dispatched(revub.conventional(plant, hours)) | {"plant": plant},
    )
    yield Case(
        "revub.Pump",
        machine | {"lower_capacity": volume(0.5)},
        use=lambda pump: {"run": pumped(pump), "pump": pump},
    )
    both = {"plant": plant, "hourly": hourly}
    steady = Case("revub.conventional", both, use=_dispatched, like="hourly")
    chosen = fixed | {"vre_capacity": power(100.0), "load": power(70.0)}
    balanced = Case(
        "revub.balance",
        both | chosen | {"rule_curve": by_month(3000 + 200 * SEASONS, "hm3")},
        use=lambda result: _dispatched(result) | {"psi": result.psi},
        like="hourly",
    )
    yield from (steady, twin(steady), balanced, twin(balanced))
    grid = {"solar_shares": [0.5, 1], "load_quantiles": 0.9, "operating_reserve": 0.5}
    yield Case("revub.sweep", both | grid | {"vre_capacity": power(100.0)}, only=MIXED)
    wetter = replace(hourly, values=hours.assign(inflow=hours["inflow"] * 1.3))
    plants = BySite(a=plant, b=replace(plant, rated_power=260))
    own = BySite(a={"load": power(60.0)}, b={"load": power(80.0)})
    yield Case(
        "revub.fleet",
        {"plants": plants, "hourly": BySite(a=hourly, b=wetter), "by_plant": own}
        | {"vre_capacity": power(100.0), "operating_reserve": 0.5},
        use=lambda fleet: fleet.to_frame(),
        only=MIXED,
    )
    fleet = functools.cache(lambda: revub.fleet({"a": plant}, {"a": hours}, **fixed))
    months = pd.Series([40.0, 55], pd.date_range("2001-07", periods=2, freq="MS"))
    mix = {
        "self": Made(fleet),
        "demand": by_month(150 * SEASONS, "MW"),
        "thermal_capacity": Given(months, "MW", "dates", free=("steps", "span")),
    }
    yield Case("revub.Fleet.power_mix", mix)
    spring = pd.Series([80.0, 120, 95], pd.date_range("2004-02", periods=3, freq="MS"))
    columns = {
        "inflow": Given(spring, "m3/s", "dates", free=("steps",)),
        "evaporation": record(spring * 0.9, "mm", free=("steps", "span")),
        "min_outflow": by_month(20 * SEASONS, "m3/s"),
        "load": by_label(hours["load"].to_numpy()[:24], range(24), name="hour"),
    }
    yield Case("revub.hourly_frame", columns)
    sites = {
        "capacity_factors": Given(
            hours[["solar", "wind", "evaporation"]].set_axis(list("abc"), axis=1),
            None,
            "dates",
            True,
        ),
        "weights": by_label([1, 2, 4], list("abc")),
    }
    yield Case("revub.average_sites", sites, like="capacity_factors")
    run = Made(revub.balance, **both, **chosen)

    mixed = table(lambda: fleet().power_mix(150))
    yield Case("plot.power_mix", {"result": mixed, "by": "hour"}, only=DRAWN)
    yield Case("plot.release_rules", {"result": run, "months": 7, "hours": 12}, only=DRAWN)
    yield Case("plot.head_and_flows", {"*": run}, only=DRAWN)
    yield Case("plot.volume_and_flows", {"*": run}, only=DRAWN)


CASES = [*_hydropower(), *_revub()]
