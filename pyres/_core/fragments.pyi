from pyres._core.types import Floats, Ints

def disaggregate(
    annual: Floats,
    uniform: Floats,
    limits: Floats,
    starts: Ints,
    fragments: Floats,
    pool: Ints,
    left: Ints,
    flows: Floats,
) -> None: ...
