"""Dispatch against REVUB 1.2.0, against the reference, and against the water balance."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, doubts_ignored, seeds

import pyres
from pyres import reference, revub


@pytest.fixture(scope="module")
def published(shared):
    """Give the plant, hours, options and REVUB's results of a numbered case."""
    folder = shared / "revub"
    cases = json.loads((folder / "expected.json").read_text())["cases"]
    assert len(cases) == 6
    hours = {
        site: pd.read_csv(folder / f"{site}_hourly.csv.gz", index_col=0, parse_dates=True)
        for site in ("bui", "buyo")
    }

    def load(number):
        case = cases[number]
        table = pd.read_csv(folder / f"{case['site']}_bathymetry.csv").to_numpy()
        plant = revub.Plant(bathymetry=pyres.Bathymetry(*table.T), **case["plant"])
        hourly = hours[case["site"]][slice(*map(str, case["years"]))]
        options = case["options"] | ({"pump": revub.Pump(**case["pump"])} if "pump" in case else {})
        if "without" in case["name"]:
            hourly = hourly.drop(columns=["solar", "wind"])
        return plant, hourly, options, case["revub"]

    return load


@pytest.fixture(scope="module")
def example():
    return revub.example()


@pytest.mark.parametrize("number", range(6))
def test_revubs_results(published, number):
    plant, hourly, options, expected = published(number)
    fixed = ["vre_capacity", "operating_reserve"] + ["load"] * ("solar" not in hourly)
    run = revub.balance(plant, hourly, iterations=2, **options, **{k: expected[k] for k in fixed})
    found = run.energy.mean().add_suffix("_energy").to_dict() | {
        "conventional_energy": revub.conventional(plant, hourly).energy["total"].mean(),
        "conventional_lowest_volume": run.conventional.hourly["volume"].min(),
        "load": run.load,
    }
    for name in expected.keys() - {"psi", "elcc", "vre_capacity", "operating_reserve"}:
        assert found[name] == pytest.approx(expected[name], rel=0.002), name
    assert run.psi == pytest.approx(expected["psi"], abs=0.004)
    assert run.elcc.mean() == pytest.approx(expected["elcc"], rel=0.003)


@pytest.mark.parametrize("iterations", [None, 2])
@pytest.mark.parametrize("number", [0, 1, 2, 3, 5])
def test_free_search_beats_revubs_grid_and_a_fine_scan(published, number, iterations):
    plant, hourly, options, expected = published(number)
    options |= {"iterations": iterations}
    best = revub.balance(plant, hourly, **options)
    assert best.operating_reserve == pytest.approx(expected["operating_reserve"])
    name = "vre_capacity" if "solar" in hourly else "load"

    def psi(value):
        run = revub.balance(plant, hourly, **options, **{name: value})
        return run.psi if run.feasible else np.inf

    assert best.psi == psi(getattr(best, name)) <= psi(expected[name])
    assert best.psi < min(psi(getattr(best, name) * k) for k in (0.97, 0.995, 1.005, 1.03)) + 2e-5


def test_nothing_feasible_names_the_option(published):
    plant, hourly, *_ = published(4)
    with pytest.warns(pyres.ReservoirWarning, match="drought_test=False"):
        run = revub.balance(plant, hourly)
    assert (run.feasible, run.vre_capacity) == (False, 0)
    assert revub.balance(plant, hourly, drought_test=False).psi < run.psi


