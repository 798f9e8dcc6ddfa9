from pyres._core.types import Floats, Ints

SCRATCH_ROWS: int
INDEX_ROWS: int
MEMORY_ROWS: int
SPARE_STEPS: int
NOTES_SIZE: int
RATES: dict[str, int]
SOLUTION: dict[str, int]

def optimize(
    terms: object,
    inflow: Floats,
    period: int,
    initial: float,
    final: float,
    exact: bool,
    tolerance: float,
    scratch: Floats,
    indices: Ints,
) -> tuple[float, int, int, float, float]: ...
def first_values(
    terms: object,
    inflow: Floats,
    storages: Floats,
    final: float,
    exact: bool,
    tolerance: float,
    scratch: Floats,
    indices: Ints,
    memory: Floats,
    notes: Floats,
    values: Floats,
) -> float: ...
