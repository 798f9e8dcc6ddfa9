"""Normal annual flows with short or long memory."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import Flows
from pyres._running.warnings import warn
from pyres.synthetic._model import Model, Sampler
from pyres.synthetic._moments import autocorrelation
from pyres.synthetic._persistence import fit_hurst, fractional_correlation, gaussian_sampler
from pyres.synthetic._recent import within_reach
from pyres.synthetic._years import annual_record

_MOST_DEVIATIONS = 10.0  # of a recent flow from the mean


def _check_normal(model: Any) -> None:
    checks.assign(
        model,
        mean=checks.number("mean", model.mean),
        std=checks.number("std", model.std, above=0),
        first_month=checks.month("first_month", model.first_month),
    )


@dataclass(frozen=True)
class AR1(Model):
    """Normal annual flows with first-order autoregression. They can be negative.

    Parameters
    ----------
    mean, std : float
        Of the annual flow.
    rho : float
        Lag-one correlation, between -1 and 1.
    first_month : int, default 1
        Month that starts a year.
    """

    mean: float
    std: float
    rho: float
    _: KW_ONLY
    first_month: int = 1

    def __post_init__(self) -> None:
        _check_normal(self)
        checks.assign(self, rho=checks.number("rho", self.rho))
        if abs(self.rho) >= 1:
            raise ValueError(f"rho must lie strictly between -1 and 1, got {self.rho:g}.")

    @classmethod
    def fit(cls, record: Flows, *, first_month: int | None = None) -> Self:
        """Take the record's annual mean, standard deviation and lag-one correlation.

        Parameters
        ----------
        record, first_month
            As in `LogPearson3.fit`.
        """
        years = annual_record(record, first_month)
        totals, first_month = years.values, years.first_month
        _warn_of_negative_flows(totals)
        rho = autocorrelation(totals, 1)[0]
        return years.mark(cls(totals.mean(), totals.std(ddof=1), rho, first_month=first_month))

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        from scipy.signal import lfilter

        last = None if past is None else _standardised(self, past[-1:])[0]

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            noise = stream.standard_normal(flows.shape)
            noise[..., 1:] *= math.sqrt(1 - self.rho**2)  # the first year has the full variance
            if last is not None:
                noise[..., 0] = self.rho * last + math.sqrt(1 - self.rho**2) * noise[..., 0]
            flows[:] = self.mean + self.std * lfilter([1], [1, -self.rho], noise)

        return sample


@dataclass(frozen=True)
class FractionalGaussianNoise(Model):
    """Normal annual flows with long-term persistence, generated exactly. They can be negative.

    Parameters
    ----------
    mean, std : float
        Of the annual flow.
    hurst : float
        Between 0 and 1; 0.5 is independence. A lag-one correlation ρ gives ln(2 + 2ρ) / ln 4.
    first_month : int, default 1
        Month that starts a year.
    """

    mean: float
    std: float
    hurst: float
    _: KW_ONLY
    first_month: int = 1

    def __post_init__(self) -> None:
        _check_normal(self)
        checks.assign(self, hurst=checks.probability("hurst", self.hurst))

    @classmethod
    def fit(cls, record: Flows, *, first_month: int | None = None) -> Self:
        """Take the record's mean, and `hurst` and `std` by maximum likelihood.

        Beyond 1,000 years the likelihood is Whittle's approximation.

        Parameters
        ----------
        record, first_month
            As in `LogPearson3.fit`.
        """
        years = annual_record(record, first_month)
        totals, first_month = years.values, years.first_month
        _warn_of_negative_flows(totals)
        hurst, std = fit_hurst(totals)
        return years.mark(cls(totals.mean(), std, hurst, first_month=first_month))

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        known = np.empty(0) if past is None else _standardised(self, past)
        draw = gaussian_sampler(
            years, lambda lags: fractional_correlation(lags, self.hurst), known=len(known)
        )
        return lambda flows, stream: np.copyto(
            flows, self.mean + self.std * draw(flows.shape[1], stream, known)
        )


def _standardised(model: AR1 | FractionalGaussianNoise, past: Floats) -> Floats:
    reach = _MOST_DEVIATIONS * model.std
    flows = within_reach(past[:, 0], model.mean - reach, model.mean + reach)
    return (flows - model.mean) / model.std


def _warn_of_negative_flows(totals: Floats) -> None:
    share = math.erfc(totals.mean() / totals.std(ddof=1) / math.sqrt(2)) / 2
    if totals.min() >= 0 and share > 0.02:
        warn(
            f"A normal model makes about {share:.0%} of the years negative, though none of the "
            "record's is. That overstates storage; LogPearson3 and Smarta stay above zero."
        )
