"""Reading a curve from its table."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks

#: A curve's values at several points, in their container.
Curve: TypeAlias = Floats | pd.Series | pd.DataFrame


def interpolate(name: str, given: Any, known: Floats, wanted: Floats) -> Any:
    """Return `wanted` at the values of `known` given, in their labels. Outside is an error."""
    rounding = 1e-12 * (known[-1] - known[0])
    values = checks.finite(
        name, checks.floats(name, given), minimum=known[0] - rounding, maximum=known[-1] + rounding
    )
    result = np.interp(values, known, wanted)
    if isinstance(given, pd.Series):
        return pd.Series(result, given.index)
    if isinstance(given, pd.DataFrame):
        return pd.DataFrame(result, given.index, given.columns)
    return result if values.ndim else float(result)
