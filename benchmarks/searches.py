"""Capacities and yields on 400 traces of 420 months, against 30 halvings."""

import functools
from collections.abc import Callable

import numpy as np

import pyres
from benchmarks import supply_baselines as baseline
from benchmarks.ensembles import MEAN, by_trace, ensemble
from benchmarks.timing import Call, compare, equal, report, report_growth, report_memory
from pyres.rules import EnvironmentalFlow, FloodSpace, Restrictions
from pyres.supply import Lake

DRAFT, LEVEL = 0.6, 0.95
DRAFTS = np.array([0.2, 0.4, 0.5, 0.6, 0.8, 0.9])
RELIABILITIES = np.array([1, 0.95, 0.9, 0.8])
DEPTH = np.linspace(0, 1, 25)  # of a valley whose volume grows as its cube
EVAPORATION = np.array([30.0, 40, 60, 90, 120, 150, 170, 150, 110, 70, 40, 30])  # mm
SURVEY = pyres.Bathymetry(150 * MEAN * DEPTH**3, 20 * DEPTH**2, 225 * DEPTH)
LAKE = Lake(SURVEY, evaporation=EVAPORATION)
RULES = [EnvironmentalFlow(1.0), Restrictions({0.5: 0.9, 0.3: 0.7}), FloodSpace(0.1)]
SITE = baseline.Site(
    volume=np.array(SURVEY.volume),
    area=np.array(SURVEY.area),
    loss=np.tile(EVAPORATION, 400) / 1000,
    river=1.0,
    space=0.1,
    triggers=(0.5, 0.3),
    shares=(0.9, 0.7),
)
STORAGE = {"draft": DRAFT, "reliability": LEVEL, "workers": 1}
WITH_LAKE = STORAGE | {"lake": LAKE, "steps_per_year": 12}


def bisections(
    inflow: np.ndarray,
    drafts: object = DRAFT,
    levels: object = LEVEL,
    site: baseline.Site = SITE,
    **kind: bool,
) -> list[Call]:
    """Return both forms of the loop."""
    arguments = by_trace(inflow), np.atleast_1d(drafts), np.atleast_1d(levels), site
    return [
        functools.partial(baseline.capacities(branching=form, **kind), *arguments)
        for form in (True, False)
    ]


def same(ours: object, theirs: np.ndarray) -> None:
    """Check to what 30 halvings of the lake's whole volume can tell."""
    np.testing.assert_allclose(np.ravel(ours), theirs.ravel(), rtol=0, atol=2e-9 * SURVEY.capacity)


def no_lower(ours: np.ndarray, theirs: np.ndarray) -> None:
    """Check that the two differ only where bisection stopped at an earlier crossing."""
    np.testing.assert_array_less(theirs[0], ours + 2e-9 * SURVEY.capacity)
    assert np.mean(np.isclose(ours, theirs[0], rtol=1e-6)) > 0.75


def table(inflow: np.ndarray, workers: int = 1) -> object:
    return pyres.storage_table(inflow, DRAFTS, RELIABILITIES, workers=workers)


def storage(**options: object) -> Callable[[np.ndarray], np.ndarray]:
    return functools.partial(pyres.required_storage, **STORAGE | options)


def supply(inflow: np.ndarray) -> np.ndarray:
    return pyres.reliable_yield(inflow, 4 * MEAN, reliability=LEVEL, workers=1)


#: Each call, what its loop must know, the check, and the target.
SIZINGS = {
    "`required_storage`": (storage(), {}, same, 10),
    "The same, volumetric": (storage(measure="volumetric"), {"volumetric": True}, same, 10),
    "With a lake of 25 rows": (storage(**WITH_LAKE), {"lake": True}, same, 5),
    "With that lake, an environmental flow and flood space": (
        storage(**WITH_LAKE, rules=RULES[::2]),
        {"lake": True, "rules": True, "site": SITE._replace(shares=(1.0, 1.0))},
        same,
        5,
    ),
    "With those and two stages of restriction": (
        storage(**WITH_LAKE, rules=RULES),
        {"lake": True, "rules": True},
        no_lower,
        5,
    ),
    "With those rules and no lake": (storage(rules=RULES), {"rules": True}, no_lower, None),
}


def run() -> None:
    inflow, more = ensemble(35, 400), ensemble(35, 1200)
    for case, (call, kind, agree, target) in SIZINGS.items():
        compare(case, functools.partial(call, inflow), bisections(inflow, **kind), agree, target)
    short = 1 - bisections(inflow, rules=True)[0]()[0] / storage(rules=RULES)(inflow)
    report(
        "Traces on which that bisection stops below a band that fails",
        f"{np.mean(short > 1e-5):.0%}, by up to {np.nanmax(short):.0%}",
    )
    arguments = by_trace(inflow), 4 * MEAN, LEVEL, SITE
    loops = [
        functools.partial(baseline.yields(branching=form), *arguments) for form in (True, False)
    ]
    compare("`reliable_yield`", lambda: supply(inflow), loops, equal(1e-8), 8)
    loops = bisections(more, DRAFTS, RELIABILITIES)
    compare("`storage_table`, 6 × 4, 1,200 traces", lambda: table(more), loops, same, 20)
    one_record()
    growth(inflow)


def one_record() -> None:
    dated = pyres.datasets.flat_brook()
    flows = dated.to_numpy().copy()
    for case, record, target in ("One array", flows, 1), ("One dated Series", dated, 0.7):
        compare(
            f"{case} of {len(record)} months",
            lambda record=record: pyres.required_storage(record, draft=DRAFT, reliability=LEVEL),
            bisections(flows[:, None]),
            same,
            target,
        )
    months = dated[dated.index.month.argmin() :].to_numpy()[:912]  # from January, like the lake
    compare(
        "One array of 912 months, with the lake",
        lambda: pyres.required_storage(months, **WITH_LAKE),
        bisections(months[:, None], lake=True),
        same,
        1,
    )


def growth(inflow: np.ndarray) -> None:
    wide, long = ensemble(35, 4000), ensemble(350, 400)
    calls = {case: sizing[0] for case, sizing in list(SIZINGS.items())[:5]}
    for case, call in (calls | {"`reliable_yield`": supply, "`storage_table`": table}).items():
        for name, large in ("traces", wide), ("length", long):
            small, big = (functools.partial(call, flows) for flows in (inflow, large))
            report_growth(f"{case}, at 10× the {name}", small, big, 10)
    compare(
        "`storage_table` on two threads against one, 4,000 traces",
        lambda: table(wide, 2),
        lambda: table(wide),
        equal(0),
        1.6,
    )
    report_memory("Peak memory of a table on 13 MB of traces", lambda: table(long))
