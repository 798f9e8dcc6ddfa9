"""Operating rules, checked against a record and laid out for the kernels."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyres._core import behaviour
from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.quantities import split
from pyres._inputs.records import Record
from pyres._inputs.series import over_time
from pyres._inputs.units import SHARE
from pyres._running.warnings import warn
from pyres.rules import _rules
from pyres.rules._demand import warn_of_size
from pyres.rules._rules import EnvironmentalFlow, FloodSpace, Hedging, Restrictions, Rules


class RuleArrays(NamedTuple):
    """The figures of the rules for each step. Those of an absent rule are None."""

    environmental_flow: Floats | None = None  # [step, trace], in the record's unit
    limit_to_inflow: bool = False
    triggers: Floats | None = None  # [step, stage], from the highest down
    shares: Floats | None = None  # [step, stage], of the demand
    hedging: Floats | None = None
    flood_space: Floats | None = None

    @property
    def restrictions(self) -> list[str]:
        """The names of the ways in which the supply may be cut."""
        count = 0 if self.triggers is None else self.triggers.shape[1]
        stages = [f"stage {number + 1}" for number in range(count)]
        return stages if self.hedging is None else [*stages, "hedging"]

    def by_trace(self, change: Callable[[Floats], Floats]) -> "RuleArrays":
        """Change the array that has a column for each trace."""
        flow = self.environmental_flow
        return self if flow is None else self._replace(environmental_flow=change(flow))

    def mean_environmental_flow(self, inflow: Floats) -> Floats | float:
        """Return what each trace is to release in a mean step."""
        if (flow := self.environmental_flow) is None:
            return 0.0
        return (np.clip(inflow, 0, flow) if self.limit_to_inflow else flow).mean(axis=0)


def rule_arrays(rules: Rules | None, record: Record) -> RuleArrays | None:
    """Bring any rules to the steps and unit of a record."""
    figures: dict[str, Any] = {}
    for rule in _rules.listed(rules):
        if isinstance(rule, EnvironmentalFlow):
            figures["environmental_flow"] = environmental_flow(rule, record)
            figures["limit_to_inflow"] = bool(rule.limit_to_inflow)
        elif isinstance(rule, Restrictions):
            figures["triggers"], figures["shares"] = _stages(rule, record)
        elif isinstance(rule, Hedging):
            figures["hedging"] = shares_over_time(record, _rules.HEDGING, rule.fill)
        elif isinstance(rule, FloodSpace):
            figures["flood_space"] = shares_over_time(record, _rules.FLOOD_SPACE, rule.share)
    if not figures:
        return None
    arrays = RuleArrays(**figures)
    _warn_of_high_triggers(arrays, record)
    return arrays


def environmental_flow(rule: EnvironmentalFlow, record: Record) -> Floats:
    """Return `volume[step, trace]` in the record's unit, before any limit to the inflow."""
    flow = over_time(record, _rules.FLOW, rule.flow, unit=record.volume_unit, ensemble=True)
    means = flow.mean(axis=0)
    warn_of_size(record, _rules.FLOW, means, split(_rules.FLOW, rule.flow)[1], usual=False)
    return np.broadcast_to(flow, record.values.shape)


def shares_over_time(record: Record, name: str, given: Any) -> Floats:
    """Return a fraction for each step."""
    if isinstance(given, float | int):
        return np.full(record.steps, checks.share(name, given))
    _rules.check_shares(name, given)
    shares = over_time(record, name, given, unit=SHARE, level=True)[:, 0]
    return np.minimum(shares, 1.0)  # a mean over seasons may round up


def _stages(rule: Restrictions, record: Record) -> tuple[Floats, Floats]:
    if len(rule.stages) > behaviour.STAGE_LIMIT:
        raise ValueError(
            f"Restrictions has {len(rule.stages)} stages, and may have {behaviour.STAGE_LIMIT}. "
            "For a supply that falls smoothly, use Hedging."
        )
    triggers, shares = (
        np.column_stack([shares_over_time(record, name, stage[part]) for stage in rule.stages])
        for part, name in enumerate((_rules.TRIGGER, _rules.SUPPLY))
    )
    _rules.require_order(triggers, shares, lambda step: f" at {record.locate(step)}")
    return triggers, shares


def _warn_of_high_triggers(arrays: RuleArrays, record: Record) -> None:
    if arrays.flood_space is None:
        return
    first = None if arrays.triggers is None else arrays.triggers[:, 0]
    fullest = 1 - arrays.flood_space[:-1]
    for name, fill in (_rules.TRIGGER, first), (_rules.HEDGING, arrays.hedging):
        if fill is not None and (above := fill[1:] > fullest + 1e-12).any():
            step = int(above.argmax())
            warn(
                f"{name} ({fill[step + 1]:g}) lies in the flood space at "
                f"{record.locate(step + 1)}, so the supply is cut however wet it is. Lower it to "
                f"{fullest[step]:g} or less."
            )
