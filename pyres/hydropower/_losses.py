"""Rain, evaporation and the environmental flow, checked against a record and laid out."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.records import Record
from pyres._inputs.types import OverTime
from pyres.hydropower._curves import LIMIT
from pyres.reservoir._lake import check_depths
from pyres.rules._layout import environmental_flow
from pyres.rules._rules import EnvironmentalFlow, listed

Route: TypeAlias = Literal["bypass", "turbines"]
Rules: TypeAlias = EnvironmentalFlow | Sequence[EnvironmentalFlow]

#: The options that may differ by place, for `OverArrays`.
BY_PLACE = "rules.flow", "evaporation", "precipitation"
#: The arguments of `check_losses`.
OPTIONS = "rules", "environmental_route", "evaporation", "precipitation"


class Losses(NamedTuple):
    """What acts on the lake besides its inflow and its target, by step and trace."""

    precipitation: Floats  # in m, which on a km² is a hm³
    evaporation: Floats
    environmental: Floats  # in hm³, after any limit to the inflow
    turbined: bool  # whether that passes the turbines

    def of(self, traces: slice) -> "Losses":
        """Keep only some traces."""
        return self._replace(
            precipitation=self.precipitation[:, traces],
            evaporation=self.evaporation[:, traces],
            environmental=self.environmental[:, traces],
        )


def check_losses(
    record: Record,
    *,
    rules: Rules = (),
    environmental_route: Route = "bypass",
    evaporation: OverTime | None = None,
    precipitation: OverTime | None = None,
) -> Losses | None:
    """Bring the losses to the steps of a record in hm³, if there are any."""
    route = checks.choice("environmental_route", environmental_route, ("bypass", "turbines"))
    flow = _check_flow(record, rules)
    if flow is None and evaporation is None and precipitation is None:
        return None
    return Losses(
        precipitation=_check_depths(record, "precipitation", precipitation),
        evaporation=_check_depths(record, "evaporation", evaporation),
        environmental=np.broadcast_to(0.0 if flow is None else flow, record.values.shape),
        turbined=route == "turbines",
    )


def parted(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options that are for `check_losses`, and the others."""
    others = dict(options)
    return {name: others.pop(name) for name in OPTIONS if name in others}, others


def _check_flow(record: Record, rules: Rules) -> Floats | None:
    flow = None
    for rule in listed(rules):
        if not isinstance(rule, EnvironmentalFlow):
            raise ValueError(
                f"rules has {type(rule).__name__}, which is a rule of water supply. A "
                "hydropower plant takes only EnvironmentalFlow; leave the others out."
            )
        flow = environmental_flow(rule, record)
        if rule.limit_to_inflow:
            flow = np.clip(record.values, 0, flow)
    return flow


def _check_depths(record: Record, name: str, given: OverTime | None) -> Floats:
    depths = np.zeros(1) if given is None else check_depths(record, name, given)
    return np.broadcast_to(checks.finite(name, depths, maximum=LIMIT) / 1000, record.values.shape)
