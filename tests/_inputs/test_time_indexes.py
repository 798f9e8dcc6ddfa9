"""Records whose index is not a plain monthly DatetimeIndex."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import doubts_ignored

import pyres
from pyres import synthetic

SUMMER = [1, 1, 1, 1, 2, 3, 4, 4, 2, 1, 1, 1]
RELABEL = {
    "year and month": lambda index: pd.MultiIndex.from_arrays([index.year, index.month]),
    "water year and month": lambda index: pd.MultiIndex.from_arrays(
        [index.year + (index.month > 9), index.month]
    ),
    "text": lambda index: index.strftime("%Y/%m/%d"),
}


def sized(record, **options):
    return pyres.required_storage(record, draft=0.5, reliability=0.95, **options)


@pytest.mark.parametrize("form", RELABEL)
def test_other_forms_of_dates_set_the_season_and_show_gaps(brook, form):
    record = brook.set_axis(RELABEL[form](brook.index))
    assert sized(record, pattern=SUMMER) == sized(brook, pattern=SUMMER)
    with pytest.raises(ValueError, match="gap"):
        sized(record.drop(record.index[40]))


@pytest.mark.parametrize("kind", [float, str])
def test_gaps_among_years(kind):
    with pytest.raises(ValueError, match="gap"):
        sized(pd.Series([3.0, 1, 2], [kind(year) for year in (1990, 1991, 1993)]))


def test_a_pattern_follows_its_labels_or_is_refused(brook):
    dated = pd.Series(np.roll(SUMMER, 3), brook.index[:12])
    assert sized(brook, pattern=dated) == sized(brook, pattern=SUMMER)
    assert sized(brook, pattern=dated.set_axis(dated.index.strftime("%b"))) == sized(
        brook, pattern=dated
    )
    with pytest.raises(ValueError, match="month number"):
        sized(brook, pattern=dated.set_axis(list("abcdefghijkl")))
    with pytest.raises(ValueError, match="cannot be matched"):
        sized(brook.set_axis(brook.index.strftime("%d.%m.%Y")), pattern=SUMMER)


def test_first_month_of_steps_stamped_at_their_end(brook):
    years = brook.resample("YE-SEP").sum()
    found = pyres.performance(years, 30, draft=0.9, first_month=10)
    assert found.annual_reliability == found.time_reliability < 1


@doubts_ignored
def test_a_design_from_calendar_years(brook):
    years = brook.groupby(brook.index.year).sum().iloc[1:-1]
    dated = years.set_axis(pd.period_range("1946", periods=len(years), freq="Y"))
    tables = [
        pyres.design_storage(record, 0.8, 1, 0.95, traces=50, rng=0, generator=generator).table
        for record, generator in [
            (dated, None),
            (years, None),
            (years.to_numpy(), synthetic.LogPearson3),
        ]
    ]
    assert all(table.equals(tables[0]) for table in tables[1:])
    assert sized(years, measure="annual") == sized(dated, measure="annual")
    with pytest.raises(ValueError, match="indexed by year"):
        synthetic.Fragments.fit(years)


def test_weeks_do_not_drift_through_the_seasons():
    index = pd.date_range("1925-10-01", periods=5200, freq="7D")
    season = 10 * np.exp(-(((index.day_of_year - 170) / 25.0) ** 2)) + 0.3
    weeks = pd.Series(season * np.random.default_rng(0).gamma(20, 0.05, len(index)), index)
    with pytest.warns(pyres.ReservoirWarning) as caught:
        design = pyres.design_storage(weeks, 0.7, 0.95, 0.5, traces=99, rng=0, steps_per_year=52)
    assert any("spare step" in str(warning.message) for warning in caught)
    expected = pyres.required_storage(weeks, draft=0.7, reliability=0.95)
    assert design.table["storage"][0] == pytest.approx(expected, rel=0.05)


@doubts_ignored
def test_days_of_a_climate_model(brook):
    pytest.importorskip("cftime")
    time = xr.date_range("2001-01-01", periods=3650, calendar="noleap", use_cftime=True)
    days = xr.DataArray(np.resize(brook, 3650), {"time": time})
    assert synthetic.AR1.fit(days).mean == pytest.approx(float(days.sum()) / 10)
    with pytest.raises(ValueError, match="convert_calendar"):
        pyres.revub.hourly_frame(days)
