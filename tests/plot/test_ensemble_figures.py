"""Traces are drawn as a fan, one trace under its name, and sites are never pooled."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import close, doubts_ignored

import pyres
from pyres import hydropower, plot, rules
from pyres.plot._columns import Columns, are_traces

pytestmark = doubts_ignored
MONTHS = pd.period_range("2001-01", periods=24, freq="M")
TRACES = pd.DataFrame(np.random.default_rng(0).gamma(2, 5, (24, 6)), MONTHS)
SITES = TRACES.set_axis(["Aire", "Cam", "Dee", "Exe", "Tay", "Wye"], axis=1)
PLANT = hydropower.Plant.generic(capacity=30, shape=0.4, dead_storage=9, max_release=12)


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_behaviour_of_an_ensemble():
    run = pyres.simulate(TRACES, 12, 9)
    storage, supply, failing, spill = run.plot().axes
    assert keys(storage) == ["Median of 6 traces", "Central 50%", "Central 90%", "Capacity 12 hm³"]
    for ax, path in (storage, run.storage), (supply, run.release), (spill, run.spill):
        close(ax.lines[0].get_ydata(), path.median(axis=1))
    close(failing.dataLim.y1, 100 * (run.shortfall > 0).mean(axis=1).max())
    assert run.plot(trace=4).axes[0].get_title() == "Trace 4"


def test_behaviour_under_rules():
    # After the river's 1 a step, the lake holds 4 and then nothing. Below half full, 80% is asked.
    operation = [rules.EnvironmentalFlow(1), rules.Restrictions({0.5: 0.8})]
    _, supply, river, _ = pyres.simulate([0, 0], 10, 5, rules=operation).plot().axes
    heights = {
        layer.get_label(): set(np.round(layer.get_paths()[0].vertices[:, 1], 9))
        for layer in supply.collections
    }
    assert heights == {"Supplied": {0, 3, 5}, "Shortfall": {3, 4}, "Restricted": {4, 5}}
    close(river.dataLim.intervaly, [0, 1])
    run = pyres.simulate(np.array([[0, 1, 1, 9], [0, 9, 9, 9]]) / 2, 10, 5, rules=operation)
    failing, restricted = (layer.get_paths()[0] for layer in run.plot().axes[2].collections)
    close([failing.vertices[:, 1].max(), restricted.vertices[:, 1].max()], [25, 75])


def test_the_first_of_some_sites_is_named():
    run = pyres.simulate(SITES, 12, 9)
    storage = run.plot().axes[0]
    assert storage.get_title() == "Aire (1 of 6)"
    close(storage.lines[0].get_ydata(), run.storage["Aire"])
    assert keys(run.performance.plot().axes[0]) == ["Mean of 6 columns", "Range"]
    table = pyres.storage_table(SITES, [0.5, 0.9], [1])
    ax = plot.storage_yield(table, trace="Dee").axes[0]
    close(ax.lines[0].get_ydata(), table["Dee"])
    assert ax.get_title() == "Dee"


def test_each_site_has_its_own_fan():
    cube = xr.DataArray(
        TRACES.to_numpy().reshape(24, 2, 3), {"site": ["Aire", "Cam"]}, ("time", "site", "trace")
    )
    period = pyres.critical_period(cube, 9)
    ax = period.plot(trace="Cam").axes[0]
    assert (ax.get_title(), keys(ax)[0]) == ("Cam", "Median of 3 traces")
    close(ax.lines[0].get_ydata(), period.deficit.sel(site="Cam").median("trace"))
    close(ax.lines[1].get_ydata(), [period.capacity.sel(site="Cam").median()] * 2)
    assert Columns.of(period.deficit, ("Cam", 2)).title == "Cam, trace 2"


def test_energy_of_an_ensemble_and_of_a_site():
    run = hydropower.simulate(TRACES, PLANT, 0.3)
    ax = run.plot().axes[0]
    close(ax.lines[0].get_ydata(), run.energy_probability()["energy"])
    assert ax.artists[0].get_texts()[0].get_text() == "All steps of 6 traces"
    run = hydropower.simulate(SITES, PLANT, 0.3)
    ax = plot.energy_probability(run, trace="Exe").axes[0]
    close(ax.lines[0].get_ydata(), run.energy["Exe"].sort_values(ascending=False))
    close(
        ax.patches[3].get_window_extent().width / ax.bbox.width, 1 - run.target_probability["Exe"]
    )


def test_an_ensemble_in_which_some_traces_fail_shows_nothing_infinite():
    result = pyres.performance(TRACES.iloc[:, :2] * [1, 99], 12, 11)
    assert np.isinf(result.return_period).tolist() == [False, True]
    texts = [text.get_text() for text in result.plot().axes[0].texts]
    assert [text.endswith("(1 of 2)") for text in texts] == [False] * 3 + [True] * 2
    assert "inf" not in " ".join(texts)


@pytest.mark.parametrize(
    ("labels", "name", "expected"),
    [
        (["wet", "dry"], "trace", True),
        (["0", "1", "2"], None, True),
        (["run_3", "run_17"], None, True),
        ([1976, 2003], None, True),
        ([0, 1], "dim_1", True),
        ([0, 1], "site", False),
        (["site1", "site2"], None, False),
        (["a1", "b2"], None, False),
        (["01434000", "01438500"], None, False),
    ],
)
def test_traces_are_told_from_sites(labels, name, expected):
    assert are_traces(pd.Index(labels, name=name)) is expected
