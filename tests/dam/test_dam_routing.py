"""Level-pool routing against exact solutions and SciPy, at any step, and the search for a width."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.integrate import simpson, solve_ivp
from support import close, doubts_ignored, seeds

import pyres
from pyres.dam import RatingTable, Spillway, route_flood, spillway_width

VALLEY = pyres.Bathymetry([0, 8, 10, 14, 90], [0, 1, 2, 3, 9], [90, 100, 101, 102.5, 120])
WEIR = Spillway(crest=100, width=25)
RATING = RatingTable([99, 100, 101, 101.5, 104], [0, 0, 50, 50, 500])
STORM = pd.Series([5.0, 400, 120, 0], pd.to_timedelta([0, 5, 11, 30], unit="h"))


def tank(area):
    return pyres.Bathymetry([0, 1000 * area], [area, area], [0, 1000])


@pytest.mark.parametrize("lags", [1e-3, 0.3, 5, 1e6])
def test_a_linear_reservoir_is_exact_at_any_step(lags):
    """A triangle is three ramps, and the answer to a ramp is t - lag * (1 - exp(-t / lag))."""
    lag, times = 3600 / lags, 3600.0 * np.arange(6)

    def exact(time):
        ages = np.maximum(np.subtract.outer(time, times[:3]), 0)
        return (ages + lag * np.expm1(-ages / lag)) @ np.array([1, -2, 1]) * 100 / 3600

    rating = {0: 0, 1000: 1000}  # so that the lag is the area in m²
    flood = route_flood([0, 100, 0, 0, 0, 0], tank(lag / 1e6), rating, step="1 h")
    when = 3600 + lag * np.log(2 - np.exp(-lags))
    close(flood.outflow, exact(times), 1e-11)
    close(flood.level, exact(times), 1e-11)
    close(flood.storage, exact(times) * lag / 1e6, 1e-11)
    close([flood.peak_outflow, flood.peak_level], exact(when), 1e-11)
    close(flood.hours_to_peak, when / 3600, 1e-7)
    assert flood.peak_outflow > flood.outflow.max()


def test_a_weir_drains_a_tank_as_its_integral_says():
    seconds = np.array([0, 600, 7200, 1e6])
    calm = pd.Series(0.0, pd.to_timedelta(seconds, unit="s"))
    flood = route_flood(calm, tank(0.5), Spillway(crest=10, width=20), initial_level=14)
    head = (4**-0.5 + 2.1 * 20 * seconds / (2 * 0.5e6)) ** -2
    np.testing.assert_allclose(flood.level - 10, head, rtol=1e-6, atol=1e-9)
    assert (flood.peak_level, flood.hours_to_peak) == (14, 0)
    close(flood.peak_outflow, 2.1 * 20 * 8)


def test_solve_ivp_agrees_on_the_equation_for_the_level():
    seconds = STORM.index.total_seconds()

    def rise(time, level):
        return (np.interp(time, seconds, STORM) - 1.7 * 40 * max(level[0] - 10, 0) ** 1.5) / 8e5

    exact = solve_ivp(
        rise, seconds[[0, -1]], [9.0], "DOP853", seconds, events=rise, rtol=1e-11, atol=1e-11
    )
    weir = Spillway(crest=10, width=40, coefficient=1.7)
    flood = route_flood(STORM, tank(0.8), weir, initial_level=9)
    close(flood.level, exact.y[0], 1e-7)
    close(flood.peak_level, exact.y_events[0].item(), 1e-7)
    close(flood.hours_to_peak, exact.t_events[0].item() / 3600, 1e-6)


@pytest.mark.parametrize(("spillway", "start"), [(WEIR, 99), (RATING, 101.2)])
def test_the_kernel_equals_its_twin(spillway, start):
    fast, plain = (
        route(STORM, VALLEY, spillway, initial_level=start)
        for route in (route_flood, pyres.reference.dam.route_flood)
    )
    close(fast.to_frame(), plain.to_frame(), 1e-6)
    for name in "peak_level", "peak_outflow", "hours_to_peak":
        close(getattr(fast, name), getattr(plain, name), 1e-6)


@doubts_ignored
@given(seeds)
def test_closer_times_change_nothing_and_no_water_is_lost(seed):
    rng = np.random.default_rng(seed)
    area, step = 10 ** rng.uniform(-3, 2), 10 ** rng.uniform(2, 6)
    heads = np.r_[0, np.sort(rng.uniform(5, 15, 4)), 1e4]
    lake = pyres.Bathymetry(
        area * np.r_[0, np.cumsum(np.diff(heads) * rng.uniform(0.3, 3, 5))], np.ones(6), heads
    )
    rating = RatingTable([10, 11, 12, 1e4], np.cumsum([0, *rng.choice([0, 30, 200], 2), 1e6]))
    spillway = rating if seed % 2 else Spillway(crest=10, width=10 ** rng.uniform(0, 2))
    inflow, start = rng.choice([0, 20, 100, 300], 5), rng.choice([9.9, 10, 11.5])
    flood = route_flood(inflow, lake, spillway, initial_level=start, step=f"{step:.0f} s")
    times = np.linspace(0, flood.hours[-1], 4001)
    closer = pd.Series(np.interp(times, flood.hours, inflow), times)
    fine = route_flood(closer, lake, spillway, initial_level=start, step="1 h")
    close(flood.level, fine.level.to_numpy()[::1000], 1e-6)
    close(flood.peak_level, fine.peak_level, 1e-6)
    assert 0 <= fine.outflow.min() <= fine.outflow.max() <= flood.peak_outflow * (1 + 1e-6)
    assert flood.peak_outflow <= max(inflow.max(), flood.outflow[0]) * (1 + 1e-6)
    gained = simpson(closer - fine.outflow, x=times) * 3600 / 1e6
    assert abs(gained - (flood.storage[-1] - flood.storage[0])) < 1e-3 * 300 * 4 * step / 1e6


def test_a_pond_on_daily_steps_does_not_oscillate():
    flood = route_flood([0, *[80] * 5, *[0] * 5], tank(0.001), WEIR, step="1 day")
    close(flood.outflow[2:6], 80, 1e-7)
    assert flood.peak_outflow <= 80 * (1 + 1e-7)
    assert (np.diff(flood.level[5:]) < 0).all()
    assert flood.level[-1] > 100


def test_a_flood_that_stays_below_the_crest_is_all_stored():
    flood = route_flood([0, 100, 0, 0], tank(1), WEIR, initial_level=50, step="5 h")
    close(flood.level, [50, 50.9, 51.8, 51.8])
    close([flood.peak_level, flood.peak_outflow, flood.hours_to_peak], [51.8, 0, 10])


def test_any_way_to_state_the_times_gives_one_flood():
    hours, flows = np.array([0, 5, 11, 30]), STORM.to_numpy()
    spring = pd.Timestamp("2021-03-27 22:00", tz="Europe/Lisbon") + STORM.index  # clocks change
    in_cfs = STORM / 0.3048**3
    in_cfs.attrs["unit"] = "cfs"
    ways = [
        (STORM.set_axis(spring), None),
        (pd.DataFrame({"time": spring, "flow": flows}), None),
        (pd.Series(flows, hours + 0.5), "1 h"),
        (pd.Series(flows, pd.Index(60 * hours, name="minutes")), None),
        (np.interp(np.arange(61) / 2, hours, flows), "30 min"),
        (pd.DataFrame({"lapse": STORM.index, "flow": flows}), None),
        (pd.DataFrame({"hours": hours + 0.5, "flow": flows}), None),
        (dict(zip(hours, flows, strict=True)), "h"),
        (in_cfs, None),
    ]
    expected = route_flood(STORM, VALLEY, WEIR).peak_level
    for hydrograph, step in ways:
        close(route_flood(hydrograph, VALLEY, WEIR, step=step).peak_level, expected, 1e-8)


def test_any_way_to_state_a_rating_table_gives_one_flood():
    table = RATING.to_frame()
    expected = route_flood(STORM, VALLEY, RATING).outflow
    for rating in table[::-1], table.set_index("level")["outflow"], dict(table.to_numpy()):
        close(route_flood(STORM, VALLEY, rating).outflow, expected)
    assert RATING.crest == 100


def test_an_ensemble_is_its_floods():
    floods = pd.DataFrame({"small": STORM / 2, "large": STORM})
    both = pickle.loads(pickle.dumps(route_flood(floods, VALLEY, WEIR, workers=2)))
    widths = spillway_width(floods, VALLEY, crest=100, max_level=101)
    for name, flood in floods.items():
        alone = route_flood(flood, VALLEY, WEIR)
        assert both.level[name].equals(alone.level)
        assert both.peak_outflow[name] == alone.peak_outflow
        assert widths[name] == spillway_width(flood, VALLEY, crest=100, max_level=101)
    assert "peak inflow     300 m³/s (mean; 200 to 400)" in repr(both)
    units = {"inflow": "m3/s", "outflow": "m3/s", "level": "m", "storage": "hm3"}
    assert both.to_frame().attrs["units"] == units


def test_a_data_array_of_floods_keeps_its_labels():
    xarray = pytest.importorskip("xarray")
    floods = xarray.DataArray(np.outer([1, 0.5], STORM), {"aep": [0.01, 0.1], "time": STORM.index})
    routed = route_flood(floods, VALLEY, WEIR)
    close(routed.level.sel(aep=0.1), route_flood(STORM / 2, VALLEY, WEIR).level)
    assert routed.level.dims == floods.dims


@pytest.mark.parametrize(("limit", "start"), [(100.05, None), (102, None), (101, 98)])
def test_the_width_is_the_narrowest_that_holds_the_flood(limit, start):
    width = spillway_width(
        STORM, VALLEY, crest=100, max_level=limit, coefficient=1.7, initial_level=start
    )
    held, missed = (
        route_flood(
            STORM, VALLEY, Spillway(crest=100, width=own, coefficient=1.7), initial_level=start
        ).peak_level
        for own in (width, width * (1 - 1e-5))
    )
    assert held <= limit < missed


def test_a_lake_that_stores_the_flood_needs_no_width():
    assert spillway_width(STORM, VALLEY, crest=100, max_level=110) == 0


def test_a_hydrograph_that_ends_too_soon_is_doubted():
    with pytest.warns(pyres.ReservoirWarning, match="ends before the lake peaks: 400 m³/s still"):
        route_flood(STORM.iloc[:2], VALLEY, WEIR)
    with pytest.warns(pyres.ReservoirWarning, match="ends before the lake peaks"):
        spillway_width(STORM.iloc[:2], VALLEY, crest=100, max_level=101)


def test_a_coefficient_for_feet_is_doubted():
    with pytest.warns(pyres.ReservoirWarning, match="Multiply one for feet"):
        Spillway(crest="330 ft", width="80 ft", coefficient=3.9)


def test_a_peak_between_two_times_overtops_the_survey():
    flood = route_flood(STORM, tank(1), WEIR)
    top = (flood.peak_level + flood.level.max()) / 2
    short = pyres.Bathymetry([0, top], [1, 1], [0, top])
    with pytest.raises(ValueError, match=f"overtops the survey.*about {flood.peak_level:.5g} m"):
        route_flood(STORM, short, WEIR)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hydrograph": 3 * STORM, "spillway": RATING}, "runs off the rating table.* 104 m"),
        ({"hydrograph": pd.DataFrame({"a": STORM, "b": 99 * STORM})}, "in trace b overtops"),
        ({"spillway": Spillway(crest=120, width=9)}, "overtops the survey, which ends at the"),
        ({"spillway": Spillway(crest=12, width=9)}, r"crest \(12 m\) is outside the survey"),
        ({"initial_level": 130}, r"initial_level \(130 m\) is outside the survey"),
        ({"spillway": {100: 5, 104: 90}}, "Add a row for the crest"),
        ({"spillway": {100: 0, 102: 90, 104: 80}}, "must not fall"),
        ({"hydrograph": -STORM}, "hydrograph must not be negative"),
        ({"hydrograph": STORM.where(STORM < 400)}, "missing value .* at 0 days 05:00"),
        ({"hydrograph": STORM[::-1]}, "not in time order"),
        ({"hydrograph": STORM.iloc[[0, 1, 1]]}, "repeats a time"),
        ({"hydrograph": STORM.iloc[:1]}, "at least two values"),
        ({"hydrograph": [0, 9, 0]}, "has no times"),
        ({"hydrograph": [0, 9, 0], "step": 1}, "step must be a length of time"),
        ({"hydrograph": pd.Series([0, 9, 0], [0, 6, 12]), "step": "6 h"}, "unit of its numbers"),
        ({"hydrograph": ["0 ML", "9 ML"], "step": "1 h"}, "must be a rate"),
        ({"step": "1 h"}, "step differs"),
        (
            {"bathymetry": tank(1e-24), "spillway": {100: 0, 101: 300, 102: 301, 104: 500}},
            "too small beside",
        ),
    ],
)
def test_bad_input_is_explained(changes, message):
    with pytest.raises(ValueError, match=message):
        route_flood(**{"hydrograph": STORM, "bathymetry": VALLEY, "spillway": WEIR} | changes)


@pytest.mark.parametrize(
    ("limit", "message"), [(100, "must be above crest"), (121, "outside the survey")]
)
def test_a_level_that_no_width_can_hold_is_explained(limit, message):
    with pytest.raises(ValueError, match=message):
        spillway_width(STORM, VALLEY, crest=100, max_level=limit)
