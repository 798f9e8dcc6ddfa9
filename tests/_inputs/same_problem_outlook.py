"""The cases of an outlook, and of traces that continue a record."""

import pandas as pd
from same_problem_supply import LONG, MIXED, pattern
from same_problem_tags import Case, Made, by_label, record, volume

from pyres import supply, synthetic

_AHEAD = {"steps": 5, "traces": 6, "rng": 0, "generator": synthetic.Fragments}
_SITE = {"record": record(LONG), "capacity": volume(9.0), "demand": volume(6.0)} | _AHEAD
_SITE |= {"initial_storage": volume(4.0), "pattern": pattern}
_SITES = _AHEAD | {
    "record": record(pd.DataFrame({"b": LONG, "a": LONG**1.1}), columns=True),
    "capacity": by_label([9, 14], list("ab"), "hm3"),
    "demand": by_label([7, 6], list("ab"), "hm3"),
    "initial_storage": by_label([8, 3], list("ab"), "hm3"),
}
_RESULT = {"self": Made(supply.outlook, **_SITE)}
_AFTER = {"years": 1, "traces": 2, "rng": 0, "after": record(LONG[:-3])}

CASES = [
    Case("supply.outlook", _SITE, use=lambda result: result.storage.to_numpy(), only=MIXED),
    Case(
        "supply.outlook",
        _SITES,
        "of sites",
        use=lambda result: result.chance_of_failure,
        only=MIXED,
    ),
    Case("supply.Outlook.chance_below", _RESULT | {"volume": volume(3.0)}, only=MIXED),
    Case(
        "supply.Outlook.to_frame",
        _RESULT | {"below": volume(3.0)},
        use=lambda table: table["chance_below"].to_numpy(),
        only=MIXED,
    ),
    Case(
        "synthetic.Fragments.generate",
        {"self": Made(synthetic.Fragments.fit, record=record(LONG))} | _AFTER,
        "after a record",
        use=lambda flows: flows.to_numpy(),
        only=MIXED,
    ),
]
