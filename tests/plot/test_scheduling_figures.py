"""Figures of schedules and water values."""

import numpy as np
import pandas as pd
from support import close

from pyres import datasets, plot, scheduling

SCHEME, MEAN = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()["mean"]


def test_a_schedule_s_figure_shows_its_storage():
    plan = scheduling.optimize(MEAN, SCHEME, initial_storage=72)
    close(plot.schedule(plan).axes[0].lines[0].get_ydata(), plan.storage)


def test_the_figure_of_water_values_has_two_axes():
    values = scheduling.water_values(MEAN.to_frame(), SCHEME, np.linspace(0, 72, 7))
    assert len(plot.water_values(values).axes) == 2


def test_water_values_show_the_months_of_their_weeks():
    values = scheduling.water_values(MEAN.to_frame(), SCHEME, [0, 72])
    ticks = [tick.get_text() for tick in plot.water_values(values).axes[0].get_xticklabels()]
    assert ticks[::3] == ["1\nOct", "14\nJan", "27\nApr", "40\nJul"]


def test_a_schedule_shows_its_months_and_starts_at_zero():
    plan = scheduling.optimize(2 * MEAN[20:], SCHEME, initial_storage=60)
    storage, flows, value = plan.plot().axes
    assert [tick.get_text() for tick in value.get_xticklabels()][:2] == ["22\nMar", "27\nApr"]
    assert (storage.get_ylim()[0], flows.get_ylabel()) == (0, "Outflow\n(hm³ a week)")


def test_an_hourly_plan_shows_its_power_and_prices():
    hours = pd.date_range("2023", periods=48, freq="h")
    prices = pd.Series(0.03 + 0.05 * np.sin(np.arange(48) / 4), hours)
    scheme = scheduling.Scheme(capacity=1, energy_rate=1, prices=prices, max_release=8)
    plan = scheduling.optimize(pd.Series(0.02, hours), scheme, initial_storage=0.5)
    _, flows, power, price, _ = plan.plot().axes
    assert flows.get_ylabel() == "Outflow\n(hm³ an hour)"
    close(power.dataLim.y1, plan.power.max())
    close(price.lines[0].get_ydata(), prices)
    assert price.get_ylim()[0] < prices.min() < 0


def test_a_long_hourly_plan_is_drawn_by_the_day():
    hours = pd.date_range("2023", periods=40 * 24, freq="h")
    prices = pd.Series(0.01 * hours.hour, hours)
    scheme = scheduling.Scheme(capacity=1, energy_rate=1, prices=prices, max_release=8)
    plan = scheduling.optimize(pd.Series(0.02, hours), scheme, initial_storage=1)
    _, flows, power, price, _ = plan.plot().axes
    assert flows.get_ylabel() == "Outflow\n(hm³ a day)"
    release, spill = (path.resample("D").sum() for path in (plan.release, plan.spill))
    tops = max(release + spill), max(release) * 1000 / 24, 0.23
    close([flows.dataLim.y1, power.dataLim.y1, price.dataLim.y1], tops)
    close(price.lines[0].get_ydata(), np.full(40, 0.115))
