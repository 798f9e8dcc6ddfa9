from collections.abc import Sequence

from pyres._core.types import Floats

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
