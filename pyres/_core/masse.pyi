from pyres._core.types import Floats

COURSE: dict[str, int]

def decide(
    terms: object,
    levels: Floats,
    values: Floats,
    period: int,
    storage: float,
    inflow: float,
    ahead: bool,
) -> float: ...
def operate(
    terms: object,
    *,
    levels: Floats,
    values_ahead: Floats,
    expected: Floats,
    inflow: Floats,
    reserve: Floats,
    storage: float,
    course: Floats,
) -> None: ...
