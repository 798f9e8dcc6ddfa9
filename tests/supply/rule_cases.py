"""Every mix of rules, for the property tests."""

from hypothesis import strategies as st

import pyres
from pyres.rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions

LAKE = pyres.supply.Lake(
    pyres.Bathymetry([0, 5, 30, 900], [0, 1, 2, 6], [100, 101, 103, 109]),
    precipitation=40,
    evaporation=150,
    leakage={0: 0, 900: 0.8},
    dead_storage=2,
    catchment_area=200,
)
WET = [1, 1, 0.5, 0, 0, 0, 0, 0, 0, 0.5, 1, 1]
KINDS = (
    [EnvironmentalFlow([0.5 + wet for wet in WET]), EnvironmentalFlow(2, limit_to_inflow=True)],
    [
        Restrictions({0.5: 0.9, 0.3: 0.7}),
        Restrictions([([0.8 - 0.3 * wet for wet in WET], 0.5), (0.2, [0.3 * wet for wet in WET])]),
    ],
    [Hedging(0.4), Hedging([0.6 - 0.6 * wet for wet in WET])],
    [FloodSpace(0.2), FloodSpace([0.3 * wet for wet in WET])],
)


@st.composite
def ruled(draw):
    """Options with any of the rules, on months from January."""
    rules = [draw(st.sampled_from([None, *kind])) for kind in KINDS]
    return {
        "rules": [rule for rule in rules if rule],
        "steps_per_year": 12,
        "initial_fill": draw(st.sampled_from([1, 1, 0.5, 0])),
        "model": draw(st.sampled_from(["steady", "steady", "sudden"])),
        "lake": draw(st.sampled_from([None, LAKE])),
    }
