"""The twins agree with the fast functions, and run none of their arithmetic."""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import close, doubts_ignored

import pyres
from pyres import dam, hydropower, reference, revub, rules, scheduling, supply

PACKAGE = Path(pyres.__file__).parent
#: Checks of input and labels of results, by the name of a function, a module or a package.
SHARED = re.compile(r"(reference|_inputs|_running)/|.*:_?(check|require|label)_|.*__post_init__")
#: What else a twin may call. None of it works out a figure.
ALSO = {
    "_core/rows.py": "names the rows of a table",
    "hydropower/_curves.py:Curves.rows": "reads a plant's table",
    "revub/_problem.py:Problem.calibrated_hours": "says which hours count",
    "revub/_search.py": "chooses the next candidate",
    "revub/_trials.py": "orders the passes",
    "revub/_level.py": "chooses the next load level",
    "revub/_settings.py": "lists the reserves to try",
    "_core/interrupts.py": "listens for Ctrl-C",
    "scheduling/_optimize.py:Solution.row": "reads a solution",
    "scheduling/_weeks.py:week_index": "numbers the weeks",
    "supply/_results.py:paths_of": "names the paths of a run",
    "rules/_operation.py:Additions.restrictions": "names the restrictions",
    "rules/_layout.py:RuleArrays.restrictions": "names the restrictions",
    "reservoir/_bathymetry.py:Bathymetry.capacity": "reads a table's last row",
}

DAYS = pd.Series(np.random.default_rng(0).gamma(2, 1, 75), pd.date_range("2004-01-15", periods=75))
SURVEY = pyres.Bathymetry([2, 10, 90], [1, 2, 5], [3, 9, 20])
LAKE = supply.Lake(
    SURVEY, evaporation=4, leakage={5: 0, 20: 0.1}, dead_storage=4, catchment_area=50
)
RUN = {"pattern": range(1, 13), "lake": LAKE, "steps_per_year": 25}
RULES = [rules.EnvironmentalFlow(0.5), rules.Restrictions({0.5: 0.8}), rules.Hedging(0.2)]
DAM = hydropower.Plant.from_bathymetry(SURVEY, max_release=3, capacity=9)
PLANT = revub.Plant(bathymetry=SURVEY, rated_power=20, efficiency=0.8, regulated_fraction=1)
PUMP = revub.Pump(rated_power=9, max_discharge=30, efficiency=0.8, lower_capacity=1)
HOURS = revub.example()[1]["2001-12-31":"2002-01-01"]
YEARS = DAYS.to_numpy()[:24].reshape(3, 8)
PRICES = scheduling.ExponentialPrices([0.05, 0.08, 0.03], 3)
SCHEME = scheduling.Scheme(capacity=4, energy_rate={0: 1, 4: 1.1}, prices=PRICES, max_release=4)
VALUES = pd.DataFrame([[0.05, 0.02]] * 3, [1, 2, 3], [0, 4])
FORECAST = scheduling.Forecast(1, 0.3, first_week=2, last_week=3, log=True)
CALLS = [
    (dam.route_flood, ([9, 90, 0], SURVEY, dam.Spillway(crest=8, width=30)), {"step": "9 h"}),
    (supply.simulate, (DAYS, 5, 3), RUN | {"rules": [*RULES, rules.FloodSpace(0.1)]}),
    (supply.performance, (DAYS, 2, 5), RUN),
    (supply.sequent_peak, (DAYS, 3), {"pattern": range(1, 13)}),
    (supply.critical_period, (DAYS, 1.5), {"cycles": 2}),
    (supply.required_storage, (DAYS, 5), RUN | {"reliability": 0.9}),
    (supply.reliable_yield, (DAYS, 5), RUN),
    (supply.storage_table, (DAYS, 0.9, 0.9), {"rounding": "nearest"}),
    (supply.storage_curve, (DAYS[:6], 2), {"rules": RULES[:2], "reliabilities": 0.8}),
    (hydropower.simulate, (DAYS, DAM, 0.02), {"substeps": 2, "evaporation": 4}),
    (hydropower.optimize_target, (DAYS[:5], DAM), {"objective": "profit", "reliability": 0.6}),
    (revub.conventional, (PLANT, HOURS), {}),
    (revub.balance, (PLANT, HOURS), {"pump": PUMP, "iterations": 1, "allowed_loss": 0.01}),
    (scheduling.optimize, (YEARS[:, 0], SCHEME), {"initial_storage": 4}),
    (scheduling.water_values, (YEARS[:, :3], SCHEME, 2), {"forecast": FORECAST}),
    (scheduling.masse_release, (VALUES, SCHEME), {"week": 2, "storage": 3}),
    (scheduling.backtest, (YEARS, SCHEME), {"training_years": 6, "storages": [0, 4]}),
]


def twin_of(function):
    return getattr(getattr(reference, function.__module__.split(".")[1]), function.__name__)


def unshared_calls(call, *arguments, **options):
    """Return a call's result, and what it ran of pyres beyond checks, labels and twins."""
    seen, names = set(), {}

    def name_of(frame):
        if (code := frame.f_code) not in names:
            path = Path(code.co_filename)
            inside = path.is_relative_to(PACKAGE)
            names[code] = inside and f"{path.relative_to(PACKAGE).as_posix()}:{code.co_qualname}"
        return names[code]

    def within_a_check(frame):
        return frame is not None and (
            re.search(r":_?(check|require|label)_|__post_init__", name_of(frame) or "")
            or within_a_check(frame.f_back)
        )

    def trace(frame, *_):
        name = name_of(frame)
        if name and not SHARED.match(name) and not within_a_check(frame):
            seen.add(name)

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        result = call(*arguments, **options)
    finally:
        sys.settrace(before)
    return result, {name for name in seen if not name.startswith(tuple(ALSO))}


def numbers(result):
    table = (
        result.to_frame() if hasattr(result, "to_frame") else pd.DataFrame(np.atleast_1d(result))
    )
    return table.select_dtypes(["number", "bool"]).astype(float)


@doubts_ignored
@pytest.mark.parametrize(
    ("function", "arguments", "options"), CALLS, ids=[call[0].__name__ for call in CALLS]
)
def test_a_twin_works_alone(function, arguments, options, monkeypatch):
    fast, its_own = unshared_calls(function, *arguments, **options)
    assert its_own
    for kernel in (getattr(pyres._core, path.stem) for path in PACKAGE.glob("_core/*.pyi")):
        for name in (name for name in dir(kernel) if name[0].islower()):
            monkeypatch.delattr(kernel, name)
    plain, shared = unshared_calls(twin_of(function), *arguments, **options)
    assert shared == set()
    # The two searches for an energy target stop at different points of a rounded peak.
    tolerance = 1e-3 if function is hydropower.optimize_target else 1e-6
    assert list(numbers(plain)) == list(numbers(fast))
    close(numbers(plain), numbers(fast), tolerance)


def test_every_twin_is_tried():
    modules = (
        reference.dam,
        reference.supply,
        reference.hydropower,
        reference.revub,
        reference.scheduling,
    )
    twins = {getattr(module, name) for module in modules for name in module.__all__}
    assert twins == {twin_of(function) for function, _, _ in CALLS}
