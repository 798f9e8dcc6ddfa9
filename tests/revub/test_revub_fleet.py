"""Fleets and sweeps."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from revub_cases import example, hours, pump, tank, warns
from support import close

import pyres
from pyres import revub

START = "2001-12-31 22:00"
YEARS = 4 / 8760


@pytest.fixture(scope="module")
def trio():
    """Run a pumped plant with sun, a small one with wind, and one that stops after an hour.

             pumped            small             dry
    stable    8   8   8   8     4   4   4   4     8   0   0   0
    flexible 12   0   2  12    26  26  22  25.5  12   0   0   0
    river                      10  10  10  10
    solar     0  40  10   0
    wind                        0   0   4   0.5
    pumping   0  28   0   0
    """
    plants = {
        "pumped": tank(),
        "small": tank(regulated_fraction=0.5, rated_power=60),
        "dry": tank(initial_fill=0.055, rated_power=70),
    }
    frames = {
        "dry": hours(4, START),
        "small": hours(start=START, wind=[0, 0, 0.8, 0.1]),
        "pumped": hours(start=START, solar=[0, 1, 0.25, 0]),
    }
    own = {
        "pumped": {"pump": pump(), "vre_capacity": 40},
        "small": {"solar_share": 0, "vre_capacity": 5, "load": 30},
    }
    return revub.fleet(plants, frames, by_plant=own, load=20)


def test_a_fleet_adds_up_its_plants(trio):
    expected = {
        "stable_power": [20, 12, 12, 12],
        "flexible_power": [50, 26, 24, 37.5],
        "run_of_river_power": 10,
        "solar_power": [0, 40, 10, 0],
        "wind_power": [0, 0, 4, 0.5],
        "pumping_power": [0, 28, 0, 0],
    }
    assert list(trio.hourly) == [*expected, "spinning_reserve", "reserve_ratio"]
    assert trio.hourly.index.equals(hours(4, START).index)
    for name, values in expected.items():
        close(trio.hourly[name], values)
    close(trio.energy * 1000, [[32, 76, 20, 40, 0, 28, 140], [24, 61.5, 20, 10, 4.5, 0, 120]])
    close(trio.elcc, [0.1, 0.1])
    assert (trio.elcc.name, trio.elcc.index.tolist()) == ("elcc", [2001, 2002])
    assert (list(trio.plants), trio.failures) == (["pumped", "small", "dry"], {})


def test_a_stopped_plant_holds_no_spinning_reserve(trio):
    close(trio.hourly["spinning_reserve"], [80 + 20 + 50, 92 + 20, 90 + 24, 80 + 20.5])


def test_the_reserve_ratio_is_over_solar_and_wind_power(trio):
    close(trio.hourly["reserve_ratio"], [np.nan, 2.8, 114 / 14, 201])


def test_a_plant_at_its_rating_holds_no_reserve():
    fleet = revub.fleet({"a": tank(rated_power=30)}, {"a": hours(2)}, load=40, operating_reserve=0)
    close(fleet.hourly["spinning_reserve"], 0)


@pytest.mark.parametrize(
    ("capacity", "thermal"),
    [
        (None, [0, 15, 0.5, 30]),
        (20, [0, 15, 0.5, 20]),
        (0, [0, 0, 0, 0]),
        ([9, 1, 9, 2], [0, 1, 0.5, 2]),
        (dict.fromkeys(range(1, 12), 25) | {12: 5}, [0, 5, 0.5, 25]),
    ],
)
def test_thermal_power_fills_the_demand_up_to_its_capacity(trio, capacity, thermal):
    # Net of pumping, the fleet gives 80, 60, 60 and 60 MW.
    mix = trio.power_mix([73, 75, 60.5, 90], capacity)
    sources = ["stable", "flexible", "run_of_river", "solar", "wind", "pumping"]
    assert list(mix) == [*sources, "thermal", "curtailed", "unserved", "demand"]
    assert mix.index.equals(trio.hourly.index)
    close(mix[sources].iloc[1], [12, 26, 10, 40, 0, 28])
    close(mix["thermal"], thermal)
    close(mix["unserved"], np.subtract([0, 15, 0.5, 30], thermal))
    close(mix["curtailed"], [7, 0, 0, 0])
    close(mix["demand"], [73, 75, 60.5, 90])


@pytest.mark.parametrize("name", ["demand", "thermal_capacity"])
def test_a_power_mix_needs_a_value_for_each_hour(trio, name):
    with pytest.raises(ValueError, match=name):
        trio.power_mix(**{"demand": 50, name: [1, 2, 3]})


def test_the_table_has_a_row_for_each_plant(trio):
    table = trio.to_frame()
    expected = {
        "vre_capacity": [40, 5, 0],
        "load": [20, 30, 20],
        "operating_reserve": 0.6,
        "psi": [(11.6 + 16.6) / 2000, (10 + 20 + 28) / 2000, 0],
        "feasible": [True, True, False],
        "elcc": np.array([0.08, 0.12, 0]) / YEARS,
        "hydro_energy": np.array([0.058, 0.1555, 0.02]) / YEARS,
        "solar_energy": np.array([0.05, 0, 0]) / YEARS,
        "wind_energy": np.array([0, 0.0045, 0]) / YEARS,
    }
    assert (table.index.name, list(table.index)) == ("plant", ["pumped", "small", "dry"])
    assert list(table) == list(expected)
    for name, values in expected.items():
        close(table[name], values)


def test_summary(trio):
    assert repr(trio).splitlines() == [
        "Fleet",
        "  plants          3, and 0 left out",
        "  solar and wind  45 MW",
        "  ELCC            438 GWh a year",
    ]


def test_a_fleet_is_frozen_and_compares_by_identity(trio):
    assert trio in {trio}
    with pytest.raises(dataclasses.FrozenInstanceError):
        trio.elcc = 0


def test_a_bad_plant_is_left_out_with_its_reason():
    names = [("Ghana", "Bui"), ("Ghana", "Kpong")]
    frames = dict(zip(names, [hours(2), hours(2).drop(columns="load")], strict=True))
    with warns("Kpong.* is left out: hourly needs a column 'load'"):
        fleet = revub.fleet(dict.fromkeys(names, tank()), frames, load=20)
    assert fleet.failures == {names[1]: "hourly needs a column 'load'; it has ['inflow']."}
    assert (fleet.to_frame().index.nlevels, list(fleet.to_frame().index)) == (1, names[:1])
    assert "1, and 1 left out" in repr(fleet)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"hourly": {"a": hours(2)}}, ValueError, r"the names in plants: \['a', 'b'\]"),
        ({"hourly": dict.fromkeys("abc", hours(2))}, ValueError, "the names in plants"),
        ({"by_plant": {"c": {}}}, ValueError, "the names in plants"),
        ({"hourly": {"a": hours(2), "b": hours(2, "2002")}}, ValueError, "'b'. covers other hours"),
        ({"plants": [tank()]}, TypeError, "plants must be a Mapping"),
        ({"hourly": hours(2)}, TypeError, "hourly must be a Mapping"),
        ({"by_plant": []}, TypeError, "by_plant must be a Mapping"),
    ],
)
def test_bad_fleets(changes, error, message):
    good = {"plants": dict.fromkeys("ab", tank()), "hourly": dict.fromkeys("ab", hours(2))}
    with pytest.raises(error, match=message):
        revub.fleet(**good | changes, load=20)


MIXED = hours(solar=[0, 0.5, 1], wind=[0.2, 0.6, 0.4])


def test_a_sweep_tries_every_pair():
    table = revub.sweep(tank(), MIXED, [0, 0.5], [0.5, 1], vre_capacity=20)
    assert table.index.names == ["solar_share", "load_quantile"]
    assert table.index.tolist() == [(0, 0.5), (0, 1), (0.5, 0.5), (0.5, 1)]
    close(table["load"], [8 + 8, 8 + 12, 8 + 11, 8 + 14])
    close(table["solar_energy"], [0, 0, 5 * 8.76, 5 * 8.76])
    close(table["wind_energy"], [8 * 8.76, 8 * 8.76, 4 * 8.76, 4 * 8.76])


def test_a_sweep_leaves_out_what_fails_and_refuses_percentages():
    with warns(r"Setting \(0.5, 0.9\) is left out"):
        table = revub.sweep(tank(), MIXED.drop(columns="wind"), [0.5, 1], 0.9, vre_capacity=20)
    assert table.index.tolist() == [(1, 0.9)]
    for name, pair in ("solar_shares", (50, 0.9)), ("load_quantiles", (0.5, 90)):
        with pytest.raises(ValueError, match=f"{name} is a fraction"):
            revub.sweep(tank(), MIXED, *pair)


@pytest.mark.parametrize(
    ("study", "unit"),
    [
        (lambda **k: revub.sweep(tank(), MIXED, 1, 0.9, **k), "setting"),
        (
            lambda **k: revub.fleet({0: tank()}, {0: MIXED}, by_plant={0: {}}, **k).to_frame(),
            "plant",
        ),
    ],
)
def test_studies_are_silent_unless_asked_and_take_an_executor(study, unit, capsys):
    alone = study(vre_capacity=20)
    assert capsys.readouterr().err == ""
    with ThreadPoolExecutor(1) as executor:
        assert study(vre_capacity=20, executor=executor, progress=True).equals(alone)
    assert unit in capsys.readouterr().err
    with pytest.raises(RuntimeError, match="after shutdown"):
        study(vre_capacity=20, executor=executor)


def test_fleet_and_sweep():
    plant, hourly = example()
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
