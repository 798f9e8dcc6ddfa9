"""Refusing a request that cannot fit in memory, before any work is done."""

import math

import numpy as np

from pyres._core.types import Floats
from pyres._running.limits import usable_memory


def require_room(what: str, values: float) -> None:
    """Raise MemoryError if that many doubles exceed the memory that the process may use."""
    if 8 * values > usable_memory():
        raise MemoryError(
            f"{what} would take {8 * values / 2**30:,.1f} GiB, but this process may use "
            f"{usable_memory() / 2**30:,.1f} GiB of memory. Ask for less at a time."
        )


def allocate(what: str, *shape: int) -> Floats:
    """Return an empty array of doubles, if it fits."""
    require_room(what, math.prod(shape))
    return np.empty(shape)
