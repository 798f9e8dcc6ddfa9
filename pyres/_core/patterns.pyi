from pyres._core.types import Floats

BENDS: tuple[float, float]
CANDIDATES: int
SLIGHT_BEND: float

def split(
    observed: object,
    *,
    annual: Floats,
    depth: Floats,
    uniform: Floats,
    previous: Floats,
    flows: Floats,
) -> None: ...
