"""Labels win over position, in any order and container."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import close, doubts_ignored

import pyres
from pyres import revub, supply, synthetic

MONTHS = pd.date_range("2003-10", periods=24, freq="MS", name="time")
SITES = pd.DataFrame({"a": 10.0, "b": 20.0, "c": 30.0}, MONTHS).rename_axis(columns="site")
PRISM = pyres.Bathymetry([0, 100], [2, 2], [0, 50])
BY_SITE = pd.Series({"c": 3.0, "a": 1.0, "b": 2.0}).rename_axis("site")
FORMS = {
    "Series": BY_SITE,
    "dict": BY_SITE.to_dict(),
    "DataArray": BY_SITE.to_xarray(),
    "column": BY_SITE.to_frame(),
    "row": pd.DataFrame([BY_SITE.to_dict()]),
    "two columns": BY_SITE.reset_index(),
}


@pytest.mark.parametrize(
    "inflow", [SITES, xr.DataArray(SITES).chunk(site=2)], ids=["pandas", "dask"]
)
@pytest.mark.parametrize("form", FORMS)
def test_values_by_site(inflow, form):
    run = pyres.simulate(inflow, FORMS[form], FORMS[form])
    close(
        [run.capacity, run.release[0] if hasattr(inflow, "dims") else run.release.iloc[0]],
        [[1, 2, 3]] * 2,
    )


@pytest.mark.parametrize("inflow", [SITES, xr.DataArray(SITES)], ids=["pandas", "xarray"])
def test_a_site_that_is_lacking_is_named(inflow):
    with pytest.raises(ValueError, match="capacity must be labelled like .* lacks b"):
        pyres.performance(inflow, BY_SITE.rename({"b": "d"}), 1)


@pytest.mark.parametrize(
    "inflow", [SITES, xr.DataArray(SITES).chunk(site=2)], ids=["pandas", "dask"]
)
def test_evaporation_by_site_and_date_or_month(inflow):
    depths = pd.DataFrame(np.outer(MONTHS.month, [10, 20, 30]), MONTHS, SITES.columns)
    mixed = depths.iloc[::-1, [2, 0, 1]]
    by_month = xr.DataArray(mixed[:12].set_axis(mixed.index[:12].month.rename("month")))
    for given in mixed, xr.DataArray(mixed).T, by_month:
        run = pyres.simulate(inflow, 50, 1, lake=supply.Lake(PRISM, evaporation=given))
        close(run.net_inflow, SITES - 2 * depths / 1000)


def test_a_demand_by_month_is_no_further_dimension():
    array = xr.DataArray(SITES)
    demand = (array * array["time.month"] / 20).groupby("time.month").mean()
    release = pyres.simulate(array, 99, demand).release
    assert release.dims == array.dims
    close(release, SITES.mul(MONTHS.month / 20, axis=0))


def test_the_columns_of_a_survey():
    table = pyres.Bathymetry([0, 5, 9], [1, 2, 4], [0, 3, 7]).to_frame()
    mixed = pyres.Bathymetry(table["volume"], table["area"][::-1], table["head"].iloc[[1, 0, 2]])
    assert mixed.to_frame().equals(table)


def test_a_typical_day_by_its_hours_and_months():
    flow = pd.Series(5.0, MONTHS[:2])
    days = pd.DataFrame(np.arange(288).reshape(12, 24) / 300, range(1, 13))
    expected = revub.hourly_frame(flow, wind=days.to_numpy())["wind"]
    for given in days.iloc[::-1, ::-1], days.T, days.stack().iloc[::-1]:
        close(revub.hourly_frame(flow, wind=given)["wind"], expected)


def test_moments_by_month_start_in_the_first_month():
    mean = pd.Series(np.arange(1.0, 13), range(1, 13))
    model = synthetic.Sparta.from_moments(mean, mean[::-1] * 0, np.zeros(12), first_month=10)
    flows = model.generate(1, rng=0)[0]
    close(flows, flows.index.month)


@pytest.mark.parametrize("zone", [None, "Europe/Zurich"])
def test_a_polars_date_column_is_the_index(zone):
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(
        {"a": SITES["a"].to_numpy(), "when": MONTHS.to_numpy().astype("M8[us]")}
    )
    frame = frame.with_columns(polars.col("when").dt.replace_time_zone(zone))
    release = pyres.simulate(frame, 99, 6.5, pattern=range(1, 13)).release
    assert list(release) == ["a"]
    close(release["a"], MONTHS.month)
    undated = polars.DataFrame(SITES.to_dict("list"))
    assert pyres.simulate(undated, BY_SITE, 1).capacity.tolist() == [1, 2, 3]


@doubts_ignored
@pytest.mark.parametrize("options", [{}, {"index_col": 0}])
@pytest.mark.parametrize("years", [3, 400])
def test_generated_flows_work_after_a_file(brook, options, years):
    flows = synthetic.Fragments.fit(brook).generate(years, 2, rng=0)
    saved = pd.read_csv(io.StringIO(flows.to_csv()), **options)
    capacity = pyres.sequent_peak(flows, draft=0.7, pattern=range(12))
    close(pyres.sequent_peak(saved, draft=0.7, pattern=range(12)), capacity)
    close(pyres.simulate(saved, capacity[::-1], 1).capacity, capacity)


@pytest.mark.parametrize("wrap", [pd.DataFrame, xr.DataArray])
def test_a_dict_by_month_beside_twelve_numbered_traces(wrap):
    members = wrap(pd.DataFrame(20.0, MONTHS, pd.Index(range(1, 13), name="member")))
    release = pyres.simulate(members, 99, {month: month for month in range(1, 13)}).release
    close(release, np.outer(MONTHS.month, np.ones(12)))


def test_stations_that_a_coordinate_names():
    def stations(array):
        return array.assign_coords(name=("site", array["site"].to_numpy())).drop_vars("site")

    capacity = stations(BY_SITE.to_xarray())
    for inflow in stations(xr.DataArray(SITES)), SITES:
        close(pyres.simulate(inflow, capacity, 1).capacity, [1, 2, 3])


def test_columns_of_year_month_and_day():
    days = pd.date_range("2001", "2001-12-31")
    frame = pd.DataFrame({"Day": days.day, "Month": days.month, "flow": 20.0, "Year": days.year})
    for given in frame, frame.assign(date=days):
        release = pyres.simulate(given, 99, {month: month for month in range(1, 13)}).release
        close(release, days.month.to_numpy()[:, None])


def test_regional_curves_work_after_a_file():
    curves = supply.portuguese_curves()
    saved = pd.read_csv(io.StringIO(curves.to_frame().to_csv(index=False)))
    terms = {"draft": 0.8, "reliability": 0.95, "confidence": 0.9}
    found = supply.StorageCurves(saved, curves.depth_range).specific_storage("0.4 m", **terms)
    assert found == pytest.approx(curves.specific_storage(400, **terms))
