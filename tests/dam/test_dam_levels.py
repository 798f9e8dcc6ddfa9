"""The stack of levels by hand, and what the figures of a dam show."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from support import close

import pyres
from pyres import dam

SURVEY = pyres.Bathymetry([0, 10, 70], [0, 2, 4], [100, 110, 130])
STORM = pd.Series([0.0, 300, 0], pd.to_timedelta([0, 4, 20], unit="h"))


def routed(crest, **options):
    return dam.route_flood(STORM, SURVEY, dam.Spillway(crest=crest, width=20), **options)


def test_the_zones_by_hand():
    stack = dam.levels(SURVEY, "27000 ML", dead_storage=5, sediment=8, flood=122, freeboard=1.5)
    table = pickle.loads(pickle.dumps(stack)).to_frame()
    close(table["bottom"], [100, 105, 111, 120, 122])
    close(table["top"], [105, 111, 120, 122, 123.5])
    close(table["depth"], [5, 6, 9, 2, 1.5])
    close(table["volume"], [5, 8, 27, 6, 4.5])
    close(table["gross_volume"], [5, 13, 40, 46, 50.5])
    close(table["area"], [1, 2.1, 3, 3.2, 3.35])
    assert (stack.crest_level, stack.height) == (123.5, 23.5)
    assert "123.50 m, 23.50 m above the bed" in repr(stack)
    assert np.isnan(stack.with_flood(129, freeboard=2).to_frame().loc["freeboard", "volume"])


def test_sediment_is_counted_once(brook):
    mud, site = dam.Sediment(0.1, active_share=0.5), {"years": 80, "dead_storage": 2}
    allowance = dam.sediment_allowance(brook, 20, mud, **site)
    life = dam.siltation(brook, 20 + allowance, mud, **site)
    stack = dam.levels(SURVEY, 20, dead_storage=2, sediment=allowance)
    close(dam.levels(SURVEY, life).to_frame(), stack.to_frame())
    close(SURVEY.volume_at(stack.full_supply_level), 20 + life.deposit[80])  # dead storage is full
    with pytest.raises(ValueError, match="already holds"):
        dam.levels(SURVEY, life, sediment=allowance)


def test_a_flood_must_meet_a_full_lake():
    stack = dam.levels(SURVEY, 40)
    assert "20.00 m above the bed, with no room for a flood" in repr(stack)
    for flood in routed(120), routed(119, initial_level=120):
        assert stack.with_flood(flood, freeboard=1).crest_level == flood.peak_level + 1
    with pytest.raises(ValueError, match="below the full supply level"):
        stack.with_flood(routed(119), freeboard=1)
    with pytest.warns(pyres.ReservoirWarning, match="the gap counts as flood rise"):
        stack.with_flood(routed(121), freeboard=1)
    with pytest.raises(ValueError, match="It is a level, so add a rise"):
        stack.with_flood(2.5, freeboard=1)
    with pytest.raises(ValueError, match="come to 75 hm³, but the survey ends at 70"):
        dam.levels(SURVEY, 70, sediment=5)


def test_the_names_of_thin_zones_do_not_collide():
    stack = dam.levels(SURVEY, 39.98, dead_storage=0.01, sediment=0.01, flood=120.1, freeboard=0.1)
    figure = stack.plot()
    figure.draw_without_rendering()
    notes = figure.axes[0].texts
    boxes = [super(type(note), note).get_window_extent() for note in notes]  # without the leaders
    assert len(boxes) == 11
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    points = {note.get_text(): note.xy[1] for note in notes}
    close(
        [points["Flood level\n120.10 m"], points["Active storage\n19.98 m, 40 hm³"]],
        [120.1, 110.01],
    )


def test_a_flood_is_drawn_through_its_peak():
    flood = routed(120)
    flows, level = flood.plot().axes
    close(flows.lines[1].get_ydata().max(), flood.peak_outflow, 1e-4)
    close(level.lines[1].get_xydata(), [[flood.hours_to_peak, flood.peak_level]])
    assert flows.get_ylim()[0] == 0


def test_siltation_is_drawn_from_zero(brook):
    life = dam.siltation(brook, 20, dam.Sediment(0.1), years=9)
    storage, yields = life.plot().axes
    close(yields.lines[0].get_ydata(), life.reliable_yield)
    assert (storage.get_ylim()[0], yields.get_ylabel()) == (0, "Yield (hm³ a month)")
