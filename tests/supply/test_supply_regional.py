"""The design study over many sites."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from supply_cases import Scripted, printed, warns, yearly
from support import close, doubts_ignored

import pyres
from pyres import supply

GRID = [0.4, 0.8], [0.9, 1.0]
#: Each site has a mean of 10 hm³ a year, after one dry year of this flow.
DRY_YEARS = {"a": 1, "b": 3, "c": 6}
RECORDS = pd.DataFrame({site: yearly([dry, 20 - dry]) for site, dry in DRY_YEARS.items()})
AREAS = {"a": 100, "b": 40, "c": 20}
DEPTHS = [100, 250, 500]


def record_and_drier(record):
    dry = record.iloc[0]
    return Scripted([dry, 20 - dry], [dry - 1, 21 - dry])


def study_of(records=RECORDS, areas=AREAS, drafts=(0.9, 0.8, 0.9), **options):
    options = {"generator": record_and_drier, "traces": 2, "quantiles": "empirical"} | options
    return supply.regional_study(records, areas, drafts, 1, 0.75, **options)


@pytest.fixture(scope="module")
def study():
    return study_of()


def test_table_has_each_sites_depth_and_design(study):
    assert list(study.table) == [
        "site", "depth", "draft", "reliability", "confidence", "storage", "specific_storage",
    ]  # fmt: skip
    assert study.table["site"].to_dict() == dict(enumerate("aabbcc"))
    expected = [
        [depth, demand / 10, 1, 0.75, demand - dry + 0.75, (demand - dry + 0.75) / 10]
        for depth, dry in zip(DEPTHS, DRY_YEARS.values(), strict=True)
        for demand in (8, 9)
    ]
    close(study.to_frame().drop(columns="site"), expected)
    assert study.to_frame() is not study.table


@pytest.mark.parametrize(
    ("name", "extra"), [("historical_curves", 0), ("mean_curves", 0.5), ("curves", 0.75)]
)
def test_curves_are_regressions_of_the_logarithms(study, name, extra):
    curves = getattr(study, name)
    assert list(curves.table) == ["alpha", "beta", "correlation", "sites"]
    for demand, row in zip([8, 9], curves.table.to_numpy(), strict=True):
        percent = [10 * (demand - dry + extra) for dry in DRY_YEARS.values()]
        line = stats.linregress(np.log(DEPTHS), np.log(percent))
        close(row, [np.exp(line.intercept), line.slope, line.rvalue, 3])
    close(curves.depth_range, [100, 500])


def test_a_study_prints_its_ranges_and_is_frozen(study):
    assert printed(study) == [
        "RegionalStudy",
        "sites 3, and 0 left out",
        "depth 100 to 500 mm",
        "draft 0.8 to 0.9",
        "reliability 1 to 1",
        "confidence 0.75 to 0.75",
    ]
    assert study != dataclasses.replace(study)
    with pytest.raises(dataclasses.FrozenInstanceError):
        study.failures = {}


def test_sites_that_need_no_storage_are_left_out_of_a_curve():
    with warns("^2 curves lack sites"):
        table = study_of(drafts=[0.15, 0.4, 0.8]).curves.table
    assert table["sites"].tolist() == [0, 2, 3]
    assert table["beta"].isna().tolist() == [True, False, False]
    close(table["beta"].iloc[1], np.log(1.75 / 3.75) / np.log(250 / 100))


@pytest.mark.parametrize("sites", [["a"], ["a", "b"]])
def test_a_curve_needs_two_depths(sites):
    with warns("^1 curves lack sites"):
        table = study_of(RECORDS[sites], {"a": 100, "b": 100 + 1e-11}, 0.8).curves.table
    close(table, [[np.nan, np.nan, np.nan, 0]])


def test_depths_that_barely_differ_give_a_finite_curve():
    table = study_of(RECORDS[["a", "b"]], {"a": 100, "b": 99.999}, 0.8).curves.table
    assert np.isfinite(table["alpha"].item())
    close(table["beta"], np.log(5.75 / 7.75) / np.log(100 / 99.999), 1e-7)


def test_sites_without_a_usable_area_are_left_out():
    areas = pd.Series({"a": 0.5, "b": 0.25, "d": 0})
    with warns("Site [cd] is left out"):
        found = study_of(RECORDS.assign(d=RECORDS["c"]), areas, 0.8)
    assert found.failures == {
        "c": "areas has no value for this site.",
        "d": "area must be greater than 0, got 0.",
    }
    assert printed(found)[1:3] == ["sites 2, and 2 left out", "depth 20000 to 40000 mm"]


def test_each_site_draws_its_own_numbers_from_the_seed(capsys):
    def draws(**options):
        seen = []

        class Noting(Scripted):
            def generate(self, years, traces, rng):
                seen.append(rng.random())
                return self.flows

        study_of(drafts=0.8, generator=lambda _: Noting([1, 19], [2, 18]), workers=1, **options)
        return seen

    first = draws(rng=1)
    assert not capsys.readouterr().err
    assert draws(rng=1, progress=True) == first
    assert "3/3" in capsys.readouterr().err
    assert len({*first, *draws(rng=2)}) == 6


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"records": [RECORDS["a"]]}, TypeError, "records must be a dict or DataFrame"),
        ({"areas": [100, 40, 20]}, TypeError, "areas a dict or Series"),
        ({"records": RECORDS[["a", "b", "a"]]}, ValueError, "name a site twice"),
        ({"generator": Scripted([1, 2], [2, 1])}, TypeError, "a class or a function"),
        ({"drafts": 60}, ValueError, "pass 0.6"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        study_of(**options)


@doubts_ignored
def test_regional_study(brook):
    records = {"a": brook, "b": brook**1.3, "bad": brook.mask(brook > 40), "c": brook[120:] ** 0.8}
    arguments = records, dict.fromkeys(records, 166), *GRID, [0.9, 0.99]
    with pytest.warns(pyres.ReservoirWarning, match="Site bad is left out.*missing"):
        study = supply.regional_study(*arguments, traces=50, rng=0)
    assert list(study.failures) == ["bad"]
    rows = study.table.query("draft == 0.8 and reliability == 1 and confidence == 0.9")
    close(rows["depth"].iloc[0], 12 * brook.mean() / 0.166)
    line = stats.linregress(np.log(rows["depth"]), np.log(100 * rows["specific_storage"]))
    close(study.curves.table.loc[0.8, 1, 0.9], [np.exp(line.intercept), line.slope, line.rvalue, 3])
    with ThreadPoolExecutor(2) as pool:
        again = supply.regional_study(*arguments, traces=50, rng=0, executor=pool)
    assert again.table.equals(study.table)
