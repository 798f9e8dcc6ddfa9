from pyres._core.types import Floats

def simulate(
    curves: object,
    inflow: Floats,
    target: Floats,
    fill: float,
    implicit: bool,
    substeps: int,
    paths: Floats,
) -> bool: ...
def score(
    curves: object,
    inflow: Floats,
    target: Floats,
    fill: float,
    implicit: bool,
    substeps: int,
    rank: int,
    scratch: Floats,
    scores: Floats,
) -> None: ...
