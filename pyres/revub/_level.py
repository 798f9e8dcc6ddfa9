"""Solving for the load level that equals its own quantile (S11), for one candidate.

The quantile falls gently as the level rises, until a cliff: a lake that is drawn down loses head,
so it must release more, and over a long record it runs dry. For some capacities the quantile jumps
past the level there. Closing in on that edge takes some twenty passes, so a rough trial stops once
it has shown that its level lies on the cliff.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

#: Relative error left in a final load level. Spill switches on and off from hour to hour, which
#: makes the quantile jump by about this much.
EXACT = 1e-6

_MOST_PASSES = {"exact": 40, "rough": 4, "cliff": 6}
_LEAST_SLOPE, _MOST_SLOPE = -20.0, 0.5
_CLIFF = -3.0  # a slope across the bracket that no gentle stretch has
_GENTLE = -0.5  # the slope assumed below a cliff, until two passes tell it
_FAR = 0.01  # a gap, relative to the level, that is more than the noise of spill


class Pass(NamedTuple):
    """How a candidate fared at one load level."""

    level: float
    reached: float  # the quantile of inflexible power, if it was sought
    psi: float  # S20
    bias: float  # of the mean volume, as a share of the target's
    feasible: bool  # by the drought test

    @property
    def gap(self) -> float:
        """By how much the quantile exceeds the level."""
        return self.reached - self.level


@dataclass(kw_only=True)
class Level:
    """Secant steps inside a bracket."""

    guess: float  # the best so far
    slope: float  # of the quantile against the level
    tolerance: float
    passes: list[Pass] = field(default_factory=list)
    under: list[Pass] = field(default_factory=list)  # those whose gap was positive
    over: list[Pass] = field(default_factory=list)  # the others
    settled: bool = False
    at_cliff: bool = False

    @property
    def next(self) -> float:
        """The level to try. One that has settled stays while the rest of its batch goes on."""
        return self.passes[-1].level if self.settled else self.guess

    @property
    def done(self) -> bool:
        """Whether no more passes are wanted."""
        kind = "exact" if self.tolerance <= EXACT else "cliff" if self.at_cliff else "rough"
        return self.settled or len(self.passes) >= _MOST_PASSES[kind]

    def note(self, tried: Pass) -> None:
        """Learn from a pass at the `next` level."""
        self.passes.append(tried)
        if self.settled:
            return
        (self.under if tried.gap > 0 else self.over).append(tried)
        low = self.under[-1].level if self.under else 0.0
        high = self.over[-1].level if self.over else math.inf
        far = abs(tried.gap) > _FAR * tried.level
        self.at_cliff = self.tolerance > EXACT and far and self._is_steep()
        if self.at_cliff:
            self._creep(low, high)
        else:
            self._close_in(low, high)

    def _close_in(self, low: float, high: float) -> None:
        last, later = self.passes[-1], len(self.passes) > 1
        self.slope = _slope(*self.passes[-2:]) if later else self.slope
        guess = _step(last, self.slope)
        self.guess = guess if low <= guess <= high else (low + high) / 2
        lenience = 10 if later and self.tolerance > EXACT else 1
        self.settled = abs(self.guess - last.level) <= lenience * self.tolerance * last.level

    def _creep(self, low: float, high: float) -> None:
        """Follow the gentle stretch, unless it ends too soon. A secant over a cliff misleads."""
        known = len(self.under) > 1
        self.slope = _slope(*self.under[-2:]) if known else _GENTLE
        guess = _step(self.under[-1], self.slope)
        self.guess = guess if guess < high else (low + high) / 2
        self.settled = known and guess >= high

    def _is_steep(self) -> bool:
        return bool(self.under and self.over) and _slope(self.under[-1], self.over[-1]) < _CLIFF

    def outcome(self) -> tuple[Pass, float]:
        """Return the last pass, or what a rough trial makes of it, and the likeliest level."""
        if self.at_cliff:
            estimate = _between(self.under[-1], self.over[-1])
            return estimate, estimate.level
        last, before = self.passes[-1], self.passes[-2:][0]
        if self.tolerance > EXACT and before.level != last.level:
            # Carrying Ψ along the last step saves the pass that would confirm it.
            onward = min(max((self.guess - last.level) / (last.level - before.level), -1), 1)
            last = last._replace(psi=last.psi + onward * (last.psi - before.psi))
        return last, self.guess


def _slope(one: Pass, other: Pass) -> float:
    if one.level == other.level:  # the bracket has closed
        return _LEAST_SLOPE
    secant = (other.reached - one.reached) / (other.level - one.level)
    return min(max(secant, _LEAST_SLOPE), _MOST_SLOPE)


def _step(tried: Pass, slope: float) -> float:
    return tried.level + tried.gap / (1 - slope)


def _between(under: Pass, over: Pass) -> Pass:
    """Interpolate to a gap of zero. Ψ and the gap both follow the drawdown, even on a cliff."""
    share = under.gap / (under.gap - over.gap)
    level, psi, bias = (
        getattr(under, name) + share * (getattr(over, name) - getattr(under, name))
        for name in ("level", "psi", "bias")
    )
    return Pass(level, level, psi, bias, (over if share > 0.5 else under).feasible)
