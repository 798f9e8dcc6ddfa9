"""Every result draws itself, and the figure shows its numbers."""

import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import close, doubts_ignored

import pyres
from pyres import hydropower, revub, scheduling, supply

pytestmark = doubts_ignored
PLANT = hydropower.Plant.generic(capacity=30, shape=0.4, dead_storage=9, max_release=12)
YEARS = np.random.default_rng(0).gamma(2, 1, (4, 8))
PRICES = scheduling.ExponentialPrices([0.05, 0.08, 0.03, 0.04], 3)
SCHEME = scheduling.Scheme(capacity=6, energy_rate=1, prices=PRICES)


def lines(figure, panel=0):
    return [np.asarray(line.get_ydata(), float) for line in figure.axes[panel].lines]


def widths(figure):
    return [bar.get_width() for bar in figure.axes[0].patches]


def test_every_result_has_a_figure():
    packages = supply, hydropower, revub, scheduling, pyres.synthetic, pyres.io
    items = [getattr(package, name) for package in packages for name in package.__all__]
    results = [item for item in items if inspect.isclass(item) and hasattr(item, "_summary")]
    assert len(results) >= 17
    assert [result for result in results if not hasattr(result, "plot")] == []


def test_performance():
    # Releases of 5, 5, 3 and 5.
    figure = pyres.performance([10, 0, 0, 10], 8, 5).plot()
    close(widths(figure), [0.75, 0.9, 1, 0.4])
    assert "not defined" in [text.get_text() for text in figure.axes[0].texts]
    ensemble = pyres.performance(np.array([[10, 0, 0, 10], [9, 9, 9, 9]]).T, 8, 5).plot()
    close(widths(ensemble), [0.875, 0.95, 1, 0.4])
    close(ensemble.axes[0].collections[0].get_segments()[0][:, 0], [0.75, 1])


@pytest.mark.parametrize(
    ("inflow", "cycles", "deficit", "shaded"),
    [
        ([9, 3, 1, 20], 1, [0, 2, 6, 0], [{0, 1, 2}]),
        ([1, 4, 30, 9, 3, 2], 2, [9, 10, 0, 0, 2, 5], [{0, 1}, {3, 4, 5}]),
    ],
)
def test_critical_period(inflow, cycles, deficit, shaded):
    figure = pyres.critical_period(inflow, 5, cycles=cycles).plot()
    close(lines(figure)[0], deficit)
    close(lines(figure)[1], [max(deficit)] * 2)
    bands = figure.axes[0].collections[0].get_paths()
    assert [set(band.vertices[:, 0]) for band in bands] == shaded


def test_a_place_of_an_array_is_picked_by_its_labels():
    values = np.random.default_rng(0).gamma(2, 5, (2, 3, 24))
    time = pd.date_range("2001", periods=24, freq="MS")
    cube = xr.DataArray(values, {"model": ["wet", "dry"], "site": [1, 2, 3], "time": time})
    capacity = xr.DataArray([10, 20, 30], {"site": [1, 2, 3]})
    figure = pyres.simulate(cube, capacity, 9).plot(trace=("dry", 2))
    close(lines(figure)[0], pyres.simulate(values[1, 1], 20, 9).storage)
    close(lines(figure)[1], [20, 20])
    figure = pyres.critical_period(cube.sel(model="wet"), 9).plot(trace=3)
    close(lines(figure)[0], pyres.critical_period(values[0, 2], 9).deficit)
    lazy = pyres.simulate(cube.sel(model="dry", site=2).chunk(), 20, 9)
    close(lines(lazy.plot())[1], [20, 20])
    with pytest.raises(ValueError, match="trace must name one of the 6 columns"):
        pyres.simulate(cube, capacity, 9).plot(trace="dry")


def test_storage_curves():
    curves, terms = supply.portuguese_curves(), {"reliability": 0.9, "confidence": 0.95}
    first = curves.plot(**terms).axes[0].lines[0]
    expected = [curves.specific_storage(depth, draft=0.2, **terms) for depth in curves.depth_range]
    close(first.get_xdata()[[0, -1]], curves.depth_range)
    close(first.get_ydata()[[0, -1]], expected)
    assert curves.plot().axes[0].get_title() == "Reliability 100%, confidence 99%"
    with pytest.raises(ValueError, match=r"one of \[0.8, 0.9, 0.95, 1.0\]; got 0.85"):
        curves.plot(reliability=0.85)
    with pytest.raises(ValueError, match="take no confidence"):
        supply.portuguese_curves("mean").plot(confidence=0.9)


def test_design_and_regional_study(brook):
    design = pyres.design_storage(brook, 0.5, 0.9, [0.8, 0.9], traces=20, rng=0)
    close(lines(design.plot())[2], design.table["storage"])
    records, areas = {"a": brook, "b": brook**1.2}, {"a": 166, "b": 166}
    study = supply.regional_study(records, areas, 0.5, 0.9, [0.8, 0.9], traces=20, rng=0)
    curve, sites = lines(study.plot(confidence=0.8))
    close(sites, study.table.query("confidence == 0.8")["specific_storage"])
    close(curve[[0, -1]], sites)  # a curve through two sites meets both


def test_hydropower(brook):
    run = hydropower.simulate(brook, PLANT, 0.3)
    close(lines(run.plot())[0], sorted(run.energy, reverse=True))
    best = hydropower.optimize_target(brook, PLANT)
    close(widths(best.plot()), [best.target, best.reliable_energy, best.mean_energy])
    survey = {"storage": [1, 4, 16], "depth": [5, 10, 20]}
    fit = hydropower.fit_power_law(**survey)
    curve, points = lines(fit.plot(**survey))
    close([curve[-1], *points], [20, 5, 10, 20])
    close(lines(fit.plot())[0][-1], 5 * 1000**0.5)


def test_revub():
    plant, hourly = revub.example()
    hourly = hourly["2001-08-01":"2001-09-02"]
    fleet = revub.fleet({"a": plant}, {"a": hourly}, vre_capacity=50, iterations=1)
    for result in fleet, fleet.plants["a"], fleet.plants["a"].conventional:
        stable = result.plot(by="hour", start="2001-08-02", end="2001-08-02").axes[0].patches[0]
        close(stable.get_data().values, result.hourly.loc["2001-08-02", "stable_power"])
    inputs = pyres.io.RevubInputs({"a": plant}, {"a": hourly}, {"a": {}}, {})
    close(lines(inputs.plot())[0], [260, 320])
    close(lines(plant.bathymetry.plot(), 1)[0], plant.bathymetry.area)


def test_scheduling():
    plan = scheduling.optimize(YEARS[:, 0], SCHEME, initial_storage=6)
    close(lines(plan.plot())[0], plan.storage)
    values = scheduling.water_value_samples(YEARS, SCHEME, [0, 6])
    bands = values.plot().axes[0].collections[0]
    close([bands.zmin, bands.zmax], [values.mean.min().min(), values.mean.max().max()])
    test = scheduling.backtest(YEARS, SCHEME, training_years=6, storages=[0, 6])
    heights = [bar.get_height() for bar in test.plot().axes[0].patches]
    close(heights, test.revenue.to_numpy().T.ravel())
    fit = scheduling.fit_forecast(YEARS[:2].T, 3 * YEARS[0] - 2 * YEARS[1])
    close(widths(fit.plot()), [3, -2])
