"""Independent annual flows."""

import math
from dataclasses import KW_ONLY, dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import Flows
from pyres._running.warnings import warn
from pyres.synthetic._diagnostics import LOG_OFFSET, warn_if_dependent
from pyres.synthetic._model import Model, Sampler
from pyres.synthetic._moments import moments
from pyres.synthetic._years import annual_record


@dataclass(frozen=True)
class LogPearson3(Model):
    """Independent annual flows X, with ln(X + offset) of Pearson type III (Silva eq. 4.1-4.5).

    It has no memory, so ``generate(after=)`` only sets the dates.

    Parameters
    ----------
    log_mean, log_std, log_skew : float
        Mean, standard deviation and skewness of the logarithms.
    offset : float, default 0
        Silva's c, in the flow's unit. Generated flows below zero become zero.
    first_month : int, default 1
        Month that starts a year.
    """

    log_mean: float
    log_std: float
    log_skew: float
    _: KW_ONLY
    offset: float = 0.0
    first_month: int = 1

    def __post_init__(self) -> None:
        checks.assign(
            self,
            log_mean=checks.number("log_mean", self.log_mean, minimum=-700, maximum=700),
            log_std=checks.number("log_std", self.log_std, above=0, maximum=700),
            log_skew=checks.number("log_skew", self.log_skew, minimum=-1e4, maximum=1e4),
            offset=checks.number("offset", self.offset, minimum=0),
            first_month=checks.month("first_month", self.first_month),
        )

    @classmethod
    def fit(
        cls, record: Flows, *, offset: float | None = None, first_month: int | None = None
    ) -> Self:
        """Fit the moments of the logarithms.

        Parameters
        ----------
        record : array_like or Series
            Annual flows, or dated volumes, which are summed to years.
        offset : float, optional
            By default a millionth of the mean annual flow, so that the unit does not matter. Silva
            takes 0.0001.
        first_month : int, optional
            Month that starts a year; by default the record's first.

        Warns
        -----
        ReservoirWarning
            If the years are not independent, or if very dry ones distort the fit.
        """
        years = annual_record(record, first_month, signed=False)
        model = cls._from_totals(years.values, offset, years.first_month)
        warn_if_dependent(years.values)
        model._warn_if_distorted(years.values)
        return years.mark(model)

    @classmethod
    def _from_totals(cls, totals: Floats, offset: float | None, first_month: int) -> Self:
        if offset is None:
            offset = LOG_OFFSET * float(totals.mean())
        elif checks.number("offset", offset, minimum=0) == 0 and totals.min() == 0:
            raise ValueError("record has a year without flow, so offset must be above zero.")
        return cls(*moments(np.log(totals + offset)), offset=offset, first_month=first_month)

    def _warn_if_distorted(self, totals: Floats) -> None:
        scores = np.linspace(-4.5, 4.5, 181)
        ratio = np.average(self._flows(scores), weights=np.exp(-(scores**2) / 2)) / totals.mean()
        dry = np.count_nonzero(totals == 0)
        # Wilson and Hilferty's factor loses its accuracy beyond a skewness of about 3.
        if dry or abs(self.log_skew) > 3 or abs(ratio - 1) > 0.25:
            cause = f"{dry} years of zero flow" if dry else "Extreme years"
            warn(
                f"{cause} make the log-Pearson fit untrustworthy: its mean is {ratio:.3g} times "
                "the record's. Use Smarta for years, and Sparta or Coupled for months."
            )

    def quantile(self, probability: float) -> float:
        """Return the annual flow that is not exceeded with a given probability."""
        score = NormalDist().inv_cdf(checks.probability("probability", probability))
        return float(self._flows(np.array([score]))[0])

    def _flows(self, scores: Floats) -> Floats:
        # Eq. 4.3 multiplied out, which removes its division by the skewness.
        shifted = scores - self.log_skew / 6
        bend = self.log_skew / 6 * shifted
        logs = self.log_mean + self.log_std * shifted * (1 + bend + bend * bend / 3)
        if logs.max() > math.log(checks.LARGEST):
            raise ValueError(f"{self} gives flows too large to work with; use another model.")
        return np.maximum(np.exp(logs) - self.offset, 0)

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        return lambda flows, stream: np.copyto(
            flows, self._flows(stream.standard_normal(flows.shape))
        )
