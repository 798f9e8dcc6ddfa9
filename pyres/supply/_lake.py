"""Where pickles made by pyres 0.1.0 look for `pyres.reservoir.Lake`."""

from pyres.reservoir import Lake

__all__ = ["Lake"]
