"""The Monte Carlo design study."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import single_record
from pyres._inputs.result_units import unit_text, with_unit
from pyres._inputs.types import Flows, Numbers, OverTime, Seed
from pyres._inputs.units import Unit
from pyres._running.memory import allocate
from pyres._running.optional import Figure
from pyres._running.results import Result
from pyres._running.studies import progress_bar
from pyres._running.warnings import warn
from pyres.rules._operation import Measure
from pyres.rules._rules import Rules
from pyres.rules._settings import Settings
from pyres.supply import _targets
from pyres.supply._block_sizer import BlockSizer, Question
from pyres.supply._study import Traces, record_and_model, start_of_traces
from pyres.supply._targets import Rounding
from pyres.synthetic._model import (
    ModelSource,
    Streams,
    check_size,
)

_FIGURES = ("resilience", "vulnerability")


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
    """Storage under uncertainty. Specific storage is a share of the mean annual flow.

    Attributes
    ----------
    table : DataFrame
        Columns ``draft``, ``reliability``, ``confidence``, ``storage`` (the record's unit) and
        ``specific_storage``.
    historical : DataFrame
        The same from the record alone, without ``confidence``; with ``resilience`` and
        ``vulnerability`` if asked for.
    estimates : DataFrame
        Specific storage with rows (draft, reliability) and a column for each trace.
    resilience, vulnerability : DataFrame or None
        Of each trace at its own estimate, if asked for. NaN where nothing fails.
    mean_annual_flow : float
        Of the record, which turns specific storage into storage.
    """

    table: pd.DataFrame
    historical: pd.DataFrame
    estimates: pd.DataFrame
    resilience: pd.DataFrame | None
    vulnerability: pd.DataFrame | None
    mean_annual_flow: float

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `table`."""
        return self.table.copy()

    def plot(self, *, unit: str = "hm³") -> Figure:
        """Draw the traces' storage on Gumbel paper, as `pyres.plot.design_distribution` does."""
        from pyres.plot import _design

        return _design.design_distribution(self, unit=unit)

    def _summary(self) -> dict[str, str]:
        storage = self.table["storage"]
        unit = unit_text(self.table["storage"], "(record's unit)")
        return {
            "traces": str(self.estimates.shape[1]),
            "mean annual flow": f"{self.mean_annual_flow:.6g} {unit}",
            "design values": f"{len(storage)}, in .table",
            "storage": f"{storage.min():.6g} to {storage.max():.6g} {unit}",
        }


class DesignOptions(TypedDict, total=False):
    """The options of `design_storage` that a study of many sites passes on."""

    traces: int
    generator: ModelSource | None
    years: int | None
    quantiles: Literal["gumbel", "empirical"]
    performance: bool
    measure: Measure
    initial_fill: float
    pattern: OverTime | None
    rules: Rules | None
    rounding: Rounding
    steps_per_year: int | None
    first_month: int | None


def gumbel_factor(probability: Any) -> Any:
    """Return the standard deviations from the mean to a Gumbel quantile (Silva eq. 4.13)."""
    return -math.sqrt(6) / math.pi * (np.euler_gamma + np.log(-np.log(probability)))


def design_storage(
    record: Flows,
    drafts: Numbers,
    reliabilities: Numbers,
    confidences: Numbers,
    *,
    traces: int = 1200,
    generator: ModelSource | None = None,
    rng: Seed | None = None,
    years: int | None = None,
    quantiles: Literal["gumbel", "empirical"] = "gumbel",
    performance: bool = False,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    pattern: OverTime | None = None,
    rules: Rules | None = None,
    rounding: Rounding = "meet",
    steps_per_year: int | None = None,
    first_month: int | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> Design:
    """Find the design storage by Silva's method (4.2-4.3).

    Each synthetic trace is sized for a share of its own mean flow. Quantiles of the specific
    storage (eq. 4.14) are then multiplied by the record's mean annual flow. Traces are generated
    and sized in blocks, so only the estimates are kept.

    Its confidence covers only the chance order of flows from the fitted model. It leaves out the
    error of the fit, a future that is drier than the record, and by default any persistence. On
    real rivers its storage is too often too small; `assured_storage` allows for all three.

    Parameters
    ----------
    record : array_like or Series
        Volumes in any unit, by month or another step. Annual ones are indexed by date or by year.
    drafts, reliabilities : array_like
        As in `storage_table`.
    confidences : array_like
        Shares of the traces for which the storage is enough: Silva's theoretical reliability.
    traces : int, default 1200
        Number of traces; Silva's choice is the default.
    generator : optional
        A model from `pyres.synthetic`, a class to fit, or a function from the record to a model.
        By default `Fragments`, or `LogPearson3` for an annual record.
    rng : optional
        A seed gives the traces of ``generator.generate(years, traces, rng=rng)``.
    years : int, optional
        Length of a trace; by default the record's.
    quantiles : {"gumbel", "empirical"}
        A Gumbel distribution with the estimates' mean and spread, or their own quantiles.
    performance : bool, default False
        Whether to find resilience and vulnerability too.
    measure, initial_fill, pattern, rules, rounding, workers
        As in `required_storage`.
    steps_per_year : int, optional
        By default from the dates; without them the generator's, or 12.
    first_month : int, optional
        Month that starts a year; by default the record's first. Only whole years are used.
    progress : bool, default False
        Whether to show a bar.

    Returns
    -------
    Design
    """
    observed = single_record("record", record)
    shares = checks.each("drafts", drafts, checks.draft)
    levels = checks.each("reliabilities", reliabilities, checks.reliability)
    chances = checks.each("confidences", confidences, checks.probability)
    checks.choice("quantiles", quantiles, ("gumbel", "empirical"))
    history, model = record_and_model(
        observed, generator, seasons=steps_per_year, first_month=first_month
    )
    whole, seasons = history.values.ravel(), history.values.shape[1]
    first_month = history.first_month
    years, traces = check_size(len(whole) // seasons if years is None else years, traces)
    if traces < 2:
        raise ValueError("traces must be at least 2, to give a spread.")
    mean_annual_flow = float(whole.mean()) * seasons
    if mean_annual_flow <= 0:
        raise ValueError("record must have a mean above zero, since drafts are shares of it.")
    if shares.max() > 1:
        warn("A draft above 1 exceeds the mean inflow, so storage grows with the trace's length.")
    question = Question(
        drafts=shares,
        levels=levels,
        measure=_targets.check_measure(measure),
        rounding=rounding,
        figures=_FIGURES if performance else (),
        settings=Settings(
            initial_fill=initial_fill,
            cycles=1,
            steps_per_year=seasons,
            first_month=None,  # the traces are whole years already
            warmup=0,
            pattern=pattern,
            model="steady",
            lake=None,
            rules=rules,
        ),
        unit=observed.unit,
    )
    own = BlockSizer(
        question,
        years=len(whole) // seasons,
        seasons=seasons,
        first_month=first_month,
        first_day=history.first_day,
    )
    historical, still_open = own.size(whole[:, None])
    if still_open.any() and shares.max() <= 1:
        warn("The record ends in its critical drought, so the historical storage may be too small.")
    seasonal = "pattern" if pattern is not None else "a rule" * own.operation.additions.rules_vary
    month, day = start_of_traces(observed, history, model, years=years, seasonal=seasonal)
    sizer = BlockSizer(question, years=years, seasons=seasons, first_month=month, first_day=day)
    room = allocate("The estimates", len(historical), len(shares) * len(levels), traces)
    results = dict(zip(historical, room, strict=True))
    ensemble = Traces(model, years, seasons, Streams.of(rng, traces, years * seasons, model))

    def task(some: slice, flows: Floats) -> None:
        for name, values in sizer.size(flows)[0].items():
            results[name][:, some] = values

    with progress_bar(progress, traces, "trace") as bar:
        ensemble.visit(task, cost=sizer.cost, workers=workers, bar=bar)
    grid = {"draft": shares, "reliability": levels, "confidence": chances}
    return _label(
        grid,
        quantiles=quantiles,
        historical=historical,
        results=results,
        mean_flow=mean_annual_flow,
        unit=observed.unit,
    )


def _label(
    grid: dict[str, Floats],
    *,
    quantiles: str,
    historical: dict[str, Floats],
    results: dict[str, Floats],
    mean_flow: float,
    unit: Unit | None,
) -> Design:
    def rows(count: int) -> pd.MultiIndex:
        return pd.MultiIndex.from_product(list(grid.values())[:count], names=list(grid)[:count])

    def table(index: pd.MultiIndex, specific: Floats) -> pd.DataFrame:
        columns = {"storage": specific * mean_flow, "specific_storage": specific}
        return with_unit(
            index.to_frame(index=False).assign(**columns), unit and {"storage": unit.name}
        )

    estimates = results["specific_storage"]
    # Row by row, which spares a copy of all the estimates.
    if quantiles == "gumbel":
        factors = gumbel_factor(grid["confidence"])
        specific = [np.maximum(row.mean() + factors * row.std(ddof=1), 0) for row in estimates]
    else:
        specific = [np.quantile(row, grid["confidence"]) for row in estimates]
    pairs, columns = rows(2), pd.RangeIndex(estimates.shape[1], name="trace")
    frames = {
        name: pd.DataFrame(part, pairs, columns, copy=False) for name, part in results.items()
    }
    own = {name: values[:, 0] for name, values in historical.items()}
    return Design(
        table=table(rows(3), np.concatenate(specific)),
        historical=table(pairs, own["specific_storage"]).assign(**own),
        estimates=frames["specific_storage"],
        resilience=frames.get("resilience"),
        vulnerability=frames.get("vulnerability"),
        mean_annual_flow=mean_flow,
    )
