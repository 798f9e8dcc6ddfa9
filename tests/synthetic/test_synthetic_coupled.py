"""Years from one model, filled with months from another."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from support import close, doubts_ignored
from synthetic_cases import (
    Given,
    dated,
    doubt,
    fitted_to_brook,
    lagged,
    monthly_lag_one,
    scores,
    seasonal,
    sweep,
    years_of,
)

from pyres import reference
from pyres._core import periodic
from pyres.synthetic import AR1, Coupled, Smarta, Sparta

MEAN, STD, CORRELATION = np.array([[30, 80, 50], [4, 10, 7], [0.8, 0.5, -0.3]])
NORMAL = Sparta(list(map(stats.norm, MEAN, STD)), CORRELATION, first_month=4)


def nearest_years(totals, noise, candidates):
    """Continue a trace in several ways each year, and scale the nearest to the year's total."""
    state, trace = noise[0], []
    for total, shocks in zip(totals, noise[1:].reshape(-1, candidates, 3), strict=True):
        paths = [state]
        for rho, shock in zip(CORRELATION, shocks.T, strict=True):
            paths.append(rho * paths[-1] + np.sqrt(1 - rho * rho) * shock)
        flows = MEAN + STD * np.transpose(paths[1:])
        best = np.abs(flows.sum(axis=1) - total).argmin()
        state = paths[-1][best]
        trace.extend(flows[best] * total / flows[best].sum())
    return trace


@pytest.mark.parametrize(
    ("options", "candidates"), [({}, 40), *[({"candidates": k}, k) for k in (1, 3, 10_000)]]
)
def test_the_nearest_candidate_is_scaled_and_carried_on(options, candidates):
    totals = [150, 190, 0, 120, 165]
    model = Coupled(Given(*totals), NORMAL, **options)
    noise = scores(2 * (1 + 15 * candidates), 1).reshape(2, -1)
    expected = [nearest_years(totals, trace, candidates) for trace in noise]
    close(model.generate(5, 2, rng=1).T, expected, 1e-7)
    assert (model.candidates, model.steps_per_year, model.first_month) == (candidates, 3, 4)


@pytest.mark.parametrize("kind", [np.random.SFC64, np.random.PCG64])
def test_the_kernel_draws_numpy_s_scores_and_leaves_the_stream_after_them(kind):
    # With one candidate every score shows, and 30,000 reach the ziggurat's wedges and its tail.
    model = Coupled(Given(*[160] * 10_000), Sparta([stats.norm(50, 5)] * 3, [0] * 3), candidates=1)
    ours, theirs = np.random.Generator(kind(3)), np.random.Generator(kind(3))
    model._sampler(10_000)(flows := np.empty((1, 1, 30_000)), ours)
    noise = theirs.standard_normal(30_001)[1:].reshape(-1, 3)
    assert min(noise.max(), -noise.min()) > 3.66
    expected = 50 + 5 * noise
    close(flows.reshape(-1, 3), 160 * expected / expected.sum(axis=1, keepdims=True), 1e-9)
    assert ours.random() == theirs.random()


@pytest.mark.parametrize("spread", [0.1, 1, 8])
def test_screening_keeps_the_nearest_candidate_of_any_river(spread, monkeypatch):
    monthly = Sparta.from_moments([1, 30, 0.01], [spread, 30 * spread, 0.01 * spread], [0.1] * 3)
    model = Coupled(AR1(30, 20, 0), monthly, candidates=13)
    screened = model.generate(300, 2, rng=0)
    all_in_doubt = np.zeros((3, periodic.EDGES), np.uint32), 1.0
    monkeypatch.setattr("pyres.synthetic._coupled._edges", lambda _: all_in_doubt)
    assert model.generate(300, 2, rng=0).equals(screened)


def test_a_year_with_very_many_scores_is_still_filled():
    model = Coupled(Given(14, 7), Sparta.from_moments([1] * 7, [0] * 7, [0] * 7), candidates=10_000)
    close(model.generate(2, rng=0)[0], [2] * 7 + [1] * 7)


def test_totals_are_the_annual_models_own_flows():
    annual = AR1(160, 15, 0.7)
    close(years_of(Coupled(annual, NORMAL).generate(6, 4, rng=2), 3), annual.generate(6, 4, rng=2))


@pytest.mark.parametrize(
    ("thresholds", "tolerance"), [([2.5, 3, 3.5], 1e-3), ([5.5, 5.75, 6], 5e-3)]
)
def test_a_year_whose_candidates_are_all_dry_takes_the_mean_shares(thresholds, tolerance):
    def above(threshold):
        return SimpleNamespace(
            ppf=lambda p: (stats.norm.ppf(p) - threshold).clip(0),
            isf=lambda p: (stats.norm.isf(p) - threshold).clip(0),
        )

    thresholds = np.array(thresholds)
    means = stats.norm.pdf(thresholds) - thresholds * stats.norm.sf(thresholds)
    assert scores(7, 0).max() < thresholds.min()
    model = Coupled(Given(10), Sparta(list(map(above, thresholds)), [0] * 3), candidates=2)
    close(model.generate(1, rng=0)[0], 10 * means / means.sum(), tolerance)


