"""`pyres hydropower`."""

import pandas as pd
from support import close

from pyres import hydropower


def test_command(command, brook):
    assert command("hydropower", "--storage-ratio", 1, "-o", "t.csv", "--figure", "f.pdf")[0] == 0
    plant = hydropower.Plant.generic(
        capacity=12 * brook.mean(),
        shape=0.4,
        dead_storage=hydropower.dead_storage(166),
        max_release=hydropower.design_release(brook.mean(), 0.5),
    )
    close(
        pd.read_csv("t.csv")["reliable_energy"],
        hydropower.optimize_target(brook, plant).reliable_energy,
    )
    brook.to_csv("q.csv")
    assert "--dead-storage" in command("hydropower", "q.csv", "--unit", "hm3")[2]
