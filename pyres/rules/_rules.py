"""The operating rules, as a caller states them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_argument
from pyres._inputs.quantities import Parted, split
from pyres._inputs.seasons import seasons_of
from pyres._inputs.types import OverTime

#: The names of the figures in messages.
FLOW, TRIGGER, SUPPLY = "environmental flow", "Restrictions' trigger", "Restrictions' share"
HEDGING, FLOOD_SPACE = "Hedging's fill", "FloodSpace's share"

#: Given a figure's name and the figure, returns what is to take its place.
Restate: TypeAlias = Callable[[str, Any], Any]


class Rule:
    """Base of the rules, by which a type checker knows a list of several kinds."""

    def _restated(self, restate: Restate) -> Self:
        """Return the same rule with each figure in another form."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class EnvironmentalFlow(Rule):
    """Water that is released to the river before any demand, as far as there is water.

    It does not count as supply, and spill comes on top of it.

    Parameters
    ----------
    flow : float, str, array_like or dict
        Volume per step in the inflow's unit, or with its own as in ``"0.2 m3/s"``: a number, a
        seasonal profile, a dated series, or any of those for each trace or site.
    limit_to_inflow : bool, default False
        Whether to release no more than the step's inflow, so that storage is not drawn on to keep
        the river above its natural flow.
    """

    flow: OverTime
    _: KW_ONLY
    limit_to_inflow: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.limit_to_inflow, bool | np.bool_):
            raise TypeError(f"limit_to_inflow must be True or False, got {self.limit_to_inflow!r}.")
        bare, _ = split(FLOW, self.flow)
        if bare is None or np.isscalar(bare):
            checks.number(FLOW, bare, minimum=0)

    def _restated(self, restate: Restate) -> Self:
        return replace(self, flow=restate(FLOW, self.flow))


@dataclass(frozen=True, eq=False, init=False)
class Restrictions(Rule):
    """Stages of restriction: below a trigger, only a share of the demand is supplied.

    ``Restrictions({0.5: 0.9, 0.3: 0.7})`` supplies 90% of the demand below half full (stage 1),
    and 70% below 30% (stage 2). A stage holds for each step that starts below its trigger.

    Parameters
    ----------
    stages : dict, Series or list of pairs
        The share of the demand that is supplied, by trigger: a share of the capacity. Either may
        vary in time; for a trigger that does, give a list of ``(trigger, share)``. Stages may come
        in any order, but a lower trigger must never allow more supply.

    Attributes
    ----------
    stages : tuple
        The pairs ``(trigger, share)``, from the highest trigger down.
    """

    stages: tuple[tuple[OverTime, OverTime], ...]

    def __init__(
        self, stages: Mapping[Any, OverTime] | pd.Series | Sequence[tuple[OverTime, OverTime]]
    ) -> None:
        pairs = _pairs(stages)
        pairs.sort(key=lambda pair: -np.nanmean(check_shares(TRIGGER, pair[0])))
        checks.assign(self, stages=tuple(pairs))
        months = [(_by_month(TRIGGER, fill), _by_month(SUPPLY, share)) for fill, share in pairs]
        table = np.transpose(months)  # [month, trigger or share, stage]
        seasonal = bool((np.ptp(table, axis=0) > 0).any())
        require_order(table[:, 0], table[:, 1], lambda month: f" in month {month + 1}" * seasonal)

    def _restated(self, restate: Restate) -> Self:
        return type(self)(
            [(restate(TRIGGER, fill), restate(SUPPLY, share)) for fill, share in self.stages]
        )


@dataclass(frozen=True, eq=False)
class Hedging(Rule):
    """Below a fill, the supply falls in proportion to storage, to nothing when empty.

    The share of the demand that is supplied is ``min(1, storage / (fill * capacity))``. Since the
    rule asks for less as the water runs out, a step under it seldom fails. Judge and size it with
    ``measure="volumetric"``.

    Parameters
    ----------
    fill : float, array_like or dict
        The share of the capacity at which hedging starts. At 0 there is none.
    """

    fill: OverTime

    def __post_init__(self) -> None:
        check_shares(HEDGING, self.fill)

    def _restated(self, restate: Restate) -> Self:
        return replace(self, fill=restate(HEDGING, self.fill))


