from pyres._core.types import Floats, Ints

def run(
    constants: dict[str, float],
    series: Floats,
    table: Floats,
    target: Floats,
    year_stops: Ints,
    first_year: int,
    last_year: int,
    base: float,
    vre: Floats,
    level: Floats,
    assumed: bool,
    stable: Floats,
    scores: Floats,
    paths: Floats | None = None,
) -> None: ...
