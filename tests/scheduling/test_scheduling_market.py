"""Prices meet the inflow on its own dates, and a long week has its days."""

import dataclasses
import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import close, doubts_ignored

import pyres
from pyres import reference, scheduling
from pyres.scheduling import BlockPrices, ExponentialPrices, Scheme


def hourly(start, end, freq="h", tz=None):
    """A price that tells its month, and its year in the third digit."""
    index = pd.date_range(start, end, freq=freq, tz=tz, inclusive="left")
    return pd.Series(index.month / 100 + (index.year - 2020) / 1000, index)


def river(prices):
    """Without storage, a step's revenue is its inflow times its price."""
    return Scheme(capacity=0, energy_rate=1.0, prices=prices)


def sold_at(inflow, prices, **options):
    if isinstance(prices, pd.Series):
        prices = BlockPrices.from_hourly(prices, max_release=7, blocks=1)
    plan = scheduling.optimize(inflow, river(prices), initial_storage=0, **options)
    return (plan.step_revenue / plan.release).to_numpy()


def steady_years(start=2019, end=2023, month=10):
    days = pd.date_range(f"{start}-{month}-01", f"{end}-{month}-01", inclusive="left")
    return scheduling.weekly_years(pd.Series(1.0, days), first_month=month)


@pytest.mark.parametrize("options", [{}, {"freq": "15min"}, {"tz": "Europe/Zurich"}, {"freq": "D"}])
def test_dated_weeks_get_the_prices_of_their_dates(options):
    prices = hourly("2021", "2024", **options)
    weeks = pd.Series(1.0, pd.date_range("2021-11-03", periods=70, freq="7D"))
    last = pd.Timedelta(days=6)
    expected = [prices[f"{day:%F}" : f"{day + last:%F}"].mean() for day in weeks.index]
    close(sold_at(weeks, prices), expected)
    by_last_day = weeks.set_axis(pd.date_range(weeks.index[0] + last, periods=70, freq="W-TUE"))
    close(sold_at(by_last_day, prices), expected)


def test_a_year_of_the_table_gets_its_own_prices_and_a_mean_year_those_of_all():
    prices, years = hourly("2021", "2024"), steady_years()
    close(sold_at(years[2022], prices)[[0, 14, 51]], [0.101, 0.012, 0.092])
    close(sold_at(years.mean(axis=1), prices)[[0, 14, 51]], [0.102, 0.012, 0.092])
    close(sold_at(years[2020], prices)[0], 0.102)


def test_first_week_and_an_undated_inflow_go_by_position():
    prices = hourly("2021", "2022")
    close(sold_at(steady_years()[2022], prices, first_week=2)[0], 0.011)
    close(sold_at(pd.Series(np.ones(52)), prices)[0], 0.011)


def test_prices_that_lack_a_season_are_refused():
    with pytest.raises(ValueError, match="none for the week from day 1 of month 10"):
        sold_at(steady_years()[2022], hourly("2021-01-01", "2021-03-12"))


@pytest.mark.parametrize(
    "peak",
    [
        scheduling.weekly_prices(np.arange(1, 13) / 100, first_month=1),
        scheduling.weekly_prices(np.arange(1, 13) / 100).iloc[::-1],
        pd.Series(np.arange(1, 13) / 100, range(1, 13)),
        hourly("2020-01-01", "2020-12-30", freq="7D"),
    ],
    ids=["from January", "in reverse", "by month", "dated"],
)
def test_labelled_prices_follow_the_season(peak):
    found = sold_at(steady_years()[2022], ExponentialPrices(peak, 1e9))
    close(found[[1, 15, 50]], [0.10, 0.01, 0.09], 1e-8)


@doubts_ignored
def test_generated_weeks_are_matched_only_if_their_first_month_is_known():
    prices, moments = hourly("2021", "2022"), (np.ones(52), np.full(52, 0.1), np.zeros(52))
    for options, first in ({"first_month": 10}, 0.101), ({}, 0.011):
        model = pyres.synthetic.Sparta.from_moments(*moments, **options)
        close(sold_at(model.generate(2, rng=0)[0], prices)[[0, 52]], [first, first])


@pytest.mark.parametrize("api", [scheduling, reference.scheduling])
@pytest.mark.parametrize("month", [1, 2, 10])
def test_a_steady_river_neither_spills_nor_falls_short_in_week_52(api, month):
    years = steady_years(month=month)
    blocks = river(BlockPrices([0.05], [7.0]))
    curve = ExponentialPrices(0.05, 9)
    limits = Scheme(capacity=0, energy_rate=1, prices=curve, max_release="1 hm3/day", min_release=7)
    for inflow in [*(years[year] for year in years), years.mean(axis=1)]:
        for scheme in blocks, limits:
            close(api.optimize(inflow[-3:], scheme, initial_storage=0).release, inflow[-3:])


