from pyres._core.types import Floats, Ints

TRACES_IN_A_GROUP: int
WIDEST_RATIO: float

def crossings(
    operation: object,
    given: Floats,
    *,
    seek_capacity: bool,
    measure: int,
    targets: Floats,
    allowed: Ints,
    largest: Floats | None,
    guessed: bool,
    found: Floats,
) -> tuple[int, int]: ...
