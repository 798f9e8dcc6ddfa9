"""A lake's shape and losses, which every model shares."""

from pyres.reservoir._bathymetry import Bathymetry
from pyres.reservoir._lake import Lake

__all__ = ["Bathymetry", "Lake"]
