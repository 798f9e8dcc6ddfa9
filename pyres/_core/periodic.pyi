from pyres._core.types import Floats

def generate(process: object, noise: Floats, flows: Floats) -> None: ...
def couple(
    process: object,
    *,
    typical: Floats,
    annual: Floats,
    noise: Floats,
    state: float,
    trial: Floats,
    flows: Floats,
) -> float: ...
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
