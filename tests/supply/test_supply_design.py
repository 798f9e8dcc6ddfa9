"""The design study: sizing each trace, and the quantiles over them."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from supply_cases import DROUGHT, Scripted, printed, yearly
from support import close, doubts_ignored

import pyres
from pyres.synthetic import AR1, Fragments, Sparta

GRID = [0.4, 0.8], [0.9, 1.0]


@doubts_ignored
@pytest.mark.parametrize("model", [Fragments, Sparta])
def test_design_is_generate_size_and_gumbel(model, brook):
    design = pyres.design_storage(
        brook, *GRID, [0.8, 0.99], traces=150, generator=model, rng=3, performance=True
    )
    flows = model.fit(brook).generate(79, 150, rng=3)
    sizes = pyres.storage_table(flows, *GRID)
    specific = sizes / (12 * flows.mean())
    close(design.estimates, specific)
    factors = [0.7194, 3.1367]  # Gumbel's, for 80% and 99%
    expected = specific.mean(axis=1).to_numpy()[:, None] + np.outer(specific.std(axis=1), factors)
    close(design.table["specific_storage"], expected.ravel(), 2e-5)
    close(design.table["storage"], design.table["specific_storage"] * 12 * brook.mean())
    assert list(design.table) == [
        "draft",
        "reliability",
        "confidence",
        "storage",
        "specific_storage",
    ]
    close(design.historical["storage"], pyres.storage_table(brook, *GRID).iloc[:, 0])
    figures = pyres.performance(flows, sizes.loc[0.8, 0.9], draft=0.8)
    close(design.vulnerability.loc[0.8, 0.9], figures.vulnerability)
    own = pyres.performance(brook, design.historical["storage"][2], draft=0.8)
    assert design.historical["resilience"][2] == own.resilience


@doubts_ignored
def test_empirical_quantiles_annual_records_and_progress(brook, capsys):
    annual = pyres.to_volumes(brook, step="year")
    design = pyres.design_storage(
        annual, 0.9, 1, 0.9, quantiles="empirical", years=30, progress=True
    )
    close(design.table["specific_storage"], np.quantile(design.estimates, 0.9))
    assert "1200/1200" in capsys.readouterr().err


@doubts_ignored
def test_design_never_holds_the_ensemble(brook):
    tracemalloc.start()
    pyres.design_storage(brook, 0.5, 1, 0.9, traces=20_000, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * brook.nbytes / 50


@doubts_ignored
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidences": 95}, "pass 0.95"),
        ({"confidences": 1}, "below 1"),
        ({"traces": 1}, "at least 2"),
        ({"generator": AR1(100, 20, 0)}, "12 steps a year"),
    ],
)
def test_design_errors(brook, options, message):
    with pytest.raises(ValueError, match=message):
        pyres.design_storage(brook, 0.5, 0.9, **({"confidences": 0.9} | options))


#: Years with means of 10, 20 and 5. A draft of 0.8 lacks 0.6, 1 and nothing of a year's flow, or
#: nothing, 0.5 and nothing if one year may fail.
TRACES = Scripted([2, 18, 10, 10], [6, 6, 48, 20], [4, 4, 4, 8])
RECORD = yearly([10, 5, 45, 20])  # lacks 6 and then 11 more


def by_hand(record=RECORD, confidences=(0.9, 0.6), **options):
    options = {"generator": TRACES, "traces": 3} | options
    return pyres.design_storage(record, 0.8, [1, 0.75], confidences, **options)


def test_estimates_and_historical_storage_by_hand(capsys):
    design = by_hand()
    close(design.estimates, [[0.6, 1, 0], [0, 0.5, 0]])
    assert design.estimates.index.names == ["draft", "reliability"]
    assert (design.estimates.columns.name, list(design.estimates)) == ("trace", [0, 1, 2])
    assert list(design.historical) == ["draft", "reliability", "storage", "specific_storage"]
    close(design.historical, [[0.8, 1, 17, 0.85], [0.8, 0.75, 6, 0.3]])
    assert (design.mean_annual_flow, design.resilience, design.vulnerability) == (20, None, None)
    assert not capsys.readouterr().err


def test_design_values_are_gumbel_quantiles_but_never_negative():
    expected = []
    for level, estimates in (1, [0.6, 1, 0]), (0.75, [0, 0.5, 0]):
        scale = stats.tstd(estimates) / stats.gumbel_r.std()
        law = stats.gumbel_r(np.mean(estimates) - scale * stats.gumbel_r.mean(), scale)
        for confidence in 0.99, 0.6, 0.2:
            specific = max(law.ppf(confidence), 0)
            expected.append([0.8, level, confidence, 20 * specific, specific])
    assert expected[-1][-1] == 0
    close(by_hand(confidences=[0.99, 0.6, 0.2]).table, expected)


def test_empirical_design_values_and_their_summary():
    design = by_hand(quantiles="empirical")
    close(design.to_frame()["specific_storage"], [0.92, 0.68, 0.4, 0.1])
    assert printed(design) == [
        "Design",
        "traces 3",
        "mean annual flow 20 (record's unit)",
        "design values 4, in .table",
        "storage 2 to 18.4 (record's unit)",
    ]
    assert design.to_frame() is not design.table
    assert design != dataclasses.replace(design)
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.table = None


def test_resilience_and_vulnerability_by_hand():
    design, nan = by_hand(performance=True), np.nan
    close(design.resilience, [[nan, nan, nan], [1, 1, nan]])
    close(design.vulnerability, [[nan, nan, nan], [6 / 8, 10 / 16, nan]])
    close(design.historical[["resilience", "vulnerability"]], [[nan, nan], [1, 11 / 16]])


@pytest.mark.parametrize(
    ("options", "storage"),
    [
        ({}, 12),
        ({"rounding": "nearest"}, 9),
        ({"measure": "annual"}, 13),
        ({"measure": "volumetric"}, 5),
        ({"initial_fill": 0.25}, 28),
        ({"pattern": [3, 2]}, 11),
    ],
)
def test_options_of_sizing_reach_record_and_traces(options, storage):
    options = options | {"generator": Scripted(DROUGHT, DROUGHT), "steps_per_year": 2}
    design = pyres.design_storage(DROUGHT, 40 / 47, 0.8, 0.9, traces=2, **options)
    close([*design.historical["storage"], *design.table["storage"]], storage)


def test_years_set_the_length_of_the_traces_alone():
    design = by_hand(generator=Scripted([0, 0.5], [0, 0]), traces=2, years=2, record=RECORD / 40)
    close(design.estimates, [[0.8, 0], [0.8, 0]])  # a trace without flow is asked for nothing
    close(design.historical["storage"], [17 / 40, 6 / 40])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"record": yearly([1, -1, 1, -1])}, "record must have a mean above zero"),
        ({"record": yearly([1, -1, 1, -2])}, "record must have a mean above zero"),
        ({"generator": Scripted([1] * 4, [1] * 4, [0, 0, 0, -1])}, "trace with a negative mean"),
        ({"initial_fill": 0}, "No capacity can meet time reliability 1"),
        ({"quantiles": "normal"}, "quantiles must be one of"),
        ({"measure": "daily"}, "measure must be one of"),
    ],
)
def test_a_design_that_cannot_be_made(options, message):
    with pytest.raises(ValueError, match=message):
        by_hand(**options)
