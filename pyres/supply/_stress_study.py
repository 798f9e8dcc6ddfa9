"""Running the cases of a stress test, on the flows given or on synthetic traces."""

from typing import NamedTuple

import numpy as np

from pyres._core.types import Flags, Floats, Ints
from pyres._inputs.records import Record
from pyres._inputs.types import ByLabel, Flows
from pyres._inputs.years import year_bounds
from pyres._running.memory import allocate
from pyres._running.studies import progress_bar
from pyres._running.threads import split
from pyres.rules._demand import mean_inflows
from pyres.rules._operation import check_capacity
from pyres.rules._settings import Settings
from pyres.supply._assured import _warn_of_few_traces
from pyres.supply._assured_results import assured_figure
from pyres.supply._site_study import Run, SiteStudy, StudyOptions, Wanted, lay_out
from pyres.supply._stress_cases import Cases
from pyres.supply._targets import Rounding, check_measure, require_bounded


class Findings(NamedTuple):
    """The unchanged reservoir, and `[case, column]` of the rest."""

    run: Run
    values: Floats
    still_open: Flags


class StressStudy(NamedTuple):
    """What is asked, as the caller gave it."""

    cases: Cases
    wanted: Wanted | None
    capacity: ByLabel | None
    options: StudyOptions

    def on_inflow(self, inflow: Flows, *, cycles: int, warmup: int, rounding: Rounding) -> Findings:
        """Change each column of the inflow itself."""
        options = self.options
        record = Record("inflow", inflow, steps_per_year=options.steps_per_year)
        run = self._lay_out(record, cycles=cycles, warmup=warmup, rounding=rounding)
        years = self._years_of(record)
        values = allocate("The stress test", self.cases.factors.shape[1], record.traces)
        still_open = np.empty(values.shape, dtype=bool)

        def task(some: slice) -> None:
            flows, operation = record.with_values(record.values[:, some]), run.operation.of(some)
            part = Run(flows, operation, run.targets, run.scale[:, some], run.capacity[some])
            values[:, some], still_open[:, some] = self._answers(part, years)
            bar.update(flows.traces)

        cost = self.cases.passes * run.operation.pass_cost
        with progress_bar(options.progress, record.traces, "trace") as bar:
            split(task, record.traces, cost, options.workers, align=4)
        return Findings(run, values, still_open)

    def on_traces(self, record: Flows, confidence: float) -> Findings:
        """Change each trace of each site, and keep the answer that serves enough of them."""
        study = SiteStudy(record, self.options, wanted=self.wanted, capacity=self.capacity)
        if study.years < 2 and self.cases.vary:
            raise ValueError("variability_factors need years of 2 or more. Raise it, or pass 1.")

        def figures(run: Run) -> Floats:
            steps = run.flows.steps
            return self._answers(run, np.arange(0, steps + 1, steps // study.years))[0]

        count, quantity = self.cases.factors.shape[1], self.cases.quantity
        estimates = study.estimates(figures, passes=self.cases.passes, shape=(count,))
        _warn_of_few_traces(confidence, study.traces)
        by_case = [assured_figure(estimates[:, k], confidence, quantity) for k in range(count)]
        unknown = np.isnan(estimates).any(axis=0)
        values = np.where(unknown, np.nan, [answer.value for answer in by_case])
        return Findings(study.history, values, np.zeros(values.shape, dtype=bool))

    def _answers(self, run: Run, years: Ints) -> tuple[Floats, Flags]:
        values, still_open = self.cases.answers(run, years)
        if self.cases.seek_yield:
            require_bounded(run.flows.column(0), np.fmax.reduce(values))
            if self.wanted is not None:  # so that it can be set against the mean demand
                values *= run.operation.profile.mean()
        return values, still_open

    def _lay_out(self, record: Record, *, cycles: int, warmup: int, rounding: Rounding) -> Run:
        options = self.options
        measure = check_measure(options.measure)
        means = mean_inflows(record, slice(0, record.traces))
        undated = record.clock is None and measure == "annual"
        settings = Settings(
            initial_fill=options.initial_fill,
            cycles=cycles,
            steps_per_year=12 if undated else options.steps_per_year,
            first_month=options.first_month,
            warmup=warmup,
            pattern=options.pattern,
            model=options.model,
            lake=options.lake,
            rules=options.rules,
        )
        run = lay_out(
            record,
            settings,
            self.wanted,
            measure=measure,
            reliability=options.reliability,
            rounding=rounding,
            means=means,
        )
        if self.capacity is None:
            return run
        return run._replace(capacity=check_capacity(record, run.operation, self.capacity))

    def _years_of(self, record: Record) -> Ints:
        options = self.options
        years = year_bounds(
            record, steps_per_year=options.steps_per_year, first_month=options.first_month
        )
        years = np.arange(0, record.steps + 1, 12) if years is None else years
        if len(years) < 3 and self.cases.vary:
            raise ValueError(
                f"variability_factors need two complete years of inflow, which has "
                f"{max(len(years) - 1, 0)}. Pass variability_factors=1, or steps_per_year if the "
                "steps are not months."
            )
        return years