def test_a_backtest_gives_each_year_its_own_last_week():
    scheme = Scheme(capacity=1, energy_rate=1, prices=BlockPrices([0.05], [7.0]))
    years = steady_years(2013, 2021)
    weekly = scheduling.backtest(years, scheme, training_years=6).weekly
    close(weekly["spill"], 0)
    close(weekly.loc["perfect_foresight", "release"].unstack()[52], [9, 8])


def saved(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv()), **options)


def test_tables_work_after_a_file():
    days = pd.date_range("2001-10-01", "2004-09-30")
    years = scheduling.weekly_years(pd.Series(0.3 + 0.2 * np.sin(days.day_of_year / 58), days))
    scheme = pyres.datasets.hinterrhein_scheme()
    samples = scheduling.water_value_samples(years, scheme, [0, 36, 72])
    close(scheduling.water_values(saved(years), scheme, [0, 36, 72]), samples.mean)
    expected = scheduling.masse_release(samples.mean, scheme, week=20, storage=25)
    for table in saved(samples.mean, index_col=0).iloc[::-1, ::-1], saved(samples.to_frame()):
        assert scheduling.masse_release(table, scheme, week=20, storage=25) == pytest.approx(
            expected
        )


def test_weeks_that_have_lost_their_month_warn_beside_prices_from_january():
    year = saved(steady_years(), index_col=0)["2022"]
    with pytest.warns(pyres.ReservoirWarning, match=r'inflow.attrs\["first_month"\]'):
        sold_at(year, hourly("2021", "2022"))
    year.attrs["first_month"] = 10
    close(sold_at(year, hourly("2021", "2022"))[0], 0.101)


def test_dated_curves_are_averaged_over_days_and_pooled_over_years():
    weeks = pd.Series(1.0, pd.date_range("2021-03-01", periods=4, freq="7D"))
    days = pd.Series([0.1, 0.1, 0.1, 0.03, 0.1, 0.1, 0.1] * 4, pd.date_range("2021-03", periods=28))
    close(sold_at(weeks, ExponentialPrices(days, 1e9)), [0.09] * 4, 1e-8)
    curves = ExponentialPrices(hourly("2021", "2024", freq="7D"), 1e9)
    close(sold_at(steady_years().mean(axis=1), curves)[[2, 15]], [0.102, 0.012], 1e-8)


def test_iso_weeks_start_in_january():
    prices = hourly("2020", "2021")
    by_week = prices.groupby(prices.index.isocalendar().week).mean()
    close(
        sold_at(steady_years()[2022], ExponentialPrices(by_week, 1e9))[[2, 15]], [0.1, 0.01], 1e-8
    )


def test_replace_keeps_the_calendar_and_the_week_of_a_rate():
    year, blocks = (
        steady_years()[2022],
        BlockPrices.from_hourly(hourly("2021", "2022"), max_release=7),
    )
    close(sold_at(year, dataclasses.replace(blocks, volumes=1.0))[1], 0.101)
    close(sold_at(year, dataclasses.replace(blocks, prices=2 * blocks.prices))[1], 0.202)
    days = pd.Series(1.0, pd.date_range("2021", periods=9))
    limited = Scheme(
        capacity=0, energy_rate=1, prices=ExponentialPrices(1, 9), max_release="5 m3/s"
    )
    for scheme in dataclasses.replace(limited, capacity=1), river(BlockPrices([1], ["5 m3/s"])):
        with pytest.raises(ValueError, match="flows are weekly"):
            scheduling.optimize(days, scheme, initial_storage=0)


def test_a_release_follows_the_prices_as_its_table_did():
    peak = pd.Series(np.arange(1, 13) / 100, [10, 11, 12, *range(1, 10)])
    years, releases = np.outer(np.ones(12), [1, 2]), []
    for prices in peak, peak.to_numpy():
        scheme = Scheme(capacity=9, energy_rate=1, prices=ExponentialPrices(prices, 3))
        values = scheduling.water_values(years, scheme, [0, 9])
        releases.append(scheduling.masse_release(values, scheme, week=9, storage=5))
    assert releases[0] == releases[1] > 0


def test_a_year_from_xarray_keeps_its_last_week_and_a_part_of_a_year_is_no_table():
    years = steady_years()
    year = xr.DataArray(years, attrs=years.attrs).sel(year=2020)
    close(scheduling.optimize(year, river(BlockPrices([0.05], [7.0])), initial_storage=0).spill, 0)
    with pytest.raises(ValueError, match="each of the 52 prices"):
        scheduling.water_values(years.loc[27:], pyres.datasets.hinterrhein_scheme(), [0, 9])
