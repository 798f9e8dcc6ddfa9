"""Checking a generator on what sizes a reservoir."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pyres._core import sequent_peak as kernel
from pyres._core.types import Flags, Floats
from pyres._inputs import checks
from pyres._inputs.types import Flows, Numbers
from pyres.synthetic._diagnostics import paired_years

_SPANS = {"1 month": 1, "3 months": 3, "6 months": 6, "1 year": 12, "2 years": 24, "5 years": 60}


def drought_test(
    record: Flows,
    synthetic: Flows,
    *,
    drafts: Numbers = (0.2, 0.5, 0.8),
    confidence: float = 0.95,
    steps_per_year: int | None = None,
) -> pd.DataFrame:
    """Test whether the record's droughts, and the storage that it needs, lie among the traces'.

    A generator can keep every moment and still fail this. Of a sound one's rows, about the share
    1 - `confidence` fail by chance.

    Parameters
    ----------
    record : array_like or Series
        The observed volumes. If only these are monthly, they are summed to years.
    synthetic : DataFrame or array_like
        Traces as long as the record, from ``generate``.
    drafts : array_like, default (0.2, 0.5, 0.8)
        Demands, as shares of the record's mean.
    confidence : float, default 0.95
        Share of the traces that lie between the limits.
    steps_per_year : int, optional
        For traces without a calendar; by default the record's, or 12.

    Returns
    -------
    DataFrame
        Rows are (statistic, case). The ``lowest flow`` over 1 month to 5 years is a share of the
        record's mean flow. The ``longest drought`` and ``mean drought`` are runs of steps, and of
        years, below the record's median for the time of year; both are in years. The ``storage``
        that never fails is in years of the record's mean flow. Columns are the ``record``'s value,
        the ``synthetic`` median, the ``lower`` and ``upper`` limits, the ``share_below`` of traces
        that lie under the record, and ``preserved``.
    """
    tail = (1 - checks.probability("confidence", confidence)) / 2
    shares = checks.each("drafts", drafts, checks.draft)
    observed, drawn = paired_years(record, synthetic, steps_per_year)
    if not (mean := observed.mean()) > 0:
        raise ValueError("record must have a mean above zero, since drafts are shares of it.")
    count = min(len(observed), len(drawn.values))
    own, theirs = (
        dict(_statistics(part / mean, observed / mean, shares, count))
        for part in (observed, drawn.values)
    )
    actual, spread = np.concatenate(list(own.values())), np.array(list(theirs.values()))
    lower, centre, upper = np.quantile(spread, [tail, 0.5, 1 - tail], axis=1)
    margin = 1e-12 * np.abs(actual)  # so that a tie holds in any unit
    under, up_to = spread < (actual - margin)[:, None], spread <= (actual + margin)[:, None]
    return pd.DataFrame(
        {
            "record": actual,
            "synthetic": centre,
            "lower": lower,
            "upper": upper,
            "share_below": (under.mean(axis=1) + up_to.mean(axis=1)) / 2,
            "preserved": (lower - margin <= actual) & (actual <= upper + margin),
        },
        pd.MultiIndex.from_tuples(list(own), names=["statistic", "case"]),
    )


def _statistics(
    values: Floats, observed: Floats, drafts: Floats, shortest: int
) -> Iterator[tuple[tuple[str, str], Floats]]:
    """Yield each row for `values[year, season, trace]`, which are shares of the record's mean."""
    _, seasons, traces = values.shape
    flows = values.reshape(-1, traces)
    sums = np.concatenate([np.zeros((1, traces)), flows.cumsum(axis=0)])
    for name, months in _SPANS.items():
        if months * seasons >= 12 and months <= 12 * shortest:
            span = round(months * seasons / 12)
            yield ("lowest flow", name), (sums[span:] - sums[:-span]).min(axis=0) / span
    dry = {"years": (_below_median(values.sum(axis=1), observed.sum(axis=1)), 1)}
    if seasons > 1:
        steps = _below_median(values, observed).reshape(-1, traces)
        dry = {"months" if seasons == 12 else "steps": (steps, seasons)} | dry
    for name, (below, per_year) in dry.items():
        yield ("longest drought", name), _run_lengths(below).max(axis=0) / per_year
    for name, (below, per_year) in dry.items():
        runs = np.count_nonzero(_run_lengths(below) == 1, axis=0)
        yield ("mean drought", name), below.sum(axis=0) / np.maximum(runs, 1) / per_year
    for draft in drafts.tolist():
        demand, results = np.full(traces, draft), np.empty((len(kernel.RESULTS), traces))
        kernel.capacities(
            flows, np.ones(len(flows)), demand, relative=False, cycles=1, slack=0.0, results=results
        )
        yield ("storage", f"draft {draft:g}"), results[kernel.RESULTS["capacity"]] / seasons


def _below_median(values: Floats, observed: Floats) -> Flags:
    """Mark dry steps. One without flow counts, even where that is usual."""
    median = np.median(observed, axis=0)
    return (values < median - 1e-12 * np.abs(median)) | (values <= 0)


def _run_lengths(below: Flags) -> np.ndarray:
    """Return how long each step's drought has lasted by its end."""
    counts = below.cumsum(axis=0)
    return counts - np.maximum.accumulate(np.where(below, 0, counts), axis=0)
