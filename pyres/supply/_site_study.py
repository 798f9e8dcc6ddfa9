"""Running one reservoir on the record of each site, and on the traces that are drawn for it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import ByLabel, Flows, OverTime, Seed
from pyres._running.memory import allocate
from pyres._running.studies import progress_bar
from pyres._running.warnings import held_warnings, warn
from pyres.reservoir import Lake
from pyres.rules._demand import check_demand, mean_inflows
from pyres.rules._operation import Measure, Operation, check_capacity, check_operation
from pyres.rules._pattern import check_pattern, demand_profile
from pyres.rules._rules import Rules
from pyres.rules._settings import InflowModel, Settings
from pyres.supply._design_life import DesignLife
from pyres.supply._study import Traces, record_and_model, seasons_of_generator, start_of_traces
from pyres.supply._targets import Rounding, Targets, check_measure, check_targets
from pyres.synthetic import Bayesian
from pyres.synthetic._model import Entropy, ModelSource, Streams, check_size

_GENERATION_COST = 30.0  # ns a value


class Run(NamedTuple):
    """A reservoir on some flows, with a column of each array for each of them."""

    flows: Record
    operation: Operation
    targets: Targets
    scale: Floats  # [1, column], of the demand
    capacity: Floats

    def on(self, site: int, flows: Floats) -> "Run":
        """Return one site's reservoir on each of some traces."""
        own, count = slice(site, site + 1), flows.shape[1]
        return Run(
            Record("A trace", flows),
            self.operation.of(own).on(flows),
            self.targets,
            self.scale[:, own].repeat(count, axis=1),
            self.capacity[own].repeat(count),
        )


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """What every question shares, as the caller gave it."""

    reliability: float
    years: int
    measure: Measure
    initial_fill: float
    pattern: OverTime | None
    model: InflowModel
    lake: Lake | None
    rules: Rules | None
    traces: int
    generator: ModelSource | None
    rng: Seed | None
    steps_per_year: int | None
    first_month: int | None
    progress: bool
    workers: int | None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "StudyOptions":
        """Take each by its name from the arguments of a call."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})


class Wanted(NamedTuple):
    """A demand, in one of its two forms."""

    demand: OverTime | None
    draft: float | None


def lay_out(
    steps: Record,
    settings: Settings,
    wanted: Wanted | None,
    *,
    measure: Measure,
    reliability: float,
    rounding: Rounding = "meet",
    means: Floats | None = None,
) -> Run:
    """Check a reservoir and its one target on some steps, with no capacity as yet.

    Without `wanted`, the demand is the pattern alone. A draft is a share of any `means`.
    """
    pattern, scale = settings.pattern, np.ones((1, steps.traces))
    if wanted is None:
        profile = demand_profile(check_pattern(steps, pattern), steps.steps)
    else:
        stated = check_demand(steps, demand=wanted.demand, draft=wanted.draft, pattern=pattern)
        demand = stated.lay_out(steps.steps)
        profile, scale = demand.profile, demand.scales(steps, slice(0, steps.traces), means)
    operation = check_operation(steps, settings, profile=profile, measure=measure)
    levels = np.array([checks.reliability("reliability", reliability)])
    targets = check_targets(operation, levels, measure=measure, rounding=rounding)
    return Run(steps, operation, targets, scale, np.zeros(steps.traces))


def require_own_models(sites: int, generator: Any) -> None:
    """Refuse one fitted model for several rivers."""
    if sites > 1 and hasattr(generator, "generate") and not isinstance(generator, type):
        raise ValueError(
            f"record has {sites} sites, but generator is already fitted to one. Give a class, or a "
            "function from a record to a model."
        )


class SiteStudy:
    """Checks a question against the record, and answers it for every site and trace.

    Without `wanted` the demand is sought, and without `capacity` that is.
    """

    def __init__(
        self,
        given: Flows,
        options: StudyOptions,
        *,
        wanted: Wanted | None = None,
        capacity: ByLabel | None = None,
    ) -> None:
        self.record = record = Record("record", given, steps_per_year=options.steps_per_year)
        self.means = mean_inflows(record, slice(0, record.traces))
        self.reliability = checks.reliability("reliability", options.reliability)
        self.measure = check_measure(options.measure)
        self.years, self.traces = check_size(options.years, options.traces)
        require_own_models(record.traces, options.generator)
        self._options, self._wanted = options, wanted
        steps_per_year = options.steps_per_year
        if self.measure == "annual" and record.clock is None:
            steps_per_year = seasons_of_generator(options.generator) or 12
        self._settings = Settings(
            initial_fill=options.initial_fill,
            cycles=1,
            steps_per_year=steps_per_year,
            first_month=options.first_month if record.calendar else None,
            warmup=0,
            pattern=options.pattern,
            model=options.model,
            lake=options.lake,
            rules=options.rules,
        )
        self.history = run = self._lay_out(record, self._settings, wanted)
        if wanted is None or capacity is not None:
            self.history = run._replace(capacity=check_capacity(record, run.operation, capacity))
        self._lives: dict[tuple[int, int], Run] = {}  # by the month and day that start a year

    def _lay_out(self, steps: Record, settings: Settings, wanted: Wanted | None) -> Run:
        return lay_out(
            steps,
            settings,
            wanted,
            means=self.means,
            measure=self.measure,
            reliability=self.reliability,
        )

    def estimates(
        self, figure: Callable[[Run], Floats], *, passes: float, shape: tuple[int, ...] = ()
    ) -> Floats:
        """Return `figure[trace, site]`, which takes about so many passes through a trace.

        A figure with rows of this `shape` gives `figure[trace, row, site]`.
        Every site draws from the same seed, so its answer does not depend on its neighbours.
        """
        record, options = self.record, self._options
        found = allocate("The estimates", record.traces, *shape, self.traces)
        entropy = Entropy.of(options.rng)

        def study(site: int) -> None:
            life, traces = self._prepare(site, entropy)

            def task(some: slice, flows: Floats) -> None:
                found[site, ..., some] = figure(life.on(site, flows))

            cost = passes * life.operation.pass_cost + _GENERATION_COST * life.flows.steps
            traces.visit(task, cost=cost, workers=options.workers, bar=bar)

        with progress_bar(options.progress, record.traces * self.traces, "trace") as bar:
            for site in range(record.traces):
                with naming(record, site):
                    study(site)
        return found.T

    def _prepare(self, site: int, entropy: Entropy) -> tuple[Run, Traces]:
        record, options = self.record, self._options
        history, model = record_and_model(
            record.column(site),
            Bayesian if options.generator is None else options.generator,
            seasons=options.steps_per_year,
            first_month=options.first_month,
        )
        seasons = history.values.shape[1]
        start = start_of_traces(record, history, model, years=self.years, seasonal=self._seasonal())
        month, day = start
        if options.first_month is not None and record.calendar and month != history.first_month:
            raise ValueError(
                f"first_month is {history.first_month}, but generator's years start in month "
                f"{month}. Fit it with that first_month."
            )
        if start not in self._lives:
            life = DesignLife.of(
                record, history, years=self.years, first_month=month, first_day=day
            )
            self._lives[start] = self._over(life, seasons)
        streams = Streams.of(entropy, self.traces, self.years * seasons, model)
        unit = record.unit and record.unit.name
        return self._lives[start], Traces(model, self.years, seasons, streams, unit)

    def _over(self, life: DesignLife, seasons: int) -> Run:
        with held_warnings():  # the record has given them
            settings = replace(
                self._settings,
                steps_per_year=seasons,
                first_month=None,
                lake=life.lake(self._settings.lake),
                rules=life.rules(self._settings.rules),
            )
            wanted = self._wanted and self._wanted._replace(demand=life.demand(self._wanted.demand))
            run = self._lay_out(life.blank, settings, wanted)
        return run._replace(capacity=self.history.capacity)

    def _seasonal(self) -> str:
        if self._settings.lake is not None:
            return "the lake"
        if self.history.operation.additions.rules_vary:
            return "a rule"
        return "the demand" if np.ptp(self.history.operation.profile) else ""


@contextmanager
def naming(record: Record, site: int) -> Iterator[None]:
    """Say which of several sites an error or a warning is about."""
    if record.single:
        yield
        return
    where = f"Site {record.trace_labels()[site]}"
    try:
        with held_warnings() as messages:
            yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    for message in messages:
        warn(f"{where}: {message}")
