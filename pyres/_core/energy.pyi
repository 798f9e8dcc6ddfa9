from pyres._core.types import Floats

LEAST_HEAD: float
BATCH: int
TABLE: dict[str, int]
SCORES: dict[str, int]
PATHS: dict[str, int]
PATHS_WITH_LOSSES: dict[str, int]

def simulate(
    curves: object,
    inflow: Floats,
    target: Floats,
    *,
    losses: object,
    stretch: Floats,
    fill: float,
    implicit: bool,
    substeps: int,
    paths: Floats,
) -> bool: ...
def score(
    curves: object,
    inflow: Floats,
    target: Floats,
    *,
    losses: object,
    stretch: Floats,
    fill: float,
    implicit: bool,
    substeps: int,
    rank: int,
    scratch: Floats,
    scores: Floats,
) -> None: ...
