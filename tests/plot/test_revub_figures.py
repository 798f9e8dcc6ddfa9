"""The figures of a REVUB run."""

import numpy as np
from support import close

from pyres import plot, revub


def test_power_mix_stacks_up_to_the_total():
    plant, hourly = revub.example()
    fleet = revub.fleet({"a": plant}, {"a": hourly})
    *_, top, carried = plot.power_mix(fleet, by="year").axes[0].patches
    hours = np.array([8760, 8760, 8760, 8784]) / 1000
    close(top.get_data().values * hours, fleet.energy["total"])
    close(carried.get_data().values * hours, fleet.elcc)
    demand = plot.power_mix(fleet.power_mix(90), by="hour", start="2002-03").axes[0].patches[-1]
    assert demand.get_data().values.tolist() == [90] * 72
