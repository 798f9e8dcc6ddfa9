"""The decorators that let the supply functions take xarray, one for each kind of result."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Concatenate, Protocol, TypeAlias, overload

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.arrays import OverArrays, Rest
from pyres._inputs.types import Flows
from pyres._running.optional import DataArray
from pyres.supply._assured_results import Assured
from pyres.supply._results import CriticalPeriod, Performance, Simulation
from pyres.supply._site_study import require_own_models
from pyres.synthetic._model import Entropy

_AMPLE = 1e30  # an inflow that meets any demand, as zero meets any draft
_Figures: TypeAlias = float | Floats  # an array's type does not say if it is one record


def _safe_inflow(options: Mapping[str, Any]) -> float:
    return 0.0 if options.get("draft") is not None or "drafts" in options else _AMPLE


_ARGUMENTS: dict[str, Any] = {
    "per_trace": ("capacity",),
    "per_step": ("demand", "lake.precipitation", "lake.evaporation", "rules.flow"),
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


class BySite(Protocol[Rest]):
    """For type checkers: a study whose result follows the container of its record."""

    __name__: str

    @overload
    def __call__(
        self, record: Sequence[float], *args: Rest.args, **options: Rest.kwargs
    ) -> Assured[float, pd.Series]: ...
    @overload
    def __call__(
        self, record: np.ndarray, *args: Rest.args, **options: Rest.kwargs
    ) -> Assured[_Figures, pd.Series | pd.DataFrame]: ...
    @overload
    def __call__(
        self, record: pd.Series, *args: Rest.args, **options: Rest.kwargs
    ) -> Assured[float, pd.Series]: ...
    @overload
    def __call__(
        self, record: pd.DataFrame, *args: Rest.args, **options: Rest.kwargs
    ) -> Assured[pd.Series, pd.DataFrame]: ...
    @overload
    def __call__(
        self, record: DataArray, *args: Rest.args, **options: Rest.kwargs
    ) -> Assured[DataArray, DataArray]: ...


def _settle_study(record: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Draw the seed now, so that no site's answer depends on the chunks or their order."""
    require_own_models(record.size // max(record.sizes["time"], 1), options.get("generator"))
    return options | {"rng": Entropy.of(options.get("rng"))}


def by_site(*per_trace: str) -> OverArrays:
    """Let a study take a DataArray of sites, and some more arguments that differ by site."""
    arguments: dict[str, Any] = _ARGUMENTS | {"safe_inflow": lambda _: 1.0}
    arguments["per_trace"] += per_trace
    return OverArrays(**arguments, ripple=0.5, settle=_settle_study)


def gives_assured(function: Callable[Concatenate[Flows, Rest], Assured]) -> BySite[Rest]:
    """Let a study take a DataArray of sites."""
    return by_site().wrap(function)
