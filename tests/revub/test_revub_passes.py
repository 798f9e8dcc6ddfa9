"""The kernel's short cuts, none of which may change what a pass gives."""

import dataclasses

import numpy as np
import pytest
from revub_cases import example, hours, tank
from support import close, doubts_ignored

import pyres
from pyres import revub
from pyres.revub._engine import KernelEngine, make_room
from pyres.revub._layout import HOUR, lay_out
from pyres.revub._problem import check_problem
from pyres.revub._trials import Candidate

LAKES = {
    "pond": pyres.Bathymetry.archetypal(capacity=40, area=3, depth=70),
    "lake": pyres.Bathymetry.archetypal(capacity=900, area=50, depth=70),
    "level": pyres.Bathymetry([0, 900], [50, 50], [70, 70]),  # whose stable power is all ties
}
BATCH = [Candidate(0, 9, 1), Candidate(40, 35, 9), Candidate(70, 60, 9), Candidate(90, 150, 99)]


def engine(lake, quantile=0.9):
    """Make an engine for a dry season and a flood, in which its lakes stop and spill."""
    plant, hourly = example()
    plant = dataclasses.replace(plant, bathymetry=LAKES[lake], regulated_fraction=0.8)
    problem = check_problem(plant, hourly[:7000], calibration=None, balancing=True, solar_share=0.6)
    layout, half = lay_out(problem), np.full(7000, LAKES[lake].capacity / 2)
    return KernelEngine(
        problem=problem,
        layout=layout,
        stable_flow=25.0,
        target=half / HOUR,
        target_sum=half.sum(),
        droughts=None,
        quantile=quantile,
        room=make_room(layout)[0],
    )


@pytest.mark.parametrize("quantile", [0, 0.3, 0.9, 1])
@pytest.mark.parametrize("lake", LAKES)
def test_a_pass_scores_the_hours_that_would_be_recorded_whatever_its_bracket(lake, quantile):
    runner = engine(lake, quantile)
    passes = runner.score(BATCH, None)
    for spread in 0, 1e9:
        assert runner.score([each._replace(spread=spread) for each in BATCH], None) == passes
    for (vre, load, _), tried in zip(BATCH, passes, strict=True):
        run = runner.record(vre, load, planned=None).hours
        inflexible = run["stable_power"] + vre * runner.layout.vre_factor
        excess = run["volume"] / (LAKES[lake].capacity / 2) - 1
        expected = np.quantile(inflexible, quantile), np.abs(excess).mean(), excess.mean()
        close([tried.reached, tried.psi, tried.bias], expected, 1e-12)


@pytest.mark.parametrize("lake", LAKES)
def test_a_candidate_gives_the_same_bits_in_any_company_and_by_the_general_step(lake):
    runner = engine(lake)
    passes = runner.score(BATCH, None)
    assert [runner.score([each], None)[0] for each in BATCH] == passes
    wary = runner.layout._replace(plant=runner.layout.plant | {"worst_loss": np.inf})
    assert dataclasses.replace(runner, layout=wary).score(BATCH, None) == passes


@doubts_ignored
@pytest.mark.parametrize(("alpha", "gamma"), [(2 / 3, 10), (0.01, 0), (40, 100)])
@pytest.mark.parametrize("start", [0, 0.6, 0.9])
def test_the_rules_series_follows_its_formula_to_rounding(alpha, gamma, start):
    rule = {"rule_alpha": alpha, "rule_gamma": gamma, "stop_fill": 0, "restart_fill": 0}
    plant = tank(4e4, initial_fill=start, **rule)
    run = revub.conventional(plant, hours(inflow=np.repeat([25, 0, 5], 3000))).hourly
    fill, phi = run["volume"] / plant.bathymetry.capacity, alpha * np.sqrt(4e4 / 87600)
    low = 0.4 + np.log1p(np.expm1(0.6) * (fill / 0.8) ** phi)
    share = np.where(fill < 0.8, low, np.exp(gamma * (fill - 0.8) ** 2))
    assert fill.min() < 0.8 < fill.max()
    water = run["volume"] / HOUR + run["inflow"]
    close(run["stable_outflow"], np.minimum(10 * share, water), 5e-14)
