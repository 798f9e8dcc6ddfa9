"""Another import path of `pyres.reservoir.Bathymetry`, which programs and pickles use."""

from pyres.reservoir import Bathymetry

__all__ = ["Bathymetry"]
