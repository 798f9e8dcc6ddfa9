"""The command `pyres schedule`."""

import numpy as np
import pandas as pd
import pytest
from support import close

from pyres import datasets
from pyres.scheduling import Scheme, optimize

SCHEME, MEAN = datasets.hinterrhein_scheme(), datasets.hinterrhein_weekly()["mean"]


def test_command(command):
    status, out, _ = command("schedule", "--method", "laufer", "-o", "t.csv", "--figure", "f.png")
    assert (status, "week 31" in out) == (0, True)
    close(
        pd.read_csv("t.csv")["release"],
        optimize(MEAN, SCHEME, initial_storage=72, method="laufer").release,
    )
    days = pd.Series(3.0, pd.date_range("2000-09-01", "2002-10-05", name="date"), name="flow m3/s")
    days.to_csv("q.csv")
    assert "--capacity" in command("schedule", "q.csv")[2]
    scheme = "--capacity", 20, "--max-release", 4, "--energy-rate", 0.5, 0.6
    assert (
        "2001 to 2002" in command("schedule", "q.csv", *scheme, "--water-values", "-o", "v.csv")[1]
    )
    assert pd.read_csv("v.csv").shape == (52, 16)


def write_prices(index, heading="Price (EUR/MWh)"):
    prices = pd.Series(np.random.default_rng(0).normal(60, 40, len(index)).round(2), index)
    prices.rename(heading).to_csv("p.csv")
    return prices / 1000


def test_an_hourly_plan_keeps_an_outage_and_goes_into_a_workbook(command):
    pytest.importorskip("openpyxl")
    prices = write_prices(pd.date_range("2023-10-28", periods=73, freq="h", tz="Europe/Zurich"))
    ends = "--initial-storage", 50, "--final-storage", 50
    options = "--price-file", "p.csv", "--hourly", "--outage", 1, 4, "--energy-rate", 1, *ends
    status, out, err = command("schedule", *options, "-o", "t.xlsx")
    assert (status, err, "weeks 1 to 4 (1 Oct to 28 Oct)" in out) == (0, "", True)
    book = pd.read_excel("t.xlsx", sheet_name=None, engine="openpyxl")
    assert list(book) == ["Data", "Inputs", "Summary", "By month", "Hourly plan"]
    hours = book["Hourly plan"]
    close(hours["Inflow (hm³)"], np.repeat([MEAN[4] / 168, MEAN[5] / 169], [24, 49]), 1e-6)
    # The water of three days goes into the dearest hours after the outage, at 36 MW.
    dearest, water = np.sort(prices[24:])[::-1], hours["Inflow (hm³)"].sum()
    revenue = dearest @ np.clip(water - 0.036 * np.arange(49), 0, 0.036)
    close(book["Summary"]["Revenue (million EUR)"], revenue, 1e-6)
    close(hours["Revenue (EUR)"], 1000 * hours["Power (MW)"] * prices.to_numpy())
    close(book["By month"]["Energy (GWh)"], water, 1e-6)


def test_a_year_that_the_prices_cover_is_planned_on_its_own_days(command):
    days = pd.date_range("2021-10-01", "2023-09-30")
    flow = pd.Series(1.0 + days.day % 5, days, name="flow m3/s")
    flow.to_csv("q.csv")
    prices = write_prices(pd.date_range("2022-09-29", "2023-10-03", freq="6h"))
    site = "--capacity", 2, "--max-release", 4, "--energy-rate", 1, "--price-file", "p.csv"
    assert command("schedule", "q.csv", *site, "--hourly", "--year", 2023, "-o", "t.csv")[0] == 0
    table, inflow = pd.read_csv("t.csv"), flow["2022-10":] * 0.0864
    scheme = Scheme(capacity=2, energy_rate=1, prices=prices, max_release=4)
    close(table["inflow"], np.repeat(inflow / 24, 24), 1e-7)
    best = optimize(inflow, scheme, initial_storage=2, hourly=True)
    close(table["step_revenue"].sum(), best.revenue)


def test_months_in_a_file_are_those_of_the_flag_and_limits_hold_in_their_weeks(command):
    cents = pd.Series(np.arange(3.0, 15), pd.date_range("2023", periods=12, freq="MS"))
    limits = "--limits", 51, 2, 1, 1.5, "--derate", 10, 11, 0.25, "--min-release", 0.1
    assert command("schedule", "--prices", *cents / 100, *limits, "-o", "t.csv")[0] == 0
    release = pd.read_csv("t.csv", index_col="week")["release"]
    assert release[[51, 52, 1, 2]].between(1, 1.5).all()
    assert release.min() == 0.1 < release[10] <= 6.048 / 4 < release[12]
    for labels in cents.index, cents.index.month_name():
        cents.set_axis(labels).rename("ct/kWh").to_csv("p.csv")
        command("schedule", "--price-file", "p.csv", *limits, "-o", "u.csv", "--overwrite")
        close(pd.read_csv("u.csv")["release"], release, 1e-6)


@pytest.mark.parametrize(
    ("heading", "options", "message"),
    [
        ("Price", "--hourly", '--price-unit "EUR/MWh"'),
        ("Price", "--price-unit hm3", "--price-unit must be a price"),
        ("EUR/MWh", "--price-column NO2", "For --price-column, choose from"),
        ("EUR/MWh", "", "Give a whole year, or plan these hours with --hourly"),
        ("EUR/MWh", "--hourly --outage 0 3", "--outage needs weeks from 1 to 52"),
        ("EUR/MWh", "--hourly --limits 3 4 2 1", "--limits has 2 to 1 hm³ in weeks 3 to 4"),
        ("EUR/MWh", "--hourly --water-values", "does not go with --water-values"),
        ("EUR/MWh", "--hourly -o p.csv --overwrite", "p.csv is the input file"),
    ],
)
def test_errors_name_the_flags_of_the_prices(command, heading, options, message):
    write_prices(pd.date_range("2023-05-01", periods=48, freq="h"), heading)
    status, _, err = command("schedule", "--price-file", "p.csv", *options.split())
    assert (status, message in err) == (1, True), err


def test_limits_may_be_flows(command):
    out = command("schedule", "--max-release", "12 m3/s", "--min-release", "50 ML/day")[1]
    assert "up to 7.2576 hm³ a week" in out
    assert "Least release  0.35 hm³ a week" in out
