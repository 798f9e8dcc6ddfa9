"""The generic relation of depth to volume (Efstratiadis et al. eq. 22-24)."""

from typing import Any

from pyres._core.types import Floats
from pyres._inputs import checks
from pyres._running.warnings import warn

LEAST_EXPONENT = 0.25
_FITTED = (0.341, 0.5)  # from the paper's lowest fit to the highest that it simulates


def generic_scale(exponent: Any) -> Any:
    """Return the depth in m at 1 hm³ that goes with an exponent (eq. 24)."""
    return 0.0386 * (exponent - LEAST_EXPONENT) ** -2.574


def power_law_area(volume: Floats, exponent: float, scale: float) -> Floats:
    """Return the area in km² at gross volumes in hm³: the slope of volume against depth."""
    return volume ** (1 - exponent) / (scale * exponent)


def check_power_law(exponent: float, scale: float | None) -> tuple[float, float]:
    """Return the exponent and the scale, which by default follows from it."""
    if scale is not None:
        scale = checks.number("scale", scale, above=0, minimum=1e-12, maximum=1e12)
        return checks.number("shape", exponent, minimum=0.01, maximum=1), scale
    exponent = checks.number("shape", exponent, above=LEAST_EXPONENT, maximum=1)
    if not _FITTED[0] <= exponent <= _FITTED[1]:
        warn(
            f"shape {exponent:g} is outside the range that the generic curve was fitted for, "
            f"{_FITTED[0]} to {_FITTED[1]}, so its depths may be unrealistic."
        )
    return exponent, generic_scale(exponent)
