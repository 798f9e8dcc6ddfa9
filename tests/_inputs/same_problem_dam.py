"""The cases of sediment, floods and levels."""

from dataclasses import replace

import pandas as pd
from same_problem_supply import MIXED, SHAPE, SHORT, inflow, pattern
from same_problem_tags import Case, Given, Made, by_label, level, volume

from pyres import dam

STORM = pd.Series([5.0, 400, 30], pd.date_range("2001-03-02", periods=3))
WEIR = {"crest": level(20.0), "width": level(25.0)}
RATING = {
    "level": by_label([20, 22, 30], list("abc"), "m"),
    "outflow": by_label([0, 90, 900], list("abc"), "m3/s"),
}


def _sediment():
    mud = {"load": volume(0.2, days=365.25), "active_share": 0.6}
    site = {"inflow": inflow, "capacity": volume(11.0), "dead_storage": volume(0.3), "years": 5}
    site |= {"sediment": Made(dam.Sediment, **mud)}
    yield Case("dam.Sediment", mud, use=lambda mud: dam.sediment_allowance(SHORT, 11, mud))
    yield Case("dam.siltation", site | {"pattern": pattern, "reliability": 0.9})
    yield Case("dam.sediment_allowance", site, keeps=("inflow", ""))


def _floods():
    def routed(spillway):
        return dam.route_flood(STORM, SHAPE, spillway)

    flood = {"hydrograph": Given(STORM, "m3/s", "dates"), "bathymetry": SHAPE}
    flood |= {"initial_level": level(19.0)}
    route = Case(
        "dam.route_flood", flood | {"spillway": Made(dam.Spillway, **WEIR)}, like="hydrograph"
    )
    yield route
    yield replace(route, name="reference.dam.route_flood", only=MIXED)
    yield Case("dam.Spillway", WEIR, use=routed)
    yield Case("dam.RatingTable", RATING, use=routed)
    yield Case("dam.spillway_width", flood | {"crest": level(20.0), "max_level": level(22.0)})


def _levels():
    zones = {"active_storage": volume(30.0), "dead_storage": volume(4.0), "sediment": volume(2.0)}
    top = {"flood": level(24.0), "freeboard": level(1.5)}
    yield Case("dam.levels", {"bathymetry": SHAPE} | zones | top)
    yield Case("dam.Levels.with_flood", {"self": dam.levels(SHAPE, 30)} | top)


CASES = [*_sediment(), *_floods(), *_levels()]
