"""Continuing, from within a year, a model that makes whole years and then splits them.

Such a model can follow on from whole years exactly, but not from a part of one. So each trace is
drawn from the start of the year, and its later flows are then corrected for how far its own year so
far lies from the observed one. The correction is a regression among the normal scores of a pilot
ensemble, as in conditioning by kriging. It adds no memory that the model lacks.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyres._core import periodic as kernel
from pyres._core.types import Floats, Ints
from pyres.synthetic._recent import dry_scores, within_reach

#: The scores at which flows are tabled. The pilot reaches 3, and the rest is extended from it.
SCORES = np.linspace(-5, 5, 201)
_EDGE, _INSIDE = 40, 60  # the rows of the scores -3 and -2
_YEARS_CORRECTED = 4  # by then a part of one year is all but forgotten
_FEWEST_PILOTS, _MOST_PILOTS, _PILOT_VALUES = 1000, 4000, 2**20
_RIDGE = 0.01  # since sums that overlap are nearly collinear
_GROWTH = 3

_Sampler = Callable[[Floats, np.random.Generator], None]
#: Gives the sampler of some years that follow `past[step, series]`, which ends with a year.
WholeYears = Callable[[int, Floats | None], _Sampler]


class Split(NamedTuple):
    """Recent flows, parted at the start of one of the model's years."""

    past: Floats | None  # [step, series]
    so_far: Floats  # [step]
    skipped: int  # steps from that start to the first new one

    @classmethod
    def of(cls, recent: Floats, season: int, seasons: int) -> "Split":
        """Part them at the last new year, if a whole year lies before it."""
        cut = len(recent) - season
        if cut >= seasons:
            return cls(recent[:cut], recent[cut:, 0], season)
        return cls(None, recent[:, 0], season + seasons * (cut > 0))

    def years(self, steps: int, seasons: int) -> int:
        """Return the whole years that hold so many new steps."""
        return -(-(self.skipped + steps) // seasons)


class YearSoFar(NamedTuple):
    """How the scores of later steps depend on those of sums over the last few steps."""

    windows: Ints  # the lengths of the sums
    sum_tables: Floats  # [window, score]
    observed: Floats  # [window], the scores of the sums
    slopes: Floats  # [window, step]
    stretch: Floats  # [step], of what the regression leaves unexplained
    tables: Floats  # [step, score]

    @classmethod
    def fit(
        cls, whole_years: WholeYears, split: Split, steps: int, seasons: int, *, doubt: float
    ) -> "YearSoFar":
        """Learn it from traces of a fixed seed, so that it belongs to the model.

        The share `doubt` damps the slopes, and widens the scatter, less so after a year.
        """
        from scipy.special import ndtri

        years = min(split.years(steps, seasons), split.skipped // seasons + _YEARS_CORRECTED)
        count = int(np.clip(_PILOT_VALUES // (years * seasons), _FEWEST_PILOTS, _MOST_PILOTS))
        pilot = np.empty((1, count, years * seasons))
        whole_years(years, split.past)(pilot, np.random.default_rng(0))
        windows = _windows(len(split.so_far))
        sums = _last_sums(pilot[0, :, : split.skipped], windows)
        sum_tables = _tables(np.sort(sums.T))
        known = _scores(sums, sum_tables)
        known -= known.mean(axis=0)
        later = np.ascontiguousarray(pilot[0, :, split.skipped :][:, :steps].T)
        order, ranked = later.argsort(kind="stable"), np.empty(later.shape)
        np.put_along_axis(ranked, order, ndtri((np.arange(count) + 0.5) / count), axis=1)
        gram = np.einsum("ti,tj->ij", known, known) / count + (_RIDGE + doubt) * np.eye(
            len(windows)
        )
        cross = np.einsum("ti,st->is", known, ranked) / count
        slopes = np.linalg.solve(gram, cross)
        # Chance alone explains this much, which would pass for memory where there is none.
        chance, explained = 2 * len(windows) / count, (slopes * cross).sum(axis=0)
        slopes *= 1 - chance / np.maximum(explained, chance)
        seen = within_reach(_last_sums(split.so_far[None], windows), *sum_tables.T[[0, -1]])
        tables = _tables(np.take_along_axis(later, order, axis=1))
        stretch = 1 + doubt * np.clip(2 - np.arange(len(tables)) / seasons, 0, 1)
        return cls(windows, sum_tables, _scores(seen, sum_tables)[0], slopes, stretch, tables)

    def shifts(self, own: Floats) -> Floats:
        """Return what to add to the stretched scores, given each trace's `own[trace, step]`."""
        scores = _scores(_last_sums(own, self.windows), self.sum_tables)
        expected = np.einsum("ti,is->ts", np.vstack([self.observed, scores]), self.slopes)
        return expected[0] - self.stretch * expected[1:]

    def dry(self, traces: int, stream: np.random.Generator) -> Floats:
        """Return the score that each trace has at each step, should it have no flow there."""
        return dry_scores(_dry_limits(self.tables), stream.random((traces, 1)))


def continued(
    whole_years: WholeYears,
    steps: int,
    recent: Floats,
    *,
    season: int,
    seasons: int,
    doubt: float = 0.0,
) -> _Sampler:
    """Return the sampler of the steps that follow `recent[step, 1]`, from a season of the year."""
    split = Split.of(recent, season, seasons)
    years, skipped = split.years(steps, seasons), split.skipped
    sample_years = whole_years(years, split.past)
    so_far = (
        YearSoFar.fit(whole_years, split, steps, seasons, doubt=doubt)
        if len(split.so_far)
        else None
    )

    def sample(flows: Floats, stream: np.random.Generator) -> None:
        whole = np.empty((1, flows.shape[1], years * seasons))
        sample_years(whole, stream)
        flows[:] = whole[..., skipped : skipped + steps]
        if so_far is not None:
            kernel.shift(
                so_far.tables,
                origin=SCORES[0],
                density=(len(SCORES) - 1) / np.ptp(SCORES),
                stretch=so_far.stretch,
                shifts=so_far.shifts(whole[0, :, :skipped]),
                dry=so_far.dry(flows.shape[1], stream),
                flows=flows[0],
            )

    return sample


def _windows(steps: int) -> Ints:
    """Return the last step, ever longer spans, and all the steps."""
    spans = _GROWTH ** np.arange(10)
    return np.append(spans[2 * spans <= steps], steps)


def _last_sums(flows: Floats, windows: Ints) -> Floats:
    return flows[:, ::-1].cumsum(axis=1)[:, windows - 1]


def _tables(ordered: Floats) -> Floats:
    """Return the flow at each of `SCORES`, for each ascending row."""
    from scipy.special import ndtr

    count = ordered.shape[1]
    tables = ordered[:, np.minimum(ndtr(SCORES) * count, count - 1).astype(np.intp)]
    beyond = np.abs(SCORES[:_EDGE] - SCORES[_EDGE])
    # Low flows go on in logs, to stay above zero, and floods in a straight line.
    low, high = tables[:, [_EDGE]], tables[:, [-1 - _EDGE]]
    ratio = np.divide(low, tables[:, [_INSIDE]], out=np.ones_like(low), where=low > 0)
    tables[:, :_EDGE] = low * ratio**beyond
    tables[:, -_EDGE:] = high + (high - tables[:, [-1 - _INSIDE]]) * beyond[::-1]
    return np.ascontiguousarray(tables)


def _dry_limits(tables: Floats) -> Floats:
    """Return the score up to which each table stays at its lowest flow."""
    return SCORES[(tables <= tables[:, :1]).sum(axis=1) - 1]


def _scores(sums: Floats, tables: Floats) -> Floats:
    """Score `sums[trace, window]`. Those without flow all take the middle of their share."""
    dry = dry_scores(_dry_limits(tables), np.array(0.5))
    scores = [np.interp(own, table, SCORES) for own, table in zip(sums.T, tables, strict=True)]
    return np.where(sums <= tables[:, 0], dry, np.transpose(scores))
