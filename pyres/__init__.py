"""Fast sizing and operation of reservoirs."""

import sys as _sys
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from pyres import bathymetry as bathymetry
from pyres import (
    dam,
    datasets,
    hydropower,
    io,
    reservoir,
    revub,
    rules,
    scheduling,
    supply,
    synthetic,
)
from pyres._running.about import show_versions
from pyres._running.warnings import ReservoirWarning
from pyres._version import __version__
from pyres.io import read_flows, to_volumes
from pyres.reservoir import Bathymetry
from pyres.supply import (
    assurance,
    assured_storage,
    assured_yield,
    critical_period,
    design_storage,
    outlook,
    performance,
    reliable_yield,
    required_storage,
    sequent_peak,
    simulate,
    storage_curve,
    storage_table,
)

__all__ = [
    "Bathymetry",
    "ReservoirWarning",
    "__version__",
    "assurance",
    "assured_storage",
    "assured_yield",
    "critical_period",
    "dam",
    "datasets",
    "design_storage",
    "hydropower",
    "io",
    "outlook",
    "performance",
    "plot",
    "read_flows",
    "reference",
    "reliable_yield",
    "required_storage",
    "reservoir",
    "revub",
    "rules",
    "scheduling",
    "sequent_peak",
    "show_versions",
    "simulate",
    "storage_curve",
    "storage_table",
    "supply",
    "synthetic",
    "to_volumes",
]

# A pickle names the module of its class or function, so a module that moves keeps its old name too.
_MOVED = {"pyres._about": "pyres._running.about", "pyres.supply._lake": "pyres.reservoir._lake"}
_sys.modules.update({old: _sys.modules[new] for old, new in _MOVED.items()})

if _TYPE_CHECKING:
    from pyres import plot, reference
else:

    def __getattr__(name: str) -> object:
        """Import the remaining subpackages on first use."""
        if name in __all__:
            return _import_module(f"pyres.{name}")
        raise AttributeError(f"module 'pyres' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
