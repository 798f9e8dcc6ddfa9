"""Plain-Python twins of the compiled kernels, for checking a result or reading a method.

Each takes the arguments of the function with the same name and gives the same kind of result. They
share the checks on input and the classes of results with the fast functions, and work out every
figure themselves. `revub.balance` also asks the fast search which candidates to try. They are slow,
ignore ``workers`` and ``progress``, and may leave out a warning about a doubtful result.
"""

from pyres.reference import hydropower, revub, scheduling, synthetic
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
