"""Refusing a request that cannot fit in memory, before any work is done."""

import math
import re

import numpy as np

from pyres._core.types import Floats
from pyres._running.limits import usable_memory

_REMEDY = " Ask for less at a time."


def require_room(what: str, values: float) -> None:
    """Raise MemoryError if that many doubles exceed the memory that the process may use."""
    if 8 * values > usable_memory():
        raise MemoryError(
            f"{what} would take {8 * values / 2**30:,.1f} GiB, but this process may use "
            f"{usable_memory() / 2**30:,.1f} GiB of memory.{_REMEDY}"
        )


def shortage(error: MemoryError) -> str:
    """Word the cause of any MemoryError, without a remedy."""
    if (text := str(error)).endswith(_REMEDY):
        return text.removesuffix(_REMEDY)
    size = re.search(r"[\d.]+ [KMGTPE]iB", text)  # NumPy states one, and Python none
    return "The memory ran out" + (f" when a further {size[0]} was needed." if size else ".")


def allocate(what: str, *shape: int) -> Floats:
    """Return an empty array of doubles, if it fits."""
    require_room(what, math.prod(shape))
    return np.empty(shape)
