"""Yield curves over a grid of designs, and the laws fitted to them."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hydropower_cases import mean_profit, site
from scipy import optimize, stats
from support import close

import pyres
from pyres import hydropower

KEYS = ["capacity_factor", "shape", "storage_ratio"]
FIGURES = ["capacity", "full_head", "target", "reliable_energy", "profit_target", "profit"]
fits = pytest.mark.parametrize("fit", [hydropower.fit_yield_laws, hydropower.fit_general_yield])


def study(inflow=(0.25, 0.75, 0.25, 0.75), **changes):
    grid = {"storage_ratios": 0.5, "shapes": 0.5, "capacity_factors": 0.8}
    return hydropower.yield_curves(inflow, **grid | {"dead_storage": 9, "reliability": 1} | changes)


def exact_curves(shapes=(0.35, 0.4, 0.5), ratios=(0, 0.3, 1, 2), factors=(0.8,)):
    """Return rows that follow eq. 28 with the figures of the Achelous."""
    curves = pd.DataFrame(product(factors, shapes, ratios), columns=KEYS)
    return curves.eval("reliable_energy = storage_ratio ** shape / (0.955 * shape - 0.289)")


@pytest.fixture
def scattered():
    curves = exact_curves((0.5, 0.35, 0.4, 0.45), (0.1, 0.3, 1, 2), (0.2, 0.8))
    curves["reliable_energy"] *= np.random.default_rng(0).uniform(0.7, 1.3, len(curves))
    return curves


def test_row_without_storage_by_hand():
    # Eq. 24 gives 1.36864 m at 1 hm³. The turbines pass 50 / 0.8 = 62.5 hm³.
    row = study([20, 80], storage_ratios=0, drop=30).iloc[0]
    head = 1.36864 * 3 + 30
    energy = 0.00233 * head * np.array([20, 62.5])
    close(row[KEYS], [0.8, 0.5, 0])
    close(row[FIGURES], [0, head, *[energy[0]] * 3, mean_profit(energy, energy[0])], 1e-4)


def test_each_row_is_the_optimum_of_its_design(brook):
    inflow, grid = brook[:24], ([0.9, 0.4], [0.45, 0.35], [0.7, 0.1])
    options = {"reliability": 0.8, "deficit_penalty": 0.3, "initial_fill": 0.2}
    curves = hydropower.yield_curves(inflow, *grid[::-1], dead_storage=9, **options)
    assert list(curves) == KEYS + FIGURES
    close(curves[KEYS], list(product(*grid)))
    for (factor, shape, ratio), row in zip(product(*grid), curves[FIGURES].to_numpy(), strict=True):
        plant = site(inflow, ratio, shape, factor, dead=9)
        firm = hydropower.optimize_target(inflow, plant, **options)
        rich = hydropower.optimize_target(inflow, plant, objective="profit", **options)
        capacity = ratio * inflow.sum() / 2
        close(row[:2], [capacity, 0.0386 * (9 + capacity) ** shape / (shape - 0.25) ** 2.574])
        close(row[2:], [firm.target, firm.reliable_energy, rich.target, rich.profit], 1e-6)


@pytest.mark.parametrize(
    ("step", "steps_per_year", "expected"),
    [(None, None, 12), ("M", None, 12), ("D", None, 365.25), ("D", 52, 52), (None, 1, 1)],
)
def test_capacity_is_a_share_of_the_annual_inflow(step, steps_per_year, expected):
    inflow = pd.Series([0.2, 0.6], step and pd.period_range("2001-01", periods=2, freq=step))
    close(study(inflow, steps_per_year=steps_per_year)["capacity"], 0.5 * 0.4 * expected)


def test_executor_runs_one_task_for_each_curve():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *task):
            self.tasks += 1
            return super().submit(*task)

    grid = {"shapes": [0.4, 0.5], "storage_ratios": [0, 1, 2]}
    with Counting(1) as pool:
        pd.testing.assert_frame_equal(study(**grid, executor=pool), study(**grid))
    assert pool.tasks == 2


def test_progress_is_shown_only_on_request(capsys):
    study()
    assert capsys.readouterr().err == ""
    study(shapes=[0.4, 0.5], progress=True)
    assert "2/2" in capsys.readouterr().err


def test_warning_names_its_curve():
    with pytest.warns(pyres.ReservoirWarning, match=r"Curve \(0.8, 0.5\): 4 steps are too few"):
        study(reliability=0.99)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inflow": [1, -1]}, "The mean inflow must be greater than 0,"),
        ({"inflow": np.ones((3, 2))}, "inflow must be one record"),
        ({"storage_ratios": [1, -0.5]}, "storage_ratios must not be negative"),
        ({"capacity_factors": 80}, "capacity_factors is a fraction"),
        ({"shapes": []}, "shapes must be a number or a flat list"),
        ({"steps_per_year": 0}, "steps_per_year must be at least 1,"),
        ({"scheme": "exact"}, "scheme must be one of"),
    ],
)
def test_bad_study_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        study(**change)


def test_fits_recover_their_equations():
    close(hydropower.fit_general_yield(exact_curves()).loc[0.8], [0.955, 0.289, 0], 1e-7)
    close(hydropower.fit_yield_laws(exact_curves()).loc[0.8, 0.4], [1 / 0.093, 0.4])


def test_yield_laws_are_regressions_of_the_logarithms(scattered):
    laws = hydropower.fit_yield_laws(scattered)
    assert (list(laws), laws.index.names) == (["zeta", "theta"], KEYS[:2])
    assert list(laws.index) == list(product([0.2, 0.8], [0.35, 0.4, 0.45, 0.5]))
    for key, rows in scattered.groupby(KEYS[:2]):
        line = stats.linregress(np.log10(rows["storage_ratio"]), np.log10(rows["reliable_energy"]))
        close(laws.loc[key], [10**line.intercept, line.slope])


@pytest.mark.parametrize("unit", [1, 1e-30, 1e30])
def test_general_yield_has_the_least_squared_error_in_any_unit(scattered, unit):
    def law(rows, beta, delta):
        return rows[1] ** rows[0] / (beta * rows[0] - delta)

    scaled = scattered.assign(reliable_energy=scattered["reliable_energy"] * unit)
    general = hydropower.fit_general_yield(scaled)
    assert (list(general), general.index.name) == (["beta", "delta", "error"], "capacity_factor")
    assert list(general.index) == [0.2, 0.8]
    for factor, rows in scattered.groupby("capacity_factor"):
        designs, energy = rows[KEYS[1:]].to_numpy().T, rows["reliable_energy"].to_numpy()
        best, _ = optimize.curve_fit(law, designs, energy, [1, 0.3], xtol=1e-12, ftol=1e-12)
        error = np.linalg.norm(law(designs, *best) - energy) / 4
        close(general.loc[factor] * [unit, unit, 1 / unit], [*best, error], 1e-6)


@fits
def test_rows_without_storage_or_energy_are_left_out(fit, scattered):
    idle = scattered[:2].assign(storage_ratio=[0, 1], reliable_energy=[5, 0])
    pd.testing.assert_frame_equal(fit(pd.concat([idle, scattered])), fit(scattered))


def test_two_values_are_enough_for_a_fit():
    laws = hydropower.fit_yield_laws(exact_curves([1], [1, 2]))
    close(laws, [[1 / 0.666, 1]])
    close(hydropower.fit_general_yield(exact_curves([0.4, 1], [2])), [[0.955, 0.289, 0]], 1e-7)


@pytest.mark.parametrize(
    ("fit", "varied", "thin"),
    [
        (hydropower.fit_yield_laws, "storage_ratio", exact_curves(ratios=[0, 1, 1], factors=[0.2])),
        (hydropower.fit_general_yield, "shape", exact_curves(shapes=[0.4], factors=[0.2])),
    ],
)
def test_every_group_needs_two_values(fit, varied, thin):
    for curves in thin, pd.concat([exact_curves(), thin]), exact_curves(ratios=[0]):
        with pytest.raises(ValueError, match=f"needs two values of {varied} with"):
            fit(curves)


@fits
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reliable_energy": -0.5}, "curves must not be negative"),
        ({"reliable_energy": np.nan}, "curves has a missing value"),
        ({"storage_ratio": 2e100}, r"curves must be at most 1e\+100"),
        ({"shape": 1.01}, "The shape in curves must be at most 1,"),
    ],
)
def test_bad_figures_are_not_fitted(fit, change, message):
    with pytest.raises(ValueError, match=message):
        fit(exact_curves().assign(**change))


@fits
def test_other_tables_are_not_fitted(fit):
    curves = exact_curves()
    for other in curves.to_dict(), curves[KEYS], curves.rename(columns={"shape": "kappa"}):
        with pytest.raises(TypeError, match="curves must be a result of yield_curves"):
            fit(other)
