"""The generators: their statistics, their kernels, and awkward records."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import close, doubts_ignored, seeds

import pyres
from pyres import plot, reference, synthetic
from pyres.synthetic import (
    AR1,
    Coupled,
    FractionalGaussianNoise,
    Fragments,
    LogPearson3,
    Smarta,
    Sparta,
)

pytestmark = doubts_ignored
MODELS = [LogPearson3, AR1, FractionalGaussianNoise, Smarta, Fragments, Sparta, Coupled]
every_model = pytest.mark.parametrize("model", MODELS)


@pytest.fixture(scope="module")
def ephemeral(shared):
    table = np.loadtxt(shared / "gauges" / "camels_09512280_streamflow_qc.txt", usecols=4)
    days = pd.Series(table, pd.date_range("1980-10-01", periods=len(table)))
    return pyres.to_volumes(days, unit="ft3/s")[:"2014-09"]


def lagged(flows, lag=1):
    flows = np.asarray(flows)
    return np.corrcoef(flows[lag:].ravel(), flows[:-lag].ravel())[0, 1]


def monthly_lag_one(flows, seasons=12):
    flows = np.asarray(flows).reshape(len(flows), -1)
    pairs = [(flows[k::seasons], flows[k - 1 : -1 : seasons]) for k in range(1, seasons + 1)]
    return np.roll([np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs], 1)


def years_of(flows):
    return np.asarray(flows).reshape(len(flows) // 12, 12, -1).sum(axis=1)


@every_model
def test_shape_seed_mean_and_unit(model, brook):
    fitted = model.fit(brook)
    flows = fitted.generate(50, 200, rng=1)
    assert flows.shape == (50 * fitted.steps_per_year, 200)
    assert flows.index[0].start_time == pd.Timestamp("2001-10-01")
    assert flows.equals(pickle.loads(pickle.dumps(fitted)).generate(50, 200, rng=1))
    assert not flows.equals(fitted.generate(50, 200, rng=2))
    assert flows.to_numpy().sum() / 1e4 == pytest.approx(12 * brook.mean(), rel=0.03)
    close(model.fit(brook * 1e-9).generate(50, 200, rng=1) * 1e9, flows, 1e-4)


@pytest.mark.parametrize("model", [LogPearson3, Fragments])
def test_a_hundred_thousand_years_keep_their_calendar(model, brook):
    flows = model.fit(brook).generate(100_000, rng=0)
    assert flows.index[-1].year == 102_001
    figures = pyres.performance(flows, 60, draft=0.8)
    assert 0.5 < figures.annual_reliability[0] <= figures.time_reliability[0] < 1


def test_log_pearson_follows_silvas_equations(brook):
    logs = np.log(years_of(brook)[:, 0] + 1e-4)
    model, skew, z = (
        LogPearson3.fit(brook, offset=1e-4),
        stats.skew(logs, bias=False),
        1.2815515655446,
    )
    factor = ((skew / 6 * (z - skew / 6) + 1) ** 3 - 1) * 2 / skew
    close(model.quantile(0.9), np.exp(logs.mean() + factor * logs.std(ddof=1)) - 1e-4)
    close(LogPearson3(1, 0.5, 0).quantile(0.9), np.exp(1 + 0.5 * z))
    drawn = np.log(model.generate(200_000, rng=0)[0])
    close([drawn.mean(), drawn.std(), drawn.skew()], [logs.mean(), logs.std(ddof=1), skew], 0.015)


@given(seeds, st.integers(5, 40), st.integers(1, 60), st.integers(1, 5))
def test_fragments_equal_reference_and_add_up(seed, observed, years, traces):
    rng = np.random.default_rng(seed)
    model = Fragments.fit(
        rng.gamma(0.4, 5, (observed, 12)).ravel() * rng.integers(0, 3, 12 * observed)
    )
    annual = rng.choice([0, *model.class_limits, *rng.gamma(2, 12, 9)], (years, traces))
    flows = model.disaggregate(annual, rng=seed)
    assert flows.equals(reference.synthetic.disaggregate(model, annual, rng=seed))
    close(years_of(flows), annual, 1e-13)
    twin = reference.synthetic.generate(model, years, traces, rng=seed)
    assert model.generate(years, traces, rng=seed).equals(twin)


def test_a_class_is_used_up_before_it_is_refilled(brook):
    model = Fragments.fit(brook)
    size = int((years_of(brook) < model.class_limits[0]).sum())
    octobers = model.disaggregate(np.ones(3 * size), rng=0)[::12].to_numpy().reshape(3, size)
    close(np.sort(octobers), [np.sort(model.fragments[:size, 0])] * 3)


def test_empty_classes_are_merged_as_silva_describes():
    annual = LogPearson3(0, 1, 0)
    totals = [annual.quantile(p) for p in (0.15, 0.25, 0.45, 0.55, 0.65, 0.75)]
    model = Fragments.fit(np.repeat(totals, 12) / 12, annual=annual)
    close(model.class_limits, [annual.quantile(p) for p in (0.2, 0.35, 0.5, 0.6, 0.7)])


def test_fragments_take_any_annual_model(brook):
    class Steady:
        def generate(self, years, traces=1, *, rng=None):
            return np.full((years, traces), 80.0)

    close(years_of(Fragments.fit(brook, annual=Steady()).generate(4, 3)), 80)
    flows = Fragments.fit(brook, annual=AR1(100, 20, 0.6)).generate(20_000, rng=0)
    assert lagged(years_of(flows)) == pytest.approx(0.6, abs=0.02)
    dated = pd.Series([90.0, 110], pd.to_datetime(["1990-10-01", "1991-10-01"]))
    assert str(Fragments.fit(brook).disaggregate(dated).index[0]) == "1990-10"


def test_ar1_is_stationary_from_its_first_year():
    flows = AR1(10, 2, 0.8).generate(3, 50_000, rng=0)
    close(flows.std(axis=1), 2, 0.01)
    assert lagged(flows) == pytest.approx(0.8, abs=0.01)
    assert AR1.fit(AR1(10, 2, -0.4).generate(20_000, rng=0)).rho == pytest.approx(-0.4, abs=0.02)


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.74, 0.95])
def test_variance_of_block_means_follows_theory(hurst):
    flows = FractionalGaussianNoise(0, 1, hurst).generate(256, 8000, rng=0).to_numpy()
    for block in (1, 4, 32, 256):
        variance = np.mean(flows.reshape(-1, block, 8000).mean(axis=1) ** 2)
        assert variance == pytest.approx(block ** (2 * hurst - 2), rel=0.05)


@pytest.mark.parametrize(("years", "traces"), [(300, 20), (20_000, 1)])
@pytest.mark.parametrize("hurst", [0.4, 0.8])
def test_hurst_estimate(hurst, years, traces):
    flows = FractionalGaussianNoise(50, 3, hurst).generate(years, traces, rng=1)
    fits = [FractionalGaussianNoise.fit(flows[trace]) for trace in flows]
    assert np.mean([fit.hurst for fit in fits]) == pytest.approx(hurst, abs=0.025)
    assert np.mean([fit.std for fit in fits]) == pytest.approx(3, rel=0.04)


def test_storage_under_persistence():
    flows = FractionalGaussianNoise(10, 1, np.log(2.8) / np.log(4)).generate(2**20, 2, rng=0)
    sizes = pyres.required_storage(flows - flows.mean() + 10, 9.8, reliability=0.9)
    assert sizes.between(6.9, 7.4).all()


def test_smarta_holds_its_correlations_in_real_space():
    model = Smarta(stats.lognorm(0.9), 0.5, 2)
    close(model.autocorrelation([0, 1, 5]), (1 + 3 * np.array([0, 1, 5])) ** -0.5)
    flows = model.generate(100, 10_000, rng=0)
    close([lagged(flows, lag) for lag in (1, 5, 20)], model.autocorrelation([1, 5, 20]), 0.012)
    assert stats.kstest(flows.iloc[0], stats.lognorm(0.9).cdf).pvalue > 0.01
    refitted = Smarta.fit(model.generate(100_000, rng=0))
    close(refitted.autocorrelation([1, 5, 20]), model.autocorrelation([1, 5, 20]), 0.03)


def test_generalised_gamma_keeps_three_moments(brook):
    totals = years_of(brook)[:, 0]
    mean, variance, skew = Smarta.fit(brook).marginal.stats("mvs")
    close(
        [mean, variance, skew],
        [totals.mean(), totals.var(ddof=1), stats.skew(totals, bias=False)],
        1e-6,
    )


def test_sparta_keeps_the_delaware_correlations(delaware):
    together = Sparta.fit(delaware).generate(500, 100, rng=0)
    for site, record in delaware.items():
        for flows in Sparta.fit(record).generate(500, 100, rng=0), together[site]:
            assert np.abs(monthly_lag_one(flows) - monthly_lag_one(record)).max() < 0.04
            close(
                flows.mean(axis=1).groupby(flows.index.month).mean()
                / record.groupby(record.index.month).mean(),
                1,
                0.015,
            )
    for month in range(12):
        drawn = [together[site][month::12].to_numpy().ravel() for site in delaware]
        assert np.abs(np.corrcoef(drawn) - delaware[month::12].corr().to_numpy()).max() < 0.03


@pytest.mark.parametrize("family", [stats.gamma, stats.lognorm, stats.norm, stats.gumbel_r])
def test_any_family_can_be_fitted(family, brook):
    flows = Sparta.fit(brook, marginal=family).generate(20_000, rng=0)
    assert flows[0].mean() == pytest.approx(brook.mean(), rel=0.03)
    assert np.abs(monthly_lag_one(flows) - monthly_lag_one(brook)).max() < 0.05


@pytest.mark.parametrize("distribution", ["gamma", "lognormal"])
def test_sparta_from_given_moments(distribution):
    given = [5, 20, 2, 0], [3, 4, 1.5, 0], [0, 0.7, -0.3, 0]
    flows = Sparta.from_moments(*given, distribution=distribution).generate(100_000, rng=0)[0]
    by_step = flows.to_numpy().reshape(-1, 4)
    close([by_step.mean(axis=0), by_step.std(axis=0)], given[:2], 0.015)
    close(np.corrcoef(by_step[:, :3].T).diagonal(1), [0.7, -0.3], 0.01)


def test_unreachable_correlation_is_reported():
    # Two lognormals of this shape cannot be correlated below (1/e - 1) / (e - 1) = -0.37.
    with pytest.raises(ValueError, match=r"-0.80 .* unreachable; -0.37 is possible"):
        Sparta([stats.lognorm(1)] * 2, [0, -0.8])
    alternating = np.tile([1.0, 30], 10).repeat(12) * np.random.default_rng(0).lognormal(
        0, 0.01, 240
    )
    with pytest.warns(pyres.ReservoirWarning, match="between Jan and Dec is unreachable"):
        Sparta.fit(alternating)
    with pytest.warns(pyres.ReservoirWarning, match="never negative"):
        Smarta.fit(years_of(alternating)[:, 0])


def test_periodic_kernels_equal_reference(brook):
    dry = (brook - 3).clip(lower=0)
    both = Sparta.fit(pd.DataFrame({"flow": brook, "dry": dry}))
    coupled = Coupled(Smarta.fit(dry), Sparta.fit(dry), candidates=4)
    for model in both, coupled, coupled.monthly:
        close(model.generate(4, 3, rng=5), reference.synthetic.generate(model, 4, 3, rng=5), 1e-3)


def test_coupling_keeps_both_scales(brook):
    annual = Smarta.fit(brook, hurst=0.8)
    flows = Coupled.fit(brook, annual=annual).generate(200, 200, rng=0)
    close([lagged(years_of(flows), lag) for lag in (1, 10)], annual.autocorrelation([1, 10]), 0.02)
    by_month = flows.to_numpy().reshape(200, 12, 200)
    close(by_month.mean(axis=(0, 2)) / brook.to_numpy().reshape(-1, 12).mean(axis=0), 1, 0.03)
    assert np.abs(monthly_lag_one(flows) - monthly_lag_one(brook))[1:].max() < 0.08


@every_model
@pytest.mark.parametrize("dry_years", [0, 3])
def test_ephemeral_river(model, dry_years, ephemeral):
    ephemeral = ephemeral.mask(np.arange(len(ephemeral)) < 12 * dry_years, 0)
    flows = model.fit(ephemeral).generate(100, 300, rng=0).to_numpy()
    assert np.isfinite(flows).all()
    assert flows.min() >= 0 or model in (AR1, FractionalGaussianNoise)
    if not dry_years or model not in (LogPearson3, Fragments):
        assert flows.sum() / 3e4 == pytest.approx(12 * ephemeral.mean(), rel=0.08)


def test_dry_months_and_years(ephemeral):
    with pytest.warns(pyres.ReservoirWarning, match="years of zero flow.*untrustworthy"):
        Fragments.fit(ephemeral.mask(np.arange(len(ephemeral)) < 24, 0))
    record = ephemeral.mask(ephemeral.index.month == 6, 0)
    dry = (
        (Sparta.fit(record).generate(20_000, rng=0)[0] == 0).to_numpy().reshape(-1, 12).mean(axis=0)
    )
    close(dry, (record == 0).to_numpy().reshape(-1, 12).mean(axis=0), 0.012)
    assert dry[8] == 1


@every_model
def test_bad_records(model, brook):
    for record, message in [
        (brook[:36], "too short"),
        (brook * 0 + 2, "constant"),
        (brook.mask(brook.index == "1950-03"), "missing value.*1950-03"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(record)
    with pytest.warns(pyres.ReservoirWarning, match="incomplete years"):
        model.fit(brook[:-1])
    if model not in (AR1, FractionalGaussianNoise):
        with pytest.raises(ValueError, match="negative at 1950-03"):
            model.fit(brook.mask(brook.index == "1950-03", -1))


@pytest.mark.parametrize(
    ("years", "limits"),
    [(25, [[-0.4333, 0.35], [-0.4432, 0.3562]]), (47, [[-0.3076, 0.2641], [-0.3111, 0.2667]])],
)
def test_anderson_limits_of_table_3_3(years, limits, brook):
    table = synthetic.independence_test(brook[: 12 * years])
    assert np.abs(table[["lower", "upper"]].to_numpy() - limits).max() < 6e-5


def test_independent_model_warns_of_dependence():
    record = AR1(100, 10, 0.7).generate(80, rng=0)
    assert not synthetic.independence_test(record)["independent"][1]
    with pytest.warns(pyres.ReservoirWarning, match="Anderson"):
        LogPearson3.fit(record)


def test_moment_test_tells_good_from_bad(brook):
    flows = Fragments.fit(brook).generate(79, 300, rng=0)
    table = synthetic.moment_test(brook, flows)
    assert table.shape == (42, 5)
    assert table["preserved"].mean() > 0.9
    means = flows[flows.index.month == 3].mean()
    close(table.loc[("mean", "Mar"), "upper"], means.mean() + 1.96 * means.std(), 1e-5)
    assert not synthetic.moment_test(brook, flows * 2).loc["mean", "preserved"].any()
    assert len(plot.moment_test(table).axes) == 9
    assert len(synthetic.moment_test(brook, AR1.fit(brook).generate(79, 9, rng=0))) in (3, 6)


def test_within_year_deviation():
    flows = [*[5] * 12, *[0, 2] * 6, *[0] * 12]
    close(synthetic.within_year_deviation(flows), [0, 1, np.nan])
