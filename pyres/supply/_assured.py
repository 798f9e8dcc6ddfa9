"""Storage, yield and the chance of success at one site, for a fixed demand over a design life."""

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.types import ByLabel, Flows, OverTime, Seed
from pyres._running.warnings import warn
from pyres.reservoir import Lake
from pyres.rules._demand import Demand
from pyres.rules._operation import SLACK, Measure
from pyres.rules._rules import Rules
from pyres.rules._settings import InflowModel
from pyres.supply import _arrays
from pyres.supply._assured_results import (
    Assured,
    assured_figure,
    label_assured,
    share_met,
    traces_met,
)
from pyres.supply._behaviour import assess
from pyres.supply._crossing import PASSES, largest_demands
from pyres.supply._site_study import Run, SiteStudy, StudyOptions, Wanted, naming
from pyres.supply._solvers import size
from pyres.supply._targets import require_bounded, why_out_of_reach
from pyres.synthetic._model import ModelSource

TRACES, YEARS = 2000, 50


@_arrays.gives_assured
def assured_storage(
    record: Flows,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    reliability: float = 1.0,
    confidence: float = 0.95,
    years: int = YEARS,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    traces: int = TRACES,
    generator: ModelSource | None = None,
    rng: Seed | None = None,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> Assured:
    """Find the capacity that meets a demand through a design life, with a given confidence.

    Each synthetic trace is sized for the same demand, and the answer is the smallest capacity that
    serves the share `confidence` of them. That allows for the droughts to come, and, with the
    default generator, for how little the record tells of the river. It does not allow for a change
    of climate or of the catchment. Traces are made and sized in blocks.

    Parameters
    ----------
    record : array_like, Series, DataFrame or DataArray
        Observed volumes in any one unit, by month or another step. Annual ones are indexed by date
        or by year. Each column of a DataFrame, or place of a DataArray, is a site with a study of
        its own. Dask arrays stay lazy.
    demand : float, str, array_like or dict, optional
        Volume per step in the record's unit, or with its own as in ``"25 ML/day"``: a number, a
        seasonal profile, or a number for each site by label. It is the same in every year.
    draft : float, optional
        In place of `demand`: a share of the record's mean, and not of each trace's.
    reliability : float, default 1
        To be reached over the design life, as a fraction. At 1 the supply never fails.
    confidence : float, default 0.95
        Probability that it is reached.
    years : int, default 50
        The design life.
    measure : {"time", "annual", "volumetric"}
        Whether reliability is a share of steps, of years or of the demanded volume.
    initial_fill : float, default 1
        Storage at the start of the life, as a share of capacity.
    pattern : array_like or dict, optional
        Seasonal weights on a constant demand or draft, which keep its yearly total.
    model : {"steady", "sudden"}
        Whether inflow and release are simultaneous, or a step's inflow comes first.
    lake : Lake, optional
        Rain, evaporation and leakage. The traces meet the mean year of a series that follows the
        record. One that needs more than the survey holds counts as not met.
    rules : rule or list of rules, optional
        From `pyres.rules`. Their figures are the same in every year.
    traces : int, default 2000
        More of them narrow the sampling error.
    generator : optional
        A model from `pyres.synthetic`, a class to fit, or a function from the record to a model.
        By default `Bayesian`. The others take their parameters as known, and are overconfident.
    rng : optional
        With one seed, this function, `assured_yield` and `assurance` invert each other. Every site
        then has the traces that a model of pyres gives by ``generate(years, traces, rng=rng)``.
    steps_per_year : int, optional
        By default from the dates; without them the generator's, or 12.
    first_month : int, optional
        Month that starts a year, and the life; by default the record's first.
    progress : bool, default False
        Whether to show a bar.
    workers : int, optional
        Threads; -1 is every core. They do not change the answer.

    Returns
    -------
    Assured
        Active capacity in the record's unit.

    Warns
    -----
    ReservoirWarning
        If no capacity reaches the confidence, so that the value is infinite; if the demand exceeds
        the record's mean; or if the traces are too few for the confidence.
    """
    options = StudyOptions.among(locals())
    confidence = checks.probability("confidence", confidence)
    study = SiteStudy(record, options, wanted=Wanted(demand, draft))
    estimates = study.estimates(_capacities, passes=10)
    _warn_of_few_traces(confidence, study.traces)
    _warn_of_overdraft(study, "demand", study.history.scale[0])
    _warn_if_out_of_reach(study, estimates, confidence)
    return label_assured(
        study,
        assured_figure(estimates, confidence, "storage"),
        quantity="storage",
        confidence=confidence,
        historical=_capacities(study.history),
        estimates=estimates,
    )


@_arrays.gives_assured
def assured_yield(
    record: Flows,
    capacity: ByLabel,
    *,
    reliability: float = 1.0,
    confidence: float = 0.95,
    years: int = YEARS,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    traces: int = TRACES,
    generator: ModelSource | None = None,
    rng: Seed | None = None,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> Assured:
    """Find the demand that a capacity meets through a design life, with a given confidence.

    It is the largest that the share `confidence` of the synthetic traces can supply.

    Parameters
    ----------
    capacity : float, str, array_like or dict
        Active capacity in the record's unit or with its own, or one for each site.
    record, reliability, confidence, years, measure, initial_fill, pattern, model, lake, rules
        As in `assured_storage`.
    traces, generator, rng, steps_per_year, first_month, progress, workers
        As in `assured_storage`.

    Returns
    -------
    Assured
        Demand per step in the record's unit; its yearly mean if there is a `pattern`.

    Warns
    -----
    ReservoirWarning
        If the yield exceeds the record's mean, or if the traces are too few for the confidence.
    """
    options = StudyOptions.among(locals())
    confidence = checks.probability("confidence", confidence)
    study = SiteStudy(record, options, capacity=capacity)
    require_bounded(study.record, historical := _yields(study.history))
    estimates = study.estimates(_yields, passes=PASSES)
    require_bounded(study.record, estimates.max(axis=0))
    answer = assured_figure(estimates, confidence, "yield")
    _warn_of_few_traces(confidence, study.traces)
    _warn_of_overdraft(study, "yield", answer.value)
    return label_assured(
        study,
        answer,
        quantity="yield",
        confidence=confidence,
        historical=historical,
        estimates=estimates,
    )


@_arrays.gives_assured
def assurance(
    record: Flows,
    capacity: ByLabel,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    reliability: float = 1.0,
    years: int = YEARS,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    traces: int = TRACES,
    generator: ModelSource | None = None,
    rng: Seed | None = None,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> Assured:
    """Find the probability that a capacity meets a demand through a design life.

    It is the share of the synthetic traces on which the reservoir reaches the reliability.

    Parameters
    ----------
    capacity : float, str, array_like or dict
        Active capacity in the record's unit or with its own, or one for each site.
    record, demand, draft, reliability, years, measure, initial_fill, pattern, model, lake, rules
        As in `assured_storage`.
    traces, generator, rng, steps_per_year, first_month, progress, workers
        As in `assured_storage`.

    Returns
    -------
    Assured
        The probability. Its ``estimates`` and ``historical`` are reliabilities.

    Warns
    -----
    ReservoirWarning
        If the demand exceeds the record's mean.
    """
    options = StudyOptions.among(locals())
    if capacity is None:
        raise TypeError("capacity must be a number, not None. To find one, use assured_storage.")
    study = SiteStudy(record, options, wanted=Wanted(demand, draft), capacity=capacity)
    estimates = study.estimates(_reliabilities, passes=1)
    _warn_of_overdraft(study, "demand", study.history.scale[0])
    return label_assured(
        study,
        share_met(estimates, study.reliability),
        quantity="assurance",
        confidence=None,
        historical=_reliabilities(study.history),
        estimates=estimates,
    )


def _capacities(run: Run) -> Floats:
    every = slice(0, run.flows.traces)
    return size(run.flows, run.operation, run.targets, traces=every, scale=run.scale)[0][0, 0]


def _yields(run: Run) -> Floats:
    return largest_demands(run.operation, run.targets, run.capacity)


def _reliabilities(run: Run) -> Floats:
    demand = Demand(run.operation.profile, run.scale, relative=False)
    figures = assess(run.flows, run.operation, demand, capacity=run.capacity, workers=1)
    return figures[f"{run.targets.measure}_reliability"]


def _warn_of_few_traces(confidence: float, traces: int) -> None:
    tail = min(confidence, 1 - confidence)
    if tail * traces < 1 - 1e-9:
        warn(
            f"{traces} traces are too few for a confidence of {confidence:g}, so the most extreme "
            f"stands for it. Raise traces to {round(20 / tail)} or more."
        )


def _warn_of_overdraft(study: SiteStudy, name: str, scale: Floats) -> None:
    operation = study.history.operation
    supplied = scale * (operation.profile.mean() * study.reliability * (1 - SLACK))
    spare = np.maximum(operation.spare_inflow(study.means), 0)
    for site in np.flatnonzero((supplied > spare) & (operation.fill > 0)).tolist():
        with naming(study.record, site):
            warn(
                f"The {name} exceeds the record's {operation.spare_text}, so it lives off the "
                f"initial storage and cannot be kept up beyond the {study.years} years."
            )


def _warn_if_out_of_reach(study: SiteStudy, estimates: Floats, confidence: float) -> None:
    served = np.isfinite(estimates).sum(axis=0)
    for site in np.flatnonzero(served < traces_met(confidence, study.traces)).tolist():
        with naming(study.record, site):
            warn(
                f"No capacity gives a confidence of {confidence:g}, so the storage is infinite; "
                f"{served[site] / study.traces:.3g} is the most. "
                + why_out_of_reach(
                    study.record, study.history.operation, study.measure, warmup=False
                )
            )
