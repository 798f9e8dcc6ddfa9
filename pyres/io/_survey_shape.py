"""The geometry that ties a survey's columns: volume is area summed over level.

Values are in m, km² and hm³, from the bed upwards.
"""

from collections.abc import Mapping

import numpy as np

from pyres._core.types import Floats, Ints
from pyres._inputs.units import Unit, for_reading, unit_of

USUAL_UNITS = {
    "level": tuple(map(unit_of, ("m", "ft"))),
    "area": tuple(map(unit_of, ("km2", "ha", "m2", "acre", "mi2"))),
    "volume": tuple(map(unit_of, ("hm3", "ML", "m3", "acre-ft", "km3", "TAF"))),
}
_SLACK = 0.1  # for rounding, and for other ways to sum a survey
_ROUNDING = 0.005  # of the top volume
_ROWS_OF_A_CURVE = 5  # with fewer, the shape between them is anyone's guess


def volumes_between(level: Floats, area: Floats) -> Floats:
    """Return the volume of each layer, as the frustum of a cone."""
    return np.diff(level) * (area[:-1] + area[1:] + np.sqrt(area[:-1] * area[1:])) / 3


def areas_of(level: Floats, volume: Floats) -> Floats:
    """Return the slope of volume against level, smoothed where rounding would make it fall."""
    from scipy.optimize import isotonic_regression

    rise = np.diff(level)
    slopes = isotonic_regression(np.diff(volume) / rise, weights=rise).x
    area = np.interp(level, level[:-1] + rise / 2, slopes)
    # The end layers keep their mean area.
    area[[0, -1]] = np.maximum(2 * slopes[[0, -1]] - area[[1, -2]], 0)
    return np.maximum.accumulate(area)


def check_agreement(
    table: Mapping[str, Floats], units: Mapping[str, Unit], lines: Ints
) -> str | None:
    """Refuse volumes that the levels and areas cannot hold, and word any lesser doubt."""
    level, area, volume = table["level"], table["area"], table["volume"]
    layers, rise = np.diff(volume), np.diff(level)
    # Whatever its shape, a layer lies between the prisms on its two faces. No valley flares so
    # sharply that it holds under half of a cone.
    least, most = rise * np.maximum(area[:-1], area[1:] / 6), rise * area[1:]
    stated, expected = layers.sum(), volumes_between(level, area).sum()
    mismatch = (
        f"The volumes rise by {stated:.4g} hm³ from the lowest level to the highest, but the "
        f"levels and areas give {expected:.4g} hm³, when read in {unit_names(units)}."
    )
    if not least.sum() * (1 - _SLACK) <= stated <= most.sum() * (1 + _SLACK):
        raise ValueError(f"{mismatch} {_remedy(units, expected / stated)}")
    if len(level) >= _ROWS_OF_A_CURVE and abs(expected / stated - 1) > _SLACK:
        return f"{mismatch} {_remedy(units, expected / stated)}"
    excess = np.maximum(layers - most * (1 + _SLACK), least * (1 - _SLACK) - layers)
    if excess.max() > _ROUNDING * volume[-1]:
        row = int(excess.argmax())
        return (
            f"From line {lines[row]} to line {lines[row + 1]} the volume rises by "
            f"{layers[row]:.4g} hm³, but the levels and areas allow {least[row]:.4g} to "
            f"{most[row]:.4g} hm³. Check those lines."
        )
    return None


def unit_names(units: Mapping[str, Unit]) -> str:
    """Word some units, as in "m, ha and ML"."""
    *others, last = map(for_reading, units.values())
    return f"{', '.join(others)} and {last}" if others else last


def _remedy(units: Mapping[str, Unit], shortfall: float) -> str:
    """Name the single changes of unit that would make the volumes agree."""
    fits = []
    for quantity, unit in units.items():
        for other in USUAL_UNITS[quantity]:
            change = (other.size / unit.size) ** (-1 if quantity == "volume" else 1)
            if abs(shortfall * change - 1) <= _SLACK:
                fits.append((quantity, other.name))
    if not fits:
        return "Check the columns and their units."
    changes = ", or ".join(f"the {quantity} in {name}" for quantity, name in fits)
    return f'They would agree with {changes}. Correct the heading, or give units="{fits[0][1]}".'