def stormy(seed, hours=400):
    """Make a pond that floods and dries within days, with slow machines."""
    rng = np.random.default_rng(seed)
    inflow = np.repeat(rng.choice([-2, 0, 3, 30, 150], hours // 20), 20) + 0.0
    inflow[:20] = 60
    columns = {
        "inflow": inflow,
        "load": 1 + 0.6 * np.sin(np.arange(hours)),
        "solar": rng.random(hours) * (rng.random(hours) < 0.6),
        "wind": rng.random(hours),
        "precipitation": rng.random(hours),
        "evaporation": 3 * rng.random(hours),
        "min_outflow": rng.choice([0, 4, 25], hours),
    }
    plant = revub.Plant(
        bathymetry=pyres.Bathymetry(
            np.array([0, 0.03, 0.4, 0.5, 1]) * rng.choice([0.3, 4, 30]),
            [0, 1, 2, 3, 4],
            [0, 9, 20, 20, 31],
        ),
        rated_power=rng.choice([8, 25]),
        max_discharge=90,
        efficiency=0.85,
        ramp_rate=rng.choice([0.001, 0.03]),
        initial_fill=rng.choice([0, 0.15, 0.8, 1]),
        regulated_fraction=rng.choice([1, 1, 0.6]),
        stop_fill=rng.choice([0.02, 0.1]),
    )
    pump = revub.Pump(
        rated_power=4, max_discharge=9, efficiency=0.8, lower_capacity=0.1, ramp_rate=0.004
    )
    options = {
        "solar_share": 0.7,
        "pump": pump if plant.regulated_fraction == 1 and seed % 2 else None,
    }
    index = pd.date_range("2003-12-25", periods=hours, freq="h")
    return plant, pd.DataFrame(columns, index), options


@doubts_ignored
@given(seeds, st.sampled_from([{"iterations": 1}, {"iterations": 3}, {"load": 7}]))
def test_kernel_equals_reference_and_water_balances(seed, fixed):
    plant, hourly, options = stormy(seed)
    options |= fixed | {"vre_capacity": 9, "operating_reserve": 0.5}
    ours, theirs = (api.balance(plant, hourly, **options) for api in (revub, reference.revub))
    close([ours.psi, ours.load, *ours.elcc], [theirs.psi, theirs.load, *theirs.elcc])
    assert ours.feasible == theirs.feasible
    for run, twin in (ours, theirs), (ours.conventional, theirs.conventional):
        close(run.hourly.astype(float), twin.hourly.astype(float))
        hours = run.hourly
        change = np.diff(hours["volume"], append=run.final_volume)
        if "lower_volume" in hours:
            released = hours[["stable_outflow", "flexible_outflow", "spill"]].sum(axis=1)
            close(
                change / 0.0036,
                hours["inflow"] + hours["lake_gain"] + hours["pumped_flow"] - released,
            )
            change += np.diff(hours["lower_volume"], append=run.final_lower_volume)
            assert hours["lower_volume"].between(0, 0.1 + 1e-15).all()
        close(change / 0.0036, hours["inflow"] + hours["lake_gain"] - hours["outflow"])
        assert hours["volume"].between(0, plant.bathymetry.capacity * (1 + 1e-15)).all()
        power = hours[["stable_power", "flexible_power", "run_of_river_power"]]
        assert power.min().min() >= 0
        assert power.sum(axis=1).max() <= plant.rated_power * (1 + 1e-12)


@doubts_ignored
def test_the_generated_cases_reach_every_branch():
    seen = set()
    for seed in range(12):
        plant, hourly, options = stormy(seed)
        hours = revub.balance(plant, hourly, vre_capacity=9, load=7, **options).hourly
        ramped = np.isclose(
            hours["flexible_power"].diff(), 60 * plant.ramp_rate * plant.rated_power
        )
        events = hours.assign(stop=~hours["running"], ramp=ramped)
        seen |= set(events.columns[events.any()])
    assert {"stop", "ramp", "spill", "pumped_flow", "lower_spill", "run_of_river_power"} <= seen


@doubts_ignored
def test_searches_agree_with_reference():
    plant, hourly, options = stormy(2, 120)
    options |= {"drought_test": False, "operating_reserve": 0.5}
    ours, theirs = (api.balance(plant, hourly, **options) for api in (revub, reference.revub))
    close([ours.vre_capacity, ours.psi], [theirs.vre_capacity, theirs.psi], 1e-6)
    close(*(api.conventional(plant, hourly).energy for api in (revub, reference.revub)))


@pytest.mark.parametrize("quantile", [0, 0.001, 0.37, 0.9, 0.9999, 1])
def test_default_is_the_limit_of_the_passes(example, quantile):
    options = {"vre_capacity": 20, "operating_reserve": 0.6, "load_quantile": quantile}
    run = revub.balance(*example, **options)
    inflexible = run.hourly["stable_power"] + run.hourly["solar_power"]
    assert run.load == pytest.approx(np.quantile(inflexible, quantile), rel=1e-5)
    assert run.load == pytest.approx(
        revub.balance(*example, **options, iterations=25).load, rel=1e-5
    )


def test_elcc_is_the_largest_load_that_is_met(example):
    for loss in (0, 0.02):
        run = revub.balance(*example, vre_capacity=60, allowed_loss=loss)
        hours = run.hourly.loc["2002"]
        supply = hours[["stable_power", "flexible_power", "solar_power"]].sum(axis=1)
        carried = hours["load"] * 1000 * run.elcc[2002] / hours["load"].sum()
        close((carried - supply).clip(lower=0).sum() / carried.sum(), loss, 1e-12)
        assert (carried * 1.0001 - supply).clip(lower=0).sum() / carried.sum() > loss


def test_reserve_falls_until_the_turbines_suffice(example):
    plant, hourly = dataclasses.replace(example[0], max_discharge=140), example[1]

    def use(run):
        flow = run.hourly["stable_outflow"] + run.hourly["flexible_outflow"]
        return flow.groupby(flow.index.year).quantile(0.99).median() / 140

    run = revub.balance(plant, hourly)
    assert run.operating_reserve < 0.6
    assert (
        use(run)
        < 0.9999
        < use(revub.balance(plant, hourly, operating_reserve=run.operating_reserve + 0.05))
    )


def test_range_is_widened_and_edges_are_reported(example):
    plant, hourly = example
    run = revub.balance(plant, hourly, load_quantile=0.55)
    assert run.energy["solar"].sum() > 2.2 * run.conventional.energy["stable"].sum()
    with pytest.warns(pyres.ReservoirWarning, match="edge of the range"):
        revub.balance(plant, hourly, load=0, operating_reserve=0.5)


def test_rule_curve_and_calibration(example):
    plant, hourly = example
    low, high = (revub.balance(plant, hourly, rule_curve=[volume] * 12) for volume in (2000, 3500))
    assert low.vre_capacity > high.vre_capacity
    close(low.psi, (low.hourly["volume"] - 2000).abs().mean() / 2000)
    run = revub.balance(plant, hourly, calibration=(2001, 2002), vre_capacity=40)
    ours, usual = (part.hourly["volume"][:"2002"] for part in (run, run.conventional))
    close(run.psi, (ours - usual).abs().mean() / usual.mean())
    flow = 0.4 * run.regulated_fraction * hourly["inflow"][:"2002"].mean()
    close(run.hourly["stable_outflow"], flow)


def test_run_of_river(example):
    hourly = example[1]
    bare = revub.Plant(bathymetry=None, head=70, rated_power=100, efficiency=0.85)
    expected = np.minimum(hourly["inflow"] * 0.85 * 9.81e-3 * 70, 100)
    for plant in bare, dataclasses.replace(example[0], regulated_fraction=0, rated_power=100):
        run = revub.balance(plant, hourly)
        close(run.hourly["run_of_river_power"], expected)
        close(run.energy["total"], run.conventional.energy["total"])
        assert run.vre_capacity == run.elcc.max() == 0


def test_tables_of_a_result(example):
    run = pickle.loads(pickle.dumps(revub.balance(*example)))
    close(run.monthly_energy.groupby(run.monthly_energy.index.year).sum(), run.energy)
    close(run.guaranteed_power(0.95), run.hourly.filter(like="_power").sum(axis=1).quantile(0.05))
    points = run.releases().loc[3, 20]
    close(
        run.release_rules().loc[3, 20], np.polyfit(points["head"], points["median"], 1)[::-1], 1e-7
    )
    assert "ELCC" in repr(run)


def test_fleet_and_sweep(example):
    plant, hourly = example
    plants = {"a": plant, "b": dataclasses.replace(plant, rated_power=150), "bad": plant}
    frames = {"a": hourly, "b": hourly, "bad": hourly.drop(columns="load")}
    with pytest.warns(pyres.ReservoirWarning, match="Plant bad is left out"):
        fleet = revub.fleet(plants, frames, by_plant={"b": {"solar_share": 0.5}})
    a, b = fleet.plants.values()
    close(fleet.elcc, a.elcc + b.elcc)
    hydro = fleet.hourly[["stable_power", "flexible_power", "run_of_river_power"]].sum(axis=1)
    close(fleet.hourly["spinning_reserve"], 350 - hydro)
    mix = fleet.power_mix(hourly["load"] * 175, thermal_capacity=10)
    close(
        mix.loc[:, "stable":"wind"].sum(axis=1)
        + mix["thermal"]
        + mix["unserved"]
        - mix["curtailed"],
        mix["demand"],
    )
    assert mix["thermal"].max() == 10
    assert mix["curtailed"].max() > 0
    table = revub.sweep(plant, hourly, [0.5, 1], [0.8, 0.9])
    assert table.loc[1, 0.9].equals(fleet.to_frame().loc["a"].rename((1, 0.9)))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda h: h.drop(h.index[30]), "gap.*2001-01-02 06:00"),
        (lambda h: h[::24], "step of one hour"),
        (lambda h: h.assign(solar=h["solar"] * 100), "percent"),
        (lambda h: h.assign(load=h["load"] * 250), "mean 1"),
        (lambda h: h.assign(inflow=h["inflow"].mask(h.index == "2002")), "missing.*2002-01-01"),
        (lambda h: h.drop(columns="solar"), "solar_share=0"),
    ],
)
def test_bad_hours(example, spoil, message):
    with pytest.raises(ValueError, match=message):
        revub.balance(example[0], spoil(example[1]))


