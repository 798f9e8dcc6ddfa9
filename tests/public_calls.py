"""One small valid call of every public function and method that takes numbers."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import pyres
from pyres import dam, datasets, hydropower, io, revub, rules, scheduling, supply, synthetic


def _supply(months, flows):
    shape = pyres.Bathymetry([0, 10, 90], [0, 2, 5], [0, 9, 20])
    one, grid = (
        {"inflow": flows, "demand": 5.0},
        {"drafts": np.array([0.4, 0.6]), "reliabilities": np.array([0.9, 1])},
    )
    run = {"initial_fill": 0.9, "steps_per_year": 12, "warmup": 12, "pattern": np.array([1.0, 2])}
    moments, curves = {"mean": 100.0, "std": 30.0}, supply.portuguese_curves()
    terms = {"specific_storage": 1.0, "draft": 0.6, "reliability": 0.9, "confidence": 0.9}
    yield pyres.Bathymetry, {"volume": shape.volume, "area": shape.area, "head": shape.head}
    yield pyres.Bathymetry.archetypal, {"capacity": 90.0, "area": 9.0, "depth": 30.0, "head": 40.0}
    yield pyres.Bathymetry.generic, {"capacity": 90.0, "shape": 0.4, "scale": 5.0}
    yield shape.area_at, {"volume": shape.volume}
    yield shape.head_at, {"volume": shape.volume}
    yield shape.volume_at, {"head": shape.head}
    yield (
        supply.Lake,
        {"bathymetry": shape, "leakage": 0.1, "dead_storage": 1.0, "catchment_area": 50.0},
    )
    yield (
        lambda evaporation: supply.simulate(
            flows, 9, 5, lake=supply.Lake(shape, evaporation=evaporation)
        ),
        {"evaporation": flows},
    )
    yield (
        lambda flow, trigger, share, fill, space: supply.required_storage(
            flows[:24],
            3,
            reliability=0.9,
            rules=[
                rules.EnvironmentalFlow(flow),
                rules.Restrictions([(trigger, share)]),
                rules.Hedging(fill),
                rules.FloodSpace(space),
            ],
        ),
        {"flow": flows[:24] / 9, "trigger": 0.5, "share": 0.8, "fill": 0.2, "space": 0.1},
    )
    yield supply.sequent_peak, one | {"cycles": 2}
    yield supply.critical_period, {"inflow": flows, "demand": flows / 2}
    yield supply.simulate, one | run | {"capacity": 9.0}
    yield (
        supply.performance,
        {"inflow": flows.reshape(-1, 2), "capacity": np.array([9.0, 3]), "draft": 0.6},
    )
    yield supply.required_storage, one | {"reliability": 0.9}
    yield supply.required_storage, one | run | {"reliability": 0.9, "measure": "volumetric"}
    yield (
        supply.reliable_yield,
        {"inflow": flows, "capacity": 9.0, "reliability": 0.9, "workers": 2},
    )
    yield supply.storage_table, {"inflow": months, "first_month": 10, "measure": "annual"} | grid
    yield supply.storage_curve, one | {"reliabilities": grid["reliabilities"]}
    study = grid | {"confidences": np.array([0.8, 0.9]), "traces": 9, "rng": 0}
    yield supply.design_storage, {"record": months, "years": 5} | study
    yield (
        supply.regional_study,
        {"records": {"a": months, "b": months**1.2}, "areas": {"a": 9, "b": 9}} | study,
    )
    life = {"record": months, "reliability": 0.9, "years": 2, "traces": 4, "rng": 0}
    yield supply.assured_storage, life | {"demand": 5.0, "confidence": 0.5}
    yield supply.assured_yield, life | {"capacity": 9.0, "confidence": 0.5}
    yield supply.assurance, life | {"capacity": 9.0, "draft": 0.6}
    changes = {"mean_factors": [0.9], "variability_factors": [1.1], "demand_factors": [1.1]}
    yield supply.stress_test, {"inflow": months, "demand": 3.0, "reliability": 0.9} | changes
    ahead = {"capacity": 9.0, "demand": 5.0, "initial_storage": 4.0, "steps": 3, "traces": 4}
    yield supply.outlook, ahead | {"record": months, "generator": synthetic.Fragments, "rng": 0}
    yield supply.approximate_storage, moments | {"demand": 80.0, "reliability": 0.9}
    yield supply.gould_dincer_storage, moments | {"demand": 80.0, "reliability": 0.9}
    yield supply.approximate_yield, moments | {"capacity": 50.0, "reliability": 0.9}
    yield supply.approximate_reliability, moments | {"capacity": 50.0, "demand": 80.0}
    yield (
        supply.simulation_length,
        {"reliability": 0.9, "error": 0.1, "confidence": 0.9, "steps_per_year": 12},
    )
    yield supply.moran_reliability, one | {"capacity": 9.0, "zones": 30}
    for unknown in terms:
        yield (
            getattr(curves, unknown),
            {"depth": 400.0} | {k: v for k, v in terms.items() if k != unknown},
        )


def _synthetic(months, flows):
    size, fragments = {"years": 3, "traces": 2, "rng": 0}, synthetic.Fragments.fit(months)
    quarters = months.resample("QS-OCT").sum()

    def drawn(make):
        return lambda **arguments: make(**arguments).generate(**size)

    for name in (
        "LogPearson3",
        "AR1",
        "FractionalGaussianNoise",
        "Smarta",
        "Fragments",
        "Sparta",
        "Coupled",
        "Bayesian",
    ):
        fit = getattr(synthetic, name).fit
        record = quarters if name in ("Sparta", "Coupled") else months  # fewer to fit
        yield fit, {"record": record, "first_month": 10}, drawn(fit)
        yield fit(record).generate, size
    gamma, weekly = stats.gamma(3), np.array([0.3, 0.5])
    for make, arguments in [
        (synthetic.LogPearson3, {"log_mean": 3.0, "log_std": 0.3, "log_skew": 0.1, "offset": 0.1}),
        (synthetic.AR1, {"mean": 9.0, "std": 2.0, "rho": 0.3}),
        (synthetic.FractionalGaussianNoise, {"mean": 9.0, "std": 2.0, "hurst": 0.7}),
        (synthetic.Smarta, {"marginal": gamma, "rho": 0.3, "beta": 2.0}),
        (synthetic.Sparta, {"marginals": [gamma] * 2, "correlations": weekly}),
        (synthetic.Sparta.from_moments, {"mean": weekly * 3, "std": weekly, "correlation": weekly}),
        (
            synthetic.Coupled,
            {
                "annual": fragments.annual,
                "monthly": synthetic.Sparta([gamma] * 2, weekly),
                "candidates": 3,
            },
        ),
    ]:
        yield make, arguments, drawn(make)
    yield fragments.disaggregate, {"annual": flows * 12, "rng": 0}
    yield fragments.annual.quantile, {"probability": 0.3}
    yield synthetic.Smarta(gamma, 0.3, 2).autocorrelation, {"lags": flows}
    yield synthetic.independence_test, {"record": flows, "lags": 2, "confidence": 0.9}
    yield (
        synthetic.moment_test,
        {
            "record": flows,
            "synthetic": fragments.generate(10, 4, rng=0).to_numpy(),
            "confidence": 0.9,
        },
    )
    traces = fragments.generate(10, 4, rng=0).to_numpy()
    yield synthetic.drought_test, {"record": flows, "synthetic": traces, "drafts": np.array([0.5])}
    for test in synthetic.trend_test, synthetic.change_point_test:
        yield test, {"record": flows[:12], "confidence": 0.9, "hurst": 0.7}
    yield synthetic.within_year_deviation, {"flows": flows, "steps_per_year": 12}


def _hydropower(flows):
    generic = {
        "capacity": 30.0,
        "shape": 0.4,
        "dead_storage": 9.0,
        "max_release": 12.0,
        "drop": 3.0,
    }
    survey = {
        "level": np.array([10.0, 20, 40]),
        "storage": np.array([0.0, 9, 50]),
        "max_release": np.array([5.0, 9, 12]),
    }
    survey |= {
        "intake_level": 12.0,
        "spill_level": 35.0,
        "tailwater_level": 3.0,
        "specific_energy": 0.002,
    }
    plant, prices = (
        hydropower.Plant.generic(**generic),
        {"firm_price": 0.1, "surplus_price": 0.05, "deficit_penalty": 1.0},
    )
    run = {"inflow": flows, "plant": plant, "initial_fill": 0.4, "substeps": 2}
    for make, arguments in (hydropower.Plant, survey), (hydropower.Plant.generic, generic):
        yield (
            make,
            arguments,
            lambda make=make, **given: hydropower.optimize_target(
                flows[:20], make(**given), scheme="implicit"
            ),
        )
    lake = pyres.Bathymetry([0, 10, 90], [0, 2, 5], [0, 9, 20])
    zone = {"dead_storage": 9.0, "capacity": 30.0, "tailwater_level": 2.0, "specific_energy": 0.002}
    zone |= {"bathymetry": lake, "max_release": 12.0}
    yield (
        hydropower.Plant.from_bathymetry,
        zone,
        lambda **given: hydropower.simulate(flows, hydropower.Plant.from_bathymetry(**given), 0.1),
    )
    yield (
        scheduling.Scheme.from_bathymetry,
        zone | {"prices": scheduling.ExponentialPrices(0.1, 3), "min_release": 0.1},
        lambda **given: scheduling.optimize(
            flows[:9], scheduling.Scheme.from_bathymetry(**given), initial_storage=0
        ),
    )
    yield plant.head_at, {"storage": np.array([0.0, 9])}
    yield hydropower.simulate, run | {"target": 0.3, "scheme": "implicit"}
    yield hydropower.optimize_target, run | prices | {"reliability": 0.9}
    yield hydropower.simulate, run | {"target": 0.3, "evaporation": 90.0, "precipitation": 40.0}
    yield (
        hydropower.Plant.from_bathymetry,
        {"bathymetry": lake, "rated_power": 2.0, "intake_level": 5.0, "spill_level": 15.0},
    )
    yield (
        hydropower.scan_targets,
        run | {"targets": np.array([0.1, 0.3]), "reliabilities": np.array([0.9, 1])},
    )
    result = hydropower.simulate(flows, plant, 0.3)
    yield result.profit, prices
    yield result.reliable_energy, {"reliability": 0.9}
    grid = {
        "storage_ratios": np.array([0.3, 1]),
        "shapes": np.array([0.35, 0.4]),
        "capacity_factors": 0.8,
    }
    yield hydropower.yield_curves, {"inflow": flows, "dead_storage": 9.0} | grid
    curves = hydropower.yield_curves(flows, **grid, dead_storage=9)
    yield hydropower.fit_yield_laws, {"curves": curves}
    yield hydropower.fit_general_yield, {"curves": curves}
    for fit in hydropower.fit_power_law, hydropower.fit_generic_shape:
        yield fit, {"storage": np.array([1.0, 9, 50]), "depth": np.array([5.0, 12, 25])}
    yield hydropower.dead_storage, {"basin_area": 50.0}
    yield hydropower.design_release, {"mean_inflow": 9.0, "capacity_factor": 0.5}
    yield hydropower.design_discharge, {"annual_inflow": 9.0, "capacity_factor": 0.5}


def _revub(months):
    plant, hourly = revub.example()
    hourly, machine = (
        hourly["2001-08-01":"2001-08-03"],
        {"rated_power": 90.0, "max_discharge": 99.0, "efficiency": 0.8, "ramp_rate": 0.01},
    )
    rules = {name: value for name, value in vars(plant).items() if isinstance(value, float)}
    both, large = (
        {"plant": plant, "hourly": hourly},
        revub.Plant(**vars(plant) | {"regulated_fraction": 1}),
    )
    yield (
        revub.Plant,
        rules | {"bathymetry": plant.bathymetry, "regulated_fraction": 0.9},
        lambda **given: revub.balance(revub.Plant(**given), hourly, iterations=2),
    )
    yield (
        revub.Pump,
        machine | {"lower_capacity": 3.0},
        lambda **given: revub.balance(large, hourly, pump=revub.Pump(**given), iterations=2),
    )
    yield revub.conventional, both
    yield (
        revub.balance,
        both
        | {
            "solar_share": 0.5,
            "load_quantile": 0.8,
            "allowed_loss": 0.01,
            "rule_curve": np.full(72, 3e3),
        },
    )
    yield (
        revub.balance,
        both | {"vre_capacity": 9.0, "load": 50.0, "operating_reserve": 0.5, "iterations": 2},
    )
    yield revub.sweep, both | {"solar_shares": np.array([0.5, 1]), "load_quantiles": 0.9}
    yield revub.fleet, {"plants": {"a": plant}, "hourly": {"a": hourly}, "solar_share": 0.5}
    yield (
        revub.fleet({"a": plant}, {"a": hourly}).power_mix,
        {"demand": np.full(72, 90.0), "thermal_capacity": 9.0},
    )
    yield revub.conventional(**both).guaranteed_power, {"exceedance": 0.9}
    yield revub.hourly_frame, {"inflow": months[:3], "load": np.arange(24.0), "evaporation": 0.1}
    yield (
        revub.average_sites,
        {"capacity_factors": hourly[["solar", "wind"]], "weights": np.array([1.0, 2])},
    )


def _scheduling(flows):
    peak, years = np.array([0.05, 0.08, 0.03, 0.04]), flows[:32].reshape(4, 8) / 4
    curve = {"peak": peak, "scale": 3.0}
    terms = {
        "capacity": 6.0,
        "energy_rate": pd.Series([1, 1.2], [0, 6]),
        "max_release": 4.0,
        "min_release": 0.01,
    }
    scheme = scheduling.Scheme(prices=scheduling.ExponentialPrices(**curve), **terms)
    blocks = {"prices": np.outer(peak, [1, -0.5]), "volumes": np.array([1.0, 2])}

    def earned(scheme):
        return scheduling.optimize(years[:, 0], scheme, initial_storage=scheme.capacity)

    for make, arguments in [
        (scheduling.ExponentialPrices, curve),
        (scheduling.BlockPrices, blocks),
        (
            scheduling.BlockPrices.from_hours,
            {"prices": peak, "hours": peak * 9, "max_release": 4.0, "levels": peak},
        ),
        (
            scheduling.BlockPrices.from_hourly,
            {"prices": np.resize(flows, 672), "max_release": 4.0, "blocks": 3},
        ),
    ]:
        yield (
            make,
            arguments,
            lambda make=make, **given: earned(scheduling.Scheme(prices=make(**given), **terms)),
        )
    yield (
        scheduling.Scheme,
        terms | {"prices": scheme.prices},
        lambda **given: earned(scheduling.Scheme(**given)),
    )
    ends = {"initial_storage": 3.0, "final_storage": 2.0, "first_week": 1, "next_year": years[:, 1]}
    yield scheduling.optimize, {"inflow": years[:, 0], "scheme": scheme} | ends
    table = {"inflows": years, "scheme": scheme, "storages": np.array([0.0, 6])}
    yield scheduling.water_values, table | {"final_storage": 5.0}
    yield scheduling.water_value_samples, table
    yield scheduling.water_value_samples(**table).bounded_lognormal, {"lower": -1.0, "upper": 1.0}
    yield (
        scheduling.backtest,
        table | {"training_years": 6, "predictor": years, "initial_storage": 3.0},
    )
    yield (
        scheduling.masse_release,
        {
            "values": scheduling.water_values(**table),
            "scheme": scheme,
            "week": 2,
            "storage": 3.0,
            "inflow": 1.0,
        },
    )
    yield (
        scheduling.Forecast,
        {"mean": 3.0, "std": 1.0, "first_week": 2, "last_week": 4},
        lambda **given: scheduling.water_values(**table, forecast=scheduling.Forecast(**given)),
    )
    yield scheduling.fit_forecast, {"predictors": years[:2].T, "runoff": years[3]}
    yield (
        scheduling.fit_flow_forecast,
        {"inflows": years, "first_week": 3, "last_week": 4, "span": 1, "log": True},
    )
    yield scheduling.fit_forecast(years[:2].T, years[3]).predict, {"predictors": years[:2, 0]}
    yield scheduling.weekly_prices, {"monthly": flows[:12], "first_month": 10}
    days = pd.Series(np.resize(flows, 365), pd.date_range("2000-10-01", periods=365))
    yield scheduling.weekly_years, {"volumes": days, "first_month": 10}
    yield (
        io.to_volumes,
        {"flow": days, "unit": "mm", "area": 9.0, "tolerance": 0.1, "first_month": 10},
    )
    yield io.gap_report, {"flow": days}
    yield io.complete_years, {"flow": days, "first_month": 10}


def _dam(flows):
    survey, storm = pyres.Bathymetry([0, 10, 90], [0, 2, 5], [0, 9, 20]), np.array([9.0, 90, 0])
    site = {"inflow": flows, "capacity": 9.0, "years": 3, "dead_storage": 1.0, "steps_per_year": 12}
    flood, weir = {"hydrograph": storm, "bathymetry": survey, "step": "6 h"}, {"crest": 8.0}
    mud = {"load": 9e4, "density": 1.2, "active_share": 0.5}

    def silted(**given):
        return dam.siltation(**site, sediment=dam.Sediment(**given))

    def routed(make):
        return lambda **given: dam.route_flood(**flood, spillway=make(**given))

    yield dam.Sediment, mud, silted
    yield dam.Sediment, {"load": 0.1, "trap_efficiency": 0.9}, silted
    yield dam.siltation, site | {"sediment": dam.Sediment(**mud), "reliability": 0.9}
    yield dam.sediment_allowance, site | {"sediment": dam.Sediment(**mud)}
    yield dam.Spillway, weir | {"width": 30.0, "coefficient": 2.0}, routed(dam.Spillway)
    yield (
        dam.RatingTable,
        {"level": np.array([8.0, 12]), "outflow": np.array([0.0, 99])},
        routed(dam.RatingTable),
    )
    yield (
        dam.route_flood,
        flood | {"spillway": dam.Spillway(**weir, width=30), "initial_level": 7.9},
    )
    yield dam.spillway_width, flood | weir | {"max_level": 8.5, "coefficient": 2.0}
    top, stack = {"flood": 12.0, "freeboard": 1.0}, dam.levels(survey, 9)
    zones = {"bathymetry": survey, "active_storage": 9.0, "dead_storage": 1.0, "sediment": 1.0}
    yield dam.levels, zones | top, lambda **given: dam.levels(**given).height
    yield stack.with_flood, top, lambda **given: stack.with_flood(**given).height


def public_calls():
    """Return triples: the public callable, its arguments, and a call that puts them to use."""
    months = datasets.flat_brook()[:120]
    flows = months.to_numpy().copy()
    with warnings.catch_warnings(action="ignore", category=pyres.ReservoirWarning):
        groups = (
            _supply(months, flows),
            _synthetic(months, flows),
            _hydropower(flows),
            _revub(months),
            _scheduling(flows),
            _dam(flows),
        )
        return [(*call, call[0])[:3] for group in groups for call in group]
