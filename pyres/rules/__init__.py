"""Operating rules. Give one, or a list of them, as ``rules=``.

A step reads the fill at its start. The environmental flow is released first, as far as there is
water. The demand, times the least share that any rule allows, comes next. What then exceeds the
capacity less the flood space spills. A step fails when it cannot deliver what the rules allow,
and volumetric reliability is measured against the whole demand.

Any figure may be a number, a seasonal profile such as a dict by month, or a dated series.
"""

from pyres.rules._rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions

__all__ = ["EnvironmentalFlow", "FloodSpace", "Hedging", "Restrictions"]
