"""A reservoir of given size, worked by hand."""

import numpy as np
import pytest
from supply_cases import DROUGHT, DRY_ENDS, both, monthly
from support import close

import pyres


def test_release_and_net_inflow_when_a_loss_empties_the_reservoir():
    run = pyres.simulate([4, -1, -9, 7], 6, 2)
    assert run.net_inflow.tolist() == [4, -1, -3, 7]
    assert run.release.tolist() == [2, 2, 0, 2]
    assert run.storage.tolist() == [6, 3, 0, 5]


def test_each_figure_has_its_name():
    found = pyres.performance(DROUGHT, 3, 5, steps_per_year=2)  # short by 1, 5, 3, and then by 2
    expected = {
        "time_reliability": 4 / 8,
        "annual_reliability": 1 / 4,
        "volumetric_reliability": 29 / 40,
        "resilience": 2 / 4,
        "vulnerability": (5 / 5 + 2 / 5) / 2,
        "return_period": 4 / 3,
    }
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected)
    assert list(found.to_frame()) == list(expected)


def test_figures_without_any_failure():
    found = pyres.performance(DROUGHT, 13, 5, steps_per_year=2)
    close(found.to_frame().iloc[0], [1, 1, 1, np.nan, np.nan, np.inf])


@pytest.mark.parametrize(
    ("options", "supplied"),
    [({}, 14 / 15), ({"initial_fill": 0.5}, 12.5 / 15), ({"model": "sudden"}, 8 / 15)],
)
def test_the_reservoir_starts_full_and_steady_unless_told(options, supplied):
    close(pyres.performance(DRY_ENDS, 3, 5, **options).volumetric_reliability, supplied)
    close(pyres.simulate(DRY_ENDS, 3, 5, **options).performance.volumetric_reliability, supplied)


def test_each_trace_may_have_its_own_capacity():
    run = pyres.simulate(np.transpose([DROUGHT] * 3), [4, 9, 13], 5)
    assert run.capacity.tolist() == [4, 9, 13]
    assert run.shortfall.sum(axis=0).tolist() == [9, 4, 0]


def test_a_data_array_gives_data_arrays():
    xr = pytest.importorskip("xarray")
    record = monthly([*DROUGHT, 0, 0, 20, 3])
    inflow = xr.DataArray([record, 2 * record], {"site": ["a", "b"], "time": record.index})
    assert pyres.sequent_peak(inflow, 5).to_series().to_dict() == {"a": 13, "b": 10}
    for found, expected in [
        (pyres.sequent_peak(inflow, draft=6 / 7), [13, 26]),
        (pyres.critical_period(inflow, 5).length, [5, 2]),
        (pyres.performance(inflow, 12, 5).time_reliability, [11 / 12, 1]),
        (pyres.required_storage(inflow, 5), [13, 10]),
        (pyres.reliable_yield(inflow, 2), [1, 1]),
        (pyres.storage_table(inflow, 6 / 7, 1).squeeze(), [13, 26]),
        (pyres.storage_curve(inflow, 5, reliabilities=1).squeeze(), [13, 10]),
    ]:
        close(found.sel(site=["a", "b"]), expected)
    lines = repr(pyres.simulate(inflow, 13, 5)).splitlines()
    assert lines[1].split() == ["steps", "12"]
    assert lines[3].endswith(" 1.5 (inflow's unit) (mean; 0 to 3)")


@both
def test_performance_by_hand(api):
    run = api.simulate([10, 1, 0, 2, 9, 0, 20, 5], 6, 5, steps_per_year=2)
    assert run.storage.tolist() == [6, 2, 0, 0, 4, 0, 6, 6]
    assert run.shortfall.tolist() == [0, 0, 3, 3, 0, 1, 0, 0]
    assert run.spill.tolist() == [5, 0, 0, 0, 0, 0, 9, 0]
    close(run.performance.to_frame().iloc[0], [5 / 8, 1 / 2, 33 / 40, 2 / 3, 0.4, 2])


@both
def test_sudden_inflow_spills_before_it_is_released(api):
    run = api.simulate([10, 0], 6, 5, model="sudden")
    assert (run.spill.tolist(), run.release.tolist()) == ([10, 0], [5, 1])


def test_an_ensemble_wider_than_a_tile_gives_each_trace_its_own_paths():
    inflow = np.random.default_rng(0).gamma(2, 3, (15, 1030))
    options = {"warmup": 5, "steps_per_year": 5, "rules": pyres.rules.Restrictions({0.5: 0.8})}
    for chosen in {}, options:
        run = pyres.simulate(inflow, 9, 5, **chosen)
        for trace in 0, 33, 511, 512, 1029:
            alone = pyres.reference.simulate(inflow[:, trace], 9, 5, **chosen)
            close(run.storage[:, trace], alone.storage)
            close(run.spill[:, trace], alone.spill)
            close(run.performance.time_reliability[trace], alone.performance.time_reliability)