@dataclass(frozen=True, eq=False)
class FloodSpace(Rule):
    """Room that is kept empty for floods. What would be in it at the end of a step spills.

    Parameters
    ----------
    share : float, array_like or dict
        Of the capacity. Triggers and `initial_fill` remain shares of the whole capacity.
    """

    share: OverTime

    def __post_init__(self) -> None:
        check_shares(FLOOD_SPACE, self.share)

    def _restated(self, restate: Restate) -> Self:
        return replace(self, share=restate(FLOOD_SPACE, self.share))


#: What ``rules=`` takes.
Rules: TypeAlias = Rule | Sequence[Rule]


def listed(rules: Rules | None) -> list[Rule]:
    """Check that there is at most one rule of each kind."""
    items = [] if rules is None else list(rules) if isinstance(rules, list | tuple) else [rules]
    found: dict[type, Rule] = {}
    for rule in items:
        if not isinstance(rule, Rule):
            raise TypeError(
                "rules must be an EnvironmentalFlow, Restrictions, Hedging or FloodSpace of "
                f"pyres.rules, or a list of them; got {type(rule).__name__}."
            )
        if type(rule) in found:
            raise ValueError(f"rules has {type(rule).__name__} twice; combine the two into one.")
        found[type(rule)] = rule
    return list(found.values())


def check_shares(name: str, given: Any) -> Floats:
    """Return the values of a figure that is a fraction, whatever their times."""
    if given is None or isinstance(given, bool):
        checks.number(name, given)
    bare, stated = split(name, given)
    values = checks.floats(name, Parted(as_argument(bare), stated), unit="1")
    known = values[~np.isnan(values)]  # a gap may lie outside the record
    for extreme in (known.min(), known.max()) if known.size else (np.nan,):
        checks.share(name, extreme)
    return values


def require_order(triggers: Floats, shares: Floats, when: Callable[[int], str]) -> None:
    """Require that neither `triggers[time, stage]` nor `shares[time, stage]` rises by stage."""
    crossed, eased = (np.diff(values, axis=1) > 1e-12 for values in (triggers, shares))
    if not (crossed | eased).any():
        return
    time, stage = np.argwhere(crossed | eased)[0]
    (upper, lower), (mild, severe) = triggers[time, stage:][:2], shares[time, stage:][:2]
    if crossed[time, stage]:
        raise ValueError(
            f"Restrictions are out of order{when(time)}: the trigger of stage {stage + 2} "
            f"({lower:g}) lies above that of stage {stage + 1} ({upper:g}). They must not cross."
        )
    raise ValueError(
        f"Restrictions are out of order{when(time)}: stage {stage + 2} supplies {severe:g} of the "
        f"demand, more than the {mild:g} of stage {stage + 1}, whose trigger is higher. Give the "
        "share that is supplied, and not the cut, as in {0.5: 0.9, 0.3: 0.7}."
    )


def _pairs(stages: Any) -> list[tuple[Any, Any]]:
    pairs = list(stages.items()) if isinstance(stages, Mapping | pd.Series) else stages
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise TypeError(
            "Restrictions takes the share supplied by trigger, as in {0.5: 0.9, 0.3: 0.7}, or a "
            "list of (trigger, share)."
        )
    if not pairs:
        raise ValueError("Restrictions needs at least one stage, as in {0.5: 0.9}.")
    return [(trigger, share) for trigger, share in pairs]


def _by_month(name: str, given: Any) -> Floats:
    """Return a share for each month, or NaN where only a record can tell."""
    values = check_shares(name, given)
    if not values.ndim:
        return np.full(12, values)
    bare = as_argument(split(name, given)[0])
    seasons = seasons_of(name, pd.Series(values, bare.index)) if type(bare) is pd.Series else None
    return seasons.values[:, 0] if seasons and seasons.kind == "month" else np.full(12, np.nan)