def test_bad_plants(example):
    plant, hourly = example
    with pytest.raises(ValueError, match="thresholds are out of order"):
        dataclasses.replace(plant, stop_fill=0.3)
    with pytest.raises(ValueError, match="pass 0.85"):
        dataclasses.replace(plant, efficiency=85)
    pump = revub.Pump(rated_power=4, max_discharge=9, efficiency=0.8, lower_capacity=1)
    with pytest.raises(ValueError, match="pump needs a large plant.*small"):
        revub.balance(plant, hourly.assign(inflow=hourly["inflow"] * 3), pump=pump)


def test_archetypal_shape_obeys_s26_and_s27():
    shape = pyres.Bathymetry.archetypal(capacity=900, area=60, depth=50, head=80)
    close(shape.area_at(450), 60 * 0.5**0.7)
    assert shape.head_at(900) == 80
    close((shape.head_at(459) - shape.head_at(441)) / 18, 1 / shape.area_at(450), 1e-5)


@pytest.mark.parametrize("tz", [None, "America/Sao_Paulo"])
def test_hourly_frame(tz):
    inflow = pd.Series(np.arange(1.0, 15), pd.period_range("2003-07", periods=14, freq="M"))
    days = pd.date_range("2003-01-01", "2004-12-31")
    daylight = np.r_[np.zeros(6), np.ones(12), np.zeros(6)]
    frame = revub.hourly_frame(
        inflow,
        tz=tz,
        precipitation=pd.Series(6.0, days),
        evaporation=dict.fromkeys(range(1, 13), 120),
        solar=(0.2, daylight),
        load=np.arange(1, 13)[:, None] + daylight,
    )
    assert len(frame) == 24 * 428
    assert frame.loc["2004-02-29", "inflow"].tolist() == [8] * 24
    close(frame["precipitation"].sum(), 6 * 428)
    close(frame["solar"], 0.4 * daylight[frame.index.hour])
    close(frame["load"].mean(), 1)
    plant = revub.Plant(bathymetry=None, head=10, rated_power=5, efficiency=0.9)
    assert revub.conventional(plant, frame).energy.index.tolist() == [2003, 2004]
    with pytest.raises(ValueError, match="does not cover 2004-01-01"):
        revub.hourly_frame(inflow, tz=tz, wind=pd.Series(0.3, days[:365]))


def test_average_sites():
    sites = np.array([[0.1, 0.6], [0.3, 0.2]])
    close(revub.average_sites(sites), sites @ [1 / 3, 2 / 3])
    close(revub.average_sites(sites, [1, 1]), [0.35, 0.25])


def test_the_default_discharge_follows_a_replaced_rating():
    plant = dataclasses.replace(revub.example()[0], max_discharge=None)
    doubled = dataclasses.replace(plant, rated_power=2 * plant.rated_power)
    assert doubled.discharge_capacity == pytest.approx(2 * plant.discharge_capacity)
