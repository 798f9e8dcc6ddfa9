"""What the coming months hold for a reservoir, from today's storage and the recent flows."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pyres._core import behaviour as kernel
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import ByLabel, Flows, OverTime, Seed
from pyres._inputs.units import for_reading
from pyres._running.memory import allocate
from pyres._running.optional import is_data_array
from pyres._running.studies import progress_bar
from pyres.reservoir import Lake
from pyres.rules._demand import Demand, check_demand
from pyres.rules._operation import SLACK, Operation, check_capacity, check_operation
from pyres.rules._rules import Rules
from pyres.rules._settings import ORDINARY, InflowModel
from pyres.supply import _arrays
from pyres.supply._assured import TRACES
from pyres.supply._behaviour import follow
from pyres.supply._horizon import Horizon
from pyres.supply._outlook_results import (
    Courses,
    Outlook,
    label_courses,
    label_outlook,
    typed_by_record,
)
from pyres.supply._site_study import naming, require_own_models
from pyres.supply._study import record_and_model, seasons_of_study
from pyres.synthetic import Bayesian
from pyres.synthetic._model import Entropy, Model, ModelSource, require_one_series
from pyres.synthetic._years import seasonal_record

STEPS = 18
_MOST_STEPS = 10**6


@typed_by_record
def outlook(
    record: Flows,
    capacity: ByLabel,
    demand: OverTime,
    *,
    initial_storage: ByLabel,
    steps: int = STEPS,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    traces: int = TRACES,
    generator: ModelSource | None = None,
    rng: Seed | None = None,
    steps_per_year: int | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> Outlook:
    """Find the chance of running dry in the steps that follow a record, from today's storage.

    The generator is fitted to the record's whole years, and its traces continue the record from
    its very last step. They know the season and how wet the river has been, but no weather
    forecast.

    Parameters
    ----------
    record : array_like, Series, DataFrame or DataArray
        Observed volumes up to today, in any one unit, by month or another step. It may end in any
        season. Each column of a DataFrame, or place of a DataArray, is a site with an outlook of
        its own. Dask arrays stay lazy.
    capacity : float, str, array_like or dict
        Active capacity in the record's unit or with its own, or one for each site.
    demand : float, str, array_like or dict
        Volume per step in the record's unit, or with its own as in ``"25 ML/day"``: a number, a
        seasonal profile, a series that covers the steps to come, or a number for each site.
    initial_storage : float, str, array_like or dict
        Active storage at the end of the record: a volume like `capacity`, and not a share.
    steps : int, default 18
        How far to look, in steps of the record: 18 days, if it is daily.
    pattern, model, lake, rules
        As in `simulate`, on the dates to come. Rain or evaporation that ends with the record counts
        by its mean year.
    traces : int, default 2000
        With so many, a chance of 5% has a standard error of half a point.
    generator : optional
        A model from `pyres.synthetic`, a class to fit, or a function from the record to a model.
        By default `Bayesian`. A model of your own needs ``generate(years, traces, rng=, after=)``.
    rng : optional
        Every site has the traces that its model gives by ``generate(rng=rng, after=record)``, for
        the fewest years that hold the steps.
    steps_per_year, progress, workers
        As in `assured_storage`.

    Returns
    -------
    Outlook
        The storage of each trace, and the chances that follow from them.
    """
    courses = _courses(
        record,
        capacity=capacity,
        demand=demand,
        initial_storage=initial_storage,
        lake=lake,
        rules=rules,
        generator=generator,
        rng=rng,
        workers=workers,
        shared=_Shared(
            steps=checks.integer("steps", steps, minimum=1, maximum=_MOST_STEPS),
            traces=checks.integer("traces", traces, minimum=1),
            pattern=pattern,
            model=model,
            steps_per_year=steps_per_year,
            progress=progress,
            gridded=is_data_array(record),
        ),
    )
    return label_outlook(courses)


@dataclass(frozen=True, kw_only=True)
class _Shared:
    """The options that no place of a DataArray has for itself."""

    steps: int
    traces: int
    pattern: OverTime | None
    model: InflowModel
    steps_per_year: int | None
    progress: bool
    gridded: bool


@_arrays.by_site("initial_storage").wrap
def _courses(
    given: Flows,
    *,
    capacity: ByLabel,
    demand: OverTime,
    initial_storage: ByLabel,
    lake: Lake | None,
    rules: Rules | None,
    generator: ModelSource | None,
    rng: Seed | None,
    workers: int | None,
    shared: _Shared,
) -> Courses:
    record = Record("record", given, steps_per_year=shared.steps_per_year)
    record.require_finite()
    require_own_models(record.traces, generator)
    if demand is None:
        raise TypeError('demand must be a volume per step, or a rate such as "25 ML/day".')
    generator = Bayesian if generator is None else generator
    seasons = seasons_of_study(record, generator, shared.steps_per_year)
    history = seasonal_record(record, seasons, None, quietly=True)
    horizon = Horizon(record, history, shared.steps)
    blank, pattern = horizon.blank, horizon.pattern(shared.pattern)
    demand = horizon.figure("demand", demand)
    wanted = check_demand(blank, demand=demand, draft=None, pattern=pattern).lay_out(blank.steps)
    settings = replace(
        ORDINARY, model=shared.model, lake=horizon.lake(lake), rules=horizon.rules(rules)
    )
    operation = check_operation(blank, settings, profile=wanted.profile, measure="time")
    capacities = check_capacity(blank, operation, capacity)
    initial = _check_initial(blank, initial_storage, capacities, gridded=shared.gridded)
    shape = blank.steps, shared.traces, record.traces
    inflow, storage = allocate("The outlook", 2, *shape)
    entropy, events = Entropy.of(rng), []
    with progress_bar(shared.progress, shared.traces * record.traces, "trace") as bar:
        for site in range(record.traces):
            own = slice(site, site + 1)
            with naming(record, site):
                _, fitted = record_and_model(
                    record.column(site), generator, seasons=seasons, first_month=None, quietly=True
                )
                inflow[..., site] = flows = _inflows(
                    horizon.past.column(site),
                    fitted,
                    shared,
                    seasons=history.values.shape[1],
                    entropy=entropy,
                    workers=workers,
                    done=bar.update,
                )
            storage[..., site], happened = _operate(
                operation.of(own).on(flows),
                wanted._replace(amounts=wanted.amounts[:, own].repeat(shared.traces, axis=1)),
                capacity=capacities.item(site),
                initial=initial.item(site),
                workers=workers,
            )
            events.append(happened)
    return label_courses(
        blank, inflow=inflow, storage=storage, events=events, capacity=capacities, initial=initial
    )


def _check_initial(blank: Record, given: ByLabel, capacities: Floats, *, gridded: bool) -> Floats:
    initial = blank.one_per_trace("initial_storage", given, blank.volume_unit)
    blank.warn_of_bare_volume("initial_storage", given, initial[0])
    # A DataArray's options are first tried on a made-up place, whose capacity may be zero.
    over = (initial > capacities * (1 + SLACK)) & ((capacities > 0) | (not gridded))
    if over.any():
        site, unit = int(over.argmax()), f" {for_reading(blank.unit)}" if blank.unit else ""
        with naming(blank, site):
            raise ValueError(
                f"initial_storage ({initial[site]:g}{unit}) exceeds capacity "
                f"({capacities[site]:g}{unit}). Give the volume above dead storage, and leave out "
                "any that is spilling."
            )
    return np.minimum(initial, capacities)


def _inflows(
    past: Record,
    model: Any,
    shared: _Shared,
    *,
    seasons: int,
    entropy: Entropy,
    workers: int | None,
    done: Callable[[int], object],
) -> Floats:
    """Return the `flows[step, trace]` that continue one site's record, in its unit."""
    years, traces = -(-shared.steps // seasons), shared.traces
    after = pd.Series(past.values[:, 0], past.index)
    after.attrs.update(past.attrs)
    after = with_unit(after, past.unit)
    if isinstance(model, Model):
        require_one_series("generator", model, seasons)
        output = model._generate(years, traces, entropy, after, workers=workers, done=done)
    elif _takes_after(model.generate):
        output = model.generate(years, traces, rng=np.random.default_rng(entropy), after=after)
        done(traces)
    else:
        raise TypeError(
            "generator must continue the record, so its generate() needs an argument after=. Add "
            "it, or use a model of pyres.synthetic."
        )
    drawn = Record("generator's output", output, unit=past.unit or "own", steps_per_year=seasons)
    if drawn.steps < shared.steps or drawn.traces != traces:
        raise ValueError(
            f"generator must generate {years * seasons} rows and {traces} columns, but gave shape "
            f"{drawn.values.shape}."
        )
    return drawn.require_finite()[: shared.steps]


def _takes_after(call: Callable[..., object]) -> bool:
    taken = inspect.signature(call).parameters.values()
    return any(one.name == "after" or one.kind is one.VAR_KEYWORD for one in taken)


def _operate(
    operation: Operation, demand: Demand, *, capacity: float, initial: float, workers: int | None
) -> tuple[Floats, dict[str, Floats]]:
    """Return `storage[step, trace]`, and the chances of each event in and up to each step."""
    flows, rules = Record("A trace", operation.inflow), operation.additions.rules
    operation = operation._replace(fill=initial / capacity if capacity else 0.0)
    capacities = np.full(flows.traces, capacity)
    _, paths = follow(flows, operation, demand, capacity=capacities, workers=workers)
    storage = paths["storage"]
    events = {"failure": paths["shortfall"] > paths.get("withheld", 0.0)}
    for number, name in enumerate(operation.additions.restrictions):
        if rules is not None and rules.hedging is not None and name == "hedging":
            opening = np.vstack([np.full(flows.traces, initial), storage[:-1]])
            events[name] = opening < capacity * kernel.TIE * rules.hedging[:, None]
        else:
            events[name] = paths["stage"] > number
    return storage, {
        name: np.array([flags.mean(axis=1), np.logical_or.accumulate(flags).mean(axis=1)])
        for name, flags in events.items()
    }
