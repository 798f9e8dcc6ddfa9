"""When sizing warns, and when it must not: any other warning is an error."""

import numpy as np
import pytest
from supply_cases import warns
from support import close

import pyres

SWING = [2, 8, 2, 8]  # a mean of 5


@pytest.mark.parametrize(
    ("months", "capacity", "level", "message"),
    [(120, 500, 0.99, "exceeds the mean"), (240, 50, 1, "still open")],
)
def test_a_doubtful_yield_of_a_real_record(brook, months, capacity, level, message):
    with warns(message):
        pyres.reliable_yield(brook[:months], capacity, reliability=level)


@pytest.mark.parametrize(
    "demand", [5, np.array([3, 7, 3, 7]), np.array([1, 1, 17, 1])], ids=["steady", "mild", "peak"]
)
def test_a_demand_is_doubted_only_above_the_mean_inflow(demand):
    at_mean = pyres.required_storage(SWING, demand * (1 + 1e-13), reliability=0.75)
    with warns("Demand exceeds the mean inflow, so"):
        above = pyres.required_storage(SWING, demand * (1 + 1e-11), reliability=0.75)
    close(above, at_mean)


def test_the_largest_draft_of_a_table_decides():
    with warns("Demand exceeds the mean inflow"):
        pyres.storage_table(SWING, [0.5, 1.1, 0.6], 0.75)


def test_a_dry_river_without_demand_is_not_overdrawn():
    assert pyres.required_storage([0, 0], draft=0.5) == 0


def test_overdrawn_traces_are_counted():
    inflow = np.outer(SWING, [1, 2, 0.5])
    with warns("mean inflow in 2 of 3 traces"):
        pyres.required_storage(inflow, 6, reliability=0.75)
    with warns("mean inflow in 1 of 3 traces"):
        pyres.reliable_yield(inflow, [0, 0, 50], reliability=0.8, initial_fill=0.9)


@pytest.mark.parametrize("options", [{}, {"measure": "annual", "steps_per_year": 2}])
def test_an_open_drought_is_doubted_only_where_no_failure_is_allowed(options):
    inflow = [20, 2, 20, 0]
    with warns("still open when the record ends, so"):
        assert pyres.required_storage(inflow, 5, **options) == 5
    with warns("still open"):
        close(pyres.reliable_yield(inflow, 5, **options), 5)
    level = 0.5 if options else 0.75  # one failure
    close(pyres.required_storage(inflow, 5, reliability=level, **options), 3)
    close(pyres.reliable_yield(inflow, 3, reliability=level, **options), 5)


def test_a_drought_that_is_open_at_any_draft_of_a_table_is_doubted():
    with warns("still open"):  # only the smaller drafts are set by the last step
        pyres.storage_table([3, 3, 3, 41, 0], [0.2, 0.3, 0.9], [0.8, 1])


def test_two_cycles_close_an_open_drought_unless_it_never_ends():
    assert pyres.required_storage([20, 0], 5, cycles=2) == 5
    with warns("never ends"):
        assert pyres.required_storage([8, 0], 5, cycles=2) == 7


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_a_small_open_drought_is_doubted_in_any_unit(unit):
    with warns("still open"):
        pyres.reliable_yield([9 * unit, unit], 1e-9 * unit)
    assert pyres.reliable_yield([9 * unit, unit], 1e-14 * unit) == pytest.approx(
        unit, abs=0, rel=1e-9
    )


def test_a_yield_is_doubted_only_above_the_mean_inflow():
    # The record ends part-way through the pattern, so it is asked for 7/6 of the yield.
    options = {"pattern": [3, 1], "initial_fill": 0.5}
    close(pyres.reliable_yield([9, 3, 9], 0, **options), 6)
    close(pyres.reliable_yield([5, 5], 1e-12, initial_fill=0.5), 5)  # above it only by rounding
    with warns("exceeds the mean"):
        close(pyres.reliable_yield([9, 3, 9], 7e-6, **options), 6 + 1e-6)


def test_overdraft_warns(brook):
    with pytest.warns(pyres.ReservoirWarning, match="exceeds the mean inflow") as caught:
        pyres.required_storage(brook, draft=1.2, reliability=0.9)
    assert caught[0].filename == __file__
