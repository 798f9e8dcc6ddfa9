"""The tables and figures of Efstratiadis, Tsoukalas and Koutsoyiannis."""

import numpy as np
import pandas as pd
import pytest
from hydropower_cases import level_lake, river
from support import close

from pyres import hydropower

SHAPES = [0.35, 0.375, 0.4, 0.425, 0.45, 0.475, 0.5]
TABLE_3 = {
    "Achelous": {
        "zeta": [21.524, 14.381, 10.657, 8.484, 7.105, 6.227, 5.612],
        "theta": [0.383, 0.393, 0.409, 0.421, 0.434, 0.446, 0.459],
    },
    "Boeoticos Kephisos": {
        "zeta": [2.088, 1.359, 0.982, 0.765, 0.625, 0.534, 0.473],
        "theta": [0.329, 0.345, 0.362, 0.378, 0.395, 0.413, 0.428],
    },
    "Evinos": {
        "zeta": [16.163, 10.763, 7.936, 6.284, 5.266, 4.585, 4.134],
        "theta": [0.399, 0.410, 0.418, 0.430, 0.440, 0.450, 0.461],
    },
}
TABLE_4 = {
    "Achelous": [0.955, 0.289],
    "Evinos": [1.316, 0.401],
    "Boeoticos Kephisos": [12.652, 3.931],
}


@pytest.fixture(scope="module")
def curves():
    """Repeat section 6 with the Achelous's mean. Its record is not printed, so fits are loose."""
    return hydropower.yield_curves(
        river(), [0, 0.5, 1, 2], [0.35, 0.425, 0.5], 0.8, dead_storage=266
    )


def test_table_3_is_as_printed():
    tables = {name: pd.DataFrame(columns, SHAPES) for name, columns in TABLE_3.items()}
    expected = pd.concat(tables, names=["river", "shape"])
    pd.testing.assert_frame_equal(hydropower.published_yield_laws(), expected, check_exact=True)


def test_table_4_is_as_printed():
    expected = pd.DataFrame(TABLE_4, ["beta", "delta"]).T.rename_axis("river")
    pd.testing.assert_frame_equal(hydropower.published_general_yield(), expected, check_exact=True)


def test_table_3_is_approached(curves):
    published = pd.DataFrame(TABLE_3["Achelous"], SHAPES).loc[[0.35, 0.425, 0.5]]
    laws = hydropower.fit_yield_laws(curves).loc[0.8]
    close(laws["zeta"] / published["zeta"], 1, 0.1)
    close(laws["theta"], published["theta"], 0.06)


def test_table_4_is_approached(curves):
    general = hydropower.fit_general_yield(curves).loc[0.8]
    close(general[["beta", "delta"]] / TABLE_4["Achelous"], 1, 0.1)


@pytest.mark.parametrize(("shape", "printed", "other"), [(0.35, 21.5, 20.5), (0.5, 5.6, 5.2)])
def test_energy_with_a_year_of_storage(curves, shape, printed, other):
    # `other` is from an independent program, also on a borrowed record with this mean.
    energy = curves.set_index(["shape", "storage_ratio"]).loc[(shape, 1), "reliable_energy"]
    assert energy == pytest.approx(printed, rel=0.1)
    assert energy == pytest.approx(other, rel=0.05)


def test_both_objectives_choose_the_same_target_on_a_large_reservoir(curves):
    large = curves[curves["storage_ratio"] == 2]
    close(large["target"] / large["profit_target"], 1, 0.04)


def test_reliable_energy_is_close_to_its_target(curves):
    close(curves["reliable_energy"] / curves["target"], 1, 0.04)


def test_reliable_energy_is_the_600th_lowest_of_5000_years():
    close(hydropower.simulate(np.arange(60_000, 0, -1), level_lake(0), 1).reliable_energy(), 600)


def test_basin_of_1000_km2_has_266_hm3_of_dead_storage():
    assert hydropower.dead_storage(1000) == pytest.approx(266, abs=0.5)


def test_one_hm3_through_one_metre_makes_0_00233_gwh():
    plant = hydropower.Plant.generic(capacity=0, shape=0.4, dead_storage=0, drop=1, max_release=1)
    close(hydropower.simulate([1], plant, 0).energy, 0.00233)
    assert plant.max_energy == pytest.approx(0.9 * 0.95 * 9.81 / 3600, rel=1e-3)  # section 5.3


@pytest.mark.parametrize(
    ("dead", "total", "shape", "scale", "generic"),
    [
        pytest.param(750, 800, 0.408, 4.85, 0.400, id="Kastraki"),
        pytest.param(1000, 4500, 0.434, 3.15, 0.427, id="Kremasta"),
        pytest.param(133.9, 772.1, 0.334, 12.44, 0.363, id="Mornos"),
        pytest.param(144, 507.8, 0.380, 3.93, 0.437, id="Plastiras"),
        pytest.param(1024, 2244, 0.384, 5.79, 0.398, id="Polyfyto"),
        pytest.param(387.7, 736.4, 0.448, 4.14, 0.390, id="Pournari"),
        pytest.param(128.9, 671, 0.339, 15.44, 0.350, id="Thesavros"),
    ],
)
def test_local_fit_of_table_1_leads_to_its_generic_shape(dead, total, shape, scale, generic):
    # The surveys are not printed, so each reservoir's own power law stands for its survey.
    storage = np.linspace(dead, total, 10)
    fit = hydropower.fit_generic_shape(storage, scale * storage**shape)
    assert fit.shape == pytest.approx(generic, abs=0.004)
