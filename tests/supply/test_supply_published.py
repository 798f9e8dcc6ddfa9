"""Values from the R package `reservoir`, from Koutsoyiannis, and worked by hand."""

import numpy as np
import pandas as pd
import pytest
from support import close, doubts_ignored

import pyres
from pyres import reference
from pyres.supply import Lake

both = pytest.mark.parametrize("api", [pyres, reference], ids=["kernel", "reference"])


@pytest.fixture(scope="module")
def resx(shared):
    return pd.read_csv(shared / "supply" / "resx.csv", index_col=0, parse_dates=True).iloc[:, 0]


@doubts_ignored
def test_every_result_of_r_reservoir(shared, resx):
    records = {"resx": resx, "flat_brook": pyres.datasets.flat_brook()}
    rows = pd.read_csv(shared / "supply" / "expected.csv")
    assert len(rows) == 178
    for row in rows.itertuples():
        inflow = records[row.record]
        tolerance = 1e-8 * inflow.mean()
        options = {"initial_fill": row.initial_fill}
        if row.quantity == "sequent_peak":
            value = pyres.sequent_peak(inflow, draft=row.draft, cycles=row.cycles)
        elif row.quantity == "required_storage":
            options |= {"reliability": row.reliability, "cycles": row.cycles}
            value = pyres.required_storage(inflow, draft=row.draft, **options)
        elif row.quantity == "reliable_yield":
            value = pyres.reliable_yield(
                inflow, row.capacity, reliability=row.reliability, **options
            )
        else:
            figures = pyres.performance(inflow, row.capacity, draft=row.draft, **options)
            value = getattr(figures, row.quantity)
            tolerance = 1e-5 if row.quantity == "vulnerability" else 1e-12
        assert value == pytest.approx(row.value, abs=tolerance, rel=0, nan_ok=True), row


def test_the_last_step_counts():
    with pytest.warns(pyres.ReservoirWarning, match="still open"):
        assert pyres.sequent_peak([10, 0, 0], 5) == 10


@pytest.mark.parametrize("measure", ["time", "annual", "volumetric"])
@pytest.mark.parametrize("unit", [1e-4, 1e6, 1e-200])
def test_the_answer_does_not_depend_on_the_unit(resx, unit, measure):
    options = {"draft": 0.6, "reliability": 0.95, "measure": measure}
    storage = pyres.required_storage(resx, **options)
    assert pyres.required_storage(resx * unit, **options) / unit == pytest.approx(storage, 1e-11)
    assert measure != "time" or storage == pytest.approx(396.5, abs=0.05)


def test_embedded_record_is_the_usgs_one(delaware, brook):
    assert brook.index.equals(delaware.index)
    assert brook.tolist() == delaware["flat_brook"].tolist()


@pytest.mark.parametrize(
    ("drift", "reliability", "size"), [(0.2, 0.9, 2.41), (0.8, 0.98, 1.67), (0.2, 0.98, 5.9)]
)
def test_koutsoyiannis_independent_normal_years(drift, reliability, size):
    inflow = np.random.default_rng(1).normal(10, 1, 10**6)
    storage = pyres.required_storage(inflow, 10 - drift, reliability=reliability)
    assert storage == pytest.approx(size, rel=0.03)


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


@both
def test_lake_terms_by_hand(api):
    shape = pyres.Bathymetry([0, 100], [0, 10], [0, 20])
    lake = Lake(
        shape, precipitation=50, evaporation=250, leakage={0: 0, 100: 2}, dead_storage=10,
        catchment_area=100,
    )  # fmt: skip
    # At 50 hm³ gross: 5 km² of lake, 1 hm³ of net evaporation, 1 of leakage, 5% of runoff lost.
    run = api.simulate([20], 80, 3, initial_fill=0.5, lake=lake)
    close(run.storage, [40 + 19 - 1 - 1 - 3])


@both
def test_critical_period_has_dates(api):
    inflow = pd.Series([9, 3, 9, 2, 0, 6, 1, 30], pd.date_range("2001-01", periods=8, freq="MS"))
    period = api.critical_period(inflow, 5)
    assert (period.capacity, period.length) == (11, 4)
    assert (period.start, period.end, period.refill) == tuple(inflow.index[[3, 6, 7]])
    assert period.deficit.tolist() == [0, 2, 0, 3, 8, 7, 11, 0]


@both
def test_second_cycle_joins_the_ends(api):
    period = api.critical_period([1, 30, 2], 5, cycles=2)
    assert (period.capacity, period.start, period.end) == (7, 2, 0)


@both
def test_silvas_rounding_allows_17_of_168_months(api, brook):
    inflow = brook[:168]
    for rounding, failures in ("nearest", 17), ("meet", 16):
        size = api.required_storage(inflow, draft=0.6, reliability=0.9, rounding=rounding)
        assert (
            pyres.simulate(inflow, size * (1 + 1e-12), draft=0.6).shortfall > 0
        ).sum() == failures
