"""Quantities of pint and its like, which carry their unit within them."""

import re
import sys
from typing import Any

import numpy as np

from pyres._inputs.units import Unit, unit_of

_PINT_BASES = {
    "m**3": "m3", "m": "m", "m**2": "m2", "kWh": "kWh", "1/kWh": "1/kWh", "": "1", "t": "t",
    "t/m**3": "t/m3",
}  # fmt: skip


def is_quantity(value: Any) -> bool:
    """Recognise a number or array with a unit built in, as pint, astropy and unyt make."""
    if isinstance(value, getattr(sys.modules.get("pint"), "Quantity", ())):
        return True
    subclass = isinstance(value, np.ndarray) and type(value) is not np.ndarray
    return subclass and (hasattr(value, "unit") or hasattr(value, "units"))


def pint_unit(units: Any) -> Unit:
    """Let pint size the amount. Its month and year are means, so those are left to the calendar."""
    text, one = f"{units:D}", 1.0 * units
    calendar_period = re.search(r"/ (month|year)\b(?! \*\*)", text)
    for period in (calendar_period[1],) if calendar_period else ("", "s"):
        amount = one * type(one)(1, period)
        for base, ours in _PINT_BASES.items():
            if amount.is_compatible_with(base):
                unit, size = unit_of(ours), amount.to(base).magnitude
                named = unit_of(text).amount
                if named.kind != unit.kind or abs(named.size / size - 1) > 1e-12:
                    named = unit._replace(name=f"{size:.15g} {ours}", size=size)
                return named.each(period) if period else named
    return Unit(text, "unknown", 1.0)
