"""Which steps and years are counted: warm-up, incomplete years, cycles, and ties."""

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres

#: Without storage, and with a demand of 4, steps 0, 3 and 7 lack 4, 2 and 1.
INFLOW = [0, 4, 4, 2, 4, 4, 4, 3]


def leaves_out(years, steps):
    message = f"cover {years} complete years and leave out {steps} steps"
    return pytest.warns(pyres.ReservoirWarning, match=message)


@pytest.mark.parametrize(
    ("warmup", "expected"),
    [
        (0, [5 / 8, 1 / 4, 25 / 32, 1, 7 / 12, 4 / 3]),
        (2, [4 / 6, 1 / 3, 21 / 24, 1, 3 / 8, 3 / 2]),
        (4, [3 / 4, 1 / 2, 15 / 16, 1, 1 / 4, 2]),
        (6, [1 / 2, 0, 7 / 8, 1, 1 / 4, 1]),
    ],
)
def test_a_warm_up_is_not_counted(warmup, expected):
    found = pyres.performance(INFLOW, 0, 4, warmup=warmup, steps_per_year=2)
    close(found.to_frame().iloc[0], expected)


def test_a_warm_up_is_simulated():
    run = pyres.simulate([0, 0, 0], 9, 4, warmup=2)
    assert run.storage.tolist() == [5, 1, 0]
    assert run.performance.volumetric_reliability == 0.25


@pytest.mark.parametrize(
    ("warmup", "per_year", "years", "left_out", "expected"),
    [
        (0, 3, 2, 2, [5 / 8, 0, 25 / 32]),
        (1, 2, 3, 1, [5 / 7, 1 / 3, 25 / 28]),
        (1, 3, 1, 4, [5 / 7, 0, 25 / 28]),
        (3, 2, 2, 1, [3 / 5, 1 / 2, 17 / 20]),
        (4, 3, 0, 4, [3 / 4, np.nan, 15 / 16]),
        (0, 9, 0, 8, [5 / 8, np.nan, 25 / 32]),
    ],
)
def test_steps_outside_whole_years_count_for_the_other_measures(
    warmup, per_year, years, left_out, expected
):
    with leaves_out(years, left_out):
        found = pyres.performance(INFLOW, 0, 4, warmup=warmup, steps_per_year=per_year)
    close(found.to_frame().iloc[0, :3], expected)


def test_a_year_may_be_one_step():
    assert pyres.performance(INFLOW, 0, 4, steps_per_year=1).annual_reliability == 5 / 8


@pytest.mark.parametrize("measure", ["time", "volumetric"])
def test_other_measures_do_not_mind_incomplete_years(measure):
    assert pyres.required_storage([0, 9, 9], 4, measure=measure, steps_per_year=2) == 4


def test_the_second_cycle_has_no_warm_up():
    # Counted steps lack 3 at the end of each cycle, and 7 at the start of the second.
    options = {"cycles": 2, "warmup": 1}
    close(pyres.storage_curve([1, 30, 2], 5, **options), [0, 0, 3, 3, 7])
    years = pyres.storage_curve([1, 30, 2], 5, measure="annual", steps_per_year=1, **options)
    close(years, [0, 0, 3, 3, 7])


def test_incomplete_years_are_left_out_of_both_cycles():
    with leaves_out(2, 2):
        curve = pyres.storage_curve([1, 30, 2], 5, cycles=2, measure="annual", steps_per_year=2)
    close(curve, [4, 7])


@pytest.mark.parametrize(
    ("options", "demanded"),
    [({}, 16), ({"warmup": 1}, 13), ({"cycles": 2}, 32), ({"cycles": 2, "warmup": 1}, 29)],
)
def test_volumetric_targets_are_shares_of_the_counted_demand(options, demanded):
    # Each cycle lacks 7, less the capacity.
    options = options | {"measure": "volumetric", "reliability": 0.9}
    found = pyres.required_storage([9, 0, 30], [3, 7, 6], **options)
    close(found, 7 - 0.1 * demanded / options.get("cycles", 1))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("lack", "reliability"), [(0.9e-12, 1), (1.1e-12, 0)])
def test_a_step_fails_if_it_lacks_more_than_rounding(unit, lack, reliability):
    assert pyres.performance([unit * (1 - lack)], 0, unit).time_reliability == reliability


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"warmup": 8}, ValueError, r"warmup \(8 steps\) must be shorter than the record \(8\)"),
        ({"warmup": 9}, ValueError, "shorter than the record"),
        ({"warmup": -1}, ValueError, "warmup must be at least 0"),
        ({"warmup": False}, TypeError, "warmup must be a whole number"),
        ({"cycles": 0}, ValueError, "cycles must be at least 1"),
        ({"cycles": 3}, ValueError, "cycles must be at most 2"),
        ({"cycles": True}, TypeError, "cycles must be a whole number"),
        ({"steps_per_year": 0}, ValueError, "steps_per_year must be at least 1"),
        ({"first_month": 13}, ValueError, "first_month must be at most 12"),
        ({"first_month": 3, "measure": "annual"}, ValueError, "needs inflow with a date index"),
        ({"steps_per_year": 9, "measure": "annual"}, ValueError, "at least one complete year"),
        ({"model": "gradual"}, ValueError, "model must be one of"),
        ({"rounding": "down"}, ValueError, "rounding must be one of"),
        ({"initial_fill": -0.1}, ValueError, "initial_fill must be at least 0"),
        ({"lake": 3}, TypeError, "lake must be a Lake"),
        ({"workers": 0}, ValueError, "workers must be at least 1"),
        ({"workers": True}, TypeError, "workers must be a whole number"),
    ],
)
def test_a_bad_option_is_refused_even_on_the_commonest_request(options, error, message):
    with pytest.raises(error, match=message):
        pyres.required_storage(INFLOW, 3, reliability=0.8, **options)


def test_incomplete_years_are_left_out(brook):
    with pytest.warns(pyres.ReservoirWarning, match="78 complete years and leave out 12 steps"):
        run = pyres.simulate(brook, 15, draft=0.6, first_month=1)
    failed = (run.shortfall["1946":"2023"] > 0).resample("YS").max()
    assert run.performance.annual_reliability == pytest.approx(1 - failed.mean())


def test_daily_years_follow_leap_days():
    inflow = pd.Series(2.0, pd.date_range("2000-01-01", "2003-12-31", tz="Europe/Lisbon"))
    inflow[["2000-12-31", "2000-01-01"]] = 0
    assert pyres.performance(inflow, 0, 1).annual_reliability == 0.75


def test_annual_measure_needs_years():
    assert np.isnan(pyres.performance([1, 2, 3], 1, 1).annual_reliability)
    with pytest.raises(ValueError, match="steps_per_year"):
        pyres.required_storage([1, 2, 3], 1, measure="annual")
