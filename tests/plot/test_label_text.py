"""A dollar sign in a user's label is only a dollar sign."""

import numpy as np
import pandas as pd
import pytest
from support import doubts_ignored

import pyres
from pyres import plot, scheduling
from pyres.plot import _revub

matplotlib = pytest.importorskip("matplotlib")
pyplot = pytest.importorskip("matplotlib.pyplot")
pytestmark = doubts_ignored
ODD = r"$^$ \$"  # not valid as mathematics
FLOWS = pd.Series([9.0, 3, 1, 20], pd.RangeIndex(4, name=ODD))
HOURS = pd.DataFrame({"inflow": 1.0}, pd.date_range("2001", periods=60, freq="D"))


def design():
    return pyres.design_storage(pyres.datasets.flat_brook(), 0.5, 1, 0.9, traces=9, rng=0)


def regression():
    values = np.random.default_rng(0).gamma(9, 1, (2, 12))
    return scheduling.fit_forecast(pd.DataFrame({ODD: values[1]}), pd.Series(values[0]))


def backtest():
    years = pd.DataFrame(np.random.default_rng(0).gamma(2, 1, (4, 7))).add_suffix(ODD)
    prices = scheduling.ExponentialPrices([0.05, 0.08, 0.03, 0.04], 3)
    scheme = scheduling.Scheme(capacity=6, energy_rate=1, prices=prices)
    return scheduling.backtest(years, scheme, training_years=6)


def shown(figure):
    """Return each text as matplotlib would draw it, and whether as mathematics."""
    texts = figure.findobj(matplotlib.text.Text)
    return [text._preprocess_math(text.get_text()) for text in texts]


@pytest.mark.parametrize(
    "draw",
    [
        lambda: pyres.simulate(FLOWS, 8, 5).plot(unit=ODD),
        lambda: pyres.critical_period(FLOWS, 5).plot(unit=ODD),
        lambda: plot.mass_curve(FLOWS, 5, unit=ODD),
        lambda: plot.storage_yield(pyres.storage_table(FLOWS, [0.5], [1]), unit=ODD),
        lambda: plot.design_distribution(design(), unit=ODD),
        lambda: _revub.inflows({ODD: HOURS}, ax=None),
        lambda: regression().plot(),
        lambda: backtest().plot(),
    ],
)
def test_labels_stay_text(draw):
    labels = [(text, math) for text, math in shown(draw()) if "$" in text]
    assert labels
    assert all(ODD in text and not math for text, math in labels)


@pytest.mark.parametrize("parse", [True, False])
def test_the_callers_own_texts_are_left_alone(tmp_path, parse):
    with matplotlib.rc_context({"text.parse_math": parse}):
        figure, ax = pyplot.subplots()
        ax.plot([0, 1], label="$x^2$")
        pyres.critical_period(FLOWS, 5).plot(unit=ODD, ax=ax)
        figure.savefig(tmp_path / "figure.svg")
        assert matplotlib.rcParams["text.parse_math"] is parse
        assert {("$x^2$", parse), (f"Capacity 6 {ODD}", False)} <= set(shown(figure))
