import numpy as np

from pyres.plot import _canvas
from pyres.plot._fan import fan


def test_a_fan_has_the_median_and_the_central_shares_of_the_traces():
    ax = _canvas.panel(None)
    fan(ax, np.arange(2), np.outer([1, 2], np.arange(101)), bands=(0.8, 0.5))
    assert ax.get_legend_handles_labels()[1] == [
        "Median of 101 traces",
        "Central 50%",
        "Central 80%",
    ]
    assert ax.lines[0].get_ydata().tolist() == [50, 100]
    edges = [np.unique(band.get_paths()[0].vertices[:, 1]) for band in ax.collections]
    np.testing.assert_allclose(edges, [[25, 50, 75, 150], [10, 20, 90, 180]])
    assert ax.collections[0].zorder > ax.collections[1].zorder
