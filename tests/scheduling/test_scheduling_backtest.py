"""`backtest` against a loop over the other public functions, and by hand."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from backtest_oracle import by_masse, credit, small_scheme
from schedule_oracles import by_linprog
from scheduling_cases import one_price_a_step, printed
from support import close, doubts_ignored

from pyres import ReservoirWarning
from pyres.scheduling import Backtest, BlockPrices, Scheme, backtest, optimize

POLICIES = ["perfect_foresight", "no_forecast", "forecast"]
COLUMNS = ["release", "spill", "storage", "revenue"]
_rng = np.random.default_rng(1)
#: Wet and dry years persist, so that forecasts matter. The last two lie beyond all that were seen.
WETNESS = np.array([0.7, 1.3, 1, 0.6, 1.5, 0.9, 1.2, 0.8, 1.1, 0.45, 2.2])
FLOWS = np.outer([2.5, 1, 1.5, 6, 5], WETNESS) * _rng.uniform(0.85, 1.15, (5, 11))
SNOW = WETNESS - 1 + _rng.normal(0, 0.1, (5, 11))
ENDS = {"initial_storage": 6, "final_storage": 8}


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {}),
        ({}, {"storages": [0, 3, 3.5, 10], "predictor": SNOW} | ENDS),
        ({"min_release": 1.4}, {"storages": [1, 9], "predictor": SNOW[:, ::-1]} | ENDS),
        ({"max_release": 4.5}, {"storages": [0, 5, 10], "predictor": SNOW}),
        # Water is worthless in wet years, so a line through its values falls below zero.
        (
            {"max_release": 5, "energy_rate": 1},
            {"storages": [0, 10], "predictor": SNOW, "initial_storage": 0, "final_storage": 8},
        ),
    ],
    ids=["defaults", "predictor", "least release", "small turbines", "worthless water"],
)
def test_courses_and_credited_revenue_equal_a_plain_loop(changes, options):
    scheme, average = small_scheme(**changes), FLOWS[:, :8].mean(axis=1)
    found = backtest(FLOWS, scheme, training_years=8, **options)
    initial, final = options.get("initial_storage", 10), options.get("final_storage", 10)
    storages = options.get("storages", np.arange(15) / 1.4)
    courses = by_masse(FLOWS, scheme, 8, storages, initial, final, options.get("predictor"))
    assert np.abs(np.subtract(*courses.values())).max() > 0.1, "the forecast should matter"
    courses["perfect_foresight"] = [
        optimize(year, scheme, initial_storage=initial, final_storage=final, next_year=average)
        .to_frame()[[*COLUMNS[:3], "step_revenue"]]
        .to_numpy()
        for year in FLOWS.T[8:]
    ]
    for policy in POLICIES:
        for year, course in enumerate(courses[policy], 8):
            close(found.weekly.loc[policy, year], course, 1e-7)
            earned = course[:, 3].sum() + credit(scheme, average, initial, course[-1, 2], final)
            close(found.revenue.loc[year, policy], earned, 1e-7)


@doubts_ignored
@pytest.mark.parametrize(("least", "final"), [(2.2, 2), (5, 0)])
def test_the_rule_keeps_back_what_the_driest_training_year_needs(least, final):
    scheme, options = small_scheme(min_release=least), {"storages": [0, 5, 10]}
    found = backtest(FLOWS, scheme, training_years=8, final_storage=final, **options)
    for policy, courses in by_masse(FLOWS, scheme, 8, [0, 5, 10], 10, final).items():
        close(found.weekly.loc[policy], np.vstack(courses), 1e-7)


def test_a_dry_year_lowers_the_storage_at_which_all_must_end_the_next():
    scheme, average = small_scheme(capacity=25, energy_rate=1), FLOWS[:, :9].mean(axis=1)
    flows = np.c_[FLOWS[:, :9], 0.2 * FLOWS[:, 9]]
    found = backtest(flows, scheme, training_years=9, initial_storage=10, storages=[0, 10, 25])
    ends = found.weekly.xs(5, level="week").droplevel("year")["storage"]
    final = ends[POLICIES[1:]].min() + average.sum()
    assert final < 24
    for policy in POLICIES:
        earned = found.weekly.loc[policy, "revenue"].sum()
        close(
            found.revenue.loc[9, policy], earned + credit(scheme, average, 10, ends[policy], final)
        )


def test_a_shortfall_worked_by_hand():
    # The rule counts on the usual 3 hm³ in week 2, and sells all it has in the dear week 1.
    scheme = one_price_a_step([5, 2, 1], capacity=2, min_release=0.5)
    flows = np.array([[2.0, 3, 3]] * 6 + [[2, 0.25, 3], [2, 3, 3], [2, 0, 0.125]]).T
    ends = {"initial_storage": 2, "final_storage": 2}
    with pytest.warns(ReservoirWarning, match="fell short of min_release in 3 weeks"):
        found = backtest(flows, scheme, training_years=6, **ends)
    for policy in POLICIES[1:]:
        releases = found.weekly.loc[policy, "release"].to_numpy().reshape(3, 3)
        close(releases, [[4, 0.25, 1], [4, 3, 1], [4, 0, 0.125]], 1e-7)
    # The last year ends 2 hm³ lower than it began, and each is worth 5 in the next.
    close(found.revenue.T, [[21.5, 27, 20.125 - 2 * 5]] * 3, 1e-7)


def test_perfect_foresight_may_fall_as_short_as_the_shorter_policy():
    prices = np.outer([5, 8, 6, 2, 3], 0.9 ** np.arange(14))
    scheme, two_years = (
        Scheme(capacity=10, energy_rate=1, prices=BlockPrices(table, 0.5), min_release=1.3)
        for table in (prices, np.r_[prices, prices])
    )
    flows, average = FLOWS.copy(), FLOWS[:, :8].mean(axis=1)
    flows[1:3, 8:] = 0
    with pytest.warns(ReservoirWarning, match="ran dry") as caught:
        found = backtest(flows, scheme, training_years=8, predictor=SNOW, **ENDS)
    delivered = found.weekly["release"].unstack("policy")[POLICIES[1:]].clip(upper=1.3)
    gaps = delivered["forecast"] - delivered["no_forecast"]
    assert gaps.min() < -0.01 < 0.01 < gaps.max(), "each policy should be the shorter somewhere"
    least = delivered.min(axis=1)
    assert f"in {(least < 1.299).sum()} weeks" in str(caught[0].message)
    usual = optimize(average, scheme, **ENDS).revenue
    for year in 8, 9, 10:
        limits = np.r_[least.loc[year], [1.3] * 5]
        best = by_linprog(np.r_[flows[:, year], average], two_years, **ENDS, least=limits)
        close(found.revenue.loc[year, "perfect_foresight"], best - usual, 1e-7)


@pytest.mark.parametrize(("missing", "warns"), [(5e-10, False), (2e-9, True)])
def test_a_shortfall_within_rounding_does_not_warn(missing, warns, recwarn):
    scheme = one_price_a_step([5, 1], capacity=2, min_release=0.25)
    flows = np.array([[2.0, 3]] * 6 + [[2, 0.25 * (1 - missing)]]).T
    backtest(flows, scheme, training_years=6, initial_storage=0, final_storage=0)
    assert any("in 1 weeks" in str(warning.message) for warning in recwarn) == warns


def test_rows_and_columns_are_labelled_and_half_the_years_train():
    years = pd.DataFrame(np.c_[FLOWS, FLOWS[:, :2]], columns=range(1950, 1963))
    found = backtest(years, small_scheme())
    assert found.revenue.index.tolist() == list(range(1956, 1963))
    assert (found.revenue.columns.name, found.revenue.columns.tolist()) == ("policy", POLICIES)
    assert found.weekly.columns.tolist() == COLUMNS
    assert found.weekly.index.names == ["policy", "year", "week"]
    assert found.weekly.index.tolist() == [
        (policy, year, week)
        for policy in sorted(POLICIES)
        for year in range(1956, 1963)
        for week in range(1, 6)
    ]


def test_efficiency_and_the_summary():
    revenue = pd.DataFrame([[2, 1, 2], [6, 5, 5.5]], columns=POLICIES)
    found = Backtest(revenue, pd.DataFrame())
    assert found.efficiency.to_dict() == dict(zip(POLICIES, [1, 0.75, 0.9375], strict=True))
    assert found.efficiency.name == "efficiency"
    assert found.to_frame().equals(revenue)
    assert found.to_frame() is not revenue
    assert printed(found) == [
        "Backtest",
        "years 2",
        "perfect foresight 4 million a year (100.00%)",
        "no forecast 3 million a year (75.00%)",
        "forecast 3.75 million a year (93.75%)",
    ]
    assert found != dataclasses.replace(found)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.revenue = None


def test_a_bar_counts_the_training_years_only_on_request(capsys):
    pytest.importorskip("tqdm")
    backtest(FLOWS, small_scheme(), training_years=10)
    assert capsys.readouterr() == ("", "")
    backtest(FLOWS, small_scheme(), training_years=10, progress=True)
    assert " 10/10 " in capsys.readouterr().err


def test_a_final_storage_beyond_an_average_year_warns():
    with pytest.warns(ReservoirWarning, match=r"lifts 0\.25 hm³ only to 0\.45, .* of 0\.5 hm³"):
        backtest(np.full((2, 12), 0.1), one_price_a_step([1], capacity=0.5), initial_storage=0.25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"training_years": 5}, "at least 6 and leave a year to test, but is 5 of 11"),
        ({"training_years": None}, "is 5 of 11"),
        ({"training_years": 11}, "is 11 of 11"),
        ({"training_years": 12}, "is 12 of 11"),
        ({"inflows": FLOWS[:4]}, "each of the 5 prices"),
        ({"predictor": SNOW[:4]}, r"shape of inflows, \(5, 11\); got \(4, 11\)"),
        ({"predictor": SNOW.T}, "shape of inflows"),
        ({"predictor": SNOW + 2e100}, r"predictor must be at most 1e\+100"),
        ({"predictor": SNOW - 2e100}, r"predictor must be at least -1e\+100"),
        ({"scheme": small_scheme(capacity=0)}, "capacity must be greater than 0,"),
        ({"storages": [0, 5, 3]}, "storages must be in rising order"),
        ({"storages": [0, 5, 11]}, r"storages \(11 hm³\) exceeds"),
        ({"initial_storage": 11}, "initial_storage .* exceeds"),
        ({"final_storage": 11}, "final_storage .* exceeds"),
    ],
)
def test_bad_backtests_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        backtest(**{"inflows": FLOWS, "scheme": small_scheme(), "training_years": 8} | changes)
