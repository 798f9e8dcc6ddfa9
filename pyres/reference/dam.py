"""Twin of `pyres.dam.route_flood`: the storage equation as written, handed to SciPy's solver."""

from itertools import pairwise
from typing import Any

import numpy as np

from pyres import dam
from pyres._core.types import Floats
from pyres.dam._flood import label_flood
from pyres.dam._pool import Course, Routing, check_routing
from pyres.reference._twin import twin_of

__all__ = ["route_flood"]


@twin_of(dam.route_flood)
def route_flood(**arguments: Any) -> dam.RoutedFlood:
    """Integrate dV/dt = inflow - outflow from each of the hydrograph's times to the next."""
    routing = check_routing(**arguments)
    runs = [_route(routing, inflow) for inflow in routing.record.values.T]
    return label_flood(routing, Course(*(np.array(part).T for part in zip(*runs, strict=True))))


def _level(routing: Routing, volume: float) -> float:
    """Return the level at a volume in hm³. Above the survey, the lake keeps its last area."""
    volumes, heads = routing.bathymetry.volume, routing.bathymetry.head
    if volume <= volumes[-1]:
        return float(np.interp(volume, volumes, heads))
    row = np.flatnonzero(heads < heads[-1])[-1]
    area = (volumes[-1] - volumes[row]) / (heads[-1] - heads[row])
    return float(heads[-1] + (volume - volumes[-1]) / area)


def _outflow(routing: Routing, volume: float) -> float:
    spillway, level = routing.spillway, _level(routing, volume)
    if isinstance(spillway, dam.RatingTable):
        return float(np.interp(level, spillway.level, spillway.outflow))
    return spillway.coefficient * spillway.width * max(level - spillway.crest, 0) ** 1.5


def _route(routing: Routing, inflow: Floats) -> tuple[Any, ...]:
    """Return the fields of `Course` for one flood."""
    from scipy.integrate import solve_ivp
    from scipy.optimize import minimize_scalar

    def gain(time: float, volume: Floats) -> list[float]:
        return [(np.interp(time, routing.seconds, inflow) - _outflow(routing, volume[0])) / 1e6]

    survey = routing.bathymetry
    volumes = [float(np.interp(routing.initial_level, survey.head, survey.volume))]
    highs = [(volumes[0], 0.0)]  # volumes that may be the peak, with their times
    for start, end in pairwise(routing.seconds):
        run = solve_ivp(
            gain, (start, end), volumes[-1:], "Radau", dense_output=True, rtol=1e-10, atol=1e-12,
            max_step=(end - start) / 8,
        )  # fmt: skip
        volumes.append(run.y[0, -1])
        top = int(run.y[0].argmax())  # the solver's own highest point is next to the true one
        around = run.t[max(top - 1, 0)], run.t[min(top + 1, len(run.t) - 1)]
        found = minimize_scalar(lambda time, at=run.sol: -at(time)[0], bounds=around)
        highs += [(-found.fun, found.x), (volumes[-1], end)]
    peak, when = max(highs, key=lambda high: high[0])
    levels = [_level(routing, volume) for volume in volumes]
    outflows = [_outflow(routing, volume) for volume in volumes]
    return levels, volumes, outflows, _level(routing, peak), _outflow(routing, peak), when
