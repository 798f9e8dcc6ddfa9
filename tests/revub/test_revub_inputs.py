"""Hours and options that are refused, or accepted with a warning."""

import numpy as np
import pandas as pd
import pytest
from revub_cases import example, hours, pump, tank, warns
from support import close

from pyres import revub

FIXED = {"vre_capacity": 0, "load": 20, "operating_reserve": 0.5}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda h: h.drop(h.index[30]), "gap.*2001-01-02 06:00"),
        (lambda h: h[::24], "step of one hour"),
        (lambda h: h[:8].set_axis(pd.date_range("2001", periods=8, freq="30min")), "one hour"),
        (lambda h: h.reset_index(drop=True), "date index"),
        (lambda h: h[:1], "at least two rows"),
        (lambda h: h.assign(solar=h["solar"] * 100), "percent"),
        (lambda h: h.assign(load=h["load"] * 250), "mean 1"),
        (lambda h: h.assign(inflow=h["inflow"].mask(h.index == "2002")), "missing.*2002-01-01"),
        (lambda h: h.drop(columns="solar"), "solar_share=1 needs a column 'solar'.*solar_share=0"),
        (lambda h: h.drop(columns="inflow"), "needs a column 'inflow'; it has .'load'"),
        (lambda h: h.drop(columns="load"), "needs a column 'load'"),
        (lambda h: pd.concat([h, h["wind"]], axis=1), "more than one column 'wind'"),
        (lambda h: h.assign(inflow=0), "mean above zero in the calibration period, not 0"),
        (lambda h: h.assign(inflow=1e-13), "mean above zero"),
    ],
)
def test_bad_hours(spoil, message):
    with pytest.raises(ValueError, match=message):
        revub.balance(example()[0], spoil(example()[1]))


def with_value(name, value):
    """Run hours whose second has this value."""
    frame = hours(9, **{name: 1})
    frame.loc[frame.index[1], name] = value
    river = tank(regulated_fraction=0)
    return revub.balance(river, frame, solar_share=int(name != "wind"))


@pytest.mark.parametrize(
    ("name", "end", "beyond"),
    [
        ("inflow", -1e12, -1.1e12),
        ("inflow", 1e12, 1.1e12),
        ("load", 0, -1e-9),
        ("precipitation", 0, -1e-9),
        ("precipitation", 1e4, 1e4 + 0.5),
        ("evaporation", -1e4, -1e4 - 0.5),
        ("evaporation", 1e4, 1e4 + 0.5),
        ("solar", -1e-6, -2e-6),
        ("solar", 1.2, 1.21),
        ("wind", -1e-6, -2e-6),
        ("wind", 1.2, 1.21),
        ("min_outflow", 0, -1e-9),
    ],
)
def test_each_column_has_its_range(name, end, beyond):
    close(with_value(name, end).hourly["run_of_river_power"].iloc[0], 2 if name == "inflow" else 20)
    with pytest.raises(ValueError, match=f"{name} .*2001-01-01 01:00"):
        with_value(name, beyond)


@pytest.mark.parametrize("name", ["solar", "wind"])
@pytest.mark.parametrize(
    ("value", "percent"), [(1.21, True), (120, True), (120.5, False), (np.nan, False)]
)
def test_percent_is_suggested_only_where_it_would_help(name, value, percent):
    with pytest.raises(ValueError, match=name) as error:
        with_value(name, value)
    assert (f"is {value:g} at 2001-01-01 01:00. If it is in percent" in str(error.value)) == percent


def test_unknown_columns_are_named():
    with warns("columns rain, 7 are ignored; it may have inflow, load, precipitation"):
        revub.conventional(tank(), hours(2, rain=1, day=1).rename(columns={"day": 7}))


def test_conventional_operation_reads_neither_load_nor_sun():
    close(revub.conventional(tank(), hours(2, load=250, solar=80)).hourly["stable_power"], 20)


@pytest.mark.parametrize(
    ("count", "mean"), [(2, 0.71), (2, 1.39), (8759, 0.8), (8760, 0.951), (8760, 1.049)]
)
def test_a_load_with_a_mean_near_one_is_used_as_it_is(count, mean):
    run = revub.balance(tank(), hours(count, load=mean), **FIXED)
    close(run.hourly["load"], 20 * mean)


@pytest.mark.parametrize("mean", [0.5, 0.7, 1.4, 2])
def test_a_load_with_a_mean_far_from_one_is_refused(mean):
    with pytest.raises(ValueError, match=f"its mean is {mean}. Divide"):
        revub.balance(tank(), hours(2, load=mean), **FIXED)


