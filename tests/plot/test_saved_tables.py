"""A table that was written and read back gives the same figure."""

import functools

import numpy as np
import pandas as pd
import pytest
from support import close, doubts_ignored

import pyres
from pyres import hydropower, plot, scheduling, synthetic

pytestmark = doubts_ignored
BROOK = pyres.datasets.flat_brook()[:120]
YEARS = np.random.default_rng(0).gamma(2, 1, (4, 8))
PRICES = scheduling.ExponentialPrices([0.05, 0.08, 0.03, 0.04], 3)
SCHEME = scheduling.Scheme(capacity=12, energy_rate=1, prices=PRICES)
PLANT = hydropower.Plant.generic(capacity=30, shape=0.4, dead_storage=9, max_release=12)
HOURS = pd.date_range("2021-10-31", periods=6, freq="h", tz="Europe/Zurich")
TABLES = {
    "storage_yield": lambda: pyres.storage_table(YEARS, [0.5, 0.9], [0.75, 1]),
    "moment_test": lambda: synthetic.moment_test(
        BROOK[3:-9], synthetic.Fragments.fit(BROOK[3:-9]).generate(9, 9, rng=0)
    ),
    "water_values": lambda: scheduling.water_values(YEARS, SCHEME, [0, 2.5, 12]),
    "energy_targets": lambda: hydropower.scan_targets(BROOK, PLANT, [0.1, 0.2, 0.4]),
    "energy_yield": lambda: hydropower.yield_curves(
        BROOK, [0.5, 1], [0.4, 0.5], [0.5], dead_storage=9
    ),
    "power_mix": lambda: pd.DataFrame({"stable": np.arange(6.0), "demand": 7.0}, HOURS),
}


def drawn(figure):
    """Return a figure's labels, and the coordinates of all that it draws."""
    labels, points = [], []
    for ax in figure.axes:
        labels += [*ax.get_legend_handles_labels()[1], ax.get_title()]
        paths = [artist.get_path() for artist in (*ax.lines, *ax.patches)]
        paths += [path for collection in ax.collections for path in collection.get_paths()]
        points += [path.vertices.ravel() for path in paths]
    return labels, np.concatenate(points)


def assert_same(figure, expected):
    (labels, points), (right_labels, right_points) = drawn(figure), expected
    assert labels == right_labels
    close(points, right_points)


@pytest.mark.parametrize("name", TABLES)
def test_a_saved_table_gives_the_same_figure(tmp_path, name):
    table, draw = TABLES[name](), getattr(plot, name)
    if name == "power_mix":
        draw = functools.partial(draw, by="hour")
    expected = drawn(draw(table))
    pyres.io.write_table(table, tmp_path / "t.csv")
    copies = [pd.read_csv(tmp_path / "t.csv", index_col=0 if "energy" in name else None)]
    if name in ("storage_yield", "water_values"):  # whose labels are numbers
        pyres.io.write_table(table, tmp_path / "t.xlsx")
        copies += [pd.read_excel(tmp_path / "t.xlsx", index_col=0, engine="calamine")]
    for copy in copies:
        assert_same(draw(copy.sample(frac=1, random_state=0).iloc[:, ::-1]), expected)


def test_months_are_drawn_from_the_first_of_the_tables_year():
    table = synthetic.moment_test(BROOK, synthetic.Fragments.fit(BROOK).generate(10, 9, rng=0))
    assert plot.moment_test(table).axes[-1].get_xticklabels()[0].get_text() == "Oct"


def test_only_the_storage_of_the_commands_table_is_drawn(command, brook):
    command("size", "--draft", 0.3, 0.6, "--reliability", 0.9, "--traces", 9, "-o", "t.csv")
    expected = drawn(plot.storage_yield(pyres.storage_table(brook, [0.3, 0.6], [0.9])))
    assert_same(plot.storage_yield(pd.read_csv("t.csv")), expected)


@pytest.mark.parametrize("name", TABLES)
def test_another_table_is_refused(name):
    with pytest.raises(TypeError, match="must"):
        getattr(plot, name)(pd.DataFrame({"a": [1, 2], "b": [3, 4]}))
