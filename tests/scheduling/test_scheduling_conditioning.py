"""Forecasts of the drawdown and of the refill, together."""

import numpy as np
import pytest
from support import close

import pyres
from pyres import reference, scheduling
from pyres.scheduling import ExponentialPrices, Forecast, Scheme

YEARS = np.random.default_rng(3).uniform(0.5, 4, (5, 8))
APRIL = Forecast(2, 0.3, first_week=2, last_week=3)
SUMMER = Forecast(np.log(9), 0.1, first_week=2, last_week=5, log=True)
LATE = Forecast(7, 1, first_week=4, last_week=5)


def flows_under(forecast):
    """Without a lake, each inflow is sold as it comes, at a price that gives it away."""
    scheme = Scheme(capacity=0, energy_rate=1, prices=ExponentialPrices(1, 10))
    values = scheduling.water_value_samples(YEARS, scheme, [0], forecast=forecast)
    return -10 * np.log(values.samples.to_numpy())


@pytest.mark.parametrize("refill", [SUMMER, LATE], ids=["nested", "apart"])
def test_each_total_gets_its_own_mean_and_spread_and_keeps_its_scores(refill):
    flows = flows_under([refill, APRIL])
    close(flows, flows_under((APRIL, refill)))
    close(flows[0], YEARS[0], 1e-7)
    for forecast in APRIL, refill:
        weeks, scale = slice(forecast.first_week - 1, forecast.last_week), np.log
        before, after = (table[weeks].sum(axis=0) for table in (YEARS, flows))
        before, after = (scale(before), scale(after)) if forecast.log else (before, after)
        close(after, forecast.mean + forecast.std * (before - before.mean()) / before.std(), 1e-7)


def test_the_twin_agrees_and_a_list_of_one_is_that_one():
    scheme = Scheme(capacity=4, energy_rate=1, prices=ExponentialPrices([0.05] * 5, 3))

    def values(forecast, api=scheduling):
        return api.water_values(YEARS[:, :3], scheme, [2], forecast=forecast)

    close(values([SUMMER, APRIL]), values([SUMMER, APRIL], reference.scheduling), 1e-5)
    assert values([SUMMER]).equals(values(SUMMER))
    assert values([]).equals(values(None))


@pytest.mark.parametrize(
    ("forecasts", "message"),
    [
        ([APRIL, APRIL], "weeks 2 to 3 and weeks 2 to 3, which overlap"),
        ([APRIL, Forecast(5, 1, first_week=3, last_week=5)], "weeks 3 to 5, which overlap"),
        ([APRIL, SUMMER, LATE], "weeks 2 to 5 follows from those within it"),
    ],
)
def test_forecasts_that_compete_are_refused(forecasts, message):
    with pytest.raises(ValueError, match=message):
        flows_under(forecasts)


def test_a_whole_that_is_less_than_its_part_gives_a_warning():
    with pytest.warns(
        pyres.ReservoirWarning, match="In 8 of 8 years, the forecast of weeks 2 to 5"
    ):
        flows = flows_under([APRIL, Forecast(1, 0, first_week=2, last_week=5)])
    close(flows[3:] + 1, 1, 1e-7)
