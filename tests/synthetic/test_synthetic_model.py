"""What every generator shares: sizes, labels, seeds and threads."""

import dataclasses
import pickle
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import close, doubts_ignored
from synthetic_cases import Given, dated, every_model, fitted_to_brook, seasonal

import pyres
from pyres.synthetic import AR1, FractionalGaussianNoise, Fragments, LogPearson3, Smarta, Sparta

WHITE = AR1(0, 1, 0)
BUILDERS = {
    "LogPearson3": lambda **options: LogPearson3(1, 0.5, 0, **options),
    "AR1": lambda **options: AR1(10, 2, 0.5, **options),
    "FractionalGaussianNoise": lambda **options: FractionalGaussianNoise(10, 2, 0.7, **options),
    "Smarta": lambda **options: Smarta(stats.expon(), 0.3, **options),
    "Sparta": lambda **options: Sparta([stats.expon()], [0.3], **options),
    "from_moments": lambda **options: Sparta.from_moments([5], [1], [0.3], **options),
}


@every_model
@doubts_ignored
def test_shape_seed_mean_and_unit(model, brook):
    fitted = fitted_to_brook(model)
    flows, few = fitted.generate(50, 60, rng=1), fitted.generate(50, 4, rng=1)
    assert flows.shape == (50 * fitted.steps_per_year, 60)
    assert flows.index[0].start_time == pd.Timestamp("2001-10-01")
    assert flows.to_numpy().sum() / 3000 == pytest.approx(12 * brook.mean(), rel=0.03)
    assert few.equals(pickle.loads(pickle.dumps(fitted)).generate(50, 4, rng=1))
    assert not few.equals(fitted.generate(50, 4, rng=2))
    close(model.fit(brook * 1e-9).generate(50, 4, rng=1) * 1e9, few, 1e-4)


@every_model
def test_a_model_is_frozen_and_can_key_a_dict(model):
    fitted = fitted_to_brook(model)
    with pytest.raises(dataclasses.FrozenInstanceError, match="first_month"):
        fitted.first_month = 3
    assert {fitted: "found"}[fitted] == "found"


@pytest.mark.parametrize("model", [LogPearson3, Fragments])
def test_a_hundred_thousand_years_keep_their_calendar(model):
    flows = fitted_to_brook(model).generate(100_000, rng=0)
    assert flows.index[-1].year == 102_001
    figures = pyres.performance(flows, 60, draft=0.8)
    assert 0.5 < figures.annual_reliability[0] <= figures.time_reliability[0] < 1


@pytest.mark.parametrize("month", range(1, 13))
def test_years_and_months_start_in_the_first_month_of_2001(month):
    years = AR1(0, 1, 0, first_month=month).generate(3, rng=0).index
    assert years.name == "year"
    assert [year.start_time for year in years] == [
        pd.Timestamp(2001 + k, month, 1) for k in range(3)
    ]
    record = dated(seasonal(10, 12), f"1990-{month}")
    months = Fragments.fit(record, annual=WHITE).generate(2, rng=0).index
    expected = pd.period_range(f"2001-{month}", periods=24, freq="M", name="month")
    pd.testing.assert_index_equal(months, expected)


@pytest.mark.parametrize("seasons", [2, 11, 13])
def test_other_steps_and_the_traces_are_counted(seasons):
    model = Fragments.fit(seasonal(10, seasons).ravel(), annual=WHITE, steps_per_year=seasons)
    flows = model.generate(2, 3, rng=0)
    pd.testing.assert_index_equal(flows.index, pd.RangeIndex(2 * seasons, name="step"))
    pd.testing.assert_index_equal(flows.columns, pd.RangeIndex(3, name="trace"))


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_a_built_model_gives_one_trace_from_january_unless_told(build):
    assert build().generate(1, rng=0).shape == (1, 1)
    assert (build().first_month, build(first_month=4).first_month) == (1, 4)
    with pytest.raises(ValueError, match="first_month must be at most 12, got 13"):
        build(first_month=13)


@pytest.mark.parametrize(
    ("years", "sizes"), [(1, [3]), (100, [320, 320, 5]), (4096, [8, 8]), (4097, [1, 1, 1])]
)
def test_a_seed_keeps_its_numpy_streams(years, sizes):
    # Studies cite their seed, so neither the streams nor the traces in each may change.
    root = np.random.SeedSequence(np.random.default_rng(7).integers(0, 1 << 63, 2).tolist())
    blocks = [
        np.random.Generator(np.random.SFC64(seed)).standard_normal((size, years))
        for seed, size in zip(root.spawn(len(sizes)), sizes, strict=True)
    ]
    close(WHITE.generate(years, sum(sizes), rng=7), np.vstack(blocks).T, 1e-14)


@every_model
def test_threads_do_not_change_the_flows(model):
    fitted = fitted_to_brook(model)
    years = 4200 // fitted.steps_per_year  # so long that each trace has a stream of its own
    alone = fitted.generate(years, 3, rng=4, workers=1)
    assert alone.equals(fitted.generate(years, 3, rng=4, workers=2))


@pytest.mark.parametrize(("workers", "threads"), [(None, 1), (2, 2)])
def test_a_small_job_has_more_threads_only_on_request(workers, threads):
    meeting, seen = threading.Barrier(threads, timeout=60), set()

    class Watched(Given):
        def generate(self, years, traces=1, *, rng=None):
            seen.add(threading.get_ident())
            meeting.wait()
            return super().generate(years, traces)

    model = Fragments.fit(seasonal(10, 2).ravel(), annual=Watched(5), steps_per_year=2)
    model.generate(2100, 2, rng=0, workers=workers)
    assert len(seen) == threads


def test_a_numpy_generator_moves_on_from_call_to_call():
    rng = np.random.default_rng(3)
    first, second = WHITE.generate(4, rng=rng), WHITE.generate(4, rng=rng)
    assert first.equals(WHITE.generate(4, rng=3))
    assert not first.equals(second)


@pytest.mark.parametrize(
    ("size", "error", "message"),
    [
        ((0, 1), ValueError, "years must be at least 1, got 0"),
        ((10_000_001, 0), ValueError, "years must be at most 10000000, got 10000001"),
        ((10_000_000, 0), ValueError, "traces must be at least 1, got 0"),
        ((2.5, 1), TypeError, "years must be a whole number"),
    ],
)
def test_a_bad_size_is_refused(size, error, message):
    with pytest.raises(error, match=message):
        WHITE.generate(*size)


def test_flows_beyond_the_memory_are_refused_with_their_size():
    record = np.c_[tuple(seasonal(20, 2, seed).ravel() for seed in range(3))]
    model = Sparta.fit(record, marginal=stats.norm, steps_per_year=2)
    # Three series of 2²³ steps take 3/16 GiB a trace, and eight traces' worth is working space.
    with pytest.raises(MemoryError, match=r"synthetic flows would take 187,503\.0 GiB"):
        model.generate(2**22, 1_000_008)
