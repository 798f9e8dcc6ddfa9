"""Which column holds the prices, and in what unit."""

import re

from pyres._inputs.months import fold
from pyres._inputs.units import unit_of
from pyres.io._numbers import is_number
from pyres.io._tables import Table
from pyres.io._values import value_columns
from pyres.io._wording import few

_PRICE = re.compile(r"pri[cjx]|pris|preis|prec[io]|prezz|tarif|(?<![a-z])(rrp|lb?mp|smp)(?![a-z])")
_ENERGY = re.compile(r"(/|(?<![a-z])(?:per|pro|par|por)(?![a-z]))?[\s_.]*([km]wh)[er]?(?![a-z])")
_CENTS = re.compile(
    r"c|cts?|(euro)?cents?|centimes?|centavos?|centesimi|p|pence|rp|rappen|[oø]re|¢"
)
_CURRENCIES = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "$": "$", "kr": "1"} | {
    code.lower(): code
    for code in (
        "EUR", "USD", "GBP", "CHF", "NOK", "SEK", "DKK", "AUD", "NZD", "CAD", "BRL", "PLN", "CZK",
        "HUF", "RON", "BGN", "TRY", "JPY", "CNY", "INR", "ZAR", "MXN", "CLP", "COP",
    )
}  # fmt: skip
_MULTIPLES = re.compile(r"k|m|mills?|thousands?|millions?|\d+")


def find_price_unit(text: str) -> str | None:
    """Return the price per kWh or MWh that a text names, such as "EUR/MWh" or "ct/kWh"."""
    text = fold(text[:500])
    for energy in _ENERGY.finditer(text):
        words = re.findall(r"[^\W_]+|[€£$¢]", text[: energy.start()])[-3:]
        per, last = f"{energy[2][0].replace('m', 'M')}Wh", words[-1] if words else ""
        if any(map(_CENTS.fullmatch, words[-2:])):
            return f"ct/{per}"
        if words[-2:] == ["r", "$"]:
            return f"BRL/{per}"
        if last in _CURRENCIES:
            scaled = len(words) > 1 and f"{words[-2]}{last}" in text and words[-2] in ("k", "m")
            return None if scaled else f"{_CURRENCIES[last]}/{per}"
        # Per kWh, a coin that is not known might be a hundredth.
        if energy[1] and (_PRICE.match(last) or (per == "MWh" and not _MULTIPLES.fullmatch(last))):
            return f"1/{per}"
    return None


def check_price_unit(unit: object) -> str:
    """Return a spelling of a caller's unit that the models know."""
    if not isinstance(unit, str):
        raise TypeError(f"unit must be text such as 'EUR/MWh', not {type(unit).__name__}.")
    if unit_of(unit).kind == "price":
        return unit
    if (found := find_price_unit(unit)) is None:
        raise ValueError(f"unit must be a price such as EUR/MWh, $/kWh or ct/kWh; got {unit!r}.")
    return found


def price_columns(table: Table) -> list[str]:
    """Return the columns that could be prices. One headed as such wins over its neighbours."""
    headed = [
        name
        for name in ([] if table.across else table.names)
        if (_PRICE.search(fold(table.heading(name))) or find_price_unit(table.heading(name)))
        and table.column(name).outlined(is_number).any()
    ]
    return headed or value_columns(table)


def stated_price_unit(table: Table, name: str) -> str | None:
    """Return the unit in a column's heading, or else the only one in the notes or beside it."""
    if own := find_price_unit(table.heading(name)):
        return own
    if re.search(r"[(\[].*/|wh\b", fold(table.heading(name))):
        return None  # it states a unit that is not known
    beside = {
        cell
        for other in table.margins
        if fold(other).startswith(("unit", "einheit", "currency"))
        for cell in table.column(other).distinct()[1]
    }
    found = {unit for text in (*table.notes, *beside) if (unit := find_price_unit(text))}
    if len({unit_of(unit).size for unit in found}) > 1:
        raise ValueError(
            f"The file states several units, {few(sorted(found))}. Select the rows of one with "
            "where=."
        )
    return max(found, default=None)
