"""The cases of the stress test."""

from same_problem_supply import MIXED, inflow, pattern, seasonal
from same_problem_tags import Case, volume

_CHANGES = {"mean_factors": [0.9], "variability_factors": [1.2], "reliability": 0.9}
_KEPT = {"keeps": ("inflow", ".value", ".demand", ".unchanged")}

CASES = [
    Case("supply.stress_test", {"inflow": inflow, "demand": seasonal} | _CHANGES, **_KEPT),
    Case(
        "supply.stress_test",
        {"inflow": inflow, "capacity": volume(11.0), "pattern": pattern} | _CHANGES,
        "for a capacity",
        only=MIXED,
        **_KEPT,
    ),
]
