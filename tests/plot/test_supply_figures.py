"""Figures of the water-supply results."""

import pytest
from support import doubts_ignored

import pyres
from pyres import plot
from pyres.synthetic import Fragments, Sparta


@doubts_ignored
@pytest.mark.parametrize("model", [Fragments, Sparta])
def test_design_distribution_has_a_panel_for_each_draft(model, brook):
    grid = [0.4, 0.8], [0.9, 1.0], [0.8, 0.99]
    design = pyres.design_storage(
        brook, *grid, traces=150, generator=model, rng=3, performance=True
    )
    assert len(plot.design_distribution(design).axes) == 2
