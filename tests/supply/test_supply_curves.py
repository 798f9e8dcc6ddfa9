"""Silva's regional curves: his tables, the values between them, and his four questions."""

import contextlib
import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from silva_tables import DESIGN, HISTORICAL, MEAN
from supply_cases import printed, warns
from support import close

from pyres import supply

CURVES = supply.portuguese_curves()
MEAN_CURVES = supply.portuguese_curves("mean")


def published(table, *key, depth=400):
    alpha, beta, _ = table[key]
    return alpha * depth**beta / 100


def level_curves(percent_by_draft):
    """Make curves for one reliability that ignore the depth."""
    keys = [list(percent_by_draft), [0.9]]
    index = pd.MultiIndex.from_product(keys, names=["draft", "reliability"])
    table = pd.DataFrame({"alpha": list(percent_by_draft.values()), "beta": 0.0}, index)
    return supply.StorageCurves(table, (0.5, 1000))


@pytest.mark.parametrize(
    ("basis", "table"), [("historical", HISTORICAL), ("mean", MEAN), ("design", DESIGN)]
)
def test_every_coefficient_is_silvas(basis, table):
    curves = supply.portuguese_curves(basis)
    keys = ["draft", "reliability", "confidence"][: 2 + (basis == "design")]
    frame = curves.to_frame()
    assert list(frame) == [*keys, "alpha", "beta", "correlation"]
    close(frame, [[*key, *curve] for key, curve in sorted(table.items())], 1e-12)
    assert curves.depth_range == (90.4, 2214.1)


@pytest.mark.parametrize(
    ("draft", "level", "weights"),
    [
        (0.25, 0.9, {(0.2, 0.9): 0.75, (0.4, 0.9): 0.25}),
        (0.88, 0.8, {(0.8, 0.8): 0.2, (0.9, 0.8): 0.8}),
        (0.5, 0.96, {(0.5, 0.95): 0.8, (0.5, 1): 0.2}),
        (0.7, 0.82, {(0.6, 0.8): 0.4, (0.8, 0.8): 0.4, (0.6, 0.9): 0.1, (0.8, 0.9): 0.1}),
    ],
)
def test_between_curves_storage_is_a_geometric_mean(draft, level, weights):
    expected = np.prod([published(MEAN, *key) ** weight for key, weight in weights.items()])
    close(MEAN_CURVES.specific_storage(400, draft=draft, reliability=level), expected)


@pytest.mark.parametrize(("draft", "near", "far"), [(0.1, 0.2, 0.4), (0.95, 0.9, 0.8)])
def test_beyond_the_drafts_the_last_line_goes_on(draft, near, far):
    with warns(f"draft {draft} is outside the curves' range, 0.2 to 0.9"):
        found = MEAN_CURVES.specific_storage(400, draft=draft, reliability=0.9)
    close(found, published(MEAN, near, 0.9) ** 1.5 / published(MEAN, far, 0.9) ** 0.5)
    with warns(f"draft {draft} is outside the curves' range, 0.2 to 0.9"):
        close(MEAN_CURVES.draft(400, specific_storage=found, reliability=0.9), draft)


def test_between_confidences_storage_is_straight_on_gumbel_paper():
    ends = [published(DESIGN, 0.6, 0.9, confidence) for confidence in (0.95, 0.99)]
    expected = np.interp(stats.gumbel_r.ppf(0.98), stats.gumbel_r.ppf([0.95, 0.99]), ends)
    close(CURVES.specific_storage(400, draft=0.6, reliability=0.9, confidence=0.98), expected)


def test_storage_is_not_extrapolated_below_zero():
    with warns("confidence 1e-30 is outside"):
        assert CURVES.specific_storage(100, draft=0.9, reliability=0.9, confidence=1e-30) == 0


@pytest.mark.parametrize("unknown", ["draft", "reliability", "confidence"])
def test_a_published_curve_answers_each_question(unknown):
    terms = {"draft": 0.6, "reliability": 0.95, "confidence": 0.9}
    storage = published(DESIGN, *terms.values())
    answer = terms.pop(unknown)
    close(getattr(CURVES, unknown)(400, specific_storage=storage, **terms), answer, 1e-12)


@pytest.mark.parametrize("level", [0.55, 0.85, 0.99])
def test_reliability_is_found_from_far_below_the_curves_up_to_the_last(level):
    low, high = (0.95, 1) if level > 0.95 else (0.8, 0.9)
    share = (level - low) / (high - low)
    storage = published(MEAN, 0.5, low) ** (1 - share) * published(MEAN, 0.5, high) ** share
    with warns("reliability 0.55 is outside") if level < 0.8 else contextlib.nullcontext():
        close(MEAN_CURVES.reliability(400, specific_storage=storage, draft=0.5), level)


