"""Several series that Sparta keeps correlated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import close, doubts_ignored
from synthetic_cases import doubt, exact_moments, lognormal_correlation, seasonal

from pyres.synthetic import Sparta


def related(years, seasons, series):
    """Return `flows[year, season, series]`, which share some of their weather."""
    own = np.stack([seasonal(years, seasons, seed) for seed in range(series + 1)], axis=2)
    return own[..., 1:] * own[..., :1] ** np.linspace(1, -0.5, series)


def fit(record, marginal=stats.norm):
    columns = record.reshape(-1, record.shape[2])
    return Sparta.fit(columns, marginal=marginal, steps_per_year=record.shape[1])


def model_moments(model, record, scale=np.asarray):
    """Return the means, spreads and correlations of a year and of the next one's first season."""
    _, seasons, series = record.shape
    mean, covariance = exact_moments(
        lambda seed: scale(model.generate(2, rng=seed)[: seasons + 1]), (seasons + 2) * series
    )
    std = np.sqrt(covariance.diagonal())
    return mean, std, covariance / np.outer(std, std)


def by_season(correlations, series):
    """Return each step's correlations within itself, and those with the step before."""
    steps = range(len(correlations) // series)
    blocks = correlations.reshape(len(steps), series, len(steps), series)
    return np.array([blocks[k, :, k] for k in steps]), np.array(
        [blocks[k, :, k - 1] for k in steps[1:]]
    )


def record_correlations(record):
    """Return the same from a record, whose first season has one pair fewer."""
    _, seasons, series = record.shape
    rows = record.reshape(-1, series)
    within = [np.corrcoef(record[:, k % seasons].T) for k in range(seasons + 1)]
    pairs = [(rows[k::seasons].T, rows[k - 1 : -1 : seasons].T) for k in range(1, seasons + 1)]
    return np.array(within), np.array([np.corrcoef(*pair)[series:, :series].T for pair in pairs])


def in_turn(statistic):
    """Lay out a statistic by season and series like the steps of `model_moments`."""
    return np.r_[statistic.ravel(), statistic[0]]


@pytest.mark.parametrize(("seasons", "series"), [(3, 2), (2, 3)])
def test_normal_series_keep_exactly_the_records_moments(seasons, series):
    record = related(30, seasons, series) - 4
    model = fit(record)
    mean, std, correlations = model_moments(model, record)
    close([mean, std], [in_turn(record.mean(axis=0)), in_turn(record.std(axis=0))], 1e-7)
    for found, expected in zip(
        by_season(correlations, series), record_correlations(record), strict=True
    ):
        close(found, expected, 1e-7)
    assert repr(model) == f"Sparta({seasons} steps a year, {series} series)"


def test_lognormal_series_keep_the_correlations_of_the_flows_themselves():
    record = related(40, 3, 2) ** [1, 2]
    _, std, normal = model_moments(fit(record, stats.lognorm), record, np.log)
    close(std, in_turn(np.log(record).std(axis=0)), 1e-4)
    correlations = lognormal_correlation(normal, std[:, None], std)
    for found, expected in zip(
        by_season(correlations, 2), record_correlations(record), strict=True
    ):
        close(found, expected, 1e-4)


def test_a_series_and_its_copy_stay_together():
    record = related(20, 2, 1) * [1, 3]
    _, std, correlations = model_moments(fit(record), record)
    close(std, in_turn(record.std(axis=0)), 1e-6)
    for found, expected in zip(
        by_season(correlations, 2), record_correlations(record), strict=True
    ):
        close(found, expected, 2e-4)


def nearest_possible(now, before, wanted):
    """Find the nearest lagged correlations by Dykstra's alternating projections."""
    lagged, correction = wanted, 0
    for _ in range(300):
        joint = np.block([[now, lagged], [lagged.T, before]]) - correction
        values, vectors = np.linalg.eigh(joint)
        possible = (vectors * values.clip(0)) @ vectors.T
        lagged, correction = possible[: len(now), len(now) :], possible - joint
    return lagged


@pytest.mark.parametrize("series", [4, 5])
@doubts_ignored
def test_lagged_correlations_give_way_when_not_all_are_possible(series):
    # So few years make each season a function of the last, which the pairs across the new year
    # then contradict.
    record = related(5, 2, series)
    with doubt("is unreachable") as caught:
        model = fit(record)
    _, std, correlations = model_moments(model, record)
    (within, across), (own, wanted) = by_season(correlations, series), record_correlations(record)
    close(std, in_turn(record.std(axis=0)), 1e-6)
    close(within, own, 2e-4)
    close(across[0], wanted[0], 2e-3)
    errors = np.abs(across[1] - wanted[1])
    least = np.linalg.norm(nearest_possible(own[0], own[1], wanted[1]) - wanted[1])
    assert np.linalg.norm(errors) == pytest.approx(least, rel=0.04)
    i, j = np.unravel_index(errors.argmax(), errors.shape)
    assert str(caught[-1].message) == (
        f"The correlation of {wanted[1, i, j]:.2f} between {i} in step 1 and {j} in step 2 is "
        f"unreachable; {across[1, i, j]:.2f} is possible. The nearest is used."
    )


def test_an_unreachable_correlation_between_series_names_both():
    rain = seasonal(20, 1).ravel()
    record = pd.DataFrame({"rain": rain, "loss": 9 - rain + seasonal(20, 1, 1).ravel() / 100})
    message = "-1.00 between (rain|loss) in step 1 and (rain|loss) in step 1 is unreachable; -0.37"
    with doubt(message):
        model = Sparta.fit(record, marginal=stats.lognorm(1), steps_per_year=1)
    flows = model.generate(3, 2, rng=0)
    assert flows.columns.names == ["series", "trace"]
    assert list(flows) == [("rain", 0), ("rain", 1), ("loss", 0), ("loss", 1)]
    close(np.log(flows["rain"]), -np.log(flows["loss"]), 0.05)


def test_a_lone_column_is_one_series():
    assert list(fit(related(10, 2, 1)).generate(1, 2, rng=0)) == [0, 1]


@pytest.mark.parametrize(
    ("columns", "message"), [(50, "too short"), (51, "51 columns, and at most 50 series")]
)
def test_at_most_fifty_series_are_fitted(columns, message):
    with pytest.raises(ValueError, match=message):
        Sparta.fit(np.ones((24, columns)))
