from numpy.random import BitGenerator

from pyres._core.types import Counts, Floats

SPARE_TRIALS: int
EDGES: int
EDGES_PER_UNIT: int

def generate(process: object, noise: Floats, flows: Floats) -> None: ...
def couple(
    process: object,
    bit_generator: BitGenerator,
    *,
    edges: Counts,
    quantum: float,
    typical: Floats,
    annual: Floats,
    states: Floats,
    scratch: Floats,
    bounds: Floats,
    flows: Floats,
) -> None: ...
def shift(
    tables: Floats,
    *,
    origin: float,
    density: float,
    stretch: Floats,
    shifts: Floats,
    dry: Floats,
    flows: Floats,
) -> None: ...
