from pyres._core.types import Floats, Ints

def capacities(
    inflow: Floats,
    shape: Floats,
    scale: Floats,
    spans: Ints,
    annual: bool,
    fill: float,
    slack: float,
    allowed: Ints,
    scratch: Floats,
    capacity: Floats,
) -> None: ...
