"""The figures that a result draws from its hours."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from revub_cases import between, both, example, hours, tank
from scipy.optimize import brentq
from support import close

from pyres import revub


def new_year(api=revub, **options):
    """Run two hours of 2003 and three of 2004, with these MW.

    stable        4   4 |  4   4   4
    flexible     20  12 |  0  20   3
    run of river  0   8 | 10   0  16
    solar         0   3 | 12   0   6
    wind          1   1 |  4   0   2
    load         30  20 | 10  30  15     which flexible power cannot meet beyond 20 MW
    """
    frame = hours(
        start="2003-12-31 22:00",
        inflow=[10, 10, 10, 4, 16],
        load=[1.5, 1, 0.5, 1.5, 0.75],
        solar=[0, 0.25, 1, 0, 0.5],
        wind=[0.25, 0.25, 1, 0, 0.5],
    )
    plant = tank(regulated_fraction=0.5, max_discharge=12)
    fixed = {"vre_capacity": 16, "solar_share": 0.75, "load": 20, "operating_reserve": 0.6}
    return api.balance(plant, frame, **fixed, **options)


@both
def test_energy_by_year_and_month(api):
    run = new_year(api)
    sources = ["stable", "flexible", "run_of_river", "solar", "wind", "total"]
    for table in run.energy, run.monthly_energy:
        assert list(table) == sources
        close(table * 1000, [[8, 32, 8, 3, 2, 53], [12, 23, 26, 18, 6, 85]])
    assert (run.energy.index.name, run.energy.index.tolist()) == ("year", [2003, 2004])
    assert run.monthly_energy.index.strftime("%Y-%m").tolist() == ["2003-12", "2004-01"]
    assert list(run.conventional.energy) == [*sources[:3], "total"]
    close(run.conventional.energy * 1000, [[20, 0, 20, 40], [30, 0, 28, 58]])


def test_months_of_one_year_are_kept_apart():
    run = revub.conventional(tank(), between("2001-01-31 21:00", "2001-03-01 01:00"))
    close(run.monthly_energy["total"], [0.06, 28 * 0.48, 0.04])


def test_guaranteed_power_counts_every_source():
    # The hours have 24, 25, 28, 30 and 31 MW.
    run = new_year()
    close([run.guaranteed_power(share) for share in (1, 0.5, 0.25, 0)], [24, 28, 30, 31])
    close(run.guaranteed_power(), 24.4)
    with pytest.raises(ValueError, match="exceedance is a fraction"):
        run.guaranteed_power(90)


@both
@pytest.mark.parametrize(
    ("loss", "levels"),
    [
        (0, [25 / 1.5, 24 / 1.5]),
        # Only the worst hour falls short: 1.5 x - 25 = 0.05 * 2.5 x, and so on.
        (0.05, [25 / 1.375, 24 / 1.3625]),
        # Two hours do: 2.5 x - 45 = 0.2 * 2.5 x, and 2.25 x - 39 = 0.2 * 2.75 x.
        (0.2, [22.5, 39 / 1.7]),
    ],
)
def test_elcc_leaves_out_run_of_river_power(api, loss, levels):
    elcc = new_year(api, allowed_loss=loss).elcc
    close(elcc * 1000, np.multiply(levels, [2.5, 2.75]))
    assert (elcc.name, elcc.index.name, elcc.index.tolist()) == ("elcc", "year", [2003, 2004])


@pytest.mark.parametrize("loss", [0.01, 0.125, 0.5, 0.9])
def test_elcc_loses_just_the_allowed_share(loss):
    rng = np.random.default_rng(0)
    shape, sun = rng.permutation([0, 0.25, 0.5, 1, 1, 1.25, 2, 2]), rng.random(8)
    run = revub.balance(
        tank(), hours(load=shape, solar=sun), vre_capacity=30, load=0, allowed_loss=loss
    )

    def lost(level):
        return np.maximum(level * shape - 8 - 30 * sun, 0).sum() / (8 * level) - loss

    close(run.elcc * 1000, 8 * brentq(lost, 1, 1e4))


@both
def test_hours_and_years_without_load_ask_for_nothing(api):
    frame = hours(start="2001-12-31 23:00", load=[0, 0, 0.5, 0.5, 3])
    close(api.balance(tank(), frame, load=10).elcc, [0, 0.04])
    close(api.balance(tank(), frame, load=0).elcc * 1000, [0, 4 * 8 / 3])


def test_a_year_with_a_stop_carries_no_load():
    run = revub.balance(tank(initial_fill=0.055), hours(30, "2001-12-31"), load=20)
    close(run.elcc, [0, 6 * 0.02])


def test_summaries():
    # Part years count as that part, and 2004 is a leap year.
    years, run = 2 / 8760 + 3 / 8784, new_year()
    assert repr(run).splitlines() == [
        "Balance",
        "  solar and wind     16 MW",
        "  load               20 MW",
        f"  ELCC               {(125 / 3 + 44) / 1000 / years:.6g} GWh a year",
        "  operating reserve  0.6",
        f"  psi                {(7 + 10 + 7 + 14) / 2497:.4g}",
        "  hours              5, 0 of them stopped",
        f"  energy             {0.138 / years:.6g} GWh a year",
        f"  lowest volume      {483 * 0.0036:.6g} hm³",
    ]
    assert repr(revub.conventional(tank(initial_fill=0.055), hours(20))).splitlines() == [
        "Dispatch",
        "  hours          20, 15 of them stopped",
        "  energy         43.8 GWh a year",
        "  lowest volume  0.198 hm³",
    ]


def test_results_are_frozen_and_own_their_tables():
    frame = hours(2)
    run = revub.balance(tank(), frame, load=20)
    copy = run.to_frame()
    pd.testing.assert_frame_equal(copy, run.hourly)
    copy.iloc[0, 0] = frame.iloc[0, 0] = 99
    assert run.hourly["inflow"].tolist() == [10, 10]
    for result in run, run.conventional:
        assert result in {result}
        assert result != dataclasses.replace(result)
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.final_volume = 0


def with_hours(rows):
    """Make a result of rows of time, head, stable and flexible outflow, and whether it ran."""
    names = ["time", "head", "stable_outflow", "flexible_outflow", "running"]
    table = pd.DataFrame(rows, columns=names)
    table = table.set_index(pd.DatetimeIndex(table.pop("time")))
    return dataclasses.replace(revub.conventional(tank(), hours(2)), hourly=table)


def test_releases_are_quartiles_of_the_hours_that_ran():
    days = [(50, 3, 7), (51, 4, 36), (59, 5, 15), (52, 1, 1), (70, 6, 94)]
    rows = [(f"2001-03-0{day} 20:00", *row, True) for day, row in enumerate(days, 1)]
    rows += [("2001-03-06 20:00", 9, 0, 0, False), ("2001-04-01 20:00", 9, 0, 0, False)]
    rows += [("2002-03-01 07:00", 60, 2, 3, True), ("2002-03-02 07:00", 64, 2, 11, True)]
    table = with_hours(rows).releases()
    assert table.index.names == ["month", "hour", "year"]
    assert table.index.tolist() == [(3, 7, 2002), (3, 20, 2001)]
    assert list(table) == ["head", "lower", "median", "upper"]
    close(table, [[62, 7, 9, 11], [52, 10, 20, 40]])


def test_release_rules_are_lines_through_the_years():
    points = {
        "01-01 00:00": [(50, 10), (52, 16), (54, 16)],
        "01-01 05:00": [(0.1, 3), (0.1, 4), (0.1, 8)],  # whose mean head is rounded
        "02-01 00:00": [(9.999, 7), (10, 6), (10.001, 5)],
        "03-01 00:00": [(30, 2)],
    }
    rows = [
        (f"{year}-{time}", head, 1, flow - 1, True)
        for time, years in points.items()
        for year, (head, flow) in enumerate(years, 2001)
    ]
    rules = with_hours(rows).release_rules()
    assert rules.index.names == ["month", "hour"]
    assert rules.index.tolist() == [(1, 0), (1, 5), (2, 0), (3, 0)]
    assert list(rules) == ["intercept", "slope"]
    close(rules, [[-64, 1.5], [5, 0], [10006, -1000], [2, 0]])


def test_elcc_is_the_largest_load_that_is_met():
    for loss in (0, 0.02):
        run = revub.balance(*example(), vre_capacity=60, allowed_loss=loss)
        hours = run.hourly.loc["2002"]
        supply = hours[["stable_power", "flexible_power", "solar_power"]].sum(axis=1)
        carried = hours["load"] * 1000 * run.elcc[2002] / hours["load"].sum()
        close((carried - supply).clip(lower=0).sum() / carried.sum(), loss, 1e-12)
        assert (carried * 1.0001 - supply).clip(lower=0).sum() / carried.sum() > loss


def test_tables_of_a_result():
    run = pickle.loads(pickle.dumps(revub.balance(*example())))
    close(run.monthly_energy.groupby(run.monthly_energy.index.year).sum(), run.energy)
    close(run.guaranteed_power(0.95), run.hourly.filter(like="_power").sum(axis=1).quantile(0.05))
    points = run.releases().loc[3, 20]
    close(
        run.release_rules().loc[3, 20], np.polyfit(points["head"], points["median"], 1)[::-1], 1e-7
    )
    assert "ELCC" in repr(run)
