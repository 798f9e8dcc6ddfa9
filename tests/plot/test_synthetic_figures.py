"""Figures of the generators."""

from support import doubts_ignored

from pyres import plot, synthetic


@doubts_ignored
def test_the_moment_test_has_a_panel_for_each_statistic_and_period(brook):
    flows = synthetic.Fragments.fit(brook).generate(79, 300, rng=0)
    table = synthetic.moment_test(brook, flows)
    assert len(plot.moment_test(table).axes) == 9
