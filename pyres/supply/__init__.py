"""Sizing a water-supply reservoir.

Flows are volumes per step in any one unit, and results come in that unit. Every function takes one
record or an ensemble with time down the rows.
"""

from pyres.reservoir import Lake
from pyres.supply._assured import assurance, assured_storage, assured_yield
from pyres.supply._assured_results import Assured
from pyres.supply._behaviour import performance, simulate
from pyres.supply._curves import StorageCurves, portuguese_curves
from pyres.supply._design import Design, design_storage
from pyres.supply._estimates import (
    approximate_reliability,
    approximate_storage,
    approximate_yield,
    gould_dincer_storage,
    moran_reliability,
    simulation_length,
)
from pyres.supply._outlook import outlook
from pyres.supply._outlook_results import Outlook
from pyres.supply._regional import RegionalStudy, regional_study
from pyres.supply._results import CriticalPeriod, Performance, Simulation
from pyres.supply._sequent_peak import critical_period, sequent_peak
from pyres.supply._sizing import reliable_yield, required_storage, storage_curve, storage_table
from pyres.supply._stress import stress_test
from pyres.supply._stress_results import StressTest

__all__ = [
    "Assured",
    "CriticalPeriod",
    "Design",
    "Lake",
    "Outlook",
    "Performance",
    "RegionalStudy",
    "Simulation",
    "StorageCurves",
    "StressTest",
    "approximate_reliability",
    "approximate_storage",
    "approximate_yield",
    "assurance",
    "assured_storage",
    "assured_yield",
    "critical_period",
    "design_storage",
    "gould_dincer_storage",
    "moran_reliability",
    "outlook",
    "performance",
    "portuguese_curves",
    "regional_study",
    "reliable_yield",
    "required_storage",
    "sequent_peak",
    "simulate",
    "simulation_length",
    "storage_curve",
    "storage_table",
    "stress_test",
]
