"""Massé's rule (Laufer 5.2.3), for one week and through a year."""

import numpy as np

from pyres._core.types import Floats
from pyres.reference._crossing import bisect
from pyres.reference._schedule import Week, rate_at
from pyres.scheduling import Scheme
from pyres.scheduling._water_values import Decision


def decide(scheme: Scheme, decision: Decision) -> float:
    """Bisect for the release whose marginal return equals the value of the water."""
    week, storage = Week(scheme, decision.period), decision.storage
    water = max(storage + decision.inflow, 0)

    def pays(release: float) -> bool:
        end = min(water - release, scheme.capacity)
        rate, slope = rate_at(scheme, (storage + end) / 2)
        head = slope * week.earned(release) / 2
        if decision.ahead:
            worth = np.interp(end, decision.levels, decision.values) + head
        else:
            worth = np.interp(storage, decision.levels, decision.values) - head
        return bool(rate * week.price(release) > worth * (water - release <= scheme.capacity))

    least = min(week.least, water)
    return bisect(pays, least, min(week.most, water)) if pays(least) else least


def operate(
    scheme: Scheme,
    *,
    levels: Floats,
    values_ahead: list[Floats],
    expected: list[float],
    inflow: list[float],
    reserve: list[float],
    storage: float,
) -> dict[str, Floats]:
    """Set each week's release before its inflow, and amend it to save the lake or the water."""
    weeks = []
    for week, volume in enumerate(inflow):
        plan = Decision(levels, values_ahead[week], week, storage, expected[week], ahead=True)
        release, water = decide(scheme, plan), max(storage + volume, 0)
        if water - release < reserve[week]:
            release = water - reserve[week]
        release = min(max(release, Week(scheme, week).least), water)
        if (over := water - scheme.capacity) > release:
            release = max(release, min(decide(scheme, plan._replace(inflow=volume)), over))
        end = min(water - release, scheme.capacity)
        revenue = rate_at(scheme, (storage + end) / 2)[0] * Week(scheme, week).earned(release)
        weeks.append(
            {"release": release, "spill": water - release - end, "storage": end, "revenue": revenue}
        )
        storage = end
    return {name: np.array([week[name] for week in weeks]) for name in weeks[0]}
