from collections.abc import Sequence

from pyres._core.types import Flags, Floats

HOUR: float
BATCH: int
TABLE: dict[str, int]
PATHS: dict[str, int]
PUMPED_PATHS: dict[str, int]

def score(
    layout: object,
    batch: Sequence[tuple[float, float, float | None]],
    *,
    target: Floats,
    stable_flow: float,
    planned: Floats | None,
    stable: Floats | None,
    quantile: float,
    scratch: Floats,
) -> list[dict[str, float]]: ...
def record(
    layout: object,
    *,
    stable_flow: float,
    vre: float,
    mean_load: float,
    planned: Floats | None,
    paths: Floats,
    running: Flags,
) -> None: ...
