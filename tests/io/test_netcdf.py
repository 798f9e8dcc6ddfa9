"""CF NetCDF, in each arrangement of its sites and on each calendar."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gauge_files import river, same
from support import close

import pyres
from pyres.io import read_sites

A, B = river().mask(np.arange(20) == 4), river(seed=1)
DAYS = ("time", np.arange(20), {"units": "days since 2003-03-05"})
DISCHARGE = {"standard_name": "water_volume_transport_in_river_channel", "units": "m3 s-1"}
NAMES = ("station", np.array([b"Alfa", b"Beta"]), {"cf_role": "timeseries_id"})


@pytest.fixture
def saved(tmp_path):
    def save(variables, engine="scipy", **attrs):
        xr.Dataset(variables, attrs=attrs).to_netcdf(tmp_path / "q.nc", engine=engine)
        return tmp_path / "q.nc"

    return save


@pytest.mark.parametrize("engine", ["scipy", "netcdf4"])
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_one_site_among_other_variables(saved, command, engine):
    if engine == "netcdf4":
        pytest.importorskip("netCDF4")
    variables = {
        "time": DAYS,
        "h": ("time", B, {"long_name": "water level", "units": "m"}),
        "q": (("height", "time"), [A.fillna(-55.5)], DISCHARGE | {"missing_value": -55.5}),
        "q_status": ("time", np.ones(20, "i1")),
    }
    same(flow := pyres.read_flows(saved(variables, engine)), A)
    assert (flow.name, flow.attrs["unit"]) == ("q", "m3/s")
    assert "'q', by its names and units" in command("inspect", "q.nc")[1]


def contiguous(values):
    time = ("obs", np.r_[0:20, 0:20], DAYS[2])
    counts = ("station", [20, 20], {"sample_dimension": "obs"})
    return {"time": time, "count": counts, "q": ("obs", values.ravel(), DISCHARGE)}


def indexed(values):
    sites = ("obs", np.tile([0, 1], 20), {"instance_dimension": "station"})
    return {
        "time": ("obs", np.arange(40) // 2, DAYS[2]),
        "at": sites,
        "q": ("obs", values.T.ravel(), DISCHARGE),
    }


def padded(values):
    times = np.tile(np.r_[0:20, np.nan], (2, 1))
    flows = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)
    return {"t": (("station", "obs"), times, DAYS[2]), "q": (("station", "obs"), flows, DISCHARGE)}


def orthogonal(values):
    return {"time": DAYS, "q": (("time", "station"), values.T, DISCHARGE)}


@pytest.mark.parametrize("arranged", [orthogonal, contiguous, indexed, padded])
def test_several_sites(saved, arranged):
    path = saved({"name": NAMES, **arranged(np.array([A, B]))})
    with pytest.raises(ValueError, match="where={'name': 'Alfa'}"):
        pyres.read_flows(path)
    same(pyres.read_flows(path, where={"name": "Beta"}), B)
    same(sites := read_sites(path), pd.concat([A, B], axis=1))
    assert (list(sites), sites.attrs["unit"]) == (["Alfa", "Beta"], "m3/s")
    same(read_sites(path, ["Beta"])["Beta"], B)


def test_a_cell_of_a_grid(saved):
    values = B.to_numpy()[:, None, None] * np.array([[1, 2], [3, 4]])
    variables = {"time": DAYS, "lat": [47.25, 47.75], "lon": [8.25, 8.75]}
    path = saved(variables | {"dis": (("time", "lat", "lon"), values, DISCHARGE)})
    same(pyres.read_flows(path, where={"lat": 47.6, "lon": 8.25}), 3 * B)
    with pytest.raises(ValueError, match="no site '49'"):
        pyres.read_flows(path, where={"lat": 49, "lon": 8.25})
    with pytest.raises(ValueError, match="several sites, by lat.*lon"):
        read_sites(path)


def test_bounds_date_a_step_by_its_start(saved):
    time = ("time", np.arange(1, 21), DAYS[2] | {"bounds": "edges"})
    edges = (("time", "side"), np.arange(20)[:, None] + [0, 1])
    same(pyres.read_flows(saved({"time": time, "edges": edges, "q": ("time", B, DISCHARGE)})), B)


def test_months_since_a_date(saved):
    time = ("time", np.arange(20) + 0.5, {"units": "months since 2003-3-1"})
    flow = pyres.read_flows(saved({"time": time, "q": ("time", B, {"units": "kg m-2 s-1"})}))
    same(flow, river("2003-03", 20, "MS", seed=1))
    assert flow.attrs["unit"] == "mm/s"


@pytest.mark.parametrize(
    ("calendar", "days", "lengths"),
    [
        ("noleap", np.arange(59), [31, 28]),
        ("360_day", np.arange(60), [30, 30]),
        ("360_day", [15, 45], [30, 30]),
    ],
)
def test_a_models_calendar_is_kept(saved, calendar, days, lengths):
    pytest.importorskip("cftime")
    time = ("time", days, {"units": "days since 2004-01-01", "calendar": calendar})
    flow = pyres.read_flows(
        saved({"time": time, "q": ("time", np.full(len(days), 2.0), DISCHARGE)})
    )
    assert (flow.index.calendar, str(flow.index[0])) == (calendar, "2004-01-01 00:00:00")
    close(pyres.to_volumes(flow), 2 * 0.0864 * np.array(lengths))


def test_undeclared_codes_in_single_precision(saved):
    values = B.to_numpy("f4", copy=True)
    values[[2, 3, 4, 5]] = -999.9, 9.96921e36, -55.55, -777
    with pytest.warns(pyres.ReservoirWarning, match="On time step 6, -777"):
        flow = pyres.read_flows(
            saved({"time": DAYS, "q": ("time", values, DISCHARGE)}, missing_value=-55.55)
        )
    assert np.flatnonzero(flow.isna()).tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("variables", "options", "message"),
    [
        ({"h": ("time", B, {"units": "m"})}, {}, "gauge height, not flow"),
        ({"a": ("time", B), "b": ("time", B)}, {}, r"\['a', 'b'\].*column="),
        ({"a": ("time", B)}, {"column": "b"}, "no variable 'b'"),
        ({"a": ("time", B)}, {"header": 3}, "leave out header="),
        ({"a": ("time", B)}, {"where": {"site": 1}}, "no coordinate 'site'"),
        ({"a": ("other", B)}, {}, "No variable lies along a time"),
        ({"a": ("time", B * np.inf)}, {}, "time step 1 is infinite"),
    ],
)
def test_refused(saved, variables, options, message):
    with pytest.raises(ValueError, match=f"q.nc: .*{message}"):
        pyres.read_flows(saved({"time": DAYS, **variables}), **options)


def test_a_file_that_is_cut_short(saved):
    path = saved({"time": DAYS, "q": ("time", B, DISCHARGE)})
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(ValueError, match="cannot be read as NetCDF"):
        pyres.read_flows(path)