@pytest.mark.parametrize("mean", [0.949, 1.06])
def test_a_whole_year_of_load_is_held_closer_to_one(mean):
    with warns(f"load has a mean of {mean}, not 1"):
        revub.balance(tank(), hours(8760, load=mean), **FIXED)


def test_a_load_scaled_to_its_peak_warns():
    plant, hourly = example()
    with warns("mean of 0.8"):
        peak_scaled = hourly.assign(load=hourly["load"] / hourly["load"].max())
        revub.balance(plant, peak_scaled, vre_capacity=9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solar_share": 70}, "solar_share is a fraction"),
        ({"solar_share": 0.7}, "solar_share=0.7 needs a column 'wind'.*solar_share=1"),
        ({"load_quantile": 90}, "load_quantile is a fraction"),
        ({"turbine_use_quantile": 99}, "turbine_use_quantile is a fraction"),
        ({"max_turbine_use": 95}, "max_turbine_use is a fraction"),
        ({"operating_reserve": 60}, "operating_reserve is a fraction"),
        ({"allowed_loss": 1}, "allowed_loss must be at least 0 and below 1"),
        ({"vre_capacity": -0.5}, "vre_capacity must not be negative"),
        ({"load": -0.5}, "load must not be negative"),
        ({"load": 2e12}, "load must be at most"),
        ({"iterations": 0}, "iterations must be at least 1,"),
        ({"iterations": 1001}, "iterations must be at most 1000,"),
        ({"workers": 0}, "workers"),
        ({"calibration": 2001}, "first and last calendar year"),
        ({"calibration": (2001, 2001, 2002)}, "first and last calendar year"),
        ({"calibration": (2000, 2001)}, "first year must be at least 2001"),
        ({"calibration": (2003, 2003)}, "first year must be at most 2002"),
        ({"calibration": (2002, 2001)}, "last year must be at least 2002"),
        ({"calibration": (2001, 2003)}, "last year must be at most 2002"),
        ({"rule_curve": [3.6001] * 12}, "capacity of 3.6, but reaches 3.6001"),
        ({"rule_curve": [0.00359] * 12}, "rule_curve must be volumes in hm³"),
        ({"rule_curve": [2, 2, 0, 0], "calibration": (2002, 2002)}, "must be volumes in hm³"),
        ({"rule_curve": [2] * 11}, "rule_curve"),
        ({"rule_curve": [2] * 13}, "rule_curve"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        revub.balance(tank(), hours(4, "2001-12-31 22:00", solar=0.5), **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"plant": "Bui"}, "plant must be a revub.Plant, not str"),
        ({"hourly": hours(2)["inflow"]}, "hourly must be a DataFrame, not Series"),
        ({"pump": tank()}, "pump must be a Pump, not revub.Plant"),
    ],
)
def test_wrong_types(arguments, message):
    with pytest.raises(TypeError, match=message):
        revub.balance(**{"plant": tank(), "hourly": hours(2)} | arguments)


@pytest.mark.parametrize("columns", [{}, {"solar": 0}, {"solar": -1e-7}])
def test_a_capacity_needs_sun_or_wind(columns):
    with pytest.raises(ValueError, match="vre_capacity needs a column solar or wind"):
        revub.balance(tank(), hours(2, **columns), vre_capacity=5)


def test_a_pump_needs_a_large_plant():
    plant, hourly = example()
    with pytest.raises(ValueError, match="pump needs a large plant.*small"):
        revub.balance(plant, hourly.assign(inflow=hourly["inflow"] * 3), pump=pump())
    with pytest.raises(ValueError, match="regulates only 99% of its inflow"):
        revub.balance(tank(regulated_fraction=0.99), hours(2), pump=pump())


@pytest.mark.parametrize(
    ("columns", "changes"),
    [
        ({}, {}),  # all that comes is let go, so the lake stays empty
        ({"inflow": [0, 10, 10]}, {"rule_alpha": 1}),  # the lake stops before it gets any water
    ],
)
def test_a_lake_that_stays_empty_or_stopped_is_refused(columns, changes):
    plant = tank(initial_fill=0, **changes)
    frame = hours(3, min_outflow=10, **columns)
    with pytest.raises(ValueError, match="Conventional operation makes no power"):
        revub.balance(plant, frame if columns else frame[:2], **FIXED)
