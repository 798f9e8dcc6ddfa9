"""Results against REVUB 1.2.0's, on its Bui and Buyo example."""

import dataclasses
import json
from itertools import product

import numpy as np
import pandas as pd
import pytest

import pyres
from pyres import revub

#: The prescribed outflows in m³/s, which the cases give in words.
OUTFLOWS = {
    "Bui with a prescribed outflow and a calibration period": lambda time: np.select(
        [time.month > 4, time.hour.isin(range(6, 18))], [20, 75], 60
    ),
    "Buyo with a prescribed outflow above the conventional release": lambda time: np.where(
        time.month == 3, 250, 20
    ),
}
EDGES = range(6, 12)


@pytest.fixture(scope="module")
def cases(shared):
    """Give the six ordinary cases, and then the six at the edges."""
    files = (shared / "revub" / name for name in ("expected.json", "expected_edges.json"))
    ordinary, edges = (json.loads(file.read_text())["cases"] for file in files)
    assert len(ordinary) == len(edges) == 6
    return ordinary + edges


@pytest.fixture(scope="module")
def published(shared, cases):
    """Give the plant, hours, options and REVUB's results of a numbered case."""
    folder = shared / "revub"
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
        if "min_outflow" in case:
            hourly = hourly.assign(min_outflow=OUTFLOWS[case["name"]](hourly.index))
        return plant, hourly, options, case["revub"]

    return load


def at_revubs_choice(plant, hourly, options, expected):
    fixed = ["vre_capacity", "operating_reserve"] + ["load"] * ("solar" not in hourly)
    return revub.balance(plant, hourly, iterations=2, **options, **{k: expected[k] for k in fixed})


@pytest.mark.parametrize("number", range(12))
def test_revubs_results(published, cases, number):
    plant, hourly, options, expected = published(number)
    run = at_revubs_choice(plant, hourly, options, expected)
    usual = revub.conventional(plant, hourly, calibration=options.get("calibration"))
    found = run.energy.mean().add_suffix("_energy").to_dict() | {
        "conventional_energy": usual.energy["total"].mean(),
        "conventional_lowest_volume": run.conventional.hourly["volume"].min(),
        "load": run.load,
    }
    for name in expected.keys() - {"psi", "elcc", "vre_capacity", "operating_reserve"}:
        assert found[name] == pytest.approx(expected[name], rel=0.002), name
    assert run.psi == pytest.approx(expected["psi"], abs=0.004)
    assert run.elcc.mean() == pytest.approx(expected["elcc"], rel=0.003)
    assert run.feasible == ("discards every candidate" not in cases[number].get("note", ""))


@pytest.mark.parametrize("number", EDGES)
def test_revubs_details(published, cases, number):
    plant, hourly, options, _ = case = published(number)
    run, expected = at_revubs_choice(*case), cases[number]["revub_detail"]
    usual, variable = run.conventional, run.energy["solar"] + run.energy["wind"]
    # Over ten years to fill, the default fraction is a tenth of REVUB's before its cap of 1.
    slow = dataclasses.replace(plant, fill_years=10)
    tenth = revub.conventional(slow, hourly, calibration=options.get("calibration"))
    found = {
        "f_reg_uncapped": tenth.regulated_fraction * (1 if plant.regulated_fraction else 10),
        "grid_multiple": variable.sum() / usual.energy["stable"].sum(),
        "last_hour_volume": run.hourly["volume"].iloc[-1],
        "lowest_volume": run.hourly["volume"].min(),
    }
    for prefix, part in ("", run), ("conventional_", usual):
        found[f"{prefix}stopped_hours"] = (~part.hourly["running"]).sum()
        found[f"{prefix}guaranteed_power"] = part.guaranteed_power()
    for name in expected.keys() - {"elcc_by_year", "d_min"}:
        assert found[name] == pytest.approx(expected[name], rel=0.002), name
    # In a year with a stop REVUB gives the lowest of its 1,000 levels, which is not met.
    stopped = ~run.hourly["running"].groupby(hourly.index.year).all()
    theirs = np.array(expected["elcc_by_year"])
    assert (theirs[stopped] < 0.002 * theirs.max()).all()
    assert run.elcc.to_numpy() == pytest.approx(np.where(stopped, 0, theirs), rel=0.003)


@pytest.mark.parametrize(
    ("number", "iterations"), [*product([0, 1, 2, 3, 5], [None, 2]), *product(EDGES[:-1], [2])]
)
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


@pytest.mark.parametrize("number", [4, 11])
def test_nothing_feasible_names_the_option(published, number):
    plant, hourly, *_ = published(number)
    with pytest.warns(pyres.ReservoirWarning, match="drought_test=False"):
        run = revub.balance(plant, hourly)
    assert (run.feasible, run.vre_capacity) == (False, 0)
    assert revub.balance(plant, hourly, drought_test=False).psi < run.psi
