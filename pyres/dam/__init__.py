"""The rest of a dam: room for sediment, the passage of a flood, and the levels up to its crest.

Estimating the design flood is left to the user.
"""

from pyres.dam._flood import RoutedFlood, route_flood, spillway_width
from pyres.dam._levels import Levels, levels
from pyres.dam._sediment import Sediment
from pyres.dam._siltation import Siltation, sediment_allowance, siltation
from pyres.dam._spillway import RatingTable, Spillway

__all__ = [
    "Levels",
    "RatingTable",
    "RoutedFlood",
    "Sediment",
    "Siltation",
    "Spillway",
    "levels",
    "route_flood",
    "sediment_allowance",
    "siltation",
    "spillway_width",
]
