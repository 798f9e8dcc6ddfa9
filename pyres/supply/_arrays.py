"""The decorators that let the supply functions take xarray, one for each kind of result."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.arrays import OverArrays
from pyres._running.optional import DataArray
from pyres.supply._results import CriticalPeriod, Performance, Simulation

_AMPLE = 1e30  # an inflow that meets any demand, as zero meets any draft
_Figures: TypeAlias = float | Floats  # an array's type does not say if it is one record


def _safe_inflow(options: Mapping[str, Any]) -> float:
    return 0.0 if options.get("draft") is not None or "drafts" in options else _AMPLE


_ARGUMENTS: dict[str, Any] = {
    "per_trace": ("capacity",),
    "per_step": ("demand", "lake.precipitation", "lake.evaporation"),
    "safe_inflow": _safe_inflow,
}

gives_figure = OverArrays[float, _Figures, float, pd.Series, DataArray](**_ARGUMENTS)
gives_curve = OverArrays[pd.Series, pd.Series | pd.DataFrame, pd.Series, pd.DataFrame, DataArray](
    **_ARGUMENTS
)
gives_table = OverArrays[pd.DataFrame, pd.DataFrame, pd.DataFrame, pd.DataFrame, DataArray](
    **_ARGUMENTS
)
gives_performance = OverArrays[
    Performance[float],
    Performance[_Figures],
    Performance[float],
    Performance[pd.Series],
    Performance[DataArray],
](**_ARGUMENTS)
gives_simulation = OverArrays[
    Simulation[float, Floats],
    Simulation[_Figures, Floats],
    Simulation[float, pd.Series],
    Simulation[pd.Series, pd.DataFrame],
    Simulation[DataArray, DataArray],
](**_ARGUMENTS)
gives_critical_period = OverArrays[
    CriticalPeriod[float, Floats],
    CriticalPeriod[_Figures, Floats],
    CriticalPeriod[float, pd.Series],
    CriticalPeriod[pd.Series, pd.DataFrame],
    CriticalPeriod[DataArray, DataArray],
](**_ARGUMENTS)
