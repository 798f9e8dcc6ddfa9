"""The steps of the search, on made-up curves of Ψ whose answers are known.

A wrong step seldom changes what is found on an easy plant. It costs passes, or loses a narrow dip.
"""

import numpy as np
import pytest
from support import close

from pyres.revub._level import EXACT, Pass
from pyres.revub._problem import LakeTable
from pyres.revub._search import _minimise, _past_the_best, _sketch, _splits, _zoom
from pyres.revub._trials import BATCH, Trial, Trials


def point(multiple, above, below, feasible=True):
    """Return a trial whose lake lies so far above its target, and so far below."""
    return multiple, Trial(multiple, 0, above + below, above - below, feasible, 0, 0)


def vee(multiple, at):
    return point(multiple, max(at - multiple, 0) + 0.001, max(multiple - at, 0))


@pytest.mark.parametrize(
    ("first", "last", "past"),
    [
        ((0.3, 0.0), (0.0, 0.11), True),
        ((0.3, 0.0), (0.01, 0.09), False),  # what lies below is still less than the best Ψ
        ((0.3, 0.0), (0.01, 0.09, False), True),
        ((0.3, 0.0), (0.25, 0.2), False),  # still fuller than the target
        ((0.3, 0.0), (0.2, 0.2), False),
        ((0.0, 0.5), (0.0, 0.4), False),  # it drains less than at first
    ],
)
def test_the_grid_ends_once_the_lake_only_drains(first, last, past):
    assert _past_the_best([point(0, *first), point(1, 0.05, 0.05), point(2, *last)]) is past


def test_a_gap_is_split_if_it_can_hide_a_better_point():
    # Between the middle two, Ψ can be as low as 0.02 + 0.03. Elsewhere it exceeds the best.
    points = [point(0, 0.5, 0.03), point(1, 0.3, 0.03), point(2, 0.02, 0.3), point(3, 0.02, 0.6)]
    splits, spacing = _splits(points)
    close([*splits, spacing], [1.2, 1.4, 1.6, 1.8, 0.2])


@pytest.mark.parametrize(("floor", "split"), [(0.97, True), (0.99, False)])
def test_a_gap_must_promise_two_percent(floor, split):
    points = [point(1, 0.5, 0.5), point(2, floor - 0.5, 0.7)]
    assert bool(_splits(points)[0]) is split


@pytest.mark.parametrize(
    ("left", "right", "split"),
    [(10, 10.13, True), (10, 10.11, False), (0, 0.0007, True), (0, 0.0005, False)],
)
def test_a_narrow_gap_is_left_to_the_close_look(left, right, split):
    splits, spacing = _splits([point(left, 0.1, 0), point(right, 0, 0.1)])
    assert len(splits) == BATCH * split
    close(spacing, (right - left) / 5 * split)


def test_a_batch_is_shared_by_promise():
    # The best Ψ is 1, and the first gap can gain 0.7 on it where the second can gain 0.3.
    points = [point(0, 1, 0), point(4, 0.3, 0.7), point(5, 0, 1.1)]
    splits, spacing = _splits(points)
    close([*splits, spacing], [1, 2, 3, 4.5, 0.5])


def test_a_gap_between_failed_trials_is_left():
    points = [point(0, 1, 0), point(1, 1, 0, False), point(2, 0, 1, False)]
    assert _splits(points) == ([], 0)
    assert len(_splits([*points[:2], point(2, 0, 1)])[0]) == BATCH


@pytest.mark.parametrize(("unit", "looks"), [(1, 7), (1e-3, 4)])
def test_each_close_look_is_two_fifths_of_the_last(unit, looks):
    calls, at = [], 2.31 * unit

    def evaluate(multiples, tolerance, near):
        calls.append((multiples / unit, tolerance / unit))
        return [vee(multiple, at) for multiple in multiples]

    found = _zoom(evaluate, [vee(multiple * unit, at) for multiple in (0, 1.5, 2, 3, 9)])
    close(calls[0][0], [1.8, 2.2, 1.4, 2.6])
    close(calls[1][0], [2.12, 2.28, 1.96, 2.44])
    close([tolerance for _, tolerance in calls], 0.0032 * 0.4 ** np.arange(looks))
    assert abs(found[0][0] - at) < 1e-3 * max(at, 0.05)


