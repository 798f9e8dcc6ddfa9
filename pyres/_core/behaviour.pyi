from collections.abc import Sequence

from pyres._core.types import Floats, Ints

MEASURES: dict[str, int]
FIGURES: dict[str, int]
PATHS: dict[str, int]
RESTRICTED: dict[str, int]
STAGE_LIMIT: int
TIE: float
SPAN_COLUMNS: dict[str, int]
SPAN_KINDS: dict[str, int]

def assess(
    operation: object,
    capacity: Floats,
    scale: Floats,
    figures: Floats,
    *,
    paths: Floats | None,
    names: Sequence[str],
    restricted: Floats | None,
) -> bool: ...
def misses(
    operation: object, capacity: Floats, scale: Floats, measure: int, target: Floats
) -> list[int]: ...
def narrow(
    operation: object,
    given: Floats,
    *,
    seek_capacity: bool,
    measure: int,
    target: Floats,
    passing: Ints,
    failing: Ints,
    reach: Ints,
    passes: int,
) -> bool: ...
