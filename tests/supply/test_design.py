"""The design study, regional curves and quick estimates."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from support import close, doubts_ignored

import pyres
from pyres import plot, supply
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
    assert len(plot.design_distribution(design).axes) == 2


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


@pytest.mark.parametrize(
    ("basis", "terms", "alpha", "beta"),
    [
        ("historical", {"draft": 0.9, "reliability": 1}, 1367.4, -0.281),
        ("mean", {"draft": 0.2, "reliability": 0.8}, 1022.1, -0.969),
        ("design", {"draft": 0.6, "reliability": 0.95, "confidence": 0.99}, 13872.6, -0.813),
        ("design", {"draft": 0.4, "reliability": 0.9, "confidence": 0.8}, 2058.5, -0.766),
    ],
)
def test_tables_5_4_to_5_6(basis, terms, alpha, beta):
    close(supply.portuguese_curves(basis).specific_storage(300, **terms), alpha * 300**beta / 100)


@pytest.mark.parametrize("unknown", ["draft", "reliability", "confidence"])
def test_silvas_questions_invert_each_other(unknown):
    curves, terms = (
        supply.portuguese_curves(),
        {"draft": 0.7, "reliability": 0.93, "confidence": 0.92},
    )
    storage = curves.specific_storage(450, **terms)
    answer = terms.pop(unknown)
    close(getattr(curves, unknown)(450, specific_storage=storage, **terms), answer)


def test_outside_the_portuguese_range():
    curves = supply.portuguese_curves("mean")
    with pytest.warns(pyres.ReservoirWarning, match="depth 40 is outside"):
        curves.specific_storage(40, draft=0.5, reliability=0.9)
    with pytest.warns(pyres.ReservoirWarning, match="draft 0.95 is outside"):
        curves.specific_storage(400, draft=0.95, reliability=0.9)
    with pytest.raises(ValueError, match="fraction of the mean annual flow"):
        curves.draft(400, specific_storage=150, reliability=0.9)
    assert curves.reliability(400, specific_storage=3, draft=0.5) == 1


@pytest.mark.parametrize(
    ("drift", "level", "size"), [(0.2, 0.9, 2.41), (0.8, 0.98, 1.67), (0.2, 0.98, 5.9)]
)
def test_equation_20_and_moran_against_simulated_values(drift, level, size):
    demand = 100 - 20 * drift
    capacity = supply.approximate_storage(100, 20, demand=demand, reliability=level)
    assert capacity == pytest.approx(20 * size, rel=0.06)
    close(supply.approximate_yield(100, 20, capacity=capacity, reliability=level), demand)
    close(supply.approximate_reliability(100, 20, capacity=capacity, demand=demand), level)
    assert supply.moran_reliability(stats.norm(100, 20), 20 * size, demand) == pytest.approx(
        level, abs=1e-3
    )


@pytest.mark.parametrize("model", ["steady", "sudden"])
def test_moran_against_simulation(model):
    flows = np.random.default_rng(0).gamma(2, 50, 10**6)
    simulated = pyres.performance(flows, 200, 85, model=model).time_reliability
    for inflow in stats.gamma(2, scale=50), flows:
        assert supply.moran_reliability(inflow, 200, 85, model=model) == pytest.approx(
            simulated, abs=1.5e-3
        )


def test_gould_dincer_and_simulation_length():
    # z = 2.326 at 99%, for which Gould tabulates d = 1.5.
    options = {"demand": 75, "reliability": 0.99}
    normal = supply.gould_dincer_storage(100, 40, distribution="normal", **options)
    close(normal, 100 * 2.3263**2 / (4 * 0.25) * 0.4**2, 1e-4)
    assert (normal - supply.gould_dincer_storage(100, 40, **options)) / 16 == pytest.approx(
        1.5, abs=0.05
    )
    assert round(supply.simulation_length(0.99), -3) == 456_000
