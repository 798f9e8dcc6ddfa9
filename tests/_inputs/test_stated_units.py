"""A stated unit is converted, refused or doubted, and never ignored."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import close, doubts_ignored

import pyres
from pyres import hydropower, reference, revub, scheduling, supply, synthetic
from pyres._inputs.units import unit_of

MONTHS = pd.date_range("2003-10", periods=24, freq="MS", name="time")
DAYS_IN = MONTHS.days_in_month.to_numpy()
FLOW = pd.Series(10.0, MONTHS)
PRISM = pyres.Bathymetry([0, 100], [2, 2], [0, 50])


def stated(values, unit, key="unit"):
    values = values.copy()
    values.attrs = {key: unit}
    return values


def released(inflow, demand, **options):
    return pyres.simulate(inflow, 1e6, demand, **options).release


def warns(words):
    return pytest.warns(pyres.ReservoirWarning, match=words)


@pytest.mark.parametrize(
    ("spellings", "size", "per"),
    [
        (
            "m3/s|m³/s|m3 s-1|m**3/s|m^3 s^-1|m3s|cumecs|CMS|[m3/s]|m3.s-1|cubic metres per second",
            1,
            1,
        ),
        ("ft3/s|cfs|ft3 s-1|cubic feet per second", 0.028316846592, 1),
        ("kcfs|1000 ft3/s", 28.316846592, 1),
        ("ML/day|Ml/d|MLD|megalitres per day|ML a day", 1e3, 86400),
        ("L/min", 1e-3, 60),
        ("m3/h", 1, 3600),
        ("hm3|hm³|Mm3|MCM|GL|1e6 m3|10^6 m3|million m3|Mio. m³", 1e6, None),
        ("hm3/month|hm3 mon-1", 1e6, "month"),
        ("hm3/step", 1e6, None),
        ("TAF|kaf|1000 acre-ft", 1233481.83754752, None),
        ("US gal/day", 0.003785411784, 86400),
        ("mm/year|mm/yr|mm a-1|mm/a", 1e-3, "year"),
        ("kg m-2 s-1|kg/m2/s|mm/s", 1e-3, 1),
        ("in/week", 0.0254, 604800),
        ("ha", 1e4, None),
        ("mi2", 2589988.110336, None),
        ("MW|MWh/h", 1e3, 3600),
        ("EUR/MWh|$/MWh|€/MWh|A$/MWh", 1e-3, None),
        ("ct/kWh|p/kWh", 0.01, None),
    ],
)
def test_spellings(spellings, size, per):
    for unit in map(unit_of, spellings.split("|")):
        assert (unit.size, unit.per) == (pytest.approx(size, rel=1e-12), per), unit


@pytest.mark.parametrize("text", ["m3/s/km2", "cfs-day", "gal", "MGD", "furlong", "/s", "3"])
def test_a_doubtful_spelling_is_unknown(text):
    assert unit_of(text).kind == "unknown"


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ("2 m3/s", 2 * 0.0864 * DAYS_IN),
        ("25 ML/day", 0.025 * DAYS_IN),
        ("3000 ML", np.full(24, 3.0)),
        ("3 hm3/month", np.full(24, 3.0)),
        ("73.05 hm3/year", 0.2 * DAYS_IN),
        (dict.fromkeys(range(1, 13), "25 ML/day"), 0.025 * DAYS_IN),
        (["1 hm3", "2000 ML"] * 12, [1, 2] * 12),
        (stated(FLOW * 10, "L/s", "units"), 0.00864 * DAYS_IN),
    ],
)
def test_a_demand_in_any_unit(demand, expected):
    close(released(FLOW, demand), expected)
    close(reference.supply.simulate(FLOW, 1e6, demand).release, expected)
    close(released(stated(FLOW * 1000, "ML"), demand), 1000 * np.array(expected))


def test_a_pattern_scales_a_rate_and_keeps_its_total():
    index = pd.date_range("2001", periods=48, freq="MS")
    found = released(pd.Series(10.0, index), "100 ML/day", pattern=range(1, 13))
    weights = index.month * index.days_in_month
    close(found, 0.1 * 1461 * weights / np.sum(weights))


def test_a_rate_on_years_and_on_undated_steps():
    years = pd.Series(100.0, pd.period_range("2003", periods=3, freq="Y-SEP"))
    close(released(years, "30 hm3/year"), [30] * 3)
    close(released(years, "1 ML/day"), [0.365, 0.366, 0.365])
    close(released(np.full(104, 9.0), "1 m3/s", steps_per_year=52), [0.6048] * 104)
    with pytest.raises(ValueError, match="no length of a step is known"):
        released([9.0, 9], "1 m3/s")


def test_an_inflow_that_is_a_rate_becomes_hm3():
    rate = stated(FLOW, "m3/s")
    run = pyres.simulate(rate, 5, "1 m3/s")
    close(run.net_inflow, 0.864 * DAYS_IN)
    assert run.storage.attrs["unit"] == "hm3"
    with warns('demand, which states no unit, is taken in hm3.*"5 m3/s"'):
        close(released(rate, 5), [5] * 24)
    with warns('capacity, which states no unit.*"900 ML"'):
        pyres.performance(stated(FLOW, "ML/day"), 900, draft=0.5)


def test_results_state_their_unit():
    sites = stated(pd.DataFrame({"a": FLOW, "b": FLOW}), "megalitres")
    run = pyres.simulate(sites, 5, 3)
    for part in run.storage, run.capacity, pyres.storage_table(sites, 0.5, 1):
        assert part.attrs["unit"] == "ML"
    assert run.to_frame().attrs["units"]["spill"] == "ML"
    assert "5 ML" in repr(run)
    assert "Storage (ML)" in [ax.get_ylabel() for ax in run.plot().axes]
    assert "unit" not in run.performance.time_reliability.attrs
    array = xr.DataArray(sites, attrs={"units": "m3 s-1"})
    assert pyres.sequent_peak(array, draft=0.5).attrs == {"units": "hm3"}
    plant = hydropower.Plant.from_bathymetry(PRISM, max_release=9)
    units = hydropower.simulate(FLOW, plant, 1).to_frame().attrs["units"]
    assert (units["energy"], units["spill"], units["head"]) == ("GWh", "hm3", "m")
    units = revub.conventional(revub.example()[0], revub.hourly_frame(FLOW[:1])).hourly.attrs[
        "units"
    ]
    assert (units["outflow"], units["stable_power"], units["volume"]) == ("m3/s", "MW", "hm3")


@pytest.mark.parametrize("api", [supply, reference.supply])
def test_a_lake_works_in_the_inflows_unit_and_by_true_lengths(api):
    lake = supply.Lake(PRISM, evaporation="3 mm/day", precipitation="2 in", leakage="10 ML/day")
    run = api.simulate(stated(FLOW * 1000, "ML"), "0.05 km3", 1000, lake=lake)
    close(run.net_inflow, 10_000 + 2 * (50.8 - 3 * DAYS_IN) - 10 * DAYS_IN)
    assert run.capacity == pytest.approx(50_000)


@pytest.mark.parametrize("api", [hydropower, reference.hydropower])
@pytest.mark.parametrize("options", [{}, {"substeps": 2, "scheme": "implicit"}])
def test_turbines_that_pass_a_rate_follow_the_months(api, options):
    plant = hydropower.Plant.generic(capacity=0, shape=0.4, dead_storage=9, max_release="2 m3/s")
    run = api.simulate(FLOW, plant, 0, **options)
    close(run.release, 2 * 0.0864 * DAYS_IN)
    best = api.optimize_target(FLOW, plant, reliability=1, **options)
    assert best.reliable_energy == pytest.approx(plant.max_energy * 28)


def test_a_target_in_megawatts_needs_even_steps():
    plant = hydropower.Plant.from_bathymetry(PRISM, max_release=9)
    days = pd.Series(1.0, pd.date_range("2001", periods=5))
    assert hydropower.simulate(days, plant, "10 MW").target == pytest.approx(0.24)
    with pytest.raises(ValueError, match="steps of one length"):
        hydropower.simulate(FLOW, plant, "10 MW")


@doubts_ignored
def test_generators_keep_the_unit_and_convert_their_annual_model(brook):
    annual = synthetic.LogPearson3.fit(brook)
    megalitres = stated(brook * 1000, "ML")
    for make in synthetic.Fragments.fit, synthetic.Coupled.fit:
        flows = make(megalitres[:240], annual=annual).generate(3, 2, rng=0)
        assert flows.attrs["unit"] == "ML"
        close(flows, 1000 * make(brook[:240], annual=annual).generate(3, 2, rng=0), 1e-5)


def test_the_wrong_kind_is_refused_as_text_and_doubted_as_attrs():
    with pytest.raises(ValueError, match="in mm, which cannot be converted to hm3"):
        released(FLOW, "3 mm")
    with pytest.raises(ValueError, match="'buckets', which is not a unit"):
        released(FLOW, "3 buckets")
    with pytest.raises(ValueError, match="only some of its values"):
        released(FLOW, ["3 ML", 3] * 12)
    with pytest.raises(TypeError, match="a number with its unit"):
        released(FLOW, "1,400 ML")
    with pytest.raises(ValueError, match="State capacity in hm3"):
        pyres.simulate(FLOW, "3 m3/s", 1)
    with warns("in mm, which cannot be converted.*clear their attrs"):
        close(released(FLOW, stated(FLOW / 5, "mm")), [2] * 24)
    with warns("not a unit that pyres knows"):
        released(stated(FLOW, "MGD/day"), 1)
    close(released(stated(FLOW, "buckets"), stated(FLOW / 5, "buckets")), [2] * 24)


def test_a_quantity_is_converted_or_refused():
    units = pytest.importorskip("pint").UnitRegistry()
    close(released(FLOW, 25 * units("megaliter/day")), 0.025 * DAYS_IN)
    close(released(FLOW, 3e6 * units("m**3/month")), [3] * 24)
    close(released(FLOW, [2e9 * units.liter] * 24), [2] * 24)
    assert pyres.sequent_peak(np.array([9.0, 0, 19]) * units.megaliter, "0.005 hm3") == 5
    wrapped = xr.DataArray(FLOW).copy(data=FLOW.to_numpy() * units("m**3/s"))
    close(pyres.simulate(wrapped, 5, draft=0.5).net_inflow, 0.864 * DAYS_IN)
    close(pyres.storage_table([9, 0, 21], [50] * units.percent, 1), [[5]])
    for call in (
        lambda: released(np.ones(3) * units("m**3/s"), 1),
        lambda: released(FLOW, 3 * units.kilogram),
        lambda: released(FLOW, 3, pattern=np.ones(12) * units.meter),
    ):
        with pytest.raises(ValueError, match="is a rate in m3/s|not a unit|cannot be converted"):
            call()


def test_a_conversion_of_pyress_own_values_is_not_made_twice(brook):
    months = brook["2020":"2021"]
    rate = months / (0.0864 * months.index.days_in_month)
    assert rate.attrs["unit"] == "hm3"
    expected = revub.hourly_frame(stated(rate, "m3/s"))["inflow"]
    close(revub.hourly_frame(rate)["inflow"], expected)
    close(revub.hourly_frame(months * 0.8)["inflow"], 0.8 * expected)
    for factor in 1 / 2.63, 1000:
        with warns("times those that were given that unit"):
            revub.hourly_frame(months * factor)
    assert type(pickle.loads(pickle.dumps(months)).attrs["unit"]) is str


def test_nor_after_summing_a_files_days(tmp_path):
    days = pd.Series(np.arange(1.0, 91), pd.date_range("2001", periods=90), name="Flow (ML/day)")
    days.to_csv(tmp_path / "gauge.csv")
    months = pyres.read_flows(tmp_path / "gauge.csv").resample("MS").sum() / 1000
    close(pyres.simulate(months, 1, draft=0, steps_per_year=3).net_inflow, [0.496, 1.274, 2.325])


DAILY = pd.Series(1.0, pd.date_range("2001", "2002-12-31"))
BY_MONTH = dict(enumerate([30, 40, 70, 100, 140, 170, 190, 170, 120, 80, 40, 30], 1))


def with_lake(inflow, **depths):
    return pyres.simulate(inflow, 50, 0.5, lake=supply.Lake(PRISM, **depths))


def hourly(**columns):
    plant, hours = revub.example()
    return revub.conventional(plant, hours[:99].assign(**columns))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: with_lake(DAILY, evaporation=BY_MONTH), '36,.* mm a year.*"30 mm/month"'),
        (
            lambda: with_lake(DAILY[::10], evaporation={k: v * 0.7 for k, v in BY_MONTH.items()}),
            "much",
        ),
        (lambda: with_lake(FLOW, evaporation=1400), "implausibly much"),
        (lambda: with_lake(FLOW, evaporation=4), "48 mm a year, which is implausibly little"),
        (lambda: with_lake(DAILY, precipitation=80), "precipitation .* implausibly much"),
        (lambda: with_lake(DAILY, precipitation=[40] * 12), "14,610 mm a year"),
        (lambda: released(FLOW, 72), "7 times the mean inflow"),
        (lambda: released(FLOW * 1000, "200 ML/day"), "taken in hm3. State its unit"),
        (lambda: hourly(evaporation=-0.2), "change its sign"),
        (lambda: hourly(evaporation=4.0), "implausibly much"),
        (lambda: hourly(inflow=9000.0), "times what the turbines pass"),
        (lambda: hydropower.simulate(FLOW * 1000, PLANT, 1), "1,111 times what the turbines"),
        (lambda: hydropower.simulate(-FLOW, PLANT, 1), "change its sign"),
        (lambda: scheduling.optimize(np.full(52, 2e3), SCHEME, initial_storage=9), "turbines"),
        (lambda: scheduling.BlockPrices.from_hourly(np.full(8760, 60), max_release=4), "per MWh"),
    ],
)
def test_an_implausible_size_or_sign_warns(call, words):
    with warns(words):
        call()


PLANT = hydropower.Plant.from_bathymetry(PRISM, max_release=9)
SCHEME = pyres.datasets.hinterrhein_scheme()


def test_the_way_to_state_monthly_depths_works():
    texts = {month: f"{depth} mm/month" for month, depth in BY_MONTH.items()}
    for given in texts, stated(pd.Series(BY_MONTH), "mm/month"):
        lost = (1 - with_lake(DAILY, evaporation=given).net_inflow).resample("MS").sum()
        close(lost, [2 * depth / 1000 for depth in BY_MONTH.values()] * 2)


def test_units_by_column():
    litres = xr.DataArray(FLOW * 1000, attrs={"units": "L/s"})
    sites = xr.Dataset({"a": xr.DataArray(FLOW, attrs={"units": "m3 s-1"}), "b": litres})
    close(pyres.simulate(sites, 5, draft=0.5).net_inflow, np.outer(0.864 * DAYS_IN, [1, 1]))
    plant, hours = revub.example()
    outflow = revub.conventional(plant, hours[:48]).hourly["outflow"]
    expected = [outflow[:24].sum() * 0.0036, outflow[24:].sum() * 0.0036]
    for given in outflow, outflow * 0.0036:
        close(pyres.simulate(given, 1, 0, steps_per_year=48).net_inflow, outflow * 0.0036)
    close(pyres.to_volumes(outflow, step="day"), expected)
    feet = stated(hours[:48], "cfs").assign(inflow=hours["inflow"] / 0.3048**3)
    close(revub.conventional(plant, feet).hourly["outflow"], outflow)


def test_sums_of_an_hourly_frame_give_it_back():
    hours = revub.hourly_frame(FLOW[:2], evaporation=BY_MONTH)
    days = hours["evaporation"].resample("D").sum()
    close(revub.hourly_frame(FLOW[:2], evaporation=days)["evaporation"], hours["evaporation"])


def test_totals_by_month_become_rates():
    totals = {month: "2678.4 ML" for month in range(1, 13)}
    close(revub.hourly_frame(FLOW[:1], min_outflow=totals)["min_outflow"], 1)
    load = stated(pd.Series(2.4 * DAYS_IN, MONTHS), "GWh")
    close(revub.hourly_frame(FLOW[:3], load=load)["load"], 1)


def test_a_quick_estimate_beside_a_rate_needs_every_unit():
    expected = supply.approximate_storage(315.576, 94.6728, demand=284.0184, reliability=0.95)
    found = supply.approximate_storage("10 m3/s", "3 m3/s", demand="9 m3/s", reliability=0.95)
    assert found == pytest.approx(expected)
    with pytest.raises(ValueError, match='"9 m3/s"'):
        supply.approximate_storage("10 m3/s", "3 m3/s", demand=9, reliability=0.95)


def test_a_conversion_mixed_with_other_arithmetic_is_doubted(tmp_path):
    DAILY.rename("Flow (m3/s)").to_csv(tmp_path / "gauge.csv")
    flow = pyres.read_flows(tmp_path / "gauge.csv")
    with warns("inflow is taken in m3/s.* 0.13 times"):
        pyres.sequent_peak(flow * 0.0864 * 1.5, draft=0.5)
    with warns("demand is taken in m3/s"):
        released(DAILY, (flow * 0.0864 * 0.8).groupby(flow.index.month).mean())
    close(released(DAILY, (flow * 0.8).groupby(flow.index.month).mean()), 0.8 * 0.0864)
    with warns(r"named 'Flow \(m3/s\)', but is taken in hm3"):
        released(pd.read_csv(tmp_path / "gauge.csv"), "0.5 m3/s")


def test_a_forecast_takes_predictors_in_the_unit_of_its_fit_or_their_own():
    years = np.random.default_rng(0).gamma(9, 1, (8, 12))
    expected = scheduling.fit_flow_forecast(years, first_week=4, last_week=8).predict([9, 8]).mean
    table = stated(pd.DataFrame(1000 * years), "ML")
    fit = scheduling.fit_flow_forecast(table, first_week=4, last_week=8)
    for given in [9000, 8000], {"before_last": "8 hm3", "last": "9000 ML"}:
        assert fit.predict(given).mean == pytest.approx(expected)
    with pytest.raises(ValueError, match="stated no unit"):
        scheduling.fit_forecast(years[0], years[1]).predict("45 cm")


def test_sediment_may_be_a_mass_with_its_density(brook):
    def allowance(load, **options):
        return pyres.dam.sediment_allowance(brook, 20, pyres.dam.Sediment(load, **options))

    expected = allowance("36525 m3/year")
    for load, density in [
        ("130 t/day", "1300 kg/m3"),
        ("47.4825 kt/year", "1.3 g/cm3"),
        ("47482.5 tonnes", "1.3 t/m³"),
        ("4 short tons/day", "80 lb/ft3"),
    ]:
        ratio = 0.3048**3 if "lb" in density else 1  # 100 ft³ a day, for 100 m³
        close(allowance(load, density=density), allowance(f"{36525 * ratio} m3/year"))
    close(allowance(47482.5, density=1.3), expected)
    with pytest.raises(ValueError, match="load is a mass, so it needs the dry bulk density"):
        allowance("130 t/day")
