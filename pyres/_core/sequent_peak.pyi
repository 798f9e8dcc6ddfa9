from pyres._core.types import Floats, Ints

MARKS: dict[str, int]
RESULTS: dict[str, int]

def means(inflow: Floats, mean: Floats) -> bool: ...
def capacities(
    inflow: Floats,
    profile: Floats,
    scale: Floats,
    *,
    relative: bool,
    cycles: int,
    slack: float,
    results: Floats,
) -> bool: ...
def drawdown(
    inflow: Floats,
    profile: Floats,
    scale: Floats,
    cycles: int,
    slack: float,
    deficits: Floats,
    marks: Ints,
) -> None: ...
