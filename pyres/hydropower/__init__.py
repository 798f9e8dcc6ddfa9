"""Reliable energy of a hydroelectric reservoir, after Efstratiadis, Tsoukalas and Koutsoyiannis.

Volumes are hm³ per step, and energy is GWh per step. Equation numbers are the paper's.
"""

from pyres.hydropower._optimization import optimize_target, scan_targets
from pyres.hydropower._optimum import Optimum
from pyres.hydropower._plant import Plant
from pyres.hydropower._results import Simulation
from pyres.hydropower._simulation import simulate
from pyres.hydropower._site import (
    ShapeFit,
    dead_storage,
    design_discharge,
    design_release,
    fit_generic_shape,
    fit_power_law,
)
from pyres.hydropower._yield import (
    fit_general_yield,
    fit_yield_laws,
    published_general_yield,
    published_yield_laws,
    yield_curves,
)

__all__ = [
    "Optimum",
    "Plant",
    "ShapeFit",
    "Simulation",
    "dead_storage",
    "design_discharge",
    "design_release",
    "fit_general_yield",
    "fit_generic_shape",
    "fit_power_law",
    "fit_yield_laws",
    "optimize_target",
    "published_general_yield",
    "published_yield_laws",
    "scan_targets",
    "simulate",
    "yield_curves",
]
