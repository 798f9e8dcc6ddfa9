"""Monthly flows by the method of fragments."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from pyres._core import fragments as kernel
from pyres._core.types import Floats, Ints
from pyres._inputs import checks
from pyres._inputs.records import Record, single_record
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Flows, Seed
from pyres._inputs.units import unit_of
from pyres._running.memory import allocate
from pyres._running.threads import split
from pyres._running.warnings import held_warnings
from pyres.synthetic._fragment_means import (
    annual_distribution,
    fragment_volumes,
    is_scenario,
    raked,
    warn_if_shifted,
)
from pyres.synthetic._log_pearson import LogPearson3
from pyres.synthetic._model import (
    GeneratesFlows,
    Model,
    ModelSource,
    Sampler,
    fitted_annual,
    on_steps_of,
    require_one_series,
    sampler_of,
    unit_ratio,
)
from pyres.synthetic._recent import annual_totals
from pyres.synthetic._years import require_fittable, require_range, seasonal_record


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Fragments(Model):
    """Annual flows split into months in the shares of an observed year of like size (Silva 4.1.3).

    From one year to the next it has only its annual model's memory, which by default is none.
    Make one with `fit`.

    Attributes
    ----------
    annual
        The model of annual flows.
    fragments : numpy.ndarray
        Each observed year's monthly shares, from the driest year to the wettest (eq. 4.7). A year
        without flow has none.
    class_limits : numpy.ndarray
        The annual flows that part the classes.
    """

    annual: GeneratesFlows
    fragments: Floats
    class_limits: Floats
    first_month: int
    _starts: Ints

    def __init__(self) -> None:
        raise TypeError("Fragments come from a record; use Fragments.fit(record).")

    @classmethod
    def fit(
        cls,
        record: Flows,
        *,
        annual: ModelSource = LogPearson3,
        first_month: int | None = None,
        steps_per_year: int | None = None,
        keep_means: bool = False,
    ) -> Self:
        """Class the record's years by the deciles of a log-Pearson fit, merging empty classes.

        Parameters
        ----------
        record : array_like or Series
            Volumes by month, or by another step of less than a year.
        annual : optional
            The annual model: a class to fit to the record's years, or any object whose
            ``generate(years, traces, rng=)`` gives annual flows.
        first_month : int, optional
            Month that starts a year; by default the record's first.
        steps_per_year : int, optional
            By default from the dates, or 12 without them.
        keep_means : bool, default False
            Adjust the fragments so that each month has the record's share of the mean annual
            flow. This departs from Silva. That mean itself is still the annual model's.

        Warns
        -----
        ReservoirWarning
            If a month's mean is more than 25% from the record's, as on an ephemeral river. An
            annual model that you made may have a mean of its own, so only the shares then count,
            and nothing does if its years are plainly unlike the record's.
        """
        checked = single_record("record", record)
        require_range(checked, signed=False)
        history = seasonal_record(checked, steps_per_year, first_month)
        values, first_month = history.values, history.first_month
        totals = values[:, :, 0].sum(axis=1)
        with held_warnings():  # the annual fit says if the record is short
            require_fittable(totals)
        deciles = years = fitted_annual(annual, totals, first_month=first_month)
        if isinstance(years, Model):
            require_one_series("annual", years, 1)
        if not isinstance(years, LogPearson3):
            deciles = LogPearson3._from_totals(totals, None, first_month)
        unit = history.unit.name if history.unit else None
        ratio = unit_ratio("annual", deciles, unit)
        order = np.argsort(totals, kind="stable")
        order = order[totals[order] > 0]
        limits, starts = _classes(deciles, totals[order] / ratio)
        limits *= ratio
        shares = np.ascontiguousarray(values[order, :, 0] / totals[order, None])
        flows, chances = annual_distribution(years, totals, unit)
        volumes = fragment_volumes(flows, chances, limits, starts)
        means = values[:, :, 0].mean(axis=0)
        if keep_means:
            shares = raked(shares, volumes, means)
        if isinstance(annual, type):
            warn_if_shifted(volumes @ shares, means, first_month)
        elif not is_scenario(flows, chances, totals):
            warn_if_shifted(volumes @ shares * means.sum() / volumes.sum(), means, first_month)
        limits.flags.writeable = shares.flags.writeable = False
        model = object.__new__(cls)
        checks.assign(model, annual=years, fragments=shares, class_limits=limits)
        checks.assign(model, first_month=first_month, _starts=starts)
        return history.mark(model)

    @property
    def steps_per_year(self) -> int:
        """Number of steps in a generated year."""
        return self.fragments.shape[1]

    def disaggregate(
        self, annual: Flows, *, rng: Seed | None = None, workers: int | None = None
    ) -> pd.Series | pd.DataFrame:
        """Split given annual flows into months (eq. 4.8).

        Within a trace, a class's fragments are drawn without replacement until it runs out.

        Parameters
        ----------
        annual : array_like, Series or DataFrame
            Annual flows in the record's unit, or with their own: one trace, or a column for each.
        rng, workers
            As in `generate`.

        Returns
        -------
        Series or DataFrame
            Months that add up to their year. They take their dates from `annual`, if it has any.
        """
        record = check_annual(self, annual)
        flows = allocate("The flows", record.traces, record.steps * self.steps_per_year)
        uniform = np.random.default_rng(rng).random((record.traces, record.steps))
        split(
            lambda some: self._split(record.values.T[some], uniform[some], flows[some]),
            record.traces,
            3 * flows.shape[1],
            workers,
        )
        return label_disaggregated(self, record, flows)

    def _split(self, annual: Floats, uniform: Floats, flows: Floats) -> None:
        pool = np.empty(len(self.fragments), np.intp)
        left = np.empty(len(self._starts) - 1, np.intp)
        kernel.disaggregate(
            annual, uniform, self.class_limits, self._starts, self.fragments, pool, left, flows
        )

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        known = annual_totals(past, self.steps_per_year)
        sample_years = sampler_of("annual", self.annual, years, 1, unit=self._unit, past=known)

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            annual = np.empty((1, flows.shape[1], years))
            sample_years(annual, stream)
            self._split(annual[0], stream.random(annual.shape[1:]), flows[0])

        return sample

    def _cost(self) -> float:
        return 5.0

    def __repr__(self) -> str:
        return (
            f"Fragments({len(self.fragments)} years in {len(self._starts) - 1} classes, "
            f"annual={self.annual})"
        )


def _classes(deciles: LogPearson3, totals: Floats) -> tuple[Floats, Ints]:
    """Return the class limits, and where each class starts among the ascending totals."""
    probabilities = [k / 10 for k in range(1, 10)]
    while True:
        limits = np.array([deciles.quantile(probability) for probability in probabilities])
        starts = np.array([0, *np.searchsorted(totals, limits), len(totals)], dtype=np.intp)
        empty = np.flatnonzero(np.diff(starts) <= 0).tolist()
        if not empty:
            return limits, starts
        if empty[0] == 0:
            del probabilities[0]
        elif empty[-1] == len(probabilities):
            del probabilities[-1]
        else:
            ends = slice(empty[0] - 1, empty[0] + 1)
            probabilities[ends] = [sum(probabilities[ends]) / 2]


def check_annual(model: Fragments, annual: Flows) -> Record:
    """Check flows that are to be disaggregated."""
    record = Record(
        "annual", annual, unit=unit_of(model._unit) if model._unit else "own", steps_per_year=1
    )
    record.require_finite()
    if record.calendar is not None and record.calendar.steps_per_year != 1:
        raise ValueError("annual must have one value a year; sum it to years first.")
    return record


def label_disaggregated(model: Fragments, annual: Record, flows: Floats) -> Any:
    """Label `flows[trace, step]`."""
    if annual.single:
        result = pd.Series(flows[0], name=annual.label)
    else:
        result = pd.DataFrame(flows.T, columns=annual.trace_labels(), copy=False)
    on_steps_of(model, result)
    if annual.calendar is not None and model.steps_per_year == 12:
        first = annual.calendar.first_month // 12 * 12 + model.first_month - 1
        result.index = result.index.shift(first - result.index.asi8[0])
    return with_unit(result, annual.unit)