def test_the_default_fit_is_smarta_for_the_years_and_sparta_for_the_months(brook):
    model = fitted_to_brook(Coupled)
    assert (type(model.annual), model.annual.first_month, model.first_month) == (Smarta, 10, 10)
    close(model.annual.generate(9, rng=0), fitted_to_brook(Smarta).generate(9, rng=0))
    close(model.annual.marginal.mean(), years_of(brook).mean())
    close(model.monthly.generate(2, rng=0), fitted_to_brook(Sparta).generate(2, rng=0))
    assert repr(model) == (
        f"Coupled(annual={model.annual}, monthly=Sparta(12 steps a year, 1 series), candidates=40)"
    )


def test_options_of_the_fit_reach_both_models():
    quarters = seasonal(13, 4).ravel()
    with doubt("4 of its 52 steps are left out"):
        model = Coupled.fit(
            dated(quarters, freq="QS"),
            annual=AR1,
            marginal=stats.lognorm,
            first_month=1,
            steps_per_year=4,
        )
    close([model.annual.mean, model.annual.first_month], [quarters[1:-3].sum() / 12, 1])
    alone = Sparta.fit(quarters[1:-3], marginal=stats.lognorm, steps_per_year=4)
    close(model.monthly.generate(3, rng=0), alone.generate(3, rng=0))


@doubts_ignored
def test_periodic_kernels_equal_reference(brook):
    quarters = years_of(brook, 3)[:, 0]
    dry = (quarters - 10).clip(0)
    both = Sparta.fit(np.c_[quarters, dry], steps_per_year=4)
    coupled = Coupled(Smarta.fit(years_of(dry, 4)), Sparta.fit(dry, steps_per_year=4), candidates=4)
    for model in both, coupled, coupled.monthly:
        close(model.generate(4, 3, rng=5), reference.synthetic.generate(model, 4, 3, rng=5), 1e-3)


def test_only_models_with_a_kernel_have_a_reference():
    with pytest.raises(TypeError, match="must be Bayesian, Fragments, Sparta or Coupled"):
        reference.synthetic.generate(AR1(0, 1, 0), 3)


@pytest.mark.parametrize("traces", sweep([80], [200]))
def test_coupling_keeps_both_scales(traces, brook):
    annual = Smarta.fit(brook, hurst=0.8)
    flows = Coupled(annual, fitted_to_brook(Sparta)).generate(200, traces, rng=0)
    close([lagged(years_of(flows), lag) for lag in (1, 10)], annual.autocorrelation([1, 10]), 0.02)
    by_month = flows.to_numpy().reshape(200, 12, traces)
    close(by_month.mean(axis=(0, 2)) / brook.to_numpy().reshape(-1, 12).mean(axis=0), 1, 0.03)
    assert np.abs(monthly_lag_one(flows) - monthly_lag_one(brook))[1:].max() < 0.08


def two_series():
    return Sparta.fit(seasonal(20, 2), marginal=stats.lognorm, steps_per_year=1)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        (lambda: {"monthly": AR1(9, 1, 0)}, TypeError, "monthly must be a Sparta, not AR1"),
        (lambda: {"monthly": two_series()}, ValueError, "monthly must be fitted to one series"),
        (lambda: {"monthly": Sparta([stats.norm(6.9)], [0])}, ValueError, "never be negative"),
        (lambda: {"monthly": Sparta.from_moments([0], [0], [0])}, ValueError, "must have flow"),
        (lambda: {"annual": two_series()}, ValueError, "annual must be fitted to one series"),
        (lambda: {"annual": NORMAL}, ValueError, "annual must generate 1 steps a year, not 3"),
        (lambda: {"annual": AR1}, TypeError, "annual must be a model with generate"),
        (lambda: {"annual": two_series}, TypeError, r"with generate\(\), not function"),
        (lambda: {"annual": 5}, TypeError, "annual must be a model with generate"),
        (lambda: {"candidates": 0}, ValueError, "candidates must be at least 1,"),
        (lambda: {"candidates": 10_001}, ValueError, "candidates must be at most 10000,"),
    ],
)
def test_models_that_cannot_be_coupled_are_refused(changes, error, message):
    with pytest.raises(error, match=message):
        Coupled(**{"annual": Given(1), "monthly": NORMAL} | changes())
