"""Results of the R package `reservoir` 1.1.6. The tables are for the embedded Flat Brook."""

import warnings

import pandas as pd
import pytest
from support import doubts_ignored

import pyres

NAN = float("nan")
#: By draft, for one cycle and for two.
SEQUENT_PEAKS = {0.3: 8.556812215, 0.5: 32.520490084, 0.7: 100.904377131, 0.9: 220.987240158}
#: By draft and initial fill, at reliabilities of 0.8, 0.9, 0.95 and 0.99.
STORAGES = {
    (0.3, 1): (0.027718704, 2.038737399, 3.727174805, 6.809193518),
    (0.3, 0.5): (0.027718704, 2.038737399, 3.727174805, 6.809193518),
    (0.5, 1): (2.880529004, 7.806393508, 11.87832252, 18.33918702),
    (0.5, 0.5): (2.880529004, 7.806393508, 11.87832252, 18.33918702),
    (0.7, 1): (8.765120614, 16.99694122, 23.733861838, 67.779722547),
    (0.7, 0.5): (8.765120614, 16.99694122, 23.733861838, 67.779722547),
    (0.9, 1): (20.614436649, 41.088453825, 74.567527126, 195.267390892),
    (0.9, 0.5): (20.614436649, 41.19959772, 74.567527126, 195.267390892),
}
#: By capacity, at reliabilities of 0.9, 0.95 and 1.
YIELDS = {
    8.66: (4.562133333, 3.650875, 2.616316666),
    34.7: (7.527117647, 6.833142308, 4.427070968),
    104: (8.801996296, 8.233362222, 6.119889285),
}
#: By draft and capacity: annual, time and volumetric reliability, resilience and vulnerability.
FIGURES = {
    (0.3, 8.66): (1, 1, 1, NAN, NAN),
    (0.3, 34.7): (1, 1, 1, NAN, NAN),
    (0.5, 8.66): (0.5316455696203, 0.915611814346, 0.9623935903694, 0.3875, 0.548241),
    (0.5, 34.7): (1, 1, 1, NAN, NAN),
    (0.7, 8.66): (0.1772151898734, 0.7964135021097, 0.8962209241029, 0.3316062176166, 0.6336364),
    (0.7, 34.7): (0.9367088607595, 0.9778481012658, 0.9876815367747, 0.2857142857143, 0.5834317),
    (0.9, 8.66): (0.0379746835443, 0.668776371308, 0.8250493721733, 0.2643312101911, 0.6414931),
    (0.9, 34.7): (0.5822784810127, 0.8839662447257, 0.9390984387505, 0.3090909090909, 0.6079376),
}


def as_bisected(expected, inflow):
    """R's searches hold to this share of the mean inflow."""
    return pytest.approx(expected, abs=1e-8 * inflow.mean(), rel=0)


@pytest.mark.parametrize("draft", SEQUENT_PEAKS)
def test_sequent_peak_is_rippl(brook, draft):
    found = [pyres.sequent_peak(brook, draft=draft, cycles=cycles) for cycles in (1, 2)]
    assert found == as_bisected([SEQUENT_PEAKS[draft]] * 2, brook)


@pytest.mark.parametrize(("draft", "fill"), STORAGES)
def test_storage_is_that_of_r_by_every_route(brook, draft, fill):
    levels, expected = [0.8, 0.9, 0.95, 0.99], as_bisected(list(STORAGES[draft, fill]), brook)
    options = {"draft": draft, "initial_fill": fill}
    assert [pyres.required_storage(brook, reliability=at, **options) for at in levels] == expected
    assert pyres.storage_curve(brook, reliabilities=levels, **options).tolist() == expected
    table = pyres.storage_table(brook, draft, levels, initial_fill=fill)
    assert table["flat_brook"].tolist() == expected


@pytest.mark.parametrize("capacity", YIELDS)
def test_yield_is_that_of_r(brook, capacity):
    with warnings.catch_warnings():
        # The largest reservoir yields more than the mean inflow at the lowest reliability.
        warnings.filterwarnings("ignore", "Demand exceeds the mean")
        found = [pyres.reliable_yield(brook, capacity, reliability=at) for at in (0.9, 0.95, 1)]
    assert found == as_bisected(list(YIELDS[capacity]), brook)


@pytest.mark.parametrize(("draft", "capacity"), FIGURES)
def test_performance_is_rrv(brook, draft, capacity):
    *counted, vulnerability = FIGURES[draft, capacity]
    found = pyres.performance(brook, capacity, draft=draft)
    reliabilities = found.annual_reliability, found.time_reliability, found.volumetric_reliability
    assert [*reliabilities, found.resilience] == pytest.approx(counted, abs=1e-12, nan_ok=True)
    # R rounds each shortfall ratio to five decimals.
    assert found.vulnerability == pytest.approx(vulnerability, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("measure", ["time", "annual", "volumetric"])
@pytest.mark.parametrize("unit", [1e-4, 1e6, 1e-200])
def test_the_embedded_record_needs_the_same_storage_in_any_unit(brook, unit, measure):
    options = {"draft": 0.7, "reliability": 0.95, "measure": measure}
    storage = pyres.required_storage(brook, **options)
    assert pyres.required_storage(brook * unit, **options) / unit == pytest.approx(storage, 1e-11)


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
