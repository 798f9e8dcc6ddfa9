from pyres._core.types import Floats, Ints

MARKS: dict[str, int]

def means(inflow: Floats, mean: Floats) -> bool: ...
def capacities(
    inflow: Floats,
    profile: Floats,
    scale: Floats,
    cycles: int,
    slack: float,
    capacity: Floats,
    open_depth: Floats,
    surplus: Floats,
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
