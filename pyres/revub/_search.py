"""Finding the candidate that minimises Ψ (S21).

Ψ is the sum of two parts, from the hours above the target volume and those below it. More capacity
draws the lake down, so one part falls as the other rises, and between two trials Ψ cannot be less
than the smaller of each. That bound says where to look, which matters because Ψ has narrow dips a
few percent apart. A close look at the deepest dip follows.
"""

import dataclasses
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pyres._core.types import Floats, Ints
from pyres.revub._level import EXACT
from pyres.revub._plant import LIMIT
from pyres.revub._problem import LakeTable, Problem
from pyres.revub._settings import Settings
from pyres.revub._trials import BATCH, Engine, Paths, Trial, Trials

#: Multiples of the conventional stable energy. REVUB's grid has these steps, and ends at 2.
_GRID = np.r_[0.2 * np.arange(12), 2.2 * 1.2 ** np.arange(1, 21)]
_NARROW = 0.012  # a gap between trials that is not split further, relative to their size
_MOST_SPLITS = 12  # batches
_ZOOM = np.array([-0.2, 0.2, -0.6, 0.6])  # of the last spacing
_FINEST = 1e-3  # spacing, relative
_SMALL = 0.05  # a multiple below which those two stop shrinking
_SKETCH_ERRORS = {"head": 3e-4, "area": 2e-3}  # of the full lake's, at the worst volume

TURBINES_EXHAUSTED = "The turbines are exhausted too often even at an operating reserve of {:.2f}."

Point = tuple[float, Trial]
Evaluate = Callable[[Floats, float, list[Point]], list[Point]]


def choose(
    engine: Engine,
    problem: Problem,
    settings: Settings,
    *,
    first_stable: float,
    stable_power: float,
    vre_factor: float,
    high_factor: float,
) -> tuple[Trial, Paths, str | None]:
    """Return the fixed or best candidate, its hours, and any doubt about it.

    The means of the conventional stable power and of the capacity factor set the range to search.
    `high_factor` is the capacity factor at the load's quantile.
    """
    trials = Trials(
        engine=engine,
        first_stable=first_stable,
        high_factor=high_factor,
        iterations=settings.iterations,
        hours=len(problem.index),
    )
    seek_load, load, doubt = vre_factor < 1 / LIMIT, settings.load, None
    vre = settings.vre_capacity or 0.0 if seek_load else settings.vre_capacity
    if vre is not None and (load is not None or not seek_load):
        loads = None if load is None else np.array([load])
        (trial,) = trials.evaluate(np.array([vre]), loads, EXACT, [])
    else:
        sketch = problem.lake and _sketch(problem.lake, problem.plant.stop_fill)
        rough = dataclasses.replace(trials, engine=engine.on(sketch)) if sketch else trials
        unit = stable_power if seek_load else stable_power / vre_factor
        trial, at_end = _minimise(trials, rough, unit=unit, vre=vre, load=load)
        name, value = ("load", trial.load) if seek_load else ("solar and wind capacity", trial.vre)
        if not trial.feasible:
            doubt = (
                f"No {name} is feasible: every candidate fails the drought test, so the result is "
                "for zero. drought_test=False turns the test off."
            )
        elif at_end:
            doubt = f"Ψ is least at the edge of the range, at a {name} of {value:.4g} MW."
    return trial, trials.paths(trial, load_given=seek_load or load is not None), doubt


def _sketch(lake: LakeTable, stop_fill: float) -> LakeTable | None:
    """Return a nearly equal table with fewer rows, which is much faster, if there is one."""
    used = lake.volume >= stop_fill * lake.volume[-1]

    def is_near(rows: Ints, name: str) -> bool:
        curve = getattr(lake, name)
        thinned = np.interp(lake.volume[used], lake.volume[rows], curve[rows])
        return np.abs(thinned - curve[used]).max() <= _SKETCH_ERRORS[name] * curve[-1]

    for stride in (32, 16, 8, 4, 2):
        rows = np.r_[0 : len(lake.volume) - 1 : stride, -1]
        if all(is_near(rows, name) for name in _SKETCH_ERRORS):
            return LakeTable(lake.volume[rows], lake.head[rows], lake.area[rows])
    return None


