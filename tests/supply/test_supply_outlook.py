"""An outlook is a simulation of the traces that continue its record."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres
from pyres import rules, synthetic

RECORD = pyres.datasets.flat_brook()[-132:-5]  # to April
SURVEY = pyres.Bathymetry([0, 10, 60, 200], [0, 1.5, 5, 11], [0, 12, 30, 48])


class Given:
    """A model from outside the package: each trace is a steady share of the last flow."""

    def generate(self, years, traces, *, rng, after):
        return np.tile(after.iloc[-1] * np.arange(traces), (12 * years, 1))


def by_hand(record, capacity=20, demand=3, *, initial_storage=10, traces=4, **options):
    options = {"generator": lambda _: Given(), "steps": 5} | options
    return pyres.outlook(
        record, capacity, demand, initial_storage=initial_storage, traces=traces, **options
    )


@pytest.fixture
def ones():
    """A record whose last flow is 1, so that the traces of `Given` are 0, 1, 2 and 3."""
    record = RECORD.copy()
    record.iloc[-1] = 1
    return record


def test_the_chances_by_hand(ones):
    result = by_hand(ones)
    close(result.storage.T, [[7, 4, 1, 0, 0], [8, 6, 4, 2, 0], [9, 8, 7, 6, 5], [10] * 5])
    assert result.storage.index.equals(pd.date_range("2024-05", periods=5, freq="MS"))
    assert result.chance_of_failure == 0.25  # the second trace ends empty, but has supplied all
    assert (result.chance_below(5), result.chance_below("5500 ML")) == (0.5, 0.75)
    table = result.to_frame(below=5)
    close(table["chance_of_failure"], [0, 0, 0, 0.25, 0.25])
    close(table["chance_below"], [0, 0.25, 0.5, 0.5, 0.5])
    close(table["storage_p50"], [8.5, 7, 5.5, 4, 2.5])
    assert table.attrs["units"]["storage_p5"] == "hm3"
    assert result.chance_of_restriction is None
    assert "chance of failure  0.25" in repr(pickle.loads(pickle.dumps(result)))


def test_a_chance_so_far_remembers_a_failure_that_is_over(ones):
    table = by_hand(ones, demand=[12, 0, 0], steps=3).to_frame(below=0.5)
    close(table[["chance_of_failure", "chance_of_failure_so_far"]].T, [[0.5, 0, 0], [0.5] * 3])
    close(table[["chance_below", "chance_below_so_far"]].T, [[0.75, 0.25, 0.25], [0.75] * 3])


def test_restrictions_are_not_failures(ones):
    result = by_hand(ones, rules=[rules.Restrictions({0.4: 0.5, 0.2: 0.0}), rules.Hedging(0.05)])
    close(result.storage[0], [7, 5.5, 4, 2.5, 2.5])
    assert result.chance_of_failure == 0
    assert result.chance_of_restriction.to_dict() == {
        "stage 1": 0.75,
        "stage 2": 0.25,
        "hedging": 0,
    }
    close(result.to_frame()["chance_of_stage_1"], [0, 0.25, 0.5, 0.75, 0.75])
    hedged = by_hand(ones, rules=rules.Hedging(0.4)).to_frame()
    close(hedged["chance_of_hedging"], [0, 0.25, 0.5, 0.75, 0.75])


@pytest.mark.parametrize("rule", [rules.Hedging(0.1), rules.Restrictions({0.1: 0.5})])
@pytest.mark.parametrize(("storage", "chance"), [(0.3, 0), (0.2999, 1)])
def test_storage_that_ties_with_a_trigger_is_not_below_it(rule, storage, chance):
    # In doubles, 3 * 0.1 exceeds 0.3.
    result = by_hand(RECORD, 3, 0.1, initial_storage=storage, steps=1, rules=rule)
    assert result.chance_of_restriction.tolist() == [chance]


def test_it_simulates_the_default_generator_on_the_dates_to_come():
    site = {
        "pattern": range(1, 13),
        "lake": pyres.supply.Lake(SURVEY, evaporation="1400 mm/year"),
        "rules": [rules.EnvironmentalFlow("0.2 m3/s"), rules.Restrictions({0.5: 0.9})],
    }
    result = pyres.outlook(
        RECORD, 40, "250 ML/day", initial_storage="22000 ML", traces=50, rng=1, **site
    )
    with pytest.warns(pyres.ReservoirWarning, match="incomplete"):
        flows = synthetic.Bayesian.fit(RECORD).generate(2, 50, rng=1, after=RECORD)[:18]
    with pytest.warns(pyres.ReservoirWarning, match="incomplete"):
        run = pyres.simulate(flows, 40, "250 ML/day", initial_fill=0.55, **site)
    close(result.inflow, flows, 0)
    close(result.storage, run.storage)
    assert 0 < result.chance_of_failure == (run.performance.time_reliability < 1).mean() < 1


@pytest.mark.parametrize("steps", [12, 13])
def test_seasons_follow_the_calendar(ones, steps):
    months = np.arange(1.0, 13)
    wanted = 500 - np.cumsum(np.resize(np.roll(months, -4), steps))
    options = {"initial_storage": 500, "steps": steps}
    repeating = pd.Series(months[ones.index.month - 1], ones.index)
    planned = pd.Series(np.tile(months, 2), pd.date_range("2024-01", periods=24, freq="MS"))
    for demand in months, dict(enumerate(months, 1)), repeating, planned:
        close(by_hand(ones, 500, demand, **options).storage[0], wanted)
    undated = ones.to_numpy()[3:]  # from January
    close(by_hand(undated, 500, 6.5, pattern=months, **options).storage[0], wanted)


def test_past_evaporation_counts_by_its_mean_year(ones):
    observed = pd.Series(np.random.default_rng(0).uniform(50, 150, len(ones)), ones.index)
    means = observed[:-7].groupby(ones.index.month[:-7]).mean()
    ours, theirs = (
        by_hand(ones, lake=pyres.supply.Lake(SURVEY, evaporation=depths)).storage
        for depths in (observed, means.to_dict())
    )
    close(ours, theirs)
    assert (ours[3] < 10).all()


def test_sites_are_matched_by_label_in_frames_and_arrays(ones):
    xarray = pytest.importorskip("xarray")
    frame = pd.DataFrame({"a": ones, "b": 2 * ones})
    array = xarray.DataArray(frame.to_numpy(), {"time": ones.index.to_numpy(), "site": ["a", "b"]})
    options = {"initial_storage": 10, "rules": rules.Restrictions({0.4: 0.9})}
    alone = by_hand(2 * ones, 12, **options)
    for record in frame, array:
        result = by_hand(record, {"b": 12, "a": 20}, **options)
        own = result.storage["b"] if record is frame else result.storage.sel(site="b")
        close(own, alone.storage)
        close(result.chance_of_failure, [0.25, 0.25])
        close(result.chance_below({"b": 0.5, "a": 11}), [1, 0.25])
        close(result.chance_of_restriction, [[0.75, 0.25]])
        close(result.to_frame().xs("b", axis=1, level=1), alone.to_frame())
        assert "chance of stage 1  0.5 (mean; 0.25 to 0.75)" in repr(result)
    assert result.storage.indexes["time"].equals(alone.storage.index)


def test_weeks_are_continued_without_a_warning():
    record = pd.Series(1.0, pd.date_range("2010-01-03", "2020-02-16", freq="W"))
    steady = synthetic.Sparta.from_moments(np.arange(1.0, 53), np.zeros(52), np.zeros(52))
    result = by_hand(record, demand="1 hm3/day", generator=steady, traces=1)
    assert result.storage.index.equals(pd.date_range("2020-02-23", periods=5, freq="W"))
    close(result.storage[0], [11, 13, 16, 20, 20])  # on inflows of 8, 9, 10 and so on


class Forgetful:
    def generate(self, years, traces, *, rng):
        return np.ones((12 * years, traces))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"initial_storage": 21}, ValueError, r"initial_storage \(21 hm³\) exceeds capacity \(20"),
        ({"capacity": 0}, ValueError, "exceeds capacity"),
        ({"initial_storage": -1}, ValueError, "initial_storage must"),
        ({"steps": 0}, ValueError, "steps must be at least 1"),
        ({"demand": None}, TypeError, "demand must be a volume"),
        ({"demand": RECORD / 2}, ValueError, "demand changes from year to year"),
        ({"generator": Forgetful()}, TypeError, "needs an argument after="),
        ({"generator": synthetic.AR1(9, 1, 0)}, ValueError, "must generate 12 steps a year"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        by_hand(RECORD, **options)


def test_the_fan_starts_from_today(ones):
    top, bottom = by_hand(ones).plot().axes
    median = top.lines[0]
    close(median.get_ydata(), [10, 8.5, 7, 5.5, 4, 2.5])
    assert np.array_equal(median.get_xdata(), pd.date_range("2024-05", "2024-10", freq="MS"))
    assert (top.get_ylabel(), top.get_ylim()[0]) == ("Storage (hm³)", 0)
    assert "Central 80%" in top.get_legend_handles_labels()[1]
    close(bottom.lines[0].get_ydata(), [0, 0, 0, 0, 25, 25])
    with pytest.raises(ValueError, match="site must name"):
        by_hand(ones).plot(site="b")


def test_a_rate_needs_the_length_of_a_step(brook):
    with pytest.raises(ValueError, match=r"demand is a rate.* pass steps_per_year"):
        pyres.outlook(brook.to_numpy(), 40, "200 ML/day", initial_storage=20)
