"""The options that say how a reservoir is run."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from pyres._inputs.types import OverTime
from pyres.reservoir import Lake
from pyres.rules._rules import Rules

InflowModel: TypeAlias = Literal["steady", "sudden"]


# Not frozen, which would take three times as long to make.
@dataclass(kw_only=True, slots=True, eq=False)
class Settings:
    """The options as the caller gave them; `check_operation` checks them against a record.

    None has a default, so that no function can forget to pass one on.
    """

    initial_fill: float
    cycles: int
    steps_per_year: int | None
    first_month: int | None
    warmup: int
    pattern: OverTime | None
    model: InflowModel
    lake: Lake | None
    rules: Rules | None


#: Every option at the value that leaves the standard operating policy as it is.
ORDINARY = Settings(
    initial_fill=1.0,
    cycles=1,
    steps_per_year=None,
    first_month=None,
    warmup=0,
    pattern=None,
    model="steady",
    lake=None,
    rules=None,
)
