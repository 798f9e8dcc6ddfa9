"""Figures of schedules and water values."""

import numpy as np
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
