"""DataArrays, Dask, and studies on a real local cluster."""

import functools
import os

import dask
import distributed
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import close, doubts_ignored

import pyres
from pyres import hydropower, revub, supply

pytestmark = doubts_ignored
VALUES = np.random.default_rng(0).gamma(2, 5, (2, 48, 3))
TIME = pd.date_range("2000-10", periods=48, freq="MS")
CUBE = xr.DataArray(VALUES, {"model": ["wet", "dry"], "time": TIME, "site": [10, 20, 30]})
FRAME = pd.DataFrame(VALUES[1], TIME)  # the dry model
CALLS = {
    "sequent_peak": lambda q: pyres.sequent_peak(q, draft=0.8),
    "critical_period": lambda q: pyres.critical_period(q, 8).length,
    "simulate": lambda q: pyres.simulate(q, 20, 8, pattern=range(12)).storage,
    "performance": lambda q: pyres.performance(q, 20, 8).annual_reliability,
    "required_storage": lambda q: pyres.required_storage(q, 8, reliability=0.9),
    "reliable_yield": lambda q: pyres.reliable_yield(q, capacity=20),
    "storage_table": lambda q: pyres.storage_table(q, [0.8, 0.5], [1, 0.9, 0.8]),
    "storage_curve": lambda q: pyres.storage_curve(q, 8),
}


def refuse_to_compute(*args, **options):
    raise AssertionError("computed too early")


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_arrays_equal_frames_and_stay_lazy(call):
    found = call(CUBE)
    assert np.array_equal(found.sel(model="dry").to_numpy().ravel(), np.ravel(call(FRAME)))
    assert found["site"].equals(CUBE["site"])
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = call(CUBE.chunk(model=1, time=10, site=2))
    assert lazy.chunks is not None
    assert lazy.compute().equals(found)
    assert call(CUBE.sel(model="dry", site=20)).equals(found.sel(model="dry", site=20))


def test_hydropower_over_places():
    plant = hydropower.Plant.generic(capacity=30, shape=0.4, dead_storage=9, max_release=12)
    targets = xr.DataArray([0.4, 0.3, 0.2], {"site": [10, 20, 30]})
    with dask.config.set(scheduler=refuse_to_compute):
        run = hydropower.simulate(CUBE.chunk(site=1), plant, targets)
        assert "not yet computed" in repr(run)
    own = hydropower.simulate(FRAME, plant, targets.to_numpy())
    assert run.energy.dims == CUBE.dims
    for read in (
        lambda run: run.energy,
        lambda run: run.target_met,
        lambda run: run.profit(),
        lambda run: run.reliable_energy(0.9),
        lambda run: run.spill_probability,
    ):
        assert np.array_equal(read(run).sel(model="dry"), read(own))
    best = hydropower.optimize_target(CUBE, plant)
    assert np.array_equal(
        best.target.sel(model="dry"), hydropower.optimize_target(FRAME, plant).target
    )
    # Programs rely on pandas for fewer dimensions.
    assert isinstance(hydropower.simulate(CUBE.sel(model="dry"), plant, 0.3).energy, pd.DataFrame)
    with pytest.raises(ValueError, match="target must not have a time dimension"):
        hydropower.simulate(CUBE, plant, CUBE)
    with pytest.raises(ValueError, match="target must be a number, or a DataArray"):
        hydropower.simulate(CUBE, plant, [0.4, 0.3, 0.2])


def test_arguments_may_be_arrays():
    size = pyres.required_storage(CUBE.chunk(site=1), draft=0.8, reliability=0.9)
    with dask.config.set(scheduler=refuse_to_compute):
        run = pyres.simulate(CUBE, size, draft=0.8)
        assert "not yet computed" in repr(run)
    assert (run.performance.to_frame()["time_reliability"] >= 0.9).all()
    assert run.storage.dims == CUBE.dims
    assert run.to_frame().shape == (VALUES.size, 5)
    growth = xr.DataArray(np.linspace(5, 9, 48), {"time": TIME})
    policies = xr.DataArray([1, 0.5], dims="policy")
    for demand in growth, growth * policies, 7 * policies:
        last = demand.isel(policy=-1, missing_dims="ignore").to_numpy()
        found = pyres.sequent_peak(CUBE, demand).isel(model=1, policy=-1, missing_dims="ignore")
        close(found, pyres.sequent_peak(FRAME, last))
    assert (
        pd.Timestamp(pyres.critical_period(CUBE, 8).start.sel(model="dry", site=10).item())
        == pyres.critical_period(FRAME, 8).start[0]
    )


