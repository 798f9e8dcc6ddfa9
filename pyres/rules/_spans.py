"""Which steps and years of a run are counted."""

import numpy as np

from pyres._core import behaviour as kernel
from pyres._core.types import Ints

START, STOP, KIND = (kernel.SPAN_COLUMNS[name] for name in ("start", "stop", "kind"))
WARM_UP, STEPS, YEAR = (kernel.SPAN_KINDS[name] for name in ("warm_up", "steps", "year"))


def cut_spans(steps: int, *, warmup: int, years: Ints | None) -> Ints:
    """Return a row for the warm-up, each complete year after it, and the steps around those."""
    if years is None or len(years := years[years >= warmup]) < 2:
        return _between(np.array([0, warmup, steps]))
    return _between(np.concatenate([(0, warmup), years, (steps,)]))


def _between(edges: Ints) -> Ints:
    spans = np.empty((len(edges) - 1, len(kernel.SPAN_COLUMNS)), dtype=np.intp)
    spans[:, START], spans[:, STOP], spans[:, KIND] = edges[:-1], edges[1:], YEAR
    spans[0, KIND], spans[1, KIND], spans[-1, KIND] = WARM_UP, STEPS, STEPS
    return spans


def year_lengths(spans: Ints) -> Ints:
    """Return the steps of each complete year."""
    return (spans[:, STOP] - spans[:, START])[spans[:, KIND] == YEAR]
