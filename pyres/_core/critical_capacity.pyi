from pyres._core.types import Floats, Ints

SCRATCH_ROWS: int

def capacities(
    operation: object,
    scale: Floats,
    *,
    annual: bool,
    slack: float,
    allowed: Ints,
    scratch: Floats,
    capacity: Floats,
) -> None: ...
