"""Runoff forecasts by regression (2.7-2.8)."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument, as_table
from pyres._inputs.labels import positions
from pyres._inputs.numbered import WEEKS
from pyres._inputs.quantities import factor, split, usable
from pyres._inputs.types import Amount, Flows, Numbers
from pyres._inputs.units import DAY, HM3, unit_of
from pyres._running.optional import Axes, Figure
from pyres._running.results import Result
from pyres.scheduling._weeks import LIMIT, check_years


@dataclass(frozen=True)
class Forecast:
    """A normal forecast of the total inflow of some weeks (eq. 5-22).

    Parameters
    ----------
    mean, std : float
        Of the total in hm³, or of its natural logarithm if `log`.
    first_week, last_week : int, default 1 and 52
        The weeks that it covers, both included.
    log : bool, default False
        Whether the logarithm is what is normal.
    """

    mean: float
    std: float
    _: KW_ONLY
    first_week: int = 1
    last_week: int = WEEKS
    log: bool = False

    def __post_init__(self) -> None:
        first, limit = (
            checks.integer("first_week", self.first_week, minimum=1),
            30 if self.log else LIMIT,
        )
        unit = None if self.log else HM3
        checks.assign(
            self,
            mean=checks.number("mean", self.mean, minimum=-limit, maximum=limit, unit=unit),
            std=checks.number("std", self.std, minimum=0, maximum=limit / 6, unit=unit),
            first_week=first,
            last_week=checks.integer("last_week", self.last_week, minimum=first),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Result):
    """A linear forecast equation (eq. 2-13).

    Attributes
    ----------
    intercept : float
        In the runoff's unit, or its logarithm.
    coefficients : Series
        By predictor.
    residual_std : float
        Spread of the forecast's errors.
    correlation : float
        Between the forecasts and the outcomes.
    log : bool
        Whether it links logarithms.
    weeks : tuple of int
        The first and last week that it forecasts.
    """

    intercept: float
    coefficients: pd.Series
    residual_std: float
    correlation: float
    log: bool
    weeks: tuple[int, int]
    _unit: str | None = None  # of the predictors in the equation, if it is known
    _bare_unit: str | None = None  # of those that were given, if that differs

    def predict(self, predictors: Numbers | Mapping[str, Amount]) -> Forecast:
        """Forecast one year, from its predictors by name or in order.

        Bare values are in the unit of those that were fitted.
        """
        names = self.coefficients.index
        predictors, stated = split("predictors", predictors)
        if stated is not None and stated.firm and self._unit is None:
            raise ValueError(
                "The fit's predictors stated no unit, so give plain numbers in theirs."
            )
        if isinstance(predictors, pd.DataFrame) and len(predictors) == 1:
            predictors = predictors.iloc[0]
        if isinstance(labelled := as_argument(predictors), pd.Series):
            predictors = labelled
            if missing := [name for name in names if name not in predictors]:
                raise ValueError(f"predictors lacks {missing}.")
            predictors = [predictors[name] for name in names]
        values = np.atleast_1d(checks.floats("predictors", predictors))
        if self._unit is not None:
            fitted = unit_of(self._unit)
            own = usable("predictors", stated, fitted) or unit_of(self._bare_unit or self._unit)
            values = values * factor("predictors", own, fitted)
        values = _checked("predictors", values, self.log)
        if values.shape != names.shape:
            raise ValueError(f"predictors must be {len(names)} numbers: {list(names)}.")
        mean = self.intercept + float(values @ self.coefficients.to_numpy())
        return Forecast(
            mean, self.residual_std, first_week=self.weeks[0], last_week=self.weeks[1], log=self.log
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the equation as one row."""
        fit = {"residual_std": self.residual_std, "correlation": self.correlation}
        return pd.DataFrame([{"intercept": self.intercept, **self.coefficients, **fit}])

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the coefficients as bars."""
        from pyres.plot import _scheduling

        return _scheduling.regression(self, ax=ax)

    def _summary(self) -> dict[str, str]:
        return {str(name): f"{value:.5g}" for name, value in self.to_frame().iloc[0].items()}


def _checked(name: str, values: Floats, log: bool) -> Floats:
    checks.finite(name, values, minimum=1 / LIMIT if log else -LIMIT, maximum=LIMIT)
    return np.log(values) if log else values


def regress(predictors: Floats, outcomes: Floats) -> tuple[Floats, Floats, int]:
    """Return least-squares intercepts and slopes, and the rank of the predictors."""
    centre, size = predictors.mean(axis=0), np.abs(predictors).max(axis=0, initial=1 / LIMIT)
    varying = (predictors - centre) / size * (np.ptp(predictors, axis=0) > 1e-12 * size)
    slopes, _, rank, _ = np.linalg.lstsq(varying, outcomes - outcomes.mean(axis=0), rcond=1e-10)
    slopes = (slopes.T / size).T
    return outcomes.mean(axis=0) - centre @ slopes, slopes, int(rank)


def fit_forecast(
    predictors: Flows,
    runoff: Flows,
    *,
    unknown: str | Iterable[Hashable] = (),
    log: bool = False,
    first_week: int = 1,
    last_week: int = WEEKS,
) -> Regression:
    """Regress runoff on such terms as precipitation, stored water and degree days (eq. 2-12).

    Parameters
    ----------
    predictors : DataFrame, Series or array_like
        A row for each year, and a column for each term.
    runoff : Series or array_like
        Each year's total over the forecast's weeks; in hm³, if it is to set water values. A stated
        volume or flow is converted to that.
    unknown : list, optional
        Columns that are not yet known on the day of the forecast. They take part in the fit, and
        then enter the intercept at their means (eq. 2-14).
    log : bool, default False
        Whether to link the logarithms of both sides (eq. 2-21).
    first_week, last_week : int
        As in `Forecast`.
    """
    (given, own), (flows, stated) = split("predictors", predictors), split("runoff", runoff)
    given, flows = as_table(given), as_argument(flows)
    terms, outcomes = checks.floats("predictors", given), checks.floats("runoff", flows)
    if terms.ndim not in (1, 2) or outcomes.shape != terms.shape[:1] or not terms.size:
        raise ValueError("predictors must have a row for each value of runoff.")
    labelled = isinstance(given, pd.Series | pd.DataFrame)
    table = pd.DataFrame(given if labelled else terms)
    if labelled and isinstance(flows, pd.Series):
        if (rows := positions(flows.index, table.index)) is None:
            raise ValueError("predictors and runoff must have the same index of years.")
        outcomes = outcomes[rows]
    if stated is not None and stated.unit.kind == "volume":
        days = 7.0 * (
            checks.integer("last_week", last_week) - checks.integer("first_week", first_week) + 1
        )
        weeks = HM3._replace(per=days * DAY) if stated.unit.per not in (None, "year") else HM3
        outcomes = outcomes * factor(
            "runoff", stated.unit if weeks.per else stated.unit.amount, weeks
        )
    hidden = [unknown] if isinstance(unknown, str) else list(unknown)
    if not set(hidden) < set(table.columns):
        raise ValueError(f"unknown must name some, not all, of the columns {list(table.columns)}.")
    terms, outcomes = (
        _checked("predictors", terms.reshape(len(terms), -1), log),
        _checked("runoff", outcomes, log),
    )
    if len(terms) < terms.shape[1] + 2:
        raise ValueError(f"The fit needs at least {terms.shape[1] + 2} years, got {len(terms)}.")
    _, slopes, rank = regress(terms, outcomes)
    if rank < terms.shape[1] or np.ptp(outcomes) < LIMIT**-2:
        raise ValueError(
            "runoff or a predictor is constant, or a predictor follows from the others."
        )
    known = ~table.columns.isin(hidden)
    fitted = terms[:, known] @ slopes[known]
    errors = outcomes - fitted
    spread = float(errors.std(ddof=1 + known.sum()))
    correlation = np.corrcoef(fitted, outcomes)[0, 1] if np.ptp(fitted) else 0.0
    span = Forecast(0, 0, first_week=first_week, last_week=last_week)
    coefficients = pd.Series(slopes[known], table.columns[known])
    return Regression(
        intercept=float(errors.mean()),
        coefficients=coefficients,
        residual_std=spread,
        correlation=float(correlation),
        log=bool(log),
        weeks=(span.first_week, span.last_week),
        _unit=own.unit.name if own else None,
    )


def fit_flow_forecast(
    inflows: Flows, *, first_week: int, last_week: int = WEEKS, span: int = 1, log: bool = False
) -> Regression:
    """Regress the inflow of some weeks on that of the two periods before them (eq. 2-20, 2-21).

    Parameters
    ----------
    inflows : DataFrame or array_like
        A row for each week and a column for each year.
    first_week, last_week, log
        As in `fit_forecast`.
    span : int, default 1
        Weeks in each earlier period; 4 is about a month. The predictors are their totals, named
        ``last`` and ``before_last``. The equation is in hm³; `Regression.predict` takes bare
        values in any volume that `inflows` states.
    """
    record, span = check_years(inflows), checks.integer("span", span, minimum=1)
    values, stated = record.values, record.stated
    own = stated.unit if stated and stated.unit.kind == "volume" and not stated.unit.per else HM3
    now = checks.integer("first_week", first_week, minimum=2 * span + 1, maximum=len(values)) - 1
    last = checks.integer("last_week", last_week, minimum=now + 1, maximum=len(values))
    periods = {"last": values[now - span : now], "before_last": values[now - 2 * span : now - span]}
    earlier = pd.DataFrame({name: flows.sum(axis=0) for name, flows in periods.items()})
    fit = fit_forecast(
        earlier, values[now:last].sum(axis=0), log=log, first_week=now + 1, last_week=last
    )
    return replace(fit, _unit=HM3.name, _bare_unit=own.name)
