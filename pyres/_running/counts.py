"""Reading a count. It sits below `_inputs` because the threads need it too."""

import operator
from typing import Any

import numpy as np


def whole_number(name: str, value: Any) -> int:
    """Return an integer of any type, or a float without a fraction, as an int."""
    if type(value) is int:
        return value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__") or np.ndim(value):
        raise TypeError(f"{name} must be a whole number, got {value!r}.")
    return operator.index(value)
