"""Packed arrays, by the names that a kernel exports for their rows."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pyres._core.types import Floats


def named(rows: Mapping[str, int], array: np.ndarray) -> dict[str, np.ndarray]:
    """Return a view of each row."""
    return {name: array[row] for name, row in rows.items()}


def packed(rows: Mapping[str, int], **values: ArrayLike) -> Floats:
    """Stack one array for each name, in the kernel's order."""
    return np.array([values[name] for name in sorted(rows, key=rows.__getitem__)], dtype=float)
