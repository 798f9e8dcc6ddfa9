"""What leaves a lake at each level: a weir, or a rating table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._inputs.containers import as_table, column_of, is_unlabelled
from pyres._inputs.interpolation import as_numbers
from pyres._inputs.labels import side_by_side
from pyres._inputs.result_units import with_unit
from pyres._inputs.types import Amount
from pyres._inputs.units import M3S
from pyres._running.warnings import warn

LARGEST = 1e12  # of a level, width or flow
#: A sharp crest without any contraction has (2/3)·sqrt(2g). Tables in feet have 2.6 to 4.1.
_USUAL_COEFFICIENTS = 1.0, 2.95


@dataclass(frozen=True, init=False)
class Spillway:
    """An ungated weir, which passes ``coefficient * width * (level - crest) ** 1.5`` m³/s.

    For any other outlet, use a `RatingTable`.

    Parameters
    ----------
    crest : float or str
        Level in m at which it starts to spill, on the datum of the bathymetry's `head`.
    width : float or str
        Effective length of the crest, in m.
    coefficient : float, default 2.1
        In m^0.5/s, whatever the units of `crest` and `width`. The default suits an ogee crest; a
        broad one has about 1.7.
    """

    crest: float
    width: float
    coefficient: float

    def __init__(self, *, crest: Amount, width: Amount, coefficient: float = 2.1) -> None:
        checks.assign(
            self,
            crest=check_level("crest", crest),
            width=checks.number("width", width, above=0, maximum=LARGEST, unit="m"),
            coefficient=checks.number("coefficient", coefficient, above=0, maximum=LARGEST),
        )
        if not _USUAL_COEFFICIENTS[0] <= self.coefficient <= _USUAL_COEFFICIENTS[1]:
            warn(
                f"coefficient is {self.coefficient:g}, but weirs have about 1.4 to 2.3 m^0.5/s. "
                "Multiply one for feet by 0.552, or a discharge coefficient without units by 2.95."
            )


@dataclass(frozen=True, eq=False, init=False, repr=False)
class RatingTable:
    """A spillway's outflow against the lake's level, linear between the rows of a table.

    Parameters
    ----------
    level : array_like
        In m, on the datum of the bathymetry's `head`, in any order.
    outflow : array_like
        In m³/s at each level. It must be zero at the lowest, and never fall as the lake rises.

    Attributes
    ----------
    level, outflow : numpy.ndarray
        The table, from the lowest level up.
    """

    level: Floats
    outflow: Floats

    def __init__(self, level: ArrayLike, outflow: ArrayLike) -> None:
        given = side_by_side(level=level, outflow=outflow)
        levels = checks.vector(
            "level", given["level"], minimum=-LARGEST, maximum=LARGEST, least=2, unit="m"
        )
        flows = checks.vector(
            "outflow", given["outflow"], minimum=0, maximum=LARGEST, least=2, unit=M3S
        )
        if len(levels) != len(flows):
            raise ValueError(
                f"level and outflow must have the same length, got {len(levels)} and {len(flows)}."
            )
        order = levels.argsort(kind="stable")
        levels, flows = levels[order], flows[order]
        _require_rising(levels, flows)
        levels.flags.writeable = flows.flags.writeable = False
        checks.assign(self, level=levels, outflow=flows)

    @property
    def crest(self) -> float:
        """The highest level without outflow, in m."""
        return float(self.level[self.outflow == 0][-1])

    def to_frame(self) -> pd.DataFrame:
        """Return the table, from the lowest level up."""
        table = pd.DataFrame({"level": self.level, "outflow": self.outflow})
        return with_unit(table, {"level": "m", "outflow": M3S.name})

    def __repr__(self) -> str:
        return (
            f"RatingTable({len(self.level)} rows; crest at {self.crest:g} m, "
            f"{self.outflow[-1]:g} m³/s at {self.level[-1]:g} m)"
        )


#: A weir; or a rating table, which may be outflows by level, or a frame with those two columns.
Outlet: TypeAlias = (
    Spillway
    | RatingTable
    | pd.Series
    | pd.DataFrame
    | Mapping[float, Amount]
    | Mapping[int, Amount]
)


def check_level(name: str, level: Amount) -> float:
    """Return a level in m."""
    return checks.number(name, level, minimum=-LARGEST, maximum=LARGEST, unit="m")


def check_outlet(given: Outlet) -> Spillway | RatingTable:
    """Turn outflows by level into a rating table."""
    if isinstance(given, Spillway | RatingTable):
        return given
    if isinstance(given, Mapping):
        return RatingTable(list(given), list(given.values()))
    if isinstance(given, pd.Series) and not is_unlabelled(given.index):
        return RatingTable(as_numbers(given.index), given)
    if isinstance(table := as_table(given), pd.DataFrame) and {"level", "outflow"} <= set(table):
        return RatingTable(column_of(table, "level"), column_of(table, "outflow"))
    raise TypeError(
        "spillway must be a Spillway, a RatingTable, outflows labelled by level, or a table with "
        f"the columns level and outflow. Use RatingTable(level, outflow) for this "
        f"{type(given).__name__}."
    )


def _require_rising(levels: Floats, flows: Floats) -> None:
    if (wrong := (np.diff(levels) < 1e-9) | (np.diff(flows) < 0)).any():
        row = int(wrong.argmax())
        raise ValueError(
            f"The rating table goes from {flows[row]:g} m³/s at {levels[row]:g} m to "
            f"{flows[row + 1]:g} m³/s at {levels[row + 1]:g} m. Levels must be distinct, and "
            "outflow must not fall as the lake rises."
        )
    if flows[0] > 0:
        raise ValueError(
            f"The rating table starts with {flows[0]:g} m³/s at {levels[0]:g} m. Add a row for "
            "the crest, with no outflow."
        )
    if flows[-1] == 0:
        raise ValueError("The rating table has no outflow at any level; add rows above the crest.")