def test_a_close_look_keeps_within_the_range():
    def evaluate(multiples, *_):
        return [vee(multiple, 0.9) for multiple in multiples]

    tried = [multiple for multiple, _ in _zoom(evaluate, [vee(0, 0.9), vee(1, 0.9)])]
    assert (min(tried), max(tried)) == (0, 1)
    assert _zoom(evaluate, [point(0, 1, 0, False), point(1, 0, 1, False)]) == []


class Logged:
    """Stands in for `Trials`, with a Ψ that has one dip, and notes what it is asked."""

    def __init__(self, at, feasible_to=np.inf):
        self.at, self.feasible_to, self.asked = at, feasible_to, []

    def evaluate(self, vre, load, tolerance, near):
        self.asked.append((vre.tolist(), tolerance, min((t.psi for t in near), default=None)))
        trials = (vee(capacity, self.at)[1] for capacity in vre)
        return [trial._replace(feasible=trial.vre <= self.feasible_to) for trial in trials]


def test_the_search_is_rough_until_its_last_batch():
    exact, rough = Logged(0.93), Logged(0.93)
    best, at_end = _minimise(exact, rough, unit=1, vre=None, load=None)
    assert (best.vre, at_end) == (pytest.approx(0.93, rel=1e-3), False)
    assert [(len(batch), *rest) for batch, *rest in exact.asked] == [(1, EXACT, None)]
    first, second, third, *rest = rough.asked
    close(first[0] + second[0] + third[0], [*0.2 * np.arange(8), 0.84, 0.88, 0.92, 0.96])
    # A level need only be as exact as the spacing, and more so where Ψ is small.
    close([first[1], second[1], third[1]], [3e-3, 3e-3, 8e-3 * 0.04])
    close(rest[0][1], 8e-3 * 0.008 * 20 * 0.011)
    assert min(tolerance for _, tolerance, _ in rest) == 2 * EXACT
    assert len(rest) < 7


def test_the_exact_trial_has_the_last_word_on_the_drought_test():
    exact = Logged(0.93, feasible_to=0.9)
    best, at_end = _minimise(exact, Logged(0.93), unit=1, vre=None, load=None)
    assert (best.feasible, at_end) == (True, False)
    assert 0.85 < best.vre <= 0.9
    assert {len(batch) for batch, *_ in exact.asked[1:]} == {BATCH}


class Linear:
    """An engine whose quantile falls with the load level, and whose Ψ rises with it."""

    def __init__(self, slope):
        self.slope, self.levels = slope, []

    def score(self, batch, plan):
        ((vre, level, _),) = batch
        self.levels.append(level)
        return [Pass(level, 100 + self.slope * level + vre, 0.1 + level / 1000, 0, level > 0)]


class Cliff(Linear):
    """The same up to a level, above which the lake runs dry."""

    def __init__(self, edge):
        super().__init__(-0.5)
        self.edge = edge

    def score(self, batch, plan):
        (tried,) = super().score(batch, plan)
        dry = tried._replace(reached=tried.reached - 30, psi=0.6, bias=-0.6, feasible=False)
        return [dry if tried.level > self.edge else tried]


def solve(engine, tolerance, near=()):
    trials = Trials(engine=engine, first_stable=80, high_factor=1, iterations=None, hours=1)
    (trial,) = trials.evaluate(np.array([20.0]), None, tolerance, list(near))
    return trial, engine.levels


def levels_tried(slope, tolerance, near=()):
    return solve(Linear(slope), tolerance, near)


