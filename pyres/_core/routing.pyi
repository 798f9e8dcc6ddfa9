from pyres._core.types import Floats

PEAK: dict[str, int]

def route(
    inflow: Floats,
    *,
    times: Floats,
    rows: Floats,
    values: Floats,
    slopes: Floats,
    weir: float,
    initial: float,
    surcharge: Floats,
    outflow: Floats,
    peak: Floats,
) -> bool: ...
