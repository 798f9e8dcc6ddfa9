"""Twins of the kernels of `pyres.synthetic`, which draw the same random numbers."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs.types import Flows, Seed
from pyres.reference._patterns import water_years
from pyres.synthetic import Bayesian, Coupled, Fragments, Sparta
from pyres.synthetic._bayesian import DOUBT
from pyres.synthetic._fragments import check_annual, label_disaggregated
from pyres.synthetic._model import Streams, check_size, label_flows, sampler_of
from pyres.synthetic._recent import Recent, annual_totals, check_after
from pyres.synthetic._year_so_far import SCORES, Split, WholeYears, YearSoFar

__all__ = ["disaggregate", "generate"]


def disaggregate(
    model: Fragments, annual: Flows, *, rng: Seed | None = None
) -> pd.Series | pd.DataFrame:
    """Repeat ``model.disaggregate(annual, rng=rng)``."""
    record = check_annual(model, annual)
    flows = _fragments(model, record.values.T, np.random.default_rng(rng))
    return label_disaggregated(model, record, flows)


def generate(
    model: Bayesian | Fragments | Sparta | Coupled,
    years: int,
    traces: int = 1,
    *,
    rng: Seed | None = None,
    after: Flows | None = None,
) -> pd.DataFrame:
    """Repeat ``model.generate(years, traces, rng=rng, after=after)``.

    Flows come from the distributions themselves, where the kernels interpolate a table.
    """
    if not isinstance(model, Bayesian | Fragments | Sparta | Coupled):
        raise TypeError(
            "model must be Bayesian, Fragments, Sparta or Coupled; no other has a kernel."
        )
    years, traces = check_size(years, traces)
    steps = years * model.steps_per_year
    recent = None if after is None else check_after(model, after, steps)
    streams, blocks = (
        (Streams.of if recent is None else Streams.after)(rng, traces, steps, model),
        [],
    )
    for some, stream in map(streams.block, range(streams.blocks)):
        count = some.stop - some.start
        if isinstance(model, Sparta):
            blocks.append(_sparta(model, steps, count, stream, recent))
        elif recent is None:
            lead = model._lead if isinstance(model, Bayesian) else 0
            whole = _whole_years(model, years + (lead > 0), count, stream, None)
            blocks.append(whole[None, :, lead : lead + steps])
        else:
            blocks.append(_continued(model, count, stream, recent)[None])
    return label_flows(model, np.concatenate(blocks, axis=1), recent)


def _whole_years(
    model: Bayesian | Fragments | Coupled,
    years: int,
    traces: int,
    stream: np.random.Generator,
    past: Floats | None,
) -> Floats:
    """Return `flows[trace, step]`, from the start of the years that the model splits."""
    if isinstance(model, Bayesian):
        return water_years(model, years, traces, stream, past)
    annual, known = np.empty((1, traces, years)), annual_totals(past, model.steps_per_year)
    sampler_of("annual", model.annual, years, 1, unit=model._unit, past=known)(annual, stream)
    if isinstance(model, Fragments):
        return _fragments(model, annual[0], stream)
    if past is None:
        return np.array(
            [_coupled(model, own, stream.standard_normal(1), stream) for own in annual[0]]
        )
    states = model.monthly._state_sampler(past, 0)(traces, stream)
    return np.array([_coupled(model, *own, stream) for own in zip(annual[0], states, strict=True)])


def _continued(
    model: Bayesian | Fragments | Coupled, traces: int, stream: np.random.Generator, recent: Recent
) -> Floats:
    """Draw from the start of the year, and move each later flow's score by the regression's."""
    seasons, steps = model.steps_per_year, int(recent.order[-1]) + 1
    fast: WholeYears
    lead, fast, doubt = 0, model._sampler, 0.0
    if isinstance(model, Bayesian):
        lead, fast, doubt = model._lead, model._water_years, DOUBT
    split = Split.of(recent.values, (recent.season + lead) % seasons, seasons)
    whole = _whole_years(model, split.years(steps, seasons), traces, stream, split.past)
    flows = whole[:, split.skipped :]
    if len(split.so_far):
        so_far = YearSoFar.fit(fast, split, steps, seasons, doubt=doubt)
        shifts, dry = so_far.shifts(whole[:, : split.skipped]), so_far.dry(traces, stream)
        for trace, step in np.ndindex(shifts.shape):
            flow, table = flows[trace, step], so_far.tables[step]
            score = np.interp(flow, table, SCORES) if flow > table[0] else dry[trace, step]
            moved = score * so_far.stretch[step] + shifts[trace, step]
            flows[trace, step] = np.interp(moved, SCORES, table)
    return flows[:, recent.order]


def _fragments(model: Fragments, annual: Floats, stream: np.random.Generator) -> Floats:
    """Silva 4.1.3, steps i and ii, and eq. 4.8."""
    traces = []
    for totals in annual.tolist():
        remaining: dict[int, list[int]] = {}
        months = []
        for total in totals:
            group = sum(total >= limit for limit in model.class_limits)
            if not remaining.get(group):
                remaining[group] = list(range(model._starts[group], model._starts[group + 1]))
            drawn = remaining[group].pop(math.floor(stream.random() * len(remaining[group])))
            months += [share * total for share in model.fragments[drawn]]
        traces.append(months)
    return np.array(traces)


def _steps(
    model: Sparta, seasons: Iterable[int], state: Floats, stream: np.random.Generator
) -> tuple[Floats, Floats]:
    """Continue through some seasons; return `flows[step, series]` and the last state."""
    flows = []
    for season in (season % model.steps_per_year for season in seasons):
        carry, mix = model._process.carry[season], model._process.mix[season]
        state = carry @ state + mix @ stream.standard_normal(len(state))
        marginals = enumerate(model._marginals[season])
        flows.append([marginal.exact(state[k : k + 1])[0] for k, marginal in marginals])
    return np.array(flows), state


def _sparta(
    model: Sparta, steps: int, traces: int, stream: np.random.Generator, recent: Recent | None
) -> Floats:
    """Return `flows[series, trace, step]`."""
    start = model._process.start
    if recent is None:
        ensemble = [
            _steps(model, range(steps), start @ stream.standard_normal(len(start)), stream)[0]
            for _ in range(traces)
        ]
    else:
        seasons = range(recent.season, recent.season + recent.order[-1] + 1)
        states = model._state_sampler(recent.values, recent.season)(traces, stream)
        ensemble = [_steps(model, seasons, state, stream)[0][recent.order] for state in states]
    return np.transpose(ensemble, (2, 0, 1))


def _coupled(model: Coupled, totals: Floats, state: Floats, stream: np.random.Generator) -> Floats:
    year, trace = range(model.steps_per_year), []
    for total in totals:
        tries = [_steps(model.monthly, year, state, stream) for _ in range(model.candidates)]
        wet = [attempt for attempt in tries if attempt[0].sum() > 0]
        fallback = model._typical_shares(), state
        flows, state = min(wet, key=lambda attempt: abs(attempt[0].sum() - total), default=fallback)
        trace.append(flows.ravel() * total / flows.sum())
    return np.concatenate(trace)