def test_one_secant_step_solves_a_straight_line():
    # 120 - level / 2 equals the level at 80. The first step guesses a slope of -0.2.
    trial, levels = levels_tried(-0.5, EXACT)
    close(levels, [100, 75, 80])
    close([trial.load, trial.next_load, trial.slope, trial.psi], [80, 80, -0.5, 0.18])


def test_a_rough_trial_carries_psi_along_its_last_step():
    trial, levels = levels_tried(-0.5, 0.007)
    close([*levels, trial.load, trial.next_load, trial.psi], [100, 75, 75, 80, 0.18])
    assert len(levels_tried(-0.5, 0.0066)[1]) == 3
    assert [len(levels_tried(-0.5, tolerance)[1]) for tolerance in (0.24, 0.26)] == [2, 1]


def test_a_trial_starts_from_its_neighbours():
    near = [Trial(vre, 0, 0, 0, True, load, -0.5) for vre, load in [(30, 95), (10, 75)]]
    close(levels_tried(-0.5, EXACT, near)[1], [85, 80])


@pytest.mark.parametrize("slope", [-30, 0.7])
def test_a_slope_beyond_belief_still_converges(slope):
    trial, _ = levels_tried(slope, EXACT)
    assert trial.load == pytest.approx(120 / (1 - slope), rel=3e-6)
    assert trial.slope == pytest.approx(np.clip(slope, -20, 0.5))
    assert len(levels_tried(slope, 2 * EXACT)[1]) == 4


@pytest.mark.parametrize(("edge", "feasible"), [(78, True), (66, False)])
def test_a_rough_trial_on_a_cliff_is_weighed_between_its_sides(edge, feasible):
    trial, levels = solve(Cliff(edge), 1e-4, [Trial(20, 0, 0, 0, True, edge - 2, -0.5)])
    under = max(level for level in levels if level <= edge)
    over = min(level for level in levels if level > edge)
    share = (120 - 1.5 * under) / (30 + 1.5 * (over - under))
    close([trial.psi, trial.bias], [(1 - share) * (0.1 + under / 1000) + share * 0.6, -0.6 * share])
    close([trial.next_load, trial.slope], [under + share * (over - under), -0.5])
    assert (trial.feasible, len(levels) <= 5) == (feasible, True)


def test_a_level_just_short_of_a_cliff_is_found():
    trial, levels = solve(Cliff(80.1), 1e-4, [Trial(20, 0, 0, 0, True, 76, 0.0)])
    close([*levels, trial.load, trial.feasible], [76, 82, 80, 80, True])


@pytest.mark.parametrize(("curve", "allowed"), [("head", 3e-4), ("area", 2e-3)])
@pytest.mark.parametrize("stride", [32, 16, 8, 4, 2, 1])
def test_the_sketch_is_the_thinnest_table_that_is_near_enough(curve, allowed, stride):
    # A chord over h of a parabola with this curvature errs by curvature * h² / 4.
    fill = np.linspace(0, 1, 129)
    curvature = 0.9 * 4 * allowed / (stride / 128) ** 2
    curves = {"head": 70 + 0 * fill, "area": 70 + 0 * fill}
    curves[curve] = 70 * (1 - curvature * (1 - fill) ** 2)
    sketch = _sketch(LakeTable(volume=500 * fill, **curves), stop_fill=0.1)
    if stride == 1:
        assert sketch is None
    else:
        close(sketch.volume, 500 * fill[::stride])
        close(getattr(sketch, curve), curves[curve][::stride])


def test_the_sketch_may_err_where_the_plant_is_stopped():
    fill = np.linspace(0, 1, 129)
    lake = LakeTable(volume=500 * fill, head=70 * np.minimum(10 * fill, 1), area=1 + fill)
    assert [len(_sketch(lake, stop).volume) for stop in (0.25, 0.2, 0.125)] == [5, 9, 9]
