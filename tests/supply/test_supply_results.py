"""Labels, tables and printed summaries of the results."""

import dataclasses
import pickle

import pandas as pd
import pytest
from supply_cases import DROUGHT, monthly, printed
from support import close

import pyres

RECORD = monthly(DROUGHT)
FRAME = pd.DataFrame({"dry": RECORD, "wet": RECORD + 1})
PATHS = ["storage", "release", "spill", "shortfall", "net_inflow"]


def test_a_simulation_prints_its_figures():
    assert printed(pyres.simulate(DROUGHT, 6, 5, steps_per_year=2)) == [
        "Simulation",
        "steps 8",
        "capacity 6 (inflow's unit)",
        "lowest storage 0 (inflow's unit)",
        "time reliability 0.625",
        "annual reliability 0.5",
        "volumetric reliability 0.825",
        "resilience 0.666667",
        "vulnerability 0.4",
        "return period 2 years",
    ]


def test_an_ensemble_prints_the_mean_and_range_over_traces():
    assert printed(pyres.simulate(FRAME, [14, 20], 5, steps_per_year=2))[1:4] == [
        "steps 8",
        "capacity 17 (inflow's unit) (mean; 14 to 20)",
        "lowest storage 6 (inflow's unit) (mean; 1 to 11)",
    ]


def test_a_summary_says_why_a_figure_is_missing():
    unknown = "unknown (needs complete years: dates or steps_per_year)"
    assert printed(pyres.performance(DROUGHT, 13, 5)) == [
        "Performance",
        "time reliability 1",
        f"annual reliability {unknown}",
        "volumetric reliability 1",
        "resilience no failure",
        "vulnerability no failure",
        f"return period {unknown}",
    ]


def test_a_critical_period_prints_dates_only_for_one_record():
    assert printed(pyres.critical_period(RECORD, 5)) == [
        "CriticalPeriod",
        "capacity 13 (inflow's unit)",
        "length 5 steps",
        "start 2001-02-01",
        "end 2001-06-01",
        "refill 2001-07-01",
    ]
    assert printed(pyres.critical_period(FRAME, 5))[1:] == [
        "capacity 11 (inflow's unit) (mean; 9 to 13)",
        "length 4 steps (mean; 3 to 5)",
    ]


def test_a_simulation_has_a_row_for_each_step():
    run = pyres.simulate(RECORD, 6, 5, steps_per_year=2)
    table = run.to_frame()
    assert list(table) == [getattr(run, name).name for name in PATHS] == PATHS
    assert table.loc[["2001-01-01", "2001-04-01"]].to_numpy().tolist() == [
        [6, 5, 5, 0, 10],
        [0, 2, 0, 3, 2],
    ]


def test_figures_of_an_ensemble_have_a_row_for_each_trace():
    run = pyres.simulate(FRAME, 6, 5, steps_per_year=2)
    assert run.to_frame().loc["2001-02-01", "storage"].to_dict() == {"dry": 2, "wet": 3}
    table = run.performance.to_frame()
    close(table.loc["wet"], [6 / 8, 3 / 4, 37 / 40, 1 / 2, 2 / 5, 4])
    assert [getattr(run.performance, name).name for name in table] == list(table)
    assert pyres.critical_period(FRAME.reset_index(drop=True), 5).to_frame().to_dict("index") == {
        "dry": {"capacity": 13, "start": 1, "end": 5, "refill": 6, "length": 5},
        "wet": {"capacity": 9, "start": 1, "end": 3, "refill": 6, "length": 3},
    }


def test_series_say_what_they_hold():
    assert pyres.sequent_peak(FRAME, 5).name == "capacity"
    assert pyres.required_storage(FRAME, 5).name == "storage"
    assert pyres.reliable_yield(FRAME, 5).name == "yield"
    assert pyres.critical_period(RECORD, 5).deficit.name == "deficit"


@pytest.mark.parametrize(
    "make",
    [
        lambda: pyres.simulate(DROUGHT, 6, 5),
        lambda: pyres.performance(FRAME, 6, 5, steps_per_year=2),
        lambda: pyres.critical_period(DROUGHT, 5),
        pyres.supply.portuguese_curves,
    ],
    ids=["simulation", "performance", "critical period", "curves"],
)
def test_results_compare_and_hash_by_identity(make):
    first, second = make(), make()
    assert first != second
    assert len({first, second, first}) == 2


def test_labels_come_back(brook):
    frame = pd.DataFrame({"wet": brook * 2, "dry": brook})
    size = pyres.required_storage(frame, 5, reliability=0.95)
    assert size["dry"] == pyres.required_storage(brook, 5, reliability=0.95)
    assert type(pyres.sequent_peak(brook, 5)) is float
    run = pyres.simulate(frame, size[::-1], 5)
    assert run.storage.index.equals(frame.index)
    assert run.storage.max().equals(size.rename(None))
    assert pyres.storage_table(frame, [0.5], [0.9]).columns.equals(frame.columns)
    yields = pyres.reliable_yield(frame, 30)
    assert pyres.performance(frame, 30, yields[::-1]).time_reliability.tolist() == [1, 1]


def test_results_are_frozen_and_pickle(brook):
    run = pyres.simulate(brook, 20, draft=0.6)
    for result in run, run.performance, pyres.critical_period(brook, draft=0.6):
        assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())
        assert 3 < len(repr(result).splitlines()) < 12
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.capacity = 1
