from pyres._core.types import Floats

def quantiles(
    stable: Floats, factor: Floats, vre: Floats, quantile: float, scratch: Floats, level: Floats
) -> None: ...