def test_where_curves_cross_the_largest_draft_is_the_answer():
    curves = level_curves({0.2: 10, 0.4: 40, 0.6: 10, 0.8: 40})
    close(curves.draft(0.5, specific_storage=0.2, reliability=0.9), 0.7)


def test_a_curve_that_could_not_be_fitted_spoils_only_its_neighbourhood():
    curves = level_curves({0.6: 30, 0.2: np.nan, 0.4: 20})
    close(curves.specific_storage(9, draft=0.4, reliability=0.9), 0.2)
    with pytest.raises(ValueError, match="No curve could be fitted near .*0.3"):
        curves.specific_storage(9, draft=0.3, reliability=0.9)


@pytest.mark.parametrize("storage", [0.01, 5])
def test_a_storage_out_of_reach_is_told_the_reach(storage):
    curves = level_curves({0.21: 10, 0.41: 20})  # doubles with each 0.2 of draft
    message = (
        f"{storage} is beyond these curves, which give 0.05 at draft 0.01 and 1.55 at draft 1."
    )
    with pytest.raises(ValueError, match=message):
        curves.draft(9, specific_storage=storage, reliability=0.9)


@pytest.mark.parametrize(("edge", "outward"), [(90.4, -1), (2214.1, 1)])
def test_depth_is_doubted_only_beyond_rounding_of_the_range(edge, outward):
    terms = {"draft": 0.5, "reliability": 0.9}
    found = MEAN_CURVES.specific_storage(edge + outward * 1e-10, **terms)
    close(found, published(MEAN, 0.5, 0.9, depth=edge))
    with warns("outside the curves' range, 90.4 to 2214.1"):
        MEAN_CURVES.specific_storage(edge + outward * 1e-8, **terms)


ONE = level_curves({0.4: 20, 0.6: 30})
TERMS = {"draft": 0.5, "reliability": 0.9}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CURVES.specific_storage(400, **TERMS), "curves need confidence"),
        (lambda: ONE.specific_storage(400, **TERMS, confidence=0.9), "take no confidence"),
        (lambda: CURVES.specific_storage(400, **TERMS, confidence=1), "below 1"),
        (lambda: ONE.specific_storage(0, **TERMS), "depth must be greater than 0"),
        (lambda: ONE.specific_storage(9, draft=50, reliability=0.9), "pass 0.5"),
        (lambda: ONE.specific_storage(9, draft=0.5, reliability=0.8), "only for reliability 0.9"),
        (lambda: ONE.specific_storage(9, draft=0.5, reliability=1), "only for reliability 0.9"),
        (lambda: ONE.reliability(9, specific_storage=1, draft=0.5), "at least two values"),
        (lambda: ONE.confidence(9, specific_storage=1, **TERMS), "Solving for confidence needs"),
        (lambda: ONE.draft(9, specific_storage=0, reliability=0.9), "greater than 0"),
        (
            lambda: MEAN_CURVES.reliability(400, specific_storage=1e-4, draft=0.5),
            r"at reliability 0.5 and .* at reliability 1\.",
        ),
        (
            lambda: CURVES.confidence(400, specific_storage=9, **TERMS),
            r"at confidence 0.01 and .* at confidence 0.9999\.",
        ),
        (lambda: supply.portuguese_curves("median"), "basis must be one of"),
    ],
)
def test_a_question_that_the_curves_cannot_answer(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_curves_print_their_ranges_and_are_frozen():
    assert printed(CURVES) == [
        "StorageCurves",
        "depth 90.4 to 2214.1 mm",
        "draft 0.2 to 0.9",
        "reliability 0.8 to 1",
        "confidence 0.8 to 0.99",
    ]
    with pytest.raises(dataclasses.FrozenInstanceError):
        CURVES.depth_range = 0, 1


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
    with warns("depth 40 is outside"):
        curves.specific_storage(40, draft=0.5, reliability=0.9)
    with warns("draft 0.95 is outside"):
        curves.specific_storage(400, draft=0.95, reliability=0.9)
    with pytest.raises(ValueError, match="fraction of the mean annual flow"):
        curves.draft(400, specific_storage=150, reliability=0.9)
    assert curves.reliability(400, specific_storage=3, draft=0.5) == 1
