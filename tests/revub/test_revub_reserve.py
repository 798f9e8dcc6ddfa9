"""The operating reserve, and when the turbines suffice (S28)."""

import dataclasses

import numpy as np
import pytest
from revub_cases import between, example, hours, tank, warns
from support import close, doubts_ignored

from pyres import revub

#: To keep its level the lake must let out 10 (1 + reserve) m³/s in every other hour.
SQUARE = hours(load=np.resize([0, 2, 2, 0], 200))


@pytest.mark.parametrize(
    ("least", "peak", "reserve"),
    [(0.4, 16.2, 0.6), (0.4, 15.8, 0.55), (0.4, 14.2, 0.4), (0.4, 11.2, 0.1), (0.78, 10.9, 0.07)],
)
def test_the_reserve_is_the_first_step_at_which_the_peak_fits(least, peak, reserve):
    run = revub.balance(tank(min_flow_fraction=least), SQUARE, max_turbine_use=peak / 50)
    close(run.operating_reserve, reserve, 1e-14)
    close(run.hourly["stable_outflow"], 10 * (1 - reserve))
    assert run.hourly["outflow"].max() == pytest.approx(10 * (1 + reserve), rel=0.002)


@pytest.mark.parametrize(
    ("least", "last"), [(0.4, 0.1), (0.75, 0.1), (0.78, 0.07), (0.7977, 0.0523), (0.97, 0.03)]
)
def test_the_reserve_stays_above_five_percent(least, last):
    plant = tank(min_flow_fraction=least, max_discharge=12)
    with warns(f"exhausted too often even at an operating reserve of {last:.2f}"):
        run = revub.balance(plant, hours(2), load=30)
    close(run.operating_reserve, last)


def suffice(frame, busy, **options):
    """Say whether the first reserve is kept, when some hours need all 13 m³/s of the turbines."""
    frame = frame.assign(load=np.where(busy, 1.35, 1))
    plant = tank(1e6, max_discharge=13, min_flow_fraction=0.85)
    reserve = revub.balance(plant, frame, load=20, **options).operating_reserve
    return {0.15: True, 0.1: False}[round(reserve, 9)]


@doubts_ignored
@pytest.mark.parametrize(
    ("count", "options", "expected"),
    [
        (10, {}, True),
        (11, {}, False),
        (100, {"turbine_use_quantile": 0.9}, True),
        (101, {"turbine_use_quantile": 0.9}, False),
        (0, {"max_turbine_use": 0.77}, True),
        (0, {"max_turbine_use": 10 / 13}, False),
        (0, {"max_turbine_use": 0.76}, False),
    ],
)
def test_the_turbines_may_be_exhausted_in_one_hour_of_a_hundred(count, options, expected):
    assert suffice(hours(1001), np.arange(1001) < count, **options) is expected


@doubts_ignored
@pytest.mark.parametrize(("years", "expected"), [([2002], True), ([2001, 2003], False)])
def test_the_median_year_decides(years, expected):
    frame = between("2001-12-31", "2003-01-02")
    busy = frame.index.year.isin(years) & (frame.index.hour < 2)
    assert suffice(frame, busy) is expected


@doubts_ignored
@pytest.mark.parametrize(("floor", "expected"), [(12.9, True), (13, False)])
def test_a_prescribed_outflow_uses_the_turbines_too(floor, expected):
    assert suffice(hours(min_outflow=[0, floor, floor]), False) is expected


def test_a_given_reserve_is_kept_though_the_turbines_are_exhausted():
    run = revub.balance(tank(max_discharge=12), hours(2), load=30, operating_reserve=0.25)
    assert run.operating_reserve == 0.25
    close(run.hourly[["stable_outflow", "flexible_outflow"]], [[7.5, 4.5]] * 2)


def test_a_reserve_that_cuts_into_the_least_flow_warns():
    # A reserve that was copied with four digits does not.
    assert revub.balance(tank(), hours(2), load=20, operating_reserve=0.60005).feasible
    with warns("operating_reserve above 0.6 leaves less stable outflow"):
        run = revub.balance(tank(), hours(2), load=20, operating_reserve=0.601)
    close(run.hourly["stable_outflow"], 3.99)


def test_reserve_falls_until_the_turbines_suffice():
    plant, hourly = dataclasses.replace(example()[0], max_discharge=140), example()[1]

    def use(run):
        flow = run.hourly["stable_outflow"] + run.hourly["flexible_outflow"]
        return flow.groupby(flow.index.year).quantile(0.99).median() / 140

    run = revub.balance(plant, hourly)
    assert run.operating_reserve < 0.6
    assert (
        use(run)
        < 0.9999
        < use(revub.balance(plant, hourly, operating_reserve=run.operating_reserve + 0.05))
    )
