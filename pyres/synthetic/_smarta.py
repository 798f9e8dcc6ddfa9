"""Annual flows with any distribution and long memory."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import Distribution, Flows, Numbers
from pyres._running.warnings import warn
from pyres.synthetic._cauchy import cauchy, fit_beta, unbiased_rho
from pyres.synthetic._marginals import Family, Marginal, fit_marginal, from_scipy, given_marginal
from pyres.synthetic._model import Model, Sampler
from pyres.synthetic._moments import autocorrelation
from pyres.synthetic._nataf import Link, expansion
from pyres.synthetic._persistence import gaussian_sampler
from pyres.synthetic._years import annual_record

_LARGEST_BETA = 50.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Smarta(Model):
    """A symmetric moving average mapped to any distribution (Efstratiadis et al. 6.2).

    The flows themselves, not their normal scores, have the Cauchy autocorrelation
    (1 + κβτ)^(-1/β) at lag τ, where κ is such that lag one gives `rho`.

    Parameters
    ----------
    marginal : frozen SciPy distribution
        Of the annual flow.
    rho : float
        Lag-one correlation, from 0 to below 1.
    beta : float, default 0
        0 gives exponential decay. Above 1 the memory is long, with Hurst exponent 1 - 1/(2β).
    first_month : int, default 1
        Month that starts a year.
    """

    rho: float
    beta: float
    first_month: int
    _marginal: Marginal

    def __init__(
        self, marginal: Distribution, rho: float, beta: float = 0.0, *, first_month: int = 1
    ) -> None:
        if checks.number("rho", rho) < 0:
            raise ValueError(f"rho={rho:g} is unreachable: a Cauchy correlation is never negative.")
        checks.assign(
            self,
            _marginal=given_marginal(marginal),
            rho=checks.share("rho", rho, one=False),
            beta=checks.number("beta", beta, minimum=0, maximum=_LARGEST_BETA),
            first_month=checks.month("first_month", first_month),
        )

    @classmethod
    def fit(
        cls,
        record: Flows,
        *,
        marginal: Family = None,
        hurst: float | None = None,
        first_month: int | None = None,
    ) -> Self:
        """Fit the distribution, the lag-one correlation, and `beta` by likelihood.

        A persistent record gets long memory, with its own Hurst exponent, unless another `beta` is
        clearly more likely. A century seldom shows that. Long memory hides some of a record's
        correlation, so `rho` is then raised until traces of its length show what it does.

        Parameters
        ----------
        record, first_month
            As in `LogPearson3.fit`.
        marginal : SciPy distribution or "generalised gamma", optional
            As in `Sparta.fit`, or a frozen distribution to use as it is. Years without flow become
            a mass at zero.
        hurst : float, optional
            Above 0.5. It sets `beta`, which a short record determines poorly, and `rho` is the
            record's own lag-one correlation.
        """
        years = annual_record(record, first_month, signed=from_scipy(marginal))
        totals = years.values
        observed = float(autocorrelation(totals, 1)[0])
        if observed < -2 / math.sqrt(len(totals)):
            warn(
                f"The lag-one correlation of {observed:.2f} is unreachable, as a Cauchy "
                "correlation is never negative; the years will be independent. AR1 can keep it."
            )
        rho = max(observed, 0.0)
        fit: Any = fit_marginal(totals, marginal)  # which the constructor takes as it is
        if hurst is not None:
            beta = 0.5 / (1 - checks.number("hurst", hurst, above=0.5, maximum=0.99))
            if not rho:
                warn(
                    "hurst has no effect, since the record's lag-one correlation is not above "
                    "zero. Build Smarta with a rho of your own."
                )
        else:
            beta = fit_beta(totals, Link(*[expansion(fit)] * 2)) if rho else 0.0
            if beta > 1:
                rho = unbiased_rho(rho, beta, len(totals))
        beta = min(beta, _LARGEST_BETA) if rho else 0.0
        return years.mark(cls(fit, rho, beta, first_month=years.first_month))

    @property
    def marginal(self) -> Distribution:
        """Distribution of the flow in years that have any."""
        return self._marginal.wet

    def autocorrelation(self, lags: Numbers) -> Floats:
        """Return the correlation of flows that lie the given numbers of years apart."""
        return cauchy(checks.vector("lags", np.atleast_1d(lags), minimum=0), self.rho, self.beta)

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        marginal = self._marginal
        link = Link(*[expansion(marginal)] * 2)
        known = np.empty(0) if past is None else marginal.reached(past[:, 0])
        draw = gaussian_sampler(
            years,
            lambda lags: np.where(lags == 0, 1, link.normal(self.autocorrelation(lags))),
            known=len(known),
        )

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            traces = flows.shape[1]
            scores = marginal.scores_of(known, stream.random((traces, len(known))))
            flows[:] = marginal.flows(draw(traces, stream, scores))

        return sample

    def _cost(self) -> float:
        return 100.0

    def __repr__(self) -> str:
        return f"Smarta(rho={self.rho:.3g}, beta={self.beta:.3g}, dry={self._marginal.dry:.3g})"
