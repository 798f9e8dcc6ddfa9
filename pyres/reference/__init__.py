"""Plain-Python twins of the compiled kernels, for checking a result or reading a method.

Each takes the arguments of the function with the same name, and works out every figure of its
result itself. They share the checks on input with the fast functions, and the classes of results
with their methods. `revub.balance` also asks the fast search which candidates to try.

Twins are slow, ignore ``workers`` and ``progress``, give no xarray, and may leave out a warning
about a doubtful result.
"""

from pyres.reference import dam, hydropower, revub, scheduling, synthetic
from pyres.reference.supply import (
    critical_period,
    performance,
    reliable_yield,
    required_storage,
    sequent_peak,
    simulate,
    storage_curve,
    storage_table,
)

__all__ = [
    "critical_period",
    "dam",
    "hydropower",
    "performance",
    "reliable_yield",
    "required_storage",
    "revub",
    "scheduling",
    "sequent_peak",
    "simulate",
    "storage_curve",
    "storage_table",
    "synthetic",
]
