from pyres._core.types import Floats

HOUR: float
BATCH: int
TABLE: dict[str, int]
SCORES: dict[str, int]
PATHS: dict[str, int]
PUMPED_PATHS: dict[str, int]

def score(
    layout: object,
    *,
    target: Floats,
    stable_flow: float,
    vre: Floats,
    mean_load: Floats,
    assumed: bool,
    stable: Floats,
    scores: Floats,
) -> None: ...
def record(
    layout: object,
    *,
    stable_flow: float,
    vre: float,
    mean_load: float,
    assumed: bool,
    stable: Floats,
    paths: Floats,
) -> None: ...
