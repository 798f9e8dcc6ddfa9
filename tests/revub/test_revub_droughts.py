"""The drought test, on lakes whose stops can be counted by hand."""

import numpy as np
import pytest
from revub_cases import between, both, hours, tank, units, warns
from support import close

from pyres import revub


@both
@pytest.mark.parametrize(("load", "feasible"), [(59.99, True), (60.01, False)])
def test_no_candidate_may_stop_if_conventional_operation_never_does(api, load, feasible):
    # At 60 MW the lake loses 20 units an hour, and starts its last hour at the stop level of 100.
    plant, frame = tank(initial_fill=0.3), hours(11, "2001-12-31 20:00")
    run = api.balance(plant, frame, load=load)
    assert run.feasible is feasible
    assert run.hourly["running"].all() == feasible
    assert api.balance(plant, frame, load=load, drought_test=False).feasible is True


@both
@pytest.mark.parametrize("size", [700, 1000, 1100, 1300, 2300])
def test_a_lake_that_starts_at_the_stop_level_has_not_fallen_below_it(api, size):
    plant = tank(size, initial_fill=0.1)
    assert api.balance(plant, hours(inflow=[20, 10, 0]), load=10).feasible


@both
@pytest.mark.parametrize(("year", "feasible"), [(2001, False), (2002, True)])
def test_only_the_lowest_volume_of_the_calibration_years_counts(api, year, feasible):
    # The stop lasts into 2002, but by then the lake is above the stop level again.
    frame = hours(start="2001-12-31 21:00", load=[4, 1, 1, 1, 1, 1, 1, 1])
    run = api.balance(tank(initial_fill=0.115), frame, load=20, calibration=(year, year))
    close(units(run)[:5], [115, 85, 95, 105, 115])
    assert not run.hourly["running"].iloc[1:].any()
    assert run.feasible is feasible


def refill(api, first, last, first_load, **options):
    """Start at 55 units, so that conventional operation stops for the second to 16th hours.

    The first hour's load decides the candidate's stop: 14 hours at 8 MW, 15 at 20 and 16 at 40.
    """
    frame = between(first, last)
    frame.loc[frame.index[0], "load"] = first_load / 20
    run = api.balance(tank(initial_fill=0.055), frame, load=20, **options)
    assert (~run.conventional.hourly["running"]).sum() == 15
    assert (~run.hourly["running"]).sum() == {8: 14, 20: 15, 40: 16}[first_load]
    return run.feasible


@both
@pytest.mark.parametrize(("first_load", "feasible"), [(8, True), (20, True), (40, False)])
def test_a_candidate_may_stop_as_long_as_conventional_operation(api, first_load, feasible):
    assert refill(api, "2001-12-31", "2002-01-01", first_load) is feasible


@both
@pytest.mark.parametrize(
    ("first", "last"), [("2001-12-30", "2001-12-31"), ("2001-12-31 20:00", "2002-01-02")]
)
def test_a_shorter_stop_fails_if_it_touches_every_year(api, first, last):
    assert refill(api, first, last, 8) is False
    assert refill(api, first, last, 8, drought_test=False) is True


@pytest.mark.parametrize(
    ("first", "last", "calibration", "first_load", "feasible"),
    [
        ("2001-12-31", "2003", None, 8, True),  # one year in three
        ("2001-12-31 20:00", "2003", None, 8, False),  # two in three
        ("2001-12-31 20:00", "2004", None, 8, True),  # two in four
        ("2001-12-31 20:00", "2004", (2001, 2003), 8, False),
        ("2001-12-31 20:00", "2003", (2002, 2002), 8, False),  # one in one
        ("2001-12-31 20:00", "2003", (2002, 2003), 20, True),  # one in two
        ("2001-12-31 20:00", "2003", (2002, 2003), 40, False),  # 13 hours against 12
        ("2001-12-31", "2003", (2002, 2003), 40, True),  # the stop is over by then
    ],
)
def test_a_candidate_may_stop_in_half_of_the_calibration_years(
    first, last, calibration, first_load, feasible
):
    assert refill(revub, first, last, first_load, calibration=calibration) is feasible


@pytest.mark.parametrize("iterations", [None, 2])
@pytest.mark.parametrize("count", [14, 17, 20, 23, 26, 29, 41])
def test_the_search_stops_at_the_brink_of_a_drought(count, iterations):
    # The curve asks for an empty lake, but only 200 units can go before the last hour.
    plant, frame = tank(initial_fill=0.3, restart_fill=0.7), hours(count)
    run = revub.balance(plant, frame, rule_curve=[0.01] * 12, iterations=iterations)
    brink = 20 + 2 * 200 / (count - 1)
    assert run.feasible
    assert brink * 0.998 < run.load <= brink * (1 + 1e-12)


@pytest.mark.parametrize(
    ("columns", "name"), [({}, "load"), ({"solar": np.arange(20) % 2}, "solar and wind capacity")]
)
def test_with_nothing_feasible_the_result_is_for_zero(columns, name):
    plant, frame = tank(initial_fill=0.055), hours(20, **columns)
    with warns(f"^No {name} is feasible.*drought_test=False"):
        run = revub.balance(plant, frame)
    assert (run.feasible, run.vre_capacity) == (False, 0)
    close(run.load, 8 if columns else 0)
    assert "(fails the drought test)" in repr(run)
