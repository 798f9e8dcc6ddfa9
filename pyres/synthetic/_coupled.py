"""Monthly flows that keep the persistence of an annual model."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np

from pyres._core import periodic as kernel
from pyres._core.types import Counts, Floats
from pyres._inputs import checks
from pyres._inputs.records import single_record
from pyres._inputs.types import Flows
from pyres._running.warnings import held_warnings
from pyres.synthetic._autoregression import Autoregression
from pyres.synthetic._marginals import Family
from pyres.synthetic._model import (
    GeneratesFlows,
    Model,
    ModelSource,
    Sampler,
    fitted_annual,
    require_model,
    require_one_series,
    sampler_of,
)
from pyres.synthetic._recent import annual_totals
from pyres.synthetic._smarta import Smarta
from pyres.synthetic._sparta import Sparta
from pyres.synthetic._years import seasonal_record


@dataclass(frozen=True, eq=False)
class Coupled(Model):
    """Years from an annual model, filled with months from `Sparta` (Efstratiadis et al. 6.2).

    For each year, `Sparta` continues the trace in several ways. The one whose total is nearest
    the annual flow is kept and scaled to it.

    Parameters
    ----------
    annual
        An annual model, usually `Smarta`.
    monthly : Sparta
        Of one series that is never negative.
    candidates : int, default 40
        Tries for each year. More of them need less scaling, and take longer.
    """

    annual: GeneratesFlows
    monthly: Sparta
    _: KW_ONLY
    candidates: int = 40

    def __post_init__(self) -> None:
        checks.instance("monthly", self.monthly, Sparta)
        require_one_series("monthly", self.monthly, self.monthly.steps_per_year)
        require_model("annual", self.annual)
        sampler_of("annual", self.annual, 1, 1)
        if self.monthly._process.tables.min() < 0 or not self.monthly._process.tables.any():
            raise ValueError("monthly must have flow and never be negative, as years are scaled.")
        candidates = checks.integer("candidates", self.candidates, minimum=1, maximum=10_000)
        checks.assign(self, candidates=candidates, first_month=self.monthly.first_month)
        unit = self.monthly._unit or getattr(self.annual, "_unit", None)
        checks.assign(self, _unit=unit, _anchored=self.monthly._anchored)
        checks.assign(self, _first_day=self.monthly._first_day, _undated=self.monthly._undated)

    @classmethod
    def fit(
        cls,
        record: Flows,
        *,
        annual: ModelSource = Smarta,
        marginal: Family = None,
        first_month: int | None = None,
        steps_per_year: int | None = None,
    ) -> Self:
        """Fit both models to one record.

        Parameters
        ----------
        record, annual, first_month, steps_per_year
            As in `Fragments.fit`.
        marginal : SciPy distribution or "generalised gamma", optional
            For the months, as in `Sparta.fit`. The paper's "generalised gamma" is also used for
            the years, if `annual` is the class `Smarta`.
        """
        with held_warnings():  # Sparta gives them
            years = seasonal_record(single_record("record", record), steps_per_year, first_month)
        monthly = Sparta.fit(
            record, marginal=marginal, first_month=first_month, steps_per_year=steps_per_year
        )
        totals = years.values.sum(axis=(1, 2))
        options = {"marginal": marginal} if annual is Smarta and isinstance(marginal, str) else {}
        return cls(fitted_annual(annual, totals, first_month=years.first_month, **options), monthly)

    @property
    def steps_per_year(self) -> int:
        """Number of steps in a generated year."""
        return self.monthly.steps_per_year

    def _typical_shares(self) -> Floats:
        scores = np.linspace(-7, 7, 281)
        weights = np.exp(-(scores**2) / 2)
        means = np.array([weights @ season.flows(scores) for (season,) in self.monthly._marginals])
        return means / means.sum()

    def _sampler(self, years: int, past: Floats | None = None) -> Sampler:
        seasons, typical = self.steps_per_year, self._typical_shares()
        known = annual_totals(past, seasons)
        sample_years = sampler_of("annual", self.annual, years, 1, unit=self._unit, past=known)
        draw_states = None if past is None else self.monthly._state_sampler(past, 0)
        edges, quantum = _edges(self.monthly._process)
        trials = self.candidates + kernel.SPARE_TRIALS

        def sample(flows: Floats, stream: np.random.Generator) -> None:
            traces = flows.shape[1]
            annual = np.empty((1, traces, years))
            sample_years(annual, stream)
            kernel.couple(
                self.monthly._process,
                stream.bit_generator,
                edges=edges,
                quantum=quantum,
                typical=typical,
                annual=annual[0],
                states=np.empty(0) if draw_states is None else draw_states(traces, stream).ravel(),
                scratch=np.zeros((2, trials, seasons)),
                bounds=np.empty((2, trials)),
                flows=flows[0],
            )

        return sample

    def _cost(self) -> float:
        return 5.0 * self.candidates


def _edges(process: Autoregression) -> tuple[Counts, float]:
    """Return the flows by which the kernel bounds a year's total, and their quantum."""
    tables = process.tables[:, 0]
    quantum = float(tables.max(axis=1).sum()) / 2**31
    scores = (np.arange(kernel.EDGES) - kernel.EDGES // 2 - 0.5) / kernel.EDGES_PER_UNIT
    rows, positions = np.arange(tables.shape[1]), (scores - process.origin) * process.density
    flows = [np.interp(at, rows, table) for at, table in zip(positions, tables, strict=True)]
    return (np.array(flows) / quantum).astype(np.uint32), quantum
