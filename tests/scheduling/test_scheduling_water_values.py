"""Tables of water values, and Massé's rule."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scheduling_cases import (
    MEAN,
    SCHEME,
    WEEKLY,
    hinterrhein_values,
    hinterrhein_years,
    one_price_a_step,
)
from support import close, doubts_ignored

from pyres import ReservoirWarning, datasets, reference, scheduling
from pyres.scheduling import ExponentialPrices, Scheme, masse_release, water_values

SMALL = Scheme(capacity=30, energy_rate=1.5, prices=ExponentialPrices([4, 5, 3], 6))
FLOWS = pd.DataFrame({1950: [9.0, 8, 12], 1951: [11.0, 14, 10]})
TABLE = pd.DataFrame([[3, 2], [5, 1], [4, 4]], [1, 2, 3], [10, 20])
both_calls = pytest.mark.parametrize("call", [water_values, scheduling.water_value_samples])


def test_values_far_from_the_limits_have_a_closed_form():
    # Every release is 6 ln(1.5 peak / value), and together they use the water there is.
    def value(week, storage, year):
        peaks = [4, 5, 3, 4, 5, 3][week - 1 :]
        water = storage + FLOWS[year].iloc[week - 1 :].sum() + 32 - 15
        return 1.5 * np.exp((np.log(peaks).sum() - water / 6) / len(peaks))

    rows = pd.MultiIndex.from_product([[1, 2, 3], [18.0, 12.0]], names=["week", "storage"])
    expected = pd.DataFrame({year: [value(*row, year) for row in rows] for year in FLOWS}, rows)
    found = scheduling.water_value_samples(FLOWS, SMALL, [18, 12], final_storage=15)
    close(found.samples, expected)
    assert found.samples.index.tolist() == rows.tolist()
    assert found.samples.index.names == rows.names
    assert found.samples.columns.tolist() == [1950, 1951]
    table = water_values(FLOWS, SMALL, [18, 12], final_storage=15)
    close(table, expected.mean(axis=1).to_numpy().reshape(3, 2))
    assert (table.index.tolist(), table.columns.tolist()) == ([1, 2, 3], [18, 12])
    assert (table.index.name, table.columns.name) == ("week", "storage")


def test_values_are_marginal_values_of_linked_schedules():
    years, values = hinterrhein_years(), hinterrhein_values()
    for week, storage, year in (1, 72, 0), (27, 12, 5), (50, 0, 9):
        plan = scheduling.optimize(
            years[year].to_numpy()[week - 1 :],
            SCHEME,
            initial_storage=storage,
            first_week=week,
            next_year=years.mean(axis=1),
        )
        assert values.samples.loc[(week, storage), year] == pytest.approx(
            plan.marginal_value[0], rel=1e-4
        )
    assert values.mean.shape == values.std.shape == (52, 7)
    assert (values.mean.diff(axis=1).iloc[:, 1:] <= 1e-3).all().all()


def test_laufer_s_method_gives_the_values_of_table_4_5():
    table = water_values(MEAN.to_frame(), SCHEME, [72, 60, 50], method="laufer")
    assert (100 * table.loc[1]).tolist() == pytest.approx([3.198, 3.495, 3.775], abs=0.005)


@doubts_ignored
def test_table_equals_reference_even_in_dry_years():
    scheme = Scheme(
        capacity=6,
        energy_rate={0: 1, 6: 1.1},
        prices=ExponentialPrices([5, 8, 3], 2),
        max_release=3,
        min_release=0.3,
    )
    flows = np.array([[1, 0, 9], [0.5, 0, 2], [4, 0.1, 0]])
    close(
        *(
            api.water_values(flows, scheme, [0, 2.5, 6])
            for api in (scheduling, reference.scheduling)
        ),
        1e-4,
    )


def test_threads_change_no_value():
    assert water_values(FLOWS, SMALL, [9], workers=2).equals(water_values(FLOWS, SMALL, [9]))


@both_calls
def test_a_bar_counts_the_years_only_on_request(call, capsys):
    pytest.importorskip("tqdm")
    call(FLOWS, SMALL, [9])
    assert capsys.readouterr() == ("", "")
    call(FLOWS, SMALL, [9], progress=True)
    assert " 2/2 " in capsys.readouterr().err.split("\r")[-1]


@pytest.mark.parametrize(("least", "highest"), [(0, 37), (2, 31), (12, 5)])
def test_a_final_storage_beyond_an_average_year_warns(least, highest):
    scheme = dataclasses.replace(SMALL, capacity=50, energy_rate=1, min_release=least)
    water_values(FLOWS, scheme, [20, 5], final_storage=highest * (1 + 5e-10))
    with pytest.warns(ReservoirWarning, match=f"lifts 5 hm³ only to {highest}, short of"):
        water_values(FLOWS, scheme, [20, 5], final_storage=highest * (1 + 2e-9))


def test_a_lake_that_takes_years_to_fill_warns():
    scheme = dataclasses.replace(SCHEME, capacity=500, energy_rate=1.1)
    with pytest.warns(ReservoirWarning, match=r"205\.8, .* of 500 hm³.* Lower final_storage"):
        water_values(MEAN.to_frame(), scheme, [100])


def test_unsettled_values_warn_with_the_worst_residual():
    scheme = one_price_a_step([4], turbines=20, energy_rate={0: 1, 10: 5})
    options = {"final_storage": 2, "method": "laufer"}
    with pytest.warns(ReservoirWarning) as caught:
        worst = max(
            scheduling.optimize(flows, scheme, initial_storage=2, **options).residual
            for flows in ([0, 5, 0, 5], [5, 0, 5])
        )
    assert "did not converge" in str(caught[0].message)
    with pytest.warns(ReservoirWarning, match=f"not converge, .* off by {worst:.1%} of"):
        water_values([[0], [5]], scheme, [2], **options)


@both_calls
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inflows": np.ones((2, 3))}, "each of the 3 prices .* but has 2 rows"),
        ({"inflows": np.ones((366, 1))}, "each of the 3 prices .* but has 366 rows"),
        ({"inflows": np.ones(367)}, "has 367 rows. See weekly_years"),
        ({"storages": [9, 31]}, r"storages \(31 hm³\) exceeds the capacity"),
        ({"final_storage": 31}, r"final_storage \(31 hm³\) exceeds"),
        ({"method": "best"}, "method must be"),
    ],
)
def test_bad_tables_are_refused(call, changes, message):
    with pytest.raises(ValueError, match=message):
        call(**{"inflows": FLOWS, "scheme": SMALL, "storages": [9]} | changes)


@pytest.mark.parametrize(
    ("week", "storage", "inflow", "release"),
    [
        (1, 15, None, 6 * np.log(6 / 2.5)),
        (2, 12.5, None, 6 * np.log(7.5 / 4)),
        (3, 15, None, 6 * np.log(4.5 / 4)),
        (1, 25, None, 6 * np.log(6 / 2)),  # level beyond the table
        (1, 0.5, None, 0.5),
        (2, 15, 0, 6 * np.log(7.5 / 4)),  # by the values of week 3
        (3, 28, 1, 6 * np.log(4.5 / 2)),  # by those of week 1
        (1, 1, 2, 6 * np.log(6 / 5)),
        (2, 3, -1, 2),
        (2, 30, 9, 9),  # rather than spill
    ],
)
def test_masse_rule_sells_down_to_the_value_in_store(week, storage, inflow, release):
    close(masse_release(TABLE, SMALL, week=week, storage=storage, inflow=inflow), release)


def test_masse_rule_weighs_the_storage_that_is_left():
    release = masse_release(TABLE, SMALL, week=1, storage=16, inflow=3)
    close(6 * np.exp(-release / 6), np.interp(19 - release, [10, 20], [5, 1]))


@given(
    st.integers(1, 52),
    st.sampled_from([0, 0.4, 30, 71, 72]),
    st.sampled_from([None, 0, 2, 12]),
    st.sampled_from([SCHEME, datasets.hinterrhein_scheme("blocks")]),
)
def test_masse_rule_equals_reference(week, storage, inflow, scheme):
    state = {"week": week, "storage": storage, "inflow": inflow}
    close(
        *(
            api.masse_release(hinterrhein_values().mean, scheme, **state)
            for api in (scheduling, reference.scheduling)
        )
    )


def test_masse_rule_repeats_the_optimum_when_the_future_is_known():
    plan = scheduling.optimize(WEEKLY["mean"], SCHEME, initial_storage=72)
    table = scheduling.water_values(WEEKLY[["mean"]], SCHEME, np.linspace(0, 72, 73))
    for week, inflow in (10, None), (10, WEEKLY["mean"][10]), (45, WEEKLY["mean"][45]):
        release = scheduling.masse_release(
            table, SCHEME, week=week, storage=plan.storage[week - 1], inflow=inflow
        )
        assert release == pytest.approx(plan.release[week], abs=0.005)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"values": TABLE.to_numpy()}, TypeError, "values must be"),
        ({"scheme": None}, TypeError, "scheme must be"),
        ({"storage": None}, TypeError, "storage must be a number"),
        ({"values": TABLE.iloc[:2]}, ValueError, "each of the 3 prices"),
        ({"values": TABLE.reset_index(drop=True)}, ValueError, "its weeks, from 1"),
        ({"values": TABLE[[10, 10]]}, ValueError, "columns must be in rising order"),
        ({"values": TABLE[[10]]}, ValueError, "at least 2 numbers"),
        ({"values": TABLE.set_axis([-0.5, 9], axis=1)}, ValueError, "must not be negative"),
        ({"week": 0}, ValueError, "week must be at least 1,"),
        ({"week": 4}, ValueError, "week must be at most 3,"),
        ({"storage": 31}, ValueError, "exceeds the capacity"),
        ({"inflow": -2e15}, ValueError, r"inflow must be at least -1e\+15"),
    ],
)
def test_bad_decisions_are_refused(changes, error, message):
    with pytest.raises(error, match=message):
        masse_release(**{"values": TABLE, "scheme": SMALL, "week": 1, "storage": 9} | changes)
