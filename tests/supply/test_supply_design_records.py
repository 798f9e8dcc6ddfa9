"""How the design study reads a record's years and seasons, and what it doubts."""

import numpy as np
import pandas as pd
import pytest
from supply_cases import Scripted, monthly, warns, yearly
from support import close, doubts_ignored

import pyres
from pyres.synthetic import AR1, Fragments, LogPearson3, Sparta

FLOWS = np.random.default_rng(0).gamma(9, 1, 240)


def dated(freq, steps=240):
    return pd.Series(FLOWS[:steps], pd.date_range("1901", periods=steps, freq=freq))


@doubts_ignored
@pytest.mark.parametrize(
    ("record", "options", "seasons", "fit"),
    [
        (dated("MS"), {}, 12, Fragments.fit),
        (FLOWS, {}, 12, Fragments.fit),
        (FLOWS, {"generator": Fragments}, 12, Fragments.fit),
        (dated("YS"), {}, 1, LogPearson3.fit),
        (yearly(FLOWS), {}, 1, LogPearson3.fit),
        (FLOWS, {"generator": AR1}, 1, AR1.fit),
        (FLOWS, {"generator": AR1(9, 1, 0.2)}, 1, lambda _: AR1(9, 1, 0.2)),
        (FLOWS, {"steps_per_year": 2}, 2, lambda q: Fragments.fit(q, steps_per_year=2)),
        (dated("QS"), {"steps_per_year": 4}, 4, lambda q: Fragments.fit(q, steps_per_year=4)),
    ],
)
def test_the_length_of_a_year_and_the_generator_follow_the_record(record, options, seasons, fit):
    design = pyres.design_storage(record, 0.9, 1, 0.9, traces=3, rng=0, **options)
    close(design.mean_annual_flow, FLOWS.mean() * seasons)
    flows = fit(record).generate(240 // seasons, 3, rng=0)
    close(design.estimates.iloc[0], pyres.sequent_peak(flows, draft=0.9) / flows.mean() / seasons)


def test_a_generator_may_state_the_length_of_a_year():
    generator = Scripted([0, 8, 8, 8], [3, 9, 6, 6], steps_per_year=4)
    design = pyres.design_storage([1, 3, 2, 2], 1, 1, 0.5, traces=2, generator=generator)
    close(design.estimates, [[6 / 24, 3 / 24]])
    assert design.mean_annual_flow == 8


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        (FLOWS, {"generator": AR1, "steps_per_year": 4}, "must generate 4 steps a year, not 1"),
        (dated("QS"), {"steps_per_year": 12}, "but 12 steps a year are expected"),
        (dated("MS"), {"generator": AR1}, "must generate 12 steps a year, not 1"),
    ],
)
def test_a_year_of_another_length_is_refused(record, options, message):
    with pytest.raises(ValueError, match=message):
        pyres.design_storage(record, 0.3, 0.9, 0.9, traces=2, **options)


def given_to_generator(record, **options):
    given = []

    def fit(whole):
        given.append(whole)
        return Scripted(whole, whole)

    design = pyres.design_storage(record, 0.5, 0.9, 0.9, traces=2, generator=fit, **options)
    return given[0], design


@pytest.mark.parametrize(("first_month", "start"), [(None, 0), (4, 3)])
def test_only_whole_years_are_used_and_they_keep_their_dates(first_month, start):
    record = dated("MS", 30)
    with warns("6 of its 30 steps are left out"):
        whole, design = given_to_generator(record, first_month=first_month)
    assert whole.equals(record.iloc[start : start + 24])
    close(design.mean_annual_flow, FLOWS[start : start + 24].sum() / 2)


def test_an_undated_record_starts_in_first_month():
    whole, _ = given_to_generator(FLOWS[:24], first_month=10)
    assert (whole.index[0].month, whole.tolist()) == (10, FLOWS[:24].tolist())


def test_weeks_are_cut_into_years_of_equal_length():
    with warns("spare step"):
        whole, design = given_to_generator(dated("7D", 209), steps_per_year=52)
    kept = FLOWS[:208]  # the leap year has a 53rd
    assert whole.tolist() == kept.tolist()
    close(design.mean_annual_flow, kept.sum() / 4)


def october_design(flows=(0, 12) + (6,) * 10, **attributes):
    """Ask in October for all of a year's 0.25 * 72."""
    options = {"generator": Scripted(flows, flows, **attributes), "pattern": np.eye(12)[9]}
    return pyres.design_storage(monthly(flows, "2000-10"), 0.25, 1, 0.5, traces=2, **options)


@pytest.mark.parametrize("attributes", [{}, {"first_month": 10}])
def test_pattern_is_in_season_for_record_and_traces(attributes):
    design = october_design(**attributes)
    close([*design.historical["storage"], *design.table["storage"]], 18)


@pytest.mark.parametrize(("month", "storage"), [(9, 6), (12, 12)])
def test_traces_that_start_in_another_month_are_doubted(month, storage):
    with warns(f"start in month {month} and the record's in month 10.* out of season"):
        design = october_design(first_month=month)
    close([*design.historical["storage"], *design.table["storage"]], [18, storage])


@pytest.mark.parametrize(
    ("record", "pattern"),
    [(dated("MS", 12), None), (FLOWS[:12], [1] * 12)],
    ids=["flat", "undated"],
)
def test_another_month_is_no_doubt_without_both_dates_and_pattern(record, pattern):
    generator = Scripted(FLOWS[:12], FLOWS[:12], first_month=5)
    design = pyres.design_storage(
        record, 0.9, 0.9, 0.9, traces=2, generator=generator, pattern=pattern
    )
    close(design.table["storage"], design.historical["storage"])


def test_a_generator_fitted_without_dates_is_out_of_season(brook):
    record = brook[:120]
    model = Sparta.fit(record.to_numpy())
    with warns("out of season"):
        pyres.design_storage(record, 0.6, 0.9, 0.9, traces=9, pattern=range(12), generator=model)


def test_a_real_record_that_ends_in_its_drought(brook):
    with warns("its critical drought"):
        pyres.design_storage(brook[:240], 0.8, 1, 0.9, traces=9, rng=0)


@pytest.mark.parametrize(
    ("draft", "message"), [(1, "ends in its critical drought"), (1.01, "draft above 1")]
)
def test_an_open_drought_or_an_overdraft_gives_one_warning(draft, message):
    generator = Scripted([1, 3], [3, 1])
    with warns(message) as caught:
        pyres.design_storage(yearly([3, 1]), [0.2, draft], 1, 0.9, traces=2, generator=generator)
    assert len(caught) == 1
