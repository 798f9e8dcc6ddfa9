"""Steps have their true dates and lengths, and seasons follow them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import close, doubts_ignored, seeds

import pyres
from pyres import hydropower, revub, synthetic

DAYS = pd.date_range("2003-10-01", "2007-09-30")
MONTHS = pd.date_range("2003-10", periods=48, freq="MS")


def asked(inflow, demand, **options):
    if isinstance(inflow, pd.Index):
        inflow = pd.Series(1e12, inflow)
    return pyres.simulate(inflow, 1e9, demand, **options).release


def starts_on(*days):
    return DAYS[DAYS.day.isin(days)]


def weeks_from_october():
    starts = [pd.date_range(f"{year}-10-01", periods=52, freq="7D") for year in range(2003, 2007)]
    return starts[0].append(starts[1:])


STARTS = {
    "days": DAYS,
    "weeks": DAYS[:1456:7],
    "ten days": starts_on(1, 11, 21),
    "half months": starts_on(1, 16),
    "pentads": starts_on(1, 6, 11, 16, 21, 26),
    "weeks of each year": weeks_from_october(),
    "months": MONTHS,
    "quarters": MONTHS[::3],
    "years": MONTHS[::12],
}


def summed(daily, name):
    starts = STARTS[name]
    end = starts[-1] + pd.Timedelta(days=7) if name == "weeks" else DAYS[-1] + pd.Timedelta(days=1)
    return np.add.reduceat(np.asarray(daily)[end > DAYS], DAYS.get_indexer(starts))


def daily_profile(values):
    """Look each day up by pandas's own calendar."""
    common = DAYS.day_of_year - (DAYS.is_leap_year & (DAYS.day_of_year >= 60))
    rows = {
        12: DAYS.month - 1,
        36: 3 * (DAYS.month - 1) + np.minimum((DAYS.day - 1) // 10, 2),
        52: np.minimum((DAYS.day_of_year - 1) // 7, 51),
        53: DAYS.isocalendar().week.to_numpy(int) - 1,
        365: common - 1,
        366: DAYS.day_of_year - 1,
    }
    return values[np.asarray(rows[len(values)])]


@doubts_ignored
@given(st.sampled_from(list(STARTS)), st.sampled_from([12, 36, 52, 53, 365, 366]), seeds)
def test_any_profile_follows_the_dates_on_any_step(step, count, seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(1, 9, count)
    expected = summed(daily_profile(values), step)
    labelled = pd.Series(values, range(1, count + 1)).sample(frac=1, random_state=rng)
    labelled.attrs["unit"] = "hm3/day"
    close(asked(STARTS[step], labelled), expected)
    # A pattern gives the same shape, and a year of it the rate's own total.
    shaped = asked(STARTS[step], "1 hm3/day", pattern=values)
    close(shaped / shaped.sum(), expected / expected.sum())
    assert shaped.sum() == pytest.approx(summed(np.ones(len(DAYS)), step).sum(), rel=5e-3)


@doubts_ignored
@pytest.mark.parametrize("own", ["days", "ten days", "months"])
@pytest.mark.parametrize("step", ["days", "weeks", "months", "years"])
def test_a_series_of_another_step_is_shared_out(own, step):
    daily = daily_profile(np.arange(1.0, 13))
    series = pd.Series(summed(daily, own), STARTS[own])
    close(asked(STARTS[step], series.iloc[::-1]), summed(daily, step))


def test_a_series_must_cover_the_record():
    series = pd.Series(1.0, MONTHS)
    close(asked(MONTHS[12:24], series.where(series.index.year < 2006)), [1] * 12)
    with pytest.raises(ValueError, match="does not cover 2007-09-01 .* to 2007-09-01. Extend"):
        asked(MONTHS, series[:-1])


@pytest.mark.parametrize(
    "pattern",
    [
        pd.Series([1, 2, 3, 4], ["DJF", "MAM", "JJA", "SON"]).sort_index(),
        {"Jan": 1, "Feb": 1, "Dec": 1, "Mar": 2, "Apr": 2, "May": 2}
        | {"Jun": 3, "Jul": 3, "Aug": 3, "Sep": 4, "Oct": 4, "Nov": 4},
        pd.Series(DAYS.month % 12 // 3 + 1, DAYS).groupby([DAYS.month, DAYS.day]).mean(),
        pd.Series(DAYS.month % 12 // 3 + 1, DAYS).groupby(DAYS.strftime("%m-%d")).mean(),
        pd.Series(DAYS.month % 12 // 3 + 1, DAYS)[400:765],
        pd.Series([4, 1, 2, 3], pd.date_range("1999-09", periods=4, freq="3MS")),
    ],
    ids=["seasons", "names", "month and day", "as text", "a year of days", "a year of quarters"],
)
def test_labels_of_seasons(pattern):
    weights = (DAYS.month % 12 // 3 + 1).to_numpy()
    close(asked(DAYS, 1, pattern=pattern), weights / weights.mean())


def ended(series):
    series.attrs["stamps"] = "end"
    return series


HOURS = pd.date_range("2004-01-30", periods=96, freq="h")


@pytest.mark.parametrize(
    ("starts", "ends", "told"),
    [
        (MONTHS, MONTHS + pd.offsets.MonthEnd(), False),
        (MONTHS[::3], MONTHS[::3] + pd.offsets.BMonthEnd(3), False),
        (STARTS["ten days"], DAYS[DAYS.day.isin([10, 20]) | DAYS.is_month_end], False),
        (STARTS["ten days"], starts_on(5, 15, 25), False),
        (STARTS["half months"], pd.date_range(DAYS[0], DAYS[-1], freq="SME"), False),
        (DAYS[5:705:7], pd.date_range(DAYS[5], periods=100, freq="W")[:100], False),
        (HOURS, HOURS + pd.Timedelta(hours=1), False),
        (HOURS, HOURS + pd.Timedelta(minutes=59, seconds=59), False),
        (HOURS[3:], HOURS[3:] + pd.Timedelta(hours=1), True),
        (DAYS, DAYS + pd.Timedelta(days=1, hours=9), True),
        (DAYS[:700:7], pd.DatetimeIndex(DAYS[6:706:7], freq=None), True),
        (STARTS["ten days"][:-1], STARTS["ten days"][1:], True),
        (MONTHS, MONTHS.shift(1), True),
        (MONTHS[::12], MONTHS.shift(12)[::12], True),
    ],
)
@doubts_ignored
def test_stamps_that_end_their_step(starts, ends, told):
    flows = np.arange(1.0, len(starts) + 1)
    step = "year" if starts[1] - starts[0] > pd.Timedelta(days=31) else "month"
    step = "day" if starts[1] - starts[0] < pd.Timedelta(days=1) else step
    options = {"unit": "m3/s", "step": step}
    expected = pyres.to_volumes(pd.Series(flows, starts), **options, stamps="start")
    found = pyres.to_volumes(pd.Series(flows, ends), **options, stamps="end" if told else None)
    pd.testing.assert_series_equal(found, expected)
    inflow = pd.Series(1e4, ends)
    by_end = asked(ended(inflow) if told else inflow, 1, pattern=range(366))
    close(by_end, asked(starts, 1, pattern=range(366)))


@doubts_ignored
def test_hours_to_midnight_make_no_extra_year():
    plant, hourly = revub.example()
    hourly = hourly["2001-12-30":"2001-12-31"]
    expected = revub.conventional(plant, hourly).energy
    assert revub.conventional(plant, hourly.shift(freq="h")).energy.equals(expected)
    frames = {"a": hourly, "b": hourly.shift(freq="h")}
    fleet = revub.fleet(dict.fromkeys(frames, plant), frames, vre_capacity=9, load=20, iterations=1)
    close(fleet.energy, 2 * fleet.plants["b"].energy.assign(pumping=0.0)[list(fleet.energy)])


@pytest.mark.parametrize(
    ("calendar", "february", "year"),
    [("360_day", 30, 360), ("noleap", 28, 365), ("all_leap", 29, 366), ("julian", 29, 366)],
)
def test_a_climate_models_months_have_their_own_lengths(calendar, february, year):
    pytest.importorskip("cftime")
    options = {"calendar": calendar, "use_cftime": True}
    days = xr.DataArray(np.ones(year), {"time": xr.date_range("2100", periods=year, **options)})
    months = pyres.to_volumes(days, unit="hm3/day")
    assert months.indexes["time"].equals(xr.date_range("2100", periods=12, freq="MS", **options))
    assert (months[1], months.sum(), months.attrs) == (february, year, {"units": "hm3"})
    close(pyres.simulate(months, 1e3, "1 hm3/day").release, months)
    close(pyres.simulate(days, 1e3, 0.5, pattern=range(12)).release.sum(), year / 2, 2e-3)


@doubts_ignored
@pytest.mark.parametrize(("step", "count"), [("weeks", 52), ("days", 365), ("ten days", 36)])
def test_generated_steps_keep_their_seasons_for_centuries(step, count):
    days = pd.date_range("2003-10-01", "2013-09-30")
    index = {"weeks": days[:-7:7], "days": days, "ten days": days[days.day.isin([1, 11, 21])]}[step]
    record = pd.Series(np.random.default_rng(0).gamma(9, 1, len(index)), index)
    traces = synthetic.Fragments.fit(record).generate(300, rng=0)
    assert traces.index.equals(pd.RangeIndex(300 * count))
    october = [0] * 9 + [1, 0, 0]
    wanted = asked(traces[0], 1, pattern=october).to_numpy().reshape(300, count)
    close(wanted.sum(axis=1), [count] * 300)
    close(wanted, np.tile(wanted[0], (300, 1)))
    assert np.flatnonzero(wanted[0]).tolist() == list(range({52: 5, 365: 31, 36: 3}[count]))
    close(asked(traces[0][20:], 1, pattern=october), wanted.ravel()[20:])
    years = traces.groupby(traces.index // count).sum()[0]
    assert synthetic.AR1.fit(years).mean == pytest.approx(synthetic.AR1.fit(traces[0]).mean)


def test_steps_per_year_spreads_monthly_weights_over_undated_weeks():
    found = asked(np.full(104, 9.0), 1, pattern=[1] + [0] * 11, steps_per_year=52)
    close(found, np.tile(np.r_[[7] * 4, 3, [0] * 47] * 52 / 31, 2))
    weeks = pd.Series(9.0, pd.RangeIndex(104, name="step"))
    with pytest.warns(pyres.ReservoirWarning, match="repeats every 12 steps"):
        asked(weeks, 1, pattern=[1] + [0] * 11)
    weeks.attrs = {"steps_per_year": 52, "first_month": 1}
    close(asked(weeks, 1, pattern=[1] + [0] * 11), found)


@doubts_ignored
def test_a_design_on_days_follows_a_monthly_pattern():
    days = pd.date_range("2001", "2010-12-31")
    rng, summer = np.random.default_rng(0), np.array([1, 1, 1, 1, 2, 3, 3, 3, 2, 1, 1, 1])
    flows = pd.Series((1.1 + np.cos(days.month / 2)) * rng.gamma(6, 1, len(days)), days)
    design = pyres.design_storage(flows, 0.6, 1, 0.5, traces=20, rng=1, pattern=summer)
    expected = pyres.sequent_peak(flows, draft=0.6, pattern=summer)
    assert design.historical["storage"][0] == pytest.approx(expected, rel=0.01)
    assert design.table["storage"][0] == pytest.approx(expected, rel=0.05)


@doubts_ignored
def test_yield_curves_know_a_record_of_years():
    years = pd.Series(np.linspace(5, 15, 20), np.arange(1980, 2000))
    assert hydropower.yield_curves(years, 2, 0.4, 0.5, dead_storage=9)["capacity"][0] == 20


def test_a_missing_ten_day_period_is_named():
    with pytest.raises(ValueError, match="between 2003-10-21 and 2003-11-11"):
        asked(STARTS["ten days"].delete(3), 1)


@pytest.mark.parametrize("gap", [False, True])
def test_the_recipe_from_a_file_works_with_the_advice_that_it_gives(tmp_path, gap):
    days = pd.date_range("2001-01-17", "2004-03-09", name="date")
    flow = pd.Series(2 + np.cos(days.month / 2), days, name="Flow (m3/s)")
    flow.drop(days[400 : 400 + gap]).to_csv(tmp_path / "gauge.csv")
    volumes = pyres.to_volumes(pyres.read_flows(tmp_path / "gauge.csv"))
    assert volumes.attrs["partial"] == "2001-01-01, 2004-03-01"
    if gap:
        with pytest.raises(ValueError, match=r"2002-02-01 .* with interpolate\(\)"):
            pyres.sequent_peak(volumes, draft=0.7)
        volumes = volumes.interpolate()
    expected = pyres.sequent_peak(flow["2001-02":"2004-02"].resample("MS").sum() * 0.0864, 3.7)
    assert pyres.sequent_peak(volumes, 3.7) == pytest.approx(expected, rel=0.01 * gap + 1e-12)


@pytest.mark.parametrize("missing", [[0], [0, 1, 9], [4], [0, 4], [4, 9]])
def test_the_advice_on_missing_values_works(missing):
    flows = pd.Series(5.0, MONTHS[:10])
    flows.iloc[missing] = np.nan
    with pytest.raises(ValueError, match="missing value") as error:
        pyres.sequent_peak(flows, 1)
    advice = str(error.value).split(" with ")[1].split(", or")[0].removesuffix(".")
    assert pyres.sequent_peak(eval(f"flows.{advice}"), 1) == 0


@pytest.mark.parametrize("step", ["quarters", "years"])
def test_amounts_by_month_add_up_over_longer_steps(step):
    by_month = {month: float(month) for month in range(1, 13)}
    close(asked(STARTS[step], by_month), summed(DAYS.month / DAYS.days_in_month, step))


def test_amounts_as_text_are_their_seasons_totals():
    seasons = {"DJF": "3 hm3", "MAM": "6 hm3", "JJA": "9 hm3", "SON": "12 hm3"}
    close(asked(DAYS, seasons).resample("MS").sum(), MONTHS.month % 12 // 3 + 1)


@doubts_ignored
def test_generated_days_that_start_within_a_month():
    days = pd.date_range("2001-10-25", periods=3660)
    record = pd.Series((days.month == 7) * np.random.default_rng(0).gamma(9, 1, 3660), days)
    trace = synthetic.Fragments.fit(record).generate(2, rng=0)[0]
    july = asked(trace, 1, pattern=np.eye(12)[6])
    assert np.flatnonzero(july)[0] == 249 == np.flatnonzero(trace)[0]


def test_other_ways_to_count_time():
    months = pd.Series(1e4, 2003.75 + np.arange(48) / 12)
    close(asked(months, 6.5, pattern=range(1, 13)), MONTHS.month)
    days = pd.Series(1e4, pd.to_timedelta(np.arange(365), "D"))
    close(asked(days, "1 m3/s", pattern=np.eye(12)[1])[30:32], [0, 0.0864 * 365 / 28])


def test_a_longer_series_on_the_records_own_stamps_ends_its_steps_too():
    demand = pd.Series(np.arange(48.0), MONTHS)
    close(asked(ended(pd.Series(1e3, MONTHS[12:36])), demand), np.arange(12, 36))


def test_values_for_each_step_lose_the_partial_ends_too():
    volumes = pyres.to_volumes(pd.Series(9.0, DAYS[16:-16]), unit="m3/s")
    close(asked(volumes, np.arange(48.0), steps_per_year=46), np.arange(1, 47))
    array = volumes.rename_axis("date").to_xarray().assign_attrs(volumes.attrs)
    close(asked(array, "1 m3/s", steps_per_year=46), volumes[1:-1] / 9)