def _minimise(
    trials: Trials, rough: Trials, *, unit: float, vre: float | None, load: float | None
) -> tuple[Trial, bool]:
    """Search `vre`, or if it is given the load, in multiples of `unit`.

    Return the best trial, and whether it lies at an end of the range.
    """

    def evaluate(multiples: Floats, tolerance: float, near: list[Point]) -> list[Point]:
        values, runner = multiples * unit, trials if tolerance == EXACT else rough
        loads = values if vre is not None else None if load is None else np.full(len(values), load)
        capacities = values if vre is None else np.full(len(values), vre)
        if near:  # a small Ψ needs more digits to be told from its neighbours
            tolerance *= min(max(20 * min(map(_cost, near)), 0.1), 1)
            tolerance = max(tolerance, 2 * EXACT)
        found = runner.evaluate(capacities, loads, tolerance, [trial for _, trial in near])
        return list(zip(multiples.tolist(), found, strict=True))

    points: list[Point] = []
    while len(points) < len(_GRID) and not (points and _past_the_best(points)):
        points += evaluate(_GRID[len(points) : len(points) + BATCH], 3e-3, [])
    for _ in range(_MOST_SPLITS):
        splits, spacing = _splits(points)
        if not splits:
            break
        points = sorted(points + evaluate(np.array(splits), 8e-3 * spacing, points))
    # From a cold start, so that fixing the capacity that was found repeats the result. At the brink
    # of the drought test, a rough trial can pass where the exact one fails.
    multiples = np.array([multiple for multiple, _ in _zoom(evaluate, points)] + [0.0])
    for some in np.split(multiples, range(1, len(multiples), BATCH)):
        exact = evaluate(some, EXACT, [])
        multiple, best = min(exact, key=_cost)
        if best.feasible:
            return best, multiple in (0, points[-1][0])
    return exact[-1][1], True


def _cost(point: Point) -> float:
    return point[1].psi if point[1].feasible else math.inf


def _past_the_best(points: list[Point]) -> bool:
    first, last = points[0][1], points[-1][1]
    draining = last.bias < min(first.bias, 0)
    return draining and (not last.feasible or (last.psi - last.bias) / 2 > min(map(_cost, points)))


def _splits(points: list[Point]) -> tuple[list[float], float]:
    """Spread a batch over the gaps that could hide a better point, and give its spacing."""
    best, gaps = min(map(_cost, points)), []
    for (left, one), (right, other) in pairwise(points):
        above, below = (min(t.psi + sign * t.bias for t in (one, other)) / 2 for sign in (1, -1))
        wide = right - left > _NARROW * max(right, _SMALL)
        if wide and (one.feasible or other.feasible) and above + below < 0.98 * best:
            gaps.append((above + below, left, right))
    gaps = sorted(gaps)[:BATCH]
    parts = [1] * len(gaps)
    for _ in range(BATCH * bool(gaps)):
        parts[max(range(len(gaps)), key=lambda k: (min(best, 9) - gaps[k][0]) / parts[k])] += 1
    cuts = [
        np.linspace(*gap[1:], count + 1)
        for gap, count in zip(gaps, parts, strict=True)
        if count > 1
    ]
    splits = [multiple for cut in cuts for multiple in cut[1:-1].tolist()]
    return splits, min((cut[1] - cut[0] for cut in cuts), default=0.0)


def _zoom(evaluate: Evaluate, points: list[Point]) -> list[Point]:
    """Close in on the best point. Return the feasible ones tried, from the most trusted."""
    best = min(points, key=_cost)
    if not best[1].feasible:
        return []
    at, centre, tried = points.index(best), best[0], [best]
    spacing = max(abs(multiple - centre) for multiple, _ in points[max(at - 1, 0) : at + 2])
    while spacing > _FINEST * max(centre, _SMALL):
        multiples = np.clip(centre + spacing * _ZOOM, 0, points[-1][0])
        spacing *= 0.4
        look = sorted(evaluate(multiples, 8e-3 * spacing, points + tried), key=_cost)
        centre = look[0][0] if look[0][1].feasible else centre
        tried = look + tried
    return [point for point in tried + sorted(points, key=_cost) if point[1].feasible]