@pytest.mark.parametrize(("calendar", "days"), [("360_day", 360), ("noleap", 365)])
def test_model_calendars(calendar, days):
    pytest.importorskip("cftime")
    time = xr.date_range("2299-01-01 12:00", periods=4 * days, calendar=calendar, use_cftime=True)
    inflow = xr.DataArray(np.full(len(time), 2.0), {"time": time})
    inflow[[0, days - 1]] = 0
    assert pyres.performance(inflow, 0, 1).annual_reliability == 0.75
    assert pyres.performance(inflow, 0, 1, first_month=2).annual_reliability == pytest.approx(2 / 3)
    monthly = inflow.resample(time="MS").sum()
    close(pyres.simulate(monthly, 1e3, 6.5, pattern=range(1, 13)).release, monthly["time.month"])
    for record in inflow, monthly:
        with pytest.raises(ValueError, match="gap"):
            pyres.sequent_peak(record.drop_isel(time=5), 1)


def test_errors_name_the_place():
    spoilt = CUBE.where((CUBE["site"] != 30) | (CUBE["model"] == "wet") | (CUBE["time"] != TIME[3]))
    with pytest.raises(ValueError, match="2001-01-01.* for model=dry, site=30"):
        pyres.sequent_peak(spoilt, 8)
    with pytest.raises(ValueError, match="pass 0.95"):
        pyres.required_storage(CUBE.chunk(), 8, reliability=95)
    with pytest.raises(ValueError, match="dimension named time"):
        pyres.sequent_peak(CUBE.rename(time="t"), 8)
    with pytest.warns(pyres.ReservoirWarning, match="rate in m3/s"):
        pyres.sequent_peak(CUBE.assign_attrs(units="m3 s-1"), 1)


@pytest.fixture(scope="module")
def executor():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client.get_executor()


def regional(brook, **options):
    records = {k: brook[: 240 + 12 * k] ** (1 + k / 9) for k in range(4)} | {"bad": brook * np.nan}
    areas = dict.fromkeys(records, 166)
    return supply.regional_study(records, areas, 0.6, 1, 0.9, traces=60, rng=0, **options)


def test_studies_give_the_same_on_a_cluster(executor, brook):
    plant, hourly = revub.example()
    studies = [
        lambda **run: regional(brook, **run).table,
        lambda **run: revub.sweep(plant, hourly, [0.5, 1], 0.9, **run),
        lambda **run: (
            revub.fleet({"a": plant, "b": plant}, {"a": hourly, "b": hourly}, **run).hourly
        ),
        lambda **run: hydropower.yield_curves(
            brook, [0.5], [0.35, 0.4], 0.8, dead_storage=60, **run
        ),
    ]
    for study in studies:
        assert study(executor=executor).equals(study())
    with pytest.warns(pyres.ReservoirWarning, match="Site bad is left out.*missing value"):
        assert list(regional(brook, executor=executor).failures) == ["bad"]


def threads_of_pyres():
    import threading

    return [thread.name for thread in threading.enumerate() if thread.name.startswith("pyres")]


def test_workers_start_no_threads(executor, brook):
    records = dict.fromkeys("abcd", brook)
    supply.regional_study(
        records, dict.fromkeys(records, 1), [0.5, 0.8], [0.9], 0.9, executor=executor
    )
    assert list(executor._client.run(threads_of_pyres).values()) == [[], []]


def fit_or_die(marker, record):
    """Kill this worker process on the second site, the first time."""
    if len(record) == 252 and not marker.exists():
        marker.touch()
        os._exit(1)
    return pyres.synthetic.Fragments.fit(record)


def test_a_worker_may_die(executor, brook, tmp_path):
    study = regional(
        brook, executor=executor, generator=functools.partial(fit_or_die, tmp_path / "died")
    )
    assert (tmp_path / "died").exists()
    assert study.table.equals(regional(brook).table)


def test_a_lake_with_a_seasonal_draft():
    lake = supply.Lake(pyres.Bathymetry([0, 100, 1000], [0, 5, 30], [0, 20, 60]), evaporation=80)
    options = {"draft": 0.7, "pattern": range(12), "lake": lake}
    found = pyres.required_storage(CUBE, **options).sel(model="dry")
    close(found, pyres.required_storage(FRAME, **options))
