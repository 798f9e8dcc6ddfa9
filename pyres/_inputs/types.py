"""The types of what callers pass in and get back."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyres._core.types import Floats
from pyres._running.optional import DataArray

#: One record (list, 1-D array, Series) or an ensemble (2-D array, DataFrame).
Flows: TypeAlias = ArrayLike | pd.Series | pd.DataFrame
#: A number, or text with its unit such as "25 ML/day".
Amount: TypeAlias = float | str
#: A number, or a flat list, array or Series of numbers.
Numbers: TypeAlias = ArrayLike
#: Values by label, such as a site or a month.
ByLabel: TypeAlias = ArrayLike | Mapping[Any, Amount]
#: A number, a value for each step, a seasonal profile, or a dated series.
OverTime: TypeAlias = ByLabel
#: A number, or values by volume.
ByVolume: TypeAlias = Amount | pd.Series | Mapping[float, float] | Mapping[int, float]
#: What `numpy.random.default_rng` takes.
Seed: TypeAlias = (
    int
    | np.integer
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
)


class Distribution(Protocol):
    """A SciPy distribution, with or without its parameters."""

    @property
    def cdf(self) -> Callable[..., Any]:
        """The probability of not exceeding some values."""


#: A float for one record; an array, Series or DataArray for an ensemble.
PerTrace: TypeAlias = float | Floats | pd.Series | DataArray
#: Values shaped and labelled like the input.
PerStep: TypeAlias = Floats | pd.Series | pd.DataFrame | DataArray

# Results are generic in these, so that a type checker knows which container the input gave. The
# defaults let a program name a result without them.
if TYPE_CHECKING:
    from typing_extensions import TypeVar

    ByTrace = TypeVar("ByTrace", covariant=True, default=PerTrace)
    ByStep = TypeVar("ByStep", covariant=True, default=PerStep)
else:
    from typing import TypeVar

    ByTrace = TypeVar("ByTrace", covariant=True)
    ByStep = TypeVar("ByStep", covariant=True)

#: A Series for a Series, a DataFrame for a DataFrame, and a DataArray for a DataArray.
Dated = TypeVar("Dated", bound=pd.Series | pd.DataFrame | DataArray)
