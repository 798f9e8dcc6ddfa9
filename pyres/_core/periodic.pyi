from pyres._core.types import Floats

def generate(
    carry: Floats,
    mix: Floats,
    tables: Floats,
    origin: Floats,
    density: Floats,
    noise: Floats,
    flows: Floats,
) -> None: ...
def couple(
    carry: Floats,
    mix: Floats,
    tables: Floats,
    origin: Floats,
    density: Floats,
    typical: Floats,
    annual: Floats,
    noise: Floats,
    state: float,
    trial: Floats,
    flows: Floats,
) -> float: ...
