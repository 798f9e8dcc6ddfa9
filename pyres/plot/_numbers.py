"""Numbers as a report prints them."""

import math

import numpy as np

_DIGITS = 4


def rounded(value: float, digits: int = _DIGITS) -> str:
    """Write so many significant digits, with an exponent only for the vast or the minute."""
    if not math.isfinite(value) or not (value == 0 or 1e-6 <= abs(value) < 1e13):
        return f"{value:.{digits}g}"
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if abs(short) >= 1000 else np.format_float_positional(short, trim="-")


def percent(share: float) -> str:
    """Write a share to three digits, or as many more as tell it from the whole."""
    lacking = 100 * abs(1 - share)
    nines = math.ceil(-math.log10(lacking)) if 1e-9 < lacking < 1 else 0
    return f"{rounded(100 * share, 3 + nines)}%"
