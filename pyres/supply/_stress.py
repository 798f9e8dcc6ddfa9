"""Storage or yield under changes of mean flow, variability and demand."""

from typing import Any

import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.arrays import OverArrays
from pyres._inputs.types import ByLabel, Flows, Numbers, OverTime, Seed
from pyres._running.optional import DataArray
from pyres.reservoir import Lake
from pyres.rules._operation import Measure
from pyres.rules._rules import Rules
from pyres.rules._settings import InflowModel
from pyres.supply import _arrays
from pyres.supply._assured import TRACES, YEARS
from pyres.supply._site_study import StudyOptions, Wanted
from pyres.supply._stress_cases import Cases, check_factors
from pyres.supply._stress_results import StressTest, label_stress_test
from pyres.supply._stress_study import StressStudy
from pyres.supply._targets import Rounding
from pyres.synthetic._model import ModelSource

_DEMAND_FACTORS = 1.0, 1.1, 1.2
_ARGUMENTS: dict[str, Any] = _arrays._ARGUMENTS | {"safe_inflow": lambda _: 1.0}


def _settle(inflow: Any, options: dict[str, Any]) -> dict[str, Any]:
    return options if options.get("confidence") is None else _arrays._settle_study(inflow, options)


@OverArrays[
    StressTest[float, pd.Series],
    StressTest[float | Floats, pd.Series | pd.DataFrame],
    StressTest[float, pd.Series],
    StressTest[pd.Series, pd.DataFrame],
    StressTest[DataArray, DataArray],
](**_ARGUMENTS, ripple=0.5, settle=_settle)
def stress_test(
    inflow: Flows,
    demand: OverTime | None = None,
    *,
    draft: float | None = None,
    capacity: ByLabel | None = None,
    mean_factors: Numbers = (0.7, 0.8, 0.9, 1.0, 1.1),
    variability_factors: Numbers = (0.8, 1.0, 1.2, 1.4),
    demand_factors: Numbers | None = None,
    reliability: float = 1.0,
    measure: Measure = "time",
    initial_fill: float = 1.0,
    cycles: int = 1,
    steps_per_year: int | None = None,
    first_month: int | None = None,
    warmup: int = 0,
    pattern: OverTime | None = None,
    model: InflowModel = "steady",
    lake: Lake | None = None,
    rules: Rules | None = None,
    rounding: Rounding = "meet",
    confidence: float | None = None,
    years: int = YEARS,
    traces: int = TRACES,
    generator: ModelSource | None = None,
    rng: Seed | None = None,
    progress: bool = False,
    workers: int | None = None,
) -> StressTest:
    """Find the storage, or a capacity's yield, as the mean flow, its variability and demand change.

    The demand does not follow the river, and nor do a lake's losses or an environmental flow. With
    no change, the answer is that of `required_storage` or `reliable_yield`.

    Parameters
    ----------
    inflow, demand, initial_fill, warmup, pattern, model, lake, rules, workers
        As in `simulate`.
    draft : float, optional
        In place of `demand`: a share of each column's mean before any change.
    capacity : float, str, array_like or dict, optional
        Active capacity, to find its yield. Any demand is then set beside the yield, and gives it
        its course over time.
    mean_factors : array_like, default (0.7, 0.8, 0.9, 1, 1.1)
        Each multiplies every flow.
    variability_factors : array_like, default (0.8, 1, 1.2, 1.4)
        Each multiplies the coefficient of variation of the annual flows, by raising them to a
        power. The mean is kept, and so is each year's own seasonal shape.
    demand_factors : array_like, optional
        Each multiplies the demand; by default 1, 1.1 and 1.2.
    reliability, measure, cycles, rounding
        As in `required_storage`.
    steps_per_year, first_month : int, optional
        As in `simulate`. They also cut the annual flows. Without dates, a year is 12 steps.
    confidence : float, optional
        To answer as `assured_storage` or `assured_yield` does. Every case then changes the same
        synthetic traces, and each column of `inflow` is a site.
    years, traces, generator, rng
        As in `assured_storage`, with a `confidence`.
    progress : bool, default False
        Whether to show a bar.

    Returns
    -------
    StressTest
        Active capacity, or demand per step, in the inflow's unit.

    Warns
    -----
    ReservoirWarning
        If some cases have no answer, or a doubtful one. The others are still found.

    Examples
    --------
    >>> test = stress_test([10, 2, 2, 26], draft=0.4, mean_factors=[0.5, 1], variability_factors=1)
    >>> test.value.xs(1.0, level="demand_factor").tolist()
    [6.0, 4.0]
    """
    options = StudyOptions.among(locals())
    wanted = None if demand is None and draft is None else Wanted(demand, draft)
    if wanted is None and (capacity is None or demand_factors is not None):
        raise ValueError(
            "Give demand or draft to find the storage, or capacity to find the yield."
            if capacity is None
            else "demand_factors multiply a demand. Give demand or draft, or leave them out."
        )
    if demand_factors is None:
        demand_factors = 1.0 if wanted is None else _DEMAND_FACTORS
    cases = Cases(
        means=check_factors("mean_factors", mean_factors),
        variabilities=check_factors("variability_factors", variability_factors),
        demands=check_factors("demand_factors", demand_factors),
        seek_yield=capacity is not None,
    )
    study = StressStudy(cases, wanted, capacity, options)
    if confidence is None:
        unused = {"years": years != YEARS, "traces": traces != TRACES}
        unused |= {"generator": generator is not None, "rng": rng is not None}
        _refuse(unused, "is for synthetic traces. Give a confidence too, or leave it out.")
        found = study.on_inflow(inflow, cycles=cycles, warmup=warmup, rounding=rounding)
    else:
        unused = {"cycles": cycles != 1, "warmup": warmup != 0, "rounding": rounding != "meet"}
        _refuse(unused, "does not apply to a design life. Leave it out, or the confidence.")
        confidence = checks.probability("confidence", confidence)
        found = study.on_traces(inflow, confidence)
    return label_stress_test(study, found, confidence=confidence)


def _refuse(given: dict[str, bool], reason: str) -> None:
    if any(given.values()):
        raise ValueError(f"{max(given, key=given.__getitem__)} {reason}")
