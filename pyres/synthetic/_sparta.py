"""Seasonal flows with any distributions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from pyres._core import periodic as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import Distribution, Flows, Numbers
from pyres._running.warnings import warn
from pyres.synthetic._autoregression import Autoregression, solve
from pyres.synthetic._marginals import Family, Marginal, fit_marginal, from_scipy, given_marginal
from pyres.synthetic._model import Model, Sampler, season_names
from pyres.synthetic._moments import correlations
from pyres.synthetic._statistics import check_statistics, in_year_order
from pyres.synthetic._years import require_fittable, require_range, seasonal_record

_NOTICEABLE = 0.02  # difference between a wanted correlation and the model's
_MOST_SERIES = 50


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Sparta(Model):
    """A periodic autoregression mapped to any distributions (Efstratiadis et al. 6.2).

    The flows themselves, not their normal scores, have the wanted correlations. Years have little
    memory of each other; `Coupled` adds it. Of ``generate(after=)``, only the last step counts.

    Parameters
    ----------
    marginals : sequence of frozen SciPy distributions
        One for each step of the year.
    correlations : array_like
        Of each step with the one before; the first, with the last of the year before.
    first_month : int, default 1
        Month that starts a year.

    Raises
    ------
    ValueError
        If a correlation cannot be reached with these distributions.
    """

    first_month: int
    _marginals: list[list[Marginal]]
    _process: Autoregression
    _names: pd.Index | None

    def __init__(
        self, marginals: Sequence[Distribution], correlations: Numbers, *, first_month: int = 1
    ) -> None:
        ordered = in_year_order(correlations, checks.month("first_month", first_month))
        lagged = checks.vector("correlations", ordered, minimum=-1, maximum=1)
        if not isinstance(marginals, Sequence) or len(marginals) != len(lagged):
            raise ValueError(
                f"marginals must be a list of {len(lagged)}, one for each correlation."
            )
        wanted = np.c_[np.ones(len(lagged)), lagged][:, :, None, None]
        seasons = [[given_marginal(marginal)] for marginal in marginals]
        if problem := self._build(seasons, wanted, checks.month("first_month", first_month), None):
            raise ValueError(f"{problem} Change the correlation or the distributions.")

    @classmethod
    def fit(
        cls,
        record: Flows,
        *,
        marginal: Family = None,
        first_month: int | None = None,
        steps_per_year: int | None = None,
    ) -> Self:
        """Fit each month's distribution, and its correlations with the month before.

        Parameters
        ----------
        record : array_like, Series or DataFrame
            Monthly volumes. Several columns, such as runoff and rainfall, are fitted together and
            stay correlated; ``generate`` then gives columns (series, trace).
        marginal : SciPy distribution or "generalised gamma", optional
            By default a smooth curve through each month's own quantiles, which keeps its low flows
            as well as its mean, spread and skewness. The paper's "generalised gamma" keeps only
            those moments, and can give months far drier than any on record. A SciPy family is
            fitted by maximum likelihood. Dry months become a mass at zero.
        first_month, steps_per_year
            As in `Fragments.fit`.

        Warns
        -----
        ReservoirWarning
            If a correlation cannot be reached. The nearest one is used.
        """
        checked = Record("record", record)
        require_range(checked, signed=from_scipy(marginal))
        if checked.traces > _MOST_SERIES:
            raise ValueError(
                f"record has {checked.traces} columns, and at most {_MOST_SERIES} series can be "
                "fitted together. Time runs down the rows."
            )
        years = seasonal_record(checked, steps_per_year, first_month)
        values, first_month = years.values, years.first_month
        for series in values.T:
            # Equal totals do no harm here if the months vary.
            require_fittable(series[np.argmax(np.ptp(series, axis=1))])
        seasons = values.transpose(1, 0, 2)
        pairs = [(seasons[0, 1:], seasons[-1, :-1]), *zip(seasons[1:], seasons[:-1], strict=True)]
        wanted = np.array(
            [
                [correlations(season, season), correlations(*pair)]
                for season, pair in zip(seasons, pairs, strict=True)
            ]
        )
        marginals = [[fit_marginal(flows, marginal) for flows in season.T] for season in seasons]
        model = object.__new__(cls)
        names = checked.trace_labels() if checked.traces > 1 else None
        if problem := model._build(marginals, wanted, first_month, names):
            warn(f"{problem} The nearest is used.")
        return years.mark(model)

    @classmethod
    def from_moments(
        cls,
        mean: Numbers,
        std: Numbers,
        correlation: Numbers,
        *,
        distribution: Literal["gamma", "lognormal"] = "gamma",
        first_month: int = 1,
    ) -> Self:
        """Build a model from published statistics, such as those of 52 weeks.

        Parameters
        ----------
        mean, std : array_like
            Of the flow in each step of the year: in order, or labelled by month or week.
        correlation : array_like
            Of each step with the one before.
        distribution : {"gamma", "lognormal"}
            The family of every step.
        first_month : int, default 1
            Month that starts a year. Weeks that state theirs in their attrs keep it.
        """
        from scipy import stats

        checks.choice("distribution", distribution, ("gamma", "lognormal"))
        table = check_statistics(first_month, mean=mean, std=std, correlation=correlation)
        means, spreads = table.mean, table.std
        if len(means) != len(spreads) or spreads[means == 0].any():
            raise ValueError("mean and std must have the same length, and std be 0 where mean is.")

        def marginal(centre: float, spread: float) -> Marginal:
            if spread <= 1e-9 * centre:
                return Marginal(centre)
            ratio = min(spread / centre, 1e9) ** 2
            if distribution == "gamma":
                return Marginal(stats.gamma(1 / ratio, scale=centre * ratio))
            return Marginal(
                stats.lognorm(np.log1p(ratio) ** 0.5, scale=centre / (1 + ratio) ** 0.5)
            )

        marginals: list[Any] = list(map(marginal, means.tolist(), spreads.tolist()))
        model = cls(marginals, table.correlation, first_month=table.first_month)
        checks.assign(model, _unit=table.unit)
        return model

    def _build(
        self, marginals: list[list[Marginal]], wanted: Floats, first_month: int, names: Any
    ) -> str | None:
        """Set the fields, and word the worst correlation that is out of reach."""
        process, reached = solve(marginals, wanted)
        checks.assign(
            self, first_month=first_month, _marginals=marginals, _process=process, _names=names
        )
        errors = np.abs(reached - wanted)
        if errors.max() <= _NOTICEABLE:
            return None
        season, lag, i, j = worst = np.unravel_index(np.argmax(errors), errors.shape)
        steps = season_names(len(marginals), first_month)
        first, second = ("", "") if names is None else (f"{names[i]} in ", f"{names[j]} in ")
        return (
            f"The correlation of {wanted[worst]:.2f} between {first}{steps[season]} and "
            f"{second}{steps[season - lag]} is unreachable; {reached[worst]:.2f} is possible."
        )

    @property
    def steps_per_year(self) -> int:
        """Number of steps in a generated year."""
        return len(self._marginals)

    def _series(self) -> pd.Index | None:
        return self._names

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        if past is not None:
            return self._continuation(years * self.steps_per_year, past, 0)

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            count, traces, steps = flows.shape
            noise = stream.standard_normal((traces, 1 + steps, count))
            noise[:, 0] = (noise[:, 0, None] * self._process.start).sum(axis=2)
            kernel.generate(self._process, noise, flows)

        return sample

    def _continuation(self, steps: int, recent: Floats, season: int) -> Sampler:
        draw_states = self._state_sampler(recent, season)
        process = self._process.from_season(season)

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            count, traces, _ = flows.shape
            states = draw_states(traces, stream)
            noise = stream.standard_normal((traces, steps, count))
            kernel.generate(process, np.concatenate([states[:, None], noise], axis=1), flows)

        return sample

    def _state_sampler(
        self, recent: Floats, season: int
    ) -> Callable[[int, np.random.Generator], Floats]:
        """Return a function that gives `scores[trace, series]` of the step before a season."""
        marginals = self._marginals[season - 1]
        last = [own.reached(flow) for own, flow in zip(marginals, recent[-1], strict=True)]

        def sample(traces: int, stream: np.random.Generator) -> Floats:
            uniform = stream.random(traces)  # shared, as rivers that are dry together are alike
            pairs = zip(marginals, last, strict=True)
            return np.column_stack([own.scores_of(flow, uniform) for own, flow in pairs])

        return sample

    def __repr__(self) -> str:
        return f"Sparta({self.steps_per_year} steps a year, {len(self._marginals[0])} series)"
